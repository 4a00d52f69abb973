//! CPython 3.13.

use super::v3_12;
use crate::dialect::{
    Analysis, Checks, CpythonOutput, Dialect, Instrumented, Numbering, Properties as P, Role, Scheme, StackRules,
    Vocabulary,
};
use crate::syntax::{Annotations, Grammar};

pub(super) fn latest() -> Dialect {
    let previous = v3_12::latest();
    Dialect {
        name: "3.13",
        grammar: Grammar {
            effectless_instructions: false,
            superinstructions: false,
            split: true,
            lacks_annotations: Annotations::NO_SAVE_IP | Annotations::SPILLED,
            lacks_pseudos_and_replicas: false,
            ..previous.grammar
        },
        vocabulary: vocabulary(previous.vocabulary),
        analysis: Analysis {
            refuses_unused_cache_in_ops: true,
            implicit_members: &[("BINARY_OP_INPLACE_ADD_UNICODE", "BINARY_OP")],
            escaping_names: &["*CALL_INTRINSIC*", "_BINARY_OP"],
            skips_are_impure: true,
            ..Analysis::default()
        },
        checks: Checks {
            runtime: Some(&super::runtime::RUNTIME),
            members_push_frames: true,
            one_kind_of_exit: true,
            pairs_optimizer_definitions: true,
            c_api: super::c_api::C_API,
            ..Checks::default()
        },
        numbering: Numbering {
            reserved: &[
                ("CACHE", 0),
                ("RESERVED", 17),
                ("RESUME", 149),
                ("BINARY_OP_INPLACE_ADD_UNICODE", 3),
                ("INSTRUMENTED_LINE", 254),
            ],
            first_specialized: Some(150),
            instrumented: Some(Instrumented { prefix: "INSTRUMENTED", end: 255 }),
            external: &["INSTRUMENTED_LINE"],
            ..Numbering::default()
        },
        stack: StackRules { scheme: Scheme::CopiesTokens, ..StackRules::default() },
        output: CpythonOutput {
            eval_break_excludes_exits: true,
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
            ],
            ..CpythonOutput::default()
        },
        ..Dialect::default()
    }
}

fn vocabulary(mut words: Vocabulary) -> Vocabulary {
    let dropped = ["PREDICT", "DISPATCH*", "GO_TO_*", "co_consts", "co_names", "PyCell_GET", "PyCell_SET"];
    words.words.retain(|(name, _)| !dropped.contains(&&**name));
    for (name, role, implies) in [
        ("EXIT_IF", Role::SideExit, P::SIDE_EXIT),
        ("ERROR_NO_POP", Role::ErrorNoPop, P::ERROR_NO_POP),
        ("SYNC_SP", Role::SyncSp, P::SYNC_SP),
        ("GO_TO_INSTRUCTION", Role::Leave, P::ALWAYS_EXITS),
        ("DISPATCH_INLINED", Role::Leave, P::ALWAYS_EXITS),
        ("DISPATCH_GOTO", Role::Leave, P::ALWAYS_EXITS),
        ("DISPATCH*", Role::Leave, P::empty()),
        ("GOTO_*", Role::NoReturn, P::empty()),
        ("EXIT_TO_*", Role::NoReturn, P::empty()),
    ] {
        words.define(name, role, implies);
    }
    for (name, implies) in [
        ("oparg1", P::PAIRED_OPARG),
        ("this_instr", P::THIS_INSTR),
        ("FRAME_CO_CONSTS", P::CONSTS),
        ("FRAME_CO_NAMES", P::NAMES),
        ("PyCell_GetRef", P::FREE),
        ("PyCell_SetTakeRef", P::FREE),
        ("PyCell_SwapTakeRef", P::FREE),
        ("pop_1_error", P::ERROR_WITH_POP | P::ERROR_NO_POP),
        ("resume_with_error", P::ERROR_WITH_POP | P::ERROR_NO_POP),
    ] {
        words.define(name, None, implies);
    }
    words
}
