//! `dump`, `diff`, `explain` and the library.

mod support;

use std::process::Command;

use casegen::InstructionSet;
use serde_json::{Value, json};
use support::{Run, casegen, edit, mini_tree, read, repository, write};

const BYTECODES: &str = "Python/bytecodes.c";

fn dump(folder: impl AsRef<std::path::Path>, arguments: &[&str]) -> Value {
    serde_json::from_str(&casegen(folder, &[&["dump"], arguments].concat()).success()).unwrap()
}

fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    list.as_array().unwrap().iter().find(|item| item["name"] == name).unwrap_or_else(|| panic!("no {name}"))
}

fn fields(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

fn marked(definitions: &str) -> String {
    format!("// BEGIN BYTECODES //\n{definitions}\n// END BYTECODES //\n")
}

#[test]
fn an_instruction_is_described_in_full() {
    let dump = dump(repository("examples/mini"), &[]);
    assert_eq!((&dump["format_version"], &dump["dialect"]), (&json!(1), &json!("3.14")));
    let scalar = |name| {
        json!({
            "name": name, "count": "1", "is_array": false, "condition": null, "c_type": null, "is_kept": false,
        })
    };
    let cache = |name, offset, size| json!({ "name": name, "offset": offset, "size": size, "c_type": null });
    let line = 1 + read(repository("examples/mini"), BYTECODES)
        .lines()
        .position(|line| line.contains("macro(GET_FIELD_AT)"))
        .unwrap();
    assert_eq!(
        *named(&dump["instructions"], "GET_FIELD_AT"),
        json!({
            "name": "GET_FIELD_AT",
            "opcode": 129,
            "size": 5,
            "flags": ["DEOPT", "EXIT"],
            "cache": [cache("unused", 0, 1), cache("version", 1, 2), cache("index", 3, 1)],
            "popped": { "count": "1", "items": [scalar("owner")] },
            "pushed": { "count": "1", "items": [scalar("field")] },
            "family": "GET_FIELD",
            "parts": [{ "name": "_GUARD_LAYOUT", "cache_offset": 1 }, { "name": "_FIELD_AT", "cache_offset": 3 }],
            "source": { "file": BYTECODES, "line": line, "column": 15 },
        })
    );
    assert_eq!(named(&dump["families"], "SUM")["members"], json!(["SUM_FLOATS"]));
    assert_eq!(named(&dump["pseudo_instructions"], "SKIP")["targets"], json!(["SKIP_FORWARD", "SKIP_BACK"]));
    assert_eq!(named(&dump["micro_ops"], "_PUSH_LOCAL_1")["replica_for"], 1);
    assert_eq!(named(&dump["micro_ops"], "_SPECIALIZE_SUM")["annotations"], json!(["specializing"]));
    assert_eq!(named(&dump["reserved_opcodes"], "ENTER_EXECUTOR")["opcode"], 255);
}

#[test]
fn opcodes_are_those_of_the_generated_header() {
    let mini = repository("examples/mini");
    let header = casegen(&mini, &["opcode-ids", "-o", "-"]).success();
    let dump = dump(&mini, &[]);
    for item in ["instructions", "pseudo_instructions", "reserved_opcodes"]
        .iter()
        .flat_map(|list| dump[list].as_array().unwrap())
    {
        let words = ["#define", item["name"].as_str().unwrap(), &item["opcode"].to_string()];
        assert!(header.lines().any(|line| line.split_whitespace().eq(words)), "{words:?}");
    }
}

#[test]
fn the_items_of_a_macro_are_named_by_the_part_that_sees_most() {
    let folder = tempfile::tempdir().unwrap();
    let definitions = "
        op(_TOP, (value -- value)) {}
        op(_PEEK, (whole[oparg + 1] -- whole[oparg + 1])) {}
        op(_WORK, (base, callee, args[oparg] -- base, result, spare)) { INPUTS_DEAD(); result = spare = 0; }
        op(_PAIR, (left, right -- sum)) { INPUTS_DEAD(); sum = 0; }
        op(_DROP, (value --)) { DEAD(value); }
        macro(PAIR) = _TOP + _PAIR;
        macro(WORK) = _WORK + _DROP;
        macro(PEEK) = _PEEK + _WORK + _DROP;";
    write(&folder, "in.c", marked(definitions));
    let dump = dump(&folder, &["--dialect", "3.15", "in.c"]);
    let sides = |name, field| {
        ["popped", "pushed"].map(|side| fields(&named(&dump["instructions"], name)[side]["items"], field))
    };
    assert_eq!(sides("PAIR", "name"), [json!(["left", "right"]), json!(["sum"])]);
    assert_eq!(sides("WORK", "name"), [json!(["base", "callee", "args"]), json!(["base", "result"])]);
    assert_eq!(sides("WORK", "is_kept"), [json!([true, false, false]), json!([true, false])]);
    assert_eq!(sides("PEEK", "count"), [json!(["1", "oparg + 1"]), json!(["1", "1"])]);
}

#[test]
fn a_vm_has_the_opcodes_of_its_generated_header() {
    let folder = tempfile::tempdir().unwrap();
    casegen(&folder, &["new", "."]).success();
    casegen(&folder, &["regen"]).success();
    let config = read(&folder, "casegen.toml");
    let setting = |key: &str| config.lines().find(|line| line.starts_with(key)).and_then(|line| line.split('"').nth(1));
    let (directory, prefix) = (setting("directory").unwrap_or("generated"), setting("prefix").unwrap());
    let header = read(&folder, &format!("{directory}/{prefix}_opcodes.h"));
    let dump = dump(&folder, &[]);
    assert_eq!(dump["reserved_opcodes"], json!([{ "name": "EXTENDED_ARG", "opcode": 0 }]));
    for item in ["instructions", "pseudo_instructions"].iter().flat_map(|list| dump[list].as_array().unwrap()) {
        let entry = format!("_OP_{} = {},", item["name"].as_str().unwrap(), item["opcode"]);
        assert!(header.contains(&entry), "{entry}\n{header}");
    }
}

#[test]
fn dumps_are_valid_by_the_published_schema() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder, "schema.json", casegen(&folder, &["dump", "--schema"]).success());
    let validate = |dump: &Value| {
        write(&folder, "dump.json", dump.to_string());
        Run::of(Command::new("jsonschema").args(["--instance", "dump.json", "schema.json"]).current_dir(&folder))
    };
    if !support::is_installed("jsonschema") {
        return;
    }
    validate(&dump(repository("examples/lox"), &[])).success();
    let mut mini = dump(repository("examples/mini"), &[]);
    validate(&mini).success();
    mini["instructions"][0]["opcode"] = json!("seven");
    validate(&mini).failure(1, "seven");
}

#[test]
fn a_report_needs_only_sound_definitions_of_the_interpreter() {
    let tree = mini_tree();
    let whole = dump(&tree, &[]);
    write(&tree, "Python/optimizer_bytecodes.c", "no marker");
    assert_eq!(dump(&tree, &[]), whole);
    std::fs::remove_file(tree.path().join("Python/optimizer_bytecodes.c")).unwrap();
    assert_eq!(dump(&tree, &[]), whole);

    edit(&tree, BYTECODES, "+ _SUM;", "+ _SUN;");
    for arguments in [&["dump"][..], &["explain", "NOP"], &["doc", "-o", "site"], &["diff", ".", "."]] {
        let run = casegen(&tree, arguments);
        assert_eq!(run.stdout, "");
        run.failure(1, "no micro-op is named `_SUN`");
    }
    assert!(!tree.path().join("site").exists());
    let error = InstructionSet::load(&tree).unwrap_err().to_string();
    assert!(error.contains("bytecodes.c:") && error.ends_with(":40: no micro-op is named `_SUN`"), "{error}");
}

#[test]
fn the_library_gives_what_dump_prints() {
    for example in ["examples/mini", "examples/lox"].map(repository) {
        assert_eq!(json!(InstructionSet::load(&example).unwrap()), dump(&example, &[]));
    }
    let set = InstructionSet::from_files("3.14", [repository("examples/mini").join(BYTECODES)]).unwrap();
    assert_eq!(set.instruction("MAKE_TUPLE").unwrap().stack_effect(0), Some(1));
    assert!(InstructionSet::from_files("2.7", [BYTECODES]).unwrap_err().to_string().contains("not a dialect"));
}

#[test]
fn diff_finds_each_kind_of_change_and_no_other() {
    let (old, new) = (mini_tree(), mini_tree());
    let diff = |format| casegen(&old, &["diff", ".", new.path().to_str().unwrap(), "--format", format]).success();
    // Another dialect, another name and another spelling.
    edit(&new, "Include/patchlevel.h", "        14", "        15");
    edit(&new, BYTECODES, "items[oparg] -- tuple", "items[(oparg)] -- tuple");
    edit(&new, BYTECODES, "result", "answer");
    edit(&old, BYTECODES, "DECREF_INPUTS();\n        }", "PyStackRef_CLOSE(owner);\n        }");
    let reserved = "1 instruction added\n  + TRACE_RECORD  255  (? -- ?)\n\n\
        2 instructions renumbered\n  ~ ENTER_EXECUTOR     255 -> 254\n  ~ INSTRUMENTED_LINE  254 -> 253\n";
    assert_eq!(diff("text"), reserved);
    assert_eq!(casegen(&old, &["diff", ".", BYTECODES]).success(), "no differences\n");

    edit(&new, BYTECODES, "SKIP_BACK", "SKIP_BEHIND");
    edit(&new, BYTECODES, "pure inst(NOP, (--)) {", "pure inst(NOP, (unused/2, top -- top)) { (void)oparg;");
    let json: Value = serde_json::from_str(&diff("json")).unwrap();
    assert_eq!((&json["old_dialect"], &json["new_dialect"]), (&json!("3.14"), &json!("3.15")));
    let changes = json["changes"].as_array().unwrap();
    let of = |name| {
        changes.iter().filter(|change| change["name"] == name).map(|change| &change["change"]).collect::<Vec<_>>()
    };
    assert_eq!(of("SKIP_BACK"), ["removed"]);
    assert_eq!(of("SKIP_BEHIND"), ["added"]);
    assert_eq!(of("NOP"), ["effect", "cache", "flags", "renumbered"]);
    assert!(of("SUM_FLOATS").is_empty());
    let text = diff("text");
    for line in [
        "~ NOP  (--) -> (top -- top)\n",
        "~ NOP  none -> unused/2\n",
        "~ NOP  +ARG\n",
        "1 instruction removed\n  - SKIP_BACK ",
    ] {
        assert!(text.contains(line), "{line:?} is not in:\n{text}");
    }
}

#[test]
fn explain_shows_everything() {
    let mini = repository("examples/mini");
    let explain = |name| casegen(&mini, &["explain", name]).success();
    snapbox::assert_data_eq!(explain("SUM"), snapbox::file!["reports/explain_instruction.txt"].raw());
    snapbox::assert_data_eq!(explain("_GUARD_FLOATS"), snapbox::file!["reports/explain_uop.txt"].raw());
    assert_eq!(explain("get_field_at"), explain("129"));
    assert!(explain("SKIP").contains("Becomes one of\n    SKIP_FORWARD"));
    assert!(explain("unwind").contains("LABEL(unwind)"));
    casegen(&mini, &["explain", "SUM_FLOAT"]).failure(2, "did you mean `SUM_FLOATS`?");
    casegen(&mini, &["explain", "255"]).failure(2, "`ENTER_EXECUTOR` is reserved");
}

#[test]
fn explain_shows_a_vms_own_code_and_flags() {
    let text = casegen(repository("examples/lox"), &["explain", "RETURN"]).success();
    assert!(text.contains("returns: uses RETURN_TO at line") && text.contains("LOX_HANDLER(RETURN)"), "{text}");
}

#[test]
fn the_older_dialects_are_described_as_far_as_they_say() {
    let folder = tempfile::tempdir().unwrap();
    let shared = "inst(LOAD_ATTR, (unused/2, owner -- self if (oparg & 1), attr)) { self = attr = owner; }
        inst(JUMP_FORWARD, (--)) { JUMPBY(oparg); }";
    let only_3_12 = "inst(LOAD_FAST, (-- value)) { value = GETLOCAL(oparg); }
        super(LOAD_FAST__LOAD_FAST) = LOAD_FAST + LOAD_FAST;
        inst(FORMAT_VALUE) { POP(); }
        inst(UNLISTED, (--)) {}";
    for (minor, more) in [(12, only_3_12), (13, "pseudo(JUMP) = { JUMP_FORWARD };")] {
        let version =
            format!("#define PY_MAJOR_VERSION 3\n#define PY_MINOR_VERSION {minor}\n#define PY_MICRO_VERSION 0\n");
        write(&folder, &format!("{minor}/Include/patchlevel.h"), version);
        write(&folder, &format!("{minor}/{BYTECODES}"), marked(&format!("{shared}\n{more}")));
    }
    let [old, new] = ["12", "13"].map(|minor| InstructionSet::load(folder.path().join(minor)).unwrap());
    let facts =
        |name| old.instruction(name).map(|it| (it.opcode, it.size, it.stack_effect(2), it.stack_effect(3))).unwrap();
    assert_eq!(facts("LOAD_ATTR"), (Some(106), 3, Some(0), Some(1)));
    assert_eq!(facts("LOAD_FAST__LOAD_FAST"), (Some(88), 2, Some(2), Some(2)));
    assert_eq!(facts("FORMAT_VALUE"), (Some(155), 1, None, None));
    assert_eq!(facts("UNLISTED").0, None);
    assert_eq!(new.pseudo_instructions[0].pushed.count, None);

    for tree in ["12", "13"] {
        let text = casegen(&folder, &["explain", "LOAD_ATTR", "--root", tree]).success();
        assert!(text.contains("│ self if (oparg & 1) │") && text.contains("TARGET(LOAD_ATTR) {"), "{text}");
    }
    let diff: Value =
        serde_json::from_str(&casegen(&folder, &["diff", "12", "13", "--format=json"]).success()).unwrap();
    let changes = diff["changes"].as_array().unwrap().iter();
    let changes =
        changes.filter(|change| ["JUMP", "LOAD_ATTR", "_LOAD_ATTR"].iter().any(|name| change["name"] == *name));
    assert_eq!(changes.map(|change| &change["change"]).collect::<Vec<_>>(), ["renumbered"; 2]);
}

#[test]
fn a_pseudo_instruction_that_sets_up_a_handler_has_two_effects() {
    let tree = mini_tree();
    let pseudos = "pseudo(TRY, (-- unused, unused), (HAS_ARG)) = { NOP };\n\
        pseudo(MARK, (--), (HAS_ARG)) = { NOP };\n// END BYTECODES //";
    edit(&tree, "Python/bytecodes.c", "// END BYTECODES //", pseudos);
    let set = casegen::InstructionSet::load(&tree).unwrap();
    let effects = |name: &str| {
        let pseudo = set.pseudo_instructions.iter().find(|pseudo| pseudo.name == name).unwrap();
        (pseudo.stack_effect(0, true), pseudo.stack_effect(0, false), pseudo.fall_through.is_some())
    };
    assert_eq!((effects("TRY"), effects("MARK")), ((Some(2), Some(0), true), (Some(0), Some(0), false)));
    let text = casegen(&tree, &["explain", "TRY"]).success();
    for heading in ["Stack when it jumps: pops 0, pushes 2", "Stack when it falls through: pops 0, pushes 0"] {
        assert!(text.contains(heading), "{text}");
    }
}
