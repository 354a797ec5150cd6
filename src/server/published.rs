//! The diagnostics that the editor shows.

use std::collections::BTreeMap;
use std::path::PathBuf;

use lsp_server::Notification;
use serde_json::{Value, json};

use super::editor::{Editor, without_nulls};
use super::transport::send;

#[derive(Default)]
pub struct Published(BTreeMap<PathBuf, Shown>);

struct Shown {
    uri: String,
    diagnostics: Vec<Value>,
}

impl Published {
    /// Sends what differs from what the editor shows. The touched file always gets an answer.
    pub fn update(
        &mut self,
        editor: &Editor,
        mut by_file: BTreeMap<PathBuf, Vec<Value>>,
        touched: Option<PathBuf>,
    ) {
        for path in self.0.keys().chain(&touched) {
            by_file.entry(path.clone()).or_default();
        }

        for (path, diagnostics) in by_file {
            let shown = self.0.remove(&path);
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
            if touched.as_ref() == Some(&path) || earlier != diagnostics {
                publish(&uri, version, &diagnostics);
            }

            if is_open || !diagnostics.is_empty() {
                self.0.insert(path, Shown { uri, diagnostics });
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
