//! The whole text in plain bytes, which a search with errors unpacks once it has checked many candidates.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::Index;

pub struct TextCache {
    /// The threads that unpack the text.
    pub threads: usize,
    /// The steps that short extractions have taken so far.
    steps: AtomicUsize,
    /// All that the segments store; `None` if the memory was short.
    pub text: OnceLock<Option<Vec<u8>>>,
}

impl TextCache {
    /// Adds to the steps so far, and returns their sum.
    pub fn spend(&self, steps: usize) -> usize {
        self.steps.fetch_add(steps, Relaxed).saturating_add(steps)
    }
}

impl Index {
    /// Lets this handle and its clones unpack the text. The memory is freed with the last of them.
    pub(crate) fn allow_text_cache(&mut self) {
        let (threads, (steps, text)) = (self.threads, Default::default());
        self.text_cache.get_or_insert_with(|| Arc::new(TextCache { threads, steps, text }));
    }
}
