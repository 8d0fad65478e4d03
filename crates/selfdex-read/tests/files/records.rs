use selfdex_read::{Format, Reader};

use crate::{Folder, as_format, assert_names, read, saved_forms};

#[test]
fn records_read_alike_however_they_were_saved_and_named() {
    let fasta =
        "\n;old comment\n>a one\nNNNN\n>  b\tc\nac gt\n\n;x\nACGT \n>empty\n>gaps\nAC-NN.GT*\n";
    let fastq = "@a x\nAC\nGT\n+a x\n@+\n+@\n\n@none\n\n+\n\n@b\nn\n+\n@\n";
    let jsonl =
        "{\"text\": \"a\\u0000\\ud83d\\ude00\"}\n \n{\"x\": [{}], \"text\": \"\u{2028}\\n\"}\n";
    for (text, extension, expected) in [
        (fasta, "fa", &["a=NNNN", "b=acgtACGT", "empty=", "gaps=AC-NN.GT*"][..]),
        (fastq, "fastq", &["a=ACGT", "none=", "b=n"]),
        (jsonl, "jsonl", &["NAME:1=a\0😀", "NAME:3=\u{2028}\n"]),
    ] {
        // A space among the letters leaves a doubt that only the extension settles.
        for (name, text) in
            [(&*format!("f.{extension}.gz"), text), ("f", &text.replace("ac gt", "acgt"))]
        {
            let expected: Vec<_> = expected.iter().map(|it| it.replace("NAME", name)).collect();
            for file in saved_forms(text) {
                let (listing, report) = read(name, &file, &Reader::new()).unwrap();
                assert_eq!((&listing, report.warnings), (&expected, vec![]));
            }
        }
    }
    for file in saved_forms("one\n\n two\n") {
        assert_eq!(
            read("f", &file, &as_format(Format::Lines)).unwrap().0,
            ["f:1=one", "f:2=", "f:3= two"]
        );
    }
}

#[test]
fn random_sequences_come_back_at_any_width_and_are_found_in_any_case() {
    let mut random = fastrand::Rng::with_seed(31);
    for is_fastq in [false, true].repeat(5) {
        let (mut file, mut expected) = (String::new(), Vec::new());
        for name in 0..20 {
            let len = random.choice([0, 1, 150, 9000, 70_000]).unwrap();
            let mut line = |of: &str| {
                (0..len)
                    .map(|_| random.choice(of.as_bytes()).map(|&it| it as char).unwrap())
                    .collect::<String>()
            };
            let (letters, qualities) = (line("ACGTacgtNR"), line("@+>I"));
            let (width, end) = (
                random.choice([60, 61, usize::MAX]).unwrap(),
                random.choice(["\n", "\r\n"]).unwrap(),
            );
            let wrap = |text: &str| {
                text.as_bytes()
                    .chunks(width)
                    .map(|it| format!("{}{end}", it.escape_ascii()))
                    .collect::<String>()
            };
            file += &match is_fastq {
                true => format!("@{name}{end}{}+{end}{}", wrap(&letters), wrap(&qualities)),
                false => format!(">{name}{end}{}", wrap(&letters)),
            };
            expected.push(format!("{name}={letters}"));
        }
        let folder = Folder::with(&[("reads", file.as_bytes())]);
        let index = folder.index(&Reader::new(), &["reads"]).unwrap().0;
        assert!(folder.listing(&index) == expected);
        let hits =
            expected.iter().map(|it| it.to_uppercase().matches("ACGN").count() as u64).sum::<u64>();
        assert_eq!(index.count_many(&["ACGN", "acGn"]).unwrap(), [hits; 2]);
    }
}

#[test]
fn a_fault_in_a_sequence_file_names_its_line() {
    for (name, text, words) in [
        ("f.fa", "ACGT\n", ["line 1", "starts with '>'"]),
        ("f.fa", "@r\nACGT\n+\nIIII\n", ["line 1", "`format`"]),
        ("f.fa", ">a\nACGT>b\nAC\n", ["line 2", "'>' is no letter"]),
        ("f.fa", ">a\n1 acgt\n", ["line 2", "'1' is no letter"]),
        ("f.fa", "\n", ["nothing to index", "no records"]),
        ("f.fq", "@r\nACGT\n", ["line 2", "ends inside"]),
        ("f.fq", "@r\nACGT\n+\nIII", ["line 4", "ends inside"]),
        ("f.fq", "@r\nACGT\n+\nIIIII\n", ["line 4", "4 letters"]),
        ("f.fq", "@r\nACGT\n+\nIII\n@s\nA\n+\nI\n", ["line 4", "4 letters"]),
        ("f.fq", "@r\nACGT\n+\nII\n@s\nA\n+\nI\n", ["line 6", "starts with '@'"]),
        ("f.fq", "@r\nAC\n@s\nAC\n+\nIIIIII\n", ["line 3", "'@' is no letter"]),
    ] {
        assert_names(
            read(name, text.as_bytes(), &Reader::new()).unwrap_err(),
            &[name, words[0], words[1]],
        );
    }
}

#[test]
fn sequences_share_an_index_only_with_sequences() {
    let folder = Folder::with(&[("a.fa", b">x\nAC"), ("b.fq", b"@x\nG\n+\nI"), ("c", b"text")]);
    let (index, report) = folder.index(&Reader::new(), &["a.fa", "b.fq"]).unwrap();
    assert_eq!(folder.listing(&index), ["x=AC", "x=G"]);
    assert_names(report.warnings.concat(), &["b.fq, line 1", "'x' is used again"]);
    for names in [["a.fa", "c"], ["c", "b.fq"]] {
        assert_names(
            folder.index(&Reader::new(), &names).unwrap_err(),
            &[names[0], names[1], "`format`"],
        );
    }
}

#[test]
fn fields_may_be_nested_and_may_hold_half_a_character() {
    let file = br#"{"meta": {"id": 1e3, "x": "\ud800"}, "turns": [{"say": "no"}, {"say": "a\ud83db\udc00\ud83d"}]}
{"meta.id": "flat", "turns": {"1": {"say": "old", "say": "new"}}}"#;
    let reader = Reader::new().with_text_field("turns.1.say").with_name_field("meta.id");
    let (listing, report) = read("chat", file, &reader).unwrap();
    assert_eq!(listing, ["1e3=a\u{fffd}b\u{fffd}\u{fffd}", "flat=new"]);
    assert_names(report.warnings.concat(), &["line 1", "U+FFFD"]);
    assert_names(read("t", b"prose", &reader).unwrap().1.warnings.concat(), &["no effect"]);
}

#[test]
fn pythons_constants_are_null_and_a_bad_first_record_hides_no_format() {
    let good = r#"{"x": [NaN, -Infinity], "text": "\"NaN\\", "y": Infinity}"#;
    let file = format!("{{\"text\": NaN}}\n{good}\n{good}");
    assert_names(
        read("c.json", file.as_bytes(), &Reader::new()).unwrap_err(),
        &["line 1", "is null"],
    );
    let lenient = Reader::new().with_skip_bad_records(true);
    assert_eq!(
        read("c.json", file.as_bytes(), &lenient).unwrap().0,
        [r#"c.json:2="NaN\"#, r#"c.json:3="NaN\"#]
    );

    let folder = Folder::with(&[("a.jsonl", good.as_bytes()), ("b.json", good.as_bytes())]);
    let report = folder.index(&Reader::new(), &["a.jsonl", "b.json"]).unwrap().1;
    assert_names(report.warnings.concat(), &["b.json as one text", "`format`"]);
}

#[test]
fn a_bad_record_is_refused_or_counted() {
    for (line, words) in [
        (
            &br#"{"content": "a", "meta": {"id": 1}}"#[..],
            ["fields are content, meta.id", "`text_field`"],
        ),
        (br#"{"text": null}"#, ["is null", "fields are text"]),
        (br#"{"text": "cut"#, ["whole JSON object", "column 13"]),
        (br#"{"text": "a"} {"text": "b"}"#, ["trailing", "mend"]),
        (br#"[{"text": "a"}]"#, ["list", "format json"]),
        (b"{\"text\": \"caf\xe9\"}", ["column 14", "`encoding`"]),
    ] {
        let file = [b"{\"text\": \"good\"}", line, line].join(&b'\n');
        let refusal = read("c.jsonl", &file, &Reader::new()).unwrap_err();
        assert_names(refusal, &["c.jsonl", "line 2", words[0], words[1], "`skip_bad_records`"]);
        let lenient = Reader::new().with_skip_bad_records(true);
        let (listing, report) = read("c.jsonl", &file, &lenient).unwrap();
        assert_eq!((listing, report.skipped_records), (vec!["c.jsonl:1=good".to_owned()], 2));
        assert_names(report.warnings.concat(), &["skipped 2", "line 2"]);
        assert_names(read("c.jsonl", line, &lenient).unwrap_err(), &["nothing to index", words[0]]);
    }
}
