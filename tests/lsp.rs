//! `casegen lsp`, over its protocol.

mod support;

use std::collections::BTreeMap;
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};
use support::{edit, mini_tree, read, repository, write};

const BYTECODES: &str = "Python/bytecodes.c";
const OPTIMIZER: &str = "Python/optimizer_bytecodes.c";

struct Editor {
    server: Child,
    messages: Receiver<Message>,
    root: PathBuf,
    texts: BTreeMap<String, String>,
    /// The latest for each URI.
    findings: BTreeMap<String, Value>,
    shown: Vec<String>,
}

impl Editor {
    /// The server runs elsewhere than in `root`, as it often does.
    fn start(root: impl AsRef<Path>, arguments: &[&str]) -> Editor {
        Editor::start_with(root, arguments, json!({ "textDocument": { "hover": { "contentFormat": ["markdown"] } } }))
    }

    fn start_with(root: impl AsRef<Path>, arguments: &[&str], capabilities: Value) -> Editor {
        let mut command = support::command(std::env::temp_dir());
        let mut server =
            command.arg("lsp").args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut stdout, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut stdout).unwrap()).try_for_each(|message| sender.send(message).ok())
        });
        let root = root.as_ref().canonicalize().unwrap();
        let mut editor =
            Editor { server, messages, root, texts: BTreeMap::new(), findings: BTreeMap::new(), shown: Vec::new() };
        let answer = editor.request("initialize", json!({ "capabilities": capabilities })).unwrap();
        assert_eq!(answer["capabilities"]["hoverProvider"], true);
        editor.notify("initialized", json!({}));
        editor
    }

    fn uri(&self, file: &str) -> String {
        format!("file://{}", self.root.join(file).display()).replace(' ', "%20")
    }

    fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    /// Sends bytes that need not be a message.
    fn send_raw(&mut self, content: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(&framed(content)).unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        Message::from(Request::new(1.into(), method.to_owned(), params))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
        loop {
            if let Message::Response(response) = self.receive() {
                return response.response_result;
            }
        }
    }

    fn receive(&mut self) -> Message {
        let message = self.messages.recv_timeout(Duration::from_secs(60)).expect("the server answers");
        if let Message::Notification(Notification { params, .. }) = &message {
            self.findings.extend(params["uri"].as_str().map(|uri| (uri.to_owned(), params["diagnostics"].clone())));
            self.shown.extend(params["message"].as_str().map(str::to_owned));
        }
        message
    }

    fn open(&mut self, file: &str) {
        let text = read(&self.root, file);
        let document = json!({ "uri": self.uri(file), "languageId": "c", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.texts.insert(file.to_owned(), text);
    }

    /// Of the `|` in `context`, which is otherwise text of the file.
    fn position(&self, file: &str, context: &str) -> Value {
        let text = self.texts.get(file).cloned().unwrap_or_else(|| read(&self.root, file));
        let start = text.find(&context.replace('|', "")).unwrap_or_else(|| panic!("{file} lacks {context:?}"));
        let before = &text[..start + context.find('|').unwrap()];
        json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
    }

    fn replace(&mut self, file: &str, old: &str, new: &str) {
        let range =
            json!({ "start": self.position(file, &format!("|{old}")), "end": self.position(file, &format!("{old}|")) });
        let document = json!({ "uri": self.uri(file), "version": 1 });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": new }] }),
        );
        self.texts.insert(file.to_owned(), self.texts[file].replacen(old, new, 1));
    }

    fn ask(&mut self, method: &str, file: &str, context: &str) -> Value {
        let params = json!({
            "textDocument": { "uri": self.uri(file) },
            "position": self.position(file, context),
            "context": { "includeDeclaration": true },
        });
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    /// What is shown for `file`, once the server has caught up.
    fn findings(&mut self, file: &str) -> Vec<Value> {
        self.request("workspace/symbol", json!({ "query": "?" })).unwrap();
        self.findings.get(&self.uri(file)).and_then(Value::as_array).cloned().unwrap_or_default()
    }

    #[track_caller]
    fn assert_places(&mut self, method: &str, (file, context): (&str, &str), expected: &[(&str, &str)]) {
        let found = self.ask(method, file, context);
        let found: Vec<_> =
            found.as_array().unwrap().iter().map(|place| json!([place["uri"], place["range"]["start"]])).collect();
        let expected: Vec<_> =
            expected.iter().map(|(file, context)| json!([self.uri(file), self.position(file, context)])).collect();
        assert_eq!(found, expected);
    }

    fn completions(&mut self, context: &str) -> Vec<String> {
        let items = self.ask("completion", BYTECODES, context);
        items.as_array().into_iter().flatten().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn framed(content: &[u8]) -> Vec<u8> {
    [format!("Content-Length: {}\r\n\r\n", content.len()).as_bytes(), content].concat()
}

fn editing_mini() -> (tempfile::TempDir, Editor) {
    let tree = mini_tree();
    let mut editor = Editor::start(&tree, &[]);
    editor.open(BYTECODES);
    (tree, editor)
}

#[test]
fn findings_come_unasked_and_go_with_their_cause() {
    let (_tree, mut editor) = editing_mini();
    let Message::Notification(first) = editor.receive() else { panic!("no findings") };
    assert_eq!(first.params, json!({ "uri": editor.uri(BYTECODES), "version": 0, "diagnostics": [] }));

    editor.replace(BYTECODES, "+ _SUM;", "+ /* 😀é */ _SUN;");
    let findings = editor.findings(BYTECODES);
    let finding = findings.iter().find(|finding| finding["code"] == "unknown-name").unwrap();
    assert_eq!(
        finding["range"],
        json!({ "start": editor.position(BYTECODES, "|_SUN"), "end": editor.position(BYTECODES, "_SUN|") })
    );
    assert_eq!(finding["message"], "no micro-op is named `_SUN`\nhelp: did you mean `_SUM`?");
    assert_eq!(finding["severity"], 1);
    editor.replace(BYTECODES, "_SUN", "_SUM");
    assert_eq!(editor.findings(BYTECODES), [(); 0].map(|()| Value::Null));

    // Only the lowering sees this one.
    editor.replace(BYTECODES, "PyStackRef_CLOSE(value);", "");
    assert_eq!(editor.findings(BYTECODES).len(), 1);
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri(BYTECODES) } }));
    assert!(editor.findings(BYTECODES).is_empty());
}

#[test]
fn definitions_and_references_cross_files() {
    let (_tree, mut editor) = editing_mini();
    let (used, real, described) =
        ((BYTECODES, "+ |_GUARD_FLOATS"), (BYTECODES, "op(|_GUARD_FLOATS"), (OPTIMIZER, "op(|_GUARD_FLOATS"));
    editor.assert_places("definition", (BYTECODES, "+ _GUARD_FLOATS|"), &[real]);
    editor.assert_places("references", used, &[real, used, described]);
    editor.assert_places("definition", (BYTECODES, "family(S|UM"), &[(BYTECODES, "macro(|SUM)")]);
    editor.assert_places("definition", (BYTECODES, "goto |unwind"), &[(BYTECODES, "label(|unwind")]);
    editor.assert_places("references", (BYTECODES, "[|index]"), &[(BYTECODES, "(|index/1"), (BYTECODES, "[|index]")]);
    editor.assert_places("definition", (BYTECODES, "AS_DOUBLE(|right)"), &[(BYTECODES, "_SUM_FLOATS, (left, |right")]);
    assert_eq!(editor.ask("definition", BYTECODES, "double |sum"), Value::Null);
    editor.open(OPTIMIZER);
    editor.assert_places("definition", (OPTIMIZER, "op(|_MAKE_TUPLE"), &[(BYTECODES, "inst(|MAKE_TUPLE")]);
}

#[test]
fn hover_and_symbols() {
    let (_tree, mut editor) = editing_mini();
    let mut hover = |context| editor.ask("hover", BYTECODES, context)["contents"]["value"].as_str().unwrap().to_owned();
    let text = hover("macro(S|UM)");
    for piece in [
        "SUM (left, right -- total)",
        "`_SPECIALIZE_SUM`, `_SUM`",
        "cache: `counter/1`",
        "`calls PyNumber_Add` at line 40",
    ] {
        assert!(text.contains(piece), "{piece:?} is not in:\n{text}");
    }
    assert_eq!(hover("!= ver|sion"), "`version`: a cache entry of `_GUARD_LAYOUT`");
    assert_eq!(hover("|tuple = "), "`tuple`: an output of `MAKE_TUPLE`");
    assert!(hover("PyNumber|_Add").contains("escapes"));

    let symbols = editor.ask("documentSymbol", BYTECODES, "|");
    let names: Vec<_> = symbols.as_array().unwrap().iter().map(|symbol| &symbol["name"]).collect();
    assert_eq!((names[0], names[names.len() - 1]), (&json!("NOP"), &json!("unwind")));
    assert_eq!(
        editor.request("workspace/symbol", json!({ "query": "guard_fl" })).unwrap().as_array().unwrap().len(),
        2
    );
}

#[test]
fn completion_follows_the_place_in_a_half_typed_definition() {
    let (_tree, mut editor) = editing_mini();
    let mut check = |typed: &str, wanted: &str, unwanted: &str| {
        editor.replace(BYTECODES, "inst(DISCARD", &format!("{typed}\n inst(DISCARD"));
        let offered = editor.completions(&format!("{typed}|\n inst(DISCARD"));
        assert!(
            offered.iter().any(|name| name == wanted) && !offered.iter().any(|name| name == unwanted),
            "{typed}: {offered:?}"
        );
        assert!(!editor.findings(BYTECODES).is_empty());
        editor.assert_places("definition", (BYTECODES, "+ |_SUM;"), &[(BYTECODES, "op(|_SUM,")]);
        editor.replace(BYTECODES, &format!("{typed}\n inst(DISCARD"), "inst(DISCARD");
    };
    check("macro(NEW) = _GUARD_FLOATS + ", "_SUM_FLOATS", "DEOPT_IF");
    check("family(NOP, 0) = { SU", "SUM_FLOATS", "_SUM_FLOATS");
    check("op(_NEW, (first, rest[size] -- made)) { if (fi", "first", "size");
    check("op(_NEW, (first -- made)) { ERR", "ERROR_IF", "left");
    check("mac", "macro", "DEOPT_IF");
    assert!(editor.completions("A small |instruction").contains(&"inst".to_owned()));
}

#[test]
fn navigation_outlives_faults_that_hide_the_whole_file() {
    for (old, new) in [
        ("inst(DISCARD", "/* inst(DISCARD"),
        ("// END BYTECODES //", ""),
        ("        inst(DISCARD", "<<<<<<< ours\ninst(DISCARD"),
    ] {
        let (_tree, mut editor) = editing_mini();
        editor.replace(BYTECODES, old, new);
        assert!(!editor.findings(BYTECODES).is_empty());
        editor.assert_places("definition", (BYTECODES, "+ |_SUM;"), &[(BYTECODES, "op(|_SUM,")]);
    }
}

#[test]
fn every_request_is_answered_while_a_file_is_typed() {
    let (_tree, mut editor) = editing_mini();
    let (whole, document) = (editor.texts[BYTECODES].clone(), json!({ "uri": editor.uri(BYTECODES) }));
    for end in (0..whole.len()).step_by(29) {
        let text = format!("{}\n// END BYTECODES //\n", &whole[..end]);
        editor.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        editor.texts.insert(BYTECODES.to_owned(), text);
        for method in ["hover", "definition", "references", "completion"] {
            editor.ask(method, BYTECODES, "|\n// END BYTECODES //\n");
        }
        let symbols = editor.ask("documentSymbol", BYTECODES, "|");
        assert!(symbols.as_array().unwrap().len() >= whole[..end].matches("--)) {").count());
    }
}

#[test]
fn a_file_outside_the_project_is_checked_only_if_it_is_definitions() {
    let tree = mini_tree();
    let marked = |text| format!("// BEGIN BYTECODES //\r\n{text}\r\n// END BYTECODES //\r\n");
    write(&tree, "Python/ceval.c", "int main(void) { return 0; }\n");
    write(&tree, "my jit/cases.c", marked("override inst(NOP, (--)) {}\r\nmacro(MINE) = _SUM + _MISSING;"));
    let mut editor = Editor::start(&tree, &[]);
    editor.open("Python/ceval.c");
    editor.open("my jit/cases.c");
    let findings = editor.findings("my jit/cases.c");
    assert_eq!(
        findings.iter().map(|finding| &finding["range"]["start"]).collect::<Vec<_>>(),
        [&json!({ "line": 2, "character": 21 })]
    );
    editor.assert_places("definition", ("my jit/cases.c", "|_SUM"), &[(BYTECODES, "op(|_SUM,")]);
    assert_eq!(editor.findings.len(), 1);
}

#[test]
fn an_unknown_version_is_checked_as_any_other() {
    let tree = mini_tree();
    edit(&tree, "Include/patchlevel.h", "PY_RELEASE_LEVEL_FINAL", "PY_RELEASE_LEVEL_ALPHA");
    edit(&tree, "Include/patchlevel.h", "PY_MICRO_VERSION        1", "PY_MICRO_VERSION        0");
    for arguments in [&[][..], &["--dialect", "3.14"]] {
        let mut editor = Editor::start(&tree, arguments);
        editor.open(BYTECODES);
        assert!(editor.findings(BYTECODES).is_empty());
        editor.replace(BYTECODES, "+ _SUM;", "+ _SUN;");
        assert!(!editor.findings(BYTECODES).is_empty());
        assert!(editor.shown.is_empty(), "{:?}", editor.shown);
    }
}

#[test]
fn an_edit_to_one_file_of_a_vm_shows_in_another() {
    let mut editor = Editor::start(repository("examples/lox"), &[]);
    let (calls, supers) = ("definitions/calls.c", "definitions/supers.c");
    editor.open(calls);
    assert!(editor.findings(calls).is_empty());
    editor.replace(calls, "inst(RETURN,", "inst(RETURNED,");
    assert_eq!(editor.findings(supers)[0]["code"], "unknown-name");
    editor.replace(calls, "inst(RETURNED,", "inst(RETURN,");
    assert!(editor.findings(supers).is_empty());
}

#[test]
fn operands_and_variants_lead_to_their_definitions() {
    let (mut editor, file) = (Editor::start(repository("tests/vm/fixtures/formats"), &[]), "instructions.c");
    editor.open(file);
    assert!(editor.findings(file).is_empty());
    editor.assert_places("definition", (file, "= |ADD_I64_RIA"), &[(file, "inst(|ADD,")]);
    editor.assert_places("references", (file, "inst(|ADD,"), &[(file, "inst(|ADD,"), (file, "= |ADD_I64_RIA")]);
    editor.assert_places("definition", (file, "JUMP(|targets["), &[(file, "|targets: label[]")]);
    let hover = editor.ask("hover", file, "= |ADD_I64_RIA").to_string();
    assert!(hover.contains("(left: reg i64, right: imm i64 -- sum: acc i64)"), "{hover}");
    let offers = editor.ask("completion", file, "sum = left + |right").to_string();
    assert!(offers.contains("\"right\"") && offers.contains("\"JUMP\""), "{offers}");
    editor.replace(file, "count: imm u8", "count: imm u9");
    assert_eq!(editor.findings(file)[0]["code"], "vm-operand");
}

#[test]
fn bad_requests_get_errors_and_the_exit_status_follows_the_protocol() {
    for (shuts_down, status) in [(true, 0), (false, 1)] {
        let (_tree, mut editor) = editing_mini();
        assert_eq!(editor.request("textDocument/rename", json!({})).unwrap_err().code, -32601);
        assert_eq!(editor.request("textDocument/hover", json!({ "position": "here" })).unwrap_err().code, -32602);
        let beyond = json!({ "textDocument": { "uri": editor.uri(BYTECODES) }, "position": { "line": 9999, "character": 9999 } });
        assert_eq!(editor.request("textDocument/hover", beyond).unwrap(), Value::Null);
        if shuts_down {
            assert_eq!(editor.request("shutdown", Value::Null).unwrap(), Value::Null);
            assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err().code, -32600);
        }
        editor.notify("exit", Value::Null);
        assert_eq!(editor.server.wait().unwrap().code(), Some(status));
    }
}

#[test]
fn findings_are_those_of_check_whatever_was_edited_before() {
    let (tree, mut editor) = editing_mini();
    editor.replace(
        BYTECODES,
        "inst(DISCARD",
        "op(_LEAVE, (--)) { goto unwind; }\nmacro(LEAVE) = _LEAVE;\ninst(DISCARD",
    );
    // All but the last make a fault in a definition other than the one that they change.
    for (old, new) in [
        ("            SUM_FLOATS,\n", "            NOP,\n"),
        ("spilled label(unwind)", "spilled label(unwound)"),
        ("op(_SUM_FLOATS, (left, right -- total))", "op(_SUM_FLOATS, (left, right[oparg] -- total))"),
        ("PyStackRef_CLOSE(owner);", "(void)owner;"),
    ] {
        assert!(editor.findings(BYTECODES).is_empty());
        editor.replace(BYTECODES, old, new);
        let place = |finding: &Value| json!([finding["code"], 1 + finding["range"]["start"]["line"].as_u64().unwrap()]);
        let shown: Vec<_> =
            [BYTECODES, OPTIMIZER].iter().flat_map(|file| editor.findings(file)).map(|it| place(&it)).collect();

        write(&tree, BYTECODES, &editor.texts[BYTECODES]);
        let checked = support::casegen(&tree, &["check", "--message-format", "json"]).stdout;
        let checked = checked.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        assert_eq!(shown, checked.map(|finding| json!([finding["rule"], finding["line"]])).collect::<Vec<_>>());
        assert!(!shown.is_empty(), "{new}");
        editor.replace(BYTECODES, new, old);
    }
}

#[test]
fn what_is_not_a_message_gets_an_error_and_the_server_goes_on() {
    let request = |id: u8, method: &str| framed(json!({ "id": id, "method": method }).to_string().as_bytes());
    let input = [
        request(1, "initialize"),
        framed(b"{ \"id\": 2, "),
        framed(b""),
        framed(b"\xFF\xFE"),
        framed(&b"[".repeat(100_000)),
        framed(b"[3, \"shutdown\"]"),
        framed(b"{ \"id\": 4, \"method\": 4 }"),
        framed(b"{ \"id\": 5000000000, \"method\": \"shutdown\" }"),
        b"stray\xFF text\r\n\r\nContent-Length: many\r\n\r\nContent-Length: 1\r\n\r\n{ too short }".to_vec(),
        request(6, "shutdown"),
        b"Content-Length: 99999999999999\r\n\r\n".to_vec(),
    ];
    let mut command = support::command(std::env::temp_dir());
    let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    server.stdin.take().unwrap().write_all(&input.concat()).unwrap();
    let output = server.wait_with_output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let answer = |frame: &str| serde_json::from_str::<Value>(frame.split_once("\r\n\r\n").unwrap().1).unwrap();
    let answers = text.split("Content-Length").skip(1).map(answer);
    let (unparsed, invalid) = (-32700, -32600);
    let expected = json!([
        [1, null],
        [null, unparsed],
        [null, unparsed],
        [null, unparsed],
        [null, unparsed],
        [null, invalid],
        [4, invalid],
        [5_000_000_000u64, invalid],
        [null, unparsed],
        [6, null],
        [null, invalid],
    ]);
    assert_eq!(answers.map(|answer| json!([answer["id"], answer["error"]["code"]])).collect::<Value>(), expected);
    assert_eq!(output.status.code(), Some(0));
}

#[test]
fn an_edit_with_half_a_character_is_applied_and_a_malformed_one_is_not() {
    let (_tree, mut editor) = editing_mini();
    let (start, end) = (editor.position(BYTECODES, "+ |_SUM;"), editor.position(BYTECODES, "+ _SUM|;"));
    let document = json!({ "uri": editor.uri(BYTECODES), "version": null });
    let change = |start: &Value, text: &str| {
        let changes = json!([{ "range": { "start": start, "end": end }, "text": text }]);
        let params = json!({ "textDocument": document, "contentChanges": changes });
        json!({ "method": "textDocument/didChange", "params": params }).to_string()
    };
    editor.send_raw(change(&json!({ "line": -1, "character": 0 }), "x").as_bytes());
    assert!(editor.findings(BYTECODES).is_empty());
    assert!(editor.shown[0].contains("ignored `textDocument/didChange`"), "{:?}", editor.shown);

    editor.send_raw(change(&start, "/*HALF*/_SUN").replace("HALF", r"\ud83d").as_bytes());
    let findings = editor.findings(BYTECODES);
    let finding = findings.iter().find(|finding| finding["code"] == "unknown-name").unwrap();
    assert_eq!(finding["range"]["start"]["character"], start["character"].as_u64().unwrap() + 5);
}

#[test]
fn answers_hold_only_what_the_client_can_show() {
    let tree = mini_tree();
    for (formats, kind) in [
        (json!(["plaintext"]), "plaintext"),
        (json!(["plaintext", "markdown"]), "plaintext"),
        (json!(["html", "markdown", "plaintext"]), "markdown"),
        (Value::Null, "plaintext"),
    ] {
        let capabilities = json!({ "textDocument": { "hover": { "contentFormat": formats } } });
        let mut editor = Editor::start_with(&tree, &[], capabilities);
        editor.open(BYTECODES);
        for context in ["macro(S|UM)", "|tuple = ", "PyNumber|_Add"] {
            let contents = &editor.ask("hover", BYTECODES, context)["contents"];
            let has_markup = contents["value"].as_str().unwrap().contains('`');
            assert_eq!((&contents["kind"], has_markup), (&json!(kind), kind == "markdown"), "{contents}");
        }
    }
    for (listed, kind_of_label) in [(json!([6, 12, 20]), 20), (Value::Null, 12)] {
        let capabilities = json!({ "textDocument": { "documentSymbol": { "symbolKind": { "valueSet": listed } } } });
        let mut editor = Editor::start_with(&tree, &[], capabilities);
        editor.open(BYTECODES);
        let symbols = editor.ask("documentSymbol", BYTECODES, "|");
        assert_eq!(symbols.as_array().unwrap().last().unwrap()["kind"], kind_of_label);
    }
}

#[test]
fn a_byte_order_mark_counts_as_a_column_only_if_the_editor_has_it() {
    let tree = mini_tree();
    // The markers are optional in a VM, so a definition can stand on the first line.
    support::casegen(&tree, &["new", "vm"]).success();
    let (file, first) = ("vm/instructions.c", "op(_A, (--)) {} macro(A) = _A + _MISSING;\n");
    for mark in ["", "\u{FEFF}"] {
        write(&tree, file, format!("{mark}{first}macro(B) = _A;\n"));
        let mut editor = Editor::start(&tree, &[]);
        editor.open(file);
        let findings = editor.findings(file);
        let finding = findings.iter().find(|finding| finding["code"] == "unknown-name").unwrap();
        let (start, end) = (editor.position(file, "|_MISSING"), editor.position(file, "_MISSING|"));
        assert_eq!(finding["range"], json!({ "start": start, "end": end }));
        editor.assert_places("definition", (file, "_A| + "), &[(file, "op(|_A")]);
        editor.assert_places("definition", (file, "macro(B) = |_A"), &[(file, "op(|_A")]);
        assert_eq!(editor.ask("definition", file, "=| _A + "), Value::Null);
    }
}

#[test]
fn an_instruction_that_was_clean_is_checked_again_when_what_it_relies_on_changes() {
    let (_tree, mut editor) = editing_mini();
    let definitions = "// casegen: function make(_) -> new\n\
                       op(_MAKE, (-- res)) { res = PyStackRef_FromPyObjectSteal(make(1)); }\n\
                       op(_OWN, (-- res)) { res = PyStackRef_FromPyObjectSteal(own(1)); }\n\
                       op(_SOME, (--)) { assert(oparg > 0); }\n\
                       op(_FIRST, (items[oparg] -- items[oparg])) { SHOW(items[0]); }\n\
                       macro(FIRST) = _SOME + _FIRST;\n";
    editor.replace(BYTECODES, "inst(DISCARD", &format!("{definitions}inst(DISCARD"));
    editor.replace(BYTECODES, "// BEGIN BYTECODES", "#define own(n) Py_NewRef(Py_None)\n// BEGIN BYTECODES");
    for (old, new, rule) in [
        ("-> new", "-> new? raises", "null-value"),
        ("own(n) Py_NewRef(Py_None)", "own(n) PyList_New(n)", "null-value"),
        ("assert(oparg > 0); }", "assert(oparg >= 0); }", "array-bounds"),
        ("= _SOME + _FIRST", "= _FIRST + _SOME", "array-bounds"),
    ] {
        assert_eq!(editor.findings(BYTECODES), [] as [Value; 0]);
        editor.replace(BYTECODES, old, new);
        assert_eq!(editor.findings(BYTECODES)[0]["code"], rule, "{new}");
        editor.replace(BYTECODES, new, old);
    }
}

#[test]
fn findings_follow_the_trees_other_files_once_they_are_saved() {
    const MANUAL: &str = "Doc/library/dis.rst";
    let (tree, mut editor) = editing_mini();
    editor.replace(BYTECODES, "inst(DISCARD", "inst(FORGET, (--)) { FORGET_LAST(); }\ninst(DISCARD");
    assert!(editor.findings(BYTECODES).is_empty());

    write(&tree, "Python/macros.h", "\n#define FORGET_LAST() Py_CLEAR(last)\n");
    write(&tree, MANUAL, ".. opcode:: FORGOTTEN\n");
    editor.notify("textDocument/didSave", json!({ "textDocument": { "uri": editor.uri("Python/macros.h") } }));
    let related = &editor.findings(BYTECODES)[0]["relatedInformation"][0]["location"];
    assert_eq!(related["uri"], editor.uri("Python/macros.h"));
    assert_eq!(related["range"]["start"], editor.position("Python/macros.h", "|Py_CLEAR"));
    assert_eq!(editor.findings(MANUAL)[0]["code"], "stale-documentation");

    editor.replace(BYTECODES, "inst(FORGET,", "inst(FORGOTTEN,");
    assert!(editor.findings(MANUAL).is_empty());
}

#[test]
fn an_imported_interpreter_has_findings_and_hovers() {
    let folder = tempfile::tempdir().unwrap();
    let host = support::repository("tests/import/hosts/switch.c");
    support::casegen(&folder, &["import", host.to_str().unwrap(), "-o", "."]).success();
    let mut editor = Editor::start(&folder, &[]);
    editor.open("instructions.c");
    assert_eq!(editor.findings("instructions.c").len(), 0);
    let hover = editor.ask("hover", "instructions.c", "inst(OP_|DUP");
    assert!(hover.to_string().contains("value -- value, res"), "{hover}");
    editor.replace("instructions.c", "res = small;", "res = small; pop();");
    assert_eq!(editor.findings("instructions.c")[0]["code"], "undeclared-stack-move");
}
