//! What the rules and the back end need to know about a user's VM.
//!
//! - [`tokens`] finds names and the arguments of calls in a body, and [`locals`] finds its declarations.
//! - [`writes`] says whether a body may change a variable, and [`exits`] whether control can reach its end.
//! - [`operands`] says what it does with its named operands.
//! - [`Flags`] sum those facts up for one micro-op.
//! - A [`Machine`] is the whole instruction set, in the order of its opcodes and with its flags.
//! - [`cache_access`] resolves each `SET_CACHE` and `GET_CACHE`.

pub(crate) mod cache_access;
pub(crate) mod exits;
mod flags;
pub(crate) mod locals;
mod machine;
pub(crate) mod operands;
pub(crate) mod tokens;
pub(crate) mod writes;

pub(crate) use flags::{BRANCHES, Flags, JUMPS};
pub(crate) use machine::{Machine, MicroOp, Opcode};
