//! `vm_interp.h`: the definition of `vm_run`, with a handler for each opcode and label.

use super::writer::{Writer, declaration, emit};
use super::{checksum, handler, preamble, runtime};
use crate::analysis::vm::Machine;
use crate::syntax::{Diagnostic, Fault};

pub(super) fn write(out: &mut Writer, machine: &Machine, tier2_checksum: u64, faults: &mut Vec<Diagnostic>) {
    emit!(out, "/* To find the code of an instruction, search for VM_HANDLER(NAME). The macros that the handlers use");
    emit!(out, "   come first, then vm_run, and then the instructions, superinstructions and labels. */\n");
    preamble::write(out, machine);
    write_settings(out, machine);
    emit!(out, "/* The checksum makes this file change whenever that one does, for builds that track only this. */");
    emit!(out, "#if VM_TIER2\n#  include \"vm_interp_tier2.h\" /* @ */\n#endif\n", format!("{tier2_checksum:016x}"));

    emit!(
        out,
        "/* `casegen jit` writes both of these. It compiles this file with VM_JIT_STENCILS, to get the first. */"
    );
    emit!(out, "#define VM_DEFINITIONS_CHECKSUM @", checksum::of_definitions(machine));
    emit!(out, "#if VM_JIT && VM_JIT_STENCILS\n#  include \"vm_stencils.h\"");
    emit!(out, "#elif VM_JIT\n#  include \"vm_jit.h\"\n#endif\n");

    let mut note = |result: Result<(), Fault>| faults.extend(result.err().map(|fault| *fault));
    out.template(runtime::DISPATCH, |out, part| match part {
        "instructions" => {
            for opcode in &machine.opcodes {
                note(handler::write_tier1(out, machine, opcode.instruction.name, &[opcode]));
            }
        }
        "superinstructions" => {
            for fused in &machine.supers {
                note(handler::write_tier1(out, machine, fused.name, &machine.parts_of(fused)));
            }
        }
        _ => machine.set.labels.values().for_each(|label| note(handler::write_label(out, machine, label))),
    });
}

/// Writes the configuration and the lists of names, as the macros that the runtime's files expect.
fn write_settings(out: &mut Writer, machine: &Machine) {
    let (config, names) = (machine.config, out.names());
    let statements = |text: &str| match names.of_setting(text.trim()) {
        text if text.is_empty() => "((void)0)".to_owned(),
        text if text.ends_with(';') => format!("do {{ {text} }} while (0)"),
        text => format!("do {{ {text}; }} while (0)"),
    };
    emit!(out, "/* ---- From casegen.toml ---- */\n");
    out.define("VM_CODE()", &format!("({})", names.of_setting(&config.code)));
    out.define("VM_SPILL()", &statements(&config.spill));
    out.define("VM_RELOAD()", &statements(&config.reload));
    if config.result.trim() == "void" {
        emit!(out, "#define VM_NO_RESULT\n#define VM_IF_RESULT(...)");
    } else {
        emit!(out, "#define VM_NO_RESULT (VmResult){0}\n#define VM_IF_RESULT(...) __VA_ARGS__");
    }
    out.blank();
    let state = config.state.iter().map(|state| (&state.ty, names.of_state(state)));
    out.define_list("VM_STATE", state.map(|(ty, name)| format!("{}, {name}", declaration(ty, name))));
    let accumulators = config.registers.accumulators.iter();
    out.define_list(
        "VM_ACCUMULATOR_LIST",
        accumulators.map(|it| format!("{}, {}", declaration(&it.ty, &it.name), it.name)),
    );

    emit!(out, "/* ---- The names of the handlers ---- */\n");
    out.define_list("VM_OPCODES", machine.opcode_names());
    out.define_list("VM_LABELS", machine.set.labels.keys());
}
