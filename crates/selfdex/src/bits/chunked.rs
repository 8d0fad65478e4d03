//! The AF-index's sparse bitmap: `t` ones among `n` bits take about `2√(nt)`. The bitmap is cut
//! into chunks, and only those with a one are kept.

use super::{RankBits, StreamBuilder, low_bits};
use crate::error::Result;
use crate::store::{Reader, Writer};

pub struct Chunked {
    /// The logarithm of a chunk's length.
    shift: usize,
    is_kept: RankBits,
    kept: RankBits,
}

impl Chunked {
    /// `ones` ascend, and lie below `len`.
    pub fn write(ones: &[usize], len: usize, out: &mut Writer, name: &str) -> Result<()> {
        let shift = (len / ones.len().max(1)).max(1).ilog2() as usize / 2;
        let mut is_kept = StreamBuilder::zeros((len >> shift) + 1)?;
        let mut kept = StreamBuilder::zeros(0)?;
        for chunk in ones.chunk_by(|a, b| a >> shift == b >> shift) {
            is_kept.set(chunk[0] >> shift, 1);
            let start = kept.grow(1 << shift)?;
            chunk.iter().for_each(|&one| kept.set(start + low_bits(one, shift), 1));
        }
        out.number(&format!("{name}.shift"), shift);
        RankBits::write(&is_kept, out, &format!("{name}.is_kept"))?;
        RankBits::write(&kept, out, &format!("{name}.kept"))
    }

    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        let shift = file.number(&format!("{name}.shift"))?;
        Reader::require(name, shift < 32)?;
        Ok(Self {
            shift,
            is_kept: RankBits::read(file, &format!("{name}.is_kept"))?,
            kept: RankBits::read(file, &format!("{name}.kept"))?,
        })
    }

    /// The number of ones at or before a place.
    #[inline(always)]
    pub fn count_up_to(&self, place: usize) -> usize {
        let (is_kept, before) = self.is_kept.bit_and_rank(place >> self.shift);
        let inside = usize::from(is_kept) * (low_bits(place, self.shift) + 1);
        self.kept.rank((before << self.shift).wrapping_add(inside))
    }
}
