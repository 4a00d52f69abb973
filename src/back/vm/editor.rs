//! The header that lets editors and clangd read the definitions as plain C.
//!
//! Each `inst`, `op` and `label` becomes a function whose parameters are its stack items and cache
//! entries, with their real types. The other definitions become constants, which refer to their parts.

use indexmap::IndexSet;

use super::machine::Machine;
use super::writer::{Writer, declaration, emit};
use super::{caches, interpreter};
use crate::model::{Part, UNUSED, Uop};

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    emit!(out, "#ifndef VM_EDITOR_H\n#define VM_EDITOR_H\n");
    interpreter::preamble(out, machine);
    caches::accessors(out, machine);
    for state in &machine.config.state {
        emit!(out, "extern @;", state.declaration);
    }

    emit!(out, "\n/* The names that macros, families and superinstructions are made of. */\nenum {");
    let skips =
        machine.set.instructions.values().flat_map(|instruction| &instruction.parts).filter_map(|part| match part {
            Part::Skip(cache) => Some(machine.syntax.text(cache.name)),
            _ => None,
        });
    let names = machine.set.instructions.keys().chain(machine.set.uops.keys()).copied();
    for name in names.chain(skips).chain([UNUSED, "flush"]).collect::<IndexSet<_>>() {
        emit!(out, "@,", name);
    }
    emit!(out, "};\n");

    emit!(out, "#ifdef VM_ABSTRACT");
    for uop in &machine.overrides {
        let real = machine.described_by(uop).map_or(*uop, |op| op.uop);
        parameters(out, machine, uop, real, "VmSymbol *");
    }
    emit!(out, "#else");
    for op in &machine.uops {
        parameters(out, machine, op.uop, op.uop, "VmValue");
    }
    emit!(out, "#endif\n");
    out.runtime(include_str!("runtime/editor.h"));
    emit!(out, "#endif");
}

fn parameters<'a>(out: &mut Writer, machine: &Machine<'a>, uop: &Uop, real: &'a Uop<'a>, slot: &str) {
    let slot = out.rename(slot);
    let items = uop.effect.inputs.iter().chain(&uop.effect.outputs).filter(|item| !item.is_placeholder());
    let items = items.map(|item| match (&item.ty, item.is_array()) {
        (_, true) => declaration(&slot, &format!("*{}", item.name)),
        (ty, false) => declaration(ty.as_ref().unwrap_or(&slot), &item.name),
    });
    let entries = machine.entries_of(real, 0).map(|entry| declaration(&entry.ty, entry.name));
    let list: String = items.chain(entries).collect::<IndexSet<_>>().iter().map(|text| format!(", {text}")).collect();
    emit!(out, "#define VM_PARAMETERS_OF_@ uint32_t oparg@", machine.syntax.text(uop.def.name), list);
}
