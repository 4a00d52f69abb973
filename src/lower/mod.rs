//! Bodies and stack effects to steps.
//!
//! The lowering follows each stack value through a body: is it in a C variable, in its slot in
//! memory, in both, or gone? It stores a value and moves the stack pointer only when something may
//! look, so the parts of a macro pass values in variables. What it yields is a list of [`Step`]s.
//! How a step is spelt is the back end's business, and what back ends want done differently is in a
//! [`Policy`].
//!
//! `stack` knows the slots, and `state` which of them are the inputs and outputs of the micro-op in
//! hand. `statement` and `release` act on the words of a body; `branch`, `repeat` and `join` carry
//! the state through control flow; `abstracted` serves CPython's optimizer, and `sequence` the
//! handlers of users' own VMs. `legacy` is a lowering of its own, for the dialects that track nothing.

mod abstracted;
mod branch;
mod join;
pub(crate) mod legacy;
mod policy;
mod release;
mod repeat;
mod sequence;
mod stack;
mod state;
mod statement;
mod step;

pub(crate) use policy::{ErrorExit, Escapes, Policy, Registers, WrittenThrough};
pub(crate) use sequence::Exposure;
pub(crate) use step::{Correction, Evaluation, Place, Reload, Step, Steps, Var};

use crate::model::{Body, Instruction, InstructionSet, Label, Part, Properties, Uop};
use crate::syntax::{Fault, TokenId};
use repeat::JumpScope;
use stack::{Slot, Stack};
use state::State;

type Lowered<T = ()> = Result<T, Fault>;

/// Lowers one instruction, micro-op or label after another, reusing its buffers. Each method that
/// does so says whether control can reach the end, and leaves its result in [`Lowering::steps`].
pub(crate) struct Lowering<'a> {
    set: &'a InstructionSet<'a>,
    pub policy: Policy,
    steps: Steps<'a>,
    state: State<'a>,
    /// The micro-op in hand; `None` in a label.
    uop: Option<&'a Uop<'a>>,
    /// The loops and switches around the statement in hand, outermost first.
    scopes: Vec<JumpScope<'a>>,
    /// In the optimizer: the real micro-op, and the stack as its override found it.
    real: Option<(&'a Uop<'a>, Stack<'a>)>,
    /// In a sequence: how many values have been held, and the stack as the instruction in hand found it.
    held: u32,
    instruction_start: Stack<'a>,
    /// In a sequence: [`Exposure::changes`] of the micro-op in hand.
    changes: Vec<TokenId>,
}

impl<'a> Lowering<'a> {
    pub fn new(set: &'a InstructionSet<'a>, policy: Policy) -> Self {
        let steps = Steps::new(!set.dialect.stack.tracks_saved_stack_pointer);
        Lowering {
            set,
            policy,
            steps,
            state: State::default(),
            uop: None,
            scopes: Vec::new(),
            real: None,
            held: 0,
            instruction_start: Stack::default(),
            changes: Vec::new(),
        }
    }

    pub fn steps(&self) -> &[Step<'a>] {
        self.steps.as_slice()
    }

    /// All parts of an instruction. If it ends, it ends with the stack written out.
    pub fn instruction(&mut self, instruction: &Instruction<'a>) -> Lowered<bool> {
        self.reset();
        let mut reachable = true;
        for (part, cache_offset) in instruction.parts_with_offsets() {
            match part {
                // Recorders run only while a trace is being recorded.
                Part::Uop(uop, _) if uop.has(Properties::RECORDS_VALUE) => {}
                Part::Uop(uop, _) => {
                    self.steps.push(Step::BeginPart(uop));
                    reachable = self.part(uop, cache_offset)?;
                    self.steps.push(Step::EndPart);
                }
                Part::Skip(cache) => {
                    self.steps.push(Step::SkipCache(cache.size));
                    reachable = true;
                }
                Part::Flush => {
                    self.steps.push(Step::FlushPart);
                    self.state.stack.flush(&mut self.steps);
                    reachable = true;
                }
            }
        }
        self.steps.line_break();
        if reachable {
            self.state.stack.flush(&mut self.steps);
        }
        Ok(reachable)
    }

    /// A micro-op that runs on its own, as in a trace.
    pub fn micro_op(&mut self, uop: &'a Uop<'a>) -> Lowered<bool> {
        self.reset();
        let registers = self.policy.registers;
        for index in 0..registers.map_or(0, |registers| registers.on_entry) {
            self.steps.push(Step::TakeRegister(index));
            self.state.stack.push(Slot::in_variable(Var::Incoming(index)));
        }
        self.steps.push(Step::BeginPart(uop));
        let reachable = self.part(uop, 0)?;
        match registers {
            Some(_) if !reachable => {}
            Some(registers) => {
                self.state.fill_registers(registers.on_exit, true, &mut self.steps);
                self.state.stack.flush(&mut self.steps);
            }
            None => self.flush_at_end(uop, reachable)?,
        }
        Ok(reachable)
    }

    /// A micro-op that only looks at the stack, so that nothing is written back.
    pub fn observer(&mut self, uop: &'a Uop<'a>) -> Lowered<bool> {
        self.reset();
        self.part(uop, 0)
    }

    /// A micro-op's body alone, for a back end that gives it its inputs some other way.
    pub fn bare_body(&mut self, uop: &'a Uop<'a>) -> Lowered<bool> {
        self.reset();
        self.uop = Some(uop);
        self.body(&uop.body)
    }

    /// A label's body, with its braces.
    pub fn label(&mut self, label: &'a Label<'a>) -> Lowered<bool> {
        self.reset();
        self.state.spills = u32::from(label.def.spilled);
        self.steps.open(label.body.block);
        let reachable = self.statements(&label.body, &label.body.block.stmts)?;
        if reachable {
            self.finish(label.body.block.close())?;
        }
        self.steps.close(label.body.block);
        Ok(reachable)
    }

    fn reset(&mut self) {
        self.steps.clear();
        self.state.reset();
        self.scopes.clear();
        (self.uop, self.real) = (None, None);
    }

    fn part(&mut self, uop: &'a Uop<'a>, cache_offset: i32) -> Lowered<bool> {
        self.uop = Some(uop);
        self.state.enter(&uop.effect, &mut self.steps);
        self.steps.push(Step::ReadCaches { uop, cache_offset });
        self.body(&uop.body)
    }

    fn body(&mut self, body: &Body) -> Lowered<bool> {
        self.steps.line_break();
        let reachable = self.statements(body, &body.block.stmts)?;
        if reachable {
            self.finish(body.block.close())?;
        }
        Ok(reachable)
    }

    /// Oddity, in 3.14's tier 2 and in the optimizer: the stack is written out even after a body that
    /// has left. What cannot be written there does not matter.
    fn flush_at_end(&mut self, uop: &Uop, reachable: bool) -> Lowered {
        let flushed = self.flush(uop.body.block.close());
        if reachable { flushed } else { Ok(()) }
    }

    /// Drops the dead inputs, pushes the assigned outputs, and writes the stack out.
    fn flush(&mut self, at: TokenId) -> Lowered {
        let context = self.context(at);
        self.state.settle(&context)?;
        self.state.stack.flush(&mut self.steps);
        Ok(())
    }

    fn finish(&mut self, at: TokenId) -> Lowered {
        let context = self.context(at);
        self.state.finish(&context)
    }

    fn context(&self, at: TokenId) -> state::Context<'a> {
        state::Context { set: self.set, owns_references: self.policy.owns_references, at }
    }
}
