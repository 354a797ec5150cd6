//! Searches the files of all ports of a registry for a word.

use super::checkout::Checkout;
use super::snapshot::RegistrySnapshot;
use crate::git::Lookup;
use crate::model::{PORTFILE, USAGE};
use crate::support::parallel;

/// The most ports that a caller can read one by one.
const SMALL_REGISTRY: usize = 100;

/// The ports whose portfile or `usage` may have a word, in any letter case. It is slow in the public catalog.
pub fn ports_that_may_mention(snapshot: &RegistrySnapshot, word: &str) -> Vec<String> {
    let names = snapshot.port_names();
    if names.len() <= SMALL_REGISTRY {
        return names.to_vec();
    }

    if let Some(work_tree @ Checkout::WorkTree(_)) = snapshot.storage.root() {
        let word = word.to_ascii_lowercase();
        let read_all = || parallel::map(names, |name| lowercase_text(work_tree, name));
        let texts = snapshot.cache.lowercase_texts.get_or_init(read_all);
        let ports = names.iter().zip(texts);
        return ports
            .filter(|(_, text)| text.contains(&word))
            .map(|(name, _)| name.clone())
            .collect();
    }
    match &snapshot.history {
        Some(history) => history.ports_that_mention(word),
        None => names.to_vec(),
    }
}

/// The portfile and the `usage` of a port together.
fn lowercase_text(checkout: &Checkout, name: &str) -> String {
    let mut text = String::new();
    for file in [PORTFILE, USAGE] {
        if let Lookup::Found(bytes) = checkout.file(&format!("ports/{name}/{file}")) {
            text.push_str(&String::from_utf8_lossy(&bytes));
        }
    }
    text.make_ascii_lowercase();
    text
}
