//! `cargo xtask busy`: `regen` on all cores beside `regen` held to one, also while they are busy, as under `make -j`.

use std::fs;
use std::num::NonZero;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use anyhow::Result;

use crate::cpython::{self, Run};
use crate::support::{Casegen, median, seconds};

const PAIRS: usize = 201;

#[derive(clap::Args)]
pub struct Args {
    /// A CPython tree; it is only read
    tree: PathBuf,
    #[command(flatten)]
    casegen: Casegen,
}

pub fn run(args: &Args) -> Result<()> {
    let (casegen, copy) = (args.casegen.path()?, tempfile::tempdir()?);
    cpython::copy_inputs(&args.tree, copy.path())?;
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let runs = Run::all_in(copy.path());
    // casegen starts no thread if it may use only one core. Both sides pay for starting `taskset`.
    let regen = |last_core: usize| {
        runs.iter().flat_map(|run| run.outputs).for_each(|path| drop(fs::remove_file(copy.path().join(path))));
        let mut command = Command::new("taskset");
        command.args(["--cpu-list", &format!("0-{last_core}")]).arg(&casegen).arg("regen");
        seconds(command.current_dir(copy.path()).stdout(Stdio::null()))
    };
    println!("{:<12} {:>12} {:>12} {:>8}", "", "all cores", "one thread", "ratio");
    for (name, spinners) in [("idle", 0), ("busy", cores)] {
        let is_done = AtomicBool::new(false);
        let pairs = thread::scope(|scope| {
            for _ in 0..spinners {
                scope.spawn(|| {
                    while !is_done.load(Ordering::Relaxed) {
                        std::hint::spin_loop()
                    }
                });
            }
            let pairs: Result<Vec<_>> = (0..PAIRS).map(|_| Ok([regen(cores - 1)?, regen(0)?])).collect();
            is_done.store(true, Ordering::Relaxed);
            pairs
        })?;
        let [all, one] = [0, 1].map(|side| 1e3 * median(pairs.iter().map(|pair| pair[side]).collect()));
        println!("{name:<12} {all:>9.1} ms {one:>9.1} ms {:>8.2}", all / one);
    }
    Ok(())
}
