//! Finds in one segment the places where a strand may match: the suffix filter of Kärkkäinen and Na,
//! mirrored for backward search.
//!
//! The strand is divided into K + 1 parts. Each match has a part without errors, such that this part and the
//! n parts before it have at most n errors, for every n. So each part is searched for exactly, and then
//! extended to the left within those bounds. Stopping early only gives more candidates.

use std::ops::Range;

use super::band::{Band, PartSearch};
use super::strand::MotifStrand;
use crate::alphabet::{SEPARATOR, Symbol};
use crate::engine::{BackwardStepper, HitRange, LeftExtension};
use crate::error::Result;
use crate::query::branch::{Branches, STEPS_PER_BATCH};
use crate::query::context::STEPS_PER_KEPT_HIT;
use crate::query::view::SegmentView;
use crate::system::allocate::reserve;
use crate::system::stop::Stop;

/// A single row that has matched so many letters, and some more for each error, is likely a hit.
const CONVINCING_LEN: usize = 28;
const LEN_PER_ERROR: usize = 8;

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

/// A string of the text, by its SA interval, and its errors against the letters.
struct Node {
    search: usize,
    rows: Range<usize>,
    depth: usize,
    band: Band,
}

impl Node {
    /// Whether to stop extending the node.
    #[inline]
    fn is_candidate(&self, search: &PartSearch, goes_to_the_end: bool) -> bool {
        search.has_reached_goal(&self.band, self.depth)
            || !goes_to_the_end
                && self.rows.len() == 1
                && self.depth >= CONVINCING_LEN + LEN_PER_ERROR * self.band.least_errors()
    }
}

impl Candidates {
    /// For hits of a string of `len` bytes, which ends where the strand has offset `end`.
    fn new(search: &PartSearch, hits: HitRange, len: usize, end: usize) -> Self {
        let slack = search.part.min(search.strand.max_gaps());
        Self { hits, lead: end as isize - len as isize, slack }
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
                all[search.strand_number].push(Candidates::new(
                    search,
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
                if node.is_candidate(search, self.goes_to_the_end) {
                    let hits = HitRange::of_len(0, node.rows.start, node.rows.len());
                    filtered.push(Candidates::new(search, hits, node.depth, search.end))?;
                    continue;
                }
                let takes_any = reads_rows && node.rows.len() == 1
                    || search.is_alive(&search.step(&node.band, node.depth + 1, None));
                if !takes_any {
                    matching.clear();
                    for offset in search.next_letters(&node.band, node.depth) {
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
                    if searches[search].is_alive(&band) {
                        stack.push(Node { search, rows, depth: depth + 1, band });
                    }
                }
            });
        }
        Ok(())
    }
}
