//! `Lib/_opcode_metadata.py`: opcodes and families, for the `dis` module.

use super::Job;
use crate::back::text::Put;

pub(super) fn generate(job: &Job) -> String {
    let set = job.set;
    let frozen = set.dialect.output.frozen_python_tables;
    let (open, close) = if frozen { ("frozendict(\n", ")\n\n") } else { ("{\n", "}\n\n") };
    let entry = |out: &mut String, name: &str, opcode: u16| match frozen {
        true => out.put(("    ", name, "=", opcode, ",\n")),
        false => out.put(("    '", name, "': ", opcode, ",\n")),
    };
    let mut out = String::new();
    job.banner(&mut out, "#");

    let mut specialized = Vec::new();
    out.put(("_specializations = ", open));
    for family in set.families.values() {
        out.put(if frozen { ("    ", family.name, "=(\n") } else { ("    \"", family.name, "\": [\n") });
        for (index, &member) in family.members.iter().enumerate() {
            if frozen && family.members[..index].contains(&member) {
                continue;
            }
            out.put((if frozen { "            \"" } else { "        \"" }, set[member].name, "\",\n"));
            specialized.extend((member != family.head).then_some((set[member].name, set[member].opcode)));
        }
        out.put(if frozen { "    ),\n" } else { "    ],\n" });
    }

    out.put((close, "_specialized_opmap = ", open));
    specialized.sort_unstable();
    if frozen {
        specialized.dedup();
    }
    specialized.into_iter().for_each(|(name, opcode)| entry(&mut out, name, opcode));

    out.put((close, "opmap = ", open));
    for (&name, &opcode) in &set.opcodes.numbers {
        if set.instructions.get(name).is_none_or(|instruction| instruction.family.is_none()) {
            entry(&mut out, name, opcode);
        }
    }
    out.put((close, "HAVE_ARGUMENT = ", set.opcodes.without_operand, "\n"));
    out.put(("MIN_INSTRUMENTED_OPCODE = ", set.opcodes.first_instrumented, "\n"));
    out
}
