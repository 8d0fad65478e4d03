//! The one suite that every kind passes.

use fastrand::Rng;
use proptest::prelude::*;

use super::scan::{Expected, documents_and_offsets, scan};
use super::{build, build_as, runner_of, texts};
use crate::bwt::Job;
use crate::system::cpu::Cpu;
use crate::{Index, Kind, Options};

/// The same index, opened at each CPU level that this machine has.
fn at_every_level(index: &Index) -> impl Iterator<Item = Index> {
    Cpu::available()
        .into_iter()
        .map(|cpu| Index::from_image(index.image().clone(), None, cpu).unwrap())
}

/// Options with any sample rate, and any allowed values of the kind's parameters.
fn options(kind: Kind) -> impl Strategy<Value = Options> {
    let number = || prop_oneof![3 => 1..9u64, 3 => 1..200u64, 2 => (4..9u32).prop_map(|it| 1 << it), 1 => Just(u64::MAX)];
    (number(), proptest::collection::vec(proptest::option::of(number()), 4)).prop_map(
        move |(rate, values)| {
            let mut options = Options::new().with_kind(kind).with_sample_rate(rate);
            for ((name, _), value) in options.parameters().into_iter().zip(values) {
                let value = value.filter(|_| name != "extract_only");
                let changed = value.map(|value| options.clone().with_parameter(name, value));
                options = changed.filter(|it| it.validate().is_ok()).unwrap_or(options);
            }
            options
        },
    )
}

fn random_collections_agree_with_a_scan(kind: Kind) {
    let is_everyday = matches!(kind, Kind::Fast | Kind::Small | Kind::Repetitive);
    let outcome = runner_of(if is_everyday { 120 } else { 50 }).run(
        &(texts::collections(), options(kind), any::<u64>()),
        |(documents, options, seed)| {
            let expected = Expected::new(&documents, seed);
            at_every_level(&build(&documents, &options)).for_each(|index| expected.check(&index));
            expected.check_counts(&build(&documents, &options.with_count_only(true)));
            Ok(())
        },
    );
    outcome.unwrap();
}

fn hard_collections_agree_with_a_scan(kind: Kind) {
    for (seed, documents) in (0..).zip(texts::hard_collections()) {
        let rate = [32, 1, 16, 3, 100][seed as usize % 5];
        let index = build(&documents, &Options::new().with_kind(kind).with_sample_rate(rate));
        let (expected, levels) = (Expected::new(&documents, seed), Cpu::available().len());
        // For the paper's kinds the levels take turns, since the random collections try each on all.
        let is_everyday = matches!(kind, Kind::Fast | Kind::Small | Kind::Repetitive);
        let turns = at_every_level(&index)
            .enumerate()
            .filter(|it| is_everyday || it.0 == seed as usize % levels);
        turns.for_each(|(_, index)| expected.check(&index));
    }
}

fn neither_threads_nor_wide_entries_change_the_file(kind: Kind) {
    let random = &mut Rng::with_seed(8);
    let options = Options::new().with_kind(kind);
    for documents in [
        vec![texts::prose(200_000, random)],
        vec![texts::prose(500, random), vec![], texts::prose(900, random)],
        vec![texts::every_byte(), texts::every_byte()],
    ] {
        let other = build_as(&documents, &options, Job { narrow_rows: 0, ..Job::new(3, &drop) });
        assert!(**other.image() == **build(&documents, &options).image());
    }
}

/// Enough patterns, hits and bytes for several threads, batches and a bitmap of hits.
fn large_batches_agree_with_a_scan(kind: Kind) {
    let random = &mut Rng::with_seed(9);
    let documents = [texts::prose(200_000, random), vec![], texts::prose(100_000, random)];
    let index = build(&documents, &Options::new().with_kind(kind).with_sample_rate(4));
    let distinct: Vec<_> = documents[0].chunks(12).take(50).collect();
    let hits: Vec<_> = distinct.iter().map(|pattern| scan(&documents, pattern)).collect();
    let counts: Vec<_> = hits.iter().map(|hits| hits.len() as u64).collect();
    let mixed =
        ["eta", "e", "zzz", "ee"].map(|pattern| (pattern, scan(&documents, pattern.as_bytes())));
    for index in [index.with_threads(1), index.with_threads(3)] {
        assert_eq!(index.count_many(&distinct.repeat(50)).unwrap(), counts.repeat(50));
        let found =
            documents_and_offsets(index.locate_many(&distinct.repeat(50)).unwrap().sorted());
        assert!(found == hits.concat().repeat(50));
        let found = documents_and_offsets(
            index.locate_many(&mixed.each_ref().map(|it| it.0)).unwrap().sorted(),
        );
        assert!(found == mixed.iter().flat_map(|it| it.1.clone()).collect::<Vec<_>>());
        let mut found = documents_and_offsets(index.locate("e").unwrap());
        found.sort_unstable();
        assert!(found == mixed[1].1);
        Expected::new(&documents, 9).check_text(&index);
    }
}

fn a_pattern_as_long_as_the_text_is_found(kind: Kind) {
    let random = &mut Rng::with_seed(10);
    for text in [texts::random_of(b"abcdefgh", 100_000, random), vec![b'a'; 30_000]] {
        let index = build(std::slice::from_ref(&text), &Options::new().with_kind(kind));
        for pattern in [&text[..], &text[5..text.len() - 2], &[&text[..], b"a"].concat()] {
            let hits = scan(std::slice::from_ref(&text), pattern);
            assert_eq!(documents_and_offsets(index.locate(pattern).unwrap().sorted()), hits);
        }
    }
}

macro_rules! suite {
    ($($module:ident: $kind:ident),*) => {
        $(mod $module {
            suite!(@tests $kind: random_collections_agree_with_a_scan, hard_collections_agree_with_a_scan,
                neither_threads_nor_wide_entries_change_the_file, large_batches_agree_with_a_scan,
                a_pattern_as_long_as_the_text_is_found);
        })*

        #[test]
        fn the_suite_covers_every_kind() {
            assert_eq!([$(Kind::$kind),*], Kind::ALL);
        }
    };
    (@tests $kind:ident: $($test:ident),*) => {
        $(#[test]
        fn $test() {
            super::$test(crate::Kind::$kind);
        })*
    };
}

suite!(fast: Fast, small: Small, ssa: Ssa, af: Af, rlfm: Rlfm, fm: Fm, fmi2: Fmi2, csa: Csa, lz: Lz, sa: Sa, sa_packed: SaPacked, repetitive: Repetitive);

/// The texts' rows fill their last block exactly, and whole groups of blocks lack one symbol.
#[test]
fn fast_and_small_are_right_at_the_ends_of_blocks_and_groups() {
    let random = &mut Rng::with_seed(11);
    let (tile, span, group) = (7168, 6 * 7168, 512 * 7168);
    let fast = [223, 224, tile - 2, tile - 1, tile, span - 2, span - 1, span, group + 2 * span];
    let fast = fast.map(|it| (Kind::Fast, it));
    let small =
        [254, 7139, (1 << 17) - 2, (1 << 17) - 1, 1 << 17, 18 << 17].map(|it| (Kind::Small, it));
    for (kind, len) in fast.into_iter().chain(small) {
        let mut text = texts::random_of(b"ACGTT", len, random);
        (0..9).for_each(|_| text[random.usize(..len)] = b'N');
        let documents = [text];
        let index = build(&documents, &Options::new().with_kind(kind));
        Expected::new(&documents, 11).check(&index);
        for pattern in ["NA", "NC", "NG", "NT", "NTT", "NTTT", "AN"] {
            assert_eq!(
                documents_and_offsets(index.locate(pattern).unwrap().sorted()),
                scan(&documents, pattern.as_bytes())
            );
        }
    }
}

/// Counts every string of a small alphabet, with and without the k-mer table that a long text gets.
#[test]
fn a_kmer_table_changes_no_count() {
    let random = &mut Rng::with_seed(12);
    let alphabet = [0, b'a', 255];
    let skewed = [0, 0, 0, 0, 0, 0, 0, 0, b'a', b'a', b'a', 255];
    let documents = [300_000, 3, 0, 200_000].map(|len| texts::random_of(&skewed, len, random));
    let mut counts = std::collections::HashMap::<&[u8], u64>::new();
    let mut patterns = vec![Vec::new()];
    for len in 1..=9 {
        let windows = documents.iter().flat_map(|it| it.windows(len));
        windows.for_each(|window| *counts.entry(window).or_default() += 1);
        let shorter = patterns.iter().filter(|it| it.len() == len - 1);
        let longer = shorter.flat_map(|it| alphabet.map(|byte| [it, &[byte][..]].concat()));
        patterns.extend(longer.collect::<Vec<_>>());
    }
    patterns[0] = b"q\0\0\0\0\0\0\0\0".to_vec();
    let expected: Vec<_> = patterns.iter().map(|it| *counts.get(&it[..]).unwrap_or(&0)).collect();
    for kind in [Kind::Fast, Kind::Small, Kind::Ssa] {
        for index in at_every_level(&build(&documents, &Options::new().with_kind(kind))) {
            assert_eq!(index.parts().iter().any(|it| it.name == "endings"), kind != Kind::Ssa);
            assert!(index.count_many(&patterns).unwrap() == expected);
            assert!(
                patterns.iter().map(|it| index.count(it).unwrap()).eq(expected.iter().copied())
            );
        }
    }
}
