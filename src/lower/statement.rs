//! Simple statements: source is copied, and the words in it are acted on.

use super::state::name;
use super::{Correction, ErrorExit, Escapes, Lowered, Lowering, Place, Reload, Step};
use crate::model::{Body, Event, EventKind, Offset, Role};
use crate::syntax::{Arguments, Diagnostic, TokenId, TokenRange};

/// What acting on an event did to its statement.
struct Outcome {
    /// Where copying goes on, if the event has dealt with some tokens itself.
    resume: Option<TokenId>,
    leaves: bool,
}

const COPIED: Outcome = Outcome { resume: None, leaves: false };

impl<'a> Lowering<'a> {
    pub(super) fn simple_statement(&mut self, body: &Body, tokens: TokenRange) -> Lowered<bool> {
        let events = body.events_in(tokens);
        let escape = events.iter().rfind(|event| event.is_escape()).filter(|_| self.policy.escapes != Escapes::Ignore);
        if let Some(call) = escape {
            // A reference has to be off the stack before the call that releases it.
            if self.set.word(call.token).role == Some(Role::Release) {
                self.consume_argument(call.token, true)?;
            }
            self.save_stack(call.token)?;
        }
        let (mut next, mut reachable) = (tokens.start, true);
        for event in events {
            if event.token < next {
                continue;
            }
            if needs_place_in_steps(event) {
                self.steps.source(TokenRange::new(next, event.token), Place::Statement);
                next = event.token;
            }
            let outcome = self.event(event, tokens)?;
            next = outcome.resume.unwrap_or(next);
            reachable &= !outcome.leaves;
        }
        self.steps.source(TokenRange::new(next, tokens.end), Place::Statement);
        self.note_changes(tokens);
        if let Some(call) = escape.filter(|_| self.policy.escapes == Escapes::Spill) {
            self.reload(call.token)?;
        }
        Ok(reachable)
    }

    fn event(&mut self, event: &Event, statement: TokenRange) -> Lowered<Outcome> {
        let token = event.token;
        match event.kind {
            EventKind::Escape => Ok(COPIED),
            EventKind::Assign | EventKind::AddressOf => {
                let symbol = self.set.syntax.symbol(token);
                if self.state.has_pushed(symbol) {
                    self.steps.corrected(Correction::Reassigned, token);
                }
                self.state.assign(symbol);
                Ok(COPIED)
            }
            EventKind::Break => Ok(Outcome { resume: None, leaves: self.jump(false)? }),
            EventKind::Continue => Ok(Outcome { resume: None, leaves: self.jump(true)? }),
            EventKind::Return => {
                self.steps.source(TokenRange::new(token, statement.end), Place::Structure);
                Ok(Outcome { resume: Some(statement.end), leaves: true })
            }
            EventKind::Goto => self.goto(token),
            EventKind::Word(role, arguments) => self.word(role, token, arguments, statement),
        }
    }

    fn word(
        &mut self,
        role: Role,
        word: TokenId,
        arguments: Option<Arguments>,
        statement: TokenRange,
    ) -> Lowered<Outcome> {
        let syntax = self.set.syntax;
        let context = self.context(word);
        let past_semi = arguments.map(|arguments| syntax.after(arguments.close).next());
        let replaced = |leaves| Ok(Outcome { resume: past_semi, leaves });
        let spelt = |lowering: &mut Self, end: TokenId, leaves| {
            lowering.steps.push(Step::Word { role, word, tokens: TokenRange::new(word, end) });
            Ok(Outcome { resume: Some(end), leaves })
        };
        if let (Some(rules), Some(parens)) = (self.policy.written_through, arguments)
            && let Some(leaves) = self.written_through_word(rules, role, word, parens)?
        {
            return replaced(leaves);
        }
        match (role, arguments) {
            (Role::ErrorIf, Some(parens)) => return replaced(self.error_if(word, parens)?),
            (_, Some(parens)) if role.is_guard() => return replaced(self.side_exit(role, word, parens)?),
            (Role::ErrorNoPop, _) => {
                if self.policy.errors == ErrorExit::Flush {
                    self.state.stack.clone().flush(&mut self.steps);
                }
                self.steps.push(Step::Error { role, word, dead_slots: 0 });
                return replaced(true);
            }
            (Role::ReleaseInputs, _) => self.release_inputs(word)?,
            (Role::Dead, Some(parens)) => self.declare_dead(syntax.after(parens.open))?,
            (Role::InputsDead, _) => self.declare_inputs_dead(),
            (Role::SyncSp, _) => self.sync(word)?,
            (Role::SaveStack, _) => self.save_stack(word)?,
            (Role::ReloadStack, _) => self.reload_stack(word)?,
            (Role::EvaluatePure, Some(parens)) => self.evaluate(word, parens)?,
            (Role::RecordValue | Role::IpOffset, _) => return spelt(self, past_semi.unwrap_or(statement.end), false),
            (Role::Unreachable, _) => return spelt(self, statement.end, true),
            (Role::InstructionSize, _) => return spelt(self, word.next(), false),
            (Role::EnterTrace | Role::LeaveTrace, Some(parens)) => {
                if let Some(registers) = self.policy.registers.filter(|_| role == Role::LeaveTrace) {
                    if registers.on_side_exit > 0 {
                        let message =
                            format!("`{}` leaves the trace with values still in registers", syntax.text(word));
                        return Err(context.fault("unsupported", message).help("leave through a side exit").into());
                    }
                    self.state.fill_registers(0, false, &mut self.steps);
                    self.flush(word)?;
                }
                return spelt(self, parens.close.next(), true);
            }
            _ => return self.copied_word(role, word),
        }
        replaced(false)
    }

    /// A word that stays in the code as it is.
    fn copied_word(&mut self, role: Role, word: TokenId) -> Lowered<Outcome> {
        match role {
            Role::Release if self.policy.escapes != Escapes::Ignore => self.consume_argument(word, false)?,
            Role::Steal => self.consume_argument(word, false)?,
            Role::ReleaseWith => self.consume_argument(word, self.set.deallocator_escapes(word))?,
            Role::Dispatch | Role::StackPointer if self.state.spills > 0 => {
                let context = self.context(word);
                let message =
                    format!("`{}` needs the stack pointer, which is spilled here", self.set.syntax.text(word));
                let reload = context.spelling(Role::ReloadStack);
                return Err(context
                    .fault("unbalanced-spill", message)
                    .help(format!("write `{reload}();` first, or move the escaping call to a statement of its own"))
                    .into());
            }
            Role::Dispatch if self.set.dialect.stack.dispatch_flushes => self.state.stack.flush(&mut self.steps),
            _ => {}
        }
        Ok(Outcome { resume: None, leaves: matches!(role, Role::Dispatch | Role::Leave) })
    }

    pub(super) fn open_guard(&mut self, role: Role, word: TokenId, parens: Arguments) {
        self.steps.push(Step::Guard { role, word, parens });
        self.steps.source(parens.inside(), Place::Guard);
        self.steps.push(Step::GuardTaken(role));
    }

    /// Says whether the exit is always taken.
    fn side_exit(&mut self, role: Role, word: TokenId, parens: Arguments) -> Lowered<bool> {
        let at_end = role == Role::SideExitAtEnd;
        if at_end && self.policy.registers.is_none() {
            self.sync(word)?;
        }
        self.open_guard(role, word, parens);
        if let Some(registers) = self.policy.registers {
            let context = self.context(word);
            let mut exit = self.state.fork();
            if at_end {
                exit.drop_inputs(&context, || "at this exit".to_owned())?;
            }
            exit.fill_registers(registers.on_side_exit, false, &mut self.steps);
            if at_end {
                exit.settle(&context)?;
            }
            exit.stack.flush(&mut self.steps);
        }
        self.steps.push(Step::Exit { role, word });
        self.steps.push(Step::EndGuard);
        Ok(self.set.syntax.is_constant_true(parens.inside()))
    }

    /// Says whether the exit is always taken.
    fn error_if(&mut self, word: TokenId, parens: Arguments) -> Lowered<bool> {
        let always = self.set.syntax.is_constant_true(parens.inside());
        if !always {
            self.open_guard(Role::ErrorIf, word, parens);
        }
        let context = self.context(word);
        self.state.drop_inputs(&context, || format!("at `{}`", context.set.syntax.text(word)))?;
        let above_top = (&self.state.stack.pointer - &self.state.stack.top).as_constant();
        let mut dead_slots = 0;
        match (self.policy.errors, above_top.and_then(|count| u32::try_from(count).ok())) {
            (ErrorExit::Pop, Some(count)) => dead_slots = count,
            (ErrorExit::Abandon, _) | (ErrorExit::FlushIfMoved, Some(0)) => {}
            (ErrorExit::Flush, Some(0)) => self.state.stack.clone().flush(&mut self.steps),
            _ => {
                let mut exit = self.state.fork();
                exit.settle(&context)?;
                exit.stack.flush(&mut self.steps);
            }
        }
        self.steps.push(Step::Error { role: Role::ErrorIf, word, dead_slots });
        if !always {
            self.steps.push(Step::EndGuard);
        }
        Ok(always)
    }

    fn goto(&mut self, keyword: TokenId) -> Lowered<Outcome> {
        if !self.policy.resolves_labels {
            return Ok(Outcome { resume: None, leaves: true });
        }
        let syntax = self.set.syntax;
        let label = syntax.after(keyword);
        let label_name = syntax.text(label);
        let Some(target) = self.set.labels.get(label_name) else {
            let fault =
                Diagnostic::error("unknown-name", syntax.span(label), format!("no label is named `{label_name}`"));
            let help = "`goto` goes to a `label` definition, and not to a C label in a body";
            return Err(fault.suggest(label_name, self.set.labels.keys().copied(), help).into());
        };
        if target.def.spilled && self.state.spills == 0 {
            self.save_stack(keyword)?;
        } else if !target.def.spilled && self.state.spills > 0 {
            let context = self.context(keyword);
            return Err(context
                .fault(
                    "unbalanced-spill",
                    format!("the stack pointer is spilled here, but `{label_name}` is not a `spilled` label"),
                )
                .also(syntax.span(target.def.name), "defined here")
                .help(format!("write `{}();` first", context.spelling(Role::ReloadStack)))
                .into());
        }
        self.steps.push(Step::Goto { label });
        Ok(Outcome { resume: Some(label.next()), leaves: true })
    }

    /// Leaves the stack in memory as the micro-op would, and nothing in variables.
    fn sync(&mut self, word: TokenId) -> Lowered {
        let context = self.context(word);
        self.state.drop_inputs(&context, || format!("at `{}`", context.set.syntax.text(word)))?;
        self.flush(word)?;
        self.state.disown_slots();
        self.state.stack.forget(&mut self.steps);
        Ok(())
    }

    fn save_stack(&mut self, at: TokenId) -> Lowered {
        self.flush(at)?;
        if self.policy.escapes == Escapes::Spill {
            self.spill();
        }
        Ok(())
    }

    pub(super) fn spill(&mut self) {
        self.state.spills += 1;
        if self.state.spills == 1 {
            let stack = &mut self.state.stack;
            let tracked = self.set.dialect.stack.tracks_saved_stack_pointer;
            let unchanged = tracked
                && stack.saved_pointer.replace(stack.pointer.clone()).is_some_and(|saved| saved == stack.pointer);
            self.steps.push_or_cancel(Step::Spill { unchanged });
        }
    }

    pub(super) fn reload(&mut self, at: TokenId) -> Lowered {
        let Some(spills) = self.state.spills.checked_sub(1) else {
            let context = self.context(at);
            return Err(context
                .fault("unbalanced-spill", "the stack pointer is reloaded, but was not saved")
                .help(format!("write `{}();` earlier, or remove this", context.spelling(Role::SaveStack)))
                .into());
        };
        self.state.spills = spills;
        if spills == 0 {
            let tracked = self.set.dialect.stack.tracks_saved_stack_pointer;
            self.steps.push_or_cancel(Step::Reload(if tracked { Reload::Resume } else { Reload::Fetch }));
        }
        Ok(())
    }

    /// The word, after which the stack may be another frame's.
    fn reload_stack(&mut self, word: TokenId) -> Lowered {
        if self.policy.escapes != Escapes::Spill {
            return Ok(());
        }
        if !self.set.dialect.stack.tracks_saved_stack_pointer {
            return self.reload(word);
        }
        self.flush(word)?;
        let context = self.context(word);
        if let Some(input) = self.state.consumed_inputs().last() {
            let message = format!("input `{}` is still live when the stack is reloaded", name(input.var));
            return Err(context
                .fault_about("leaked-input", input.var, message)
                .help("finish with the inputs first")
                .into());
        }
        self.steps.push(Step::Reload(if self.state.spills > 0 { Reload::ResumeAndFetch } else { Reload::Refetch }));
        self.state.spills = self.state.spills.saturating_sub(1);
        self.state.disown_slots();
        self.state.stack.reset();
        self.state.stack.saved_pointer = Some(Offset::ZERO);
        Ok(())
    }
}

/// Whether acting on `event` may yield steps, which have to follow the source before it.
fn needs_place_in_steps(event: &Event) -> bool {
    match event.kind {
        EventKind::Escape | EventKind::Assign | EventKind::AddressOf => false,
        EventKind::Word(role, _) => {
            !matches!(role, Role::Release | Role::ReleaseWith | Role::Steal | Role::StackPointer)
        }
        _ => true,
    }
}
