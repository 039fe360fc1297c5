//! The thread that loads: it publishes diagnostics, finds fixes, and learns the sorts of rules.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use extra::editing::{Check, Document, Finding, Fix};
use lsp_server::{Notification, Request, RequestId};
use serde_json::{Value, json};

use super::State;
use super::wire::{Answer, respond, send};

/// As much as the command has for a load, and more.
const STACK: usize = 32 << 20;
/// How long a hover waits for a load, if an earlier one can answer too.
const PATIENCE: Duration = Duration::from_millis(40);

pub enum Job {
    /// Something has changed. The text of this URI is checked first.
    Changed(State, String),
    Closed(String),
    CodeActions(State, Request),
    /// Checks the text, and then drops the sender.
    Analyse(State, Arc<Document>, mpsc::Sender<()>),
    /// It is answered after all requests before it.
    Shutdown(RequestId),
}

/// By URI, the last check that knew the rules. It serves while the text has a mistake, or is being loaded.
#[derive(Clone, Default)]
struct Analysed(Arc<Mutex<HashMap<String, Arc<Check>>>>);

impl Analysed {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, Arc<Check>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The other thread's way to the checker.
pub struct Jobs {
    sender: mpsc::Sender<Job>,
    analysed: Analysed,
}

impl Jobs {
    pub fn start() -> io::Result<Jobs> {
        let ((sender, jobs), analysed) = (mpsc::channel(), Analysed::default());
        let mut checker = Checker { fresh: HashMap::new(), analysed: analysed.clone() };
        std::thread::Builder::new().stack_size(STACK).spawn(move || checker.run(&jobs))?;
        Ok(Jobs { sender, analysed })
    }

    pub fn send(&self, job: Job) {
        // The checker lives as long as this sender.
        _ = self.sender.send(job);
    }

    /// The latest check of the document that can be had soon, and knows the rule.
    pub fn knowing(&self, state: &State, document: &Arc<Document>, rule: &str) -> Option<Arc<Check>> {
        let last =
            || self.analysed.lock().get(&state.uri(document)).filter(|check| check.rule(rule).is_some()).cloned();
        let (busy, done) = mpsc::channel();
        self.send(Job::Analyse(state.clone(), document.clone(), busy));
        _ = done.recv_timeout(PATIENCE);
        last().or_else(|| {
            _ = done.recv();
            last()
        })
    }
}

struct Checker {
    /// By URI, the checks since the last change to any text.
    fresh: HashMap<String, Arc<Check>>,
    analysed: Analysed,
}

impl Checker {
    /// All waiting jobs are taken before any check, so fast typing costs one load and not one for each key.
    fn run(&mut self, jobs: &mpsc::Receiver<Job>) {
        let (mut latest, mut due) = (None, VecDeque::new());
        loop {
            let job = if due.is_empty() { jobs.recv().ok() } else { jobs.try_recv().ok() };
            match job {
                Some(Job::Changed(state, uri)) => {
                    self.fresh.clear();
                    // Any other text may extend this one, or be a part of it.
                    due = state.open.keys().cloned().collect();
                    due.make_contiguous().sort_by_key(|it| *it != uri);
                    latest = Some(state);
                }
                Some(Job::Closed(uri)) => {
                    self.analysed.lock().remove(&uri);
                    due.retain(|it| *it != uri);
                    publish(json!({"uri": uri, "diagnostics": []}));
                }
                Some(Job::CodeActions(state, request)) => {
                    respond(request.id, || self.code_actions(&state, &request.params))
                }
                Some(Job::Analyse(state, document, _busy)) => {
                    _ = catch_unwind(AssertUnwindSafe(|| self.check(&state, &document)))
                }
                Some(Job::Shutdown(id)) => {
                    due.clear();
                    respond(id, || Ok(Value::Null));
                }
                None => {
                    let (Some(state), Some(uri)) = (&latest, due.pop_front()) else { return };
                    _ = catch_unwind(AssertUnwindSafe(|| self.publish(state, &uri)));
                }
            }
        }
    }

    fn check(&mut self, state: &State, document: &Arc<Document>) -> Arc<Check> {
        let uri = state.uri(document);
        let check = self.fresh.entry(uri.clone()).or_insert_with(|| Arc::new(state.workspace.check(document))).clone();
        if check.knows_rules() {
            self.analysed.lock().insert(uri, check.clone());
        }
        check
    }

    fn publish(&mut self, state: &State, uri: &str) {
        let open = &state.open[uri];
        if !state.workspace.is_bundled(&open.document) {
            let check = self.check(state, &open.document);
            let diagnostics: Value = check.findings.iter().map(|it| diagnostic(state, &check, it)).collect();
            publish(json!({"uri": uri, "version": open.version, "diagnostics": diagnostics}));
        }
    }

    /// The fixes for all findings that mark one of the lines which are asked about.
    fn code_actions(&mut self, state: &State, params: &Value) -> Answer {
        let document = state.document(params)?;
        let check = self.check(state, &document);
        let [first, last] = ["start", "end"].map(|end| params["range"][end]["line"].as_u64().unwrap_or(0) as usize);
        let lines = document.offset(first, 0, state.columns)..=document.offset(last, usize::MAX, state.columns);
        let is_there = |finding: &&Finding| {
            let own = finding.marks.iter().filter(|(span, _)| span.document.path == document.path);
            own.map(|(span, _)| &span.range).any(|range| lines.contains(&range.start))
        };
        let action = |finding: &Finding, Fix { title, edits }| {
            let edits =
                edits.iter().map(|(range, new)| json!({"range": state.range(&document, range), "newText": new}));
            json!({
                "title": title,
                "kind": "quickfix",
                "diagnostics": [diagnostic(state, &check, finding)],
                "edit": {"changes": {state.uri(&document): edits.collect::<Value>()}},
            })
        };
        let mut actions = Vec::new();
        for finding in check.findings.iter().filter(is_there) {
            actions.extend(state.workspace.fixes(&check, finding).into_iter().map(|fix| action(finding, fix)));
        }
        actions.dedup_by(|one, other| one["edit"] == other["edit"]);
        Ok(actions.into())
    }
}

fn publish(params: Value) {
    send(Notification { method: "textDocument/publishDiagnostics".into(), params });
}

fn diagnostic(state: &State, check: &Check, finding: &Finding) -> Value {
    const ERROR: u8 = 1;
    const WARNING: u8 = 2;
    let labelled = finding.marks.iter().filter(|(_, label)| !label.is_empty());
    let related = labelled.map(|(span, label)| json!({"location": state.location(span), "message": label}));
    let code = finding.diagnostic.code();
    let mut diagnostic = json!({
        "range": state.range(&check.document, &finding.range),
        "severity": if code.is_some() { ERROR } else { WARNING },
        "source": "extra",
        "message": finding.message,
        "relatedInformation": related.collect::<Value>(),
    });
    if let Some(code) = code {
        diagnostic["code"] = code.to_string().into();
    }
    diagnostic
}
