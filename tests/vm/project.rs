//! A VM project in a temporary folder.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::emulator;
use crate::support::{self, Run};

pub const CASEGEN: &str = env!("CARGO_BIN_EXE_casegen");
pub const SANITIZERS: &str = "-fsanitize=address,undefined -fno-sanitize-recover=all";

/// The JIT, from the first instruction.
pub const FORCED_JIT: &str = "-DT_JIT=1 -DT_JIT_THRESHOLD=1";
/// With this among its flags, a program is built for AArch64 and runs under qemu-user.
pub const AARCH64: &str = "--target=aarch64-linux-gnu";
pub const STENCIL_COMPILER: &str = "clang-19";
const STRICT: &str = "-std=c11 -Wall -Wextra -Wpedantic -Wshadow -Werror -I. -Igenerated";

pub struct Project {
    folder: TempDir,
}

impl Project {
    pub fn empty() -> Project {
        Project { folder: TempDir::new().unwrap() }
    }

    /// A copy of a folder of `tests/vm/fixtures`.
    pub fn from_fixture(name: &str) -> Project {
        Project::copy_of(&format!("tests/vm/fixtures/{name}"))
    }

    /// A copy of a folder of the repository, without what has been built in it.
    pub fn copy_of(folder: &str) -> Project {
        let project = Project::empty();
        copy_sources(&support::repository(folder), project.path());
        project
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn read(&self, name: &str) -> String {
        support::read(self.path(), name)
    }

    pub fn write(&self, name: &str, text: &str) {
        support::write(self.path(), name, text);
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.path()).env("NO_COLOR", "1");
        command
    }

    pub fn casegen(&self, args: &[&str]) -> Run {
        support::casegen(self.path(), args)
    }

    pub fn regen(&self) {
        self.casegen(&["regen"]).success();
    }

    /// Runs `casegen jit` on `main.c`.
    pub fn make_jit(&self, compiler: &str, flags: &str) -> Run {
        let command = format!("jit -o generated/t_jit.h -- {compiler} {STRICT} {flags} main.c");
        self.casegen(&command.split_whitespace().collect::<Vec<_>>())
    }

    /// Compiles `main.c` with the generated code, and gives the command that runs it.
    pub fn compile(&self, flags: &str) -> Command {
        self.compile_and_link(flags, "")
    }

    /// `linked` has further files and libraries, and flags for the linker.
    pub fn compile_and_link(&self, flags: &str, linked: &str) -> Command {
        if has_jit(flags) {
            self.make_jit(STENCIL_COMPILER, flags).success();
        }
        let arguments = format!("{STRICT} -o vm main.c generated/t_code.c {} {linked}", flags.replace(AARCH64, ""));
        succeed(self.command(compiler(flags)).args(arguments.split_whitespace()));
        self.program()
    }

    /// The command that runs what was compiled last.
    pub fn program(&self) -> Command {
        let mut command = emulator::command(&self.path().join("vm"));
        command.current_dir(self.path());
        command
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("the project is left in {}", self.path().display());
            self.folder.disable_cleanup(true);
        }
    }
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

fn has_jit(flags: &str) -> bool {
    flags.contains("_JIT=1")
}

/// Of the usual compilers, only clang has had `musttail` for long.
fn compiler(flags: &str) -> &'static str {
    if flags.contains(AARCH64) {
        "aarch64-linux-gnu-gcc"
    } else if flags.contains("TAIL_CALL") {
        "clang"
    } else {
        "cc"
    }
}

pub fn can_compile(flags: &&str) -> bool {
    (compiler(flags) == "cc" || support::is_installed(compiler(flags)))
        && (!has_jit(flags) || cfg!(target_os = "linux") && support::is_installed(STENCIL_COMPILER))
        && (!flags.contains(AARCH64) || support::is_installed("qemu-aarch64"))
}

/// Runs a command that must succeed, and gives its standard output and then its standard error.
pub fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command:?}: {}\n{text}", output.status);
    text
}
