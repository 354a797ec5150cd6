//! Walks a folder for projects. It goes through `Files`, so that a git revision is walked like the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::discover::{Discovery, Target, is_near_miss, is_project_file, is_worth_checking};
use super::files::{Entry, EntryKind, Listing};
use super::ignores::Ignores;
use super::settings::{SETTINGS, Settings};
use super::workspace::Workspace;
use crate::finding::Failure;
use crate::model::ROOT_MARKER;
use crate::support::parallel;

struct Step {
    folder: PathBuf,
    ignores: Option<Arc<Ignores>>,
    settings: Result<Arc<Settings>, Failure>,
}

#[derive(Default)]
struct Visit {
    target: Option<Target>,
    below: Vec<Step>,
}

impl Workspace {
    pub(super) fn walk(&self, start: &Path, discovery: &mut Discovery) {
        discovery.walked.push(start.to_owned());
        let mut level = vec![Step {
            folder: start.to_owned(),
            ignores: self.ignores_above(start),
            settings: self.settings_at(start),
        }];
        while !level.is_empty() {
            let visits = parallel::map(&level, |step| self.visit(step, step.folder == start));
            level.clear();
            for visit in visits {
                match visit {
                    Ok(visit) => {
                        discovery.targets.extend(visit.target);
                        level.extend(visit.below);
                    }
                    Err(failure) => discovery.failures.push(failure),
                }
            }
        }
    }

    /// Every project below a folder, for those who need more than the paths that were named.
    pub fn projects_below(&self, folder: &Path) -> Arc<[Target]> {
        self.projects_below.get(folder, || self.discover(&[folder.to_owned()]).targets.into())
    }

    fn visit(&self, step: &Step, is_start: bool) -> Result<Visit, Failure> {
        let folder = &step.folder;
        let listing =
            Arc::new(Listing::new(self.files.list(folder).map_err(|error| self.cannot_read(folder, &error))?));
        if !is_start && listing.has(ROOT_MARKER) {
            return Ok(Visit::default());
        }
        let settings = if listing.has(SETTINGS) { self.settings_at(folder) } else { step.settings.clone() };
        let ignores = match listing.has(".gitignore") {
            true => self.with_ignore_file(folder, ".gitignore", step.ignores.clone()),
            false => step.ignores.clone(),
        };
        let kept_path = |entry: &Entry, is_folder: bool| {
            let path = folder.join(&entry.name);
            let is_left_out = ignores.as_ref().is_some_and(|ignores| ignores.ignore(&path, is_folder))
                || settings.as_ref().is_ok_and(|settings| settings.excludes(&path, is_folder));
            (!is_left_out).then_some(path)
        };
        let is_of_interest = |entry: &&Entry| is_project_file(&entry.name) || is_near_miss(&entry.name);
        let is_target = is_worth_checking(&listing)
            && listing.entries().iter().filter(is_of_interest).any(|entry| kept_path(entry, false).is_some());
        if is_target {
            self.remember(folder, &listing);
            let _ = self.settings.get(folder, || settings.clone());
        }
        // A symlink may loop, and what it leads to inside the tree is found anyway.
        let is_entered = |entry: &&Entry| {
            entry.kind == EntryKind::Folder
                && !entry.is_symlink
                && !matches!(entry.name.as_str(), ".git" | "vcpkg_installed")
        };
        let folders = listing.entries().iter().filter(is_entered).filter_map(|entry| kept_path(entry, true));
        let below =
            folders.map(|folder| Step { folder, ignores: ignores.clone(), settings: settings.clone() }).collect();
        Ok(Visit { target: is_target.then(|| Target::at(folder)), below })
    }

    fn ignores_above(&self, start: &Path) -> Option<Arc<Ignores>> {
        let root = self.repository_root(start)?;
        let above: Vec<&Path> = start.ancestors().skip(1).take_while(|folder| folder.starts_with(&root)).collect();
        let private = self.with_ignore_file(&root, ".git/info/exclude", None);
        above.into_iter().rfold(private, |outer, folder| self.with_ignore_file(folder, ".gitignore", outer))
    }

    fn with_ignore_file(&self, folder: &Path, name: &str, outer: Option<Arc<Ignores>>) -> Option<Arc<Ignores>> {
        let Ok(source) = self.source(&folder.join(name)) else { return outer };
        Some(Arc::new(Ignores::new(folder, source.text, outer)))
    }
}
