//! The file that defines `vm_run`: tier 1, and with it tier 2.

use super::config::MemoryModel;
use super::handler::Handlers;
use super::machine::Machine;
use super::writer::{Writer, declaration, emit};
use super::{caches, tier2};
use crate::syntax::{Diagnostic, Fault};

pub(super) fn write(out: &mut Writer, machine: &Machine, faults: &mut Vec<Diagnostic>) {
    preamble(out, machine);
    settings(out, machine);
    caches::accessors(out, machine);
    tier2::write(out, machine, faults);

    let mut handlers = Handlers::new(machine);
    let mut note = |result: Result<(), Fault>| faults.extend(result.err().map(|fault| *fault));
    out.template(include_str!("runtime/dispatch.h"), |out, _| {
        for opcode in &machine.opcodes {
            note(handlers.tier1(out, opcode.instruction.name, &[opcode]));
        }
        for fused in &machine.supers {
            note(handlers.tier1(out, fused.name, &machine.parts_of(fused)));
        }
        machine.set.labels.values().for_each(|label| note(handlers.label(out, label)));
    });
}

/// What the bodies need, whether they are compiled or edited.
pub(super) fn preamble(out: &mut Writer, machine: &Machine) {
    let config = machine.config;
    for header in &config.includes {
        emit!(out, if header.starts_with('<') { "#include @" } else { "#include \"@\"" }, header);
    }
    emit!(out, "#include \"vm_code.h\"\n");
    emit!(out, "typedef @;", declaration(&config.value, &out.rename("VmValue")));
    emit!(out, "typedef @;\n", declaration(&config.result, &out.rename("VmResult")));
    out.runtime(include_str!("runtime/words.h"));
}

/// The configuration and the lists of names, as the macros that the runtime's files expect.
fn settings(out: &mut Writer, machine: &Machine) {
    let config = machine.config;
    emit!(out, "/* ---- This VM ---- */\n");
    let statements = |text: &str| {
        let lines = text.lines().map(str::to_owned);
        ["do {".to_owned()].into_iter().chain(lines).chain(["; } while (0)".to_owned()]).collect::<Vec<_>>()
    };
    out.define("VM_SPILL()", statements(&config.spill));
    out.define("VM_RELOAD()", statements(&config.reload));
    out.define("VM_CODE()", format!("({})", config.code).lines().map(str::to_owned));
    out.define("VM_TRACE_MAY_HOLD()", format!("({})", config.trace_constant).lines().map(str::to_owned));
    emit!(out, "#define VM_COUNTS_REFERENCES @", config.memory == MemoryModel::Refcount);
    emit!(out, "#define VM_STACK_HAS_ALIASES @\n", !config.stack_aliases.is_empty());

    // No name of the author's can be taken for the parameter.
    let each = out.rename("vm_each");
    let lists: [(&str, Vec<String>); 3] = [
        ("VM_STATE", config.state.iter().map(|state| format!("{}, {}", state.declaration, state.name)).collect()),
        ("VM_OPCODES", machine.opcode_names().map(str::to_owned).collect()),
        ("VM_LABELS", machine.set.labels.keys().map(|&name| name.to_owned()).collect()),
    ];
    for (name, items) in lists {
        out.define(&format!("{name}(vm_each)"), items.iter().map(|item| format!("{each}({item})")));
        out.blank();
    }
}
