//! The items that come from overlays and registries.

use std::sync::Arc;

use super::items::{Item, Kind, MOST_ITEMS, Offer, Request};
use crate::model::manifest::Manifest;
use crate::model::version::Version;
use crate::project::DeclaredRegistry;
use crate::registry::RegistrySnapshot;
use crate::resolve::provider::PortProvider;
use crate::resolve::router::Route;
use crate::server::hover::plain_description;
use crate::server::threads;
use crate::support::inert;

/// The names that start with the typed text, and then those that contain it.
fn matching<'n>(
    names: impl Iterator<Item = &'n str>,
    typed: &str,
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<&'n str> {
    let typed = typed.to_ascii_lowercase();
    let (mut starting, mut containing): (Vec<&str>, Vec<&str>) = names
        .filter(|name| name.contains(&typed))
        .partition(|name| name.starts_with(&typed));
    for group in [&mut starting, &mut containing] {
        group.sort();
        group.dedup();
    }

    starting
        .into_iter()
        .chain(containing)
        .filter(|name| is_wanted(name))
        .take(MOST_ITEMS)
        .collect()
}

fn port_item(name: &str, manifest: Option<&Manifest>, source: &str) -> Item {
    let version = manifest
        .and_then(|manifest| manifest.version.as_ref())
        .map(|version| format!("{version} "))
        .unwrap_or_default();
    let documentation = manifest
        .and_then(|manifest| manifest.description.as_deref())
        .map(plain_description);
    Item {
        detail: Some(inert::line(&format!(
            "{version}from {}",
            source.replace('`', "")
        ))),
        documentation,
        ..Item::new(name)
    }
}

/// Loads all ports, so that the next keystroke finds their descriptions. A filesystem registry is not kept that long.
fn load_in_background(declared: DeclaredRegistry<'_>, snapshot: &Arc<RegistrySnapshot>) {
    if declared.has_commits() && !snapshot.is_loading_all() {
        let snapshot = Arc::clone(snapshot);
        let _ = threads::spawn(move || snapshot.load_all());
    }
}

/// Every name that its own source has. A port that a pattern or an overlay hides is not offered from where it is
/// hidden.
pub fn names(provider: &PortProvider<'_>, typed: &str) -> Offer {
    let router = &provider.router;
    let snapshots: Vec<_> = (0..router.registries.len())
        .map(|index| provider.snapshot(index))
        .collect();
    let in_registries = snapshots
        .iter()
        .flatten()
        .flat_map(|snapshot| snapshot.port_names())
        .map(String::as_str);
    let is_available = |name: &str| match router.route(name) {
        Route::Registry { index, .. } => {
            snapshots[index].is_some_and(|snapshot| has_port(snapshot, name))
        }
        Route::Overlay { .. } => true,
        Route::Nowhere => false,
    };
    let names = matching(
        in_registries.chain(router.overlay_names().map(|name| name as &str)),
        typed,
        is_available,
    );

    provider.prefetch(router, names.iter().copied());
    let titles: Vec<String> = router
        .registries
        .iter()
        .map(DeclaredRegistry::title)
        .collect();
    let item = |name: &str| {
        let route = router.route(name);
        let manifest = selected(provider, name, None);
        match route.registry() {
            Some(index) => port_item(name, manifest.as_deref(), &titles[index]),
            None => port_item(name, manifest.as_deref(), &router.title(route)),
        }
    };
    let items = names.into_iter().map(item).collect();

    for (index, snapshot) in snapshots.iter().enumerate() {
        if snapshot.is_some_and(|snapshot| !snapshot.is_loading_all())
            && let Some(shared) = provider.open(index)
        {
            load_in_background(router.registries[index], &shared);
        }
    }

    Offer {
        kind: Kind::Port,
        items,
    }
}

fn has_port(snapshot: &RegistrySnapshot, name: &str) -> bool {
    snapshot
        .port_names()
        .binary_search_by(|other| other.as_str().cmp(name))
        .is_ok()
}

/// The ports of one registry, whether or not they are routed to it yet.
pub fn names_in(request: &Request<'_>, provider: &PortProvider<'_>, index: usize) -> Option<Offer> {
    let declared = provider.router.registries[index];
    let typed = request.cursor.typed;
    let is_new = |name: &str| {
        declared
            .registry
            .patterns
            .iter()
            .all(|pattern| pattern.value != name)
    };

    let Some(snapshot) = provider.open(index) else {
        // No baseline has been written yet, so the newest one stands in.
        let timeline = request.editor.cache.timeline(declared, &provider.root)?;
        let newest = timeline.baseline_at(&timeline.tip)?;
        return Some(Offer::of_labels(
            Kind::Port,
            matching(newest.keys().map(String::as_str), typed, is_new),
        ));
    };

    let names = matching(
        snapshot.port_names().iter().map(String::as_str),
        typed,
        is_new,
    );
    snapshot.prefetch(&names);
    let title = declared.title();
    let items = names
        .into_iter()
        .map(|name| {
            port_item(
                name,
                snapshot.load_port(name, None).manifest().as_deref(),
                &title,
            )
        })
        .collect();

    load_in_background(declared, &snapshot);
    Some(Offer {
        kind: Kind::Port,
        items,
    })
}

/// The version that an overlay, an override, the baseline or this minimum selects.
fn selected(
    provider: &PortProvider<'_>,
    name: &str,
    minimum: Option<Version>,
) -> Option<Arc<Manifest>> {
    match provider.router.route(name) {
        Route::Overlay { port, .. } => Some(Arc::clone(&port.manifest)),
        Route::Registry { index, .. } => {
            let baseline = provider.snapshot(index)?.baseline_version(name);
            let raised = minimum.filter(|minimum| {
                baseline
                    .and_then(|baseline| minimum.compare_loosely(baseline))
                    .is_some_and(|order| order.is_gt())
            });
            let overridden = provider.overrides.get(name).map(|pin| &pin.version);
            provider
                .load_port(index, name, overridden.or(raised.as_ref()))
                .manifest()
        }
        Route::Nowhere => None,
    }
}

pub fn features(provider: &PortProvider<'_>, name: &str, minimum: Option<&str>) -> Option<Offer> {
    let manifest = selected(provider, name, minimum.and_then(Version::parse))?;
    let items = manifest.features.iter().map(|(name, feature)| Item {
        detail: manifest
            .default_features
            .iter()
            .any(|default| default.name.value == *name)
            .then(|| "default".to_owned()),
        documentation: feature.description.as_deref().map(plain_description),
        ..Item::new(name)
    });
    Some(Offer {
        kind: Kind::Choice,
        items: items.collect(),
    })
}

/// Offers a port's versions, newest first. Beside a `port-version` key, the number after `#` is left out.
pub fn versions(provider: &PortProvider<'_>, name: &str, has_port_version: bool) -> Option<Offer> {
    let snapshot = provider.snapshot(provider.router.route_past_overlays(name).registry()?)?;
    let item = |version: &Version| Item {
        detail: (snapshot.baseline_version(name) == Some(version)).then(|| "baseline".to_owned()),
        ..Item::new(if has_port_version {
            version.text.clone()
        } else {
            version.to_string()
        })
    };
    let mut items: Vec<Item> = snapshot
        .listed_versions(name)?
        .iter()
        .map(|entry| item(&entry.version))
        .collect();
    items.dedup_by(|later, earlier| later.label == earlier.label);
    Some(Offer {
        kind: Kind::Version,
        items,
    })
}

/// The catalog's releases, or else the registry's newest commit. Each is inserted as its commit.
pub fn baselines(
    request: &Request<'_>,
    provider: &PortProvider<'_>,
    declared: DeclaredRegistry<'_>,
) -> Option<Offer> {
    let timeline = request.editor.cache.timeline(declared, &provider.root)?;
    let item = |commit: &String, label: &String| Item {
        value: Some(commit.clone()),
        detail: Some(commit.clone()),
        ..Item::new(label)
    };
    let items = match timeline.releases() {
        [] => vec![item(
            &timeline.tip,
            &format!("{} (newest commit)", timeline.revision(&timeline.tip)?.date),
        )],
        releases => releases
            .iter()
            .map(|(commit, tag)| item(commit, tag))
            .collect(),
    };
    Some(Offer {
        kind: Kind::Version,
        items,
    })
}
