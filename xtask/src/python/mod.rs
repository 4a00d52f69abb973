//! Compares `casegen dump` and `casegen dis` with the `dis` module of a real Python.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::Value;

use crate::support::{Casegen, output_of};

const MANY_CONSTANTS: usize = 40_000;

#[derive(clap::Args)]
pub struct Args {
    /// A CPython tree
    tree: PathBuf,
    /// A Python that was built from the same version
    #[arg(long, value_name = "PATH")]
    python: PathBuf,
    /// Disassemble only every Nth module of the standard library
    #[arg(long, value_name = "N", default_value = "1")]
    every: std::num::NonZeroUsize,
    #[command(flatten)]
    casegen: Casegen,
}

/// As `oracle.py` prints it.
#[derive(Deserialize)]
struct Opcode {
    name: String,
    opcode: u16,
    generic: String,
    cache: i32,
    operands: Vec<u32>,
    /// For each operand, when the instruction does not jump.
    effects: Option<Vec<i64>>,
    /// For each operand, when it jumps.
    jump_effects: Option<Vec<i64>>,
}

/// The offset, name, argument, jump target and line, and what the argument means.
type Row = (u32, String, Option<i64>, Option<i64>, Option<i64>, Option<String>);

#[derive(Deserialize)]
struct Listed {
    offset: u32,
    opname: String,
    arg: Option<i64>,
    jump_target: Option<i64>,
    line_number: Option<i64>,
    argrepr: String,
}

pub fn run(args: &Args) -> Result<()> {
    let path = args.casegen.path()?;
    let casegen = |arguments: &[&str]| {
        let mut command = Command::new(&path);
        command.arg("--root").arg(&args.tree).args(arguments);
        command
    };
    let folder = tempfile::tempdir()?;
    let files = compile(args, folder.path())?;
    let mut oracle = Command::new(&args.python);
    oracle.args(["-c", include_str!("oracle.py")]).args(&files).current_dir(folder.path()).stdout(Stdio::piped());
    let mut oracle = oracle.spawn()?;
    let mut lines = BufReader::new(oracle.stdout.take().context("no pipe")?).lines();
    let mut next_line = || Ok::<_, anyhow::Error>(lines.next().context("Python stopped early")??);

    let dump = serde_json::from_slice(&output_of(&mut casegen(&["dump"]))?)?;
    let mut failures = compare_opcodes(&dump, &args.tree, &serde_json::from_str::<Vec<_>>(&next_line()?)?)?;

    let (mut total, mut jumps, mut meanings) = (0, 0, 0);
    for file in &files {
        let theirs: Vec<Row> = serde_json::from_str(&next_line()?)?;
        let ours = output_of(casegen(&["dis", "--format", "json"]).arg(folder.path().join(file)))?;
        let ours: Vec<Listed> = serde_json::Deserializer::from_slice(&ours).into_iter().collect::<Result<_, _>>()?;
        let row = |(it, theirs): (Listed, &Row)| {
            (
                it.offset,
                it.opname,
                it.arg,
                it.jump_target,
                it.line_number,
                theirs.5.as_ref().map(|_| in_ascii(&it.argrepr)),
            )
        };
        let lengths = (ours.len(), theirs.len());
        let difference = ours.into_iter().zip(&theirs).map(row).zip(&theirs).find(|(ours, theirs)| ours != *theirs);
        if difference.is_some() || lengths.0 != lengths.1 {
            println!("{}: casegen and Python list {lengths:?} instructions; {difference:?}", file.display());
            failures += 1;
        }
        total += theirs.len();
        jumps += theirs.iter().filter(|row| row.3.is_some()).count();
        meanings += theirs.iter().filter(|row| row.5.as_ref().is_some_and(|text| !text.is_empty())).count();
    }
    oracle.wait()?;
    println!("dis: {} files, {total} instructions, {jumps} jumps, {meanings} meanings", files.len());
    ensure!(failures == 0, "{failures} differ");
    println!("all agree");
    Ok(())
}

/// As Python's `ascii`. Which characters `repr` escapes depends on a Python's version of Unicode.
fn in_ascii(text: &str) -> String {
    let escaped = |character: char| match u32::from(character) {
        0..0x80 => character.to_string(),
        point @ 0x80..0x100 => format!("\\x{point:02x}"),
        point @ 0x100..0x1_0000 => format!("\\u{point:04x}"),
        point => format!("\\U{point:08x}"),
    };
    if text.is_ascii() { text.to_owned() } else { text.chars().map(escaped).collect() }
}

/// Compiles the standard library and a module with many constants under `folder`, and lists the results.
fn compile(args: &Args, folder: &Path) -> Result<Vec<PathBuf>> {
    let library = output_of(Command::new(&args.python).args(["-c", "import os; print(os.path.dirname(os.__file__))"]))?;
    let mut sources = files_under(Path::new(String::from_utf8(library)?.trim_end()), "py")?;
    sources.retain(|source| !source.iter().any(|name| name == "site-packages"));
    let mut sources: Vec<_> = sources.into_iter().step_by(args.every.get()).collect();

    // In a loop, so that jumps need prefixes too.
    let statements: String = (0..MANY_CONSTANTS).map(|number| format!("    use({number}.5)\n")).collect();
    sources.push(folder.join("many_constants.py"));
    fs::write(folder.join("many_constants.py"), format!("for use in uses:\n{statements}"))?;
    let list: String = sources.iter().map(|source| format!("{}\n", source.display())).collect();
    fs::write(folder.join("sources"), list)?;

    // Some of the library's test files are invalid on purpose, so the exit status says nothing.
    let mut compileall = Command::new(&args.python);
    compileall.args(["-B", "-W", "ignore", "-m", "compileall", "-qq", "-i"]).arg(folder.join("sources"));
    compileall.env("PYTHONPYCACHEPREFIX", folder).status()?;
    let files = files_under(folder, "pyc")?;
    ensure!(files.iter().any(|file| file.to_string_lossy().contains("many_constants")), "compiling failed");
    Ok(files.iter().filter_map(|file| file.strip_prefix(folder).ok()).map(Path::to_owned).collect())
}

fn files_under(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path, extension)?);
        } else if path.extension().is_some_and(|own| own == extension) {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

/// Prints each difference, and returns their number. The library evaluates the counts, once the dump is
/// known to be what it holds.
fn compare_opcodes(dump: &Value, tree: &Path, theirs: &[Opcode]) -> Result<usize> {
    let set = casegen::InstructionSet::load(tree)?;
    ensure!(serde_json::to_value(&set)? == *dump, "the dump is not what this workspace's library gives");
    let mut ours: Vec<_> = set.instructions.iter().map(|it| (&it.name, it.opcode)).collect();
    ours.extend(set.pseudo_instructions.iter().map(|it| (&it.name, Some(it.opcode))));
    ours.extend(set.reserved_opcodes.iter().map(|it| (&it.name, Some(it.opcode))));

    let (mut differences, mut effects, mut unstated, mut unlisted) = (Vec::new(), 0, Vec::new(), Vec::new());
    let unknown = ours.iter().filter(|(name, ..)| theirs.iter().all(|opcode| opcode.name != **name));
    differences.extend(unknown.map(|(name, ..)| format!("{name}: Python does not have it")));
    for opcode in theirs {
        let name = &opcode.name;
        let Some(&(_, number)) = ours.iter().find(|(own, ..)| *own == name) else {
            differences.push(format!("{name}: casegen does not have it"));
            continue;
        };
        differences
            .extend((number != Some(opcode.opcode)).then(|| format!("{name}: {number:?}, not {}", opcode.opcode)));
        // Python takes an instrumented instruction, and a superinstruction, for one without a cache.
        match set.instruction(name).filter(|_| !name.starts_with("INSTRUMENTED_") && !name.contains("__")) {
            Some(own) if own.family.is_none() && opcode.generic != *name => unlisted.push(&**name),
            Some(own) if (own.family.as_ref().unwrap_or(name), own.size - 1) != (&opcode.generic, opcode.cache) => {
                differences.push(format!("{name}: the family is {:?} and the size {}", own.family, own.size))
            }
            _ => {}
        }
        // Python answers for no specialized instruction, and gives 0 for every instrumented one.
        if opcode.generic != *name || name.starts_with("INSTRUMENTED_") || opcode.effects.is_none() {
            continue;
        }
        let pseudo = set.pseudo_instructions.iter().find(|pseudo| pseudo.name == *name);
        let effect = |oparg, jumps| match pseudo {
            Some(pseudo) => pseudo.stack_effect(oparg, jumps),
            None => set.instruction(name)?.stack_effect(oparg),
        };
        let own = [false, true].map(|jumps| opcode.operands.iter().map(|&oparg| effect(oparg, jumps)).collect());
        let expected = [&opcode.effects, &opcode.jump_effects];
        if own.iter().zip(expected).any(|(own, expected): (&Option<_>, _)| own.is_some() && own != expected) {
            differences.push(format!("{name}: the effects are {own:?}, not {expected:?}"));
        } else if own.contains(&None) {
            unstated.push(&**name);
        } else {
            effects += 1;
        }
    }
    differences.iter().for_each(|difference| println!("{difference}"));
    println!("dump: {} opcodes, {effects} equal stack effects", theirs.len());
    println!("the definitions state no effect for {unstated:?}, and no family for {unlisted:?}");
    Ok(differences.len())
}
