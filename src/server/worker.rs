//! The thread that reads registries, so that typing never waits for them.

use super::analysis::Analysis;
use super::editor::Editor;
use super::event::Event;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

/// Registries are read once the typing pauses for this long.
const PAUSE: Duration = Duration::from_millis(150);

pub fn start_worker(events: Sender<Event>) -> Sender<(u64, Editor)> {
    let (sender, states) = mpsc::channel::<(u64, Editor)>();
    let _ = thread::Builder::new().spawn(move || {
        while let Ok(first) = states.recv() {
            let (generation, editor) = std::iter::from_fn(|| states.recv_timeout(PAUSE).ok()).last().unwrap_or(first);
            let _ = events.send(Event::Analysed(generation, Analysis::of(&editor, true)));
        }
    });
    sender
}
