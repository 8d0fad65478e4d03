//! Lines that are found by a scan are those that are found by locating, which other tests compare with
//! a plain scan. Counts by a scan are compared with the `regex` crate.

use fastrand::Rng;

use super::expressions::{expected, random_expression};
use super::{build, builder_of, sharded, texts};
use crate::{Index, Kind, Line, Lines, Options, Result};

fn random_documents(random: &mut Rng) -> Vec<Vec<u8>> {
    const WORDS: [&[u8]; 12] = [
        b"a",
        b"b",
        b"ab",
        b"A",
        b" ",
        b" ",
        b"\n",
        b"\n",
        b"\r\n",
        "é".as_bytes(),
        b"\xff",
        "\u{feff}".as_bytes(),
    ];
    let document = |_| {
        let (len, sorts) = (random.choice([0, 3, 60, 400]).unwrap(), random.usize(4..=WORDS.len()));
        let mark = if random.u8(..4) == 0 { "\u{feff}" } else { "" };
        let words: Vec<_> = (0..len).map(|_| WORDS[random.usize(..sorts)]).collect();
        [mark.as_bytes(), &words.concat()].concat()
    };
    (0..5).map(document).collect()
}

/// Compares both ways under random options. Returns the number of lines.
#[track_caller]
fn compare(lines: impl Fn() -> Result<Lines>, random: &mut Rng, label: &str) -> usize {
    let (switches, before, after) = (random.u8(..), random.u64(..3), random.u64(..3));
    let read = |scans| -> Vec<Line> {
        let changes: [fn(Lines) -> Lines; 4] = [
            Lines::whole_words,
            Lines::without_text,
            Lines::without_hits,
            Lines::first_in_each_document,
        ];
        let chosen = (0..)
            .zip(changes)
            .filter(|(bit, _)| switches >> bit & 1 == 1 || switches > 200 && *bit > 0);
        let lines = chosen.fold(lines().unwrap().context(before, after), |lines, it| it.1(lines));
        lines.by_scan(scans).collect::<Result<_>>().unwrap()
    };
    let located = read(false);
    assert_eq!(read(true), located, "{label}, switches {switches:b}");
    located.len()
}

#[test]
fn a_scan_gives_the_lines_that_locating_gives() {
    let mut lines = 0;
    for seed in 0..120 {
        let random = &mut Rng::with_seed(seed);
        let documents = random_documents(random);
        let options =
            Options::new().with_kind([Kind::Fast, Kind::Small, Kind::Sa][seed as usize % 3]);
        let (_folder, index) = match seed % 4 {
            0 => Some(sharded(&documents, 3, &options)).map(|it| (Some(it.0), it.1)).unwrap(),
            _ => (None, build(&documents, &options)),
        };
        let index = index.with_threads(1 + seed as usize % 2);
        for patterns in [&["a"][..], &["ab", "b", "bab"], &["é", " a"], &["bbbbbbb"]] {
            let search = index.search().ignore_case(random.bool());
            lines += compare(
                || search.locate_many(patterns)?.lines(),
                random,
                &format!("{seed}: {patterns:?}"),
            );
        }
        for _ in 0..8 {
            let patterns: Vec<_> =
                (0..random.usize(1..3)).map(|_| random_expression(3, random)).collect();
            let search = index
                .search()
                .regex(true)
                .starts_with(random.u8(..8) == 0)
                .ends_with(random.u8(..8) == 0);
            let open = || search.locate_many(&patterns)?.lines();
            if open().and_then(|mut it| it.next().transpose()).is_ok() {
                lines += compare(open, random, &format!("{seed}: {patterns:?}"));
            }
        }
    }
    assert!(lines > 5000, "{lines}");
}

#[test]
fn a_scan_ignores_case_and_takes_u_as_t_as_the_index_does() {
    let random = &mut Rng::with_seed(3);
    for letters in [&b"ACGTacgt"[..], b"ACGUacgu", b"ACGTUacgtu"] {
        let documents = [300, 0, 200].map(|len| texts::random_of(letters, len, random));
        let mut builder = builder_of(&documents, 0, &Options::new());
        builder.ignore_case().unwrap();
        let index = builder.build().unwrap();
        for (is_regex, pattern) in
            [(false, "gu"), (false, "At"), (true, "u[^t]"), (true, "T{2}")].repeat(4)
        {
            compare(|| index.search().regex(is_regex).locate(pattern)?.lines(), random, pattern);
        }
    }
}

/// An index that is large enough for a scan to be chosen, and its lines.
fn prose() -> (Index, Vec<Vec<u8>>) {
    let documents = [1, 2].map(|seed| texts::prose(60_000, &mut Rng::with_seed(seed)));
    let lines = documents.iter().flat_map(|it| it.split(|&byte| byte == b'\n').map(<[u8]>::to_vec));
    (build(&documents, &Options::new()), lines.collect())
}

#[test]
fn hits_too_many_for_the_budget_are_still_found_as_lines() {
    let (index, lines) = prose();
    for (expression, matches) in [
        (r"\w", (|it: &[u8]| !it.is_empty()) as fn(&[u8]) -> bool),
        (".{120,}", |it| it.len() >= 120),
    ] {
        let search = index.search().regex(true).budget(200_000);
        let found = search.locate(expression).unwrap().lines().unwrap().without_hits();
        let found: Vec<_> = found.map(|it| it.unwrap().text).collect();
        assert!(found.iter().eq(lines.iter().filter(|it| matches(it))), "{expression}");
    }
}

#[test]
fn a_count_is_right_where_the_table_of_states_grows_too_large() {
    let documents = [texts::random_of(b"ab", 3000, &mut Rng::with_seed(4))];
    let search = build(&documents, &Options::new()).search().regex(true);
    let count = documents[0][..].windows(26).filter(|it| it[25] == b'a').count();
    assert_eq!(search.count("[ab]{25}a").unwrap(), count as u64);
    let short = [documents[0][..200].to_vec()];
    let search = build(&short, &Options::new()).search().regex(true);
    assert_eq!(
        search.count(r"[ab]{9}a\B").unwrap(),
        expected(&short, r"[ab]{9}a\B", false).len() as u64
    );
}

#[test]
fn a_handle_that_spares_memory_refuses_a_very_long_line() {
    let text = [&b"short\n"[..], &b"ab".repeat(2000), b"rare"].concat();
    let whole = crate::Index::build(text, crate::Options::new()).unwrap();
    for (index, refuses) in [(whole.sparing_memory(), true), (whole, false)] {
        for pattern in ["rare", "a.a"] {
            let lines = index.search().regex(pattern != "rare").lines(&[pattern]).unwrap();
            assert_eq!(lines.collect::<Result<Vec<_>, _>>().is_err(), refuses, "{pattern}");
        }
    }
}
