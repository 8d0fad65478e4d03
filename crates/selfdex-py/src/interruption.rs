//! Runs long work with the GIL released, in such a way that Ctrl-C still ends it.
//!
//! Python runs its signal handlers only when the main thread polls for signals. A query polls between its
//! batches. A build cannot poll inside a sort or a read, so it runs on a background thread while the caller polls.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::failure::Result;

/// Polls are rare because each takes the GIL, which can mean a wait of 5 ms in a busy program.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Polls for signals during a query, and keeps the exception that a handler raises.
pub struct Interruption {
    caller: ThreadId,
    started: Instant,
    /// The number of poll intervals that had passed at the last poll.
    last_poll: AtomicU64,
    raised: OnceLock<PyErr>,
}

impl Interruption {
    /// A handle to the index whose queries stop when a signal handler raises.
    pub fn watch(index: &selfdex::Index) -> (selfdex::Index, Arc<Self>) {
        let (caller, started) = (thread::current().id(), Instant::now());
        let own = Arc::new(Self { caller, started, last_poll: 0.into(), raised: OnceLock::new() });
        let polled = own.clone();
        (index.stop_when(move || polled.poll()), own)
    }

    fn poll(&self) -> bool {
        let due = self.started.elapsed().div_duration_f64(POLL_INTERVAL) as u64;
        if thread::current().id() == self.caller
            && self.last_poll.swap(due, SeqCst) < due
            && let Some(Err(error)) = Python::try_attach(|py| py.check_signals())
        {
            self.raised.get_or_init(|| error);
        }
        self.raised.get().is_some()
    }

    /// Runs a query of the watched index with the GIL released. A handler's exception replaces the result.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        query: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let result = py.detach(query);
        self.raised.get().map_or(result, |error| Err(error.clone_ref(py).into()))
    }
}

/// The state that background work shares with its caller: the progress, and the request to stop.
#[derive(Default)]
pub struct Status {
    stage: Mutex<String>,
    pub bytes: AtomicU64,
    pub is_stopped: AtomicBool,
    /// Whether a named temporary file exists. A caller that stops the work then waits for its removal.
    pub is_writing: AtomicBool,
    pub advice: OnceLock<String>,
}

impl Status {
    pub fn start(&self, stage: impl ToString) {
        *self.stage.lock().unwrap_or_else(PoisonError::into_inner) = stage.to_string();
    }

    fn report(&self, progress: &Bound<PyAny>) -> PyResult<()> {
        progress.py().check_signals()?;
        let stage = self.stage.lock().unwrap_or_else(PoisonError::into_inner).clone();
        progress.call1((stage, self.bytes.load(SeqCst))).map(drop)
    }

    /// Runs `work` on a background thread, and calls `progress` until it ends. If `progress` or a signal handler
    /// raises, the work is told to stop, and this returns at once unless the work is writing.
    pub fn run_in_background<T: Send + 'static>(
        &self,
        progress: &Bound<PyAny>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, mut receiver) = mpsc::channel();
        // The stack is as large as that of a program's main thread.
        let thread = thread::Builder::new().name("selfdex".into()).stack_size(8 << 20);
        thread.spawn(move || drop(sender.send(work()))).map_err(PyErr::from)?;
        loop {
            // `detach` needs `Send`. A receiver is not `Sync`, so it is lent by `&mut`.
            let receiver = &mut receiver;
            let lent = &mut *receiver;
            match progress.py().detach(move || lent.recv_timeout(POLL_INTERVAL)) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("selfdex has panicked; see above").into());
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(error) = self.report(progress) {
                self.is_stopped.store(true, SeqCst);
                if self.is_writing.load(SeqCst) {
                    progress.py().detach(move || drop(receiver.recv()));
                }
                return Err(error.into());
            }
        }
    }
}
