//! Explains a finding that the commit has and the work tree does not. The author sees nothing wrong, because the
//! correction is on the disk but not staged.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::commit::Commit;
use super::known::Known;
use crate::check::{Checker, ProjectReport, Results};
use crate::files::{Disk, EntryKind, Files, StagedFiles};
use crate::finding::Severity;
use crate::git::WorkTree;
use crate::model::{CONFIGURATION, MANIFEST};
use crate::project::target::Target;
use crate::support::limit::Limit;
use crate::support::prose::shell_word;
use crate::support::{inert, paths};

const MOST_PATHS: Limit = Limit::new(20_000, "paths that are compared with the work tree");
const MOST_FILES_NAMED: usize = 8;

/// The file that is for one developer, and is not meant to be committed.
const USER_PRESETS: &str = "CMakeUserPresets.json";

/// Replaces the help of each error and warning that only the commit has with the `git add` command that resolves it.
/// `work_tree` reads the disk.
pub fn explain_unstaged(work_tree: &Checker, commit: &Commit, reports: &mut [ProjectReport]) {
    let is_failing = |report: &&mut ProjectReport| {
        report
            .findings
            .iter()
            .any(|finding| finding.severity > Severity::Note)
    };
    let mut failing = reports.iter_mut().filter(is_failing).peekable();
    if failing.peek().is_none() {
        return;
    }

    let staged = commit.files(&work_tree.options.given_overlays());
    for report in failing {
        let unstaged = unstaged_inputs(work_tree, &staged, &commit.top, report);
        if unstaged.is_empty() {
            continue;
        }
        let Ok(on_disk) = work_tree.check_target(&report.target) else {
            continue;
        };
        let mut known = Known::default();
        known.add(Results {
            reports: vec![on_disk],
            failures: Vec::new(),
        });

        let help = help_to_stage(&unstaged, &commit.top, &work_tree.tree.current_directory);
        for finding in &mut report.findings {
            if finding.severity > Severity::Note && !known.take(&report.target, finding) {
                finding.help.clone_from(&help);
                finding.fix = None;
            }
        }
    }
}

/// The project's input files on the disk that are missing from the commit, or have other contents there.
fn unstaged_inputs(
    work_tree: &Checker,
    staged: &StagedFiles,
    top: &Path,
    report: &ProjectReport,
) -> BTreeSet<PathBuf> {
    let target: &Target = &report.target;
    let mut pending = Vec::from_iter(work_tree.loader.inputs(target).iter().cloned());
    pending.extend([MANIFEST, CONFIGURATION].map(|name| target.directory.join(name)));
    pending.extend(
        work_tree
            .loader
            .settings
            .at(&target.directory)
            .ok()
            .and_then(|settings| settings.path.clone()),
    );
    // A triplet overlay can be the project's own directory, of which only a few files matter.
    pending.retain(|path| path.starts_with(top) && !target.directory.starts_with(path));

    let mut unstaged = BTreeSet::new();
    let mut visited = 0;
    while let Some(path) = pending.pop() {
        visited += 1;
        if !MOST_PATHS.allows(visited) {
            break;
        }
        if staged.is_on_disk(&path) || path.is_symlink() || paths::name(&path) == USER_PRESETS {
            continue;
        }

        match Disk.kind(&path) {
            Some(EntryKind::File) if Disk.read(&path).ok() != staged.read(&path).ok() => {
                unstaged.insert(submodule_around(&path, top).unwrap_or(&path).to_owned());
            }
            Some(EntryKind::Directory) => {
                let entries = Disk.list(&path).unwrap_or_default().into_iter();
                pending.extend(
                    entries
                        .filter(|entry| entry.name != ".git")
                        .map(|entry| path.join(entry.name)),
                );
            }
            _ => {}
        }
    }
    unstaged
}

/// The submodule that holds a file. Only its commit can be staged.
fn submodule_around<'a>(file: &'a Path, top: &Path) -> Option<&'a Path> {
    let inside = file.ancestors().skip(1).take_while(|above| *above != top);
    inside.filter(|above| above.join(".git").exists()).last()
}

fn help_to_stage(unstaged: &BTreeSet<PathBuf>, top: &Path, current_directory: &Path) -> String {
    let all: Vec<&Path> = unstaged.iter().map(PathBuf::as_path).collect();
    let ignored = WorkTree { top }.ignored(&all);
    let (ignored, others): (Vec<&Path>, Vec<&Path>) = all
        .iter()
        .partition(|path| ignored.iter().any(|other| other == *path));

    let command = |flags: &str, files: &[&Path]| {
        let named = files.iter().take(MOST_FILES_NAMED);
        let words: Vec<String> = named
            .map(|file| shell_word(&paths::relative(file, current_directory)))
            .collect();
        let more = if files.len() > MOST_FILES_NAMED {
            " and so on"
        } else {
            ""
        };
        format!(
            "{}{more}",
            inert::markdown_code(&format!("git add{flags} {}", words.join(" ")))
        )
    };
    let remedy = match (others.is_empty(), ignored.is_empty()) {
        (_, true) => format!("run {}", command("", &others)),
        (true, false) => format!(
            "git ignores what is needed, so run {}",
            command(" -f", &ignored)
        ),
        (false, false) => format!(
            "run {}, and {} if the project needs what git ignores",
            command("", &others),
            command(" -f", &ignored)
        ),
    };
    inert::line(&format!(
        "the work tree has the cure, but it is not staged: {remedy}"
    ))
}
