//! The thread that reads registries, so that typing never waits for them.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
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
        while let Some(job) = after_a_pause(&jobs) {
            let _ = events.send(analyse(job));
        }
    });
    sender
}

/// The newest job, once no other has come for a while. `None` means that the server has ended.
fn after_a_pause(jobs: &Receiver<Job>) -> Option<Job> {
    let mut job = jobs.recv().ok()?;
    loop {
        match jobs.recv_timeout(PAUSE) {
            Ok(newer) => job = newer,
            Err(RecvTimeoutError::Timeout) => return Some(job),
            Err(RecvTimeoutError::Disconnected) => return None,
        }
    }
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
        assert_eq!(after_a_pause(&jobs).unwrap().generation, 2);

        sender.send(job(3)).unwrap();
        drop(sender);
        assert!(after_a_pause(&jobs).is_none());
    }
}
