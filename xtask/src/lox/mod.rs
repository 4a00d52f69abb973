//! Commands for `examples/lox`. Its tests share `builds` and `expectations`.

pub mod bench;
mod builds;
mod expectations;
pub mod jit_bench;
pub mod suite;

use std::path::{Path, PathBuf};

use anyhow::{Error, Result};

use crate::support::workspace;

/// Builds the example in this repository: as `make` alone does, or else a variant of it.
fn build(casegen: &Path, variant: Option<&builds::Build>) -> Result<PathBuf> {
    eprintln!("building {}", variant.map_or("lox", |build| build.name));
    builds::make(&workspace().join("examples/lox"), casegen, variant).map_err(Error::msg)
}
