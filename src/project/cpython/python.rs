//! Finding the Python that runs a tree's own scripts.

use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fmt, fs};

use super::makefile;
use crate::io::{Error, Outcome};

/// The variable with which a user overrules every other choice.
const OVERRIDE: &str = "CASEGEN_PYTHON";
const USUAL_NAMES: [&str; 3] = ["python3", "python", "py"];
/// Upstream's scripts use `match`, which came with Python 3.10.
const OLDEST_MINOR: u32 = 10;
/// The newest `python3.N` that is looked for, if the usual names give none that is new enough.
const NEWEST_MINOR: u32 = 30;

const TOO_OLD: i32 = 99;
/// How a shell says that it cannot run a command. A shim of a version manager ends so if its Python is not active.
const NOT_RUNNABLE: [i32; 2] = [126, 127];

/// A program, and any arguments that come before a script's name.
pub(crate) struct Python {
    program: PathBuf,
    arguments: Vec<String>,
}

impl Python {
    /// The Python that [`OVERRIDE`] names. Otherwise it is the first that works and is new enough, of the one that
    /// the tree in `root` was configured with and those on the path.
    pub fn find(root: Option<&Path>) -> Outcome<Python> {
        let help = format!("install Python 3.{OLDEST_MINOR} or later, or set {OVERRIDE} to its path");
        if let Some(name) = env::var_os(OVERRIDE).filter(|name| !name.is_empty()) {
            let missing =
                || format!("this needs Python, and `{}`, which {OVERRIDE} names, was not found", name.display());
            return Python::named(name.clone(), Path::new("")).ok_or_else(|| Error::setup(missing(), help));
        }
        let versioned = (OLDEST_MINOR..=NEWEST_MINOR).rev().map(|minor| format!("python3.{minor}"));
        let names = USUAL_NAMES.map(str::to_owned).into_iter().chain(versioned);
        let mut on_path = names.filter_map(|name| Python::named(name.into(), Path::new("")));
        let missing = || format!("this needs Python 3.{OLDEST_MINOR} or later, and there is none on the path");
        configured(root)
            .or_else(|| on_path.find(|python| python.probe() == Some(0)))
            .ok_or_else(|| Error::setup(missing(), help))
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments);
        command
    }

    pub fn cannot_run(&self, error: std::io::Error) -> Error {
        Error::setup(
            format!("cannot run {self}: {error}"),
            format!("set {OVERRIDE} to the path of a Python that works"),
        )
    }

    /// Looks for a bare name on the path. Any other is relative to `folder`.
    fn named(name: OsString, folder: &Path) -> Option<Python> {
        let search_path = env::var_os("PATH").unwrap_or_default();
        let folders = match Path::new(&name).components().count() {
            1 => env::split_paths(&search_path).collect(),
            _ => vec![folder.to_owned()],
        };
        let mut with_suffix = name.clone();
        with_suffix.push(env::consts::EXE_SUFFIX);
        let mut candidates = folders.iter().flat_map(|folder| [folder.join(&name), folder.join(&with_suffix)]);
        Some(Python { program: path::absolute(candidates.find(|path| path.is_file())?).ok()?, arguments: Vec::new() })
    }

    /// The exit status of a test of its version, or `None` if it does not start.
    fn probe(&self) -> Option<i32> {
        let test = format!("import sys; sys.exit({TOO_OLD} if sys.version_info < (3, {OLDEST_MINOR}) else 0)");
        self.command().args(["-c", &test]).stdin(Stdio::null()).output().ok()?.status.code()
    }
}

impl fmt::Display for Python {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.program.file_name().unwrap_or_default().display())
    }
}

/// The Python that make would use. The environment overrules the Makefile, as it does for make. A build may be in
/// the current folder, in the tree, or in a folder directly inside the tree.
fn configured(root: Option<&Path>) -> Option<Python> {
    let from_environment = env::var(makefile::PYTHON).ok().map(|command| (makefile::words(&command), PathBuf::new()));
    let entries = root.and_then(|root| fs::read_dir(root.join(".")).ok()).into_iter().flatten().flatten();
    let mut builds: Vec<_> = entries.map(|entry| entry.path()).filter(|it| it.join("config.status").exists()).collect();
    builds.sort();
    let folders = [PathBuf::new()].into_iter().chain(root.map(Path::to_owned)).chain(builds);
    let from_makefiles = folders.filter_map(|folder| Some((makefile::configured_python(&folder)?, folder)));
    from_environment.into_iter().chain(from_makefiles).find_map(|(words, folder)| {
        let (name, arguments) = words.split_first()?;
        // With `PYTHON_FOR_REGEN="casegen python"`, casegen would only start itself again.
        let is_casegen = words.windows(2).any(|pair| pair[0].contains("casegen") && pair[1] == "python");
        let python = Python::named(name.into(), &folder).filter(|_| !is_casegen)?;
        let python = Python { arguments: arguments.to_vec(), ..python };
        python.probe().is_some_and(|status| status != TOO_OLD && !NOT_RUNNABLE.contains(&status)).then_some(python)
    })
}
