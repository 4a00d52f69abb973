//! The files that need none of the VM's own headers: opcodes, the C API, and its implementation.

use super::machine::{EXTENDED_ARG, MAX_PARTS, Machine, OPCODE_COUNT, Opcode, integer_type};
use super::traits::{Flags, JUMPS};
use super::writer::{Writer, emit};
use crate::model::{Pseudo, StackItem};

/// In the order in which they use one another.
const RUNTIME: [&str; 8] = [
    include_str!("runtime/verify.c"),
    include_str!("runtime/fuse.c"),
    include_str!("runtime/code.c"),
    include_str!("runtime/assemble.c"),
    include_str!("runtime/disassemble.c"),
    include_str!("runtime/profile.c"),
    include_str!("runtime/traces.c"),
    include_str!("runtime/threads.c"),
];

pub(super) fn opcodes_header(out: &mut Writer, machine: &Machine) {
    emit!(out, "#ifndef VM_OPCODES_H\n#define VM_OPCODES_H\n");
    out.runtime(include_str!("runtime/switches.h"));

    emit!(out, "enum {");
    let pseudos = machine.set.pseudos.keys().copied().zip(OPCODE_COUNT..);
    for (name, opcode) in machine.opcode_names().zip(0..).chain(pseudos) {
        emit!(out, "VM_OP_@ = @,", name, opcode);
    }
    emit!(out, "};\n\n/* In units, with the caches. */\nenum {");
    emit!(out, "VM_SIZE_@ = 1,", EXTENDED_ARG);
    for Opcode { instruction, .. } in &machine.opcodes {
        emit!(out, "VM_SIZE_@ = @,", instruction.name, instruction.size);
    }
    emit!(out, "};\n\nenum {");
    for op in &machine.uops {
        emit!(out, "VM_UOP_@,", op.name);
    }
    emit!(out, "VM_NUMBER_OF_UOPS");
    emit!(out, "};\n");

    // C has no empty arrays.
    let immediates = machine.opcodes.iter().map(|opcode| opcode.immediates.len()).fold(1, usize::max);
    let uop_cache = machine.uops.iter().map(|op| op.uop.cache_size()).fold(1, i32::max);
    emit!(out, "#define VM_FIRST_SUPER @", 1 + machine.opcodes.len());
    emit!(out, "#define VM_OPCODE_COUNT @", machine.opcode_names().count());
    emit!(out, "#define VM_PSEUDO_COUNT @", machine.set.pseudos.len());
    emit!(out, "#define VM_MAX_PARTS @", MAX_PARTS);
    emit!(out, "#define VM_MAX_IMMEDIATES @", immediates);
    emit!(out, "#define VM_MAX_UOP_CACHE @", uop_cache);
    emit!(out, "#define VM_WARMUP @", machine.config.warmup);
    emit!(out, "\n#endif");
}

pub(super) fn code_header(out: &mut Writer, machine: &Machine) {
    emit!(out, "#ifndef VM_CODE_H\n#define VM_CODE_H\n\n#include \"vm_opcodes.h\"\n");
    out.runtime(include_str!("runtime/api.h"));
    emit!(out, "/* ---- An emit function for each instruction ---- */");
    for opcode in machine.opcodes.iter().filter(|opcode| !opcode.flags.contains(Flags::IS_SPECIALIZED)) {
        emit_function(out, opcode.instruction.name, opcode);
    }
    for pseudo in machine.set.pseudos.values() {
        if let Some(target) = target_of(machine, pseudo, Flags::JUMPS_FORWARD) {
            emit_function(out, pseudo.name, target);
        }
    }
    emit!(out, "\n#endif");
}

fn emit_function(out: &mut Writer, name: &str, opcode: &Opcode) {
    let (mut parameters, operand) = if opcode.flags.intersects(JUMPS) {
        (out.rename(", VmLabel vm_label"), out.rename("vm_label"))
    } else if opcode.flags.contains(Flags::HAS_OPERAND) {
        (", uint32_t oparg".to_owned(), "oparg".to_owned())
    } else {
        (String::new(), "0".to_owned())
    };
    // Wider than their entries, so that the assembler can report one that does not fit.
    parameters.extend(opcode.immediates.iter().map(|entry| format!(", {} {}", integer_type(4), entry.name)));
    emit!(out, "\nstatic inline void\nvm_emit_@(VmAssembler *vm_a@)\n{", name, parameters);
    if opcode.immediates.is_empty() {
        emit!(out, "vm_emit(vm_a, VM_OP_@, @);", name, operand);
    } else {
        let immediates = opcode.immediates.iter().map(|entry| entry.name).collect::<Vec<_>>().join(", ");
        emit!(out, "vm_insert(vm_a, vm_a->count, (VmInstr){VM_OP_@, @, vm_a->line, {@}});", name, operand, immediates);
    }
    emit!(out, "}");
}

/// The target that jumps in `direction`, or else the first.
fn target_of<'m, 'a>(machine: &'m Machine<'a>, pseudo: &Pseudo, direction: Flags) -> Option<&'m Opcode<'a>> {
    let mut targets = pseudo.targets.iter().filter_map(|&target| machine.opcode(target));
    targets.clone().find(|target| target.flags.contains(direction)).or_else(|| targets.next())
}

pub(super) fn code_source(out: &mut Writer, machine: &Machine) {
    emit!(out, "#include \"vm_code.h\"\n");
    out.runtime(include_str!("runtime/support.c"));
    emit!(out, "/* ---- Metadata ---- */\n");
    opcode_table(out, machine);
    expansions(out, machine);
    stack_effects(out, machine);
    sequences(out, machine);
    RUNTIME.iter().for_each(|text| out.runtime(text));
}

fn flag_list(out: &Writer, flags: Flags) -> String {
    let names: Vec<_> = flags.iter_names().map(|(name, _)| out.format("VM_@", &[&name])).collect();
    if names.is_empty() { "0".to_owned() } else { names.join(" | ") }
}

fn opcode_table(out: &mut Writer, machine: &Machine) {
    let mut rows = Vec::new();
    let (mut immediates, mut steps) = (0, 0);
    for opcode in &machine.opcodes {
        let Opcode { instruction, generic, .. } = opcode;
        let step_count = machine.steps(instruction).count();
        let counter = opcode.counter.as_ref().map_or(0, |counter| counter.offset);
        let identity = out.format("@, VM_OP_@, VM_OP_@", &[&instruction.size, &generic.name, &instruction.name]);
        let rest = format!("{identity}, {counter}, {}, {step_count}, {immediates}, {steps}", opcode.immediates.len());
        rows.push((instruction.name, opcode.flags, rest));
        immediates += opcode.immediates.len();
        steps += step_count;
    }
    for fused in &machine.supers {
        let first = fused.parts.first().map(|&part| machine.set[part].name);
        if let Some((_, flags, rest)) = rows.iter().find(|row| Some(row.0) == first).cloned() {
            rows.push((fused.name, flags | Flags::IS_SUPER, rest));
        }
    }

    emit!(out, "/* name, flags, size, generic, first, counter, immediate_count, step_count, immediates, steps */");
    emit!(out, "const VmOpcodeInfo vm_opcodes[VM_OPCODE_COUNT] = {");
    emit!(out, "{\"EXTENDED_ARG\", VM_HAS_OPERAND, 1, VM_OP_EXTENDED_ARG, VM_OP_EXTENDED_ARG, 0, 0, 0, 0, 0},");
    for (name, flags, rest) in rows {
        let flags = flag_list(out, flags);
        emit!(out, "{\"@\", @, @},", name, flags, rest);
    }
    emit!(out, "};\n\nconst VmImmediate vm_immediates[] = {");
    for opcode in &machine.opcodes {
        for entry in &opcode.immediates {
            emit!(out, "{\"@\", @, @}, /* @ */", entry.name, entry.offset, entry.size, opcode.instruction.name);
        }
    }
    end_table(out);
}

/// C has no empty arrays, so each table that could be one ends with a spare row.
fn end_table(out: &mut Writer) {
    emit!(out, "{0}");
    emit!(out, "};\n");
}

fn expansions(out: &mut Writer, machine: &Machine) {
    emit!(out, "const VmUopInfo vm_uops[] = {");
    for op in &machine.uops {
        let flags = flag_list(out, op.flags);
        emit!(out, "{\"@\", @},", op.name, flags);
    }
    end_table(out);
    emit!(out, "const VmStep vm_steps[] = {");
    for Opcode { instruction, .. } in &machine.opcodes {
        let steps = machine.steps(instruction);
        let steps =
            steps.map(|(op, offset)| out.format("{VM_UOP_@, @, @}, ", &[&op.name, &offset, &op.uop.cache_size()]));
        let steps: String = steps.collect();
        emit!(out, "@/* @ */", steps, instruction.name);
    }
    end_table(out);
}

/// How many slots the items take, in C.
pub(super) fn slot_count(items: &[StackItem]) -> String {
    let scalars = items.iter().filter(|item| !item.is_array()).count();
    let sizes = items.iter().filter_map(|item| item.size);
    let mut terms: Vec<_> =
        sizes.map(|size| if size == "oparg" { size.to_owned() } else { format!("({size})") }).collect();
    if scalars > 0 || terms.is_empty() {
        terms.push(scalars.to_string());
    }
    terms.join(" + ")
}

fn stack_effects(out: &mut Writer, machine: &Machine) {
    let count = |items: &[StackItem]| {
        let may_be_negative = items.iter().filter_map(|item| item.size).filter(|size| size.contains(['-', '~']));
        may_be_negative.map(|size| format!("({size}) < 0 ? -1 : ")).collect::<String>() + &slot_count(items)
    };
    emit!(out, "void\nvm_uop_effect(int uop, int64_t oparg, int64_t *popped, int64_t *pushed)\n{");
    emit!(out, "(void)oparg;");
    emit!(out, "switch (uop) {");
    for op in &machine.uops {
        let effect = &op.uop.effect;
        emit!(
            out,
            "case VM_UOP_@: *popped = @; *pushed = @; break;",
            op.name,
            count(&effect.inputs),
            count(&effect.outputs)
        );
    }
    emit!(out, "default: *popped = *pushed = 0;");
    emit!(out, "}");
    emit!(out, "}\n");
}

fn sequences(out: &mut Writer, machine: &Machine) {
    emit!(out, "static const VmSuper vm_supers[] = {");
    for fused in &machine.supers {
        let parts = fused.parts.iter().map(|&part| out.format("VM_OP_@", &[&machine.set[part].name]));
        let parts = parts.collect::<Vec<_>>().join(", ");
        emit!(out, "{@, {@}},", fused.parts.len(), parts);
    }
    end_table(out);
    emit!(out, "/* The superinstructions that start with an instruction run from its entry to the next. */");
    emit!(out, "static const uint16_t vm_supers_from[VM_FIRST_SUPER + 1] = {");
    let mut next = 1 + machine.opcodes.len();
    emit!(out, "@, /* @ */", next, EXTENDED_ARG);
    for Opcode { instruction, .. } in &machine.opcodes {
        emit!(out, "@, /* @ */", next, instruction.name);
        next += machine.supers.iter().filter(|fused| fused.parts.first() == Some(&instruction.id)).count();
    }
    emit!(out, "@", next);
    emit!(out, "};\n");
    emit!(out, "static const VmPseudo vm_pseudos[] = {");
    for pseudo in machine.set.pseudos.values() {
        let name =
            |direction| target_of(machine, pseudo, direction).map_or(EXTENDED_ARG, |target| target.instruction.name);
        emit!(out, "{VM_OP_@, VM_OP_@}, /* @ */", name(Flags::JUMPS_FORWARD), name(Flags::JUMPS_BACKWARD), pseudo.name);
    }
    end_table(out);
}
