//! The language server. Findings that need no registry are published at once. A second thread then adds the rest.

mod actions;
mod analysis;
mod completion;
mod cursor;
mod editor;
mod event;
mod navigation;
mod transport;
mod worker;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::analysis::Analysis;
use self::editor::Editor;
use self::event::Event;
use self::transport::send;
use crate::check::Options;

/// How often the disk is looked at. Not every editor watches files, and none reports a new overlay directory.
const POLL: Duration = Duration::from_secs(2);

#[derive(PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

struct Server {
    phase: Phase,
    can_watch_files: bool,
    editor: Editor,
    /// Counts the states of the files, so that findings for an earlier one are dropped.
    generation: u64,
    analysis: Analysis,
    /// The diagnostics of the last quick check, and those that the editor shows.
    quick: BTreeMap<PathBuf, Vec<Value>>,
    published: BTreeMap<PathBuf, (String, Vec<Value>)>,
    worker: Sender<(u64, Editor)>,
}

/// Serves until the editor leaves. Tells whether it asked for a shutdown first.
pub fn run(options: Options) -> bool {
    let (sender, events) = mpsc::channel();
    transport::listen(sender.clone());
    let mut server = Server {
        phase: Phase::Starting,
        can_watch_files: false,
        editor: Editor::new(options),
        generation: 0,
        analysis: Analysis::default(),
        quick: BTreeMap::new(),
        published: BTreeMap::new(),
        worker: worker::start_worker(sender),
    };
    loop {
        match events.recv_timeout(POLL) {
            Ok(Event::Message(Message::Notification(notification))) if notification.method == "exit" => break,
            Ok(Event::Message(Message::Notification(notification))) if server.phase == Phase::Running => {
                server.notice(notification)
            }
            Ok(Event::Message(Message::Request(request))) => server.answer(request),
            Ok(Event::Analysed(generation, analysis)) if generation == server.generation => server.publish(analysis),
            Ok(Event::EndOfInput) | Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => server.poll(),
            Ok(_) => {}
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
            "codeActionProvider": { "codeActionKinds": [actions::QUICK_FIX, actions::FIX_ALL] },
        },
        "serverInfo": { "name": "vcpkg-lint", "version": env!("CARGO_PKG_VERSION") },
    })
}

fn reply(request: &Request, result: serde_json::Result<Value>) {
    send(match result {
        Ok(result) => Response::new_ok(request.id.clone(), result),
        Err(error) => {
            Response::new_err(request.id.clone(), ErrorCode::InvalidParams as i32, format!("bad parameters: {error}"))
        }
    });
}

impl Server {
    fn answer(&mut self, request: Request) {
        let refuse = |code: ErrorCode, message: &str| {
            send(Response::new_err(request.id.clone(), code as i32, message.to_owned()))
        };
        let result = match (request.method.as_str(), &self.phase) {
            ("initialize", Phase::Starting) => {
                self.phase = Phase::Running;
                self.can_watch_files =
                    request.params["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true;
                Ok(capabilities())
            }
            (_, Phase::Starting) => return refuse(ErrorCode::ServerNotInitialized, "send `initialize` first"),
            (_, Phase::ShutDown) | ("initialize", _) => {
                return refuse(ErrorCode::InvalidRequest, "this request is no longer valid");
            }
            ("shutdown", _) => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            // A version comes from a registry, and reading one must not hold up the findings.
            ("textDocument/hover", _) => {
                let editor = self.editor.clone();
                return drop(
                    thread::Builder::new().spawn(move || reply(&request, navigation::hover(&editor, &request.params))),
                );
            }
            ("textDocument/definition", _) => navigation::definition(&self.editor, &request.params),
            ("textDocument/completion", _) => completion::complete(&self.editor, &request.params),
            ("textDocument/codeAction", _) => actions::offer(&self.editor, &self.analysis, &request.params),
            _ => return refuse(ErrorCode::MethodNotFound, "unknown method"),
        };
        reply(&request, result);
    }

    fn notice(&mut self, Notification { method, params }: Notification) {
        let touched = match method.as_str() {
            "initialized" if self.can_watch_files => return watch_files(),
            "textDocument/didOpen" | "textDocument/didChange" => self.editor.update(&params),
            "textDocument/didClose" => self.editor.close(&params),
            // Any file may be part of an overlay or a registry, or be the policy.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                return self.refresh(Analysis::of(&self.editor, false), None);
            }
            _ => None,
        };
        if let Some(path) = touched {
            self.refresh(Analysis::of(&self.editor, false), Some(path));
        }
    }

    fn poll(&mut self) {
        let analysis = Analysis::of(&self.editor, false);
        if self.phase == Phase::Running && analysis.diagnostics(&self.editor) != self.quick {
            self.refresh(analysis, None);
        }
    }

    fn refresh(&mut self, quick: Analysis, touched: Option<PathBuf>) {
        self.generation += 1;
        self.quick = quick.diagnostics(&self.editor);
        self.show(self.quick.clone(), touched);
        self.analysis = quick;
        let _ = self.worker.send((self.generation, self.editor.clone()));
    }

    fn publish(&mut self, analysis: Analysis) {
        self.show(analysis.diagnostics(&self.editor), None);
        self.analysis = analysis;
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
                send(Notification::new("textDocument/publishDiagnostics".to_owned(), editor::without_nulls(params)));
            };
            // An editor may spell a file's URI in its own way once it opens it.
            let uri = shown
                .as_ref()
                .filter(|_| self.editor.version(&path).is_none())
                .map_or_else(|| self.editor.uri(&path), |(uri, _)| uri.clone());
            shown.iter().filter(|(earlier, _)| *earlier != uri).for_each(|(earlier, _)| publish(earlier, &[]));
            if touched.as_ref() == Some(&path) || shown.map(|(_, shown)| shown).unwrap_or_default() != diagnostics {
                publish(&uri, &diagnostics);
            }
            if !diagnostics.is_empty() || self.editor.version(&path).is_some() {
                self.published.insert(path, (uri, diagnostics));
            }
        }
    }
}

fn watch_files() {
    let globs = ["**/vcpkg*.json", "**/CONTROL", "**/portfile.cmake", "**/versions/**/*.json", "**/.gitmodules"];
    let watchers = globs.map(|glob| json!({ "globPattern": glob }));
    let registration = json!({ "id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": { "watchers": watchers } });
    send(Request::new(
        "watch".to_owned().into(),
        "client/registerCapability".to_owned(),
        json!({ "registrations": [registration] }),
    ));
}
