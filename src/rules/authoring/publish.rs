//! The edits that publish a version. In a file in vcpkg's style they give the same bytes as `vcpkg x-add-version`.

use std::sync::Arc;

use crate::finding::{Fix, Safety};
use crate::json::Node;
use crate::json::edit::{self, Layout};
use crate::model::manifest::Manifest;
use crate::model::registry_files::versions_path;
use crate::model::version::{SCHEMES, Version};
use crate::registry::authored::{AuthoredPort, AuthoredRegistry};
use crate::source::{Edit, Source};
use crate::support::prose::quote;

pub fn add_entry(
    registry: &AuthoredRegistry,
    name: &str,
    port: &AuthoredPort,
    manifest: &Manifest,
    location: &str,
) -> Option<Fix> {
    let (version, (scheme, _)) = manifest.version.as_ref().zip(
        SCHEMES
            .into_iter()
            .find(|(_, scheme)| *scheme == manifest.scheme),
    )?;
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
        let list = layout.container('[', &[layout.object(&members, 2)], 1);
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
    let (list, layout) = (
        document.root.as_ref()?.get("versions")?,
        Layout::of(document),
    );
    let edit = match list.items().first() {
        Some(newest) => edit::insert_before(
            document,
            list,
            0,
            &edit::object_like(document, newest, &members)?,
        )?,
        None => Edit::replace(
            list.span,
            layout.container('[', &[layout.object(&members, 2)], 1),
        ),
    };
    document.fix(Safety::Unsafe, title, vec![edit])
}

/// A baseline with any name but `default` is a published snapshot, and is not edited.
pub fn select_in_baseline(
    registry: &AuthoredRegistry,
    name: &str,
    version: &Version,
) -> Option<Fix> {
    let (document, ports) = (
        &registry.baseline_file,
        registry.baseline_object("default")?,
    );
    let (text, port_version) = (
        edit::string(&version.text),
        version.port_version.to_string(),
    );
    let update = |entry: &Node| {
        let number = match entry.get("port-version") {
            Some(number) => Some(Edit::replace(number.span, &port_version)),
            None => (version.port_version > 0).then(|| {
                edit::append(
                    document,
                    entry,
                    &format!(r#""port-version": {port_version}"#),
                )
            }),
        };
        Some(
            [Edit::replace(entry.get("baseline")?.span, &text)]
                .into_iter()
                .chain(number)
                .collect(),
        )
    };
    let members = [
        ("baseline", text.clone()),
        ("port-version", port_version.clone()),
    ];
    let mut edits: Vec<Edit> = match (ports.get(name), ports.members().first()) {
        (Some(entry), _) => update(entry)?,
        (None, Some(other)) => {
            let colon = &document.source.text[other.key.span.end..other.value.span.start];
            let member = format!(
                "{}{colon}{}",
                edit::string(name),
                edit::object_like(document, &other.value, &members)?
            );
            match ports
                .members()
                .iter()
                .position(|other| other.key.value.as_str() > name)
            {
                Some(next) => vec![edit::insert_before(document, ports, next, &member)?],
                None => vec![edit::append(document, ports, &member)],
            }
        }
        (None, None) => {
            let layout = Layout::of(document);
            vec![Edit::replace(
                ports.span,
                layout.object(&[(name, layout.object(&members, 2))], 1),
            )]
        }
    };
    edits.sort_by_key(|edit| edit.span);
    document.fix(
        Safety::Unsafe,
        format!(
            "select version {} in the baseline",
            quote(&version.to_string())
        ),
        edits,
    )
}
