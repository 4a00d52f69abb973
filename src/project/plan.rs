//! What a command works on: a dialect, some files, the sets that they make, and the outputs wanted.

use std::path::{Path, PathBuf};

use crate::back::cpython::{FileNames, Generator, Options};
use crate::back::{host, vm};
use crate::dialect::Dialect;
use crate::io::{Outcome, paths, read};
use crate::syntax::{Diagnostic, Sources};

pub(crate) struct Project {
    pub dialect: Dialect,
    /// Each file once, however many sets have it.
    pub inputs: Vec<Input>,
    /// The first is the interpreter's own.
    pub sets: Vec<SetPlan>,
    pub outputs: Vec<Output>,
    /// The top of the CPython tree, if there is one, as an absolute path without links.
    pub root: Option<PathBuf>,
    /// The `casegen.toml` of a user's VM.
    pub config: Option<PathBuf>,
    /// If only the tree's own scripts can write its outputs, a message that says why.
    pub needs_scripts: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Input {
    /// As messages show it: absolute, or relative to the current folder.
    pub path: PathBuf,
    pub names: FileNames,
}

#[derive(PartialEq)]
pub(crate) struct SetPlan {
    /// Indices of inputs; a later one may override an earlier one.
    pub inputs: Vec<usize>,
    /// If these are the optimizer's definitions, the index of the set that they describe.
    pub describes: Option<usize>,
}

pub(crate) struct Output {
    pub product: Product,
    /// The index of the set that it is made from.
    pub set: usize,
    /// `-` is standard output.
    pub path: PathBuf,
}

#[derive(Clone, Copy)]
pub(crate) enum Product {
    Cpython(Generator, Options),
    Vm(vm::File),
    Host(host::File),
}

impl Project {
    pub fn new(dialect: Dialect) -> Self {
        Project {
            dialect,
            inputs: Vec::new(),
            sets: Vec::new(),
            outputs: Vec::new(),
            root: None,
            config: None,
            needs_scripts: None,
        }
    }

    /// The way from the root to `path`, which may lead out of the tree. Without a root, `path` itself.
    pub fn name_from_root(&self, path: &Path) -> String {
        let from_root = self.root.as_ref().and_then(|root| paths::way_from(root, path));
        from_root.unwrap_or_else(|| paths::with_forward_slashes(path.strip_prefix(".").unwrap_or(path)))
    }

    pub fn input_paths(&self) -> Vec<PathBuf> {
        self.inputs.iter().map(|input| input.path.clone()).collect()
    }

    /// Reads the inputs, in order. One that is not text is added empty, with a fault.
    pub fn read_sources(&self, faults: &mut Vec<Diagnostic>) -> Outcome<Sources> {
        let mut sources = Sources::default();
        for input in &self.inputs {
            let added = sources.add(input.path.to_string_lossy(), read::file(&input.path)?);
            faults.extend(added.err().map(|fault| *fault));
        }
        Ok(sources)
    }

    /// Adds the set that `inputs` define, unless it is there already, and returns its index.
    pub fn add_set(&mut self, inputs: impl IntoIterator<Item = Input>, describes: Option<usize>) -> usize {
        let mut index_of = |input: Input| {
            self.inputs.iter().position(|known| known.path == input.path).unwrap_or_else(|| {
                self.inputs.push(input);
                self.inputs.len() - 1
            })
        };
        let inputs = inputs.into_iter().map(&mut index_of).collect();
        let plan = SetPlan { inputs, describes };
        self.sets.iter().position(|known| *known == plan).unwrap_or_else(|| {
            self.sets.push(plan);
            self.sets.len() - 1
        })
    }

    /// The index of the set that holds the optimizer's definitions for `set`.
    pub fn optimizer_of(&self, set: usize) -> Option<usize> {
        self.sets.iter().position(|plan| plan.describes == Some(set))
    }

    /// Without the sets that have an input that is not `wanted`, and what needs those. The first set stays.
    pub fn retaining(self, wanted: impl Fn(&Input) -> bool) -> Project {
        let mut kept = Project { root: self.root, ..Project::new(self.dialect) };
        let mut indices: Vec<Option<usize>> = Vec::new();
        for plan in &self.sets {
            let inputs = plan.inputs.iter().map(|&input| &self.inputs[input]);
            let describes = plan.describes.map(|real| indices[real]);
            let stays = indices.is_empty() || (describes != Some(None) && inputs.clone().all(&wanted));
            indices.push(stays.then(|| kept.add_set(inputs.cloned(), describes.flatten())));
        }
        let moved = |output: Output| Some(Output { set: indices[output.set]?, ..output });
        kept.outputs = self.outputs.into_iter().filter_map(moved).collect();
        kept
    }
}
