//! Encodes Ψ straight from the BWT, so that Ψ is never in memory uncompressed.
//!
//! Over the rows that start with a symbol, Ψ lists the rows at which the BWT has that symbol. So
//! one pass over the BWT writes the keys of all symbols, each into its own part of the stream.

use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{BitStreamBuilder, EliasFanoBuilder, PackedBuilder, width_of};
use crate::bwt::MemoryAllowance;
use crate::error::Result;
use crate::rank::pair_code::{PairEncoder, PairTally};
use crate::store::Writer;

pub fn write(
    bwt: &[Symbol],
    alphabet: &Alphabet,
    rate: usize,
    allowance: MemoryAllowance,
    out: &mut Writer,
) -> Result<()> {
    let mut tallies = vec![PairTally::new(); alphabet.len()];
    for_each_item(bwt, alphabet, rate, |symbol, item| {
        if let PsiItem::Pair(pair) = item {
            tallies[symbol].add(pair);
        }
    });
    let encoder = PairEncoder::new(&tallies);
    let (samples, above_all) = (bwt.len().div_ceil(rate), alphabet.len() * bwt.len() + 1);
    let bits: usize = tallies.iter().map(|tally| encoder.total_len(tally)).sum();
    allowance.check(
        (bits + samples * width_of(bits)) / 8 + EliasFanoBuilder::memory(samples + 1, above_all),
    )?;
    let mut stream = BitStreamBuilder::zeros(0)?;
    let grow = tallies.iter().map(|tally| stream.grow(encoder.total_len(tally)));
    let mut next_bits = grow.collect::<Result<Vec<_>>>()?;

    let mut keys = EliasFanoBuilder::new(samples + 1, above_all)?;
    let mut starts = PackedBuilder::new(samples, stream.len())?;
    keys.set(samples, above_all);
    for_each_item(bwt, alphabet, rate, |symbol, item| match item {
        PsiItem::Pair(pair) => encoder.put(pair, &mut stream, &mut next_bits[symbol]),
        PsiItem::Sample { number, key } => {
            keys.set(number, key);
            starts.set(number, next_bits[symbol]);
        }
    });
    keys.write(out, "psi.keys")?;
    starts.write(out, "psi.starts");
    stream.write(out, "psi.pairs");
    encoder.write(out, "psi.code");
    Ok(())
}

/// An element of the encoded Ψ: a sampled key, or a pair of a gap and a run.
enum PsiItem {
    Sample { number: usize, key: usize },
    Pair([usize; 2]),
}

/// How far the encoding of one symbol's rows has come.
struct SymbolProgress {
    next_sample: usize,
    rows_to_sample: usize,
    last_key: usize,
    /// A pair whose run may still grow.
    pending: Option<[usize; 2]>,
}

/// Calls `each` with a symbol and one of its items. Each symbol's items come in order.
fn for_each_item(
    bwt: &[Symbol],
    alphabet: &Alphabet,
    rate: usize,
    mut each: impl FnMut(usize, PsiItem),
) {
    let key_at = |bwt_row: usize| usize::from(bwt[bwt_row]) * bwt.len() + bwt_row;
    // A symbol's first gap is from the last key of the symbol before it.
    let mut keys_before = vec![0; alphabet.len() + 1];
    (0..bwt.len()).for_each(|bwt_row| keys_before[usize::from(bwt[bwt_row]) + 1] = key_at(bwt_row));
    let start = |(symbol, last_key)| {
        let row = alphabet.rows(symbol).start;
        let next_sample = row.div_ceil(rate);
        SymbolProgress {
            next_sample,
            rows_to_sample: next_sample * rate - row,
            last_key,
            pending: None,
        }
    };
    let mut progress: Vec<_> = alphabet.symbols().zip(keys_before).map(start).collect();

    for (bwt_row, &symbol) in bwt.iter().enumerate() {
        let (symbol, key) = (usize::from(symbol), key_at(bwt_row));
        let own = &mut progress[symbol];
        if own.rows_to_sample == 0 {
            own.pending.take().into_iter().for_each(|pair| each(symbol, PsiItem::Pair(pair)));
            each(symbol, PsiItem::Sample { number: own.next_sample, key });
            (own.next_sample, own.rows_to_sample) = (own.next_sample + 1, rate);
        } else if let Some([_, run]) = own.pending.as_mut().filter(|_| key == own.last_key + 1) {
            *run += 1;
        } else if let Some(pair) = own.pending.replace([key - own.last_key - 1, 0]) {
            each(symbol, PsiItem::Pair(pair));
        }
        (own.last_key, own.rows_to_sample) = (key, own.rows_to_sample - 1);
    }
    for (symbol, own) in progress.into_iter().enumerate() {
        own.pending.into_iter().for_each(|pair| each(symbol, PsiItem::Pair(pair)));
    }
}
