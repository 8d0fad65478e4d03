//! A damaged or forged index, followed by queries. Any answer or error will do, but no panic, hang or
//! huge allocation.

use selfdex::{Builder, Index, Result};
use selfdex_read::interface::info_json;
use selfdex_read::{Details, Restorer};

use crate::drawing::Draw;
use crate::forgery::{fixtures, updated_fixture};

const PATTERNS: [&str; 6] = ["e", "t ", "sat on the", "at\nThe cat sat ", "xy", "\0"];
/// With this many bytes of text, even an intact index is too slow for a fuzzer, so its queries are limited.
const LONG: u64 = 1 << 14;
/// A long index whose samples are further apart than this gets no query that needs them.
const SPARSE: u64 = 1024;

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let (which, query, pattern) =
        (draw.up_to(fixtures().len() + 2), draw.up_to(27), draw.one_of(&PATTERNS));
    let (manifest, segments) = updated_fixture().split_first().unwrap();
    let mut file = fixtures().get(which).unwrap_or(&manifest.1).clone();
    if query == 27 && which < fixtures().len() {
        return check_unsealed(file.sealed(), draw);
    }
    (0..8).for_each(|_| {
        if !draw.is_empty() {
            file.edit(&mut draw)
        }
    });
    let opened = if which < fixtures().len() {
        Index::from_bytes(&file.sealed())
    } else {
        let folder = tempfile::tempdir().unwrap();
        for (name, file) in segments.iter().map(|it| (it.0, &it.1)).chain([(manifest.0, &file)]) {
            std::fs::write(folder.path().join(name), file.sealed()).unwrap();
        }
        Index::load(folder.path())
    };
    if let Ok(index) = opened {
        index.verify().unwrap();
        let has_tokens = index.options().token_bytes().is_some();
        let _ = run_query(
            &index,
            query,
            if has_tokens { ["464", "13 464"][pattern.len() % 2] } else { pattern },
        );
    }
}

/// Without new checksums, every change is found.
fn check_unsealed(whole: Vec<u8>, mut draw: Draw) {
    let mut file = whole.clone();
    let at = draw.up_to(file.len() - 1);
    file[at..].iter_mut().zip(draw.bytes(64)).for_each(|(old, new)| *old = *new);
    file.truncate(file.len() - draw.up_to(file.len()));
    assert_eq!(Index::from_bytes(&file).and_then(|it| it.verify()).is_ok(), file == whole);
}

fn drain<T>(mut items: impl Iterator<Item = Result<T>>) -> Result<()> {
    items.try_for_each(|it| it.map(drop))
}

fn run_query(index: &Index, query: usize, pattern: &str) -> Result<()> {
    let (options, search) = (index.options(), index.search().budget(50_000));
    let is_short = index.text_bytes() < LONG;
    let is_dense =
        options.parameters().iter().all(|it| it.1 <= SPARSE) && options.sample_rate() <= SPARSE;
    let hits = || index.locate(pattern).map(|it| it.limit(if is_short { 300 } else { 20 }));
    match query {
        0 => index.count(pattern).and(index.count_many(&PATTERNS)).map(drop),
        1 => drain(index.documents()).and(drain(index.sources())),
        2 => index.cursor()?.extend_left(pattern)?.left_extensions().map(drop),
        3 => index.maximal_matches([pattern, "q eat\nsat"].concat(), 1).map(drop),
        19 => {
            let _ = info_json(index);
            drain(index.documents().take(9).map(|it| it.map(|it| Details::of(index, &it))))
        }
        _ if !is_short && !is_dense => Ok(()),
        4 => drain(hits()?),
        5 => drain(hits()?.sorted().snippets(5)?.whole_characters()),
        6 => index.extract(0, 100..900).and(index.extract(1, ..2000)).map(drop),
        7 => index.next_bytes(pattern).map(drop),
        8 => drain(search.regex(true).locate(r"^c\w+ [so]|\bmat$")?.limit(20)),
        9 => drain(search.mismatches(1).locate("sat on the")?.limit(20)),
        10 => drain(search.starts_with(true).locate(pattern)?.limit(20)),
        11 => search.both_strands(true).count("cat").map(drop),
        12 => search.ignore_case(true).ends_with(true).count(pattern).map(drop),
        20 => drain(search.edits(1).circular(pattern.len() == 1).locate("sat on the")?.limit(20)),
        21 => index.pieces().locate_all(true).overlaps(&[[pattern, " 13"].concat()], 2).map(drop),
        // The first chunk is extracted in the ordinary way. The second makes the index unpack its BWT.
        13 if pattern == "xy" && index.text_bytes() < 1 << 22 => {
            drain(index.text_chunks(..)?.take(2))
        }
        _ if !is_short => drain(index.locate_many(&PATTERNS)?.limit(70)),
        22 => index.continuations(&[pattern, ""], true).map(drop),
        23 => drain(index.locate(pattern)?.sample(3, 1)),
        24 => drain(index.repeats(pattern.len() as u64).whole_characters(true).find()?),
        25 => search.documents(&[pattern, "13"]).within(9).without(&["0"]).find().map(drop),
        26 => index.filter(|number, _| number != 1)?.count(pattern).map(drop),
        13 | 14 => drain(index.text_chunks(..)?),
        15 => drain(index.locate_many(&PATTERNS)?.count_by_document()),
        16 => drain(hits()?.lines()?.whole_words().context(1, 1)),
        17 => {
            let mut builder = Builder::new(options.clone())?;
            builder.add_index(index)?;
            if pattern.len() == 1 {
                builder.add_index(index)
            } else {
                builder.add("new", pattern)
            }?;
            builder.build().map(drop)
        }
        _ => {
            let folder = tempfile::tempdir().unwrap();
            let _ = Restorer::new().restore(index, folder.path().join("back"), drop);
            assert!(folder.path().read_dir().unwrap().all(|it| it.unwrap().file_name() == "back"));
            Ok(())
        }
    }
}
