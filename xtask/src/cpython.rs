//! A CPython tree's layout, and the commands of its `make regen-cases`.

use std::fs;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};

pub const SCRIPTS: &str = "Tools/cases_generator";
pub const BYTECODES: &str = "Python/bytecodes.c";
pub const OPTIMIZER_BYTECODES: &str = "Python/optimizer_bytecodes.c";
const TEST_BYTECODES: &str = "Modules/_testinternalcapi/testbytecodes.c";
/// All that a regeneration reads.
pub const INPUTS: [&str; 5] = ["Include/patchlevel.h", BYTECODES, OPTIMIZER_BYTECODES, TEST_BYTECODES, SCRIPTS];

/// One run of a generator script.
pub struct Run {
    /// casegen's subcommand for the script.
    pub subcommand: &'static str,
    pub script: &'static str,
    /// The flag that the Makefile always passes, if any.
    pub usual_flags: &'static [&'static str],
    /// The flag that it never does.
    pub other_flag: Option<&'static str>,
    /// The files for `-o`, and then `-m`.
    pub outputs: &'static [&'static str],
    pub inputs: &'static [&'static str],
}

const fn run(
    subcommand: &'static str,
    script: &'static str,
    other_flag: Option<&'static str>,
    outputs: &'static [&'static str],
) -> Run {
    Run { subcommand, script, usual_flags: &[], other_flag, outputs, inputs: &[BYTECODES] }
}

/// Those of every series; the slowest first.
static RUNS: [Run; 13] = [
    run("tier2", "tier2_generator.py", Some("-l"), &["Python/executor_cases.c.h"]),
    run("tier1", "tier1_generator.py", Some("-l"), &["Python/generated_cases.c.h"]),
    Run {
        inputs: &[BYTECODES, TEST_BYTECODES],
        ..run("tier1", "tier1_generator.py", Some("-l"), &["Modules/_testinternalcapi/test_cases.c.h"])
    },
    Run {
        inputs: &[OPTIMIZER_BYTECODES, BYTECODES],
        ..run("optimizer", "optimizer_generator.py", Some("-d"), &["Python/optimizer_cases.c.h"])
    },
    run("opcode-metadata", "opcode_metadata_generator.py", None, &["Include/internal/pycore_opcode_metadata.h"]),
    run("uop-metadata", "uop_metadata_generator.py", None, &["Include/internal/pycore_uop_metadata.h"]),
    run("uop-ids", "uop_id_generator.py", Some("-n"), &["Include/internal/pycore_uop_ids.h"]),
    run("opcode-ids", "opcode_id_generator.py", None, &["Include/opcode_ids.h"]),
    run("targets", "target_generator.py", None, &["Python/opcode_targets.h"]),
    Run {
        inputs: &[BYTECODES, TEST_BYTECODES],
        ..run("targets", "target_generator.py", None, &["Modules/_testinternalcapi/test_targets.h"])
    },
    run("py-metadata", "py_metadata_generator.py", None, &["Lib/_opcode_metadata.py"]),
    run("record-functions", "record_function_generator.py", None, &["Python/record_functions.c.h"]),
    Run {
        usual_flags: &["-l"],
        ..run("cases", "generate_cases.py", None, &["Python/generated_cases.c.h", "Python/opcode_metadata.h"])
    },
];

impl Run {
    /// The runs that `tree` has the script and the inputs for.
    pub fn all_in(tree: &Path) -> Vec<&'static Run> {
        let applies = |run: &&Run| {
            tree.join(SCRIPTS).join(run.script).exists() && run.inputs.iter().all(|input| tree.join(input).exists())
        };
        RUNS.iter().filter(applies).collect()
    }

    /// The arguments after the script or the subcommand, with `suffix` added to each output's name.
    pub fn arguments(&self, flags: &[&str], suffix: &str) -> Vec<String> {
        let outputs = ["-o", "-m"]
            .into_iter()
            .zip(self.outputs)
            .flat_map(|(flag, path)| [flag.to_owned(), format!("{path}{suffix}")]);
        flags
            .iter()
            .map(|&flag| flag.to_owned())
            .chain(outputs)
            .chain(self.inputs.iter().map(|&input| input.to_owned()))
            .collect()
    }
}

/// Copies what a regeneration reads from `tree` to `copy`, and makes the folders of its outputs.
pub fn copy_inputs(tree: &Path, copy: &Path) -> Result<()> {
    let scripts = fs::read_dir(tree.join(SCRIPTS)).with_context(|| format!("{} has no {SCRIPTS}", tree.display()))?;
    let mut paths: Vec<_> = INPUTS.iter().map(|path| tree.join(path)).collect();
    paths.extend(scripts.flatten().map(|entry| entry.path()));
    for path in paths.iter().filter(|path| path.is_file()) {
        write(&copy.join(path.strip_prefix(tree)?), &fs::read(path)?)?;
    }
    let folders =
        Run::all_in(tree).into_iter().flat_map(|run| run.outputs).filter_map(|output| Path::new(output).parent());
    Ok(folders.map(|folder| copy.join(folder)).try_for_each(fs::create_dir_all)?)
}

/// Writes a file, and makes its folder first.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

/// The lines of each `inst`, `op` and `label`, from its header to the brace under that.
pub fn bodies(lines: &[String]) -> Vec<Range<usize>> {
    let begin = lines.iter().position(|line| line.trim() == "// BEGIN BYTECODES //").unwrap_or(lines.len());
    let mut bodies: Vec<Range<usize>> = Vec::new();
    for (start, line) in lines.iter().enumerate().skip(begin) {
        let code = line.trim_start();
        let opens =
            code.split(' ').any(|word| ["inst(", "op(", "label("].iter().any(|keyword| word.starts_with(keyword)));
        if opens
            && !code.starts_with(['/', '*'])
            && !code.ends_with('}')
            && bodies.last().is_none_or(|last| last.end <= start)
        {
            let close = format!("{}}}", &line[..line.len() - code.len()]);
            bodies.extend(
                lines[start..].iter().position(|line| line.trim_end() == close).map(|len| start..start + len + 1),
            );
        }
    }
    bodies
}
