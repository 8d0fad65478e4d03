//! Chooses the SA samples and the long stretches, while LF steps walk backward through the text.

use super::RunRates;

/// A row, its position and a length, in three fields of 42 bits. Such records sort by their first field.
pub fn pack(fields: [usize; 3]) -> u128 {
    fields.into_iter().fold(0, |all, field| all << 42 | field as u128)
}

pub fn unpack(record: u128) -> [usize; 3] {
    [84, 42, 0].map(|shift| (record >> shift) as usize % (1 << 42))
}

/// What walks have found, as [packed](pack) records in no order.
#[derive(Default)]
pub struct BorderRecords {
    /// The heads that get SA samples.
    pub samples: Vec<u128>,
    /// The heads on which long stretches land, with the stretches' lengths.
    pub long_heads: Vec<u128>,
    /// The tails at which long stretches start, and a few others.
    pub tails: Vec<u128>,
}

/// The run borders that one walk has passed.
#[derive(Clone, Copy, Default)]
pub struct Thinning {
    /// The positions of the last head and the last tail. A document's end counts as both.
    pub last_head: Option<usize>,
    last_tail: Option<usize>,
    /// The row and the position of the first head of a walk that starts inside a document. The
    /// length of its stretch depends on other walks.
    pub open_head: Option<[usize; 2]>,
    /// The highest position that needs a walk to a sample and has none yet. The last head can serve it.
    unserved: Option<usize>,
    last_head_row: usize,
}

impl Thinning {
    /// For a walk from a document's end.
    pub fn from_end(end: usize) -> Self {
        Self { last_head: Some(end), last_tail: Some(end), ..Self::default() }
    }

    pub fn pass_tail(
        &mut self,
        row: usize,
        position: usize,
        rates: RunRates,
        out: &mut BorderRecords,
    ) {
        if self.last_tail.replace(position).is_none_or(|it| it - position > rates.short_stretch) {
            out.tails.push(pack([row, position, 0]));
        }
    }

    pub fn pass_head(
        &mut self,
        row: usize,
        position: usize,
        rates: RunRates,
        out: &mut BorderRecords,
    ) {
        // How many positions from here on are reached by walks: those of a short stretch, or the
        // head's alone.
        let walked = match self.last_head.map(|it| it - position) {
            Some(len) if len <= rates.short_stretch => len,
            Some(len) => {
                out.long_heads.push(pack([row, position, len]));
                1
            }
            None => {
                self.open_head = Some([row, position]);
                rates.short_stretch
            }
        };
        if self.unserved.is_some_and(|it| it - position >= rates.longest_walk) {
            self.sample_last_head(out);
        }
        self.unserved.get_or_insert(position + walked - 1);
        (self.last_head_row, self.last_head) = (row, Some(position));
    }

    /// Gives the last head an SA sample, if any position needs one.
    pub fn sample_last_head(&mut self, out: &mut BorderRecords) {
        if let Some((_, position)) = self.unserved.take().zip(self.last_head) {
            out.samples.push(pack([self.last_head_row, position, 0]));
        }
    }
}
