//! Opens a filesystem registry.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use crate::files::Files;
use crate::git::Lookup;
use crate::json::Document;
use crate::model::registry_files::{FileError, read_baseline};
use crate::model::version::Version;
use crate::model::{BASELINE_FILE, PORTFILE};
use crate::registry::read::checkout;
use crate::registry::read::database::{self, BaselineError};
use crate::registry::read::lookup::RegistryError;
use crate::registry::read::snapshot::RegistrySnapshot;
use crate::registry::read::storage::Storage;

/// `baseline.json`, which all the baselines of one directory share.
pub type BaselineDocument = Lookup<Result<Document, FileError>>;

pub fn read(files: &dyn Files, directory: &Path) -> BaselineDocument {
    let path = directory.join(BASELINE_FILE);
    checkout::read(files, &path).map(|bytes| database::parse(path, bytes))
}

pub fn open(
    files: &Arc<dyn Files>,
    directory: &Path,
    key: &str,
    document: &BaselineDocument,
) -> RegistrySnapshot {
    let baseline = match document {
        Lookup::Unknown => return RegistrySnapshot::unverified(),
        Lookup::Found(Ok(document)) => database::baseline(document, key),
        Lookup::Found(Err(error)) => Ok(Err(error.clone())),
        Lookup::Absent if files.kind(&directory.join("versions")).is_some() => {
            Err(BaselineError::NoFile)
        }
        Lookup::Absent => {
            let holds_ports = holds_ports(&**files, directory);
            return RegistrySnapshot::failed(RegistryError::NoRegistry { holds_ports });
        }
    };

    match baseline {
        Ok(baseline) => {
            let storage = Storage::Directory {
                files: Arc::clone(files),
                directory: directory.to_owned(),
                trees: None,
            };
            RegistrySnapshot::new(storage, Some(baseline), None)
        }
        Err(error) => RegistrySnapshot::failed(RegistryError::UnknownBaseline(error)),
    }
}

/// Whether the directory is a port, or has ports in it, as an overlay does.
fn holds_ports(files: &dyn Files, directory: &Path) -> bool {
    let is_port = |name: &str| files.kind(&directory.join(name).join(PORTFILE)).is_some();

    is_port(".")
        || files
            .list(directory)
            .is_ok_and(|entries| entries.iter().any(|entry| is_port(&entry.name)))
}

/// The oldest baseline that selects each version of a port. Keys are usually dates, so the lowest is the oldest.
pub fn oldest_keys(document: &BaselineDocument, name: &str) -> HashMap<Version, String> {
    let Lookup::Found(Ok(document)) = document else {
        return HashMap::new();
    };

    let members = document.root.iter().flat_map(|root| root.members());
    let mut keys: Vec<&String> = members.map(|member| &member.key.value).collect();
    keys.sort_unstable();
    keys.into_iter()
        .rev()
        .filter_map(|key| Some((read_baseline(document, key).0?.remove(name)?, key.clone())))
        .collect()
}
