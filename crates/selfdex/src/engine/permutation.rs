//! A permutation with its inverse, in `(1 + ε) n log n` bits (Munro, Raman, Raman and Rao).
//!
//! The inverse of a number is its predecessor in its cycle. Every `1/ε`th element of a cycle has a
//! shortcut back to the previous such element, so the predecessor is at most `1/ε + 1` steps away.

use crate::bits::{BitStreamBuilder, Packed, PackedBuilder, RankBits};
use crate::error::Result;
use crate::lanes::Lanes;
use crate::store::{Reader, Writer};
use crate::system::allocate::reserve;

pub struct Permutation {
    images: Packed,
    has_shortcut: RankBits,
    shortcuts: Packed,
    /// The distance `1/ε` between the shortcuts of a cycle.
    spacing: usize,
}

/// The search for the predecessor of `wanted`, in flight. `index` is its index in the batch.
#[derive(Clone, Copy, Default)]
struct Inversion {
    index: usize,
    wanted: usize,
    /// The current element of the cycle, or while `is_jumping`, the number of the shortcut being
    /// taken.
    at: usize,
    is_jumping: bool,
    has_jumped: bool,
    steps: usize,
}

impl Permutation {
    pub fn write(images: Vec<usize>, spacing: usize, out: &mut Writer, name: &str) -> Result<()> {
        let (len, largest) = (images.len(), images.len().saturating_sub(1));
        let images = PackedBuilder::collect(images.into_iter(), largest)?;
        Self::write_packed(images, len, spacing, out, name)
    }

    pub fn write_packed(
        images: PackedBuilder,
        len: usize,
        spacing: usize,
        out: &mut Writer,
        name: &str,
    ) -> Result<()> {
        let mut is_seen = BitStreamBuilder::zeros(len)?;
        let mut shortcuts = Vec::new();
        for first in 0..len {
            let (mut at, mut last, mut steps) = (first, first, 0usize);
            while is_seen.peek(at) & 1 == 0 {
                if steps > 0 && steps.is_multiple_of(spacing) {
                    reserve(&mut shortcuts, 2)?;
                    shortcuts.push((at, std::mem::replace(&mut last, at)));
                }
                is_seen.set(at, 1);
                (at, steps) = (images.get(at), steps + 1);
            }
            if last != first {
                shortcuts.push((first, last));
            }
        }
        images.write(out, name);
        shortcuts.sort_unstable();
        let mut has_shortcut = BitStreamBuilder::zeros(len)?;
        shortcuts.iter().for_each(|&(from, _)| has_shortcut.set(from, 1));
        RankBits::write(&has_shortcut, out, &format!("{name}.marks"))?;
        let targets = shortcuts.iter().map(|&(_, to)| to);
        PackedBuilder::collect(targets, len.saturating_sub(1))?
            .write(out, &format!("{name}.shortcuts"));
        Ok(())
    }

    pub fn read(file: &Reader, name: &str, spacing: usize) -> Result<Self> {
        Ok(Self {
            images: Packed::read(file, name)?,
            has_shortcut: RankBits::read(file, &format!("{name}.marks"))?,
            shortcuts: Packed::read(file, &format!("{name}.shortcuts"))?,
            spacing,
        })
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> usize {
        self.images.get(index)
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.images.prefetch(index);
    }

    /// Prefetches what a step from the element `at` reads, and returns `at`.
    #[inline(always)]
    fn fetch(&self, at: usize) -> usize {
        self.images.prefetch(at);
        self.has_shortcut.prefetch(at);
        at
    }

    /// Replaces each number by its inverse. The searches run in lanes.
    #[inline(always)]
    pub fn invert(&self, numbers: &mut [usize]) {
        let (mut lanes, mut waiting) = (Lanes::new(), 0..numbers.len());
        loop {
            for index in waiting.by_ref().take(lanes.free()) {
                let wanted = numbers[index];
                lanes.add_moving(Inversion {
                    index,
                    wanted,
                    at: self.fetch(wanted),
                    ..Inversion::default()
                });
            }
            if lanes.is_empty() {
                return;
            }
            lanes.advance(
                #[inline(always)]
                |inversion| self.advance(inversion),
            );
            lanes.retain_arrived(|inversion| {
                numbers[inversion.index] = inversion.at;
                false
            });
        }
    }

    /// Takes one step along the cycle. Returns whether `it.at` is the inverse.
    #[inline(always)]
    fn advance(&self, it: &mut Inversion) -> bool {
        if it.is_jumping {
            (it.at, it.is_jumping) = (self.fetch(self.shortcuts.get(it.at)), false);
            return false;
        }
        let image = self.images.get(it.at);
        // The bound matters only in a damaged file.
        if image == it.wanted || it.steps > self.spacing {
            return true;
        }
        let (has_shortcut, shortcut) = self.has_shortcut.bit_and_rank(it.at);
        if has_shortcut & !it.has_jumped {
            self.shortcuts.prefetch(shortcut);
            (it.at, it.is_jumping, it.has_jumped) = (shortcut, true, true);
        } else {
            (it.at, it.steps) = (self.fetch(image), it.steps + 1);
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inverts_cycles_of_every_length_within_its_bound() {
        let mut random = fastrand::Rng::with_seed(22);
        for spacing in [1, 2, 4, 7, 1024] {
            let mut shuffled: Vec<_> = (0..3000).collect();
            random.shuffle(&mut shuffled);
            let rotations = (0..20).map(|len| (0..len).map(|it| (it + 1) % len).collect());
            for images in rotations.chain([shuffled]) {
                let mut out = Writer::default();
                Permutation::write(images.clone(), spacing, &mut out, "p").unwrap();
                let stored = Permutation::read(&out.reopen(), "p", spacing).unwrap();
                let mut inverted = images.clone();
                stored.invert(&mut inverted);
                assert_eq!(inverted, (0..images.len()).collect::<Vec<_>>());
            }
        }
    }
}
