//! Finding the dispatch loop: the group of labels that looks most like an interpreter's.

use std::cmp::Reverse;
use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::c::outline::{Loop, Outline};
use super::c::symbols::Symbols;
use super::c::tokens::{Directive, contains, directive, line_number};
use super::labels::{self, CaseLabel, Style};
use super::refusal::Refusal;
use crate::syntax::counted;

/// A `switch` that is in no loop is taken for an interpreter's step only if it has this many cases.
const MIN_CASES_WITHOUT_LOOP: usize = 8;

/// What the user has said about where the loop is.
#[derive(Default)]
pub(crate) struct Choice {
    pub function: Option<String>,
    /// Any line among its cases.
    pub line: Option<usize>,
}

pub(super) struct DispatchLoop<'t> {
    /// In the order of the file. There is at least one.
    pub labels: Vec<CaseLabel<'t>>,
    /// That of most of the labels.
    pub style: Style<'t>,
    /// The `{` of its `switch`, if it has one that is not hidden.
    pub switch: Option<usize>,
    /// The `{` of its function.
    pub function: usize,
}

/// How much a group of cases looks like an interpreter's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Repetition {
    None,
    /// As in a disassembler, which stops at the end of the code.
    Bounded,
    Endless,
}

impl<'t> DispatchLoop<'t> {
    pub fn function_name(&self, file: &Outline<'t>) -> &'t str {
        file.function(self.function).map_or("", |function| function.name)
    }

    /// From its first label to the end of the block that holds its last.
    fn extent(&self, file: &Outline) -> Range<usize> {
        self.labels[0].tokens.start..file.end_of(self.switch.unwrap_or(self.function))
    }

    /// Whether `inner` is a `switch` in one of these cases, and they are too many to be only the modes of an interpreter.
    fn has_in_one_case(&self, file: &Outline, inner: &DispatchLoop) -> bool {
        let (mine, theirs) = (self.extent(file), inner.extent(file));
        inner.switch.is_some_and(|brace| mine.start < brace && theirs.end < mine.end)
            && self.labels.len() >= MIN_CASES_WITHOUT_LOOP.max(inner.labels.len() / 4)
            && !self.labels.iter().any(|label| theirs.contains(&label.tokens.start))
    }

    fn repetition(&self, file: &Outline, symbols: &Symbols) -> Repetition {
        let (Style::Case, Some(switch)) = (self.style, self.switch) else { return Repetition::Endless };
        let of_body = |(first, last)| match file.loop_around(first, last) {
            Some(Loop { condition: [], .. }) => Repetition::Endless,
            Some(_) => Repetition::Bounded,
            None => Repetition::None,
        };
        // The `switch` may be the body of a loop without braces.
        let unbraced = file.header(switch).map(|(word, _)| (word, file.end_of(switch)));
        let around = file.blocks_around(switch).map(|brace| (brace, file.end_of(brace))).chain(unbraced);
        let mut lists = symbols.macros_behind(&file.tokens[self.extent(file)]).into_iter().map(|it| &*it.body);
        let is_above = |label: &str| contains(&file.tokens[self.function..switch], &[label, ":"]);
        let goes_back = |tokens: &[&str]| tokens.windows(2).any(|pair| matches!(pair, ["goto", to] if is_above(to)));
        if goes_back(&file.tokens[self.extent(file)]) || lists.any(goes_back) {
            return Repetition::Endless;
        }
        around.map(of_body).max().unwrap_or(Repetition::None)
    }

    /// Whether it could be an interpreter at all, and is not a scanner or a table of names.
    fn is_plausible(&self, file: &Outline, repetition: Repetition) -> bool {
        let count = |holds: &dyn Fn(&CaseLabel) -> bool| self.labels.iter().filter(|label| holds(label)).count();
        let characters = count(&|label| file.token(label.tokens.start + 1).starts_with('\''));
        let at_work = count(&|label| !matches!(file.token(label.tokens.end), "return" | "case"));
        let is_step = at_work > 0 && self.labels.len() >= MIN_CASES_WITHOUT_LOOP;
        2 * characters < self.labels.len() && (repetition > Repetition::None || is_step)
    }
}

pub(super) fn find<'t>(
    file: &Outline<'t>,
    symbols: &Symbols<'t>,
    choice: &Choice,
) -> Result<DispatchLoop<'t>, Refusal> {
    let mut loops = candidates(file, symbols);
    let line_of = |at: usize| line_number(file.text, file.tokens[at.min(file.tokens.len() - 1)]);
    if let Some(name) = &choice.function {
        loops.retain(|it| it.function_name(file) == name);
    }
    if let Some(line) = choice.line {
        let first = |it: &DispatchLoop| it.switch.and_then(|brace| file.header(brace)).map(|(word, _)| word);
        let lines =
            |it: &DispatchLoop| line_of(first(it).unwrap_or(it.extent(file).start))..=line_of(it.extent(file).end);
        loops.retain(|it| lines(it).contains(&line));
    }
    if choice.line.is_none() {
        // The `switch` of a prefix opcode, as for vector instructions, may have more cases than the loop that it is in.
        let is_prefixed = |it: &DispatchLoop| loops.iter().any(|outer| outer.has_in_one_case(file, it));
        let mut prefixed = loops.iter().map(is_prefixed).collect::<Vec<_>>().into_iter();
        loops.retain(|_| prefixed.next() == Some(false));
    }
    loops.sort_by_key(|it| (Reverse(it.labels.len()), it.style == Style::Label));
    let is_chosen = choice.function.is_some() || choice.line.is_some();

    let mut rivals: Vec<(DispatchLoop, Repetition)> = Vec::new();
    for next in loops {
        // A `switch` in a case is no rival of the loop around it, and nor is a second label on each case.
        let overlaps = |(larger, _): &(DispatchLoop, _)| {
            let (outer, inner) = (larger.extent(file), next.extent(file));
            outer.start < inner.end && inner.start < outer.end
        };
        // A compiler in the same file may well have a larger `switch`, but seldom in an endless loop.
        let most = rivals.first().map_or(0, |(largest, _)| largest.labels.len());
        if next.labels.len() * 4 <= most || rivals.iter().any(overlaps) {
            continue;
        }
        let repetition = next.repetition(file, symbols);
        let is_large = next.labels.len() * 2 > most || (repetition == Repetition::Endless && rivals[0].1 < repetition);
        if is_large && (is_chosen || next.is_plausible(file, repetition)) {
            rivals.push((next, repetition));
        }
    }
    if rivals.iter().any(|&(_, repetition)| repetition == Repetition::Endless) {
        rivals.retain(|&(_, repetition)| repetition == Repetition::Endless);
    }
    // A disassembler has the same cases as the interpreter, and far less code in them.
    let longest = rivals.iter().map(|(rival, _)| rival.extent(file).len()).max().unwrap_or(0);
    let mut rivals: Vec<_> =
        rivals.into_iter().map(|it| it.0).filter(|it| it.extent(file).len() * 3 > longest).collect();
    if rivals.len() > 1 {
        let describe = |it: &DispatchLoop| {
            let text = format!("`{}` has {} here", it.function_name(file), counted(it.labels.len(), "case"));
            (line_of(it.labels[0].tokens.start), text)
        };
        let also: Vec<_> = rivals.iter().map(describe).collect();
        let message = format!("this file has {} loops that could be the interpreter's", rivals.len());
        let refusal = Refusal::new(also[0].0, message, "choose one with `--function NAME` or `--line N`");
        return Err(Refusal { also, ..refusal });
    }
    rivals.pop().ok_or_else(|| {
        let place = match choice {
            Choice { line: Some(line), .. } => format!("at line {line}"),
            Choice { function: Some(name), .. } => format!("in a function called `{name}`"),
            _ => "in this file".to_owned(),
        };
        let switch = file.tokens.iter().position(|&token| token == "switch").map(line_of);
        let help = "a case is `case OP_ADD:`, a macro such as `TARGET(ADD)`, or a label whose address is taken; \
                    `--line N` chooses a `switch` that is in no loop, or whose cases are characters";
        Refusal::new(choice.line.or(switch).unwrap_or(1), format!("there is no dispatch loop {place}"), help)
    })
}

/// Every group of two or more labels that belong to one `switch`, or that have one style in one function.
fn candidates<'t>(file: &Outline<'t>, symbols: &Symbols<'t>) -> Vec<DispatchLoop<'t>> {
    let is_switch = |brace: &usize| {
        let word = file.header(*brace).map_or("", |(word, _)| file.token(word));
        (word == "switch" || symbols.macros(word).any(|it| it.body.contains(&"switch")))
            && !is_second_half(file, *brace)
    };
    let mut groups: IndexMap<_, Vec<CaseLabel>> = IndexMap::new();
    for label in labels::all(file, symbols) {
        let at = label.tokens.start;
        let Some(function) = file.blocks_around(at).last() else { continue };
        // All the ways to write a `case` may stand in one `switch`.
        let is_case = match label.style {
            Style::Macro(name) => symbols.macros(name).any(|it| it.body.contains(&"case")),
            style => style == Style::Case,
        };
        let switch = file.blocks_around(at).find(is_switch).filter(|_| label.style != Style::Label);
        groups.entry((function, switch, (!is_case).then_some(label.style))).or_default().push(label);
    }
    let candidate = |((function, switch, _), mut labels): (_, Vec<CaseLabel<'t>>)| {
        let style = commonest(labels.iter().map(|label| label.style))?;
        // Among plain constants, `case BACK(RANGE):` is another opcode than `RANGE`, unless the macro adds a label.
        let usual = commonest(labels.iter().map(|label| label.template(file)))?;
        for label in
            labels.iter_mut().filter(|it| it.style == Style::Case && it.name_token == Some(it.tokens.start + 3))
        {
            let adds_label = symbols.macros(file.tokens[label.tokens.start + 1]).any(|it| it.body.contains(&":"));
            if !adds_label && label.template(file) != usual {
                label.make_up_name(file);
            }
        }
        labels::tell_apart(file, &mut labels);
        let names: FxHashSet<_> = labels.iter().map(|label| &label.name).collect();
        (names.len() > 1).then_some(DispatchLoop { labels, style, switch, function })
    };
    groups.into_iter().filter_map(candidate).collect()
}

/// Whether `brace` is that of a `default: switch (op) {` under an `#if`, which splits a `switch` that some compiler finds
/// too large.
fn is_second_half(file: &Outline, brace: usize) -> bool {
    directive(file.token(brace + 1)) == Some(Directive::Endif)
        && file.header(brace).is_some_and(|(word, _)| file.tokens[..word].ends_with(&["default", ":"]))
}

/// The item that comes up most often. The earliest wins a tie.
pub(super) fn commonest<T: Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut counts = IndexMap::new();
    items.into_iter().for_each(|item| *counts.entry(item).or_insert(0) += 1);
    counts.into_iter().rev().max_by_key(|&(_, count)| count).map(|(item, _)| item)
}
