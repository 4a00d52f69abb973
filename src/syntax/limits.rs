//! The limits on an input, which together bound casegen's time and memory.
//!
//! `cargo xtask limits` measures the worst cases below them. The page `check/pages/limit.md` lists them for users.

use super::{Diagnostic, Span};

/// Over a hundred times CPython's `bytecodes.c`.
pub(crate) const MAX_FILE_SIZE: usize = 32 << 20;
/// Keeps every offset within 32 bits and every symbol within 24.
pub(super) const MAX_TOTAL_SIZE: usize = 80 << 20;
/// For all definitions together.
pub(super) const MAX_TOKENS: usize = 1_000_000;
/// Each copy that `replicate` makes counts as a definition. A VM can have as many variants.
pub(crate) const MAX_DEFINITIONS: usize = 25_000;
/// See `expansion` for the measure.
pub(crate) const MAX_EXPANDED_SIZE: u64 = 32_000_000;
/// A name is repeated in generated code and in messages.
pub(super) const MAX_NAME: usize = 255;
/// How deep statements and parentheses may nest, because later stages recurse over them. CPython's deepest body has
/// fewer than ten levels.
pub(super) const MAX_NESTING: usize = 200;
/// An operand is one byte, so there is nothing to replicate beyond it.
pub(super) const MAX_REPLICATE: u32 = 256;
/// In code units. CPython's largest cache has nine.
pub(super) const MAX_CACHE_ENTRY: u32 = 255;
/// How many items one side of a stack effect may have, how many parts a macro, and how many members a family.
pub(super) const MAX_LIST: usize = 256;
/// The most scalars that one array becomes in a replica.
pub(crate) const MAX_SCALARS: u32 = 1024;
/// The lowering may try a loop twice, which doubles the tries of the loops within. It does so only to this depth.
pub(crate) const MAX_RETRIED_LOOP_DEPTH: usize = 6;

pub(super) fn exceeded(span: Span, message: String, help: &str) -> Diagnostic {
    Diagnostic::error("limit", span, message).help(help)
}
