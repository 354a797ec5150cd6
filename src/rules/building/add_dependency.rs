//! The fix that adds entries to a manifest's `dependencies`.

use crate::finding::{Fix, Safety};
use crate::json::{Document, Value, edit};
use crate::source::Edit;
use crate::support::prose::{json_string, list, quote};

pub fn for_target(manifest: &Document, ports: &[String]) -> Option<Fix> {
    let entries: Vec<String> = ports.iter().map(|port| json_string(port)).collect();
    let names = list(ports, "and");
    add(manifest, &names, &entries)
}

pub fn for_host(manifest: &Document, port: &str) -> Option<Fix> {
    add(manifest, &quote(port), &[host_entry(port)])
}

pub fn host_entry(port: &str) -> String {
    format!("{{ \"name\": {}, \"host\": true }}", json_string(port))
}

fn add(manifest: &Document, names: &str, entries: &[String]) -> Option<Fix> {
    let root = manifest.root.as_ref().filter(|root| root.is_object())?;
    let in_one_line = entries.join(", ");
    let insertion = match root.get("dependencies") {
        None => edit::append(
            manifest,
            root,
            &format!("\"dependencies\": [{in_one_line}]"),
        ),
        Some(list) if !matches!(list.value, Value::Array(_)) => return None,
        Some(list) if list.items().is_empty() => edit::append(manifest, list, &in_one_line),
        Some(list) => {
            let edits: Vec<Edit> = entries
                .iter()
                .map(|entry| edit::append(manifest, list, entry))
                .collect();
            let text: String = edits.iter().map(|edit| edit.text.as_str()).collect();
            Edit::insert(edits.first()?.span.start, text)
        }
    };
    manifest.fix(
        Safety::Unsafe,
        format!("add {names} to `dependencies`"),
        vec![insertion],
    )
}
