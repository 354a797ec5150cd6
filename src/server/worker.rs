//! The thread that reads registries, so that typing never waits for them.

use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use super::analysis::Analysis;
use super::editor::Editor;
use super::event::Event;
use super::watch::{Watch, WatchedFiles};

/// Registries are read once the typing pauses for this long.
const PAUSE: Duration = Duration::from_millis(150);

pub fn start_worker(events: Sender<Event>) -> Sender<(u64, Editor)> {
    let (sender, states) = mpsc::channel::<(u64, Editor)>();
    let _ = thread::Builder::new().spawn(move || {
        while let Ok(first) = states.recv() {
            let (generation, editor) = std::iter::from_fn(|| states.recv_timeout(PAUSE).ok())
                .last()
                .unwrap_or(first);
            let watch = Arc::<Watch>::default();
            let checker = editor.checker_of(
                Arc::new(WatchedFiles {
                    files: editor.buffers(),
                    watch: Arc::clone(&watch),
                }),
                true,
            );
            let send = |analysis: Analysis| {
                drop(events.send(Event::Analysed(generation, analysis, Arc::clone(&watch))))
            };
            let analysis = Analysis::of(&editor, &checker);
            send(analysis.clone());
            analysis
                .with_registries(&editor, &checker)
                .into_iter()
                .for_each(send);
        }
    });
    sender
}
