//! `Include/opcode_ids.h`: a macro for each opcode.

use super::Job;
use crate::back::text::{Put, Spaces};

pub(super) fn generate(job: &Job) -> String {
    let opcodes = &job.set.opcodes;
    job.header_file("Py_OPCODE_IDS_H", |out| {
        out.put("/* Instruction opcodes for compiled code */\n");
        let mut numbers: Vec<_> = opcodes.numbers.iter().map(|(&name, &opcode)| (opcode, name)).collect();
        numbers.sort_unstable();
        numbers.into_iter().for_each(|(opcode, name)| define(out, name, opcode.into()));
        out.push('\n');
        define(out, "HAVE_ARGUMENT", opcodes.without_operand);
        if let Some(first) =
            job.set.dialect.numbering.first_specialized.filter(|_| job.set.dialect.output.names_first_specialized)
        {
            define(out, "MIN_SPECIALIZED_OPCODE", first.into());
        }
        define(out, "MIN_INSTRUMENTED_OPCODE", opcodes.first_instrumented.into());
    })
}

/// The name is padded to 38 columns and the number to 3.
fn define(out: &mut String, name: &str, value: usize) {
    let padding = 38usize.saturating_sub(name.len()) + usize::from(value < 100) + usize::from(value < 10);
    out.put(("#define ", name, Spaces(padding + 1), value, "\n"));
}
