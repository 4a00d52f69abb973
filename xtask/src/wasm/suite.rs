//! `cargo xtask wasm-suite`: runs the specification's tests.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, ensure};

use super::scripts::{self, Tally};
use super::{build, builds};
use crate::support::Casegen;

#[derive(clap::Args)]
pub struct Args {
    /// A checkout of WebAssembly/testsuite. Its top-level scripts are run, apart from `simd_*`
    suite: PathBuf,
    /// Test this interpreter, and build none
    #[arg(long, value_name = "BINARY")]
    wasm: Option<PathBuf>,
    /// Also test the sanitizers, gcc, `switch` dispatch, each feature turned off, and the JIT
    #[arg(long, conflicts_with = "wasm")]
    all_builds: bool,
    /// Also test the JIT, at its usual threshold and forced, here and on AArch64 under qemu-user
    #[arg(long, conflicts_with = "wasm")]
    jit: bool,
    #[command(flatten)]
    casegen: Casegen,
}

fn convert_all(suite: &Path, folder: &Path) -> Result<Vec<PathBuf>> {
    let mut converted = Vec::new();
    for entry in fs::read_dir(suite)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.ends_with(".wast") && !name.starts_with("simd_") {
            converted.push(scripts::convert(&entry.path(), folder).map_err(Error::msg)?);
        }
    }
    ensure!(!converted.is_empty(), "it holds no .wast files");
    converted.sort();
    Ok(converted)
}

/// Returns the number of failures.
fn run_all(wasm: &Path, converted: &[PathBuf]) -> usize {
    let [mut passed, mut failed, mut skipped] = [0; 3];
    for json in converted {
        let tally =
            scripts::run(wasm, json).unwrap_or_else(|failures| Tally { failed: 1, failures, ..Tally::default() });
        if tally.failed > 0 {
            println!("{}", tally.failures);
        }
        passed += tally.passed;
        failed += tally.failed;
        skipped += tally.skipped;
    }
    println!("{}: {} scripts, {passed} passed, {failed} failed, {skipped} skipped", wasm.display(), converted.len());
    failed
}

pub fn run(args: &Args) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let converted =
        convert_all(&args.suite, folder.path()).with_context(|| format!("cannot use {}", args.suite.display()))?;
    let mut failed = 0;
    if let Some(wasm) = &args.wasm {
        failed = run_all(wasm, &converted);
    } else {
        let casegen = args.casegen.path()?;
        let checked = builds::CHECKED.iter().filter(|_| args.all_builds);
        let with_jit = builds::WITH_JIT.iter().filter(|_| args.all_builds || args.jit);
        for variant in [&builds::DEFAULT].into_iter().chain(checked).chain(with_jit) {
            failed += run_all(&build(&casegen, variant)?, &converted);
        }
    }
    ensure!(failed == 0, "{failed} failed");
    Ok(())
}
