//! Files as people have them.

mod archives;
mod fields;
mod filters;
mod hints;
mod limits;
mod patterns;
mod primers;
mod records;
mod restoring;
mod sharding;
mod tables;
mod texts;
mod trees;
mod unreadable;
mod updates;

use std::io::Write;
use std::path::PathBuf;

use selfdex::{Builder, Index, Options};
use selfdex_read::{Format, Input, Reader, Report, Result};

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(tempfile::Builder::new().prefix("sample").tempdir().unwrap());
        for (name, bytes) in files {
            std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            std::fs::write(folder.path(name), bytes).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn index(&self, reader: &Reader, names: &[&str]) -> Result<(Index, Report)> {
        let inputs: Vec<Input> = names.iter().map(|name| self.path(name).into()).collect();
        let (mut builder, mut bytes) = (Builder::new(Options::new())?, 0);
        let report = reader.add_to(&mut builder, &inputs, |more| bytes += more)?;
        let index = builder.build()?;
        assert_eq!([bytes, report.groups.iter().map(|it| it.bytes).sum()], [index.text_bytes(); 2]);
        Ok((index, report))
    }

    /// `NAME=TEXT` for each document, without the folder's own path.
    fn listing(&self, index: &Index) -> Vec<String> {
        let row = |document: selfdex::Document| {
            let row = [document.name, b"=".to_vec(), index.extract(document.number, ..).unwrap()]
                .concat();
            String::from_utf8_lossy(&row).replace(self.path("").to_str().unwrap(), "")
        };
        index.documents().map(|it| row(it.unwrap())).collect()
    }
}

fn as_format(format: Format) -> Reader {
    Reader::new().with_format(format)
}

fn read(name: &str, bytes: &[u8], reader: &Reader) -> Result<(Vec<String>, Report)> {
    let folder = Folder::with(&[(name, bytes)]);
    folder.index(reader, &[name]).map(|(index, report)| (folder.listing(&index), report))
}

#[track_caller]
fn assert_names(message: impl ToString, words: &[&str]) {
    let message = message.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} should name {words:?}");
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn compressed(text: &[u8]) -> [Vec<u8>; 4] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(text).and_then(|()| bzip2.write_all(text)).unwrap();
    [gzip.finish(), bzip2.finish(), liblzma::encode_all(text, 1), zstd::encode_all(text, 1)]
        .map(|it| it.unwrap())
}

/// A text that ends with a newline, in each way that it may have been saved.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let plain =
        [text.into(), text[..text.len() - 1].into(), text.replace('\n', "\r"), marked.clone()];
    let wide = [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes)];
    plain
        .map(String::into_bytes)
        .into_iter()
        .chain(wide)
        .chain(compressed(marked.as_bytes()))
        .collect()
}
