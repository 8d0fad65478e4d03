use selfdex::{Builder, Index, Options, Shard};
use selfdex_read::{Format, Input, Reader, Result};

use crate::{Folder, as_format, assert_names, saved_forms};

fn build_shard(
    folder: &Folder,
    reader: &Reader,
    names: &[&str],
    shard: (u64, u64),
) -> Result<Index> {
    let inputs: Vec<Input> = names.iter().map(|name| folder.path(name).into()).collect();
    let (mut builder, output) =
        (Builder::new(Options::new())?, folder.path(&format!("out{}", shard.1)));
    let reader = reader.clone().with_output(&output).with_shard(Shard::new(shard.0, shard.1)?);
    reader.add_to(&mut builder, &inputs, drop)?;
    Ok(builder.build_to(output)?)
}

/// Gives each shard's length.
fn check(folder: &Folder, reader: &Reader, names: &[&str], count: u64) -> Vec<u64> {
    let shards = (0..count).map(|it| build_shard(folder, reader, names, (it, count)).unwrap());
    let lengths = shards.map(|shard| shard.text_bytes()).collect();
    let whole = folder.index(reader, names).unwrap().0;
    let all = Index::open(folder.path(&format!("out{count}"))).unwrap();
    assert_eq!(folder.listing(&all), folder.listing(&whole));
    let sources = |index: &Index| index.sources().map(|it| it.unwrap()).collect::<Vec<_>>();
    assert_eq!((sources(&all), all.ignores_case()), (sources(&whole), whole.ignores_case()));
    lengths
}

#[test]
fn one_file_of_records_is_split_however_it_was_saved() {
    for (format, text) in [
        (Format::Lines, "one\n\nthree\nfour and more\n5\n"),
        (Format::Jsonl, "{\"text\":\"a\"}\n\n{\"text\":\"\"}\n{\"text\":\"b\\nc\"}\n\n"),
        (Format::Json, "[{\"text\":\"a\"},\n{\"text\":\"\"},{\"text\":\"b,c\"}]\n"),
        (Format::Csv, "Title\nid,text\n1,\"a,b\"\n\n2,\n3,c\n"),
        (Format::Genbank, "LOCUS a 2 bp\nORIGIN\n 1 ac\n//\n\nLOCUS b 1 bp\nORIGIN\n 1 t\n//\n"),
        (Format::Fasta, "; note\n>a\nAC\ngt\n\n>b\n>c d\nNN\n>e\nT\n"),
        (Format::Fastq, "@a\nAC\nG\n+\n@@\n@\n@b\n\n+\n\n@c\nT\n+c\n@\n\n"),
    ] {
        for bytes in saved_forms(text) {
            let folder = Folder::with(&[("in", &bytes)]);
            for (names, count) in [(&["in"][..], 2), (&["in"], 11), (&["in", "in"], 3)] {
                check(&folder, &as_format(format), names, count);
            }
        }
    }
}

#[test]
fn shards_have_about_equal_sizes() {
    let mut random = fastrand::Rng::with_seed(7);
    let lines: String = (0..150_000).map(|_| "x".repeat(random.usize(..9)) + "\n").collect();
    let folder = Folder::with(&[("a", b"\n"), ("b", lines.as_bytes()), ("c", b"last")]);
    let lengths = check(&folder, &as_format(Format::Lines), &["a", "b", "c"], 3);
    assert!(lengths.iter().all(|it| it.abs_diff(200_000) < 2000), "{lengths:?}");

    let folder = Folder::with(&[(
        "g.fa",
        format!(">a\n{}\n>b\n{}\n", "A".repeat(45), "C".repeat(55)).as_bytes(),
    )]);
    assert_eq!(check(&folder, &Reader::new(), &["g.fa"], 2), [45, 55]);
    let folder =
        Folder::with(&[("t/a", b""), ("t/b", &[b'b'; 45]), ("t/c", &[b'c'; 55]), ("t/d", b"")]);
    assert_eq!(check(&folder, &Reader::new(), &["t"], 2), [45, 55]);
}

#[test]
fn a_file_that_is_skipped_is_skipped_by_every_job() {
    let good = "{\"text\":\"a\"}\n".repeat(9);
    let folder = Folder::with(&[
        ("a.jsonl", good.as_bytes()),
        ("b.jsonl", (good.repeat(3) + "{").as_bytes()),
        ("c.jsonl", good.as_bytes()),
    ]);
    let lengths = check(
        &folder,
        &Reader::new().with_skip_unreadable(true),
        &["a.jsonl", "b.jsonl", "c.jsonl"],
        4,
    );
    assert_eq!(lengths.iter().sum::<u64>(), 18);
}

#[test]
fn shards_inside_their_input_are_not_read() {
    let folder = Folder::with(&[("a", b"one"), ("b", b"two")]);
    (0..2).for_each(|it| _ = build_shard(&folder, &Reader::new(), &[""], (it, 2)).unwrap());
    assert_eq!(folder.listing(&Index::open(folder.path("out2")).unwrap()), ["a=one", "b=two"]);
}

#[test]
fn every_job_refuses_what_one_build_would_and_names_the_right_line() {
    let bad = b"{\"text\":\"a\"}\n{\"text\":\"b\"}\n{\"text\":\"c\"}\n{\"text\":0}\n";
    let folder =
        Folder::with(&[("a.fa", b">a\nACGT\n"), ("b.txt", b"words, words"), ("c.jsonl", bad)]);
    let refusal =
        |names, number| build_shard(&folder, &Reader::new(), names, (number, 2)).unwrap_err();
    assert_names(refusal(&["a.fa", "b.txt"][..], 0), &["a.fa", "b.txt", "share no index"]);
    assert_names(refusal(&["c.jsonl"], 1), &["c.jsonl", "line 4"]);
}
