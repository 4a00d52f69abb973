//! `Python/executor_cases.c.h`: the tier 2 executor.

use super::Job;
use super::spell::{self, CacheType, STACK_REFS, Spelling, Written};
use super::variants::{self, REGISTERS, Variant};
use super::writer::Writer;
use crate::back::text::Put;
use crate::lower::{ErrorExit, Lowering, Place, Policy, Registers, Step, Var};
use crate::model::{InstructionSet, Properties as P, Role, Uop};
use crate::syntax::{Diagnostic, Fault, Kind, Syntax, TokenRange};

pub(super) const PREAMBLE: &str =
    "\n#ifdef TIER_ONE\n    #error \"This file is for Tier 2 only\"\n#endif\n#define TIER_TWO 2\n\n";

pub(super) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    let set = job.set;
    Writer::run(job, job.expected_len(if set.dialect.output.caches_top_of_stack { 400 } else { 140 }), |w| {
        let mut lowering = Lowering::new(set, Policy::INTERPRETER);
        let mut faults = Vec::new();
        job.banner(&mut w.out, "//");
        w.out.put(PREAMBLE);
        w.set_level(2);
        for &uop in set.uops.values() {
            let written = cases(set, w, &mut lowering, uop);
            faults.extend(written.err().map(|fault| *fault));
        }
        if set.dialect.output.caches_top_of_stack {
            w.blank_line();
        }
        w.out.put("#undef TIER_TWO\n");
        faults
    })
}

/// All that the executor has for `uop`.
pub(super) fn cases<'a>(
    set: &'a InstructionSet<'a>,
    w: &mut Writer,
    lowering: &mut Lowering<'a>,
    uop: &'a Uop<'a>,
) -> Written {
    if !variants::is_candidate(uop) || uop.has(P::RECORDS_VALUE) {
        return Ok(());
    }
    if let Some(obstacle) = variants::obstacle(set, uop) {
        w.line(("/* ", &uop.name, " is not a viable micro-op for tier 2 because it ", obstacle, " */"));
        w.blank_line();
        return Ok(());
    }
    if !set.dialect.output.caches_top_of_stack {
        return Tier2 { set, uop, registers: None, clears_registers: false }.case(w, lowering);
    }
    let clears_registers = uop.has(P::ESCAPES) || variants::is_large(set.syntax, uop);
    variants::variants(set.syntax, uop)
        .into_iter()
        .try_for_each(|registers| Tier2 { set, uop, registers: Some(registers), clears_registers }.case(w, lowering))
}

struct Tier2<'a> {
    set: &'a InstructionSet<'a>,
    uop: &'a Uop<'a>,
    registers: Option<Registers>,
    /// Spare registers are zeroed, so that the compiler need not preserve them across the body.
    clears_registers: bool,
}

impl<'a> Tier2<'a> {
    fn case(&mut self, w: &mut Writer, lowering: &mut Lowering<'a>) -> Written {
        let uop = self.uop;
        let errors = if self.registers.is_some() { ErrorExit::Flush } else { ErrorExit::FlushIfMoved };
        lowering.policy = Policy { errors, registers: self.registers, ..Policy::INTERPRETER };
        let reachable = lowering.micro_op(uop)?;
        let assertion = self.set.dialect.output.cached_bounds_assertion;
        if let Some(registers) = self.registers {
            w.open(("case ", Variant(&uop.name, registers), ": {"));
            w.line(("CHECK_CURRENT_CACHED_VALUES(", registers.on_entry, ");"));
            w.line(assertion);
        } else {
            w.open(("case ", &uop.name, ": {"));
        }
        spell::declare(
            w,
            uop.effect.inputs.iter().rev().chain(&uop.effect.outputs).filter(|item| item.used),
            STACK_REFS,
        );
        self.write(w, lowering.steps())?;
        if self.registers.is_some() && reachable {
            w.line(assertion);
        }
        if (self.registers.is_none() || reachable) && !uop.has(P::ALWAYS_EXITS) {
            w.line("break;");
        }
        w.close();
        w.blank_line();
        Ok(())
    }

    fn read_operands(&self, w: &mut Writer) {
        for (index, cache) in self.uop.caches.iter().filter(|cache| !cache.is_placeholder()).enumerate() {
            let ty = CacheType(cache);
            let width = self.registers.map(|_| ("_", ty.bits()));
            w.line((ty.declaration(), " = (", &ty, ")CURRENT_OPERAND", index, width, "();"));
        }
    }
}

impl<'a> Spelling<'a> for Tier2<'a> {
    fn set(&self) -> &'a InstructionSet<'a> {
        self.set
    }

    fn special(&mut self, w: &mut Writer, step: &Step<'a>) -> Result<bool, Fault> {
        match *step {
            Step::Source(tokens, Place::Statement) => match self.uop.replica_for {
                Some(bit @ (0 | 1)) => fold_low_bit(self.set.syntax, w, tokens, bit),
                _ => return Ok(false),
            },
            Step::TakeRegister(index) => {
                w.line(("_PyStackRef ", Var::Incoming(index), " = ", Var::Register(index), ";"))
            }
            Step::BeginPart(uop) if uop.has(P::OPARG) => w.line("oparg = CURRENT_OPARG();"),
            Step::BeginPart(&Uop { constant_oparg: Some(oparg), .. }) => {
                w.line(("oparg = ", oparg, ";"));
                w.line("assert(oparg == CURRENT_OPARG());");
            }
            Step::ReadCaches { .. } => self.read_operands(w),
            Step::Guard { word, parens, .. } => spell::guard_in_place(w, word, parens),
            Step::GuardTaken(role) if role != Role::ErrorIf => {
                spell::guard_taken(w);
                w.line("UOP_STAT_INC(uopcode, miss);");
            }
            Step::Exit { .. } => w.line("JUMP_TO_JUMP_TARGET();"),
            Step::Error { role, word, .. } => {
                if self.registers.is_some() {
                    w.line("SET_CURRENT_CACHED_VALUES(0);");
                }
                spell::error_jump(w, role, word, "JUMP_TO_ERROR();");
            }
            Step::RegistersFilled { count, at_end } => {
                for spare in (count..REGISTERS).filter(|_| at_end && self.clears_registers) {
                    w.line((Var::Register(spare), " = PyStackRef_ZERO_BITS;"));
                }
                w.line(("SET_CURRENT_CACHED_VALUES(", count, ");"));
            }
            Step::Word { role: Role::InstructionSize, word, .. } => {
                spell::instruction_size(self.set, w, Some(self.uop), word)?
            }
            Step::Word { role: Role::LeaveTrace, tokens, .. } => spell::leaving_call(w, tokens),
            Step::Word { role: Role::IpOffset, word, .. } => {
                let syntax = self.set.syntax;
                w.end_line((" OFFSET_OF_", syntax.text(syntax.after(syntax.after(word))), ";"));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// Oddity: in a replica for 0 or 1, a statement's `oparg & 1` is folded, and leaves its spaces.
pub(super) fn fold_low_bit(syntax: &Syntax, w: &mut Writer, tokens: TokenRange, bit: u32) {
    let mut next = tokens.start;
    for amp in tokens.iter().filter(|&token| syntax.kind(token) == Kind::Amp) {
        let (oparg, one) = (amp.previous(), amp.next());
        if oparg >= next && one < tokens.end && syntax.text(oparg) == "oparg" && syntax.text(one) == "1" {
            w.source(TokenRange::new(next, oparg));
            w.replace(oparg, bit);
            next = one.next();
        }
    }
    w.source(TokenRange::new(next, tokens.end));
}
