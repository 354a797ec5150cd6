//! Opens a filesystem registry.

use std::path::Path;
use std::sync::Arc;

use super::answer::{BaselineFault, Fault};
use super::catalog::{Catalog, Store};
use super::{database, release};
use crate::git::Lookup;
use crate::model::{BASELINE_FILE, PORTFILE};
use crate::project::files::Files;

pub fn open(files: &Arc<dyn Files>, folder: &Path, key: &str) -> Catalog {
    let baseline = match release::read(&**files, &folder.join(BASELINE_FILE)) {
        Lookup::Found(bytes) => database::baseline(&bytes, key),
        Lookup::Unknown => return Catalog::default(),
        Lookup::Absent if files.kind(&folder.join("versions")).is_some() => Err(BaselineFault::NoFile),
        Lookup::Absent => {
            let is_port = |name: &str| files.kind(&folder.join(name).join(PORTFILE)).is_some();
            let holds_ports =
                is_port(".") || files.list(folder).into_iter().flatten().any(|entry| is_port(&entry.name));
            return Catalog::failed(Fault::NoRegistry { holds_ports });
        }
    };
    match baseline {
        Ok(baseline) => Catalog {
            baseline: Some(Arc::new(baseline)),
            store: Store::Folder { files: Arc::clone(files), folder: folder.to_owned() },
            ..Catalog::default()
        },
        Err(fault) => Catalog::failed(Fault::UnknownBaseline(fault)),
    }
}
