//! How time and memory grow when a tree's definitions are made ten times as large.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use crate::cpython::{self, BYTECODES, Run};
use crate::support::{Casegen, median, peak_megabytes, seconds};

const FACTOR: usize = 10;
const END_MARKER: &str = "// END BYTECODES //";
const RUNS: usize = 21;

#[derive(clap::Args)]
pub struct Args {
    /// A CPython tree, from 3.13; it is only read
    tree: PathBuf,
    #[command(flatten)]
    casegen: Casegen,
}

pub fn run(args: &Args) -> Result<()> {
    let casegen = args.casegen.path()?;
    let (usual, large) = (tempfile::tempdir()?, tempfile::tempdir()?);
    cpython::copy_inputs(&args.tree, usual.path())?;
    cpython::copy_inputs(&args.tree, large.path())?;
    let text = fs::read_to_string(args.tree.join(BYTECODES))?;
    let enlarged = enlarge(&text).context("the definitions are not laid out as CPython's are")?;
    println!("{BYTECODES}: {} bytes, enlarged to {}", text.len(), enlarged.len());
    fs::write(large.path().join(BYTECODES), enlarged)?;

    for arguments in [&["regen"][..], &["check", "--message-format=json"]] {
        let command = |tree: &Path| {
            Run::all_in(tree)
                .iter()
                .flat_map(|run| run.outputs)
                .for_each(|path| drop(fs::remove_file(tree.join(path))));
            let mut command = Command::new(&casegen);
            command.args(arguments).current_dir(tree).stdout(Stdio::null()).stderr(Stdio::null());
            command
        };
        let pairs: Vec<_> = (0..RUNS)
            .map(|_| Ok([seconds(&mut command(usual.path()))?, seconds(&mut command(large.path()))?]))
            .collect::<Result<_>>()?;
        let [before, after] = [0, 1].map(|side| 1e3 * median(pairs.iter().map(|pair| pair[side]).collect()));
        println!("{}: {before:.1} ms to {after:.1} ms, {:.1} times", arguments[0], after / before);
        if let Some((before, after)) =
            peak_megabytes(&command(usual.path())).zip(peak_megabytes(&command(large.path())))
        {
            println!("{}: {before:.1} MB to {after:.1} MB, {:.1} times", arguments[0], after / before);
        }
    }
    Ok(())
}

/// Adds renamed copies of every `op` and `inst`, as micro-ops, and one whose body is the longest one's
/// length many times over. There cannot be more instructions, as an opcode is one byte.
fn enlarge(text: &str) -> Option<String> {
    let end = text.rfind(END_MARKER)?;
    let lines: Vec<_> = text[..end].lines().map(str::to_owned).collect();
    let bodies: Vec<_> = cpython::bodies(&lines).into_iter().map(|body| lines[body].join("\n") + "\n").collect();
    let mut added = String::new();
    // Such words need an instruction around them, or a name that the generator knows.
    let stands_alone = |body: &&String| {
        !["INSTRUCTION_SIZE", "label(", "RECORD_VALUE", "_TO_TIER2", "GOTO_TIER_ONE", "unused/"]
            .iter()
            .any(|word| body.contains(word))
    };
    let copied: Vec<_> = bodies.iter().filter(stands_alone).collect();
    for (number, body) in copied.iter().cycle().take((FACTOR - 1) * bodies.len()).enumerate() {
        let (before, after) = body
            .split_once("inst(")
            .into_iter()
            .chain(body.split_once("op("))
            .min_by_key(|(before, _)| before.len())?;
        added += &format!("{before}op(_COPY{number}_{after}");
    }
    let longest = bodies.iter().map(|body| body.lines().count()).max()?;
    added += "op(_LONG, (left, right -- result)) {\n";
    for step in 0..FACTOR * longest / 5 {
        added += &format!(
            "    if (WANTS(left, {step})) {{\n        visit(right, {step});\n    }}\n    assert(READY({step}));\n    COUNT();\n"
        );
    }
    added += "    result = COMBINE(left, right);\n    DECREF_INPUTS();\n}\n";
    Some([&text[..end], &added, &text[end..]].concat())
}
