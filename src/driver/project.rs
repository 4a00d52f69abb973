//! What a command works on: a dialect, some files, the sets that they make, and the outputs wanted.

use std::path::{Path, PathBuf};

use super::vm::VmProject;
use crate::back::cpython::{FileNames, Generator, Options};
use crate::back::vm;
use crate::dialect::Dialect;

pub(super) struct Project {
    pub dialect: Dialect,
    /// Each file once, however many sets have it.
    pub inputs: Vec<Input>,
    /// The first is the interpreter's own.
    pub sets: Vec<SetPlan>,
    pub outputs: Vec<Output>,
    /// `None` for CPython.
    pub vm: Option<VmProject>,
}

pub(super) struct Input {
    /// As messages show it: absolute, or relative to the current folder.
    pub path: PathBuf,
    pub names: FileNames,
}

pub(super) struct SetPlan {
    /// Indices of inputs; a later one may override an earlier one.
    pub inputs: Vec<usize>,
    /// If these are the optimizer's definitions, the index of the set that they describe.
    pub describes: Option<usize>,
}

pub(super) struct Output {
    pub product: Product,
    /// The index of the set that it is made from.
    pub set: usize,
    /// `-` is standard output.
    pub path: PathBuf,
}

#[derive(Clone)]
pub(super) enum Product {
    Cpython(Generator, Options),
    Vm(vm::File),
}

impl Project {
    pub fn new(dialect: Dialect) -> Self {
        Project { dialect, inputs: Vec::new(), sets: Vec::new(), outputs: Vec::new(), vm: None }
    }

    /// Adds the set that `inputs` define, and returns its index.
    pub fn add_set(&mut self, inputs: impl IntoIterator<Item = Input>, describes: Option<usize>) -> usize {
        let mut index_of = |input: Input| {
            self.inputs.iter().position(|known| known.path == input.path).unwrap_or_else(|| {
                self.inputs.push(input);
                self.inputs.len() - 1
            })
        };
        let inputs = inputs.into_iter().map(&mut index_of).collect();
        self.sets.push(SetPlan { inputs, describes });
        self.sets.len() - 1
    }
}

/// `path` as generated files spell it on every platform.
pub(super) fn with_forward_slashes(path: &Path) -> String {
    let text = path.to_string_lossy();
    match std::path::MAIN_SEPARATOR {
        '/' => text.into_owned(),
        separator => text.trim_start_matches(r"\\?\").replace(separator, "/"),
    }
}
