use selfdex_read::{Format, Reader};

use crate::{Folder, as_format, assert_names};

fn names(folder: &Folder, reader: Reader) -> (String, String) {
    let (index, report) = folder.index(&reader, &["t"]).unwrap();
    let listing = folder.listing(&index);
    let names: Vec<_> = listing.iter().map(|row| &row[2..row.find('=').unwrap()]).collect();
    (names.join(" "), report.left_out.into_iter().chain(report.warnings).collect())
}

#[test]
fn hidden_and_ignored_files_are_left_out_and_counted() {
    let files =
        ["t/b.c", "t/a/z.c", "t/a.h", "t/B", "t/.git/HEAD", "t/x.o", "t/out/y", "t/old.sdx"]
            .map(|it| (it, &b"x"[..]));
    let folder = Folder::with(
        &[&files[..], &[("t/.gitignore", b"*.o\n"), ("t/.rgignore", b"out/\n")]].concat(),
    );
    let reader = || Reader::new().with_output(folder.path("t/a/../old.sdx"));
    let left_out = "left out 4 files and 2 directories: 3 hidden (see `hidden`), 2 ignored (see `no_ignore`), the index itself";
    assert_eq!(names(&folder, reader()), ("B a/z.c a.h b.c".into(), left_out.into()));
    assert_eq!(names(&folder, reader().with_no_ignore(true)).0, "B a/z.c a.h b.c out/y x.o");
    assert_eq!(
        names(&folder, reader().with_hidden(true)).0,
        ".git/HEAD .gitignore .rgignore B a/z.c a.h b.c"
    );
    assert_eq!(names(&folder, reader().with_glob("*.c").with_glob("!z*")).0, "b.c");
    assert_names(
        folder.index(&reader().with_glob("*.rs"), &["t"]).unwrap_err(),
        &["nothing to index", "by `glob`"],
    );
    assert_names(folder.index(&reader().with_glob("{"), &["t"]).unwrap_err(), &["`glob`"]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_on_request_and_dead_ones_reported() {
    let folder = Folder::with(&[("t/d/file", b"x"), ("outside", b"y")]);
    for (link, target) in
        [("t/d/loop", ".."), ("t/link", "../outside"), ("t/dead", "nowhere"), ("t/self", "self")]
    {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    assert_eq!(
        names(&folder, Reader::new()),
        ("d/file".into(), "left out 4 files: 4 links (see `follow`)".into())
    );
    let (found, said) = names(&folder, Reader::new().with_follow(true));
    assert_eq!(found, "d/file link");
    assert!(!said.contains("left out"), "{said}");
    assert_names(said, &["t/d/loop loops back", "t/dead leads nowhere", "1 more"]);
}

#[test]
fn binary_files_are_indexed_even_if_they_start_as_utf16_does() {
    let folder = Folder::with(&[("t/sound", b"\xff\xfe\0\xd8\0"), ("t/wide", b"\xff\xfeh\0i\0")]);
    let (index, report) = folder.index(&Reader::new(), &["t"]).unwrap();
    assert_eq!([0, 1].map(|it| index.extract(it, ..).unwrap()), [&b"\xff\xfe\0\xd8\0"[..], b"hi"]);
    assert_names(report.warnings.concat(), &["t/sound is indexed as bytes", "UTF-16LE"]);
}

#[test]
fn an_encoding_spares_the_files_of_a_tree_that_are_utf8() {
    let folder = Folder::with(&[("t/new", "café".as_bytes()), ("t/old", b"caf\xe9")]);
    let reader = Reader::new().with_encoding("cp1252").unwrap();
    let (index, report) = folder.index(&reader, &["t"]).unwrap();
    assert_eq!((index.count("café").unwrap(), report.warnings), (2, vec![]));
    let (index, report) = folder.index(&reader, &["t/new"]).unwrap();
    assert_eq!(folder.listing(&index), ["t/new=cafÃ©"]);
    assert_names(report.warnings.concat(), &["t/new looks like UTF-8"]);
}

#[test]
fn a_directory_has_one_format() {
    let records: [(_, &[u8]); 3] = [("t/a.fa", b">a\nAC"), ("t/b", b">b\nACGT"), ("t/done", b"")];
    let folder = Folder::with(&records);
    assert_eq!(
        folder.listing(&folder.index(&Reader::new(), &["t"]).unwrap().0),
        ["a=AC", "b=ACGT"]
    );

    let folder = Folder::with(&[&records[..], &[("t/notes", b"a long note about these")]].concat());
    let (found, said) = names(&folder, Reader::new());
    assert_eq!(found, "a.fa b done notes");
    assert_names(said, &["2 record files", "`glob`"]);

    let folder = Folder::with(&[&records[..], &[("t/notes", b"short")]].concat());
    assert_names(
        folder.index(&Reader::new(), &["t"]).unwrap_err(),
        &["notes", "`format`", "`glob`"],
    );
    assert_eq!(
        names(&folder, as_format(Format::Text)),
        ("a.fa b done notes".into(), String::new())
    );
}
