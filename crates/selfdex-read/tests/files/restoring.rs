use std::fs;
use std::path::{Path, PathBuf};

use selfdex::{Builder, Index, Options};
use selfdex_read::{Format, Reader, Restorer};

use crate::{Folder, as_format, assert_names, compressed, utf16};

/// The files under a directory, sorted.
fn contents(root: &Path) -> Vec<(String, Vec<u8>)> {
    let entries =
        ignore::WalkBuilder::new(root).standard_filters(false).sort_by_file_name(Ord::cmp).build();
    let paths = entries.map(|it| it.unwrap().into_path()).filter(|it| it.is_file());
    let name = |path: &PathBuf| path.strip_prefix(root).unwrap().to_string_lossy().into_owned();
    paths.map(|path| (name(&path), fs::read(path).unwrap())).collect()
}

fn restored(folder: &Folder, reader: &Reader, names: &[&str]) -> Vec<(String, Vec<u8>)> {
    let (index, back) = (folder.index(reader, names).unwrap().0, Folder::with(&[]));
    let count = Restorer::new().restore(&index, back.path(""), drop).unwrap().files;
    let files = contents(&back.path("").join(folder.path("").strip_prefix("/").unwrap()));
    assert_eq!(count, files.len() as u64);
    files
}

#[test]
fn plain_files_come_back_byte_for_byte_in_their_own_encoding() {
    let mut random = fastrand::Rng::with_seed(32);
    let noise: Vec<u8> = (0..99_000).map(|_| random.u8(..)).collect();
    let marked =
        [u16::to_le_bytes, u16::to_be_bytes].map(|it| utf16("\u{feff}\u{feff}ਊ😀\r\n\n", it));
    let common = [&noise[..], &marked[0], &marked[1], b"\xff\xfe", b"\xef\xbb\xbfmark", b""];
    for (label, own) in [
        (None, &b"caf\xe9"[..]),
        (Some("windows-1252"), b"\x81\x80\n"),
        (Some("utf-16be"), b"\0h\0\n"),
        // Each has two spellings of one character.
        (Some("shift_jis"), b"\x81\xe0\n\x87\x90\nplain\n\xed\x40"),
        (Some("gbk"), b"\x80\n\xa2\xe3\n"),
        (Some("iso-2022-jp"), b"\x1b$@\x30\x21\x1b(J\n\\\n\x1b(B"),
    ] {
        let names = ["0", "1", "2", "3", "4", "5", "d/own"];
        let files: Vec<_> = names.into_iter().zip(common.into_iter().chain([own])).collect();
        let reader =
            label.iter().fold(Reader::new(), |reader, it| reader.with_encoding(it).unwrap());
        let folder = Folder::with(&files);
        assert!(restored(&folder, &reader, &[""]) == contents(&folder.path("")), "{label:?}");
        let report = folder.index(&reader, &["d/own"]).unwrap().1;
        assert_eq!(report.groups[0].decoded_from.len(), usize::from(label.is_some()));
    }
}

#[test]
fn records_and_compressed_files_come_back_as_what_was_indexed() {
    let (long, packed) = (format!(">a b\n{}", "a".repeat(120)), compressed(b"unpacked"));
    let folder = Folder::with(&[
        ("g.fa", long.as_bytes()),
        ("r.fq", b"@r x\nAc\n+\nII\n@s\n\n+\n"),
        ("c.jsonl", br#"{"text": "a\n", "meta": {"id": 7}, "x": 1}"#),
        ("e.jsonl", b""),
        ("t.gz", &packed[0]),
        ("t", b"one\r\ntwo"),
        ("u.txt.zst", &packed[3]),
    ]);
    let back = |reader, names: &[&str]| {
        let files = restored(&folder, &reader, names).into_iter();
        files
            .map(|(name, bytes)| format!("{name}={}", String::from_utf8(bytes).unwrap()))
            .collect::<Vec<_>>()
    };
    let wrapped = format!("g.fa=>a\n{0}\n{0}\n", "a".repeat(60));
    assert_eq!(back(Reader::new(), &["g.fa", "r.fq"]), [&wrapped, "r.fq.fa=>r\nAc\n>s\n"]);
    assert_eq!(back(as_format(Format::Lines), &["t"]), ["t=one\ntwo\n"]);
    assert_eq!(
        back(
            Reader::new().with_name_field("meta.id"),
            &["t.gz", "e.jsonl", "c.jsonl", "t", "u.txt.zst"]
        ),
        [
            "c.jsonl={\"meta.id\":\"7\",\"text\":\"a\\n\"}\n",
            "e.jsonl=",
            "t=one\r\ntwo",
            "t~0=unpacked",
            "u.txt=unpacked"
        ]
    );
}

fn index_named(names: &[&str]) -> Index {
    let mut builder = Builder::new(Options::new()).unwrap();
    names.iter().for_each(|name| builder.add(name, "new").unwrap());
    builder.build().unwrap()
}

#[test]
fn no_name_leads_outside_or_onto_another() {
    let (folder, names) = (Folder::with(&[]), ["../../a", "/a", "..", "", "d", "d/../e", "n\0l"]);
    let notes =
        Restorer::new().restore(&index_named(&names), folder.path("x/back"), drop).unwrap().notes;
    let found: Vec<_> = contents(&folder.path("")).into_iter().map(|it| it.0).collect();
    assert_eq!(
        found,
        ["a", "a~1", "d/e", "document-2", "document-3", "d~4", "n_l"]
            .map(|it| format!("x/back/{it}"))
    );
    assert_names(notes.concat(), &["2 of the files", "a~1"]);
}

#[cfg(unix)]
#[test]
fn nothing_is_replaced_unasked_or_written_through_a_link() {
    let folder = Folder::with(&[("back/old", b"old"), ("outside/file", b"old")]);
    let back = folder.path("back");
    std::os::unix::fs::symlink("../outside", back.join("way")).unwrap();
    std::os::unix::fs::symlink("../outside/file", back.join("link")).unwrap();
    let before = contents(&folder.path(""));
    assert_names(
        Restorer::new().restore(&index_named(&["fresh", "old"]), &back, drop).unwrap_err(),
        &["back/old", "`force`"],
    );
    assert_names(
        Restorer::new()
            .with_force(true)
            .restore(&index_named(&["way/file"]), &back, drop)
            .unwrap_err(),
        &["back/way", "link"],
    );
    assert_eq!(contents(&folder.path("")), before);
    Restorer::new().with_force(true).restore(&index_named(&["old", "link"]), &back, drop).unwrap();
    let after = ["back/old", "back/link", "outside/file"]
        .map(|it| fs::read_to_string(folder.path(it)).unwrap());
    assert_eq!(after, ["new", "new", "old"]);
}

#[test]
fn a_name_that_no_file_can_have_becomes_a_number() {
    let (folder, index) =
        (Folder::with(&[]), index_named(&[&"n".repeat(256), &"d/".repeat(30_000)]));
    assert_names(
        Restorer::new().restore(&index, folder.path(""), drop).unwrap().notes.concat(),
        &["too long"],
    );
    assert_eq!(
        contents(&folder.path("")),
        ["document-0", "document-1"].map(|it| (it.into(), "new".into()))
    );
}

#[test]
fn so_does_a_name_that_its_number_makes_too_long() {
    let (folder, name) = (Folder::with(&[]), "n".repeat(254));
    Restorer::new().restore(&index_named(&[&name, &name]), folder.path(""), drop).unwrap();
    assert_eq!(
        contents(&folder.path("")),
        ["document-1", &name].map(|it| (it.into(), "new".into()))
    );
}

/// The program made it of these files, with `--encoding shift_jis --name-field id`. It never changes.
#[test]
fn an_index_of_format_version_1_gives_its_files_back() {
    let (folder, index) =
        (Folder::with(&[]), Index::from_bytes(include_bytes!("format-1.sdx")).unwrap());
    Restorer::new().restore(&index, folder.path(""), drop).unwrap();
    let expected: [(&str, &[u8]); 4] = [
        ("odd.txt", b"\x81\xe0\n\x87\x90\n"),
        ("packed.txt", b"unpacked"),
        ("rows.jsonl", b"{\"id\":\"x\",\"text\":\"a\"}\n"),
        ("wide.txt", b"\xff\xfeh\0i\0"),
    ];
    assert_eq!(
        contents(&folder.path("")),
        expected.map(|(name, bytes)| (name.into(), bytes.into()))
    );
}
