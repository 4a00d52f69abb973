//! `casegen lsp`: a language server on standard input and output.
//!
//! The pipeline takes a few milliseconds, so each edit and each request runs it afresh on the text of the
//! open files. All that one run passes to the next is which of CPython's cases need no lowering again.

mod complete;
mod findings;
mod navigate;
mod text;
mod view;
mod workspace;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};
use text::{Position, Range};
use view::View;
use workspace::Workspace;

use super::cli::{Common, MessageFormat};
use super::error::{Error, Outcome};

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

pub(super) fn run(common: &Common) -> Outcome {
    let failed = |problem: String| {
        Error::setup(format!("the language server stopped: {problem}"), "it is for an editor to start")
    };
    let (connection, threads) = Connection::stdio();
    let (id, _) = connection.initialize_start().map_err(|error| failed(error.to_string()))?;
    let capabilities = json!({
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "definitionProvider": true,
        "referencesProvider": true,
        "hoverProvider": true,
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "completionProvider": {},
    });
    let server = json!({ "name": "casegen", "version": env!("CARGO_PKG_VERSION") });
    let _ = connection
        .sender
        .send(Response::new_ok(id, json!({ "capabilities": capabilities, "serverInfo": server })).into());

    // Standard output is the protocol's.
    let common = Common { message_format: MessageFormat::Human, ..common.clone() };
    let was_shut_down = serve(&connection, &mut Workspace::new(common));
    drop(connection);
    threads.join().map_err(|error| failed(error.to_string()))?;
    // The protocol asks for status 1 after an `exit` without a `shutdown`.
    if was_shut_down { Ok(()) } else { Err(Error::Reported) }
}

/// Answers until `exit`, and says whether `shutdown` came first.
fn serve(connection: &Connection, workspace: &mut Workspace) -> bool {
    // If the editor has gone, the loop ends by itself.
    let send = |message: Message| drop(connection.sender.send(message));
    let publish = |workspace: &mut Workspace| workspace.publish().into_iter().for_each(|news| send(news.into()));
    let mut is_shut_down = false;
    for message in &connection.receiver {
        match message {
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => note(workspace, notification),
            Message::Request(Request { id, .. }) if is_shut_down => send(
                Response::new_err(id, ErrorCode::InvalidRequest as i32, "the server is shut down".to_owned()).into(),
            ),
            Message::Request(Request { id, method, params }) => {
                publish(workspace);
                is_shut_down = method == "shutdown";
                send(match answer(workspace, &method, params) {
                    Ok(result) => Response::new_ok(id, result).into(),
                    Err((code, message)) => Response::new_err(id, code as i32, message).into(),
                });
            }
            Message::Response(_) => {}
        }
        // Edits that are already waiting would only make these findings obsolete.
        if connection.receiver.is_empty() {
            publish(workspace);
        }
    }
    is_shut_down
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
        "shutdown" => return Ok(Value::Null),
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
