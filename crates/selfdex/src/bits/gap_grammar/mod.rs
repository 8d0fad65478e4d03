//! An ascending list whose gaps repeat, such as the line starts of many versions of a file.
//!
//! The gaps are cut into *rules* at points that their content chooses, and equal rules are stored
//! once. The sequence of rules is cut in the same way, level by level, until one rule is left. So a
//! repeated stretch costs nothing, and an edit costs a rule on each level.

mod build;

use super::{EliasFano, Packed};
use crate::error::Result;
use crate::store::Reader;

const MAX_LEVELS: usize = 32;

/// The rules of one level above the gaps, back to back. A *slot* is one child of one rule.
struct GrammarLevel {
    /// The sum of the gaps, and the number of gaps, under all slots before each slot.
    totals: [EliasFano; 2],
    /// The first slot of each slot's child, in the level below.
    children: Packed,
}

/// Which of [`GrammarLevel::totals`] a search goes by.
const SUM: usize = 0;
const COUNT: usize = 1;

pub struct GapGrammar {
    /// From the root down. The root's rule starts at slot 0.
    levels: Vec<GrammarLevel>,
    /// For the rules of gaps: the sum of all slots before each slot.
    sums: EliasFano,
    len: usize,
    largest: usize,
}

impl GapGrammar {
    pub fn is_in(file: &Reader, name: &str) -> bool {
        file.has(&format!("{name}.levels"))
    }

    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        let number = |part| file.number(&format!("{name}.{part}"));
        let (levels, len) = (number("levels")?, number("len")?);
        Reader::require(name, levels <= MAX_LEVELS && len > 0)?;
        let level = |level| {
            let list = |part| EliasFano::read(file, &format!("{name}.{level}.{part}"));
            let children = Packed::read(file, &format!("{name}.{level}.children"))?;
            Ok(GrammarLevel { totals: [list("sums")?, list("counts")?], children })
        };
        Ok(Self {
            levels: (1..=levels).rev().map(level).collect::<Result<_>>()?,
            sums: EliasFano::read(file, &format!("{name}.0.sums"))?,
            len,
            largest: number("largest")?,
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Descends to the rule of gaps within which the total `by` passes `wanted`. Returns that
    /// rule's first slot, and both totals before it.
    fn descend(&self, by: usize, wanted: usize) -> (usize, [usize; 2]) {
        let (mut first, mut before) = (0, [0usize; 2]);
        for GrammarLevel { totals, children } in &self.levels {
            let at_rule = [totals[SUM].get(first), totals[COUNT].get(first)];
            let inside = wanted.wrapping_sub(before[by]);
            let (slot, found) = totals[by].last_up_to(at_rule[by].wrapping_add(inside));
            for (total, at_slot) in [(by, found), (1 - by, totals[1 - by].get(slot))] {
                before[total] = before[total].wrapping_add(at_slot.wrapping_sub(at_rule[total]));
            }
            first = children.get(slot);
        }
        (first, before)
    }

    pub fn get(&self, index: usize) -> usize {
        if index >= self.len - 1 {
            return self.largest;
        }
        let (first, before) = self.descend(COUNT, index);
        let slot = first.wrapping_add(index.wrapping_sub(before[COUNT]));
        before[SUM].wrapping_add(self.sums.get(slot).wrapping_sub(self.sums.get(first)))
    }

    /// The index of the last element that is at most `value`.
    pub fn last_index_up_to(&self, value: usize) -> usize {
        if value >= self.largest {
            return self.len - 1;
        }
        let (first, before) = self.descend(SUM, value);
        let wanted = self.sums.get(first).wrapping_add(value.wrapping_sub(before[SUM]));
        before[COUNT].wrapping_add(self.sums.last_up_to(wanted).0.wrapping_sub(first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grammar_of(gaps: &[usize]) -> Option<(Vec<usize>, Reader)> {
        let sums = gaps.iter().scan(0, |sum, gap| Some((*sum += gap, *sum).1));
        let values: Vec<_> = std::iter::once(0).chain(sums).collect();
        let source = |take: &mut dyn FnMut(usize)| {
            values.iter().copied().for_each(take);
            Ok(())
        };
        let written = GapGrammar::encode(&source, values.len(), "a", &|_| Ok(())).unwrap()?;
        Some((values, written.reopen()))
    }

    #[test]
    fn repeated_gaps_give_the_answers_of_a_plain_list() {
        let mut random = fastrand::Rng::with_seed(18);
        for (period, times, bits) in [(1, 9000, 6), (3, 999, 1), (70, 90, 34), (2000, 9, 7)] {
            let base: Vec<_> = (0..period).map(|_| random.usize(..1 << bits)).collect();
            let mut gaps = base.repeat(times);
            (0..9).for_each(|_| gaps.insert(random.usize(..gaps.len()), random.usize(..9)));
            let (values, file) = grammar_of(&gaps).unwrap();
            let grammar = GapGrammar::read(&file, "a").unwrap();
            assert_eq!(grammar.len(), values.len());
            for (index, &value) in values.iter().enumerate() {
                assert_eq!(grammar.get(index), value);
                for probe in [value, value.saturating_sub(1)] {
                    let last = values.partition_point(|&it| it <= probe) - 1;
                    assert_eq!(grammar.last_index_up_to(probe), last);
                }
            }
        }
    }

    #[test]
    fn copies_add_little_and_new_gaps_get_no_grammar() {
        let mut random = fastrand::Rng::with_seed(19);
        let base: Vec<_> = (0..5000).map(|_| random.usize(1..99)).collect();
        assert!(grammar_of(&base).is_none());
        let size = |times| grammar_of(&base.repeat(times)).unwrap().1.image().len();
        assert!(size(200) < size(4) * 3 / 2);
    }
}
