//! casegen reads instruction definitions and writes interpreters.
//!
//! It is a command-line tool first. The library gives the model that `casegen dump` prints, so that a
//! build script can take opcodes, stack effects and cache layouts from the definitions themselves:
//!
//! ```
//! let set = casegen::InstructionSet::load("examples/mini")?;
//! let make_tuple = set.instruction("MAKE_TUPLE").unwrap();
//! assert_eq!(make_tuple.popped.count.as_deref(), Some("oparg"));
//! assert_eq!(make_tuple.stack_effect(3), Some(-2));
//! # Ok::<(), casegen::Error>(())
//! ```
//!
//! `examples/opcode_table.rs` is a whole build script.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod analysis;
mod back;
mod check;
mod commands;
mod dialect;
#[cfg(any(fuzzing, test))]
mod fuzz;
mod import;
mod io;
mod library;
mod lower;
mod lsp;
mod model;
mod pipeline;
mod project;
mod syntax;
mod threads;

pub use back::report::description::{
    CacheEntry, Description as InstructionSet, Family, Format, Guesses, Instruction, MicroOp, Operand, Part,
    PseudoInstruction, ReservedOpcode, Source, StackEffect, StackItem, StackItems,
};
#[doc(hidden)]
pub use commands::main as run_command_line;
#[cfg(fuzzing)]
pub use fuzz::exercise;
pub use library::Error;
