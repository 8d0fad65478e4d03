//! Spools: append-only arrays that are in memory or in a temporary file. Encoders write to spools,
//! so the same code serves builds in memory and in external memory.

use std::ops::Range;

use bytemuck::Pod;

use super::scratch::Scratch;
use crate::error::Result;
use crate::system::allocate::reserve;

/// The write buffer of a spool on disk. It is small, since an encoder may have two spools for each
/// symbol.
const TAIL_BYTES: usize = 8 << 10;
/// The size of a sequential read.
const CHUNK_BYTES: usize = 128 << 10;

/// An append-only array. Its file is read and written but never mapped, because mapped pages would
/// count as the process's memory.
#[derive(Clone)]
pub struct Spool<T> {
    /// `None` for a spool in memory.
    scratch: Option<Scratch>,
    /// Where the stored elements lie in the file, which other spools may share.
    extents: Vec<Extent>,
    /// The number of elements in the file.
    stored: usize,
    /// The elements after the stored ones. In a spool in memory, these are all.
    tail: Vec<T>,
}

/// Consecutive elements, and the byte offset in the file at which they start.
#[derive(Clone)]
struct Extent {
    elements: Range<usize>,
    offset: usize,
}

impl<T> Default for Spool<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> From<Vec<T>> for Spool<T> {
    fn from(tail: Vec<T>) -> Self {
        Self { scratch: None, extents: Vec::new(), stored: 0, tail }
    }
}

impl<T: Pod> Spool<T> {
    pub fn new(scratch: Option<Scratch>) -> Self {
        Self { scratch, ..Self::default() }
    }

    /// An empty spool that shares this one's file.
    pub fn sibling<U: Pod>(&self) -> Spool<U> {
        Spool::new(self.scratch.clone())
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.stored + self.tail.len()
    }

    pub fn is_on_disk(&self) -> bool {
        self.scratch.is_some()
    }

    /// Moves the spool to a temporary file, unless it is in one already.
    pub fn spill(&mut self, scratch: &Scratch) -> Result<()> {
        if self.is_on_disk() {
            return Ok(());
        }
        let elements = std::mem::replace(self, Self::new(Some(scratch.clone()))).tail;
        self.extend(&elements)
    }

    #[inline]
    pub fn push(&mut self, element: T) -> Result<()> {
        self.extend(&[element])
    }

    #[inline]
    pub fn extend(&mut self, elements: &[T]) -> Result<()> {
        if elements.len() > self.tail.capacity() - self.tail.len() {
            return self.overflow(elements);
        }
        self.tail.extend_from_slice(elements);
        Ok(())
    }

    /// Appends elements that do not fit the tail, by growing the tail or by flushing it.
    #[cold]
    fn overflow(&mut self, elements: &[T]) -> Result<()> {
        if self.scratch.is_none() {
            reserve(&mut self.tail, elements.len())?;
        } else {
            let mut tail = std::mem::take(&mut self.tail);
            self.store(&tail)?;
            tail.clear();
            tail.reserve_exact(TAIL_BYTES / size_of::<T>());
            self.tail = tail;
            if elements.len() > self.tail.capacity() {
                return self.store(elements);
            }
        }
        self.tail.extend_from_slice(elements);
        Ok(())
    }

    fn store(&mut self, elements: &[T]) -> Result<()> {
        let Some(scratch) = self.scratch.as_ref().filter(|_| !elements.is_empty()) else {
            return Ok(());
        };
        let offset = scratch.append(bytemuck::cast_slice(elements))?;
        let elements = self.stored..self.stored + elements.len();
        self.stored = elements.end;
        match self.extents.last_mut() {
            Some(last) if last.offset + last.elements.len() * size_of::<T>() == offset => {
                last.elements.end = elements.end;
            }
            _ => self.extents.push(Extent { elements, offset }),
        }
        Ok(())
    }

    /// Drops the elements from `len` on.
    pub fn truncate(&mut self, len: usize) {
        self.tail.truncate(len.saturating_sub(self.stored));
        self.stored = self.stored.min(len);
        self.extents.truncate(self.extents.partition_point(|it| it.elements.start < len));
        self.extents.last_mut().into_iter().for_each(|it| it.elements.end = self.stored);
    }

    /// The elements in `range`: borrowed if they are in memory, and otherwise read into `buffer`.
    pub fn read<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<T>) -> Result<&'a [T]> {
        if range.start >= self.stored {
            return Ok(&self.tail[range.start - self.stored..range.end - self.stored]);
        }
        reserve(buffer, range.len().saturating_sub(buffer.len()))?;
        buffer.resize(range.len(), T::zeroed());
        self.copy_to(range.start, buffer)?;
        Ok(buffer)
    }

    /// Fills `out` with the elements from `first` on.
    pub fn copy_to(&self, mut first: usize, mut out: &mut [T]) -> Result<()> {
        let passed = self.extents.partition_point(|it| it.elements.end <= first);
        for Extent { elements, offset } in &self.extents[passed..] {
            let Some(scratch) = self.scratch.as_ref().filter(|_| !out.is_empty()) else { break };
            let own;
            (own, out) = out.split_at_mut(out.len().min(elements.end - first));
            let offset = offset + (first - elements.start) * size_of::<T>();
            scratch.read(offset, bytemuck::cast_slice_mut(own))?;
            first += own.len();
        }
        out.copy_from_slice(&self.tail[first.saturating_sub(self.stored)..][..out.len()]);
        Ok(())
    }

    pub fn get(&self, index: usize) -> Result<T> {
        let mut element = [T::zeroed()];
        self.copy_to(index, &mut element).map(|()| element[0])
    }

    /// Binary search: the index of the first element for which `is_before` is false.
    pub fn partition_point(&self, is_before: impl Fn(T) -> bool) -> Result<usize> {
        let mut range = 0..self.len();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            let is_before = is_before(self.get(middle)?);
            range = if is_before { middle + 1..range.end } else { range.start..middle };
        }
        Ok(range.start)
    }

    pub fn for_each_chunk(&self, mut take: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        let (mut buffer, step) = (Vec::new(), CHUNK_BYTES / size_of::<T>());
        for first in (0..self.len()).step_by(step) {
            take(self.read(first..self.len().min(first + step), &mut buffer)?)?;
        }
        Ok(())
    }

    pub fn for_each(&self, mut take: impl FnMut(T) -> Result<()>) -> Result<()> {
        self.for_each_chunk(|chunk| chunk.iter().try_for_each(|&element| take(element)))
    }

    /// As [`Self::for_each`], for a closure that cannot fail.
    pub fn visit(&self, mut take: impl FnMut(T)) -> Result<()> {
        self.for_each(|element| {
            take(element);
            Ok(())
        })
    }

    /// Reads the elements one by one, from `first` on.
    pub fn cursor(&self, first: usize) -> SpoolCursor<'_, T> {
        SpoolCursor { spool: self, chunk: Vec::new(), inside: 0, unread: first }
    }

    pub fn into_vec(self) -> Result<Vec<T>> {
        if self.stored == 0 {
            return Ok(self.tail);
        }
        let mut all = Vec::new();
        self.read(0..self.len(), &mut all)?;
        Ok(all)
    }
}

/// A buffered sequential reader of a [`Spool`].
pub struct SpoolCursor<'a, T> {
    spool: &'a Spool<T>,
    chunk: Vec<T>,
    /// The index in `chunk` of the next element.
    inside: usize,
    /// The index in the spool of the first element after `chunk`.
    unread: usize,
}

impl<T: Pod> SpoolCursor<'_, T> {
    #[inline]
    pub fn peek(&mut self) -> Result<Option<T>> {
        if self.inside == self.chunk.len() {
            self.refill()?;
        }
        Ok(self.chunk.get(self.inside).copied())
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<T>> {
        self.peek().inspect(|element| self.inside += usize::from(element.is_some()))
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        let len = (CHUNK_BYTES / size_of::<T>()).min(self.spool.len() - self.unread);
        self.chunk.resize(len, T::zeroed());
        self.spool.copy_to(self.unread, &mut self.chunk)?;
        (self.inside, self.unread) = (0, self.unread + len);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spools_that_share_a_file_each_give_their_own_elements() {
        let mut random = fastrand::Rng::with_seed(30);
        let scratch = Scratch::in_folder(&std::env::temp_dir());
        let mut pairs = [(); 3].map(|()| (Spool::<u32>::default(), Vec::new()));
        for round in 0..600 {
            let (spool, plain) = &mut pairs[random.usize(..3)];
            let more: Vec<_> =
                (0..random.usize(..5000) >> random.u8(..12)).map(|_| random.u32(..)).collect();
            spool.extend(&more).unwrap();
            plain.extend(more);
            if round > 30 {
                spool.spill(&scratch).unwrap();
            }
            let first = random.usize(..=plain.len());
            let range = first..random.usize(first..=plain.len());
            assert_eq!(spool.read(range.clone(), &mut vec![7; 9]).unwrap(), &plain[range]);
        }
        for (spool, plain) in pairs {
            assert!(spool.extents.len() > 3);
            let mut cursor = spool.cursor(5);
            assert!(std::iter::from_fn(|| cursor.next().unwrap()).eq(plain[5..].iter().copied()));
            assert_eq!(spool.into_vec().unwrap(), plain);
        }
    }
}
