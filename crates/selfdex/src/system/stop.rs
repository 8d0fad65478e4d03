//! Cooperative cancellation of builds and queries.

use std::sync::Arc;

use crate::error::{Error, Result};

/// The caller's test for whether to stop. Any worker thread may call it, between units of work.
#[derive(Clone, Default)]
pub struct Stop(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Stop {
    pub fn when(is_wanted: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(is_wanted)))
    }

    /// Fails with [`Error::Stopped`] if the caller wants the work to stop.
    pub fn check_stop(&self) -> Result<()> {
        if self.0.as_ref().is_some_and(|it| it()) { Err(Error::Stopped) } else { Ok(()) }
    }
}
