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
    let mut results: Vec<_> = (0..tasks.len()).map(|_| None).collect();
    let queue = Mutex::new(tasks.zip(&mut results));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || {
        while let Some((task, result)) = next() {
            *result = Some(work(task));
        }
    };
    beside_helpers(threads - 1, &drain, &mut &drain);
    drop(queue);
    results.into_iter().map(|it| it.expect("every task has run")).collect()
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
    let (mut first, second) = ((Some(first), None), Mutex::new((Some(second), None)));
    let run_second = || {
        let (task, result) = &mut *second.lock().unwrap_or_else(PoisonError::into_inner);
        task.take().into_iter().for_each(|task| *result = Some(task()));
    };
    beside_helpers(1, &run_second, &mut || first.1 = first.0.take().map(|task| task()));
    // The system may have refused a thread.
    run_second();
    let second = second.into_inner().unwrap_or_else(PoisonError::into_inner);
    first.1.zip(second.1).expect("both have run")
}

/// Runs `own` on this thread, and `help` on up to `helpers` others, as many as the system grants.
/// It is not generic, so that the code for threads is compiled once.
fn beside_helpers(helpers: usize, help: &(dyn Fn() + Sync), own: &mut dyn FnMut()) {
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, help).ok();
        let helpers: Vec<_> = (0..helpers).filter_map(spawn).collect();
        own();
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}

/// Runs `work` on every task, and returns the error of the earliest task that failed.
pub fn try_each<J: Send>(
    threads: usize,
    tasks: impl ExactSizeIterator<Item = J> + Send,
    work: impl Fn(J) -> Result<()> + Sync,
) -> Result<()> {
    map(threads, tasks, work).into_iter().collect()
}
