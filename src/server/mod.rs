//! The language server. Findings that need no registry are published at once. A second thread then
//! adds the rest, and a third checks the projects that have no open file.

mod actions;
mod analysis;
mod background;
mod cache;
mod carried;
mod client;
mod closed;
mod commands;
mod completion;
mod cures;
mod cursor;
mod editor;
mod event;
mod features;
mod fetch;
mod folders;
mod hints;
mod hover;
mod navigation;
mod published;
mod replies;
mod session;
mod threads;
mod transport;
mod watch;
mod worker;
mod workspace;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Instant;

use lsp_server::Message;

use self::event::Event;
use self::session::Session;
use self::watch::POLL;
use crate::check::Options;
use crate::support::interrupt;

/// Serves until the editor leaves. Tells whether it asked for a shutdown first.
pub fn run(options: Options) -> bool {
    let (sender, events) = mpsc::channel();
    transport::listen(sender.clone());
    let mut session = Session::new(options, sender);

    let mut last_poll = Instant::now();
    loop {
        if last_poll.elapsed() >= POLL {
            session.poll();
            last_poll = Instant::now();
        }

        let event = match events.recv_timeout(POLL.saturating_sub(last_poll.elapsed())) {
            Ok(event) => event,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => break,
        };
        match event {
            Event::Message(Message::Notification(notification)) => session.notice(notification),
            Event::Message(Message::Request(request)) => session.answer(request),
            Event::Message(Message::Response(response)) => session.take_response(&response),
            Event::WorkspaceChecked(closed) => session.publish_closed(closed),
            Event::Analysed(analysed) => session.publish(analysed),
            Event::DiskChanged => session.reread_disk(),
            Event::Fetched(result) => session.finish_fetch(result),
            Event::EndOfInput => break,
        }
    }

    let was_shut_down = session.is_shut_down();
    // This closes the channels of the threads that wait for work, which ends them.
    drop(session);
    threads::wait_for_all();
    // A fetch may still be running.
    interrupt::clean_up();
    was_shut_down
}
