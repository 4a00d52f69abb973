//! Standard output, and replacing files so that none is ever half-written.
//!
//! Every output is first [`stage`]d beside its target, and only then are all renamed. So a fault, a full disk
//! or a locked folder changes nothing.

use std::fs::{self, File};
use std::io::{self, BufWriter, StdoutLock, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use tempfile::TempPath;

use super::error::{Error, Outcome};
use super::project::{Generated, Project};
use crate::threads;

const STANDARD_OUTPUT: &str = "-";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MissingFolder {
    Make,
    Refuse,
}

/// An output that is ready to take its place. Dropping it leaves no trace.
pub(super) struct Staged {
    path: PathBuf,
    change: Change,
}

enum Change {
    None,
    Rename {
        temporary: TempPath,
        target: PathBuf,
        lacks_folder: bool,
    },
    /// The text for standard output, a pipe or a device, which cannot be replaced.
    Stream(String),
}

/// Writes the outputs that differ from their files, and makes their folders.
pub(super) fn all(project: &Project, outputs: &[Generated]) -> Outcome {
    commit(threads::map(outputs, |output| stage(project, output, MissingFolder::Make))).map(drop)
}

pub(super) fn stage(project: &Project, output: &Generated, missing: MissingFolder) -> Outcome<Staged> {
    let path = output.path.clone();
    match change(project, output, missing) {
        Ok(change) => Ok(Staged { path, change }),
        Err(source) => Err(Error::Write { path, source }),
    }
}

/// Unless an output could not be staged, puts all in their places. Gives the paths of those that differed.
pub(super) fn commit(staged: Vec<Outcome<Staged>>) -> Outcome<Vec<PathBuf>> {
    let staged: Vec<_> = staged.into_iter().collect::<Outcome<_>>()?;
    for Staged { change, .. } in &staged {
        if let Change::Rename { target, lacks_folder: true, .. } = change
            && let Some(folder) = target.parent()
        {
            fs::create_dir_all(folder).map_err(|source| Error::Write { path: folder.to_owned(), source })?;
        }
    }
    let mut changed = Vec::new();
    for Staged { path, change } in staged {
        let failed = |source| Error::Write { path: path.clone(), source };
        match change {
            Change::None => continue,
            Change::Rename { temporary, target, .. } => temporary.persist(target).map_err(|error| failed(error.error)),
            Change::Stream(text) if path == Path::new(STANDARD_OUTPUT) => print(&text),
            Change::Stream(text) => fs::write(&path, text).map_err(failed),
        }?;
        changed.push(path);
    }
    Ok(changed)
}

fn change(project: &Project, Generated { path, text }: &Generated, missing: MissingFolder) -> io::Result<Change> {
    if path == Path::new(STANDARD_OUTPUT) {
        return Ok(Change::Stream(text.clone()));
    }
    let (target, permissions) = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => (through_link(path), None),
        Err(error) => return Err(error),
        Ok(existing) if existing.is_dir() => return Err(io::Error::other("it is a folder")),
        Ok(existing) if !existing.is_file() => return Ok(Change::Stream(text.clone())),
        Ok(existing) if existing.len() == text.len() as u64 && fs::read(path)? == text.as_bytes() => {
            return Ok(Change::None);
        }
        Ok(existing) if existing.permissions().readonly() => return Err(io::Error::other("the file is read-only")),
        Ok(existing) => {
            let target = fs::canonicalize(path)?;
            if project.inputs.iter().any(|input| fs::canonicalize(&input.path).is_ok_and(|input| input == target)) {
                return Err(io::Error::other("it is one of the inputs"));
            }
            (target, Some(existing.permissions()))
        }
    };
    // Made by hand, as the library's own files are private, and its errors name the temporary file.
    let beside = |path: &Path| {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        tempfile::Builder::new().prefix(".casegen-").make_in(folder, |path| File::create_new(path))
    };
    let (mut temporary, lacks_folder) = match beside(&target) {
        // A folder is not made until the commit, so its files wait beside the first one that is missing.
        Err(error) if error.kind() == io::ErrorKind::NotFound && missing == MissingFolder::Make && target == *path => {
            let absent = target.ancestors().take_while(|path| !path.as_os_str().is_empty() && !path.exists());
            (beside(absent.last().unwrap_or(&target))?, true)
        }
        temporary => (temporary?, false),
    };
    temporary.as_file_mut().write_all(text.as_bytes())?;
    if let Some(permissions) = permissions {
        temporary.as_file().set_permissions(permissions)?;
    }
    Ok(Change::Rename { temporary: temporary.into_temp_path(), target, lacks_folder })
}

/// Where a link to a missing file points, or else `path`.
fn through_link(path: &Path) -> PathBuf {
    fs::read_link(path).map_or_else(|_| path.to_owned(), |target| path.with_file_name("").join(target))
}

/// Has `write` write to standard output. A reader that has seen enough is no error.
pub(super) fn stream(write: impl FnOnce(&mut BufWriter<StdoutLock>) -> io::Result<()>) -> Outcome {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::standard_output(error)),
        _ => Ok(()),
    }
}

pub(super) fn print(text: &str) -> Outcome {
    stream(|out| out.write_all(text.as_bytes()))
}

pub(super) fn print_json(value: &impl Serialize) -> Outcome {
    stream(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}
