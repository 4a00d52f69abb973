//! `vm_editor.h`, which lets editors and clangd read the definitions as plain C.
//!
//! Each `inst`, `op` and `label` becomes a function whose parameters are its stack items and cache entries, with their
//! real types. The other definitions become constants, which refer to their parts.

use indexmap::IndexSet;

use super::writer::{Writer, declaration, emit};
use super::{preamble, runtime};
use crate::analysis::vm::Machine;
use crate::dialect::vm::c_names;
use crate::model::vm::entries_of_uop;
use crate::model::{Part, UNUSED, Uop};

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    let Machine { set, syntax, config, .. } = *machine;
    let names = out.names();
    emit!(out, "#ifndef VM_EDITOR_H\n#define VM_EDITOR_H\n");
    preamble::write(out, machine);
    for state in &config.state {
        emit!(out, "extern @;", declaration(&state.ty, &state.name));
    }

    emit!(out, "\n/* The names that macros, families and superinstructions are made of. */\nenum {");
    let skips = set.instructions.values().flat_map(|instruction| &instruction.parts).filter_map(|part| match part {
        Part::Skip(cache) => Some(syntax.text(cache.name)),
        _ => None,
    });
    let parts = set.instructions.keys().chain(set.uops.keys()).copied().chain(skips).chain([UNUSED, "flush"]);
    // A micro-op such as `_ADD` has a form that C reserves, but no compiler uses.
    let is_declared = |name: &str| {
        (c_names::is_reserved(name) && !name.starts_with('_'))
            || names.is_public(name)
            || config.is_shared_variable(name)
    };
    for name in parts.filter(|name| !is_declared(name)).collect::<IndexSet<_>>() {
        emit!(out, "@,", name);
    }
    emit!(out, "};\n");

    emit!(out, "#ifdef VM_ABSTRACT");
    for uop in &machine.abstract_ops {
        write_parameters(out, machine, uop, machine.real_op(uop).map_or(*uop, |op| op.uop), "VmSymbol *");
    }
    emit!(out, "#else");
    for op in &machine.uops {
        write_parameters(out, machine, op.uop, op.uop, "VmValue");
    }
    emit!(out, "#endif\n");
    out.runtime(runtime::EDITOR);
    emit!(out, "#endif");
}

/// The parameters are the items of `uop`, whose type is `slot` unless they have one, and the cache entries of `real`.
fn write_parameters(out: &mut Writer, machine: &Machine, uop: &Uop, real: &Uop, slot: &str) {
    let slot = out.names().generated(slot);
    let items = uop.effect.inputs.iter().chain(&uop.effect.outputs).filter(|item| !item.is_placeholder());
    let items = items.map(|item| match (&item.ty, item.is_array()) {
        (_, true) => declaration(&slot, &format!("*{}", item.name)),
        (ty, false) => declaration(ty.as_ref().unwrap_or(&slot), &item.name),
    });
    let entries = entries_of_uop(machine.syntax, real, 0).into_iter().map(|entry| declaration(&entry.ty, entry.name));
    let list: String = items.chain(entries).collect::<IndexSet<_>>().iter().map(|text| format!(", {text}")).collect();
    emit!(out, "#define VM_PARAMETERS_OF_@ uint32_t oparg@", machine.syntax.text(uop.def.name), list);
}
