//! Mismatches, strands, anchors, cursors and matching statistics, against plain scans.

use std::cmp::Reverse;

use fastrand::Rng;

use super::scan::{documents_and_offsets, scan};
use super::{build, builder_of, runner, sharded, texts};
use crate::system::cpu::Cpu;
use crate::{Error, Index, Kind, Options, Search};

/// A hit's document, offset, whether it is on the reverse strand, and its Hamming distance.
pub type ApproximateHit = (u64, u64, bool, u32);

pub fn reverse_complement(pattern: &[u8]) -> Vec<u8> {
    pattern
        .iter()
        .rev()
        .map(|&it| b"TGCAN"[b"ACGTN".iter().position(|&own| own == it).unwrap()])
        .collect()
}

pub fn scan_approximate(
    documents: &[Vec<u8>],
    strands: &[Vec<u8>],
    most: u32,
) -> Vec<ApproximateHit> {
    let mut hits = Vec::new();
    for (number, text) in (0..).zip(documents) {
        for (offset, window) in (0..).zip(text.windows(strands[0].len())) {
            for (strand, is_reverse) in strands.iter().zip([false, true]) {
                let differing = window.iter().zip(strand).filter(|(a, b)| a != b);
                let distance = differing.take(most as usize + 1).count() as u32;
                hits.extend((distance <= most).then_some((number, offset, is_reverse, distance)));
            }
        }
    }
    hits
}

fn sorted(distances: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut all: Vec<_> = distances.collect();
    all.sort_unstable();
    all
}

/// Checks the counts, and that each limit keeps hits of least distance.
pub fn check_approximate(search: &Search, patterns: &[Vec<u8>], expected: &[Vec<ApproximateHit>]) {
    let counts: Vec<_> = expected.iter().map(|it| it.len() as u64).collect();
    assert_eq!(search.count_many(patterns).unwrap(), counts, "{patterns:?} by {search:?}");
    for limit in [usize::MAX, 1, 3, 20] {
        let mut found = vec![Vec::new(); patterns.len()];
        for hit in search.locate_many(patterns).unwrap().limit(limit as u64).map(Result::unwrap) {
            found[hit.pattern].push((hit.document, hit.offset, hit.is_reverse, hit.distance));
        }
        for (found, expected) in found.iter().zip(expected) {
            assert!(
                found.len() == expected.len().min(limit) && found.is_sorted_by(|a, b| a < b),
                "{search:?}"
            );
            assert!(found.iter().all(|it| expected.binary_search(it).is_ok()), "{search:?}");
            let [kept, all] = [found, expected].map(|hits| sorted(hits.iter().map(|it| it.3)));
            assert_eq!(kept, all[..kept.len()], "distances under {limit} by {search:?}");
        }
    }
}

pub fn mutated(piece: &[u8], changes: u32, letters: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut piece = piece.to_vec();
    for _ in 0..changes {
        let at = random.usize(..piece.len());
        piece[at] = letters[random.usize(..letters.len())];
    }
    piece
}

/// The repeats give pigeonhole classes with many candidates, which are backtracked for again from
/// the pattern's end.
#[test]
fn reads_are_found_on_both_strands_of_every_kind() {
    let random = &mut Rng::with_seed(42);
    let repeat = texts::random_of(b"ACGT", 90, random);
    let mut genome = texts::random_of(b"ACGT", 30_000, random);
    (0..150).for_each(|_| genome.extend(mutated(&repeat, random.u32(..4), b"ACGTN", random)));
    let documents = [genome, vec![], b"ACGT".to_vec(), reverse_complement(&repeat)];
    let mut indexes: Vec<_> = Kind::ALL
        .iter()
        .map(|&it| build(&documents, &Options::new().with_kind(it).with_sample_rate(4)))
        .collect();
    let (_folder, shards) = sharded(&documents, 3, &Options::new());
    let portable =
        Index::from_image(indexes[0].image().clone(), None, Cpu::available()[0]).unwrap();
    indexes.extend([shards.with_threads(2), portable]);
    let counting = build(&documents, &Options::new().with_count_only(true));
    for most in 0..4 {
        let read = |len: usize| {
            let start = random.usize(25_000..documents[0].len() - len);
            mutated(&documents[0][start..][..len], random.u32(..=most), b"ACGT", random)
        };
        let reads: Vec<_> =
            [9, 14, 30, 61, 70, 80].map(read).into_iter().chain([b"ACGTACGT".to_vec()]).collect();
        let expected: Vec<_> = reads
            .iter()
            .map(|it| scan_approximate(&documents, &[it.clone(), reverse_complement(it)], most))
            .collect();
        let search = |index: &Index| index.search().both_strands(true).mismatches(most);
        indexes.iter().for_each(|index| check_approximate(&search(index), &reads, &expected));
        let counts: Vec<_> = expected.iter().map(|it| it.len() as u64).collect();
        assert_eq!(search(&counting).count_many(&reads).unwrap(), counts);
    }
}

/// Patterns from the text, across its documents and with changes.
fn patterns_of(documents: &[Vec<u8>], random: &mut Rng) -> Vec<Vec<u8>> {
    let text = [&documents.concat()[..], b"ab"].concat();
    let piece = |len: usize| {
        let start = random.usize(..text.len());
        mutated(&text[start..text.len().min(start + len)], random.u32(..3), b"abcq", random)
    };
    let whole = documents
        .iter()
        .filter(|it| !it.is_empty())
        .flat_map(|it| [it.clone(), it[..1].to_vec(), it[it.len() / 2..].to_vec()]);
    [1, 2, 3, 5, 9, 40].map(piece).into_iter().chain(whole.take(4)).collect()
}

/// Runs `check` on random indexes of every kind, in one shard or several. It gets the index, the
/// documents, some patterns, and a random number below 6.
fn for_random_cases(check: impl Fn(&Index, &[Vec<u8>], &[Vec<u8>], u32)) {
    let cases = (texts::collections(), 0..Kind::ALL.len() + 4, 1..9u64, 0..6u32, 0..1000u64);
    let outcome = runner().run(&cases, |(documents, kind, rate, number, seed)| {
        let options =
            Options::new().with_kind(Kind::ALL[kind % Kind::ALL.len()]).with_sample_rate(rate);
        let (_folder, index) = sharded(&documents, 1 + seed as usize % 3, &options);
        check(&index, &documents, &patterns_of(&documents, &mut Rng::with_seed(seed)), number);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn mismatches_in_random_collections() {
    for_random_cases(|index, documents, patterns, most| {
        let expected: Vec<_> = patterns
            .iter()
            .map(|it| scan_approximate(documents, std::slice::from_ref(it), most))
            .collect();
        check_approximate(&index.search().mismatches(most), patterns, &expected);
    });
}

/// Beyond a few mismatches, the least distance that fills the limit is found by bisection.
#[test]
fn a_limit_keeps_the_nearest_of_distant_hits() {
    let random = &mut Rng::with_seed(45);
    let read = texts::random_of(b"ACGT", 60, random);
    let copies: Vec<_> = (0..30).map(|it| mutated(&read, 45 - it, b"ACGT", random)).collect();
    let (_folder, index) = sharded(&copies, 3, &Options::new());
    let expected = scan_approximate(&copies, std::slice::from_ref(&read), 50);
    check_approximate(&index.search().mismatches(50), &[read], &[expected]);
}

#[test]
fn a_limit_on_lines_keeps_the_nearest_hits() {
    let random = &mut Rng::with_seed(46);
    for (round, &kind) in Kind::ALL.iter().enumerate() {
        let documents = [(); 4].map(|()| texts::random_of(b"AATTC \n", 300, random));
        let (_folder, index) = sharded(&documents, 1 + round % 3, &Options::new().with_kind(kind));
        for (pattern, are_words) in [(&b"AATT"[..], false), (b"ATTC", false), (b"TAT", true)] {
            let mut near =
                scan_approximate(&documents, &[pattern.into(), reverse_complement(pattern)], 2);
            near.retain(|&(number, offset, ..)| {
                let (before, rest) = documents[number as usize].split_at(offset as usize);
                let (own, after) = rest.split_at(pattern.len());
                let touches =
                    before.last().into_iter().chain(after.first()).any(u8::is_ascii_alphabetic);
                !(own.contains(&b'\n') || are_words && touches)
            });
            near.sort_unstable_by_key(|it| (it.0, it.1, it.3));
            near.dedup_by_key(|it| (it.0, it.1));
            let least = sorted(near.iter().map(|it| it.3));
            for limit in [0, 1, 7, 40] {
                let hits = index.search().mismatches(2).both_strands(true).locate(pattern).unwrap();
                let lines = hits.limit(limit as u64).lines().unwrap();
                let mut kept = Vec::new();
                for line in if are_words { lines.whole_words() } else { lines }.map(Result::unwrap)
                {
                    let offsets = line.hits.iter().map(|it| line.start + it.start as u64);
                    kept.extend(
                        offsets.zip(line.distances()).map(|it| (line.document, it.0, it.1)),
                    );
                }
                assert!(kept.iter().all(|&it| near.iter().any(|own| (own.0, own.1, own.3) == it)));
                assert_eq!(sorted(kept.iter().map(|it| it.2)), least[..limit.min(least.len())]);
            }
        }
    }
}

#[test]
fn anchors_at_the_ends_of_documents() {
    for_random_cases(|index, documents, patterns, choice| {
        let (starts_with, ends_with) = (choice & 1 == 1, choice & 2 == 2);
        let search = index.search().starts_with(starts_with).ends_with(ends_with);
        for pattern in patterns {
            let mut hits = scan(documents, pattern);
            hits.retain(|&(number, offset)| {
                (!starts_with || offset == 0)
                    && (!ends_with
                        || offset as usize + pattern.len() == documents[number as usize].len())
            });
            assert_eq!(search.count(pattern).unwrap(), hits.len() as u64);
            assert_eq!(documents_and_offsets(search.locate(pattern).unwrap()), hits);
            let counts = search
                .locate(pattern)
                .unwrap()
                .count_by_document()
                .map(|it| it.map(|it| (it.first.document, it.count)).unwrap());
            assert!(
                counts.eq(hits.chunk_by(|a, b| a.0 == b.0).map(|it| (it[0].0, it.len() as u64)))
            );
        }
    });
}

/// The bytes that lie `distance` bytes from the start of a hit, with their counts.
pub fn neighbouring_bytes(
    documents: &[Vec<u8>],
    pattern: &[u8],
    distance: isize,
) -> Vec<(u8, u64)> {
    let byte = |(number, offset): (u64, u64)| {
        documents[number as usize].get((offset as usize).wrapping_add_signed(distance)).copied()
    };
    let mut bytes: Vec<_> = scan(documents, pattern).into_iter().filter_map(byte).collect();
    bytes.sort_unstable();
    bytes.chunk_by(|a, b| a == b).map(|it| (it[0], it.len() as u64)).collect()
}

#[test]
fn cursors_and_next_bytes() {
    for_random_cases(|index, documents, patterns, _| {
        let root = index.cursor().unwrap();
        assert_eq!(
            root.left_extensions().unwrap().iter().map(|it| it.1.count()).sum::<u64>(),
            root.count()
        );
        for pattern in &patterns[..5] {
            let cursor = pattern
                .iter()
                .rfold(root.clone(), |cursor, &byte| cursor.extend_left([byte]).unwrap());
            let hits = scan(documents, pattern);
            assert_eq!((cursor.count(), &cursor.pattern()), (hits.len() as u64, pattern));
            assert_eq!(documents_and_offsets(cursor.locate().unwrap().sorted()), hits);
            let extensions = cursor.left_extensions().unwrap();
            assert_eq!(
                extensions.iter().map(|it| (it.0, it.1.count())).collect::<Vec<_>>(),
                neighbouring_bytes(documents, pattern, -1)
            );
            for (byte, longer) in extensions {
                assert_eq!(
                    longer.extend_left("a").unwrap().count(),
                    scan(documents, &[&[b'a', byte], &pattern[..]].concat()).len() as u64
                );
            }
            let mut next = neighbouring_bytes(documents, pattern, pattern.len() as isize);
            next.sort_by_key(|it| Reverse(it.1));
            assert_eq!(index.next_bytes(pattern).unwrap(), next);
        }
    });
}

#[test]
fn a_cursor_of_a_long_pattern_is_dropped_without_recursion() {
    let index = Index::build(vec![b'a'; 300_000], Options::new()).unwrap();
    let cursor =
        (0..299_999).fold(index.cursor().unwrap(), |cursor, _| cursor.extend_left("a").unwrap());
    assert_eq!((cursor.count(), cursor.length()), (2, 299_999));
}

#[test]
fn matching_statistics_and_maximal_matches() {
    for_random_cases(|index, documents, patterns, least| {
        let query =
            &patterns[4..].iter().flat_map(|it| it.iter().take(30)).copied().collect::<Vec<_>>();
        let occurs =
            |piece: &[u8]| documents.iter().any(|it| memchr::memmem::find(it, piece).is_some());
        let longest = |start: usize| {
            (start + 1..=query.len()).take_while(|&end| occurs(&query[start..end])).count()
        };
        let lengths: Vec<_> = (0..query.len()).map(longest).collect();
        assert!(
            index.match_lengths(query).unwrap().into_iter().eq(lengths.iter().map(|&it| it as u64))
        );

        let is_maximal = |&start: &usize| {
            lengths[start] > 0 && (start == 0 || lengths[start - 1] <= lengths[start])
        };
        let piece = |start: usize| {
            (
                start as u64,
                lengths[start] as u64,
                scan(documents, &query[start..][..lengths[start]]).len() as u64,
            )
        };
        let mut pieces: Vec<_> = (0..query.len()).filter(is_maximal).map(piece).collect();
        let fields = |it: crate::Piece| (it.start, it.length, it.count);
        assert_eq!(
            index.longest(query).unwrap().map(fields),
            pieces.iter().copied().min_by_key(|it| Reverse(it.1))
        );
        pieces.retain(|it| it.1 >= 3 * u64::from(least));
        assert!(
            index
                .maximal_matches(query, 3 * u64::from(least))
                .unwrap()
                .into_iter()
                .map(fields)
                .eq(pieces)
        );
    });
}

#[test]
fn maximal_matches_of_whole_characters() {
    let random = &mut Rng::with_seed(47);
    // These characters share leading bytes and trailing bytes, so matches often end inside one.
    let characters = ["a", "é", "è", "ĩ", "€", "₭", "ガ", "😀", "😁"].map(str::as_bytes);
    for round in 0..6 * Kind::ALL.len() {
        let mut draw = |len| -> Vec<_> {
            (0..len).map(|_| *random.choice(&characters[round % 3..]).unwrap()).collect()
        };
        let documents = [12, 5, 20].map(|len| draw(len).concat());
        let query = [draw(9), vec![b"\xff"], draw(9)].concat();
        let borders: Vec<_> = (0..=query.len()).map(|it| query[..it].concat().len()).collect();
        let (query, mut occurring) = (query.concat(), Vec::new());
        for (number, &start) in borders.iter().enumerate() {
            let piece =
                |&end: &usize| (start, end, scan(&documents, &query[start..end]).len() as u64);
            occurring.extend(borders[number + 1..].iter().map(piece).filter(|it| it.2 > 0));
        }
        let mut maximal = occurring.clone();
        maximal.retain(|it| {
            !occurring.iter().any(|other| other != it && other.0 <= it.0 && it.1 <= other.1)
        });

        let options = Options::new().with_kind(Kind::ALL[round % Kind::ALL.len()]);
        let (_folder, index) = sharded(&documents, 1 + round % 2, &options);
        let pieces = index.pieces().whole_characters(true);
        let fields =
            |it: crate::Piece| (it.start as usize, (it.start + it.length) as usize, it.count);
        let longest = maximal.iter().copied().min_by_key(|it| Reverse(it.1 - it.0));
        assert_eq!(pieces.longest(&query).unwrap().map(fields), longest);
        for least in [0, 4, 7] {
            maximal.retain(|it| it.1 - it.0 >= least);
            let found = pieces.maximal_matches(&query, least as u64).unwrap();
            assert_eq!(found.into_iter().map(fields).collect::<Vec<_>>(), maximal);
        }
    }
}

#[test]
fn strands_follow_the_iupac_codes_and_the_texts_case() {
    let index = |text: &str, ignores_case: bool| {
        let mut builder = builder_of(&[text.into()], 0, &Options::new());
        if ignores_case {
            builder.ignore_case().unwrap();
        }
        builder.build().unwrap()
    };
    let count = |text, ignores_case, pattern| {
        index(text, ignores_case).search().both_strands(true).count(pattern)
    };
    assert_eq!(count("NWSDHBVKMRYACGT", false, "ACGTRYKMBVDHSWN").unwrap(), 1);
    assert_eq!(count("ggt GGT", false, "acc").unwrap(), 1);
    assert_eq!(count("ggt GGT", true, "acc").unwrap(), 2);
    assert_eq!(count("GGU", true, "ACC").unwrap(), 1);
    assert_eq!(count("GAATTC", true, "GAATTC").unwrap(), 2);
    assert!(count("ACGT", true, "ACXT").unwrap_err().to_string().contains("'X' is no IUPAC code"));
    assert_eq!(index("gatTaca", true).next_bytes("a").unwrap(), [(b'C', 1), (b'T', 1)]);
    assert_eq!(
        index("gatTaca", true).search().ignore_case(true).mismatches(1).count("ttt").unwrap(),
        2
    );
}

#[test]
fn a_mismatch_never_takes_a_line_across_its_end() {
    let index = Index::build(
        ["abcdefgh\nabc\nefgh\nabcXefgh\n", &"other text\n".repeat(500)].concat(),
        Options::new(),
    )
    .unwrap();
    for most in [1, 7] {
        let lines = index.search().mismatches(most).locate("abcdefgh").unwrap().lines().unwrap();
        assert!(lines.map(|it| it.unwrap().number).take(2).eq([1, 4]));
    }
}

#[test]
fn mismatches_past_the_budget_and_choices_that_do_not_fit_are_refused() {
    let index = build(&[texts::prose(50_000, &mut Rng::with_seed(43))], &Options::new());
    let search = index.search().mismatches(9).budget(20_000);
    assert!(matches!(
        search.count("eeeeeeeeeeeeeeee"),
        Err(Error::OverBudget { budget: 20_000, .. })
    ));
    let run = Index::build(vec![b'a'; 50_000], Options::new().with_kind(Kind::Sa)).unwrap();
    let long = run.search().mismatches(1).budget(200_000).count(vec![b'a'; 20_000]);
    assert!(matches!(long, Err(Error::OverBudget { .. })));
    for search in
        [search.clone().regex(true), search.clone().ignore_case(true), search.ends_with(true)]
    {
        assert!(
            search.count("e").unwrap_err().to_string().contains("`mismatches` does not go with")
        );
    }
}
