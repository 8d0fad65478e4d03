//! Searches, in the cases that the guide to searches does not show.

use crate::Folder;

#[test]
fn json_has_a_distance_and_a_strand_only_when_asked() {
    let folder = Folder::indexed(&[("g.fa", b">g\nAACCGTCGG\n")]);
    let hit = r#"{"pattern":"ACGGA","document":0,"name":"g","offset":1,"length":5"#;
    folder.prints(
        "locate i ACGGA --both-strands --mismatches 1 --json",
        &format!("{hit},\"distance\":1,\"strand\":\"-\",\"source\":\"g.fa\"}}\n"),
    );
    folder.prints("display i CGG --both-strands -C 1", "g\t2\tACCGT\t-\ng\t6\tTCGG\t+\n");
    folder.prints(
        "next i TC --json",
        "{\"pattern\":\"TC\",\"byte\":\"G\",\"value\":71,\"count\":1}\n",
    );
    folder.prints(
        "docs i G --json",
        "{\"pattern\":\"G\",\"document\":0,\"name\":\"g\",\"length\":9,\"count\":3,\"source\":\"g.fa\"}\n",
    );
}

#[test]
fn finding_nothing_ends_with_1() {
    let folder = Folder::indexed(&[("t", b"abc")]);
    for (line, printed) in [
        ("longest i xyz", "0\t0\t0\n"),
        ("next i c", ""),
        ("docs i --equals ab", ""),
        ("grep i -E 'b$'", ""),
    ] {
        let ran = folder.run(line);
        assert_eq!((ran.status, &*ran.stdout), (Some(1), printed.as_bytes()), "{line}");
    }
}

#[test]
fn a_bad_pattern_is_named_with_its_file_and_line() {
    let folder = Folder::indexed(&[("t", b"abc")]);
    folder.write("p", b"ACGT\nAC(T\n");
    folder.refuses_after("count i -E -f p", "ACGT\t0\n", &["p, line 2", "unclosed group", "-E"]);
    folder.refuses("locate i --both-strands -f p", &["p, line 2", "'('", "IUPAC"]);
    folder.refuses("count i -E --mismatches 1 a", &["--mismatches", "-E"]);
    folder.refuses("grep i -E -F a", &["--regex"]);
    folder.refuses("grep i -E 'a\\nb'", &["newline"]);
    folder.refuses("locate i -E '\\w+' --budget 10", &["10 steps", "--budget"]);
    folder.refuses("docs i --equals", &["need a pattern"]);
}

#[test]
fn sequences_are_searched_as_what_they_are() {
    let folder = Folder::indexed(&[("g.fa", b">r\nCCGAUUACAGG\n>d\nGATTACTGTAATC\n")]);
    folder.prints("locate i GAUUACA --both-strands", "r\t2\t+\nd\t6\t-\n");
    folder.prints("locate i TGTAATC --mismatches 6 --limit 1", "d\t6\n");
    folder.prints("extract i --doc r", "CCGAUUACAGG");
    folder.output("validate i --queries 50");
    folder.write("p.faa", b">p\nMAKSTLLEQ\n");
    folder.prints("build p.faa -o i", "");
    folder.refuses("locate i ASMT --both-strands", &["i: ", "proteins", "--both-strands"]);
}

#[test]
fn marks_and_characters_of_utf_8() {
    let folder = Folder::indexed(&[("t", "\u{feff}café\ncafè\n".as_bytes())]);
    folder.prints("grep i -c -E ^caf", "t:2\n");
    folder.prints("locate i --starts-with caf", "t\t3\n");
    folder.prints("longest i cafê", "0\t4\t2\n");
    folder.prints("longest i cafê --whole-characters", "0\t3\t2\n");
    folder.prints("longest i cafê --whole-characters --min-length 1", "0\t3\t2\n");
}
