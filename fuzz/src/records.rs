//! Files of documents in every format and several encodings: whole, as shards, and restored.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use selfdex::{Builder, Index, Kind, Options, Shard};
use selfdex_read::{Error, Format, Reader, Report, Restorer, Result};

use crate::drawing::{Draw, texts_of};

const ENCODINGS: [&str; 6] =
    ["windows-1252", "shift_jis", "gb18030", "big5", "iso-2022-jp", "utf-16be"];

/// Indexes a file. Stops after a megabyte of text, which the fuzzer's input can reach only by decompression.
fn read(reader: &Reader, path: &Path) -> Result<(Index, Report)> {
    let is_long = Arc::new(AtomicBool::new(false));
    let (builder, asked) = (Builder::new(Options::new().with_kind(Kind::Sa))?, is_long.clone());
    let mut builder = builder.stop_when(move || asked.load(Relaxed));
    let report =
        reader.add_to(&mut builder, &[path.into()], |it| is_long.store(it >= 1 << 20, Relaxed))?;
    Ok((builder.build()?, report))
}

/// The texts of a file, if it can be read. Checks that its shards have the same texts, and that `restore` writes
/// only inside its directory. `inspect` gets the report and that directory.
pub fn texts_of_file(
    reader: &Reader,
    name: &str,
    bytes: &[u8],
    inspect: impl FnOnce(&Report, &Path),
) -> Option<Vec<Vec<u8>>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    let (index, report) = match read(reader, &path) {
        Err(Error::Index(selfdex::Error::Stopped | selfdex::Error::NameTooLong { .. })) => {
            return None;
        }
        Err(Error::Index(error)) => panic!("{error}"),
        read => read.ok()?,
    };
    let texts = texts_of(&index);
    let shard = |number| read(&reader.clone().with_shard(Shard::new(number, 3).unwrap()), &path);
    assert_eq!((0..3).flat_map(|it| texts_of(&shard(it).unwrap().0)).collect::<Vec<_>>(), texts);

    let back = folder.path().join("back");
    Restorer::new().restore(&index, &back, drop).unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    inspect(&report, &back.join(folder.path().strip_prefix("/").unwrap()));
    Some(texts)
}

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let name = draw.one_of(&["t", "t.fa", "t.fq", "t.jsonl", "t.gz", "t.json", "t.csv", "t.gb"]);
    let (field, skips) = (draw.one_of(&["text", "a.0.b"]), draw.flag());
    let reader = Reader::new().with_format(draw.one_of(Format::ALL)).with_skip_bad_records(skips);
    let reader = if field == "text" { reader } else { reader.with_text_field(field) };
    let reader = if draw.flag() { reader.with_name_field("id") } else { reader };
    let reader = ENCODINGS
        .get(draw.up_to(11))
        .iter()
        .fold(reader, |reader, it| reader.with_encoding(it).unwrap());
    let (bytes, mut plain_format) = (draw.rest(), None);

    let texts = texts_of_file(&reader, name, bytes, |report, back| {
        let group = &report.groups[0];
        let restored =
            std::fs::read(back.read_dir().unwrap().next().unwrap().unwrap().path()).unwrap();
        let is_packed = group
            .decoded_from
            .iter()
            .any(|it| ["gzip", "bgzf", "xz", "zstd", "bzip2"].contains(&&**it));
        assert!(
            !matches!(group.format, Format::Raw | Format::Text) || is_packed || restored == bytes
        );
        plain_format = group.decoded_from.is_empty().then_some(group.format);
    });
    match (plain_format, texts) {
        (Some(Format::Jsonl), Some(texts)) if !skips => check_json(bytes, field, &texts),
        (Some(Format::Fasta), Some(texts)) if bytes[0] == b'>' => check_fasta(bytes, &texts),
        _ => {}
    }
}

/// Perhaps damages the file, and reads it. An intact file must give the texts that it was written from. A
/// damaged file may give any texts, or an error.
pub fn check_written(
    draw: &mut Draw,
    reader: &Reader,
    name: &str,
    mut file: Vec<u8>,
    expected: &[String],
) {
    let is_intact = draw.maybe_damage(&mut file);
    let texts = texts_of_file(reader, name, &file, |_, _| {});
    let expected: Vec<_> = expected.iter().map(|it| it.as_bytes().to_vec()).collect();
    assert!(
        !is_intact || texts.as_ref() == Some(&expected),
        "{texts:?} from {:?}",
        String::from_utf8_lossy(&file)
    );
}

/// If serde_json can parse every line, it must find the same texts.
fn check_json(bytes: &[u8], field: &str, texts: &[Vec<u8>]) {
    let text_of = |line| {
        let value: serde_json::Value = serde_json::from_slice(line).ok()?;
        let text = value.get(field).or(value.pointer(&format!("/{}", field.replace('.', "/"))))?;
        Some(text.as_str()?.as_bytes().to_vec())
    };
    let lines = bytes.split(|&it| it == b'\n').filter(|it| !it.is_empty());
    assert!(lines.map(text_of).collect::<Option<Vec<_>>>().is_none_or(|it| it == texts));
}

fn check_fasta(bytes: &[u8], texts: &[Vec<u8>]) {
    let mut records = Vec::<Vec<u8>>::new();
    for line in bytes.split(|it| matches!(it, b'\n' | b'\r')) {
        match line.first() {
            Some(b'>') => records.push(Vec::new()),
            Some(b';' | b'#') => {}
            _ => records
                .last_mut()
                .unwrap()
                .extend(line.iter().filter(|it| !it.is_ascii_whitespace())),
        }
    }
    assert_eq!(records, texts);
}
