//! The labels that may start a case, and the names that they give their instructions.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::c::outline::Outline;
use super::c::symbols::{Definition, Symbols};
use super::c::tokens::{as_call, closing, contains, directive, is_name, is_word, one_line};
use crate::syntax::is_word_char;

/// The most tokens that are read between a `case` and its colon.
const LONGEST_CONSTANT: usize = 24;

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
    pub name: String,
    /// The token that is the name. A label such as `case 0x60:` has none, so its name is made up.
    pub name_token: Option<usize>,
    pub tokens: Range<usize>,
    pub style: Style<'t>,
}

impl CaseLabel<'_> {
    /// The label as it is written, with `{name}` for its name.
    pub fn template(&self, file: &Outline) -> String {
        let whole = one_line(&file.tokens[self.tokens.clone()]);
        let Some(at) = self.name_token else { return whole };
        let end = one_line(&file.tokens[self.tokens.start..=at]).len();
        format!("{}{{name}}{}", &whole[..end - self.name.len()], &whole[end..])
    }

    /// Names the instruction after the whole label, as `BACK_RANGE` for `case BACK(RANGE):`.
    pub fn make_up_name(&mut self, file: &Outline) {
        let word = |&token: &&str| match token {
            "+" => Some("PLUS".to_owned()),
            "-" => Some("MINUS".to_owned()),
            _ if token.starts_with('\'') => {
                let inside = token.trim_matches('\'');
                let code = inside.bytes().map(|byte| format!("{byte:02X}")).collect();
                Some(if inside.chars().all(is_word_char) { format!("CHAR_{inside}") } else { code })
            }
            _ => token.starts_with(is_word_char).then(|| token.to_owned()),
        };
        let tokens = &file.tokens[self.tokens.clone()];
        let words: Vec<_> = tokens.strip_prefix(&["case"]).unwrap_or(tokens).iter().filter_map(word).collect();
        let name = words.join("_");
        (self.name, self.name_token) = (if is_name(&name) { name } else { format!("CASE_{name}") }, None);
    }
}

/// Numbers each name that has been made up, if another label has it too.
pub(super) fn tell_apart(file: &Outline, labels: &mut [CaseLabel]) {
    let given = labels.iter().filter(|label| label.name_token.is_some());
    let mut owners: FxHashMap<_, _> = given.map(|label| (label.name.clone(), None)).collect();
    for label in labels.iter_mut().filter(|label| label.name_token.is_none()) {
        let (stem, written) = (label.name.clone(), Some(&file.tokens[label.tokens.clone()]));
        let mut names = [stem.clone()].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
        label.name = names.find(|name| *owners.entry(name.clone()).or_insert(written) == written).unwrap_or_default();
    }
}

/// Every label in the file that could start a case.
pub(super) fn all<'t>(file: &Outline<'t>, symbols: &Symbols<'t>) -> Vec<CaseLabel<'t>> {
    let addressed = AddressedLabels::of(file, symbols);
    let mut labels: Vec<_> = (0..file.tokens.len()).filter_map(|at| label_at(file, symbols, &addressed, at)).collect();
    // What is in the arguments of one label is not another.
    labels.dedup_by(|later, earlier| later.tokens.start < earlier.tokens.end);
    labels
}

fn label_at<'t>(
    file: &Outline<'t>,
    symbols: &Symbols,
    addressed: &AddressedLabels,
    at: usize,
) -> Option<CaseLabel<'t>> {
    let tokens = &file.tokens[at..];
    let before = || file.code_before(at).map_or("", |before| file.token(before));
    let starts_statement = || matches!(before(), ";" | "{" | "}" | ":" | ")" | "else" | "do") || is_name(before());
    let (length, name, style) = match *tokens {
        ["case", ..] => {
            let ends = |token: &&str| matches!(*token, ":" | "?" | ";" | "{" | "}") || directive(token).is_some();
            let colon =
                tokens.iter().take(LONGEST_CONSTANT).position(ends).filter(|&at| at > 1 && tokens[at] == ":")?;
            let name = match tokens[1..colon] {
                [_] => Some(1),
                ["(", _, ")"] => Some(2),
                [head, "(", _, ")"] if is_name(head) => Some(3),
                _ => None,
            };
            (colon + 1, name, Style::Case)
        }
        [name, ":", ..] if addressed.has(name, at) && starts_statement() => (2, Some(0), Style::Label),
        [head, "(", name, ")" | ",", ..] if is_name(head) && name.starts_with(is_word_char) && starts_statement() => {
            let end = closing(tokens, 1)? + 1;
            let has_colon = tokens.get(end) == Some(&":");
            let is_label = match symbols.definitions(head) {
                _ if has_colon => true,
                // Its header was not found.
                [] => tokens.get(end) == Some(&"{") && as_call(&tokens[..end])?.1.len() == 1,
                definitions => definitions.iter().any(|definition| makes_label(definition, symbols)),
            };
            is_label.then_some((end + usize::from(has_colon), Some(2), Style::Macro(head)))?
        }
        _ => return None,
    };
    let mut label = CaseLabel { name: String::new(), name_token: None, tokens: at..at + length, style };
    match name.filter(|&name| is_name(tokens[name])) {
        Some(name) => (label.name, label.name_token) = (tokens[name].to_owned(), Some(at + name)),
        None => label.make_up_name(file),
    }
    Some(label)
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
#[derive(Default)]
struct AddressedLabels<'t> {
    names: FxHashSet<&'t str>,
    /// From `&&op_##name` in a macro.
    prefixes: Vec<&'t str>,
    /// The places of those that only a computed goto can reach. Their table may be in another file, or made by macros.
    unreached: FxHashSet<usize>,
}

impl<'t> AddressedLabels<'t> {
    fn of(file: &Outline<'t>, symbols: &Symbols<'t>) -> Self {
        let mut labels = AddressedLabels::default();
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
        for body in file.functions().map(|function| function.body) {
            let tokens = &file.tokens[body.clone()];
            let is_label = |&at: &usize| is_name(file.tokens[at]) && file.token(at + 1) == ":";
            let is_at_start =
                |&at: &usize| file.code_before(at).is_some_and(|it| matches!(file.token(it), ";" | "{" | "}" | ":"));
            let plain: Vec<_> = body.filter(is_label).filter(is_at_start).collect();
            if plain.len() < 2 {
                continue;
            }
            let lists: Vec<_> = symbols.macros_behind(tokens).into_iter().map(|it| &*it.body).chain([tokens]).collect();
            let jumps_to = |target: &str| lists.iter().any(|list| contains(list, &["goto", target]));
            if jumps_to("*") {
                labels.unreached.extend(plain.into_iter().filter(|&at| !jumps_to(file.tokens[at])));
            }
        }
        labels
    }

    fn has(&self, name: &str, at: usize) -> bool {
        let is_named = self.names.contains(name) || self.prefixes.iter().any(|prefix| name.starts_with(prefix));
        is_name(name) && (is_named || self.unreached.contains(&at))
    }
}
