//! CPython 3.15, from its first beta.

use super::{names, non_escaping, v3_14};
use crate::dialect::{Dialect, Instrumented, Properties as P, Role};

pub(super) fn latest() -> Dialect {
    let mut dialect = v3_14::latest();
    dialect.name = "3.15";

    dialect.grammar.typed_stack_items = false;
    dialect.grammar.replicate_ranges = true;

    let words = &mut dialect.vocabulary;
    words.non_escaping = names(&[non_escaping::SINCE_3_14, non_escaping::SINCE_3_15]);
    words.non_escaping_by_name = &["sym_*", "optimize_*", "PyJitRef*", "Py_Is*", "*Check", "*CheckExact"];
    for (name, role, implies) in [
        ("AT_END_EXIT_IF", Role::SideExitAtEnd, P::SIDE_EXIT_AT_END),
        ("HANDLE_PENDING_AND_DEOPT_IF", Role::PeriodicExit, P::PERIODIC),
        ("Py_UNREACHABLE", Role::Unreachable, P::ALWAYS_EXITS),
        ("DISPATCH_INLINED", Role::Leave, P::ALWAYS_EXITS | P::NEEDS_GUARD_IP),
        ("TIER1_TO_TIER2", Role::EnterTrace, P::empty()),
        ("TIER2_TO_TIER2", Role::LeaveTrace, P::empty()),
        ("GOTO_TIER_ONE", Role::LeaveTrace, P::empty()),
        ("RECORD_VALUE", Role::RecordValue, P::RECORDS_VALUE),
        ("REPLACE_OPCODE_IF_EVALUATES_PURE", Role::EvaluatePure, P::empty()),
        ("IP_OFFSET_OF", Role::IpOffset, P::empty()),
    ] {
        words.define(name, role, implies);
    }
    words.define("LOAD_IP", None, P::NEEDS_GUARD_IP);

    let analysis = &mut dialect.analysis;
    analysis.escapes_follow_flow = true;
    analysis.finds_unpredictable_jumps = true;
    analysis.scalarizes_replicas = true;
    analysis.validates_optimizer_signatures = true;

    dialect.numbering.reserved = &[
        ("CACHE", 0),
        ("RESERVED", 17),
        ("RESUME", 128),
        ("BINARY_OP_INPLACE_ADD_UNICODE", 3),
        ("INSTRUMENTED_LINE", 253),
        ("ENTER_EXECUTOR", 254),
        ("TRACE_RECORD", 255),
    ];
    dialect.numbering.instrumented = Some(Instrumented { prefix: "INSTRUMENTED", end: 254 });

    let stack = &mut dialect.stack;
    stack.dispatch_flushes = true;
    stack.lone_conditional_branches = true;
    stack.kept_inputs_push_outputs = false;
    stack.unnamed_inputs_push_outputs = true;

    let output = &mut dialect.output;
    output.tail_call_macro = "_Py_TAIL_CALL_INTERP";
    output.bounds_assertion = "ASSERT_WITHIN_STACK_BOUNDS(__FILE__, __LINE__);";
    output.caches_top_of_stack = true;
    output.cached_bounds_assertion = "assert(WITHIN_STACK_BOUNDS_IGNORING_CACHE());";
    output.records_traces = true;
    output.test_interpreter = true;
    output.optimizer_holds_references = true;
    output.optimizer_numbers_operands = true;
    output.exports_opcode_tables = true;
    output.omits_paired_uops = true;
    output.frozen_python_tables = true;
    output.flag_names = &[
        "ARG",
        "CONST",
        "NAME",
        "JUMP",
        "FREE",
        "LOCAL",
        "EVAL_BREAK",
        "DEOPT",
        "ERROR",
        "ESCAPES",
        "EXIT",
        "PURE",
        "SYNC_SP",
        "ERROR_NO_POP",
        "NO_SAVE_IP",
        "PERIODIC",
        "UNPREDICTABLE_JUMP",
        "NEEDS_GUARD_IP",
        "RECORDS_VALUE",
    ];
    dialect
}
