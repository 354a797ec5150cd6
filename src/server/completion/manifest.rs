//! Completion in `vcpkg.json`.

use super::items::{Fallback, Kind, Offer, Request};
use super::ports;
use crate::model::manifest::{DEPENDENCY, FEATURE, OVERRIDE, TOP_LEVEL};
use crate::model::platform::IDENTIFIERS;
use crate::model::registry::Registry;
use crate::model::version::SCHEMES;
use crate::project::DeclaredRegistry;
use crate::server::cursor::ITEM;

pub fn offer(request: &Request<'_>) -> Option<Offer> {
    let cursor = &request.cursor;
    if cursor.value_of.is_none() && !cursor.is_in_array {
        return keys(request);
    }

    let path = match cursor.path.as_slice() {
        ["features", _, inner @ ..] if !inner.is_empty() => inner,
        path => path,
    };
    let is_name = cursor.is_in_array || cursor.value_of == Some("name");
    let is_version = cursor
        .value_of
        .is_some_and(|key| key == "version>=" || SCHEMES.iter().any(|(scheme, _)| *scheme == key));

    match (path, cursor.value_of) {
        (_, Some("platform" | "supports")) => {
            Some(Offer::of_labels(Kind::PlatformWord, IDENTIFIERS))
        }
        ([], Some("builtin-baseline")) => builtin_baselines(request),
        (["dependencies", ITEM], _) | (["overrides", ITEM], Some("name")) if is_name => {
            names(request)
        }
        (["dependencies" | "overrides", ITEM], _) if is_version => versions(request),
        (["dependencies", ITEM, "features", ITEM], _) if is_name => features(request),
        _ => None,
    }
}

/// The keys that the object at the cursor can still get.
fn keys(request: &Request<'_>) -> Option<Offer> {
    let cursor = &request.cursor;
    let all: &[&str] = match cursor.path.as_slice() {
        [] => &TOP_LEVEL,
        ["overrides", ITEM] => OVERRIDE,
        ["features", _] => &FEATURE,
        [.., "dependencies", ITEM] => &DEPENDENCY,
        [.., "default-features" | "features", ITEM] => &["name", "platform"],
        _ => return None,
    };

    let has = |key: &str| cursor.value(0, key).is_some();
    let is_version = |key: &str| SCHEMES.iter().any(|(scheme, _)| *scheme == key);
    let has_version = SCHEMES.iter().any(|(scheme, _)| has(scheme));
    let unused = all
        .iter()
        .copied()
        .filter(|key| !(has(key) || (has_version && is_version(key))));
    Some(Offer::of_labels(Kind::Key, unused))
}

fn builtin_baselines(request: &Request<'_>) -> Option<Offer> {
    request.with_provider(Fallback::LastWholeText, |provider| {
        let declared = DeclaredRegistry {
            registry: &Registry::builtin(None),
            document: provider.router.project.documents.first()?,
            is_default: true,
            is_implicit: true,
            directory: None,
        };
        ports::baselines(request, provider, declared)
    })
}

fn names(request: &Request<'_>) -> Option<Offer> {
    request.with_provider(Fallback::LastWholeText, |provider| {
        Some(ports::names(provider, request.cursor.typed))
    })
}

fn versions(request: &Request<'_>) -> Option<Offer> {
    request.with_provider(Fallback::LastWholeText, |provider| {
        let name = request.cursor.value(0, "name")?;
        let has_port_version = request.cursor.value(0, "port-version").is_some();
        ports::versions(provider, name, has_port_version)
    })
}

fn features(request: &Request<'_>) -> Option<Offer> {
    let cursor = &request.cursor;
    // A feature can be an object with a name of its own.
    let levels_out = usize::from(!cursor.is_in_array);
    let name = cursor.value(levels_out, "name")?;
    let minimum = cursor.value(levels_out, "version>=");

    let mut offer = request.with_provider(Fallback::LastWholeText, |provider| {
        ports::features(provider, name, minimum)
    })?;
    offer
        .items
        .retain(|item| !cursor.items.contains(&item.label.as_str()));
    Some(offer)
}
