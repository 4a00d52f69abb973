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
use crate::model::{Part, UNUSED, Uop, operands};
use crate::syntax::{OperandDef, Places};

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    let Machine { set, syntax, config, .. } = *machine;
    let names = out.names();
    emit!(out, "#ifndef VM_EDITOR_H\n#define VM_EDITOR_H\n");
    preamble::write(out, machine);
    for state in config.state.iter().chain(&config.registers.accumulators) {
        emit!(out, "extern @;", declaration(&state.ty, &state.name));
    }

    emit!(out, "\n/* The names that macros, families and superinstructions are made of. */\nenum {");
    let skips = set.instructions.values().flat_map(|instruction| &instruction.parts).filter_map(|part| match part {
        Part::Skip(cache) => Some(syntax.text(cache.name)),
        _ => None,
    });
    let instructions = set.instructions.values().flat_map(|it| [it.name, it.variant.definition]);
    let parts = instructions.chain(set.uops.keys().copied()).chain(skips).chain([UNUSED, "flush"]);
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

    if config.has_operands {
        write_operand_words(out, machine);
    }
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

/// A macro cannot give each definition a type of its own, so a parameter of `each` is always the first of its types.
fn write_operand_words(out: &mut Writer, Machine { syntax, config, uops, .. }: &Machine) {
    let mut seen = IndexSet::new();
    for each in
        uops.iter().filter_map(|op| op.uop.def.each.as_ref()).filter(|each| seen.insert(syntax.text(each.parameter)))
    {
        let ty = each.types.first().and_then(|&ty| config.registers.resolve(syntax.text(ty))).unwrap_or_default();
        emit!(out, "typedef @;", declaration(&ty.c, syntax.text(each.parameter)));
    }
    emit!(out, "#define each(...)\n#define commutative\n#define JUMP(target) vm_leave(this_instr, target)\n");
}

fn operand_parameter(out: &Writer, Machine { syntax, config, .. }: &Machine, uop: &Uop, def: &OperandDef) -> String {
    let (name, ty) = (syntax.text(def.name), operands::type_name(syntax, uop, def, None));
    match def.places {
        Places::LABEL => out.format("VmLabel @", &[&name]),
        Places::TABLE => out.format("const VmLabel *@, uint32_t @_count", &[&name, &name]),
        _ if def.window.is_some() => out.format("VmValue *@", &[&name]),
        _ => declaration(&config.registers.resolve(&ty).map_or(ty, |ty| ty.c), name),
    }
}

/// The parameters are the items of `uop`, whose type is `slot` unless they have one, and the cache entries of `real`.
fn write_parameters(out: &mut Writer, machine: &Machine, uop: &Uop, real: &Uop, slot: &str) {
    let slot = out.names().generated(slot);
    let items = uop.effect.items().filter(|item| !item.is_placeholder());
    let items = items.map(|item| match (&item.ty, item.is_array()) {
        (_, true) => declaration(&slot, &format!("*{}", item.name)),
        (Some(ty), false) => declaration(&machine.config.type_of_item(ty).c, &item.name),
        (None, false) => declaration(&slot, &item.name),
    });
    let entries = entries_of_uop(machine.syntax, real, 0).into_iter().map(|entry| declaration(&entry.ty, entry.name));
    let operands = uop.operands().iter().map(|def| operand_parameter(out, machine, uop, def));
    let list: String =
        items.chain(operands).chain(entries).collect::<IndexSet<_>>().iter().map(|text| format!(", {text}")).collect();
    emit!(out, "#define VM_PARAMETERS_OF_@ uint32_t oparg@", machine.syntax.text(uop.def.name), list);
}
