//! Benchmarks and comparisons with peers. Each command is a module.

fn main() {}
