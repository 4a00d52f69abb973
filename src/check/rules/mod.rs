//! The rules, one in each file. To add one, write its file with `rule!` and add its line here.
//!
//! `cargo fmt` does not find files that a macro declares, so format these with `rustfmt src/check/rules/*.rs`.

pub(super) mod vm;

super::rule::rules! {
    assignment_in_condition,
    cache_entry_width,
    conditional_release,
    dead_kept_input,
    deopt_after_release,
    double_release,
    duplicate_definition,
    escape_in_condition,
    family_mismatch,
    hidden_output,
    leaked_input,
    mixed_exits,
    optimizer_cache,
    optimizer_signature,
    override_of_nothing,
    recorder_order,
    release_in_loop,
    swapped_arguments,
    unflagged_escape,
    unknown_rule,
    unreachable_statement,
    unset_output,
    use_after_release,
}
