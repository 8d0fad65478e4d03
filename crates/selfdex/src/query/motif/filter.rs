//! Finds in one segment the places where a strand may match: the suffix filter of Kärkkäinen and Na,
//! mirrored for backward search.
//!
//! The strand is divided into K + 1 parts. Each match has a part without errors, such that this part and the
//! n parts before it have at most n errors, for every n. So each part is searched for exactly, and then
//! extended to the left within those bounds. Stopping early only gives more candidates.

use std::ops::Range;

use super::strand::MotifStrand;
use crate::alphabet::{SEPARATOR, Symbol};
use crate::engine::{BackwardStepper, HitRange, LeftExtension};
use crate::error::Result;
use crate::query::branch::{Branches, STEPS_PER_BATCH};
use crate::query::context::STEPS_PER_KEPT_HIT;
use crate::query::view::SegmentView;
use crate::system::allocate::reserve;
use crate::system::stop::Stop;

/// An extension ends before the part that would allow more errors than this.
const MAX_ERRORS: usize = 7;
const DEAD: u8 = u8::MAX;
/// A single row that has matched so many letters, and some more for each error, is likely a hit.
const CONVINCING_LEN: usize = 28;
const LEN_PER_ERROR: usize = 8;

/// A column of the edit-distance table. Cell `MAX_ERRORS + n` is for n more letters than bytes of text.
type Band = [u8; 2 * MAX_ERRORS + 2];

/// Some places at each of which the strand may match.
pub struct Candidates {
    pub hits: HitRange,
    /// How far before each place the strand would start, if there were no gaps.
    pub lead: isize,
    /// The most by which gaps can move that start.
    pub slack: usize,
}

/// What the filter has found for one strand.
#[derive(Default)]
pub struct Filtered {
    pub candidates: Vec<Candidates>,
    pub steps: usize,
    /// Whether the filter gave up, so that the candidates are incomplete.
    pub has_failed: bool,
}

impl Filtered {
    pub fn places(&self) -> usize {
        self.candidates.iter().fold(0, |all, it| all.saturating_add(it.hits.len))
    }

    fn push(&mut self, candidates: Candidates) -> Result<()> {
        self.steps += STEPS_PER_KEPT_HIT;
        reserve(&mut self.candidates, 1).map(|()| self.candidates.push(candidates))
    }
}

/// The offsets at which a strand's parts start, and its length. `None` if it has too few letters.
///
/// Parts are measured in bits, since a code tells less than a base. Nothing can thin out the hits of the
/// first part, so that part is twice as long as the others, or else long enough to be rare.
fn partition(strand: &MotifStrand, text_len: usize) -> Option<Vec<usize>> {
    let (len, most) = (strand.letters.len(), strand.max_distance);
    let bits = |offset: usize| [2, 2, 1, 0, 0][strand.bases[offset].len() as usize];
    let total: usize = (0..len).map(bits).sum();
    let rare = (text_len.max(1).ilog2() as usize).saturating_sub(4);
    let first = (2 * total / (most + 2)).max(rare.min(total / 2));
    let (mut starts, mut sum, mut offset) = (vec![0], 0, 0);
    let last_start = len.checked_sub(most + 1)?;
    for part in 1..=most {
        let wanted = first + (total - first) * (part - 1) / most;
        while offset == starts[part - 1] || sum < wanted && offset < last_start + part {
            (sum, offset) = (sum + bits(offset), offset + 1);
        }
        starts.push(offset);
    }
    starts.push(len);
    Some(starts)
}

/// The search that starts from one part.
struct PartSearch<'a> {
    strand_number: usize,
    strand: &'a MotifStrand,
    part: usize,
    /// The offset at which the part ends. Letters count leftward from there, from 1.
    end: usize,
    /// The errors allowed once each letter is matched. The search ends with the last.
    bounds: Vec<u8>,
    /// The offsets of the letters that are searched for first, as a plain string.
    seed: Range<usize>,
}

/// A string of the text, by its SA interval, and its errors against the letters.
struct Node {
    search: usize,
    rows: Range<usize>,
    depth: usize,
    band: Band,
}

impl<'a> PartSearch<'a> {
    fn new(
        (strand_number, strand): (usize, &'a MotifStrand),
        starts: &[usize],
        part: usize,
        can_extend: bool,
    ) -> Self {
        let (end, mut bounds) = (starts[part + 1], vec![0]);
        for errors in 0..=part.min(MAX_ERRORS) {
            bounds.resize(1 + end - starts[part - errors], errors as u8);
        }
        // Backward search needs the literal letters at the part's end; other engines take the longest run.
        let (mut seed, mut run_start) = (end..end, starts[part]);
        for offset in starts[part]..end {
            run_start = if strand.is_literal(offset) { run_start } else { offset + 1 };
            if can_extend || offset + 1 - run_start > seed.len() {
                seed = run_start..offset + 1;
            }
        }
        Self { strand_number, strand, part, end, bounds, seed }
    }

    /// Candidates for hits of a string of `len` bytes, which ends where the strand has offset `end`.
    fn candidates(&self, hits: HitRange, len: usize, end: usize) -> Candidates {
        let slack = self.part.min(self.strand.max_gaps());
        Candidates { hits, lead: end as isize - len as isize, slack }
    }

    /// The cells that can be alive at some depth, each with its number of letters.
    #[inline]
    fn cells(&self, depth: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let last = self.bounds.len() - 1;
        let gaps = if self.strand.has_gaps { self.bounds[last.min(depth + MAX_ERRORS)] } else { 0 };
        let letters = depth.saturating_sub(gaps.into())..last.min(depth + usize::from(gaps)) + 1;
        letters.map(move |letters| (MAX_ERRORS + letters - depth, letters))
    }

    /// The errors after one more on a letter, or `DEAD` if that letter allows none.
    #[inline]
    fn with_error(&self, errors: u8, letter: usize) -> u8 {
        let may_err = self.strand.pattern.contains(&(self.end - letter));
        if may_err && errors < self.bounds[letter] { errors + 1 } else { DEAD }
    }

    /// The band at `depth`, from the band before it and a byte of text. `None` matches no letter.
    #[inline]
    fn step(&self, before: &Band, depth: usize, byte: Option<u8>) -> Band {
        let mut band = [DEAD; _];
        for (cell, letter) in self.cells(depth).filter(|it| it.1 > 0) {
            band[cell] = match byte {
                _ if before[cell] == DEAD => DEAD,
                Some(byte) if self.strand.accepts(self.end - letter, byte) => before[cell],
                _ => self.with_error(before[cell], letter),
            };
            if self.strand.has_gaps {
                // An extra byte of text counts towards the part of the letter on its left.
                if self.bounds.get(letter + 1).is_some_and(|&bound| before[cell + 1] < bound) {
                    band[cell] = band[cell].min(before[cell + 1] + 1);
                }
                if cell > 0 {
                    band[cell] = band[cell].min(self.with_error(band[cell - 1], letter));
                }
            }
        }
        band
    }

    /// The band after an exact match of the seed.
    fn first_band(&self) -> Band {
        let mut band = [DEAD; _];
        band[MAX_ERRORS] = 0;
        for (cell, letter) in self.cells(self.seed.len()).filter(|it| it.0 > MAX_ERRORS) {
            band[cell] = self.with_error(band[cell - 1], letter);
        }
        band
    }

    /// Whether to stop extending the node, whose best cell has so many errors.
    #[inline]
    fn ends_at(&self, node: &Node, errors: u8, goes_to_the_end: bool) -> bool {
        let last_cell = (MAX_ERRORS + self.bounds.len() - 1).checked_sub(node.depth);
        last_cell.and_then(|it| node.band.get(it)).is_some_and(|&it| it != DEAD)
            || !goes_to_the_end
                && node.rows.len() == 1
                && node.depth >= CONVINCING_LEN + LEN_PER_ERROR * usize::from(errors)
    }
}

/// The filter in one segment.
pub struct Filter<'a> {
    pub view: SegmentView<'a>,
    pub stop: &'a Stop,
    pub text_len: usize,
    /// Whether to extend even a single row as far as possible. Without errors, each candidate is then a hit.
    pub goes_to_the_end: bool,
}

impl Filter<'_> {
    /// The candidates of each strand. The filter gives up on a strand once that has taken its allowance of steps.
    pub fn run(&self, strands: &[MotifStrand], allowances: &[usize]) -> Result<Vec<Filtered>> {
        let mut all: Vec<_> = strands.iter().map(|_| Filtered::default()).collect();
        let (stepper, mut searches) = (self.view.stepper(), Vec::new());
        for (number, strand) in strands.iter().enumerate() {
            let Some(starts) = partition(strand, self.text_len) else {
                all[number].has_failed = true;
                continue;
            };
            let search = |part| PartSearch::new((number, strand), &starts, part, stepper.is_some());
            searches.extend((0..=strand.max_distance).map(search));
        }
        let (seeded, unseeded): (Vec<_>, Vec<_>) =
            (0..searches.len()).partition(|&it| !searches[it].seed.is_empty());
        let seed_of = |&it: &usize| &searches[it].strand.letters[searches[it].seed.clone()];
        let seeds: Vec<_> = seeded.iter().map(seed_of).collect();
        let found = self.view.find(&seeds, usize::MAX)?;
        let found = found.into_iter().filter(|it| it.len > 0).map(|it| (seeded[it.pattern], it));

        let Some(stepper) = stepper else {
            unseeded.iter().for_each(|&it| all[searches[it].strand_number].has_failed = true);
            for (search, hits) in found.map(|(number, hits)| (&searches[number], hits)) {
                let hits = HitRange::of_len(0, hits.first, hits.len);
                all[search.strand_number].push(search.candidates(
                    hits,
                    search.seed.len(),
                    search.seed.end,
                ))?;
            }
            return Ok(all);
        };
        let every_row = unseeded.into_iter().map(|it| (it, 0..stepper.alphabet().total_rows()));
        let roots = found.map(|(search, hits)| (search, hits.hits())).chain(every_row);
        let root = |(search, rows): (usize, _)| Node {
            search,
            rows,
            depth: searches[search].seed.len(),
            band: searches[search].first_band(),
        };
        self.extend(stepper, &searches, roots.map(root).collect(), allowances, &mut all)?;
        Ok(all)
    }

    /// Backtracks from the nodes on the stack, which all searches share so that their waits for memory overlap.
    fn extend(
        &self,
        stepper: &dyn BackwardStepper,
        searches: &[PartSearch],
        mut stack: Vec<Node>,
        allowances: &[usize],
        all: &mut [Filtered],
    ) -> Result<()> {
        let alphabet = stepper.alphabet();
        let byte_of = |symbol: Symbol| self.view.spelling.respell(alphabet.byte(symbol));
        let any: Vec<Symbol> = alphabet.byte_symbols().collect();
        let (mut nodes, mut matching, mut branches) = (Vec::new(), Vec::new(), Branches::default());
        let (reads_rows, mut rounds) = (stepper.can_read_symbols(), 0_usize);
        while !stack.is_empty() {
            rounds += 1;
            if rounds.is_multiple_of(256) {
                self.stop.check_stop()?;
            }
            let mut steps = 0;
            nodes.clear();
            while let Some(node) = stack.pop_if(|_| steps < STEPS_PER_BATCH) {
                let search = &searches[node.search];
                let filtered = &mut all[search.strand_number];
                filtered.has_failed |= filtered.steps > allowances[search.strand_number];
                if filtered.has_failed {
                    continue;
                }
                if search.ends_at(&node, least(&node.band), self.goes_to_the_end) {
                    let hits = HitRange::of_len(0, node.rows.start, node.rows.len());
                    filtered.push(search.candidates(hits, node.depth, search.end))?;
                    continue;
                }
                let takes_any = reads_rows && node.rows.len() == 1
                    || least(&search.step(&node.band, node.depth + 1, None)) != DEAD;
                if !takes_any {
                    matching.clear();
                    for (_, letters) in
                        search.cells(node.depth).filter(|it| node.band[it.0] != DEAD)
                    {
                        let offset = search.end - letters - 1;
                        if search.strand.is_literal(offset) {
                            let bytes =
                                self.view.spelling.stored_bytes(search.strand.letters[offset]);
                            matching.extend(bytes.filter_map(|it| alphabet.symbol(it)));
                        } else {
                            matching.extend(
                                any.iter()
                                    .filter(|&&it| search.strand.accepts(offset, byte_of(it))),
                            );
                        }
                    }
                    matching.sort_unstable();
                    matching.dedup();
                }
                let symbols = if takes_any { &any } else { &matching };
                let more = branches.queue(stepper, nodes.len(), node.rows.clone(), symbols);
                (steps, filtered.steps) = (steps + more, filtered.steps + more);
                nodes.push(node);
            }
            branches.run(stepper, |node, LeftExtension { symbol, rows }| {
                let Node { search, depth, ref band, .. } = nodes[node];
                if symbol != SEPARATOR {
                    let band = searches[search].step(band, depth + 1, Some(byte_of(symbol)));
                    if least(&band) != DEAD {
                        stack.push(Node { search, rows, depth: depth + 1, band });
                    }
                }
            });
        }
        Ok(())
    }
}

#[inline]
fn least(band: &Band) -> u8 {
    band.iter().fold(DEAD, |least, &it| least.min(it))
}
