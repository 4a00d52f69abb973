//! Running what `import` has written through the other stages, before any of it is saved.

use std::path::Path;

use super::stages::{analyse, findings};
use crate::analysis::c_sources::SideFiles;
use crate::check::Allowed;
use crate::import::{DEFINITIONS, Imported, Refusal};
use crate::io::Outcome;
use crate::project::{host, vm};
use crate::syntax::{Diagnostic, Sources};

/// Takes the stack effect off each instruction that casegen would find fault with. It refuses the import if the
/// definitions still have a fault, or do not give back the same instructions. `source` is the text of the host's file.
pub(crate) fn prove(imported: &mut Imported, source: &str) -> Outcome<Result<(), Refusal>> {
    let project = host::unsaved(Path::new(vm::CONFIG), &imported.settings)?;
    loop {
        let ((text, starts), mut sources, mut faults) = (imported.definitions(), Sources::default(), Vec::new());
        faults.extend(sources.add(DEFINITIONS, text.clone().into_bytes()).err().map(|fault| *fault));
        findings(&project, &mut sources, &SideFiles::default(), &Allowed::default(), &mut faults);
        let index_at = |offset: u32| starts.partition_point(|&start| start <= offset as usize).saturating_sub(1);

        let mut has_changed = false;
        for fault in &faults {
            let instruction = &mut imported.instructions[index_at(fault.primary.span.start)];
            if instruction.obstacle().is_none() {
                instruction.leave_unlifted(format!("with one, {}", fault.message));
                has_changed = true;
            }
        }
        if has_changed {
            continue;
        }
        let stray = analyse(&project, &sources, &mut Vec::new(), |sets, _| {
            let syntax = sets[0].syntax;
            let names = syntax.definitions(sets[0].files[0]).iter().filter_map(|definition| definition.name());
            let mut offsets = names.map(|name| syntax.span(name).start).zip(0..);
            let message = "this code would be read as a definition";
            offsets.find(|&(offset, index)| index_at(offset) != index).map(|(offset, _)| (offset, message.to_owned()))
        });
        let error =
            faults.into_iter().find(Diagnostic::is_error).map(|fault| (fault.primary.span.start, fault.message));
        let Some((offset, message)) = error.or(stray) else { return Ok(Ok(())) };
        let instruction = &imported.instructions[index_at(offset)];
        let message =
            format!("`{}`, or the code after it, cannot go in a file of definitions: {message}", instruction.name);
        // Most lines are copied, so the faulty one can be found again.
        let copied = text.lines().nth(text.bytes().take(offset as usize).filter(|&byte| byte == b'\n').count());
        let mut later = source.lines().skip(instruction.line - 1);
        let line = instruction.line + later.position(|line| Some(line.trim()) == copied.map(str::trim)).unwrap_or(0);
        return Ok(Err(Refusal::new(line, message, "change that in the interpreter, and import it again")));
    }
}
