//! Checks every query of an index against a plain scan of its documents.

use std::collections::HashSet;

use fastrand::Rng;

use crate::{Hit, Hits, Index, Result};

/// Patterns with more hits are located only up to a limit, to keep the tests quick.
const MAX_HITS: usize = 3000;

/// The document and offset of each hit, by comparing at every offset.
pub fn scan(documents: &[Vec<u8>], pattern: &[u8]) -> Vec<(u64, u64)> {
    let mut hits = Vec::new();
    for (number, document) in (0..).zip(documents) {
        let windows = (0..).zip(document.windows(pattern.len()));
        let is_hit = |window: &[u8]| window[0] == pattern[0] && window == pattern;
        hits.extend(windows.filter(|(_, it)| is_hit(it)).map(|(offset, _)| (number, offset)));
    }
    hits
}

/// The document and offset of each hit.
pub fn documents_and_offsets(hits: Hits) -> Vec<(u64, u64)> {
    hits.map(|hit| hit.map(|hit| (hit.document, hit.offset))).collect::<Result<_>>().unwrap()
}

/// Substrings of the text, some across documents and some with a byte changed.
fn patterns(text: &[u8], random: &mut Rng) -> Vec<Vec<u8>> {
    let mut patterns = vec![vec![0], vec![0, 0, 0], vec![255, 0], b"q".to_vec(), b"a".to_vec()];
    if !text.is_empty() {
        patterns.push(text[..text.len().min(3)].to_vec());
        patterns.push(text[text.len().saturating_sub(3)..].to_vec());
        patterns.push([&text[text.len() - 1..], &text[..1]].concat());
        for len in [1, 2, 2, 3, 3, 4, 5, 7, 9, 14, 20, 33, 70, 300].repeat(2) {
            let start = random.usize(..text.len());
            let mut substring = text[start..text.len().min(start + len)].to_vec();
            if random.u8(..4) == 0 {
                let changed = random.usize(..substring.len());
                substring[changed] = text[random.usize(..text.len())];
            }
            patterns.push(substring);
        }
    }
    patterns
}

/// Random patterns for some documents, and their hits according to a scan.
pub struct Expected<'a> {
    documents: &'a [Vec<u8>],
    patterns: Vec<Vec<u8>>,
    hits: Vec<Vec<(u64, u64)>>,
    seed: u64,
}

impl<'a> Expected<'a> {
    pub fn new(documents: &'a [Vec<u8>], seed: u64) -> Self {
        let patterns = patterns(&documents.concat(), &mut Rng::with_seed(seed));
        let hits = patterns.iter().map(|pattern| scan(documents, pattern)).collect();
        Self { documents, patterns, hits, seed }
    }

    pub fn check(&self, index: &Index) {
        self.check_counts(index);
        self.check_hits(index);
        self.check_text(index);
    }

    pub fn check_counts(&self, index: &Index) {
        let counts: Vec<_> = self.hits.iter().map(|hits| hits.len() as u64).collect();
        for (pattern, &count) in self.patterns.iter().zip(&counts) {
            assert_eq!(index.count(pattern).unwrap(), count, "count of {pattern:?} in {index:?}");
        }
        assert_eq!(index.count_many(&self.patterns).unwrap(), counts, "{index:?}");
    }

    fn check_hits(&self, index: &Index) {
        let all = self.patterns.iter().zip(&self.hits);
        for (pattern, hits) in all.clone() {
            let limited = documents_and_offsets(index.locate(pattern).unwrap().limit(5));
            assert_eq!(limited.iter().collect::<HashSet<_>>().len(), hits.len().min(5));
            assert!(limited.iter().all(|hit| hits.binary_search(hit).is_ok()), "{index:?}");
        }

        let (few, hits): (Vec<_>, Vec<_>) = all.filter(|(_, hits)| hits.len() <= MAX_HITS).unzip();
        for (pattern, &hits) in few.iter().zip(&hits).step_by(3) {
            let mut found = documents_and_offsets(index.locate(pattern).unwrap());
            found.sort_unstable();
            assert_eq!(&found, hits, "hits of {pattern:?} in {index:?}");
        }
        let (mut expected, mut starts) = (Vec::new(), vec![0]);
        self.documents
            .iter()
            .for_each(|it| starts.push(starts[starts.len() - 1] + it.len() as u64));
        for (pattern, hits) in hits.iter().enumerate() {
            let length = few[pattern].len() as u64;
            expected.extend(hits.iter().map(|&(document, offset)| Hit {
                pattern,
                document,
                offset,
                position: starts[document as usize] + offset,
                length,
                distance: 0,
                is_reverse: false,
            }));
        }
        let found: Result<Vec<_>> = index.locate_many(&few).unwrap().sorted().collect();
        assert_eq!(found.unwrap(), expected, "{index:?}");

        let context = self.seed % 50;
        for snippet in
            index.locate_many(&self.patterns).unwrap().limit(3).snippets(context).unwrap()
        {
            let snippet = snippet.unwrap();
            let (hit, document) = (snippet.hit, &self.documents[snippet.hit.document as usize]);
            assert!(self.hits[hit.pattern].binary_search(&(hit.document, hit.offset)).is_ok());
            let end = document.len().min((hit.offset + hit.length + context) as usize);
            assert_eq!(snippet.start, hit.offset.saturating_sub(context));
            assert_eq!(snippet.text, document[snippet.start as usize..end], "{index:?}");
        }
    }

    pub fn check_text(&self, index: &Index) {
        let text = self.documents.concat();
        let read = |chunks: Result<crate::Chunks>| {
            chunks.unwrap().flat_map(Result::unwrap).collect::<Vec<_>>()
        };
        assert!(read(index.text_chunks(..)) == text, "the whole text of {index:?}");
        assert_eq!(
            (index.text_bytes(), index.document_count()),
            (text.len() as u64, self.documents.len() as u64)
        );

        let (mut random, mut start) = (Rng::with_seed(self.seed), 0);
        for (number, document) in (0..).zip(self.documents) {
            let listed = index.document(number).unwrap();
            assert_eq!((listed.position, listed.length), (start, document.len() as u64));
            assert_eq!(listed.name, number.to_string().as_bytes());
            start += listed.length;
            // A long document is extracted through the tabulated LF mapping.
            assert!(
                index.extract(number, ..).unwrap() == *document,
                "all of {number} in {index:?}"
            );
            for longest in [0, 3, 70, 700].into_iter().filter(|_| number < 20) {
                let from = random.usize(..=document.len());
                let to = from + random.usize(..=longest);
                let substring = index.extract(number, from as u64..to as u64).unwrap();
                assert_eq!(
                    substring,
                    document[from..to.min(document.len())],
                    "{from}..{to} of {number} in {index:?}"
                );
            }
        }
        let from = random.usize(..=text.len());
        assert_eq!(
            read(index.text_chunks(from as u64..from as u64 + 500)),
            text[from..text.len().min(from + 500)]
        );
    }
}
