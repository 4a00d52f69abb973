//! Users' own VMs: generate one, compile it, and run it.

#[path = "../../xtask/src/emulator.rs"]
mod emulator;
#[path = "../support/mod.rs"]
mod support;

mod api;
mod compatibility;
mod faults;
mod formats;
mod jit;
mod names;
mod project;
mod property;
mod sizes;
mod starter;
