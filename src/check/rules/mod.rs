//! One file for each rule. The doc comment on its `RULE` is its page.

pub(super) mod assignment_in_condition;
pub(super) mod cache_entry_width;
pub(super) mod conditional_release;
pub(super) mod dead_kept_input;
pub(super) mod deopt_after_release;
pub(super) mod double_release;
pub(super) mod duplicate_definition;
pub(super) mod escape_in_condition;
pub(super) mod family_mismatch;
pub(super) mod hidden_output;
pub(super) mod leaked_input;
pub(super) mod mixed_exits;
pub(super) mod optimizer_cache;
pub(super) mod optimizer_signature;
pub(super) mod override_of_nothing;
pub(super) mod recorder_order;
pub(super) mod release_in_loop;
pub(super) mod swapped_arguments;
pub(super) mod unflagged_escape;
pub(super) mod unknown_rule;
pub(super) mod unreachable_statement;
pub(super) mod unset_output;
pub(super) mod use_after_release;

use super::actions::Way;
use super::manual::Rule;
use super::variables::Variable;

pub(super) const ALL: &[Rule] = &[
    assignment_in_condition::RULE,
    cache_entry_width::RULE,
    conditional_release::RULE,
    dead_kept_input::RULE,
    deopt_after_release::RULE,
    double_release::RULE,
    duplicate_definition::RULE,
    escape_in_condition::RULE,
    family_mismatch::RULE,
    hidden_output::RULE,
    leaked_input::RULE,
    mixed_exits::RULE,
    optimizer_cache::RULE,
    optimizer_signature::RULE,
    override_of_nothing::RULE,
    recorder_order::RULE,
    release_in_loop::RULE,
    swapped_arguments::RULE,
    unflagged_escape::RULE,
    unknown_rule::RULE,
    unreachable_statement::RULE,
    unset_output::RULE,
    use_after_release::RULE,
];

/// What a message says was done to an input.
fn past_tense(way: Way) -> &'static str {
    match way {
        Way::Released => "released",
        Way::Stolen => "handed on",
        Way::Dead => "declared dead",
    }
}

/// As in "input `a` is" and "inputs `a`, `b` and `c` are".
fn listed(noun: &str, variables: &[&Variable]) -> String {
    let names: Vec<_> = variables.iter().map(|variable| format!("`{}`", variable.name)).collect();
    match &names[..] {
        [others @ .., last] if !others.is_empty() => format!("{noun}s {} and {last} are", others.join(", ")),
        _ => format!("{noun} {} is", names.concat()),
    }
}
