//! `cargo xtask jit-bench`: Lox with the JIT against its interpreter and LuaJIT, as Markdown tables.
//!
//! They take turns on each program, and each is given its median CPU time, which includes compiling.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::bench::same_results;
use super::builds::{self, Build};
use super::{build, expectations};
use crate::compilations::{Compiled, print_compilations};
use crate::support::{Casegen, children_seconds, median, succeed, workspace};

#[derive(clap::Args)]
pub struct Args {
    /// Folders of Lox programs. NAME.lua is the twin of NAME.lox [default: examples/lox/benchmarks]
    folders: Vec<PathBuf>,
    /// The peer that runs the twins
    #[arg(long, value_name = "BINARY", default_value = "luajit")]
    luajit: PathBuf,
    /// How often each of them runs each program
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    #[command(flatten)]
    casegen: Casegen,
}

const LOGGING: Build = Build { name: "jit-log", compiler: "cc", cflags: "-O2", switches: &["JIT=1", "JIT_DEBUG=1"] };

/// One of the book's benchmarks, which runs for a fixed time.
const UNTIMED: &str = "zoo_batch";
/// Another, which only compares constants and drops the results, so it would flatter an optimizer.
const OUTSIDE_THE_MEAN: &str = "equality";

/// Places in the list of commands. The last two are there only if the program has a twin.
const JIT: usize = 0;
const INTERPRETER: usize = 1;
const LUAJIT_OFF: usize = 2;
const LUAJIT: usize = 3;
const PEERS: [usize; 3] = [INTERPRETER, LUAJIT_OFF, LUAJIT];

struct Measured {
    name: String,
    /// For each command, the time of each round.
    seconds: Vec<Vec<f64>>,
}

impl Measured {
    /// The JIT's speed as a multiple of a peer's. Each round gives a ratio, as the machine's speed may change between two.
    fn speed(&self, peer: usize) -> Option<f64> {
        Some(median(self.seconds.get(peer)?.iter().zip(&self.seconds[JIT]).map(|(peer, jit)| peer / jit).collect()))
    }
}

fn command(binary: &Path, options: &[&str], program: &Path) -> Command {
    let mut command = Command::new(binary);
    command.args(options).arg(program);
    command
}

fn measure(commands: &mut [Command], runs: u32, prints_timings: bool) -> Result<Vec<Vec<f64>>> {
    let mut seconds = vec![Vec::new(); commands.len()];
    let mut expected = None;
    for _ in 0..runs {
        for (command, seconds) in commands.iter_mut().zip(&mut seconds) {
            let start = children_seconds()?;
            let printed = String::from_utf8(succeed(command)?.stdout)?;
            seconds.push(children_seconds()? - start);
            let expected = expected.get_or_insert_with(|| printed.clone());
            let agrees = *expected == printed || prints_timings && same_results(expected, &printed);
            ensure!(agrees, "{command:?} printed\n{printed}and Lox with the JIT printed\n{expected}");
        }
    }
    Ok(seconds)
}

fn print_speeds(results: &[Measured]) {
    let cells = |speed: &dyn Fn(usize) -> Option<f64>| {
        PEERS.map(|peer| speed(peer).map_or(String::new(), |speed| format!("{speed:.2}×"))).join(" | ")
    };
    let is_in_mean = |result: &Measured| result.name != OUTSIDE_THE_MEAN;
    println!("\n| Program | Interpreter, s | JIT, s | Against the interpreter | `luajit -joff` | `luajit` |");
    println!("| --- |{}", " ---: |".repeat(5));
    for result @ Measured { name, seconds } in results {
        let note = if is_in_mean(result) { "" } else { " (not in the mean)" };
        let speeds = cells(&|peer| result.speed(peer));
        let [interpreter, jit] = [INTERPRETER, JIT].map(|command| median(seconds[command].clone()));
        println!("| {name}{note} | {interpreter:.3} | {jit:.3} | {speeds} |");
    }
    let mean = |peer| {
        let speeds: Vec<_> = results.iter().filter(|it| is_in_mean(it)).filter_map(|it| it.speed(peer)).collect();
        (!speeds.is_empty()).then(|| speeds.iter().product::<f64>().powf(1.0 / speeds.len() as f64))
    };
    println!("| Geometric mean | | | {} |", cells(&mean));
    println!("| Lowest | | | {} |", cells(&|peer| results.iter().filter_map(|it| it.speed(peer)).reduce(f64::min)));
}

pub fn run(args: &Args) -> Result<()> {
    let own = [workspace().join("examples/lox/benchmarks")];
    let mut groups = Vec::new();
    for folder in if args.folders.is_empty() { &own[..] } else { &args.folders } {
        let mut programs =
            expectations::programs(folder).with_context(|| format!("cannot read {}", folder.display()))?;
        programs.retain(|program| program.file_stem().is_some_and(|name| name != UNTIMED));
        ensure!(!programs.is_empty(), "{} holds no Lox programs to time", folder.display());
        groups.push(programs);
    }
    let casegen = args.casegen.path()?;
    let interpreter = build(&casegen, None)?;
    let (jit, logging) = (build(&casegen, Some(&builds::MAKE_JIT))?, build(&casegen, Some(&LOGGING))?);

    for programs in groups {
        let (mut results, mut compilations) = (Vec::new(), Vec::new());
        for program in programs {
            let name = program.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            eprintln!("running {name}");
            let mut commands = vec![command(&jit, &[], &program), command(&interpreter, &[], &program)];
            let twin = program.with_extension("lua");
            if twin.exists() {
                commands.extend([command(&args.luajit, &["-joff"], &twin), command(&args.luajit, &[], &twin)]);
            }
            let prints_timings = std::fs::read_to_string(&program)?.contains("clock()");
            results.push(Measured { name: name.clone(), seconds: measure(&mut commands, args.runs, prints_timings)? });
            compilations.push((name, Compiled::by(&mut command(&logging, &[], &program))?));
        }
        print_speeds(&results);
        print_compilations(&compilations);
    }
    Ok(())
}
