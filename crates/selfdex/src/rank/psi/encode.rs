//! Encodes Ψ straight from the BWT, so that it is never in memory uncompressed.
//!
//! Ψ of a symbol's rows lists that symbol's places in the BWT. One pass over the BWT thus writes the
//! keys of all symbols side by side.

use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{EliasFanoBuilder, PackedBuilder, StreamBuilder, width_of};
use crate::bwt::Room;
use crate::error::Result;
use crate::rank::pair_code::{Encoder, Tally};
use crate::store::Writer;

pub fn write(
    bwt: &[Symbol],
    alphabet: &Alphabet,
    rate: usize,
    room: Room,
    out: &mut Writer,
) -> Result<()> {
    let mut tallies = vec![Tally::new(); alphabet.len()];
    for_each_piece(bwt, alphabet, rate, |symbol, piece| {
        if let Piece::Pair(pair) = piece {
            tallies[symbol].add(pair);
        }
    });
    let encoder = Encoder::new(&tallies);
    let (samples, above_all) = (bwt.len().div_ceil(rate), alphabet.len() * bwt.len() + 1);
    let bits: usize = tallies.iter().map(|tally| encoder.total_len(tally)).sum();
    room.check(
        (bits + samples * width_of(bits)) / 8 + EliasFanoBuilder::memory(samples + 1, above_all),
    )?;
    let mut stream = StreamBuilder::zeros(0)?;
    let grow = tallies.iter().map(|tally| stream.grow(encoder.total_len(tally)));
    let mut next_bits = grow.collect::<Result<Vec<_>>>()?;

    let mut keys = EliasFanoBuilder::new(samples + 1, above_all)?;
    let mut starts = PackedBuilder::new(samples, stream.len())?;
    keys.set(samples, above_all);
    for_each_piece(bwt, alphabet, rate, |symbol, piece| match piece {
        Piece::Pair(pair) => encoder.put(pair, &mut stream, &mut next_bits[symbol]),
        Piece::Sample { number, key } => {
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

enum Piece {
    Sample { number: usize, key: usize },
    Pair([usize; 2]),
}

/// How far one symbol's rows have come.
struct Progress {
    next_sample: usize,
    rows_to_sample: usize,
    last_key: usize,
    /// A pair whose run may still grow.
    pending: Option<[usize; 2]>,
}

/// Gives each symbol's pieces in their order.
fn for_each_piece(
    bwt: &[Symbol],
    alphabet: &Alphabet,
    rate: usize,
    mut each: impl FnMut(usize, Piece),
) {
    let key_at = |place: usize| usize::from(bwt[place]) * bwt.len() + place;
    // A symbol's first gap is from the last key of the symbol before it.
    let mut keys_before = vec![0; alphabet.len() + 1];
    (0..bwt.len()).for_each(|place| keys_before[usize::from(bwt[place]) + 1] = key_at(place));
    let start = |(symbol, last_key)| {
        let row = alphabet.rows(symbol).start;
        let next_sample = row.div_ceil(rate);
        Progress { next_sample, rows_to_sample: next_sample * rate - row, last_key, pending: None }
    };
    let mut progress: Vec<_> = alphabet.symbols().zip(keys_before).map(start).collect();

    for (place, &symbol) in bwt.iter().enumerate() {
        let (symbol, key) = (usize::from(symbol), key_at(place));
        let own = &mut progress[symbol];
        if own.rows_to_sample == 0 {
            own.pending.take().into_iter().for_each(|pair| each(symbol, Piece::Pair(pair)));
            each(symbol, Piece::Sample { number: own.next_sample, key });
            (own.next_sample, own.rows_to_sample) = (own.next_sample + 1, rate);
        } else if let Some([_, run]) = own.pending.as_mut().filter(|_| key == own.last_key + 1) {
            *run += 1;
        } else if let Some(pair) = own.pending.replace([key - own.last_key - 1, 0]) {
            each(symbol, Piece::Pair(pair));
        }
        (own.last_key, own.rows_to_sample) = (key, own.rows_to_sample - 1);
    }
    for (symbol, own) in progress.into_iter().enumerate() {
        own.pending.into_iter().for_each(|pair| each(symbol, Piece::Pair(pair)));
    }
}
