//! `casegen check`: its findings, its flags, and the examples on the rules' pages.
//!
//! Each file in `check/` has a finding on exactly the lines that end with `// <- finding`, and its
//! `.out` has the messages. Its dialect is 3.14 unless it has a line like `// dialect: 3.15`.

mod support;

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;
use snapbox::{Data, assert_data_eq};
use support::{Run, casegen, edit, files_in, mini_tree, read, repository, write};

fn findings(run: &Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn rules(run: &Run) -> Vec<String> {
    findings(run).iter().map(|finding| finding["rule"].as_str().unwrap().to_owned()).collect()
}

fn marked(definitions: &str) -> String {
    format!("// BEGIN BYTECODES //\n{definitions}// END BYTECODES //\n")
}

/// Runs a command on some 3.14 definitions.
fn on(definitions: &str, arguments: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    write(&folder, "input.c", marked(definitions));
    casegen(&folder, &[arguments, &["--dialect", "3.14", "input.c"]].concat())
}

const JSON: [&str; 3] = ["check", "--message-format", "json"];
const WARNING: &str = "inst(LEAVE, (--)) {\n    DISPATCH();\n    COUNT();\n}\n";
const ERROR: &str = "inst(DROP, (value --)) {\n    PyStackRef_CLOSE(value);\n    PyStackRef_CLOSE(value);\n}\n";

#[test]
fn each_file_has_its_findings_and_no_others() {
    let folder = repository("tests/check");
    for path in files_in("tests/check", ".c") {
        let (name, text) = (path.file_name().unwrap().to_str().unwrap(), fs::read_to_string(&path).unwrap());
        let headers = |prefix| text.lines().filter_map(move |line| line.strip_prefix(prefix));
        let input = ["--dialect", headers("// dialect: ").next().unwrap_or("3.14"), name];
        let wanted =
            (1..).zip(text.lines()).filter(|(_, line)| line.ends_with("// <- finding")).map(|(number, _)| number);
        let found = findings(&casegen(&folder, &[&JSON[..], &input].concat()));
        let lines: Vec<_> = found.iter().map(|finding| finding["line"].as_u64().unwrap()).collect();
        assert_eq!(lines, wanted.collect::<Vec<_>>(), "{name}: {found:#?}");

        let tier1 = casegen(&folder, &[&["tier1", "-o", "-"][..], &input].concat());
        assert_eq!(tier1.code == 1, found.iter().any(|finding| finding["severity"] == "error"), "{name}");
        headers("// output has: ").for_each(|code| assert!(tier1.stdout.contains(code), "{name} lacks {code}"));
        if !found.is_empty() {
            let shown = casegen(&folder, &[&["check"][..], &input].concat()).stderr;
            assert_data_eq!(shown, Data::read_from(&path.with_extension("out"), None).raw());
        }
    }
}

/// What a page's example reports, in a tree or a project that has nothing else wrong.
fn run_example(language: &str, example: &str) -> Run {
    const OPTIMIZER: &str = "// In optimizer_bytecodes.c:\n";
    let tree = mini_tree();
    let vm = tree.path().join("vm");
    casegen(&tree, &["new", "vm"]).success();
    if let Some(command) = example.strip_prefix("$ casegen ") {
        write(&tree, "saved_as_utf32.c", b"\xFF\xFE\0\0/\0\0\0");
        let instructions: String = (0..300).map(|number| format!("inst(OP_{number}, (--)) {{}}\n")).collect();
        write(&tree, "three_hundred_instructions.c", marked(&instructions));
        if command.contains("--since") {
            write(&tree, "Include/internal/pycore_magic_number.h", "\n#define PYC_MAGIC_NUMBER 3627\n");
            support::commit_all(&tree);
            support::edit(&tree, "Python/bytecodes.c", "DISCARD", "DROP");
        }
        let arguments: Vec<_> = command.split_whitespace().chain(JSON.into_iter().skip(1)).collect();
        return casegen(if command.starts_with("supers") { &vm } else { tree.path() }, &arguments);
    }
    if language == "rst" {
        write(&tree, "Doc/library/dis.rst", example);
        return casegen(&tree, &JSON);
    }
    if language == "toml" {
        write(&vm, "casegen.toml", example);
        return casegen(&vm, &JSON);
    }
    if example.starts_with("// In a register VM") {
        let vm = tree.path().join("registers");
        casegen(&tree, &["new", "--registers", "registers"]).success();
        write(&vm, "instructions.c", read(&vm, "instructions.c") + example);
        return casegen(&vm, &JSON);
    }
    if example.starts_with("// In a VM") {
        let more = (3..=250).filter(|_| example.contains("up to S250")).map(|n| format!("super(S{n}) = PUSH + POP;\n"));
        write(&vm, "instructions.c", read(&vm, "instructions.c") + example + &more.collect::<String>());
        return casegen(&vm, &JSON);
    }
    if example.starts_with("// In the optimizer of a VM") {
        write(&vm, "casegen.toml", read(&vm, "casegen.toml") + "[tier2]\noptimizer = [\"optimizer.c\"]\n");
        write(&vm, "optimizer.c", example);
        return casegen(&vm, &JSON);
    }
    if example.starts_with("// In a file to import") {
        write(&tree, "host.c", example);
        return casegen(&tree, &[&["import", "host.c", "-o", "host"], &JSON[1..]].concat());
    }
    if example.starts_with("// In a cases-only project") {
        casegen(&tree, &["import", repository("tests/import/hosts/switch.c").to_str().unwrap(), "-o", "host"])
            .success();
        write(&tree, "host/instructions.c", example);
        return casegen(tree.path().join("host"), &JSON);
    }
    if example.starts_with("// In a tree whose `lexer.py`") {
        write(&tree, "Tools/cases_generator/lexer.py", "annotations = {'cold'}");
        write(&tree, "Python/bytecodes.c", marked(example));
        write(&tree, "Python/optimizer_bytecodes.c", marked(""));
        return casegen(&tree, &JSON);
    }
    let (real, optimizer) = example.split_once(OPTIMIZER).unwrap_or((example, ""));
    write(&tree, "real.c", if real.contains("BYTECODES") { real.to_owned() } else { marked(real) });
    write(&tree, "optimizer.c", marked(optimizer));
    let dialect = example.strip_prefix("// From ").map_or("3.14", |rest| &rest[..4]);
    casegen(&tree, &[&JSON[..], &["--dialect", dialect, "optimizer.c", "real.c"]].concat())
}

#[test]
fn the_example_on_each_page_trips_its_rule_and_no_other() {
    let reference = read(repository("docs"), "checks.md");
    let names: Vec<_> = reference.lines().filter_map(|line| line.strip_prefix("### ")).collect();
    assert!(names.len() > 40);
    let mut transcript = String::new();
    // A group has no example of its own.
    for name in names.into_iter().filter(|&name| name != "vm") {
        let page = casegen(repository(""), &["explain", name]).success();
        let (language, example) = page.split("```").nth(1).and_then(|block| block.split_once('\n')).unwrap();
        let run = run_example(language, example);
        assert_eq!(BTreeSet::from_iter(rules(&run)), BTreeSet::from([name.to_owned()]), "{run:#?}");
        let [severity, message, help] = ["severity", "message", "help"].map(|key| findings(&run)[0][key].clone());
        let text = |value: &Value| value.as_str().unwrap_or("-").to_owned();
        transcript += &format!("{}[{name}]: {}\n  help: {}\n", text(&severity), text(&message), text(&help));
    }
    assert_data_eq!(transcript, Data::read_from(&repository("tests/check/pages.out"), None).raw());
}

#[test]
fn the_examples_and_the_starter_have_no_findings() {
    let folder = tempfile::tempdir().unwrap();
    casegen(&folder, &["new", "."]).success();
    for root in [folder.path(), &repository("examples/lox"), &repository("examples/mini")] {
        let run = casegen(root, &["check", "--deny", "warnings"]);
        assert_eq!((run.code, run.stderr.as_str()), (0, ""));
    }
}

#[test]
fn a_warning_shows_in_check_only_and_fails_it_when_denied() {
    on(WARNING, &["check"]).failure(0, "warning[unreachable-statement]");
    assert_eq!(on(WARNING, &["tier1", "-o", "-"]).stderr, "");
    on(WARNING, &["check", "--deny", "warnings"]).failure(1, "error[unreachable-statement]");
    on(WARNING, &["check", "--deny", "unreachable-statement"]).failure(1, "error[unreachable-statement]");
    on(WARNING, &["check", "--deny", "double-release"]).failure(0, "warning[unreachable-statement]");
    on(WARNING, &["check", "--deny", "warnings", "--allow", "unreachable-statement"]).success();
    on(WARNING, &["check", "--allow", "unreachable"]).failure(2, "no rule has this name");
}

#[test]
fn an_allowed_error_lets_generation_go_on_if_it_can() {
    on(ERROR, &["tier1", "-o", "-"]).failure(1, "double-release");
    on(ERROR, &["tier1", "-o", "-", "--allow", "double-release"]).success();
    on(&ERROR.replace(");\n}", "); // casegen: allow(double-release)\n}"), &["tier1", "-o", "-"]).success();
    on("inst(DROP, (value --)) {}\n", &["check", "--allow", "leaked-input"]).failure(1, "error[leaked-input]");
}

#[test]
fn github_gets_one_escaped_line_for_each_finding() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder, "a,b%.c", marked(ERROR));
    let run = casegen(&folder, &["check", "--dialect", "3.14", "--message-format", "github", "a,b%.c"]);
    assert_eq!(
        run.stdout,
        "::error file=a%2Cb%25.c,line=4,endLine=4,col=22,endColumn=27,title=double-release::input `value` is released twice\
         %0Aa,b%25.c:3: first released here%0Aa,b%25.c:2: this holds one reference%0Ahelp: remove one of the two\n"
    );
}

#[test]
fn a_file_of_the_tree_is_checked_with_the_rest_of_it() {
    let tree = mini_tree();
    edit(&tree, "Python/bytecodes.c", "// END BYTECODES //", &format!("{WARNING}// END BYTECODES //"));
    let named = |file| rules(&casegen(&tree, &[&JSON[..], &[file]].concat()));
    assert_eq!(named("Python/bytecodes.c"), ["unreachable-statement"]);
    assert_eq!(named("Python/optimizer_bytecodes.c"), [""; 0]);
}

#[test]
fn no_use_of_what_an_unreadable_file_defines_is_reported() {
    for (old, new, rule) in [
        ("// BEGIN BYTECODES //", "", "missing-marker"),
        ("// END BYTECODES //", "\n=======\n", "merge-conflict"),
        ("// END BYTECODES //", "\0", "encoding"),
    ] {
        let tree = mini_tree();
        edit(&tree, "Python/bytecodes.c", old, new);
        assert_eq!(rules(&casegen(&tree, &JSON)), [rule]);
        edit(&tree, "Python/optimizer_bytecodes.c", "// END BYTECODES //", "op(_LAST) {}\n// END BYTECODES //");
        assert_eq!(rules(&casegen(&tree, &JSON)), [rule, "syntax"]);
    }
}

#[test]
fn a_file_gives_one_result_however_it_was_saved() {
    let text = marked(&format!(
        "// café\n{WARNING}inst(COPY, (value -- res)) {{\n    res = value; // à\n    DEAD(value);\n}}\n"
    ));
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect::<Vec<_>>();
    let forms = [
        text.replace('\n', "\r\n").into_bytes(),
        format!("\u{feff}{text}").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.chars().map(|character| character as u8).collect(),
        text.replace("    ", "\t").into_bytes(),
        text.replace(" //\n", " // \t\n").into_bytes(),
        text.trim_end().into(),
    ];
    let result = |bytes: &[u8]| {
        let (folder, name) = (tempfile::tempdir().unwrap(), "my 'new' \"file\".c");
        write(&folder, name, bytes);
        let run = |command: &[&str]| casegen(&folder, &[command, &["--dialect", "3.14", name]].concat());
        let places: Vec<_> = findings(&run(&JSON)).iter().map(|it| (it["rule"].clone(), it["line"].clone())).collect();
        (places, run(&["tier1", "-o", "-"]).success())
    };
    let clean = result(text.as_bytes());
    assert_eq!(clean.0, [("unreachable-statement".into(), 5.into())]);
    forms.iter().for_each(|form| assert_eq!(result(form), clean, "{form:?}"));
}

#[test]
fn brackets_of_either_kind_count_toward_the_nesting_limit_of_a_condition() {
    for (open, close) in [("(", ")"), ("{", "}"), ("({", "})")] {
        let nested = |depth: usize| {
            let [opening, closing] = [open, close].map(|brackets| brackets.repeat(depth / brackets.len()));
            rules(&on(&format!("inst(DEEP, (--)) {{\n    if ({opening}x{closing}) {{\n    }}\n}}\n"), &JSON))
        };
        assert!(!nested(200).contains(&"limit".to_owned()), "{open}");
        assert_eq!(nested(202), ["limit"], "{open}");
    }
}
