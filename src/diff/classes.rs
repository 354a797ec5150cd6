//! Cuts all possible names into classes, by the patterns and overlay ports of both sides. Within a
//! class, every name has the same route on each side.

use std::collections::BTreeSet;

use super::side::Side;
use crate::resolve::router::{Route, Router};

/// One name, or the names under a prefix that nothing longer claims.
pub struct Class<'a> {
    pub subject: String,
    /// The class of the longest prefix above it, which comes before it in the list.
    pub parent: Option<usize>,
    pub old: Route<'a>,
    pub new: Route<'a>,
}

/// A side, with the router of one of its builds or of all of them.
#[derive(Clone, Copy)]
pub struct Routed<'s, 'a> {
    pub side: &'s Side<'a>,
    pub router: &'s Router<'a>,
}

impl<'s, 'a> Routed<'s, 'a> {
    pub fn of_all_builds(side: &'s Side<'a>) -> Self {
        Self {
            side,
            router: &side.provider.router,
        }
    }
}

/// Where a class starts. The order puts each prefix before all that it covers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cut<'s> {
    stem: &'s str,
    is_whole_name: bool,
}

impl<'s> Cut<'s> {
    fn prefix(stem: &'s str) -> Self {
        Self {
            stem,
            is_whole_name: false,
        }
    }

    fn name(stem: &'s str) -> Self {
        Self {
            stem,
            is_whole_name: true,
        }
    }

    fn of_pattern(pattern: &'s str) -> Self {
        pattern
            .strip_suffix('*')
            .map_or(Self::name(pattern), Self::prefix)
    }

    fn subject(self) -> String {
        if self.is_whole_name {
            self.stem.to_owned()
        } else {
            format!("{}*", self.stem)
        }
    }

    fn route<'a>(self, router: &Router<'a>) -> Route<'a> {
        if self.is_whole_name {
            return router.route(self.stem);
        }
        router
            .overlay_candidates("")
            .next()
            .unwrap_or_else(|| router.route_prefix(self.stem))
    }
}

pub fn classes<'s, 'a>(old: Routed<'s, 'a>, new: Routed<'s, 'a>) -> Vec<Class<'a>> {
    let mut cuts = BTreeSet::from([Cut::prefix("")]);
    for Routed { side, router } in [old, new] {
        cuts.extend(
            router
                .patterns()
                .map(|(pattern, _)| Cut::of_pattern(pattern)),
        );
        cuts.extend(router.overlay_names().map(Cut::name));
        cuts.extend(side.needed_ports().map(Cut::name));
    }

    // The prefixes that cover the current cut, each with the index of its class.
    let mut above: Vec<(&str, usize)> = Vec::new();
    let mut classes = Vec::new();
    for (index, cut) in cuts.into_iter().enumerate() {
        above.truncate(above.partition_point(|(prefix, _)| cut.stem.starts_with(prefix)));
        classes.push(Class {
            subject: cut.subject(),
            parent: above.last().map(|&(_, parent)| parent),
            old: cut.route(old.router),
            new: cut.route(new.router),
        });
        if !cut.is_whole_name {
            above.push((cut.stem, index));
        }
    }
    classes
}
