//! Cases whose bodies are arguments of a macro, as in `vmcase(OP_MOVE, body)`.
//!
//! A definition cannot stand in an argument, so each such macro is expanded where it is used. No line moves.

use super::c::outline::Outline;
use super::c::symbols::Symbols;
use super::c::tokens::{closing, outermost, place};

/// The file with those macros expanded, if it uses any. With `function`, only those in that one are.
pub(super) fn unfold(file: &Outline, symbols: &Symbols, function: Option<&str>) -> Option<String> {
    let function_at = |at| file.function(file.blocks_around(at).last()?).map(|it| it.name);
    let (mut text, mut copied) = (String::new(), 0);
    for (at, &name) in file.tokens.iter().enumerate() {
        let start = place(file.text, name).start;
        if start >= copied
            && let Some((expansion, end)) = expansion(file, symbols, at)
            && function.is_none_or(|name| function_at(at).unwrap_or_default() == name)
        {
            text.extend([&file.text[copied..start], &expansion]);
            copied = end;
        }
    }
    (copied > 0).then(|| text + &file.text[copied..])
}

/// The expansion of the call at `at`, and the offset of the call's end.
fn expansion(file: &Outline, symbols: &Symbols, at: usize) -> Option<(String, usize)> {
    let [definition] = symbols.definitions(file.tokens[at]) else { return None };
    if !definition.is_macro() || definition.body.first() != Some(&"case") || file.token(at + 1) != "(" {
        return None;
    }
    let close = closing(&file.tokens, at + 1)?;
    let inside = &file.tokens[at + 2..close];
    let commas = outermost(inside).map(|at| inside[at]).filter(|&token| token == ",");
    let marks: Vec<_> = [file.tokens[at + 1]].into_iter().chain(commas).chain([file.tokens[close]]).collect();
    let between = |pair: &[&str]| &file.text[place(file.text, pair[0]).end..place(file.text, pair[1]).start];
    let arguments: Vec<_> = marks.windows(2).map(between).collect();
    let expansion = definition.expansion(&arguments).filter(|_| inside.contains(&";") || inside.contains(&"{"))?;
    Some((expansion, place(file.text, file.tokens[close]).end))
}
