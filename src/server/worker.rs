//! The thread that reads registries, so that typing never waits for them.

use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use super::analysis::Analysis;
use super::editor::Editor;
use super::event::{Analysed, Event};
use super::threads;

/// Registries are read once the typing pauses for this long.
const PAUSE: Duration = Duration::from_millis(150);

/// A state of the files to analyse.
pub struct Job {
    pub generation: u64,
    pub editor: Editor,
    /// The disk may have changed since the editor's caches were filled.
    pub may_be_stale: bool,
}

pub fn start(events: Sender<Event>) -> Sender<Job> {
    let (sender, jobs) = mpsc::channel();
    let _ = threads::spawn(move || {
        while let Some(job) = next_job(&jobs) {
            let _ = events.send(analyse(job));
        }
    });
    sender
}

fn next_job(jobs: &Receiver<Job>) -> Option<Job> {
    threads::after_a_pause(jobs.recv().ok()?, jobs, PAUSE, || false)
}

fn analyse(job: Job) -> Event {
    let editor = &job.editor;
    if job.may_be_stale && editor.has_disk_changed() {
        return Event::DiskChanged;
    }

    let checker = editor.checker();
    Event::Analysed(Analysed {
        generation: job.generation,
        analysis: Analysis::of(editor, &checker).with_registries(editor, &checker),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::Options;

    #[test]
    fn a_job_is_dropped_when_the_server_ends() {
        let job = |generation| Job {
            generation,
            editor: Editor::new(Options::default()),
            may_be_stale: false,
        };
        let (sender, jobs) = mpsc::channel();
        sender.send(job(1)).unwrap();
        sender.send(job(2)).unwrap();
        assert_eq!(next_job(&jobs).unwrap().generation, 2);

        sender.send(job(3)).unwrap();
        drop(sender);
        assert!(next_job(&jobs).is_none());
    }
}
