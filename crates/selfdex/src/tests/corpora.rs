//! The queries for corpora against plain scans, on bytes and on tokens, however the index is laid out.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;

use super::cases;
use crate::builder::{Commit, Revision};
use crate::query::RepeatPlan;
use crate::store::Scratch;
use crate::{Builder, Error, Hits, Index, Kind, Options, Shard, TokenPattern};

/// Ids that share their bytes in many ways, in a file and in an index.
const SHORT_IDS: [u32; 7] = [1, 256, 257, 0, 65_535, 32, 1024];
const LONG_IDS: [u32; 7] = [1, 256, 65_536, 0, u32::MAX, 128_000, 1 << 24];

/// An index, and the documents that its searches see, by their numbers. A byte counts as a token.
struct Corpus {
    index: Index,
    documents: BTreeMap<u64, Vec<u32>>,
    ids: Vec<u32>,
    _folder: tempfile::TempDir,
}

fn add(builder: &mut Builder, number: usize, ids: &[u32]) {
    match builder.options().token_bytes() {
        Some(_) => builder.add_tokens(number.to_string(), ids),
        None => builder.add(number.to_string(), Vec::from_iter(ids.iter().map(|&it| it as u8))),
    }
    .unwrap();
    builder.annotate(format!("note {number}").repeat(number % 3)).unwrap();
}

fn random_documents(ids: &[u32], random: &mut Rng) -> Vec<Vec<u32>> {
    let mut all = Vec::<Vec<u32>>::new();
    for _ in 0..random.usize(2..7) {
        let (mut own, len) = (Vec::new(), random.choice([0, 2, 30, 150, 400]).unwrap());
        while own.len() < len {
            let earlier = all.get(random.usize(..=all.len())).unwrap_or(&own).clone();
            own.extend(
                earlier.iter().skip(random.usize(..=earlier.len())).take(random.usize(..40)),
            );
            own.extend((0..random.usize(1..20)).map(|_| ids[random.usize(..ids.len())]));
        }
        all.push(own);
    }
    all
}

impl Corpus {
    fn random(seed: u64, random: &mut Rng) -> Self {
        let kind = random.choice([Kind::Fast, Kind::Small, Kind::Repetitive]).unwrap();
        let options = Options::new().with_kind(kind).with_sample_rate(random.u64(1..9));
        let (options, ids) = match seed % 3 {
            0 => (options, [97, 98, 0, 255, 10, 99, 100]),
            1 => (options.with_token_bytes(2), SHORT_IDS),
            _ => (options.with_token_bytes(4), LONG_IDS),
        };
        let (ids, folder) = (ids[..random.usize(2..8)].to_vec(), tempfile::tempdir().unwrap());
        let (all, path) = (random_documents(&ids, random), folder.path());
        let builder_of = |numbers: std::ops::Range<usize>| {
            let mut builder = Builder::new(options.clone()).unwrap();
            numbers.for_each(|number| add(&mut builder, number, &all[number]));
            builder
        };
        let (half, mut kept) = (all.len() / 2, Vec::from_iter(0..all.len()));
        let mut index = match seed / 3 % 4 {
            0 => builder_of(0..all.len()).build().unwrap(),
            1 => {
                let mut builder = builder_of(0..0);
                builder.add_index(&builder_of(0..half).build().unwrap()).unwrap();
                (half..all.len()).for_each(|number| add(&mut builder, number, &all[number]));
                builder.build().unwrap()
            }
            2 => {
                for (number, range) in (0..).zip([0..half, half..all.len()]) {
                    let shard = Shard::new(number, 2)
                        .unwrap()
                        .between(range.start as u64, range.end as u64);
                    let mut builder = builder_of(range);
                    builder.set_shard(shard.of_build("corpus"));
                    builder.build_to(path).unwrap();
                }
                Index::open(path).unwrap()
            }
            _ => {
                // The first state has the start of each document. The second removes one, and extends the others.
                let cuts = Vec::from_iter(all.iter().map(|it| {
                    if it.len() < 2 { it.len() } else { it.len() - random.usize(..it.len().min(9)) }
                }));
                kept.remove(random.usize(..all.len()));
                let mut updated = None;
                for is_first in [true, false] {
                    let (mut revision, mut builder) =
                        (Revision::begin(path, true).unwrap(), builder_of(0..0));
                    for number in (0..all.len()).filter(|it| is_first || kept.contains(it)) {
                        let (head, tail) = all[number].split_at(cuts[number]);
                        if !is_first {
                            revision.keep(number as u64..number as u64 + 1).unwrap();
                        }
                        if is_first || !tail.is_empty() {
                            add(&mut builder, number, if is_first { head } else { tail });
                            revision.take(&builder, !is_first);
                        }
                    }
                    let commit = Commit {
                        builder,
                        prepare: &Ok,
                        settings: Vec::new(),
                        files: Vec::new(),
                        compacts: false,
                    };
                    updated = Some(revision.commit(commit, true).unwrap());
                }
                updated.unwrap()
            }
        };
        let mut documents = BTreeMap::new();
        for (number, name) in (0..).zip(kept) {
            assert_eq!(index.document(number).unwrap().length, all[name].len() as u64, "{seed}");
            assert_eq!(
                index.annotation(number).unwrap(),
                format!("note {name}").repeat(name % 3).as_bytes(),
                "{seed}"
            );
            documents.insert(number, all[name].clone());
        }
        if random.u8(..4) == 0 {
            documents.retain(|_, _| random.u8(..4) > 0);
            index = index.filter(|number, _| documents.contains_key(&number)).unwrap();
        }
        Self { index: index.with_threads(random.usize(1..3)), documents, ids, _folder: folder }
    }

    /// A piece of a document, perhaps with other tokens around it.
    fn piece(&self, most: usize, random: &mut Rng) -> Vec<u32> {
        let all = Vec::from_iter(self.documents.values().flatten().copied());
        let mut ids = Vec::from_iter(
            all.iter().copied().skip(random.usize(..=all.len())).take(random.usize(1..=most)),
        );
        while ids.is_empty() || random.u8(..3) == 0 {
            ids.insert(random.usize(..=ids.len()), self.ids[random.usize(..self.ids.len())]);
        }
        ids
    }

    fn pattern(&self, ids: &[u32]) -> Vec<u8> {
        match self.index.options().token_bytes() {
            Some(_) => TokenPattern::new(ids).as_ref().to_vec(),
            None => ids.iter().map(|&it| it as u8).collect(),
        }
    }

    /// The document and the offset of each occurrence.
    fn scan(&self, ids: &[u32]) -> Vec<(u64, u64)> {
        let in_document = |(&number, text): (&u64, &Vec<u32>)| {
            Vec::from_iter(
                (0..=text.len())
                    .filter(|&at| text[at..].starts_with(ids))
                    .map(|at| (number, at as u64)),
            )
        };
        self.documents.iter().flat_map(in_document).collect()
    }

    fn following(&self, ids: &[u32]) -> Vec<(u32, u64)> {
        let mut counts = BTreeMap::new();
        let next = |(number, at)| self.documents[&number].get(at as usize + ids.len());
        self.scan(ids)
            .into_iter()
            .filter_map(next)
            .for_each(|&id| *counts.entry(id).or_default() += 1);
        let mut counts: Vec<(u32, u64)> = counts.into_iter().collect();
        counts.sort_by_key(|it| !it.1);
        counts
    }

    fn repeats(&self, len: usize, keeps_first: bool) -> Vec<(u64, u64, u64)> {
        let mut places = HashMap::<_, Vec<_>>::new();
        for (&number, text) in &self.documents {
            (0..)
                .zip(text.windows(len))
                .for_each(|(at, window)| places.entry(window).or_default().push((number, at)));
        }
        let repeated = places.values().filter(|it| it.len() > 1);
        let mut starts = Vec::from_iter(repeated.flat_map(|it| &it[usize::from(keeps_first)..]));
        starts.sort_unstable();
        let mut ranges = Vec::<(u64, u64, u64)>::new();
        for &(number, at) in starts {
            match ranges.last_mut().filter(|it| it.0 == number && it.2 >= at) {
                Some(last) => last.2 = at + len as u64,
                None => ranges.push((number, at, at + len as u64)),
            }
        }
        ranges
    }
}

fn for_each_corpus(check: impl Fn(&Corpus, &mut Rng, u64)) {
    for seed in 0..cases(48) {
        let random = &mut Rng::with_seed(seed);
        check(&Corpus::random(seed, random), random, seed);
    }
}

fn places(hits: Hits) -> Vec<(u64, u64)> {
    super::scan::documents_and_offsets(hits.sorted())
}

#[test]
fn counts_hits_and_what_follows_are_those_of_a_scan() {
    for_each_corpus(|corpus, random, seed| {
        let (index, pieces) =
            (&corpus.index, Vec::from_iter((0..12).map(|it| corpus.piece(1 + it, random))));
        let patterns = Vec::from_iter(pieces.iter().map(|it| corpus.pattern(it)));
        let counts = index.count_many(&patterns).unwrap();
        let [next, backed_off] =
            [false, true].map(|it| index.continuations(&patterns, it).unwrap());
        for (at, (ids, pattern)) in pieces.iter().zip(&patterns).enumerate() {
            let hits = corpus.scan(ids);
            assert_eq!(
                [counts[at], index.count(pattern).unwrap()],
                [hits.len() as u64; 2],
                "{seed} {ids:?}"
            );
            assert_eq!(places(index.locate(pattern).unwrap()), hits, "{seed} {ids:?}");
            assert_eq!(next[at].counts, corpus.following(ids), "{seed} {ids:?}");
            let start = (0..ids.len())
                .find(|&it| !corpus.following(&ids[it..]).is_empty())
                .unwrap_or(ids.len());
            let expected = ((ids.len() - start) as u64, &corpus.following(&ids[start..]));
            assert_eq!(
                (backed_off[at].context_length, &backed_off[at].counts),
                expected,
                "{seed} {ids:?}"
            );

            for snippet in
                index.locate(pattern).unwrap().limit(2).snippets(3).unwrap().map(Result::unwrap)
            {
                let (text, offset) =
                    (&corpus.documents[&snippet.hit.document], snippet.hit.offset as usize);
                let shown = offset.saturating_sub(3)..text.len().min(offset + ids.len() + 3);
                assert_eq!(
                    (snippet.hit.length, snippet.start),
                    (ids.len() as u64, shown.start as u64),
                    "{seed}"
                );
                assert_eq!(snippet.text, corpus.pattern(&text[shown]), "{seed}");
            }
        }
        for (&number, text) in &corpus.documents {
            let start = random.usize(..=text.len());
            let end = start + random.usize(..300);
            let expected = corpus.pattern(&text[start..end.min(text.len())]);
            assert_eq!(
                index.extract(number, start as u64..end as u64).unwrap(),
                expected,
                "{seed}"
            );
        }
    });
}

#[test]
fn overlaps_are_those_of_a_scan() {
    for_each_corpus(|corpus, random, seed| {
        let queries = Vec::from_iter(
            (0..4).map(|_| [corpus.piece(25, random), corpus.piece(9, random)].concat()),
        );
        let (patterns, least) =
            (Vec::from_iter(queries.iter().map(|it| corpus.pattern(it))), random.usize(1..12));
        let overlaps =
            corpus.index.pieces().locate_all(true).overlaps(&patterns, least as u64).unwrap();
        for ((ids, pattern), overlap) in queries.iter().zip(&patterns).zip(overlaps) {
            let (mut lengths, mut end) = (Vec::new(), 0);
            for start in 0..ids.len() {
                end = (end.max(start) + 1..=ids.len())
                    .take_while(|&it| !corpus.scan(&ids[start..it]).is_empty())
                    .last()
                    .unwrap_or(end.max(start));
                lengths.push(end - start);
            }
            assert!(
                corpus
                    .index
                    .match_lengths(pattern)
                    .unwrap()
                    .into_iter()
                    .eq(lengths.iter().map(|&it| it as u64)),
                "{seed}"
            );
            let maximal = (0..ids.len())
                .filter(|&at| lengths[at] >= least && (at == 0 || lengths[at - 1] <= lengths[at]));
            let expected = Vec::from_iter(maximal.map(|at| at..at + lengths[at]));
            let covered =
                (0..ids.len()).filter(|at| expected.iter().any(|it| it.contains(at))).count();
            assert_eq!(
                (overlap.length, overlap.covered),
                (ids.len() as u64, covered as u64),
                "{seed}"
            );
            assert_eq!(overlap.passages.len(), expected.len(), "{seed}");
            for (passage, offsets) in overlap.passages.iter().zip(expected) {
                let hit = passage.hit.unwrap();
                assert_eq!(
                    (passage.start, passage.length),
                    (offsets.start as u64, offsets.len() as u64),
                    "{seed}"
                );
                assert!(corpus.scan(&ids[offsets]).contains(&(hit.document, hit.offset)), "{seed}");
            }
        }
    });
}

#[test]
fn repeats_are_those_of_a_table_of_all_windows() {
    for_each_corpus(|corpus, random, seed| {
        for len in [random.usize(1..6), random.usize(6..40), random.usize(20..90)] {
            let keeps_first = random.bool();
            let finder = corpus.index.repeats(len as u64).keep_first(keeps_first);
            let tight = RepeatPlan {
                buckets: 1 << random.u8(..4),
                threads: 2,
                table_memory: random.usize(200..5000),
                bitmap_memory: random.usize(8..100),
                scratch: random.bool().then(|| Scratch::in_folder(&std::env::temp_dir())),
            };
            for repeats in [finder.find(), finder.find_by(&tight)] {
                let found =
                    repeats.unwrap().map(Result::unwrap).map(|it| (it.document, it.start, it.end));
                assert_eq!(
                    Vec::from_iter(found),
                    corpus.repeats(len, keeps_first),
                    "{seed} {len} {keeps_first}"
                );
            }
        }
    });
}

#[test]
fn repeats_keep_characters_whole_on_request() {
    let index = Index::build("é-one-é è-two-è Ω-one-è", Options::new()).unwrap();
    let ranges = |whole| {
        Vec::from_iter(
            index
                .repeats(6)
                .whole_characters(whole)
                .find()
                .unwrap()
                .map(|it| it.map(|it| it.start..it.end).unwrap()),
        )
    };
    assert_eq!(ranges(false), [1..8, 21..28]);
    assert_eq!(ranges(true), [2..7, 22..27]);
}

#[test]
fn documents_by_and_not_and_nearness_are_those_of_a_scan() {
    for_each_corpus(|corpus, random, seed| {
        for _ in 0..6 {
            let [first, second, third, excluded] =
                [3, 4, 2, 12].map(|most| corpus.piece(most, random));
            let (wanted, distance) = ([first, second, third], random.u64(..6));
            let spans = |number: u64, ids: &[u32]| {
                let own = corpus.scan(ids).into_iter().filter(|it| it.0 == number);
                Vec::from_iter(own.map(|(_, at)| at..at + ids.len() as u64))
            };
            let expected = |is_taken: &dyn Fn([Vec<std::ops::Range<u64>>; 3]) -> bool| {
                let all =
                    corpus.documents.keys().copied().filter(|&it| spans(it, &excluded).is_empty());
                Vec::from_iter(
                    all.filter(|&number| is_taken(wanted.each_ref().map(|it| spans(number, it)))),
                )
            };
            let query =
                corpus.index.search().documents(&wanted.each_ref().map(|it| corpus.pattern(it)));
            let query = query.without(&[corpus.pattern(&excluded)]);
            assert_eq!(
                query.find().unwrap(),
                expected(&|all| all.iter().any(|it| !it.is_empty())),
                "{seed}"
            );
            let all = query.clone().all_patterns(true).find().unwrap();
            assert_eq!(all, expected(&|all| all.iter().all(|it| !it.is_empty())), "{seed}");
            let is_near = |a: &std::ops::Range<u64>, b: &std::ops::Range<u64>| {
                a.start.max(b.start) <= a.end.min(b.end) + distance
            };
            let near = expected(&|[a, b, c]| {
                a.iter().any(|a| {
                    b.iter()
                        .any(|b| is_near(a, b) && c.iter().any(|c| is_near(a, c) && is_near(b, c)))
                })
            });
            assert_eq!(query.within(distance).find().unwrap(), near, "{seed}");
        }
    });
}

#[test]
fn samples_are_uniform_and_follow_their_seed() {
    for_each_corpus(|corpus, _, seed| {
        let (pattern, all) = (corpus.pattern(&corpus.ids[..1]), corpus.scan(&corpus.ids[..1]));
        let sample = |size, seed| places(corpus.index.locate(&pattern).unwrap().sample(size, seed));
        assert_eq!(sample(u64::MAX, 0), all, "{seed}");
        assert_eq!(sample(3, 5), sample(3, 5), "{seed}");
        let (size, mut early) = (all.len().min(4), 0.0);
        for draw in 0..60 {
            let drawn = sample(4, draw);
            assert!(drawn.len() == size && drawn.is_sorted_by(|a, b| a < b), "{seed}");
            early +=
                drawn.iter().filter(|it| all.binary_search(it).unwrap() < all.len() / 2).count()
                    as f64;
        }
        // The bound is over four standard deviations.
        let expected = (60 * size * (all.len() / 2)) as f64 / all.len().max(1) as f64;
        assert!((early - expected).abs() < 34.0, "{seed}: {early} against {expected}");
    });
}

#[test]
fn an_index_of_tokens_refuses_what_it_cannot_answer() {
    let mut builder = Builder::new(Options::new().with_token_bytes(2)).unwrap();
    assert!(builder.add("text", "1 2").is_err());
    assert!(builder.add_tokens("large", &[1, 65_536]).is_err());
    builder.add_tokens("page", &[1, 2, 3]).unwrap();
    let index = builder.build().unwrap();
    assert_eq!((index.document_count(), index.count("[1, 2]").unwrap()), (1, 1));
    for pattern in ["one", "1.5", "-1", "65536", "4294967296"] {
        assert!(matches!(index.count(pattern), Err(Error::InvalidPattern { .. })), "{pattern}");
    }
    assert!(matches!(index.count(" , "), Err(Error::EmptyPattern)));
    let search = || index.search();
    for search in [
        search().regex(true),
        search().mismatches(1),
        search().edits(1),
        search().both_strands(true),
        search().ignore_case(true),
    ] {
        assert!(matches!(search.count("1"), Err(Error::InvalidOption { .. })), "{search:?}");
    }
    assert!(index.cursor().is_err() && index.next_bytes("1").is_err());
    assert!(index.locate("1").unwrap().lines().is_err());
    assert!(Builder::new(Options::new().with_kind(Kind::Lz).with_token_bytes(2)).is_err());
}

#[test]
fn tokens_give_the_same_file_within_a_budget() {
    let random = &mut Rng::with_seed(3);
    let ids = Vec::from_iter((0..400_000).map(|_| 50_000f64.powf(random.f64()) as u32));
    let build = |memory| {
        let mut builder = Builder::new(Options::new().with_token_bytes(2))?.with_memory(memory)?;
        ids.chunks(150_001).try_for_each(|it| builder.add_tokens("part", it))?;
        builder.build()
    };
    let Err(Error::MemoryTooSmall { needed, .. }) = build(1000) else {
        panic!("a budget of 1000 bytes is too small");
    };
    let [whole, bounded] = [0, needed].map(|memory| build(memory).unwrap());
    assert!(whole.as_bytes().unwrap() == bounded.as_bytes().unwrap());
    assert!(bounded.extract_tokens(1, ..).unwrap() == ids[150_001..300_002]);
}
