//! Inputs above a limit get one refusal, and large ones below it are compiled in full.
//!
//! `cargo xtask limits` measures the time and memory that they take.

mod support;

use serde_json::Value;
use support::{Run, casegen, read, write};

fn on(definitions: &str, arguments: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    write(&folder, "input.c", format!("// BEGIN BYTECODES //\n{definitions}\n// END BYTECODES //\n"));
    casegen(&folder, &[arguments, &["--dialect", "3.14", "input.c"]].concat())
}

fn findings_of(run: &Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn findings(definitions: &str) -> Vec<Value> {
    findings_of(&on(definitions, &["check", "--message-format", "json"]))
}

#[track_caller]
fn assert_refused(findings: &[Value], message: &str) {
    let [only] = findings else { panic!("{} findings, and the first is {:?}", findings.len(), findings.first()) };
    assert_eq!((&only["rule"], &only["severity"]), (&"limit".into(), &"error".into()), "{only}");
    assert!(only["message"].as_str().unwrap().contains(message), "{only}");
}

fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn instruction(body: &str) -> String {
    format!("inst(OP, (--)) {{\n{body}\n}}\n")
}

#[test]
fn too_many_tokens_are_refused_whatever_they_are() {
    assert_refused(&findings(&instruction(&"x++;\n".repeat(400_000))), "more tokens than the limit of 1000000");
    assert_refused(&findings(&"$ ".repeat(1_000_001)), "more tokens than the limit");
}

#[test]
fn too_many_definitions_are_refused_and_replicas_count() {
    let message = "more definitions than the limit of 25000";
    assert_refused(&findings(&each(25_001, "", |i| format!("op(_OP{i}, (--)) {{}}\n"))), message);
    assert_refused(&findings(&each(100, "", |i| format!("replicate(256) op(_OP{i}, (--)) {{}}\n"))), message);
}

#[test]
fn a_name_has_at_most_255_characters() {
    assert_eq!(findings(&instruction(&format!("{}++;", "x".repeat(255)))), [Value::Null; 0]);
    assert_refused(&findings(&instruction(&format!("{}++;", "x".repeat(256)))), "longer than the limit of 255");
}

#[test]
fn a_small_input_that_expands_too_far_is_refused() {
    let body = "x++;\n".repeat(6000);
    let op = format!("op(_A, (--)) {{\n{body}}}\n");
    assert_eq!(findings(&op), [Value::Null; 0]);
    let long_macro = |part: &str| format!("macro(OP) = {};", each(250, " + ", |_| part.to_owned()));
    let items = each(250, ", ", |i| format!("a{i}"));
    for expanding in [
        format!("{op}{}", long_macro("_A")),
        format!("replicate(1) {op}{}", long_macro("_A_0")),
        format!("replicate(256) {op}"),
        format!("op(_A, ({items} -- {items})) {{\n{body}{body}{body}{body}}}"),
        instruction(&["while (x) {\n".repeat(6), body.repeat(2), "}\n".repeat(6)].concat()),
    ] {
        assert_refused(&findings(&expanding), "the expanded size");
    }
}

#[test]
fn superinstructions_count_toward_the_expanded_size() {
    let folder = tempfile::tempdir().unwrap();
    casegen(&folder, &["new", "."]).success();
    let supers = each(100, "", |i| format!("super(S{i}) = OP + OP + OP;\n"));
    write(&folder, "instructions.c", read(&folder, "instructions.c") + &instruction(&"x++;\n".repeat(6000)) + &supers);
    assert_refused(&findings_of(&casegen(&folder, &["check", "--message-format", "json"])), "the expanded size");
}

#[test]
fn every_unknown_name_is_reported_and_the_first_hundred_get_a_suggestion() {
    let found = findings(&each(4000, "", |i| format!("op(_KNOWN_{i}, (--)) {{}}\nmacro(M{i}) = _KNOWM_{i};\n")));
    assert_eq!(found.iter().filter(|finding| finding["rule"] == "unknown-name").count(), 4000);
    let helps = found.iter().filter_map(|finding| finding["help"].as_str()?.strip_prefix("did you mean "));
    assert!(helps.eq((0..100).map(|i| format!("`_KNOWN_{i}`?"))));
}

#[test]
fn findings_on_a_very_long_line_have_their_columns() {
    let definitions = "/* é😀 */ $ ".repeat(10_000);
    let columns = findings(&definitions).into_iter().map(|finding| finding["column"].as_u64().unwrap());
    assert!(columns.eq((0..10_000).map(|index| 11 * index + 10)));
    let shown = on(&definitions, &["check"]).stderr;
    assert!(shown.contains("input.c:2:21\n") && shown.len() < 100_000, "{shown}");
}

#[test]
fn a_long_line_in_a_vm_is_copied_in_full() {
    let folder = tempfile::tempdir().unwrap();
    casegen(&folder, &["new", "."]).success();
    write(&folder, "instructions.c", read(&folder, "instructions.c") + &instruction(&"counted++; ".repeat(20_000)));
    casegen(&folder, &["regen"]).success();
    assert!(read(&folder, "build/vm_interp.h").matches("counted++;").count() >= 20_000);
}

#[test]
fn unclosed_literals_and_comments_in_a_directive_are_copied() {
    let directive = format!("#define X \"{}{}", "\\\"".repeat(200_000), " /*".repeat(200_000));
    assert!(on(&instruction(&directive), &["tier1", "-o", "-"]).success().contains(&directive));
}
