//! Says how to bring a vcpkg root up to date. `git pull` works only in a clone that is on a branch.

use std::path::Path;

use crate::git::Repository;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::support::paths;
use crate::support::prose::quote;

/// `commit` is the one that the root needs, if that is known.
pub fn update_root(
    root: &VcpkgRoot,
    current_directory: &Path,
    commit: Option<&str>,
    is_shallow: bool,
) -> String {
    let show = |directory| paths::relative(directory, current_directory);
    let fetch = if is_shallow {
        "fetch --unshallow origin"
    } else {
        "fetch origin"
    };
    let target = commit.unwrap_or("origin/HEAD");
    let check_out = |path: &str| {
        format!("`git -C \"{path}\" {fetch}` and `git -C \"{path}\" checkout {target}`")
    };

    if let Some(submodule) = &root.submodule {
        let path = show(&submodule.directory);
        let init = if submodule.directory.join(".git").exists() {
            ""
        } else {
            "`git submodule update --init`, "
        };
        return match commit {
            None if is_shallow => format!(
                "fetch the submodule's whole history: run {init}`git -C \"{path}\" {fetch}`"
            ),
            _ => format!(
                "move the vcpkg submodule: run {init}{}, then commit the change",
                check_out(&path)
            ),
        };
    }

    if let Some(pin) = &root.workflow_pin {
        return format!(
            "set `vcpkgGitCommitId` in {} to a newer commit",
            quote(&show(pin.place.file()))
        );
    }

    let Some(directory) = &root.directory else {
        return "update the vcpkg root".to_owned();
    };
    let path = show(directory);
    let branch =
        Repository::new(directory.join(".git")).output(&["rev-parse", "--abbrev-ref", "HEAD"]);
    let is_detached = branch.as_deref() == Some("HEAD");
    if is_detached {
        format!("update the vcpkg root: run {}", check_out(&path))
    } else if is_shallow {
        format!("update the vcpkg root: run `git -C \"{path}\" pull --unshallow`")
    } else {
        format!("update the vcpkg root: run `git -C \"{path}\" pull`")
    }
}
