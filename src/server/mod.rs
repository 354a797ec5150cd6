//! The language server. Findings that need no registry are published at once. A second thread then adds the rest.

mod actions;
mod analysis;
mod cache;
mod client;
mod completion;
mod cursor;
mod editor;
mod event;
mod hints;
mod hover;
mod navigation;
mod transport;
mod watch;
mod worker;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::analysis::Analysis;
use self::client::Capabilities;
use self::editor::Editor;
use self::event::Event;
use self::transport::send;
use self::watch::Watch;
use crate::build::file_kinds;
use crate::check::Options;
use crate::support::memo::Memo;

/// How often the disk is looked at.
const POLL: Duration = Duration::from_secs(2);

#[derive(PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

struct Server {
    phase: Phase,

    editor: Editor,
    /// Counts the states of the files, so that findings for an earlier one are dropped.
    generation: u64,
    /// Counts the changes of each file's text, so that the answer to a request about an earlier text is dropped.
    edits: Memo<String, Arc<AtomicU64>>,
    /// Counts our own requests to the editor.
    requests: i32,
    last_request: Instant,
    analysis: Arc<Analysis>,
    /// The paths that the last full analysis has read.
    watch: Arc<Watch>,
    /// The diagnostics that the editor shows.
    published: BTreeMap<PathBuf, (String, Vec<Value>)>,
    worker: Sender<(u64, Editor)>,
}

/// Serves until the editor leaves. Tells whether it asked for a shutdown first.
pub fn run(options: Options) -> bool {
    let (sender, events) = mpsc::channel();
    transport::listen(sender.clone());
    let mut server = Server {
        phase: Phase::Starting,

        editor: Editor::new(options),
        generation: 0,
        edits: Memo::default(),
        requests: 0,
        last_request: Instant::now(),
        analysis: Arc::default(),
        watch: Arc::default(),
        published: BTreeMap::new(),
        worker: worker::start_worker(sender),
    };
    let mut last_poll = Instant::now();
    loop {
        if last_poll.elapsed() >= POLL {
            server.poll();
            last_poll = Instant::now();
        }
        match events.recv_timeout(POLL.saturating_sub(last_poll.elapsed())) {
            Ok(Event::Message(Message::Notification(notification)))
                if notification.method == "exit" =>
            {
                break;
            }
            Ok(Event::Message(Message::Notification(notification)))
                if server.phase == Phase::Running =>
            {
                server.notice(notification)
            }
            Ok(Event::Message(Message::Request(request))) => server.answer(request),
            Ok(Event::Analysed(generation, analysis, watch)) if generation == server.generation => {
                server.publish(analysis, watch)
            }
            Ok(Event::EndOfInput) | Err(RecvTimeoutError::Disconnected) => break,
            Ok(_) | Err(RecvTimeoutError::Timeout) => {}
        }
    }
    server.phase == Phase::ShutDown
}

fn capabilities() -> Value {
    json!({
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": 1, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": { "triggerCharacters": ["\"", "/"] },
            "codeActionProvider": { "codeActionKinds": [actions::QUICK_FIX, actions::FIX_ALL, actions::REWRITE] },
            "executeCommandProvider": { "commands": [actions::APPLY_EDIT] },
            "inlayHintProvider": true,
        },
        "serverInfo": { "name": "vcpkg-lint", "version": env!("CARGO_PKG_VERSION") },
    })
}

fn reply(request: &Request, result: serde_json::Result<Value>) {
    send(match result {
        Ok(result) => Response::new_ok(request.id.clone(), result),
        Err(error) => Response::new_err(
            request.id.clone(),
            ErrorCode::InvalidParams as i32,
            format!("bad parameters: {error}"),
        ),
    });
}

impl Server {
    fn answer(&mut self, request: Request) {
        self.last_request = Instant::now();
        let refuse = |code: ErrorCode, message: &str| {
            send(Response::new_err(
                request.id.clone(),
                code as i32,
                message.to_owned(),
            ))
        };
        let result = match (request.method.as_str(), &self.phase) {
            ("initialize", Phase::Starting) => {
                self.phase = Phase::Running;
                self.editor.capabilities = Capabilities::read(&request.params["capabilities"]);
                Ok(capabilities())
            }
            (_, Phase::Starting) => {
                return refuse(ErrorCode::ServerNotInitialized, "send `initialize` first");
            }
            (_, Phase::ShutDown) | ("initialize", _) => {
                return refuse(ErrorCode::InvalidRequest, "this request is no longer valid");
            }
            ("shutdown", _) => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            ("textDocument/definition", _) => navigation::definition(&self.editor, &request.params),
            ("textDocument/hover", _) => return self.answer_later(request, hover::hover),
            ("textDocument/completion", _) => {
                return self.answer_later(request, completion::complete);
            }
            ("textDocument/inlayHint", _) => return self.answer_later(request, hints::hints),
            ("textDocument/codeAction", _) => {
                let analysis = Arc::clone(&self.analysis);
                return self.answer_later(request, move |editor, params| {
                    actions::offer(editor, &analysis, params)
                });
            }
            ("workspace/executeCommand", _) if request.params["command"] == actions::APPLY_EDIT => {
                self.ask(
                    "workspace/applyEdit",
                    json!({ "edit": request.params["arguments"][0] }),
                );
                Ok(Value::Null)
            }
            _ => return refuse(ErrorCode::MethodNotFound, "unknown method"),
        };
        reply(&request, result);
    }

    /// Answers on a thread of its own, because reading a registry must not hold up the next keystroke.
    fn answer_later(
        &self,
        request: Request,
        work: impl FnOnce(&Editor, &Value) -> serde_json::Result<Value> + Send + 'static,
    ) {
        let editor = self.editor.clone();
        let edits = self.edits_of(&request.params);
        let id = request.id.clone();
        let asked_at = edits.load(Ordering::Relaxed);
        let answer = move || {
            let is_current = || edits.load(Ordering::Relaxed) == asked_at;
            match is_current()
                .then(|| work(&editor, &request.params))
                .filter(|_| is_current())
            {
                Some(result) => reply(&request, result),
                None => send(Response::new_err(
                    request.id,
                    ErrorCode::ContentModified as i32,
                    "the text has changed".to_owned(),
                )),
            }
        };
        if let Err(error) = thread::Builder::new().spawn(answer) {
            send(Response::new_err(
                id,
                ErrorCode::InternalError as i32,
                format!("cannot start a thread: {error}"),
            ));
        }
    }

    /// The count of changes for the file that a message is about.
    fn edits_of(&self, params: &Value) -> Arc<AtomicU64> {
        self.edits.get(
            params["textDocument"]["uri"].as_str().unwrap_or_default(),
            Arc::default,
        )
    }
    fn ask(&mut self, method: &str, params: Value) {
        self.requests = self.requests.wrapping_add(1);
        send(Request::new(
            format!("vcpkg-lint-{}", self.requests).into(),
            method.to_owned(),
            params,
        ));
    }

    fn notice(&mut self, Notification { method, params }: Notification) {
        let touched = match method.as_str() {
            "initialized" if self.editor.capabilities.watches_files => {
                return self.ask("client/registerCapability", watched_files());
            }
            "textDocument/didOpen" | "textDocument/didChange" => self.editor.update(&params),
            "textDocument/didClose" => self.editor.close(&params),
            // Any file may be part of an overlay or a registry, or be the policy.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                return self.reread_disk();
            }
            _ => None,
        };
        if let Some(path) = touched {
            if method == "textDocument/didChange" {
                self.edits_of(&params).fetch_add(1, Ordering::Relaxed);
            }
            self.refresh(Some(path));
        }
    }

    fn poll(&mut self) {
        if self.phase == Phase::Running
            && (self.watch.has_changed() || self.editor.cache.watch.has_changed())
        {
            self.reread_disk();
        } else if self.last_request.elapsed() >= POLL {
            // On Windows, an idle git would stop others from replacing the files that it has open.
            let cache = Arc::clone(&self.editor.cache);
            let _ = thread::Builder::new().spawn(move || cache.registries.repositories.close());
        }
    }

    fn reread_disk(&mut self) {
        if self.editor.cache.watch.has_changed() {
            self.editor.cache = Arc::default();
        }
        (self.editor.authored, self.editor.updates, self.watch) = Default::default();
        // The text is the same, so the findings stay until the new ones are ready.
        self.start_analysis();
    }

    fn refresh(&mut self, touched: Option<PathBuf>) {
        self.editor.updates = Arc::default();
        self.analysis = Arc::new(Analysis::of(&self.editor, &self.editor.checker(false)));
        self.show(self.analysis.diagnostics(&self.editor), touched);
        self.start_analysis();
    }

    fn start_analysis(&mut self) {
        self.generation += 1;
        let _ = self.worker.send((self.generation, self.editor.clone()));
    }

    fn publish(&mut self, analysis: Analysis, watch: Arc<Watch>) {
        self.show(analysis.diagnostics(&self.editor), None);
        // What is kept of a registry may be older than a change that the new watch takes for granted.
        let is_stale = !self.editor.authored.keys().is_empty() && self.watch.has_changed();
        (self.analysis, self.watch) = (Arc::new(analysis), watch);
        if is_stale {
            self.reread_disk();
        }
        // A hint in one file depends on the other file, and on the disk.
        if self.editor.capabilities.refreshes_hints {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
    }

    /// Sends what differs from what the editor shows. The touched file always gets an answer.
    fn show(&mut self, mut diagnostics: BTreeMap<PathBuf, Vec<Value>>, touched: Option<PathBuf>) {
        for path in self.published.keys().chain(&touched) {
            diagnostics.entry(path.clone()).or_default();
        }
        for (path, diagnostics) in diagnostics {
            let shown = self.published.remove(&path);
            let publish = |uri: &str, diagnostics: &[Value]| {
                let params = json!({ "uri": uri, "version": self.editor.version(&path), "diagnostics": diagnostics });
                send(Notification::new(
                    "textDocument/publishDiagnostics".to_owned(),
                    editor::without_nulls(params),
                ));
            };
            // An editor may spell a file's URI in its own way once it opens it.
            let uri = shown
                .as_ref()
                .filter(|_| self.editor.version(&path).is_none())
                .map_or_else(|| self.editor.uri(&path), |(uri, _)| uri.clone());
            shown
                .iter()
                .filter(|(earlier, _)| *earlier != uri)
                .for_each(|(earlier, _)| publish(earlier, &[]));
            if touched.as_ref() == Some(&path)
                || shown.map(|(_, shown)| shown).unwrap_or_default() != diagnostics
            {
                publish(&uri, &diagnostics);
            }
            if !diagnostics.is_empty() || self.editor.version(&path).is_some() {
                self.published.insert(path, (uri, diagnostics));
            }
        }
    }
}

fn watched_files() -> Value {
    let watchers: Vec<Value> = file_kinds::patterns()
        .iter()
        .map(|pattern| json!({ "globPattern": format!("**/{pattern}") }))
        .collect();
    let registration = json!({ "id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": { "watchers": watchers } });
    json!({ "registrations": [registration] })
}
