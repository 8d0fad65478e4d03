use std::io::{Cursor, Write};

use selfdex_read::{Reader, Restorer};

use crate::{Folder, assert_names, compressed, read};

type Members<'a> = &'a [(&'a str, &'a [u8])];

fn tar_of(members: Members) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        // The crate's own setter refuses a name that leads outside.
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(bytes.len() as u64);
        header.set_cksum();
        tar.append(&header, *bytes).unwrap();
    }
    tar.into_inner().unwrap()
}

fn zip_of(members: Members) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn archives_of(members: Members) -> Vec<Vec<u8>> {
    let tar = tar_of(members);
    compressed(&tar).into_iter().chain([tar, zip_of(members)]).collect()
}

fn unpacking() -> Reader {
    Reader::new().with_archives(true)
}

#[test]
fn members_are_read_as_the_files_of_a_directory() {
    let log = &compressed(b"two")[0];
    for archive in archives_of(&[
        ("./d/one.txt", b"one"),
        ("d/.git/x", b"hidden"),
        ("two.log.gz", log),
        ("empty", b""),
    ]) {
        let (listing, report) = read("a", &archive, &unpacking()).unwrap();
        assert_eq!(listing, ["a/d/one.txt=one", "a/two.log.gz=two", "a/empty="]);
        assert_names(report.left_out.unwrap(), &["1 hidden"]);
        assert_eq!(
            read("a", &archive, &unpacking().with_glob("*.txt")).unwrap().0,
            ["a/d/one.txt=one"]
        );
        assert_eq!(read("a", &archive, &unpacking().with_glob("!d")).unwrap().0.len(), 2);
        assert_names(
            read("a", &archive, &Reader::new()).unwrap().1.warnings.concat(),
            &["`archives`"],
        );
    }
}

#[test]
fn a_download_of_genomes_is_read_as_its_sequences() {
    let genome = format!(">chr\n{}\n", "ACGT".repeat(30));
    let members: Members = &[
        ("README.md", b"NCBI Datasets"),
        ("data/assembly_data_report.jsonl", b"{\"accession\": \"GCF_1\"}"),
        ("data/GCF_1/genomic.fna", genome.as_bytes()),
        ("md5sum.txt", b"0123"),
    ];
    let folder = Folder::with(&[("t/a.zip", &zip_of(members))]);
    for (reader, input) in
        [(unpacking(), "t/a.zip"), (unpacking(), "t"), (unpacking().with_glob("*.fna"), "t")]
    {
        assert_eq!(
            folder.listing(&folder.index(&reader, &[input]).unwrap().0),
            [format!("chr={}", "ACGT".repeat(30))]
        );
    }
}

#[test]
fn no_name_leads_restore_outside() {
    for archive in
        archives_of(&[("../../../../../../up", b"1"), ("/root", b"2"), ("..\\..\\win", b"3")])
    {
        let folder = Folder::with(&[("a", &archive)]);
        let index = folder.index(&unpacking().with_hidden(true), &["a"]).unwrap().0;
        assert_eq!(Restorer::new().restore(&index, folder.path("back"), drop).unwrap().files, 3);
        let inside = folder.path("back").join(folder.path("a").strip_prefix("/").unwrap());
        assert_eq!(["up", "root"].map(|it| std::fs::read(inside.join(it)).unwrap()), [b"1", b"2"]);
        assert_eq!(inside.read_dir().unwrap().count(), 3);
    }
}

#[test]
fn a_bomb_is_refused_at_either_layer() {
    let zeros = vec![0; 65 << 20];
    let outer = zstd::encode_all(&tar_of(&[("zeros", &zeros)])[..], 1).unwrap();
    let inner = zip_of(&[("zeros.zst", &zstd::encode_all(&zeros[..], 1).unwrap())]);
    for bomb in [outer, inner] {
        assert_names(read("a", &bomb, &unpacking()).unwrap_err(), &["bomb", "unpack it"]);
    }
}

#[test]
fn a_cut_or_damaged_archive_is_refused() {
    let members: Members = &[("a", &[b'a'; 700]), ("b", b"needle")];
    let (tar, mut zip) = (tar_of(members), zip_of(members));
    for cut in [&tar[..900], &tar[..1536], &tar[..1700], &zip[..zip.len() - 30]] {
        assert_names(read("a", cut, &unpacking()).unwrap_err(), &["cut short", "copy it again"]);
    }
    zip[100] ^= 1;
    assert_names(read("a", &zip, &unpacking()).unwrap_err(), &["a/a", "checksum"]);
    assert_eq!(read("a", &zip, &unpacking().with_skip_unreadable(true)).unwrap().0, ["a/b=needle"]);
}

#[test]
fn an_archive_in_an_archive_and_an_office_file_are_named() {
    let outer =
        tar_of(&[("in.zip", &zip_of(&[("a", b"x")])), ("b.docx", &zip_of(&[("word", b"x")]))]);
    let warnings = read("a", &outer, &unpacking()).unwrap().1.warnings;
    assert_eq!(warnings.len(), 1);
    assert_names(
        &warnings[0],
        &["a/in.zip is a zip archive: unpack", "a/b.docx is an office file"],
    );
}
