//! `upstream-miscompiles` marks a construct only where it makes the two generators' code differ.

mod support;

use support::{casegen, write};

/// The lines of `body` that get the warning, in a micro-op with one output.
fn warned_lines(body: &str) -> Vec<&str> {
    let folder = tempfile::tempdir().unwrap();
    write(
        &folder,
        "input.c",
        format!("// BEGIN BYTECODES //\ninst(OP, (-- res)) {{\n{body}\n}}\n// END BYTECODES //\n"),
    );
    let run = casegen(&folder, &["check", "--dialect", "3.15", "--message-format", "json", "input.c"]);
    assert_eq!(run.code, 0, "{run:?}");
    let findings = run.stdout.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let warnings = findings.filter(|finding| finding["rule"] == "upstream-miscompiles");
    warnings.map(|warning| body.lines().nth(warning["line"].as_u64().unwrap() as usize - 3).unwrap()).collect()
}

#[test]
fn a_second_assignment_matters_only_if_nothing_else_stores_the_output_again() {
    assert_eq!(warned_lines("res = FIRST;\nnotify();\nres = SECOND;"), ["res = SECOND;"]);
    // The path around the branch has not stored the output, so both generators store it at the end.
    assert_eq!(warned_lines("res = FIRST;\nif (READY) {\nnotify();\nres = SECOND;\n}"), [""; 0]);
}

#[test]
fn only_the_construct_that_changes_the_code_is_marked() {
    let body = "res = FIRST;\nif (READY) {\nnotify();\nres = SECOND;\n}\nnotify();\nres = THIRD;";
    assert_eq!(warned_lines(body), ["res = THIRD;"]);
}

#[test]
fn a_conditional_matters_only_if_the_code_after_it_changes() {
    let stored_in_one_arm = "res = FIRST;\n#ifdef A\nnotify();\n#else\nCOUNT();\n#endif";
    assert_eq!(warned_lines(stored_in_one_arm), ["#ifdef A"]);
    assert_eq!(warned_lines("res = FIRST;\n#ifdef A\nCOUNT();\n#else\nnotify();\n#endif"), [""; 0]);
    assert_eq!(
        warned_lines(&format!("if (READY) {{\n{stored_in_one_arm}\n}}\nelse {{\nres = FIRST;\nnotify();\n}}")),
        ["#ifdef A"]
    );
}

#[test]
fn a_loop_matters_only_if_it_moves_the_stack_pointer() {
    assert_eq!(warned_lines("res = FIRST;\nwhile (READY) {\nnotify();\n}"), ["while (READY) {"]);
    assert_eq!(warned_lines("res = FIRST;\nnotify();\nwhile (READY) {\nnotify();\n}"), [""; 0]);
}
