//! The server's state, and what each message does to it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::background::Background;
use super::carried::Carried;
use super::client::Capabilities;
use super::closed::ClosedDiagnostics;
use super::editor::Editor;
use super::event::{Analysed, Event, Fetched};
use super::folders::Folders;
use super::published::Published;
use super::replies::{EditCounts, MessageKind, refuse, reply, reply_later, show_message};
use super::transport::send;
use super::watch::POLL;
use super::worker::Job;
use super::{
    actions, background, commands, completion, features, fetch, hints, hover, navigation, threads,
    worker,
};
use crate::check::Options;
use crate::files::Files;
use crate::finding::Fix;
use crate::project::vcpkg_root::is_vcpkg_root;
use crate::support::prose::quote;

/// How long the disk is taken as unchanged during typing, when it has too many paths to watch.
const LONGEST_UNWATCHED: Duration = Duration::from_secs(10);

#[derive(PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

pub struct Session {
    phase: Phase,
    editor: Editor,
    folders: Folders,
    /// The newest request for the settings of the folders.
    settings_request: Option<RequestId>,
    /// Counts the states of the files, so that findings for an earlier one are dropped.
    generation: u64,
    edit_counts: EditCounts,
    /// Counts our own requests to the editor.
    requests: i32,
    last_request: Instant,
    last_disk_read: Instant,
    /// The newest analysis of the current text.
    analysis: Arc<Analysis>,
    /// The analysis without registries, unless the disk has changed since.
    quick_analysis: Option<Arc<Analysis>>,
    carried: Carried,
    /// Whether the full analysis of the current text is still to come.
    is_analysing: bool,
    /// The requests for the quick fixes of a carried finding, which only the full analysis has.
    waiting_for_fixes: Vec<Request>,
    published: Published,
    worker: Sender<Job>,
    background: Background,
    events: Sender<Event>,
    is_fetching: bool,
}

impl Session {
    pub fn new(options: Options, events: Sender<Event>) -> Self {
        Self {
            phase: Phase::Starting,
            editor: Editor::new(options),
            folders: Folders::default(),
            settings_request: None,
            generation: 0,
            edit_counts: EditCounts::default(),
            requests: 0,
            last_request: Instant::now(),
            analysis: Arc::default(),
            last_disk_read: Instant::now(),
            quick_analysis: None,
            carried: Carried::default(),
            is_analysing: false,
            waiting_for_fixes: Vec::new(),
            published: Published::default(),
            worker: worker::start(events.clone()),
            background: Background::start(events.clone()),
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
                self.folders = Folders::new(&request.params);
                self.apply_settings();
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
            "textDocument/codeAction" => self.offer_actions(request),
            "workspace/executeCommand" if request.params["command"] == commands::APPLY_EDIT => {
                let edit = &request.params["arguments"][0];
                self.ask("workspace/applyEdit", json!({ "edit": edit }));
                reply(request.id, Ok(Value::Null));
            }
            "workspace/executeCommand"
                if request.params["command"] == commands::FETCH
                    || request.params["command"] == commands::UPDATE_BASELINE =>
            {
                self.start_fetch(request.params);
                reply(request.id, Ok(Value::Null));
            }
            _ => refuse(request.id, ErrorCode::MethodNotFound, "unknown method"),
        }
    }

    fn offer_actions(&mut self, request: Request) {
        let selection = actions::quick_fix_selection(&self.editor, &request.params);
        if self.is_analysing
            && selection.is_some_and(|(path, span)| self.carried.has_finding_at(path, span))
        {
            return self.waiting_for_fixes.push(request);
        }

        let analysis = Arc::clone(&self.analysis);
        self.answer_later(request, move |editor, params| {
            actions::offer(editor, &analysis, params)
        });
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

    fn ask(&mut self, method: &str, params: Value) -> RequestId {
        self.requests = self.requests.wrapping_add(1);
        let id = RequestId::from(format!("vcpkg-lint-{}", self.requests));
        send(Request::new(id.clone(), method.to_owned(), params));
        id
    }

    pub fn take_response(&mut self, response: &Response) {
        if self.settings_request.as_ref() != Some(&response.id) {
            return;
        }
        let response = serde_json::to_value(response).unwrap_or_default();
        self.folders.set_each(&response["result"]);
        if self.apply_settings() {
            self.recheck_all();
        }
    }

    pub fn notice(&mut self, Notification { method, params }: Notification) {
        if self.phase != Phase::Running {
            return;
        }

        match method.as_str() {
            "initialized" => {
                if self.editor.capabilities.watches_files {
                    self.ask("client/registerCapability", features::watched_files());
                }
                self.ask_for_settings();
                self.check_workspace();
            }
            "textDocument/didOpen" => {
                if let Some(path) = self.editor.update(&params) {
                    self.refresh(path);
                }
            }
            "textDocument/didChange" => {
                if let Some(path) = self.editor.update(&params) {
                    self.edit_counts.count_change(&params);
                    for request in self.waiting_for_fixes.drain(..) {
                        refuse(
                            request.id,
                            ErrorCode::ContentModified,
                            "the text has changed",
                        );
                    }
                    self.refresh(path);
                }
            }
            "textDocument/didClose" => {
                if let Some(path) = self.editor.close(&params) {
                    self.refresh(path);
                }
            }
            "workspace/didChangeConfiguration" | "workspace/didChangeWorkspaceFolders" => {
                self.folders.set_shared(&params["settings"]);
                self.folders.change(&params["event"]);
                self.ask_for_settings();
                self.apply_settings();
                self.recheck_all();
            }
            // Any file may be part of an overlay or a registry, or be the policy.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.recheck_all(),
            _ => {}
        }
    }

    fn ask_for_settings(&mut self) {
        if self.editor.capabilities.has_folder_settings
            && let Some(params) = self.folders.settings_request()
        {
            self.settings_request = Some(self.ask("workspace/configuration", params));
        }
    }

    /// Takes the vcpkg roots that the settings name, and returns whether they have changed.
    fn apply_settings(&mut self) -> bool {
        let roots = self.folders.roots(&self.editor.options.current_directory);
        let earlier = std::mem::replace(&mut self.editor.options.root.settings, roots.clone());
        let is_new = |root: &&PathBuf| earlier.values().all(|known| known != *root);
        if let Some(wrong) = roots
            .values()
            .filter(is_new)
            .find(|root| !is_vcpkg_root(root))
        {
            let root = quote(&wrong.to_string_lossy());
            show_message(
                MessageKind::Warning,
                &format!("the setting `vcpkgRoot` is {root}, which is not a vcpkg root"),
            );
        }
        roots != earlier
    }

    fn recheck_all(&mut self) {
        self.reread_disk();
        self.check_workspace();
    }

    fn check_workspace(&self) {
        self.background.check(background::Job {
            folders: self.folders.to_check(),
            options: self.editor.options.clone(),
        });
    }

    pub fn publish_closed(&mut self, closed: ClosedDiagnostics) {
        self.published.update_closed(&self.editor, closed);
    }

    fn start_fetch(&mut self, params: Value) {
        if std::mem::replace(&mut self.is_fetching, true) {
            return show_message(MessageKind::Info, "a fetch is still running");
        }
        fetch::start(
            self.editor.clone(),
            params,
            self.folders.to_check(),
            self.events.clone(),
        );
    }

    pub fn finish_fetch(&mut self, outcome: Fetched) {
        self.is_fetching = false;
        match outcome {
            Fetched::Done(message) => show_message(MessageKind::Info, &message),
            Fetched::Failed(reason) => show_message(MessageKind::Warning, &reason),
            Fetched::Edits(fixes) => self.apply_if_current(&fixes),
        }
        self.editor.cache = Arc::default();
        self.recheck_all();
    }

    fn apply_if_current(&mut self, fixes: &[Fix]) {
        let is_current = |fix: &Fix| {
            let now = self.editor.buffers().read(&fix.source.path);
            now.is_ok_and(|bytes| bytes == fix.source.original())
        };
        if fixes.iter().all(is_current) {
            let edit = commands::workspace_edit(&self.editor, fixes);
            self.ask("workspace/applyEdit", json!({ "edit": edit }));
        } else {
            show_message(
                MessageKind::Warning,
                "the file has changed during the fetch; choose the action again",
            );
        }
    }

    pub fn poll(&mut self) {
        if self.phase == Phase::Running && self.editor.has_disk_changed() {
            self.reread_disk();
        } else if self.last_request.elapsed() >= POLL {
            // On Windows, an idle git would stop others from replacing the files that it has open.
            let cache = Arc::clone(&self.editor.cache);
            let _ = threads::spawn(move || cache.registries.repositories.close());
        }
    }

    pub fn reread_disk(&mut self) {
        self.editor.forget_disk();
        self.last_disk_read = Instant::now();
        self.quick_analysis = None;

        // The text is the same, so the findings stay until the new ones are ready.
        self.start_analysis(false);
    }

    /// Publishes at once what an edit, or opening or closing a file, changes without a registry.
    fn refresh(&mut self, touched: PathBuf) {
        if self.editor.workspace.watch.is_over_limit()
            && self.last_disk_read.elapsed() > LONGEST_UNWATCHED
        {
            self.editor.forget_disk();
            self.last_disk_read = Instant::now();
        }
        self.editor.updates = Arc::default();
        match self.editor.source_at(&touched) {
            Some(source) => self.carried.follow(source),
            None => self.carried.forget_file(&touched),
        }

        self.analysis = self.analyse_without_registries();
        self.quick_analysis = Some(Arc::clone(&self.analysis));
        let expected = self.carried.apply_to(&self.analysis);
        self.published
            .update_open(&self.editor, &expected, Some(&touched));
        self.start_analysis(true);
    }

    fn analyse_without_registries(&self) -> Arc<Analysis> {
        Arc::new(Analysis::of(
            &self.editor,
            &self.editor.checker_without_registries(),
        ))
    }

    fn start_analysis(&mut self, may_be_stale: bool) {
        self.generation += 1;
        self.is_analysing = true;
        self.background.must_wait.store(true, Ordering::Relaxed);
        let _ = self.worker.send(Job {
            generation: self.generation,
            editor: self.editor.clone(),
            may_be_stale,
        });
    }

    pub fn publish(
        &mut self,
        Analysed {
            generation,
            analysis,
        }: Analysed,
    ) {
        if generation != self.generation {
            return;
        }
        self.published.update_open(&self.editor, &analysis, None);

        let quick = self
            .quick_analysis
            .take()
            .unwrap_or_else(|| self.analyse_without_registries());
        self.carried = Carried::between(&quick, &analysis);
        self.analysis = Arc::new(analysis);
        self.is_analysing = false;
        self.background.must_wait.store(false, Ordering::Relaxed);
        for request in std::mem::take(&mut self.waiting_for_fixes) {
            self.offer_actions(request);
        }
        if self.editor.cache.is_overgrown() {
            self.editor.cache = Arc::default();
        }

        // A hint in one file depends on the other file, and on the disk.
        if self.editor.capabilities.refreshes_hints {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
    }
}
