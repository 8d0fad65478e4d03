use std::io::Write;

use selfdex_read::{Format, Reader, Result};

use crate::{Folder, as_format, assert_names, compressed, read, utf16};

fn text_of(bytes: &[u8], format: Format) -> Result<Vec<u8>> {
    Ok(Folder::with(&[("t", bytes)]).index(&as_format(format), &["t"])?.0.extract(0, ..)?)
}

#[test]
fn every_member_of_a_compressed_file_is_read_and_a_cut_one_is_an_error() {
    let text: Vec<u8> = (0..5000).flat_map(|it: u32| (it * it).to_string().into_bytes()).collect();
    for member in compressed(&text) {
        let file = member.repeat(2);
        assert_eq!(text_of(&file, Format::Auto).unwrap(), text.repeat(2));
        assert_eq!(text_of(&file, Format::Raw).unwrap(), file);
        for cut in [1, 900] {
            assert_names(
                text_of(&file[..file.len() - cut], Format::Text).unwrap_err(),
                &["sample", "cut short"],
            );
        }
    }
    for empty in compressed(b"") {
        assert_eq!(text_of(&empty, Format::Text).unwrap(), b"");
    }
}

#[test]
fn a_file_that_is_named_as_compressed_may_be_cut_anywhere() {
    for (file, name) in compressed(b"text").iter().zip(["t.gz", "t.bz2", "t.xz", "t.zst"]) {
        for len in 0..file.len() {
            assert_names(
                read(name, &file[..len], &Reader::new()).unwrap_err(),
                &[name, "cut short"],
            );
        }
    }
    assert_eq!(read("t.gz", b"plain", &Reader::new()).unwrap().0, ["t.gz=plain"]);
}

#[test]
fn gzip_may_be_padded_with_zeros_at_its_end_only() {
    let padded = [&compressed(b"text")[0][..], &[0; 512]].concat();
    assert_eq!(text_of(&padded, Format::Auto).unwrap(), b"text");
    assert_names(text_of(&padded.repeat(2), Format::Auto).unwrap_err(), &["other data follows"]);
}

#[test]
fn bgzf_that_is_cut_between_two_blocks_is_an_error() {
    let block = |text: &[u8]| {
        let header = flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0").operating_system(255);
        let mut encoder = header.write(Vec::new(), Default::default());
        encoder.write_all(text).unwrap();
        let mut block = encoder.finish().unwrap();
        block[16] = block.len() as u8 - 1;
        block
    };
    let blocks = [block(b"one"), block(b"two"), block(b"")];
    assert_eq!(text_of(&blocks.concat().repeat(2), Format::Auto).unwrap(), b"onetwoonetwo");
    assert_names(text_of(&blocks[..2].concat(), Format::Auto).unwrap_err(), &["bgzf", "end block"]);
    let gzip = &compressed(b"three")[0];
    assert_eq!(
        text_of(&[&blocks.concat()[..], gzip].concat(), Format::Auto).unwrap(),
        b"onetwothree"
    );
    for cut in [[&blocks[0][..], gzip], [gzip, &blocks[0]]] {
        assert_names(text_of(&cut.concat(), Format::Auto).unwrap_err(), &["end block"]);
    }
}

#[test]
fn encodings_have_pythons_names_too() {
    for (label, bytes, text) in [
        ("utf_16_le", &b"\xe9\0"[..], "é"),
        ("UTF-16-BE", b"\0\xe9", "é"),
        ("mac_roman", b"\x8e", "é"),
        ("mac_cyrillic", b"\xe4", "д"),
        ("latin_1", b"\xe9", "é"),
        ("iso8859_15", b"\xa4", "€"),
        ("utf_8_sig", b"\xc3\xa9", "é"),
        ("koi8_r", b"\xc4", "д"),
        ("euc_jp", b"\xa4\xa2", "あ"),
        ("iso2022_jp", b"\x1b$B$\"\x1b(B", "あ"),
    ] {
        let listing = read("t", bytes, &Reader::new().with_encoding(label).unwrap()).unwrap().0;
        assert_eq!(listing, [format!("t={text}")], "{label}");
    }
}

#[test]
fn zstd_may_ask_for_a_window_of_2_gib() {
    // A frame's header with window log 31, then one raw block that is the last.
    assert_eq!(text_of(b"\x28\xb5\x2f\xfd\0\xa8\x21\0\0long", Format::Auto).unwrap(), b"long");
}

#[test]
fn plain_text_is_left_as_it_is() {
    for text in [
        &b""[..],
        b"BZ",
        b"BZh9 is a postcode",
        b"\xef\xbb\xbfmark\r\n",
        b"\xe9\0\xff",
        b"> quoted\nand a reply, in prose.\n",
        b"> quoted\nYes\n> more\nThanks\n",
        b">\n",
        b"@ann hello\n",
        b"@echo off\ncls\n+\n",
        b"# Title\n> quote\n",
        b"{a}\n{b}\n",
        b"{\"text\": \"one object\"}\n",
        b"{\"level\": \"info\"}\n{\"level\": \"warn\"}\n",
    ] {
        assert_eq!(text_of(text, Format::Auto).unwrap(), text);
    }
}

#[test]
fn marked_utf16_becomes_utf8() {
    let text = "naïve 😀 café\r\n".repeat(20_000);
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let file = utf16(&format!("\u{feff}{text}"), to_bytes);
        assert_eq!(text_of(&file, Format::Text).unwrap(), text.as_bytes());
        assert_names(
            text_of(&file[..16], Format::Text).unwrap_err(),
            &["at byte 14", "`format=raw`"],
        );
    }
}

#[test]
fn other_encodings_are_decoded_when_named_and_warned_of_when_not() {
    let named = |label| Reader::new().with_encoding(label).unwrap();
    let wide = utf16("café", u16::to_le_bytes);
    for (bytes, label) in
        [(&b"caf\xe9"[..], "latin-1"), (&wide, "utf_16le"), (b"caf\xa8\xa6", "GBK")]
    {
        let (listing, report) = read("t", bytes, &named(label)).unwrap();
        assert_eq!((listing, report.warnings), (vec!["t=café".to_owned()], vec![]));
        let warnings = read("t", bytes, &Reader::new()).unwrap().1.warnings;
        assert!(warnings.len() == 1 && warnings[0].contains("`encoding"), "{warnings:?}");
    }
    assert_eq!(read("t", "\u{feff}é".as_bytes(), &named("cp1252")).unwrap().0, ["t=\u{feff}é"]);
    assert_names(read("t", b"ok\n\x82", &named("sjis")).unwrap_err(), &["not Shift_JIS at byte 3"]);
    assert_names(
        read("t", b"", &named("sjis").with_format(Format::Raw)).unwrap_err(),
        &["`encoding`"],
    );
    assert_names(Reader::new().with_encoding("ebcdic").unwrap_err(), &["ebcdic", "windows-1252"]);
}
