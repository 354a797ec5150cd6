//! The fix that adds an entry to a manifest's `dependencies`.

use crate::finding::{Fix, Safety};
use crate::json::{Document, Value, edit};
use crate::support::prose::{json_string, quote};

pub fn for_target(manifest: &Document, port: &str) -> Option<Fix> {
    add(manifest, port, &json_string(port))
}

pub fn for_host(manifest: &Document, port: &str) -> Option<Fix> {
    add(manifest, port, &host_entry(port))
}

pub fn host_entry(port: &str) -> String {
    format!("{{ \"name\": {}, \"host\": true }}", json_string(port))
}

fn add(manifest: &Document, port: &str, entry: &str) -> Option<Fix> {
    let root = manifest.root.as_ref().filter(|root| root.is_object())?;
    let insertion = match root.get("dependencies") {
        Some(list) if matches!(list.value, Value::Array(_)) => edit::append(manifest, list, entry),
        Some(_) => return None,
        None => edit::append(manifest, root, &format!("\"dependencies\": [{entry}]")),
    };
    let title = format!("add {} to `dependencies`", quote(port));
    manifest.fix(Safety::Unsafe, title, vec![insertion])
}
