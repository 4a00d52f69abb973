//! Copies a body token by token, and replaces the words in it.

use super::pending::{Distance, Pending};
use super::step::TokenStep;
use crate::lower::legacy::{is_unbraced, owned_inputs};
use crate::lower::{Correction, Lowered, Place};
use crate::model::{Depths, Instruction, InstructionSet, Part, Properties, Role, Uop};
use crate::syntax::{Arguments, Diagnostic, Kind, TokenId, TokenRange};

/// Lowers one instruction or micro-op after another. Each method that does so leaves its result in `steps`. If it
/// returns a `bool`, that says whether control is taken to reach the end.
pub(crate) struct TokenCopier<'a> {
    set: &'a InstructionSet<'a>,
    pub steps: Vec<TokenStep<'a>>,
    stack: Pending<'a>,
    /// The values are the optimizer's symbols. They hold no references, and guards are copied as they are.
    in_optimizer: bool,
}

impl<'a> TokenCopier<'a> {
    pub fn new(set: &'a InstructionSet<'a>) -> Self {
        TokenCopier { set, steps: Vec::new(), stack: Pending::default(), in_optimizer: false }
    }

    pub fn instruction(&mut self, instruction: &Instruction<'a>) -> Lowered<bool> {
        self.reset(false);
        for (part, cache_offset) in instruction.parts_with_offsets() {
            match part {
                Part::Uop(uop, _) => self.part(uop, uop, cache_offset)?,
                Part::Skip(cache) => self.steps.push(TokenStep::SkipCache(cache.size)),
                Part::Flush => self.stack.flush(&mut self.steps),
            }
        }
        for uop in instruction.parts.iter().rev().skip(1).filter_map(Part::uop) {
            self.steps
                .extend(self.final_eval_break(uop).map(|word| TokenStep::Corrected(Correction::LostEvalBreak, word)));
        }
        Ok(self.finish(instruction.parts.last().and_then(Part::uop)))
    }

    /// Lowers a micro-op on its own, as it is in a trace.
    pub fn micro_op(&mut self, uop: &'a Uop<'a>) -> Lowered<bool> {
        self.reset(false);
        self.part(uop, uop, 0)?;
        let (set, syntax) = (self.set, self.set.syntax);
        let is_operand = |token| set.word(token).implies.contains(Properties::OPARG);
        if uop.replica_for.is_some()
            && uop.has(Properties::OPARG)
            && !syntax.spread(uop.body.block.tokens).any(is_operand)
        {
            self.steps.push(TokenStep::Corrected(Correction::OperandOfSplit, uop.def.name));
        }
        Ok(self.finish(Some(uop)))
    }

    /// Lowers the optimizer's `own` definition of `real`. Without one, the outputs are unknown.
    pub fn optimizer_case(&mut self, real: &'a Uop<'a>, own: Option<&'a Uop<'a>>) -> Lowered {
        self.reset(true);
        if let Some(own) = own {
            self.part(own, real, 0)?;
        } else {
            self.pop_inputs(real)?;
            self.steps.clear();
            let outputs = real.effect.outputs.iter();
            for output in outputs.clone() {
                self.steps.extend(self.stack.push(output).filter(|_| !output.kept));
            }
            self.steps.push(TokenStep::ReadCaches { uop: real, cache_offset: 0 });
            self.steps
                .extend(outputs.filter(|output| !(output.kept || output.is_placeholder())).map(TokenStep::Unknown));
        }
        self.stack.flush(&mut self.steps);
        Ok(())
    }

    /// How many slots `uops` pop and push together. The terms are in the order that the metadata has them.
    pub fn depths(&mut self, uops: impl IntoIterator<Item = &'a Uop<'a>>) -> Lowered<Depths<'a>> {
        self.reset(false);
        for uop in uops {
            self.pop_inputs(uop)?;
            self.push_outputs(uop);
        }
        let Pending { base, top, .. } = &self.stack;
        Ok(Depths { popped: Distance::default().since(base).offset(), pushed: top.since(base).offset() })
    }

    fn reset(&mut self, in_optimizer: bool) {
        self.steps.clear();
        self.stack.reset();
        self.in_optimizer = in_optimizer;
    }

    /// Lowers the body of `uop`, with the cache entries of `real`.
    fn part(&mut self, uop: &'a Uop<'a>, real: &'a Uop<'a>, cache_offset: i32) -> Lowered {
        self.steps.push(TokenStep::BeginPart(uop));
        self.pop_inputs(uop)?;
        self.steps.push(TokenStep::BeginScope);
        // A body that writes the stack out does so without its outputs.
        let syncs = uop.has(Properties::SYNC_SP);
        if !syncs {
            self.push_outputs(uop);
        }
        self.steps.push(TokenStep::ReadCaches { uop: real, cache_offset });
        self.source(uop, TokenRange::new(uop.body.block.open().next(), uop.body.block.close()));
        if syncs {
            self.push_outputs(uop);
        }
        self.steps.push(TokenStep::EndPart);
        Ok(())
    }

    fn pop_inputs(&mut self, uop: &'a Uop<'a>) -> Lowered {
        let syntax = self.set.syntax;
        for input in uop.effect.inputs.iter().rev() {
            self.steps.extend(self.stack.pop(input).map_err(|value| {
                let message = format!("`{}` is popped where an item of another size was pushed", input.name);
                Diagnostic::error("stack-effect", syntax.span(input.def.name), message)
                    .also(syntax.span(value.def.name), "pushed here")
                    .help("write the two sizes the same way")
            })?);
        }
        Ok(())
    }

    fn push_outputs(&mut self, uop: &'a Uop<'a>) {
        uop.effect.outputs.iter().for_each(|output| self.steps.extend(self.stack.push(output)));
    }

    fn finish(&mut self, last: Option<&Uop>) -> bool {
        if let Some((uop, exit)) = last.and_then(|uop| Some((uop, self.outermost_exit(uop)?))) {
            if uop.has(Properties::ALWAYS_EXITS) {
                return false;
            }
            self.steps.push(TokenStep::Corrected(Correction::FalseExit, exit));
        }
        self.stack.flush(&mut self.steps);
        if last.is_some_and(|uop| self.final_eval_break(uop).is_some()) {
            self.steps.push(TokenStep::EvalBreak { word: None });
        }
        true
    }

    /// Oddity: a body is followed by dead code unless it has one of a few exits outside all inner braces.
    fn outermost_exit(&self, uop: &Uop) -> Option<TokenId> {
        let syntax = self.set.syntax;
        let mut depth = 0;
        syntax.spread(uop.body.block.tokens).find(|&token| {
            let kind = syntax.kind(token);
            depth += i32::from(kind == Kind::LBrace) - i32::from(kind == Kind::RBrace);
            let word = self.set.word(token);
            let starts_true = |arguments: Arguments| syntax.text(arguments.open.next()) == "true";
            depth <= 1
                && (matches!(kind, Kind::Goto | Kind::Return)
                    || word.implies.contains(Properties::ALWAYS_EXITS)
                    || (matches!(word.role, Some(Role::Deopt | Role::ErrorIf))
                        && syntax.arguments(token).is_some_and(starts_true)))
        })
    }

    /// The check of the eval breaker, if it is the last statement of the body.
    fn final_eval_break(&self, uop: &Uop) -> Option<TokenId> {
        uop.body.block.tokens.iter().nth_back(4).filter(|&token| self.role(token) == Some(Role::EvalBreak))
    }

    fn role(&self, token: TokenId) -> Option<Role> {
        self.set.word(token).role
    }

    /// Copies `tokens`, and acts on the words among them.
    fn source(&mut self, uop: &'a Uop<'a>, tokens: TokenRange) {
        let syntax = self.set.syntax;
        let mut copied = tokens.start;
        for token in tokens.iter() {
            if token < copied {
                continue;
            }
            let before = TokenRange::new(copied, token);
            if let Some(within) = syntax.within_directive(token) {
                self.steps.push(TokenStep::Source(before, Place::Statement));
                self.source(uop, within);
                copied = token.next();
            } else if let Some((role, arguments)) = self.replaced_word(token) {
                self.steps.push(TokenStep::Source(before, Place::Statement));
                self.word(uop, role, token, arguments);
                copied = syntax.after(arguments.close).next();
            }
        }
        self.steps.push(TokenStep::Source(TokenRange::new(copied, tokens.end), Place::Statement));
    }

    /// The role and the arguments of `token`, if it starts a statement that is not copied.
    fn replaced_word(&self, token: TokenId) -> Option<(Role, Arguments)> {
        let syntax = self.set.syntax;
        let role = self.role(token).filter(|role| match role {
            Role::ReleaseInputs | Role::SyncSp => true,
            Role::ErrorNoPop | Role::EvalBreak => !self.in_optimizer,
            _ => role.is_guard() && !self.in_optimizer,
        })?;
        let arguments =
            syntax.arguments(token).filter(|arguments| syntax.kind(syntax.after(arguments.close)) == Kind::Semi)?;
        (role != Role::ErrorIf || syntax.split_last_name(arguments).1.is_some()).then_some((role, arguments))
    }

    fn word(&mut self, uop: &'a Uop<'a>, role: Role, word: TokenId, arguments: Arguments) {
        let syntax = self.set.syntax;
        let start = self.steps.len();
        match role {
            Role::ReleaseInputs => {
                self.steps.push(TokenStep::At(word));
                let present = owned_inputs(uop).filter(|input| !self.in_optimizer && input.condition != Some("0"));
                self.steps.extend(present.map(TokenStep::Release));
            }
            Role::SyncSp => self.stack.flush(&mut self.steps),
            Role::ErrorNoPop => self.steps.push(TokenStep::ErrorNoPop(word)),
            Role::EvalBreak => self.steps.extend(match self.final_eval_break(uop) {
                None => Some(TokenStep::EvalBreak { word: Some(word) }),
                Some(last) => (last != word).then_some(TokenStep::Corrected(Correction::LostEvalBreak, word)),
            }),
            _ => {
                let (condition, last) = match syntax.split_last_name(arguments) {
                    (condition, Some(label)) if role == Role::ErrorIf => {
                        (condition, TokenStep::Error { label, by: self.stack.above_kept() })
                    }
                    _ => (arguments.inside(), TokenStep::Exit(word)),
                };
                self.steps.push(TokenStep::Guard { role, word, open: arguments.open });
                self.steps.extend([TokenStep::Source(condition, Place::Guard), last]);
            }
        }
        let stands_alone = match role {
            _ if role.is_guard() => syntax.kind(syntax.after(syntax.after(arguments.close))) != Kind::Else,
            _ => {
                self.steps[start..]
                    .iter()
                    .filter(|step| !matches!(step, TokenStep::At(_) | TokenStep::LineBreak))
                    .count()
                    == 1
            }
        };
        if !stands_alone && is_unbraced(uop, word) {
            self.steps.insert(start, TokenStep::OpenBrace(word));
            self.steps.extend([TokenStep::CloseBrace, TokenStep::Corrected(Correction::Unbraced, word)]);
        }
    }
}
