//! Allocation that fails with an error where a plain `Vec` would abort.

use super::machine;
use crate::error::{Error, Result};

/// Makes room for `more` elements: a fallible [`Vec::reserve`].
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    if more <= vector.capacity() - vector.len() { Ok(()) } else { grow(vector, more) }
}

#[cold]
fn grow<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    let len = vector.len().saturating_add(more);
    let refusal = || Error::out_of_memory::<T>(len);
    let _headroom = machine::headroom(len.saturating_mul(size_of::<T>())).map_err(|_| refusal())?;
    // If doubling fails, growing by a sixteenth still avoids a copy for each new element.
    let grown = vector.try_reserve(more).or_else(|_| vector.try_reserve_exact(more.max(len / 16)));
    grown.or_else(|_| vector.try_reserve_exact(more)).map_err(|_| refusal())
}

/// A fallible `vec![T::default(); len]`, for lengths that the input decides.
pub fn zeroed<T: Clone + Default>(len: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, len)?;
    vector.resize(len, T::default());
    Ok(vector)
}
