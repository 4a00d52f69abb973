//! `cargo xtask lox-bench`: Lox against clox, in time and peak memory, as Markdown tables.
//!
//! The interpreters take turns on each program, and each is given its median CPU time. On a busy
//! machine, elapsed time or the best run would flatter the one that finishes sooner.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::builds::Build;
use super::{build, expectations};
use crate::support::{Casegen, children_seconds, median, peak_megabytes, succeed};

#[derive(clap::Args)]
pub struct Args {
    /// A folder of Lox programs, such as `test/benchmark` in a clone of munificent/craftinginterpreters
    programs: PathBuf,
    /// The peer, already built
    #[arg(long, value_name = "BINARY")]
    clox: PathBuf,
    /// How often each interpreter runs each program
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Also measure what each feature of the generator adds
    #[arg(long)]
    features: bool,
    #[command(flatten)]
    casegen: Casegen,
}

/// clox refuses the first for its many constants, and the second runs for a fixed time.
const UNTIMED: [&str; 2] = ["string_equality", "zoo_batch"];

/// A row of the table of features.
struct Step {
    label: &'static str,
    /// The row that it differs from by one feature.
    baseline: Option<usize>,
    build: Build,
}

const fn step(
    label: &'static str,
    baseline: Option<usize>,
    name: &'static str,
    compiler: &'static str,
    switches: &'static [&'static str],
) -> Step {
    Step { label, baseline, build: Build { name, compiler, cflags: "-O2", switches } }
}

#[rustfmt::skip]
const STEPS: &[Step] = &[
    step("`switch` alone", None, "bench-switch", "gcc",
        &["DISPATCH=LOX_DISPATCH_SWITCH", "CACHE_TOP=0", "SPECIALIZE=0", "SUPERS=0"]),
    step("+ computed goto, threaded directly", Some(0), "bench-goto", "gcc", &["CACHE_TOP=0", "SPECIALIZE=0", "SUPERS=0"]),
    step("+ stack caching", Some(1), "bench-cached", "gcc", &["SPECIALIZE=0", "SUPERS=0"]),
    step("+ specialization", Some(2), "bench-specialized", "gcc", &["SUPERS=0"]),
    step("+ superinstructions", Some(3), "bench-supers", "gcc", &[]),
    step("+ tier 2", Some(4), "bench-tier2", "gcc", &["TIER2=1", "STATS"]),
    step("clang, no tier 2", Some(4), "bench-clang", "clang", &[]),
    step("+ tail calls", Some(6), "bench-tail-call", "clang", &["DISPATCH=LOX_DISPATCH_TAIL_CALL"]),
];
const TIER2_STEP: usize = 5;

/// Places in the list of interpreters. The steps follow.
const CLOX: usize = 0;
const LOX: usize = 1;
const FIRST_STEP: usize = 2;

struct Measured {
    name: String,
    /// For each interpreter.
    seconds: Vec<f64>,
    /// For clox and Lox.
    megabytes: [f64; 2],
    /// The share of recorded micro-ops that the optimizer removed, if tier 2 made a trace.
    removed: Option<f64>,
}

impl Measured {
    fn speedup(&self, interpreter: usize) -> f64 {
        self.seconds[CLOX] / self.seconds[interpreter]
    }
}

/// The programs print their own timings: those lines, numbers with a fraction, may differ.
pub fn same_results(a: &str, b: &str) -> bool {
    let is_timing = |a: &str, b: &str| matches!((a.parse::<f64>(), b.parse::<f64>()), (Ok(a), Ok(b)) if a.fract() != 0.0 || b.fract() != 0.0);
    a.lines().count() == b.lines().count() && a.lines().zip(b.lines()).all(|(a, b)| a == b || is_timing(a, b))
}

/// Reads the line that a build with `LOX_STATS` ends with.
fn removed_share(stats: &str) -> Option<f64> {
    let numbers: Vec<f64> = stats.strip_prefix("tier 2:")?.split_whitespace().flat_map(str::parse).collect();
    let [_traces, recorded, removed] = numbers[..] else { return None };
    (recorded > 0.0).then(|| removed / recorded)
}

fn measure(name: String, program: &Path, interpreters: &[PathBuf], runs: u32) -> Result<Measured> {
    eprintln!("running {name}");
    let mut seconds = vec![Vec::new(); interpreters.len()];
    let mut removed = None;
    let mut reference = None;
    for _ in 0..runs {
        for (index, interpreter) in interpreters.iter().enumerate() {
            let start = children_seconds()?;
            let output = succeed(Command::new(interpreter).arg(program))?;
            seconds[index].push(children_seconds()? - start);

            let printed = String::from_utf8_lossy(&output.stdout).into_owned();
            let reference = reference.get_or_insert_with(|| printed.clone());
            ensure!(same_results(reference, &printed), "{} disagrees with clox on {name}", interpreter.display());
            if index == FIRST_STEP + TIER2_STEP {
                removed = removed_share(&String::from_utf8_lossy(&output.stderr));
            }
        }
    }
    let peak = |index: usize| {
        peak_megabytes(Command::new(&interpreters[index]).arg(program)).context("measuring memory needs GNU time")
    };
    let seconds = seconds.into_iter().map(median).collect();
    Ok(Measured { name, seconds, megabytes: [peak(CLOX)?, peak(LOX)?], removed })
}

fn mean_speedup(results: &[Measured], interpreter: usize) -> f64 {
    (results.iter().map(|result| result.speedup(interpreter).ln()).sum::<f64>() / results.len() as f64).exp()
}

fn print_comparison(results: &[Measured]) {
    println!("| Program | clox, s | Lox, s | Speed | clox, MB | Lox, MB | Memory |");
    println!("| --- |{}", " ---: |".repeat(6));
    for result @ Measured { name, seconds, megabytes: [clox, lox], .. } in results {
        print!("| {name} | {:.3} | {:.3} | {:.2}× ", seconds[CLOX], seconds[LOX], result.speedup(LOX));
        println!("| {:.1} | {:.1} | {:.2}× |", clox, lox, lox / clox);
    }
    println!("| Geometric mean | | | **{:.2}×** | | | |", mean_speedup(results, LOX));
}

fn print_features(results: &[Measured]) {
    let cells = |cell: &dyn Fn(&Measured) -> String| results.iter().map(cell).collect::<Vec<_>>().join(" | ");
    println!("\n| Build | Mean | Change | {} |", cells(&|result| result.name.clone()));
    println!("| --- |{}", " ---: |".repeat(results.len() + 2));
    for (step, interpreter) in STEPS.iter().zip(FIRST_STEP..) {
        let mean = mean_speedup(results, interpreter);
        let change = step.baseline.map_or(String::new(), |row| {
            format!("{:+.0}%", 100.0 * (mean / mean_speedup(results, FIRST_STEP + row) - 1.0))
        });
        let speedups = cells(&|result| format!("{:.2}", result.speedup(interpreter)));
        println!("| {} | {mean:.2}× | {change} | {speedups} |", step.label);
    }
    let shares =
        cells(&|result| result.removed.map_or("no trace".to_owned(), |share| format!("{:.0}%", 100.0 * share)));
    println!("| Micro-ops that tier 2 removes | | | {shares} |");
}

pub fn run(args: &Args) -> Result<()> {
    let folder = args.programs.display();
    let programs = expectations::programs(&args.programs).with_context(|| format!("cannot read {folder}"))?;
    let clox = args.clox.canonicalize().with_context(|| format!("cannot find {}", args.clox.display()))?;
    let casegen = args.casegen.path()?;
    let mut interpreters = vec![clox, build(&casegen, None)?];
    for step in if args.features { STEPS } else { &[] } {
        interpreters.push(build(&casegen, Some(&step.build))?);
    }

    let mut results = Vec::new();
    for program in programs {
        let name = program.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        if !UNTIMED.contains(&name.as_str()) {
            results.push(measure(name, &program, &interpreters, args.runs)?);
        }
    }
    ensure!(!results.is_empty(), "{folder} holds no Lox programs to time");
    print_comparison(&results);
    if args.features {
        print_features(&results);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_timings_may_differ() {
        assert!(same_results("sum\n12\n0.52\n", "sum\n12\n0.07\n"));
        assert!(!same_results("12\n0.52\n", "13\n0.52\n"));
        assert!(!same_results("0.52\n", "Error\n0.52\n"));
        assert!(!same_results("0.52\n", "nil\n"));
    }

    #[test]
    fn reads_the_share_of_removed_micro_ops() {
        assert_eq!(removed_share("tier 2: 3 traces, 80 micro-ops recorded, 20 removed\n"), Some(0.25));
        assert_eq!(removed_share("tier 2: 0 traces, 0 micro-ops recorded, 0 removed\n"), None);
    }
}
