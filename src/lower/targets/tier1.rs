//! CPython's tier 1: a whole instruction, with the stack in memory before and after it.

use crate::lower::lowering::Lowering;
use crate::lower::step::Code;
use crate::lower::target::Target;
use crate::lower::upstream::lower_and_compare;
use crate::lower::{Lowered, control};
use crate::model::{Instruction, InstructionSet, Label, Part, Properties, Uop};

/// Marks the parts of a macro.
#[derive(Debug)]
pub(crate) enum PartMark<'a> {
    BeginUop(&'a Uop<'a>),
    EndUop,
    /// `unused/N`.
    SkipCache(i32),
    /// `flush`, whose stores follow.
    Flush,
}

struct Tier1;

impl<'a> Target<'a> for Tier1 {
    type Step = PartMark<'a>;
}

pub(crate) fn instruction<'a>(
    set: &'a InstructionSet<'a>,
    instruction: &Instruction<'a>,
) -> Lowered<Code<'a, PartMark<'a>>> {
    lower_and_compare(set, |lowering| parts(lowering, instruction))
}

pub(crate) fn label<'a>(set: &'a InstructionSet<'a>, label: &Label) -> Lowered<Code<'a, PartMark<'a>>> {
    lower_and_compare(set, |lowering| control::label(lowering, &Tier1, label))
}

/// Returns whether control can reach the end.
fn parts<'a>(lowering: &mut Lowering<'a, PartMark<'a>>, instruction: &Instruction<'a>) -> Lowered<bool> {
    let mut falls_through = true;
    for (part, cache_offset) in instruction.parts_with_offsets() {
        match part {
            // A recorder is executed only while a trace is being recorded.
            Part::Uop(uop, _) if uop.has(Properties::RECORDS_VALUE) => {}
            Part::Uop(uop, _) => {
                lowering.steps.push_own(PartMark::BeginUop(uop));
                lowering.enter(uop, cache_offset);
                falls_through = control::body(lowering, &Tier1, &uop.body)?;
                lowering.steps.push_own(PartMark::EndUop);
            }
            Part::Skip(cache) => {
                lowering.steps.push_own(PartMark::SkipCache(cache.size));
                falls_through = true;
            }
            Part::Flush => {
                lowering.steps.push_own(PartMark::Flush);
                lowering.write_back();
                falls_through = true;
            }
        }
    }
    lowering.steps.line_break();
    if falls_through {
        lowering.write_back();
    }
    Ok(falls_through)
}
