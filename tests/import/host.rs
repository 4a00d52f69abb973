//! An interpreter in a folder of its own, and its imported copy in `vm` below that.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Run, casegen, edit, is_installed, read, repository, write};

pub struct Host {
    pub folder: TempDir,
    /// What `import` printed.
    pub report: String,
}

pub fn fixture(name: &str) -> String {
    read(repository("tests/import/hosts"), name)
}

impl Host {
    #[track_caller]
    pub fn import(source: &(impl AsRef<[u8]> + ?Sized), flags: &[&str]) -> Host {
        let folder = tempfile::tempdir().unwrap();
        write(&folder, "host.c", source);
        let report = casegen(&folder, &[&["import", "host.c", "-o", "vm"], flags].concat()).success();
        assert_eq!(std::fs::read(folder.path().join("host.c")).unwrap(), source.as_ref());
        Host { folder, report }
    }

    pub fn project(&self) -> PathBuf {
        self.folder.path().join("vm")
    }

    pub fn casegen(&self, arguments: &[&str]) -> Run {
        casegen(self.project(), arguments)
    }

    pub fn read(&self, file: &str) -> String {
        read(self.project(), file)
    }

    #[track_caller]
    pub fn edit(&self, file: &str, old: &str, new: &str) {
        edit(self.project(), file, old, new);
    }

    /// Replaces the definition of `name`, which ends with a `}` at the start of a line.
    pub fn redefine(&self, name: &str, definition: &str) {
        let text = self.read("instructions.c");
        let start = text.find(&format!("inst({name})")).or_else(|| text.find(&format!("inst({name},"))).unwrap();
        self.edit("instructions.c", &text[start..start + text[start..].find("\n}").unwrap() + 2], definition);
    }

    /// Such as `ADD 2 1`, or just `CALL` for an instruction without a stack effect. They are sorted.
    pub fn effects(&self) -> Vec<String> {
        let dump: Value = serde_json::from_str(&self.casegen(&["dump"]).success()).unwrap();
        let effect = |it: &Value| {
            let words = [&it["name"], &it["popped"]["count"], &it["pushed"]["count"]];
            words.into_iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" ")
        };
        let mut effects: Vec<_> = dump["instructions"].as_array().unwrap().iter().map(effect).collect();
        effects.sort();
        effects
    }

    /// Asserts that the copy behaves as the original does, first as it is and then with computed gotos.
    #[track_caller]
    pub fn assert_same_with_either_dispatch(&self, flags: &[&str]) {
        self.assert_same_behaviour(flags);
        self.edit("casegen.toml", "computed_gotos = false", "computed_gotos = true");
        self.assert_same_behaviour(flags);
    }

    /// Regenerates, and asserts that the copy prints what the original does.
    #[track_caller]
    pub fn assert_same_behaviour(&self, flags: &[&str]) {
        self.casegen(&["regen"]).success();
        if let Some(expected) = run(self.folder.path(), flags) {
            let actual = run(&self.project(), flags).unwrap();
            assert_eq!(actual.lines().zip(expected.lines()).find(|(a, b)| a != b), None);
            assert!(actual == expected && !expected.is_empty());
        }
    }
}

/// What `host.c` in `folder` prints, if there is a C compiler.
#[track_caller]
pub fn run(folder: &Path, flags: &[&str]) -> Option<String> {
    is_installed("cc").then(|| {
        let strict = ["-Wall", "-Wextra", "-Werror", "host.c", "-o", "host"];
        Run::of(Command::new("cc").current_dir(folder).args(strict).args(flags)).success();
        Run::of(&mut Command::new(folder.join("host"))).success()
    })
}
