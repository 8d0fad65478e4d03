//! Files of format version 1, which every later release must open and answer alike. They never
//! change.

use std::path::PathBuf;

use super::open_bytes;
use super::scan::{documents_and_offsets, scan};
use crate::system::cpu::Cpu;
use crate::{Builder, Index, Kind, Options, Shard};

const NAMES: [&str; 4] = ["a:1", "a:2", "a:3", "b/c"];
const PATTERNS: [&[u8]; 7] = [b"e", b"The", b"sat on", b"t\nmat", b"\0\xff", b"ea", b"zebra"];
const SHARDS: [std::ops::Range<usize>; 3] = [0..2, 2..2, 2..4];

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "fixtures", "format-1", name].iter().collect()
}

/// Random words. The generator is written out here, because a library's could change and the
/// fixtures cannot.
fn words(count: usize, mut state: u64) -> Vec<u8> {
    let all = ["The ", "the ", "cat ", "sat ", "on ", "mat\n", "eat\n", "é ", "SEA "];
    let next = |_| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        all[(state >> 33) as usize % all.len()].bytes()
    };
    (0..count).flat_map(next).collect()
}

struct Fixture {
    name: String,
    options: Options,
    documents: Vec<Vec<u8>>,
    ignores_case: bool,
}

fn fixtures() -> Vec<Fixture> {
    let short = vec![words(400, 1), vec![], b"\0\xff\0\xff".to_vec(), words(150, 2)];
    // Long enough for several blocks, several groups of blocks, and a k-mer table.
    let long = vec![words(12_000, 3), b"xxxxxxxy".repeat(480_000)];
    // Enough copies for the line starts and the case to be stored as rules.
    let copies = vec![words(300, 4).repeat(150), [words(9, 5), words(300, 4).repeat(50)].concat()];
    // The runs of this text are too short for blocks of runs.
    let dense = vec![
        (0..4000u32).map(|it| (it.pow(2).wrapping_mul(2654435761) >> 24) as u8).collect(),
        words(99, 6),
    ];
    let of = |kind| Options::new().with_kind(kind).with_sample_rate(16);
    let fixture = |name: &str, options, documents: &Vec<Vec<u8>>| Fixture {
        name: format!("{name}.sdx"),
        options,
        documents: documents.clone(),
        ignores_case: name == "any-case" || name.ends_with("copies"),
    };
    let mut all: Vec<_> = Kind::ALL.iter().map(|&it| fixture(it.name(), of(it), &short)).collect();
    all.extend([
        fixture("any-case", of(Kind::Fast).with_parameter("extract_rate", 24), &short),
        fixture("count-only", of(Kind::Fast).with_count_only(true), &short),
        fixture("kept-text", of(Kind::Fast).with_keep_text(true), &short),
        fixture("repetitive-copies", of(Kind::Repetitive), &copies),
        fixture("repetitive-dense", of(Kind::Repetitive), &dense),
        fixture("fast-long", of(Kind::Fast).with_sample_rate(512), &long),
        fixture("small-long", of(Kind::Small).with_sample_rate(512), &long),
    ]);
    all
}

impl Fixture {
    fn builder(&self, numbers: std::ops::Range<usize>) -> Builder {
        let mut builder = Builder::new(self.options.clone()).unwrap();
        builder.keep_lines();
        if self.ignores_case {
            builder.ignore_case().unwrap();
        }
        for number in numbers {
            builder.add(NAMES[number], &self.documents[number]).unwrap();
            builder.describe(1, NAMES[number]).unwrap();
        }
        builder
    }

    fn check(&self, index: &Index) {
        index.verify().unwrap();
        assert_eq!((index.format_version(), index.options().difference(&self.options)), (1, None));
        let searched =
            |text: &[u8]| if self.ignores_case { text.to_ascii_uppercase() } else { text.to_vec() };
        let documents: Vec<_> = self.documents.iter().map(|it| searched(it)).collect();
        for pattern in PATTERNS {
            let hits = scan(&documents, &searched(pattern));
            assert_eq!(index.count(pattern).unwrap(), hits.len() as u64, "{}", self.name);
            if !self.options.count_only() && hits.len() < 1000 {
                assert_eq!(
                    documents_and_offsets(index.locate(pattern).unwrap().sorted()),
                    hits,
                    "{}",
                    self.name
                );
            }
        }
        let names: Vec<_> = index.documents().map(|it| it.unwrap().name).collect();
        assert_eq!(names, Vec::from_iter(NAMES[..documents.len()].iter().map(|it| it.as_bytes())));
        if self.options.count_only() {
            return;
        }
        assert!(index.sources().map(|it| it.unwrap().description).eq(names));
        for (number, text) in (0..).zip(&self.documents) {
            let start = text.len().saturating_sub(60_000);
            assert!(
                index.extract(number, start as u64..).unwrap() == text[start..],
                "{}",
                self.name
            );
        }
        for line in index.locate("sat on").unwrap().lines().unwrap().take(20).map(Result::unwrap) {
            let mut lines = self.documents[line.document as usize].split(|&it| it == b'\n');
            assert_eq!(lines.nth(line.number as usize - 1).unwrap(), line.text);
        }
    }
}

#[test]
fn every_kind_of_version_1_answers_as_a_scan_does() {
    for fixture in fixtures() {
        let bytes = std::fs::read(path(&fixture.name)).unwrap();
        Cpu::available()
            .into_iter()
            .for_each(|cpu| fixture.check(&open_bytes(&bytes, cpu).unwrap()));
    }
    for (name, part) in [
        ("fast-long.sdx", "endings"),
        ("repetitive-copies.sdx", "bwt.records"),
        ("repetitive-copies.sdx", "lines.rules.1.children"),
        ("repetitive-copies.sdx", "case.rules.1.children"),
        ("repetitive-dense.sdx", "bwt.units"),
    ] {
        assert!(
            Index::open(path(name)).unwrap().parts().iter().any(|it| it.name == part),
            "{part}"
        );
    }
}

#[test]
fn shards_of_version_1_open_as_one_index() {
    fixtures()[0].check(&Index::open(path("shards")).unwrap());
}

#[test]
fn an_index_of_version_1_takes_more_documents() {
    for fixture in fixtures().iter().filter(|it| !it.name.contains("long")) {
        let old = Index::open(path(&fixture.name)).unwrap();
        let mut builder = Builder::new(old.options().clone()).unwrap();
        builder.add_index(&old).and_then(|()| builder.add("new", "sat on")).unwrap();
        assert_eq!(
            builder.build().unwrap().count("sat on").unwrap(),
            old.count("sat on").unwrap() + 1
        );
    }
}

#[test]
#[ignore = "run it to add the fixture of a new kind"]
fn write_those_that_are_missing() {
    for fixture in fixtures().iter().filter(|it| !path(&it.name).exists()) {
        fixture.check(
            &fixture.builder(0..fixture.documents.len()).build_to(path(&fixture.name)).unwrap(),
        );
    }
    for (number, documents) in (0..).zip(SHARDS) {
        let (shard, mut builder) =
            (Shard::new(number, 3).unwrap(), fixtures()[0].builder(documents));
        if !shard.path_in(path("shards")).exists() {
            builder.set_shard(shard.of_build("fixture").between(number, number + 1));
            builder.build_to(path("shards")).unwrap();
        }
    }
}
