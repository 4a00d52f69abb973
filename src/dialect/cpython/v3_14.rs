//! CPython 3.14.

use super::{names, non_escaping};
use crate::dialect::{
    Analysis, Checks, CpythonOutput, Dialect, Instrumented, Numbering, Properties as P, References, Role, StackRules,
    Vocabulary,
};
use crate::syntax::Grammar;

/// 3.14.0.
pub(super) fn first() -> Dialect {
    Dialect {
        name: "3.14",
        grammar: Grammar { typed_stack_items: true, pseudo_stack_effects: true, labels: true, ..Grammar::default() },
        vocabulary: vocabulary(),
        analysis: Analysis {
            eval_break_name: Some("CHECK_PERIODIC"),
            refuses_unused_cache_in_ops: true,
            implicit_members: &[("BINARY_OP_INPLACE_ADD_UNICODE", "BINARY_OP")],
            ..Analysis::default()
        },
        checks: Checks {
            runtime: Some(&super::runtime::RUNTIME),
            references: References::Declared,
            spills: true,
            one_kind_of_exit: true,
            pairs_optimizer_definitions: true,
            members_push_frames: true,
            borrows: &["PyStackRef_AsPyObjectBorrow"],
            retains: &[
                "Py_INCREF",
                "Py_XINCREF",
                "Py_NewRef",
                "Py_XNewRef",
                "PyStackRef_DUP",
                "PyStackRef_FromPyObjectNew",
            ],
            c_api: super::c_api::C_API,
            ..Checks::default()
        },
        numbering: Numbering {
            reserved: &[
                ("CACHE", 0),
                ("RESERVED", 17),
                ("RESUME", 128),
                ("BINARY_OP_INPLACE_ADD_UNICODE", 3),
                ("INSTRUMENTED_LINE", 254),
                ("ENTER_EXECUTOR", 255),
            ],
            first_specialized: Some(129),
            instrumented: Some(Instrumented { prefix: "INSTRUMENTED", end: 255 }),
            ..Numbering::default()
        },
        stack: StackRules {
            kept_inputs_push_outputs: true,
            inputs_dead_kills_kept: true,
            adapts_chains_in_last_branch: true,
            ..StackRules::default()
        },
        output: CpythonOutput {
            two_operands: true,
            names_first_specialized: true,
            unsigned_metadata: true,
            deopts_unassigned_opcodes: true,
            tail_call_macro: "Py_TAIL_CALL_INTERP",
            bounds_assertion: "assert(WITHIN_STACK_BOUNDS());",
            flag_names: &[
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
                "PASSTHROUGH",
                "OPARG_AND_1",
                "ERROR_NO_POP",
                "NO_SAVE_IP",
            ],
            ..CpythonOutput::default()
        },
        ..Dialect::default()
    }
}

/// 3.14.1 and later.
pub(super) fn latest() -> Dialect {
    let mut dialect = first();
    dialect.output.unsigned_instruction_size = true;
    dialect
}

fn vocabulary() -> Vocabulary {
    let mut words = Vocabulary {
        non_escaping: names(&[non_escaping::SINCE_3_14, non_escaping::ONLY_3_14]),
        non_escaping_by_name: &["sym_*", "optimize_*", "Py_Is*", "*Check", "*CheckExact"],
        capitals_never_escape: true,
        quiet_deallocators: &["_PyFloat_ExactDealloc", "_PyLong_ExactDealloc", "_PyUnicode_ExactDealloc"],
        ..Vocabulary::default()
    };
    for (name, role, implies) in [
        ("DEOPT_IF", Role::Deopt, P::DEOPTS),
        ("EXIT_IF", Role::SideExit, P::SIDE_EXIT),
        ("ERROR_IF", Role::ErrorIf, P::ERROR_WITH_POP),
        ("ERROR_NO_POP", Role::ErrorNoPop, P::ERROR_NO_POP),
        ("DECREF_INPUTS", Role::ReleaseInputs, P::empty()),
        ("DEAD", Role::Dead, P::empty()),
        ("INPUTS_DEAD", Role::InputsDead, P::empty()),
        ("SYNC_SP", Role::SyncSp, P::SYNC_SP),
        ("SAVE_STACK", Role::SaveStack, P::empty()),
        ("RELOAD_STACK", Role::ReloadStack, P::empty()),
        ("PyStackRef_CLOSE", Role::Release, P::empty()),
        ("PyStackRef_XCLOSE", Role::Release, P::empty()),
        ("PyStackRef_CLOSE_SPECIALIZED", Role::ReleaseWith, P::empty()),
        ("PyStackRef_AsPyObjectSteal", Role::Steal, P::empty()),
        ("DISPATCH", Role::Dispatch, P::ALWAYS_EXITS),
        ("DISPATCH_INLINED", Role::Leave, P::ALWAYS_EXITS),
        ("DISPATCH_GOTO", Role::Leave, P::ALWAYS_EXITS),
        ("DISPATCH*", Role::Leave, P::empty()),
        ("Py_UNREACHABLE", Role::NoReturn, P::ALWAYS_EXITS),
        ("Py_FatalError", Role::NoReturn, P::empty()),
        ("GOTO_TIER_ONE", Role::NoReturn, P::empty()),
        ("GOTO_TIER_TWO", Role::NoReturn, P::empty()),
        ("JUMP_TO_LABEL", Role::NoReturn, P::empty()),
        ("INSTRUCTION_SIZE", Role::InstructionSize, P::empty()),
        ("stack_pointer", Role::StackPointer, P::empty()),
    ] {
        words.define(name, role, implies);
    }
    for (name, implies) in [
        ("oparg", P::OPARG),
        ("oparg1", P::PAIRED_OPARG),
        ("opcode", P::OPCODE),
        ("this_instr", P::THIS_INSTR),
        ("prev_instr", P::PREV_INSTR),
        ("JUMPBY", P::JUMPS),
        ("FRAME_CO_CONSTS", P::CONSTS),
        ("FRAME_CO_NAMES", P::NAMES),
        ("GETLOCAL", P::LOCALS),
        ("PyCell_New", P::FREE),
        ("PyCell_GetRef", P::FREE),
        ("PyCell_SetTakeRef", P::FREE),
        ("PyCell_SwapTakeRef", P::FREE),
        ("exception_unwind", P::ERROR_WITH_POP | P::ERROR_NO_POP),
    ] {
        words.define(name, None, implies);
    }
    words
}
