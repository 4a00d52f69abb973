//! 3.12's `Python/opcode_metadata.h`: stack effects and instruction formats.

use super::entries::{Count, Entry, entries};
use crate::back::cpython::Job;
use crate::back::text::{Joined, Put};
use crate::model::{InstructionSet, Part, Properties, StackEffect, StackItem};

pub(in crate::back::cpython) fn generate(job: &Job) -> String {
    let set = job.set;
    let mut out = String::new();
    job.banner(&mut out, "//");
    out.put(set.dialect.output.metadata_includes_stdbool.then_some("\n#include <stdbool.h>\n"));
    let entries: Vec<_> = entries(set).filter(|entry| !matches!(entry, Entry::Overridden(_))).collect();
    stack_counts(&mut out, set, &entries, "popped", |effect| &effect.inputs);
    stack_counts(&mut out, set, &entries, "pushed", |effect| &effect.outputs);

    // Oddity: the format of an `op` is listed too.
    let formats: Vec<_> = entries.iter().map(|&entry| format(set, entry)).collect();
    let mut distinct: Vec<_> = formats.iter().collect();
    distinct.sort_unstable();
    distinct.dedup();
    out.put(("\nenum InstructionFormat { ", Joined(distinct.iter(), ", "), " };\n"));
    out.put(
        "\
struct opcode_metadata {
    bool valid_entry;
    enum InstructionFormat instr_format;
};

#ifndef NEED_OPCODE_METADATA
extern const struct opcode_metadata _PyOpcode_opcode_metadata[256];
#else
const struct opcode_metadata _PyOpcode_opcode_metadata[256] = {
",
    );
    for (entry, format) in entries.iter().zip(&formats) {
        out.put(entry.name().map(|name| ("    [", name, "] = { true, ", format, " },\n")));
    }
    out.put("};\n#endif\n");
    out
}

/// The counts of a macro are sums over its parts, so only the difference between pushed and popped is meaningful.
fn stack_counts<'a>(
    out: &mut String,
    set: &InstructionSet<'a>,
    entries: &[Entry<'a>],
    side: &str,
    items: fn(&'a StackEffect<'a>) -> &'a [StackItem<'a>],
) {
    let signature = ("_PyOpcode_num_", side, "(int opcode, int oparg, bool jump)");
    out.put(("\n#ifndef NEED_OPCODE_METADATA\nextern int ", signature, ";\n#else\nint\n", signature, " {\n"));
    out.put("    switch(opcode) {\n");
    for (entry, name) in entries.iter().filter_map(|entry| Some((entry, entry.name()?))) {
        out.put(("        case ", name, ":\n            return "));
        for (index, uop) in entry.parts(set).iter().filter_map(Part::uop).enumerate() {
            out.put((index > 0).then_some("+"));
            match Count::of(items(&uop.effect)) {
                _ if uop.def.signature.is_none() && matches!(entry, Entry::Inst(..)) => out.put("-1"),
                Count { fixed: fixed @ 1.., varying } if !varying.is_empty() => out.put((varying, " + ", fixed)),
                count => out.put(count),
            }
        }
        out.put(";\n");
    }
    out.put("        default:\n            return -1;\n    }\n}\n#endif\n");
}

/// For each instruction: `B` for an operand or `X` for none, then its cache. A macro always has an operand.
fn format<'a>(set: &InstructionSet<'a>, entry: Entry<'a>) -> String {
    let mut format = String::from("INSTR_FMT_");
    let mut add = |has_operand, cache_size| {
        format.put(if has_operand { "IB" } else { "IX" });
        format.extend((0..cache_size).map(|unit| if unit == 0 { 'C' } else { '0' }));
    };
    match entry {
        Entry::Macro(instruction) => add(true, instruction.size - 1),
        _ => entry
            .parts(set)
            .iter()
            .filter_map(Part::uop)
            .for_each(|uop| add(uop.has(Properties::OPARG), uop.cache_size())),
    }
    format
}
