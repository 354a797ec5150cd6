//! Finds the commit that a branch, a tag or a commit id stands for in a git registry.

use crate::git::FetchError;
use crate::model::names;
use crate::registry::read::local_repository::LocalRepository;

/// Whether `git fetch`, to which vcpkg passes the reference, would read it as a refspec and not as a name.
pub fn is_refspec(reference: &str) -> bool {
    reference.starts_with('+') || reference.contains(':')
}

fn is_fetchable(reference: &str) -> bool {
    is_reference_name(reference) && !is_refspec(reference)
}

/// The commit that `git fetch` would get for a name on a new machine, or `None` if it would get none.
pub fn commit_of(local: &LocalRepository, name: &str) -> Result<Option<String>, FetchError> {
    match find_reference(local, name, None) {
        Some(commit) if commit.eq_ignore_ascii_case(name) && !local.serves(&commit) => Ok(None),
        None if is_fetchable(name) => local.fetch_one(name),
        found => Ok(found),
    }
}

/// The commit of a reference, searched for in the same namespaces as `git fetch` does. `extra` is a prefix to try
/// first, such as `refs/remotes/origin/`.
pub fn find_reference(
    local: &LocalRepository,
    reference: &str,
    extra: Option<&str>,
) -> Option<String> {
    if !is_reference_name(reference) {
        return None;
    }

    let is_whole = reference == "HEAD"
        || reference.starts_with("refs/")
        || names::is_commit_id(&reference.to_ascii_lowercase());
    let mut homes = Vec::from_iter(extra);
    if is_whole {
        homes.push("");
    }
    homes.extend(["refs/", "refs/tags/", "refs/heads/", "refs/remotes/"]);

    homes
        .into_iter()
        .find_map(|home| local.repository.commit(&format!("{home}{reference}")))
}

fn is_reference_name(reference: &str) -> bool {
    let has_operator = reference
        .contains(|character: char| character.is_control() || " ~^:?*[\\".contains(character));
    !has_operator
        && !reference.starts_with('-')
        && !reference.contains("@{")
        && !reference.contains("..")
}
