//! The protocol's life cycle, and which function answers each message.

use std::io::{self, BufReader, Read, Write};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::{
    ClientCapabilities, CompletionOptions, CompletionRequest, CompletionResponse, Definition, DefinitionRequest,
    DefinitionResponse, DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    DocumentSymbolRequest, DocumentSymbolResponse, HoverRequest, InitializeResult, LogMessageNotification,
    LogMessageParams, LspNotificationMethod as Notice, LspRequestMethod as Method, MessageType,
    PublishDiagnosticsNotification, ReferencesRequest, ServerCapabilities, ServerInfo, ShowMessageNotification,
    ShowMessageParams, TextDocumentContentChangeEvent as Change, TextDocumentPositionParams, TextDocumentSyncKind,
    TextDocumentSyncOptions, WorkspaceSymbolRequest, WorkspaceSymbolResponse,
};
use serde::Deserialize;
use serde_json::Value;

use super::client::Client;
use super::workspace::Workspace;
use super::{positions, transport};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Starting,
    Running,
    ShutDown,
}

type Answer = Result<Value, (ErrorCode, String)>;

struct Server {
    phase: Phase,
    client: Client,
    workspace: Workspace,
}

/// Answers until `exit` or the end of the input, and returns the phase that it had reached.
pub(super) fn serve(
    workspace: Workspace,
    input: &mut BufReader<impl Read>,
    output: &mut impl Write,
) -> io::Result<Phase> {
    let mut server = Server { phase: Phase::Starting, client: Client::default(), workspace };
    while let Some(message) = transport::read(input)? {
        match message {
            Ok(Message::Notification(Notification { method, params })) => match Notice::from(&*method) {
                Notice::Exit => break,
                notice if server.phase == Phase::Running => {
                    if let Err(error) = server.take_notice(notice, params) {
                        let message = format!("casegen: ignored `{method}`: {error}");
                        notify::<LogMessageNotification>(output, LogMessageParams::new(MessageType::Error, message))?;
                    }
                }
                _ => {}
            },
            Ok(Message::Request(Request { id, method, params })) => {
                server.publish(output)?;
                let response = match server.answer(Method::from(&*method), params) {
                    Ok(result) => Response::new_ok(id, result),
                    Err((code, message)) => Response::new_err(id, code as i32, message),
                };
                Message::from(response).write(output)?;
            }
            Ok(Message::Response(_)) => {}
            Err(rejection) => rejection.write(output)?,
        }
        // Edits that are already waiting would only make these findings obsolete.
        if input.buffer().is_empty() {
            server.publish(output)?;
        }
    }
    Ok(server.phase)
}

impl Server {
    fn publish(&mut self, output: &mut impl Write) -> io::Result<()> {
        let news = self.workspace.news();
        for problem in news.problems {
            let params = ShowMessageParams::new(MessageType::Warning, format!("casegen: {problem}"));
            notify::<ShowMessageNotification>(output, params)?;
        }
        news.findings.into_iter().try_for_each(|params| notify::<PublishDiagnosticsNotification>(output, params))
    }

    fn take_notice(&mut self, notice: Notice, mut params: Value) -> serde_json::Result<()> {
        // Some clients leave these out, or send null, and the server can do without them.
        if let Some(document) = params.get_mut("textDocument") {
            supply(document, "version", 0.into());
            supply(document, "languageId", "c".into());
        }
        match notice {
            Notice::TextDocumentDidOpen => {
                let document = DidOpenTextDocumentParams::deserialize(params)?.text_document;
                self.workspace.open(document.uri.0, document.version, document.text);
            }
            Notice::TextDocumentDidChange => self.edit(&params)?,
            Notice::TextDocumentDidClose => {
                self.workspace.close(&DidCloseTextDocumentParams::deserialize(params)?.text_document.uri.0)
            }
            Notice::TextDocumentDidSave | Notice::WorkspaceDidChangeWatchedFiles => self.workspace.refresh(),
            _ => {}
        }
        Ok(())
    }

    fn edit(&mut self, params: &Value) -> serde_json::Result<()> {
        // A change with a malformed range would otherwise read as a new text for the whole file.
        for change in params["contentChanges"].as_array().into_iter().flatten() {
            Option::<lsp_types::Range>::deserialize(&change["range"])?;
        }
        let DidChangeTextDocumentParams { text_document, content_changes } = Deserialize::deserialize(params)?;
        self.workspace.edit(&text_document.text_document_identifier.uri.0, text_document.version, |text| {
            for change in content_changes {
                match change {
                    Change::TextDocumentContentChangePartial(part) => positions::replace(text, part.range, &part.text),
                    Change::TextDocumentContentChangeWholeDocument(whole) => *text = whole.text,
                }
            }
        });
        Ok(())
    }

    fn answer(&mut self, method: Method, params: Value) -> Answer {
        match (self.phase, method) {
            (Phase::Starting, Method::Initialize) => {
                let capabilities = ClientCapabilities::deserialize(&params["capabilities"]).unwrap_or_default();
                (self.phase, self.client) = (Phase::Running, Client::new(capabilities));
                serde_json::to_value(introduction()).map_err(|error| (ErrorCode::InternalError, error.to_string()))
            }
            (Phase::Starting, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
            (Phase::Running, Method::Shutdown) => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Running, _) => self.query(method, params),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server is shut down".into())),
        }
    }

    fn query(&self, method: Method, mut params: Value) -> Answer {
        let Server { workspace, client, .. } = self;
        match method {
            Method::TextDocumentDefinition => typed::<DefinitionRequest>(params, |params| {
                let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
                let places = workspace.view(&text_document.uri.0, |view| view.definition(position))??;
                Some(DefinitionResponse::Definition(Definition::LocationList(places)))
            }),
            Method::TextDocumentReferences => {
                supply(&mut params, "context", Value::from_iter([("includeDeclaration", false)]));
                typed::<ReferencesRequest>(params, |params| {
                    let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
                    let with_declaration = params.context.include_declaration;
                    workspace.view(&text_document.uri.0, |view| view.references(position, with_declaration))?
                })
            }
            Method::TextDocumentHover => typed::<HoverRequest>(params, |params| {
                let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
                workspace.view(&text_document.uri.0, |view| view.hover(position, client.hover_markup))?
            }),
            Method::TextDocumentCompletion => {
                // What triggered the request makes no difference to the answer.
                params.as_object_mut().map(|params| params.remove("context"));
                typed::<CompletionRequest>(params, |params| {
                    let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
                    let items = workspace.view(&text_document.uri.0, |view| view.completions(position))??;
                    Some(CompletionResponse::CompletionItemList(items))
                })
            }
            Method::TextDocumentDocumentSymbol => typed::<DocumentSymbolRequest>(params, |params| {
                let symbols =
                    workspace.view(&params.text_document.uri.0, |view| view.outline(&client.outline_kinds))?;
                Some(DocumentSymbolResponse::SymbolInformationList(symbols))
            }),
            Method::WorkspaceSymbol => {
                supply(&mut params, "query", "".into());
                typed::<WorkspaceSymbolRequest>(params, |params| {
                    let search =
                        |uri| workspace.view(uri, |view| view.symbols_like(&params.query, &client.search_kinds));
                    let symbols = workspace.one_file_of_each_project().filter_map(search).flatten().collect();
                    Some(WorkspaceSymbolResponse::SymbolInformationList(symbols))
                })
            }
            _ => Err((ErrorCode::MethodNotFound, format!("casegen has no `{method}`"))),
        }
    }
}

fn introduction() -> InitializeResult {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Incremental),
        save: Some(true.into()),
        ..TextDocumentSyncOptions::default()
    };
    let capabilities = ServerCapabilities {
        text_document_sync: Some(sync.into()),
        definition_provider: Some(true.into()),
        references_provider: Some(true.into()),
        hover_provider: Some(true.into()),
        document_symbol_provider: Some(true.into()),
        workspace_symbol_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions::default()),
        ..ServerCapabilities::default()
    };
    let server = ServerInfo { name: "casegen".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
    InitializeResult { capabilities, server_info: Some(server) }
}

fn typed<R: lsp_types::Request>(params: Value, answer: impl FnOnce(R::Params) -> R::Result) -> Answer {
    let params = serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    serde_json::to_value(answer(params)).map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

fn notify<N: lsp_types::Notification>(output: &mut impl Write, params: N::Params) -> io::Result<()> {
    Message::from(Notification::new(N::METHOD.to_string(), params)).write(output)
}

/// Gives `object` a value for `field`, if it has none.
fn supply(object: &mut Value, field: &str, default: Value) {
    if object.is_object() && object[field].is_null() {
        object[field] = default;
    }
}
