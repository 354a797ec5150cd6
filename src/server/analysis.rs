//! Checks the projects of the open files, and turns the findings into diagnostics.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value, json};

use super::editor::{Editor, is_in_versions};
use crate::check::{Checker, Report};
use crate::files::EntryKind;
use crate::files::file_tree::FileTree;
use crate::finding::{Failure, Finding, Place, Severity};
use crate::project::discover::PortSearch;
use crate::project::settings::SETTINGS;
use crate::registry::authored::{RegistryLoader, find_registry};
use crate::report::full_text;
use crate::support::{inert, paths};

/// For one file, and for one finding. An editor chokes on more.
const MOST_DIAGNOSTICS: usize = 1000;
const MOST_RELATED: usize = 20;
const DEEPEST_PORT_FILE: usize = 4;

#[derive(Clone, Default)]
pub struct Analysis {
    pub findings: Vec<Finding>,
    failures: Vec<Failure>,
}

impl Analysis {
    /// Of the projects that the open files belong to.
    pub fn of(editor: &Editor, checker: &Checker) -> Self {
        let reads_registries = checker.registries.is_some();
        // A settings file stands for a whole tree, which is too much to walk at every keystroke.
        let (settings, files): (Vec<PathBuf>, Vec<PathBuf>) = editor
            .paths()
            .filter(|path| !is_in_versions(path))
            .cloned()
            .partition(|path| paths::name(path) == SETTINGS);
        // Searching the whole repository is too slow for every keystroke.
        let search = if reads_registries {
            PortSearch::Repository
        } else {
            PortSearch::Ancestors
        };
        let mut report = checker.check(checker.finder.find(&files, search));
        let faults = settings
            .iter()
            .filter_map(|path| checker.loader.settings.at(paths::parent(path)).err());
        report.failures.extend(faults);
        Self {
            findings: report.findings,
            failures: report.failures,
        }
    }

    /// Adds what `check-registry` finds. `None` if no open file belongs to a registry.
    pub fn with_registries(mut self, editor: &Editor, checker: &Checker) -> Option<Self> {
        let mut open_ports: BTreeMap<&Path, Vec<String>> = BTreeMap::new();
        for (path, directory) in editor
            .paths()
            .filter_map(|path| Some((path, find_registry(&checker.tree, paths::parent(path))?)))
        {
            if let ["ports", name, _, ..] | ["versions", .., name] =
                paths::relative(path, directory)
                    .split('/')
                    .collect::<Vec<_>>()[..]
            {
                open_ports
                    .entry(directory)
                    .or_default()
                    .push(name.trim_end_matches(".json").to_owned());
            }
        }
        let repositories = checker.repositories().filter(|_| !open_ports.is_empty())?;
        for (directory, ports) in open_ports {
            ports.iter().for_each(|port| {
                look_at_files(
                    &checker.tree,
                    &directory.join("ports").join(port),
                    DEEPEST_PORT_FILE,
                )
            });
            let loader = editor.authored.get(directory, || {
                RegistryLoader::new(&checker.tree, repositories, directory, None, |_| {})
                    .map(Arc::new)
            });
            match loader.and_then(|loader| checker.check_registry(&loader, Some(&ports))) {
                Ok(checked) => {
                    let known: HashSet<_> = self
                        .findings
                        .iter()
                        .map(|finding| {
                            (
                                finding.rule,
                                finding.place.file().to_owned(),
                                finding.place.span,
                            )
                        })
                        .collect();
                    let new = checked.findings.into_iter().filter(|finding| {
                        !known.contains(&(
                            finding.rule,
                            finding.place.file().to_owned(),
                            finding.place.span,
                        ))
                    });
                    // A fix would publish the files on the disk, which may not be those in the editor.
                    self.findings.extend(new.map(|finding| finding.fix(None)));
                }
                Err(failure) => self.failures.push(Failure {
                    file: Some(directory.join("versions")),
                    ..failure
                }),
            }
        }
        Some(Self {
            findings: Report::of_findings(self.findings).findings,
            ..self
        })
    }

    pub fn diagnostics(&self, editor: &Editor) -> BTreeMap<PathBuf, Vec<Value>> {
        let mut by_file: BTreeMap<PathBuf, Vec<Value>> = BTreeMap::new();
        for findings in self
            .findings
            .chunk_by(|left, right| left.place.file() == right.place.file())
        {
            let diagnostics = findings
                .iter()
                .take(MOST_DIAGNOSTICS)
                .map(|finding| diagnostic(editor, finding));
            by_file.insert(findings[0].place.file().to_owned(), diagnostics.collect());
        }
        for failure in &self.failures {
            let closeness = |path: &&PathBuf| {
                path.iter()
                    .zip(failure.file.iter().flatten())
                    .take_while(|(ours, theirs)| ours == theirs)
                    .count()
            };
            let nearest = editor
                .paths()
                .max_by_key(closeness)
                .and_then(|path| editor.source_at(path));
            let nearest = nearest.map(|source| Place::in_text(source, source.line(0)));
            let Some(place) = failure.place.as_deref().or(nearest.as_ref()) else {
                continue;
            };
            let message = [&failure.message]
                .into_iter()
                .chain(&failure.help)
                .map(|text| inert::line(text))
                .collect::<Vec<_>>()
                .join("\n");
            let diagnostic = json!({ "range": editor.range(&place.source, place.span), "severity": 1, "source": "vcpkg-lint", "message": message });
            let diagnostics = by_file.entry(place.file().to_owned()).or_default();
            diagnostics.extend((!diagnostics.contains(&diagnostic)).then_some(diagnostic));
        }
        by_file
    }
}

/// Only git reads a port's patches, so the watch would not learn of them.
fn look_at_files(tree: &FileTree, directory: &Path, depth: usize) {
    for entry in tree.list(directory).entries().iter().filter(|_| depth > 0) {
        let path = directory.join(&entry.name);
        if tree.files.kind(&path) == Some(EntryKind::Directory) {
            look_at_files(tree, &path, depth - 1);
        }
    }
}

pub fn diagnostic(editor: &Editor, finding: &Finding) -> Value {
    let related = finding.related.iter().take(MOST_RELATED);
    let related = related.map(
        |label| json!({ "location": editor.location(&label.place.source, label.place.span), "message": label.message }),
    );
    json!({
        "range": editor.range(&finding.place.source, finding.place.span),
        "severity": match finding.severity {
            Severity::Error => 1,
            Severity::Warning => 2,
            Severity::Note => 3,
        },
        "code": finding.rule,
        "source": "vcpkg-lint",
        "message": full_text(finding, "\n"),
        "relatedInformation": related.collect::<Vec<_>>(),
    })
}
