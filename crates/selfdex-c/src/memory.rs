//! Memory that crosses the boundary: the caller's arguments, and results that the caller frees.

use std::ffi::{CStr, c_char};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr;

use crate::failure::{Code, Failure, Result};

#[cold]
pub fn null(name: &str) -> Failure {
    Code::Argument.because(format!("the argument `{name}` is NULL"))
}

/// # Safety
/// `start` is NULL, or has `len` bytes that stay unchanged for `'a`.
#[inline]
pub unsafe fn bytes<'a>(start: *const u8, len: u64, name: &str) -> Result<&'a [u8]> {
    if start.is_null() {
        return Err(null(name));
    }
    if isize::try_from(len).is_err() {
        return Err(Code::Argument
            .because(format!("no `{name}` can have {len} bytes; is its length negative?")));
    }
    // SAFETY: the caller's promise.
    Ok(unsafe { std::slice::from_raw_parts(start, len as usize) })
}

/// # Safety
/// `start` is NULL, or a string that stays unchanged for `'a`.
pub unsafe fn string<'a>(start: *const c_char) -> Option<&'a [u8]> {
    // SAFETY: the caller's promise.
    (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }.to_bytes())
}

/// Where a result goes: C's `T *`, which may be NULL or point to uninitialised memory.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Sets a result to NULL or 0, which the caller must see after an error, and gives it for writing.
#[inline]
pub fn cleared<'a, T: Default>(out: Out<'a, T>, name: &str) -> Result<&'a mut T> {
    out.map(|out| out.write(T::default())).ok_or_else(|| null(name))
}

/// A vector in memory from `malloc`, which the C caller can `free`.
pub struct MallocVec<T: Copy + Default> {
    start: *mut T,
    len: usize,
    capacity: usize,
}

impl<T: Copy + Default> MallocVec<T> {
    pub fn with_capacity(capacity: u64) -> Result<Self> {
        let mut owned = Self { start: ptr::null_mut(), len: 0, capacity: 0 };
        owned.grow_to(capacity).map(|()| owned)
    }

    pub fn len(&self) -> u64 {
        self.len as u64
    }

    pub fn is_full(&self) -> bool {
        self.len == self.capacity
    }

    pub fn grow_to(&mut self, capacity: u64) -> Result {
        if capacity as usize > self.capacity {
            let bytes = (capacity as usize).saturating_mul(size_of::<T>());
            // SAFETY: `start` is NULL or from `realloc`, and is replaced only on success.
            let grown = (bytes <= isize::MAX as usize)
                .then(|| unsafe { libc::realloc(self.start.cast(), bytes) });
            let grown = grown.filter(|it| !it.is_null()).ok_or_else(|| {
                Code::Memory.because(format!(
                    "cannot allocate a result of {bytes} bytes; ask for less at a time"
                ))
            })?;
            (self.start, self.capacity) = (grown.cast(), capacity as usize);
        }
        Ok(())
    }

    /// Appends the items, and then zeros up to `len` in all.
    #[inline]
    pub fn append(&mut self, items: &[T], len: usize) -> Result {
        assert!(items.len() <= len);
        if len > self.capacity - self.len {
            self.grow_to(self.len.saturating_add(len) as u64)?;
        }
        for i in 0..len {
            // SAFETY: there is room for `len` more.
            unsafe {
                self.start.add(self.len + i).write(items.get(i).copied().unwrap_or_default())
            };
        }
        self.len += len;
        Ok(())
    }

    /// Hands the memory over to the caller. An empty vector gives NULL.
    pub fn release(self) -> *mut T {
        if self.len == 0 { ptr::null_mut() } else { ManuallyDrop::new(self).start }
    }
}

impl<T: Copy + Default> Drop for MallocVec<T> {
    fn drop(&mut self) {
        // SAFETY: `start` is NULL or from `realloc`, and nobody else has it.
        unsafe { libc::free(self.start.cast()) };
    }
}
