//! The folders of the editor's workspace, and the setting `vcpkgRoot` of each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::support::paths;

const SECTION: &str = "vcpkg-lint";

#[derive(Default)]
pub struct Folders {
    folders: Vec<Folder>,
    /// The setting as it is written for all folders, and for files outside them.
    shared_root: Option<String>,
}

struct Folder {
    uri: String,
    path: PathBuf,
    /// The setting as it is written for this folder.
    root: Option<String>,
}

impl Folder {
    fn at(uri: &Value) -> Option<Self> {
        let uri = uri.as_str()?;
        let path = paths::join(Path::new(""), paths::from_file_uri(uri, cfg!(windows))?);
        path.is_absolute().then(|| Self {
            uri: uri.to_owned(),
            path,
            root: None,
        })
    }
}

fn folders_in(list: &Value) -> impl Iterator<Item = Folder> {
    list.as_array()
        .into_iter()
        .flatten()
        .filter_map(|folder| Folder::at(&folder["uri"]))
}

fn root_in(settings: &Value) -> Option<String> {
    settings["vcpkgRoot"]
        .as_str()
        .filter(|root| !root.is_empty())
        .map(str::to_owned)
}

impl Folders {
    /// Reads the parameters of `initialize`.
    pub fn new(params: &Value) -> Self {
        let mut folders: Vec<Folder> = folders_in(&params["workspaceFolders"]).collect();
        if folders.is_empty() {
            folders.extend(Folder::at(&params["rootUri"]));
        }
        Self {
            folders,
            shared_root: root_in(&params["initializationOptions"]),
        }
    }

    /// Applies `didChangeWorkspaceFolders`.
    pub fn change(&mut self, event: &Value) {
        for removed in folders_in(&event["removed"]) {
            self.folders.retain(|folder| folder.path != removed.path);
        }
        self.folders.extend(folders_in(&event["added"]));
    }

    /// Applies `didChangeConfiguration`.
    pub fn set_shared(&mut self, settings: &Value) {
        if settings[SECTION].is_object() {
            self.shared_root = root_in(&settings[SECTION]);
        }
    }

    /// The parameters of the request for each folder's settings, or `None` if there is no folder.
    pub fn settings_request(&self) -> Option<Value> {
        let items: Vec<Value> = self
            .folders
            .iter()
            .map(|folder| json!({ "scopeUri": folder.uri, "section": SECTION }))
            .collect();
        (!items.is_empty()).then(|| json!({ "items": items }))
    }

    /// Takes the answer to the newest `settings_request`.
    pub fn set_each(&mut self, answer: &Value) {
        for (index, folder) in self.folders.iter_mut().enumerate() {
            folder.root = root_in(&answer[index]);
        }
    }

    /// The folders whose projects are checked. Some editors pass wherever they were started, so a home directory is not.
    pub fn to_check(&self) -> Vec<PathBuf> {
        let home = std::env::home_dir().unwrap_or_default();
        let paths = self.folders.iter().map(|folder| folder.path.clone());
        paths.filter(|path| !home.starts_with(path)).collect()
    }

    /// The vcpkg root of each folder that has one. The empty path stands for all other files.
    pub fn roots(&self, current_directory: &Path) -> BTreeMap<PathBuf, PathBuf> {
        let mut roots = BTreeMap::new();
        if let Some(written) = &self.shared_root {
            let first = self
                .folders
                .first()
                .map_or(current_directory, |folder| &folder.path);
            roots.insert(PathBuf::new(), expand(written, first));
        }
        for folder in &self.folders {
            if let Some(written) = folder.root.as_ref().or(self.shared_root.as_ref()) {
                roots.insert(folder.path.clone(), expand(written, &folder.path));
            }
        }
        roots
    }
}

/// The path that a setting stands for. It can start with `~`, `${userHome}` or `${workspaceFolder}`, or be relative.
fn expand(written: &str, folder: &Path) -> PathBuf {
    let written = written.replace('\\', "/");
    let (first, rest) = written.split_once('/').unwrap_or((&written, ""));
    match (first, std::env::home_dir()) {
        ("~" | "${userHome}", Some(home)) => paths::join(&home, rest),
        ("${workspaceFolder}", _) => paths::join(folder, rest),
        _ => paths::join(folder, &written),
    }
}
