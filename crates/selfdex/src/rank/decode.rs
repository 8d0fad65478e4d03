//! Decodes a range of a BWT that is stored in wavelet trees or matrices. A node's digits are read a
//! word at a time, and each child is entered once, which is far cheaper than an LF step per row.

use std::ops::Range;

use super::{Bands, DigitWindow};
use crate::alphabet::Symbol;
use crate::bwt::scatter;
use crate::system::cpu::Cpu;

/// The symbols `BWT[rows]`.
pub fn decode<B: Bands>(bwt: &B, rows: Range<usize>, cpu: Cpu) -> Vec<Symbol> {
    let (mut symbols, mut row) = (vec![0; rows.len()], rows.start);
    while row < rows.end {
        let end = rows.end.min((row + 1).next_multiple_of(B::ROWS_PER_ROOT));
        decode_node(
            bwt,
            bwt.start_lf_step(row),
            &mut symbols[row - rows.start..end - rows.start],
            cpu,
        );
        row = end;
    }
    symbols
}

/// Fills `out` with the symbols of consecutive digits of one node, starting at the digit that
/// `step` is about to read.
fn decode_node<B: Bands>(bwt: &B, mut step: B::LfStep, out: &mut [Symbol], cpu: Cpu) {
    // `words` has, for up to 64 digits at a time, a mask of where each digit value occurs. `firsts`
    // has a step at the first occurrence of each value.
    let (mut words, mut counts) = (Vec::with_capacity(out.len() / 48 + 2), [0; 4]);
    let mut firsts = [step; 4];
    cpu.run(
        #[inline(always)]
        || {
            let mut left = out.len();
            while left > 0 {
                bwt.prepare_lf_step(&mut step);
                let DigitWindow { planes: [low, high], len } = bwt.digit_window(&step);
                let len = len.clamp(1, 64).min(left);
                let word = [!low & !high, low & !high, !low & high, low & high];
                let word = word.map(|mask| mask & u64::MAX >> (64 - len));
                for (digit, mask) in word.into_iter().enumerate() {
                    if counts[digit] == 0 && mask != 0 {
                        firsts[digit] = bwt.shift_step(step, mask.trailing_zeros() as usize);
                    }
                    counts[digit] += mask.count_ones() as usize;
                }
                words.push((word, len));
                (step, left) = (bwt.shift_step(step, len), left - len);
            }
        },
    );

    // Fill `out` with the most frequent leaf's symbol, then scatter the other symbols over it.
    let (mut leaves, mut children) = ([None; 4], [const { Vec::new() }; 4]);
    for digit in (0..4).filter(|&digit| counts[digit] > 0) {
        if bwt.advance_lf_step(&mut firsts[digit]) {
            leaves[digit] = Some(bwt.finish_lf_step(&firsts[digit]).0);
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
