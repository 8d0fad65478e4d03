//! The queries of a batch that are in flight together.

use std::ops::Deref;

/// Enough to keep the memory busy, and few enough for their lines to stay in the nearest cache.
pub const LANES: usize = 64;

/// A list of at most [`LANES`] queries, which moves them without a branch: whether a query has
/// finished a step is as good as random.
pub struct Lanes<T> {
    items: [T; LANES],
    len: usize,
}

impl<T: Copy + Default> Lanes<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { items: [T::default(); LANES], len: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        debug_assert!(self.len < LANES);
        self.items[self.len % LANES] = item;
        self.len += 1;
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Advances each query once. Those for which `advance` is true replace the contents of `done`.
    #[inline(always)]
    pub fn advance(&mut self, done: &mut Self, mut advance: impl FnMut(&mut T) -> bool) {
        let mut kept = 0;
        for i in 0..self.len {
            let mut item = self.items[i % LANES];
            let is_done = advance(&mut item);
            done.items[(i - kept) % LANES] = item;
            self.items[kept % LANES] = item;
            kept += usize::from(!is_done);
        }
        (self.len, done.len) = (kept, self.len - kept);
    }
}

impl<T> Deref for Lanes<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}
