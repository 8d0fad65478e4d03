//! Sorts each block's suffixes in the order that they have in the whole text, and reads off the
//! block's share of the BWT.
//!
//! A block is *open* if its last document continues in the next block. Its letters are then changed
//! for the duration of the sort. The last letter becomes a separator, as libsais requires. The
//! letter `c` before it stands for all that follows, and is split into three: `c` where a suffix is
//! less than that letter's own suffix, `c + 1` for that letter itself, and `c + 2` where a suffix is
//! greater. All larger letters move up by two. Afterwards the last suffix is put in its place by a
//! binary search.

use std::ops::Range;

use libsais::IsValidOutputFor;

use super::BlockBuild;
use super::compare::{GreaterBits, Pivot};
use super::share::{BwtShare, padded_len};
use crate::bwt::sampled::SampledSuffixes;
use crate::bwt::sort::{Letter, SortText, sort_letters};
use crate::bwt::transform::{ROWS_PER_TASK, read_symbols};
use crate::bwt::{DocumentPoint, Job, Sample};
use crate::error::Result;
use crate::store::Buffer;
use crate::system::allocate::reserve;
use crate::system::parallel;

/// The binary searches for one merge compare about this many letters for each row of a block, at
/// most. Only a text of long repeats reaches the bound, and its merge then has fewer chains.
const MAX_COMPARED: usize = 64;

/// A block with its suffix array.
pub struct SortedBlock {
    indexes: Range<usize>,
    /// The sorted suffixes, relative to the block's start, and then room for a share's padding.
    entries: Buffer<i32>,
}

/// Sorts the blocks between `cuts`. The text is unchanged afterwards.
pub fn sort_all<L: Letter>(
    text: &mut SortText<L>,
    cuts: &[usize],
    job: Job,
) -> Result<Vec<SortedBlock>>
where
    i32: IsValidOutputFor<L>,
{
    let (blocks, has_separators) = (cuts.len() - 1, text.has_separators());
    let is_open =
        |text: &SortText<L>, end: usize| end < text.len() && !text.is_document_end(end - 1);
    let compare = |ends: &[usize]| {
        let threads = job.threads.div_ceil(blocks - 1);
        let bits = || Pivot::at(text, ends[1] - 2).greater_bits(ends[0]..ends[1] - 2, threads);
        is_open(text, ends[1]).then(bits).transpose()
    };
    let all_bits = parallel::map(job.threads, cuts.windows(2), compare);

    let mut rest = text.letters_mut();
    let tasks = cuts.windows(2).zip(all_bits).map(|(ends, bits)| {
        let letters = rest.split_off_mut(..ends[1] - ends[0]).expect("the cuts lie in the text");
        (ends[0]..ends[1], letters, bits)
    });
    let sorted = parallel::map(job.threads, tasks, |(indexes, letters, bits)| {
        job.check_stop()?;
        let renaming = bits?.map(|bits| Renaming::apply(letters, indexes.start, bits));
        let mut entries = Buffer::<i32>::zeroed(letters.len().max(padded_len(letters.len()) / 4))?;
        sort_letters(letters, &mut entries[..letters.len()], has_separators)?;
        renaming.iter().for_each(|it| it.undo(letters));
        Ok(SortedBlock { indexes, entries })
    });

    let finish = |block: Result<SortedBlock>| {
        let mut block = block?;
        if is_open(text, block.indexes.end) {
            block.place_last_suffix(text);
        }
        Ok(block)
    };
    parallel::map(job.threads, sorted.into_iter(), finish).into_iter().collect()
}

/// The last two letters of an open block, as they were before the renaming.
struct Renaming<L>([L; 2]);

impl<L: Letter> Renaming<L> {
    fn apply(letters: &mut [L], first_index: usize, greater: GreaterBits) -> Self {
        let (body, last_two) =
            letters.split_last_chunk_mut().expect("an open block has two letters");
        let (original @ [split, _], up) = (*last_two, |it: L, by| L::narrow(it.into() + by));
        body.iter_mut().for_each(|it| *it = up(*it, 2 * u16::from(*it > split)));
        greater.indexes().for_each(|index| body[index - first_index] = up(split, 2));
        *last_two = [up(split, 1), L::narrow(0)];
        Self(original)
    }

    fn undo(&self, letters: &mut [L]) {
        let (body, last_two) =
            letters.split_last_chunk_mut().expect("an open block has two letters");
        let split = self.0[0];
        body.iter_mut().for_each(|it| *it = L::narrow((*it).into() - 2 * u16::from(*it > split)));
        *last_two = self.0;
    }
}

impl SortedBlock {
    fn sorted(&self) -> &[i32] {
        &self.entries[..self.indexes.len()]
    }

    /// Moves the last suffix, which was sorted as the last separator, to its true row.
    fn place_last_suffix<L: Letter>(&mut self, text: &SortText<L>) {
        let (first, last) = (self.indexes.start, self.indexes.len() as i32 - 1);
        let from = self.sorted().iter().position(|&it| it == last).expect("each letter has a row");
        let later = &self.sorted()[from + 1..];
        let to = from + Pivot::at(text, self.indexes.end - 1).rank_among(first, later, &mut 0);
        self.entries.copy_within(from + 1..=to, from);
        self.entries[to] = last;
    }

    /// For some first ones of `indexes`, and at least one: how many of the block's suffixes are less
    /// than the suffix there.
    pub fn ranks_of<L: Letter>(&self, text: &SortText<L>, indexes: &[usize]) -> Vec<usize> {
        let (mut compared, allowed) = (0, MAX_COMPARED * self.indexes.len());
        let rank = |&index: &usize| {
            let pivot = (compared <= allowed).then(|| Pivot::at(text, index))?;
            Some(pivot.rank_among(self.indexes.start, self.sorted(), &mut compared))
        };
        indexes.iter().map_while(rank).collect()
    }
}

impl<L: Letter> BlockBuild<'_, L> {
    /// Reads the block's BWT symbols and samples. The symbols overwrite the suffix array.
    pub(super) fn read_share(
        &self,
        SortedBlock { indexes, mut entries }: SortedBlock,
        sampled: &SampledSuffixes,
    ) -> Result<BwtShare> {
        // While the suffix array is there, a sample takes only its row and its entry.
        let (mut found, mut first_row) = (Vec::<[u32; 2]>::new(), 0);
        // The allocator would keep the smaller copies of a growing list.
        let share = indexes.len() as f64 / self.text.len() as f64;
        reserve(&mut found, (1.02 * share * self.samples as f64) as usize + 16)?;
        for first in (0..indexes.len()).step_by(ROWS_PER_TASK) {
            self.job.check_stop()?;
            let own = &entries[first..indexes.len().min(first + ROWS_PER_TASK)];
            if own.contains(&0) {
                first_row = first + own.iter().take_while(|&&it| it != 0).count();
            }
            let (bytes, rows) = read_symbols(self.text, sampled, indexes.start, own, |it| it as u8);
            reserve(&mut found, rows.len())?;
            found.extend(rows.iter().map(|&it| [first as u32 + it, own[it as usize] as u32]));
            bytemuck::cast_slice_mut(&mut entries)[first..][..bytes.len()].copy_from_slice(&bytes);
        }
        let mut low_bytes = entries.shrink_to::<u8>(padded_len(indexes.len()));
        low_bytes[indexes.len()..].fill(0);

        let mut samples = Buffer::zeroed(found.len())?;
        for (sample, [row, entry]) in samples.iter_mut().zip(found) {
            let (document, offset) = self.text.resolve(indexes.start + entry as usize);
            let (position, point) =
                (self.starts[document] + offset, DocumentPoint::new(document, offset));
            *sample = Sample { row: row as usize, position, point }.into();
        }
        Ok(BwtShare { indexes, low_bytes, samples, first_row })
    }
}
