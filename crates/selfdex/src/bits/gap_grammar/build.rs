//! Builds a [`GapGrammar`] in one pass over the values, in memory that follows the distinct rules.

use super::{COUNT, GapGrammar, SUM};
use crate::bits::{EliasFanoBuilder, PackedBuilder, ValueSource};
use crate::error::Result;
use crate::store::Writer;
use crate::system::allocate::reserve;
use crate::system::interner::Interner;

/// A rule has this many children at least and at most. In between, it ends with one child in eight.
const MIN_CHILDREN: usize = 4;
const MAX_CHILDREN: usize = 64;
/// The memory of all levels, for each slot of the lowest.
const BYTES_PER_SLOT: usize = 16;

#[derive(Clone, Copy, Default)]
struct Rule {
    first_slot: usize,
    /// The sum and the number of the gaps under the rule.
    totals: [usize; 2],
}

/// One level under construction. A child is a gap on the lowest level, and above that a rule's number.
#[derive(Default)]
struct LevelBuilder {
    /// Each rule's children, in the variable-length code of [`push_number`].
    contents: Interner,
    rules: Vec<Rule>,
    slots: usize,
    /// The rule that is being filled.
    open: OpenRule,
    last_child: usize,
}

#[derive(Default)]
struct OpenRule {
    content: Vec<u8>,
    children: usize,
    totals: [usize; 2],
}

/// Appends seven bits for each byte, the lowest first. The last byte is below 128.
fn push_number(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 128 {
        bytes.push(number as u8 | 128);
        number >>= 7;
    }
    bytes.push(number as u8);
}

impl LevelBuilder {
    /// Adds a child to the open rule. Returns whether the rule is to end there.
    fn push(&mut self, child: usize, totals: [usize; 2]) -> bool {
        let open = &mut self.open;
        push_number(&mut open.content, child);
        open.children += 1;
        open.totals = [SUM, COUNT].map(|it| open.totals[it] + totals[it]);
        let pair = std::mem::replace(&mut self.last_child, child).rotate_left(32) ^ child;
        let is_cut = pair.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 61 == 0;
        open.children == MAX_CHILDREN || open.children >= MIN_CHILDREN && is_cut
    }

    /// Ends the open rule, and returns its number and its totals.
    fn close(&mut self) -> Result<(usize, [usize; 2])> {
        let OpenRule { content, children, totals } = &mut self.open;
        let number = self.contents.intern(content)?;
        if number == self.rules.len() {
            reserve(&mut self.rules, 1)?;
            self.rules.push(Rule { first_slot: self.slots, totals: *totals });
            self.slots += *children;
        }
        content.clear();
        *children = 0;
        Ok((number, std::mem::take(totals)))
    }

    /// The children of all rules, slot by slot.
    fn children(&self) -> impl Iterator<Item = usize> {
        let contents = (0..self.rules.len()).map(|it| self.contents.get(it));
        let codes = contents.flat_map(|it| it.split_inclusive(|&byte| byte < 128));
        codes
            .map(|code| code.iter().rfold(0, |number, &byte| number << 7 | usize::from(byte % 128)))
    }

    /// Writes one of the running totals over the slots. `of_child` gives a child's share of it.
    fn write_totals(
        &self,
        of_child: &dyn Fn(usize) -> usize,
        out: &mut Writer,
        name: &str,
    ) -> Result<()> {
        let largest = self.children().map(of_child).sum();
        let (mut list, mut total) = (EliasFanoBuilder::new(self.slots + 1, largest)?, 0);
        list.set(0, 0);
        for (slot, child) in self.children().enumerate() {
            total += of_child(child);
            list.set(slot + 1, total);
        }
        list.write(out, name)
    }
}

/// Adds a child to a level, and each rule that this ends to the level above.
fn push(
    levels: &mut Vec<LevelBuilder>,
    lowest: usize,
    mut child: (usize, [usize; 2]),
) -> Result<()> {
    for level in lowest.. {
        if level == levels.len() {
            levels.push(LevelBuilder::default());
        }
        if !levels[level].push(child.0, child.1) {
            break;
        }
        child = levels[level].close()?;
    }
    Ok(())
}

impl GapGrammar {
    /// An upper bound on the bytes that [`Self::encode`] takes for `len` values.
    pub fn memory(len: usize) -> usize {
        BYTES_PER_SLOT * len / 2
    }

    /// The sections for `len` ascending values that start with 0. `None` unless at least half of
    /// the gaps lie in repeated rules. `check_memory` is told the bytes that the rules take so far.
    pub fn encode(
        values: ValueSource,
        len: usize,
        name: &str,
        check_memory: &dyn Fn(usize) -> Result<()>,
    ) -> Result<Option<Writer>> {
        let (mut levels, mut last, mut outcome) = (Vec::<LevelBuilder>::new(), None, Ok(()));
        let is_too_new =
            |levels: &[LevelBuilder]| levels.first().is_some_and(|it| it.slots > len / 2);
        values(&mut |value| {
            if let Some(gap) = last.replace(value).map(|it| value - it)
                && outcome.is_ok()
                && !is_too_new(&levels)
            {
                outcome = push(&mut levels, 0, (gap, [gap, 1]))
                    .and_then(|()| check_memory(BYTES_PER_SLOT * levels[0].slots));
            }
        })?;
        outcome?;
        if levels.len() < 2 || is_too_new(&levels) {
            return Ok(None);
        }
        // No rule of the top level has ended yet, so its open rule becomes the root.
        let mut level = 0;
        while level < levels.len() {
            if levels[level].open.children > 0 {
                let rule = levels[level].close()?;
                if level + 1 < levels.len() {
                    push(&mut levels, level + 1, rule)?;
                }
            }
            level += 1;
        }
        let mut out = Writer::default();
        out.number(&format!("{name}.levels"), levels.len() - 1);
        out.number(&format!("{name}.len"), len);
        out.number(&format!("{name}.largest"), last.unwrap_or(0));
        levels[0].write_totals(&|gap| gap, &mut out, &format!("{name}.0.sums"))?;
        for (number, (below, level)) in (1..).zip(levels.iter().zip(&levels[1..])) {
            for (total, part) in [(SUM, "sums"), (COUNT, "counts")] {
                let of_child = |child: usize| below.rules[child].totals[total];
                level.write_totals(&of_child, &mut out, &format!("{name}.{number}.{part}"))?;
            }
            let mut children = PackedBuilder::new(level.slots, below.slots)?;
            for (slot, child) in level.children().enumerate() {
                children.set(slot, below.rules[child].first_slot);
            }
            children.write(&mut out, &format!("{name}.{number}.children"));
        }
        Ok(Some(out))
    }
}
