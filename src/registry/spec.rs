//! The key under which an opened registry is cached.

use std::path::PathBuf;

/// All that decides what a registry holds. Projects that agree on it share one `RegistrySnapshot`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RegistrySpec {
    /// A git registry. With no baseline, it is read at `reference`.
    Git {
        repository: String,
        reference: String,
        baseline: Option<String>,
        root: Option<PathBuf>,
    },
    Builtin {
        baseline: Option<String>,
        pin: Option<String>,
        root: Option<PathBuf>,
    },
    Filesystem {
        directory: PathBuf,
        key: String,
    },
}
