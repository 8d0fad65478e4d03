//! Compresses the buckets in two passes: the first counts pairs to build the Huffman code, and the
//! second writes them.

use super::ListedSymbol;
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{BitStreamBuilder, PackedBuilder, width_of};
use crate::bwt::MemoryAllowance;
use crate::error::Result;
use crate::rank::pair_code::{PairEncoder, PairTally};
use crate::store::Writer;
use crate::system::allocate::reserve;
use crate::system::short_sort::sort_short;

pub fn write(
    bwt: &[Symbol],
    alphabet: &Alphabet,
    rows_per_bucket: usize,
    buckets_per_superbucket: usize,
    allowance: MemoryAllowance,
    out: &mut Writer,
) -> Result<()> {
    // Rank is also defined at `bwt.len()`, so that row needs a bucket too.
    let buckets = bwt.len() / rows_per_bucket + 1;
    let superbuckets = buckets.div_ceil(buckets_per_superbucket);
    let rows_of = |buckets: std::ops::Range<usize>| {
        &bwt[buckets.start * rows_per_bucket..bwt.len().min(buckets.end * rows_per_bucket)]
    };
    let buckets_of = |superbucket: usize| {
        let first = superbucket * buckets_per_superbucket;
        first..buckets.min(first + buckets_per_superbucket)
    };

    // The bits of a superbucket's ranks, and of its list's start, both plain and packed.
    let per_superbucket = (alphabet.len() + 1) * width_of(bwt.len()) + usize::BITS as usize;
    let allowance = allowance.holding(superbuckets * per_superbucket / 8)?;
    let (mut tally, mut count_bits) = (PairTally::new(), 0);
    let (mut lists, mut list_starts) = (Vec::new(), vec![0]);
    for superbucket in 0..superbuckets {
        let list = list_symbols(rows_of(buckets_of(superbucket)), alphabet.len());
        for bucket in buckets_of(superbucket) {
            for_each_run(rows_of(bucket..bucket + 1), &list, |_, pair| tally.add(pair));
            count_bits += list.last().map_or(0, |it| it.field().end);
        }
        allowance.check(size_of_val(&*lists))?;
        reserve(&mut lists, list.len())?;
        reserve(&mut list_starts, 1)?;
        lists.extend(list);
        list_starts.push(lists.len());
    }

    let encoder = PairEncoder::new(std::slice::from_ref(&tally));
    let bits = count_bits + encoder.total_len(&tally);
    allowance.check(size_of_val(&*lists) + (bits + buckets * width_of(bits)) / 8)?;
    let (mut stream, mut bit) = (BitStreamBuilder::zeros(bits)?, 0);
    let mut starts = PackedBuilder::new(buckets, stream.len())?;
    let mut ranks = PackedBuilder::new(superbuckets * alphabet.len(), bwt.len())?;
    let mut next: Vec<_> = alphabet.symbols().map(|it| alphabet.rows(it).start).collect();
    for superbucket in 0..superbuckets {
        let list = &lists[list_starts[superbucket]..list_starts[superbucket + 1]];
        let first = next.clone();
        (superbucket * first.len()..).zip(&first).for_each(|(at, &rank)| ranks.set(at, rank));
        for bucket in buckets_of(superbucket) {
            starts.set(bucket, bit);
            for listed in list {
                let symbol = usize::from(listed.symbol());
                stream.set(bit, next[symbol] - first[symbol]);
                bit += listed.field().len();
            }
            for_each_run(rows_of(bucket..bucket + 1), list, |symbol, pair| {
                encoder.put(pair, &mut stream, &mut bit);
                next[usize::from(symbol)] += pair[1] + 1;
            });
        }
    }
    ranks.write(out, "bwt.ranks");
    out.section("bwt.lists", lists);
    PackedBuilder::of(&list_starts)?.write(out, "bwt.list_starts");
    starts.write(out, "bwt.starts");
    stream.write(out, "bwt.buckets");
    encoder.write(out, "bwt.code");
    Ok(())
}

/// The symbols that occur in a superbucket, the most frequent first, with their count fields.
fn list_symbols(superbucket: &[Symbol], symbols: usize) -> Vec<ListedSymbol> {
    let mut counts = vec![0; symbols];
    superbucket.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
    let mut present: Vec<_> = (0..).zip(counts).filter(|&(_, count)| count > 0).collect();
    sort_short(&mut present, |&(_, count)| [!count, 0]);
    let mut field = 0..0;
    let list = |(symbol, count)| {
        field = field.end..field.end + width_of(count);
        ListedSymbol::new(symbol, field.clone())
    };
    present.into_iter().map(list).collect()
}

/// Move-to-front and run-length coding: calls `each` with every run's symbol and the pair
/// `[move-to-front index, length - 1]`.
fn for_each_run(
    bucket: &[Symbol],
    list: &[ListedSymbol],
    mut each: impl FnMut(Symbol, [usize; 2]),
) {
    let mut order: Vec<_> = list.iter().map(|it| it.symbol()).collect();
    for run in bucket.chunk_by(|a, b| a == b) {
        let (mut mtf_index, mut carried) = (0, std::mem::replace(&mut order[0], run[0]));
        while carried != run[0] {
            mtf_index += 1;
            carried = std::mem::replace(&mut order[mtf_index], carried);
        }
        each(run[0], [mtf_index, run.len() - 1]);
    }
}
