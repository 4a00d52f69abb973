//! Plants one fault at a time in a CPython tree's definitions, and counts how many casegen and
//! upstream's scripts find.

mod definitions;
mod kinds;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use definitions::File;
use fastrand::Rng;
use kinds::{KINDS, Kind};
use serde_json::Value;

use crate::cpython::{self, BYTECODES, OPTIMIZER_BYTECODES, Run, SCRIPTS};
use crate::support::Casegen;

/// The share of the planted faults that casegen has to find.
const REQUIRED: f64 = 0.95;

#[derive(clap::Args)]
pub struct Args {
    /// A CPython tree of 3.14 or later, with its generator scripts; it is only read
    tree: PathBuf,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many faults of each kind to plant, if there are that many places
    #[arg(long, default_value_t = 20)]
    each: usize,
    /// How many of those to put to upstream's scripts too, which take seconds for one
    #[arg(long, default_value_t = 3)]
    upstream: usize,
    /// The Python that runs upstream's scripts
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    #[command(flatten)]
    casegen: Casegen,
}

#[derive(Clone, Copy, Default)]
struct Score {
    found: usize,
    tried: usize,
}

impl Score {
    fn add(&mut self, other: Score) {
        *self = Score { found: self.found + other.found, tried: self.tried + other.tried };
    }

    fn of(found: bool) -> Score {
        Score { found: found.into(), tried: 1 }
    }

    fn rate(self) -> f64 {
        self.found as f64 / self.tried.max(1) as f64
    }
}

impl std::fmt::Display for Score {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} of {}", self.found, self.tried)
    }
}

pub fn run(args: &Args) -> Result<()> {
    let (casegen, copy) = (args.casegen.path()?, tempfile::tempdir()?);
    let tree = copy.path();
    cpython::copy_inputs(&args.tree, tree)?;
    let pristine = rules_found(&casegen, tree)?;
    for path in [BYTECODES, OPTIMIZER_BYTECODES].into_iter().filter(|_| args.upstream > 0) {
        ensure!(!upstream_refuses(&args.python, tree, path)?, "upstream's scripts fail on the tree as it is");
    }

    let (mut ours, mut theirs) = (Score::default(), Score::default());
    println!("| Fault | casegen | Upstream |\n| --- | --- | --- |");
    for kind in KINDS {
        let (found, refused) = try_kind(args, &casegen, tree, kind, &pristine)?;
        println!("| {} | {found} | {refused} |", kind.name);
        ours.add(found);
        theirs.add(refused);
    }
    println!("| All | {ours} ({:.1}%) | {theirs} ({:.1}%) |", 100.0 * ours.rate(), 100.0 * theirs.rate());
    ensure!(ours.rate() >= REQUIRED, "casegen found less than {:.0}%", 100.0 * REQUIRED);
    Ok(())
}

/// The scores of casegen and of upstream.
fn try_kind(args: &Args, casegen: &Path, tree: &Path, kind: &Kind, pristine: &[String]) -> Result<(Score, Score)> {
    let path = tree.join(kind.path);
    let text = fs::read_to_string(&path)?;
    let file = File::new(&text);
    let mut edits = (kind.edits)(&file);
    Rng::with_seed(args.seed).shuffle(&mut edits);
    let count = |rules: &[String]| rules.iter().filter(|rule| *rule == kind.rule).count();

    let (mut ours, mut theirs) = (Score::default(), Score::default());
    for (index, edit) in edits.iter().take(args.each).enumerate() {
        fs::write(&path, file.edited(edit))?;
        let found = count(&rules_found(casegen, tree)?) > count(pristine);
        if !found {
            eprintln!("missed: {} at {}:{}", kind.name, kind.path, edit.lines.start + 1);
        }
        ours.add(Score::of(found));
        if index < args.upstream {
            theirs.add(Score::of(upstream_refuses(&args.python, tree, kind.path)?));
        }
    }
    fs::write(&path, text)?;
    Ok((ours, theirs))
}

/// The rule of each of `check`'s findings.
fn rules_found(casegen: &Path, tree: &Path) -> Result<Vec<String>> {
    let output = Command::new(casegen).args(["check", "--message-format=json"]).current_dir(tree).output()?;
    ensure!(matches!(output.status.code(), Some(0 | 1)), "{}", String::from_utf8_lossy(&output.stderr));
    let rule = |line| Ok(serde_json::from_str::<Value>(line)?["rule"].as_str().context("no rule")?.to_owned());
    String::from_utf8(output.stdout)?.lines().map(rule).collect()
}

/// Whether any script that reads `changed` fails, in any way.
fn upstream_refuses(python: &Path, tree: &Path, changed: &str) -> Result<bool> {
    for run in Run::all_in(tree).into_iter().filter(|run| run.inputs.contains(&changed)) {
        let mut command = Command::new(python);
        command.arg(Path::new(SCRIPTS).join(run.script)).args(run.arguments(run.usual_flags, "")).current_dir(tree);
        if !command.output().with_context(|| format!("cannot run {}", python.display()))?.status.success() {
            return Ok(true);
        }
    }
    Ok(false)
}
