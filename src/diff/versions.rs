//! The ports of the dependency graph that come, go or change their version or features.

use std::collections::{BTreeMap, BTreeSet};

use super::change::{Change, ChangeKind};
use super::side::Side;
use crate::resolve::plan::PlannedPort;
use crate::resolve::router::Route;
use crate::support::prose::quote;

type Graph<'s, 'a> = BTreeMap<&'s str, &'s PlannedPort<'a>>;

/// The ports of all install plans, by name. A port that is in several plans is taken from the first one; plans without
/// optional features come first.
fn graph<'s, 'a>(side: &'s Side<'a>) -> Graph<'s, 'a> {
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
    let before = graph(old);
    let after = graph(new);
    let old_is_whole = is_whole(&before);
    let new_is_whole = is_whole(&after);

    let mut changes = Vec::new();
    let names: BTreeSet<&str> = before.keys().chain(after.keys()).copied().collect();
    for name in names {
        // In a graph with gaps, a port may have been there all along. The manifest's own entries
        // are always seen.
        match (before.get(name), after.get(name)) {
            (Some(was), Some(is)) => changes.extend(version_change(old, was, is)),
            (None, Some(port)) if old_is_whole || port.path.chain.is_empty() => {
                changes.push(added_or_removed(ChangeKind::Added, port));
            }
            (Some(port), None) if new_is_whole || port.path.chain.is_empty() => {
                changes.push(added_or_removed(ChangeKind::Removed, port));
            }
            _ => {}
        }
    }

    // In a graph with gaps, a port that cannot be seen may enable any feature.
    if old_is_whole && new_is_whole {
        let is_on_both_sides = |port: &str| before.contains_key(port) && after.contains_key(port);
        changes.extend(feature_changes(old, new, is_on_both_sides));
    }
    changes
}

fn is_whole(graph: &Graph<'_, '_>) -> bool {
    graph.values().all(|port| port.release.is_some())
}

fn added_or_removed(kind: ChangeKind, port: &PlannedPort<'_>) -> Change {
    let version = port.version().map(ToString::to_string);
    let shown = match &version {
        Some(version) => format!(" {}", quote(version)),
        None => String::new(),
    };
    let message = format!("{}{shown}{}", quote(&port.name), needed_by(port));

    if kind == ChangeKind::Added {
        Change::new(kind, &port.name, None, version, message)
    } else {
        Change::new(kind, &port.name, version, None, message)
    }
}

/// The change of a port's version, or `None` if it stays or is unknown on either side.
fn version_change(old: &Side<'_>, was: &PlannedPort<'_>, is: &PlannedPort<'_>) -> Option<Change> {
    let mut errors = old.installs.plans.iter().flat_map(|plan| &plan.errors);
    let withdrawn = || {
        errors
            .find(|error| error.name == was.name)?
            .unavailable_version()
    };
    let from = was.version().or_else(withdrawn)?;
    let to = is.version()?;
    if from == to {
        return None;
    }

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

    let from = from.to_string();
    let to = to.to_string();
    let message = format!(
        "{} {} to {}{doubt}{}",
        quote(&is.name),
        quote(&from),
        quote(&to),
        needed_by(is)
    );
    Some(Change::new(kind, &is.name, Some(from), Some(to), message))
}

fn feature_changes(
    old: &Side<'_>,
    new: &Side<'_>,
    is_compared: impl Fn(&str) -> bool,
) -> Vec<Change> {
    let had = features(old);
    let has = features(new);

    let mut changes = Vec::new();
    for &(port, feature) in had.symmetric_difference(&has) {
        if !is_compared(port) {
            continue;
        }
        let (verb, from, to) = if has.contains(&(port, feature)) {
            ("gains", None, Some(feature.to_owned()))
        } else {
            ("loses", Some(feature.to_owned()), None)
        };
        let message = format!("{} {verb} the feature {}", quote(port), quote(feature));
        changes.push(Change::new(ChangeKind::Feature, port, from, to, message));
    }
    changes
}

/// Each port with each feature that is on in any plan.
fn features<'s>(side: &'s Side<'_>) -> BTreeSet<(&'s str, &'s str)> {
    let ports = side.installs.ports();
    ports
        .flat_map(|port| {
            port.features
                .iter()
                .map(|feature| (port.name.as_str(), feature.name.as_str()))
        })
        .collect()
}
