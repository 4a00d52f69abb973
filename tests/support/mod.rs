//! What the tests of the command line share.

// Each test binary uses its own part of this.
#![allow(dead_code)]

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Whether a test can use `program`. One that is missing is named, and fails the test under `CASEGEN_SKIP_NOTHING`.
pub fn is_installed(program: &str) -> bool {
    let runs = Command::new(program).arg("--version").output().is_ok_and(|output| output.status.success());
    if !runs {
        assert!(env::var_os("CASEGEN_SKIP_NOTHING").is_none(), "{program} is not installed");
        // The harness would hide what `eprintln!` prints.
        io::stderr().write_all(format!("skipping what needs {program}, which is not installed\n").as_bytes()).unwrap();
    }
    runs
}

/// How a run of casegen ended.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let output = command.output().expect("the command starts");
        let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
        Run { code: output.status.code().expect("no signal"), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// Standard output, from a run that has to have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.code, 0, "{}", self.stderr);
        self.stdout
    }

    /// Asserts that the run exited with `code`, and that standard error holds `text`.
    #[track_caller]
    pub fn failure(self, code: i32, text: &str) {
        assert!(self.code == code && self.stderr.contains(text), "wanted exit {code} and {text:?}, got {self:#?}");
    }
}

pub fn command(folder: impl AsRef<Path>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_casegen"));
    command.current_dir(folder).env("NO_COLOR", "1");
    command
}

pub fn casegen(folder: impl AsRef<Path>, arguments: &[&str]) -> Run {
    Run::of(command(folder).args(arguments))
}

/// Writes a file under `root`, and makes its folder first.
pub fn write(root: impl AsRef<Path>, path: &str, content: impl AsRef<[u8]>) {
    let path = root.as_ref().join(path);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, content).unwrap();
}

pub fn read(root: impl AsRef<Path>, path: &str) -> String {
    fs::read_to_string(root.as_ref().join(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// Replaces `old`, which has to be there, in a file under `root`.
#[track_caller]
pub fn edit(root: impl AsRef<Path>, path: &str, old: &str, new: &str) {
    let text = read(&root, path);
    assert!(text.contains(old), "{path} lacks {old:?}");
    write(root, path, text.replace(old, new));
}

/// A copy of the inputs of `examples/mini`.
pub fn mini_tree() -> TempDir {
    let tree = tempfile::tempdir().unwrap();
    for path in ["Include/patchlevel.h", "Python/bytecodes.c", "Python/optimizer_bytecodes.c"] {
        write(&tree, path, read(repository("examples/mini"), path));
    }
    tree
}

fn copy_sources(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap).filter(|entry| entry.file_name() != "build") {
        if entry.path().is_dir() {
            copy_sources(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// A fresh copy of a VM in `examples` with its code generated, so that tests write nothing in the source tree.
pub fn generated_example(name: &str) -> PathBuf {
    let copy = copy_of_example(name);
    casegen(&copy, &["regen"]).success();
    copy
}

pub fn copy_of_example(name: &str) -> PathBuf {
    copy_of_example_as(name, name)
}

pub fn copy_of_example_as(name: &str, folder: &str) -> PathBuf {
    let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join(folder);
    if copy.exists() {
        fs::remove_dir_all(&copy).unwrap();
    }
    copy_sources(&repository("examples").join(name), &copy);
    copy
}

/// The files in a folder of the repository whose names end with `suffix`, in order.
pub fn files_in(folder: &str, suffix: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries.filter(|path| path.to_string_lossy().ends_with(suffix)).collect();
    files.sort();
    assert!(!files.is_empty(), "{folder} has no {suffix} files");
    files
}

/// Gives a file a time that shows whether it is written again.
pub fn age(root: &Path, path: &str) {
    fs::File::options()
        .write(true)
        .open(root.join(path))
        .unwrap()
        .set_modified(std::time::SystemTime::UNIX_EPOCH)
        .unwrap();
}

pub fn is_aged(root: &Path, path: &str) -> bool {
    fs::metadata(root.join(path)).unwrap().modified().unwrap() == std::time::SystemTime::UNIX_EPOCH
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// Commits every file in `root`, and first makes it a git repository if it is none.
pub fn commit_all(root: impl AsRef<Path>) {
    let settings = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
    for arguments in [&["init"][..], &["add", "--all"], &["commit", "--message", "Test"]] {
        Run::of(Command::new("git").current_dir(&root).args(settings).args(arguments)).success();
    }
}
