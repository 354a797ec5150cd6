//! Opens a filesystem registry.

use std::path::Path;
use std::sync::Arc;

use super::checkout;
use super::database::{self, BaselineError};
use super::lookup::RegistryError;
use super::snapshot::{RegistrySnapshot, Storage};
use crate::files::Files;
use crate::git::Lookup;
use crate::json::Document;
use crate::model::registry_files::FileError;
use crate::model::{BASELINE_FILE, PORTFILE};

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
        Lookup::Unknown => return RegistrySnapshot::default(),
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
        Ok(baseline) => RegistrySnapshot {
            baseline: Some(baseline),
            store: Storage::Directory {
                files: Arc::clone(files),
                directory: directory.to_owned(),
                trees: None,
            },
            ..RegistrySnapshot::default()
        },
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
