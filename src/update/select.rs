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
    /// In `Project::registries`.
    pub indices: Vec<usize>,
    pub has_builtin: bool,
    pub needs: Vec<&'a Need>,
}

#[derive(Default)]
pub struct Selection<'a> {
    pub groups: Vec<Group<'a>>,
    pub notes: Vec<String>,
}

pub fn is_named(declared: DeclaredRegistry<'_>, name: &str) -> bool {
    declared.history()
        == repository::identity(if name == "builtin" {
            PUBLIC_CATALOG
        } else {
            name
        })
}

pub fn select<'a>(project: &'a Project, request: &'a Request) -> Result<Selection<'a>, Failure> {
    let router = Router::new(project);
    let mut needs: Vec<(usize, &Need)> = Vec::new();
    for need in &request.needs {
        let index = router
            .route_past_overlays(&need.port)
            .registry()
            .filter(|&index| router.registries[index].has_commits());
        let no_source = || {
            Failure::new(format!(
                "{} does not come from a `git` or `builtin` registry",
                quote(&need.port)
            ))
            .help(format!(
                "`vcpkg-lint resolve {}` shows its source",
                need.port
            ))
        };
        let index = index.ok_or_else(no_source)?;
        if !request.registries.is_empty()
            && !request
                .registries
                .iter()
                .any(|name| is_named(router.registries[index], name))
        {
            let message = format!(
                "{} comes from {}, which `--registry` does not name",
                quote(&need.port),
                router.registries[index].title()
            );
            return Err(Failure::new(message).help("remove `--registry`"));
        }
        needs.push((index, need));
    }
    let all: Vec<(usize, DeclaredRegistry<'a>, String)> = (router.registries.iter().enumerate())
        .filter(|(index, declared)| {
            declared.has_commits() && (declared.is_default || router.is_reachable(*index))
        })
        .map(|(index, &declared)| (index, declared, declared.history()))
        .collect();
    let mut selection = Selection::default();
    let mut keys = Vec::new();
    for (index, declared, own_history) in &all {
        let declared = *declared;
        let is_chosen = request
            .registries
            .iter()
            .any(|name| is_named(declared, name));
        let own_needs: Vec<&Need> = needs
            .iter()
            .filter(|(of, _)| of == index)
            .map(|(_, need)| *need)
            .collect();
        if (!is_chosen && !request.registries.is_empty())
            || (own_needs.is_empty() && !needs.is_empty())
        {
            continue;
        }
        if declared.baseline().is_some_and(names::has_placeholder) {
            selection.notes.push(format!(
                "The baseline of {} is a template's placeholder.",
                declared.title()
            ));
            continue;
        }
        let holds_it_back = |(_, other, other_history): &(usize, DeclaredRegistry<'_>, String)| {
            other_history == own_history
                && other.baseline() != declared.baseline()
                && (other.is_default || other.reference() == declared.reference())
        };
        if !declared.is_default && own_needs.is_empty() && all.iter().any(holds_it_back) {
            let packages = list(
                declared
                    .registry
                    .patterns
                    .iter()
                    .map(|pattern| &pattern.value),
                "and",
            );
            selection.notes.push(format!(
                "The baseline for {packages} stays: {} is declared again at another baseline, so this pin \
                     is deliberate.",
                declared.title()
            ));
            continue;
        }
        if declared.is_unpinned()
            && (project.manifest.is_none() || (!is_chosen && own_needs.is_empty()))
        {
            let remedy = if project.manifest.is_some() {
                " `--registry builtin` adds one."
            } else {
                ""
            };
            selection
                .notes
                .push(format!("The builtin registry has no baseline.{remedy}"));
            continue;
        }
        let key = (own_history, declared.baseline(), declared.reference());
        let position = keys
            .iter()
            .position(|other| *other == key)
            .unwrap_or_else(|| {
                keys.push(key);
                selection.groups.push(Group {
                    declared,
                    indices: Vec::new(),
                    has_builtin: false,
                    needs: Vec::new(),
                });
                keys.len() - 1
            });
        let group = &mut selection.groups[position];
        group.indices.push(*index);
        group.needs.extend(own_needs);
        group.has_builtin |= declared.registry.kind == Some(RegistryKind::Builtin);
    }
    Ok(selection)
}
