//! Replies to the editor's requests, at once or from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use lsp_server::{ErrorCode, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

use super::threads;
use super::transport::send;
use crate::support::inert;
use crate::support::memo::Memo;

pub fn reply(id: RequestId, result: serde_json::Result<Value>) {
    match result {
        Ok(result) => send(Response::new_ok(id, result)),
        Err(error) => refuse(
            id,
            ErrorCode::InvalidParams,
            format!("bad parameters: {error}"),
        ),
    }
}

pub fn refuse(id: RequestId, code: ErrorCode, message: impl Into<String>) {
    send(Response::new_err(id, code as i32, message.into()));
}

/// The kinds of message, with the protocol's numbers.
#[derive(Clone, Copy)]
pub enum MessageKind {
    Warning = 2,
    Info = 3,
}

/// Has the editor show a message outside any file.
pub fn show_message(kind: MessageKind, message: &str) {
    let params =
        json!({ "type": kind as u8, "message": format!("vcpkg-lint: {}", inert::line(message)) });
    send(Notification::new("window/showMessage".to_owned(), params));
}

/// Counts the changes of each file's text, so that the answer to a request about an earlier text is
/// dropped.
#[derive(Default)]
pub struct EditCounts(Memo<String, Arc<AtomicU64>>);

impl EditCounts {
    pub fn count_change(&self, params: &Value) {
        self.of_file(params).fetch_add(1, Ordering::Relaxed);
    }

    /// The count for the file that a message is about.
    fn of_file(&self, params: &Value) -> Arc<AtomicU64> {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        self.0.get(uri, Arc::default)
    }
}

/// Replies on a thread of its own, because reading a registry must not hold up the next keystroke.
pub fn reply_later(
    request: Request,
    edit_counts: &EditCounts,
    work: impl FnOnce(&Value) -> serde_json::Result<Value> + Send + 'static,
) {
    let id = request.id.clone();
    let edits = edit_counts.of_file(&request.params);
    let asked_at = edits.load(Ordering::Relaxed);
    let is_current = move || edits.load(Ordering::Relaxed) == asked_at;

    let answer = move || {
        if is_current() {
            let result = work(&request.params);
            if is_current() {
                reply(request.id, result);
                return;
            }
        }
        refuse(
            request.id,
            ErrorCode::ContentModified,
            "the text has changed",
        );
    };

    if let Err(error) = threads::spawn(answer) {
        refuse(
            id,
            ErrorCode::InternalError,
            format!("cannot start a thread: {error}"),
        );
    }
}
