//! The options of lines against a plain grep, which tries the `regex` crate on every line.

use std::ops::Range;

use fastrand::Rng;
use regex::bytes::{Regex, RegexBuilder};

use super::{builder_of, texts};
use crate::{Error, Index, Options};

#[derive(Debug)]
struct Flags {
    is_inverted: bool,
    is_multiline: bool,
    max_count: usize,
    before: usize,
    after: usize,
}

/// A line's document, number, offset, text, whether it is more than context, and its matches.
type Row = (u64, u64, u64, Vec<u8>, bool, Vec<Range<usize>>);

fn plain_grep(document: u64, text: &[u8], regex: &Regex, flags: &Flags) -> Vec<Row> {
    let (mut lines, mut start) = (Vec::new(), 0);
    for line in text.split_inclusive(|&it| it == b'\n') {
        let (own, end) = (line.strip_suffix(b"\n").unwrap_or(line), start + line.len());
        let matches: Vec<_> = match flags.is_multiline {
            false => regex.find_iter(own).map(|it| it.range()).collect(),
            true => (regex.find_iter(text).filter(|it| it.start() < end && it.end() > start))
                .map(|it| it.start().saturating_sub(start)..(it.end() - start).min(own.len()))
                .collect(),
        };
        lines.push((std::mem::replace(&mut start, end), own, matches));
    }
    let selected: Vec<_> = (0..lines.len())
        .filter(|&it| lines[it].2.is_empty() == flags.is_inverted)
        .take(flags.max_count)
        .collect();
    let row = |(index, (start, text, matches)): (usize, (usize, &[u8], _))| {
        let is_shown =
            selected.iter().any(|&it| it <= index + flags.before && index <= it + flags.after);
        let is_match = selected.contains(&index);
        let matches = if is_match { matches } else { Vec::new() };
        is_shown
            .then(|| (document, index as u64 + 1, start as u64, text.to_vec(), is_match, matches))
    };
    lines.into_iter().enumerate().filter_map(row).collect()
}

#[test]
fn lines_are_those_of_a_plain_grep() {
    const WITHIN_LINES: [&str; 12] =
        ["a", "ab|a", "a|ab", "^$", "^", "a*", "a.*?b", "^b+$", r"\bab\b", " $", ".{6,}", "(?i)B "];
    const ACROSS_LINES: [&str; 5] = [r"a\nb", r"\n\na", r"(?s)b.*?a", r"a\s+b", r"^\n"];
    let mut rows = 0;
    for seed in 0..super::cases(60) {
        let random = &mut Rng::with_seed(seed);
        let letters = random.choice([&b"ab \n"[..], b"aaaaaaabbbb    \n", b"aab\n\r"]).unwrap();
        let documents = [400, 0, 7, 250].map(|len| texts::random_of(letters, len, random));
        let mut builder = builder_of(&documents, 0, &Options::new().with_keep_text(seed % 2 == 0));
        builder.keep_lines();
        let index = builder.build().unwrap().with_threads(1 + seed as usize % 3);
        for _ in 0..12 {
            let [before, after] = [0; 2].map(|_| random.choice([0, 0, 1, 2, 50]).unwrap());
            let max_count = random.choice([1, 3, usize::MAX, usize::MAX]).unwrap();
            let flags = Flags {
                is_inverted: random.u8(..3) == 0,
                is_multiline: random.u8(..4) == 0,
                max_count,
                before,
                after,
            };
            // The plain grep does not know which lines only continue a match.
            let max_count = if flags.is_multiline { usize::MAX } else { max_count };
            let flags = Flags { max_count, ..flags };
            let pattern = if flags.is_multiline {
                random.choice(ACROSS_LINES)
            } else {
                random.choice(WITHIN_LINES)
            }
            .unwrap();
            let line_regexp = !flags.is_multiline && random.u8(..5) == 0;
            let whole = if line_regexp { format!("^(?:{pattern})$") } else { pattern.into() };
            let regex = RegexBuilder::new(&whole).multi_line(true).build().unwrap();
            let expected: Vec<_> = (0..)
                .zip(&documents)
                .flat_map(|(number, text)| plain_grep(number, text, &regex, &flags))
                .collect();
            for scans in [false, true] {
                let lines =
                    index.search().regex(true).line_regexp(line_regexp).lines(&[pattern]).unwrap();
                let lines = lines
                    .with_matches()
                    .max_count(max_count as u64)
                    .context(before as u64, after as u64);
                let lines = if flags.is_inverted { lines.invert_match() } else { lines };
                let lines = if flags.is_multiline { lines.multiline() } else { lines };
                let found = lines
                    .by_scan(scans)
                    .map(Result::unwrap)
                    .map(|it| (it.document, it.number, it.start, it.text, it.is_match, it.matches));
                assert_eq!(
                    found.collect::<Vec<_>>(),
                    expected,
                    "seed {seed}: {whole:?} {flags:?}, scans: {scans}"
                );
            }
            if !flags.is_multiline {
                let lines =
                    index.search().regex(true).line_regexp(line_regexp).lines(&[pattern]).unwrap();
                let lines = if flags.is_inverted { lines.invert_match() } else { lines };
                let counts =
                    lines.max_count(max_count as u64).count_by_document().map(Result::unwrap);
                let documents = counts.flat_map(|(document, count)| vec![document; count as usize]);
                assert!(
                    documents.eq(expected.iter().filter(|it| it.4).map(|it| it.0)),
                    "seed {seed}: {whole:?}"
                );
            }
            rows += expected.len();
        }
    }
    assert!(rows > 10_000, "{rows}");
}

#[test]
fn fixed_strings_match_as_words_and_lines_in_the_order_given() {
    let index = Index::build(b"\xef\xbb\xbfab\r\nabc ab\xff\nAB\n", Options::new()).unwrap();
    let matches = |lines: crate::Lines| {
        let of_line = |it: crate::Line| {
            it.matches.into_iter().map(move |own| (it.number, own.start, own.end))
        };
        lines.with_matches().flat_map(|it| of_line(it.unwrap())).collect::<Vec<_>>()
    };
    let search = index.search();
    assert_eq!(matches(search.lines(&["ab", "abc"]).unwrap()), [(1, 3, 5), (2, 0, 2), (2, 4, 6)]);
    assert_eq!(
        matches(search.lines(&["ab", "abc"]).unwrap().whole_words()),
        [(1, 3, 5), (2, 0, 3), (2, 4, 6)]
    );
    assert_eq!(matches(search.clone().line_regexp(true).lines(&["ab"]).unwrap()), []);
    let loose = search.clone().line_regexp(true).crlf(true).smart_case(&["ab"]);
    assert_eq!(matches(loose.lines(&["ab"]).unwrap()), [(1, 3, 5), (3, 0, 2)]);
    assert_eq!(
        matches(search.clone().mismatches(1).lines(&["bc"]).unwrap()),
        [(1, 4, 6), (2, 1, 3), (2, 5, 7)]
    );
    for (expression, count) in [(r"\Aa\S", 1), (r"^a\S", 3), (r"[A-C]b", 0), (r"\x41b", 0)] {
        assert_eq!(
            search.clone().regex(true).smart_case(&[expression]).count(expression).unwrap(),
            count,
            "{expression}"
        );
    }
}

#[test]
fn what_needs_a_scan_refuses_a_limit_and_mismatches() {
    let search = Index::build("ab\n", Options::new()).unwrap().search();
    for mut lines in [
        search.lines(&["a"]).unwrap().invert_match().limit(1),
        search.clone().regex(true).lines(&["a*"]).unwrap().limit(1),
        search.clone().mismatches(1).lines(&["a\n"]).unwrap().multiline(),
    ] {
        assert!(
            matches!(lines.next(), Some(Err(Error::InvalidOption { .. })))
                && lines.next().is_none()
        );
    }
}
