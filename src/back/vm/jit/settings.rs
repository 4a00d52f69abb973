//! What both the stencils and the compiler need from `casegen.toml`.

use crate::analysis::vm::Machine;
use crate::back::vm::writer::{Writer, emit};

const INTERFACE: &str = include_str!("runtime/interface.h");

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    emit!(out, "/* The program's own names are in scope here. */\n#pragma GCC diagnostic ignored \"-Wshadow\"\n");
    emit!(out, "/* ---- From casegen.toml ---- */\n");
    match &machine.config.jit.float {
        Some(float) => {
            emit!(out, "#define VM_BOX(vm_number) @(vm_number)", float.write);
            emit!(out, "#define VM_UNBOX(vm_value) @(vm_value)", float.read);
            emit!(out, "#define VM_IS_BOXED_FLOAT(vm_value) @(vm_value)\n", float.test);
        }
        None => {
            emit!(out, "#define VM_BOX(vm_number) ((VmValue){0})\n#define VM_UNBOX(vm_value) 0.0");
            emit!(out, "#define VM_IS_BOXED_FLOAT(vm_value) false\n");
        }
    }
    let float_type = machine.config.jit.float.as_ref().and_then(|float| float.abstract_type.as_deref());
    emit!(out, "#define VM_FLOAT_TYPE (@)", float_type.unwrap_or("0"));
    let has_spares = machine.config.jit.locals_are_slots && machine.has_stack;
    emit!(out, "#define VM_HAS_SPARE_REGISTERS @\n", u8::from(has_spares));
    out.runtime(INTERFACE);
}
