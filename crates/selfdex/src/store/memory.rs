//! Mapped memory, and typed views that keep it alive.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicU8;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};

use super::access::Audience;
use crate::error::{Error, Result};
use crate::system::machine;

/// The bytes of a whole index: a mapped file, or the same bytes in anonymous memory.
#[derive(Clone)]
pub struct Image {
    map: Arc<Mmap>,
    is_file: bool,
    audience: Audience,
}

impl Image {
    pub fn map(file: &File) -> io::Result<Self> {
        // SAFETY: the bytes must not change while they are mapped. selfdex never changes an index
        // in place, and `Index::open` tells its callers not to.
        let map = Arc::new(unsafe { Mmap::map(file) }?);
        Ok(Self { map, is_file: true, audience: Audience::Everyone })
    }

    /// Who may read a saved copy of the image.
    pub fn audience(&self) -> Audience {
        self.audience
    }

    /// Narrows the image's audience.
    pub fn only_for(self, audience: Audience) -> Self {
        Self { audience: self.audience.and(audience), ..self }
    }

    /// Whether the image is a mapped file, whose pages are read on demand.
    pub fn is_mapped(&self) -> bool {
        self.is_file
    }

    /// Drops a mapped file's pages from the resident set. They are read again on demand.
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn release(&self, range: Range<usize>) {
        #[cfg(unix)]
        if self.is_file {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the pages of a shared mapping of a file come back with the same contents.
            let _ = unsafe { self.map.unchecked_advise_range(advice, range.start, range.len()) };
        }
    }

    /// Tells the system whether a page fault in `range` should read the surrounding pages too.
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn set_read_ahead(&self, range: Range<usize>, is_on: bool) {
        #[cfg(unix)]
        {
            let advice = if is_on { memmap2::Advice::Normal } else { memmap2::Advice::Random };
            let _ = self.map.advise_range(advice, range.start, range.len());
        }
    }

    /// The bytes in `range` as `T`s. `None` unless the range lies inside the image, and fits `T`'s
    /// size and alignment.
    pub fn array<T: Pod>(&self, range: Range<usize>) -> Option<Array<T>> {
        let elements: &[T] = bytemuck::try_cast_slice(self.get(range)?).ok()?;
        Some(Array { elements: NonNull::from(elements), _owner: self.clone() })
    }
}

impl Deref for Image {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.map
    }
}

/// How many of the process's page faults have waited for a disk.
#[cfg(unix)]
pub fn major_faults() -> Option<u64> {
    // SAFETY: `rusage` is plain numbers, for which zeros are valid, and `getrusage` only fills it.
    let (status, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage), usage)
    };
    (status == 0).then_some(usage.ru_majflt as u64)
}

#[cfg(not(unix))]
pub fn major_faults() -> Option<u64> {
    None
}

/// Makes the heap give free pages back to the system from now on. By default glibc keeps up to 64 MiB in each of
/// many arenas, so a process whose threads take turns at large queries grows for hours. Call this before any other
/// thread is started.
pub fn keep_heap_small() -> io::Result<()> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: `mallopt` takes no pointer, and only sets a number.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, 256 << 10);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 1 << 20);
        }
        // Those limits free only an arena's end, and not the pages between blocks that are in use.
        std::thread::Builder::new().spawn(|| {
            loop {
                std::thread::sleep(std::time::Duration::from_secs(1));
                // SAFETY: `malloc_trim` takes no pointer, and locks each arena that it changes.
                unsafe { libc::malloc_trim(0) };
            }
        })?;
    }
    Ok(())
}

/// A typed slice of an [`Image`], which keeps the image alive.
#[derive(Clone)]
pub struct Array<T> {
    elements: NonNull<[T]>,
    _owner: Image,
}

// SAFETY: an `Array` is a shared slice, together with an owner that is `Send + Sync`.
unsafe impl<T: Sync> Send for Array<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Array<T> {}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the pointer came from a slice of the read-only mapping that `_owner` keeps.
        unsafe { self.elements.as_ref() }
    }
}

/// Returns `value`, and tells the compiler that this path is seldom taken.
#[inline(always)]
pub fn rarely<T>(value: T) -> T {
    #[cold]
    #[inline(always)]
    fn cold() {}
    cold();
    value
}

impl<T: Pod> Array<T> {
    /// The element, or zeros where a damaged index points outside the array.
    #[inline(always)]
    pub fn at(&self, index: usize) -> T {
        self.get(index).copied().unwrap_or_else(|| rarely(T::zeroed()))
    }

    /// Starts to fetch the element's cache line. Any index is harmless.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        prefetch_index::prefetch_index(&**self, index);
    }
}

/// Zeroed memory for random access, on huge pages where the system has them.
pub struct Buffer<T> {
    map: MmapMut,
    bytes: usize,
    element: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        let map = machine::headroom(bytes).and_then(|_headroom| MmapMut::map_anon(bytes));
        let map = map.map_err(|_| Error::out_of_memory::<T>(len))?;
        // Only a hint: small pages work too.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self { map, bytes, element: PhantomData })
    }

    /// Reinterprets the start of the buffer as `len` elements of another type, and returns the
    /// remaining memory to the system.
    pub fn shrink_to<U: Pod>(self, len: usize) -> Buffer<U> {
        let bytes = len * size_of::<U>();
        assert!(bytes <= self.bytes);
        #[cfg_attr(not(target_os = "linux"), allow(unused_mut))]
        let mut map = self.map;
        #[cfg(unix)]
        {
            const LARGEST_PAGE: usize = 2 << 20;
            let kept = bytes.next_multiple_of(LARGEST_PAGE);
            if kept < self.bytes {
                let advice = memmap2::UncheckedAdvice::DontNeed;
                // SAFETY: `self` is owned, so nothing borrows the pages whose contents go.
                let _ = unsafe { map.unchecked_advise_range(advice, kept, self.bytes - kept) };
                // The addresses count against `ulimit -v` until they are unmapped.
                #[cfg(target_os = "linux")]
                // SAFETY: an anonymous mapping shrinks in place, and nothing borrows its end.
                let _ = unsafe { map.remap(kept.max(1), memmap2::RemapOptions::new()) };
            }
        }
        Buffer { map, bytes, element: PhantomData }
    }
}

/// A cache line that threads share: half of it they only read, and half they count in.
#[repr(C)]
pub struct CountedLine {
    pub bytes: [u8; 32],
    pub counts: [AtomicU8; 32],
}

impl Buffer<[[u8; 32]; 2]> {
    pub fn as_counted(&mut self) -> &[CountedLine] {
        // SAFETY: `AtomicU8` has the layout of `u8`, and the exclusive borrow rules out plain access.
        unsafe { &*(std::ptr::from_mut::<[[[u8; 32]; 2]]>(self) as *const [CountedLine]) }
    }
}

impl Buffer<u8> {
    pub fn into_image(self) -> Result<Image> {
        debug_assert_eq!(self.bytes, self.map.len());
        let map = self.map.make_read_only().map_err(|_| Error::out_of_memory::<u8>(self.bytes))?;
        Ok(Image { map: Arc::new(map), is_file: false, audience: Audience::Everyone })
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[..self.bytes])
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[..self.bytes])
    }
}
