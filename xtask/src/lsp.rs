//! Times the language server's findings after an edit, beside upstream's tier 1 script.

use std::fs;
use std::io::BufReader;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::cpython::{self, BYTECODES, SCRIPTS};
use crate::support::{Pairs, median, seconds};

const EDITS_PER_PAIR: usize = 20;
/// It parses and links, so every stage has to run before the fault is found.
const FAULT: &str = "op(_FORGETFUL, (value --)) {}\n";

pub fn run(args: &Pairs) -> Result<()> {
    let copy = tempfile::tempdir()?;
    cpython::copy_inputs(&args.tree, copy.path())?;
    let mut script = Command::new(&args.python);
    script.arg(format!("{SCRIPTS}/tier1_generator.py")).current_dir(copy.path());
    // This lets Python cache its bytecode.
    seconds(&mut script)?;

    let mut server =
        Command::new(args.casegen.path()?).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut input = server.stdin.take().context("no pipe")?;
    let mut output = BufReader::new(server.stdout.take().context("no pipe")?);
    // The server writes nothing, and in the tree itself it has the C sources too.
    let path = args.tree.canonicalize()?.join(BYTECODES);
    let (uri, text) = (format!("file://{}", path.display()), fs::read_to_string(&path)?);
    let line = text.lines().position(|line| line.trim() == "// END BYTECODES //").context("no end marker")?;
    Message::from(Request::new(0.into(), "initialize".to_owned(), json!({ "capabilities": {} }))).write(&mut input)?;
    Message::from(Notification::new("initialized".to_owned(), json!({}))).write(&mut input)?;

    // The seconds until the findings for the new text arrive, and whether one is on the fault's line.
    let mut send = |method: &str, params: Value| -> Result<(f64, bool)> {
        let (version, start) = (params["textDocument"]["version"].clone(), Instant::now());
        Message::from(Notification::new(format!("textDocument/{method}"), params)).write(&mut input)?;
        loop {
            if let Message::Notification(Notification { params, .. }) =
                Message::read(&mut output)?.context("the server stopped")?
                && params["version"] == version
            {
                let findings = params["diagnostics"].as_array().context("no findings")?;
                let is_found = findings.iter().any(|finding| finding["range"]["start"]["line"] == line);
                return Ok((start.elapsed().as_secs_f64(), is_found));
            }
        }
    };
    send("didOpen", json!({ "textDocument": { "uri": uri, "languageId": "c", "version": 0, "text": text } }))?;

    let mut pairs = Vec::new();
    for pair in 0..usize::from(args.pairs) {
        let edits = (0..EDITS_PER_PAIR).map(|edit| {
            let adds = edit % 2 == 0;
            let [start, end] = [line, line + usize::from(!adds)].map(|line| json!({ "line": line, "character": 0 }));
            let range = json!({ "start": start, "end": end });
            let document = json!({ "uri": uri, "version": 1 + pair * EDITS_PER_PAIR + edit });
            let change = json!({ "range": range, "text": if adds { FAULT } else { "" } });
            let (time, is_found) = send("didChange", json!({ "textDocument": document, "contentChanges": [change] }))?;
            ensure!(is_found == adds, "the findings do not follow the edit");
            Ok(time)
        });
        pairs.push((median(edits.collect::<Result<_>>()?), seconds(&mut script)?));
    }
    drop(input);
    server.wait()?;

    let middle = |value: fn(&(f64, f64)) -> f64| median(pairs.iter().map(value).collect());
    println!("from an edit to its findings {:9.1} ms", middle(|pair| pair.0) * 1e3);
    println!("upstream's tier 1 script     {:9.1} ms", middle(|pair| pair.1) * 1e3);
    println!("ratio                        {:9.0}", middle(|pair| pair.1 / pair.0));
    Ok(())
}
