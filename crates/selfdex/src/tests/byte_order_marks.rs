//! Anchored searches in documents that start with a UTF-8 byte-order mark (BOM).

use fastrand::Rng;

use super::expressions::{check, expected, random_expression};
use super::scan::documents_and_offsets;
use super::{build, sharded, texts};
use crate::{Index, Kind, Options};

const BOM: &[u8] = "\u{feff}".as_bytes();

/// The hits of a plain scan, plus the hits at the start of each document once its BOM is stripped.
fn expected_with_boms(documents: &[Vec<u8>], expression: &str) -> Vec<(u64, u64, u64)> {
    let mut hits = expected(documents, expression, false);
    let stripped: Vec<_> =
        documents.iter().map(|it| it.strip_prefix(BOM).unwrap_or_default().to_vec()).collect();
    for (number, _, length) in
        expected(&stripped, expression, false).into_iter().filter(|it| it.1 == 0)
    {
        match [0, 3].map(|offset| hits.binary_search_by_key(&(number, offset), |it| (it.0, it.1))) {
            [_, Ok(index)] => hits[index].2 = length,
            [Err(_), Err(index)] => hits.insert(index, (number, 3, length)),
            [Ok(_), Err(_)] => {}
        }
    }
    hits
}

fn short_documents(random: &mut Rng) -> Vec<Vec<u8>> {
    let document = |number| {
        let letters = (0..random.usize(..6)).flat_map(|_| {
            random.choice(["a", "a", "b", " ", "\n", "\u{feff}", "¿"]).unwrap().bytes()
        });
        BOM.iter().copied().filter(|_| number % 4 > 0).chain(letters).collect()
    };
    (0..10).map(document).collect()
}

#[test]
fn expressions_on_every_kind() {
    let random = &mut Rng::with_seed(60);
    let fixed = [
        r"^a",
        r"\Aab?",
        r"^.",
        r"^.*a",
        r"^a\w*|a",
        r"\A\x{feff}",
        r"(?-u)\A[\x80-\xff]",
        r"(?R)^\S$",
    ];
    for (round, &kind) in Kind::ALL.iter().enumerate() {
        let documents = short_documents(random);
        let (_folder, index) = sharded(&documents, 1 + round % 2, &Options::new().with_kind(kind));
        let counting = build(&documents, &Options::new().with_count_only(true));
        let drawn = ["^", "^", r"\A", "(?:^|b)", ""]
            .map(|it| it.to_owned() + &random_expression(2, random));
        for expression in drawn.iter().map(|it| &**it).chain(fixed) {
            let (search, hits) =
                (index.search().regex(true), expected_with_boms(&documents, expression));
            if search.check(expression).is_ok() {
                check(&search, expression, &hits);
            }
            if fixed.contains(&expression) {
                assert_eq!(
                    counting.search().regex(true).count(expression).unwrap(),
                    hits.len() as u64
                );
            }
        }
    }
}

/// The text is long enough for the planner to check the text around literals or around the regular
/// expression's first part, rather than to walk the index for all of it or to scan.
#[test]
fn checks_around_candidates_see_the_bom() {
    let documents = [
        texts::prose(100_000, &mut Rng::with_seed(61)),
        "\u{feff}Rare words\n".into(),
        "\u{feff}\u{feff}Rare words\n".into(),
        "a\n\u{feff}Rare words\nRare ones".into(),
    ];
    for kind in [Kind::Fast, Kind::Csa, Kind::Lz, Kind::Sa] {
        let search = build(&documents, &Options::new().with_kind(kind)).search().regex(true);
        check(&search, r"^Rare\b \w+", &[(1, 3, 10), (3, 16, 9)]);
        check(&search, r"^R\w+ \w+.*", &[(1, 3, 10), (3, 16, 9)]);
        check(&search, r"\A.?Rare \w+", &[(1, 0, 13), (2, 3, 13)]);
    }
}

#[test]
fn documents_that_start_with_or_equal() {
    let random = &mut Rng::with_seed(62);
    for &kind in Kind::ALL {
        let documents =
            [short_documents(random), vec![[BOM, b"a"].concat(), BOM.repeat(2)]].concat();
        let index = build(&documents, &Options::new().with_kind(kind));
        for pattern in [b"a", &b"ab"[..], BOM, &BOM[..1], &BOM[1..], "\u{feff}a".as_bytes()] {
            for (ends_with, ignores_case) in
                [(false, false), (true, false), (false, true), (true, true)]
            {
                let fits = |text: &[u8]| {
                    if ends_with { text == pattern } else { text.starts_with(pattern) }
                };
                let hit = |(number, text): (u64, &Vec<u8>)| match fits(text) {
                    true => Some((number, 0)),
                    false => text.strip_prefix(BOM).is_some_and(fits).then_some((number, 3)),
                };
                let hits: Vec<_> = (0..).zip(&documents).filter_map(hit).collect();
                let search =
                    index.search().starts_with(true).ends_with(ends_with).ignore_case(ignores_case);
                assert_eq!(
                    search.count(pattern).unwrap(),
                    hits.len() as u64,
                    "{pattern:?} {search:?}"
                );
                assert_eq!(documents_and_offsets(search.locate(pattern).unwrap()), hits);
                assert_eq!(search.locate(pattern).unwrap().limit(2).count(), hits.len().min(2));
            }
        }
    }
}

#[test]
fn the_first_word_is_a_whole_word() {
    for &kind in Kind::ALL {
        let index =
            Index::build("\u{feff}using it\nusings\n", Options::new().with_kind(kind)).unwrap();
        for (pattern, is_regex) in [("using", false), ("using", true), ("^using", true)] {
            let lines = index.search().regex(is_regex).locate(pattern).unwrap().lines().unwrap();
            let hits =
                lines.whole_words().map(Result::unwrap).map(|it| (it.number, it.hits[0].clone()));
            assert_eq!(hits.collect::<Vec<_>>(), [(1, 3..8)]);
        }
    }
}
