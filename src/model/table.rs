//! The map in which the model keeps named things.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// By name, in the order of first definition. An override keeps the place of what it replaces.
pub(crate) type Table<'a, T> = IndexMap<&'a str, T, FxBuildHasher>;
