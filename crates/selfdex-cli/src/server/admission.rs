//! Decides which queries may run, and when one must stop.
//!
//! A query's cost shows only as it runs. So each starts at once, and one that outlasts [`QUICK_TIME`] must win one
//! of a few places for slow queries, or stop. Slow queries thus never fill the places of quick ones.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use hyper::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::limits::{Limits, QUERIES, QUICK_TIME};
use super::reply::Refusal;

pub struct Admission {
    places: Arc<Semaphore>,
    slow_places: Arc<Semaphore>,
    time: Duration,
    is_ending: AtomicBool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stopped {
    ClientLeft,
    OutOfTime,
    TooManySlow,
    Ending,
}

/// A running query's place, which is free again once the query has ended.
pub struct Ticket {
    admission: Arc<Admission>,
    started: Instant,
    _place: OwnedSemaphorePermit,
    slow_place: OnceLock<Option<OwnedSemaphorePermit>>,
    stopped: OnceLock<Stopped>,
}

/// Stops the query when dropped, as hyper does with a request whose client has left.
pub struct Waiting(pub Arc<Ticket>);

impl Drop for Waiting {
    fn drop(&mut self) {
        let _ = self.0.stopped.set(Stopped::ClientLeft);
    }
}

impl Admission {
    pub fn new(Limits { time, slow_queries, .. }: Limits) -> Self {
        let places = |count| Arc::new(Semaphore::new(count));
        Self {
            places: places(QUERIES + slow_queries),
            slow_places: places(slow_queries),
            time,
            is_ending: false.into(),
        }
    }

    pub fn admit(self: &Arc<Self>) -> Result<Waiting, Refusal> {
        let place = self.places.clone().try_acquire_owned();
        let _place = place.map_err(|_| {
            Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "too many queries are running; try again")
        })?;
        let (slow_place, stopped) = Default::default();
        Ok(Waiting(Arc::new(Ticket {
            admission: self.clone(),
            started: Instant::now(),
            _place,
            slow_place,
            stopped,
        })))
    }

    /// The number of queries that are running.
    pub fn running(&self, limits: Limits) -> usize {
        QUERIES + limits.slow_queries - self.places.available_permits()
    }

    pub fn stop_all(&self) {
        self.is_ending.store(true, Relaxed);
    }
}

impl Ticket {
    /// Once true, it stays true.
    pub fn must_stop(&self) -> bool {
        self.must_stop_after(self.started.elapsed())
    }

    fn must_stop_after(&self, elapsed: Duration) -> bool {
        let Admission { slow_places, time, is_ending, .. } = &*self.admission;
        let has_slow_place = || {
            self.slow_place.get_or_init(|| slow_places.clone().try_acquire_owned().ok()).is_some()
        };
        let cause = match elapsed {
            _ if is_ending.load(Relaxed) => Stopped::Ending,
            _ if elapsed > *time => Stopped::OutOfTime,
            _ if elapsed > QUICK_TIME && !has_slow_place() => Stopped::TooManySlow,
            _ => return self.stopped.get().is_some(),
        };
        let _ = self.stopped.set(cause);
        true
    }

    /// The reply to a query that was stopped.
    pub fn refusal(&self) -> Option<Refusal> {
        let message = match self.stopped.get()? {
            Stopped::OutOfTime => {
                format!("the query was stopped after {:?}; make it narrower", self.admission.time)
            }
            Stopped::TooManySlow => {
                "too many slow queries are running; try again, or make this one narrower".into()
            }
            Stopped::Ending | Stopped::ClientLeft => "the server is ending; try again later".into(),
        };
        Some(Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_queries_leave_room_for_quick_ones() {
        let limits = Limits { time: 10 * QUICK_TIME, results: 1, slow_queries: 1 };
        let admission = Arc::new(Admission::new(limits));
        let [slow, second, quick] = [(); 3].map(|()| admission.admit().unwrap());
        assert!(!slow.0.must_stop_after(2 * QUICK_TIME));
        assert!(second.0.must_stop_after(2 * QUICK_TIME) && !quick.0.must_stop_after(QUICK_TIME));
        assert_eq!(second.0.stopped.get(), Some(&Stopped::TooManySlow));
        assert!(slow.0.must_stop_after(11 * QUICK_TIME));
        drop(slow);
        assert!(
            second.0.must_stop_after(2 * QUICK_TIME) && !quick.0.must_stop_after(2 * QUICK_TIME)
        );

        let others = Vec::from_iter(std::iter::from_fn(|| admission.admit().ok()));
        assert_eq!((others.len(), admission.running(limits)), (QUERIES - 1, QUERIES + 1));
        let abandoned = quick.0.clone();
        drop(quick);
        assert!(abandoned.must_stop_after(Duration::ZERO));
    }
}
