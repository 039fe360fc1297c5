//! Messages, URIs and places, as the protocol writes them.

use std::io;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use extra::editing::{Columns, Document, Span};
use lsp_server::{ErrorCode, Message, RequestId, Response};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

use super::State;

pub const COLUMNS: [(&str, Columns); 3] =
    [("utf-8", Columns::Utf8), ("utf-16", Columns::Utf16), ("utf-32", Columns::Utf32)];
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Why a request has no answer.
pub struct Refusal(pub ErrorCode, pub String);

pub type Answer = Result<Value, Refusal>;

pub fn send(message: impl Into<Message>) {
    // If the editor is gone, the input ends too.
    _ = message.into().write(&mut io::stdout().lock());
}

/// A fault in one answer must not cost the editor its server.
pub fn respond(id: RequestId, answer: impl FnOnce() -> Answer) {
    let failed = |_| Err(Refusal(ErrorCode::InternalError, "the language server has a fault".into()));
    send(match catch_unwind(AssertUnwindSafe(answer)).unwrap_or_else(failed) {
        Ok(result) => Response { id, response_result: Ok(result) },
        Err(Refusal(code, message)) => Response::new_err(id, code as i32, message),
    });
}

/// A text that is no file, such as `untitled:1`, gets a name in the working folder.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file:") else {
        return std::env::current_dir()
            .unwrap_or_default()
            .join(utf8_percent_encode(uri, NON_ALPHANUMERIC).to_string());
    };
    let path = percent_decode_str(rest).decode_utf8_lossy();
    let path =
        path.strip_prefix("//localhost").or(path.strip_prefix("//").filter(|it| it.starts_with('/'))).unwrap_or(&path);
    // On Windows the drive comes after a slash.
    path.strip_prefix('/').filter(|rest| cfg!(windows) && rest.get(1..2) == Some(":")).unwrap_or(path).into()
}

fn uri_of(path: &Path) -> String {
    let path = path.to_string_lossy();
    let path =
        if cfg!(windows) { format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/")).into() } else { path };
    format!("file://{}", utf8_percent_encode(&path, ESCAPED))
}

impl State {
    pub fn document(&self, params: &Value) -> Result<Arc<Document>, Refusal> {
        let open = params["textDocument"]["uri"].as_str().and_then(|uri| self.open.get(uri));
        open.map(|open| open.document.clone()).ok_or(Refusal(ErrorCode::InvalidParams, "the text is not open".into()))
    }

    pub fn offset(&self, document: &Document, position: &Value) -> usize {
        let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap_or(0) as usize);
        document.offset(line, column, self.columns)
    }

    pub fn range(&self, document: &Document, range: &Range<usize>) -> Value {
        let [start, end] = [range.start, range.end].map(|offset| {
            let (line, character) = document.position(offset, self.columns);
            json!({"line": line, "character": character})
        });
        json!({"start": start, "end": end})
    }

    /// An open text keeps the editor's own spelling, which may go through a link.
    pub fn uri(&self, document: &Document) -> String {
        let open = self.open.iter().find(|(_, open)| open.document.path == document.path);
        open.map_or_else(|| uri_of(&document.path), |(uri, _)| uri.clone())
    }

    pub fn location(&self, span: &Span) -> Value {
        // Should this fail, the editor says that there is no such file.
        _ = self.workspace.put_on_disk(&span.document);
        json!({"uri": self.uri(&span.document), "range": self.range(&span.document, &span.range)})
    }

    /// Text for the user, in Markdown if the client shows that among the formats which it lists at the pointer.
    pub fn markup(&self, formats: &str, text: String) -> Value {
        let formats = self.abilities.pointer(formats).and_then(Value::as_array);
        let shows_markdown = formats.is_some_and(|formats| formats.contains(&json!("markdown")));
        json!({"kind": if shows_markdown { "markdown" } else { "plaintext" }, "value": text})
    }
}
