//! Decides whether two routes lead to the same source.

use std::collections::HashMap;
use std::path::Path;

use crate::model::registry::RegistryKind;
use crate::model::repository;
use crate::resolve::router::{Route, Router};

/// Numbers the sources, so that a long URL is looked at once and not for each of its patterns.
#[derive(Default)]
pub struct Numbering(HashMap<(&'static str, String), usize>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SourceId {
    number: usize,
    pub is_public: bool,
}

impl Numbering {
    pub fn id<'a>(&mut self, router: &Router<'a>, route: Route<'a>) -> Option<SourceId> {
        let next = self.0.len();
        let is_public = route
            .registry()
            .is_some_and(|index| router.registries[index].is_public_catalog());
        Some(SourceId {
            number: *self.0.entry(identity(router, route)?).or_insert(next),
            is_public,
        })
    }

    pub fn of_registries(&mut self, router: &Router<'_>) -> Vec<Option<SourceId>> {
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

/// A key for a directory, which stays the same for one inside the project after the project has moved.
pub fn directory_identity(router: &Router<'_>, directory: &Path) -> String {
    directory
        .strip_prefix(&router.project.directory)
        .unwrap_or(directory)
        .to_string_lossy()
        .into_owned()
}

/// A key that is equal for the spellings of one source. Another transport or server is another source.
fn identity<'a>(router: &Router<'a>, route: Route<'a>) -> Option<(&'static str, String)> {
    if let Route::Overlay { port, .. } = route {
        return Some(("overlay", directory_identity(router, &port.directory)));
    }
    let declared = router.registries[route.registry()?];
    let kind = declared.registry.kind?.name();
    let location = declared.location().to_owned();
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
