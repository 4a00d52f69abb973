//! The JIT: with a host that does its worst, in the examples and the starters, and when it cannot be built.
//! Needs clang 19, and for AArch64 a cross compiler and qemu-user. `tests/vm/jit.rs` runs the other fixtures with it.

#![cfg(target_os = "linux")]

#[path = "../../xtask/src/emulator.rs"]
mod emulator;
#[path = "../vm/project.rs"]
#[allow(dead_code, reason = "tests/vm uses the rest")]
mod project;
#[path = "../support/mod.rs"]
mod support;

mod c_types;
mod command;
mod host;
mod lox;
mod random_lox;
mod settings;
mod starters;
mod wasm;
