//! Words the findings that rest on our cache, in a run without `--online`.

use super::prelude::*;
use crate::project::DeclaredRegistry;
use crate::registry::RegistrySnapshot;
use crate::support::prose::with_full_stop;

/// Dates a fault that a newer fetch could cure, and makes a note of it.
pub fn as_of(finding: Finding, declared: DeclaredRegistry<'_>, date: &str) -> Finding {
    Finding {
        message: format!("as of the fetch on {date}, {}", finding.message),
        consequence: format!(
            "unless the registry has changed since, {}",
            finding.consequence
        ),
        help: format!(
            "run `vcpkg-lint --online` to fetch it again. If the fault stays: {}",
            finding.help
        ),
        fix: None,
        ..finding
    }
    .cure(Cure::Fetch(declared.url().to_owned()))
    .lowered(Severity::Note, "a newer fetch could cure it")
}

/// The finding for the error of a whole registry. It leaves the check partial if a newer fetch could cure it.
pub fn of_registry(
    finding: Finding,
    declared: DeclaredRegistry<'_>,
    snapshot: &RegistrySnapshot,
) -> Finding {
    match snapshot.date_of_curable_error() {
        Some(date) => as_of(finding, declared, date).unconfirmed(),
        None => finding,
    }
}

/// Says that an error was read from the cache, because a version may have been overwritten since.
pub fn with_caveat(finding: Finding, declared: DeclaredRegistry<'_>, date: &str) -> Finding {
    let help = format!(
        "{} This is the registry as it was fetched on {date}; `vcpkg-lint --online` checks it as it is now",
        with_full_stop(&finding.help)
    );
    Finding { help, ..finding }.cure(Cure::Fetch(declared.url().to_owned()))
}
