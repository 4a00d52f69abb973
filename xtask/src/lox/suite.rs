//! `cargo xtask lox-suite`: runs folders of Lox tests, such as the public suite.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{build, builds, expectations};
use crate::support::Casegen;

#[derive(clap::Args)]
pub struct Args {
    /// Folders of tests, such as `test` in a clone of munificent/craftinginterpreters
    #[arg(required = true)]
    suites: Vec<PathBuf>,
    /// Test this interpreter, and build none
    #[arg(long, value_name = "BINARY")]
    lox: Option<PathBuf>,
    /// Also test each dispatch mode, each feature on and off, the sanitizers, and the JIT
    #[arg(long, conflicts_with = "lox")]
    all_builds: bool,
    /// Also test the JIT, at its usual threshold and forced, here and on AArch64 under qemu-user
    #[arg(long, conflicts_with = "lox")]
    jit: bool,
    #[command(flatten)]
    casegen: Casegen,
}

/// Benchmarks, and tests of the book's unfinished interpreters.
const SKIPPED_FOLDERS: [&str; 3] = ["benchmark", "scanning", "expressions"];

/// The errors for size limits that this Lox does not have.
const SIZE_LIMITS: [&str; 3] = [": Too many ", ": Can't have more than 255 ", ": Loop body too large."];

fn applicable(suite: &Path) -> Result<Vec<PathBuf>> {
    let mut kept = Vec::new();
    for program in expectations::programs(suite)? {
        if SKIPPED_FOLDERS.iter().any(|folder| program.starts_with(suite.join(folder))) {
            continue;
        }
        let source = fs::read_to_string(&program).with_context(|| program.display().to_string())?;
        if !SIZE_LIMITS.iter().any(|message| source.contains(message)) {
            kept.push(program);
        }
    }
    ensure!(!kept.is_empty(), "it holds no Lox tests");
    Ok(kept)
}

/// Returns the number of failures.
fn run_all(name: &str, lox: &Path, programs: &[PathBuf]) -> usize {
    let failures = programs.iter().filter_map(|program| expectations::check(lox, program).err());
    let failed = failures.inspect(|failure| println!("FAIL {failure}")).count();
    println!("{name}: {} of {} passed", programs.len() - failed, programs.len());
    failed
}

pub fn run(args: &Args) -> Result<()> {
    let mut programs = Vec::new();
    for suite in &args.suites {
        programs.extend(applicable(suite).with_context(|| format!("cannot use {}", suite.display()))?);
    }
    let mut failed;
    if let Some(lox) = &args.lox {
        failed = run_all("lox", lox, &programs);
    } else {
        let casegen = args.casegen.path()?;
        failed = run_all("lox", &build(&casegen, None)?, &programs);
        let with_jit = builds::WITH_JIT.iter().filter(|_| args.all_builds || args.jit);
        for variant in builds::CHECKED.iter().filter(|_| args.all_builds).chain(with_jit) {
            failed += run_all(variant.name, &build(&casegen, Some(variant))?, &programs);
        }
    }
    ensure!(failed == 0, "{failed} failed");
    Ok(())
}
