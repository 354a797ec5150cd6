//! How paths and colors are shown.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::files::{Disk, Files};
use crate::finding::Place;
use crate::git;
use crate::source::Unit;
use crate::support::{inert, paths};

/// Where paths start from, and whether color can be shown.
#[derive(Clone)]
pub struct View {
    pub current_directory: PathBuf,
    pub color: bool,
}

impl View {
    pub fn file(&self, path: &Path) -> String {
        paths::relative(path, &self.current_directory)
    }

    /// `file:line:column`, safe to print.
    pub fn locus(&self, place: &Place) -> String {
        let start = place.source.line_column(place.span.start, Unit::Character);
        format!(
            "{}:{}:{}",
            inert::line(&self.file(place.file())),
            start.line,
            start.column
        )
    }

    /// Names files as the hosting services want them: from the top of the repository, and past any
    /// symlink in it.
    pub fn repository_namer(&self) -> impl FnMut(&Path) -> String {
        let work_tree = git::work_tree_of(&self.current_directory);
        let mut names: HashMap<PathBuf, String> = HashMap::new();
        move |path| {
            names
                .entry(path.to_owned())
                .or_insert_with(|| self.name_in_repository(path, work_tree))
                .clone()
        }
    }

    fn name_in_repository(&self, path: &Path, work_tree: Option<&Path>) -> String {
        let root = work_tree
            .or_else(|| self.outermost_checkout(path))
            .unwrap_or(&self.current_directory);

        let real = Disk.canonical(path);
        let real_root = Disk.canonical(root);
        if real.starts_with(&real_root) {
            paths::relative(&real, &real_root)
        } else {
            paths::relative(path, root)
        }
    }

    /// CI can check the repository out into a subdirectory of the one that it runs in.
    fn outermost_checkout<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        path.ancestors()
            .skip(1)
            .take_while(|above| above.starts_with(&self.current_directory))
            .filter(|above| above.join(".git").exists())
            .last()
    }

    pub fn paint(&self, style: &str, text: &str) -> String {
        if self.color {
            format!("\x1b[{style}m{text}\x1b[0m")
        } else {
            text.to_owned()
        }
    }
}

pub const BOLD: &str = "1";

pub const DIM: &str = "2";

pub const RED: &str = "1;31";

pub const YELLOW: &str = "1;33";
