//! The rules that compare the optimizer's definitions with the real micro-ops.

mod support;

use serde_json::Value;
use support::{casegen, mini_tree, write};

/// The real micro-ops of every case.
const REAL: &str = "
    op(_NOP, (--)) {}
    op(_POP, (value --)) { PyStackRef_CLOSE(value); }
    op(_PUSH, (ptr/4 -- value)) { value = PyStackRef_FromPyObjectNew(ptr); }
    op(_PUSH_SMALL, (small/1 -- value)) { value = SMALL(small); }
    op(_PUSH_PAIR, (first/4, second/4 -- value)) { value = PAIR(first, second); }
    op(_PUSH_ZERO, (-- value)) { value = ZERO; }
    op(_NEGATE, (value -- res)) { res = NEGATE(value); DEAD(value); }
    op(_ADD, (left, right -- res)) { res = ADD(left, right); INPUTS_DEAD(); }
    op(_ADD_BOTH, (left, right -- sum, carry)) { sum = ADD(left, right); carry = ZERO; INPUTS_DEAD(); }
    op(_JOIN, (items[oparg] -- res)) { res = JOIN(items); DEAD(items); }
    op(_JOIN_FAST, (items[oparg] -- res)) { res = JOIN(items); DEAD(items); }
    op(_JOIN_TWO, (items[oparg] -- res)) { assert(oparg == 2); res = JOIN(items); DEAD(items); }
    op(_MAYBE_NULL, (-- null[oparg & 1])) { FILL(null); }
    op(_GUARD_LIST, (value -- value)) { EXIT_IF(!PyList_CheckExact(PyStackRef_AsPyObjectBorrow(value))); }
    op(_GUARD_INT, (value -- value)) { EXIT_IF(!PyLong_CheckExact(PyStackRef_AsPyObjectBorrow(value))); }
    op(_GUARD_ANY_LIST, (value -- value)) { EXIT_IF(!PyList_Check(PyStackRef_AsPyObjectBorrow(value))); }
    op(_GUARD_SET, (value -- value)) { EXIT_IF(!PyAnySet_CheckExact(PyStackRef_AsPyObjectBorrow(value))); }
    op(_GUARD_RANGE, (value, index -- value, index)) {
        PyObject *object = PyStackRef_AsPyObjectBorrow(value);
        PyTypeObject *type = Py_TYPE(object);
        EXIT_IF(type != &PyRangeIter_Type);
    }
    op(_GUARD_INTS, (left, right -- left, right)) {
        EXIT_IF(!PyLong_CheckExact(PyStackRef_AsPyObjectBorrow(left)) || !PyLong_CheckExact(PyStackRef_AsPyObjectBorrow(right)));
    }
    op(_GUARD_TRUE, (flag --)) { int is_true = PyStackRef_IsTrue(flag); DEAD(flag); SYNC_SP(); EXIT_IF(!is_true); }
    op(_GUARD_SELF, (self -- self)) { DEOPT_IF(PyStackRef_IsNull(self)); }
    op(_IS_EMPTY, (-- res)) { res = EMPTY ? PyStackRef_True : PyStackRef_False; }
    op(_COPY, (value -- res)) { PyObject *copy = COPY(value); DEAD(value); res = PyStackRef_FromPyObjectSteal(copy); }
    op(_KEEP, (left, right -- l, r)) { l = left; r = right; INPUTS_DEAD(); }
    op(_FIND, (-- res)) { if (FOUND) { res = ZERO; } else { res = PyStackRef_NULL; } }
    op(_BIND, (self_or_null -- self_or_null)) { if (BOUND) { self_or_null = ZERO; } }
    op(_SECOND, (value -- value)) {}
    macro(LATE) = _PUSH_ZERO + _SECOND;
    macro(EARLY) = _NOP + _NEGATE;
";

const HELPERS: &str = "
#define REPLACE_OP(INST, OP, ARG, OPERAND) (INST)->opcode = OP;
#define ADD_OP(OP, ARG, OPERAND) add_op(ctx, this_instr, (OP), (ARG), (OPERAND))
static void pop(Context *ctx, Instruction *this_instr) { ADD_OP(_POP, 0, 0); }
static int fold(Context *ctx, Instruction *this_instr, uint16_t prefix) {
    if (!ctx->is_known) return 0;
    if (prefix != _NOP) ADD_OP(prefix, 0, 0);
    ADD_OP(_PUSH_ZERO, 0, 0);
    return 1;
}
static void unreadable(Instruction *instruction) { instruction[1].opcode = _NOP; }
";

fn tree_with(real: &str, optimizer: &str) -> tempfile::TempDir {
    let tree = mini_tree();
    let marked = |text| format!("// BEGIN BYTECODES //\n{text}\n// END BYTECODES //\n");
    write(&tree, "Python/bytecodes.c", marked(real));
    write(&tree, "Python/optimizer_bytecodes.c", marked(optimizer));
    write(&tree, "Python/optimizer_analysis.c", HELPERS);
    let test = "#define PyAnySet_CheckExact(ob) (Py_IS_TYPE(ob, &PySet_Type) || Py_IS_TYPE(ob, &PyFrozenSet_Type))\n";
    write(&tree, "Include/setobject.h", test);
    tree
}

/// The rule and the message of each finding of the rules on the optimizer.
fn findings(real: &str, optimizer: &str) -> Vec<String> {
    let tree = tree_with(real, optimizer);
    let run = casegen(&tree, &["check", "--message-format", "json"]);
    assert_eq!(run.code, 0, "{run:#?}");
    let findings = run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let lines = findings.map(|it| format!("{}: {}", it["rule"].as_str().unwrap(), it["message"].as_str().unwrap()));
    lines.filter(|line| line.split(':').next().unwrap().contains("optimizer")).collect()
}

/// Each case is a micro-op, its optimizer body, and a part of the one finding, or nothing if there is none.
#[track_caller]
fn assert_cases(rule: &str, cases: &[(&str, &str, &str)]) {
    for (name, body, expected) in cases {
        let header = REAL.split_once(&format!("op({name}, ")).unwrap().1.split_once(" {").unwrap().0;
        let outputs = header.split_once("--").unwrap().1.trim_end_matches(')').split(',').map(str::trim);
        let is_new = |output: &&str| !output.is_empty() && !output.contains('[') && header.matches(output).count() == 1;
        let defaults: String =
            outputs.filter(is_new).map(|output| format!("{output} = sym_new_unknown(ctx); ")).collect();
        let found = findings(REAL, &format!("op({name}, {header} {{ {defaults}{body} }}"));
        match &*found {
            [] if expected.is_empty() => {}
            [one] if !expected.is_empty() && one.starts_with(rule) && one.contains(expected) => {}
            _ => panic!("{name} {{ {body} }} gives {found:#?}, not {expected:?}"),
        }
    }
}

#[test]
fn a_replacement_has_the_stack_effect_of_the_original() {
    #[rustfmt::skip]
    assert_cases("optimizer-replacement", &[
        ("_ADD", "if (x) { REPLACE_OP(this_instr, _NEGATE, 0, 0); }", "by +0, and not by -1"),
        ("_ADD", "this_instr->opcode = _NEGATE;", "by +0, and not by -1"),
        ("_ADD", "REPLACE_OP(this_instr, x ? _POP : _PUSH_ZERO, 0, 0);", "by +1, and not by -1"),
        ("_ADD", "ADD_OP(_POP, 0, 0); ADD_OP(_POP, 0, 0); ADD_OP(_PUSH_ZERO, 0, 0);", ""),
        ("_ADD", "ADD_OP(_POP, 0, 0); if (x) { ADD_OP(_POP, 0, 0); } ADD_OP(_PUSH_ZERO, 0, 0);", "by +0, and not by -1"),
        ("_ADD", "if (x) { ADD_OP(_GUARD_INT, 0, 0); }", "by +0, and not by -1"),
        ("_ADD", "int op = _ADD; if (x) { ADD_OP(_GUARD_INT, 0, 0); op = _POP; } ADD_OP(op, 0, 0);", ""),
        ("_ADD", "bool done = false; if (x) { ADD_OP(_POP, 0, 0); done = true; } if (!done) { ADD_OP(_ADD, 0, 0); }", ""),
        ("_ADD", "if (x) { ADD_OP(_NOP, 0, 0); break; }", "by +0, and not by -1"),
        ("_ADD", "if (x) { ADD_OP(_NOP, 0, 0); goto error; }", ""),
        ("_ADD", "REPLACE_OP(this_instr, _NOP, 0, 0); REPLACE_OP(this_instr + 1, _POP, 0, 0);", ""),
        ("_NEGATE", "ADD_OP(_GUARD_INT, 0, 0);", "is only a guard"),
        ("_NEGATE", "ADD_OP(_NOP, 0, 0);", ""),
        ("_NEGATE", "ADD_OP(_ADD_BOTH, 0, 0);", "pops 2 items, and the original has 1 input"),
        ("_JOIN", "if (oparg == 2) { ADD_OP(_ADD, 0, 0); }", ""),
        ("_JOIN", "ADD_OP(_ADD, 0, 0);", "by -1, and not by +1 when `oparg` is 0"),
        ("_JOIN_TWO", "ADD_OP(_ADD, 0, 0);", ""),
        ("_JOIN", "if (oparg == 3) { ADD_OP(_ADD, 0, 0); }", "by -1, and not by -2 when `oparg` is 3"),
        ("_JOIN", "for (int i = 0; i < oparg; i++) { ADD_OP(_POP, 0, 0); } ADD_OP(_PUSH_ZERO, 0, 0);", ""),
        ("_MAYBE_NULL", "ADD_OP((oparg & 1) ? _PUSH_ZERO : _NOP, 0, 0);", ""),
        ("_MAYBE_NULL", "if (oparg & 1) { ADD_OP(_NOP, 0, 0); }", "by +0, and not by +1"),
    ]);
}

#[test]
fn the_helpers_in_the_trees_c_are_followed() {
    #[rustfmt::skip]
    assert_cases("optimizer-replacement", &[
        ("_ADD", "pop(ctx, this_instr);", ""),
        ("_NEGATE", "pop(ctx, this_instr);", "by -1, and not by +0"),
        ("_NEGATE", "int done = fold(ctx, this_instr, _POP); if (!done) { ADD_OP(_NEGATE, 0, 0); }", ""),
        ("_NEGATE", "fold(ctx, this_instr, _NOP);", "by +1, and not by +0"),
        ("_ADD", "unreadable(this_instr); ADD_OP(_NOP, 0, 0);", ""),
    ]);
}

#[test]
fn a_replacement_gets_its_operands() {
    #[rustfmt::skip]
    assert_cases("optimizer-replacement", &[
        ("_PUSH_ZERO", "ADD_OP(_PUSH, 0, (uintptr_t)zero);", ""),
        ("_PUSH_ZERO", "ADD_OP(_PUSH, 0, 0);", "gets no value for its cache entry `ptr`"),
        ("_PUSH_ZERO", "this_instr->opcode = _PUSH;", "gets no value for its cache entry `ptr`"),
        ("_PUSH_ZERO", "this_instr->opcode = _PUSH; this_instr->operand0 = zero;", ""),
        ("_PUSH", "REPLACE_OP(this_instr, _PUSH_SMALL, 0, (uintptr_t)ptr);", "has `small/1` for the value of `ptr/4`"),
        ("_PUSH", "REPLACE_OP(this_instr, _PUSH_PAIR, 0, ptr);", "gets no value for its cache entry `second`"),
        ("_PUSH", "REPLACE_OP(this_instr, _PUSH_PAIR, 0, ptr); this_instr->operand1 = other;", ""),
        ("_PUSH", "REPLACE_OP(this_instr, _PUSH_ZERO, 0, ptr);", "has no cache entry for the value"),
        ("_JOIN", "REPLACE_OP(this_instr, _JOIN_FAST, oparg, 0);", ""),
        ("_JOIN", "REPLACE_OP(this_instr, _JOIN_FAST, 0, 0);", "gets 0 in place of the original's"),
    ]);
}

#[test]
fn an_added_guard_comes_before_any_change_to_the_stack() {
    #[rustfmt::skip]
    assert_cases("optimizer-late-guard", &[
        ("_SECOND", "ADD_OP(_GUARD_INT, 0, 0); ADD_OP(_SECOND, 0, 0);", "after `_PUSH_ZERO` has changed"),
        ("_NEGATE", "ADD_OP(_GUARD_INT, 0, 0); ADD_OP(_NEGATE, 0, 0);", ""),
        ("_ADD", "ADD_OP(_POP, 0, 0); ADD_OP(_GUARD_INT, 0, 0);", "after `_POP` has changed"),
    ]);
}

#[test]
fn a_guard_narrows_only_to_what_it_tests() {
    #[rustfmt::skip]
    assert_cases("optimizer-guard", &[
        ("_GUARD_LIST", "sym_set_type(value, &PyList_Type);", ""),
        ("_GUARD_LIST", "sym_set_type(value, &PyDict_Type);", "`value` is exactly of type `PyDict_Type`"),
        ("_GUARD_ANY_LIST", "sym_set_type(value, &PyList_Type);", "`value` is exactly of type `PyList_Type`"),
        ("_GUARD_SET", "sym_set_type(value, &PySet_Type);", "`value` is exactly of type `PySet_Type`"),
        ("_GUARD_RANGE", "sym_set_type(value, &PyRangeIter_Type);", ""),
        ("_GUARD_RANGE", "sym_set_type(value, &PyRange_Type);", "`PyRange_Type`"),
        ("_GUARD_RANGE", "sym_set_type(index, &PyRangeIter_Type);", "`index` is exactly"),
        ("_GUARD_INTS", "sym_set_type(left, &PyLong_Type); sym_set_type(right, &PyLong_Type);", ""),
        ("_GUARD_INTS", "sym_set_type(left, &PyLong_Type); sym_set_type(left, &PyLong_Type);", "`right` not at all"),
        ("_GUARD_TRUE", "sym_set_const(flag, Py_True);", ""),
        ("_GUARD_TRUE", "sym_set_const(flag, Py_False);", "`flag` is `Py_False`"),
        ("_GUARD_SELF", "sym_set_non_null(self);", ""),
        ("_GUARD_SELF", "sym_set_null(self);", "`self` is NULL"),
    ]);
}

#[test]
fn a_guard_is_removed_only_where_it_would_pass() {
    let remove_if = |condition: &str, by: &str| format!("if ({condition}) {{ REPLACE_OP(this_instr, {by}, 0, 0); }}");
    let [left, right] = ["left", "right"].map(|input| format!("sym_matches_type({input}, &PyLong_Type)"));
    #[rustfmt::skip]
    assert_cases("optimizer-guard", &[
        ("_GUARD_LIST", &remove_if("sym_matches_type(value, &PyList_Type)", "_NOP"), ""),
        ("_GUARD_LIST", &remove_if("sym_matches_type(value, &PyTuple_Type)", "_NOP"), "then it would fail"),
        ("_GUARD_LIST", &remove_if("!sym_matches_type(value, &PyList_Type)", "_NOP"), "nothing is known about `value`"),
        ("_GUARD_LIST", &remove_if("x", "_GUARD_INT"), "tests `value` for something else"),
        ("_GUARD_INTS", &remove_if(&format!("{left} && {right}"), "_NOP"), ""),
        ("_GUARD_SELF", &remove_if("sym_is_not_null(self)", "_NOP"), ""),
        ("_GUARD_SELF", &remove_if("!sym_is_null(self)", "_NOP"), "without knowing whether `self` is NULL"),
        ("_GUARD_INTS", &remove_if(&left, "_NOP"), "nothing is known about `right`"),
        ("_GUARD_INTS", &remove_if(&left, "_GUARD_INT"), ""),
        ("_GUARD_INTS", &remove_if(&right, "_GUARD_INT"), "nothing is known about `left`"),
    ]);
}

#[test]
fn a_claim_about_a_result_holds_for_the_real_body() {
    #[rustfmt::skip]
    assert_cases("optimizer-result", &[
        ("_IS_EMPTY", "res = sym_new_type(ctx, &PyBool_Type);", ""),
        ("_IS_EMPTY", "if (x) { res = sym_new_type(ctx, &PyLong_Type); }", "`PyLong_Type`, but it can be `Py_True`"),
        ("_IS_EMPTY", "if (x) { res = sym_new_const(ctx, Py_True); }", ""),
        ("_IS_EMPTY", "res = sym_new_const(ctx, Py_True);", "but it can be `Py_False`"),
        ("_IS_EMPTY", "res = PyJitRef_MakeUnique(sym_new_compact_int(ctx));", "`PyLong_Type`"),
        ("_IS_EMPTY", "ADD_OP(_PUSH_ZERO, 0, 0); res = sym_new_type(ctx, &PyLong_Type);", ""),
        ("_NEGATE", "res = sym_new_type(ctx, &PyLong_Type);", ""),
        ("_KEEP", "l = left; r = right;", ""),
        ("_KEEP", "l = left; r = left;", "the input `left`, but it can be the input `right`"),
        ("_FIND", "res = sym_new_not_null(ctx);", "not NULL, but it can be NULL"),
        ("_BIND", "self_or_null = sym_new_not_null(ctx);", "not NULL, but it can be NULL"),
        ("_COPY", "if (x) { res = value; } else { res = PyJitRef_Borrow(y); }", "for a borrowed reference"),
        ("_COPY", "if (x) { res = PyJitRef_StripReferenceInfo(value); } USE(PyJitRef_Borrow);", ""),
    ]);
}

#[test]
fn a_micro_op_without_a_case_fits_the_default() {
    let real = "
        op(_NOP, (--)) {}
        inst(PUSH_NULL, (-- null)) { null = PyStackRef_NULL; }
        inst(PUSH_NOTHING, (-- res)) { res = PyStackRef_NULL; }
        tier1 inst(UNTRACED, (-- res)) { res = PyStackRef_NULL; }
        inst(WIDEN, (value -- value)) { value = WIDE; }
        inst(STEP, (index -- index)) { index = NEXT(index); }
        op(_MAKE_FRAME, (-- made)) { made = FRAME; }
        op(_ENTER, (made --)) { ENTER(made); DEAD(made); }
        macro(CALL) = _MAKE_FRAME + _NOP + _ENTER;
        inst(CLEAR, (--)) { GETLOCAL(oparg) = PyStackRef_NULL; }
        inst(FORGET, (--)) { GETLOCAL(oparg) = PyStackRef_NULL; }
        inst(RESET, (--)) { GETLOCAL(oparg) = ZERO; }";
    let case =
        |uop: &str, problem: &str| format!("missing-optimizer-case: `{uop}` has no optimizer case, so {problem}");
    let expected = [
        case("_PUSH_NOTHING", "the optimizer assumes that `res` is not NULL"),
        case("_WIDEN", "the optimizer assumes that `value` keeps its value"),
        case("_MAKE_FRAME", "`_ENTER` gets a plain symbol for `made`"),
        case("_RESET", "the optimizer assumes that no local changes"),
    ];
    let local = "op(_FORGET, (--)) { GETLOCAL(oparg) = sym_new_null(ctx); }";
    for enter in ["(made: Frame * --)) { USE(made); }", "(made --)) { ctx->frame = (Frame *)PyJitRef_Unwrap(made); }"] {
        assert_eq!(findings(real, &format!("{local} op(_ENTER, {enter}")), expected);
    }
    assert_eq!(findings(real, "op(_ENTER, (made --)) { USE(made); }"), expected[..2]);
}

#[test]
fn an_item_may_have_another_name_unless_that_is_another_items() {
    let with = |items| findings(REAL, &format!("op(_ADD, ({items} -- res)) {{ res = sym_new_unknown(ctx); }}"));
    assert_eq!(with("lhs, rhs"), [""; 0]);
    assert_eq!(with("right, left"), ["optimizer-signature: input `right` is really `left`"]);
}

#[test]
fn a_helper_may_have_no_answer_unless_a_test_of_the_symbol_has_passed() {
    let helpers = "#define sym_get_const get_const\n#define sym_get_type get_type\n#define note note_object\n\
                   PyObject *get_const(Context *ctx, Symbol *sym) { if (sym->known) return sym->value; return NULL; }\n\
                   PyObject *get_type(Symbol *sym) { return get_const(context, sym); }\n\
                   void note_object(PyObject *object) { assert(object != NULL); }\n";
    for (body, count) in [
        ("size = sym_get_const(ctx, left)->size;", 1),
        ("note(sym_get_type(left));", 1),
        ("if (sym_is_const(ctx, right)) { note(sym_get_const(ctx, left)); }", 1),
        ("if (!sym_is_const(ctx, left)) { note(sym_get_const(ctx, left)); }", 1),
        ("if (sym_is_const(ctx, left)) { note(sym_get_const(ctx, left)); }", 0),
        ("PyObject *known = sym_get_const(ctx, left); if (known) { note(known); }", 0),
    ] {
        let tree = tree_with(REAL, &format!("op(_ADD, (left, right -- res)) {{ {body} res = sym_new_unknown(ctx); }}"));
        write(&tree, "Include/symbols.h", helpers);
        let run = casegen(&tree, &["check", "--message-format", "json"]);
        assert_eq!(run.stdout.matches("null-value").count(), count, "{body}: {run:#?}");
    }
}

#[test]
fn a_body_with_too_many_paths_is_left_alone() {
    let branches: String =
        (0..40).map(|number| format!("int flag{number} = 0; if (x) {{ flag{number} = 1; }}\n")).collect();
    let choices: String = (0..40).map(|number| format!("flag{number} = x ? 1 : 2, ")).collect();
    for start in [branches, format!("int {choices} last;")] {
        assert_cases("", &[("_ADD", &format!("{start} ADD_OP(_NOP, 0, 0);"), "")]);
    }
}

#[test]
fn a_finding_shows_the_branches_that_decide_what_is_emitted() {
    let optimizer = "op(_ADD, (left, right -- res)) {
    if (is_noisy) {
        COUNT();
    }
    if (is_probably_int) {
        ADD_OP(_GUARD_INT, 0, 0);
    }
    if (is_unique) {
        ADD_OP(_ADD, 0, 0);
    }
    res = sym_new_unknown(ctx);
}";
    let tree = tree_with(REAL, optimizer);
    let shown = casegen(&tree, &["check", "Python/optimizer_bytecodes.c"]).stderr;
    snapbox::assert_data_eq!(shown, snapbox::file!["reports/optimizer_replacement.txt"].raw());
}
