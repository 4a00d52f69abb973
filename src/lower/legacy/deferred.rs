//! [`Scheme::CopiesTokens`](crate::dialect::Scheme::CopiesTokens): inputs are loaded before each part, and the
//! stack is written once, after the last.

use super::pending::{Path, Pending};
use super::{is_unbraced, owned_inputs};
use crate::lower::{Correction, Lowered, Place};
use crate::model::{Depths, Instruction, InstructionSet, Offset, Part, Properties, Role, StackItem, Uop};
use crate::syntax::{Arguments, Diagnostic, Kind, TokenId, TokenRange};

/// Every offset is relative to the stack pointer as it then is.
#[derive(Debug)]
pub(crate) enum Step<'a> {
    Source(TokenRange, Place),
    LineBreak,
    /// Braces around the statement that starts at this word.
    OpenBrace(TokenId),
    CloseBrace,

    /// The part's inputs are next.
    BeginPart(&'a Uop<'a>),
    /// Its inputs are loaded.
    BeginScope,
    /// Its body is next. The offset counts the cache units before the part.
    ReadCaches {
        uop: &'a Uop<'a>,
        cache_offset: i32,
    },
    EndPart,
    SkipCache(i32),

    /// Sets an input from its slot, if its condition holds.
    Load {
        item: &'a StackItem<'a>,
        at: Offset<'a>,
    },
    /// Sets an item from a slot that is known to be there; for an array, to its address.
    Locate {
        item: &'a StackItem<'a>,
        at: Offset<'a>,
    },
    Copy {
        to: &'a StackItem<'a>,
        from: &'a StackItem<'a>,
    },
    /// Stores an output, if its condition holds.
    Store {
        item: &'a StackItem<'a>,
        at: Offset<'a>,
    },
    MoveStackPointer(Offset<'a>),

    /// What follows stands where this word did.
    At(TokenId),
    Release(&'a StackItem<'a>),
    /// Opens a guard. Its condition follows, and then an `Exit` or an `Error`.
    Guard {
        role: Role,
        word: TokenId,
        open: TokenId,
    },
    Exit(TokenId),
    /// The jump to `label`, with the move of the stack pointer that drops the inputs.
    Error {
        label: TokenId,
        by: Offset<'a>,
    },
    ErrorNoPop(TokenId),
    /// The eval breaker is checked where `word` stands, or else once the stack is written.
    EvalBreak {
        word: Option<TokenId>,
    },
    /// In the optimizer: nothing is known of this output.
    Unknown(&'a StackItem<'a>),
    Corrected(Correction, TokenId),
}

/// Lowers one instruction or micro-op after another, reusing its buffers. Each method that does so says
/// whether control is taken to reach the end, and leaves its result in `steps`.
pub(crate) struct Lowering<'a> {
    set: &'a InstructionSet<'a>,
    pub steps: Vec<Step<'a>>,
    stack: Pending<'a>,
    /// The values are the optimizer's symbols: they own nothing, and guards are the body's own business.
    is_abstract: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(set: &'a InstructionSet<'a>) -> Self {
        Lowering { set, steps: Vec::new(), stack: Pending::default(), is_abstract: false }
    }

    pub fn instruction(&mut self, instruction: &Instruction<'a>) -> Lowered<bool> {
        self.reset(false);
        for (part, cache_offset) in instruction.parts_with_offsets() {
            match part {
                Part::Uop(uop, _) => self.part(uop, uop, cache_offset)?,
                Part::Skip(cache) => self.steps.push(Step::SkipCache(cache.size)),
                Part::Flush => self.stack.flush(&mut self.steps),
            }
        }
        for uop in instruction.parts.iter().rev().skip(1).filter_map(Part::uop) {
            self.steps.extend(self.final_eval_break(uop).map(|word| Step::Corrected(Correction::LostEvalBreak, word)));
        }
        Ok(self.finish(instruction.parts.last().and_then(Part::uop)))
    }

    /// A micro-op that runs on its own, as in a trace.
    pub fn micro_op(&mut self, uop: &'a Uop<'a>) -> Lowered<bool> {
        self.reset(false);
        self.part(uop, uop, 0)?;
        let (set, syntax) = (self.set, self.set.syntax);
        let is_operand = |token| set.word(token).implies.contains(Properties::OPARG);
        if uop.replica_for.is_some()
            && uop.has(Properties::OPARG)
            && !syntax.spread(uop.body.block.tokens).any(is_operand)
        {
            self.steps.push(Step::Corrected(Correction::OperandOfSplit, uop.def.name));
        }
        Ok(self.finish(Some(uop)))
    }

    /// What the optimizer does for `real`: its `own` definition, or else one that knows nothing.
    pub fn abstracted(&mut self, real: &'a Uop<'a>, own: Option<&'a Uop<'a>>) -> Lowered {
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
            self.steps.push(Step::ReadCaches { uop: real, cache_offset: 0 });
            self.steps.extend(outputs.filter(|output| !(output.kept || output.is_placeholder())).map(Step::Unknown));
        }
        self.stack.flush(&mut self.steps);
        Ok(())
    }

    /// The counts for `uops` in turn, with their terms in the order that the metadata gives them.
    pub fn depths(&mut self, uops: impl IntoIterator<Item = &'a Uop<'a>>) -> Lowered<Depths<'a>> {
        self.reset(false);
        for uop in uops {
            self.pop_inputs(uop)?;
            self.push_outputs(uop);
        }
        let Pending { base, top, .. } = &self.stack;
        Ok(Depths { popped: Path::default().since(base).offset(), pushed: top.since(base).offset() })
    }

    fn reset(&mut self, is_abstract: bool) {
        self.steps.clear();
        self.stack.reset();
        self.is_abstract = is_abstract;
    }

    /// The body of `uop`, with the cache entries of `real`.
    fn part(&mut self, uop: &'a Uop<'a>, real: &'a Uop<'a>, cache_offset: i32) -> Lowered {
        self.steps.push(Step::BeginPart(uop));
        self.pop_inputs(uop)?;
        self.steps.push(Step::BeginScope);
        // A body that writes the stack out does so without its outputs.
        let syncs = uop.has(Properties::SYNC_SP);
        if !syncs {
            self.push_outputs(uop);
        }
        self.steps.push(Step::ReadCaches { uop: real, cache_offset });
        self.source(uop, TokenRange::new(uop.body.block.open().next(), uop.body.block.close()));
        if syncs {
            self.push_outputs(uop);
        }
        self.steps.push(Step::EndPart);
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
            self.steps.push(Step::Corrected(Correction::FalseExit, exit));
        }
        self.stack.flush(&mut self.steps);
        if last.is_some_and(|uop| self.final_eval_break(uop).is_some()) {
            self.steps.push(Step::EvalBreak { word: None });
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

    /// The check of the eval breaker that is the last four tokens of the body.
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
                self.steps.push(Step::Source(before, Place::Statement));
                self.source(uop, within);
                copied = token.next();
            } else if let Some((role, arguments)) = self.replaced_word(token) {
                self.steps.push(Step::Source(before, Place::Statement));
                self.word(uop, role, token, arguments);
                copied = syntax.after(arguments.close).next();
            }
        }
        self.steps.push(Step::Source(TokenRange::new(copied, tokens.end), Place::Statement));
    }

    /// The role and the arguments of `token`, if it starts a statement that is not copied.
    fn replaced_word(&self, token: TokenId) -> Option<(Role, Arguments)> {
        let syntax = self.set.syntax;
        let role = self.role(token).filter(|role| match role {
            Role::ReleaseInputs | Role::SyncSp => true,
            Role::ErrorNoPop | Role::EvalBreak => !self.is_abstract,
            _ => role.is_guard() && !self.is_abstract,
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
                self.steps.push(Step::At(word));
                let present = owned_inputs(uop).filter(|input| !self.is_abstract && input.condition != Some("0"));
                self.steps.extend(present.map(Step::Release));
            }
            Role::SyncSp => self.stack.flush(&mut self.steps),
            Role::ErrorNoPop => self.steps.push(Step::ErrorNoPop(word)),
            Role::EvalBreak => self.steps.extend(match self.final_eval_break(uop) {
                None => Some(Step::EvalBreak { word: Some(word) }),
                Some(last) => (last != word).then_some(Step::Corrected(Correction::LostEvalBreak, word)),
            }),
            _ => {
                let (condition, last) = match syntax.split_last_name(arguments) {
                    (condition, Some(label)) if role == Role::ErrorIf => {
                        (condition, Step::Error { label, by: self.stack.above_kept() })
                    }
                    _ => (arguments.inside(), Step::Exit(word)),
                };
                self.steps.push(Step::Guard { role, word, open: arguments.open });
                self.steps.extend([Step::Source(condition, Place::Guard), last]);
            }
        }
        let stands_alone = match role {
            _ if role.is_guard() => syntax.kind(syntax.after(syntax.after(arguments.close))) != Kind::Else,
            _ => self.steps[start..].iter().filter(|step| !matches!(step, Step::At(_) | Step::LineBreak)).count() == 1,
        };
        if !stands_alone && is_unbraced(syntax, uop, word) {
            self.steps.insert(start, Step::OpenBrace(word));
            self.steps.extend([Step::CloseBrace, Step::Corrected(Correction::Unbraced, word)]);
        }
    }
}
