//! Reading inputs, and replacing outputs so that none is ever half-written.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::error::{Error, Outcome};
use super::project::Project;
use crate::syntax::{Diagnostic, MAX_FILE_SIZE, Sources};
use crate::threads;

/// An output that has been computed.
pub(super) struct Generated {
    /// `-` is standard output.
    pub path: PathBuf,
    pub text: String,
}

/// The bytes of a file, cut off just above the size limit.
pub(super) fn read(path: &Path) -> Outcome<Vec<u8>> {
    let read = || {
        let file = File::open(path)?;
        let limit = MAX_FILE_SIZE as u64 + 1;
        let mut bytes = Vec::with_capacity(file.metadata()?.len().min(limit) as usize + 1);
        file.take(limit).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    read().map_err(|source| Error::Read { path: path.to_owned(), source })
}

/// The project's inputs, in its order.
pub(super) fn read_sources(project: &Project, faults: &mut Vec<Diagnostic>) -> Outcome<Sources> {
    let mut sources = Sources::default();
    for input in &project.inputs {
        faults.extend(sources.add(input.path.to_string_lossy(), read(&input.path)?).err().map(|fault| *fault));
    }
    Ok(sources)
}

/// What has to happen to bring one output up to date.
enum Staged {
    Unchanged,
    Rename {
        temporary: TempPath,
        target: PathBuf,
    },
    /// Standard output, a pipe or a device, which cannot be replaced.
    Stream,
}

/// Writes the outputs that differ from their files, and says of each whether it did. All are written
/// beside their targets before any is renamed, so a full disk or a locked folder changes nothing.
pub(super) fn write_all(project: &Project, outputs: &[Generated]) -> Outcome<Vec<bool>> {
    let failed = |output: &Generated, source| Error::Write { path: output.path.clone(), source };
    let staged = threads::map(outputs, |output| stage(project, output).map_err(|source| failed(output, source)));
    let staged: Vec<_> = staged.into_iter().collect::<Outcome<_>>()?;
    let commit = |(staged, output): (Staged, &Generated)| {
        let done = match staged {
            Staged::Unchanged => return Ok(false),
            Staged::Rename { temporary, target } => temporary.persist(target).map_err(|error| error.error),
            Staged::Stream if output.path == Path::new("-") => print(&output.text),
            Staged::Stream => fs::write(&output.path, &output.text),
        };
        done.map(|()| true).map_err(|source| failed(output, source))
    };
    staged.into_iter().zip(outputs).map(commit).collect()
}

/// Writes to standard output. A reader that has seen enough is no error.
pub(super) fn print(text: &str) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

fn stage(project: &Project, output: &Generated) -> io::Result<Staged> {
    let path = &output.path;
    if path == Path::new("-") {
        return Ok(Staged::Stream);
    }
    let (target, permissions) = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => (through_link(path), None),
        Err(error) => return Err(error),
        Ok(existing) if existing.is_dir() => return Err(io::Error::other("it is a folder")),
        Ok(existing) if !existing.is_file() => return Ok(Staged::Stream),
        Ok(existing) if existing.len() == output.text.len() as u64 && fs::read(path)? == output.text.as_bytes() => {
            return Ok(Staged::Unchanged);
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
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made by hand, as the library's own files are private, and its errors name the temporary file.
    let mut temporary = tempfile::Builder::new().prefix(".casegen-").make_in(folder, |path| File::create_new(path))?;
    temporary.as_file_mut().write_all(output.text.as_bytes())?;
    if let Some(permissions) = permissions {
        temporary.as_file().set_permissions(permissions)?;
    }
    Ok(Staged::Rename { temporary: temporary.into_temp_path(), target })
}

/// Where a link to a missing file points, or else `path`.
fn through_link(path: &Path) -> PathBuf {
    fs::read_link(path).map_or_else(|_| path.to_owned(), |target| path.with_file_name("").join(target))
}
