//! Edits real bodies at random, and compares casegen's outputs with upstream's.
//!
//! One upstream run takes a second, so each round edits many bodies at once. An edit that either
//! side refuses, or that casegen says upstream miscompiles, is undone and counted.

mod mutate;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use anyhow::{Context, Result, bail, ensure};
use fastrand::Rng;
use mutate::Edited;

use crate::cpython::{self, BYTECODES, OPTIMIZER_BYTECODES, Run, SCRIPTS};
use crate::support::{Casegen, short_diff};

/// The finding for code that casegen compiles differently on purpose.
const CORRECTED: &str = "upstream-miscompiles";
/// How many of casegen's refusals in a round are put to upstream, one at a time.
const REFUSALS_TRIED: usize = 2;

#[derive(clap::Args)]
pub struct Args {
    /// A CPython tree with its generator scripts; it is only read
    tree: PathBuf,
    /// The seed of the first round
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[arg(long, default_value_t = 5)]
    rounds: u64,
    /// The Python that runs upstream's scripts
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    #[command(flatten)]
    casegen: Casegen,
}

#[derive(Default)]
struct Tally {
    identical: usize,
    refused: usize,
    refused_by_upstream_alone: usize,
    corrected: usize,
    failures: usize,
}

struct Round<'a> {
    casegen: &'a Path,
    python: &'a Path,
    tree: &'a Path,
    runs: &'a [&'static Run],
    files: Vec<(&'static str, Edited)>,
}

pub fn run(args: &Args) -> Result<()> {
    let casegen = args.casegen.path()?;
    let runs = Run::all_in(&args.tree);
    let mut tally = Tally::default();
    for seed in args.seed..args.seed + args.rounds {
        let tree = tempfile::tempdir()?;
        cpython::copy_inputs(&args.tree, tree.path())?;
        let mut rng = Rng::with_seed(seed);
        let read = |path| Some((path, Edited::new(&fs::read_to_string(tree.path().join(path)).ok()?, &mut rng)));
        let files = [BYTECODES, OPTIMIZER_BYTECODES].into_iter().filter_map(read).collect();
        let mut round = Round { casegen: &casegen, python: &args.python, tree: tree.path(), runs: &runs, files };
        round.play(seed, &mut tally).with_context(|| format!("with seed {seed}"))?;
    }
    let Tally { identical, refused, refused_by_upstream_alone, corrected, failures } = tally;
    println!(
        "edited bodies: {identical} identical, {corrected} that upstream miscompiles, {refused} faulty, {refused_by_upstream_alone} refused by upstream alone"
    );
    ensure!(failures == 0 && identical > 0, "{failures} differences");
    Ok(())
}

impl Round<'_> {
    fn play(&mut self, seed: u64, tally: &mut Tally) -> Result<()> {
        let failures = tally.failures;
        let refusals = self.undo_findings(tally)?;
        // Odd rounds pass the flags that the Makefile does not.
        let flags = |run: &Run| {
            run.usual_flags.iter().copied().chain(run.other_flag.filter(|_| seed % 2 == 1)).collect::<Vec<_>>()
        };
        for run in self.runs {
            let flags = flags(run);
            while let Some(error) = self.upstream(run, &flags)? {
                let undone = self.undo_where(|path| lines_in_traceback(&error, path));
                ensure!(!undone.is_empty(), "upstream fails, and not at an edit:\n{error}");
                tally.refused_by_upstream_alone += undone.len();
                self.save()?;
            }
            let ours = self.casegen(&[run.subcommand.to_owned()], &run.arguments(&flags, ".casegen"))?;
            ensure!(ours.status.success(), "{}", String::from_utf8_lossy(&ours.stderr));
            for path in run.outputs {
                let [theirs, ours] =
                    [".upstream", ".casegen"].map(|suffix| fs::read(self.tree.join(format!("{path}{suffix}"))));
                // 3.12's `#line` directives name the output itself.
                let (theirs, ours) = (theirs?, String::from_utf8(ours?)?.replace(".casegen", ".upstream"));
                if theirs != ours.as_bytes() {
                    println!("seed {seed}: {path} differs\n{}", short_diff(&theirs, ours.as_bytes()));
                    tally.failures += 1;
                }
            }
        }
        if tally.failures == failures {
            tally.identical += self.files.iter().map(|(_, file)| file.count()).sum::<usize>();
        }
        for (path, edit) in refusals.iter().take(REFUSALS_TRIED) {
            self.files.iter_mut().for_each(|(_, file)| file.undo_all());
            self.save()?;
            fs::write(self.tree.join(path), edit.text())?;
            if !self.upstream_refuses()? {
                println!("seed {seed}: only casegen refuses this in {path}\n{}", edit.excerpt());
                tally.failures += 1;
            }
        }
        Ok(())
    }

    /// Undoes the edits that casegen refuses or corrects, and gives those that it refuses.
    fn undo_findings(&mut self, tally: &mut Tally) -> Result<Vec<(&'static str, Edited)>> {
        let mut refusals = Vec::new();
        loop {
            self.save()?;
            let output = self.casegen(&["check".to_owned()], &["--message-format=json".to_owned()])?;
            let findings: Vec<serde_json::Value> =
                String::from_utf8(output.stdout)?.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;
            let lines = |path: &str, key: &str, value: &str| {
                let found = findings.iter().filter(|finding| finding[key] == value && finding["file"] == path);
                found.filter_map(|finding| Some(finding["line"].as_u64()? as usize)).collect()
            };
            // Errors hide corrections, so they go first.
            let refused = self.undo_where(|path| lines(path, "severity", "error"));
            if !refused.is_empty() {
                tally.refused += refused.len();
                refusals.extend(refused);
                continue;
            }
            if !output.status.success() {
                bail!("casegen fails, and not at an edit: {findings:?} {}", String::from_utf8_lossy(&output.stderr));
            }
            match self.undo_where(|path| lines(path, "rule", CORRECTED)).len() {
                0 => return Ok(refusals),
                count => tally.corrected += count,
            }
        }
    }

    fn undo_where(&mut self, lines: impl Fn(&str) -> Vec<usize>) -> Vec<(&'static str, Edited)> {
        self.files
            .iter_mut()
            .flat_map(|(path, file)| file.undo_at(&lines(path)).into_iter().map(|edit| (*path, edit)))
            .collect()
    }

    fn save(&self) -> Result<()> {
        self.files.iter().try_for_each(|(path, file)| cpython::write(&self.tree.join(path), file.text().as_bytes()))
    }

    fn casegen(&self, command: &[String], arguments: &[String]) -> Result<Output> {
        Ok(Command::new(self.casegen).args(command).args(arguments).current_dir(self.tree).output()?)
    }

    /// What upstream says, if it fails.
    fn upstream(&self, run: &Run, flags: &[&str]) -> Result<Option<String>> {
        let mut command = Command::new(self.python);
        command.arg(Path::new(SCRIPTS).join(run.script)).args(run.arguments(flags, ".upstream")).current_dir(self.tree);
        let output = command.output().with_context(|| format!("cannot run {}", self.python.display()))?;
        Ok((!output.status.success()).then(|| String::from_utf8_lossy(&output.stderr).into_owned()))
    }

    fn upstream_refuses(&self) -> Result<bool> {
        for run in self
            .runs
            .iter()
            .filter(|run| run.other_flag != Some("-n") && (run.other_flag.is_some() || run.outputs.len() > 1))
        {
            if self.upstream(run, run.usual_flags)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The lines of `path` that a Python traceback names.
fn lines_in_traceback(traceback: &str, path: &str) -> Vec<usize> {
    let number = |rest: &str| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok();
    traceback.split(&format!("{path}\", line ")).skip(1).filter_map(number).collect()
}
