//! `casegen lsp`: a language server on standard input and output.
//!
//! The pipeline takes a few milliseconds, so each edit and each request runs it afresh on the text of the
//! open files.

mod complete;
mod findings;
mod navigate;
mod text;
mod view;
mod workspace;

use std::io::{self, BufReader, Read, Write};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};
use text::{Position, Range};
use view::View;
use workspace::Workspace;

use crate::check::Allowed;
use crate::io::{Error, Outcome};
use crate::project::Selection;

/// As much as a pipe holds.
const INPUT_BUFFER: usize = 64 << 10;

/// The parameters of every message that the server understands.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Params {
    text_document: TextDocument,
    content_changes: Vec<Change>,
    position: Position,
    context: Context,
    query: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct TextDocument {
    uri: String,
    version: Option<i64>,
    text: String,
}

#[derive(Deserialize)]
struct Change {
    range: Option<Range>,
    text: String,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Context {
    include_declaration: bool,
}

pub(crate) fn run(selection: Selection, allowed: Allowed) -> Outcome {
    let mut workspace = Workspace::new(selection, allowed);
    let mut input = BufReader::with_capacity(INPUT_BUFFER, io::stdin().lock());
    match serve(&mut workspace, &mut input, &mut io::stdout().lock()) {
        Ok(Phase::ShutDown) => Ok(()),
        // The protocol asks for status 1 after an `exit` without a `shutdown`.
        Ok(_) => Err(Error::Reported),
        Err(error) => {
            Err(Error::setup(format!("the language server stopped: {error}"), "it is for an editor to start"))
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

/// Answers until `exit` or the end of the input. One thread reads, works and writes, as on a busy machine
/// each hand-over between threads would take as long as the work.
fn serve(workspace: &mut Workspace, input: &mut BufReader<impl Read>, output: &mut impl Write) -> io::Result<Phase> {
    let publish = |workspace: &mut Workspace, output: &mut _| {
        workspace.publish().into_iter().try_for_each(|news| Message::from(news).write(output))
    };
    let mut phase = Phase::Starting;
    while let Some(message) = Message::read(input)? {
        match message {
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) if phase == Phase::Running => note(workspace, notification),
            Message::Request(Request { id, method, params }) => {
                publish(workspace, output)?;
                let result;
                (phase, result) = match (phase, &*method) {
                    (Phase::Starting, "initialize") => (Phase::Running, Ok(introduction())),
                    (Phase::Starting, _) => {
                        (phase, Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())))
                    }
                    (Phase::Running, "shutdown") => (Phase::ShutDown, Ok(Value::Null)),
                    (Phase::Running, _) => (phase, answer(workspace, &method, params)),
                    (Phase::ShutDown, _) => (phase, Err((ErrorCode::InvalidRequest, "the server is shut down".into()))),
                };
                let response = match result {
                    Ok(result) => Response::new_ok(id, result),
                    Err((code, message)) => Response::new_err(id, code as i32, message),
                };
                Message::from(response).write(output)?;
            }
            _ => {}
        }
        // Edits that are already waiting would only make these findings obsolete.
        if input.buffer().is_empty() {
            publish(workspace, output)?;
        }
    }
    Ok(phase)
}

fn introduction() -> Value {
    json!({
        "serverInfo": { "name": "casegen", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": 2, "save": true },
            "definitionProvider": true,
            "referencesProvider": true,
            "hoverProvider": true,
            "documentSymbolProvider": true,
            "workspaceSymbolProvider": true,
            "completionProvider": {},
        },
    })
}

fn note(workspace: &mut Workspace, notification: Notification) {
    let Ok(Params { text_document: document, content_changes, .. }) = serde_json::from_value(notification.params)
    else {
        return;
    };
    match &*notification.method {
        "textDocument/didOpen" => workspace.open(document.uri, document.version, document.text),
        "textDocument/didChange" => workspace.edit(&document.uri, document.version, |text| {
            content_changes.iter().for_each(|change| text::replace(text, change.range, &change.text))
        }),
        "textDocument/didClose" => workspace.close(&document.uri),
        "textDocument/didSave" | "workspace/didChangeWatchedFiles" => workspace.refresh(),
        _ => {}
    }
}

fn answer(workspace: &Workspace, method: &str, params: Value) -> Result<Value, (ErrorCode, String)> {
    let query: fn(&View, &Params) -> Option<Value> = match method {
        "textDocument/definition" => |view, params| view.definition(params.position),
        "textDocument/references" => {
            |view, params| view.references(params.position, params.context.include_declaration)
        }
        "textDocument/hover" => |view, params| view.hover(params.position),
        "textDocument/completion" => |view, params| view.completions(params.position),
        "textDocument/documentSymbol" => |view, _| Some(view.outline()),
        "workspace/symbol" => |view, params| Some(view.symbols_like(&params.query)),
        _ => return Err((ErrorCode::MethodNotFound, format!("casegen has no `{method}`"))),
    };
    let params: Params =
        serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    let ask = |uri: &str| workspace.view(uri, |view| query(view, &params)).flatten();
    Ok(match method {
        "workspace/symbol" => {
            let lists = workspace.one_file_of_each_project().into_iter().filter_map(ask);
            lists.flat_map(|mut list| list.as_array_mut().map(std::mem::take).unwrap_or_default()).collect()
        }
        _ => ask(&params.text_document.uri).into(),
    })
}
