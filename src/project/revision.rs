//! A project as it was at an earlier git revision, laid out in a temporary folder.

use std::collections::BTreeSet;
use std::io::{BufRead, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use tempfile::TempDir;

use crate::io::paths::{folder_of, way_from};
use crate::io::{Error, Outcome};

/// The temporary folder stands for the top of the repository. It holds only the files that have been fetched.
pub(crate) struct Revision {
    repository: PathBuf,
    commit: String,
    folder: TempDir,
    /// The paths that have been asked for, from the top of the repository.
    fetched: BTreeSet<String>,
}

impl Revision {
    /// The revision that `name` means in the repository that holds the file `anchor`.
    pub fn find(name: &str, anchor: &Path) -> Outcome<Revision> {
        let first_line = |arguments: &[&str]| {
            let output = git(folder_of(anchor), arguments, b"")?;
            Ok::<_, String>(String::from_utf8_lossy(&output).trim_end_matches('\n').to_owned())
        };
        let failed = |reason| {
            Error::setup(
                format!("cannot compare with `{name}`: {reason}"),
                "`--since` takes a git revision, such as `HEAD` or `origin/main`",
            )
        };
        let top = first_line(&["rev-parse", "--show-toplevel"]).map_err(failed)?;
        let commit =
            first_line(&["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{name}^{{commit}}")]);
        let commit = commit.map_err(|_| failed("the repository has no such commit".to_owned()))?;
        let repository = fs::canonicalize(&top).map_err(|source| Error::Read { path: top.into(), source })?;
        let folder = tempfile::Builder::new().prefix("casegen-").tempdir();
        let folder = folder.map_err(|source| Error::Write { path: env::temp_dir(), source })?;
        Ok(Revision { repository, commit, folder, fetched: BTreeSet::new() })
    }

    /// Where the file or folder `path` of the working tree is in this revision. `None` if it is outside the repository.
    pub fn path_of(&self, path: &Path) -> Option<PathBuf> {
        Some(self.folder.path().join(inside(&self.repository, &Path::new(".").join(path))?))
    }

    /// Lays out those of `paths` that the revision has, and says whether any had not been asked for before. They are
    /// paths in the revision. A name such as `*.py` stands for all files of that extension.
    pub fn fetch(&mut self, paths: impl IntoIterator<Item = PathBuf>) -> Outcome<bool> {
        let mut wanted = Vec::new();
        for path in paths.into_iter().filter_map(|path| inside(self.folder.path(), &path)) {
            if self.fetched.insert(path.clone()) {
                wanted.push(path);
            }
        }
        if wanted.is_empty() {
            return Ok(false);
        }
        let failed = |reason| {
            Error::setup(
                format!("cannot read commit {}: {reason}", self.commit),
                "check the repository with `git fsck`",
            )
        };
        let mut files = Vec::new();
        for path in wanted {
            match path.split_once('*') {
                Some((folder, suffix)) => {
                    let listing = git(
                        &self.repository,
                        &["ls-tree", "-z", "--name-only", &self.commit, "--", &format!("./{folder}")],
                        b"",
                    );
                    let listing = String::from_utf8_lossy(&listing.map_err(failed)?).into_owned();
                    files.extend(listing.split('\0').filter(|name| name.ends_with(suffix)).map(str::to_owned));
                }
                None => files.push(path),
            }
        }
        files.retain(|file| !file.contains('\n') && !file.split('/').any(|name| name == ".."));
        let requests: String = files.iter().map(|file| format!("{}:{file}\n", self.commit)).collect();
        let answers = git(&self.repository, &["cat-file", "--batch", "--follow-symlinks"], requests.as_bytes())
            .map_err(failed)?;
        let mut answers = &answers[..];
        for file in files {
            if let Some(content) = next_blob(&mut answers) {
                let path = self.folder.path().join(file);
                let written = fs::create_dir_all(folder_of(&path)).and_then(|()| fs::write(&path, content));
                written.map_err(|source| Error::Write { path, source })?;
            }
        }
        Ok(true)
    }
}

fn inside(top: &Path, path: &Path) -> Option<String> {
    way_from(top, path).filter(|way| way != ".." && !way.starts_with("../"))
}

/// Takes one answer of `git cat-file --batch`, and gives its content if it is a file's.
fn next_blob<'a>(answers: &mut &'a [u8]) -> Option<&'a [u8]> {
    let mut header = String::new();
    answers.read_line(&mut header).ok()?;
    // The header of a missing file has no size, and no content follows it.
    let (kind, size) = header.trim_end().rsplit_once(' ')?;
    let (content, rest) = answers.split_at_checked(size.parse().ok()?)?;
    *answers = rest.get(1..)?;
    kind.ends_with(" blob").then_some(content)
}

/// What git prints when it is run in `folder`, or else why it failed.
fn git(folder: &Path, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>, String> {
    let run = || {
        // From a file, git can take all of its input before any of its output is read.
        let mut stdin = tempfile::tempfile()?;
        stdin.write_all(input)?;
        stdin.rewind()?;
        Command::new("git").args(arguments).current_dir(folder).stdin(Stdio::from(stdin)).output()
    };
    let output = run().map_err(|error| format!("cannot run git: {error}"))?;
    let reason = || String::from_utf8_lossy(&output.stderr).lines().next().unwrap_or("git failed").to_owned();
    if output.status.success() { Ok(output.stdout) } else { Err(reason()) }
}
