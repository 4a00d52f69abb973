//! Follows every path through a body, and makes one stack effect of those that dispatch.

use rustc_hash::FxHashSet;

use super::edits::Edits;
use super::hazards::Hazards;
use super::items::Items;
use super::path::{Followed, Path, merge};
use super::rewrite::{Rewriter, because};
use crate::dialect::host::WORDS;
use crate::import::c::statements::{Form, Statement, statements};
use crate::import::c::tokens::{contains, extent, is_name, opening, outermost, tokenize};

/// What the bodies of one interpreter have in common.
pub struct Surroundings<'s, 't> {
    pub hazards: Hazards<'s, 't>,
    pub dispatch: &'s [&'t str],
    /// The labels among the cases, apart from that of the error handler.
    pub shared_labels: FxHashSet<&'t str>,
    /// The names that the function uses outside its cases.
    pub outer_names: FxHashSet<&'t str>,
}

pub struct Lifted {
    /// Such as `(left, right -- res)`.
    pub effect: String,
    pub body: String,
}

/// Gives `text` a stack effect, or says why it cannot have one.
pub fn lift(text: &str, around: &Surroundings) -> Result<Lifted, String> {
    let tokens = tokenize(text);
    let is_reserved = |word: &&str| tokens.contains(word) && around.dispatch != [*word, "(", ")"];
    if let Some(word) = WORDS.iter().map(|&(word, ..)| word).find(is_reserved) {
        return Err(because(&[word], "would have another meaning in a body with a stack effect"));
    }
    let statements = statements(&tokens).ok_or("it is not whole statements until it is preprocessed")?;
    let (hazards, edits) = (&around.hazards, Edits::new(text));
    let items = Items::new(&tokens, hazards.symbols, &around.outer_names);
    let rewriter = Rewriter { text, hazards, items, edits, deepest_read: 0 };
    let mut walk = Walk { around, rewriter, dispatches: Vec::new(), hidden_dispatches: Vec::new(), exits: Vec::new() };

    let labels = statements.iter().take_while(|it| walk.has_label(it.tokens) && it.tokens.len() <= 5).count();
    let (entry, statements) = statements.split_at(labels);
    if let Some(labelled) = statements.iter().find(|statement| walk.has_label(statement.tokens)) {
        return Err(because(labelled.tokens, "holds a label, so other code may jump into the body"));
    }
    if walk.list(statements, Ok(Path::START), true)?.is_some() {
        return Err("it does not end with the usual dispatch".to_owned());
    }
    if let Some(label) = entry.first().filter(|_| walk.rewriter.deepest_read < 0) {
        return Err(because(label.tokens, "is a label, and a jump to it would skip the loading of the inputs"));
    }
    walk.finish()
}

struct Walk<'a> {
    around: &'a Surroundings<'a, 'a>,
    rewriter: Rewriter<'a>,
    dispatches: Vec<Path>,
    /// The paths at macros and loops that may go on to another instruction.
    hidden_dispatches: Vec<(Path, &'a [&'a str])>,
    /// The paths on the way, as far as they were followed. Some leave by an error or a return.
    exits: Vec<Path>,
}

/// The path after a statement, unless that always leaves; or why the body cannot be lifted.
type Walked = Result<Option<Followed>, String>;

impl<'a> Walk<'a> {
    fn finish(mut self) -> Result<Lifted, String> {
        let &end = self.dispatches.first().ok_or("it never goes on with the usual dispatch")?;
        let deepest = self.rewriter.deepest_read.min(end.base);
        if self.dispatches.iter().any(|path| path.shape() != end.shape() || path.deepest != deepest) {
            return Err("its paths do different things to the stack".to_owned());
        }
        if let Some((_, tokens)) = self.hidden_dispatches.iter().find(|(path, _)| path.shape() != end.shape()) {
            return Err(because(tokens, "may go on to another instruction, with another stack effect"));
        }
        let is_on_the_way = |path: &Path| {
            if path.has_outputs() { path.base == end.base && path.height <= end.height } else { path.base >= end.base }
        };
        if !self.exits.iter().all(is_on_the_way) {
            return Err("a path that leaves it does other things to the stack than those that dispatch".to_owned());
        }
        let effect = self.rewriter.items.effect(deepest, end.base, end.height);
        Ok(Lifted { effect, body: self.rewriter.edits.apply() })
    }

    fn is_dispatch(&self, statement: &Statement) -> bool {
        statement.as_simple() == Some(self.around.dispatch)
    }

    /// `is_body` says that these are all the statements of the body, whose last dispatch goes without saying.
    fn list(&mut self, mut statements: &'a [Statement<'a, 'a>], mut path: Followed, is_body: bool) -> Walked {
        while let [first, rest @ ..] = statements {
            let (count, after) = match (&first.form, path) {
                (Form::Simple(_), path) if self.is_dispatch(first) => {
                    self.dispatches.push(path?);
                    let (whole, edits) = (extent(self.rewriter.text, first.tokens), &mut self.rewriter.edits);
                    if is_body {
                        edits.remove(whole)
                    } else {
                        edits.replace(whole, "DISPATCH();")
                    }
                    (1, None)
                }
                (Form::Simple(["break" | "continue"]), _) => {
                    return Err(because(&first.tokens[..1], "is not the usual dispatch"));
                }
                (Form::Simple(jump @ ["goto", ..]), _) if self.goes_to_other_case(jump) => {
                    return Err(because(jump, "goes on in code that it shares with another case"));
                }
                (Form::Simple(tokens), path) => {
                    self.note_hidden_dispatch(tokens, &path)?;
                    let is_last = is_body && rest.first().is_some_and(|next| self.is_dispatch(next));
                    let (count, after) = match path {
                        Ok(path) => self.rewriter.statement(statements, path, is_last),
                        lost => (1, lost),
                    };
                    self.note_hidden_dispatch(tokens, &after)?;
                    (
                        count,
                        (!matches!(tokens, ["goto" | "return", ..]))
                            .then(|| after.clone())
                            .or_else(|| self.leave(after)),
                    )
                }
                (_, path) => (1, self.compound(first, path)?),
            };
            statements = &statements[count..];
            path = match (after, statements) {
                (Some(after), _) => after,
                (None, []) => return Ok(None),
                (None, [next, ..]) => return Err(because(next.tokens, "comes after a jump")),
            };
            self.exits.extend(path.as_ref().ok());
        }
        Ok(Some(path))
    }

    fn leave(&mut self, path: Followed) -> Option<Followed> {
        self.exits.extend(path.ok());
        None
    }

    fn compound(&mut self, statement: &'a Statement<'a, 'a>, path: Followed) -> Walked {
        let (tokens, hazards) = (statement.tokens, &self.around.hazards);
        match &statement.form {
            Form::Block(statements) => self.list(statements, path, false),
            Form::If { condition, then, otherwise } => {
                let start = extent(self.rewriter.text, tokens).start;
                let path = path.and_then(|path| self.rewriter.expression(condition, start, path));
                self.exits.extend(path.as_ref().ok());
                let first = self.branch(then, path.clone())?;
                let second = match otherwise {
                    Some(otherwise) => self.branch(otherwise, path)?,
                    None => Some(path),
                };
                Ok(merge(first, second))
            }
            form => {
                let is_breakable = matches!(form, Form::Breakable);
                let path = path.and_then(|mut path| match hazards.stack_user(tokens) {
                    Some(name) if is_breakable => Err(because(&[name], "uses the stack in a loop or a `switch`")),
                    Some(name) => Err(because(&[name], "uses the stack under an `#if`")),
                    None => {
                        if hazards.may_write(tokens) {
                            path.forget_values();
                        }
                        Ok(path)
                    }
                });
                // Only a `break` that is written in a loop or a `switch`, or a `continue` in a loop, surely stays in it.
                let stays = |&token: &&str| {
                    is_breakable && (token == "break" || (token == "continue" && tokens[0] != "switch"))
                };
                let visible: Vec<_> = tokens.iter().copied().filter(|token| !stays(token)).collect();
                if self.may_dispatch(&visible) {
                    return Err(because(tokens, "may go on to another instruction from inside"));
                }
                Ok(Some(path))
            }
        }
    }

    fn branch(&mut self, statement: &'a Statement<'a, 'a>, path: Followed) -> Walked {
        let needs_braces = match statement.form {
            Form::Simple(tokens) => {
                // The generated code has braces here, which would take in all the statements of such a macro.
                let is_several =
                    |body: &[&str]| body.first() == Some(&"if") || outermost(body).any(|at| body[at] == ";");
                let macros = tokens.first().into_iter().flat_map(|name| self.around.hazards.symbols.macros(name));
                if !self.is_dispatch(statement) && macros.into_iter().any(|it| is_several(&it.body)) {
                    return Err(because(tokens, "may be several statements, in a branch without braces"));
                }
                self.rewriter.has_pop(statement, tokens)
            }
            Form::If { condition, .. } => self.rewriter.has_pop(statement, &[condition, &[";"]].concat()),
            _ => false,
        };
        if needs_braces {
            self.rewriter.brace(statement, true);
        }
        let after = self.list(std::slice::from_ref(statement), path, false);
        if needs_braces {
            self.rewriter.brace(statement, false);
        }
        after
    }

    fn note_hidden_dispatch(&mut self, tokens: &'a [&'a str], path: &Followed) -> Result<(), String> {
        if self.may_dispatch(tokens) {
            self.hidden_dispatches.push((path.clone()?, tokens));
        }
        Ok(())
    }

    fn may_dispatch(&self, tokens: &[&str]) -> bool {
        self.around.hazards.any_behind(tokens, |tokens| {
            contains(tokens, self.around.dispatch)
                || (0..tokens.len()).any(|at| match tokens[at] {
                    "goto" => self.goes_to_other_case(&tokens[at..]),
                    token => matches!(token, "break" | "continue"),
                })
        })
    }

    /// `jump` starts with `goto`. A label that is computed or pasted may be any.
    fn goes_to_other_case(&self, jump: &[&str]) -> bool {
        !matches!(jump, [_, label] | [_, label, ";", ..] if !self.around.shared_labels.contains(label))
    }

    fn has_label(&self, tokens: &[&str]) -> bool {
        self.around.hazards.any_behind(tokens, |tokens| labels(tokens).next().is_some())
    }
}

/// The last name of each label that `tokens` define. The labels of a `switch` are not among them.
pub fn labels<'t>(tokens: &[&'t str]) -> impl Iterator<Item = &'t str> {
    (1..tokens.len()).filter(|&colon| tokens[colon] == ":").filter_map(|colon| {
        let name = if tokens[colon - 1] == ")" { opening(tokens, colon - 1)?.checked_sub(1)? } else { colon - 1 };
        let start =
            tokens[..name].iter().rposition(|token| matches!(*token, ";" | "{" | "}") || token.starts_with("#e"));
        let before = &tokens[start.map_or(0, |start| start + 1)..name];
        let is_case =
            before.iter().rposition(|&token| token == "case") > before.iter().rposition(|&token| token == ":");
        (is_name(tokens[name]) && !is_case && !before.contains(&"?")).then_some(tokens[name])
    })
}
