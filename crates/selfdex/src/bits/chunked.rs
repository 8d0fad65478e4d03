//! The sparse bitmap of the alphabet-friendly FM-index: `t` ones among `n` bits take about `2√(nt)`
//! bits. The bitmap is cut into chunks, and only the chunks that contain a one are stored.

use super::{BitStreamBuilder, RankBits, low_bits};
use crate::error::Result;
use crate::store::{Reader, Writer};

pub struct ChunkedBitmap {
    /// The base-2 logarithm of a chunk's length.
    shift: usize,
    /// A bit for each chunk: whether it is stored.
    is_kept: RankBits,
    /// The stored chunks, back to back.
    kept: RankBits,
}

impl ChunkedBitmap {
    /// Writes a bitmap of `len` bits, given the ascending indexes of its `ones`.
    pub fn write(ones: &[usize], len: usize, out: &mut Writer, name: &str) -> Result<()> {
        let shift = (len / ones.len().max(1)).max(1).ilog2() as usize / 2;
        let mut is_kept = BitStreamBuilder::zeros((len >> shift) + 1)?;
        let mut kept = BitStreamBuilder::zeros(0)?;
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

    /// The number of ones at or before `index`.
    #[inline(always)]
    pub fn count_up_to(&self, index: usize) -> usize {
        let (is_kept, before) = self.is_kept.bit_and_rank(index >> self.shift);
        let inside = usize::from(is_kept) * (low_bits(index, self.shift) + 1);
        self.kept.rank((before << self.shift).wrapping_add(inside))
    }
}
