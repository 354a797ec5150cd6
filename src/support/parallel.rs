//! Spreads independent work over the cores.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, ScopedJoinHandle};

/// Items that a thread takes at a time. Fewer than this are not worth starting one.
const BATCH: usize = 16;

/// Maps `items`, keeping their order.
pub fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    if items.len() <= BATCH {
        return items.iter().map(work).collect();
    }

    let next = AtomicUsize::new(0);
    let take_batches = || {
        let mut done: Vec<(usize, Vec<R>)> = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(batch) = items.chunks(BATCH).nth(index) else {
                return done;
            };
            done.push((index, batch.iter().map(&work).collect()));
        }
    };

    let threads = thread::available_parallelism()
        .map_or(1, usize::from)
        .min(items.len().div_ceil(BATCH));
    let mut batches = thread::scope(|scope| {
        // Where the system refuses a thread, this one does its share.
        let helpers: Vec<_> = (1..threads)
            .filter_map(|_| {
                thread::Builder::new()
                    .spawn_scoped(scope, take_batches)
                    .ok()
            })
            .collect();
        let mut batches = take_batches();
        for helper in helpers {
            batches.extend(join(helper));
        }
        batches
    });

    batches.sort_by_key(|&(index, _)| index);
    let mut results = Vec::with_capacity(items.len());
    results.extend(batches.into_iter().flat_map(|(_, results)| results));
    results
}

/// Does `other` on a second thread while this one does `own`. The result of `other` is `None` if the system refuses the
/// thread.
pub fn both<A, B: Send>(
    own: impl FnOnce() -> A,
    other: impl FnOnce() -> B + Send,
) -> (A, Option<B>) {
    thread::scope(|scope| {
        let helper = thread::Builder::new().spawn_scoped(scope, other);
        (own(), helper.ok().map(join))
    })
}

/// The end of a scope waits only for a thread's work. This also waits for the thread, so that it cannot be running at the
/// program's exit.
fn join<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
