//! Benchmarks and comparisons with peers. Each command is a module.

#![allow(dead_code)]

mod conform;
mod cpython;
mod support;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Regenerate CPython's releases, and compare with the files that they shipped
    Conform(conform::Args),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Conform(args) => conform::run(&args),
    }
}
