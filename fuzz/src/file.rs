//! A damaged or forged index, followed by queries. Any answer or error will do, but no panic, hang or
//! huge allocation.

use selfdex::{Builder, Index, Result};
use selfdex_read::Restorer;

use crate::drawing::Draw;
use crate::forgery::fixtures;

const PATTERNS: [&str; 6] = ["e", "t ", "sat on the", "at\nThe cat sat ", "xy", "\0"];
/// With this many bytes of text, even an intact index is too slow for a fuzzer, so its queries are limited.
const LONG: u64 = 1 << 14;
/// A long index whose samples are further apart than this gets no query that needs them.
const SPARSE: u64 = 1024;

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let mut file = fixtures()[draw.up_to(fixtures().len() - 1)].clone();
    let (query, pattern) = (draw.up_to(19), draw.one_of(&PATTERNS));
    if query == 19 {
        return check_unsealed(file.sealed(), draw);
    }
    (0..8).for_each(|_| {
        if !draw.is_empty() {
            file.edit(&mut draw)
        }
    });
    if let Ok(index) = Index::from_bytes(&file.sealed()) {
        index.verify().unwrap();
        let _ = run_query(&index, query, pattern);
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
        // The first chunk is extracted in the ordinary way. The second makes the index unpack its BWT.
        13 if pattern == "xy" && index.text_bytes() < 1 << 22 => {
            drain(index.text_chunks(..)?.take(2))
        }
        _ if !is_short => drain(index.locate_many(&PATTERNS)?.limit(70)),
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
