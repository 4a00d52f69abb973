//! The steps of a case, as C. The author's comments and layout stay, and stack code takes lines of its own.

use crate::back::text::{Put, Text};
use crate::dialect::host::{Config, Stack};
use crate::lower::host::BodyMark;
use crate::lower::{Place, Step, Var};
use crate::model::{Offset, Role, Uop};
use crate::syntax::{Kind, Span, Stmt, Syntax, TokenId, walk};

pub(super) const INDENT: &str = "    ";

type HostStep<'a> = Step<'a, BodyMark<'a>>;

/// The white space at the start of the line that holds `token`.
pub(super) fn margin<'s>(syntax: &Syntax<'s>, token: TokenId) -> &'s str {
    let line = syntax.sources.line_up_to(syntax.span(token).start).1;
    &line[..line.len() - line.trim_start().len()]
}

/// The label after the case of the instruction `name`.
pub(super) fn end_label(syntax: &Syntax, name: TokenId) -> String {
    format!("casegen_after_{}", syntax.text(name))
}

/// Writes the steps of `instruction`, and returns whether any jumps to its [`end_label`]. Where there are several parts,
/// each has a scope of its own.
pub(super) fn write(
    out: &mut String,
    syntax: &Syntax,
    config: &Config,
    steps: &[HostStep],
    instruction: TokenId,
    has_parts: bool,
) -> bool {
    let (margin, mut jumps_to_end) = (margin(syntax, instruction), false);
    let mut writer = Writer { out, syntax, config, margin, depth: 1, uop: None, is_mid_statement: false };
    for (index, step) in steps.iter().enumerate() {
        match *step {
            Step::Target(BodyMark::Begin(uop)) => {
                writer.uop = Some(uop);
                if has_parts {
                    writer.line(("{ /* ", syntax.text(uop.def.name), " */"));
                    writer.depth += 1;
                }
            }
            Step::Target(BodyMark::End) => {
                writer.uop.take().into_iter().for_each(|uop| writer.comments_before(uop.def.body.close()));
                if has_parts {
                    writer.close();
                }
            }
            Step::Load { var, .. } | Step::Copy { to: var, .. } => {
                writer.step(step);
                let reader = steps[index..].iter().find_map(|step| match step {
                    Step::Target(BodyMark::Begin(uop)) => Some(uop),
                    _ => None,
                });
                if reader.is_some_and(|uop| is_only_declared_dead(syntax, uop, var)) {
                    writer.line(("(void)", name(var), ";"));
                }
            }
            // The host's dispatch may be a `break` or a `continue`, or a macro that hides one.
            Step::Word { word, .. } if writer.uop.is_some_and(|uop| is_in_loop_or_switch(uop, word)) => {
                writer.comments_before(word);
                writer.line(("goto ", end_label(syntax, instruction), ";"));
                jumps_to_end = true;
            }
            _ => writer.step(step),
        }
    }
    jumps_to_end
}

fn is_in_loop_or_switch(uop: &Uop, token: TokenId) -> bool {
    let mut is_inside = false;
    walk(&uop.body.block.stmts, &mut |stmt| {
        is_inside |= matches!(stmt, Stmt::Loop(_) | Stmt::Switch(_)) && stmt.tokens().contains(token);
    });
    is_inside
}

fn is_only_declared_dead(syntax: &Syntax, uop: &Uop, var: Var) -> bool {
    let names_it = |token: &TokenId| var.item().is_some_and(|item| item.symbol == syntax.symbol(*token));
    let in_words = uop.body.uses(Role::Dead).map(|word| syntax.after(syntax.after(word))).filter(names_it).count();
    uop.def.body.tokens.iter().filter(names_it).count() == in_words
}

fn name<'a>(var: Var<'a>) -> &'a str {
    var.item().map_or("", |item| &item.name)
}

struct Writer<'w> {
    out: &'w mut String,
    syntax: &'w Syntax<'w>,
    config: &'w Config,
    margin: &'w str,
    depth: usize,
    uop: Option<&'w Uop<'w>>,
    /// The last thing written was source, or the start of a guard, that has to go on without a new line.
    is_mid_statement: bool,
}

impl Writer<'_> {
    fn step(&mut self, step: &HostStep) {
        match (step, &self.config.stack) {
            (&Step::Source(tokens, place), _) => {
                let (syntax, last) = (self.syntax, tokens.end.previous());
                let closes = syntax.kind(last) == Kind::RBrace && place == Place::Structure;
                if self.is_mid_statement && !closes && syntax.kind(tokens.start) != Kind::Directive {
                    let gap = Span::new(syntax.span(tokens.start.previous()).end, syntax.span(tokens.start).start);
                    let ends_comment = syntax.kind(tokens.start.previous()) == Kind::Comment;
                    self.out.put(if ends_comment { " " } else { syntax.sources.text(gap) });
                } else {
                    self.comments_before(tokens.start);
                    self.depth -= usize::from(closes);
                    self.line("");
                }
                self.out.put(self.moved(syntax.range_text(tokens), tokens.start));
                let opens = syntax.kind(last) == Kind::LBrace && place == Place::Structure;
                self.depth += usize::from(opens);
                let ends = matches!(syntax.kind(last), Kind::Semi | Kind::Directive)
                    || (syntax.kind(last) == Kind::Colon && place == Place::Structure);
                self.is_mid_statement = !(opens || closes || ends);
                if syntax.kind(last) == Kind::Comment {
                    self.out.put("\n");
                }
            }
            (Step::OpenBrace, _) => self.open(" {"),
            (Step::CloseBrace | Step::EndGuard, _) => self.close(),
            (&Step::Guard { word, .. }, _) => {
                self.comments_before(word);
                self.line("if (");
                self.is_mid_statement = true;
            }
            (Step::GuardTaken(_), _) => self.open(") {"),
            (Step::Error { .. }, _) => self.line((&self.config.error, ";")),
            // The only word that is left to the back end is `DISPATCH`. The host's may be several statements.
            (&Step::Word { word, .. }, _) => {
                self.comments_before(word);
                self.line((&self.config.dispatch, ";"));
            }
            (&Step::Copy { to, from }, _) => self.line((name(to), " = ", name(from), ";")),
            (Step::Load { var, at }, Some(stack)) => {
                self.line((name(*var), " = ", var.is_array().then_some("&"), slot(stack, at), ";"));
            }
            (Step::WriteBack(write_back), Some(stack)) => {
                write_back.stores.iter().for_each(|(var, at)| self.line((slot(stack, at), " = ", name(*var), ";")));
                write_back.pointer_move.iter().for_each(|by| self.move_pointer(stack, by));
            }
            (Step::AlignStackPointer(by), Some(stack)) => self.move_pointer(stack, by),
            // The others are for caches, spills and words that no host has.
            _ => {}
        }
    }

    fn move_pointer(&mut self, stack: &Stack, by: &Offset) {
        let by = if stack.grows_down { -by.clone() } else { by.clone() };
        match by.as_constant() {
            Some(count @ ..0) => self.line((&stack.pointer, " -= ", -count, ";")),
            _ => self.line((&stack.pointer, " += ", by, ";")),
        }
    }

    fn indentation(&self) -> String {
        self.margin.to_owned() + &INDENT.repeat(self.depth)
    }

    fn line(&mut self, text: impl Text) {
        self.out.put(("\n", self.indentation(), text));
        self.is_mid_statement = false;
    }

    fn open(&mut self, text: &str) {
        self.out.put(text);
        (self.depth, self.is_mid_statement) = (self.depth + 1, false);
    }

    fn close(&mut self) {
        self.depth -= 1;
        self.line("}");
    }

    /// `text`, which starts at `token`, with its later lines moved as far as its first has been.
    fn moved(&self, text: &str, token: TokenId) -> String {
        if text.contains("\\\n") {
            return text.to_owned();
        }
        text.replace(&format!("\n{}", margin(self.syntax, token)), &format!("\n{}", self.indentation()))
    }

    fn comments_before(&mut self, token: TokenId) {
        let syntax = self.syntax;
        let earlier = std::iter::successors(Some(token.previous()), |token| Some(token.previous()));
        let comments: Vec<_> = earlier.take_while(|&token| syntax.kind(token) == Kind::Comment).collect();
        for comment in comments.into_iter().rev() {
            self.line(self.moved(syntax.text(comment), comment));
        }
    }
}

fn slot(stack: &Stack, at: &Offset) -> String {
    let mut at = at.clone();
    at += &Offset::constant(stack.points_at_top.into());
    let (at, pointer) = (if stack.grows_down { -at } else { at }, &stack.pointer);
    match (&stack.array, at.as_constant()) {
        (None, _) => format!("{pointer}[{at}]"),
        (Some(array), Some(0)) => format!("{array}[{pointer}]"),
        (Some(array), Some(count @ ..0)) => format!("{array}[{pointer} - {}]", -count),
        (Some(array), Some(count)) => format!("{array}[{pointer} + {count}]"),
        (Some(array), None) => format!("{array}[{pointer} + ({at})]"),
    }
}
