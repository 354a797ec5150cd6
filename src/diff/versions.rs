//! The ports of the dependency graph that come, go or change their version or features.

use std::collections::{BTreeMap, BTreeSet};

use super::change::{Change, ChangeKind};
use super::side::Side;
use crate::resolve::plan::PlannedPort;
use crate::resolve::router::Route;
use crate::support::prose::quote;

/// Over all triplets and features. The default install's version stands for a port.
fn graph<'s, 'a>(side: &'s Side<'a>) -> BTreeMap<&'s str, &'s PlannedPort<'a>> {
    side.installs
        .plans
        .iter()
        .rev()
        .flat_map(|plan| &plan.ports)
        .map(|port| (port.name.as_str(), port))
        .collect()
}

pub fn overlay_texts<'s>(side: &'s Side<'_>) -> Vec<&'s str> {
    let text = |port: &PlannedPort<'s>| {
        if let Route::Overlay { port, .. } = port.route {
            Some(port.place.source.text.as_str())
        } else {
            None
        }
    };
    graph(side).into_values().filter_map(text).collect()
}

fn needed_by(port: &PlannedPort<'_>) -> String {
    match (port.path.chain.last(), &port.path.feature) {
        (Some(parent), _) => format!(" (needed by {})", quote(parent)),
        (None, Some(feature)) => format!(" (for the feature {})", quote(feature)),
        (None, None) => String::new(),
    }
}

pub fn changed(old: &Side<'_>, new: &Side<'_>) -> Vec<Change> {
    let (before, after) = (graph(old), graph(new));
    let is_whole = |graph: &BTreeMap<&str, &PlannedPort<'_>>| {
        graph.values().all(|port| port.release.is_some())
    };
    let (old_is_whole, new_is_whole) = (is_whole(&before), is_whole(&after));
    let version = |port: &PlannedPort<'_>| port.version().map(ToString::to_string);
    let one_sided = |kind: ChangeKind, port: &PlannedPort<'_>, other_is_whole: bool| {
        let shown = version(port)
            .map(|version| format!(" {}", quote(&version)))
            .unwrap_or_default();
        let (from, to) = if kind == ChangeKind::Added {
            (None, version(port))
        } else {
            (version(port), None)
        };
        // In a graph with gaps, a port may have been there all along. The manifest's own entries are always seen.
        (other_is_whole || port.path.chain.is_empty()).then(|| {
            Change::new(
                kind,
                &port.name,
                from,
                to,
                format!("{}{shown}{}", quote(&port.name), needed_by(port)),
            )
        })
    };
    let names: BTreeSet<&str> = before.keys().chain(after.keys()).copied().collect();
    let compare = |name: &str| match (before.get(name), after.get(name)) {
        (None, port) => one_sided(ChangeKind::Added, port?, old_is_whole),
        (Some(port), None) => one_sided(ChangeKind::Removed, port, new_is_whole),
        (Some(was), Some(is)) => {
            let (from, to) = was
                .version()
                .zip(is.version())
                .filter(|(from, to)| from != to)?;
            let rank = |port: &PlannedPort<'_>| port.release.as_ref()?.rank;
            let order = from
                .compare_loosely(to)
                .or_else(|| Some(rank(was)?.cmp(&rank(is)?)));
            let kind = if order.is_some_and(|order| order.is_gt()) {
                ChangeKind::Downgrade
            } else {
                ChangeKind::Upgrade
            };
            let doubt = if order.is_none() {
                " (these versions cannot be ordered)"
            } else {
                ""
            };
            let message = format!(
                "{} {} to {}{doubt}{}",
                quote(name),
                quote(&from.to_string()),
                quote(&to.to_string()),
                needed_by(is)
            );
            Some(Change::new(kind, name, version(was), version(is), message))
        }
    };
    let mut changes: Vec<Change> = names.into_iter().filter_map(compare).collect();
    // In a graph with gaps, a port that cannot be seen may enable any feature.
    if old_is_whole && new_is_whole {
        let (had, has) = (features(old), features(new));
        let is_on_both_sides =
            |(port, _): &&(&str, &str)| before.contains_key(port) && after.contains_key(port);
        changes.extend(had.symmetric_difference(&has).filter(is_on_both_sides).map(
            |pair @ (port, feature)| {
                let (from, to) = (
                    had.contains(pair).then(|| (*feature).to_owned()),
                    has.contains(pair).then(|| (*feature).to_owned()),
                );
                let message = format!(
                    "{} {} the feature {}",
                    quote(port),
                    if to.is_some() { "gains" } else { "loses" },
                    quote(feature)
                );
                Change::new(ChangeKind::Feature, port, from, to, message)
            },
        ));
    }
    changes
}

/// Each port with each feature that is on in any plan.
fn features<'s>(side: &'s Side<'_>) -> BTreeSet<(&'s str, &'s str)> {
    let ports = side.installs.plans.iter().flat_map(|plan| &plan.ports);
    ports
        .flat_map(|port| {
            port.features
                .iter()
                .map(|feature| (port.name.as_str(), feature.name.as_str()))
        })
        .collect()
}
