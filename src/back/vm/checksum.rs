//! Checksums that tie one generated file to another.

use crate::analysis::vm::Machine;
use crate::syntax::{is_comment, lexemes};

/// FNV-1a. Unlike the hashers of the tables, it gives the same value on every platform and in every release.
pub(super) fn of_text<'t>(parts: impl IntoIterator<Item = &'t str>) -> u64 {
    let bytes = parts.into_iter().flat_map(str::bytes);
    bytes.fold(0xCBF2_9CE4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3))
}

/// A C literal that changes with the definitions, but not with their comments or layout.
pub(super) fn of_definitions(machine: &Machine) -> String {
    let sources = machine.syntax.sources;
    let all = sources.files().flat_map(|file| lexemes(sources.text(sources.span(file))));
    format!("{:#018x}u", of_text(all.filter(|lexeme| !lexeme.trim().is_empty() && !is_comment(lexeme))))
}
