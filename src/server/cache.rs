//! What the server keeps of the git repositories on this machine, until one of them changes.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::watch::Watch;
use crate::files::Disk;
use crate::finding::Failure;
use crate::project::DeclaredRegistry;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::registry::authored::RegistryLoader;
use crate::registry::{Registries, Repositories, Timeline};
use crate::support::memo::Memo;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TimelineKey {
    repository: String,
    reference: Option<String>,
    vcpkg_root: Option<PathBuf>,
}

/// Each baseline that is typed opens a snapshot, which takes half a megabyte in the public catalog.
const MOST_EXTRA_SNAPSHOTS: usize = 16;

pub struct RegistryCache {
    /// The open registries. They never fetch.
    pub registries: Registries,
    pub watch: Arc<Watch>,
    timelines: Memo<TimelineKey, Option<Arc<Timeline>>>,
    /// How many snapshots the first full analysis needed.
    needed_snapshots: OnceLock<usize>,
    /// The text of the inlay hint for each baseline.
    pub baseline_hints: Memo<(TimelineKey, String), Option<String>>,
}

/// The registries whose own files are open, by their directory. They hold for one state of the disk.
pub type AuthoredRegistries = Memo<PathBuf, Result<Arc<RegistryLoader>, Failure>>;

impl Default for RegistryCache {
    fn default() -> Self {
        let watch = Arc::<Watch>::default();
        let repositories = Repositories::offline_with_observer(watch.clone());
        Self {
            registries: Registries::new(Arc::new(Disk), Arc::new(repositories)),
            watch,
            timelines: Memo::default(),
            needed_snapshots: OnceLock::new(),
            baseline_hints: Memo::default(),
        }
    }
}

pub fn timeline_key(declared: DeclaredRegistry<'_>, root: &VcpkgRoot) -> TimelineKey {
    let reference = declared.registry.reference.as_ref();
    TimelineKey {
        repository: declared.location().to_owned(),
        reference: reference.map(|reference| reference.value.clone()),
        vcpkg_root: root.directory.clone(),
    }
}

impl RegistryCache {
    /// Whether it holds many more snapshots than the open projects need. Call it after each full analysis.
    pub fn is_overgrown(&self) -> bool {
        let count = self.registries.git_snapshot_count();
        count > self.needed_snapshots.get_or_init(|| count) + MOST_EXTRA_SNAPSHOTS
    }
    pub fn timeline(
        &self,
        declared: DeclaredRegistry<'_>,
        root: &VcpkgRoot,
    ) -> Option<Arc<Timeline>> {
        if !declared.has_commits() {
            return None;
        }

        let open = || {
            Timeline::open(&self.registries.repositories, declared, root, &[])
                .ok()
                .map(Arc::new)
        };
        self.timelines.get(&timeline_key(declared, root), open)
    }
}
