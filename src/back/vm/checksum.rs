//! Checksums that tie one generated file to another.

use crate::analysis::vm::Machine;

/// FNV-1a. Unlike the hashers of the tables, it gives the same value on every platform and in every release.
pub(super) fn of_text<'t>(parts: impl IntoIterator<Item = &'t str>) -> u64 {
    let bytes = parts.into_iter().flat_map(str::bytes);
    bytes.fold(0xCBF2_9CE4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3))
}

/// A C literal that changes with the definitions, but not with their comments or layout.
pub(super) fn of_definitions(machine: &Machine) -> String {
    let syntax = machine.syntax;
    let tokens = syntax.sources.files().flat_map(|file| syntax.code(syntax.file_tokens(file)));
    format!("{:#018x}u", of_text(tokens.map(|token| syntax.text(token))))
}
