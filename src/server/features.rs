//! What the server tells the editor that it supports, and the files that it asks it to watch.

use serde_json::{Value, json};

use super::commands::{APPLY_EDIT, FETCH, FIX_ALL, QUICK_FIX, REWRITE, UPDATE_BASELINE};
use crate::build::file_kinds;

/// The result of `initialize`.
pub fn supported() -> Value {
    json!({
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": 1, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": { "triggerCharacters": ["\"", "/"] },
            "codeActionProvider": { "codeActionKinds": [QUICK_FIX, FIX_ALL, REWRITE] },
            "executeCommandProvider": { "commands": [APPLY_EDIT, FETCH, UPDATE_BASELINE] },
            "inlayHintProvider": true,
            "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
        },
        "serverInfo": { "name": "vcpkg-lint", "version": env!("CARGO_PKG_VERSION") },
    })
}

/// The parameters of `client/registerCapability`.
pub fn watched_files() -> Value {
    let watchers: Vec<Value> = file_kinds::patterns()
        .iter()
        .map(|pattern| json!({ "globPattern": format!("**/{pattern}") }))
        .collect();
    let registration = json!({
        "id": "files",
        "method": "workspace/didChangeWatchedFiles",
        "registerOptions": { "watchers": watchers },
    });
    json!({ "registrations": [registration] })
}
