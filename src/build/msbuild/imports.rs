//! Tells what an `<Import>` stands for: a file of Visual C++, of vcpkg or of a NuGet package, or files of the repository.

use std::path::{Path, PathBuf};

use super::template::Part;
use super::workspace::Workspace;
use super::xml::{Statement, StatementKind, Written};
use crate::build::budget::VALUE_COST;
use crate::build::text::ExpandedText;
use crate::files::locate::Presence;
use crate::support::paths;

/// The files that start with one of these properties come with the toolset, and say nothing to vcpkg.
const TOOLSET_DIRECTORIES: [&str; 9] = [
    "vctargetspath",
    "userrootdir",
    "msbuildextensionspath",
    "msbuildtoolspath",
    "msbuildbinpath",
    "vcinstalldir",
    "vsinstall",
    "nuget",
    "wdkcontentroot",
];

/// The ends of the paths that only vcpkg's own files have.
const OF_VCPKG: [&str; 4] = [
    "buildsystems/msbuild/vcpkg.props",
    "buildsystems/msbuild/vcpkg.targets",
    "vcpkg.user.props",
    "vcpkg.user.targets",
];

/// A path with such an end is vcpkg's file only if the repository has no file there.
const NAMED_LIKE_VCPKGS: [&str; 2] = ["msbuild/vcpkg.props", "msbuild/vcpkg.targets"];

/// A file that comes with Visual C++. Three of them import files of the project.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ToolsetFile {
    DefaultProps,
    Props,
    Targets,
    Other,
}

impl ToolsetFile {
    pub fn of(import: &Written) -> Option<Self> {
        let ends_with = |name: &str| match import.value.parts.last() {
            Some(Part::Text(text)) => text.as_bytes()[text.len().saturating_sub(name.len())..]
                .eq_ignore_ascii_case(name.as_bytes()),
            _ => false,
        };
        let is_in_toolset = match import.value.parts.first() {
            Some(Part::Property { name, .. }) => TOOLSET_DIRECTORIES
                .iter()
                .any(|directory| name.starts_with(directory)),
            _ => false,
        };

        if ends_with("Microsoft.Cpp.Default.props") {
            Some(Self::DefaultProps)
        } else if ends_with("Microsoft.Cpp.props") {
            Some(Self::Props)
        } else if ends_with("Microsoft.Cpp.targets") {
            Some(Self::Targets)
        } else {
            is_in_toolset.then_some(Self::Other)
        }
    }

    /// The properties that name further files for it to import, in order.
    pub fn forced_imports(self) -> &'static [&'static str] {
        match self {
            Self::DefaultProps => &["forceimportaftercppdefaultprops"],
            Self::Props => &["forceimportbeforecppprops", "forceimportaftercppprops"],
            Self::Targets => &["forceimportbeforecpptargets", "forceimportaftercpptargets"],
            Self::Other => &[],
        }
    }
}

pub fn imports_default_props(statements: &[Statement]) -> bool {
    statements.iter().any(|statement| match &statement.kind {
        StatementKind::Import(written) => {
            ToolsetFile::of(written) == Some(ToolsetFile::DefaultProps)
        }
        StatementKind::Group(inner) => imports_default_props(inner),
        _ => false,
    })
}

/// What an import of one path leads to.
pub enum Imported {
    Files(Vec<PathBuf>),
    /// One of vcpkg's own two files, each of which sets vcpkg's defaults. `targets.rs` does the rest of their work.
    Vcpkg,
    Unavailable,
}

pub fn follow(workspace: &Workspace<'_>, written: &ExpandedText, base: &Path) -> Imported {
    let path = written.clone().without_unset();
    let slashed = path.trim().replace('\\', "/");
    let lower = slashed.to_ascii_lowercase();
    if OF_VCPKG.iter().any(|ending| lower.ends_with(ending)) {
        return Imported::Vcpkg;
    }

    // Only the part inside the repository counts, so that the place of the checkout makes no difference.
    let top = paths::with_slashes(workspace.top).to_ascii_lowercase();
    let inner = lower.strip_prefix(&top).unwrap_or(&lower);
    if slashed.is_empty() {
        return Imported::Files(Vec::new());
    }

    let files = if path.is_known() {
        files_of(workspace, &slashed, base)
    } else {
        None
    };
    if is_in_restored_package(inner) {
        // A restored file is left out, so that the result is the same before and after the restore.
        let mut files = files.unwrap_or_default();
        files.retain(|file| workspace.paths.ignores.is_tracked(file));
        return Imported::Files(files);
    }
    match files {
        Some(files) => Imported::Files(files),
        None if NAMED_LIKE_VCPKGS
            .iter()
            .any(|ending| lower.ends_with(ending)) =>
        {
            Imported::Vcpkg
        }
        None if inner.contains("/build/native/") => Imported::Files(Vec::new()),
        None => Imported::Unavailable,
    }
}

/// Whether a path has the form `NAME.VERSION/build/`, in which NuGet restores a package.
fn is_in_restored_package(path: &str) -> bool {
    let names: Vec<&str> = path.split('/').collect();
    let has_version = |name: &str| {
        name.split('.')
            .skip(1)
            .filter(|part| part.starts_with(|first: char| first.is_ascii_digit()))
            .count()
            >= 2
    };
    names
        .windows(2)
        .any(|pair| has_version(pair[0]) && pair[1].starts_with("build"))
}

/// The files that a path stands for, or `None` if they are not in the repository.
fn files_of(workspace: &Workspace<'_>, path: &str, base: &Path) -> Option<Vec<PathBuf>> {
    let (directory, name) = path.rsplit_once('/').unwrap_or((".", path));
    let name = name.to_lowercase();
    let Some((start, end)) = name.split_once('*') else {
        let located = workspace.locate(base, path)?;
        return (located.presence == Presence::File).then(|| vec![located.path.clone()]);
    };

    let directory = &workspace.locate(base, directory)?.path;
    let listing = workspace.tree.list(directory);
    workspace.budget.spend(listing.entries().len() * VALUE_COST);
    let matches = |name: &str| {
        name.to_lowercase()
            .strip_prefix(start)
            .is_some_and(|rest| rest.ends_with(end))
    };
    let entries = listing.visible().filter(|entry| matches(&entry.name));
    Some(entries.map(|entry| directory.join(&entry.name)).collect())
}
