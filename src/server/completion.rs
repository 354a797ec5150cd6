//! Completes keys, kinds and overlay directories.

use serde_json::{Value, json};

use super::cursor::{self, Cursor, ITEM};
use super::editor::{Editor, without_nulls};
use crate::json::edit;
use crate::model::configuration::PORT_FIELDS;
use crate::model::manifest::EMBEDDING_KEYS;
use crate::model::registry::{self, RegistryKind};
use crate::model::{CONFIGURATION, MANIFEST};
use crate::project::locate::Presence;
use crate::schemas;
use crate::source::Source;
use crate::support::paths;

/// The protocol's numbers for the kinds of completion item.
const PROPERTY: u8 = 10;
const FOLDER: u8 = 19;
const ENUM_MEMBER: u8 = 20;

pub fn complete(editor: &Editor, params: &Value) -> serde_json::Result<Value> {
    let Some((source, cursor)) =
        editor.cursor(params)?.and_then(|(source, offset)| Some((source, cursor::find(&source.text, offset)?)))
    else {
        return Ok(json!([]));
    };
    let (kind, words) = candidates(editor, source, &cursor).unwrap_or_default();
    let schema: Value = if kind == PROPERTY { serde_json::from_str(schemas::CONFIGURATION)? } else { Value::Null };
    let has_colon = source.text[cursor.token.end..].trim_start().starts_with(':');
    let item = |word: String| {
        let quoted = edit::string(&word);
        let described = [&schema["properties"][&word], &schema["definitions"][&word]]
            .into_iter()
            .find_map(|key| key.get("description"));
        without_nulls(json!({
            "label": word,
            "kind": kind,
            "documentation": described,
            // An editor filters by the text in the range, quote included.
            "filterText": if source.slice(cursor.token).starts_with('"') { &quoted } else { &word },
            "textEdit": {
                "range": editor.range(source, cursor.token),
                "newText": if kind == PROPERTY && !has_colon { format!("{quoted}: ") } else { quoted.clone() },
            },
        }))
    };
    Ok(words.into_iter().map(item).collect())
}

fn candidates(editor: &Editor, source: &Source, cursor: &Cursor<'_>) -> Option<(u8, Vec<String>)> {
    let path = match (paths::name(&source.path).to_ascii_lowercase().as_str(), cursor.path.split_first()) {
        (CONFIGURATION, _) => cursor.path.as_slice(),
        (MANIFEST, Some((key, inner))) if EMBEDDING_KEYS.contains(key) => inner,
        _ => return None,
    };
    let sibling = |wanted: &str| cursor.siblings.iter().find(|(key, _)| *key == wanted).map(|(_, value)| *value);
    let unused = |keys: &[&str]| {
        (PROPERTY, keys.iter().filter(|key| sibling(key).is_none()).map(|key| (*key).to_owned()).collect())
    };
    let is_default = path == ["default-registry"];
    let is_registry = is_default || path == ["registries", ITEM];
    Some(match (path, cursor.value_of) {
        ([], None) => unused(&PORT_FIELDS),
        (_, None) if is_registry => unused(registry::fields(sibling("kind").and_then(RegistryKind::named), is_default)),
        (_, Some("kind")) if is_registry => {
            let kinds = RegistryKind::ALL.into_iter().filter(|kind| !is_default || *kind != RegistryKind::Artifact);
            (ENUM_MEMBER, kinds.map(|kind| kind.name().to_owned()).collect())
        }
        (_, Some("path")) if is_registry => (FOLDER, folders(editor, source, cursor.typed)),
        (["overlay-ports" | "overlay-triplets", ITEM], _) => (FOLDER, folders(editor, source, cursor.typed)),
        _ => return None,
    })
}

/// The directories that can follow the last `/` of what is typed.
fn folders(editor: &Editor, source: &Source, typed: &str) -> Vec<String> {
    let above = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];
    let checker = editor.checker(false);
    let located = Some(checker.loader.paths.locate(paths::parent(&source.path), above))
        .filter(|located| located.presence == Presence::Folder);
    let listing = located.map(|located| checker.tree.list(&located.path)).unwrap_or_default();
    listing.folders().filter(|name| *name != "vcpkg_installed").map(|name| format!("{above}{name}")).collect()
}
