//! The server's state, and what each message does to it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread;
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Notification, Request};
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::client::Capabilities;
use super::editor::Editor;
use super::event::Analysed;
use super::event::Event;
use super::fetch;
use super::published::Published;
use super::replies::{EditCounts, MessageKind, refuse, reply, reply_later, show_message};
use super::transport::send;
use super::watch::Watch;
use super::worker;
use super::worker::Job;
use super::{actions, completion, features, hints, hover, navigation};
use crate::check::Options;
use crate::project::vcpkg_root::is_vcpkg_root;
use crate::support::paths;
use crate::support::prose::quote;

/// How often the disk is looked at.
pub const POLL: Duration = Duration::from_secs(2);

#[derive(PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

pub struct Session {
    phase: Phase,
    editor: Editor,
    /// Counts the states of the files, so that findings for an earlier one are dropped.
    generation: u64,
    edit_counts: EditCounts,
    /// Counts our own requests to the editor.
    requests: i32,
    last_request: Instant,
    analysis: Arc<Analysis>,
    /// The paths that the last full analysis has read.
    watch: Arc<Watch>,
    published: Published,
    worker: Sender<Job>,
    events: Sender<Event>,
    is_fetching: bool,
}

impl Session {
    pub fn new(options: Options, events: Sender<Event>) -> Self {
        Self {
            phase: Phase::Starting,
            editor: Editor::new(options),
            generation: 0,
            edit_counts: EditCounts::default(),
            requests: 0,
            last_request: Instant::now(),
            analysis: Arc::default(),
            watch: Arc::default(),
            published: Published::default(),
            worker: worker::start(events.clone()),
            events,
            is_fetching: false,
        }
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    pub fn answer(&mut self, request: Request) {
        self.last_request = Instant::now();

        match (&self.phase, request.method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Running;
                self.editor.capabilities = Capabilities::read(&request.params["capabilities"]);
                reply(request.id, Ok(features::supported()));
                self.configure(&request.params["initializationOptions"]);
            }
            (Phase::Starting, _) => {
                refuse(
                    request.id,
                    ErrorCode::ServerNotInitialized,
                    "send `initialize` first",
                );
            }
            (Phase::ShutDown, _) | (Phase::Running, "initialize") => {
                refuse(
                    request.id,
                    ErrorCode::InvalidRequest,
                    "this request is no longer valid",
                );
            }
            (Phase::Running, _) => self.dispatch(request),
        }
    }

    fn dispatch(&mut self, request: Request) {
        match request.method.as_str() {
            "shutdown" => {
                self.phase = Phase::ShutDown;
                reply(request.id, Ok(Value::Null));
            }
            "textDocument/definition" => {
                reply(
                    request.id,
                    navigation::definition(&self.editor, &request.params),
                );
            }
            "textDocument/hover" => self.answer_later(request, hover::hover),
            "textDocument/completion" => self.answer_later(request, completion::complete),
            "textDocument/inlayHint" => self.answer_later(request, hints::hints),
            "textDocument/codeAction" => {
                let analysis = Arc::clone(&self.analysis);
                self.answer_later(request, move |editor, params| {
                    actions::offer(editor, &analysis, params)
                });
            }
            "workspace/executeCommand" if request.params["command"] == actions::APPLY_EDIT => {
                let edit = &request.params["arguments"][0];
                self.ask("workspace/applyEdit", json!({ "edit": edit }));
                reply(request.id, Ok(Value::Null));
            }
            "workspace/executeCommand" if request.params["command"] == actions::FETCH => {
                self.start_fetch();
                reply(request.id, Ok(Value::Null));
            }
            _ => refuse(request.id, ErrorCode::MethodNotFound, "unknown method"),
        }
    }

    fn answer_later(
        &self,
        request: Request,
        work: impl FnOnce(&Editor, &Value) -> serde_json::Result<Value> + Send + 'static,
    ) {
        let editor = self.editor.clone();
        reply_later(request, &self.edit_counts, move |params| {
            work(&editor, params)
        });
    }

    fn ask(&mut self, method: &str, params: Value) {
        self.requests = self.requests.wrapping_add(1);
        let id = format!("vcpkg-lint-{}", self.requests);
        send(Request::new(id.into(), method.to_owned(), params));
    }

    pub fn notice(&mut self, Notification { method, params }: Notification) {
        if self.phase != Phase::Running {
            return;
        }

        match method.as_str() {
            "initialized" if self.editor.capabilities.watches_files => {
                self.ask("client/registerCapability", features::watched_files());
            }
            "textDocument/didOpen" => {
                if let Some(path) = self.editor.update(&params) {
                    self.refresh(path);
                }
            }
            "textDocument/didChange" => {
                if let Some(path) = self.editor.update(&params) {
                    self.edit_counts.count_change(&params);
                    self.refresh(path);
                }
            }
            "textDocument/didClose" => {
                if let Some(path) = self.editor.close(&params) {
                    self.refresh(path);
                }
            }
            "workspace/didChangeConfiguration" if params["settings"]["vcpkg-lint"].is_object() => {
                self.configure(&params["settings"]["vcpkg-lint"]);
                self.reread_disk();
            }
            // Any file may be part of an overlay or a registry, or be the policy.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.reread_disk(),
            _ => {}
        }
    }

    /// Takes the editor's settings.
    fn configure(&mut self, settings: &Value) {
        let options = &mut self.editor.options;
        let written = settings["vcpkgRoot"]
            .as_str()
            .filter(|root| !root.is_empty());
        options.root.flag = written.map(|root| paths::join(&options.current_directory, root));
        if let Some(root) = &options.root.flag
            && !is_vcpkg_root(root)
        {
            let root = quote(&root.to_string_lossy());
            show_message(
                MessageKind::Warning,
                &format!("the setting `vcpkgRoot` is {root}, which is not a vcpkg root"),
            );
        }
    }

    fn start_fetch(&mut self) {
        if !std::mem::replace(&mut self.is_fetching, true) {
            show_message(
                MessageKind::Info,
                "fetching the registries; the first time, this can take minutes",
            );
            fetch::start(self.editor.clone(), self.events.clone());
        }
    }

    pub fn finish_fetch(&mut self, result: Result<(), String>) {
        self.is_fetching = false;
        match result {
            Ok(()) => show_message(MessageKind::Info, "the registries are fetched"),
            Err(reason) => show_message(MessageKind::Warning, &reason),
        }
        self.editor.cache = Arc::default();
        self.reread_disk();
    }

    pub fn poll(&mut self) {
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
        self.editor.authored = Arc::default();
        self.editor.updates = Arc::default();
        self.watch = Arc::default();

        // The text is the same, so the findings stay until the new ones are ready.
        self.start_analysis();
    }

    fn refresh(&mut self, touched: PathBuf) {
        self.editor.updates = Arc::default();
        self.analysis = Arc::new(Analysis::of(
            &self.editor,
            &self.editor.checker_without_registries(),
        ));

        let diagnostics = self.analysis.diagnostics(&self.editor);
        self.published
            .update(&self.editor, diagnostics, Some(touched));
        self.start_analysis();
    }

    fn start_analysis(&mut self) {
        self.generation += 1;
        let _ = self.worker.send(Job {
            generation: self.generation,
            editor: self.editor.clone(),
        });
    }

    pub fn publish(&mut self, analysed: Analysed) {
        if analysed.generation != self.generation {
            return;
        }

        let diagnostics = analysed.analysis.diagnostics(&self.editor);
        self.published.update(&self.editor, diagnostics, None);

        // What is kept of a registry may be older than a change that the new watch takes for
        // granted.
        let is_stale = !self.editor.authored.keys().is_empty() && self.watch.has_changed();
        self.analysis = Arc::new(analysed.analysis);
        self.watch = analysed.watch;
        if is_stale {
            self.reread_disk();
        }

        // A hint in one file depends on the other file, and on the disk.
        if self.editor.capabilities.refreshes_hints {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
    }
}
