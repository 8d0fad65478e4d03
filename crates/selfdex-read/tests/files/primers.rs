//! Files of patterns that are read as suits the index.

use selfdex::Index;
use selfdex_read::{Error, PatternFormat, PatternReader, Reader, Result};

use crate::{Folder, assert_names, saved_forms};

pub fn index_of(name: &str, text: &str) -> Index {
    Folder::with(&[(name, text.as_bytes())]).index(&Reader::new(), &[name]).unwrap().0
}

fn reader_for(name: &str, text: &str) -> PatternReader {
    PatternReader::new().for_index(&index_of(name, text)).unwrap()
}

fn for_genome() -> PatternReader {
    reader_for("g.fa", ">g\nGATTACA\n")
}

/// `NAME=TEXT` for each pattern, `!` for each bad one; and the warnings.
fn read(reader: &PatternReader, name: &str, bytes: impl AsRef<[u8]>) -> Result<(String, String)> {
    let folder = Folder::with(&[(name, bytes.as_ref())]);
    let (mut patterns, mut rows) = (reader.open(&folder.path(name).into())?, Vec::new());
    for pattern in &mut patterns {
        rows.push(match pattern {
            Err(Error::BadPattern { .. }) => "!".into(),
            pattern => pattern.map(|it| [it.name.unwrap_or_default(), it.text].join(&b'='))?,
        });
    }
    Ok((String::from_utf8_lossy(&rows.join(&b' ')).into(), patterns.take_warnings().concat()))
}

#[test]
fn primers_are_read_as_people_keep_them() {
    let reader = for_genome();
    for table in [
        "name,sequence\nF1,GATTACAGATTACA\nACTB,TTYGGCCAATTGGC\n",
        "Order of May;;;\n;;;\nWell;Oligo Name;Sequence (5'-3');Scale\nA1;F1;GAT TAC AGA TTA CA;25nm\nA2;ACTB;TTYGGCCAATTGGC;STD\nA3;;;\n",
        "F1\t5'-GATTACAGATTACA-3'\t58.1\nACTB\t5′–TTYGGCCAATTGGC–3′\t60\n",
        "\"GATTACAGATTACA\",\"F1\"\n\"/5Phos/TTYGGCCAATTGGC/3BHQ_1/\",\"ACTB\"\n",
        "# mine\nF1 5'- GAT TAC AGA TTA CA -3'\nACTB   TTYGGCCAATTGGC R\n",
        "chr\t30\t44\tF1\t1\t+\tGATTACAGATTACA\nchr\t90\t104\tACTB\t1\t-\tTTYGGCCAATTGGC\n",
        ">F1 forward\n5'-GAT TAC AGA\nTTA CA-3'\n>ACTB\nTTYGGCCAATTGGC\n",
    ] {
        for file in saved_forms(table) {
            let expected = ("F1=GATTACAGATTACA ACTB=TTYGGCCAATTGGC".into(), String::new());
            assert_eq!(read(&reader, "p", file).unwrap(), expected, "{table}");
        }
    }
    assert_eq!(read(&reader, "p", b"F1,5\x92\x96GATTACA\x963\x92\n").unwrap().0, "F1=GATTACA");
    assert_eq!(
        read(&reader, "p", "GAT TAC A\n \nAC\n\tGG\n").unwrap().0,
        "GAT TAC A=GATTACA =AC \tGG=GG"
    );
    assert_eq!(read(&reader, "p.csv", "Sequence\nGATTACA\n").unwrap().0, "=GATTACA");
    assert_eq!(
        read(&reader.with_verbatim(true), "p", "GATTA{1,2} C\n").unwrap().0,
        "=GATTA{1,2} C"
    );
    let peptides = read(&reader_for("p.faa", ">p\nMKVLEEPQ\n"), "p", "ID,SEQUENCE\npep1,MKVLEE\n");
    assert_eq!(peptides.unwrap().0, "pep1=MKVLEE");
}

#[test]
fn columns_that_could_both_be_meant_are_not_guessed() {
    let pairs = "Gene,Forward,Reverse\nrecA,GATTACAGATTACA,TTTGGCCAATTGGC\n";
    let refusal = read(&for_genome(), "p.csv", pairs).unwrap_err();
    assert_names(refusal, &["`pattern_field='Forward'`", "`pattern_field='Reverse'`"]);
    let both = read(&for_genome().with_fields(["forward", "3"]), "p.csv", pairs).unwrap().0;
    assert_eq!(both, "recA:Forward=GATTACAGATTACA recA:Reverse=TTTGGCCAATTGGC");
    assert_names(
        read(&for_genome(), "p", "GATTACAGATTACA TTTGGCCAATTGGC\n").unwrap_err(),
        &["column 1, column 2"],
    );
    assert_names(
        read(&for_genome().with_fields(["seq"]), "p.csv", pairs).unwrap_err(),
        &["Gene, Forward"],
    );
}

#[test]
fn a_bad_sequence_does_not_end_its_file() {
    for file in [
        "name,seq\na,GATT/iSp18/ACAGATTACA\nb,3'-GATTACAGATTACA-5'\nc,GATTACA\n",
        ">a\nGAT7ACA\n>b\nAC>x\n>c\nGATTACA\n",
        "@x\nA\n+\nI\n@a\nGA7\n+\nIII\n@b\nG_\n+\nII\n@c\nGATTACA\n+\nIIIIIII\n",
    ] {
        assert!(read(&for_genome(), "p", file).unwrap().0.ends_with("! ! c=GATTACA"), "{file}");
    }
}

#[test]
fn records_are_patterns_where_the_index_is_of_records() {
    let (records, text) = (reader_for("c.jsonl", "{\"text\": \"a\"}"), reader_for("t", "a"));
    for (name, file, format) in [
        ("q.jsonl", "{\"id\": 7, \"text\": \"one\\ntwo\"}\n", PatternFormat::Jsonl),
        ("q", "{\"id\": 7, \"text\": \"one\\ntwo\"}\n", PatternFormat::Jsonl),
        ("q.json", "[\n{\"id\": 7, \"text\": \"one\\ntwo\"}]", PatternFormat::Json),
        ("q.csv", "id,text\n7,\"one\ntwo\"\n", PatternFormat::Csv),
    ] {
        assert_eq!(read(&records, name, file).unwrap(), ("=one\ntwo".into(), String::new()));
        assert_eq!(read(&text.clone().with_name_field("id"), name, file).unwrap().0, "7=one\ntwo");
        assert_eq!(read(&text.clone().with_format(format), name, file).unwrap().0, "=one\ntwo");
        let (literal, warning) = read(&text, name, file).unwrap();
        assert!(literal.contains("text"), "{literal}");
        assert_names(warning, &[&format!("`pattern_format={}`", format.name())]);
    }
    assert_eq!(read(&records, "q.jsonl", "{\"ask\": \"a\"}\n{\"text\": \"b\"}").unwrap().0, "! =b");
    assert_names(
        read(&records, "q.csv", "id,ask\n1,a\n").unwrap_err(),
        &["`pattern_field`", "id, ask"],
    );
    assert_eq!(
        read(&records, "words.csv", "one\nwell, two\nthree\n").unwrap(),
        ("=one =well, two =three".into(), String::new())
    );
    assert_names(read(&records, "q.xlsx", "PK\x03\x04").unwrap_err(), &["office file", "CSV"]);
}

#[test]
fn a_name_of_base_letters_is_no_part_of_its_sequence() {
    let read = |file| read(&for_genome(), "p", file).unwrap();
    let pair = read("GAPDH F GATTACAGATTACA\nGAPDH R TTTGGCCAATTGGC\n");
    assert_eq!(pair, ("GAPDH F=GATTACAGATTACA GAPDH R=TTTGGCCAATTGGC".into(), String::new()));
    let genes = read("ACTB GATTACAGATTACA\nGATA TTTGGCCAATTGGC\n");
    assert_eq!(genes, ("ACTB=GATTACAGATTACA GATA=TTTGGCCAATTGGC".into(), String::new()));
    // A restriction site before a primer looks the same, so this stays one sequence.
    let (patterns, warning) = read("CAT GATTACAGATTACA\n");
    assert_eq!(patterns, "CAT GATTACAGATTACA=CATGATTACAGATTACA");
    assert_names(warning, &["line 1", "'CAT'"]);
}

#[test]
fn a_probe_loses_its_labels_and_is_never_taken_for_the_header() {
    let read = |probe| {
        read(&for_genome(), "p.csv", format!("Name,Sequence\n---,---\nprobe,{probe}\nF,GATTACA\n"))
            .unwrap()
            .0
    };
    for probe in [
        "FAM-GATTACAGATTACA-BHQ1",
        "[6FAM]GATTACAGATTACA[TAM]",
        "6-FAM-GATTACAGATTACA-MGB",
        "G*A*TTACAGATTACA",
    ] {
        assert_eq!(read(probe), "probe=GATTACAGATTACA F=GATTACA", "{probe}");
    }
    assert_eq!(read("ATTO647-GATTACAGATTACA-QSY7"), "! F=GATTACA");
}

#[test]
fn each_string_of_a_record_is_a_pattern_of_its_own() {
    let reader = reader_for("c.jsonl", "{\"text\": \"a\"}").with_name_field("id");
    let record = r#"{"id": 7, "q": "one\ntwo", "a": "three", "choices": ["x", "y"]}"#;
    let read = |fields: &[&str]| {
        read(&reader.clone().with_fields(fields.to_vec()), "q.jsonl", record).unwrap().0
    };
    assert_eq!(read(&["q", "a"]), "7:q=one\ntwo 7:a=three");
    assert_eq!(read(&["choices.*"]), "7:1=x 7:2=y");
}

#[test]
fn a_table_under_another_name_gets_a_warning() {
    let reader = reader_for("c.jsonl", "{\"text\": \"a\"}");
    for table in ["id\tq\n1\tone fish\n", "id,q\n1,one fish\n"] {
        assert_names(
            read(&reader, "q.txt", table).unwrap().1,
            &["a table", "`pattern_format=csv`"],
        );
    }
    assert_eq!(read(&reader, "q.txt", "well, one\nyes, two\n").unwrap().1, "");
}
