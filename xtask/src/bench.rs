//! Times a full regeneration beside upstream's scripts, in pairs of runs.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::thread;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::cpython::{self, Run, SCRIPTS};
use crate::support::{Pairs, median, output_of, peak_megabytes, seconds};

/// casegen is too quick for one run to be a fair sample, so each pair has the median of this many.
const QUICK_RUNS: usize = 21;

pub fn run(args: &Pairs) -> Result<()> {
    let casegen = args.casegen.path()?;
    let copy = tempfile::tempdir()?;
    let tree = copy.path();
    cpython::copy_inputs(&args.tree, tree)?;
    let runs = Run::all_in(tree);
    let outputs: Vec<_> = runs.iter().flat_map(|run| run.outputs).map(|path| tree.join(path)).collect();
    let delete_outputs = || outputs.iter().for_each(|path| drop(fs::remove_file(path)));
    let read_outputs = || outputs.iter().map(fs::read).collect::<Result<Vec<_>, _>>();
    let in_tree = |program: &Path, arguments: &[String]| {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(tree).stdout(Stdio::null());
        command
    };
    let script = |run: &Run| {
        in_tree(&args.python, &[vec![format!("{SCRIPTS}/{}", run.script)], run.arguments(run.usual_flags, "")].concat())
    };
    let quickly = |command: &mut Command| {
        let times = (0..QUICK_RUNS).map(|_| {
            delete_outputs();
            seconds(command)
        });
        times.collect::<Result<_>>().map(median)
    };

    // This also lets Python cache its bytecode, as it has in any tree that is in use.
    runs.iter().try_for_each(|run| output_of(&mut script(run)).map(drop))?;
    let expected = read_outputs()?;
    let saved = tempfile::tempdir()?;
    let saved_files: Vec<_> =
        outputs.iter().zip(0..).map(|(_, index)| saved.path().join(format!("{index}.h"))).collect();
    saved_files.iter().zip(&expected).try_for_each(|(path, bytes)| fs::write(path, bytes))?;

    let mut regen = in_tree(&casegen, &["regen".to_owned()]);
    let mut check = in_tree(&casegen, &["check".to_owned(), "--message-format=json".to_owned()]);
    let names = [
        "casegen regen",
        "the same, once",
        "upstream, in a row",
        "upstream, two at a time",
        "upstream's tier 1 script",
        "cp of the outputs",
        "casegen check",
    ];
    let mut pairs: Vec<[f64; 7]> = Vec::new();
    for _ in 0..args.pairs {
        let ours = quickly(&mut regen)?;
        ensure!(read_outputs()? == expected, "casegen's outputs are not upstream's");
        delete_outputs();
        let each: Vec<_> = runs.iter().map(|run| seconds(&mut script(run))).collect::<Result<_>>()?;
        let tier1 = runs.iter().position(|run| run.outputs[0].ends_with("generated_cases.c.h")).unwrap_or(0);
        delete_outputs();
        let once = seconds(&mut regen)?;
        let parallel = two_at_a_time(runs.iter().map(|run| script(run)).collect())?;
        let copies = (0..QUICK_RUNS).map(|_| {
            let target = tempfile::tempdir()?;
            seconds(Command::new("cp").args(&saved_files).arg(target.path()))
        });
        pairs.push([
            ours,
            once,
            each.iter().sum(),
            parallel,
            each[tier1],
            median(copies.collect::<Result<_>>()?),
            quickly(&mut check)?,
        ]);
    }

    println!("{:<26} {:>12} {:>18}", "", "median", "times casegen regen");
    for (column, name) in names.iter().enumerate() {
        let time = median(pairs.iter().map(|pair| pair[column]).collect());
        let ratio = median(pairs.iter().map(|pair| pair[column] / pair[0]).collect());
        println!("{name:<26} {:>9.1} ms {ratio:>18.2}", time * 1e3);
    }
    let ratio = median(pairs.iter().map(|pair| pair[2] / pair[1]).collect());
    println!("upstream in a row takes {ratio:.0} times as long as the one run of casegen straight after it");
    delete_outputs();
    if let Some((ours, theirs)) = peak_megabytes(&regen).zip(peak_megabytes(&script(runs[0]))) {
        println!("peak memory: casegen {ours:.1} MB, upstream's largest script {theirs:.1} MB");
    }
    Ok(())
}

/// The seconds that `commands` take as `make -j2` would run them.
fn two_at_a_time(commands: Vec<Command>) -> Result<f64> {
    let queue = Mutex::new(commands.into_iter());
    let work =
        || std::iter::from_fn(|| queue.lock().ok()?.next()).try_for_each(|mut command| seconds(&mut command).map(drop));
    let start = Instant::now();
    thread::scope(|scope| {
        let other = scope.spawn(work);
        work().and(other.join().expect("a worker only runs commands"))
    })?;
    Ok(start.elapsed().as_secs_f64())
}
