//! Lines, case and sources, which work alike over every kind.

use std::io::Read;

use fastrand::Rng;

use super::scan::{documents_and_offsets, scan};
use super::texts::random_of;
use crate::{Builder, Error, Index, Kind, Line, Options, Result};

fn builder_of(documents: &[Vec<u8>], kind: Kind, prepare: impl FnOnce(&mut Builder)) -> Builder {
    let mut builder = Builder::new(Options::new().with_kind(kind).with_sample_rate(4)).unwrap();
    // The first document is added before `prepare` sets an option, and the others in small chunks.
    builder.add("", &documents[0]).unwrap();
    prepare(&mut builder);
    for document in &documents[1..] {
        builder.add("", "").unwrap();
        document.chunks(7).for_each(|chunk| builder.extend(chunk).unwrap());
    }
    builder
}

fn documents_of(alphabet: &[u8], random: &mut Rng) -> Vec<Vec<u8>> {
    let count = random.usize(1..6);
    let mut document =
        |_| random_of(alphabet, random.choice([0, 1, 9, 300, 2000]).unwrap(), random);
    (0..count).map(&mut document).collect()
}

fn scan_lines(
    documents: &[Vec<u8>],
    patterns: &[Vec<u8>],
    words: bool,
    around: (usize, usize),
) -> Vec<Line> {
    let mut wanted = Vec::new();
    for (document, text) in (0..).zip(documents) {
        let (mut lines, mut start) = (Vec::new(), 0);
        for (number, line) in (1..).zip(text.split_inclusive(|&it| it == b'\n')) {
            let text = line.strip_suffix(b"\n").unwrap_or(line).to_vec();
            let is_letter = |at: usize| text.get(at).is_some_and(u8::is_ascii_alphabetic);
            let found = |it: &Vec<u8>| scan(std::slice::from_ref(&text), it);
            let hits = patterns.iter().flat_map(|it| {
                found(it).into_iter().map(|(_, at)| at as usize..at as usize + it.len())
            });
            let mut hits: Vec<_> = hits
                .filter(|it| !words || !is_letter(it.start.wrapping_sub(1)) && !is_letter(it.end))
                .collect();
            hits.sort_by_key(|it| (it.start, it.end));
            hits.dedup();
            let (is_match, distances) = (!hits.is_empty(), Vec::new());
            lines.push(Line {
                document,
                number,
                start,
                text,
                is_match,
                hits,
                matches: Vec::new(),
                continues_match: false,
                counts_as: 1,
                distances,
            });
            start += line.len() as u64;
        }
        for (at, line) in lines.iter().enumerate() {
            let near = &lines[at.saturating_sub(around.1)..lines.len().min(at + around.0 + 1)];
            wanted.extend(near.iter().any(|it| !it.hits.is_empty()).then(|| line.clone()));
        }
    }
    wanted
}

#[test]
fn lines_agree_with_a_scan_with_and_without_their_table() {
    let random = &mut Rng::with_seed(22);
    for &kind in &Kind::ALL.repeat(12) {
        let documents = documents_of(b"aab \n", random);
        let count = random.usize(1..4);
        let patterns: Vec<_> =
            (0..count).map(|_| random_of(b"aab ", random.usize(1..5), random)).collect();
        let (words, (before, after)) = (random.bool(), (random.usize(..3), random.usize(..3)));
        let expected = scan_lines(&documents, &patterns, words, (before, after));
        for prepare in [Builder::keep_lines, |_: &mut Builder| ()] {
            let index = builder_of(&documents, kind, prepare).build().unwrap();
            let lines = index.locate_many(&patterns).unwrap().lines().unwrap();
            let lines = if words { lines.whole_words() } else { lines };
            let found: Result<Vec<_>> = lines.context(before as u64, after as u64).collect();
            assert_eq!(found.unwrap(), expected, "{patterns:?} in {index:?}");
        }
    }
}

#[test]
fn a_limit_counts_whole_words_and_words_know_unicode() {
    let text = format!("{}écat\ncat語\ncat\u{301}_cat\n«cat»\ncat²\n😀cat", "cats\n".repeat(1000));
    let index = Index::build(text, Options::new()).unwrap();
    let numbers = |limit| {
        let lines = index.locate("cat").unwrap().limit(limit).lines().unwrap().whole_words();
        lines.without_text().map(|line| line.unwrap().number).collect::<Vec<_>>()
    };
    assert_eq!(numbers(9), [1004, 1005, 1006]);
    assert_eq!(numbers(2).len(), 2);
    assert!(matches!(index.locate("s\nc").unwrap().lines(), Err(Error::NewlineInPattern)));
}

#[test]
fn an_index_that_ignores_case_still_gives_it_back() {
    let random = &mut Rng::with_seed(23);
    for &kind in &Kind::ALL.repeat(6) {
        let alphabet = random.choice([&b"acAC-"[..], b"acgtacgtacgt-Z", b"AC", b"az@[`{"]).unwrap();
        let documents = documents_of(alphabet, random);
        let upper_case: Vec<_> = documents.iter().map(|it| it.to_ascii_uppercase()).collect();
        let builder = builder_of(&documents, kind, |it| it.ignore_case().unwrap());
        let counter = builder.build_as(&Options::new().with_count_only(true)).unwrap();
        let index = builder.build().unwrap();
        for _ in 0..10 {
            let pattern = random_of(b"acAC-z", random.usize(1..4), random);
            let hits = scan(&upper_case, &pattern.to_ascii_uppercase());
            assert_eq!(documents_and_offsets(index.locate(&pattern).unwrap().sorted()), hits);
            assert_eq!(index.count(&pattern).unwrap(), hits.len() as u64);
            assert_eq!(counter.count_many(&[&pattern]).unwrap(), [hits.len() as u64]);
            for snippet in index.display(&pattern, 5).unwrap().map(Result::unwrap) {
                let document = &documents[snippet.hit.document as usize];
                assert!(document[snippet.start as usize..].starts_with(&snippet.text));
            }
        }
        let mut text = Vec::new();
        index.text_chunks(..).unwrap().into_reader().read_to_end(&mut text).unwrap();
        assert_eq!(text, documents.concat());
    }
}

#[test]
fn descriptions_come_back_with_their_documents() {
    let mut builder =
        builder_of(&vec![Vec::new(); 3], Kind::Fast, |it| it.describe(0, "none").unwrap());
    builder.describe(1, "last").unwrap();
    assert!(builder.describe(1, "again").unwrap_err().to_string().contains("only 0"));
    let index = builder.build().unwrap();
    let sources = index.sources().map(|it| it.map(|it| (it.documents, it.description)));
    assert_eq!(
        sources.collect::<Result<Vec<_>>>().unwrap(),
        [(1..1, b"none".to_vec()), (2..3, b"last".to_vec())]
    );
}
