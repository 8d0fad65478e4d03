//! Compares the answers of every kind, built with any options, with a plain scan.

use std::collections::BTreeMap;

use selfdex::{Hits, Index};

use crate::drawing::{Draw, builder_of, texts_of};

/// Each hit's document and offset.
type HitList = Vec<(u64, u64)>;

fn scan(documents: &[Vec<u8>], pattern: &[u8], mismatches: usize) -> HitList {
    let is_near = |it: &[u8]| it.iter().zip(pattern).filter(|(a, b)| a != b).count() <= mismatches;
    let mut hit_list = Vec::new();
    for (number, text) in (0..).zip(documents) {
        let windows = (0..).zip(text.windows(pattern.len()));
        hit_list.extend(windows.filter(|it| is_near(it.1)).map(|it| (number, it.0)));
    }
    hit_list
}

fn hit_list(hits: selfdex::Result<Hits>) -> HitList {
    hits.unwrap().sorted().map(|it| it.map(|it| (it.document, it.offset)).unwrap()).collect()
}

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let (options, merged, choices) = (draw.options(), draw.up_to(3), draw.bytes(30));
    let documents = draw.documents();
    let index = builder_of(&documents, &options).build().unwrap();
    assert_eq!(texts_of(&index), documents);
    if merged > 0 {
        let mut builder = builder_of(&documents[..merged - 1], &options);
        builder
            .add_index(&builder_of(&documents[merged - 1..], &options).build().unwrap())
            .unwrap();
        assert!(builder.build().unwrap().as_bytes().unwrap() == index.as_bytes().unwrap());
    }
    let (text, mut draw) = ([&documents.concat()[..], b"?"].concat(), Draw::new(choices));
    while !draw.is_empty() {
        let piece = text[draw.up_to(text.len() - 1)..].iter().take(1 + draw.up_to(40));
        let pattern: Vec<u8> = piece.chain(draw.bytes(2)).copied().collect();
        check_pattern(&index, &documents, &pattern, draw.up_to(3));
    }
}

fn check_pattern(index: &Index, documents: &[Vec<u8>], pattern: &[u8], few: usize) {
    let hits = scan(documents, pattern, 0);
    assert_eq!(index.count(pattern).unwrap(), hits.len() as u64);
    assert_eq!(index.count_many(&[pattern; 2]).unwrap(), [hits.len() as u64; 2]);
    assert_eq!(index.cursor().unwrap().extend_left(pattern).unwrap().count(), hits.len() as u64);
    assert_eq!(hit_list(index.locate(pattern)), hits);
    let limited = hit_list(index.locate(pattern).map(|it| it.limit(few as u64)));
    assert!(limited.len() == few.min(hits.len()) && limited.iter().all(|it| hits.contains(it)));
    for snippet in index.display(pattern, few as u64).unwrap().take(5).map(Result::unwrap) {
        let text = &documents[snippet.hit.document as usize][snippet.start as usize..];
        assert!(text.starts_with(&snippet.text) && snippet.text.len() >= pattern.len());
    }

    let near = index.search().mismatches(few as u32);
    assert_eq!(hit_list(near.locate(pattern)), scan(documents, pattern, few));
    let nearest = near.locate(pattern).unwrap().limit(2).map(|it| it.unwrap().distance as usize);
    let nearest: Vec<_> = nearest.collect();
    for most in 0..=few {
        let kept = nearest.iter().filter(|&&it| it <= most).count();
        assert_eq!(kept, scan(documents, pattern, most).len().min(2));
    }
    let ending = documents.iter().filter(|it| it.ends_with(pattern)).count();
    assert_eq!(index.search().ends_with(true).count(pattern).unwrap(), ending as u64);

    let mut next = BTreeMap::new();
    let after =
        |&(number, at): &(u64, u64)| documents[number as usize].get(at as usize + pattern.len());
    hits.iter().filter_map(after).for_each(|&byte| *next.entry(byte).or_insert(0) += 1);
    assert_eq!(BTreeMap::from_iter(index.next_bytes(pattern).unwrap()), next);
    let occurs = |&len: &usize| !scan(documents, &pattern[..len], 0).is_empty();
    let longest = (1..=pattern.len()).rfind(occurs).unwrap_or(0);
    assert_eq!(index.match_lengths(pattern).unwrap()[0], longest as u64);
}
