//! Reroutes over all possible names. The patterns and overlay ports of both sides cut the names into classes, and
//! within a class every name has the same route on each side.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

use super::change::{Change, ChangeKind};
use super::side::Side;
use crate::model::registry::RegistryKind;
use crate::model::repository;
use crate::project::ProjectBuild;
use crate::resolve::router::{Route, Router};
use crate::support::prose::{list, quote};

/// One name, or the names under a prefix that nothing longer claims.
pub struct Class<'a> {
    pub subject: String,
    /// The class of the longest prefix above it, which comes before it in the list.
    pub parent: Option<usize>,
    pub old: Route<'a>,
    pub new: Route<'a>,
}

/// A side, with the router of one of its builds or of all of them.
pub type Routed<'s, 'a> = (&'s Side<'a>, &'s Router<'a>);

pub fn classes<'s, 'a>(old: Routed<'s, 'a>, new: Routed<'s, 'a>) -> Vec<Class<'a>> {
    // As a stem, and whether it is a whole name. This order puts each prefix before all that it covers.
    let mut cuts: BTreeSet<(&str, bool)> = BTreeSet::from([("", false)]);
    for (side, router) in [old, new] {
        cuts.extend(router.patterns().map(|(pattern, _)| {
            pattern
                .strip_suffix('*')
                .map_or((pattern, true), |stem| (stem, false))
        }));
        cuts.extend(
            router
                .overlay_names()
                .chain(needed(side))
                .map(|name| (name, true)),
        );
    }
    let mut above: Vec<(&str, usize)> = Vec::new();
    let mut classes = Vec::new();
    for (index, (stem, is_name)) in cuts.into_iter().enumerate() {
        above.truncate(above.partition_point(|(prefix, _)| stem.starts_with(prefix)));
        let route = |router: &Router<'a>| match is_name {
            true => router.route(stem),
            false => router
                .overlay_candidates("")
                .next()
                .unwrap_or_else(|| router.route_prefix(stem)),
        };
        let subject = if is_name {
            stem.to_owned()
        } else {
            format!("{stem}*")
        };
        let parent = above.last().map(|&(_, parent)| parent);
        classes.push(Class {
            subject,
            parent,
            old: route(old.1),
            new: route(new.1),
        });
        above.extend((!is_name).then_some((stem, index)));
    }
    classes
}

fn direct<'s>(side: &'s Side<'_>) -> impl Iterator<Item = &'s str> {
    side.project()
        .manifest
        .iter()
        .flat_map(|parsed| parsed.model.every_dependency())
        .map(|dependency| dependency.name.value.as_str())
}

fn needed<'s>(side: &'s Side<'_>) -> impl Iterator<Item = &'s str> {
    direct(side).chain(
        side.installs
            .plans
            .iter()
            .flat_map(|plan| &plan.ports)
            .map(|port| port.name.as_str()),
    )
}

/// Numbers the sources, so that a long URL is looked at once and not for each of its patterns.
#[derive(Default)]
struct Numbering(HashMap<(&'static str, String), usize>);

#[derive(Clone, Copy, PartialEq, Eq)]
struct SourceId {
    number: usize,
    is_public: bool,
}

impl Numbering {
    fn id<'a>(&mut self, router: &Router<'a>, route: Route<'a>) -> Option<SourceId> {
        let next = self.0.len();
        let is_public = route
            .registry()
            .is_some_and(|index| router.registries[index].is_public_catalog());
        Some(SourceId {
            number: *self.0.entry(identity(router, route)?).or_insert(next),
            is_public,
        })
    }

    fn of_registries(&mut self, router: &Router<'_>) -> Vec<Option<SourceId>> {
        (0..router.registries.len())
            .map(|index| {
                self.id(
                    router,
                    Route::Registry {
                        index,
                        pattern: None,
                    },
                )
            })
            .collect()
    }
}

/// A directory inside the project is the same one after the project has moved.
pub fn directory_identity(router: &Router<'_>, directory: &Path) -> String {
    directory
        .strip_prefix(&router.project.directory)
        .unwrap_or(directory)
        .to_string_lossy()
        .into_owned()
}

/// Equal for the spellings of one source. Another transport or server is another source.
fn identity<'a>(router: &Router<'a>, route: Route<'a>) -> Option<(&'static str, String)> {
    if let Route::Overlay { port, .. } = route {
        return Some(("overlay", directory_identity(router, &port.directory)));
    }
    let declared = router.registries[route.registry()?];
    let (kind, location) = (
        declared.registry.kind?.name(),
        declared.location().to_owned(),
    );
    Some(match (declared.registry.kind, declared.directory) {
        (Some(RegistryKind::Git), _) => (
            kind,
            format!(
                "{} {}",
                repository::scheme(&location).unwrap_or("ssh"),
                repository::identity(&location)
            ),
        ),
        (_, Some(located)) => (kind, directory_identity(router, &located.path)),
        _ => (kind, location),
    })
}

fn is_default(route: Route<'_>) -> bool {
    matches!(route, Route::Registry { pattern: None, .. })
}

fn is_risk(class: &Class<'_>, from: Option<SourceId>, to: Option<SourceId>) -> bool {
    let was_private = from.is_some_and(|from| !from.is_public);
    was_private
        && (to.is_some_and(|to| to.is_public) || (is_default(class.new) && !is_default(class.old)))
}

fn title<'a>(router: &Router<'a>, route: Route<'a>) -> String {
    match route.registry().filter(|_| is_default(route)) {
        Some(index) => format!(
            "the default registry ({})",
            quote(router.registries[index].location())
        ),
        None => router.title(route),
    }
}

pub fn reroutes<'a>(
    classes: &[Class<'a>],
    (old, before): Routed<'_, 'a>,
    (new, after): Routed<'_, 'a>,
) -> Vec<Change> {
    let direct: HashSet<&str> = direct(old).chain(direct(new)).collect();
    let needed: HashSet<&str> = needed(old).chain(needed(new)).collect();
    // Each with its class, and the ports under it that are needed only through others.
    let mut reroutes: Vec<(Change, &Class<'a>, Vec<&str>)> = Vec::new();
    // Per class: how its source moves, and the reroute that says so.
    let mut moves: Vec<Option<(_, usize)>> = Vec::with_capacity(classes.len());
    let mut numbering = Numbering::default();
    let (old_ids, new_ids) = (
        numbering.of_registries(before),
        numbering.of_registries(after),
    );
    for class in classes {
        let from = class
            .old
            .registry()
            .map_or_else(|| numbering.id(before, class.old), |index| old_ids[index]);
        let to = class
            .new
            .registry()
            .map_or_else(|| numbering.id(after, class.new), |index| new_ids[index]);
        let movement = (from != to).then(|| (from, to, is_risk(class, from, to)));
        let inherited = class.parent.and_then(|parent| moves[parent].as_ref());
        let reroute = match inherited {
            Some((above, reroute)) if Some(above) == movement.as_ref() => Some(*reroute),
            _ => {
                inherited.iter().for_each(|(_, reroute)| {
                    reroutes[*reroute].0.except.push(class.subject.clone())
                });
                movement.as_ref().map(|(_, _, is_risk)| {
                    let location = |router: &Router<'a>, route| {
                        router.source(route).map(|(_, location)| location)
                    };
                    let change = Change::new(
                        ChangeKind::Reroute,
                        &class.subject,
                        location(before, class.old),
                        location(after, class.new),
                        String::new(),
                    );
                    reroutes.push((
                        Change {
                            is_risk: *is_risk,
                            ..change
                        },
                        class,
                        Vec::new(),
                    ));
                    reroutes.len() - 1
                })
            }
        };
        match reroute.map(|reroute| &mut reroutes[reroute]) {
            Some((change, ..)) if direct.contains(class.subject.as_str()) => {
                change.dependencies.push(class.subject.clone())
            }
            Some((_, _, indirect)) if needed.contains(class.subject.as_str()) => {
                indirect.push(&class.subject)
            }
            _ => {}
        }
        moves.push(movement.zip(reroute));
    }
    let word = |(change, class, indirect): (Change, &Class<'a>, Vec<&str>)| {
        let routes = format!(
            "was {}, now {}",
            title(before, class.old),
            title(after, class.new)
        );
        Change {
            message: sentence(&change, &routes, &indirect),
            ..change
        }
    };
    reroutes.into_iter().map(word).collect()
}

/// The reroutes that only some builds have. `known` are those of all overlays together.
pub fn reroutes_in_builds<'a>(old: &Side<'a>, new: &Side<'a>, known: &[Change]) -> Vec<Change> {
    let key = |change: &Change| {
        (
            change.subject.clone(),
            change.from.clone(),
            change.to.clone(),
        )
    };
    let mut seen: HashSet<_> = known.iter().map(key).collect();
    let earlier: HashMap<&String, &ProjectBuild> = old
        .project()
        .builds
        .iter()
        .flat_map(|build| build.build.names.iter().map(move |name| (name, build)))
        .collect();
    let (mut compared, mut changes) = (HashSet::new(), Vec::new());
    for build in &new.project().builds {
        for (name, was) in build
            .build
            .names
            .iter()
            .filter_map(|name| Some((name, *earlier.get(name)?)))
        {
            if compared.insert((&was.overlays, &build.overlays)) {
                let (before, after) = (
                    Router::for_build(old.project(), was),
                    Router::for_build(new.project(), build),
                );
                let own = reroutes(
                    &classes((old, &before), (new, &after)),
                    (old, &before),
                    (new, &after),
                );
                let in_build = |change: Change| Change {
                    message: format!("in the build {}, {}", quote(name), change.message),
                    ..change
                };
                changes.extend(
                    own.into_iter()
                        .filter(|change| seen.insert(key(change)))
                        .map(in_build),
                );
            }
        }
    }
    changes
}

fn sentence(change: &Change, routes: &str, indirect: &[&str]) -> String {
    let subject = if change.subject == "*" {
        "every name".to_owned()
    } else {
        quote(&change.subject)
    };
    let except = if change.except.is_empty() {
        String::new()
    } else {
        format!(" except {}", list(&change.except, "and"))
    };
    let needs = match (change.dependencies.as_slice(), indirect) {
        ([], []) => String::new(),
        ([_], []) if !change.subject.ends_with('*') => " The project depends on it.".to_owned(),
        ([], [_]) if !change.subject.ends_with('*') => {
            " The project needs it through another port.".to_owned()
        }
        (direct, []) => format!(" The project depends on {}.", list(direct, "and")),
        ([], indirect) => format!(
            " The project needs {} through other ports.",
            list(indirect, "and")
        ),
        (direct, indirect) => format!(
            " The project depends on {}, and needs {} through other ports.",
            list(direct, "and"),
            list(indirect, "and")
        ),
    };
    let risk = if change.is_risk {
        " Anyone who can publish that name there now controls the code."
    } else {
        ""
    };
    format!("{subject}{except}: {routes}.{needs}{risk}")
}
