//! The plain suffix array (Manber and Myers) of `sa` and `sa-packed`: the text, and the positions
//! of its suffixes in sorted order.

mod build;
mod search;

pub use build::build;

use bytemuck::Pod;

use super::{Engine, EngineSource, HitRange, Query, hit_ranges_of};
use crate::bits::Packed;
use crate::collection::{Documents, Span};
use crate::error::Result;
use crate::options::Kind;
use crate::store::{Array, Reader};

fn fits_32_bits(text_len: usize) -> bool {
    text_len <= 1 << 32
}

/// The storage of the positions: 32-bit, 64-bit or bit-packed.
trait Entries: Sized + Send + Sync + 'static {
    fn read(file: &Reader, len: usize) -> Result<Self>;

    fn entry(&self, row: usize) -> usize;

    fn prefetch(&self, row: usize);
}

impl<T: Pod + Into<u64> + Sync> Entries for Array<T> {
    fn read(file: &Reader, len: usize) -> Result<Self> {
        let entries = file.section("suffixes")?;
        Reader::require("suffixes", entries.len() == len).map(|()| entries)
    }

    #[inline(always)]
    fn entry(&self, row: usize) -> usize {
        self.at(row).into() as usize
    }

    #[inline(always)]
    fn prefetch(&self, row: usize) {
        Array::prefetch(self, row);
    }
}

impl Entries for Packed {
    fn read(file: &Reader, len: usize) -> Result<Self> {
        let entries = Packed::read(file, "suffixes")?;
        Reader::require("suffixes", entries.holds(len)).map(|()| entries)
    }

    #[inline(always)]
    fn entry(&self, row: usize) -> usize {
        self.get(row)
    }

    #[inline(always)]
    fn prefetch(&self, row: usize) {
        Packed::prefetch(self, row);
    }
}

struct SuffixArray<E> {
    documents: Documents,
    text: Array<u8>,
    /// The suffixes' positions, in sorted order. A suffix ends at the end of its document.
    entries: E,
}

pub fn open(from: EngineSource) -> Result<Box<dyn Engine>> {
    fn open_as<E: Entries>(
        EngineSource { file, documents, .. }: EngineSource,
    ) -> Result<Box<dyn Engine>> {
        let text = file.section::<u8>("text")?;
        Reader::require("text", text.len() == documents.text_len())?;
        let entries = E::read(file, text.len())?;
        Ok(Box::new(SuffixArray { documents: documents.clone(), text, entries }))
    }
    match from.options.kind() {
        Kind::SaPacked => open_as::<Packed>(from),
        _ if fits_32_bits(from.documents.text_len()) => open_as::<Array<u32>>(from),
        _ => open_as::<Array<u64>>(from),
    }
}

impl<E: Entries> Engine for SuffixArray<E> {
    fn lacks(&self, _: Query) -> Option<&'static str> {
        None
    }

    fn count(&self, pattern: &[u8]) -> Result<usize> {
        Ok(self.search(pattern).len())
    }

    fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        counts
            .iter_mut()
            .zip(self.search_many(patterns))
            .for_each(|(it, rows)| *it = rows.len() as u64);
        Ok(())
    }

    fn find(&self, patterns: &[&[u8]], _limit: usize) -> Result<Vec<HitRange>> {
        Ok(hit_ranges_of(self.search_many(patterns)))
    }

    fn resolve(&self, ranges: &[HitRange], mut positions: &mut [usize]) -> Result<()> {
        for range in ranges {
            let own;
            (own, positions) = positions.split_at_mut(range.len);
            own.iter_mut().zip(range.first..).for_each(|(it, row)| *it = self.entries.entry(row));
        }
        Ok(())
    }

    fn extract(&self, spans: &[Span], mut bytes: &mut [u8]) -> Result<()> {
        for Span { positions, .. } in spans {
            let own;
            (own, bytes) = bytes.split_at_mut(positions.len());
            own.copy_from_slice(&self.text[positions.clone()]);
        }
        Ok(())
    }

    fn extract_overhead(&self) -> usize {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Writer;

    /// The file is made by hand, since a text that needs 64-bit entries is too long for a test.
    #[test]
    fn entries_of_64_bits_are_searched_alike() {
        let mut out = Writer::default();
        Documents::write(&[0, 6], &mut out).unwrap();
        out.section("text", &b"banana"[..]);
        out.section("suffixes", vec![5u64, 3, 1, 0, 4, 2]);
        let file = out.reopen();
        let index = SuffixArray {
            documents: Documents::read(&file).unwrap(),
            text: file.section("text").unwrap(),
            entries: <Array<u64>>::read(&file, 6).unwrap(),
        };
        assert_eq!(index.search_many(&[b"ana", b"n", b"nab"]), [1..3, 4..6, 5..5]);
    }
}
