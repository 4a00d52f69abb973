//! `vm_code.c`: the tables that describe the instructions, and then the tools that read them.

use super::writer::{Writer, emit};
use super::{runtime, sizes};
use crate::analysis::vm::{Flags, Machine, Opcode};
use crate::dialect::vm::words::EXTENDED_ARG;
use crate::model::operands::{self, Operand};
use crate::model::{Instruction, StackItem};
use crate::syntax::Places;

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    emit!(out, "#include \"vm_code.h\"\n");
    out.runtime(runtime::LAYOUT);
    out.runtime(runtime::SUPPORT);
    emit!(out, "/* ---- The instruction tables ---- */\n");
    write_opcodes(out, machine);
    write_immediates(out, machine);
    write_operands(out, machine);
    write_micro_ops(out, machine);
    write_supers(out, machine);
    write_pseudos(out, machine);
    write_stack_effects(out, machine);
    runtime::TOOLS.into_iter().for_each(|text| out.runtime(text));
}

pub(super) fn flag_list(out: &Writer, flags: Flags) -> String {
    let names: Vec<_> = flags.iter_names().map(|(name, _)| out.format("VM_@", &[&name])).collect();
    if names.is_empty() { "0".to_owned() } else { names.join(" | ") }
}

/// An opcode, with where its rows start in `vm_immediates`, `vm_operands` and `vm_steps`.
struct Row<'m, 'a> {
    opcode: &'m Opcode<'a>,
    immediates: usize,
    operands: usize,
    steps: usize,
}

fn with_starts<'m, 'a>(machine: &'m Machine<'a>) -> Vec<Row<'m, 'a>> {
    let (mut immediates, mut operands, mut steps) = (0, 0, 0);
    let with_starts = |opcode: &'m Opcode<'a>| {
        let row = Row { opcode, immediates, operands, steps };
        immediates += opcode.immediates.len();
        operands += opcode.instruction.variant.stated_operands().count();
        steps += machine.uops_of(opcode.instruction).count();
        row
    };
    machine.opcodes.iter().map(with_starts).collect()
}

fn write_opcode(out: &mut Writer, machine: &Machine, name: &str, extra: Flags, row: &Row) {
    let Opcode { instruction, generic, flags, immediates, counter } = row.opcode;
    emit!(out, "[VM_OP_@] = {", name);
    emit!(out, ".name = \"@\", .size = @, .cache_size = @,", name, instruction.size, instruction.cache_size());
    emit!(out, ".flags = @,", flag_list(out, *flags | extra));
    emit!(out, ".generic = VM_OP_@, .first = VM_OP_@,", generic.name, instruction.name);
    emit!(out, ".steps = @, .step_count = @,", row.steps, machine.uops_of(instruction).count());
    if !immediates.is_empty() {
        emit!(out, ".immediates = @, .immediate_count = @,", row.immediates, immediates.len());
    }
    if let count @ 1.. = instruction.variant.stated_operands().count() {
        let table = instruction.variant.jump_table().map_or(0, |table| table.offset);
        emit!(out, ".operands = @, .operand_count = @, .table = @,", row.operands, count, table);
    }
    if let Some(counter) = counter {
        emit!(out, ".counter = @,", counter.offset);
    }
    emit!(out, "},");
}

fn write_opcodes(out: &mut Writer, machine: &Machine) {
    emit!(out, "const VmOpcodeInfo vm_opcodes[VM_OPCODE_COUNT] = {");
    emit!(out, "[VM_OP_EXTENDED_ARG] = {");
    emit!(out, ".name = \"EXTENDED_ARG\", .size = 1,\n.flags = VM_HAS_OPERAND,");
    emit!(out, ".generic = VM_OP_EXTENDED_ARG, .first = VM_OP_EXTENDED_ARG,");
    emit!(out, "},");
    let rows = with_starts(machine);
    rows.iter().for_each(|row| write_opcode(out, machine, row.opcode.instruction.name, Flags::empty(), row));
    for fused in &machine.supers {
        if let Some(first) = rows.iter().find(|row| fused.parts.first() == Some(&row.opcode.instruction.id)) {
            write_opcode(out, machine, fused.name, Flags::IS_SUPER, first);
        }
    }
    emit!(out, "};\n");
}

fn write_immediates(out: &mut Writer, machine: &Machine) {
    let owners = with_starts(machine).into_iter().filter(|row| !row.opcode.immediates.is_empty());
    emit!(out, "const VmImmediate vm_immediates[] = {");
    out.rows(owners, |out, Row { opcode, immediates: start, .. }| {
        emit!(out, "/* @ */", opcode.instruction.name);
        for (index, entry) in (start..).zip(&opcode.immediates) {
            emit!(out, "[@] = {.name = \"@\", .offset = @, .size = @},", index, entry.name, entry.offset, entry.size);
        }
    });
    emit!(out, "};\n");
}

fn write_operands(out: &mut Writer, machine: &Machine) {
    if machine.max_operands() == 0 {
        return;
    }
    emit!(out, "const VmOperandInfo vm_operands[] = {");
    for Opcode { instruction, .. } in &machine.opcodes {
        for (index, operand) in instruction.variant.stated_operands().enumerate() {
            if index == 0 {
                emit!(out, "/* @ */", instruction.name);
            }
            write_operand(out, machine, instruction, operand);
        }
    }
    emit!(out, "};\n");
}

fn write_operand<'a>(out: &mut Writer, machine: &Machine<'a>, instruction: &Instruction<'a>, operand: &Operand) {
    let syntax = machine.syntax;
    let field = operand.ty.immediate.filter(|_| operand.place == Places::IMM);
    let flags = [
        (operand.is_read, "VM_IS_READ"),
        (operand.is_written, "VM_IS_WRITTEN"),
        (operand.def.window.is_some(), "VM_IS_WINDOW"),
        (field.is_some_and(|field| field.is_signed()), "VM_IS_SIGNED"),
        (field.is_some_and(|field| field.is_float()), "VM_IS_FLOAT"),
    ];
    let flags: Vec<_> = flags.iter().filter(|(is_set, _)| *is_set).map(|(_, name)| out.format(name, &[])).collect();
    let place = operand.place.iter_names().next().map_or("NONE", |(name, _)| name);
    let index = |index: Option<usize>| index.map_or(-1, |index| index as i64);
    let length = operand.def.window;
    let length_operand =
        length.and_then(|name| instruction.variant.stated_operands().position(|it| it.name == syntax.text(name)));
    let depth =
        operands::depths_at_jumps(syntax, instruction.uops(), operand.name).first().and_then(|(_, depth)| *depth);
    let row = "{.name = \"@\", .place = VM_PLACE_@, .flags = @, .size = @, .offset = @,";
    emit!(out, row, operand.name, place, flags.join(" | "), operand.size, operand.offset);
    emit!(
        out,
        " .accumulator = @, .length_operand = @, .length = @, .depth = @},",
        index(operand.accumulator().filter(|_| operand.is_written || !machine.reads_late(instruction, operand.name))),
        index(length_operand),
        length.and_then(|length| operands::fixed_length(syntax, length)).unwrap_or(0),
        depth.unwrap_or(0),
    );
}

fn write_micro_ops(out: &mut Writer, machine: &Machine) {
    emit!(out, "const VmUopInfo vm_uops[] = {");
    out.rows(&machine.uops, |out, op| {
        let kept = op.uop.effect.inputs.iter().take_while(|item| item.kept && !item.is_array()).count();
        emit!(
            out,
            "[VM_UOP_@] = {.name = \"@\", .flags = @, .kept = @},",
            op.name,
            op.name,
            flag_list(out, op.flags),
            kept
        );
    });
    emit!(out, "};\n\nconst VmStep vm_steps[] = {");
    out.rows(with_starts(machine), |out, Row { opcode, steps: start, .. }| {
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
    emit!(out, "   the next entry. */\nstatic const int32_t vm_supers_from[VM_FIRST_SUPER + 1] = {");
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
        let last_variant = pseudo.targets.last().filter(|_| pseudo.stands_for_variants());
        let backward = last_variant.map_or(backward, |&last| machine.set[last].name);
        emit!(out, "[VM_OP_@ - VM_FIRST_PSEUDO] =", pseudo.name);
        let row = "    {.name = \"@\", .forward = VM_OP_@, .backward = VM_OP_@, .has_variants = @},";
        emit!(out, row, pseudo.name, forward, backward, last_variant.is_some());
    });
    emit!(out, "};\n");
}

fn write_stack_effects(out: &mut Writer, machine: &Machine) {
    let mut items = machine.uops.iter().flat_map(|op| op.uop.effect.items());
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
