//! `extra --lsp`: the Language Server Protocol on standard input and output.
//!
//! This thread keeps the texts, and answers from their outlines. What needs a load goes to the [`checker`], so a
//! grammar that is slow to analyse never holds up typing.

mod answers;
mod checker;
mod hover;
mod manual;
mod wire;

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, bail};
use extra::editing::{Columns, Document, Workspace};
use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::{Value, json};

use checker::{Job, Jobs};
use wire::{Refusal, path_of, respond};

/// A text that the editor has open.
#[derive(Clone)]
struct Open {
    document: Arc<Document>,
    version: Value,
}

/// All that an answer depends on, at one moment.
#[derive(Clone)]
struct State {
    workspace: Workspace,
    /// By their URIs.
    open: BTreeMap<String, Open>,
    columns: Columns,
    /// What the client says that it can do.
    abilities: Arc<Value>,
}

/// Serves until the editor says `exit`, or closes the pipe. Tells whether it said `shutdown` first.
pub fn serve() -> anyhow::Result<bool> {
    let shelf =
        tempfile::Builder::new().prefix("extra-bundled-").tempdir().context("cannot make a temporary folder")?;
    let jobs = Jobs::start().context("cannot start a thread")?;
    let (mut input, mut state, mut is_shut_down) = (io::stdin().lock(), None, false);
    loop {
        let message = match Message::read(&mut input) {
            Ok(None) => return Ok(is_shut_down),
            Ok(Some(message)) => message,
            Err(error) => bail!("the input is not the Language Server Protocol: {error}"),
        };
        match (message, &mut state) {
            (Message::Notification(notice), _) if notice.method == "exit" => return Ok(is_shut_down),
            (Message::Request(request), None) if request.method == "initialize" => {
                let begun = state.insert(State::new(&request.params, shelf.path()));
                respond(request.id, || Ok(begun.capabilities()));
            }
            (Message::Request(request), None) => {
                respond(request.id, || {
                    Err(Refusal(ErrorCode::ServerNotInitialized, "`initialize` comes first".into()))
                });
            }
            (Message::Request(request), Some(_)) if is_shut_down => {
                respond(request.id, || {
                    Err(Refusal(ErrorCode::InvalidRequest, "only `exit` follows `shutdown`".into()))
                });
            }
            (Message::Request(request), Some(_)) if request.method == "shutdown" => {
                is_shut_down = true;
                jobs.send(Job::Shutdown(request.id));
            }
            (Message::Request(request), Some(state)) => state.request(request, &jobs),
            (Message::Notification(notice), Some(state)) => state.notice(&notice, &jobs),
            (Message::Notification(_) | Message::Response(_), _) => {}
        }
    }
}

impl State {
    fn new(params: &Value, shelf: &std::path::Path) -> State {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = folders.chain([&params["rootUri"]]).filter_map(Value::as_str);
        let mut roots: Vec<PathBuf> = uris.map(path_of).collect();
        roots.dedup();
        let offered = params["capabilities"]["general"]["positionEncodings"].as_array().into_iter().flatten();
        let mut columns = offered.filter_map(|offer| wire::COLUMNS.into_iter().find(|(name, _)| offer == name));
        State {
            workspace: Workspace::new(roots, shelf),
            open: BTreeMap::new(),
            columns: columns.next().map_or(Columns::Utf16, |(_, columns)| columns),
            abilities: Arc::new(params["capabilities"].clone()),
        }
    }

    fn capabilities(&self) -> Value {
        let encoding = wire::COLUMNS.into_iter().find(|(_, columns)| *columns == self.columns).map(|(name, _)| name);
        let prepares = self.abilities["textDocument"]["rename"]["prepareSupport"] == true;
        json!({
            "serverInfo": {"name": "extra", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": encoding,
                "textDocumentSync": {"openClose": true, "change": 1, "save": true},
                "codeActionProvider": true,
                "completionProvider": {"triggerCharacters": [".", "[", "$"]},
                "definitionProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "hoverProvider": true,
                "referencesProvider": true,
                "renameProvider": if prepares { json!({"prepareProvider": true}) } else { json!(true) },
            },
        })
    }

    fn request(&mut self, request: Request, jobs: &Jobs) {
        match &*request.method {
            "textDocument/codeAction" => jobs.send(Job::CodeActions(self.clone(), request)),
            "textDocument/hover" => respond(request.id, || self.hover(&request.params, jobs)),
            _ => respond(request.id, || self.answer(&request.method, &request.params)),
        }
    }

    fn notice(&mut self, Notification { method, params }: &Notification, jobs: &Jobs) {
        let named = &params["textDocument"];
        let uri = named["uri"].as_str().unwrap_or_default();
        let last_change = params["contentChanges"].as_array().and_then(|changes| changes.last());
        let text = match &**method {
            "textDocument/didOpen" => named["text"].as_str(),
            "textDocument/didChange" => last_change.and_then(|change| change["text"].as_str()),
            "textDocument/didClose" => {
                self.open.remove(uri).inspect(|closed| self.workspace.close(&closed.document));
                jobs.send(Job::Closed(uri.into()));
                None
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => None,
            _ => return,
        };
        if let Some(text) = text {
            let document = self.workspace.open(&path_of(uri), text);
            self.open.insert(uri.into(), Open { document, version: named["version"].clone() });
        }
        if method != "textDocument/didChange" {
            self.workspace.search();
        }
        jobs.send(Job::Changed(self.clone(), uri.into()));
    }
}
