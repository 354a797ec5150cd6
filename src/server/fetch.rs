//! Fetches the registries of the open projects. The server does so only when the user chooses that action.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread;
use std::time::Duration;

use super::editor::Editor;
use super::event::Event;
use crate::check::Checker;
use crate::finding::Finding;
use crate::git::Online;
use crate::project::discover::PortSearch;
use crate::registry::Repositories;
use crate::rules::contents::{unknown_baseline, unknown_reference, unreachable_registry};

const TIMEOUT: Duration = Duration::from_secs(900);

/// Starts the fetch on a thread of its own, which sends `Event::Fetched` at the end.
pub fn start(editor: Editor, events: Sender<Event>) {
    let _ = thread::Builder::new().spawn(move || {
        let _ = events.send(Event::Fetched(fetch(&editor)));
    });
}

/// Fetches the registries. The error says why a registry is still not verified.
fn fetch(editor: &Editor) -> Result<(), String> {
    let online = Online {
        timeout: TIMEOUT,
        progress: |_| {},
    };
    let repositories = Arc::new(Repositories::new(Some(online)));
    let checker = Checker::new(
        editor.buffers().clone(),
        editor.options.clone(),
        Some(repositories),
    );
    let files = editor.project_files();
    let report = checker.check(checker.finder.find(&files, PortSearch::Repository));

    if let Some(failure) = report.failures.first() {
        return Err(failure.message.clone());
    }
    // Only a fetch shows these findings, so the next offline check would lose them.
    let is_about_a_registry = |finding: &&Finding| {
        [
            unreachable_registry::RULE.id,
            unknown_reference::RULE.id,
            unknown_baseline::RULE.id,
        ]
        .contains(&finding.rule)
    };
    let gap = report.unreported_gaps().next().map(|gap| &gap.finding);
    match report.findings.iter().find(is_about_a_registry).or(gap) {
        Some(finding) => Err(finding.message.clone()),
        None => Ok(()),
    }
}
