//! 3.13's `Python/executor_cases.c.h`.

use super::steps::{self, OBJECT};
use crate::back::cpython::declarations::CacheType;
use crate::back::cpython::steps::{Written, guard_taken};
use crate::back::cpython::tier2::{PREAMBLE, read_oparg, statement};
use crate::back::cpython::writer::Writer;
use crate::back::cpython::{Job, variants};
use crate::back::text::Put;
use crate::lower::Place;
use crate::lower::legacy::by_token::{TokenCopier, TokenStep};
use crate::model::{InstructionSet, Properties, Uop};
use crate::syntax::Diagnostic;

pub(in crate::back::cpython) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    let set = job.set;
    Writer::write_file(job, |w| {
        let mut lowering = TokenCopier::new(set);
        job.banner(&mut w.out, "//");
        w.out.put(PREAMBLE);
        w.set_level(2);
        let faults =
            set.uops.values().filter_map(|uop| case(set, w, &mut lowering, uop).err()).map(|fault| *fault).collect();
        w.out.put("#undef TIER_TWO\n");
        faults
    })
}

/// All that the executor has for `uop`.
pub(in crate::back::cpython) fn case<'a>(
    set: &'a InstructionSet<'a>,
    w: &mut Writer,
    lowering: &mut TokenCopier<'a>,
    uop: &'a Uop<'a>,
) -> Written {
    if !variants::is_candidate(uop) {
        return Ok(());
    }
    if uop.has(Properties::SPLIT) {
        w.line(("/* ", &uop.name, " is split on (oparg & 1) */"));
    } else if let Some(obstacle) = variants::obstacle(set, uop) {
        w.line(("/* ", &uop.name, " is not a viable micro-op for tier 2 because it ", obstacle, " */"));
    } else {
        let reachable = lowering.micro_op(uop)?;
        w.open(("case ", &uop.name, ": {"));
        steps::declare(w, uop.effect.inputs.iter().rev().chain(&uop.effect.outputs), OBJECT, uop.replica_for.is_some());
        lowering.steps.iter().for_each(|step| write(set, w, uop, step));
        if reachable {
            w.line("break;");
        }
        w.close();
    }
    w.blank_line();
    Ok(())
}

fn write(set: &InstructionSet, w: &mut Writer, uop: &Uop, step: &TokenStep) {
    match step {
        &TokenStep::Source(tokens, Place::Statement) => statement(set.syntax, w, uop, tokens),
        TokenStep::BeginPart(_) => read_oparg(w, uop),
        TokenStep::ReadCaches { .. } => {
            for ty in uop.caches.iter().filter(|cache| !cache.is_placeholder()).map(CacheType) {
                w.line((ty.declaration(), " = (", &ty, ")CURRENT_OPERAND();"));
            }
        }
        TokenStep::Exit(_) => {
            guard_taken(w);
            w.line("UOP_STAT_INC(uopcode, miss);");
            w.line("JUMP_TO_JUMP_TARGET();");
            w.close();
        }
        TokenStep::Error { .. } => steps::end_guard(w, ") JUMP_TO_ERROR();"),
        &TokenStep::ErrorNoPop(word) => w.replace(word, "JUMP_TO_ERROR();"),
        _ => steps::write_step(set, w, step, OBJECT),
    }
}
