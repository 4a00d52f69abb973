//! `Include/internal/pycore_uop_metadata.h`: the flags, names and variants of micro-ops.

use std::iter;

use super::Job;
use super::flags::{self, Flags};
use super::variants::{self, REGISTERS, SPILL_OR_RELOAD, Variant};
use crate::back::text::{Joined, Put};
use crate::dialect::Scheme;
use crate::lower::tier2::Registers;
use crate::model::{InstructionSet, Offset, Uop};

const DECLARATIONS: &str = "\
extern const uint16_t _PyUop_Flags[MAX_UOP_ID+1];
extern const uint8_t _PyUop_Replication[MAX_UOP_ID+1];
extern const char * const _PyOpcode_uop_name[MAX_UOP_ID+1];

extern int _PyUop_num_popped(int opcode, int oparg);
";

const DECLARATIONS_WITH_VARIANTS: &str = "\
extern const uint32_t _PyUop_Flags[MAX_UOP_ID+1];
typedef struct _rep_range { uint8_t start; uint8_t stop; } ReplicationRange;
extern const ReplicationRange _PyUop_Replication[MAX_UOP_ID+1];
extern const char * const _PyOpcode_uop_name[MAX_UOP_REGS_ID+1];

extern int _PyUop_num_popped(int opcode, int oparg);

typedef struct _pyuop_tos_cache_entry {
    /* input depth is implicit in position */
    int8_t output;
    int8_t exit;
    int16_t opcode;
} _PyUopTOSentry;
typedef struct _PyUopCachingInfo {
    uint8_t best[MAX_CACHED_REGISTER + 1];
    _PyUopTOSentry entries[MAX_CACHED_REGISTER + 1];
} _PyUopCachingInfo;
extern const _PyUopCachingInfo _PyUop_Caching[MAX_UOP_ID+1];
";

/// A micro-op that tier 2 can execute, and its variants.
type Entry<'a> = (&'a Uop<'a>, Vec<Registers>);

pub(super) fn generate(job: &Job) -> String {
    let set = job.set;
    let cached = set.dialect.output.caches_top_of_stack;
    let viable =
        set.uops.values().filter(|uop| variants::is_numbered(set, uop) && variants::obstacle(set, uop).is_none());
    let entries: Vec<Entry> =
        viable.map(|&uop| (uop, if cached { variants::variants(set.syntax, uop) } else { Vec::new() })).collect();

    job.header_file("Py_CORE_UOP_METADATA_H", |out| {
        out.put("#include <stdint.h>\n#include \"pycore_uop_ids.h\"\n");
        if cached {
            out.put(("#define MAX_CACHED_REGISTER ", REGISTERS, "\n", DECLARATIONS_WITH_VARIANTS));
            out.put(("extern const uint16_t _PyUop_SpillsAndReloads[", REGISTERS + 1, "][", REGISTERS + 1, "];\n"));
            out.put("extern const uint16_t _PyUop_Uncached[MAX_UOP_REGS_ID+1];\n");
        } else {
            out.put(DECLARATIONS);
        }
        out.put((
            "\n#ifdef NEED_OPCODE_METADATA\nconst ",
            flags::c_type(set.dialect),
            " _PyUop_Flags[MAX_UOP_ID+1] = {\n",
        ));
        let known = Flags::of(set.dialect);
        for (uop, _) in &entries {
            out.put(("    [", &uop.name, "] = ", known.expression(uop.properties, iter::empty()), ",\n"));
        }

        let ranges = set.dialect.grammar.replicate_ranges;
        out.put((
            "};\n\nconst ",
            if ranges { "ReplicationRange" } else { "uint8_t" },
            " _PyUop_Replication[MAX_UOP_ID+1] = {\n",
        ));
        for (uop, replicas) in
            set.uops.values().map(|uop| (uop, uop.replicas())).filter(|(_, replicas)| !replicas.is_empty())
        {
            match ranges {
                true => out.put(("    [", &uop.name, "] = { ", replicas.start, ", ", replicas.end, " },\n")),
                false => out.put(("    [", &uop.name, "] = ", replicas.end, ",\n")),
            }
        }
        out.put("};\n\n");
        if cached {
            variant_tables(out, &entries);
        }
        names(out, &entries, if cached { "MAX_UOP_REGS_ID" } else { "MAX_UOP_ID" });
        popped_counts(out, set, &entries);
        out.put("#endif // NEED_OPCODE_METADATA\n\n");
    })
}

fn variant_tables(out: &mut String, entries: &[Entry]) {
    out.put("const _PyUopCachingInfo _PyUop_Caching[MAX_UOP_ID+1] = {\n");
    for (uop, variants) in entries.iter().filter(|(uop, _)| uop.name != SPILL_OR_RELOAD) {
        let (Some(fewest), Some(most)) = (variants.first(), variants.last()) else { continue };
        let best = (0..=REGISTERS).map(|count| count.clamp(fewest.on_entry, most.on_entry));
        out.put(("    [", &uop.name, "] = {\n        .best = { ", Joined(best, ", "), " },\n        .entries = {\n"));
        for count in 0..=REGISTERS {
            match variants.iter().find(|variant| variant.on_entry == count) {
                Some(&variant) => out.put((
                    "            { ",
                    variant.on_exit,
                    ", ",
                    variant.on_side_exit,
                    ", ",
                    Variant(&uop.name, variant),
                    " },\n",
                )),
                None => out.put("            { -1, -1, -1 },\n"),
            }
        }
        out.put("        },\n    },\n");
    }
    out.put("};\n\nconst uint16_t _PyUop_Uncached[MAX_UOP_REGS_ID+1] = {\n");
    for (uop, variants) in entries {
        variants.iter().for_each(|&variant| out.put(("    [", Variant(&uop.name, variant), "] = ", &uop.name, ",\n")));
    }
    out.put(("};\n\nconst uint16_t _PyUop_SpillsAndReloads[", REGISTERS + 1, "][", REGISTERS + 1, "] = {\n"));
    for variant in variants::spills_and_reloads() {
        out.put(("    [", variant.on_entry, "][", variant.on_exit, "] = ", Variant(SPILL_OR_RELOAD, variant), ",\n"));
    }
    out.put("};\n\n");
}

fn names(out: &mut String, entries: &[Entry], last_id: &str) {
    let mut sorted: Vec<_> = entries.iter().collect();
    sorted.sort_by_key(|(uop, _)| &uop.name);
    out.put(("const char *const _PyOpcode_uop_name[", last_id, "+1] = {\n"));
    for (uop, variants) in sorted {
        out.put(("    [", &uop.name, "] = \"", &uop.name, "\",\n"));
        for &variant in variants {
            let name = Variant(&uop.name, variant);
            out.put(("    [", &name, "] = \"", &name, "\",\n"));
        }
    }
    out.put("};\n");
}

fn popped_counts(out: &mut String, set: &InstructionSet, entries: &[Entry]) {
    out.put("int _PyUop_num_popped(int opcode, int oparg)\n{\n    switch(opcode) {\n");
    for (uop, _) in entries {
        let mut count = Offset::default();
        let inputs = uop.effect.inputs.iter().rev();
        if set.dialect.stack.scheme == Scheme::TracksValues {
            inputs.take_while(|input| !input.kept).for_each(|input| count -= &input.extent);
            count = -count;
        } else {
            inputs.for_each(|input| count.append(&input.extent_as_written(), true));
        }
        out.put(("        case ", &uop.name, ":\n            return ", count, ";\n"));
    }
    out.put("        default:\n            return -1;\n    }\n}\n\n");
}
