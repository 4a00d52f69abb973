//! Phrases that the messages of several rules share.

use crate::analysis::items::{Disposal, Variable};
use crate::analysis::optimizer::trace_edit::TraceEdit;
use crate::syntax::{Diagnostic, Syntax};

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

/// Adds to `finding` the last branches that a path through an optimizer definition takes.
pub(super) fn with_branches(syntax: &Syntax, finding: Diagnostic, edit: &TraceEdit) -> Diagnostic {
    const MAX_SHOWN: usize = 4;
    let branches = &edit.branches.0;
    branches[branches.len().saturating_sub(MAX_SHOWN)..].iter().fold(finding, |finding, &(condition, outcome)| {
        finding.also(syntax.range_span(condition), format!("when this is {outcome}"))
    })
}
