//! The thread that checks every project of the workspace as it is on the disk, so that a fault shows while its files are
//! closed. It checks again when the editor reports a change, or when its own look at the disk finds one.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::analysis::{diagnostic, failure_diagnostic};
use super::closed::ClosedDiagnostics;
use super::editor::Editor;
use super::event::Event;
use super::threads;
use super::watch::{POLL, Watch};
use crate::check::{Checker, Options, Purpose, Results};
use crate::finding::{Place, Severity};
use crate::git;
use crate::project::discover::PortSearch;
use crate::registry::Observer;
use crate::support::paths;

/// A checkout reports many files one after the other, so the check waits for this long a pause.
const PAUSE: Duration = Duration::from_millis(300);

/// How many times as long as its last look at the disk the thread rests. That keeps a large workspace idle.
const REST_AFTER_LOOK: u32 = 500;

/// The same after a check that only such a look has caused, because a build can change the disk all the time.
const REST_AFTER_CHECK: u32 = 10;

pub struct Job {
    pub folders: Vec<PathBuf>,
    pub options: Options,
}

pub struct Background {
    jobs: Sender<Job>,
    /// Whether the open files are being checked. They come first.
    pub must_wait: Arc<AtomicBool>,
}

impl Background {
    pub fn start(events: Sender<Event>) -> Self {
        let (jobs, receiver) = mpsc::channel();
        let must_wait = Arc::<AtomicBool>::default();
        let thread = Thread {
            jobs: receiver,
            events,
            must_wait: Arc::clone(&must_wait),
        };
        let _ = threads::spawn(move || {
            thread.run();
        });
        Self { jobs, must_wait }
    }

    pub fn check(&self, job: Job) {
        let _ = self.jobs.send(job);
    }
}

struct Thread {
    jobs: Receiver<Job>,
    events: Sender<Event>,
    must_wait: Arc<AtomicBool>,
}

impl Thread {
    fn run(&self) -> Option<()> {
        let mut job = self.jobs.recv().ok()?;
        loop {
            let must_wait = || self.must_wait.load(Ordering::Relaxed);
            job = threads::after_a_pause(job, &self.jobs, PAUSE, must_wait)?;
            let started = Instant::now();
            let (diagnostics, watches) = check(&job);
            self.events
                .send(Event::WorkspaceChecked(diagnostics))
                .ok()?;

            let rest = POLL.max(started.elapsed() * REST_AFTER_CHECK);
            job = self.wait_for_a_change(job, &watches, rest)?;
        }
    }

    /// The next job, or this one again if the disk changes. `None` means that the server has ended.
    fn wait_for_a_change(&self, job: Job, watches: &Watches, first_rest: Duration) -> Option<Job> {
        let mut next_look = Instant::now() + first_rest;
        loop {
            match self.jobs.recv_timeout(POLL) {
                Ok(newer) => return Some(newer),
                Err(RecvTimeoutError::Disconnected) => return None,
                Err(RecvTimeoutError::Timeout) => {}
            }
            if watches.repositories.has_changed() {
                return Some(job);
            }

            let started = Instant::now();
            if started >= next_look {
                if watches.files.has_changed() {
                    return Some(job);
                }
                next_look = started + started.elapsed() * REST_AFTER_LOOK;
            }
        }
    }
}

/// What a check has read.
struct Watches {
    /// The git directories of the folders and of the registries. They are few, and show a checkout or a fetch.
    repositories: Arc<Watch>,
    files: Arc<Watch>,
}

/// Checks the folders with caches of its own, which end with the check.
fn check(job: &Job) -> (ClosedDiagnostics, Watches) {
    let editor = Editor::new(Options {
        purpose: Purpose::ReportWithoutGaps,
        ..job.options.clone()
    });
    let watches = Watches {
        repositories: Arc::clone(&editor.cache.watch),
        files: Arc::clone(&editor.workspace.watch),
    };
    for top in job
        .folders
        .iter()
        .filter_map(|folder| git::work_tree_of(folder))
    {
        watches.repositories.add_repository(top);
    }

    let checker: Checker = editor.checker();
    let discovery = checker.finder.find(&job.folders, PortSearch::Repository);
    let results = checker.check_all(discovery, Ok);
    (diagnostics(&editor, results), watches)
}

/// The errors and warnings. Notes are shown only for open files, because nobody has asked for them.
fn diagnostics(editor: &Editor, Results { reports, failures }: Results) -> ClosedDiagnostics {
    // Errors come first, because the number of files is limited.
    let mut closed = ClosedDiagnostics::default();
    for failure in &failures {
        let place = failure.place.as_deref().cloned().or_else(|| {
            failure
                .file
                .as_deref()
                .filter(|file| file.is_file())
                .map(Place::of_file)
        });
        if let Some(place) = place {
            let file = place.file();
            closed.add(paths::parent(file), file, || {
                failure_diagnostic(editor, failure, &place)
            });
        }
    }
    for severity in [Severity::Error, Severity::Warning] {
        for report in &reports {
            let findings = report.findings.iter();
            for finding in findings.filter(|finding| finding.severity == severity) {
                closed.add(&report.target.directory, finding.place.file(), || {
                    diagnostic(editor, finding)
                });
            }
        }
    }
    closed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_check_starts_when_the_server_ends() {
        let (sender, jobs) = mpsc::channel();
        let (events, results) = mpsc::channel();
        let job = Job {
            folders: Vec::new(),
            options: Options::default(),
        };
        sender.send(job).unwrap();
        drop(sender);

        let thread = Thread {
            jobs,
            events,
            must_wait: Arc::default(),
        };
        thread.run();
        assert!(results.try_recv().is_err());
    }
}
