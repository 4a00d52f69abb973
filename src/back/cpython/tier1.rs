//! `Python/generated_cases.c.h`: the tier 1 interpreter.

use super::Job;
use super::declarations::{STACK_REFS, declare, read_caches};
use super::steps::{self, Written};
use super::writer::Writer;
use crate::back::text::Put;
use crate::lower::tier1::PartMark;
use crate::lower::{self, Code, Step};
use crate::model::{Instruction, InstructionSet, Label, Properties as P, Role};
use crate::syntax::{Diagnostic, Fault, TokenId};

/// The code for an opcode that no instruction has. Only its first line is ever indented.
pub(super) const UNKNOWN_OPCODE: &str = r#"_PyErr_Format(tstate, PyExc_SystemError,
              "%U:%d: unknown opcode %d",
              _PyFrame_GetCode(frame)->co_filename,
              PyUnstable_InterpreterFrame_GetLine(frame),
              opcode);
JUMP_TO_LABEL(error);
"#;

pub(super) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    let set = job.set;
    let tail_call = set.dialect.output.tail_call_macro;
    let selector = if set.dialect.output.records_traces { "dispatch_code" } else { "opcode" };
    Writer::write_file(job, |w| {
        let mut faults = Vec::new();
        job.banner(&mut w.out, "//");
        w.out.push_str(&format!(
            r#"
#ifdef TIER_TWO
    #error "This file is for Tier 1 only"
#endif
#define TIER_ONE 1

#if !{tail_call}
#if !USE_COMPUTED_GOTOS
    dispatch_opcode:
        switch ({selector})
#endif
        {{
#endif /* {tail_call} */
            /* BEGIN INSTRUCTIONS */

"#
        ));
        w.set_level(2);
        for instruction in set.sorted_instructions() {
            w.blank_line();
            faults.extend(case(set, w, instruction).err().map(|fault| *fault));
        }
        w.out.push_str(&format!(
            r#"
            /* END INSTRUCTIONS */
#if !{tail_call}
#if USE_COMPUTED_GOTOS
        _unknown_opcode:
#else
        EXTRA_CASES  // From pycore_opcode_metadata.h, a 'case' for each unused opcode
#endif
            /* Tell C compilers not to hold the opcode variable in the loop.
               next_instr points the current instruction without TARGET(). */
            opcode = next_instr->op.code;
            {UNKNOWN_OPCODE}

        }}

        /* This should never be reached. Every opcode should end with DISPATCH()
           or goto error. */
        Py_UNREACHABLE();
#endif /* {tail_call} */
        /* BEGIN LABELS */

"#
        ));
        w.set_level(2);
        for label in set.labels.values() {
            faults.extend(shared_label(set, w, label).err().map(|fault| *fault));
        }
        w.out.put("/* END LABELS */\n#undef TIER_ONE\n");
        faults
    })
}

pub(super) fn case<'a>(set: &'a InstructionSet<'a>, w: &mut Writer, instruction: &'a Instruction<'a>) -> Written {
    let code = lower::tier1::instruction(set, instruction)?;
    w.open(("TARGET(", instruction.name, ") {"));
    prologue(set, w, instruction);
    let executed = instruction.uops().filter(|uop| !uop.has(P::RECORDS_VALUE));
    let items = executed.flat_map(|uop| uop.effect.items());
    declare(w, items.filter(|item| item.used), STACK_REFS);
    write_code(set, w, Some(instruction), &code)?;
    if code.falls_through {
        w.line("DISPATCH();");
    }
    w.close();
    Ok(())
}

fn prologue(set: &InstructionSet, w: &mut Writer, instruction: &Instruction) {
    let name = instruction.name;
    w.line(("#if ", set.dialect.output.tail_call_macro));
    w.line(("int opcode = ", name, ";"));
    w.line("(void)(opcode);");
    w.line("#endif");
    if instruction.has(P::PREV_INSTR) {
        w.line("_Py_CODEUNIT* const prev_instr = frame->instr_ptr;");
    }
    let reads_cache = instruction.uops().any(|uop| uop.caches.iter().any(|cache| !cache.is_placeholder()));
    let needs_this = reads_cache || instruction.has(P::THIS_INSTR | P::DEOPTS | P::SIDE_EXIT | P::SIDE_EXIT_AT_END);
    // A deopt enters the generic instruction after `next_instr` has moved on.
    let is_generic = instruction.heads.is_some();
    if needs_this && !is_generic {
        w.line("_Py_CODEUNIT* const this_instr = next_instr;");
        w.line("(void)this_instr;");
    }
    if !instruction.has(P::NO_SAVE_IP) {
        w.line("frame->instr_ptr = next_instr;");
    }
    w.line(("next_instr += ", instruction.size, ";"));
    w.line(("INSTRUCTION_STATS(", name, ");"));
    if is_generic {
        w.line(("PREDICTED_", name, ":;"));
    }
    if needs_this && is_generic {
        w.line(("_Py_CODEUNIT* const this_instr = next_instr - ", instruction.size, ";"));
        w.line("(void)this_instr;");
    }
    if instruction.has(P::OPCODE) {
        w.line(("opcode = ", name, ";"));
    }
    if let Some(size) = instruction.family.and_then(|family| set[family].size) {
        w.line(("static_assert(", size, " == ", instruction.size - 1, ", \"incorrect cache size\");"));
    }
}

pub(super) fn shared_label<'a>(set: &'a InstructionSet<'a>, w: &mut Writer, label: &'a Label<'a>) -> Written {
    let code = lower::tier1::label(set, label)?;
    if set.dialect.output.records_traces && label.name == "stop_tracing" {
        w.line(("#if ", set.dialect.output.tail_call_macro, " && !defined(_Py_TIER2)"));
        w.line("Py_GCC_ATTRIBUTE((unused))");
        w.line("#endif");
    }
    w.line(("LABEL(", label.name, ")"));
    write_code(set, w, None, &code)?;
    w.blank_line();
    Ok(())
}

/// `instruction` is `None` in a label.
fn write_code(
    set: &InstructionSet,
    w: &mut Writer,
    instruction: Option<&Instruction>,
    code: &Code<PartMark>,
) -> Written {
    let parts_have_blocks = instruction.is_some_and(|instruction| instruction.uops().count() > 1);
    let mut current = None;
    steps::write_code(set, w, code, |w, step| {
        match *step {
            Step::Target(PartMark::BeginUop(uop)) => {
                current = Some(uop);
                w.line_break();
                if parts_have_blocks {
                    w.line(("// ", &uop.name));
                    w.open("{");
                }
            }
            Step::Target(PartMark::EndUop) if parts_have_blocks => w.close(),
            Step::Target(PartMark::SkipCache(size)) => {
                w.end_line(("/* Skip ", size, " cache ", if size > 1 { "entries" } else { "entry" }, " */"))
            }
            Step::Target(PartMark::Flush) => w.end_line("// flush"),
            Step::ReadCaches { uop, cache_offset } => {
                let may_go_unused = instruction.is_some_and(|instruction| instruction.family.is_none());
                read_caches(w, uop, 1 + cache_offset, may_go_unused);
            }
            Step::Exit { role: Role::Deopt | Role::SideExit | Role::SideExitAtEnd, word } => {
                let generic = fallback(set, instruction, word)?;
                w.line(("UPDATE_MISS_STATS(", generic, ");"));
                w.line(("assert(_PyOpcode_Deopt[opcode] == (", generic, "));"));
                w.line(("JUMP_TO_PREDICTED(", generic, ");"));
            }
            Step::Word { role: Role::InstructionSize, word, .. } => steps::instruction_size(set, w, current, word)?,
            _ => steps::write_step(set, w, step)?,
        }
        Ok(())
    })
}

/// The generic instruction that the guard at `word` falls back to.
pub(super) fn fallback<'a>(
    set: &InstructionSet<'a>,
    instruction: Option<&Instruction>,
    word: TokenId,
) -> Result<&'a str, Fault> {
    let syntax = set.syntax;
    let Some(family) = instruction.and_then(|instruction| instruction.family) else {
        let message = format!("`{}` has no generic instruction to fall back to", syntax.text(word));
        let fault = Diagnostic::error("deopt-without-family", syntax.span(word), message);
        return Err(match instruction {
            Some(instruction) => fault
                .also(syntax.span(instruction.name_token), "this is a member of no family")
                .help(format!("list `{}` in a `family`", instruction.name)),
            None => fault.help("a label cannot deopt: do so before the `goto`"),
        }
        .into());
    };
    Ok(set[family].name)
}
