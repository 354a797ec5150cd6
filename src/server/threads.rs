//! The server's threads, which end before the program does. Windows kills a thread that is still running at the exit, and
//! a lock that the thread holds then can make the exit hang.

use std::io;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::support::memo::lock;

/// How long the exit waits for work that is under way. VS Code kills a server that needs more than two seconds.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(2);

static RUNNING: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

pub fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    join_finished();
    let thread = thread::Builder::new().spawn(work)?;
    lock(&RUNNING).push(thread);
    Ok(())
}

/// Waits until every thread has ended, or for `LONGEST_WAIT`.
pub fn wait_for_all() {
    let started = Instant::now();
    loop {
        join_finished();
        if lock(&RUNNING).is_empty() || started.elapsed() >= LONGEST_WAIT {
            return;
        }
        thread::sleep(POLL);
    }
}

/// A thread whose work is finished still has to be removed by the system, and only `join` waits for that.
fn join_finished() {
    for thread in lock(&RUNNING).extract_if(.., |thread| thread.is_finished()) {
        let _ = thread.join();
    }
}

/// The newest job, once no other has come for `pause` and `must_wait` is false. `None` means that the server has ended.
pub fn after_a_pause<Job>(
    mut job: Job,
    jobs: &Receiver<Job>,
    pause: Duration,
    must_wait: impl Fn() -> bool,
) -> Option<Job> {
    loop {
        match jobs.recv_timeout(pause) {
            Ok(newer) => job = newer,
            Err(RecvTimeoutError::Timeout) if must_wait() => {}
            Err(RecvTimeoutError::Timeout) => return Some(job),
            Err(RecvTimeoutError::Disconnected) => return None,
        }
    }
}
