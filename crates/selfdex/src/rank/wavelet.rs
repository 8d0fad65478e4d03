//! The BWT in binary wavelet trees: one for `ssa`, and one for each of the booster's blocks for `af`.

use std::ops::Range;

use super::forest::{self, Access, Forest, Path, Probe};
use super::{Input, Sequence};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::Chunked;
use crate::error::Result;
use crate::options::Options;
use crate::store::{Reader, Writer};

pub type OneTree = Trees<false>;
pub type BoostedTrees = Trees<true>;

pub struct Trees<const BOOSTED: bool> {
    forest: Forest,
    cuts: Option<Chunked>,
}

#[derive(Clone, Copy, Default)]
pub struct Narrowing {
    probes: [Probe; 2],
    /// Ends that lie in one block share the first path.
    paths: [Path; 2],
    is_split: bool,
}

impl<const BOOSTED: bool> Trees<BOOSTED> {
    #[inline(always)]
    fn block(&self, row: usize) -> usize {
        match &self.cuts {
            Some(cuts) if BOOSTED => cuts.count_up_to(row),
            _ => 0,
        }
    }
}

impl<const BOOSTED: bool> Sequence for Trees<BOOSTED> {
    type Narrowing = Narrowing;
    type Step = Access;

    const BOOSTED: bool = BOOSTED;

    fn memory(rows: usize) -> usize {
        rows / 128
    }

    fn write(Input { bwt, cuts, alphabet, .. }: Input, out: &mut Writer) -> Result<()> {
        if BOOSTED {
            Chunked::write(cuts, bwt.len(), out, "bwt.cuts")?;
        }
        let counts: Vec<_> = alphabet.symbols().map(|it| alphabet.rows(it).len()).collect();
        forest::write(bwt, &counts, cuts, out)
    }

    fn read(file: &Reader, alphabet: &Alphabet, _: &Options) -> Result<Self> {
        let cuts = BOOSTED.then(|| Chunked::read(file, "bwt.cuts")).transpose()?;
        let forest = Forest::read(file, alphabet.len())?;
        // A tree of one symbol has no bits, and any of the booster's may be such.
        let is_whole = BOOSTED || alphabet.len() < 2 || forest.holds(alphabet.total_rows());
        Reader::require("bwt.bits", is_whole)?;
        Ok(Self { forest, cuts })
    }

    #[inline(always)]
    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Narrowing {
        let mut probes = [Probe::at(rows.start), Probe::at(rows.end)];
        let (first, last) = (self.block(rows.start), self.block(rows.end));
        let paths = match first == last {
            true => [self.forest.start_path(first, symbol, &mut probes), Path::default()],
            false => [
                self.forest.start_path(first, symbol, &mut probes[..1]),
                self.forest.start_path(last, symbol, &mut probes[1..]),
            ],
        };
        Narrowing { probes, paths, is_split: first != last }
    }

    #[inline(always)]
    fn advance_narrowing(&self, Narrowing { probes, paths, is_split }: &mut Narrowing) -> bool {
        if !(BOOSTED && *is_split) {
            self.forest.follow(&mut paths[0], probes);
            return paths[0].is_done;
        }
        self.forest.follow(&mut paths[0], &mut probes[..1]);
        self.forest.follow(&mut paths[1], &mut probes[1..]);
        paths[0].is_done & paths[1].is_done
    }

    #[inline(always)]
    fn finish_narrowing(&self, narrowing: &Narrowing) -> Range<usize> {
        narrowing.probes[0].place..narrowing.probes[1].place
    }

    #[inline(always)]
    fn start_step(&self, row: usize) -> Access {
        self.forest.start_access(self.block(row), row)
    }

    #[inline(always)]
    fn advance_step(&self, step: &mut Access) -> bool {
        self.forest.advance_access(step)
    }

    #[inline(always)]
    fn finish_step(&self, step: &Access) -> (Symbol, usize) {
        (step.symbol(), step.place)
    }
}
