//! One file for each rule. The doc comment on its `RULE` is its page.

pub(super) mod assignment_in_condition;
pub(super) mod escape_in_condition;
pub(super) mod mixed_exits;
pub(super) mod optimizer_signature;
pub(super) mod recorder_order;
pub(super) mod swapped_arguments;
