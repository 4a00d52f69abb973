//! Where every stack value is at one point of a body, and how that changes.
//!
//! A [`State`] is a `stack` of values, some of which are the inputs and outputs of the current micro-op.
//! Three things are computed from it:
//!
//! - `binding`: the loads and copies that give a micro-op its inputs.
//! - `progress`: which inputs can leave the stack by now, and which outputs can join it.
//! - `merge`: what is known where two paths meet.

pub(super) mod binding;
pub(super) mod merge;
mod progress;
mod site;
mod stack;
mod state;

pub(super) use progress::{Goal, advance};
pub(super) use site::Site;
pub(super) use stack::{Location, Stack, Value};
pub(super) use state::State;
