//! Running the C compiler that a user names.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::process::{Command, Stdio};

use rustc_hash::FxHashMap;

use crate::io::{Error, Outcome};

/// A program with its flags and one C file.
pub(crate) struct CCompiler<'c> {
    pub program: &'c OsStr,
    pub arguments: &'c [OsString],
}

impl CCompiler<'_> {
    /// The macros that it defines by itself, with their values.
    pub fn predefined_macros(&self) -> Outcome<FxHashMap<String, String>> {
        let is_c_file = |argument: &&OsString| argument.as_encoded_bytes().ends_with(b".c");
        let flags = self.arguments.iter().filter(|argument| !is_c_file(argument));
        let text = self.run(Command::new(self.program).args(flags).args(["-w", "-dM", "-E", "-x", "c", "-"]))?;
        let definitions = String::from_utf8_lossy(&text);
        let pairs = definitions.lines().filter_map(|line| line.strip_prefix("#define ")?.split_once(' '));
        Ok(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect())
    }

    /// The object file that it makes with these further flags. Its messages go to standard error.
    pub fn object_file(&self, flags: impl IntoIterator<Item: AsRef<OsStr>>) -> Outcome<Vec<u8>> {
        let folder = tempfile::tempdir().map_err(|source| Error::Write { path: std::env::temp_dir(), source })?;
        let path = folder.path().join("stencils.o");
        self.run(Command::new(self.program).args(self.arguments).args(flags).arg("-o").arg(&path))?;
        fs::read(&path).map_err(|source| Error::Read { path, source })
    }

    fn run(&self, command: &mut Command) -> Outcome<Vec<u8>> {
        let name = self.program.display();
        let output = command.stdin(Stdio::null()).stderr(Stdio::inherit()).output().map_err(|error| {
            Error::setup(format!("cannot run `{name}`: {error}"), "name clang 19 or later, after `--`")
        })?;
        if !output.status.success() {
            let help = "give it the flags of your build, and the one C file that includes the interpreter";
            return Err(Error::setup(format!("`{name}` has failed"), help));
        }
        Ok(output.stdout)
    }
}
