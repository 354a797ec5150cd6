//! Checks the projects of the open files, and turns the findings into diagnostics.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::editor::Editor;
use crate::finding::{Failure, Finding, Place, Severity};
use crate::project::discover::PortSearch;
use crate::project::settings::SETTINGS;
use crate::report::full_text;
use crate::support::{inert, paths};

/// For one file, and for one finding. An editor chokes on more.
const MOST_DIAGNOSTICS: usize = 1000;
const MOST_RELATED: usize = 20;

#[derive(Default)]
pub struct Analysis {
    pub findings: Vec<Finding>,
    failures: Vec<Failure>,
}

impl Analysis {
    pub fn of(editor: &Editor, reads_registries: bool) -> Self {
        let checker = editor.checker(reads_registries);
        // A settings file stands for a whole tree, which is too much to walk at every keystroke.
        let (settings, files): (Vec<PathBuf>, Vec<PathBuf>) =
            editor.paths().cloned().partition(|path| paths::name(path) == SETTINGS);
        // Searching the whole repository is too slow for every keystroke.
        let search = if reads_registries { PortSearch::Repository } else { PortSearch::Ancestors };
        let mut report = checker.check(checker.finder.find(&files, search));
        let faults = settings.iter().filter_map(|path| checker.loader.settings.at(paths::parent(path)).err());
        report.failures.extend(faults);
        Self { findings: report.findings, failures: report.failures }
    }

    pub fn diagnostics(&self, editor: &Editor) -> BTreeMap<PathBuf, Vec<Value>> {
        let mut by_file: BTreeMap<PathBuf, Vec<Value>> = BTreeMap::new();
        for findings in self.findings.chunk_by(|left, right| left.place.file() == right.place.file()) {
            let diagnostics = findings.iter().take(MOST_DIAGNOSTICS).map(|finding| diagnostic(editor, finding));
            by_file.insert(findings[0].place.file().to_owned(), diagnostics.collect());
        }
        for failure in &self.failures {
            let closeness = |path: &&PathBuf| {
                path.iter().zip(failure.file.iter().flatten()).take_while(|(ours, theirs)| ours == theirs).count()
            };
            let nearest = editor.paths().max_by_key(closeness).and_then(|path| editor.source_at(path));
            let nearest = nearest.map(|source| Place::in_text(source, source.line(0)));
            let Some(place) = failure.place.as_deref().or(nearest.as_ref()) else { continue };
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
