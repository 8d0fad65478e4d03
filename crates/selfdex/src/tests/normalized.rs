//! A normalized index against a plain index of the normalized text.

use fastrand::Rng;

use super::cases;
use super::scan::{documents_and_offsets, scan};
use crate::{Builder, Index, Normalization, Options};

/// Characters that combine, fold, expand or collapse, and bytes that are not UTF-8.
const PIECES: [&[u8]; 18] = [
    b"a",
    b"E",
    b"e",
    b" ",
    b"\r\n",
    b"\xff",
    b"\xc3",
    "\u{301}".as_bytes(),
    "\u{323}".as_bytes(),
    "É".as_bytes(),
    "ß".as_bytes(),
    "ﬃ".as_bytes(),
    "\u{a0}".as_bytes(),
    "\u{1100}".as_bytes(),
    "\u{1161}".as_bytes(),
    "\u{11a8}".as_bytes(),
    "Σ".as_bytes(),
    "´".as_bytes(),
];

#[test]
fn each_choice_does_what_its_name_says() {
    let apply = |names: &str, text: &str| {
        String::from_utf8(names.parse::<Normalization>().unwrap().apply(text)).unwrap()
    };
    assert_eq!(apply("case", "Straße  ΟΔΟΣ οδος"), "strasse  οδοσ οδοσ");
    assert_eq!(apply("space", " A \r\n\tb\u{a0}\u{3000}c\n"), " A b c ");
    assert_eq!(apply("unicode", "Cafe\u{301} ﬁ  ２"), "Café fi  2");
    assert_eq!(Normalization::CASE.apply(b"A\xff\xc3B"), b"a\xff\xc3b");
    assert!("case,accents".parse::<Normalization>().is_err());
}

#[test]
fn a_text_may_come_in_any_pieces() {
    for seed in 0..cases(140) {
        let random = &mut Rng::with_seed(seed);
        let normalization = Normalization::from_bits(1 + seed as usize % 7).unwrap();
        let text = |most, random: &mut Rng| {
            Vec::from_iter(
                (0..random.usize(1..most)).flat_map(|_| random.choice(PIECES).unwrap()).copied(),
            )
        };
        let given = [text(90, random), text(4, random), text(90, random)];
        let mut builder = Builder::new(Options::new().with_normalization(normalization)).unwrap();
        for document in &given {
            builder.add("", "").unwrap();
            document.chunks(random.usize(1..9)).for_each(|piece| builder.extend(piece).unwrap());
        }
        let (index, stored) = (builder.build().unwrap(), given.map(|it| normalization.apply(it)));
        for (number, document) in (0..).zip(&stored) {
            assert_eq!(&index.extract(number, ..).unwrap(), document, "{seed}");
            assert_eq!(&normalization.apply(document), document, "{seed}");
        }
        for pattern in (0..10).map(|_| text(4, random)) {
            let hits = documents_and_offsets(index.locate(&pattern).unwrap().sorted());
            assert_eq!(hits, scan(&stored, &normalization.apply(&pattern)), "{seed}");
            assert_eq!(
                index.search().mismatches(0).count(&pattern).unwrap(),
                hits.len() as u64,
                "{seed}"
            );
        }
    }
}

#[test]
fn an_expression_that_could_never_match_is_refused() {
    let index = Index::build(
        "The  Cat",
        Options::new().with_normalization(Normalization::CASE | Normalization::SPACE),
    )
    .unwrap();
    let count = |expression| index.search().regex(true).count(expression);
    assert_eq!(count("The c.t").unwrap(), 1);
    assert!(count("the  c.t").is_err() && count(r"the\nc.t").is_err());
}
