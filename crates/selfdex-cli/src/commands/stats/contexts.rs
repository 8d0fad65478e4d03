//! The empirical entropies H0 to H4 and the number of runs in the BWT, in one pass over the suffix array.
//!
//! The occurrences of any substring are one SA interval, so no table of substrings is needed. With
//! `w(x) = x log x`, `n Hk` is the sum of `w(count)` over the contexts of length k, minus the same sum over the
//! substrings of length k + 1.

use anyhow::{Context, Result, anyhow};
use libsais::{IsValidOutputFor, SuffixArrayConstruction};

const ORDERS: usize = 5;
/// How many rows ahead the text is prefetched.
const LOOK_AHEAD: usize = 32;

#[derive(Clone, Copy)]
pub struct Contexts {
    /// Hk for each order k, in bits per byte.
    pub entropy: [f64; ORDERS],
    /// The number of contexts of each order: distinct substrings of that length that some byte follows.
    pub distinct: [u64; ORDERS],
    /// The number of runs in the BWT, counting the terminator as one.
    pub bwt_runs: u64,
}

/// The running sums over the distinct substrings of one length.
#[derive(Clone, Copy, Default)]
struct SubstringSums {
    /// The first row of the current substring's SA interval.
    first_row: usize,
    /// The length of the suffix in `first_row`.
    first_len: usize,
    /// The sum of `w(count)` over the substrings so far.
    weight: f64,
    /// As `weight`, but without an occurrence at the end of the text, which no byte follows.
    context_weight: f64,
    contexts: u64,
}

impl SubstringSums {
    /// Adds the current substring, which has `len` bytes and whose SA interval ends before `row`.
    fn end_string(&mut self, len: usize, row: usize) {
        let weigh =
            |count: usize| if count > 1 { count as f64 * (count as f64).log2() } else { 0.0 };
        if self.first_len >= len {
            let (count, ends_text) = (row - self.first_row, self.first_len == len);
            let (followed, weight) = (count - usize::from(ends_text), weigh(count));
            self.weight += weight;
            self.context_weight += if ends_text { weigh(followed) } else { weight };
            self.contexts += u64::from(followed > 0);
        }
    }
}

impl Contexts {
    pub fn of(text: &[u8]) -> Result<Self> {
        match i32::try_from(text.len()) {
            Ok(_) => Ok(Self::read(text, &sort::<i32>(text)?)),
            Err(_) => Ok(Self::read(text, &sort::<i64>(text)?)),
        }
    }

    fn read<E: Copy + Into<i64>>(text: &[u8], suffixes: &[E]) -> Self {
        // Row 0 is the empty suffix.
        let (mut levels, mut last_suffix) = ([SubstringSums::default(); ORDERS + 1], &text[..0]);
        let (mut bwt_runs, mut last_symbol) = (1, text.last());
        for (row, &start) in (1..).zip(suffixes) {
            if let Some(&later) = suffixes.get(row + LOOK_AHEAD) {
                prefetch_index::prefetch_index(text, later.into() as usize);
            }
            let (before, suffix) = text.split_at(start.into() as usize);
            bwt_runs +=
                u64::from(std::mem::replace(&mut last_symbol, before.last()) != before.last());
            let pairs = suffix.iter().zip(std::mem::replace(&mut last_suffix, suffix));
            let lcp = pairs.take(ORDERS).take_while(|(a, b)| a == b).count();
            for (len, level) in levels.iter_mut().enumerate().skip(lcp + 1) {
                level.end_string(len, row);
                (level.first_row, level.first_len) = (row, suffix.len());
            }
        }
        levels.iter_mut().enumerate().for_each(|(len, it)| it.end_string(len, text.len() + 1));
        let bits =
            |order: usize| (levels[order].context_weight - levels[order + 1].weight).max(0.0);
        Self {
            entropy: std::array::from_fn(|order| bits(order) / text.len() as f64),
            distinct: std::array::from_fn(|order| levels[order].contexts),
            bwt_runs,
        }
    }
}

fn sort<E: IsValidOutputFor<u8> + From<i8>>(text: &[u8]) -> Result<Vec<E>> {
    const ADVICE: &str = "cannot sort its suffixes; free some memory, or give a part of it";
    let mut suffixes = Vec::new();
    suffixes.try_reserve_exact(text.len()).context(ADVICE)?;
    suffixes.resize(text.len(), <E as From<i8>>::from(0));
    let construction =
        SuffixArrayConstruction::for_text(text).in_borrowed_buffer(&mut suffixes[..]);
    construction.single_threaded().run().map_err(|_| anyhow!(ADVICE))?;
    Ok(suffixes)
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn agrees_with_the_definitions() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in (1..12).chain([300, 5000]) {
            let text: Vec<_> = (0..len).map(|_| random.u8(..5) / 2).collect();
            let found = Contexts::of(&text).unwrap();
            for order in 0..ORDERS {
                let mut followers = HashMap::<_, Vec<_>>::new();
                text.windows(order + 1)
                    .for_each(|it| followers.entry(&it[..order]).or_default().push(it[order]));
                let bits = |all: &Vec<u8>| {
                    let share = |byte| {
                        all.iter().filter(|&it| it == byte).count() as f64 / all.len() as f64
                    };
                    -all.iter().map(|byte| share(byte).log2()).sum::<f64>()
                };
                let expected = followers.values().map(bits).sum::<f64>() / len as f64;
                assert!((found.entropy[order] - expected).abs() < 1e-9);
                assert_eq!(found.distinct[order], followers.len() as u64);
            }
        }
        // The BWT is ipssm$pissii.
        assert_eq!(Contexts::of(b"mississippi").unwrap().bwt_runs, 9);
    }
}
