//! Regular expressions against the `regex` crate, on every kind and by each strategy: index walk,
//! windows around literals, and scan.

use fastrand::Rng;
use regex::bytes::RegexBuilder;

use super::{build, builder_of, sharded, texts};
use crate::{Error, Index, Kind, Options, Search};

/// Each hit's document, offset and length according to the `regex` crate. The longest match is
/// found by trying every end.
pub fn expected(
    documents: &[Vec<u8>],
    expression: &str,
    ignores_case: bool,
) -> Vec<(u64, u64, u64)> {
    let regex = |it: &str| {
        RegexBuilder::new(it).multi_line(true).case_insensitive(ignores_case).build().unwrap()
    };
    let (whole, mut hits) = (regex(expression), Vec::new());
    let mut ending = std::collections::HashMap::new();
    for (number, text) in (0..).zip(documents) {
        let mut at = 0;
        while let Some(start) =
            whole.find_at(text, at).map(|it| it.start()).filter(|&it| it < text.len())
        {
            let mut ends_at = |end: &usize| {
                let rest = text.len() - end;
                let exact = ending
                    .entry(rest)
                    .or_insert_with(|| regex(&format!("(?:{expression})(?s-u:.){{{rest}}}\\z")));
                exact.find_at(text, start).is_some_and(|it| it.start() == start)
            };
            hits.extend(
                (start + 1..=text.len())
                    .rfind(&mut ends_at)
                    .map(|end| (number, start as u64, (end - start) as u64)),
            );
            at = start + 1;
        }
    }
    hits
}

fn hits_of(search: &Search, pattern: &[u8], limit: u64) -> Vec<(u64, u64, u64)> {
    let hits = search.locate(pattern).unwrap().limit(limit);
    hits.map(|hit| hit.map(|it| (it.document, it.offset, it.length)).unwrap()).collect()
}

#[track_caller]
pub fn check(search: &Search, pattern: &str, hits: &[(u64, u64, u64)]) {
    assert_eq!(
        search.count(pattern).unwrap(),
        hits.len() as u64,
        "count of {pattern:?} by {search:?}"
    );
    assert!(
        hits_of(search, pattern.as_bytes(), u64::MAX) == hits,
        "hits of {pattern:?} by {search:?}"
    );
    let some = hits_of(search, pattern.as_bytes(), 3);
    assert!(some.len() == hits.len().min(3) && some.is_sorted_by(|a, b| a < b), "{pattern:?}");
    assert!(some.iter().all(|it| hits.binary_search(it).is_ok()), "{pattern:?} by {search:?}");
}

pub fn random_expression(depth: usize, random: &mut Rng) -> String {
    const LEAVES: [&str; 24] = [
        "a",
        "b",
        "ab",
        "ba",
        "A",
        "é",
        " ",
        "\\n",
        ".",
        "[ab]",
        "[^a]",
        "\\s",
        "(?-u:\\w)",
        "(?s:.)",
        "(?-u:\\xc3)",
        "^",
        "$",
        "\\A",
        "\\z",
        "\\b",
        "\\B",
        "(?-u:\\b)",
        "\\b{end}",
        "(?R:$)",
    ];
    if depth == 0 {
        return LEAVES[random.usize(..LEAVES.len())].into();
    }
    let [first, second] = [(); 2].map(|()| random_expression(random.usize(..depth), random));
    match random.u8(..6) {
        0 => format!("(?:{first}|{second})"),
        1 => format!("({first}){}{second}", ["*", "+", "?", "{2}", "{1,3}?"][random.usize(..5)]),
        2 => format!("{second}({first})+"),
        _ => first + &second,
    }
}

#[test]
fn random_expressions_agree_with_the_regex_crate() {
    let random = &mut Rng::with_seed(40);
    for round in 0..std::env::var("PROPTEST_CASES").map_or(150, |it| it.parse().unwrap()) {
        let letters =
            &["a", "a", "b", "b", " ", "\n", "A", "\r", "é", "É"][..[6, 8, 10][round % 3]];
        let document = |_| {
            (0..random.usize(..14)).flat_map(|_| random.choice(letters).unwrap().bytes()).collect()
        };
        let documents: Vec<Vec<u8>> = (0..4).map(document).collect();
        let options =
            Options::new().with_kind(Kind::ALL[round % Kind::ALL.len()]).with_sample_rate(3);
        let indexes = [
            build(&documents, &options),
            build(&documents, &Options::new()),
            build(&documents, &Options::new().with_kind(Kind::Sa)),
        ];
        for _ in 0..4 {
            let (expression, ignores_case) = (random_expression(3, random), random.u8(..4) == 0);
            let hits = expected(&documents, &expression, ignores_case);
            for search in indexes.iter().map(|it| it.search().regex(true).ignore_case(ignores_case))
            {
                match search.check(&expression) {
                    Ok(()) => check(&search, &expression, &hits),
                    Err(_) => assert_eq!(hits, []),
                }
            }
        }
    }
}

/// A quicker [`expected`], for expressions whose leftmost-first match at each start is also the
/// longest.
fn greedy(documents: &[Vec<u8>], expression: &str) -> Vec<(u64, u64, u64)> {
    let (regex, mut hits) =
        (RegexBuilder::new(expression).multi_line(true).build().unwrap(), Vec::new());
    for (number, text) in (0..).zip(documents) {
        let first = regex.find(text);
        let all = std::iter::successors(first, |last| regex.find_at(text, last.start() + 1));
        hits.extend(all.map(|it| (number, it.start() as u64, it.len() as u64)));
    }
    hits
}

fn long_documents() -> Vec<Vec<u8>> {
    let random = &mut Rng::with_seed(41);
    let mut documents = [60_000, 0, 9, 90_000].map(|len| texts::prose(len, random));
    for document in documents.iter_mut().filter(|it| it.len() > 100) {
        for word in ["Rare", "Rare_é", "éRare", "RARE"].repeat(3) {
            let at = random.usize(..document.len());
            document.splice(at..at, word.bytes());
        }
        document.extend([&b"\nQ"[..], &[b'x'; 3000], b"Z"].concat());
    }
    documents.into()
}

/// The text is long enough that literals or a scan are cheaper than an index walk for some
/// expressions.
#[test]
fn every_strategy_gives_the_same_hits() {
    let documents = long_documents();
    let expressions = [
        r"eta|ion",
        r"Rare\w* \w+",
        r"\w+ \w*Rare.*",
        r"\bRare\b",
        r"(?i)rare.{0,40}",
        r"\w*Rare\w*|.*RARE.*",
        r"^\w+ \w+ \w+$",
        r"[a-f].{9}[a-f]\b",
        r"Q\w+",
        r"Q?x{290}\w*Z\z",
        r"(?s)RARE.*",
        r"absent\w+",
    ];
    let options = |kind| Options::new().with_kind(kind).with_sample_rate(4);
    let (_folder, shards) = sharded(&documents, 3, &options(Kind::Fast));
    let indexes =
        [Kind::Fast, Kind::Csa, Kind::Sa, Kind::Lz].map(|it| build(&documents, &options(it)));
    for expression in expressions {
        let hits = greedy(&documents, expression);
        for index in indexes.iter().chain([&shards.with_threads(2)]) {
            check(&index.search().regex(true), expression, &hits);
        }
    }
}

#[test]
fn a_scan_goes_on_from_chunk_to_chunk() {
    let mut text = b"ab".repeat(600_000);
    (text[5], text[1_199_990]) = (b'<', b'>');
    let index = Index::build(&text, Options::new().with_kind(Kind::Sa)).unwrap();
    check(&index.search().regex(true), r"[<=](?-u:\w)+\b", &[(0, 5, 1_199_985)]);
}

#[test]
fn a_scan_outlasts_an_automaton_that_grows_too_large() {
    let documents = [texts::random_of(b"ab", 60_000, &mut Rng::with_seed(44))];
    let (index, expression) =
        (build(&documents, &Options::new().with_kind(Kind::Sa)), "(?-u:[ab]{30}a[ab]*)");
    let starts = documents[0][30..].iter().filter(|&&it| it == b'a').count();
    assert_eq!(index.search().regex(true).count(expression).unwrap(), starts as u64);
}

#[test]
fn a_batch_with_too_many_hits_is_tried_again_with_fewer_patterns() {
    let index = Index::build(vec![b'a'; 800_000], Options::new().with_kind(Kind::Sa)).unwrap();
    let counts = index
        .search()
        .regex(true)
        .locate_many(&["a", "b", "aa", "[ab]"])
        .unwrap()
        .count_by_document();
    let counts: Vec<_> =
        counts.map(|it| it.map(|it| (it.first.pattern, it.count)).unwrap()).collect();
    assert_eq!(counts, [(0, 800_000), (2, 799_999), (3, 800_000)]);
}

#[test]
fn case_is_folded_as_unicode_does() {
    let text = ["Привет привет straße STRAẞE ſK sk \u{212a}".as_bytes(), b" \xffA \xffa"].concat();
    for &kind in Kind::ALL {
        let search =
            Index::build(&text, Options::new().with_kind(kind)).unwrap().search().ignore_case(true);
        let patterns =
            ["ПРИВЕТ".as_bytes(), "Straße".as_bytes(), b"strasse", b"sk", b"k", b"\xffa", b"."];
        assert_eq!(search.count_many(&patterns).unwrap(), [2, 2, 0, 2, 3, 2, 0]);
    }
    let mut builder = builder_of(&[b"GATtaca".to_vec()], 0, &Options::new());
    builder.ignore_case().unwrap();
    let search = builder.build().unwrap().search().regex(true);
    assert_eq!(
        search.count_many(&["t+a", "[^a]", "(?-i)g[ac]", r"\w{3}\z"]).unwrap(),
        [2, 4, 1, 1]
    );
}

#[test]
fn an_index_that_only_counts_is_walked() {
    let documents = long_documents();
    let index = build(&documents, &Options::new().with_count_only(true));
    for expression in [r"^e\w{2} ", r"\AR?(?-u:\w)", r"Rare(?-u:\w)*$"] {
        assert_eq!(
            index.search().regex(true).count(expression).unwrap(),
            greedy(&documents, expression).len() as u64
        );
    }
    assert!(matches!(index.search().regex(true).count(r"\bRare"), Err(Error::MissingParts { .. })));
}

#[test]
fn lines_hold_their_matches_whole() {
    let index = Index::build("a b\nc a-bc\nd", Options::new()).unwrap();
    let lines =
        |expression: &str| index.search().regex(true).locate(expression).unwrap().lines().unwrap();
    let numbers = |lines: crate::Lines| lines.map(|it| it.unwrap().number).collect::<Vec<_>>();
    assert_eq!(numbers(lines(r"[bc]\s\w")), [2]);
    assert_eq!(numbers(lines("a-b|c a|c a-b").whole_words()), [2]);
    assert_eq!(numbers(lines(r"^d?$|x*y")), [3]);
    let long =
        Index::build(("x".repeat(999) + "\n").repeat(100), Options::new().with_kind(Kind::Sa))
            .unwrap();
    let all = long.search().regex(true).budget(200_000).locate(".+").unwrap().lines().unwrap();
    assert!(all.map(|it| it.unwrap().hits.len()).eq([1; 100]));
    assert!(matches!(lines(r"b\nc").next(), Some(Err(Error::NewlineInPattern))));
}

#[test]
fn too_much_work_is_refused_and_never_cut_short() {
    let documents = long_documents();
    let (index, hits) =
        (build(&documents, &Options::new()), greedy(&documents, r"e\w+ ").len() as u64);
    let answers = [0, 1000, 100_000, 10_000_000].map(|steps| {
        match index.search().regex(true).budget(steps).count(r"e\w+ ") {
            Ok(count) => Some(count),
            Err(error) => matches!(error, Error::OverBudget { .. }).then_some(None).unwrap(),
        }
    });
    assert!(
        answers[1].is_none()
            && answers[3].is_some()
            && answers.iter().flatten().all(|&it| it == hits)
    );
    let refusal =
        |expression: &[u8]| index.search().regex(true).count(expression).unwrap_err().to_string();
    assert!(refusal(b"a{1000}{1000}{1000}").contains("automaton would pass"));
    assert!(refusal(b"ab(").contains("at byte 2, unclosed group"));
    assert!(refusal(b"^$").contains("only the empty string"));
    assert!(refusal(b"a\xff").contains("not UTF-8"));
}
