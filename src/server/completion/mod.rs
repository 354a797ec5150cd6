//! Completion. It works on half-typed text, so it goes by the cursor's path and not by a parsed tree.

mod configuration;
mod items;
mod manifest;
mod ports;

use serde_json::{Value, json};

use self::items::{Offer, Request};
use super::cursor;
use super::editor::Editor;
use crate::model::manifest::EMBEDDING_KEYS;
use crate::model::{CONFIGURATION, MANIFEST};
use crate::support::paths;

pub fn complete(editor: &Editor, params: &Value) -> serde_json::Result<Value> {
    let Some((source, offset)) = editor.cursor(params)? else {
        return Ok(json!([]));
    };
    let Some(cursor) = cursor::find(&source.text, offset) else {
        return Ok(json!([]));
    };

    let request = Request {
        editor,
        source,
        offset,
        cursor,
    };
    Ok(offer(&request).map_or(json!([]), |offer| offer.to_json(&request)))
}

fn offer(request: &Request<'_>) -> Option<Offer> {
    let path = request.cursor.path.as_slice();
    let file_name = paths::name(&request.source.path).to_ascii_lowercase();

    match (file_name.as_str(), path.split_first()) {
        (CONFIGURATION, _) => configuration::offer(request, path),
        (MANIFEST, Some((key, inner))) if EMBEDDING_KEYS.contains(key) => {
            configuration::offer(request, inner)
        }
        (MANIFEST, _) => manifest::offer(request),
        _ => None,
    }
}
