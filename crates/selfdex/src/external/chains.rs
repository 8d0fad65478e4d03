//! Cuts the tail into *chains*, which are searched together so that their waits for memory overlap.
//! Each needs the rank of the suffix after it, which a binary search in the sorted block gives.

use std::cmp::Ordering;
use std::ops::Range;

use super::greater::BitFile;
use super::text::{Block, SpooledText};
use crate::error::Result;
use crate::lanes::LANES;

/// The searches compare at most so many times the block. Only a text of short repeats gets there, and
/// its fewer chains then hardly wait for memory.
const MOST_COMPARED: usize = 64;

pub struct Chain {
    pub positions: Range<usize>,
    /// The block's rows before the suffix at the chain's end, unless a document ends there.
    pub rank: usize,
}

pub struct Search<'a> {
    pub text: &'a SpooledText,
    pub greater: &'a BitFile,
    /// Those whose suffixes start with a byte, or with the tail.
    pub rows: Range<usize>,
    /// The positions of a row's suffix within its document and the block, and whether the tail follows.
    pub suffix_at: &'a dyn Fn(usize) -> (Range<usize>, bool),
}

impl Search<'_> {
    /// Neighbours meet at a multiple of 64, so each has its own words of bits.
    pub fn chains(&self, block: &Block, threads: usize) -> Result<Vec<Chain>> {
        let (tail, wanted) = (block.end.position..self.text.len(), LANES * threads);
        let mut order: Vec<_> = (1..wanted).collect();
        // However many are found, they are spread evenly.
        order.sort_by_key(|it| it.reverse_bits());
        let mut ends = vec![(tail.end, 0)];
        let mut allowance = (MOST_COMPARED * self.rows.len()).max(1 << 20) as isize;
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

    fn rank(&self, position: usize, allowance: &mut isize) -> Result<usize> {
        let (mut rows, end) = (self.rows.clone(), self.text.end_of(position)?);
        // What the suffix shares with the rows on either side, and so with all between.
        let mut shared = [0; 2];
        while !rows.is_empty() {
            let middle = rows.start.midpoint(rows.end);
            let (own, goes_on) = (self.suffix_at)(middle);
            let most = own.len().min(end - position);
            let sure = shared[0].min(shared[1]).min(most);
            let (more, order) = self.compare([own.start + sure, position + sure], most - sure)?;
            let len = sure + more;
            *allowance -= more as isize;
            let is_less = match order {
                Ordering::Equal if len == own.len() && !goes_on => true,
                Ordering::Equal => position + len < end && self.greater.get(position + len)?,
                order => order.is_lt(),
            };
            shared[usize::from(!is_less)] = len;
            rows = if is_less { middle + 1..rows.end } else { rows.start..middle };
        }
        Ok(rows.start)
    }

    /// How many of the next `len` bytes at two positions are equal, and the order of the rest.
    fn compare(&self, positions: [usize; 2], len: usize) -> Result<(usize, Ordering)> {
        let (mut pieces, mut done) = ([Vec::new(), Vec::new()], 0);
        while done < len {
            let piece_len = done.clamp(64, 1 << 16).min(len - done);
            for (piece, position) in pieces.iter_mut().zip(positions) {
                piece.resize(piece_len, 0);
                self.text.read(position + done, piece)?;
            }
            let [first, second] = &pieces;
            if first != second {
                let equal = first.iter().zip(second).take_while(|(a, b)| a == b).count();
                return Ok((done + equal, first.cmp(second)));
            }
            done += piece_len;
        }
        Ok((len, Ordering::Equal))
    }
}
