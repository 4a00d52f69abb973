//! `vm_code.c`: the tables that describe the instructions, and then the tools that read them.

use super::writer::{Writer, emit};
use super::{runtime, sizes};
use crate::analysis::vm::{Flags, Machine, Opcode};
use crate::dialect::vm::words::EXTENDED_ARG;
use crate::model::StackItem;

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    emit!(out, "#include \"vm_code.h\"\n");
    out.runtime(runtime::SUPPORT);
    emit!(out, "/* ---- The instruction tables ---- */\n");
    write_opcodes(out, machine);
    write_immediates(out, machine);
    write_micro_ops(out, machine);
    write_supers(out, machine);
    write_pseudos(out, machine);
    write_stack_effects(out, machine);
    runtime::TOOLS.into_iter().for_each(|text| out.runtime(text));
}

fn flag_list(out: &Writer, flags: Flags) -> String {
    let names: Vec<_> = flags.iter_names().map(|(name, _)| out.format("VM_@", &[&name])).collect();
    if names.is_empty() { "0".to_owned() } else { names.join(" | ") }
}

/// Each opcode, with where its rows start in `vm_immediates` and in `vm_steps`.
fn with_starts<'m, 'a>(machine: &'m Machine<'a>) -> Vec<(&'m Opcode<'a>, usize, usize)> {
    let (mut immediates, mut steps) = (0, 0);
    let with_starts = |opcode: &'m Opcode<'a>| {
        let row = (opcode, immediates, steps);
        immediates += opcode.immediates.len();
        steps += machine.uops_of(opcode.instruction).count();
        row
    };
    machine.opcodes.iter().map(with_starts).collect()
}

fn write_opcodes(out: &mut Writer, machine: &Machine) {
    let write_row =
        |out: &mut Writer, name: &str, extra: Flags, &(opcode, immediates, steps): &(&Opcode, usize, usize)| {
            let Opcode { instruction, generic, .. } = opcode;
            emit!(out, "[VM_OP_@] = {", name);
            emit!(out, ".name = \"@\", .size = @,", name, instruction.size);
            emit!(out, ".flags = @,", flag_list(out, opcode.flags | extra));
            emit!(out, ".generic = VM_OP_@, .first = VM_OP_@,", generic.name, instruction.name);
            emit!(out, ".steps = @, .step_count = @,", steps, machine.uops_of(instruction).count());
            if !opcode.immediates.is_empty() {
                emit!(out, ".immediates = @, .immediate_count = @,", immediates, opcode.immediates.len());
            }
            if let Some(counter) = &opcode.counter {
                emit!(out, ".counter = @,", counter.offset);
            }
            emit!(out, "},");
        };
    emit!(out, "const VmOpcodeInfo vm_opcodes[VM_OPCODE_COUNT] = {");
    emit!(out, "[VM_OP_EXTENDED_ARG] = {");
    emit!(out, ".name = \"EXTENDED_ARG\", .size = 1,\n.flags = VM_HAS_OPERAND,");
    emit!(out, ".generic = VM_OP_EXTENDED_ARG, .first = VM_OP_EXTENDED_ARG,");
    emit!(out, "},");
    let rows = with_starts(machine);
    rows.iter().for_each(|row| write_row(out, row.0.instruction.name, Flags::empty(), row));
    for fused in &machine.supers {
        if let Some(first) = rows.iter().find(|row| fused.parts.first() == Some(&row.0.instruction.id)) {
            write_row(out, fused.name, Flags::IS_SUPER, first);
        }
    }
    emit!(out, "};\n");
}

fn write_immediates(out: &mut Writer, machine: &Machine) {
    let owners = with_starts(machine).into_iter().filter(|(opcode, ..)| !opcode.immediates.is_empty());
    emit!(out, "const VmImmediate vm_immediates[] = {");
    out.rows(owners, |out, (opcode, start, _)| {
        emit!(out, "/* @ */", opcode.instruction.name);
        for (index, entry) in (start..).zip(&opcode.immediates) {
            emit!(out, "[@] = {.name = \"@\", .offset = @, .size = @},", index, entry.name, entry.offset, entry.size);
        }
    });
    emit!(out, "};\n");
}

fn write_micro_ops(out: &mut Writer, machine: &Machine) {
    emit!(out, "const VmUopInfo vm_uops[] = {");
    out.rows(&machine.uops, |out, op| {
        emit!(out, "[VM_UOP_@] = {.name = \"@\", .flags = @},", op.name, op.name, flag_list(out, op.flags));
    });
    emit!(out, "};\n\nconst VmStep vm_steps[] = {");
    out.rows(with_starts(machine), |out, (opcode, _, start)| {
        emit!(out, "/* @ */", opcode.instruction.name);
        for (index, (op, offset)) in (start..).zip(machine.uops_of(opcode.instruction)) {
            let row = "[@] = {.uop = VM_UOP_@, .cache_offset = @, .cache_size = @},";
            emit!(out, row, index, op.name, offset, op.uop.cache_size());
        }
    });
    emit!(out, "};\n");
}

fn write_supers(out: &mut Writer, machine: &Machine) {
    emit!(out, "static const VmSuper vm_supers[] = {");
    out.rows(&machine.supers, |out, fused| {
        let parts: Vec<_> = fused.parts.iter().map(|&part| out.format("VM_OP_@", &[&machine.set[part].name])).collect();
        emit!(out, "[VM_OP_@ - VM_FIRST_SUPER] =", fused.name);
        emit!(out, "    {.count = @, .parts = {@}},", parts.len(), parts.join(", "));
    });
    emit!(out, "};\n\n/* The opcodes of the superinstructions that start with an instruction go from its entry up to");
    emit!(out, "   the next entry. */\nstatic const uint16_t vm_supers_from[VM_FIRST_SUPER + 1] = {");
    let mut next = 1 + machine.opcodes.len();
    emit!(out, "[VM_OP_@] = @,", EXTENDED_ARG, next);
    for Opcode { instruction, .. } in &machine.opcodes {
        emit!(out, "[VM_OP_@] = @,", instruction.name, next);
        next += machine.supers.iter().filter(|fused| fused.parts.first() == Some(&instruction.id)).count();
    }
    emit!(out, "[VM_FIRST_SUPER] = @,", next);
    emit!(out, "};\n");
}

fn write_pseudos(out: &mut Writer, machine: &Machine) {
    emit!(out, "static const VmPseudo vm_pseudos[] = {");
    out.rows(machine.set.pseudos.values(), |out, pseudo| {
        let [forward, backward] = [Flags::JUMPS_FORWARD, Flags::JUMPS_BACKWARD]
            .map(|direction| machine.target_of(pseudo, direction).map_or(EXTENDED_ARG, |it| it.instruction.name));
        let row = "[VM_OP_@ - VM_FIRST_PSEUDO] = {.forward = VM_OP_@, .backward = VM_OP_@},";
        emit!(out, row, pseudo.name, forward, backward);
    });
    emit!(out, "};\n");
}

fn write_stack_effects(out: &mut Writer, machine: &Machine) {
    let mut items = machine.uops.iter().flat_map(|op| op.uop.effect.inputs.iter().chain(&op.uop.effect.outputs));
    if items.any(StackItem::is_array) {
        out.runtime(runtime::ARRAY_SIZES);
    }
    let checked = out.names().generated("vm_checked");
    let scalars = |items: &[StackItem]| items.iter().filter(|item| !item.is_array()).count();
    emit!(out, "const char *\nvm_uop_effect(int uop, int64_t oparg, int64_t *popped, int64_t *pushed)\n{");
    emit!(out, "const char *fault = NULL;\n(void)oparg;\nswitch (uop) {");
    for op in &machine.uops {
        let effect = &op.uop.effect;
        emit!(out, "case VM_UOP_@:", op.name);
        out.indent();
        emit!(out, "*popped = @, *pushed = @;", scalars(&effect.inputs), scalars(&effect.outputs));
        for (total, items) in [("popped", &effect.inputs), ("pushed", &effect.outputs)] {
            for array in items.iter().filter(|item| item.is_array()) {
                emit!(out, "vm_add_array(&fault, @, @);", total, sizes::checked(array, &checked));
            }
        }
        emit!(out, "break;");
        out.dedent();
    }
    emit!(out, "default:\n    *popped = 0, *pushed = 0;");
    emit!(out, "}\nreturn fault;");
    emit!(out, "}\n");
}
