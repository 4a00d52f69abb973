//! Where each case's body ends, and which part of the file moves to the definitions.
//!
//! A body without a stack effect is written out between braces, and control runs off its end into whatever follows.
//! So a body may end after any whole statement, as long as it declares nothing that later code uses. What is in no body
//! stays between the definitions as it was.

use std::ops::Range;

use super::c::declarations::{all_declarations, declarations};
use super::c::outline::Outline;
use super::c::symbols::Symbols;
use super::c::tokens::{Directive, as_call, closing, depth_change, directive, is_name, line_number, split};
use super::dispatch_loop::{DispatchLoop, commonest};
use super::labels::{CaseLabel, Style};
use super::refusal::Refusal;

const JUMPS: [&str; 4] = ["break", "continue", "goto", "return"];

pub(super) struct Case<'t> {
    pub label: CaseLabel<'t>,
    /// The tokens after the label, with any braces.
    pub body: Range<usize>,
}

pub(super) struct Cases<'s, 't> {
    pub cases: Vec<Case<'t>>,
    /// The labels that cannot start a definition, each with the reason.
    pub left: Vec<(CaseLabel<'t>, &'static str)>,
    /// The statement that most cases end with, without its `;`.
    pub dispatch: &'s [&'t str],
    /// The tokens that move.
    pub region: Range<usize>,
}

impl Case<'_> {
    pub fn is_braced(&self, file: &Outline) -> bool {
        file.token(self.body.start) == "{" && closing(&file.tokens, self.body.start) == self.body.end.checked_sub(1)
    }

    /// The body without its braces.
    pub fn inside(&self, file: &Outline) -> Range<usize> {
        if self.is_braced(file) { self.body.start + 1..self.body.end - 1 } else { self.body.clone() }
    }
}

pub(super) fn cut<'s, 't>(
    file: &'s Outline<'t>,
    symbols: &Symbols<'t>,
    found: &DispatchLoop<'t>,
) -> Result<Cases<'s, 't>, Refusal> {
    let mut cutter = Cutter { file, symbols, found, dispatch: &[] };
    let endings = (0..found.labels.len()).map(|index| last_statement(&file.tokens[cutter.body(index)]));
    let dispatch = commonest(endings.filter(|ending| cutter.may_dispatch(ending))).unwrap_or(&["break"]);
    cutter.dispatch = dispatch;

    let (mut cases, mut left) = (Vec::new(), Vec::new());
    for (index, label) in found.labels.iter().cloned().enumerate() {
        let case = Case { label, body: cutter.body(index) };
        match cutter.obstacle(&case) {
            Some(reason) => left.push((case.label, reason)),
            None => cases.push(case),
        }
    }
    let first = found.labels[0].tokens.start;
    let core = first..cutter.body(found.labels.len() - 1).end;
    let refuse = |message, help| Refusal::new(line_number(file.text, file.tokens[first]), message, help);
    if cases.is_empty() {
        return Err(refuse("none of these cases can become a definition", left[0].1));
    }
    let region = cutter.region(core).ok_or_else(|| {
        let help = "move the `#if` so that it holds whole cases, or the whole function";
        refuse("a preprocessor conditional holds some of these cases and reaches out of their function", help)
    })?;
    Ok(Cases { cases, left, dispatch, region })
}

/// The last statement of `tokens`, or of the block that they end with, without its `;`.
fn last_statement<'s, 't>(tokens: &'s [&'t str]) -> &'s [&'t str] {
    let ([rest @ .., ";"] | [rest @ .., ";", "}"]) = tokens else { return &[] };
    let start = rest.iter().rposition(|token| matches!(*token, ";" | "{" | "}" | ":") || token.starts_with('#'));
    &rest[start.map_or(0, |start| start + 1)..]
}

struct Cutter<'c, 't> {
    file: &'c Outline<'t>,
    symbols: &'c Symbols<'t>,
    found: &'c DispatchLoop<'t>,
    dispatch: &'c [&'t str],
}

impl Cutter<'_, '_> {
    fn may_dispatch(&self, statement: &[&str]) -> bool {
        let jumps = |tokens: &[&str]| tokens.iter().any(|token| JUMPS.contains(token));
        match statement {
            ["break" | "continue"] | ["goto", ..] | ["return"] => true,
            [name, ..] if (statement.len() == 1 && is_name(name)) || as_call(statement).is_some() => {
                let is_unknown = self.symbols.definitions(name).is_empty() && statement.len() <= 3;
                is_unknown || self.symbols.macros_behind(&[name]).iter().any(|it| jumps(&it.body))
            }
            _ => false,
        }
    }

    /// The longest run of whole statements after a label that belongs to its case alone.
    fn body(&self, index: usize) -> Range<usize> {
        let (file, labels) = (self.file, &self.found.labels);
        let start = labels[index].tokens.end;
        let limit = labels.get(index + 1).map_or(file.end_of(self.found.function), |next| next.tokens.start).max(start);
        let (mut end, mut depth, mut conditionals) = (start, 0, Vec::new());
        // The depths at which a `switch` of the body's own is open.
        let mut switches = Vec::new();
        for at in start..limit {
            let token = file.tokens[at];
            if at == end && self.ends_before(start, at, limit) {
                return start..end;
            }
            match (token, directive(token)) {
                (_, Some(Directive::If)) => conditionals.push(depth),
                (_, Some(Directive::Else | Directive::Endif)) if conditionals.last() != Some(&depth) => break,
                (_, Some(Directive::Endif)) => _ = conditionals.pop(),
                ("switch", _) => switches.push(depth),
                ("case" | "default", _) if switches.is_empty() && depth == 0 => break,
                _ => {}
            }
            depth += depth_change(token);
            if depth < 0 {
                break;
            }
            switches.retain(|&open| token != "}" || open < depth);
            if depth == 0 && conditionals.is_empty() && directive(token) != Some(Directive::Other) {
                let last = file.code_before(at + 1).map_or("", |last| file.token(last));
                let next = file.code_from(at + 1);
                let goes_on = match file.token(next) {
                    "else" | ";" | "," | "=" => true,
                    "while" => closing(&file.tokens, next + 1).is_some_and(|close| file.token(close + 1) == ";"),
                    _ => false,
                };
                // A macro may hold the `;` of the last statement.
                let meets_next_case = at + 1 == limit && index + 1 < labels.len() && (last == ")" || is_name(last));
                if (matches!(last, ";" | "}") && !goes_on) || meets_next_case {
                    end = at + 1;
                }
            }
        }
        start..end
    }

    /// Whether the body from `start` ends before the statement at `at`, although the next case is only at `limit`.
    fn ends_before(&self, start: usize, at: usize, limit: usize) -> bool {
        let tokens = &self.file.tokens;
        let (name, is_label) = (tokens[at], is_name(tokens[at]) && self.file.token(at + 1) == ":");
        if self.symbols.macros(name).any(|it| it.body.first() == Some(&"default")) {
            return true;
        }
        let ending = last_statement(&tokens[start..at]);
        // The last statement of an `if` or a loop is not always reached.
        let is_unconditional = tokens[start..at].last() == Some(&";") || closing(tokens, start) == at.checked_sub(1);
        let jumps = ending.first().is_some_and(|first| JUMPS.contains(first) || ending == self.dispatch);
        if !(jumps && is_unconditional) {
            return false;
        }
        if is_label {
            let count = |tokens: &[&str]| tokens.windows(2).filter(|pair| *pair == ["goto", name]).count();
            let own = count(&tokens[start..limit]);
            return own == 0 || own < count(&tokens[self.found.function..self.file.end_of(self.found.function)]);
        }
        self.dispatch.is_empty() || !tokens[at..limit].starts_with(self.dispatch)
    }

    /// Why braces cannot go around the body of `case`.
    fn obstacle(&self, case: &Case) -> Option<&'static str> {
        let (file, Range { start, end }) = (self.file, case.body.clone());
        if file.tokens[case.label.tokens.clone()].iter().any(|&token| token == ";" || directive(token).is_some()) {
            return Some("its body is an argument of a macro that has several definitions, or that pastes tokens");
        }
        let before = file.code_before(case.label.tokens.start)?;
        let is_governed = match file.token(before) {
            ")" => file.header(before + 1).is_some_and(|(word, _)| !is_name(file.token(word))),
            word => matches!(word, "else" | "do"),
        };
        if is_governed {
            return Some("its label is the body of a branch or a loop that has no braces");
        }
        let next = file.code_from(start);
        let is_shared = self.found.labels.iter().any(|label| label.tokens.start == next);
        let is_default = file.token(next) == "default" || file.token(next + 1) == ":";
        if matches!(directive(file.token(start)), Some(Directive::Else | Directive::Endif)) && !is_shared && !is_default
        {
            return Some("its label is under an `#if`, and its body is not");
        }
        let block_end = file.blocks_around(start.min(file.tokens.len() - 1)).next().map_or(end, |it| file.end_of(it));
        let later = &file.tokens[end..block_end.max(end)];
        let body = &file.tokens[start..end];
        let from_macros =
            split(body, &[";"]).into_iter().filter_map(<[_]>::first).flat_map(|it| self.symbols.macros(it));
        let statements = from_macros.map(|it| &*it.body).chain([body]).flat_map(|it| split(it, &[";", ":"]));
        let mut declared = statements.flat_map(|it| declarations(after_blocks(it))).map(|it| it.name);
        declared.any(|name| self.mentions(later, name)).then_some("it declares a variable that a later case may use")
    }

    fn mentions(&self, tokens: &[&str], name: &str) -> bool {
        let (mut visible, mut at) = (Vec::new(), 0);
        while at < tokens.len() {
            // A block with a variable of the same name does not see the outer one.
            let declares = |&close: &usize| all_declarations(&tokens[at..close]).any(|it| it.name == name);
            match (tokens[at] == "{").then(|| closing(tokens, at)).flatten().filter(declares) {
                Some(close) => at = close,
                None => visible.push(tokens[at]),
            }
            at += 1;
        }
        visible.contains(&name)
            || self.symbols.macros_behind(&visible).iter().any(|it| it.free_names().any(|it| it == name))
    }

    /// Widens `core` until each of its conditionals is whole, and then as far towards the braces of its `switch` as
    /// that stays so.
    fn region(&self, core: Range<usize>) -> Option<Range<usize>> {
        let (file, function) = (self.file, self.found.function);
        let (unopened, unclosed) = unmatched(&file.tokens[core.clone()]);
        let mut start = core.start;
        for _ in 0..unopened {
            start = (function..start).rev().find(|&at| unmatched_if(&file.tokens[at..start]))?;
        }
        let mut end = core.end;
        if unopened + unclosed > 0 {
            let ends =
                (end..=file.end_of(function)).filter(|&at| at == core.end || file.tokens[at - 1].starts_with('#'));
            end = ends.into_iter().find(|&at| unmatched(&file.tokens[start..at]) == (0, 0))?;
        }
        let block = self.found.switch.or_else(|| {
            let around_all = file.blocks_around(core.start).find(|&brace| file.end_of(brace) >= end)?;
            (self.found.style != Style::Label && around_all != function).then_some(around_all)
        });
        if let Some(brace) = block {
            let is_whole = |tokens: Range<usize>| unmatched(&file.tokens[tokens]) == (0, 0);
            start = (brace + 1..start).find(|&at| is_whole(at..start)).unwrap_or(start);
            end = (end..=file.end_of(brace)).rev().find(|&at| is_whole(end..at)).unwrap_or(end);
        }
        Some(start..end)
    }
}

/// What follows the last block or preprocessor line of `tokens`, which hold no `;` outside their blocks.
fn after_blocks<'s, 't>(tokens: &'s [&'t str]) -> &'s [&'t str] {
    let own = tokens.iter().rposition(|token| *token == "}" || token.starts_with('#'));
    let has_initializer = split(tokens, &["="]).len() > 1 && tokens.last() == Some(&"}");
    &tokens[own.filter(|_| !has_initializer).map_or(0, |at| at + 1)..]
}

fn unmatched_if(tokens: &[&str]) -> bool {
    directive(tokens[0]) == Some(Directive::If) && unmatched(tokens).1 > 0
}

/// How many conditionals start before `tokens` and reach into them, and how many start in them and go on.
fn unmatched(tokens: &[&str]) -> (usize, usize) {
    let (mut unopened, mut open) = (0, 0);
    for kind in tokens.iter().filter_map(|token| directive(token)) {
        match kind {
            Directive::If => open += 1,
            Directive::Else if open == 0 => (unopened, open) = (unopened + 1, 1),
            Directive::Endif if open == 0 => unopened += 1,
            Directive::Endif => open -= 1,
            _ => {}
        }
    }
    (unopened, open)
}
