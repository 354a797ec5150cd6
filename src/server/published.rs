//! The diagnostics that the editor shows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_server::Notification;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::closed::ClosedDiagnostics;
use super::editor::{Editor, without_nulls};
use super::transport::send;

/// A project with an open file shows the diagnostics of its text in the editor, and any other those of the disk.
#[derive(Default)]
pub struct Published {
    shown: BTreeMap<PathBuf, Shown>,
    open: BTreeMap<PathBuf, Vec<Value>>,
    /// The directories of the projects that `open` is about.
    open_projects: BTreeSet<PathBuf>,
    closed: ClosedDiagnostics,
}

struct Shown {
    uri: String,
    diagnostics: Vec<Value>,
}

impl Published {
    /// Takes a new analysis of the open files. The touched file always gets an answer.
    pub fn update_open(&mut self, editor: &Editor, analysis: &Analysis, touched: Option<&Path>) {
        let earlier = std::mem::replace(&mut self.open, analysis.diagnostics(editor));
        let mut files: BTreeSet<PathBuf> = earlier
            .into_keys()
            .chain(self.open.keys().cloned())
            .collect();
        files.extend(touched.map(Path::to_owned));
        for project in self.open_projects.symmetric_difference(&analysis.projects) {
            files.extend(self.closed.files_of(project).cloned());
        }

        self.open_projects.clone_from(&analysis.projects);
        self.send_changes(editor, files, touched);
    }

    /// Takes a new check of the whole workspace.
    pub fn update_closed(&mut self, editor: &Editor, closed: ClosedDiagnostics) {
        let files = self.closed.files().chain(closed.files()).cloned().collect();
        self.closed = closed;
        self.send_changes(editor, files, None);
    }

    fn diagnostics(&self, editor: &Editor, path: &Path) -> Vec<Value> {
        let mut diagnostics = self.open.get(path).cloned().unwrap_or_default();
        // A position on the disk means nothing in a text that may have been edited.
        if editor.version(path).is_none() {
            for diagnostic in self.closed.in_file(path, &self.open_projects) {
                if !diagnostics.contains(diagnostic) {
                    diagnostics.push(diagnostic.clone());
                }
            }
        }
        diagnostics
    }

    /// Sends those of these files whose diagnostics differ from what the editor shows.
    fn send_changes(&mut self, editor: &Editor, files: BTreeSet<PathBuf>, touched: Option<&Path>) {
        for path in files {
            let diagnostics = self.diagnostics(editor, &path);
            let shown = self.shown.remove(&path);
            let version = editor.version(&path);
            let is_open = version.is_some();

            // An editor may spell a file's URI in its own way once it opens it.
            let uri = match &shown {
                Some(shown) if !is_open => shown.uri.clone(),
                _ => editor.uri(&path),
            };
            if let Some(shown) = &shown
                && shown.uri != uri
            {
                publish(&shown.uri, version, &[]);
            }

            let earlier = shown.map(|shown| shown.diagnostics).unwrap_or_default();
            if touched == Some(&path) || earlier != diagnostics {
                publish(&uri, version, &diagnostics);
            }

            if is_open || !diagnostics.is_empty() {
                self.shown.insert(path, Shown { uri, diagnostics });
            }
        }
    }
}

fn publish(uri: &str, version: Option<i64>, diagnostics: &[Value]) {
    let params = json!({ "uri": uri, "version": version, "diagnostics": diagnostics });
    send(Notification::new(
        "textDocument/publishDiagnostics".to_owned(),
        without_nulls(params),
    ));
}
