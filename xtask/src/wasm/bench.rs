//! `cargo xtask wasm-bench`: the interpreter against wasm3, as a Markdown table.
//!
//! The interpreters take turns on each program, and each is given its median CPU time.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Error, Result, ensure};

use super::builds::{Build, DEFAULT, MAKE_JIT};
use super::{build, example};
use crate::compilations::{Compiled, print_compilations};
use crate::support::{Casegen, children_seconds, median, succeed};

#[derive(clap::Args)]
pub struct Args {
    /// A checkout of wasm3/wasm3, for the programs in its `test/wasi`
    checkout: PathBuf,
    /// The peer, already built
    #[arg(long, value_name = "BINARY")]
    wasm3: PathBuf,
    /// How often each interpreter runs each program
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Also measure what each feature of the generator adds
    #[arg(long)]
    features: bool,
    /// Also measure the JIT, its compile rate and its code size, and Liftoff in the `node` on PATH
    #[arg(long)]
    jit: bool,
    #[command(flatten)]
    casegen: Casegen,
}

/// A module in the peer's `test/wasi`, its arguments, and the file that is its input.
const PEER_PROGRAMS: &[(&str, &[&str], Option<&str>)] = &[
    ("coremark/coremark.wasm", &[], None),
    ("mandelbrot/mandel.wasm", &["96", "4e5"], None),
    ("mandelbrot/mandel_dd.wasm", &["32", "4e5"], None),
    ("c-ray/c-ray.wasm", &["-s", "256x256"], Some("c-ray/scene")),
    ("smallpt/smallpt-ex.wasm", &["4", "64"], None),
    ("brotli/brotli.wasm", &["-c", "-f", "-q", "10"], Some("brotli/alice29.txt")),
];

/// A row of the table of features. Each adds one thing to the row above, and plain `make` follows them.
struct Step {
    label: &'static str,
    /// The lines that are taken out of the example for it.
    without: &'static [Line],
    settings: &'static [&'static str],
}

/// A file, and how its lines of one kind start.
type Line = (&'static str, &'static str);
const SUPERS: Line = ("definitions/supers.c", "super(");
const THREADING: Line = ("casegen.toml", "threading");

#[rustfmt::skip]
const STEPS: &[Step] = &[
    Step { label: "gcc, `switch`, bounds checks", without: &[SUPERS, THREADING],
        settings: &["CC=gcc", "DISPATCH=SWITCH", "OPTIONS=-DVM_ACCUMULATORS=0 -DGUARD_PAGES=0"] },
    Step { label: "+ guard pages", without: &[SUPERS, THREADING],
        settings: &["CC=gcc", "DISPATCH=SWITCH", "OPTIONS=-DVM_ACCUMULATORS=0"] },
    Step { label: "+ tail calls", without: &[SUPERS, THREADING], settings: &["CC=gcc", "OPTIONS=-DVM_ACCUMULATORS=0"] },
    Step { label: "+ direct threading", without: &[SUPERS], settings: &["CC=gcc", "OPTIONS=-DVM_ACCUMULATORS=0"] },
    Step { label: "+ accumulators", without: &[SUPERS], settings: &["CC=gcc"] },
    Step { label: "+ superinstructions", without: &[], settings: &["CC=gcc"] },
];

const LOGGING: Build = Build { folder: "build/jit-log", settings: &["JIT=1", "OPTIONS=-DVM_JIT_DEBUG=1"] };

/// V8's baseline compiler. Its times include the start of Node.js.
const LIFTOFF: &[&str] = &["--liftoff", "--no-wasm-tier-up", "--no-warnings", "-e", RUN_IN_NODE, "--"];
const RUN_IN_NODE: &str = "
    const args = process.argv.slice(1);
    const code = new WebAssembly.Module(require('node:fs').readFileSync(args[0]));
    const env = { LANG: 'C' }; // environ_get fails if this is empty
    const isOld = WebAssembly.Module.imports(code).some(item => item.module === 'wasi_unstable');
    const wasi = new (require('node:wasi').WASI)({ version: isOld ? 'unstable' : 'preview1', args, env });
    process.exitCode = wasi.start(new WebAssembly.Instance(code, wasi.getImportObject()));";

/// A binary, and the arguments that come before a module.
type Engine = (PathBuf, &'static [&'static str]);

struct Program {
    module: PathBuf,
    arguments: &'static [&'static str],
    input: Option<PathBuf>,
}

impl Program {
    fn name(&self) -> String {
        self.module.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn command(&self, (binary, options): &Engine) -> Result<Command> {
        let input = self.input.as_ref().map(File::open).transpose()?;
        let mut command = Command::new(binary);
        command.args(*options).arg(&self.module).args(self.arguments).stdin(input.map_or(Stdio::null(), Stdio::from));
        Ok(command)
    }
}

/// The times of wasm3 and then of each build.
struct Measured {
    name: String,
    seconds: Vec<f64>,
}

/// CoreMark sets its own length. It runs 10, 100, and so on iterations until they take a second, and then
/// reports a run of 1 to 11 times as many. This counts all of them.
fn coremark_iterations(report: &str) -> Option<u64> {
    let line = report.lines().find(|line| line.starts_with("Iterations "))?;
    let reported: u64 = line.split_whitespace().last()?.parse().ok()?;
    let trials = (1..10).map(|power| 10_u64.pow(power)).take_while(|&trial| reported.is_multiple_of(trial));
    Some(reported + trials.sum::<u64>())
}

/// Returns the CPU time, which for CoreMark is that of 1,000 iterations, and what the program has computed.
fn time(command: &mut Command, program: &Program) -> Result<(f64, Vec<u8>)> {
    let start = children_seconds()?;
    let printed = succeed(command)?.stdout;
    let seconds = children_seconds()? - start;
    if !program.module.ends_with("coremark.wasm") {
        return Ok((seconds, printed));
    }
    let report = String::from_utf8_lossy(&printed);
    let iterations = coremark_iterations(&report).context("CoreMark does not report its iterations")?;
    let checksums: String = report.lines().filter(|line| line.contains("]crc") && !line.contains("final")).collect();
    Ok((1000.0 * seconds / iterations as f64, checksums.into_bytes()))
}

fn measure(program: &Program, interpreters: &[Engine], runs: u32) -> Result<Measured> {
    let name = program.name();
    eprintln!("running {name}");
    let mut times = vec![Vec::new(); interpreters.len()];
    let mut expected = None;
    for (index, interpreter) in (0..runs).flat_map(|_| interpreters.iter().enumerate()) {
        let (seconds, result) = time(&mut program.command(interpreter)?, program)?;
        let agrees = !result.is_empty() && *expected.get_or_insert_with(|| result.clone()) == result;
        ensure!(agrees, "{} disagrees with wasm3 on {name}", interpreter.0.display());
        times[index].push(seconds);
    }
    Ok(Measured { name, seconds: times.into_iter().map(median).collect() })
}

fn mean_speed(results: &[Measured], interpreter: usize) -> f64 {
    let product: f64 = results.iter().map(|result| result.seconds[0] / result.seconds[interpreter]).product();
    product.powf(1.0 / results.len() as f64)
}

/// Prints a row for each build: its speed as a multiple of wasm3's.
fn print_table(results: &[Measured], labels: &[&str]) {
    let cells = |cell: &dyn Fn(&Measured) -> String| results.iter().map(cell).collect::<Vec<_>>().join(" | ");
    println!("| Build | Mean | {} |", cells(&|result| result.name.clone()));
    println!("| --- |{}", " ---: |".repeat(results.len() + 1));
    for (label, index) in labels.iter().zip(1..) {
        let speeds = cells(&|result| format!("{:.2}", result.seconds[0] / result.seconds[index]));
        println!("| {label} | {:.2}× | {speeds} |", mean_speed(results, index));
    }
    println!("| wasm3, seconds | | {} |", cells(&|result| format!("{:.2}", result.seconds[0])));
}

fn peer_programs(checkout: &Path) -> Result<Vec<Program>> {
    let folder = checkout.join("test/wasi");
    ensure!(folder.is_dir(), "{} is not a folder", folder.display());
    let programs = PEER_PROGRAMS.iter().map(|&(module, arguments, input)| Program {
        module: folder.join(module),
        arguments,
        input: input.map(|input| folder.join(input)),
    });
    Ok(programs.collect())
}

/// Builds a step in a copy of the example, which it makes in `folder`.
fn build_step(step: &Step, folder: &Path, casegen: &Path) -> Result<PathBuf> {
    eprintln!("building {}", step.label);
    fs::create_dir(folder)?;
    let sources = ["Makefile", "casegen.toml", "definitions", "src", "training"];
    succeed(Command::new("cp").arg("-R").args(sources).arg(folder).current_dir(example()))?;
    for (file, start) in step.without {
        let text = fs::read_to_string(folder.join(file))?;
        let kept: String = text.split_inclusive('\n').filter(|line| !line.starts_with(start)).collect();
        ensure!(kept != text, "no line of {file} starts with `{start}`");
        fs::write(folder.join(file), kept)?;
    }
    Build { folder: "build", settings: step.settings }.make(folder, casegen).map_err(Error::msg)
}

pub fn run(args: &Args) -> Result<()> {
    let (programs, copies) = (peer_programs(&args.checkout)?, tempfile::tempdir()?);
    let wasm3 = args.wasm3.canonicalize().with_context(|| format!("cannot find {}", args.wasm3.display()))?;
    let casegen = args.casegen.path()?;
    let engine = |binary| -> Engine { (binary, &["run"]) };
    let (mut labels, mut interpreters) = (Vec::new(), vec![(wasm3, &[][..])]);
    for (index, step) in STEPS.iter().enumerate().filter(|_| args.features) {
        labels.push(step.label);
        interpreters.push(engine(build_step(step, &copies.path().join(index.to_string()), &casegen)?));
    }
    labels.push("plain `make`");
    interpreters.push(engine(build(&casegen, &DEFAULT)?));
    if args.jit {
        labels.extend(["`make jit`", "`node --liftoff --no-wasm-tier-up`"]);
        interpreters.extend([engine(build(&casegen, &MAKE_JIT)?), ("node".into(), LIFTOFF)]);
    }
    let results: Result<Vec<_>> = programs.iter().map(|program| measure(program, &interpreters, args.runs)).collect();
    print_table(&results?, &labels);
    if args.jit {
        let logging = engine(build(&casegen, &LOGGING)?);
        let compiled = |program: &Program| Ok((program.name(), Compiled::by(&mut program.command(&logging)?)?));
        print_compilations(&programs.iter().map(compiled).collect::<Result<Vec<_>>>()?);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coremark_is_charged_for_its_trial_runs() {
        let report = |iterations| format!("Iterations/Sec   : 900.5\nIterations       : {iterations}\n");
        assert_eq!(coremark_iterations(&report(11_000)), Some(11_000 + 1_110));
        assert_eq!(coremark_iterations(&report(40_000)), Some(40_000 + 11_110));
        assert_eq!(coremark_iterations("Errors detected"), None);
    }
}
