//! A depfile: the rule that tells make or ninja which files some outputs are made from.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::paths::with_forward_slashes;
use super::replace::Generated;
use super::{Error, Outcome};

/// The depfile is a target of its own rule, so that a build can use it as a stamp.
pub(crate) fn of(path: &Path, outputs: &[Generated], inputs: &[PathBuf]) -> Outcome<Generated> {
    let failed = |message: String| Error::Write { path: path.to_owned(), source: io::Error::other(message) };
    let absolute = |path: &Path| std::path::absolute(path).ok();
    if outputs.iter().any(|output| absolute(&output.path) == absolute(path)) {
        return Err(failed("it is one of the outputs".to_owned()));
    }
    let name = |path: &Path| escaped(path).ok_or_else(|| failed(format!("make cannot name {path:?}")));
    let targets: Vec<_> = outputs.iter().map(|output| &*output.path).chain([path]).map(name).collect::<Outcome<_>>()?;
    let inputs: Vec<_> = inputs.iter().map(|input| name(input)).collect::<Outcome<_>>()?;
    let mut text = format!("{}: \\\n  {}\n", targets.join(" "), inputs.join(" \\\n  "));
    // Without these, make would stop when an input has been removed.
    text.extend(inputs.iter().map(|input| format!("\n{input}:\n")));
    Ok(Generated { path: path.to_owned(), text })
}

/// Makes the depfile newer than the inputs, even if its text has not changed.
pub(crate) fn touch(path: &Path) -> Outcome {
    let touch = || File::options().append(true).open(path)?.set_modified(SystemTime::now());
    if path.is_file() { touch().map_err(|source| Error::Write { path: path.to_owned(), source }) } else { Ok(()) }
}

/// `None` if the path has a character that make and ninja do not read alike, however it is written.
fn escaped(path: &Path) -> Option<String> {
    path.to_str()?;
    let mut text = String::new();
    for character in with_forward_slashes(path.strip_prefix(".").unwrap_or(path)).chars() {
        match character {
            ':' if cfg!(windows) => {}
            ' ' | '#' | ':' => text.push('\\'),
            '$' => text.push('$'),
            ';' | '=' | '%' | '|' | '*' | '?' | '\\' => return None,
            _ if character.is_control() => return None,
            _ => {}
        }
        text.push(character);
    }
    Some(text)
}
