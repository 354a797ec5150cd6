//! The commands that fetch. The server runs them only when the user chooses one, and contacts only the hosts that it
//! has named.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread;
use std::time::Duration;

use serde_json::Value;

use super::commands::UPDATE_BASELINE;
use super::cures;
use super::editor::Editor;
use super::event::{Event, Fetched};
use super::replies::{MessageKind, show_message};
use crate::check::Checker;
use crate::finding::Cure;
use crate::git::Online;
use crate::model::repository::{self, Address};
use crate::project::discover::PortSearch;
use crate::project::target::{Discovery, Target};
use crate::registry::Repositories;
use crate::support::paths;
use crate::support::prose::list;
use crate::update::{self, Verdict};

const ONLINE: Online = Online {
    timeout: Duration::from_secs(900),
    progress: |_| {},
};

/// Runs a command on a thread of its own, which sends `Event::Fetched` at the end. `params` are those of
/// `executeCommand`, and `folders` those of the workspace.
pub fn start(editor: Editor, params: Value, folders: Vec<PathBuf>, events: Sender<Event>) {
    // The exit does not wait for this thread, because a fetch can take minutes. It kills git instead.
    let _ = thread::Builder::new().spawn(move || {
        let arguments = &params["arguments"];
        let project = arguments[0]
            .as_str()
            .and_then(|uri| paths::from_file_uri(uri, cfg!(windows)));
        let project = project.map(|path| Target::at(&paths::join(Path::new(""), path)));

        let outcome = match (project, arguments[1].as_str()) {
            (Some(project), Some(url)) if params["command"] == UPDATE_BASELINE => {
                update_baseline(&editor, &project, url, arguments[2].as_str())
            }
            (Some(project), Some(url)) => fetch(&editor, vec![project], &[url.to_owned()]),
            _ => fetch_all(&editor, &folders),
        };
        let _ = events.send(Event::Fetched(outcome));
    });
}

/// A checker that fetches only these URLs. It tells the user their hosts.
fn fetching_checker(editor: &Editor, urls: &[String]) -> Checker {
    let hosts: BTreeSet<String> = urls.iter().map(|url| repository::host(url)).collect();
    show_message(
        MessageKind::Info,
        &format!(
            "fetching from {}; the first time, this can take minutes",
            list(hosts, "and")
        ),
    );

    let repositories = Arc::new(Repositories::fetching_only(ONLINE, urls));
    Checker::new(
        editor.buffers().clone(),
        editor.options.clone(),
        Some(repositories),
    )
}

/// Fetches the private registries of every project, and the public catalog only if nothing here can stand in for it.
fn fetch_all(editor: &Editor, folders: &[PathBuf]) -> Fetched {
    let checker = editor.checker();
    let paths = [&editor.project_files(), folders].concat();
    let results = checker.check_all(checker.finder.find(&paths, PortSearch::Repository), Ok);

    let mut urls = BTreeSet::new();
    for report in &results.reports {
        let findings = report
            .findings
            .iter()
            .chain(report.gaps.iter().map(|gap| &gap.finding));
        for cure in findings.flat_map(|finding| &finding.cures) {
            if let Cure::Fetch(url) = cure {
                urls.insert(url.clone());
            }
        }
        if let Ok(loaded) = checker.loader.load(&report.target) {
            let private = loaded
                .as_vcpkg_reads()
                .registries()
                .filter(|declared| declared.has_commits() && !declared.is_public_catalog());
            let remote = private
                .map(|declared| declared.url())
                .filter(|url| !matches!(repository::classify(url), Address::Local(_)));
            urls.extend(remote.map(str::to_owned));
        }
    }

    if urls.is_empty() {
        return Fetched::Done("no project has a registry that needs to be fetched".to_owned());
    }
    let targets = results
        .reports
        .into_iter()
        .map(|report| report.target)
        .collect();
    fetch(editor, targets, &Vec::from_iter(urls))
}

/// Checks the projects as `--online` does. The cache keeps what that has found, so the next check shows it.
fn fetch(editor: &Editor, targets: Vec<Target>, urls: &[String]) -> Fetched {
    let checker = fetching_checker(editor, urls);
    let report = checker.check(Discovery {
        targets,
        ..Discovery::default()
    });
    if let Some(failure) = report.failures.first() {
        return Fetched::Failed(failure.message.clone());
    }

    match checker.repositories().and_then(Repositories::unreachable) {
        Some(reason) => Fetched::Failed(format!("the fetch failed: {reason}")),
        None => Fetched::Done("the fetch is done, and the findings are up to date".to_owned()),
    }
}

fn update_baseline(editor: &Editor, target: &Target, url: &str, need: Option<&str>) -> Fetched {
    let checker = fetching_checker(editor, &[url.to_owned()]);
    let request = cures::update_request(url, need);
    let planned = checker
        .loader
        .load(target)
        .and_then(|loaded| Ok(update::plan(&checker, loaded.as_intended()?, &request)));
    let update = match planned {
        Ok(update) => update,
        Err(failure) => return Fetched::Failed(failure.message),
    };

    if update.verdict == Verdict::Verified {
        return Fetched::Edits(update.edits);
    }
    let failure = update.failure.map(|failure| failure.message);
    let blocker = update
        .blockers
        .first()
        .map(|finding| finding.message.clone());
    let reason = failure.or(blocker).or(update.diff.notes.first().cloned());
    Fetched::Failed(format!(
        "the baseline was not changed: {}",
        reason.as_deref().unwrap_or("it is up to date")
    ))
}
