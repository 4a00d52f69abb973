//! `vm_stencils.h`: a C function for each variant of each operation.

use super::operation::{Operation, Registers, Variant};
use super::plan::Plan;
use super::settings;
use crate::analysis::vm::Flags;
use crate::back::vm::writer::{Writer, emit};

const MACROS: &str = include_str!("stencils/macros.h");
const GLUE: &str = include_str!("stencils/glue.h");

pub(super) fn write(out: &mut Writer, plan: &Plan) {
    settings::write(out, plan.machine);
    out.runtime(MACROS);
    out.runtime(GLUE);
    emit!(out, "/* ---- Instructions and micro-ops ---- */\n");
    for (number, (_, operation, variant)) in plan.stencils().enumerate() {
        write_stencil(out, number, operation, variant);
    }
    emit!(
        out,
        "/* A function that the file defines later must not be inlined, as the JIT could not name its variables. */"
    );
    emit!(out, "#pragma clang optimize off");
}

fn write_stencil(out: &mut Writer, number: usize, operation: &Operation, variant: Variant) {
    let (calls, knows_target) = (operation.flags.contains(Flags::CALLS), operation.target.is_some());
    emit!(out, "VM_STENCIL(@_@) {", number, operation.name);
    if operation.calls_out {
        emit!(out, "VM_GIVE_UP_SPARES();");
    }
    match variant {
        Variant::InMemory { oparg } => {
            emit!(out, "VM_BEGIN(@, @, @, false);", oparg.map_or(-1, |oparg| oparg as i64), calls, knows_target);
            emit!(out, "VM_ITEMS_IN_MEMORY();");
        }
        Variant::InRegisters { first, floats, others } => {
            let Registers { inputs, outputs, kept, float_inputs, float_outputs, .. } =
                operation.registers.unwrap_or_default();
            emit!(out, "VM_BEGIN(-1, false, false, @);", operation.is_inlined_return);
            emit!(
                out,
                "VM_ITEMS_IN_REGISTERS(@, @, @, @, @, @, @, @);",
                first,
                first + kept,
                first + inputs,
                first + outputs,
                format!("{:#x}", (float_inputs | floats) << first),
                format!("{:#x}", floats << first),
                format!("{:#x}", others << first),
                format!("{:#x}", float_outputs << first),
            );
        }
    }
    if operation.body.write(out) {
        emit!(out, "VM_END();");
    }
    emit!(out, "}\n");
}
