//! A case of a host that keeps its own stack.
//!
//! casegen cannot know what in the host looks at that stack. So it is brought up to date before every statement, except
//! one that only computes with the stack items. `import` relies on this to keep a body's behaviour.

use crate::dialect::host::Config;
use crate::lower::lowering::Lowering;
use crate::lower::step::{Code, Step};
use crate::lower::target::Target;
use crate::lower::values::{Goal, State};
use crate::lower::words::{self, Flow, Outcome, Word, exits};
use crate::lower::{Lowered, control};
use crate::model::{Event, InstructionSet, Part, Role, Uop};
use crate::syntax::{Kind, Stmt, Syntax, TokenId, TokenRange, walk};

/// Marks the body of each micro-op, after the loads of its inputs.
#[derive(Debug)]
pub(crate) enum BodyMark<'a> {
    Begin(&'a Uop<'a>),
    End,
}

type HostLowering<'a> = Lowering<'a, BodyMark<'a>>;

/// The micro-ops among `parts` all have stack effects. The stack is in memory at the end.
pub(crate) fn case<'a>(
    set: &'a InstructionSet<'a>,
    config: &Config,
    parts: &[Part<'a>],
) -> Lowered<Code<'a, BodyMark<'a>>> {
    let mut lowering = Lowering { owns_references: false, ..Lowering::new(set) };
    let mut falls_through = true;
    for (index, part) in parts.iter().enumerate() {
        match part.uop() {
            Some(uop) if falls_through => {
                let is_last = parts[index + 1..].iter().all(|part| part.uop().is_none());
                lowering.bind(uop);
                lowering.steps.push_own(BodyMark::Begin(uop));
                let target = HostBody { syntax: set.syntax, config, uop, is_last };
                falls_through = control::body(&mut lowering, &target, &uop.body)?;
                if falls_through && is_last {
                    lowering.write_back();
                }
                lowering.steps.push_own(BodyMark::End);
            }
            None if falls_through => lowering.write_back(),
            _ => {}
        }
    }
    Ok(lowering.steps.take(falls_through))
}

struct HostBody<'h, 'a> {
    syntax: &'a Syntax<'a>,
    config: &'h Config,
    uop: &'a Uop<'a>,
    /// No other micro-op follows in the instruction.
    is_last: bool,
}

impl<'a> Target<'a> for HostBody<'_, 'a> {
    type Step = BodyMark<'a>;
    const HAS_PLAIN_GOTO: bool = true;

    fn before_statement(&self, lowering: &mut HostLowering<'a>, stmt: &Stmt) -> Lowered {
        if let Some(token) = stmt.header().and_then(|header| self.changed_outputs(header.parens.inside()).next()) {
            let site = lowering.site(token);
            let fault = site.fault("unsupported", format!("output `{}` is changed in a condition", site.text()));
            return Err(fault.help("change it in a statement of its own, so that casegen can store it").into());
        }
        match *stmt {
            Stmt::Simple(tokens) if self.leaves_switch(self.syntax.text(tokens.start), tokens.start) => {
                let site = lowering.site(tokens.start);
                let fault = site.fault("misplaced-word", format!("this `{}` would leave the instruction", site.text()));
                Err(fault.help("write `DISPATCH();`, so that casegen can check and store the outputs").into())
            }
            Stmt::Simple(tokens) if self.keeps_to_items(tokens) => Ok(()),
            Stmt::Label(tokens) if self.syntax.kind(tokens.start) != Kind::Ident => Ok(()),
            _ => lowering.flush(stmt.tokens().start),
        }
    }

    fn word(&self, lowering: &mut HostLowering<'a>, word: Word) -> Lowered<Outcome> {
        match (word.role, word.arguments) {
            (Role::ErrorIf, Some(parens)) => {
                exits::guard_unless_constant(lowering, word, parens, |lowering| self.fail(lowering, word))
            }
            (Role::ErrorNoPop, _) => self.fail(lowering, word).map(|()| word.replaced(Flow::Leaves)),
            (Role::Dispatch, _) => self.dispatch(lowering, word),
            _ => words::lower(lowering, word),
        }
    }

    fn before_escape(&self, _: &mut HostLowering<'a>, _: TokenId) -> Lowered {
        Ok(())
    }

    fn after_escape(&self, _: &mut HostLowering<'a>, _: TokenId) -> Lowered {
        Ok(())
    }

    /// An output may be on the stack already when `+=` or the like changes it.
    fn after_statement(&self, state: &mut State<'a>, statement: TokenRange) {
        self.changed_outputs(statement).for_each(|token| state.assign(self.syntax.symbol(token)));
    }
}

impl<'a> HostBody<'_, 'a> {
    fn changed_outputs(&self, tokens: TokenRange) -> impl Iterator<Item = TokenId> {
        let (syntax, outputs) = (self.syntax, &self.uop.effect.outputs);
        let is_output = move |token| outputs.iter().any(|it| it.symbol == syntax.symbol(token) && !it.is_array());
        syntax.code(tokens).filter(move |&token| is_output(token) && is_changed(syntax, token))
    }

    /// Whether a statement can neither see the stack nor leave the body.
    fn keeps_to_items(&self, statement: TokenRange) -> bool {
        let (syntax, effect) = (self.syntax, &self.uop.effect);
        let first_role =
            self.uop.body.events_in(statement).first().filter(|it| it.token == statement.start).and_then(Event::role);
        let is_scalar = |token| {
            let mut items = effect.items();
            items.any(|item| item.symbol == syntax.symbol(token) && !item.is_array())
        };
        let is_plain = |token: TokenId| match syntax.kind(token) {
            Kind::Ident => is_scalar(token) && syntax.kind(syntax.after(token)) != Kind::LParen,
            Kind::Star => matches!(syntax.kind(token.previous()), Kind::Ident | Kind::Number),
            Kind::Operator => syntax.text(token) != "->",
            Kind::Goto | Kind::Return | Kind::Break | Kind::Continue | Kind::LBracket | Kind::Directive => false,
            _ => true,
        };
        matches!(first_role, Some(Role::Dead | Role::InputsDead)) || statement.iter().all(is_plain)
    }

    /// Whether `keyword` is a `break` or a `continue` that, at `place`, belongs to the host's loop.
    fn leaves_switch(&self, keyword: &str, place: TokenId) -> bool {
        let mut leaves = matches!(keyword, "break" | "continue");
        if leaves {
            walk(&self.uop.body.block.stmts, &mut |stmt| {
                let catches = matches!((stmt, keyword), (Stmt::Loop(_), _) | (Stmt::Switch(_), "break"));
                leaves &= !(catches && stmt.tokens().contains(place));
            });
        }
        leaves
    }

    /// Leaves by the host's error exit.
    fn fail(&self, lowering: &mut HostLowering<'a>, word: Word) -> Lowered {
        if self.config.error.is_none() {
            let site = lowering.site(word.token);
            let fault = site.fault("unsupported", format!("`{}` needs the host's error exit", site.text()));
            return Err(fault.help("name it under `[host]` in casegen.toml, as in `error = \"goto error\"`").into());
        }
        lowering.side_path(|exit| {
            if word.role == Role::ErrorIf {
                exit.advance(Goal::InputsGone, word.token)?;
            }
            exit.write_back();
            exit.steps.push(Step::Error { role: word.role, word: word.token, dead_slots: 0 });
            Ok(())
        })
    }

    /// `DISPATCH();` ends the instruction early.
    fn dispatch(&self, lowering: &mut HostLowering<'a>, word: Word) -> Lowered<Outcome> {
        let refuse = |message: &str, help: &str| {
            Err(lowering.site(word.token).fault("misplaced-word", message).help(help).into())
        };
        if word.past_semicolon != Some(word.statement_end) {
            return refuse("this `DISPATCH` is malformed", "it is a statement of its own: `DISPATCH();`");
        }
        if !self.is_last {
            return refuse("this would skip the other parts of the macro", "only the last part may dispatch");
        }
        lowering.side_path(|exit| {
            exit.advance(Goal::Finished, word.token)?;
            exit.write_back();
            Ok(())
        })?;
        Ok(word.for_back_end(lowering, word.statement_end, Flow::Leaves))
    }
}

/// Whether the variable `name`, or a member of it, is assigned, stepped or given away by its address.
fn is_changed(syntax: &Syntax, name: TokenId) -> bool {
    let mut next = syntax.after(name);
    while syntax.text(next) == "." {
        next = syntax.after(syntax.after(next));
    }
    let (before, after) = (syntax.text(name.previous()), syntax.text(next));
    let is_assignment = after.ends_with('=') && !matches!(after, "==" | "!=" | "<=" | ">=");
    match before {
        _ if matches!(after, "->" | "[") => false,
        "." | "->" => false,
        "&" => matches!(syntax.kind(name.previous().previous()), Kind::LParen | Kind::Comma | Kind::Assign),
        "++" | "--" => true,
        _ => matches!(after, "++" | "--") || (is_assignment && before != "*"),
    }
}
