//! Gives a stretch of a stored BWT back. A node's digits are read a word at a time, and each of its
//! children is entered once, which costs a small part of a step for each row.

use std::ops::Range;

use super::{Ahead, Sequence};
use crate::alphabet::Symbol;
use crate::bwt::scatter;
use crate::system::cpu::Cpu;

/// The sequence must have bands.
pub fn decode<S: Sequence>(bwt: &S, rows: Range<usize>, cpu: Cpu) -> Vec<Symbol> {
    let (mut symbols, mut row) = (vec![0; rows.len()], rows.start);
    while row < rows.end {
        let end = rows.end.min((row + 1).next_multiple_of(S::ROWS_PER_ROOT));
        decode_node(
            bwt,
            bwt.start_step(row),
            &mut symbols[row - rows.start..end - rows.start],
            cpu,
        );
        row = end;
    }
    symbols
}

/// Fills `out` with the symbols of the step's place in its node, and of those after it.
fn decode_node<S: Sequence>(bwt: &S, mut step: S::Step, out: &mut [Symbol], cpu: Cpu) {
    // For each word of places, those with each digit; and for each digit, a step at its first place.
    let (mut words, mut counts) = (Vec::with_capacity(out.len() / 48 + 2), [0; 4]);
    let mut firsts = [step; 4];
    cpu.run(
        #[inline(always)]
        || {
            let mut left = out.len();
            while left > 0 {
                bwt.prepare_step(&mut step);
                let Ahead { planes: [low, high], len } = bwt.look_ahead(&step);
                let len = len.clamp(1, 64).min(left);
                let word = [!low & !high, low & !high, !low & high, low & high];
                let word = word.map(|places| places & u64::MAX >> (64 - len));
                for (digit, places) in word.into_iter().enumerate() {
                    if counts[digit] == 0 && places != 0 {
                        firsts[digit] = bwt.shift(step, places.trailing_zeros() as usize);
                    }
                    counts[digit] += places.count_ones() as usize;
                }
                words.push((word, len));
                (step, left) = (bwt.shift(step, len), left - len);
            }
        },
    );

    // The most frequent leaf is written everywhere, and the other digits over it.
    let (mut leaves, mut children) = ([None; 4], [const { Vec::new() }; 4]);
    for digit in (0..4).filter(|&digit| counts[digit] > 0) {
        if bwt.advance_step(&mut firsts[digit]) {
            leaves[digit] = Some(bwt.finish_step(&firsts[digit]).0);
        } else if counts[digit] == out.len() {
            return decode_node(bwt, firsts[digit], out, cpu);
        } else {
            children[digit] = vec![0; counts[digit]];
            decode_node(bwt, firsts[digit], &mut children[digit], cpu);
        }
    }
    let filling = (0..4).filter(|&it| leaves[it].is_some()).max_by_key(|&it| counts[it]);
    filling.and_then(|digit| leaves[digit]).into_iter().for_each(|symbol| out.fill(symbol));
    cpu.run(
        #[inline(always)]
        || {
            for digit in (0..4).filter(|&digit| counts[digit] > 0 && Some(digit) != filling) {
                let (same, mut child) = (leaves[digit].map(|it| [it; 64]), &children[digit][..]);
                let mut done = 0;
                for &(word, len) in &words {
                    let count = word[digit].count_ones() as usize;
                    let symbols = same.as_ref().map_or(child, |same| same);
                    scatter(&symbols[..count], word[digit], &mut out[done..]);
                    (child, done) = (child.get(count..).unwrap_or_default(), done + len);
                }
            }
        },
    );
}
