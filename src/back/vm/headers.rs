//! `vm_opcodes.h` and `vm_code.h`, which are the C API. They need none of the VM's own headers.

use std::rc::Rc;

use super::names::Names;
use super::prefix::Prefix;
use super::writer::{Writer, emit};
use super::{emitters, runtime};
use crate::analysis::vm::{Machine, Opcode};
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
    write_format(out, machine);
    out.runtime(runtime::SWITCHES);

    emit!(
        out,
        "/* Opcodes. Those from VM_FIRST_PSEUDO on are pseudo-instructions, which only the assembler takes. */\nenum {"
    );
    for (name, opcode) in machine.numbers() {
        emit!(out, "VM_OP_@ = @,", name, opcode);
    }
    emit!(out, "};\n\n/* The size of each instruction in code units, with its caches and operands. */\nenum {");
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
    emit!(out, "#define VM_FIRST_PSEUDO @", machine.first_pseudo());
    emit!(out, "#define VM_PSEUDO_COUNT @", machine.set.pseudos.len());
    emit!(out, "#define VM_MAX_PARTS @", MAX_PARTS);
    emit!(out, "#define VM_MAX_IMMEDIATES @", immediates);
    emit!(out, "#define VM_MAX_UOP_CACHE @", uop_cache);
    emit!(out, "#define VM_WARMUP @", machine.config.warmup);
    emit!(out, "\n#endif");
}

fn write_format(out: &mut Writer, machine: &Machine) {
    let (format, operands) = (machine.config.format, machine.max_operands());
    emit!(out, "/* The format of instructions. */");
    emit!(out, "#define VM_UNIT_BITS @", 8 * format.unit);
    emit!(out, "#define VM_OPCODE_BITS @", 8 * format.opcode);
    emit!(out, "#define VM_OPCODE_COUNT @", machine.opcode_names().count());
    emit!(out, "#define VM_LABEL_BITS @", 8 * format.label);
    emit!(out, "#define VM_HANDLER_BITS @", 8 * format.handler);
    emit!(out, "#define VM_HAS_PREFIXES @", u8::from(format.has_prefixes()));
    emit!(out, "#define VM_HAS_STACK @", u8::from(machine.has_stack));
    emit!(out, "#define VM_MAX_OPERANDS @", operands);
    let accumulators = if operands > 0 { machine.config.registers.accumulators.len() } else { 0 };
    emit!(out, "#define VM_ACCUMULATOR_COUNT @\n", accumulators);
}

pub(super) fn write_api(out: &mut Writer, machine: &Machine) {
    emit!(out, "#ifndef VM_CODE_H\n#define VM_CODE_H\n\n#include \"vm_opcodes.h\"\n");
    out.template(runtime::API, |out, _| {
        if machine.max_operands() > 0 {
            out.dedent();
            out.runtime(runtime::OPERANDS_API);
            out.indent();
        }
    });
    emitters::write(out, machine);
    emit!(out, "\n#endif");
}
