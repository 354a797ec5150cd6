//! Completion in `vcpkg.json`.

use super::items::{Kind, Offer, Request};
use super::ports;
use crate::model::platform::IDENTIFIERS;
use crate::model::registry::Registry;
use crate::model::version::SCHEMES;
use crate::project::DeclaredRegistry;
use crate::server::cursor::ITEM;

pub fn offer(request: &Request<'_>) -> Option<Offer> {
    let cursor = &request.cursor;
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
        ([], Some("builtin-baseline")) => request.with_provider(true, |provider| {
            let (registry, document) = (
                &Registry::builtin(None),
                provider.router.project.documents.first()?,
            );
            ports::baselines(
                request,
                provider,
                DeclaredRegistry {
                    registry,
                    document,
                    is_default: true,
                    is_implicit: true,
                    directory: None,
                },
            )
        }),
        (["dependencies", ITEM], _) | (["overrides", ITEM], Some("name")) if is_name => {
            request.with_provider(true, |provider| Some(ports::names(provider, cursor.typed)))
        }
        (["dependencies" | "overrides", ITEM], _) if is_version => {
            request.with_provider(true, |provider| {
                ports::versions(
                    provider,
                    cursor.value(0, "name")?,
                    cursor.value(0, "port-version").is_some(),
                )
            })
        }
        (["dependencies", ITEM, "features", ITEM], _) if is_name => {
            // A feature can be an object with a name of its own.
            let dependency = usize::from(!cursor.is_in_array);
            let (name, minimum) = (
                cursor.value(dependency, "name")?,
                cursor.value(dependency, "version>="),
            );
            let mut offer =
                request.with_provider(true, |provider| ports::features(provider, name, minimum))?;
            offer
                .items
                .retain(|item| !cursor.items.contains(&item.label.as_str()));
            Some(offer)
        }
        _ => None,
    }
}
