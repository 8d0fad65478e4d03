//! A damaged file gives an error or, until `verify`, a wrong answer; never a panic or a hang.

use fastrand::Rng;

use super::{build, open_bytes, texts};
use crate::store::reseal;
use crate::system::cpu::Cpu;
use crate::{Builder, Error, Index, Kind, Options};

fn files() -> impl Iterator<Item = Vec<u8>> {
    let random = &mut Rng::with_seed(12);
    let documents = [texts::prose(1500, random), vec![], texts::prose(600, random)];
    let mut builder = Builder::new(Options::new().with_sample_rate(16)).unwrap();
    builder.keep_lines();
    builder.ignore_case().unwrap();
    for (name, text) in ["a:1", "a:2", "b"].into_iter().zip(&documents) {
        builder.add(name, String::from_utf8_lossy(text).replace("ea", "EA")).unwrap();
        builder.describe(1, name).unwrap();
    }
    let with_catalog = builder.build().unwrap();
    let of_kind =
        move |&kind| build(&documents, &Options::new().with_kind(kind).with_sample_rate(16));
    Kind::ALL.iter().map(of_kind).chain([with_catalog]).map(|index| index.image().to_vec())
}

/// A `repetitive` index with long runs, whose line starts are stored as rules.
fn of_copies() -> Vec<u8> {
    let text = texts::prose(200, &mut Rng::with_seed(18)).into_iter();
    let text: Vec<_> = text.map(|it| if it == b's' { b'\n' } else { it }).collect();
    let mut builder =
        Builder::new(Options::new().with_kind(Kind::Repetitive).with_sample_rate(1)).unwrap();
    builder.keep_lines();
    [14, 0, 2].into_iter().for_each(|times| builder.add("", text.repeat(times)).unwrap());
    let index = builder.build().unwrap();
    assert!(
        ["bwt.records", "lines.rules.1.children"]
            .iter()
            .all(|name| index.parts().iter().any(|it| it.name == *name))
    );
    index.image().to_vec()
}

fn open(bytes: &[u8]) -> crate::Result<Index> {
    open_bytes(bytes, Cpu::select()?)
}

/// Runs every sort of query. Any answer or error is acceptable; only a panic or a hang is not.
fn query(index: &Index) {
    let is_short = index.text_bytes() < 1 << 16;
    let patterns = ["e", "th", "eta o", " a"];
    let _ = (index.count(patterns[2]), index.count_many(&patterns), index.extract(2, 10..90));
    index.documents().take(10).for_each(drop);
    index.text_chunks(..1 << 12).into_iter().flatten().for_each(drop);
    let hits = || index.locate_many(&patterns).into_iter();
    hits().flat_map(|hits| hits.limit(70).sorted()).for_each(drop);
    hits()
        .flat_map(|hits| hits.limit(9).snippets(5))
        .flat_map(|it| it.whole_characters())
        .for_each(drop);
    let search = index.search().budget(20_000);
    for (search, pattern) in [
        (search.clone().regex(true), "^e\\w+ o"),
        (search.clone().mismatches(1), "eta o"),
        (search.starts_with(true), "e"),
    ] {
        let _ = search.locate(pattern).map(|hits| hits.limit(5).count());
    }
    let _ = (
        index.longest("eta oq"),
        index.cursor().and_then(|it| it.extend_left("q")?.left_extensions()),
    );
    index.sources().take(10).for_each(drop);
    // Without a line table, a forged text length would make `lines` extract that many bytes.
    let lines = hits().filter(|_| is_short).flat_map(|it| it.limit(9).lines());
    lines.flat_map(|lines| lines.whole_words().context(1, 1)).take(500).for_each(drop);
}

/// Whether an entry is one that every kind has and reads alike. It is damaged in one file only.
fn is_common(name: &[u8]) -> bool {
    name.starts_with(b"names") || name.starts_with(b"case") || name.starts_with(b"sources")
}

fn has_catalog(file: &[u8]) -> bool {
    open(file).unwrap().ignores_case()
}

fn table_end(file: &[u8]) -> usize {
    open(file).unwrap().parts()[0].bytes as usize
}

#[test]
fn a_file_of_any_other_length_is_refused() {
    for file in files() {
        for len in 1..file.len() {
            assert!(open(&file[..len]).unwrap_err().to_string().contains("cut short"), "at {len}");
        }
        assert!(matches!(open(&[&file[..], &[0]].concat()), Err(Error::Damaged { .. })));
    }
}

#[test]
fn a_flipped_bit_is_found_and_its_part_named() {
    let mut random = Rng::with_seed(13);
    for file in files() {
        let mut start = 0;
        for part in open(&file).unwrap().parts() {
            let end = start + part.bytes as usize;
            for at in (start..end).step_by(1 + file.len() / 4000) {
                let mut damaged = file.clone();
                damaged[at] ^= 1 << random.u8(..8);
                let message =
                    open(&damaged).and_then(|index| index.verify()).unwrap_err().to_string();
                assert!(
                    part.name == "header" || message.contains(&part.name),
                    "{}: {message}",
                    part.name
                );
            }
            start = end;
        }
        assert_eq!(start, file.len());
    }
}

#[test]
fn queries_survive_damaged_sections() {
    let mut random = Rng::with_seed(14);
    // Only a longer text has several blocks and a k-mer table, whose part is named `endings`.
    let long = [[b"eta o".repeat(9000), texts::prose(100_000, &mut random)].concat()];
    let long = [Kind::Fast, Kind::Small].map(|it| build(&long, &Options::new().with_kind(it)));
    assert!(long.iter().all(|index| index.parts().iter().any(|it| it.name == "endings")));
    for file in files().chain(long.map(|index| index.image().to_vec())).chain([of_copies()]) {
        let mut start = table_end(&file);
        for part in open(&file).unwrap().parts().into_iter().skip(1).filter(|part| part.bytes > 0) {
            let end = start + part.bytes as usize;
            let is_skipped = is_common(part.name.as_bytes()) && !has_catalog(&file);
            for round in (0..6).filter(|_| !is_skipped) {
                let mut damaged = file.clone();
                let from = random.usize(start..end);
                match round {
                    0 => damaged[start..end].fill(0),
                    1 => damaged[start..end].fill(255),
                    2 => random.fill(&mut damaged[start..end]),
                    3 => random.fill(&mut damaged[from..end.min(from + 16)]),
                    _ => {
                        damaged[start + (from - start) / (1 + round % 2 * 7)] ^= 1 << random.u8(..8)
                    }
                }
                if let Ok(index) = open(&damaged) {
                    query(&index);
                    assert_eq!(index.verify().is_ok(), damaged == file);
                }
            }
            start = end;
        }
    }
}

#[test]
fn queries_survive_a_forged_table() {
    let mut random = Rng::with_seed(15);
    for file in files().chain([of_copies()]) {
        let mut opened = 0;
        // The fields to forge in the file's table: a number's value, and a section's offset and
        // length.
        let fields =
            |at: usize| [at + 40, at + 48].into_iter().take(1 + usize::from(file[at + 36] & 1));
        let is_forged = |&at: &usize| !is_common(&file[at..]) || has_catalog(&file);
        for field in (64..table_end(&file)).step_by(64).filter(is_forged).flat_map(fields) {
            let old = u64::from_le_bytes(*file[field..].first_chunk().unwrap());
            let near = [old.wrapping_sub(8), old.wrapping_sub(1), old + 1, old + 8, 2 * old];
            let values = near.into_iter().chain([0, 1, 57, 1 << 20, 1 << 39, 1 << 63, u64::MAX]);
            for value in random.choose_multiple(values, super::cases(4) as usize) {
                let mut forged = file.clone();
                forged[field..field + 8].copy_from_slice(&value.to_le_bytes());
                reseal(&mut forged);
                if let Ok(index) = open(&forged) {
                    query(&index);
                    opened += 1;
                }
            }
        }
        assert!(opened > 10, "the forgeries should get past the checksum");
    }
}

#[test]
fn what_a_later_version_may_add_is_refused_unless_it_is_ignorable() {
    let file = files().next().unwrap();
    let changed = |at: usize, bytes: &[u8]| {
        let mut file = file.clone();
        file[at..][..bytes.len()].copy_from_slice(bytes);
        reseal(&mut file);
        open(&file).unwrap_err().to_string()
    };
    assert!(changed(8, &[2]).contains("newer format version 2, which"));
    assert!(changed(8, &[0]).contains("damaged"));
    let flipped = [&file[..8], &[3], &file[9..]].concat();
    assert!(open(&flipped).unwrap_err().to_string().contains("version 3 (or a damaged header)"));
    assert!(changed(16, b"novel").contains("kind \"novel\""));

    let with_number = |flags: u8| {
        let mut entry = [0; 64];
        entry[..5].copy_from_slice(b"novel");
        entry[36] = flags;
        let end = table_end(&file);
        let mut grown = [&file[..end], &entry, &file[end..]].concat();
        grown[12] += 1;
        let sections = (64..end).step_by(64).filter(|entry| file[entry + 36] & 1 == 1);
        for field in sections.map(|entry| entry + 40).chain([48]) {
            let moved = u64::from_le_bytes(*file[field..].first_chunk().unwrap()) + 64;
            grown[field..field + 8].copy_from_slice(&moved.to_le_bytes());
        }
        reseal(&mut grown);
        open(&grown)
    };
    assert!(with_number(0).unwrap_err().to_string().contains("a part named novel"));
    assert_eq!(
        with_number(2).unwrap().count("e").unwrap(),
        open(&file).unwrap().count("e").unwrap()
    );
}
