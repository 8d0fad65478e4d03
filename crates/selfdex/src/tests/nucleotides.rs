//! In an index of nucleotides, T and U are one letter. Each answer is compared with a scan of the
//! text in which every U is replaced by T.

use std::cmp::Reverse;

use fastrand::Rng;

use super::expressions::{check, expected};
use super::scan::{documents_and_offsets, scan};
use super::searches::{
    check_approximate, mutated, neighbouring_bytes, reverse_complement, scan_approximate,
};
use super::{build, builder_of, shards, texts};
use crate::{Index, Kind, Options};

fn sequences(documents: &[Vec<u8>], options: &Options) -> Index {
    let mut builder = builder_of(documents, 0, options);
    builder.ignore_case().unwrap();
    builder.build().unwrap()
}

fn as_dna(letters: &[u8]) -> Vec<u8> {
    letters.to_ascii_uppercase().into_iter().map(|it| if it == b'U' { b'T' } else { it }).collect()
}

/// Replaces each T by a random one of `spellings`.
fn respelled(dna: &[u8], spellings: &[u8], random: &mut Rng) -> Vec<u8> {
    dna.iter().map(|&it| if it == b'T' { *random.choice(spellings).unwrap() } else { it }).collect()
}

struct Case {
    index: Index,
    /// The documents, with every U replaced by T.
    dna: Vec<Vec<u8>>,
    patterns: Vec<Vec<u8>>,
    is_rna: bool,
}

/// Runs `check` for every kind, in one shard and in several, on four texts: DNA, RNA, documents of
/// each, and documents that mix both.
fn for_each_case(check: impl Fn(&Case, &mut Rng)) {
    let random = &mut Rng::with_seed(50);
    let spellings: [[&[u8]; 2]; 4] =
        [[b"Tt", b"T"], [b"Uu", b"U"], [b"T", b"U"], [b"TUtu", b"TTTU"]];
    for (number, &kind) in Kind::ALL.iter().enumerate() {
        for (round, spellings) in spellings.iter().enumerate() {
            let repeat = texts::random_of(b"ACGTT", 70, random);
            let mut dna =
                vec![Vec::new(), b"TT".to_vec(), repeat.clone(), reverse_complement(&repeat)];
            dna.extend([900, 40].map(|len| texts::random_of(b"ACGTT", len, random)));
            (0..3).for_each(|it| dna[4].extend(mutated(&repeat, it, b"ACGTN", random)));
            let documents: Vec<_> =
                (0..6).map(|it| respelled(&dna[it], spellings[it / 3], random)).collect();
            let options = Options::new().with_kind(kind).with_sample_rate(3);
            let (folder, count) = (tempfile::tempdir().unwrap(), 1 + (number + round) % 3);
            for shard in 0..count {
                let mut builder = shards::shard_builder(&documents, shard, count, &options);
                builder.ignore_case().unwrap();
                builder.build_to(folder.path()).unwrap();
            }
            let index = Index::open(folder.path()).unwrap();
            assert!(index.holds_nucleotides());
            assert!((0..).zip(&documents).all(|(it, own)| index.extract(it, ..).unwrap() == *own));
            let mut patterns = vec![b"T".to_vec(), b"TT".to_vec(), repeat.clone()];
            patterns.extend([&repeat[..4], &repeat[61..], &repeat[9..50]].map(<[u8]>::to_vec));
            patterns.push(mutated(&repeat, 2, b"ACGT", random));
            let patterns = patterns.iter().map(|it| respelled(it, b"TUu", random)).collect();
            check(&Case { index, dna, patterns, is_rna: round == 1 }, random);
        }
    }
}

#[test]
fn exact_searches_anchors_and_cursors() {
    for_each_case(|Case { index, dna, patterns, is_rna }, _| {
        let reported = |bytes: Vec<(u8, u64)>| -> Vec<_> {
            bytes
                .into_iter()
                .map(|it| if *is_rna && it.0 == b'T' { (b'U', it.1) } else { it })
                .collect()
        };
        let counts = index.count_many(patterns).unwrap();
        for (pattern, count) in patterns.iter().zip(counts) {
            let (plain, hits) = (as_dna(pattern), scan(dna, &as_dna(pattern)));
            assert_eq!([count, index.count(pattern).unwrap()], [hits.len() as u64; 2], "{index:?}");
            assert_eq!(documents_and_offsets(index.locate(pattern).unwrap().sorted()), hits);
            let some = documents_and_offsets(index.locate(pattern).unwrap().limit(2));
            assert!(some.len() == hits.len().min(2) && some.iter().all(|it| hits.contains(it)));
            let folding = index.search().ignore_case(true);
            assert_eq!(documents_and_offsets(folding.locate(pattern).unwrap()), hits);

            for (starts_with, ends_with) in [(true, false), (false, true), (true, true)] {
                let search = index.search().starts_with(starts_with).ends_with(ends_with);
                let mut hits = hits.clone();
                hits.retain(|&(number, offset)| {
                    (!starts_with || offset == 0)
                        && (!ends_with
                            || offset as usize + plain.len() == dna[number as usize].len())
                });
                assert_eq!(search.count(pattern).unwrap(), hits.len() as u64);
                assert_eq!(documents_and_offsets(search.locate(pattern).unwrap()), hits);
            }

            let mut next = reported(neighbouring_bytes(dna, &plain, plain.len() as isize));
            next.sort_by_key(|it| Reverse(it.1));
            assert_eq!(index.next_bytes(pattern).unwrap(), next);
            if pattern.len() < 20 {
                let cursor = index.cursor().unwrap().extend_left(pattern).unwrap();
                let before = cursor.left_extensions().unwrap().into_iter();
                let before: Vec<_> = before.map(|it| (it.0, it.1.count())).collect();
                assert_eq!(
                    (cursor.count(), before),
                    (count, reported(neighbouring_bytes(dna, &plain, -1)))
                );
            }
        }
    });
}

#[test]
fn mismatches_on_both_strands() {
    for_each_case(|Case { index, dna, patterns, .. }, random| {
        let (most, patterns) = (random.u32(..4), &patterns[1..]);
        let near =
            |it: Vec<u8>| scan_approximate(dna, &[it.clone(), reverse_complement(&it)], most);
        let expected: Vec<_> = patterns.iter().map(|it| near(as_dna(it))).collect();
        let search = index.search().both_strands(true).mismatches(most);
        check_approximate(
            &if random.bool() { search.rna(random.bool()) } else { search },
            patterns,
            &expected,
        );
    });
}

#[test]
fn matching_statistics() {
    for_each_case(|Case { index, dna, patterns, .. }, _| {
        let (query, plain) = (&patterns[6][20..], as_dna(&patterns[6][20..]));
        let length = |start: usize| {
            let occurs = |&end: &usize| !scan(dna, &plain[start..end]).is_empty();
            (start + 1..=plain.len()).take_while(occurs).count() as u64
        };
        let lengths: Vec<_> = (0..plain.len()).map(length).collect();
        assert_eq!(index.match_lengths(query).unwrap(), lengths);
        let piece = index.longest(query).unwrap().unwrap();
        let count = scan(dna, &plain[piece.start as usize..][..piece.length as usize]).len();
        assert_eq!((Some(piece.length), piece.count), (lengths.into_iter().max(), count as u64));
    });
}

#[test]
fn regular_expressions_and_their_classes() {
    let random = &mut Rng::with_seed(51);
    let dna: Vec<_> = [0, 30, 25, 9].map(|len| texts::random_of(b"ACGTTN", len, random)).into();
    let cases = [
        ("U+A", "T+A"),
        ("(?-i)t[AC]u?", "T[AC]T?"),
        ("[^T]{2}", "[ACGN]{2}"),
        ("[^u]U", "[ACGN]T"),
        ("[^ACGT]", "N"),
        ("^[U-Z]|[G-T]$", "^T|[GNT]$"),
        (r"[\w--U]C|[T&&U]G", "[ACGN]C|TG"),
        (r"(?-u:[^\x55])\x54", "[ACGN]T"),
    ]
    .map(|(expression, same)| (expression, expected(&dna, same, false)));
    for spellings in [&b"T"[..], b"U", b"TUu"] {
        let documents: Vec<_> = dna.iter().map(|it| respelled(it, spellings, random)).collect();
        for &kind in Kind::ALL {
            let search =
                sequences(&documents, &Options::new().with_kind(kind)).search().regex(true);
            cases.iter().for_each(|(expression, hits)| check(&search, expression, hits));
        }
    }
}

#[test]
fn an_index_that_only_counts_takes_both_letters() {
    for &kind in Kind::ALL {
        let options = Options::new().with_kind(kind).with_count_only(true);
        let index = sequences(&[b"GATUACAGAUTACA".to_vec(), b"UGTAAUC".to_vec()], &options);
        let (search, pattern) = (index.search(), "GAUUACA");
        assert_eq!(index.count(pattern).unwrap(), 2);
        assert_eq!(search.both_strands(true).count(pattern).unwrap(), 3);
    }
}

#[test]
fn plain_text_has_both_strands_or_neither() {
    let strands = |text: &str, pattern: &str, is_rna: Option<bool>| -> Vec<bool> {
        let search = build(&[text.into()], &Options::new()).search().both_strands(true);
        let hits = is_rna.into_iter().fold(search, |it, is_rna| it.rna(is_rna)).locate(pattern);
        hits.unwrap().map(|it| it.unwrap().is_reverse).collect()
    };
    for (text, pattern) in [
        ("GATTACA TGTAATC", "GAUUACA"),
        ("gattaca tgtaatc", "gauuaca"),
        ("GAUUACA UGUAAUC", "GATTACA"),
        (">HUMAN gut\nGATTACA TGTAATC", "GAUUACA"),
    ] {
        assert_eq!(strands(text, pattern, None), [false, true], "{text}");
        assert_eq!(build(&[text.into()], &Options::new()).count(pattern).unwrap(), 0);
    }
    assert_eq!(strands("GGUUGG", "AA", None), [true]);
    assert!(strands("GGUUGG", "AA", Some(false)).is_empty());
    assert_eq!(strands("GGUUGG TT TT", "AA", Some(true)), [true]);
}

const PROTEIN: &str = "MVLSPADKTNVKAAWGKVGAHAGEYGAEALERMFLSFPTTKTYFPHFDLSHGSAQVKGHGKKVADALTNAVAHV";

#[test]
fn letter_counts_tell_nucleotides_from_proteins_and_prose() {
    let masked = "N".repeat(500) + "ACGT" + &"X-".repeat(200);
    let fasta = format!(">sp|P69905|HBA_HUMAN Hemoglobin subunit alpha\n{PROTEIN}\n{PROTEIN}\n");
    let fastq = "@r\nGATTACANNA\n+\nIIIIFFFEEL\n".repeat(50);
    // Each case has a text; whether an index that ignores case holds nucleotides; and whether
    // `both_strands` is refused in that index and in a case-sensitive one.
    for (text, is_nucleotides, is_refused) in [
        ("", false, [false; 2]),
        ("A", true, [false; 2]),
        ("NNN", true, [false; 2]),
        (&masked, true, [false; 2]),
        ("RYKMBVDHSWNAU", true, [false; 2]),
        ("ACGUACGUACGIACGU", true, [false; 2]),
        ("MAKSTLLEQ", false, [true; 2]),
        ("MUKLEQ", false, [true, false]),
        (PROTEIN, false, [true; 2]),
        (&fasta, false, [false, true]),
        (&fastq, false, [false; 2]),
        ("a cat must hunt", false, [false; 2]),
        ("THE PRIMER GATTACA IS USED HERE", false, [false; 2]),
    ] {
        for kind in [Kind::Fast, Kind::Lz, Kind::Sa] {
            let (documents, options) = ([text.into()], Options::new().with_kind(kind));
            let indexes = [sequences(&documents, &options), build(&documents, &options)];
            assert_eq!(
                indexes.each_ref().map(Index::holds_nucleotides),
                [is_nucleotides, false],
                "{text}"
            );
            let refusals = indexes.map(|it| it.search().both_strands(true).count("ASMT").err());
            assert_eq!(refusals.each_ref().map(Option::is_some), is_refused, "{text}");
            assert!(refusals.iter().flatten().all(|it| it.to_string().contains("proteins")));
        }
    }
    let selenoprotein = sequences(&[b"MUKLEQMTK".to_vec()], &Options::new());
    assert_eq!(selenoprotein.count_many(&["MUK", "MTK"]).unwrap(), [1, 1]);
}
