//! An updated or filtered index against a fresh build of the same documents, which other tests compare
//! with a plain scan.

use std::fmt::Debug;
use std::path::Path;

use fastrand::Rng;

use super::expressions::random_expression;
use super::motifs::Motif;
use super::texts;
use crate::builder::{Commit, Revision};
use crate::{Builder, Error, Hit, Hits, Index, Kind, Options, Result, Search};

type Documents = Vec<(String, Vec<u8>)>;

/// An updated index, beside the documents that it should hold.
struct History {
    folder: tempfile::TempDir,
    options: Options,
    letters: &'static [u8],
    keeps_lines: bool,
    documents: Documents,
    names: usize,
}

impl History {
    fn new(seed: u64) -> Self {
        let kind = [Kind::Fast, Kind::Small, Kind::Repetitive][seed as usize % 3];
        let options =
            Options::new().with_kind(kind).with_sample_rate(4).with_keep_text(seed % 4 == 1);
        let letters =
            [&b"aab \n"[..], b"aaaaabbA\n", b"ACGTTUacgt", "ab\u{feff}é \n".as_bytes(), b"ab"]
                [seed as usize % 5];
        Self {
            folder: tempfile::tempdir().unwrap(),
            options,
            letters,
            keeps_lines: seed % 7 != 2,
            documents: Vec::new(),
            names: 0,
        }
    }

    fn builder(&self) -> Builder {
        let mut builder = Builder::new(self.options.clone()).unwrap();
        if self.keeps_lines {
            builder.keep_lines();
        }
        if self.letters.contains(&b'G') {
            builder.ignore_case().unwrap();
        }
        builder
    }

    fn fresh(&self, documents: &Documents) -> Index {
        let mut builder = self.builder();
        documents.iter().for_each(|(name, text)| builder.add(name, text).unwrap());
        builder.build().unwrap()
    }

    /// Adds, removes and extends some documents.
    fn revise(&mut self, random: &mut Rng, compacts: bool) -> Index {
        let (mut revision, mut builder) =
            (Revision::begin(self.folder.path(), true).unwrap(), self.builder());
        let (mut next, is_first) = (Vec::new(), self.documents.is_empty());
        let text =
            |random: &mut Rng, most| texts::random_of(self.letters, random.usize(..most), random);
        let mut old = (0..).zip(std::mem::take(&mut self.documents));
        loop {
            while random.u8(..10) < if is_first { 9 } else { 1 } && next.len() < 14 {
                self.names += 1;
                let most = random.choice([1, 30, if is_first { 700 } else { 60 }]).unwrap();
                next.push((format!("d{}", self.names), text(random, most)));
                builder.add(&next[next.len() - 1].0, &next[next.len() - 1].1).unwrap();
                revision.take(&builder, false);
            }
            let Some((number, (name, mut own))) = old.next() else { break };
            if random.u8(..8) == 0 {
                continue;
            }
            revision.keep(number..number + 1).unwrap();
            let more = text(random, 40);
            if random.u8(..4) == 0 && !own.is_empty() && !more.is_empty() {
                builder.add(&name, &more).unwrap();
                revision.take(&builder, true);
                own.extend(more);
            }
            next.push((name, own));
        }
        self.documents = next;
        revision
            .commit(
                Commit { builder, prepare: &Ok, settings: Vec::new(), files: Vec::new(), compacts },
                true,
            )
            .unwrap()
    }
}

/// What a hit is, whatever the number of its document.
fn by_name(index: &Index, hits: Result<Hits>) -> Vec<(Vec<u8>, Hit)> {
    let named = |hit: Hit| {
        (index.document(hit.document).unwrap().name, Hit { document: 0, position: 0, ..hit })
    };
    hits.unwrap().sorted().map(|it| named(it.unwrap())).collect()
}

#[track_caller]
fn same<T: PartialEq + Debug>(
    [index, fresh]: [&Index; 2],
    label: &dyn Debug,
    query: impl Fn(&Index) -> T,
) {
    assert_eq!(query(index), query(fresh), "{label:?}");
}

fn compare_search(
    both: [&Index; 2],
    random: &mut Rng,
    patterns: &[&[u8]],
    search: impl Fn(&Index) -> Search,
) {
    let label = (
        search(both[0]),
        patterns.iter().map(|it| it.escape_ascii().to_string()).collect::<Vec<_>>(),
    );
    if search(both[1]).count_many(patterns).is_err() {
        return;
    }
    same(both, &label, |it| search(it).count_many(patterns).unwrap());
    same(both, &label, |it| by_name(it, search(it).locate_many(patterns)));

    let (all, limit) = (by_name(both[1], search(both[1]).locate_many(patterns)), random.u64(1..6));
    let limited =
        |it: &Index| by_name(it, search(it).locate_many(patterns).map(|it| it.limit(limit)));
    assert!(limited(both[0]).iter().all(|it| all.contains(it)), "{label:?}");
    same(both, &label, |it| {
        let mut distances: Vec<_> =
            limited(it).iter().map(|it| (it.1.pattern, it.1.distance)).collect();
        distances.sort_unstable();
        distances
    });

    let (context, scans) =
        (random.u64(..2), random.bool() && !search(both[0]).choices().is_approximate);
    let lines = |index: &Index, scans| -> Result<Vec<_>> {
        let lines = search(index).lines(patterns)?.context(context, context);
        let lines = if scans { lines.by_scan(true) } else { lines };
        lines
            .map(|it| {
                it.and_then(|it| {
                    Ok((index.document(it.document)?.name, it.number, it.start, it.text, it.hits))
                })
            })
            .collect()
    };
    if let Ok(expected) = lines(both[1], false) {
        assert_eq!(lines(both[0], scans).unwrap(), expected, "{label:?}, scans: {scans}");
    }
}

fn compare_queries(both: [&Index; 2], documents: &Documents, random: &mut Rng) {
    let text =
        [&documents.iter().flat_map(|it| it.1.clone()).collect::<Vec<_>>()[..], b"ab"].concat();
    let mut piece = |len: usize| {
        text[random.usize(..text.len())..].iter().copied().take(len).collect::<Vec<_>>()
    };
    let pieces = [1, 2, 3, 5, 8, 13, 30, 200].map(&mut piece);
    let (patterns, query) =
        (pieces.each_ref().map(Vec::as_slice), [piece(40), piece(3), piece(25)].concat());

    compare_search(both, random, &patterns, |it| it.search());
    compare_search(both, random, &patterns[1..2], |it| it.search());
    compare_search(both, random, &patterns[1..6], |it| it.search().ignore_case(true));
    compare_search(both, random, &patterns[3..7], |it| it.search().mismatches(2));
    compare_search(both, random, &patterns[2..6], |it| {
        it.search().both_strands(true).mismatches(1)
    });
    let motif = Motif::random(&mut random.clone());
    compare_search(both, &mut random.clone(), &patterns[4..7], |it| {
        motif.search(it).without_scans()
    });
    let (starts_with, ends_with) =
        random.choice([(true, false), (false, true), (true, true)]).unwrap();
    compare_search(both, random, &patterns[..3], |it| {
        it.search().starts_with(starts_with).ends_with(ends_with)
    });
    for expression in [
        random_expression(3, random),
        random_expression(2, random),
        random.choice([r"a.*\n.*b", r"(?s)b.*a\z", r"\A[^b]+", r"\w+$"]).unwrap().into(),
    ] {
        compare_search(both, random, &[expression.as_bytes()], |it| it.search().regex(true));
    }
    same(both, &query, |it| {
        (it.maximal_matches(&query, 2).unwrap(), it.match_lengths(&query).unwrap())
    });
    same(both, &pieces, |it| it.next_bytes(patterns[1]).unwrap());
    same(both, &pieces, |it| {
        let cursor = it.cursor().unwrap();
        let longer = cursor.extend_left(patterns[2]).unwrap();
        let extensions =
            longer.left_extensions().unwrap().into_iter().map(|(byte, it)| (byte, it.count()));
        (cursor.count(), longer.count(), extensions.collect::<Vec<_>>())
    });
    same(both, &pieces, |index| {
        let counts = index.locate(patterns[0]).unwrap().count_by_document().map(Result::unwrap);
        let snippets = index.locate(patterns[4]).unwrap().sorted().snippets(9).unwrap();
        (
            counts.map(|it| it.count).collect::<Vec<_>>(),
            snippets.map(|it| it.unwrap().text).collect::<Vec<_>>(),
        )
    });
}

fn text_of(index: &Index) -> Vec<u8> {
    index.text_chunks(..).unwrap().flat_map(Result::unwrap).collect()
}

/// Filters the index at random, and compares it with a build of only those documents.
fn compare_filtered(index: &Index, history: &History, random: &mut Rng) {
    let (share, mut wanted) = (random.u8(1..4), history.documents.clone());
    wanted.retain(|_| random.u8(..4) < share);
    let filtered = index.filter(|_, name| wanted.iter().any(|it| it.0.as_bytes() == name)).unwrap();
    let fresh = history.fresh(&wanted).with_composition(index.composition());
    compare_queries([&filtered, &fresh], &history.documents, random);
}

#[test]
fn every_state_of_a_random_history_answers_as_a_fresh_build() {
    let (mut with_seams, mut with_removals) = (0, 0);
    for seed in 0..super::cases(10) {
        let (random, mut history) = (&mut Rng::with_seed(seed), History::new(seed));
        for step in 0..7 {
            let index = history.revise(random, step == 5).with_threads(1 + seed as usize % 2);
            let (fresh, label) = (history.fresh(&history.documents), (seed, step));
            index.verify().unwrap();
            same([&index, &fresh], &label, |it| {
                (
                    it.documents().collect::<Result<Vec<_>>>().unwrap(),
                    text_of(it),
                    it.holds_nucleotides(),
                )
            });
            same([&index, &fresh], &label, |it| {
                it.locate("a").unwrap().sorted().collect::<Result<Vec<_>>>().unwrap()
            });
            compare_queries([&index, &fresh], &history.documents, random);
            if step % 3 == 0 {
                compare_filtered(&index, &history, random);
            }
            assert!(step != 5 || index.removed_bytes() == 0 && index.extents().is_none());
            with_seams += usize::from(!index.seams().is_empty());
            with_removals += usize::from(index.removals().is_some());
        }
    }
    assert!(with_seams >= 20 && with_removals >= 20, "{with_seams} and {with_removals}");
}

#[test]
fn a_filter_works_on_every_kind_and_on_shards() {
    for (seed, &kind) in (0..).zip(Kind::ALL) {
        let (random, mut history) = (&mut Rng::with_seed(seed), History::new(5 * seed));
        history.options = Options::new().with_kind(kind).with_sample_rate(4);
        let texts =
            [900, 0, 40, 700, 3, 500].map(|len| texts::random_of(history.letters, len, random));
        history.documents = (0..).map(|it: u32| it.to_string()).zip(texts.clone()).collect();
        let (_folder, index) = super::sharded(&texts, 1 + seed as usize % 3, &history.options);
        compare_filtered(&index, &history, random);
    }
    let only_counts =
        super::build(&[b"ab".to_vec(), b"b".to_vec()], &Options::new().with_count_only(true));
    let refusal = only_counts.filter(|number, _| number == 0).unwrap().count("b").unwrap_err();
    assert!(refusal.to_string().contains("search only some documents"), "{refusal}");
}

#[test]
fn an_updated_index_merges_into_the_file_of_a_fresh_build() {
    let (random, mut history) = (&mut Rng::with_seed(3), History::new(3));
    let index = (0..4).map(|_| history.revise(random, false)).last().unwrap();
    let mut builder = history.builder();
    builder.add_index(&index).unwrap();
    assert!(index.extents().is_some() && index.as_bytes().is_err());
    assert!(
        builder.build().unwrap().as_bytes().unwrap()
            == history.fresh(&history.documents).as_bytes().unwrap()
    );
}

fn file_names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|it| it.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_revision_that_fails_in_any_build_leaves_the_old_state_and_no_file() {
    let (random, mut history) = (&mut Rng::with_seed(1), History::new(0));
    let old = history.revise(random, false);
    let (path, before) = (history.folder.path(), file_names(history.folder.path()));
    std::fs::write(path.join("segment-000099.sdx"), "left by a kill").unwrap();
    let (mut revision, mut builder) = (Revision::begin(path, false).unwrap(), history.builder());
    revision.keep(1..old.document_count()).unwrap();
    builder.add("new", "abba").unwrap();
    revision.take(&builder, false);
    let commit = Commit {
        builder,
        prepare: &|it| Ok(it.stop_when(|| true)),
        settings: Vec::new(),
        files: Vec::new(),
        compacts: true,
    };
    assert!(matches!(revision.commit(commit, true), Err(Error::Stopped)));
    assert_eq!((file_names(path), text_of(&Index::open(path).unwrap())), (before, text_of(&old)));
}

#[test]
fn a_damaged_or_forged_manifest_gives_errors_and_no_panic() {
    let (random, mut history) = (&mut Rng::with_seed(6), History::new(0));
    let index = (0..4).map(|_| history.revise(random, false)).last().unwrap();
    assert!(!index.seams().is_empty());
    let (folder, path) = (history.folder.path(), history.folder.path().join("manifest"));
    let intact = std::fs::read(&path).unwrap();
    let header_len = index.manifest.as_ref().unwrap().file.parts()[0].bytes as usize;
    drop(index);
    for at in (0..intact.len()).step_by(8) {
        let mut bytes = intact.clone();
        bytes[at] ^= 1 << random.u8(..4);
        std::fs::write(&path, &bytes).unwrap();
        assert!(Index::open(folder).and_then(|it| it.verify()).is_err(), "byte {at}");
        if at >= header_len {
            crate::store::reseal_all(&mut bytes);
            std::fs::write(&path, &bytes).unwrap();
            let _ = Index::open(folder).and_then(|index| {
                index.count("ab")?;
                index.text_chunks(..)?.try_for_each(|it| it.map(drop))?;
                index
                    .search()
                    .regex(true)
                    .lines(&["a+b"])?
                    .context(1, 1)
                    .try_for_each(|it| it.map(drop))
            });
        }
    }
    std::fs::write(&path, intact).unwrap();
    let segment = file_names(folder).into_iter().find(|it| it.starts_with("segment")).unwrap();
    std::fs::remove_file(folder.join(&segment)).unwrap();
    let refusal = Index::open(folder).unwrap_err().to_string();
    assert!(refusal.contains(&segment) && refusal.contains("missing"), "{refusal}");
}
