//! Checks every [`RankedBwt`] against the definitions of LF and Ψ, on a naively sorted suffix
//! array.

use std::collections::BTreeSet;
use std::ops::Range;

use super::*;
use crate::Kind;
use crate::bwt::{Job, SymbolSpool};
use crate::system::cpu::Cpu;

struct NaiveIndex {
    alphabet: Alphabet,
    suffixes: Vec<usize>,
    /// The inverse suffix array (ISA).
    rows: Vec<usize>,
    bwt: Vec<Symbol>,
}

impl NaiveIndex {
    fn new(text: &[u8]) -> Self {
        let (alphabet, len) = (Alphabet::of(text, 1), text.len() + 1);
        let mut suffixes: Vec<_> = (0..len).collect();
        suffixes.sort_by_key(|&start| &text[start..]);
        let mut rows = vec![0; len];
        suffixes.iter().enumerate().for_each(|(row, &start)| rows[start] = row);
        let before = |&start: &usize| start.checked_sub(1).and_then(|it| alphabet.symbol(text[it]));
        let bwt = suffixes.iter().map(|start| before(start).unwrap_or(0)).collect();
        Self { alphabet, suffixes, rows, bwt }
    }

    fn store<S: RankedBwt>(&self, options: &Options) -> (S, Reader) {
        let cuts: Vec<_> =
            (1..self.bwt.len()).filter(|row| S::BOOSTED && row * row % 97 < 3).collect();
        let (alphabet, mut out) = (&self.alphabet, Writer::default());
        let (mut bwt, job) = (SymbolSpool::new(out.spool(), alphabet.len()), Job::new(1, &drop));
        bwt.extend(&self.bwt).unwrap();
        S::write(BwtInput { bwt: &bwt, cuts: &cuts, alphabet, options, job }, &mut out).unwrap();
        let file = out.reopen();
        (S::read(&file, alphabet, options).unwrap(), file)
    }
}

fn search_step<S: RankedBwt>(stored: &S, symbol: Symbol, rows: Range<usize>) -> Range<usize> {
    stored.complete_search_step(&mut stored.start_search_step(symbol, rows))
}

fn lf_step<S: RankedBwt>(stored: &S, row: usize) -> (Symbol, usize) {
    stored.complete_lf_step(&mut stored.start_lf_step(row))
}

fn check<S: RankedBwt>(options: &Options) {
    let mut random = fastrand::Rng::with_seed(24);
    let skewed: Vec<_> = (0..3000).map(|_| random.u8(..) >> random.u8(..8)).collect();
    for text in [&b"mississippi"[..], &skewed, &skewed[..90].repeat(30), &[7; 700]] {
        let naive = NaiveIndex::new(text);
        let ((stored, _), len) = (naive.store::<S>(options), text.len() + 1);
        for (row, &start) in naive.suffixes.iter().enumerate() {
            let next = naive.rows[(start + if S::FORWARD { 1 } else { len - 1 }) % len];
            assert_eq!(
                lf_step(&stored, row),
                (naive.bwt[if S::FORWARD { next } else { row }], next)
            );

            let symbol = naive.bwt[random.usize(..len)] * Symbol::from(row % 5 > 0);
            let end = len.min(row + 1 + (random.usize(..len) >> random.u8(..12)));
            let count = |row| naive.bwt[..row].iter().filter(|&&it| it == symbol).count();
            let first = naive.alphabet.rows(symbol).start;
            let rank = first + count(row);
            assert_eq!(search_step(&stored, symbol, row..row), rank..rank);
            match search_step(&stored, symbol, row..end) {
                empty if empty.is_empty() && options.kind() == Kind::Repetitive => {
                    assert_eq!(count(row), count(end));
                }
                found => assert_eq!(found, rank..first + count(end)),
            }
            let Some(bands) = stored.bands() else { continue };
            for cpu in Cpu::available() {
                assert_eq!(decode(bands, row..end, cpu), naive.bwt[row..end]);
            }
        }
    }
}

#[test]
fn wavelet_trees_and_runs_give_lf() {
    check::<MatrixBlocks>(&Options::new());
    check::<HybridBlocks>(&Options::new());
    check::<OneTree>(&Options::new());
    check::<BoostedTrees>(&Options::new());
    check::<RunLengthBwt>(&Options::new());
    check::<RunBlocks>(&Options::new().with_kind(Kind::Repetitive));
}

/// Runs of every size end blocks in every way: by their number, their symbols and their offsets.
#[test]
fn blocks_of_runs_give_lf_and_the_heads_at_every_border() {
    let mut random = fastrand::Rng::with_seed(18);
    for (symbols, bits) in [(1, 17), (3, 15), (16, 12), (256, 3), (256, 13)] {
        let run =
            |_| vec![random.u16(..=symbols); 1 + (random.usize(..1 << bits) >> random.u8(..bits))];
        let bwt: Vec<_> = (0..150).flat_map(run).chain(0..=symbols).collect();
        let text: Vec<_> = bwt.iter().filter_map(|it| Some(it.checked_sub(1)? as u8)).collect();
        let alphabet = Alphabet::of(&text, bwt.len() - text.len());
        let mut ranks: Vec<_> = alphabet.symbols().map(|it| alphabet.rows(it).start).collect();
        let naive = NaiveIndex { alphabet, suffixes: vec![], rows: vec![], bwt: bwt.clone() };
        let (stored, mut head) = (naive.store::<RunBlocks>(&Options::new()).0, 0);
        for (row, &symbol) in bwt.iter().enumerate() {
            head = if symbol == 0 || row == 0 || bwt[row - 1] != symbol { row } else { head };
            let is_tail = bwt.get(row + 1) != Some(&symbol);
            if row == head && symbol > 0 || is_tail {
                assert_eq!(lf_step(&stored, row), (symbol, ranks[usize::from(symbol)]));
                let (other, mut heads) = (random.u16(..=symbols), Vec::new());
                assert_eq!(search_step(&stored, other, row..row).start, ranks[usize::from(other)]);
                stored.run_heads(0, row..row + 1, Cpu::select().unwrap(), &mut heads);
                assert_eq!(heads, [head]);
            }
            ranks[usize::from(symbol)] += 1;
        }
    }
}

#[test]
fn buckets_give_lf_at_any_size() {
    for (bucket, superbucket) in [(1, 1), (7, 3), (12, 1), (512, 32), (1 << 20, 1 << 16)] {
        check::<Buckets>(
            &Options::new()
                .with_parameter("bucket", bucket)
                .with_parameter("superbucket", superbucket),
        );
    }
}

#[test]
fn psi_leads_to_the_next_suffix_of_the_suffix_array_at_any_rate() {
    for rate in [1, 2, 12, 128, 1 << 16] {
        check::<Psi>(&Options::new().with_kind(Kind::Csa).with_parameter("psi_rate", rate));
    }
}

/// FM-count, FM-locate and CSA-count from the Pizza&Chili paper, traced on "mississippi". Rows
/// count from 0.
#[test]
fn the_papers_algorithms_take_the_known_steps_on_mississippi() {
    let naive = NaiveIndex::new(b"mississippi");
    let shown = |&it: &Symbol| if it == 0 { b'$' } else { naive.alphabet.byte(it) };
    assert_eq!(naive.bwt.iter().map(shown).collect::<Vec<_>>(), b"ipssm$pissii");
    let (tree, psi) =
        (naive.store::<OneTree>(&Options::new()).0, naive.store::<Psi>(&Options::new()).0);
    let rows: [usize; 12] = std::array::from_fn(|row| row);
    assert_eq!(rows.map(|row| lf_step(&tree, row).1), [1, 6, 8, 9, 5, 0, 7, 2, 10, 11, 3, 4]);
    assert_eq!(rows.map(|row| lf_step(&psi, row).1), [5, 0, 7, 10, 11, 4, 1, 6, 2, 3, 8, 9]);
    let mut rows = 0..12;
    for (byte, expected) in [(b'i', 1..5), (b's', 8..10), (b's', 10..12), (b'i', 3..5)] {
        let symbol = naive.alphabet.symbol(byte).unwrap();
        assert_eq!(search_step(&tree, symbol, rows.clone()), expected);
        assert_eq!(search_step(&psi, symbol, rows), expected);
        rows = expected;
    }
}

#[test]
fn one_tree_has_the_bits_of_the_huffman_code_and_runs_have_one_head_each() {
    // The code's lengths are 1, 2, 3, and 4 for the last letter and the separator.
    let text = [&[b'a'; 96_000][..], &[b'b'; 48_000], &[b'c'; 24_000], &[b'd'; 23_999]].concat();
    let bwt: Vec<_> = text.iter().map(|&it| Symbol::from(it - b'a' + 1)).chain([0]).collect();
    let naive =
        NaiveIndex { alphabet: Alphabet::of(&text, 1), suffixes: vec![], rows: vec![], bwt };
    let bits = naive.store::<OneTree>(&Options::new()).1.section::<u8>("bwt.bits").unwrap();
    assert_eq!(bits.len() / 32, (96_000 + 2 * 48_000 + 3 * 24_000 + 4 * 24_000) / 240 + 1);
    assert_eq!(
        naive.store::<RunLengthBwt>(&Options::new()).1.number("bwt.starts.len").unwrap(),
        5 + 1
    );
}

#[test]
fn buckets_split_a_range_by_its_symbols() {
    let mut random = fastrand::Rng::with_seed(25);
    let naive =
        NaiveIndex::new(&(0..2000).map(|_| random.u8(..20) >> random.u8(..4)).collect::<Vec<_>>());
    let (buckets, _) = naive.store::<Buckets>(
        &Options::new().with_parameter("bucket", 50).with_parameter("superbucket", 4),
    );
    for start in 0..=2000 {
        let rows = start..2001.min(start + 1 + (random.usize(..2000) >> random.u8(..12)));
        let mut found = Vec::new();
        buckets.split(rows.clone(), |symbol, rows| found.push((symbol, rows)));
        found.sort_by_key(|&(symbol, _)| symbol);
        let each = naive.alphabet.symbols().map(|it| (it, search_step(&buckets, it, rows.clone())));
        assert_eq!(found, each.filter(|(_, rows)| !rows.is_empty()).collect::<Vec<_>>());
    }
}

/// LF is defined for any string of symbols, so this string is no real BWT. It is made to give
/// blocks of every shape.
#[test]
fn blocks_of_every_shape_give_lf() {
    let mut random = fastrand::Rng::with_seed(27);
    let mut text = Vec::new();
    for stretch in 0..30 {
        let (first, len) = (random.u8(..), random.usize(..1 << (12 + stretch % 5)));
        text.extend((0..len).map(|_| {
            first.wrapping_add(match stretch % 6 {
                0 => 0,
                1 => random.u8(..2),
                2 => random.u8(..4),
                3 => random.u32(..).trailing_zeros() as u8,
                4 => u8::from(random.u8(..) == 0) * random.u8(..9),
                _ => random.u8(..),
            })
        }));
    }
    let alphabet = Alphabet::of(&text, 1);
    let bwt = text.iter().map(|&it| alphabet.symbol(it).unwrap()).chain([0]).collect();
    let naive = NaiveIndex { alphabet, suffixes: vec![], rows: vec![], bwt };
    check_every_row::<MatrixBlocks>(&naive);
    check_every_row::<HybridBlocks>(&naive);

    let heads = naive.store::<MatrixBlocks>(&Options::new()).1.section::<[u8; 8]>("bwt.heads");
    let widths: BTreeSet<_> = heads.unwrap().iter().map(|it| (it[6], it[7] >> 7)).collect();
    assert_eq!(Vec::from_iter(widths), [(0, 0), (0, 1), (1, 0), (1, 1), (2, 0)]);
}

fn check_every_row<S: RankedBwt>(naive: &NaiveIndex) {
    let (stored, mut random) = (naive.store::<S>(&Options::new()).0, fastrand::Rng::with_seed(28));
    let mut ranks: Vec<_> =
        naive.alphabet.symbols().map(|it| naive.alphabet.rows(it).start).collect();
    for (row, &own) in naive.bwt.iter().enumerate() {
        assert_eq!(lf_step(&stored, row), (own, ranks[usize::from(own)]), "at {row}");
        for symbol in [own.max(1), random.u16(1..ranks.len() as u16)] {
            let (rank, last) = (ranks[usize::from(symbol)], naive.alphabet.rows(symbol).end);
            let next = rank + usize::from(symbol == own);
            assert_eq!(search_step(&stored, symbol, row..row + 1), rank..next, "at {row}");
            assert_eq!(
                search_step(&stored, symbol, row..naive.bwt.len()),
                rank..last,
                "from {row}"
            );
        }
        ranks[usize::from(own)] += 1;
    }
}
