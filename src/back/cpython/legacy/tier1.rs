//! 3.13's `Python/generated_cases.c.h`.

use rustc_hash::FxHashSet;

use super::steps::{self, OBJECT};
use crate::back::cpython::Job;
use crate::back::cpython::declarations::read_caches;
use crate::back::cpython::steps::Written;
use crate::back::cpython::tier1::fallback;
use crate::back::cpython::writer::Writer;
use crate::back::text::Put;
use crate::lower::legacy::by_token::{TokenCopier, TokenStep};
use crate::model::{Instruction, InstructionSet, Offset, Properties, Role};
use crate::syntax::Diagnostic;

pub(in crate::back::cpython) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    let set = job.set;
    let targets = jump_targets(set);
    Writer::write_file(job, |w| {
        let mut lowering = TokenCopier::new(set);
        let mut faults = Vec::new();
        job.banner(&mut w.out, "//");
        w.out.put("\n#ifdef TIER_TWO\n    #error \"This file is for Tier 1 only\"\n#endif\n#define TIER_ONE 1\n\n");
        w.set_level(2);
        for instruction in set.sorted_instructions() {
            w.blank_line();
            faults.extend(case(set, w, &mut lowering, instruction, &targets).err().map(|fault| *fault));
        }
        w.out.put("#undef TIER_ONE\n");
        faults
    })
}

/// The instructions that others jump into.
pub(in crate::back::cpython) fn jump_targets<'a>(set: &InstructionSet<'a>) -> FxHashSet<&'a str> {
    let syntax = set.syntax;
    let words = set.uops.values().flat_map(|uop| uop.body.uses(Role::Leave));
    let jumps =
        words.filter(|&word| syntax.text(word) == "GO_TO_INSTRUCTION").filter_map(|word| syntax.arguments(word));
    jumps.map(|arguments| syntax.text(syntax.after(arguments.open))).chain(set.families.keys().copied()).collect()
}

pub(in crate::back::cpython) fn case<'a>(
    set: &'a InstructionSet<'a>,
    w: &mut Writer,
    lowering: &mut TokenCopier<'a>,
    instruction: &Instruction<'a>,
    targets: &FxHashSet<&str>,
) -> Written {
    let reachable = lowering.instruction(instruction)?;
    w.open(("TARGET(", instruction.name, ") {"));
    prologue(set, w, instruction, targets.contains(instruction.name));
    let items = instruction.uops().flat_map(|uop| uop.effect.inputs.iter().rev().chain(&uop.effect.outputs));
    steps::declare(w, items, OBJECT, false);
    let braces = instruction.uops().count() > 1;
    for step in &lowering.steps {
        match *step {
            TokenStep::BeginPart(uop) if braces => w.line(("// ", &uop.name)),
            TokenStep::BeginScope if braces => w.open("{"),
            TokenStep::EndPart if braces => w.close(),
            TokenStep::SkipCache(size) => w.end_line_with_comment((
                "/* Skip ",
                size,
                " cache ",
                if size > 1 { "entries" } else { "entry" },
                " */",
            )),
            TokenStep::ReadCaches { uop, cache_offset } => {
                read_caches(w, uop, 1 + cache_offset, instruction.family.is_none())
            }
            TokenStep::Guard { role: Role::Deopt | Role::SideExit, word, open } => {
                w.replace(word, "DEOPT_IF");
                w.token(open);
            }
            TokenStep::Exit(word) => steps::end_guard(w, (", ", fallback(set, Some(instruction), word)?, ");")),
            TokenStep::Error { label, ref by } => error_jump(w, set.syntax.text(label), by),
            TokenStep::ErrorNoPop(word) => w.replace(word, "goto error;"),
            _ => steps::write_step(set, w, step, OBJECT),
        }
    }
    if reachable {
        w.line("DISPATCH();");
    }
    w.close();
    Ok(())
}

fn prologue(set: &InstructionSet, w: &mut Writer, instruction: &Instruction, is_target: bool) {
    let Instruction { name, size, family, .. } = *instruction;
    let reads_cache = instruction.uops().any(|uop| uop.caches.iter().any(|cache| !cache.is_placeholder()));
    let needs_this = reads_cache || instruction.has(Properties::THIS_INSTR);
    let declare_this = |w: &mut Writer, value: (&str, Option<i32>)| {
        w.line(("_Py_CODEUNIT *this_instr = ", value, ";"));
        if family.is_none() {
            w.line("(void)this_instr;");
        }
    };
    match needs_this && !is_target {
        true => declare_this(w, ("frame->instr_ptr = next_instr", None)),
        false => w.line("frame->instr_ptr = next_instr;"),
    }
    w.line(("next_instr += ", size, ";"));
    w.line(("INSTRUCTION_STATS(", name, ");"));
    // A jump enters after `next_instr` has moved on.
    if is_target {
        w.line(("PREDICTED(", name, ");"));
        if needs_this {
            declare_this(w, ("next_instr - ", Some(size)));
        }
    }
    if let Some(cache_size) = family.and_then(|family| set[family].size) {
        w.line(("static_assert(", cache_size, " == ", size - 1, ", \"incorrect cache size\");"));
    }
}

/// The interpreter has a label for each small number of items to pop.
fn error_jump(w: &mut Writer, label: &str, by: &Offset) {
    match by.as_constant() {
        Some(0) => steps::end_guard(w, (") goto ", label, ";")),
        Some(by @ ..0) => steps::end_guard(w, (") goto pop_", -by, "_", label, ";")),
        _ => steps::end_guard(w, (") { stack_pointer += ", by, "; goto ", label, "; }")),
    }
}
