//! Files that cannot be read, or not searched.

use selfdex_read::{Error, Format, Reader};

use crate::{Folder, as_format, assert_names, compressed, read};

const POINTER: &[u8] = b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n";

#[test]
fn what_cannot_be_searched_is_named_with_its_way_out() {
    let bam = &compressed(b"BAM\x01\0\0\0\0")[0];
    for (name, bytes, words) in [
        ("part.parquet", POINTER, ["Git LFS", "git lfs pull"]),
        ("d", b"ARROW1\0\0", ["Arrow", "Parquet"]),
        ("d.arrow", b"\xff\xff\xff\xff\x10\0", ["Arrow", "Parquet"]),
        ("r", bam, ["BAM", "samtools"]),
        ("r", b"CRAM\x03\0", ["CRAM", "samtools"]),
        ("g", b"\x43\x27\x41\x1a\0", ["2bit", "twoBitToFa"]),
        ("l", b"\x04\x22\x4d\x18", ["lz4", "lz4 -d"]),
        ("a", b"7z\xbc\xaf\x27\x1c", ["7z", "unpack"]),
        ("p", b"%PDF-1.7\n\xe2\xe3", ["PDF", "pdftotext"]),
        ("w.xlsx", b"PK\x03\x04", ["office", "CSV"]),
    ] {
        let (listing, report) = read(name, bytes, &Reader::new()).unwrap();
        assert_eq!((listing.len(), report.warnings.len()), (1, 1));
        assert_names(&report.warnings[0], &["as bytes", words[0], words[1]]);
        assert!(read(name, bytes, &as_format(Format::Raw)).unwrap().1.warnings.is_empty());
    }
    assert!(read("t", b"CRAMPS and PARENTS", &Reader::new()).unwrap().1.warnings.is_empty());
    assert_names(
        read("g.fa", POINTER, &Reader::new()).unwrap_err(),
        &["Git LFS pointer, not fasta"],
    );
}

#[test]
fn a_tree_gets_one_line_and_can_leave_its_binary_files_out() {
    let folder = Folder::with(&[
        ("t/a.pdf", b"%PDF-1"),
        ("t/b.pdf", b"%PDF-1"),
        ("t/c", POINTER),
        ("t/d", b"\0"),
        ("t/e", b"e"),
    ]);
    let warnings = folder.index(&Reader::new(), &["t"]).unwrap().1.warnings;
    assert_eq!(warnings.len(), 1);
    assert_names(
        &warnings[0],
        &["3 files", "a.pdf (and 1 more like it) is a PDF", "t/c is a Git LFS pointer"],
    );
    let (index, report) = folder.index(&Reader::new().with_skip_binary(true), &["t"]).unwrap();
    assert_eq!(
        (index.document_count(), &*report.left_out.unwrap()),
        (2, "left out 3 files: 3 binary")
    );
}

#[test]
fn all_unreadable_files_are_listed_and_none_is_skipped_in_part() {
    let whole = &compressed("needle ".repeat(100_000).as_bytes())[0];
    let folder = Folder::with(&[
        ("t/a", b"one"),
        ("t/b.gz", &whole[..whole.len() - 20]),
        ("t/c", b"two"),
        ("t/d.gz", b""),
    ]);
    let error = folder.index(&Reader::new(), &["t"]).unwrap_err();
    assert_names(&error, &["b.gz", "1 more file", "`skip_unreadable`"]);
    assert!(matches!(error, Error::Read { others, .. } if others[0].to_string().contains("d.gz")));

    let skipping = Reader::new().with_skip_unreadable(true);
    let (index, report) = folder.index(&skipping, &["t"]).unwrap();
    assert_eq!(folder.listing(&index), ["t/a=one", "t/c=two"]);
    assert_names(report.warnings.concat(), &["b.gz", "d.gz"]);
    assert_names(folder.index(&skipping, &["t/d.gz"]).unwrap_err(), &["d.gz", "cut short"]);
    assert!(!folder.index(&Reader::new(), &["t/d.gz"]).unwrap_err().to_string().contains("skip_"));
}

#[test]
fn companions_and_short_shards_do_not_make_a_directory_mixed() {
    let large = [b'x'; 500];
    let genome = Folder::with(&[
        ("t/g.fa", b">g\nACGT\n"),
        ("t/g.fa.fai", b"g\t4\t3\t4\t5\n"),
        ("t/g.1.bt2", &large),
    ]);
    for reader in [Reader::new(), as_format(Format::Fasta)] {
        let (index, report) = genome.index(&reader, &["t"]).unwrap();
        assert_eq!(genome.listing(&index), ["g=ACGT"]);
        assert_names(report.left_out.unwrap(), &["2 beside the records", "g.1.bt2"]);
    }
    let (two, one) = (b"{\"text\":\"a\"}\n{\"text\":\"b\"}\n", b"{\"text\":\"c\"}\n");
    let corpus = Folder::with(&[
        ("t/0.json", two),
        ("t/1.json", one),
        ("t/2.json.gz", &compressed(b"")[0]),
        ("t/README.md", b"Hi"),
    ]);
    for inputs in [&["t"][..], &["t/0.json", "t/1.json", "t/2.json.gz"]] {
        assert_eq!(
            corpus.listing(&corpus.index(&Reader::new(), inputs).unwrap().0),
            ["t/0.json:1=a", "t/0.json:2=b", "t/1.json:1=c"]
        );
    }
    let unfetched = Folder::with(&[("t/0.jsonl", &two.repeat(9)), ("t/1.parquet", POINTER)]);
    assert_names(
        unfetched.index(&Reader::new(), &["t"]).unwrap_err(),
        &["1.parquet is a Git LFS pointer"],
    );
}
