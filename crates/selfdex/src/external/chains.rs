//! Cuts the tail into *chains*, whose backward searches run in lanes and threads, as in pSAscan
//! (Kärkkäinen, Kempa and Puglisi). A chain starts from the rank of the suffix at its end among the
//! block's suffixes, which a binary search in the block's suffix array gives.

use std::cmp::Ordering;
use std::ops::Range;

use super::greater::BitFile;
use super::text::{Block, SpooledText};
use crate::error::Result;
use crate::lanes::LANES;
use crate::system::short_sort::sort_short;

/// The binary searches together compare about this many bytes for each row of the block, at most.
/// Only a text of short repeats reaches the bound. It gets fewer chains, but also has few cache
/// misses for them to hide.
const MAX_COMPARED: usize = 64;

/// A range of the tail that one lane searches backward.
pub struct Chain {
    pub positions: Range<usize>,
    /// The number of block rows that are less than the suffix at `positions.end`. Unused if a
    /// document ends there.
    pub rank: usize,
}

/// Chooses the chains of a tail, and ranks their ends in the sorted block.
pub struct ChainSplitter<'a> {
    pub text: &'a SpooledText,
    pub greater: &'a BitFile,
    /// The block's rows, without those of the documents' ends.
    pub rows: Range<usize>,
    /// Gives a row's suffix, as positions up to the end of its document or of the block, and
    /// whether the suffix continues in the tail.
    pub suffix_at: &'a dyn Fn(usize) -> (Range<usize>, bool),
}

impl ChainSplitter<'_> {
    /// Up to one chain for each lane of each thread. Chains meet at multiples of 64, so no two
    /// write the same word of the [`BitFile`].
    pub fn chains(&self, block: &Block, threads: usize) -> Result<Vec<Chain>> {
        let (tail, wanted) = (block.end.position..self.text.len(), LANES * threads);
        let mut order: Vec<_> = (1..wanted).collect();
        // In bit-reversed order the cuts are evenly spread, even if the allowance runs out early.
        sort_short(&mut order, |it| [it.reverse_bits(), 0]);
        let mut ends = vec![(tail.end, 0)];
        let mut allowance = (MAX_COMPARED * self.rows.len()).max(1 << 20) as isize;
        for number in order {
            let end = (tail.start + tail.len() * number / wanted).next_multiple_of(64);
            if allowance > 0
                && end > tail.start
                && ends.iter().all(|it| it.0 != end)
                && end < tail.end
            {
                ends.push((end, self.rank(end, &mut allowance)?));
            }
        }
        ends.sort_unstable();
        let starts = std::iter::once(tail.start).chain(ends.iter().map(|it| it.0));
        let chains =
            starts.zip(&ends).map(|(start, &(end, rank))| Chain { positions: start..end, rank });
        Ok(chains.filter(|it| !it.positions.is_empty()).collect())
    }

    /// The number of block rows that are less than the suffix at `position`. Subtracts the bytes
    /// that it compares from `allowance`.
    fn rank(&self, position: usize, allowance: &mut isize) -> Result<usize> {
        let (mut rows, end) = (self.rows.clone(), self.text.end_of(position)?);
        // The suffix's LCP with the rows just below and just above the range. Every row in the
        // range shares the lesser of the two, so comparisons skip that many bytes.
        let mut shared = [0; 2];
        while !rows.is_empty() {
            let middle = rows.start.midpoint(rows.end);
            let (own, continues_in_tail) = (self.suffix_at)(middle);
            let most = own.len().min(end - position);
            let known_equal = shared[0].min(shared[1]).min(most);
            let (more, order) = self
                .compare([own.start + known_equal, position + known_equal], most - known_equal)?;
            let len = known_equal + more;
            *allowance -= more as isize;
            let is_less = match order {
                Ordering::Equal if len == own.len() && !continues_in_tail => true,
                Ordering::Equal => position + len < end && self.greater.get(position + len)?,
                order => order.is_lt(),
            };
            shared[usize::from(!is_less)] = len;
            rows = if is_less { middle + 1..rows.end } else { rows.start..middle };
        }
        Ok(rows.start)
    }

    /// The LCP of the `len` bytes at two positions, and the order of those two strings.
    fn compare(&self, positions: [usize; 2], len: usize) -> Result<(usize, Ordering)> {
        let (mut chunks, mut done) = ([Vec::new(), Vec::new()], 0);
        while done < len {
            let chunk_len = done.clamp(64, 1 << 16).min(len - done);
            for (chunk, position) in chunks.iter_mut().zip(positions) {
                chunk.resize(chunk_len, 0);
                self.text.read(position + done, chunk)?;
            }
            let [first, second] = &chunks;
            if first != second {
                let equal = first.iter().zip(second).take_while(|(a, b)| a == b).count();
                return Ok((done + equal, first.cmp(second)));
            }
            done += chunk_len;
        }
        Ok((len, Ordering::Equal))
    }
}
