//! What the host's loop does between two cases. With computed gotos, each case does that for itself.

use super::c::declarations::{all_declarations, declarations};
use super::c::outline::{Loop, Outline};
use super::c::statements::{Form, Statement, statements};
use super::c::symbols::Symbols;
use super::c::tokens::{indentation, is_assignment, is_name, line_start, one_line, outermost, place};
use super::cases::Cases;
use super::dispatch_loop::DispatchLoop;

/// The statements that a dispatch runs before the `switch`, and the expression that it switches on. They are found only
/// if copies of them would do the same.
pub(super) fn of(file: &Outline, symbols: &Symbols, found: &DispatchLoop, cases: &Cases) -> Option<(String, String)> {
    let switch = found.switch?;
    let (keyword, subject) = file.header(switch)?;
    let name = file.token(keyword);
    let means_switch = matches!(symbols.definitions(name), [it] if matches!(*it.body, ["switch", "(", _, ")"]));
    (name == "switch" || means_switch).then_some(())?;
    let dispatch = match symbols.definitions(cases.dispatch[0]) {
        [definition] => &definition.body,
        _ => cases.dispatch,
    };
    let (block, end) = (file.blocks_around(switch).next()?, file.end_of(switch));
    let (after, repeat, start) = match (dispatch, file.loop_around(keyword, end)) {
        (["break" | "continue"], Some(repeat)) => (&[][..], repeat, keyword),
        (&[jump @ ("break" | "continue")], None) => {
            let after = if jump == "break" { file.tokens.get(end + 1..file.end_of(block))? } else { &[] };
            (after, file.loop_around(block, file.end_of(block))?, block + 1)
        }
        (&["goto", label], _) => {
            let at = (block..keyword).find(|&at| file.tokens[at..].starts_with(&[label, ":"]))?;
            (&[][..], Loop { condition: &[], step: &[] }, at + 2)
        }
        _ => return None,
    };

    let margin = indentation(file.text, place(file.text, name).start);
    let mut lines = Vec::new();
    for statement in statements(after)? {
        // Its variable is not in scope in a case.
        statement.as_simple().is_none_or(|tokens| declarations(tokens).is_empty()).then_some(())?;
        lines.extend(copy(file.text, &statement, margin)?);
    }
    lines.extend((!repeat.step.is_empty()).then(|| one_line(repeat.step) + ";"));
    if !repeat.condition.is_empty() {
        // The host's own dispatch then ends the loop, so all before this would run twice, and so does the test.
        let acts = |token: &&str| is_assignment(token) || matches!(*token, "++" | "--");
        let calls = repeat.condition.windows(2).any(|pair| is_name(pair[0]) && pair[1] == "(");
        let macros = symbols.macros_behind(repeat.condition);
        let is_pure = !(calls || repeat.condition.iter().any(acts)) && macros.iter().all(|it| it.body.len() == 1);
        (is_pure && lines.is_empty()).then_some(())?;
        lines.push(format!("if (!({})) {};", one_line(repeat.condition), one_line(cases.dispatch)));
    }
    for statement in statements(&file.tokens[start..keyword])? {
        lines.extend(copy(file.text, &statement, margin)?);
    }
    Some((lines.join("\n"), one_line(&file.tokens[subject])))
}

/// Lines that do in a case what `statement` does in the loop. A declaration becomes an assignment.
fn copy(text: &str, statement: &Statement, margin: &str) -> Option<Vec<String>> {
    let tokens = statement.tokens;
    let is_unrepeatable = match statement.form {
        Form::Label => true,
        Form::Preprocessed => {
            let outside: Vec<_> =
                outermost(tokens).map(|at| if tokens[at] == "{" { ";" } else { tokens[at] }).collect();
            all_declarations(&outside).next().is_some() || tokens.contains(&"static")
        }
        Form::Simple(_) => false,
        _ => tokens.contains(&"static"),
    };
    if is_unrepeatable || tokens.contains(&"break") {
        return None;
    }
    let declared = statement.as_simple().map(declarations).unwrap_or_default();
    if declared.is_empty() {
        let start = |token| line_start(text, place(text, token).start);
        let line = |line: &[&str]| {
            let indent = indentation(text, place(text, line[0]).start).strip_prefix(margin);
            indent.unwrap_or_default().to_owned() + &one_line(line)
        };
        return Some(tokens.chunk_by(|a, b| start(*a) == start(*b)).map(line).collect());
    }
    // A `static` variable gets its value only once.
    let initialized =
        declared.iter().filter(|_| !tokens.contains(&"static")).filter_map(|it| Some((it, it.initializer?)));
    let assignments = initialized.map(|(variable, value)| {
        let is_constant = variable.ty.contains(&"const") && variable.ty.last() != Some(&"*");
        let can_assign = !(variable.is_array || is_constant || value.first() == Some(&"{"));
        can_assign.then(|| format!("{} = {};", variable.name, one_line(value)))
    });
    assignments.collect()
}
