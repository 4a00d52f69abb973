//! Benchmarks and comparisons with peers. Each command is a module.

mod bench;
mod busy;
mod compilations;
mod conform;
mod cpython;
mod edits;
mod emulator;
mod faults;
mod limits;
mod lox;
mod lsp;
mod python;
mod scale;
mod support;
mod wasm;

use anyhow::Result;
use clap::Parser;
use support::Pairs;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Regenerate CPython's releases, and compare with the files that they shipped
    Conform(conform::Args),
    /// Edit a CPython tree's bodies at random, and compare with upstream's scripts
    Edits(edits::Args),
    /// Plant faults in a CPython tree's definitions, and count how many casegen and upstream find
    Faults(faults::Args),
    /// Time a regeneration of a CPython tree beside upstream's scripts
    Bench(Pairs),
    /// Time a regeneration on all cores beside one on one thread, idle and while every core is busy
    Busy(busy::Args),
    /// Measure how time and memory grow with ten times the definitions
    Scale(scale::Args),
    /// Measure time and memory on the worst inputs that the limits let through
    Limits(limits::Args),
    /// Compare `dump` and `dis` with the `dis` module of a real Python
    Python(python::Args),
    /// Time the language server's findings beside upstream's tier 1 script, from 3.14
    Lsp(Pairs),
    /// Run folders of Lox tests, such as the public suite, on examples/lox
    LoxSuite(lox::suite::Args),
    /// Measure the time and memory of examples/lox against clox
    LoxBench(lox::bench::Args),
    /// Measure examples/lox with the JIT against its interpreter and LuaJIT
    JitBench(lox::jit_bench::Args),
    /// Run the WebAssembly specification's tests on examples/wasm
    WasmSuite(wasm::suite::Args),
    /// Measure the speed of examples/wasm against wasm3
    WasmBench(wasm::bench::Args),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Conform(args) => conform::run(&args),
        Task::Edits(args) => edits::run(&args),
        Task::Scale(args) => scale::run(&args),
        Task::Limits(args) => limits::run(&args),
        Task::Faults(args) => faults::run(&args),
        Task::Bench(args) => bench::run(&args),
        Task::Busy(args) => busy::run(&args),
        Task::Python(args) => python::run(&args),
        Task::Lsp(args) => lsp::run(&args),
        Task::LoxSuite(args) => lox::suite::run(&args),
        Task::LoxBench(args) => lox::bench::run(&args),
        Task::JitBench(args) => lox::jit_bench::run(&args),
        Task::WasmSuite(args) => wasm::suite::run(&args),
        Task::WasmBench(args) => wasm::bench::run(&args),
    }
}
