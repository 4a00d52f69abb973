//! Reading and writing inline caches.

use super::writer::{Writer, declaration, emit};
use crate::analysis::vm::tokens::{is_mentioned, mentions};
use crate::analysis::vm::{Machine, cache_access};
use crate::model::vm::{PlacedEntry, entries_of_uop};
use crate::model::{Body, Uop};
use crate::syntax::{Kind, Syntax, TokenId};

/// Where a cache entry is in an instruction, and in a micro-op of a trace.
pub(super) const IN_CODE: &str = "VM_CACHE_ENTRY(this_instr, @)";
pub(super) const IN_TRACE: &str = "&vm_uop->caches[@]";

/// Writes a check that each declared type fits its entry, and the functions behind `SET_CACHE` and `GET_CACHE`.
pub(super) fn write_accessors(out: &mut Writer, machine: &Machine) {
    let entries = machine
        .uops
        .iter()
        .flat_map(|op| entries_of_uop(machine.syntax, op.uop, 0).into_iter().map(move |it| (it, op)));
    let typed: Vec<_> = entries.filter(|(entry, _)| entry.def.ty.is_some()).collect();
    let accessed = cache_access::accessed(machine);
    if typed.is_empty() && accessed.is_empty() {
        return;
    }
    emit!(out, "/* ---- Inline caches ---- */\n");
    for (PlacedEntry { name, ty, size, .. }, op) in &typed {
        let message = format!("{name} does not fit its cache entry in {}", op.name);
        emit!(out, "_Static_assert(sizeof(@) <= @ * sizeof(uint16_t), \"@\");", ty, size, message);
    }
    for ((member, name), PlacedEntry { ty, offset, .. }) in &accessed {
        emit!(out, "VM_CACHE_ACCESSORS(@, @, @, @)", member, name, ty, offset);
    }
    out.blank();
}

/// Declares the cache entries of `uop` that `body` names. They start at `offset`, and `address` is the C for
/// the entry at `@`.
pub(super) fn load(out: &mut Writer, syntax: &Syntax, uop: &Uop, body: &Body, address: &str, offset: i32) {
    let names = out.names();
    for entry in entries_of_uop(syntax, uop, offset).iter().filter(|entry| is_mentioned(syntax, body, entry.name)) {
        let name = names.of_token(syntax, entry.def.name);
        emit!(
            out,
            "@;\nVM_READ_CACHE(@, @);",
            declaration(&entry.ty, name),
            name,
            out.format(address, &[&entry.offset])
        );
    }
}

/// The same in a stencil. Returns each entry that the body uses only as an index, with the C for that.
pub(super) fn load_from_holes<'a>(
    out: &mut Writer,
    machine: &Machine<'a>,
    uop: &Uop,
    offset: i32,
) -> Vec<(&'a str, String)> {
    let (syntax, names, mut indexes) = (machine.syntax, out.names(), Vec::new());
    for entry in entries_of_uop(syntax, uop, offset).iter().filter(|entry| is_mentioned(syntax, &uop.body, entry.name))
    {
        let name = names.of_token(syntax, entry.def.name);
        let field = format!("uint{}_t, {}", 16 * entry.size, machine.config.format.cache_byte(entry.offset));
        emit!(out, "@;\nVM_READ_FIELD(@, @);", declaration(&entry.ty, name), name, field);
        let is_small = entry.def.ty.is_none() && entry.size <= 2;
        if is_small && mentions(syntax, &uop.body, entry.name).all(|token| is_index(syntax, token)) {
            indexes.push((entry.name, out.format("VM_INDEX(@)", &[&field])));
        }
    }
    indexes
}

/// Whether `name` is all that is between two square brackets.
pub(super) fn is_index(syntax: &Syntax, name: TokenId) -> bool {
    syntax.kind(name.previous()) == Kind::LBracket && syntax.kind(name.next()) == Kind::RBracket
}
