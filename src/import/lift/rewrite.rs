//! One statement or condition: its pops become `DEAD(input)`, its reads become names, and its push an assignment.

use std::ops::Range;

use super::edits::Edits;
use super::hazards::{Hazards, Use};
use super::items::Items;
use super::path::{Followed, Path};
use super::stack::Access;
use crate::import::c::declarations::declarations;
use crate::import::c::statements::Statement;
use crate::import::c::tokens::{closing, extent, is_name, one_line, path_length, place};

pub struct Rewriter<'a> {
    pub text: &'a str,
    pub hazards: &'a Hazards<'a, 'a>,
    pub items: Items<'a>,
    pub edits: Edits<'a>,
    /// The deepest slot that any path reads.
    pub deepest_read: i32,
}

/// A pop or a read within an expression.
struct Operand {
    tokens: Range<usize>,
    slot: i32,
    pops: bool,
    is_output: bool,
}

/// Says that `tokens` do something that stops the lifting.
pub fn because(tokens: &[&str], what: &str) -> String {
    let line = one_line(tokens).replace("*/", "* /").replace("/*", "/ *").replace('\n', " ");
    let shown: String = line.chars().take(48).collect();
    format!("`{shown}{}` {what}", if shown.len() < line.len() { "..." } else { "" })
}

impl<'a> Rewriter<'a> {
    pub fn access(&self, statement: &Statement<'a, 'a>) -> Option<Access<'a>> {
        self.hazards.stack.access(self.hazards.symbols, statement.as_simple()?)
    }

    /// Rewrites the first of `statements`, which is simple, and the second too if the two are one push. Returns how
    /// many that was. `is_last` says that only the dispatch follows the first.
    pub fn statement(&mut self, statements: &[Statement<'a, 'a>], path: Path, is_last: bool) -> (usize, Followed) {
        let (first, next) = (&statements[0], statements.get(1));
        let tokens = first.as_simple().unwrap_or_default();
        let whole = extent(self.text, first.tokens);
        let (access, next_access) = (self.access(first), next.and_then(|next| self.access(next)));
        if let (Some(Access::Move(1)), Some(Access::Write(-1, value)), Some(next)) = (&access, &next_access, next)
            // The value is computed with the stack grown already, so it must have no way to see that.
            && self.hazards.symbols.used(value).next().is_none()
            && self.hazards.stack_user(value).is_none()
        {
            let followed = self.store(next, value, 0, None, path);
            if followed.is_ok() {
                self.edits.remove(whole);
            }
            return (2, followed);
        }
        let (count, followed) = match (access, next_access) {
            (Some(Access::Write(offset, value)), Some(Access::Move(by))) if offset == by - 1 && by <= 1 => {
                (2, self.store(first, &value, -offset, None, path))
            }
            (Some(Access::Push(value)), _) => (1, self.store(first, &value, 0, None, path)),
            (Some(Access::Write(-1, value)), _) => (1, self.store(first, &value, 1, None, path)),
            (Some(Access::Write(..)), _) => (1, Err(because(tokens, "writes a slot that is not the top"))),
            (Some(Access::Pop), _) => (1, self.drop(first, 1, path, is_last)),
            (Some(Access::Move(by @ ..0)), _) => (1, self.drop(first, -by, path, is_last)),
            (Some(Access::Move(_)), _) => (1, Err(because(tokens, "grows the stack without a value"))),
            (_, next_access) => match self.declared_value(tokens) {
                Some((name, value)) => self.declaration(first, name, value, next_access, path),
                None => (1, self.expression(tokens, whole.start, path)),
            },
        };
        if let (2, Ok(_), Some(next)) = (count, &followed, next) {
            self.edits.remove(extent(self.text, next.tokens));
        }
        (count, followed)
    }

    /// The name and the initializer, if `tokens` declare one variable of a slot's type.
    fn declared_value(&self, tokens: &'a [&'a str]) -> Option<(&'a str, &'a [&'a str])> {
        let [variable] = &*declarations(tokens) else { return None };
        let is_plain = variable.ty == self.hazards.stack.value && tokens.starts_with(&variable.ty);
        Some((variable.name, variable.initializer.filter(|_| is_plain && !variable.is_array)?))
    }

    /// The variable becomes an input if it is set from the stack, and an output if it is pushed straight away.
    fn declaration(
        &mut self,
        statement: &Statement<'a, 'a>,
        name: &'a str,
        value: &'a [&'a str],
        next: Option<Access>,
        path: Path,
    ) -> (usize, Followed) {
        let (whole, mut after) = (extent(self.text, statement.tokens), path);
        let operands = self.operands(value, &mut after).unwrap_or_default();
        if let [Operand { tokens, slot, pops, is_output: false }] = &*operands
            && tokens.len() == value.len()
            && self.items.adopt(*slot, false, name)
        {
            self.deepest_read = self.deepest_read.min(*slot);
            if *pops {
                self.edits.replace(whole, format!("DEAD({name});"))
            } else {
                self.edits.remove(whole)
            }
            return (1, Ok(after));
        }
        let replaced = match next {
            Some(Access::Push(pushed)) if pushed == [name] => Some(0),
            Some(Access::Write(-1, pushed)) if pushed == [name] && !after.has_outputs() => Some(1),
            _ => None,
        };
        if let Some(replaced) = replaced
            && self.operands(value, &mut { path }).is_ok()
            && self.items.adopt(after.height - replaced, true, name)
        {
            return (2, self.store(statement, value, replaced, Some(name), path));
        }
        (1, self.expression(statement.as_simple().unwrap_or_default(), whole.start, path))
    }

    fn drop(&mut self, statement: &Statement, count: i32, mut path: Path, is_last: bool) -> Followed {
        let (whole, top) = (extent(self.text, statement.tokens), path.height);
        path.pop(count).map_err(|what| because(statement.as_simple().unwrap_or_default(), what))?;
        let words: Vec<_> =
            (path.height..top).rev().map(|it| format!("DEAD({});", self.items.input(it, None))).collect();
        if is_last {
            self.edits.remove(whole);
        } else {
            self.edits.replace(whole.clone(), words.join(&self.edits.separator(whole.start)));
        }
        Ok(path)
    }

    /// `statement` puts `value` in the place of this many values at the top of the stack.
    fn store(
        &mut self,
        statement: &Statement,
        value: &[&'a str],
        replaced: i32,
        name: Option<&str>,
        path: Path,
    ) -> Followed {
        let tokens = statement.as_simple().unwrap_or_default();
        let is_written_here =
            tokens.windows(value.len()).any(|it| it.iter().zip(value).all(|(a, b)| std::ptr::eq(*a, *b)));
        if !is_written_here {
            return Err(because(tokens, "makes the value that it pushes inside a macro or a function"));
        }
        let mut after = path;
        if self.operands(value, &mut after)?.iter().any(|operand| operand.pops) && replaced > 0 && name.is_none() {
            return Err(because(tokens, "pops and writes in an order that C leaves open"));
        }
        after.pop(replaced).map_err(|what| because(tokens, what))?;
        let (whole, kept) = (extent(self.text, tokens), extent(self.text, value));
        let mut path = self.expression(value, whole.start, path)?;
        path.pop(replaced).map_err(|what| because(tokens, what))?;
        let output = self.items.output(path.push());
        self.edits.replace(whole.start..kept.start, format!("{output} = "));
        self.edits.replace(kept.end..whole.end, "");
        Ok(path)
    }

    /// Rewrites `tokens`, which belong to the statement at the offset `start`. On a failure it changes nothing.
    pub fn expression(&mut self, tokens: &[&'a str], start: usize, mut path: Path) -> Followed {
        let operands = self.operands(tokens, &mut path)?;
        let variable = declarations(tokens).first().map(|it| it.name).filter(|_| operands.len() == 1);
        for Operand { tokens: range, slot, pops, is_output } in operands {
            let name = if is_output { self.items.output(slot) } else { self.items.input(slot, variable) };
            if !is_output {
                self.deepest_read = self.deepest_read.min(slot);
            }
            if pops {
                self.edits.replace(start..start, format!("DEAD({name});{}", self.edits.separator(start)));
            }
            self.edits.replace(extent(self.text, &tokens[range]), name);
        }
        Ok(path)
    }

    /// Finds the stack values in `tokens`, and takes `path` past the whole expression.
    fn operands(&self, tokens: &[&'a str], path: &mut Path) -> Result<Vec<Operand>, String> {
        let accesses = self.accesses(tokens);
        let mut rest = tokens.to_vec();
        accesses.iter().for_each(|(range, _)| rest[range.clone()].fill("0"));
        if let Some(name) = self.hazards.stack_user(&rest) {
            let call = rest.iter().position(|&token| std::ptr::eq(token, name)).map(|at| &tokens[at..]);
            let call = call.map_or(&[][..], |call| &call[..operand_length(call)]);
            if self.hazards.stack.is_access_under_condition(self.hazards.symbols, call) {
                return Err(because(&[name], "does more than move a value under some `#if`"));
            }
            let is_helper = !self.hazards.stack.pointer.contains(&name);
            let shown =
                if is_helper && self.hazards.stack.access(self.hazards.symbols, &[name, "(", "1", ")"]).is_none() {
                    &[name]
                } else {
                    tokens
                };
            return Err(because(shown, "uses the stack in a way that is not a plain push, pop or peek"));
        }
        let mut operands = Vec::new();
        for (range, access) in &accesses {
            let (pops, offset) = if let Access::Read(offset) = *access { (false, offset) } else { (true, -1) };
            let is_function = self.hazards.symbols.definitions(tokens[range.start]).iter().any(|it| !it.is_macro());
            let used = Use { pops, is_lvalue: !is_function };
            let one: Vec<_> = [&rest[..range.start], &["0"], &rest[range.end..]].concat();
            if (pops && accesses.len() > 1) || !self.hazards.allows_variable(&one, range.start..range.start + 1, used) {
                return Err(because(tokens, "may not read the stack first, once, and without changing it"));
            }
            let explain = |what| because(&tokens[range.clone()], what);
            let slot = path.read(offset).map_err(explain)?;
            operands.push(Operand { tokens: range.clone(), slot, pops, is_output: slot >= path.base });
            path.pop(i32::from(pops)).map_err(explain)?;
        }
        if self.hazards.may_write(&rest) {
            path.forget_values();
        }
        Ok(operands)
    }

    /// The pops and reads in `tokens`.
    fn accesses(&self, tokens: &[&'a str]) -> Vec<(Range<usize>, Access<'a>)> {
        let (mut found, mut at) = (Vec::new(), 0);
        while at < tokens.len() {
            let is_member = at > 0 && matches!(tokens[at - 1], "." | "->");
            let range = at..at + operand_length(&tokens[at..]);
            match self.hazards.stack.access(self.hazards.symbols, &tokens[range.clone()]) {
                Some(access @ (Access::Pop | Access::Read(_))) if !is_member => {
                    at = range.end;
                    found.push((range, access));
                }
                _ => at += 1,
            }
        }
        found
    }

    /// Puts braces around a branch that had none, because it may now be several statements.
    pub fn brace(&mut self, statement: &Statement, before: bool) {
        let (first, last) = (statement.tokens[0], statement.tokens[statement.tokens.len() - 1]);
        let at = if before { place(self.text, first).start } else { place(self.text, last).end };
        self.edits.replace(at..at, if before { "{ " } else { " }" });
    }

    pub fn has_pop(&self, statement: &Statement<'a, 'a>, tokens: &[&'a str]) -> bool {
        matches!(self.access(statement), Some(Access::Move(..-1)))
            || self.accesses(tokens).iter().any(|(range, access)| *access == Access::Pop && range.len() < tokens.len())
    }
}

/// How many tokens at the start could be an access: `pop()`, `sp[-1]`, `*--sp`, `*(sp - 1)` and the like.
fn operand_length(tokens: &[&str]) -> usize {
    let start = match tokens {
        ["*", "--", ..] => 2,
        ["*", ..] => 1,
        [name, ..] if is_name(name) => 0,
        _ => return 0,
    };
    let end = start + path_length(&tokens[start..]);
    let end = closing(tokens, end).filter(|_| tokens[end] != "{").map_or(end, |close| close + 1);
    match tokens.get(end) {
        Some(&("--" | "++")) if start > 0 => end + 1,
        Some(&("->" | "." | "[")) if start > 0 => 0,
        _ => end,
    }
}
