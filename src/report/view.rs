//! How paths and colors are shown.

use crate::files::{Disk, Files};
use crate::finding::Place;
use crate::git;
use crate::source::Unit;
use crate::support::{inert, paths};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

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

    /// Names files as the hosting services want them: from the top of the repository, and past any symlink in it.
    pub fn repository_namer(&self) -> impl FnMut(&Path) -> String {
        let own = git::work_tree_of(&self.current_directory);
        let mut names: HashMap<PathBuf, String> = HashMap::new();
        move |path| {
            let name = || {
                // CI can check the repository out into a subdirectory of the one that it runs in.
                let outermost = || {
                    let below = path
                        .ancestors()
                        .skip(1)
                        .take_while(|above| above.starts_with(&self.current_directory));
                    below.filter(|above| above.join(".git").exists()).last()
                };
                let root = own.or_else(outermost).unwrap_or(&self.current_directory);
                match (Disk.canonical(path), Disk.canonical(root)) {
                    (real, real_root) if real.starts_with(&real_root) => {
                        paths::relative(&real, &real_root)
                    }
                    _ => paths::relative(path, root),
                }
            };
            names.entry(path.to_owned()).or_insert_with(name).clone()
        }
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
