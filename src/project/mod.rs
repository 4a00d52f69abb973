//! From a folder to a [`Project`]: which tree or VM a command is about, its dialect, its inputs and its outputs.

pub(crate) mod c_compiler;
pub(crate) mod cpython;
pub(crate) mod host;
pub(crate) mod locate;
pub(crate) mod neighbours;
mod plan;
pub(crate) mod revision;
mod selection;
pub(crate) mod side_files;
pub(crate) mod vm;

pub(crate) use plan::{Input, Output, Product, Project, SetPlan};
pub(crate) use selection::Selection;
