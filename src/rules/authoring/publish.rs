//! The edits that publish a version. In a file in vcpkg's style they give the same bytes as `vcpkg x-add-version`.

use std::sync::Arc;

use crate::finding::{Fix, Safety};
use crate::json::edit::{self, Layout};
use crate::json::{Document, Node};
use crate::model::manifest::Manifest;
use crate::model::registry_files::versions_path;
use crate::model::version::{SCHEMES, Version};
use crate::registry::authored::{AuthoredPort, AuthoredRegistry};
use crate::source::{Edit, Source};
use crate::support::prose::quote;

/// How deep the list of versions and its entries are nested in a versions file.
const LIST_DEPTH: usize = 1;
const ENTRY_DEPTH: usize = 2;

/// A fix that lists a version first, and creates the port's versions file if there is none.
pub fn add_entry(
    registry: &AuthoredRegistry,
    name: &str,
    port: &AuthoredPort,
    manifest: &Manifest,
    location: &str,
) -> Option<Fix> {
    let version = manifest.version.as_ref()?;
    let (scheme, _) = SCHEMES
        .into_iter()
        .find(|(_, scheme)| *scheme == manifest.scheme)?;
    let members = [
        (registry.locator.key(), edit::string(location)),
        (scheme, edit::string(&version.text)),
        ("port-version", version.port_version.to_string()),
    ];
    let title = format!(
        "add version {} to {}",
        quote(&version.to_string()),
        quote(&versions_path(name))
    );

    let Some(document) = &port.document else {
        let layout = Layout::of(&registry.baseline_file);
        let list = layout.container('[', &[layout.object(&members, ENTRY_DEPTH)], LIST_DEPTH);
        let text = layout.object(&[("versions", list)], 0) + layout.line_end;
        let source = Arc::new(Source::new(
            registry.directory.join(versions_path(name)),
            Vec::new(),
        ));
        return Some(Fix {
            title,
            safety: Safety::Unsafe,
            source,
            edits: vec![Edit::insert(0, text)],
        });
    };

    let list = document.root.as_ref()?.get("versions")?;
    let edit = match list.items().first() {
        Some(newest) => {
            let entry = edit::object_like(document, newest, &members)?;
            edit::insert_before(document, list, 0, &entry)?
        }
        None => {
            let layout = Layout::of(document);
            let entry = layout.object(&members, 2);
            Edit::replace(list.span, layout.container('[', &[entry], 1))
        }
    };
    document.fix(Safety::Unsafe, title, vec![edit])
}

/// A baseline with any name but `default` is a published snapshot, and is not edited.
pub fn select_in_baseline(
    registry: &AuthoredRegistry,
    name: &str,
    version: &Version,
) -> Option<Fix> {
    let document = &registry.baseline_file;
    let ports = registry.baseline_object("default")?;
    let edits = match ports.get(name) {
        Some(entry) => update_selection(document, entry, version)?,
        None => vec![add_selection(document, ports, name, version)?],
    };

    let title = format!(
        "select version {} in the baseline",
        quote(&version.to_string())
    );
    document.fix(Safety::Unsafe, title, edits)
}

fn update_selection(document: &Document, entry: &Node, version: &Version) -> Option<Vec<Edit>> {
    let text = entry.get("baseline")?;
    let mut edits = vec![Edit::replace(text.span, edit::string(&version.text))];

    let port_version = version.port_version;
    if let Some(number) = entry.get("port-version") {
        edits.push(Edit::replace(number.span, port_version.to_string()));
    } else if port_version > 0 {
        let member = format!(r#""port-version": {port_version}"#);
        edits.push(edit::append(document, entry, &member));
    }

    edits.sort_by_key(|edit| edit.span);
    Some(edits)
}

/// Adds the port in alphabetical order, in the style of the first one.
fn add_selection(document: &Document, ports: &Node, name: &str, version: &Version) -> Option<Edit> {
    let members = [
        ("baseline", edit::string(&version.text)),
        ("port-version", version.port_version.to_string()),
    ];
    let Some(first) = ports.members().first() else {
        let layout = Layout::of(document);
        let entry = layout.object(&members, 2);
        return Some(Edit::replace(
            ports.span,
            layout.object(&[(name, entry)], 1),
        ));
    };

    let colon = &document.source.text[first.key.span.end..first.value.span.start];
    let entry = edit::object_like(document, &first.value, &members)?;
    let member = format!("{}{colon}{entry}", edit::string(name));

    let next = ports
        .members()
        .iter()
        .position(|other| other.key.value.as_str() > name);
    match next {
        Some(next) => edit::insert_before(document, ports, next, &member),
        None => Some(edit::append(document, ports, &member)),
    }
}
