//! `vm_opcodes.h` and `vm_code.h`, which are the C API. They need none of the VM's own headers.

use std::rc::Rc;

use super::names::Names;
use super::prefix::Prefix;
use super::runtime;
use super::writer::{Writer, emit};
use crate::analysis::vm::{Flags, JUMPS, Machine, Opcode};
use crate::dialect::vm::words::EXTENDED_ARG;
use crate::model::vm::MAX_PARTS;

/// The names for the files that hold bodies. Whatever these two headers declare is public, and never changes.
pub(super) fn names_around_api(machine: &Machine) -> Names {
    let mut out = Writer::new(Rc::new(Names::plain(Prefix::new(&machine.config.prefix))));
    write_opcodes(&mut out, machine);
    write_api(&mut out, machine);
    Names::new(machine, &out.finish())
}

pub(super) fn write_opcodes(out: &mut Writer, machine: &Machine) {
    emit!(out, "#ifndef VM_OPCODES_H\n#define VM_OPCODES_H\n");
    out.runtime(runtime::SWITCHES);

    emit!(out, "/* Opcodes. Those from 256 on are pseudo-instructions, which only the assembler takes. */\nenum {");
    for (name, opcode) in machine.numbers() {
        emit!(out, "VM_OP_@ = @,", name, opcode);
    }
    emit!(out, "};\n\n/* The size of each instruction in code units, with its caches. */\nenum {");
    emit!(out, "VM_SIZE_@ = 1,", EXTENDED_ARG);
    for Opcode { instruction, .. } in &machine.opcodes {
        emit!(out, "VM_SIZE_@ = @,", instruction.name, instruction.size);
    }
    emit!(out, "};\n\n/* Micro-ops. */\nenum {");
    for op in &machine.uops {
        emit!(out, "VM_UOP_@,", op.name);
    }
    emit!(out, "VM_NUMBER_OF_UOPS");
    emit!(out, "};\n");

    // These two are sizes of arrays, and C has no empty arrays.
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

pub(super) fn write_api(out: &mut Writer, machine: &Machine) {
    emit!(out, "#ifndef VM_CODE_H\n#define VM_CODE_H\n\n#include \"vm_opcodes.h\"\n");
    out.runtime(runtime::API);
    emit!(out, "/* ---- An emit function for each instruction ---- */");
    for opcode in machine.opcodes.iter().filter(|opcode| !opcode.flags.contains(Flags::IS_SPECIALIZED)) {
        write_emit_function(out, opcode.instruction.name, opcode);
    }
    for pseudo in machine.set.pseudos.values() {
        if let Some(target) = machine.target_of(pseudo, Flags::JUMPS_FORWARD) {
            write_emit_function(out, pseudo.name, target);
        }
    }
    emit!(out, "\n#endif");
}

fn write_emit_function(out: &mut Writer, name: &str, opcode: &Opcode) {
    let names = out.names();
    let (operand_parameter, operand) = match opcode.flags {
        flags if flags.intersects(JUMPS) => (", VmLabel vm_label", "vm_label"),
        flags if flags.contains(Flags::HAS_OPERAND) => (", uint32_t oparg", "oparg"),
        _ => ("", "0"),
    };
    let (mut parameters, operand) = (names.generated(operand_parameter), names.generated(operand));
    let mut immediates = Vec::new();
    for (index, entry) in opcode.immediates.iter().enumerate() {
        let is_usable = entry.name != "oparg" && !names.is_unusable(entry.name);
        let parameter = if is_usable { entry.name.to_owned() } else { out.format("vm_immediate@", &[&index]) };
        // It is wider than its entry, so that the assembler can report a value that does not fit.
        parameters += &format!(", uint64_t {parameter}");
        immediates.push(parameter);
    }
    emit!(out, "\nstatic inline void\nvm_emit_@(VmAssembler *vm_a@)\n{", name, parameters);
    if immediates.is_empty() {
        emit!(out, "vm_emit(vm_a, VM_OP_@, @);", name, operand);
    } else {
        let instr = "VmInstr vm_item = {.opcode = VM_OP_@, .oparg = @, .line = vm_a->line, .immediates = {@}};";
        emit!(out, instr, name, operand, immediates.join(", "));
        emit!(out, "vm_insert(vm_a, vm_a->count, vm_item);");
    }
    emit!(out, "}");
}
