//! Finds the file of a triplet, in the overlays and the vcpkg root.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file;
use super::platform::Triplet;
use crate::build::unread::read_build_file;
use crate::files::{Disk, Files, Listing};
use crate::project::overlay::{Overlay, triplets_in};
use crate::source::Source;
use crate::support::memo::Memo;

/// A triplet's file, with its overlay unless it is the vcpkg root's.
pub type TripletFile<'a> = (PathBuf, Option<&'a Overlay>);

/// The files that define a triplet, the winner first.
pub fn files_of<'a>(
    name: &'a str,
    overlays: &'a [&'a Overlay],
    root: Option<&'a Path>,
) -> impl Iterator<Item = TripletFile<'a>> {
    let file = move |directory: &Path| directory.join(format!("{name}.cmake"));
    let overlays = overlays
        .iter()
        .copied()
        .filter(move |overlay| overlay.triplets.iter().any(|triplet| triplet == name));
    let in_root = root.into_iter().flat_map(move |root| {
        ["triplets", "triplets/community"].map(|directory| file(&root.join(directory)))
    });
    overlays
        .map(move |overlay| (file(&overlay.located.path), Some(overlay)))
        .chain(
            in_root
                .filter(|path| path.is_file())
                .map(|path| (path, None)),
        )
}

/// Reads each triplet once a run.
pub struct Triplets {
    files: Arc<dyn Files>,
    read: Memo<(String, Option<PathBuf>), Arc<Triplet>>,
    in_roots: Memo<PathBuf, Option<Arc<BTreeSet<String>>>>,
}

impl Triplets {
    pub fn new(files: Arc<dyn Files>) -> Self {
        Self {
            files,
            read: Memo::default(),
            in_roots: Memo::default(),
        }
    }

    /// The triplets of a vcpkg root, or `None` if it has no directory of triplets.
    pub fn in_root(&self, root: &Path) -> Option<Arc<BTreeSet<String>>> {
        self.in_roots.get(root, || {
            let mut entries = Disk.list(&root.join("triplets")).ok()?;
            entries.extend(
                Disk.list(&root.join("triplets/community"))
                    .unwrap_or_default(),
            );
            Some(Arc::new(
                triplets_in(&Listing::new(entries))
                    .map(str::to_owned)
                    .collect(),
            ))
        })
    }

    pub fn get(&self, name: &str, overlays: &[&Overlay], root: Option<&Path>) -> Arc<Triplet> {
        let file = files_of(name, overlays, root).next();
        self.read.get(
            &(name.to_owned(), file.as_ref().map(|(path, _)| path.clone())),
            || {
                let Some((path, _)) = file else {
                    return Arc::new(Triplet::from_name(name));
                };
                let read = |path: &Path| {
                    let bytes = if root.is_some_and(|root| path.starts_with(root)) {
                        read_build_file(&Disk, path)
                    } else {
                        read_build_file(&*self.files, path)
                    };
                    Some(Source::new(path.to_owned(), bytes.ok()?))
                };
                Arc::new(file::read(name, &path, root, &read))
            },
        )
    }
}
