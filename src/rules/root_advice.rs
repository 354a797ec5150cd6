//! Says how to bring a vcpkg root up to date. `git pull` works only in a clone that is on a branch.

use std::path::Path;

use crate::git::Repository;
use crate::project::vcpkg_root::{PinKind, VcpkgRoot, VcpkgSubmodule};
use crate::support::paths;
use crate::support::prose::quote;

/// The commands that update a vcpkg root. `commit` is the one that the root needs, if that is known.
pub fn update_root(
    root: &VcpkgRoot,
    current_directory: &Path,
    commit: Option<&str>,
    is_shallow: bool,
) -> String {
    let show = |directory| paths::relative(directory, current_directory);
    let clone = root
        .submodule
        .as_ref()
        .map(|submodule| &submodule.directory)
        .or(root.directory.as_ref());
    let ask_git = |arguments: &[&str]| Repository::new(clone?.join(".git")).output(arguments);

    // `git clone --depth 1 --branch TAG` makes a clone that fetches only that tag, and has no `origin/HEAD`.
    let fetches_one_name = ask_git(&["config", "--get-all", "remote.origin.fetch"])
        .is_some_and(|names| !names.contains('*'));
    let (wanted, newest) = if fetches_one_name {
        (" HEAD", "FETCH_HEAD")
    } else {
        ("", "origin/HEAD")
    };
    let fetch = format!(
        "fetch{} origin{wanted}",
        if is_shallow { " --unshallow" } else { "" }
    );

    // A shallow clone may lack the commit because it is older, and a root must not go back to that.
    let target = commit
        .filter(|_| !is_shallow || root.submodule.is_some())
        .unwrap_or(newest);
    let check_out = |path: &str| {
        format!("`git -C \"{path}\" {fetch}` and `git -C \"{path}\" checkout {target}`")
    };

    if let Some(submodule) = &root.submodule {
        let path = show(&submodule.directory);
        if is_checkout_behind(submodule) {
            return format!(
                "the checkout of the vcpkg submodule is behind the commit that the project pins: run \
                 `git submodule update \"{path}\"`"
            );
        }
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

    if let Some(pin) = &root.pin {
        let file = quote(&show(pin.place.file()));
        return match pin.kind {
            PinKind::Workflow => format!("set `vcpkgGitCommitId` in {file} to a newer commit"),
            PinKind::Download => format!(
                "make {file} download a newer vcpkg than {}",
                quote(&pin.revision)
            ),
        };
    }

    let Some(directory) = &root.directory else {
        return "update the vcpkg root".to_owned();
    };
    let path = show(directory);
    let branch = ask_git(&["rev-parse", "--abbrev-ref", "HEAD"]);
    let is_detached = branch.as_deref() == Some("HEAD");
    if is_detached {
        format!("update the vcpkg root: run {}", check_out(&path))
    } else if is_shallow {
        format!("update the vcpkg root: run `git -C \"{path}\" pull --unshallow`")
    } else {
        format!("update the vcpkg root: run `git -C \"{path}\" pull`")
    }
}

/// How to get the commit that a project pins onto this machine.
pub fn get_pinned_commit(root: &VcpkgRoot) -> &'static str {
    match (&root.submodule, &root.pin) {
        (Some(_), _) => "run `git submodule update --init`",
        (None, Some(pin)) if pin.kind == PinKind::Download => {
            "run `vcpkg-lint --online` once, or configure the project again so that it downloads that commit"
        }
        (None, _) => {
            "run `vcpkg-lint --online` once, or fetch the whole history in your clone of vcpkg"
        }
    }
}

/// Whether a submodule is checked out at a commit that does not have the recorded one, as after a `git pull`.
fn is_checkout_behind(submodule: &VcpkgSubmodule) -> bool {
    let repository = Repository::new(submodule.directory.join(".git"));
    repository.commits_ahead(&submodule.recorded_commit, &submodule.commit) != Some(0)
}
