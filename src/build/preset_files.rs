//! Loads `CMakePresets.json`, `CMakeUserPresets.json` and the files that they include.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::budget::{Budget, VALUE_COST};
use super::unread::{UnreadFile, UnreadFiles, UnreadReason, read_build_source};
use crate::files::file_tree::FileTree;
use crate::finding::Place;
use crate::json::{Document, Member, Node, Value};
use crate::support::limit::{Limit, TakeWithin};
use crate::support::paths;

pub const PRESET_FILES: [&str; 2] = ["CMakePresets.json", "CMakeUserPresets.json"];
pub const HOST_MACRO: &str = "${hostSystemName}";
/// The values that `HOST_MACRO` usually has.
pub const HOST_SYSTEMS: [&str; 3] = ["Windows", "Linux", "Darwin"];
const MOST_FILES: Limit = Limit::new(100, "files of CMake presets");
const MOST_PRESETS: Limit = Limit::new(5000, "CMake presets");
const MOST_ANCESTORS: Limit = Limit::new(100, "ancestors or variables of one preset");

#[derive(Default)]
pub struct PresetFiles {
    documents: Vec<Arc<Document>>,
    pub paths: BTreeSet<PathBuf>,
    pub unread: UnreadFiles,
    /// The files that only one system includes, each with that system.
    hosts: HashMap<PathBuf, &'static str>,
}

pub struct Preset<'a> {
    pub name: &'a str,
    pub document: &'a Arc<Document>,
    pub object: &'a Node,
    fields: HashMap<&'a str, &'a Node>,
    /// The cache variables with `vcpkg` in their name, and those that choose the toolchain and the platform.
    pub cache: Vec<&'a Member>,
    pub environment: HashMap<&'a str, &'a Member>,
}

impl PresetFiles {
    pub fn load(tree: &FileTree, source_directory: &Path) -> Self {
        let listing = tree.list(source_directory);
        let present = PRESET_FILES
            .iter()
            .rev()
            .filter_map(|name| listing.find_file(name));
        let mut pending: Vec<PendingFile> = present
            .map(|entry| PendingFile {
                path: source_directory.join(&entry.name),
                included_at: None,
                host: None,
            })
            .collect();

        let mut files = Self::default();
        while let Some(file) = pending.pop() {
            // A file that is included twice is read once, so a cycle ends too.
            if !files.paths.insert(file.path.clone()) {
                continue;
            }
            files
                .hosts
                .extend(file.host.map(|host| (file.path.clone(), host)));
            match file.open(tree, files.paths.len()) {
                Ok(document) => {
                    pending.extend(includes(tree, &document, source_directory));
                    files.documents.push(document);
                }
                Err(unread) => files.unread.add(unread),
            }
        }
        files
    }

    /// Whether a file is one that the team shares, and not `CMakeUserPresets.json` or a file that only that includes.
    pub fn is_shared(&self, document: &Arc<Document>) -> bool {
        let is_users = |other: &Document| {
            paths::name(&other.source.path).eq_ignore_ascii_case(PRESET_FILES[1])
        };
        let mut shared = self.documents.iter().take_while(|other| !is_users(other));
        shared.any(|other| Arc::ptr_eq(other, document))
    }

    /// The presets that each system sees. It is one list, unless an included file is named after the host.
    pub fn by_host<'p, 'a>(&self, presets: &'p [Preset<'a>]) -> Vec<Vec<&'p Preset<'a>>> {
        if self.hosts.is_empty() {
            return vec![presets.iter().collect()];
        }
        let seen_on = |host: &str| {
            let is_seen = |preset: &&Preset<'a>| {
                self.hosts
                    .get(&preset.document.source.path)
                    .is_none_or(|only| *only == host)
            };
            presets.iter().filter(is_seen).collect()
        };
        HOST_SYSTEMS
            .into_iter()
            .filter(|host| self.hosts.values().any(|known| known == host))
            .map(seen_on)
            .collect()
    }

    pub fn mention(&self, text: &str) -> bool {
        self.documents
            .iter()
            .any(|document| document.source.text.contains(text))
    }

    pub fn presets(&self) -> Vec<Preset<'_>> {
        let objects = self.documents.iter().flat_map(|document| {
            let list = document
                .root
                .as_ref()
                .and_then(|root| root.get("configurePresets"));
            list.into_iter()
                .flat_map(Node::items)
                .map(move |object| (document, object))
        });
        objects
            .take_within(MOST_PRESETS)
            .filter_map(|(document, object)| Preset::new(document, object))
            .collect()
    }
}

struct PendingFile {
    path: PathBuf,
    included_at: Option<Place>,
    /// The system that the file is named after.
    host: Option<&'static str>,
}

impl PendingFile {
    /// `number` counts the files so far.
    fn open(self, tree: &FileTree, number: usize) -> Result<Arc<Document>, UnreadFile> {
        let unread = |reason: UnreadReason| {
            let place = self
                .included_at
                .clone()
                .unwrap_or_else(|| Place::of_file(&self.path));
            UnreadFile::new(paths::name(&self.path), place, reason)
        };
        if !MOST_FILES.allows(number) {
            return Err(unread(UnreadReason::TooComplex));
        }

        let source = read_build_source(tree, &self.path).map_err(unread)?;
        let document = Document::parse(source).map_err(|_| unread(UnreadReason::TooComplex))?;
        if document.is_partial || !document.root.as_ref().is_some_and(Node::is_object) {
            return Err(unread(UnreadReason::Invalid));
        }
        Ok(Arc::new(document))
    }
}

/// The files that a document includes, the last one first.
fn includes(tree: &FileTree, document: &Document, source_directory: &Path) -> Vec<PendingFile> {
    let directory = paths::parent(&document.source.path);
    let macros = [
        ("${sourceDir}", source_directory),
        ("${sourceParentDir}", paths::parent(source_directory)),
        ("${fileDir}", directory),
    ];
    let Some(list) = document.root.as_ref().and_then(|root| root.get("include")) else {
        return Vec::new();
    };

    let mut files = Vec::new();
    for entry in list.items().iter().rev().take_within(MOST_FILES) {
        let Some(written) = entry
            .as_str()
            .filter(|written| !paths::is_network_share(written))
        else {
            continue;
        };
        let written = written.replace('\\', "/");
        let pending = |written: &str, host: Option<&'static str>| {
            let after_macro = |(name, base): (&str, &Path)| {
                Some(paths::join(
                    base,
                    format!("./{}", written.strip_prefix(name)?),
                ))
            };
            let path = macros
                .into_iter()
                .find_map(after_macro)
                .unwrap_or_else(|| paths::join(directory, written));
            PendingFile {
                path,
                included_at: Some(document.place(entry.span)),
                host,
            }
        };

        let mut of_hosts: Vec<PendingFile> = Vec::new();
        if written.contains(HOST_MACRO) {
            let of_host =
                |host: &'static str| pending(&written.replace(HOST_MACRO, host), Some(host));
            of_hosts.extend(HOST_SYSTEMS.into_iter().rev().map(of_host));
            // A project need not support every system.
            of_hosts.retain(|file| tree.files.kind(&file.path).is_some());
        }
        if of_hosts.is_empty() {
            files.push(pending(&written, None));
        }
        files.extend(of_hosts);
    }
    files
}

impl<'a> Preset<'a> {
    fn new(document: &'a Arc<Document>, object: &'a Node) -> Option<Self> {
        let members = |key: &str| object.get(key).into_iter().flat_map(Node::members);
        let is_relevant = |member: &&Member| {
            let name = &member.key.value;
            matches!(
                name.as_str(),
                "CMAKE_TOOLCHAIN_FILE"
                    | "CMAKE_PROJECT_INCLUDE_BEFORE"
                    | "CMAKE_SYSTEM_NAME"
                    | "CMAKE_OSX_ARCHITECTURES"
            ) || ["vcpkg", "vckpg", "vpckg"].iter().any(|word| {
                name.as_bytes()
                    .windows(5)
                    .any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
            })
        };
        Some(Self {
            name: object.get("name")?.as_str()?,
            document,
            object,
            fields: object
                .members()
                .iter()
                .map(|member| (member.key.value.as_str(), &member.value))
                .collect(),
            cache: members("cacheVariables")
                .filter(is_relevant)
                .take_within(MOST_ANCESTORS)
                .collect(),
            environment: members("environment")
                .map(|member| (member.key.value.as_str(), member))
                .collect(),
        })
    }

    pub fn field(&self, key: &str) -> Option<&'a Node> {
        self.fields.get(key).copied()
    }
    pub fn is_hidden(&self) -> bool {
        self.object
            .get("hidden")
            .is_some_and(|hidden| matches!(hidden.value, Value::Bool(true)))
    }

    /// This preset and its ancestors, in the order in which their values count, and whether all of them were found.
    pub fn lineage<'p>(
        &'p self,
        by_name: &HashMap<&str, &'p Self>,
        budget: &Budget,
    ) -> (Vec<&'p Self>, bool) {
        let mut lineage: Vec<&Self> = Vec::new();
        let mut pending = vec![self];
        let mut is_complete = true;

        while let Some(preset) = pending.pop() {
            budget.spend(lineage.len() + VALUE_COST);
            if lineage.iter().any(|known| std::ptr::eq(*known, preset)) {
                continue;
            }
            if !MOST_ANCESTORS.has_room(lineage.len()) {
                return (lineage, false);
            }
            lineage.push(preset);

            for name in preset.parent_names().into_iter().rev() {
                budget.spend(name.len());
                match by_name.get(name) {
                    Some(parent) => pending.push(parent),
                    None => is_complete = false,
                }
            }
        }
        (lineage, is_complete)
    }

    /// The names in `inherits`, which is one name or a list.
    fn parent_names(&self) -> Vec<&'a str> {
        let Some(inherits) = self.field("inherits") else {
            return Vec::new();
        };
        let names = inherits
            .items()
            .iter()
            .take_within(MOST_ANCESTORS)
            .chain([inherits]);
        names.filter_map(Node::as_str).collect()
    }
}

/// The presets by their names. Of two with one name, the first counts.
pub fn by_name<'p, 'a>(
    presets: impl DoubleEndedIterator<Item = &'p Preset<'a>>,
) -> HashMap<&'a str, &'p Preset<'a>> {
    presets.rev().map(|preset| (preset.name, preset)).collect()
}

/// Whether a JSON file is one of CMake presets, whatever its name.
pub fn is_preset_document(root: &Node) -> bool {
    let has_format_version = root.get("version").and_then(Node::as_u32).is_some();
    let has_presets = root
        .members()
        .iter()
        .any(|member| member.key.value.ends_with("Presets"));
    has_format_version && (has_presets || root.get("include").is_some())
}
