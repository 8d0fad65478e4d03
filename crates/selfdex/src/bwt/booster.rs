//! Compression boosting (Ferragina, Giancarlo, Manzini and Sciortino): the cheapest partition of
//! the BWT into blocks that are nodes of the suffix tree. The alphabet-friendly FM-index uses it.
//!
//! A block `s` costs `|s| H0(s) + 2|s| + 2σ log n` bits. The middle term adds up to the same for
//! every partition, so it is left out. A node's cost is the lesser of its cost as one block and the
//! sum of its children's costs. The tree is never built: the LCP array gives its nodes in
//! postorder, with a stack.

use std::ops::Range;

use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;
use crate::system::allocate::reserve;

/// The first row of a child (not the first child) of an open node, and that node's string depth.
#[derive(Clone, Copy)]
struct ChildBoundary {
    row: usize,
    depth: usize,
}

/// A closed node with its least cost, kept until its parent closes.
struct SolvedNode {
    first_row: usize,
    cost: f64,
    /// The start of the node's entries in [`Booster::counts`].
    counts: usize,
    /// The start of the node's entries in [`Booster::cuts`].
    cuts: usize,
}

/// Takes the LCP array row by row, and finds the optimal partition.
pub struct Booster {
    /// The fixed bits of a block, `2σ log n`.
    block_cost: f64,
    /// A node of up to this many rows is never split: its whole entropy is below `block_cost`.
    small_rows: usize,
    /// The number of rows pushed so far.
    rows: usize,
    boundaries: Vec<ChildBoundary>,
    /// A stack of the closed nodes of more than `small_rows` rows.
    solved: Vec<SolvedNode>,
    /// The symbol counts of the nodes in `solved`, end to end.
    counts: Vec<(Symbol, usize)>,
    /// The rows at which the best partitions of the nodes in `solved` start a block.
    cuts: Vec<usize>,
    /// Work space for the node that is being solved.
    whole: Histogram,
    /// Work space for one small child of that node.
    child: Histogram,
}

impl Booster {
    pub fn for_alphabet(alphabet: &Alphabet) -> Self {
        let log_rows = libm::log2(alphabet.total_rows().max(2) as f64);
        Self::new(alphabet.len(), 2.0 * alphabet.len() as f64 * log_rows)
    }

    fn new(symbols: usize, block_cost: f64) -> Self {
        Self {
            block_cost,
            small_rows: ((block_cost / libm::log2(symbols.max(2) as f64)) as usize).max(1),
            rows: 0,
            boundaries: Vec::new(),
            solved: Vec::new(),
            counts: Vec::new(),
            cuts: Vec::new(),
            whole: Histogram::new(symbols),
            child: Histogram::new(symbols),
        }
    }

    /// Takes the next row, whose LCP with the previous row is `shared`. `bwt` must hold all earlier
    /// rows.
    #[inline]
    pub fn push(&mut self, bwt: &[Symbol], shared: usize) -> Result<()> {
        if self.rows > 0 {
            self.end_nodes(bwt, shared + 1)?;
            reserve(&mut self.boundaries, 1)?;
            self.boundaries.push(ChildBoundary { row: self.rows, depth: shared });
        }
        self.rows += 1;
        Ok(())
    }

    /// The current size of the stacks, in bytes. A long repeat keeps a node open for each of its
    /// rows.
    pub fn memory(&self) -> usize {
        size_of_val(&*self.boundaries)
            + size_of_val(&*self.solved)
            + size_of_val(&*self.counts)
            + size_of_val(&*self.cuts)
    }

    /// The first row of each block but the first.
    pub fn finish(mut self, bwt: &[Symbol]) -> Result<Vec<usize>> {
        self.end_nodes(bwt, 0)?;
        self.cuts.sort_unstable();
        Ok(self.cuts)
    }

    /// Closes the open nodes whose string depth is at least `least_depth`.
    #[inline]
    fn end_nodes(&mut self, bwt: &[Symbol], least_depth: usize) -> Result<()> {
        while let Some(&last) = self.boundaries.last().filter(|it| it.depth >= least_depth) {
            let outer = self.boundaries.iter().rposition(|it| it.depth < last.depth);
            let first_row = outer.map_or(0, |outer| self.boundaries[outer].row);
            let own = outer.map_or(0, |outer| outer + 1);
            if self.rows - first_row > self.small_rows {
                self.solve(bwt, first_row, own)?;
            }
            self.boundaries.truncate(own);
        }
        Ok(())
    }

    /// Decides whether the node of the rows `first_row..self.rows` is one block or is split. Its
    /// children's boundaries are `self.boundaries[own..]`.
    fn solve(&mut self, bwt: &[Symbol], first_row: usize, own: usize) -> Result<()> {
        let (mut end, mut split_cost, mut own_cuts) = (self.rows, 0.0, self.cuts.len());
        let inner = self.boundaries[own..].iter().map(|it| it.row);
        for start in inner.clone().rev().chain([first_row]) {
            if let Some(child) = self.solved.pop_if(|it| it.first_row == start) {
                self.counts.drain(child.counts..).for_each(|(it, count)| self.whole.add(it, count));
                (split_cost, own_cuts) = (split_cost + child.cost, child.cuts);
            } else {
                split_cost += self.block_cost
                    + scan_small_node(bwt, start..end, &mut self.child, &mut self.whole);
            }
            end = start;
        }
        let whole_cost = self.block_cost + self.whole.entropy();
        if whole_cost <= split_cost {
            self.cuts.truncate(own_cuts);
        } else {
            reserve(&mut self.cuts, inner.len())?;
            self.cuts.extend(inner);
        }
        reserve(&mut self.solved, 1)?;
        reserve(&mut self.counts, self.whole.present.len())?;
        let (cost, counts) = (whole_cost.min(split_cost), self.counts.len());
        self.solved.push(SolvedNode { first_row, cost, counts, cuts: own_cuts });
        self.counts.extend(self.whole.drain());
        Ok(())
    }
}

/// Returns the entropy of a small node, and adds its symbol counts to `parent`.
fn scan_small_node(
    bwt: &[Symbol],
    rows: Range<usize>,
    own: &mut Histogram,
    parent: &mut Histogram,
) -> f64 {
    bwt[rows].iter().for_each(|&symbol| own.add(symbol, 1));
    let entropy = own.entropy();
    own.drain().for_each(|(symbol, count)| parent.add(symbol, count));
    entropy
}

/// Symbol counts, with operations that take time for the symbols present, not for the alphabet.
struct Histogram {
    counts: Vec<usize>,
    present: Vec<Symbol>,
}

impl Histogram {
    fn new(symbols: usize) -> Self {
        Self { counts: vec![0; symbols], present: Vec::new() }
    }

    #[inline]
    fn add(&mut self, symbol: Symbol, count: usize) {
        let own = &mut self.counts[usize::from(symbol)];
        if *own == 0 {
            self.present.push(symbol);
        }
        *own += count;
    }

    fn drain(&mut self) -> impl Iterator<Item = (Symbol, usize)> {
        self.present.drain(..).map(|it| (it, std::mem::take(&mut self.counts[usize::from(it)])))
    }

    /// `|s| H0(s)`. The `libm` crate's logarithm is the same on every system, which keeps the file
    /// reproducible.
    fn entropy(&self) -> f64 {
        if self.present.len() == 1 {
            return 0.0;
        }
        let weigh = |count: usize| count as f64 * libm::log2(count as f64);
        let counts = self.present.iter().map(|&it| self.counts[usize::from(it)]);
        weigh(counts.clone().sum()) - counts.filter(|&it| it > 1).map(weigh).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use std::borrow::Cow;

    use super::*;
    use crate::bwt::{Job, SamplingPlan, Text, transform};

    /// Each suffix with its separator, and the symbol before it.
    type Rows = Vec<(Vec<Symbol>, Symbol)>;

    fn sorted_rows(documents: &[Vec<u8>], alphabet: &Alphabet) -> Rows {
        let mut rows = Rows::new();
        for document in documents {
            let symbols = document.iter().map(|&byte| alphabet.symbol(byte).unwrap());
            let text: Vec<_> = [0].into_iter().chain(symbols).chain([0]).collect();
            rows.extend((1..text.len()).map(|at| (text[at..].to_vec(), text[at - 1])));
        }
        rows.sort_by(|a, b| a.0.cmp(&b.0));
        rows
    }

    /// Every leaf cover of the node that has these rows, as the lengths of its blocks.
    fn leaf_covers(rows: &[(Vec<Symbol>, Symbol)], depth: usize) -> Vec<Vec<usize>> {
        let is_same_child = |a: &(Vec<_>, _), b: &(Vec<_>, _)| {
            a.0.get(depth).is_some() && a.0.get(depth) == b.0.get(depth)
        };
        let children: Vec<_> = rows.chunk_by(is_same_child).collect();
        if rows.len() == 1 {
            return vec![vec![1]];
        }
        if children.len() == 1 {
            return leaf_covers(rows, depth + 1);
        }
        let mut covers = vec![vec![]];
        for child in children {
            let own = leaf_covers(child, depth + 1);
            covers =
                covers.iter().flat_map(|a| own.iter().map(move |b| [&a[..], b].concat())).collect();
        }
        covers.push(vec![rows.len()]);
        covers
    }

    fn cost(mut bwt: &[Symbol], lengths: &[usize], block_cost: f64) -> f64 {
        let mut of_block = |&len: &usize| {
            let block = bwt.split_off(..len).unwrap();
            let share = |it| block.iter().filter(|&other| other == it).count() as f64 / len as f64;
            block_cost - block.iter().map(|it| share(it).log2()).sum::<f64>()
        };
        lengths.iter().map(&mut of_block).sum()
    }

    fn boost(rows: &Rows, mut booster: Booster) -> Vec<usize> {
        let bwt: Vec<_> = rows.iter().map(|row| row.1).collect();
        for (row, (suffix, _)) in rows.iter().enumerate() {
            let before = &rows[row.saturating_sub(1)].0;
            booster
                .push(&bwt, suffix.iter().zip(before).take_while(|(a, b)| a == b).count())
                .unwrap();
        }
        booster.finish(&bwt).unwrap()
    }

    #[test]
    fn no_leaf_cover_of_the_suffix_tree_is_cheaper() {
        let (mut random, mut most_cuts) = (fastrand::Rng::with_seed(20), 0);
        for _ in 0..300 {
            let count = random.usize(1..=3);
            let mut document =
                |_| (0..random.usize(..=21 / count)).map(|_| random.u8(..3)).collect();
            let documents: Vec<Vec<u8>> = (0..count).map(&mut document).collect();
            let alphabet = Alphabet::of(&documents.concat(), count);
            let rows = sorted_rows(&documents, &alphabet);
            let (bwt, covers) =
                (rows.iter().map(|row| row.1).collect::<Vec<_>>(), leaf_covers(&rows, 0));
            for block_cost in [0.3, 1.0, 2.5, 6.0] {
                let cuts = boost(&rows, Booster::new(alphabet.len(), block_cost));
                let ends = [&[0], &cuts[..], &[rows.len()]].concat();
                let lengths: Vec<_> = ends.windows(2).map(|it| it[1] - it[0]).collect();
                assert!(covers.contains(&lengths));
                let found = cost(&bwt, &lengths, block_cost);
                assert!(covers.iter().all(|it| cost(&bwt, it, block_cost) > found - 1e-9));
                most_cuts = most_cuts.max(cuts.len());
            }
        }
        assert!(most_cuts > 10);
    }

    #[test]
    fn a_build_boosts_the_true_suffix_tree() {
        let mut random = fastrand::Rng::with_seed(21);
        for count in [1, 2, 400] {
            let words: [&[u8]; 4] = [b"abca", b"ccb", b"bab", b"d"];
            let mut document = |_| {
                (0..random.usize(..=2400 / count))
                    .flat_map(|_| words[random.usize(..4)])
                    .copied()
                    .collect()
            };
            let documents: Vec<Vec<u8>> = (0..count).map(&mut document).collect();
            let starts: Vec<_> =
                (0..=count).map(|it| documents[..it].iter().map(Vec::len).sum()).collect();
            let text = Text { bytes: Cow::Owned(documents.concat()), starts: &starts };
            let (alphabet, plan) = (
                Alphabet::of(&text.bytes, count),
                SamplingPlan { boost: true, ..SamplingPlan::default() },
            );
            let cuts = transform(text, &alphabet, Job::new(1, &drop), &plan, &mut |_| Ok(()))
                .unwrap()
                .cuts;
            assert_eq!(
                cuts,
                boost(&sorted_rows(&documents, &alphabet), Booster::for_alphabet(&alphabet))
            );
            assert!(cuts.len() > 3);
        }
    }
}
