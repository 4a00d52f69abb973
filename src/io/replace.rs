//! Replacing files so that none is ever half-written.
//!
//! Every output is first written to a temporary file beside its target. Only then are they all renamed. So a full
//! disk, a locked folder or an interrupt changes nothing.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::leftovers::{self, TEMPORARY_PREFIX};
use super::paths::folder_of;
use super::{Error, Outcome, interrupts, streams};

const STANDARD_OUTPUT: &str = "-";

/// An output that has been computed.
pub(crate) struct Generated<Text = String> {
    /// `-` is standard output.
    pub path: PathBuf,
    pub text: Text,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MissingFolder {
    Make,
    Refuse,
}

/// What it takes to bring one output up to date. Dropping it leaves no trace.
enum Change {
    None,
    Rename {
        temporary: TempPath,
        target: PathBuf,
        lacks_folder: bool,
    },
    /// The output is standard output, a pipe or a device, which cannot be replaced.
    Stream,
}

/// Writes the outputs that differ from their files, and gives their paths. It refuses to replace one of `inputs`.
pub(crate) fn files(
    outputs: &[Generated<impl AsRef<[u8]>>],
    inputs: &[PathBuf],
    missing: MissingFolder,
) -> Outcome<Vec<PathBuf>> {
    let (mut changed, mut streamed) = (Vec::new(), Vec::new());
    let failed = |path: &Path, source| Error::Write { path: path.to_owned(), source };
    interrupts::deferred(|| {
        let paths = outputs.iter().map(|output| &*output.path).filter(|&path| path != Path::new(STANDARD_OUTPUT));
        let _claims = leftovers::clear_and_claim(paths);
        let prepare = |Generated { path, text }: &Generated<_>| {
            change(inputs, path, AsRef::as_ref(text), missing).map_err(|source| failed(path, source))
        };
        let changes: Vec<_> = outputs.iter().map(prepare).collect::<Outcome<_>>()?;
        for change in &changes {
            if let Change::Rename { target, lacks_folder: true, .. } = change {
                fs::create_dir_all(folder_of(target)).map_err(|source| failed(folder_of(target), source))?;
            }
        }
        for (output, change) in outputs.iter().zip(changes) {
            match change {
                Change::None => continue,
                Change::Stream => streamed.push(output),
                Change::Rename { temporary, target, .. } => {
                    temporary.persist(target).map_err(|error| failed(&output.path, error.error))?;
                }
            }
            changed.push(output.path.clone());
        }
        Ok(())
    })?;
    // A pipe may block, so these are written when an interrupt can end the process again.
    for Generated { path, text } in streamed {
        match path == Path::new(STANDARD_OUTPUT) {
            true => streams::print(&String::from_utf8_lossy(text.as_ref()))?,
            false => fs::write(path, text).map_err(|source| failed(path, source))?,
        }
    }
    Ok(changed)
}

fn change(inputs: &[PathBuf], path: &Path, text: &[u8], missing: MissingFolder) -> io::Result<Change> {
    if path == Path::new(STANDARD_OUTPUT) {
        return Ok(Change::Stream);
    }
    let (target, permissions) = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => (through_link(path), None),
        Err(error) => return Err(error),
        Ok(existing) if existing.is_dir() => return Err(io::Error::other("it is a folder")),
        Ok(existing) if !existing.is_file() => return Ok(Change::Stream),
        Ok(existing) if existing.len() == text.len() as u64 && fs::read(path)? == text => {
            return Ok(Change::None);
        }
        Ok(existing) if existing.permissions().readonly() => return Err(io::Error::other("the file is read-only")),
        Ok(existing) => {
            let target = fs::canonicalize(path)?;
            if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
                return Err(io::Error::other("it is one of the inputs"));
            }
            (target, Some(existing.permissions()))
        }
    };
    // We create the file ourselves. `tempfile` would make it private, and put its name in any error.
    let beside = |path: &Path| {
        tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder_of(path), |path| File::create_new(path))
    };
    let (mut temporary, lacks_folder) = match beside(&target) {
        // A folder is not made until the commit, so its files wait beside the first one that is missing.
        Err(error) if error.kind() == io::ErrorKind::NotFound && missing == MissingFolder::Make && target == *path => {
            let absent = target.ancestors().take_while(|path| !path.as_os_str().is_empty() && !path.exists());
            (beside(absent.last().unwrap_or(&target))?, true)
        }
        temporary => (temporary?, false),
    };
    temporary.as_file_mut().write_all(text)?;
    if let Some(permissions) = permissions {
        temporary.as_file().set_permissions(permissions)?;
    }
    Ok(Change::Rename { temporary: temporary.into_temp_path(), target, lacks_folder })
}

/// Where a link to a missing file points, or else `path`.
fn through_link(path: &Path) -> PathBuf {
    fs::read_link(path).map_or_else(|_| path.to_owned(), |target| path.with_file_name("").join(target))
}
