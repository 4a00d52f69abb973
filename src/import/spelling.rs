//! How the host spells the things that `casegen.toml` names, apart from its stack.

use super::c::declarations::declarations;
use super::c::outline::Outline;
use super::c::symbols::Symbols;
use super::c::tokens::{as_call, contains, is_word, one_line, split};
use super::cases::Cases;
use super::dispatch_loop::{DispatchLoop, commonest};
use super::fetch;
use super::labels::Style;

/// Words that mark a jump as the way to an error handler.
const SIGNS_OF_ERROR: [&str; 5] = ["err", "exception", "fail", "throw", "fault"];
/// A label among the cases that fewer than one case in this many jump to is for one kind of error.
const RAREST_ERROR: usize = 8;

pub(super) struct Spelling {
    pub case: String,
    /// The instructions whose labels do not fit `case`, each with its own.
    pub other_cases: Vec<(String, String)>,
    pub opcode: Option<String>,
    pub label: Option<String>,
    pub dispatch: String,
    pub error: Option<String>,
    pub operand: Option<String>,
    /// What the loop does before its `switch`, and the expression that it switches on.
    pub fetch: Option<(String, String)>,
}

pub(super) fn of(file: &Outline, symbols: &Symbols, found: &DispatchLoop, cases: &Cases) -> Spelling {
    let templates: Vec<_> = cases.cases.iter().map(|case| (&case.label.name, case.label.template(file))).collect();
    let usual = commonest(templates.iter().map(|(_, template)| template).filter(|it| it.contains("{name}")));
    let case = usual.map_or("case {name}:", String::as_str).to_owned();
    let others = templates.iter().filter(|(_, template)| *template != case);
    let other_cases = others.map(|(name, template)| ((*name).clone(), template.replace("{name}", name))).collect();
    let (opcode, label) = match found.style {
        Style::Case => {
            let constant = case.strip_prefix("case ").map(|rest| rest.trim_end_matches([':', ' ']));
            let label = constant.and_then(|constant| added_label(symbols, constant));
            (if label.is_some() { Some("{name}") } else { constant }.map(str::to_owned), label)
        }
        Style::Label => (None, Some("{name}".to_owned())),
        Style::Macro(name) => {
            (pasted(symbols, name, true).or_else(|| Some("{name}".to_owned())), pasted(symbols, name, false))
        }
    };
    let (error, operand) = (error_exit(file, cases), operand(file, symbols, found, cases));
    let fetch = fetch::of(file, symbols, found, cases);
    Spelling { case, other_cases, opcode, label, dispatch: one_line(cases.dispatch), error, operand, fetch }
}

/// The label in `case TARGET({name}):`, if the macro is such as `op: TARGET_##op`.
fn added_label(symbols: &Symbols, constant: &str) -> Option<String> {
    symbols.macros(constant.split_once('(')?.0).find_map(|definition| match *definition.body {
        [first, ":", prefix, "##", last] if first == last => Some(format!("{prefix}{{name}}")),
        _ => None,
    })
}

/// What the macro `name` makes of its first argument: the constant after a `case`, or else a label.
fn pasted(symbols: &Symbols, name: &str, after_case: bool) -> Option<String> {
    symbols.macros(name).find_map(|definition| {
        let mut labels = definition.body.split(|&token| token == ":");
        let tokens =
            if after_case { labels.find_map(|label| label.strip_prefix(&["case"]))? } else { labels.next()? };
        let is_pasted = tokens.chunks(2).all(|pair| is_word(pair[0]) && pair.get(1).is_none_or(|&next| next == "##"));
        let pieces =
            tokens.iter().step_by(2).map(|&it| if definition.parameter(it) == Some(0) { "{name}" } else { it });
        Some(pieces.collect::<String>()).filter(|text| is_pasted && text.contains("{name}"))
    })
}

fn error_exit(file: &Outline, cases: &Cases) -> Option<String> {
    let tokens = &file.tokens[cases.region.clone()];
    let is_error = |name: &str| SIGNS_OF_ERROR.iter().any(|it| name.to_lowercase().contains(it));
    let exits = tokens.windows(3).filter(|window| match window {
        ["goto", label, ";"] => is_error(label),
        // A name in lower case is a variable, which another case may not have.
        ["return", constant, ";"] => is_error(constant) && constant.contains(char::is_uppercase),
        _ => false,
    });
    let exit = commonest(exits.map(|exit| &exit[..2]))?;
    let users = cases.cases.iter().filter(|case| contains(&file.tokens[case.body.clone()], exit)).count();
    (!contains(tokens, &[exit[1], ":"]) || users * RAREST_ERROR >= cases.cases.len()).then(|| one_line(exit))
}

/// The commonest way in which a case starts by reading from the code, where that is `*ip++` or a macro for it.
fn operand(file: &Outline, symbols: &Symbols, found: &DispatchLoop, cases: &Cases) -> Option<String> {
    if file.tokens[found.function..file.end_of(found.function)].contains(&"oparg") {
        return None;
    }
    let advances = |tokens: &[&str]| {
        let is_read = tokens.contains(&"*") || tokens.contains(&"[");
        is_read && tokens.contains(&"++") && !tokens.contains(&"=")
    };
    let first_reads = cases.cases.iter().filter_map(|case| {
        let first = split(&file.tokens[case.inside(file)], &[";"])[0];
        let value = declarations(first).pop()?.initializer?;
        let reads = match as_call(value) {
            Some((name, arguments)) => arguments.is_empty() && symbols.macros(name).any(|it| advances(&it.body)),
            None => value.starts_with(&["*"]) && value.ends_with(&["++"]),
        };
        reads.then_some(value)
    });
    commonest(first_reads).map(one_line)
}
