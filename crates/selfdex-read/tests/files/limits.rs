use std::io::Write;

use selfdex::{Builder, Options};
use selfdex_read::{Reader, Result};

use crate::{Folder, assert_names, compressed, read};

fn within(memory: u64, name: &str, bytes: &[u8], reader: &Reader) -> Result<()> {
    let folder = Folder::with(&[(name, bytes)]);
    let mut builder = Builder::new(Options::new())?.with_memory(memory)?;
    reader.add_to(&mut builder, &[folder.path(name).into()], drop).map(drop)
}

#[test]
fn a_window_or_a_line_must_fit_the_budget() {
    let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
    zstd.window_log(26).and_then(|()| zstd.write_all(b"text")).and_then(|()| zstd.flush()).unwrap();
    let (plain, line) = (Reader::new(), format!("\n{{\"text\": \"{}\"}}", "a".repeat(3 << 20)));
    let japanese = Reader::new().with_encoding("shift_jis").unwrap();
    for (name, bytes, reader, words) in [
        ("t.zst", zstd.finish().unwrap(), &plain, ["zstd", "window of over 10 MiB"]),
        (
            "t.xz",
            liblzma::encode_all(&b"text"[..], 7).unwrap(),
            &plain,
            ["xz", "window of over 10 MiB"],
        ),
        ("t.jsonl", line.clone().into(), &plain, ["line 2", "over 2 MiB"]),
        ("t.txt", line.into(), &japanese, ["line 2", "iconv"]),
        ("t.txt", b"\x87\x90\n".repeat(40_000), &japanese, ["unusual", "iconv"]),
    ] {
        let refusal = within(32 << 20, name, &bytes, reader).unwrap_err();
        assert_names(refusal, &[name, words[0], words[1], "`memory`"]);
        within(256 << 20, name, &bytes, reader).unwrap();
    }
}

#[test]
fn a_name_has_a_limit_and_the_rest_of_a_header_has_none() {
    let (long, named) = ("n".repeat(70_000), Reader::new().with_name_field("id"));
    let header = format!("#{long}\n > a {long}\nAC");
    assert_eq!(read("g.fa", header.as_bytes(), &Reader::new()).unwrap().0, ["a=AC"]);
    for (name, text, reader) in [
        ("g.fa", format!("\n>{long}\nAC"), &Reader::new()),
        ("c.jsonl", format!("\n{{\"id\": \"{long}\", \"text\": \"\"}}"), &named),
    ] {
        assert_names(read(name, text.as_bytes(), reader).unwrap_err(), &[name, "line 2", "64 KiB"]);
    }
}

#[test]
fn json_nests_to_any_depth_and_only_the_way_to_the_text_has_a_limit() {
    let (deep, wide) = ("[".repeat(500_000) + &"]".repeat(500_000), "0,".repeat(70_000));
    let line = format!(r#"{{"deep": {deep}, "wide": [{wide}"last"], "text": "a"}}"#);
    assert_eq!(read("c.jsonl", line.as_bytes(), &Reader::new()).unwrap().0, ["c.jsonl:1=a"]);
    let into_wide = Reader::new().with_text_field("wide.70000");
    assert_names(read("c.jsonl", line.as_bytes(), &into_wide).unwrap_err(), &["\"wide\"", "65536"]);
    let keys = format!(r#"{{{}"text": "a"}}"#, r#""":0,"#.repeat(70_000));
    assert_names(
        read("c.jsonl", keys.as_bytes(), &Reader::new()).unwrap_err(),
        &["line 1", "65536"],
    );
}

#[test]
fn only_zeros_may_follow_gzip_and_bzip2() {
    for packed in &compressed(b"text")[..2] {
        let followed = |rest: &[u8]| read("t", &[packed, rest].concat(), &Reader::new());
        assert_eq!(followed(&[0; 512]).unwrap().0, ["t=text"]);
        assert_names(followed(b"junk").unwrap_err(), &["other data follows"]);
    }
}
