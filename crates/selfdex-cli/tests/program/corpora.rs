//! Tokens, kept fields, overlap and repeats, with the mistakes that people make.

use crate::Folder;

fn flat(ids: &[u16]) -> Vec<u8> {
    ids.iter().flat_map(|it| it.to_le_bytes()).collect()
}

fn npy(description: &str, shape: &str, ids: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{description}', 'fortran_order': False, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), ids].concat()
}

#[test]
fn tokens_are_searched_whole_and_come_back() {
    let file = flat(&[256, 1, 256, 257, 9, 1, 256, 9]);
    let folder = Folder::with(&[("t.bin", &file)]);
    folder.refuses("build t.bin --format tokens -o i", &["--token-bytes"]);
    folder.prints("build t.bin --format tokens --token-bytes 2 --end-token 9 -o i", "");
    folder.prints("locate i '1, 256'", "t.bin:1\t1\nt.bin:2\t0\n");
    folder.prints("next i 256", "1\t1\n257\t1\n");
    folder.prints("next i '7 1' --back-off", "256\t2\n");
    folder.prints("extract i", "256 1 256 257\n1 256\n");
    folder.prints("extract i --from 3 --length 2", "257\n1\n");
    folder.prints("repeats i --min-length 2", "t.bin:1\t1\t3\nt.bin:2\t0\t2\n");
    folder.refuses("count i cat", &["'cat'", "tokenize"]);
    folder.refuses("grep i 1", &["tokens"]);
    folder.refuses("validate t.bin --index i", &["tokens"]);
    folder.output("restore i -o back");
    assert_eq!(folder.read("back/t.bin"), file);
}

#[test]
fn arrays_are_read_by_their_headers() {
    let ids = flat(&[1, 2, 3, 4, 5, 6]);
    let folder = Folder::with(&[
        ("rows.npy", &npy("<u2", "(2, 3)", &ids)),
        ("big.npy", &npy(">u2", "(6,)", &ids)),
        ("cut.npy", &npy("<u2", "(7,)", &ids)),
        ("real.npy", &npy("<f4", "(3,)", &ids)),
        ("padded.npy", &npy("<i2", "(2,)", &flat(&[1, -100i16 as u16]))),
    ]);
    folder.prints("build rows.npy big.npy --format tokens -o i", "");
    folder.prints("extract i", "1 2 3\n4 5 6\n256 512 768 1024 1280 1536\n");
    for (name, fault) in
        [("cut.npy", "cut short"), ("real.npy", "not integers"), ("padded.npy", "id 2 is negative")]
    {
        folder.refuses(&format!("build {name} --format tokens -o j"), &[name, fault]);
    }
    folder.write("text.txt", b"1 2 3");
    folder.refuses("build rows.npy text.txt --format tokens -o j", &["text.txt", "--token-bytes"]);
}

#[test]
fn kept_fields_survive_updates_and_are_restored() {
    let first = r#"{"id":7,"turns":[{"said":"Hi \"you\"","by":"a"},{"said":"Bye"}],"score":1.50}"#;
    let folder = Folder::with(&[("a.jsonl", format!("{first}\n").as_bytes())]);
    folder.prints("update live a.jsonl --keep-fields --text-field turns.*.said", "");
    let both = format!("{first}\n{}\n", r#"{"turns":[{"said":"Bye now"}],"id":8}"#);
    folder.write("a.jsonl", both.as_bytes());
    for step in ["update live", "compact live"] {
        folder.prints(step, "");
        let hits = folder.output("locate live Bye --json");
        assert!(
            hits.contains(r#""fields":{"id":7,"turns":[{"by":"a"},{}],"score":1.50}"#),
            "{hits}"
        );
        assert!(hits.contains(r#""fields":{"turns":[{}],"id":8}"#), "{hits}");
    }
    folder.output("restore live -o back");
    assert_eq!(folder.read("back/a.jsonl"), both.as_bytes());
}

#[test]
fn a_normalized_index_follows_a_growing_file() {
    let folder = Folder::with(&[("log", b"One  Two\n")]);
    folder.prints("update live log --normalize case,space", "");
    folder.write("log", b"One  Two\n\n  Three\n");
    folder.prints("update live", "");
    folder.prints("extract live", "one two three ");
    folder.prints("count live 'TWO\tTHREE'", "1\n");
}

#[test]
fn an_overlap_page_replaces_only_its_own_kind() {
    let folder = Folder::indexed(&[("book", b"Call me Ishmael.")]);
    folder.write("items", b"Call me <script>\nnothing alike\n");
    for _ in 0..2 {
        let rows = "Call me <script>\t16\t8\t8\tbook\nnothing alike\t13\t0\t0\t\n";
        folder.prints("overlap i -f items --min-length 8 --html page", rows);
    }
    assert!(!String::from_utf8(folder.read("page")).unwrap().contains("<script"));
    folder.refuses("overlap i -f items --min-length 8 --html book", &["--force"]);
    folder.refuses("overlap i -f items --min-length 8 --html items --force", &["input"]);
}

#[test]
fn normalized_records_and_encodings_come_back_whole() {
    let folder = Folder::with(&[
        ("r.jsonl", "{\"a\":\" Stra\u{df}e \",\"n\":1,\"q\":\"WHO  is \"}\n".as_bytes()),
        ("old", b"First \x87\x90 line\nSecond\n"),
    ]);
    folder.prints(
        "build r.jsonl --text-field q --text-field a --keep-fields --normalize case,space -o i",
        "",
    );
    folder.prints("build old --encoding shift_jis --normalize space -o j", "");
    ["i", "j"].iter().for_each(|it| _ = folder.output(&format!("restore {it} -o {it}.back")));
    assert_eq!(folder.read("i.back/r.jsonl"), b"{\"a\":\"strasse \",\"n\":1,\"q\":\"who is \"}\n");
    assert_eq!(folder.read("j.back/old"), "First \u{2252} line Second ".as_bytes());
    assert!(folder.run(r"count j -E 'line\s\sS'").stderr.contains("--normalize space"));
}

#[test]
fn an_append_cuts_tokens_as_the_build_did() {
    let folder = Folder::with(&[
        ("a", &flat(&[1, 2, 9])),
        ("b", &flat(&[5, 9, 7, 9])),
        ("wide.npy", &npy("<u4", "(1,)", &[0, 0, 1, 0])),
    ]);
    folder.prints("build a --token-bytes 2 --end-token 9 -o i", "");
    folder.prints("append i b", "");
    folder.prints("extract i", "1 2\n5\n7\n");
    assert!(folder.run("count i '2 9'").stderr.contains("end token 9"));
    folder.refuses("append i wide.npy", &["wide.npy", "a new index"]);
    folder.refuses("build a --token-bytes 2 --end-token 4294967296 -o j", &["32 bits"]);
}

#[test]
fn patterns_of_tokens_come_in_many_files() {
    let folder = Folder::with(&[
        ("ids", &flat(&[1, 2, 1, 2, 3])),
        ("q.npy", &npy("<u2", "(2, 2)", &flat(&[1, 2, 2, 3]))),
    ]);
    folder.prints("build ids --token-bytes 2 -o i", "");
    folder.prints("count i -f q.npy", "1 2\t2\n2 3\t1\n");
    for (name, text) in
        [("q.csv", "1,2\n2,3\n"), ("q.tsv", "1\t2\r\n \r\n2\t3"), ("q.jsonl", "[1, 2]\n[2, 3]\n")]
    {
        folder.write(name, text.as_bytes());
        let rows = folder.output(&format!("count i -f {name}"));
        assert!(rows.lines().map(|it| it.rsplit('\t').next().unwrap()).eq(["2", "1"]), "{rows}");
    }
}

#[test]
fn a_clean_overlap_names_what_could_hide_a_leak() {
    let folder = Folder::indexed(&[("book.txt", b"Call me\nIshmael.")]);
    assert!(folder.run("overlap i book.txt --min-length 8").stderr.contains("names a file"));
    assert!(
        folder.run("overlap i 'Call me Ishmael' --min-length 9").stderr.contains("--normalize")
    );
    let genome = Folder::indexed(&[("g.fa", b">g\nCCGATTACAGG\n")]);
    let found = genome.output("overlap i TGTAATC --min-length 5 --both-strands --json --passages");
    assert_eq!(found.matches(r#""offset":2,"strand":"-""#).count(), 2, "{found}");
}

#[test]
fn repeats_are_found_at_any_sample_rate() {
    let folder = Folder::with(&[("t", b"abracadabra")]);
    folder.prints(&format!("build t --sample-rate {} -o i", 1_u64 << 62), "");
    folder.prints("repeats i --min-length 3", "t\t0\t4\nt\t7\t11\n");
}
