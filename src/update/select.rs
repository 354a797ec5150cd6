//! Decides which of a project's baselines move.

use super::request::{Need, Request};
use crate::finding::Failure;
use crate::model::names;
use crate::model::registry::RegistryKind;
use crate::model::repository::{self, PUBLIC_CATALOG};
use crate::project::{DeclaredRegistry, Project};
use crate::resolve::router::Router;
use crate::support::prose::{list, quote};

/// The declarations of one repository that are at one baseline, and move together.
pub struct Group<'a> {
    pub declared: DeclaredRegistry<'a>,
    /// The positions of the registries in `Project::registries`.
    pub indices: Vec<usize>,
    pub has_builtin: bool,
    pub needs: Vec<&'a Need>,
}

#[derive(Default)]
pub struct Selection<'a> {
    pub groups: Vec<Group<'a>>,
    pub notes: Vec<String>,
}

/// A `--need`, and the index of the registry that its port comes from.
struct RoutedNeed<'a> {
    registry: usize,
    need: &'a Need,
}

/// A registry that has commits, and that vcpkg reads.
struct Movable<'a> {
    index: usize,
    declared: DeclaredRegistry<'a>,
    history: String,
    /// Whether `--registry` names this registry.
    is_chosen: bool,
    needs: Vec<&'a Need>,
}

pub fn is_named(declared: DeclaredRegistry<'_>, name: &str) -> bool {
    let location = if name == "builtin" {
        PUBLIC_CATALOG
    } else {
        name
    };
    declared.history() == repository::identity(location)
}

fn is_chosen(declared: DeclaredRegistry<'_>, request: &Request) -> bool {
    request
        .registries
        .iter()
        .any(|name| is_named(declared, name))
}

pub fn select<'a>(project: &'a Project, request: &'a Request) -> Result<Selection<'a>, Failure> {
    let all = movable_registries(&Router::new(project), request)?;

    let mut selection = Selection::default();
    let mut keys = Vec::new();
    for movable in &all {
        if !movable.is_requested(request) {
            continue;
        }
        if let Some(note) = movable.reason_to_stay(project, &all) {
            selection.notes.push(note);
            continue;
        }

        let declared = movable.declared;
        let key = (&movable.history, declared.baseline(), declared.reference());
        let position = keys
            .iter()
            .position(|other| *other == key)
            .unwrap_or(keys.len());
        if position == keys.len() {
            keys.push(key);
            selection.groups.push(Group {
                declared,
                indices: Vec::new(),
                has_builtin: false,
                needs: Vec::new(),
            });
        }

        let group = &mut selection.groups[position];
        group.indices.push(movable.index);
        group.needs.extend(&movable.needs);
        group.has_builtin |= declared.registry.kind == Some(RegistryKind::Builtin);
    }
    Ok(selection)
}

fn movable_registries<'a>(
    router: &Router<'a>,
    request: &'a Request,
) -> Result<Vec<Movable<'a>>, Failure> {
    let mut needs = Vec::new();
    for need in &request.needs {
        let registry = registry_of(need, router, request)?;
        needs.push(RoutedNeed { registry, need });
    }

    let mut all = Vec::new();
    for (index, &declared) in router.registries.iter().enumerate() {
        if declared.has_commits() && (declared.is_default || router.is_reachable(index)) {
            let own_needs = needs.iter().filter(|routed| routed.registry == index);
            all.push(Movable {
                index,
                declared,
                history: declared.history(),
                is_chosen: is_chosen(declared, request),
                needs: own_needs.map(|routed| routed.need).collect(),
            });
        }
    }
    Ok(all)
}

/// Fails if that registry cannot move, or `--registry` leaves it out.
fn registry_of(need: &Need, router: &Router<'_>, request: &Request) -> Result<usize, Failure> {
    let port = &need.port;
    let index = router.route_past_overlays(port).registry();
    let Some(index) = index.filter(|&index| router.registries[index].has_commits()) else {
        let message = format!(
            "{} does not come from a `git` or `builtin` registry",
            quote(port)
        );
        return Err(
            Failure::new(message).help(format!("`vcpkg-lint resolve {port}` shows its source"))
        );
    };

    let declared = router.registries[index];
    if !request.registries.is_empty() && !is_chosen(declared, request) {
        let message = format!(
            "{} comes from {}, which `--registry` does not name",
            quote(port),
            declared.title()
        );
        return Err(Failure::new(message).help("remove `--registry`"));
    }
    Ok(index)
}

impl Movable<'_> {
    /// Whether neither `--registry` nor `--need` leaves it out.
    fn is_requested(&self, request: &Request) -> bool {
        (self.is_chosen || request.registries.is_empty())
            && (!self.needs.is_empty() || request.needs.is_empty())
    }

    /// The note that says why a baseline must not move, if there is a reason.
    fn reason_to_stay(&self, project: &Project, all: &[Movable<'_>]) -> Option<String> {
        let declared = self.declared;
        if declared.baseline().is_some_and(names::has_placeholder) {
            return Some(format!(
                "The baseline of {} is a template's placeholder.",
                declared.title()
            ));
        }

        if !declared.is_default
            && self.needs.is_empty()
            && all.iter().any(|other| self.is_held_back_by(other))
        {
            let patterns = declared.registry.patterns.iter();
            let packages = list(patterns.map(|pattern| &pattern.value), "and");
            return Some(format!(
                "The baseline for {packages} stays: {} is declared again at another baseline, so \
                 this pin is deliberate.",
                declared.title()
            ));
        }

        if declared.is_unpinned() {
            let note = "The builtin registry has no baseline.";
            if project.manifest.is_none() {
                return Some(note.to_owned());
            }
            if !self.is_chosen && self.needs.is_empty() {
                return Some(format!("{note} `--registry builtin` adds one."));
            }
        }
        None
    }

    fn is_held_back_by(&self, other: &Movable<'_>) -> bool {
        other.history == self.history
            && other.declared.baseline() != self.declared.baseline()
            && (other.declared.is_default
                || other.declared.reference() == self.declared.reference())
    }
}
