//! Files as people have them.

use std::io::Write;

use selfdex::{Builder, Options};
use selfdex_read::{Format, Input, Patterns, Result, add_documents};

fn with_input<R>(bytes: &[u8], read: impl FnOnce(&Input) -> R) -> R {
    let mut file = tempfile::NamedTempFile::with_prefix("sample").unwrap();
    file.write_all(bytes).unwrap();
    read(&file.path().into())
}

fn text_of(bytes: &[u8], format: Format) -> Result<Vec<u8>> {
    let mut builder = Builder::new(Options::new()).unwrap();
    let report = with_input(bytes, |input| add_documents(&mut builder, input, format, drop))?;
    let text = builder.build().unwrap().extract(0, ..).unwrap();
    assert_eq!(report.bytes, text.len() as u64);
    Ok(text)
}

fn lines_of(bytes: &[u8]) -> Result<Vec<(u64, String)>> {
    let lines: Result<Vec<_>> = with_input(bytes, |input| Patterns::open(input)?.collect());
    Ok(lines?.into_iter().map(|it| (it.number, String::from_utf8(it.text).unwrap())).collect())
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

#[test]
fn every_member_of_a_compressed_file_is_read_and_a_cut_one_is_an_error() {
    let text: Vec<u8> = (0..5000).flat_map(|it: u32| (it * it).to_string().into_bytes()).collect();
    for member in compressed(&text) {
        let file = member.repeat(2);
        assert_eq!(text_of(&file, Format::Auto).unwrap(), text.repeat(2));
        assert_eq!(text_of(&file, Format::Raw).unwrap(), file);
        for cut in [1, 900] {
            let message = text_of(&file[..file.len() - cut], Format::Text).unwrap_err().to_string();
            assert!(message.contains("sample") && message.contains("cut short"), "{message}");
        }
    }
    for empty in compressed(b"") {
        assert_eq!(text_of(&empty, Format::Text).unwrap(), b"");
    }
}

#[test]
fn plain_text_is_left_as_it_is() {
    for text in [&b""[..], b"BZ", b"BZh9 is a postcode", b"\xef\xbb\xbfmark\r\n", b"\xe9\0\xff"] {
        assert_eq!(text_of(text, Format::Auto).unwrap(), text);
    }
}

#[test]
fn marked_utf16_becomes_utf8() {
    let text = "naïve 😀 café\r\n".repeat(20_000);
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let file = utf16(&format!("\u{feff}{text}"), to_bytes);
        assert_eq!(text_of(&file, Format::Text).unwrap(), text.as_bytes());
        let message = text_of(&file[..16], Format::Text).unwrap_err().to_string();
        assert!(message.contains("at byte 14") && message.contains("--format raw"), "{message}");
    }
}

#[test]
fn pattern_files_read_alike_however_they_were_saved() {
    let text = "café\n\n two \nlast";
    let expected = [(1, "café".to_owned()), (3, " two ".into()), (4, "last".into())];
    let marked = format!("\u{feff}{}\r\n", text.replace('\n', "\r\n"));
    let plain = [text.into(), text.replace('\n', "\r"), marked.clone()].map(String::into_bytes);
    let wide = [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes)];
    for file in plain.into_iter().chain(wide).chain(compressed(marked.as_bytes())) {
        assert_eq!(lines_of(&file).unwrap(), expected);
    }
    let unmarked = lines_of(&utf16(text, u16::to_le_bytes)).unwrap_err().to_string();
    assert!(unmarked.contains("save it as UTF-8"), "{unmarked}");
}
