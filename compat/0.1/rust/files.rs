//! Reading documents and patterns from files, and writing documents back.

use std::fs;
use std::path::{Path, PathBuf};

use selfdex::{Builder, Index, Options, Shard};
use selfdex_read::{
    Format, Group, Input, Pattern, PatternFormat, Patterns, Reader, Report, Restored, Restorer,
};

use crate::{Outcome, contents, words};

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, bytes)| fs::write(folder.path(name), bytes).unwrap());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The documents, named without the folder, and the report.
    fn read(&self, reader: Reader, name: &str) -> selfdex_read::Result<(Vec<String>, Report)> {
        let mut builder = Builder::new(Options::new())?;
        let report = reader.add_to(&mut builder, &[self.path(name).into()], |_: u64| {})?;
        let prefix = self.path("").display().to_string();
        Ok((
            contents(&builder.build()?)?.iter().map(|it| it.replace(&prefix, "")).collect(),
            report,
        ))
    }
}

#[test]
fn an_input_is_a_path_or_standard_input() {
    assert_eq!(Input::from("a.txt").file(), Some(Path::new("a.txt")));
    assert_eq!((Input::from("a.txt").to_string(), Input::from("-").file()), ("a.txt".into(), None));
}

#[test]
fn each_format_gives_its_documents() -> Outcome {
    let folder = Folder::with(&[
        ("wide.txt", b"\xff\xfea\0\n\0b\0"),
        ("latin.txt", b"caf\xe9"),
        ("genome.fa", b">chr1 first\nAC\ngt\n>chr2\nTT\n"),
        ("reads.fq", b"@r1\nACG\n+\nIII\n"),
        ("rows.jsonl", b"{\"text\": \"one\", \"id\": 7, \"in\": {\"a\": [\"deep\"]}}\n"),
    ]);
    let of = |format| Reader::new().with_format(format);
    for (reader, name, expected) in [
        (Reader::default(), "wide.txt", &["wide.txt=a\nb"][..]),
        (of(Format::Raw), "wide.txt", &["wide.txt=\u{fffd}\u{fffd}a\0\n\0b\0"]),
        (of(Format::Text), "reads.fq", &["reads.fq=@r1\nACG\n+\nIII\n"]),
        (of(Format::Lines), "wide.txt", &["wide.txt:1=a", "wide.txt:2=b"]),
        (of(Format::Fasta), "genome.fa", &["chr1=ACgt", "chr2=TT"]),
        (of(Format::Fastq), "reads.fq", &["r1=ACG"]),
        (of(Format::Jsonl), "rows.jsonl", &["rows.jsonl:1=one"]),
        (
            of(Format::Auto).with_text_field("in.a.0").with_name_field("id"),
            "rows.jsonl",
            &["7=deep"],
        ),
        (Reader::new().with_encoding("windows-1252")?, "latin.txt", &["latin.txt=café"]),
    ] {
        assert_eq!(folder.read(reader, name)?.0, expected);
    }
    Ok(())
}

#[test]
fn a_report_says_what_was_read() -> Outcome {
    let rows = b"{\"text\": \"one\"}\nbroken\n{\"text\": \"three\"}\n";
    let folder = Folder::with(&[("wide.txt", b"\xff\xfea\0b\0"), ("rows.jsonl", rows)]);
    let Report { mut groups, left_out, skipped_records, warnings, .. } =
        folder.read(Reader::new(), "wide.txt")?.1;
    assert_eq!(
        (groups.len(), left_out, skipped_records, warnings),
        (1, None::<String>, 0u64, Vec::<String>::new())
    );
    let Group { first, files, format, decoded_from, documents, bytes, .. } = groups.remove(0);
    assert_eq!(
        (first, format, decoded_from),
        (folder.path("wide.txt").into(), Format::Text, vec![String::from("UTF-16LE")])
    );
    assert_eq!([files, documents, bytes], [1u64, 1, 2]);

    assert!(folder.read(Reader::new(), "rows.jsonl").is_err());
    let (documents, report) =
        folder.read(Reader::new().with_skip_bad_records(true), "rows.jsonl")?;
    assert_eq!(documents, ["rows.jsonl:1=one", "rows.jsonl:3=three"]);
    assert!(report.skipped_records == 1 && !report.warnings.is_empty());

    let (mut told, mut builder) = (0, Builder::new(Options::new())?);
    Reader::new().add_to(&mut builder, &[folder.path("wide.txt").into()], |bytes| told += bytes)?;
    assert_eq!(told, 2);
    Ok(())
}

#[test]
#[cfg(unix)]
fn a_directory_is_filtered() -> Outcome {
    let folder = Folder::with(&[(".ignore", b"b.o"), ("a.c", b"A"), ("b.o", b"B"), ("c.h", b"C")]);
    std::os::unix::fs::symlink("a.c", folder.path("link"))?;
    for (reader, expected) in [
        (Reader::new(), "a.c=A c.h=C"),
        (Reader::new().with_hidden(true), ".ignore=b.o a.c=A c.h=C"),
        (Reader::new().with_no_ignore(true), "a.c=A b.o=B c.h=C"),
        (Reader::new().with_follow(true), "a.c=A c.h=C link=A"),
        (Reader::new().with_glob("*.h").with_glob("*.o"), "b.o=B c.h=C"),
        (Reader::new().with_output(folder.path("c.h")), "a.c=A"),
    ] {
        let (documents, report) = folder.read(reader, "")?;
        assert_eq!((&*documents.join(" "), report.left_out.is_some()), (expected, true));
    }
    Ok(())
}

#[test]
fn a_reader_serves_shards_and_appends() -> Outcome {
    let folder = Folder::with(&[("genome.fa", b">a\nACGT\n>b\nTTTT\n"), ("plain.txt", b"words")]);
    for number in 0..2 {
        let mut builder = Builder::new(Options::new())?;
        let reader = Reader::new().with_shard(Shard::new(number, 2)?);
        reader.add_to(&mut builder, &[folder.path("genome.fa").into()], drop)?;
        builder.build_to(folder.path("shards"))?;
    }
    let index = Index::open(folder.path("shards"))?;
    assert_eq!(contents(&index)?, ["a=ACGT", "b=TTTT"]);
    let appending = Reader::new().with_earlier_index(index);
    assert!(!folder.read(appending.clone(), "genome.fa")?.1.warnings.is_empty());
    assert!(folder.read(appending, "plain.txt").is_err());
    Ok(())
}

#[test]
fn patterns_are_read_from_files() -> Outcome {
    let folder = Folder::with(&[
        ("lines", b"a b\n\nc\n"),
        ("reads.fa", b">r1\nAC\nGT\n"),
        ("reads.fq", b"@r2\nTT\n+\nII\n"),
        ("site", b"# number=2 length=2 file=f forbidden=\nabc\n"),
    ]);
    let line = |number: u64, text: &str| (number, None, Vec::from(text));
    let record = |name: &str, text: &str| (1, Some(Vec::from(name)), Vec::from(text));
    for (name, format, expected) in [
        ("lines", PatternFormat::Auto, vec![line(1, "a b"), line(3, "c")]),
        ("site", PatternFormat::Auto, vec![line(1, "ab"), line(2, "c\n")]),
        ("reads.fa", PatternFormat::Auto, vec![record("r1", "ACGT")]),
        ("reads.fa", PatternFormat::Fasta, vec![record("r1", "ACGT")]),
        ("reads.fa", PatternFormat::Lines, vec![line(1, ">r1"), line(2, "AC"), line(3, "GT")]),
        ("reads.fq", PatternFormat::Fastq, vec![record("r2", "TT")]),
    ] {
        let patterns = Patterns::open(&folder.path(name).into(), format)?;
        let fields =
            patterns.map(|it| it.map(|Pattern { number, name, text, .. }| (number, name, text)));
        assert_eq!(fields.collect::<Result<Vec<_>, _>>()?, expected);
    }
    Ok(())
}

#[test]
fn documents_are_written_back() -> Outcome {
    let (folder, mut told) = (Folder::with(&[]), 0);
    let Restored { files, notes, .. } =
        Restorer::new().restore(&words()?, folder.path("back"), |bytes: u64| told += bytes)?;
    assert_eq!((files, notes, told), (3u64, Vec::<String>::new(), 16));
    fs::write(folder.path("back/snake"), "changed")?;
    assert!(Restorer::default().restore(&words()?, folder.path("back"), drop).is_err());
    Restorer::new().with_force(true).restore(&words()?, folder.path("back"), drop)?;
    assert_eq!(fs::read(folder.path("back/snake"))?, b"cobra");
    Ok(())
}
