//! Opens a filesystem registry.

use std::path::Path;
use std::sync::Arc;

use super::checkout;
use super::database::BaselineError;
use super::database::{self, Baselines};
use super::lookup::RegistryError;
use super::snapshot::{RegistrySnapshot, Storage};
use crate::git::Lookup;
use crate::model::{BASELINE_FILE, PORTFILE};
use crate::project::files::Files;

/// What all the baselines of one directory share. `None` if the file is there but cannot be read.
pub type BaselineFile = Option<Result<Baselines, RegistryError>>;

pub fn read(files: &dyn Files, folder: &Path) -> BaselineFile {
    Some(match checkout::read(files, &folder.join(BASELINE_FILE)) {
        Lookup::Found(bytes) => database::baselines(&bytes).map_err(RegistryError::UnknownBaseline),
        Lookup::Unknown => return None,
        Lookup::Absent if files.kind(&folder.join("versions")).is_some() => {
            Err(RegistryError::UnknownBaseline(BaselineError::NoFile))
        }
        Lookup::Absent => {
            let is_port = |name: &str| files.kind(&folder.join(name).join(PORTFILE)).is_some();
            let holds_ports =
                is_port(".") || files.list(folder).into_iter().flatten().any(|entry| is_port(&entry.name));
            Err(RegistryError::NoRegistry { holds_ports })
        }
    })
}

pub fn open(files: &Arc<dyn Files>, folder: &Path, key: &str, file: &BaselineFile) -> RegistrySnapshot {
    let Some(all) = file else { return RegistrySnapshot::default() };
    match all
        .as_ref()
        .map_err(RegistryError::clone)
        .and_then(|all| database::baseline(all, key).map_err(RegistryError::UnknownBaseline))
    {
        Ok(baseline) => RegistrySnapshot {
            baseline: Some(Arc::new(baseline)),
            store: Storage::Folder { files: Arc::clone(files), folder: folder.to_owned() },
            ..RegistrySnapshot::default()
        },
        Err(error) => RegistrySnapshot::failed(error),
    }
}
