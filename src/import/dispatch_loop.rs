//! Finding the dispatch loop: the labels of its cases, and how they are spelt.

use std::cmp::Reverse;
use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::c::outline::Outline;
use super::c::symbols::{Definition, Symbols};
use super::c::tokens::{as_call, closing, contains, is_name, is_word, line_number, one_line};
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Style<'t> {
    /// `case OP_ADD:`
    Case,
    /// `TARGET(ADD)`, with the macro's name.
    Macro(&'t str),
    /// `op_add:`, whose address is taken.
    Label,
}

#[derive(Clone)]
pub(super) struct CaseLabel<'t> {
    pub name: &'t str,
    pub tokens: Range<usize>,
    pub style: Style<'t>,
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

impl CaseLabel<'_> {
    /// The label as it is written, with `{name}` for its name.
    pub fn template(&self, file: &Outline) -> String {
        let tokens = &file.tokens[self.tokens.clone()];
        let at = tokens.iter().position(|token| std::ptr::eq(*token, self.name)).unwrap_or_default();
        let (whole, before) = (one_line(tokens), one_line(&tokens[..=at]).len());
        format!("{}{{name}}{}", &whole[..before - self.name.len()], &whole[before..])
    }
}

impl<'t> DispatchLoop<'t> {
    pub fn function_name(&self, file: &Outline<'t>) -> &'t str {
        file.function(self.function).map_or("", |function| function.name)
    }

    /// From its first label to the end of the block that holds its last.
    fn extent(&self, file: &Outline) -> Range<usize> {
        self.labels[0].tokens.start..file.end_of(self.switch.unwrap_or(self.function))
    }

    fn repetition(&self, file: &Outline, symbols: &Symbols) -> Repetition {
        let (Style::Case, Some(switch)) = (self.style, self.switch) else { return Repetition::Endless };
        let of_block = |brace| match file.header(brace).map(|(word, inside)| (file.token(word), &file.tokens[inside])) {
            Some((word, inside)) if is_endless(word, inside) => Repetition::Endless,
            Some(("for" | "while" | "do", _)) => Repetition::Bounded,
            _ => Repetition::None,
        };
        // The `switch` may be the body of a loop without braces.
        let around = file.blocks_around(switch).chain(file.header(switch).map(|(word, _)| word));
        let mut lists = symbols.macros_behind(&file.tokens[self.extent(file)]).into_iter().map(|it| &*it.body);
        let is_above = |label: &str| contains(&file.tokens[self.function..switch], &[label, ":"]);
        let goes_back = |tokens: &[&str]| tokens.windows(2).any(|pair| matches!(pair, ["goto", to] if is_above(to)));
        if goes_back(&file.tokens[self.extent(file)]) || lists.any(goes_back) {
            return Repetition::Endless;
        }
        around.map(of_block).max().unwrap_or(Repetition::None)
    }
}

pub(super) fn is_endless(keyword: &str, header: &[&str]) -> bool {
    matches!((keyword, header), ("for", [";", ";"]) | ("while", ["1" | "true" | "TRUE"]))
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
    loops.sort_by_key(|it| (Reverse(it.labels.len()), it.style == Style::Label));
    let most = loops.first().map_or(0, |it| it.labels.len());
    let is_chosen = choice.function.is_some() || choice.line.is_some();

    let mut rivals: Vec<(DispatchLoop, Repetition)> = Vec::new();
    for next in loops.into_iter().filter(|it| it.labels.len() * 2 > most) {
        // A `switch` in a case is no rival of the loop around it, and nor is a second label on each case.
        let overlaps = |(larger, _): &(DispatchLoop, _)| {
            let (outer, inner) = (larger.extent(file), next.extent(file));
            outer.start < inner.end && inner.start < outer.end
        };
        let repetition = next.repetition(file, symbols);
        let does_work = next.labels.iter().any(|label| !matches!(file.token(label.tokens.end), "return" | "case"));
        let is_plausible = repetition > Repetition::None || (does_work && next.labels.len() >= MIN_CASES_WITHOUT_LOOP);
        if (is_chosen || is_plausible) && !rivals.iter().any(overlaps) {
            rivals.push((next, repetition));
        }
    }
    let best = rivals.iter().map(|&(_, repetition)| repetition).max();
    let mut rivals: Vec<_> = rivals.into_iter().filter(|it| Some(it.1) == best).map(|(rival, _)| rival).collect();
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
        let help = "each case needs a name, as in `case OP_ADD:`, `TARGET(ADD)` or a label whose address is taken; \
                    `--line N` chooses a `switch` that is in no loop";
        Refusal::new(choice.line.or(switch).unwrap_or(1), format!("there is no dispatch loop {place}"), help)
    })
}

/// Every group of two or more labels that belong to one `switch`, or that have one style in one function.
fn candidates<'t>(file: &Outline<'t>, symbols: &Symbols<'t>) -> Vec<DispatchLoop<'t>> {
    let is_switch = |brace: &usize| {
        let word = file.header(*brace).map_or("", |(word, _)| file.token(word));
        word == "switch" || symbols.macros(word).any(|it| it.body.contains(&"switch"))
    };
    let addressed = AddressedLabels::of(file, symbols);
    let mut groups: IndexMap<_, Vec<CaseLabel>> = IndexMap::new();
    for at in 0..file.tokens.len() {
        let Some(label) = label_at(file, symbols, &addressed, at) else { continue };
        let Some(function) = file.blocks_around(at).last() else { continue };
        // All the ways to write a `case` may stand in one `switch`.
        let is_case = match label.style {
            Style::Macro(name) => symbols.macros(name).any(|it| it.body.contains(&"case")),
            style => style == Style::Case,
        };
        let switch = file.blocks_around(at).find(is_switch).filter(|_| label.style != Style::Label);
        groups.entry((function, switch, (!is_case).then_some(label.style))).or_default().push(label);
    }
    let candidate = |((function, switch, _), labels): (_, Vec<CaseLabel<'t>>)| {
        let style = commonest(labels.iter().map(|label| label.style))?;
        let names: FxHashSet<_> = labels.iter().map(|label| label.name).collect();
        (names.len() > 1).then_some(DispatchLoop { labels, style, switch, function })
    };
    groups.into_iter().filter_map(candidate).collect()
}

/// The item that comes up most often. The earliest wins a tie.
pub(super) fn commonest<T: Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut counts = IndexMap::new();
    items.into_iter().for_each(|item| *counts.entry(item).or_insert(0) += 1);
    counts.into_iter().rev().max_by_key(|&(_, count)| count).map(|(item, _)| item)
}

fn label_at<'t>(
    file: &Outline<'t>,
    symbols: &Symbols,
    addressed: &AddressedLabels,
    at: usize,
) -> Option<CaseLabel<'t>> {
    let tokens = &file.tokens[at..];
    let label = |name, length, style| Some(CaseLabel { name, tokens: at..at + length, style });
    let before = || file.code_before(at).map_or("", |before| file.token(before));
    match *tokens {
        ["case", name, ":", ..] if is_name(name) => label(name, 3, Style::Case),
        [name, ":", ..] if addressed.has(name) && !matches!(before(), "case" | "?") => label(name, 2, Style::Label),
        [head, "(", name, ")" | ",", ..] if is_name(head) && is_word(name) => {
            let end = closing(tokens, 1)? + 1;
            let has_colon = tokens.get(end) == Some(&":");
            let starts_statement = matches!(before(), ";" | "{" | "}" | ":" | ")") || is_name(before());
            if before() == "case" && has_colon {
                return Some(CaseLabel { name, tokens: at - 1..at + end + 1, style: Style::Case });
            }
            let is_label = match symbols.definitions(head) {
                _ if has_colon => true,
                // Its header was not found.
                [] => tokens.get(end) == Some(&"{") && as_call(&tokens[..end])?.1.len() == 1,
                definitions => definitions.iter().any(|definition| makes_label(definition, symbols)),
            };
            label(name, end + usize::from(has_colon), Style::Macro(head)).filter(|_| is_label && starts_statement)
        }
        _ => None,
    }
}

/// Whether a macro starts with a label that it makes of its first argument, itself or through one other macro.
fn makes_label(definition: &Definition, symbols: &Symbols) -> bool {
    let directly = |definition: &Definition| {
        let colon = definition.body.iter().position(|&token| token == ":");
        let label = &definition.body[..colon.unwrap_or(0)];
        definition.is_macro()
            && label.iter().any(|token| definition.parameter(token) == Some(0))
            && label.iter().all(|&token| is_word(token) || matches!(token, "##" | "(" | ")"))
    };
    directly(definition) || definition.body.first().is_some_and(|first| symbols.macros(first).any(directly))
}

/// The labels whose address is taken.
struct AddressedLabels<'t> {
    names: FxHashSet<&'t str>,
    /// From `&&op_##name` in a macro.
    prefixes: Vec<&'t str>,
}

impl<'t> AddressedLabels<'t> {
    fn of(file: &Outline<'t>, symbols: &Symbols<'t>) -> Self {
        let mut labels = AddressedLabels { names: FxHashSet::default(), prefixes: Vec::new() };
        for tokens in symbols.all_macros().map(|it| &it.body).chain([&file.tokens]) {
            for at in (0..tokens.len()).filter(|&at| tokens[at] == "&&") {
                let follows_operand = at > 0 && (is_name(tokens[at - 1]) || tokens[at - 1] == "]");
                match tokens[at + 1..] {
                    _ if follows_operand => {}
                    [prefix, "##", ..] => labels.prefixes.push(prefix),
                    [name] | [name, "," | "}" | ";", ..] => _ = labels.names.insert(name),
                    [name, line, ..] if line.starts_with('#') => _ = labels.names.insert(name),
                    _ => {}
                }
            }
        }
        labels
    }

    fn has(&self, name: &str) -> bool {
        is_name(name) && (self.names.contains(name) || self.prefixes.iter().any(|prefix| name.starts_with(prefix)))
    }
}
