use selfdex_read::{Format, Reader};

use crate::{Folder, as_format, assert_names, read, saved_forms};

const CHAT: &str = r#"{"id": 1, "system": "Be brief.", "messages": [{"role": "user", "content": "Hi"}, {"role": "tool", "content": null}, {"content": "Ho"}]}
{"id": 2, "messages": [{"content": [{"type": "text", "text": "In parts"}]}]}
{"id": 3, "system": null, "messages": []}
"#;

#[test]
fn every_named_field_is_joined_in_order() {
    let reader = Reader::new().with_text_fields([
        "system",
        "messages.*.content",
        "messages.*.content.*.text",
    ]);
    let (listing, report) =
        read("c.jsonl", CHAT.as_bytes(), &reader.with_name_field("id")).unwrap();
    assert_eq!(listing, ["1=Be brief.\nHi\nHo", "2=In parts", "3="]);
    assert_eq!(
        report.dropped.unwrap(),
        "dropped 18 B of other fields (messages.*.role, messages.*.content.*.type)"
    );
}

#[test]
fn a_field_that_would_lose_text_is_refused() {
    for (fields, words) in [
        (&["messages.*.content"][..], ["line 2", "is a list", "messages.*.content.*.text"]),
        (&["messages"], ["line 1", "is a list", "messages.*.content"]),
        (&["messages.*.text"], ["line 1", "has no field", "`text_field`"]),
        (
            &["sytem", "messages.*.content", "messages.*.content.*.text"],
            ["no record", "\"sytem\"", "`text_field`"],
        ),
    ] {
        let reader = Reader::new().with_text_fields(fields.iter().copied());
        assert_names(read("c.jsonl", CHAT.as_bytes(), &reader).unwrap_err(), &words);
    }
}

#[test]
fn an_array_is_records_once_a_field_is_named() {
    let array = "[\n {\"body\": \"a ]\\\"\", \"x\": NaN},\n {\"body\": \"caf\\u00e9\"}\n]\n[{\"body\": \"\"}]\n";
    for file in saved_forms(array) {
        let listing = read("a.json", &file, &Reader::new().with_text_field("body")).unwrap().0;
        assert_eq!(listing, ["a.json:1=a ]\"", "a.json:2=café", "a.json:3="]);
    }
    let (listing, report) = read("a.json", array.as_bytes(), &Reader::new()).unwrap();
    assert_eq!(listing.len(), 1);
    assert_names(report.notes.concat(), &["`format=json`", "`text_field=FIELD`"]);
    assert_eq!(
        read("a", br#"["one", "two"]"#, &as_format(Format::Json)).unwrap().0,
        ["a:1=one", "a:2=two"]
    );
    let wrapped = Reader::new().with_text_field("data.*.text");
    assert_eq!(
        read("a.json", b"{\n\"data\": [{\"text\": \"x\"}]\n}", &wrapped).unwrap().0,
        ["a.json:1=x"]
    );
}

#[test]
fn a_broken_array_names_its_place() {
    for (array, words) in [
        ("[{\"text\": \"a\"},\n{\"text\": \"b", ["line 2", "ends inside"]),
        ("[{\"text\": \"a\"}", ["line 1", "ends inside"]),
        ("[{\"text\": \"a\"}\n{\"text\": \"b\"}]", ["line 2", "',' or ']'"]),
        ("[{\"text\": \"a\"},\n7]", ["element 2, at line 2", "`skip_bad_records`"]),
    ] {
        assert_names(read("a", array.as_bytes(), &as_format(Format::Json)).unwrap_err(), &words);
    }
}

#[test]
fn a_log_keeps_its_lines_and_a_corpus_says_what_it_dropped() {
    let (plain, levelled) =
        (r#"{"at": 1, "text": "boom"}"#, r#"{"level": "ERROR", "text": "boom"}"#);
    let logs = ["app.log", "app.log.2", "app.log-20240101", "syslog.1"].map(|name| (name, plain));
    for (name, line) in logs.into_iter().chain([("output", levelled)]) {
        let file = format!("{line}\n{line}\n");
        let (listing, report) = read(name, file.as_bytes(), &Reader::new()).unwrap();
        assert_eq!((listing, report.dropped), (vec![format!("{name}={file}")], None));
        assert_eq!(
            read(name, file.as_bytes(), &Reader::new().with_text_field("text")).unwrap().0.len(),
            2
        );
    }
    let report = read("dialog", format!("{plain}\n{plain}").as_bytes(), &Reader::new()).unwrap().1;
    assert_eq!(report.dropped.unwrap(), "dropped 2 B of other fields (at)");
}

#[test]
fn sequence_files_say_what_they_dropped() {
    let dropped = |name, file: &str| read(name, file.as_bytes(), &Reader::new()).unwrap().1.dropped;
    assert_eq!(dropped("g.fa", ">a \nAC\n"), None);
    assert_eq!(dropped("g.fa", ">a a note\nAC\n"), None);
    assert_eq!(dropped("r.fq", "@a\nACG\n+\nIII\n").unwrap(), "dropped 3 B of qualities");
}

#[test]
fn genbank_and_embl_are_sequences() {
    let genbank = "LOCUS       P1  14 bp  DNA\nCOMMENT     from the\n            ORIGIN\nVERSION     P1.2  GI:7\nORIGIN\n        \
        1 ccccccgatt acaC\n//\n\nLOCUS       pUC  2 bp\nVERSION     .\nORIGIN\n 1 ac\n//\n";
    let embl = "ID   X1; SV 3; linear; DNA; STD; PLN; 4 BP.\nXX\nSQ   Sequence 4 BP;\n     acgt      4\n//\n";
    for (text, expected) in
        [(genbank, &["P1.2=ccccccgattacaC", "pUC=ac"][..]), (embl, &["X1.3=acgt"])]
    {
        for file in saved_forms(text) {
            let (listing, report) = read("record", &file, &Reader::new()).unwrap();
            assert_eq!(
                (listing, report.warnings),
                (expected.iter().map(|it| it.to_string()).collect(), vec![])
            );
            assert_names(report.dropped.unwrap(), &["of annotations"]);
        }
    }
    let folder = Folder::with(&[("p.gb", genbank.as_bytes()), ("game.gb", b"\0\0 ROM")]);
    assert_eq!(folder.index(&Reader::new(), &["p.gb"]).unwrap().0.count("GATTACA").unwrap(), 1);
    assert_eq!(
        folder.index(&Reader::new(), &["game.gb"]).unwrap().1.groups[0].format,
        Format::Text
    );
}

#[test]
fn a_genbank_record_without_all_its_letters_is_told() {
    let head = "LOCUS       P1  8 bp  DNA\n";
    let warned = |rest: &str| {
        read("p.gb", format!("{head}{rest}").as_bytes(), &Reader::new())
            .unwrap()
            .1
            .warnings
            .concat()
    };
    assert_names(warned("CONTIG      join(A:1..8)\n//\n"), &["line 1", "no letters"]);
    assert_names(warned("ORIGIN\n 1 acgt\n//\n"), &["as 8", "4 letters"]);
    for (rest, words) in [
        ("ORIGIN\n 1 acgt\n", ["line 3", "cut short"]),
        ("FEATURES\n", ["line 2", "cut short"]),
        ("ORIGIN\n 1 acgt\nLOCUS       P2\n", ["line 4", "before the last has ended"]),
        ("ORIGIN\n 1 acgtacgt\n//\n>b\nAC\n", ["line 5", "starts with LOCUS"]),
    ] {
        assert_names(
            read("p.gb", format!("{head}{rest}").as_bytes(), &Reader::new()).unwrap_err(),
            &words,
        );
    }
}

#[test]
fn a_programs_own_annotation_is_no_record() {
    let (mut builder, folder) =
        (selfdex::Builder::new(selfdex::Options::new()).unwrap(), tempfile::tempdir().unwrap());
    builder.add("mail", "Hello").and_then(|()| builder.annotate("From: me")).unwrap();
    selfdex_read::Restorer::new().restore(&builder.build().unwrap(), folder.path(), drop).unwrap();
    assert_eq!(std::fs::read(folder.path().join("mail")).unwrap(), b"Hello");
}
