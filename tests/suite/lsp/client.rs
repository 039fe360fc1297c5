//! Plays the editor for `extra --lsp`.

use std::collections::HashMap;
use std::io::BufReader;
use std::process::{ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::workspace::{PROGRAM, Running, Workspace};

pub struct Client {
    pub server: Running,
    pub folder: Workspace,
    pub capabilities: Value,
    input: ChildStdin,
    messages: Receiver<Message>,
    /// By URI: the open texts with their versions, and the last that was published for each.
    open: HashMap<String, (String, u64)>,
    published: HashMap<String, Value>,
}

impl Client {
    /// The files are saved, and the first is open.
    pub fn new(files: &[(&str, &str)]) -> Client {
        Client::with(files, json!({"textDocument": {"hover": {"contentFormat": ["markdown"]}}}))
    }

    pub fn with(files: &[(&str, &str)], abilities: Value) -> Client {
        let folder = Workspace::new();
        files.iter().for_each(|(name, text)| _ = folder.write(name, text));
        let mut command = Command::new(PROGRAM);
        command.arg("--lsp").current_dir(folder.path("")).env("TMPDIR", folder.write(".tmp/x", "").path(".tmp"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        let (sender, messages) = channel();
        std::thread::spawn(
            move || while Message::read(&mut output).unwrap().is_some_and(|it| sender.send(it).is_ok()) {},
        );
        let (open, published) = Default::default();
        let mut client =
            Client { server: Running(child), folder, capabilities: Value::Null, input, messages, open, published };
        let params = json!({"rootUri": client.uri(""), "capabilities": abilities});
        client.capabilities = client.request("initialize", params).unwrap()["capabilities"].take();
        client.notify("initialized", json!({}));
        client.set(files[0].0, files[0].1);
        client
    }

    pub fn uri(&self, name: &str) -> String {
        let root = self.folder.path("").canonicalize().unwrap();
        if name.contains(':') {
            name.into()
        } else {
            format!("file://{}", root.join(name).display()).replace(' ', "%20")
        }
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification { method: method.into(), params }).write(&mut self.input).unwrap();
    }

    fn next(&mut self) -> Message {
        let message = self.messages.recv_timeout(Duration::from_secs(120)).expect("the server answers");
        if let Message::Notification(Notification { params, .. }) = &message {
            self.published.insert(params["uri"].as_str().unwrap().into(), params.clone());
        }
        message
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        Message::from(Request { id: 1.into(), method: method.into(), params }).write(&mut self.input).unwrap();
        loop {
            if let Message::Response(response) = self.next() {
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    /// Opens the file with this text, or changes it. Nothing is saved.
    pub fn set(&mut self, name: &str, text: &str) {
        let (uri, version) = (self.uri(name), self.open.get(&self.uri(name)).map_or(1, |(_, last)| last + 1));
        self.open.insert(uri.clone(), (text.into(), version));
        let named = json!({"uri": uri, "version": version, "text": text, "languageId": "lng"});
        let method = if version == 1 { "textDocument/didOpen" } else { "textDocument/didChange" };
        self.notify(method, json!({"textDocument": named, "contentChanges": [{"text": text}]}));
    }

    pub fn close(&mut self, name: &str) {
        self.open.remove(&self.uri(name));
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// Waits until those of the present text are as wanted.
    pub fn diagnostics_when(&mut self, name: &str, is_wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let uri = self.uri(name);
        let version = self.open.get(&uri).map_or(Value::Null, |(_, version)| json!(version));
        loop {
            let last = self.published.get(&uri).filter(|last| last["version"] == version);
            match last.and_then(|last| last["diagnostics"].as_array()).filter(|found| is_wanted(found)) {
                Some(found) => return found.clone(),
                None => _ = self.next(),
            }
        }
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.diagnostics_when(name, |_| true)
    }

    pub fn text(&self, uri: &str) -> String {
        let saved = || std::fs::read_to_string(uri.strip_prefix("file://").unwrap().replace("%20", " ")).unwrap();
        self.open.get(uri).map_or_else(saved, |(text, _)| text.clone())
    }

    /// Asks about the `‸` in a piece of the open file's text.
    pub fn ask(&mut self, method: &str, name: &str, piece: &str, mut params: Value) -> Result<Value, String> {
        let text = self.text(&self.uri(name));
        let start = text.find(&piece.replace('‸', "")).unwrap_or_else(|| panic!("no `{piece}` in {name}"));
        params["position"] = position(&text[..start + piece.find('‸').unwrap()]);
        params["textDocument"] = json!({"uri": self.uri(name)});
        self.request(&format!("textDocument/{method}"), params)
    }

    /// The places as `file:line`.
    pub fn places(&mut self, method: &str, name: &str, piece: &str) -> String {
        let found = self.ask(method, name, piece, json!({"context": {"includeDeclaration": true}})).unwrap();
        let place = |it: &Value| {
            let (uri, line) = (it["uri"].as_str().unwrap(), it["range"]["start"]["line"].as_u64().unwrap());
            assert!(self.text(uri).lines().count() as u64 > line);
            format!("{}:{}", uri.rsplit('/').next().unwrap(), line + 1)
        };
        found.as_array().into_iter().flatten().map(place).collect::<Vec<_>>().join(" ")
    }

    /// The text of a file after a `WorkspaceEdit`.
    pub fn edited(&self, name: &str, edit: &Value) -> String {
        let mut text = self.text(&self.uri(name));
        let edits = edit["changes"][self.uri(name)].as_array().into_iter().flatten();
        let mut edits: Vec<_> = edits.map(|it| (range(&text, &it["range"]), it["newText"].as_str().unwrap())).collect();
        edits.sort_by_key(|(range, _)| range.start);
        edits.into_iter().rev().for_each(|(range, new)| text.replace_range(range, new));
        text
    }
}

/// That of the end of the text, in UTF-16.
pub fn position(text: &str) -> Value {
    json!({"line": text.matches('\n').count(), "character": text.rsplit('\n').next().unwrap().encode_utf16().count()})
}

pub fn range(text: &str, range: &Value) -> std::ops::Range<usize> {
    let offset = |position: &Value| {
        let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
        let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        start + String::from_utf16(&text[start..].encode_utf16().take(column).collect::<Vec<_>>()).unwrap().len()
    };
    offset(&range["start"])..offset(&range["end"])
}
