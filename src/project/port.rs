//! Loads a port from a directory, as vcpkg would.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::files::Listing;
use crate::files::file_tree::FileTree;
use crate::finding::Place;
use crate::json::Document;
use crate::model::manifest::Manifest;
use crate::model::{CONTROL, MANIFEST, PORTFILE, control};
use crate::source::Source;
use crate::support::paths;
use crate::support::prose::quote;

const PORTFILE_TEMPLATES: [&str; 4] = [
    "portfile.cmake.in",
    "portfile.in.cmake",
    "portfile.in",
    "portfile.cmake.template",
];

#[derive(Debug)]
pub struct Port {
    pub directory: PathBuf,
    /// The name that it declares, or the cause of its `fault`.
    pub place: Place,
    pub manifest: Arc<Manifest>,
    /// The manifest, or `None` for a `CONTROL` file.
    pub document: Option<Arc<Document>>,
    /// Why vcpkg cannot load it.
    pub error: Option<PortError>,
    pub has_portfile: bool,
    /// Whether it has a template such as `portfile.cmake.in`, from which a build or a release makes the portfile.
    pub has_portfile_template: bool,
    /// The files whose names vcpkg finds only on a case-insensitive disk.
    pub miscased_files: Vec<String>,
}

#[derive(Debug)]
pub enum PortError {
    BothManifests,
    BadManifest(String),
    NameMismatch { declared: String },
}

impl Port {
    /// What is wrong, and what to do about it.
    pub fn explain(&self, error: &PortError) -> (String, String) {
        let directory = paths::name(&self.directory);
        match error {
            PortError::BothManifests => (
                "it has both `vcpkg.json` and `CONTROL`".into(),
                "delete `CONTROL`".into(),
            ),
            PortError::BadManifest(reason) => {
                let file = quote(paths::name(self.place.file()));
                (
                    format!("its {file} is invalid: {reason}"),
                    format!("correct the port's {file}"),
                )
            }
            PortError::NameMismatch { declared } => (
                format!(
                    "it declares the name {}, but its directory is {}",
                    quote(declared),
                    quote(directory)
                ),
                format!(
                    "rename the directory to {}, or change the name",
                    quote(declared)
                ),
            ),
        }
    }
}

pub fn has_manifest(listing: &Listing) -> bool {
    listing.find_file(MANIFEST).is_some() || has_control(listing)
}

fn has_control(listing: &Listing) -> bool {
    listing
        .find_file(CONTROL)
        .is_some_and(|entry| entry.name == CONTROL)
}

impl Port {
    /// Loads the port in a directory, or returns `None` if there is none. `expected_name` is the name that it is looked
    /// up by.
    pub fn load(tree: &FileTree, directory: &Path, expected_name: Option<&str>) -> Option<Self> {
        let listing = tree.list(directory);
        if !has_manifest(&listing) {
            return None;
        }

        let json = listing.find_file(MANIFEST);
        let path = directory.join(json.map_or(CONTROL, |entry| &entry.name));
        let loaded = match json {
            Some(_) => tree.document(&path).map(read_manifest),
            None => tree.source(&path).map(read_control),
        };
        let Loaded {
            manifest,
            document,
            place,
            reason,
        } = loaded.unwrap_or_else(|failure| unreadable(path, failure.message));

        let error = if json.is_some() && has_control(&listing) {
            Some(PortError::BothManifests)
        } else if let Some(reason) = reason {
            Some(PortError::BadManifest(reason))
        } else if let (Some(declared), Some(expected)) = (&manifest.name, expected_name)
            && declared.value != expected
        {
            Some(PortError::NameMismatch {
                declared: declared.value.clone(),
            })
        } else {
            None
        };
        Some(Self {
            directory: directory.to_owned(),
            place,
            manifest: Arc::new(manifest),
            document,
            error,
            has_portfile: listing.has(PORTFILE),
            has_portfile_template: PORTFILE_TEMPLATES.iter().any(|name| listing.has(name)),
            miscased_files: ([MANIFEST, PORTFILE].into_iter())
                .filter_map(|name| listing.find_file(name).filter(|entry| entry.name != name))
                .map(|entry| entry.name.clone())
                .collect(),
        })
    }
}

struct Loaded {
    manifest: Manifest,
    document: Option<Arc<Document>>,
    place: Place,
    /// Why the manifest is invalid.
    reason: Option<String>,
}

fn unreadable(path: PathBuf, reason: String) -> Loaded {
    let source = Arc::new(Source::new(path, Vec::new()));
    Loaded {
        manifest: Manifest::default(),
        document: None,
        place: Place::in_text(&source, source.line(0)),
        reason: Some(reason),
    }
}

fn read_control(source: Source) -> Loaded {
    let source = Arc::new(source);
    let place = Place::in_text(&source, source.line(0));
    let (manifest, reason) = match control::parse(&source.text) {
        Ok(manifest) => (manifest, None),
        Err(reason) => (Manifest::default(), Some(reason)),
    };
    Loaded {
        manifest,
        document: None,
        place,
        reason,
    }
}

fn read_manifest(document: Arc<Document>) -> Loaded {
    let manifest = document
        .root
        .as_ref()
        .map(Manifest::read_port)
        .unwrap_or_default();
    let error = document.first_error().or_else(|| manifest.port_error());
    let span = error
        .as_ref()
        .map(|(span, _)| *span)
        .or(manifest.name.as_ref().map(|name| name.span));
    let place = span.map_or_else(|| document.start(), |span| document.head(span));
    Loaded {
        manifest,
        document: Some(document),
        place,
        reason: error.map(|(_, reason)| reason),
    }
}
