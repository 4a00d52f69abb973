//! `Python/executor_cases.c.h`: the tier 2 executor.

use super::Job;
use super::declarations::{CacheType, STACK_REFS, declare};
use super::steps::{self, Written};
use super::variants::{self, REGISTERS, Variant};
use super::writer::Writer;
use crate::back::text::Put;
use crate::lower::tier2::{Registers, RegistersFilled};
use crate::lower::{self, Place, Step, Var};
use crate::model::{InstructionSet, Properties as P, Role, Uop};
use crate::syntax::{Diagnostic, Kind, Syntax, TokenRange};

pub(super) const PREAMBLE: &str =
    "\n#ifdef TIER_ONE\n    #error \"This file is for Tier 2 only\"\n#endif\n#define TIER_TWO 2\n\n";

pub(super) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    let set = job.set;
    Writer::write_file(job, |w| {
        let mut faults = Vec::new();
        job.banner(&mut w.out, "//");
        w.out.put(PREAMBLE);
        w.set_level(2);
        for &uop in set.uops.values() {
            let written = cases(set, w, uop);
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
pub(super) fn cases<'a>(set: &'a InstructionSet<'a>, w: &mut Writer, uop: &'a Uop<'a>) -> Written {
    if !variants::is_candidate(uop) || uop.has(P::RECORDS_VALUE) {
        return Ok(());
    }
    if let Some(obstacle) = variants::obstacle(set, uop) {
        w.line(("/* ", &uop.name, " is not a viable micro-op for tier 2 because it ", obstacle, " */"));
        w.blank_line();
        return Ok(());
    }
    if !set.dialect.output.caches_top_of_stack {
        return Tier2 { set, uop, registers: None, clears_registers: false }.case(w);
    }
    let clears_registers = uop.has(P::ESCAPES) || variants::is_large(set.syntax, uop);
    variants::variants(set.syntax, uop)
        .into_iter()
        .try_for_each(|registers| Tier2 { set, uop, registers: Some(registers), clears_registers }.case(w))
}

struct Tier2<'a> {
    set: &'a InstructionSet<'a>,
    uop: &'a Uop<'a>,
    registers: Option<Registers>,
    /// Spare registers are zeroed, so that the compiler need not preserve them across the body.
    clears_registers: bool,
}

impl<'a> Tier2<'a> {
    fn case(&self, w: &mut Writer) -> Written {
        let uop = self.uop;
        let code = match self.registers {
            Some(registers) => lower::tier2::variant(self.set, uop, registers)?,
            None => lower::tier2::micro_op(self.set, uop)?,
        };
        let assertion = self.set.dialect.output.cached_bounds_assertion;
        if let Some(registers) = self.registers {
            w.open(("case ", Variant(&uop.name, registers), ": {"));
            w.line(("CHECK_CURRENT_CACHED_VALUES(", registers.on_entry, ");"));
            w.line(assertion);
        } else {
            w.open(("case ", &uop.name, ": {"));
        }
        declare(w, uop.effect.inputs.iter().rev().chain(&uop.effect.outputs).filter(|item| item.used), STACK_REFS);
        self.prologue(w);
        steps::write_code(self.set, w, &code, |w, step| self.step(w, step))?;
        if self.registers.is_some() && code.falls_through {
            w.line(assertion);
        }
        if (self.registers.is_none() || code.falls_through) && !uop.has(P::ALWAYS_EXITS) {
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

    fn prologue(&self, w: &mut Writer) {
        for register in 0..self.registers.map_or(0, |registers| registers.on_entry) {
            w.line(("_PyStackRef ", Var::Temporary(register.into()), " = ", Var::Register(register), ";"));
        }
        read_oparg(w, self.uop);
    }

    fn step(&self, w: &mut Writer, step: &Step<RegistersFilled>) -> Written {
        match *step {
            Step::Source(tokens, Place::Statement) => statement(self.set.syntax, w, self.uop, tokens),
            Step::ReadCaches { .. } => self.read_operands(w),
            Step::Guard { word, parens, .. } => steps::guard_in_place(w, word, parens),
            Step::GuardTaken(role) if role != Role::ErrorIf => {
                steps::guard_taken(w);
                w.line("UOP_STAT_INC(uopcode, miss);");
            }
            Step::Exit { .. } => w.line("JUMP_TO_JUMP_TARGET();"),
            Step::Error { role, word, .. } => {
                if self.registers.is_some() {
                    w.line("SET_CURRENT_CACHED_VALUES(0);");
                }
                steps::error_jump(w, role, word, "JUMP_TO_ERROR();");
            }
            Step::Target(RegistersFilled { count, at_end }) => {
                for spare in (count..REGISTERS).filter(|_| at_end && self.clears_registers) {
                    w.line((Var::Register(spare), " = PyStackRef_ZERO_BITS;"));
                }
                w.line(("SET_CURRENT_CACHED_VALUES(", count, ");"));
            }
            Step::Word { role: Role::InstructionSize, word, .. } => {
                steps::instruction_size(self.set, w, Some(self.uop), word)?
            }
            Step::Word { role: Role::LeaveTrace, tokens, .. } => steps::leaving_call(w, tokens),
            Step::Word { role: Role::IpOffset, word, .. } => {
                let syntax = self.set.syntax;
                w.end_line((" OFFSET_OF_", syntax.text(syntax.after(syntax.after(word))), ";"));
            }
            _ => steps::write_step(self.set, w, step)?,
        }
        Ok(())
    }
}

pub(super) fn read_oparg(w: &mut Writer, uop: &Uop) {
    if uop.has(P::OPARG) {
        w.line("oparg = CURRENT_OPARG();");
    } else if let Some(oparg) = uop.constant_oparg {
        w.line(("oparg = ", oparg, ";"));
        w.line("assert(oparg == CURRENT_OPARG());");
    }
}

/// Copies a statement of `uop`. Oddity: in a replica for 0 or 1, `oparg & 1` is folded, and its spaces stay.
pub(super) fn statement(syntax: &Syntax, w: &mut Writer, uop: &Uop, tokens: TokenRange) {
    let Some(bit @ (0 | 1)) = uop.replica_for else { return w.source(tokens) };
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
