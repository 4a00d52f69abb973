//! Converts a `.wast` script with wabt, and runs it with `wasm spec`.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::emulator;

/// Writes the script as JSON into `folder`, with its modules beside it.
pub fn convert(script: &Path, folder: &Path) -> Result<PathBuf, String> {
    let json = folder.join(script.file_name().unwrap_or_default()).with_extension("json");
    let output = Command::new("wast2json").arg(script).arg("-o").arg(&json).output();
    match output {
        Ok(output) if output.status.success() => Ok(json),
        Ok(output) => Err(String::from_utf8_lossy(&output.stderr).into_owned()),
        Err(error) => Err(format!("cannot run wast2json, which is part of wabt: {error}")),
    }
}

#[derive(Debug, Default)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
    /// A line for each failure.
    pub failures: String,
}

/// It is an error if the run does not end with its counts and the exit status that they call for.
pub fn run(wasm: &Path, json: &Path) -> Result<Tally, String> {
    let output = emulator::command(wasm).arg("spec").arg(json).output();
    let output = output.map_err(|error| format!("cannot run {}: {error}", wasm.display()))?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let (failures, last) = printed.trim_end().rsplit_once('\n').unwrap_or(("", &printed));
    let counts: Vec<usize> = last.split_whitespace().flat_map(str::parse).collect();
    match counts[..] {
        [passed, failed, skipped] if output.stderr.is_empty() && output.status.code() == Some((failed > 0).into()) => {
            Ok(Tally { passed, failed, skipped, failures: failures.to_owned() })
        }
        _ => Err(format!("{}: {}\n{}", json.display(), output.status, String::from_utf8_lossy(&output.stderr))),
    }
}
