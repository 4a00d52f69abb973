//! Running a tree's own generator scripts, side by side.
//!
//! They write into a temporary folder, so a script that fails changes nothing in the tree.

use std::ffi::OsString;
use std::fs::{self, File};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::{Child, ExitStatus, Stdio};
use std::time::Duration;
use std::{env, thread};

use super::python::Python;
use super::recipe::{Argument, Recipe, Route};
use crate::io::paths::{folder_of, way_from, with_forward_slashes};
use crate::io::replace::Generated;
use crate::io::{Error, Outcome, interrupts};

/// How often the scripts and the signals are looked at. A script takes most of a second.
const POLL: Duration = Duration::from_millis(5);

pub(crate) struct Results {
    /// What the scripts printed. After a failure it is what that script printed: its traceback.
    pub printed: String,
    pub outputs: Result<Vec<Generated>, Failure>,
}

pub(crate) struct Failure {
    pub script: String,
    pub status: ExitStatus,
}

/// Carries out `recipes` in the tree at `root`. The first failure stops them all.
pub(crate) fn run(python: &Python, root: &Path, recipes: &[Recipe]) -> Outcome<Results> {
    interrupts::deferred(|| {
        let scratch = tempfile::Builder::new().prefix("casegen-").tempdir();
        let scratch = scratch.map_err(|source| Error::Write { path: env::temp_dir(), source })?;
        let (real_root, real_scratch) = (real(&root.join("."))?, real(scratch.path())?);
        Batch { python, root, real_root, scratch: real_scratch }.run(recipes)
    })
}

fn real(path: &Path) -> Outcome<PathBuf> {
    fs::canonicalize(path).map_err(|source| Error::Read { path: path.to_owned(), source })
}

struct Batch<'a> {
    python: &'a Python,
    /// As messages show it.
    root: &'a Path,
    real_root: PathBuf,
    /// The temporary folder. An output has the same path in it as in the tree.
    scratch: PathBuf,
}

/// A script that has started. Dropping this ends it.
struct Running<'r> {
    recipe: &'r Recipe,
    child: Child,
    log: PathBuf,
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Batch<'_> {
    fn run(&self, recipes: &[Recipe]) -> Outcome<Results> {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        let (mut waiting, mut running, mut printed) = (recipes.iter().enumerate(), Vec::new(), String::new());
        loop {
            for (number, recipe) in waiting.by_ref().take(cores - running.len()) {
                running.push(self.start(recipe, number)?);
            }
            if running.is_empty() {
                return Ok(Results { printed, outputs: Ok(self.outputs(recipes)?) });
            }
            thread::sleep(POLL);
            if interrupts::is_pending() {
                return Err(Error::Reported);
            }
            for index in (0..running.len()).rev() {
                let status = running[index].child.try_wait().map_err(|error| self.python.cannot_run(error))?;
                let Some(status) = status else { continue };
                let ended: Running = running.remove(index);
                let log = String::from_utf8_lossy(&fs::read(&ended.log).unwrap_or_default()).into_owned();
                if !status.success() {
                    let failure = Failure { script: ended.recipe.script().to_owned(), status };
                    return Ok(Results { printed: log, outputs: Err(failure) });
                }
                printed += &log;
            }
        }
    }

    fn start<'r>(&self, recipe: &'r Recipe, number: usize) -> Outcome<Running<'r>> {
        let unwritable = |source| Error::Write { path: self.scratch.clone(), source };
        let mut command = self.python.command();
        let log = self.scratch.join(format!("{number}.log"));
        let stdout = File::create(&log).map_err(unwritable)?;
        command.stdin(Stdio::null()).stderr(stdout.try_clone().map_err(unwritable)?).stdout(stdout);
        for argument in &recipe.arguments {
            match argument {
                Argument::Text(text) => _ = command.arg(text),
                Argument::Output { written, route, .. } => {
                    let path = self.in_scratch(written);
                    fs::create_dir_all(folder_of(&path)).map_err(unwritable)?;
                    match route {
                        Route::Argument(before) => {
                            _ = command.arg(OsString::from_iter([before.as_ref(), path.as_os_str()]))
                        }
                        Route::StandardOutput => _ = command.stdout(File::create(path).map_err(unwritable)?),
                        Route::Implied => {}
                    }
                }
            }
        }
        // Python would otherwise leave `__pycache__` in the tree, even under `--check`.
        command.current_dir(&self.real_root).env("PYTHONDONTWRITEBYTECODE", "1").envs(recipe.environment.clone());
        Ok(Running { recipe, child: command.spawn().map_err(|error| self.python.cannot_run(error))?, log })
    }

    fn outputs(&self, recipes: &[Recipe]) -> Outcome<Vec<Generated>> {
        // An output may hold its own path, as in a `#line` directive, and that has to be its path in the tree.
        let own_folder = [way_from(&self.real_root, &self.scratch), Some(with_forward_slashes(&self.scratch))];
        let mut outputs = Vec::new();
        for recipe in recipes {
            for argument in &recipe.arguments {
                let Argument::Output { written, target, route } = argument else { continue };
                if *route == Route::Implied {
                    let (stray, path) = (self.real_root.join(written), self.in_scratch(written));
                    // If it is not there, reading says so.
                    let _ = fs::copy(&stray, path).and_then(|_| fs::remove_file(stray));
                }
                let text = fs::read_to_string(self.in_scratch(written)).map_err(|error| {
                    Error::setup(format!("{} did not write {written}: {error}", recipe.script()), "nothing was changed")
                })?;
                let text =
                    own_folder.iter().flatten().fold(text, |text, folder| text.replace(&format!("{folder}/"), ""));
                outputs.push(Generated { path: self.root.join(target), text });
            }
        }
        Ok(outputs)
    }

    /// It stays inside the temporary folder even if `path` is absolute or has `..` in it.
    fn in_scratch(&self, path: &str) -> PathBuf {
        let names = Path::new(path).components().filter(|part| matches!(part, std::path::Component::Normal(_)));
        self.scratch.join(names.collect::<PathBuf>())
    }
}
