//! CPython 3.12.

use super::{names, non_escaping};
use crate::dialect::{
    Analysis, Checks, CpythonOutput, Dialect, Instrumented, Numbering, OpcodeList, Properties as P, Role, Scheme,
    StackRules, Vocabulary,
};
use crate::syntax::{Annotations, Grammar};

/// The opcodes of `Lib/opcode.py`, for a tree that lacks the file.
const OPCODES: &str = "\
    CACHE=0 POP_TOP=1 PUSH_NULL=2 INTERPRETER_EXIT=3 END_FOR=4 END_SEND=5 NOP=9 UNARY_NEGATIVE=11 UNARY_NOT=12 \
    UNARY_INVERT=15 RESERVED=17 BINARY_SUBSCR=25 BINARY_SLICE=26 STORE_SLICE=27 GET_LEN=30 MATCH_MAPPING=31 \
    MATCH_SEQUENCE=32 MATCH_KEYS=33 PUSH_EXC_INFO=35 CHECK_EXC_MATCH=36 CHECK_EG_MATCH=37 WITH_EXCEPT_START=49 \
    GET_AITER=50 GET_ANEXT=51 BEFORE_ASYNC_WITH=52 BEFORE_WITH=53 END_ASYNC_FOR=54 CLEANUP_THROW=55 STORE_SUBSCR=60 \
    DELETE_SUBSCR=61 GET_ITER=68 GET_YIELD_FROM_ITER=69 LOAD_BUILD_CLASS=71 LOAD_ASSERTION_ERROR=74 \
    RETURN_GENERATOR=75 RETURN_VALUE=83 SETUP_ANNOTATIONS=85 LOAD_LOCALS=87 POP_EXCEPT=89 STORE_NAME=90 \
    DELETE_NAME=91 UNPACK_SEQUENCE=92 FOR_ITER=93 UNPACK_EX=94 STORE_ATTR=95 DELETE_ATTR=96 STORE_GLOBAL=97 \
    DELETE_GLOBAL=98 SWAP=99 LOAD_CONST=100 LOAD_NAME=101 BUILD_TUPLE=102 BUILD_LIST=103 BUILD_SET=104 BUILD_MAP=105 \
    LOAD_ATTR=106 COMPARE_OP=107 IMPORT_NAME=108 IMPORT_FROM=109 JUMP_FORWARD=110 POP_JUMP_IF_FALSE=114 \
    POP_JUMP_IF_TRUE=115 LOAD_GLOBAL=116 IS_OP=117 CONTAINS_OP=118 RERAISE=119 COPY=120 RETURN_CONST=121 \
    BINARY_OP=122 SEND=123 LOAD_FAST=124 STORE_FAST=125 DELETE_FAST=126 LOAD_FAST_CHECK=127 POP_JUMP_IF_NOT_NONE=128 \
    POP_JUMP_IF_NONE=129 RAISE_VARARGS=130 GET_AWAITABLE=131 MAKE_FUNCTION=132 BUILD_SLICE=133 \
    JUMP_BACKWARD_NO_INTERRUPT=134 MAKE_CELL=135 LOAD_CLOSURE=136 LOAD_DEREF=137 STORE_DEREF=138 DELETE_DEREF=139 \
    JUMP_BACKWARD=140 LOAD_SUPER_ATTR=141 CALL_FUNCTION_EX=142 LOAD_FAST_AND_CLEAR=143 EXTENDED_ARG=144 \
    LIST_APPEND=145 SET_ADD=146 MAP_ADD=147 COPY_FREE_VARS=149 YIELD_VALUE=150 RESUME=151 MATCH_CLASS=152 \
    FORMAT_VALUE=155 BUILD_CONST_KEY_MAP=156 BUILD_STRING=157 LIST_EXTEND=162 SET_UPDATE=163 DICT_MERGE=164 \
    DICT_UPDATE=165 CALL=171 KW_NAMES=172 CALL_INTRINSIC_1=173 CALL_INTRINSIC_2=174 LOAD_FROM_DICT_OR_GLOBALS=175 \
    LOAD_FROM_DICT_OR_DEREF=176 INSTRUMENTED_LOAD_SUPER_ATTR=237 INSTRUMENTED_POP_JUMP_IF_NONE=238 \
    INSTRUMENTED_POP_JUMP_IF_NOT_NONE=239 INSTRUMENTED_RESUME=240 INSTRUMENTED_CALL=241 \
    INSTRUMENTED_RETURN_VALUE=242 INSTRUMENTED_YIELD_VALUE=243 INSTRUMENTED_CALL_FUNCTION_EX=244 \
    INSTRUMENTED_JUMP_FORWARD=245 INSTRUMENTED_JUMP_BACKWARD=246 INSTRUMENTED_RETURN_CONST=247 \
    INSTRUMENTED_FOR_ITER=248 INSTRUMENTED_POP_JUMP_IF_FALSE=249 INSTRUMENTED_POP_JUMP_IF_TRUE=250 \
    INSTRUMENTED_END_FOR=251 INSTRUMENTED_END_SEND=252 INSTRUMENTED_INSTRUCTION=253 INSTRUMENTED_LINE=254 \
    SETUP_FINALLY=256 SETUP_CLEANUP=257 SETUP_WITH=258 POP_BLOCK=259 JUMP=260 JUMP_NO_INTERRUPT=261 LOAD_METHOD=262 \
    LOAD_SUPER_METHOD=263 LOAD_ZERO_SUPER_METHOD=264 LOAD_ZERO_SUPER_ATTR=265 STORE_FAST_MAYBE_NULL=266";

/// Its specialized instructions, in its order.
const SPECIALIZED: &str = "\
    BINARY_OP_ADD_FLOAT BINARY_OP_ADD_INT BINARY_OP_ADD_UNICODE BINARY_OP_INPLACE_ADD_UNICODE \
    BINARY_OP_MULTIPLY_FLOAT BINARY_OP_MULTIPLY_INT BINARY_OP_SUBTRACT_FLOAT BINARY_OP_SUBTRACT_INT \
    BINARY_SUBSCR_DICT BINARY_SUBSCR_GETITEM BINARY_SUBSCR_LIST_INT BINARY_SUBSCR_TUPLE_INT CALL_PY_EXACT_ARGS \
    CALL_PY_WITH_DEFAULTS CALL_BOUND_METHOD_EXACT_ARGS CALL_BUILTIN_CLASS CALL_BUILTIN_FAST_WITH_KEYWORDS \
    CALL_METHOD_DESCRIPTOR_FAST_WITH_KEYWORDS CALL_NO_KW_BUILTIN_FAST CALL_NO_KW_BUILTIN_O CALL_NO_KW_ISINSTANCE \
    CALL_NO_KW_LEN CALL_NO_KW_LIST_APPEND CALL_NO_KW_METHOD_DESCRIPTOR_FAST CALL_NO_KW_METHOD_DESCRIPTOR_NOARGS \
    CALL_NO_KW_METHOD_DESCRIPTOR_O CALL_NO_KW_STR_1 CALL_NO_KW_TUPLE_1 CALL_NO_KW_TYPE_1 COMPARE_OP_FLOAT \
    COMPARE_OP_INT COMPARE_OP_STR FOR_ITER_LIST FOR_ITER_TUPLE FOR_ITER_RANGE FOR_ITER_GEN LOAD_SUPER_ATTR_ATTR \
    LOAD_SUPER_ATTR_METHOD LOAD_ATTR_CLASS LOAD_ATTR_GETATTRIBUTE_OVERRIDDEN LOAD_ATTR_INSTANCE_VALUE \
    LOAD_ATTR_MODULE LOAD_ATTR_PROPERTY LOAD_ATTR_SLOT LOAD_ATTR_WITH_HINT LOAD_ATTR_METHOD_LAZY_DICT \
    LOAD_ATTR_METHOD_NO_DICT LOAD_ATTR_METHOD_WITH_VALUES LOAD_CONST__LOAD_FAST LOAD_FAST__LOAD_CONST \
    LOAD_FAST__LOAD_FAST LOAD_GLOBAL_BUILTIN LOAD_GLOBAL_MODULE STORE_ATTR_INSTANCE_VALUE STORE_ATTR_SLOT \
    STORE_ATTR_WITH_HINT STORE_FAST__LOAD_FAST STORE_FAST__STORE_FAST STORE_SUBSCR_DICT STORE_SUBSCR_LIST_INT \
    UNPACK_SEQUENCE_LIST UNPACK_SEQUENCE_TUPLE UNPACK_SEQUENCE_TWO_TUPLE SEND_GEN";

/// 3.12.0 to 3.12.9.
pub(super) fn first() -> Dialect {
    let numbered = |entry: &'static str| {
        let (name, opcode) = entry.split_once('=')?;
        Some((name.into(), opcode.parse().ok()?))
    };
    Dialect {
        name: "3.12",
        grammar: Grammar {
            typed_stack_items: true,
            conditional_stack_items: true,
            effectless_instructions: true,
            superinstructions: true,
            switch: true,
            optional_braces: true,
            opaque_bodies: true,
            transparent_directives: true,
            lacks_annotations: !(Annotations::OVERRIDE | Annotations::REGISTER),
            lacks_pseudos_and_replicas: true,
            ..Grammar::default()
        },
        vocabulary: vocabulary(),
        analysis: Analysis {
            escaping_names: &["*CALL_INTRINSIC*", "BINARY_OP"],
            keeps_unused_caches: true,
            first_member_heads_family: true,
            ..Analysis::default()
        },
        checks: Checks {
            runtime: Some(&super::runtime::RUNTIME),
            strict_definitions: true,
            c_api: super::c_api::C_API,
            ..Checks::default()
        },
        numbering: Numbering {
            instrumented: Some(Instrumented { prefix: "INSTRUMENTED", end: 255 }),
            listed: Some(OpcodeList {
                fixed: OPCODES.split(' ').filter_map(numbered).collect(),
                specialized: names(&[SPECIALIZED]),
            }),
            ..Numbering::default()
        },
        stack: StackRules { scheme: Scheme::CopiesLines, ..StackRules::default() },
        output: CpythonOutput { single_script: true, ..CpythonOutput::default() },
        ..Dialect::default()
    }
}

/// 3.12.10 and later.
pub(super) fn latest() -> Dialect {
    let mut dialect = first();
    dialect.output.metadata_includes_stdbool = true;
    dialect
}

fn vocabulary() -> Vocabulary {
    let mut words = Vocabulary {
        non_escaping: names(&[non_escaping::UP_TO_3_13]),
        non_escaping_by_name: &["Py_Is*", "*Check", "*CheckExact"],
        may_escape: &["Py*", "_Py*", "import_name", "import_from", "tp_vectorcall"],
        ..Vocabulary::default()
    };
    for (name, role, implies) in [
        ("DEOPT_IF", Role::Deopt, P::DEOPTS),
        ("ERROR_IF", Role::ErrorIf, P::ERROR_WITH_POP),
        ("DECREF_INPUTS", Role::ReleaseInputs, P::empty()),
        ("CHECK_EVAL_BREAKER", Role::EvalBreak, P::EVAL_BREAK),
        ("PREDICT", Role::Predict, P::empty()),
        ("DISPATCH", Role::Dispatch, P::ALWAYS_EXITS),
        ("DISPATCH*", Role::Leave, P::ALWAYS_EXITS),
        ("GO_TO_*", Role::Leave, P::ALWAYS_EXITS),
        ("Py_UNREACHABLE", Role::NoReturn, P::ALWAYS_EXITS),
        ("Py_FatalError", Role::NoReturn, P::empty()),
        ("stack_pointer", Role::StackPointer, P::empty()),
    ] {
        words.define(name, role, implies);
    }
    for (name, implies) in [
        ("oparg", P::OPARG),
        ("JUMPBY", P::JUMPS),
        ("co_consts", P::CONSTS),
        ("co_names", P::NAMES),
        ("GETLOCAL", P::LOCALS),
        ("SETLOCAL", P::LOCALS),
        ("PyCell_New", P::FREE),
        ("PyCell_GET", P::FREE),
        ("PyCell_SET", P::FREE),
        ("exception_unwind", P::ERROR_WITH_POP | P::ERROR_NO_POP),
    ] {
        words.define(name, None, implies);
    }
    words
}
