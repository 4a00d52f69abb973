//! The names in C text that is in no file of definitions: the runtime, and the settings of `casegen.toml`.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::runtime;
use crate::syntax::{is_comment, is_word_char, lexemes};

/// Each name in the runtime's code around the bodies, and whether it is a function that is called there.
pub(super) static AROUND_BODIES: LazyLock<FxHashMap<&str, bool>> = LazyLock::new(|| {
    let mut names = FxHashMap::default();
    for (name, next) in runtime::AROUND_BODIES.into_iter().flat_map(names_in) {
        *names.entry(name).or_default() |= next == "(";
    }
    // No variable can hide a macro that takes arguments.
    for (_, definition) in runtime::AROUND_BODIES.into_iter().flat_map(names_in).filter(|&(name, _)| name == "define") {
        names.insert(definition, false);
    }
    names
});

/// The names of variables, functions and types in C text, each with the token after it.
pub(super) fn names_in(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let code = lexemes(text).filter(|lexeme| !lexeme.trim().is_empty() && !is_comment(lexeme));
    let code: Vec<_> = [""].into_iter().chain(code).chain([""]).collect();
    let is_name = |lexeme: &str| lexeme.starts_with(|first: char| is_word_char(first) && !first.is_ascii_digit());
    let names = code.windows(3).filter(|around| is_name(around[1]) && !introduces_member(around[0]));
    names.map(|around| (around[1], around[2])).collect::<Vec<_>>().into_iter()
}

/// Whether the name after `token` is a member or a tag, which no variable can hide.
pub(super) fn introduces_member(token: &str) -> bool {
    matches!(token, "." | "->" | "struct" | "union" | "enum")
}
