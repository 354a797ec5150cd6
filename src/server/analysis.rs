//! Checks the projects of the open files, and turns the findings into diagnostics.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value, json};

use super::editor::Editor;
use crate::check::{Checker, Report};
use crate::files::EntryKind;
use crate::files::file_tree::FileTree;
use crate::finding::{Failure, Finding, Place, Severity};
use crate::project::discover::PortSearch;
use crate::project::settings::SETTINGS;
use crate::project::target::Target;
use crate::registry::authored::{RegistryLoader, find_registry};
use crate::report::full_text;
use crate::rules::contents::not_verified;
use crate::rules::contents::not_verified::{Cause, Gap};
use crate::source::{Source, Span};
use crate::support::limit::{Limit, TakeWithin};
use crate::support::{inert, paths};

/// An editor slows down with more diagnostics than this, or with more related places in one.
const MOST_DIAGNOSTICS: Limit = Limit::new(1000, "diagnostics in one file");
const MOST_RELATED: usize = 20;
const DEEPEST_PORT_FILE: usize = 4;

/// A finding's rule and place.
type Identity = (&'static str, PathBuf, Span);

#[derive(Clone, Default)]
pub struct Analysis {
    pub findings: Vec<Finding>,
    failures: Vec<Failure>,
    /// The directories of the projects that were checked.
    pub projects: BTreeSet<PathBuf>,
    /// The project that each finding comes from. One in a build file can be far from it.
    owners: Arc<HashMap<Identity, Target>>,
}

impl Analysis {
    /// Checks the projects that the open files belong to.
    pub fn of(editor: &Editor, checker: &Checker) -> Self {
        let reads_registries = checker.registries.is_some();
        let files = editor.project_files();
        // Loading every project of the repository is too slow for every keystroke.
        let search = if reads_registries {
            PortSearch::Repository
        } else {
            PortSearch::Ancestors
        };
        let results = checker.check_all(checker.finder.find(&files, search), Ok);
        let projects = results
            .reports
            .iter()
            .map(|checked| checked.target.directory.clone())
            .collect();
        let mut owners = HashMap::new();
        for checked in &results.reports {
            for finding in &checked.findings {
                owners
                    .entry(identity(finding))
                    .or_insert_with(|| checked.target.clone());
            }
        }

        let mut report = checker.report(results);
        let faults = editor
            .paths()
            .filter(|path| paths::name(path) == SETTINGS)
            .filter_map(|path| checker.loader.settings.at(paths::parent(path)).err());
        report.failures.extend(faults);
        // Without registries every one of them is a gap, which says nothing.
        if !reads_registries {
            report
                .findings
                .retain(|finding| finding.rule != not_verified::RULE.id);
            report.gaps.clear();
        }
        for gap in &mut report.gaps {
            let Some(help) = help_in_editor(gap) else {
                continue;
            };
            let reported = report
                .findings
                .iter_mut()
                .find(|finding| identity(finding) == identity(&gap.finding));
            for finding in reported.into_iter().chain([&mut gap.finding]) {
                finding.help = help.to_owned();
            }
        }
        let gaps: Vec<Finding> = report
            .unreported_gaps()
            .map(|gap| gap.finding.clone())
            .collect();
        report.findings.extend(gaps);
        Self {
            findings: Report::of_findings(report.findings).findings,
            failures: report.failures,
            projects,
            owners: Arc::new(owners),
        }
    }

    /// The project that a finding comes from.
    pub fn owner(&self, finding: &Finding) -> Target {
        let own_directory = || Target::at(paths::parent(finding.place.file()));
        self.owners
            .get(&identity(finding))
            .cloned()
            .unwrap_or_else(own_directory)
    }

    /// Adds what `check-registry` finds in the open files that belong to a registry.
    pub fn with_registries(mut self, editor: &Editor, checker: &Checker) -> Self {
        let Some(repositories) = checker.repositories() else {
            return self;
        };

        for (directory, ports) in open_ports(editor, &checker.tree) {
            for port in &ports {
                let port_directory = directory.join("ports").join(port);
                look_at_files(&checker.tree, &port_directory, DEEPEST_PORT_FILE);
            }

            let loader = editor.authored.get(directory, || {
                RegistryLoader::new(&checker.tree, repositories, directory, None, |_| {})
                    .map(Arc::new)
            });
            match loader.and_then(|loader| checker.check_registry(&loader, Some(&ports))) {
                Ok(checked) => self.add_registry_findings(checked.findings),
                Err(failure) => self.failures.push(Failure {
                    file: Some(directory.join("versions")),
                    ..failure
                }),
            }
        }

        let findings = std::mem::take(&mut self.findings);
        self.with_findings(findings)
    }

    /// A copy with other findings, which it sorts.
    pub fn with_findings(&self, findings: Vec<Finding>) -> Self {
        Self {
            findings: Report::of_findings(findings).findings,
            failures: self.failures.clone(),
            projects: self.projects.clone(),
            owners: Arc::clone(&self.owners),
        }
    }

    fn add_registry_findings(&mut self, findings: Vec<Finding>) {
        let known: HashSet<_> = self.findings.iter().map(identity).collect();
        for finding in findings {
            if !known.contains(&identity(&finding)) {
                // A fix would publish the files on the disk, which may not be those in the editor.
                self.findings.push(finding.fix(None));
            }
        }
    }

    pub fn findings_in(&self, source: &Source) -> impl Iterator<Item = &Finding> {
        self.findings
            .iter()
            .filter(|finding| finding.place.file() == source.path)
    }

    pub fn diagnostics(&self, editor: &Editor) -> BTreeMap<PathBuf, Vec<Value>> {
        let mut by_file: BTreeMap<PathBuf, Vec<Value>> = BTreeMap::new();
        for findings in self
            .findings
            .chunk_by(|left, right| left.place.file() == right.place.file())
        {
            let diagnostics = findings
                .iter()
                .take_within(MOST_DIAGNOSTICS)
                .map(|finding| diagnostic(editor, finding));
            by_file.insert(findings[0].place.file().to_owned(), diagnostics.collect());
        }

        for failure in &self.failures {
            let Some(place) = place_of(editor, failure) else {
                continue;
            };
            let diagnostic = failure_diagnostic(editor, failure, &place);
            let diagnostics = by_file.entry(place.file().to_owned()).or_default();
            if !diagnostics.contains(&diagnostic) {
                diagnostics.push(diagnostic);
            }
        }

        by_file
    }
}

/// The user of an editor may have no `vcpkg-lint` to run, so the help names the quick fixes.
fn help_in_editor(gap: &Gap) -> Option<&'static str> {
    match gap.cause.as_ref()? {
        Cause::NoRoot(_) | Cause::OldRoot => {
            Some("use the quick fix that fetches it, or choose a vcpkg root in the settings")
        }
        Cause::NoRootOrBaseline(_) => {
            Some("choose a vcpkg root in the settings, or set `VCPKG_ROOT`")
        }
        Cause::NotFetched | Cause::OldFetch(_) => Some("use the quick fix that fetches it"),
        _ => None,
    }
}

pub fn identity(finding: &Finding) -> Identity {
    (
        finding.rule,
        finding.place.file().to_owned(),
        finding.place.span,
    )
}

/// The names of the ports that have an open file, by the directory of their registry.
fn open_ports<'a>(editor: &'a Editor, tree: &FileTree) -> BTreeMap<&'a Path, Vec<String>> {
    let mut ports: BTreeMap<&Path, Vec<String>> = BTreeMap::new();
    for path in editor.paths() {
        let Some(directory) = find_registry(tree, paths::parent(path)) else {
            continue;
        };

        let relative = paths::relative(path, directory);
        let parts: Vec<&str> = relative.split('/').collect();
        if let ["ports", name, _, ..] | ["versions", .., name] = parts[..] {
            let name = name.trim_end_matches(".json").to_owned();
            ports.entry(directory).or_default().push(name);
        }
    }
    ports
}

/// A failure's own place, or else the first line of the open file that is nearest to it.
fn place_of(editor: &Editor, failure: &Failure) -> Option<Place> {
    if let Some(place) = failure.place.as_deref() {
        return Some(place.clone());
    }

    let file = failure.file.as_deref().unwrap_or(Path::new(""));
    let closeness = |path: &&PathBuf| {
        path.iter()
            .zip(file)
            .take_while(|(ours, theirs)| ours == theirs)
            .count()
    };
    let source = editor.source_at(editor.paths().max_by_key(closeness)?)?;
    Some(Place::in_text(source, source.line(0)))
}

pub fn failure_diagnostic(editor: &Editor, failure: &Failure, place: &Place) -> Value {
    let lines: Vec<String> = std::iter::once(&failure.message)
        .chain(&failure.help)
        .map(|text| inert::line(text))
        .collect();
    json!({
        "range": editor.range(&place.source, place.span),
        "severity": 1,
        "source": "vcpkg-lint",
        "message": lines.join("\n"),
    })
}

/// Adds a port's files to the watch. Only git reads its patches, so the watch would not learn of them otherwise.
fn look_at_files(tree: &FileTree, directory: &Path, depth: usize) {
    // Listing a directory adds it to the watch, so the deepest one is listed too.
    let listing = tree.list(directory);
    if depth == 0 {
        return;
    }

    for entry in listing.entries() {
        let path = directory.join(&entry.name);
        if tree.files.kind(&path) == Some(EntryKind::Directory) {
            look_at_files(tree, &path, depth - 1);
        }
    }
}

pub fn diagnostic(editor: &Editor, finding: &Finding) -> Value {
    let related = finding.related.iter().take(MOST_RELATED);
    let related = related.map(|label| {
        let location = editor.location(&label.place.source, label.place.span);
        json!({ "location": location, "message": label.message })
    });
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
