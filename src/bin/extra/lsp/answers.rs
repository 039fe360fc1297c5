//! The requests that outlines can answer.

use extra::editing::{Completion, Role, Symbol};
use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::wire::{Answer, Refusal};
use super::{State, manual};

/// The protocol's numbers for a role: its `SymbolKind`, and its `CompletionItemKind`.
fn kinds(role: Role) -> (u8, u8) {
    match role {
        Role::Rule => (5, 7),
        Role::Terminal | Role::Part => (14, 21),
        Role::Output => (15, 12),
        Role::Action => (6, 2),
        Role::Function => (12, 3),
        Role::Global | Role::RuleVariable(_) | Role::Local(_) | Role::Shared => (13, 6),
        Role::Setting => (7, 10),
        Role::File => (1, 17),
        Role::Section => (2, 9),
        Role::Instruction | Role::Keyword => (20, 14),
    }
}

impl State {
    pub fn answer(&mut self, method: &str, params: &Value) -> Answer {
        let at_symbol: fn(&State, &Symbol, &Value) -> Answer = match method.strip_prefix("textDocument/") {
            Some("completion") => return self.completion(params),
            Some("documentSymbol") => return self.outline(params),
            Some("definition") => State::definition,
            Some("documentHighlight") => State::highlights,
            Some("references") => State::references,
            Some("prepareRename" | "rename") => State::rename,
            _ => return Err(Refusal(ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        };
        if method.ends_with("/rename") || method.ends_with("/references") {
            // A file that was made outside the editor must not be missed.
            self.workspace.search();
        }
        self.symbol(params)?.map_or(Ok(Value::Null), |symbol| at_symbol(self, &symbol, params))
    }

    pub fn symbol(&self, params: &Value) -> Result<Option<Symbol>, Refusal> {
        let document = self.document(params)?;
        Ok(self.workspace.symbol_at(&document, self.offset(&document, &params["position"])))
    }

    fn definition(&self, symbol: &Symbol, _: &Value) -> Answer {
        Ok(self.workspace.definitions(symbol).iter().map(|it| self.location(&it.name)).collect())
    }

    fn references(&self, symbol: &Symbol, params: &Value) -> Answer {
        let is_wanted = |it: &&Symbol| !it.is_definition || params["context"]["includeDeclaration"] == true;
        Ok(self.workspace.references(symbol).iter().filter(is_wanted).map(|it| self.location(&it.name)).collect())
    }

    fn highlights(&self, symbol: &Symbol, _: &Value) -> Answer {
        let document = &symbol.name.document;
        let own = self.workspace.references(symbol).into_iter().filter(|it| it.name.document.path == document.path);
        Ok(own.map(|it| json!({"range": self.range(document, &it.name.range)})).collect())
    }

    /// With no new name, the client only asks whether there can be one.
    fn rename(&self, symbol: &Symbol, params: &Value) -> Answer {
        let new_name = params["newName"].as_str();
        let places = self.workspace.renaming(symbol, new_name).map_err(|why| Refusal(ErrorCode::RequestFailed, why))?;
        if new_name.is_none() {
            return Ok(self.range(&symbol.name.document, &symbol.name.range));
        }
        let changes = places.chunk_by(|one, other| one.document.path == other.document.path).map(|of_file| {
            let edits =
                of_file.iter().map(|it| json!({"range": self.range(&it.document, &it.range), "newText": new_name}));
            (self.uri(&of_file[0].document), edits.collect::<Value>())
        });
        Ok(json!({"changes": changes.collect::<Value>()}))
    }

    fn outline(&self, params: &Value) -> Answer {
        let document = self.document(params)?;
        let nests = self.abilities["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true;
        let entry = |symbol: &Symbol| {
            let (name, (kind, _)) = (symbol.name.text(), kinds(symbol.role));
            let (range, selection) = (self.range(&document, &symbol.extent), self.range(&document, &symbol.name.range));
            match nests {
                true => json!({"name": name, "kind": kind, "range": range, "selectionRange": selection}),
                false => json!({"name": name, "kind": kind, "location": {"uri": self.uri(&document), "range": range}}),
            }
        };
        Ok(document.symbols().iter().map(entry).collect())
    }

    fn completion(&self, params: &Value) -> Answer {
        let document = self.document(params)?;
        let (typed, completions) = self.workspace.completions(&document, self.offset(&document, &params["position"]));
        let range = self.range(&document, &typed);
        let item = |Completion { name, role, definition }| {
            let mut item = json!({"label": name, "kind": kinds(role).1, "textEdit": {"range": range, "newText": name}});
            if let Some(definition) = definition {
                item["detail"] = definition.into();
            } else if let Some(line) = manual::line(role, &name) {
                item["documentation"] =
                    self.markup("/textDocument/completion/completionItem/documentationFormat", line);
            }
            item
        };
        Ok(completions.into_iter().map(item).collect())
    }
}
