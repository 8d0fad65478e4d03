//! Spreads tasks over scoped threads. There is no thread pool, so a process can fork safely between
//! calls.

use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::error::Result;

/// The number of threads for a request, in which 0 means one for each core.
pub fn resolve(threads: usize) -> usize {
    /// Batches grow with the number of threads, so it has a bound.
    const MAX_THREADS: usize = 1024;
    match threads {
        0 => thread::available_parallelism().map_or(1, usize::from),
        _ => threads.min(MAX_THREADS),
    }
}

/// The results of `work` on each task, in the order of the tasks.
pub fn map<J: Send, R: Send>(
    threads: usize,
    tasks: impl ExactSizeIterator<Item = J> + Send,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    let threads = threads.min(tasks.len());
    if threads <= 1 {
        return tasks.map(work).collect();
    }
    let queue = Mutex::new(tasks.enumerate());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || std::iter::from_fn(next).map(|(i, task)| (i, work(task))).collect::<Vec<_>>();
    let mut results = thread::scope(|scope| {
        // Where the system refuses a thread, the others take its share.
        let helpers: Vec<_> = (1..threads)
            .filter_map(|_| thread::Builder::new().spawn_scoped(scope, drain).ok())
            .collect();
        let mut results = drain();
        for helper in helpers {
            results.extend(finish(helper));
        }
        results
    });
    results.sort_unstable_by_key(|&(i, _)| i);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Runs two closures: concurrently if `threads` is above 1, and otherwise in order.
pub fn both<A, B: Send>(
    threads: usize,
    first: impl FnOnce() -> A,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    // A scope would allocate a handle for this thread, which leak checkers report in C programs.
    if threads <= 1 {
        return (first(), second());
    }
    // Where the system refuses a thread, this one takes `second` back.
    let second = Mutex::new(Some(second));
    let run_second = || {
        let second = second.lock().unwrap_or_else(PoisonError::into_inner).take();
        second.expect("only one thread runs it")()
    };
    thread::scope(|scope| {
        let helper = thread::Builder::new().spawn_scoped(scope, run_second).ok();
        let first = first();
        (first, helper.map_or_else(run_second, finish))
    })
}

/// Joins a thread, and passes its panic on.
fn finish<R>(helper: thread::ScopedJoinHandle<R>) -> R {
    helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Runs `work` on every task, and returns the error of the earliest task that failed.
pub fn try_each<J: Send>(
    threads: usize,
    tasks: impl ExactSizeIterator<Item = J> + Send,
    work: impl Fn(J) -> Result<()> + Sync,
) -> Result<()> {
    map(threads, tasks, work).into_iter().collect()
}
