//! The plain BWT and the settings from which a rank structure is written.

use crate::alphabet::{Alphabet, Symbol};
use crate::bwt::{Job, Symbols};
use crate::error::Result;
use crate::options::Options;
use crate::system::parallel;

/// What a [`RankedBwt`](super::RankedBwt) is written from.
#[derive(Clone, Copy)]
pub struct BwtInput<'a> {
    pub bwt: &'a dyn Symbols,
    /// The rows at which the compression booster cuts the BWT, if the structure is boosted.
    pub cuts: &'a [usize],
    pub alphabet: &'a Alphabet,
    pub options: &'a Options,
    pub job: Job<'a>,
}

impl BwtInput<'_> {
    /// Calls `encode` on blocks of `len` rows on all threads, and passes the results to `join` in
    /// order. Rank is also defined just past the last row, so the last block may be empty.
    pub(super) fn encode_blocks<B: Send>(
        &self,
        len: usize,
        encode: impl Fn(&[Symbol]) -> B + Sync,
        mut join: impl FnMut(B) -> Result<()>,
    ) -> Result<()> {
        const ROWS_PER_THREAD: usize = 1 << 20;
        let (rows, per_wave) = (self.bwt.len(), self.job.threads * ROWS_PER_THREAD / len);
        let blocks = rows / len + 1;
        for first in (0..blocks).step_by(per_wave) {
            self.job.check_stop()?;
            let wave = first..blocks.min(first + per_wave);
            let encode =
                |i| self.bwt.read(i * len..rows.min((i + 1) * len), &mut Vec::new()).map(&encode);
            for block in parallel::map(self.job.threads, wave, encode) {
                join(block?)?;
            }
        }
        Ok(())
    }
}
