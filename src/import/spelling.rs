//! How the host spells the things that `casegen.toml` names, apart from its stack.

use super::c::declarations::declarations;
use super::c::outline::Outline;
use super::c::statements::{Form, statements};
use super::c::symbols::Symbols;
use super::c::tokens::{as_call, contains, indentation, is_word, line_start, one_line, place, split};
use super::cases::Cases;
use super::dispatch_loop::{DispatchLoop, Style, commonest, is_endless};

/// Words that mark a jump as the way to an error handler.
const SIGNS_OF_ERROR: [&str; 5] = ["err", "exception", "fail", "throw", "fault"];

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
    let templates: Vec<_> = cases.cases.iter().map(|case| (case.label.name, case.label.template(file))).collect();
    let case = commonest(templates.iter().map(|(_, template)| template)).cloned().unwrap_or_default();
    let others = templates.iter().filter(|(_, template)| *template != case);
    let other_cases = others.map(|(name, template)| ((*name).to_owned(), template.replace("{name}", name))).collect();
    let (opcode, label) = match found.style {
        Style::Case => (case.strip_prefix("case ").map(|rest| rest.trim_end_matches([':', ' ']).to_owned()), None),
        Style::Label => (None, Some("{name}".to_owned())),
        Style::Macro(name) => {
            (pasted(symbols, name, true).or_else(|| Some("{name}".to_owned())), pasted(symbols, name, false))
        }
    };
    let (error, operand) = (error_exit(file, cases), operand(file, symbols, found, cases));
    let fetch = fetch(file, symbols, found, cases);
    Spelling { case, other_cases, opcode, label, dispatch: one_line(cases.dispatch), error, operand, fetch }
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
    let exits = tokens.windows(3).filter(|window| {
        matches!(window, ["goto" | "return", name, ";"] if SIGNS_OF_ERROR.iter().any(|it| name.to_lowercase().contains(it)))
    });
    commonest(exits.map(|exit| &exit[..2])).map(one_line)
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

/// This is found only if a dispatch does nothing but run the code from the top of the loop to its `switch`.
fn fetch(file: &Outline, symbols: &Symbols, found: &DispatchLoop, cases: &Cases) -> Option<(String, String)> {
    let switch = found.switch?;
    let (keyword, subject) = file.header(switch)?;
    let only_means =
        |name, meaning: fn(&[&str]) -> bool| matches!(symbols.definitions(name), [it] if meaning(&it.body));
    let name = file.token(keyword);
    (name == "switch" || only_means(name, |body| matches!(body, ["switch", "(", _, ")"]))).then_some(())?;
    let dispatch = match symbols.definitions(cases.dispatch[0]) {
        [definition] => &definition.body,
        _ => cases.dispatch,
    };
    let block = file.blocks_around(switch).next()?;
    let repeats = |brace| file.header(brace).is_some_and(|(word, it)| is_endless(file.token(word), &file.tokens[it]));
    let start = match *dispatch {
        ["break" | "continue"] if repeats(keyword) => keyword,
        ["break"] if repeats(block) && file.end_of(switch) + 1 == file.end_of(block) => block + 1,
        ["continue"] if repeats(block) => block + 1,
        ["goto", label] => (block..keyword).find(|&at| file.tokens[at..].starts_with(&[label, ":"]))? + 2,
        _ => return None,
    };
    let mut lines = Vec::new();
    for statement in statements(&file.tokens[start..keyword])? {
        let declared = statement.as_simple().map(declarations).unwrap_or_default();
        if contains(statement.tokens, &["break"]) || matches!(statement.form, Form::Label) {
            return None;
        }
        if declared.is_empty() {
            let start = |token| line_start(file.text, place(file.text, token).start);
            let margin = indentation(file.text, start(file.tokens[keyword]));
            for line in statement.tokens.chunk_by(|a, b| start(a) == start(b)) {
                let indent = indentation(file.text, start(line[0])).strip_prefix(margin).unwrap_or_default();
                lines.push(indent.to_owned() + &one_line(line));
            }
        }
        for variable in declared {
            let Some(value) = variable.initializer else { continue };
            if variable.is_array || (variable.ty.contains(&"const") && variable.ty.last() != Some(&"*")) {
                return None;
            }
            lines.push(format!("{} = {};", variable.name, one_line(value)));
        }
    }
    Some((lines.join("\n"), one_line(&file.tokens[subject])))
}
