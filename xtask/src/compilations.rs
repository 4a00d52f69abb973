//! The JIT's compile rate and code size, from the lines that `JIT_DEBUG=1` prints.

use std::process::Command;

use anyhow::Result;

use crate::support::succeed;

/// The totals of the compilations in one run.
#[derive(Debug, Default, PartialEq)]
pub struct Compiled {
    count: u64,
    instructions: u64,
    bytes: u64,
    usual_bytes: u64,
    microseconds: u64,
}

impl Compiled {
    /// Runs a build that has `JIT_DEBUG=1`.
    pub fn by(command: &mut Command) -> Result<Compiled> {
        Ok(Compiled::from_log(&String::from_utf8_lossy(&succeed(command)?.stderr)))
    }

    fn from_log(log: &str) -> Compiled {
        let mut total = Compiled::default();
        for (_name, sizes) in log.lines().filter_map(|line| line.strip_prefix("jit: ")?.rsplit_once(": ")) {
            let numbers: Vec<u64> = sizes.split(' ').flat_map(str::parse).collect();
            if let [instructions, bytes, usual_bytes, microseconds] = numbers[..] {
                total.add(&Compiled { count: 1, instructions, bytes, usual_bytes, microseconds });
            }
        }
        total
    }

    fn add(&mut self, other: &Compiled) {
        self.count += other.count;
        self.instructions += other.instructions;
        self.bytes += other.bytes;
        self.usual_bytes += other.usual_bytes;
        self.microseconds += other.microseconds;
    }

    fn print_row(&self, name: &str) {
        let Compiled { count, instructions, bytes, usual_bytes, microseconds } = *self;
        let ratio = |a: u64, b: u64| a as f64 / b.max(1) as f64;
        print!("| {name} | {count} | {instructions} | {:.2} ", ratio(microseconds, 1000));
        print!("| {:.1} | {:.0} ", ratio(instructions, microseconds), ratio(bytes, 1000));
        println!("| {:.0} | {:.0} |", ratio(bytes, instructions), ratio(usual_bytes, instructions));
    }
}

/// Prints the compile rate and the code size of each program. Code that was compiled again counts each time.
pub fn print_compilations(programs: &[(String, Compiled)]) {
    print!("\n| Program | Compilations | Instructions | Time, ms | Million instructions a second ");
    println!("| Code, kB | Bytes an instruction | On the usual paths |");
    println!("| --- |{}", " ---: |".repeat(7));
    let mut total = Compiled::default();
    for (name, compiled) in programs {
        compiled.print_row(name);
        total.add(compiled);
    }
    total.print_row("All");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adds_up_the_compilations_that_succeeded() {
        let log = "jit: code at line 7: 10 instructions, 640 bytes, 200 on the usual paths, 9 us\n\
                   jit: large: not compiled\n\
                   the program's own 1 2 3 4\n\
                   jit: a: b: 5 instructions, 64 bytes, 50 on the usual paths, 2 us\n";
        let expected = Compiled { count: 2, instructions: 15, bytes: 704, usual_bytes: 250, microseconds: 11 };
        assert_eq!(Compiled::from_log(log), expected);
    }
}
