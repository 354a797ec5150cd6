//! The thread that reads registries, so that typing never waits for them.

use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use super::analysis::Analysis;
use super::editor::Editor;
use super::event::{Analysed, Event};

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
    let _ = thread::Builder::new().spawn(move || {
        while let Ok(mut job) = jobs.recv() {
            while let Ok(newer) = jobs.recv_timeout(PAUSE) {
                job = newer;
            }
            let _ = events.send(analyse(job));
        }
    });
    sender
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
