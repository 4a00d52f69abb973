//! The rules, one in each file. To add one, write its file with `rule!` and add its line here.
//!
//! `cargo fmt` does not find files that a macro declares, so format these with `rustfmt src/check/rules/*.rs`.

pub(super) mod vm;

super::rule::rules! {
    assignment_in_condition,
    cache_entry_width,
    cache_layout,
    conditional_release,
    dead_kept_input,
    deopt_after_release,
    double_release,
    duplicate_definition,
    escape_in_condition,
    family_mismatch,
    hidden_escape,
    hidden_output,
    leaked_input,
    misread_cache_entry,
    missing_optimizer_case,
    mixed_exits,
    optimizer_cache,
    optimizer_guard,
    optimizer_late_guard,
    optimizer_replacement,
    optimizer_result,
    optimizer_signature,
    override_of_nothing,
    recorder_order,
    release_in_loop,
    stale_documentation,
    swapped_arguments,
    unflagged_cell,
    unflagged_escape,
    unknown_rule,
    unreachable_statement,
    unset_output,
    use_after_release,
}
