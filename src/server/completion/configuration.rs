//! Completion in a configuration: keys, kinds, directories, ports and baselines.

use serde_json::Value;

use super::items::{Fallback, Item, Kind, Offer, Request};
use super::ports;
use crate::files::locate::Presence;
use crate::model::configuration::PORT_FIELDS;
use crate::model::registry::{self, RegistryKind};
use crate::resolve::provider::PortProvider;
use crate::schemas;
use crate::server::cursor::ITEM;
use crate::source::Span;
use crate::support::paths;

/// `path` leads from the configuration's object to the cursor.
pub fn offer(request: &Request<'_>, path: &[&str]) -> Option<Offer> {
    let cursor = &request.cursor;
    let is_default = path == ["default-registry"];
    let is_registry = !cursor.is_in_array && (is_default || path == ["registries", ITEM]);

    match (path, cursor.value_of) {
        ([], None) => keys(request, &PORT_FIELDS),
        (_, None) if is_registry => {
            let kind = cursor.value(0, "kind").and_then(RegistryKind::named);
            keys(request, registry::fields(kind, is_default))
        }
        (_, Some("kind")) if is_registry => {
            let kinds = RegistryKind::ALL
                .into_iter()
                .filter(|kind| !is_default || *kind != RegistryKind::Artifact);
            Some(Offer::of_labels(
                Kind::Choice,
                kinds.map(RegistryKind::name),
            ))
        }
        (_, Some("path")) if is_registry => Some(directories(request)),
        (_, Some("baseline")) if is_registry => {
            request.with_provider(Fallback::CurrentText, |provider| {
                let index = registry_at(request, provider)?;
                ports::baselines(request, provider, provider.router.registries[index])
            })
        }
        (["registries", ITEM, "packages", ITEM], _) => request
            .with_provider(Fallback::CurrentText, |provider| {
                ports::names_in(request, provider, registry_at(request, provider)?)
            }),
        (["overlay-ports" | "overlay-triplets", ITEM], _) => Some(directories(request)),
        _ => None,
    }
}

fn registry_at(request: &Request<'_>, provider: &PortProvider<'_>) -> Option<usize> {
    let cursor = Span::at(request.cursor.token.start);
    provider.router.registries.iter().position(|declared| {
        declared.document.source.path == request.source.path
            && declared.registry.span.covers(cursor)
    })
}

fn keys(request: &Request<'_>, keys: &[&str]) -> Option<Offer> {
    let schema: Value = serde_json::from_str(schemas::CONFIGURATION).ok()?;
    let item = |&key: &&str| {
        let described = [&schema["properties"][key], &schema["definitions"][key]]
            .into_iter()
            .find_map(|entry| entry["description"].as_str());
        Item {
            documentation: described.map(str::to_owned),
            ..Item::new(key)
        }
    };
    Some(Offer {
        kind: Kind::Key,
        items: keys
            .iter()
            .filter(|key| request.cursor.value(0, key).is_none())
            .map(item)
            .collect(),
    })
}

/// The directories that can follow the last `/` of what is typed.
fn directories(request: &Request<'_>) -> Offer {
    let typed = request.cursor.typed;
    let above = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];

    let checker = request.editor.checker_without_registries();
    let base = paths::parent(&request.source.path);
    let located = checker.loader.paths.locate(base, above);
    if located.presence != Presence::Directory {
        return Offer {
            kind: Kind::Directory,
            items: Vec::new(),
        };
    }

    let listing = checker.tree.list(&located.path);
    Offer::of_labels(
        Kind::Directory,
        listing
            .directories()
            .filter(|name| *name != "vcpkg_installed")
            .map(|name| format!("{above}{name}")),
    )
}
