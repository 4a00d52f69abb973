//! `Python/opcode_targets.h`: the dispatch tables, for computed gotos and for tail calls.

use super::Job;
use super::tier1::UNKNOWN_OPCODE;
use crate::back::text::{Put, Text};

/// While a trace is being recorded, every opcode goes here first.
const RECORDER: &str = "TRACE_RECORD";

pub(super) fn generate(job: &Job) -> String {
    let set = job.set;
    let output = &set.dialect.output;
    let traces = output.records_traces;
    let opcodes = set.opcodes.names();
    let instructions = set.sorted_instructions();
    let mut out = String::new();

    let goto_table = |out: &mut String, table: &str, target: Option<&str>| {
        out.put(("static void *", table, "[256] = {\n"));
        for name in opcodes {
            match name {
                Some(name) => out.put(("    &&TARGET_", target.unwrap_or(name), ",\n")),
                None => out.put("    &&_unknown_opcode,\n"),
            }
        }
        out.put("};\n");
    };
    if output.tail_call_macro.is_empty() {
        goto_table(&mut out, "opcode_targets", None);
        return out;
    }
    out.put(("#if !", output.tail_call_macro, "\n"));
    goto_table(&mut out, if traces { "opcode_targets_table" } else { "opcode_targets" }, None);
    if traces {
        out.put("#if _Py_TIER2\n");
        goto_table(&mut out, "opcode_tracing_targets_table", Some(RECORDER));
        out.put("#endif\n");
    }
    out.put(("#else /* ", output.tail_call_macro, " */\n"));

    let tables: &[_] = match traces {
        true => &[("instruction_funcptr_handler_table", None), ("instruction_funcptr_tracing_table", Some(RECORDER))],
        false => &[("INSTRUCTION_TABLE", None)],
    };
    for (table, _) in tables {
        out.put(("static py_tail_call_funcptr ", table, "[256];\n\n"));
    }
    set.labels.keys().for_each(|name| out.put((prototype(traces, name), ";\n")));
    out.push('\n');
    instructions.iter().for_each(|instruction| out.put((prototype(traces, instruction.name), ";\n")));
    out.put((
        "\n",
        prototype(traces, "UNKNOWN_OPCODE"),
        " {\n    int opcode = next_instr->op.code;\n    ",
        UNKNOWN_OPCODE,
        "}\n\n",
    ));
    for (table, target) in tables {
        out.put(("static py_tail_call_funcptr ", table, "[256] = {\n"));
        for instruction in &instructions {
            out.put(("    [", instruction.name, "] = _TAIL_CALL_", target.unwrap_or(instruction.name), ",\n"));
        }
        for opcode in set.opcodes.unassigned() {
            out.put(("    [", opcode, "] = _TAIL_CALL_UNKNOWN_OPCODE,\n"));
        }
        out.put("};\n");
    }
    out.put(("#endif /* ", output.tail_call_macro, " */\n"));
    out
}

fn prototype(convention_after_type: bool, name: &str) -> impl Text {
    let start = match convention_after_type {
        true => "static PyObject *Py_PRESERVE_NONE_CC ",
        false => "Py_PRESERVE_NONE_CC static PyObject *",
    };
    (start, "_TAIL_CALL_", name, "(TAIL_CALL_PARAMS)")
}
