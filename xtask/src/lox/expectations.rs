//! Runs a Lox program and compares what it does with what its comments expect.
//!
//! The comments have the format of the test suite of *Crafting Interpreters*:
//!
//! | Comment | Expects |
//! | --- | --- |
//! | `// expect: TEXT` | The next line of output. |
//! | `// expect runtime error: TEXT` | That message, a backtrace that starts at this line, and status 70. |
//! | `// Error...` | That compile error on this line, and status 65. |
//! | `// [line N] Error...`, `// [c line N] Error...` | The same, on line N. |

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use crate::emulator;

/// What a run shows. Of a backtrace, only the first line number counts.
#[derive(Debug, PartialEq)]
struct Outcome {
    output: Vec<String>,
    errors: Vec<String>,
    status: Option<i32>,
}

const COMPILE_ERROR: Option<i32> = Some(65);
const RUNTIME_ERROR: Option<i32> = Some(70);

fn expected(source: &str) -> Outcome {
    let mut outcome = Outcome { output: Vec::new(), errors: Vec::new(), status: Some(0) };
    for (line, number) in source.lines().zip(1..) {
        let after = |marker: &str| line.split_once(marker).map(|(_, rest)| rest);
        if let Some(text) = after("// expect:") {
            outcome.output.push(text.strip_prefix(' ').unwrap_or(text).to_owned());
        } else if let Some(message) = after("// expect runtime error: ") {
            outcome.errors.extend([message.to_owned(), format!("[line {number}]")]);
            outcome.status = RUNTIME_ERROR;
        } else if let Some(rest) = after("// Error") {
            outcome.errors.push(format!("[line {number}] Error{rest}"));
            outcome.status = COMPILE_ERROR;
        } else if let Some(rest) = after("// [line ").or(after("// [c line ")) {
            outcome.errors.push(format!("[line {rest}"));
            outcome.status = COMPILE_ERROR;
        }
    }
    outcome
}

fn observed(lox: &mut Command, program: &Path) -> io::Result<Outcome> {
    let run = lox.arg(program).output()?;
    let lines = |bytes| String::from_utf8_lossy(bytes).lines().map(str::to_owned).collect::<Vec<_>>();
    let mut errors = lines(&run.stderr);
    if run.status.code() == RUNTIME_ERROR
        && let Some(end) = errors.get(1).and_then(|frame| frame.find(" in "))
    {
        errors.truncate(2);
        errors[1].truncate(end);
    }
    Ok(Outcome { output: lines(&run.stdout), errors, status: run.status.code() })
}

/// Describes the difference, if the program does not do what it expects.
pub fn check(lox: &Path, program: &Path) -> Result<(), String> {
    check_with(&mut emulator::command(lox), program)
}

pub fn check_with(lox: &mut Command, program: &Path) -> Result<(), String> {
    let place = program.display();
    let expected = expected(&fs::read_to_string(program).map_err(|error| format!("{place}: {error}"))?);
    let observed = observed(lox, program).map_err(|error| format!("cannot run {lox:?}: {error}"))?;
    if expected == observed {
        Ok(())
    } else {
        Err(format!("{place}\n  expected {expected:?}\n  observed {observed:?}"))
    }
}

/// The `.lox` files at or under `path`, in order.
pub fn programs(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !fs::metadata(path)?.is_dir() {
        return Ok(Vec::from_iter(path.extension().is_some_and(|it| it == "lox").then(|| path.to_owned())));
    }
    let mut found = Vec::new();
    for entry in fs::read_dir(path)? {
        found.extend(programs(&entry?.path())?);
    }
    found.sort();
    Ok(found)
}
