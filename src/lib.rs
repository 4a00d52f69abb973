//! casegen reads instruction definitions and writes interpreters.

#![allow(dead_code, unused_imports)]

mod back;
mod check;
mod dialect;
mod driver;
mod lower;
mod model;
mod syntax;

#[doc(hidden)]
pub use driver::main as run_command_line;
