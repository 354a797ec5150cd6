//! Reads the files of a registry's ports, other than their manifests.

use super::checkout::{Checkout, read};
use super::ports::port_directory;
use super::snapshot::{RegistrySnapshot, Storage};
use crate::git::Lookup;
use crate::model::package_names::PortTexts;
use crate::model::version::Version;
use crate::model::{PORTFILE, USAGE};
use crate::support::parallel;

impl RegistrySnapshot {
    /// At `version`, or at the baseline. `None` if the files cannot be read.
    pub fn port_texts(&self, name: &str, version: Option<&Version>) -> Option<PortTexts> {
        let location = self.location_of(name, version.or(self.baseline_version(name)));
        match (&self.store, location) {
            (Storage::Ports(checkout), _) | (Storage::Root { checkout, .. }, None) => {
                match checkout.tree_of_port(name) {
                    Some((copy, tree)) => read_texts(copy.files_of(&tree)),
                    None => read_texts(|file| checkout.file(&format!("ports/{name}/{file}"))),
                }
            }
            (
                Storage::Git { copy, .. }
                | Storage::Root { copy, .. }
                | Storage::Directory {
                    trees: Some(copy), ..
                },
                Some(tree),
            ) => read_texts(copy.files_of(&tree)),
            (
                Storage::Directory {
                    files, directory, ..
                },
                Some(path),
            ) => read_texts(|file| read(&**files, &port_directory(directory, &path).join(file))),
            _ => None,
        }
    }

    /// The `git-tree` or the `path` of a version.
    fn location_of(&self, name: &str, version: Option<&Version>) -> Option<String> {
        let version = version?;
        // A copy of a git registry is read at its tip, and then at the baseline.
        (0..2).find_map(|commit| {
            let Lookup::Found(Ok(listed)) = self.versions(name, commit) else {
                return None;
            };
            let entry = listed.iter().find(|entry| entry.version == *version)?;
            Some(entry.location.clone())
        })
    }

    /// The ports whose portfile or `usage` may have a word, in any letter case. It is slow in the public catalog.
    pub fn ports_that_may_mention(&self, word: &str) -> Vec<String> {
        let is_large = self.port_names().len() > 100;
        match (&self.store, &self.history) {
            (
                Storage::Ports(checkout @ Checkout::WorkTree(_))
                | Storage::Root {
                    checkout: checkout @ Checkout::WorkTree(_),
                    ..
                },
                _,
            ) if is_large => {
                let word = word.to_ascii_lowercase();
                let texts = self
                    .cache
                    .lowercase_texts
                    .get_or_init(|| self.lowercase_texts(checkout));
                let ports = self.port_names().iter().zip(texts);
                ports
                    .filter(|(_, text)| text.contains(&word))
                    .map(|(name, _)| name.clone())
                    .collect()
            }
            (_, Some(history)) if is_large => {
                let arguments = [
                    "grep",
                    "--no-color",
                    "-l",
                    "-i",
                    "-F",
                    "-e",
                    word,
                    &history.baseline,
                    "--",
                    "ports/*/usage",
                    "ports/*/portfile.cmake",
                ];
                let paths = history
                    .copy
                    .repository
                    .output(&arguments)
                    .unwrap_or_default();
                paths
                    .lines()
                    .filter_map(|path| path.split('/').nth(1))
                    .map(str::to_owned)
                    .collect()
            }
            _ => self.port_names().to_vec(),
        }
    }

    /// For each port, both of its files as the vcpkg root has them now.
    fn lowercase_texts(&self, checkout: &Checkout) -> Vec<String> {
        parallel::map(self.port_names(), |name| {
            let mut text = String::new();
            for file in [PORTFILE, USAGE] {
                if let Lookup::Found(bytes) = checkout.file(&format!("ports/{name}/{file}")) {
                    text.push_str(&String::from_utf8_lossy(&bytes));
                }
            }
            text.make_ascii_lowercase();
            text
        })
    }
}

fn read_texts(read: impl Fn(&str) -> Lookup<Vec<u8>>) -> Option<PortTexts> {
    let text_of = |file: &str| match read(file) {
        Lookup::Found(bytes) => Some(String::from_utf8_lossy(&bytes).into_owned()),
        Lookup::Absent => Some(String::new()),
        Lookup::Unknown => None,
    };
    Some(PortTexts {
        portfile: text_of(PORTFILE)?,
        usage: text_of(USAGE)?,
    })
}
