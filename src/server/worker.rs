//! The thread that reads registries, so that typing never waits for them.

use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use super::analysis::Analysis;
use super::editor::Editor;
use super::event::{Analysed, Event};
use super::watch::{Watch, WatchedFiles};

/// Registries are read once the typing pauses for this long.
const PAUSE: Duration = Duration::from_millis(150);

/// A state of the files to analyse.
pub struct Job {
    pub generation: u64,
    pub editor: Editor,
}

pub fn start(events: Sender<Event>) -> Sender<Job> {
    let (sender, jobs) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || {
        while let Ok(mut job) = jobs.recv() {
            while let Ok(newer) = jobs.recv_timeout(PAUSE) {
                job = newer;
            }
            analyse(job, &events);
        }
    });
    sender
}

fn analyse(Job { generation, editor }: Job, events: &Sender<Event>) {
    let watch = Arc::<Watch>::default();
    let files = WatchedFiles {
        files: editor.buffers(),
        watch: Arc::clone(&watch),
    };
    let checker = editor.checker_of(Arc::new(files));
    let send = |analysis: Analysis| {
        let watch = Arc::clone(&watch);
        let _ = events.send(Event::Analysed(Analysed {
            generation,
            analysis,
            watch,
        }));
    };

    let analysis = Analysis::of(&editor, &checker);
    send(analysis.clone());

    if let Some(analysis) = analysis.with_registries(&editor, &checker) {
        send(analysis);
    }
}
