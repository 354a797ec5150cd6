//! The library's surface. All that is public here is promised for ever.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::check::{Checker, Options};
use crate::files::Disk;
use crate::finding::{Finding, Severity};
use crate::project::discover::PortSearch;
use crate::registry::Repositories;
use crate::source::Unit;
use crate::support::{inert, paths};

/// One finding. Lines and columns count from 1, columns in characters, and the end is exclusive.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The rule's permanent id, such as `invalid-json`.
    pub rule: &'static str,
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// What vcpkg will do about it.
    pub consequence: String,
    /// What to write instead.
    pub help: String,
    /// An absolute path.
    pub file: PathBuf,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
}

/// The check could not be done: a path is missing, a file is unreadable, or the settings are bad.
#[derive(Debug)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// Checks the projects at or below `path` under their settings. It fetches nothing, and ignores `VCPKG_ROOT` and the
/// overlay variables.
///
/// ```
/// let findings = vcpkg_lint::check("corpus/demo")?;
/// assert_eq!(findings[0].rule, "invalid-json");
/// # Ok::<(), vcpkg_lint::Error>(())
/// ```
pub fn check(path: impl AsRef<Path>) -> Result<Vec<Diagnostic>, Error> {
    let current_directory = std::env::current_dir()
        .map_err(|error| Error(format!("cannot read the current directory: {error}")))?;
    let path = paths::join(&current_directory, path);
    let options = Options {
        current_directory,
        ..Options::default()
    };

    let checker = Checker::new(
        Arc::new(Disk),
        options,
        Some(Arc::new(Repositories::new(None))),
    );
    let report = checker.check(checker.finder.find(&[path], PortSearch::Repository));
    if let Some(failure) = report.failures.first() {
        return Err(Error(inert::line(&failure.message)));
    }

    Ok(report.findings.into_iter().map(diagnostic).collect())
}

fn diagnostic(finding: Finding) -> Diagnostic {
    let (start, end) = finding.place.bounds(Unit::Character);
    Diagnostic {
        rule: finding.rule,
        severity: finding.severity,
        file: finding.place.file().to_owned(),
        message: finding.message,
        consequence: finding.consequence,
        help: finding.help,
        line: start.line,
        column: start.column,
        end_line: end.line,
        end_column: end.column,
    }
}
