//! What the bodies need before them, whether they are compiled or edited.

use super::writer::{Writer, declaration, emit};
use super::{caches, runtime};
use crate::analysis::vm::Machine;

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    let (config, names) = (machine.config, out.names());
    for header in &config.includes {
        emit!(out, if header.starts_with('<') { "#include @" } else { "#include \"@\"" }, header);
    }
    emit!(out, "#include \"vm_code.h\"\n");
    emit!(out, "typedef @;", declaration(&config.value, &names.generated("VmValue")));
    emit!(out, "typedef @;\n", declaration(&config.result, &names.generated("VmResult")));
    out.runtime(runtime::LAYOUT);
    out.runtime(runtime::HANDLER_MACROS);
    caches::write_accessors(out, machine);
}
