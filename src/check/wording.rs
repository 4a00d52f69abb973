//! Phrases that the messages of several rules share.

use crate::analysis::items::{Disposal, Variable};

/// What a message says was done to an input.
pub(super) fn past_tense(disposal: Disposal) -> &'static str {
    match disposal {
        Disposal::Released => "released",
        Disposal::Stolen => "handed on",
        Disposal::Dead => "declared dead",
    }
}

/// The start of a sentence, as in "input `a` is" and "inputs `a`, `b` and `c` are".
pub(super) fn listed(noun: &str, variables: &[&Variable]) -> String {
    let names: Vec<_> = variables.iter().map(|variable| format!("`{}`", variable.name)).collect();
    match &names[..] {
        [others @ .., last] if !others.is_empty() => format!("{noun}s {} and {last} are", others.join(", ")),
        _ => format!("{noun} {} is", names.concat()),
    }
}
