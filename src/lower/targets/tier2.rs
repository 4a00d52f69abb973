//! CPython's tier 2: one micro-op of a trace, which may find the top of the stack in registers and leave it there.

use crate::lower::lowering::Lowering;
use crate::lower::step::{Code, Var};
use crate::lower::target::Target;
use crate::lower::upstream::lower_and_compare;
use crate::lower::values::{Goal, Location, Value, binding};
use crate::lower::words::{self, Outcome, Word, exits};
use crate::lower::{Lowered, control};
use crate::model::{InstructionSet, Role, Uop};
use crate::syntax::TokenId;

/// How many values from the top of the stack are in registers, and not in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Registers {
    pub on_entry: u8,
    pub on_exit: u8,
    pub on_side_exit: u8,
}

/// That many registers now hold values.
#[derive(Debug)]
pub(crate) struct RegistersFilled {
    pub count: u8,
    /// This is the end of the micro-op, and not a side exit.
    pub at_end: bool,
}

type Tier2Lowering<'a> = Lowering<'a, RegistersFilled>;

/// Lowers a micro-op that has the whole stack in memory before and after it.
pub(crate) fn micro_op<'a>(set: &'a InstructionSet<'a>, uop: &'a Uop<'a>) -> Lowered<Code<'a, RegistersFilled>> {
    lower_and_compare(set, |lowering| {
        lowering.enter(uop, 0);
        let falls_through = control::body(lowering, &InMemory, &uop.body)?;
        lowering.flush_after_body(uop, falls_through)?;
        Ok(falls_through)
    })
}

/// Lowers the variant of a micro-op for `registers`. The steps expect each register that is filled on entry to have
/// been copied to the [`Var::Temporary`] of the same number.
pub(crate) fn variant<'a>(
    set: &'a InstructionSet<'a>,
    uop: &'a Uop<'a>,
    registers: Registers,
) -> Lowered<Code<'a, RegistersFilled>> {
    lower_and_compare(set, |lowering| {
        for register in 0..registers.on_entry {
            lowering.state.stack.push(Value::new(Var::Temporary(register.into()), Location::VARIABLE));
        }
        lowering.enter(uop, 0);
        let falls_through = control::body(lowering, &registers, &uop.body)?;
        if falls_through {
            fill_registers(lowering, registers.on_exit, true);
            lowering.write_back();
        }
        Ok(falls_through)
    })
}

struct InMemory;

impl<'a> Target<'a> for InMemory {
    type Step = RegistersFilled;

    fn word(&self, lowering: &mut Tier2Lowering<'a>, word: Word) -> Lowered<Outcome> {
        match (word.role, word.arguments) {
            (Role::ErrorIf, Some(parens)) => exits::error_if(lowering, word, parens, |lowering, at| {
                if !is_pointer_at_top(lowering) {
                    lowering.side_path(|exit| exit.flush(at))?;
                }
                Ok(0)
            }),
            _ => words::lower(lowering, word),
        }
    }
}

/// An error handler finds nothing in registers, and a side exit finds [`Registers::on_side_exit`] values there.
impl<'a> Target<'a> for Registers {
    type Step = RegistersFilled;

    fn word(&self, lowering: &mut Tier2Lowering<'a>, word: Word) -> Lowered<Outcome> {
        match (word.role, word.arguments) {
            (Role::ErrorIf, Some(parens)) => exits::error_if(lowering, word, parens, |lowering, at| {
                match is_pointer_at_top(lowering) {
                    true => write_back_for_exit(lowering),
                    false => lowering.side_path(|exit| exit.flush(at))?,
                }
                Ok(0)
            }),
            (Role::ErrorNoPop, _) => {
                write_back_for_exit(lowering);
                Ok(exits::error_no_pop(lowering, word))
            }
            (role, Some(parens)) if role.is_guard() => exits::side_exit(lowering, word, parens, |lowering| {
                lowering.side_path(|exit| prepare_side_exit(exit, word, self.on_side_exit))
            }),
            (Role::LeaveTrace, Some(_)) => {
                prepare_to_leave_trace(lowering, word.token, *self)?;
                words::lower(lowering, word)
            }
            _ => words::lower(lowering, word),
        }
    }
}

fn is_pointer_at_top(lowering: &Tier2Lowering) -> bool {
    lowering.state.stack.lag().as_constant() == Some(0)
}

fn write_back_for_exit(lowering: &mut Tier2Lowering) {
    lowering.steps.write_back(lowering.state.stack.clone().flush());
}

fn prepare_side_exit(exit: &mut Tier2Lowering, word: Word, registers: u8) -> Lowered {
    if word.role == Role::SideExitAtEnd {
        exit.advance(Goal::InputsGone, word.token)?;
        fill_registers(exit, registers, false);
        return exit.flush(word.token);
    }
    fill_registers(exit, registers, false);
    exit.write_back();
    Ok(())
}

fn prepare_to_leave_trace(lowering: &mut Tier2Lowering, word: TokenId, registers: Registers) -> Lowered {
    if registers.on_side_exit > 0 {
        let site = lowering.site(word);
        let message = format!("`{}` leaves the trace with values still in registers", site.text());
        return Err(site.fault("unsupported", message).help("leave through a side exit").into());
    }
    fill_registers(lowering, 0, false);
    lowering.flush(word)
}

/// Pops the top `count` values into registers.
fn fill_registers(lowering: &mut Tier2Lowering, count: u8, at_end: bool) {
    if count > 0 {
        lowering.state.forget_inputs();
    }
    for register in (0..count).rev() {
        binding::pop_into(&mut lowering.state.stack, Var::Register(register), &mut lowering.steps);
    }
    lowering.steps.push_own(RegistersFilled { count, at_end });
}
