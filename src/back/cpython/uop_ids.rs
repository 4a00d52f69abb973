//! `Include/internal/pycore_uop_ids.h`: a number for each micro-op and each of its variants.

use super::Job;
use super::variants::{self, Variant};
use crate::back::text::Put;
use crate::model::Uop;

/// These have the lowest ids, whether or not they are defined.
const FIRST: [&str; 2] = ["_EXIT_TRACE", "_SET_IP"];

pub(super) fn generate(job: &Job) -> String {
    let set = job.set;
    let output = &set.dialect.output;
    let first_id = if job.options.distinct_namespace { 1 } else { 300 };
    // Sorting puts a micro-op straight before its replicas, which the optimizer relies on.
    let uops = set.sorted_uops();
    let numbered = uops.iter().filter(|uop| variants::is_numbered(set, uop) && !FIRST.contains(&&*uop.name));
    let shares_opcode = |uop: &Uop| uop.is_implicit() && uop.replicas().is_empty() && !job.options.distinct_namespace;
    let alias = |out: &mut String, uop: &Uop| out.put(("#define ", &uop.name, " ", &uop.name[1..], "\n"));
    let all_variants = uops.iter().filter(|uop| output.caches_top_of_stack && !uop.is_tier1_only());
    let all_variants = all_variants
        .flat_map(|uop| variants::variants(set.syntax, uop).into_iter().map(|registers| Variant(&uop.name, registers)));

    job.header_file("Py_CORE_UOP_IDS_H", |out| {
        let mut last_id: usize = first_id + 1;
        if output.uop_ids_as_enums {
            out.put(("enum {\n    ", FIRST[0], " = ", first_id, ",\n    ", FIRST[1], ",\n"));
            for uop in numbered.clone().filter(|uop| !shares_opcode(uop)) {
                out.put(("    ", &uop.name, ",\n"));
                last_id += 1;
            }
            out.put(("};\n#define MAX_UOP_ID ", last_id, "\n\n"));
            numbered.filter(|uop| shares_opcode(uop)).for_each(|uop| alias(out, uop));
            out.push('\n');
            let last_uop_id = last_id;
            for variant in all_variants {
                match last_id == last_uop_id {
                    true => out.put(("enum {\n    ", variant, " = MAX_UOP_ID + 1,\n")),
                    false => out.put(("    ", variant, ",\n")),
                }
                last_id += 1;
            }
            out.put((last_id > last_uop_id).then_some("};\n"));
        } else {
            out.put(("#define ", FIRST[0], " ", first_id, "\n#define ", FIRST[1], " ", last_id, "\n"));
            for uop in numbered {
                if shares_opcode(uop) {
                    alias(out, uop);
                } else {
                    last_id += 1;
                    out.put(("#define ", &uop.name, " ", last_id, "\n"));
                }
            }
            out.put(("#define MAX_UOP_ID ", last_id, "\n"));
            for variant in all_variants {
                last_id += 1;
                out.put(("#define ", variant, " ", last_id, "\n"));
            }
        }
        out.put(output.caches_top_of_stack.then_some(("#define MAX_UOP_REGS_ID ", last_id, "\n")));
    })
}
