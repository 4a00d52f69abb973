//! Commands for `examples/wasm`. Its tests share `builds` and `scripts`.

pub mod bench;
mod builds;
mod scripts;
pub mod suite;

use std::path::{Path, PathBuf};

use anyhow::{Error, Result};

use crate::support::workspace;

fn example() -> PathBuf {
    workspace().join("examples/wasm")
}

/// Builds the example in this repository.
fn build(casegen: &Path, build: &builds::Build) -> Result<PathBuf> {
    eprintln!("building {}", build.folder);
    build.make(&example(), casegen).map_err(Error::msg)
}
