//! The names that come from another source than before.

use std::collections::{HashMap, HashSet};

use super::change::{Change, ChangeKind};
use super::classes::{Class, Routed, classes};
use super::side::Side;
use super::sources::{Numbering, SourceId};
use crate::project::ProjectBuild;
use crate::resolve::router::{Route, Router};
use crate::support::prose::{list, quote};

/// How the source of a class changes.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Movement {
    from: Option<SourceId>,
    to: Option<SourceId>,
    is_risk: bool,
}

/// A class that moves, together with the classes below it that move in the same way.
struct Reroute<'c, 'a> {
    class: &'c Class<'a>,
    movement: Movement,
    /// The classes below it that do not move with it.
    except: Vec<String>,
    /// The manifest's dependencies that it covers.
    direct: Vec<String>,
    /// The ports that it covers, and that are needed only through others.
    indirect: Vec<&'c str>,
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
    match route.registry() {
        Some(index) if is_default(route) => format!(
            "the default registry ({})",
            quote(router.registries[index].location())
        ),
        _ => router.title(route),
    }
}

pub fn reroutes<'a>(
    classes: &[Class<'a>],
    old: Routed<'_, 'a>,
    new: Routed<'_, 'a>,
) -> Vec<Change> {
    let sides = [old.side, new.side];
    let direct: HashSet<&str> = sides
        .into_iter()
        .flat_map(Side::direct_dependencies)
        .collect();
    let needed: HashSet<&str> = sides.into_iter().flat_map(Side::needed_ports).collect();

    let mut reroutes: Vec<Reroute<'_, 'a>> = Vec::new();
    // Per class, the index of the reroute that covers it.
    let mut covering: Vec<Option<usize>> = Vec::with_capacity(classes.len());
    for (class, movement) in classes
        .iter()
        .zip(movements(classes, old.router, new.router))
    {
        let mut index = class.parent.and_then(|parent| covering[parent]);
        if let Some(inherited) = index
            && Some(reroutes[inherited].movement) != movement
        {
            reroutes[inherited].except.push(class.subject.clone());
            index = None;
        }
        if index.is_none()
            && let Some(movement) = movement
        {
            index = Some(reroutes.len());
            reroutes.push(Reroute::new(class, movement));
        }
        covering.push(index);

        let Some(index) = index else { continue };
        if direct.contains(class.subject.as_str()) {
            reroutes[index].direct.push(class.subject.clone());
        } else if needed.contains(class.subject.as_str()) {
            reroutes[index].indirect.push(&class.subject);
        }
    }

    reroutes
        .into_iter()
        .map(|reroute| reroute.into_change(old.router, new.router))
        .collect()
}

/// How the source of each class of names moves, or `None` where it stays.
fn movements<'a>(
    classes: &[Class<'a>],
    before: &Router<'a>,
    after: &Router<'a>,
) -> impl Iterator<Item = Option<Movement>> {
    let mut numbering = Numbering::default();
    let old_ids = numbering.of_registries(before);
    let new_ids = numbering.of_registries(after);

    classes.iter().map(move |class| {
        let from = match class.old.registry() {
            Some(index) => old_ids[index],
            None => numbering.id(before, class.old),
        };
        let to = match class.new.registry() {
            Some(index) => new_ids[index],
            None => numbering.id(after, class.new),
        };
        (from != to).then(|| Movement {
            from,
            to,
            is_risk: is_risk(class, from, to),
        })
    })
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

    let mut compared = HashSet::new();
    let mut changes = Vec::new();
    for build in &new.project().builds {
        for name in &build.build.names {
            let Some(&was) = earlier.get(name) else {
                continue;
            };
            if !compared.insert((&was.overlays, &build.overlays)) {
                continue;
            }

            let before = Routed {
                side: old,
                router: &Router::for_build(old.project(), was),
            };
            let after = Routed {
                side: new,
                router: &Router::for_build(new.project(), build),
            };
            for mut change in reroutes(&classes(before, after), before, after) {
                if seen.insert(key(&change)) {
                    change.message = format!("in the build {}, {}", quote(name), change.message);
                    changes.push(change);
                }
            }
        }
    }
    changes
}

impl<'c, 'a> Reroute<'c, 'a> {
    fn new(class: &'c Class<'a>, movement: Movement) -> Self {
        Self {
            class,
            movement,
            except: Vec::new(),
            direct: Vec::new(),
            indirect: Vec::new(),
        }
    }

    fn into_change(self, before: &Router<'a>, after: &Router<'a>) -> Change {
        let class = self.class;
        let mut change = Change {
            kind: ChangeKind::Reroute,
            subject: class.subject.clone(),
            from: before.source(class.old).map(|(_, location)| location),
            to: after.source(class.new).map(|(_, location)| location),
            except: self.except,
            dependencies: self.direct,
            is_risk: self.movement.is_risk,
            message: String::new(),
        };
        let routes = format!(
            "was {}, now {}",
            title(before, class.old),
            title(after, class.new)
        );
        change.message = sentence(&change, &routes, &self.indirect);
        change
    }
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
