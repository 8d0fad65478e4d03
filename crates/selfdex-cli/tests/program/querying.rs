use crate::Folder;

fn spells() -> Folder {
    Folder::indexed(&[("a", b"abracadabra"), ("empty", b""), ("b", b"cobra -x")])
}

#[test]
fn count_prints_a_number_or_a_table() {
    let folder = spells();
    folder.prints("count i bra", "3\n");
    folder.prints("count i bra --limit 2", "2\n");
    folder.prints("count i bra --with-pattern", "bra\t3\n");
    folder.prints("count i bra --json", "{\"pattern\":\"bra\",\"count\":3}\n");
    folder.prints("count i --hex 6272 '61 62'", "6272\t3\n61 62\t2\n");
    folder.write("p", b"cad\r\n\r\nraco\r\n");
    folder.prints("count i -e -x -f p a", "-x\t1\ncad\t1\nraco\t0\na\t6\n");
    assert_eq!(folder.feed("count i -f -", b"o").stdout, b"o\t1\n");
}

#[test]
fn finding_nothing_is_status_1() {
    let folder = spells();
    for (line, printed) in [("count i z", "0\n"), ("locate i z", ""), ("display i z", "")] {
        let ran = folder.run(line);
        assert_eq!((ran.status, &*ran.stdout, &*ran.stderr), (Some(1), printed.as_bytes(), ""));
    }
}

#[test]
fn hits_come_by_document_and_offset() {
    let folder = spells();
    folder.prints("locate i bra", "a\t1\na\t8\nb\t2\n");
    folder.prints("locate i co ca", "co\tb\t0\nca\ta\t4\n");
    folder.prints("display i bra -C 2", "a\t1\tabraca\na\t8\tdabra\nb\t2\tcobra -\n");
    let hit = r#"{"pattern":"ob","document":2,"name":"b","offset":1,"length":2"#;
    folder.prints("locate i ob --json", &format!("{hit},\"source\":\"b\"}}\n"));
    folder.prints(
        "display i ob -C 1 --json",
        &format!("{hit},\"snippet_offset\":0,\"snippet\":\"cobr\",\"source\":\"b\"}}\n"),
    );
    assert_eq!(folder.output("locate i a --limit 2").lines().count(), 2);
}

#[test]
fn more_patterns_than_a_batch_keep_their_order() {
    let folder = spells();
    folder.write("p", "cad\nz\nco\n".repeat(30_000).as_bytes());
    assert!(folder.output("count i -f p") == "cad\t1\nz\t0\nco\t1\n".repeat(30_000));
    assert!(folder.output("locate i -f p") == "cad\ta\t4\nco\tb\t0\n".repeat(30_000));
}

#[test]
fn extract_gives_the_bytes_themselves() {
    let folder = spells();
    folder.prints("extract i", "abracadabracobra -x");
    folder.prints("extract i --from 9 --length 4", "raco");
    folder.prints("extract i --doc b --from 2 --length 99", "bra -x");
    folder.prints("extract i --doc-number 0 --from 11", "");
    let line = "{\"document\":2,\"name\":\"b\",\"offset\":1,\"length\":2,\"text\":\"ob\"}\n";
    folder.prints("extract i --doc b --from 1 --length 2 --json", line);
    assert_eq!(folder.output("extract i --json").lines().count(), 3);
    folder.refuses("extract i --doc a --from 12", &["offset 12", "0 to 11"]);
    folder.refuses("extract i --doc-number 3", &["no document 3"]);
    folder.refuses("extract i --doc c", &["'c'", "selfdex docs"]);
    folder.prints("build a b a -o i", "");
    folder.refuses("extract i --doc a", &["0, 2", "--doc-number"]);
}

#[test]
fn text_stays_text() {
    let folder = Folder::indexed(&[("a\tb", b"\x1b[2J\xffX\n\\")]);
    folder.prints("display i X", "a\\tb\t5\t\\x1b[2J\\xffX\\n\\\\\n");
    assert!(folder.output("display i X -C 1 --json").ends_with(
        "\"snippet\":\"\u{fffd}X\\n\",\"snippet_base64\":\"/1gK\",\"source\":\"a\\tb\"}\n"
    ));
    folder.refuses("count 'no\x1b[2J' X", &["no\\x1b[2J"]);
}

#[test]
fn bad_indexes_and_patterns_get_clear_errors() {
    let folder = spells();
    let whole = folder.read("i");
    folder.write("cut", &whole[..whole.len() - 1]);
    folder.write("flipped", &[&whole[..whole.len() - 1], &[1]].concat());
    folder.write("p", b"00\n0g\n");
    folder.prints("build a -o small --count-only", "");
    folder.refuses("count absent a", &["absent", "cannot open"]);
    folder.refuses("count a a", &["a: not a selfdex index", "selfdex build"]);
    folder.refuses("count cut a", &["cut: ", "cut short"]);
    folder.refuses("verify flipped", &["flipped: ", "samples.anchors"]);
    folder.refuses("count i ''", &["empty"]);
    folder.refuses("count i", &["PATTERN"]);
    folder.refuses("count i --hex abc", &["odd number"]);
    folder.refuses_after("count i --hex -f p", "00\t0\n", &["p, line 2", "'g'"]);
    folder.refuses("count i -f absent", &["absent"]);
    folder.refuses("locate small a", &["small: ", "--count-only", "rebuild"]);
    assert!(folder.output("verify i").contains("intact"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::indexed(&[("t", &[b'a'; 200_000])]);
    for line in ["locate i a", "extract i"] {
        let mut child = folder.command(line).spawn().unwrap();
        drop(child.stdout.take());
        let done = child.wait_with_output().unwrap();
        assert_eq!((done.status.code(), &*done.stderr), (Some(0), &b""[..]));
    }
}

#[test]
fn input_that_is_likely_a_mistake_gets_one_warning() {
    let folder = Folder::with(&[("t", b"caf\xe9"), ("p", b"c\ncaf\xe9\n\xe9\n")]);
    for (line, status, warning) in [
        ("build t p -o i", 0, "t is not UTF-8 at byte 3"),
        ("count i -f p", 0, "p, line 2: not UTF-8"),
        ("count i -f -", 1, "standard input holds no patterns"),
    ] {
        let ran = folder.run(line);
        assert_eq!((ran.status, ran.stderr.matches("warning").count()), (Some(status), 1));
        assert!(ran.stderr.contains(warning), "{}", ran.stderr);
    }
    assert!(!folder.run("build t -o i --format raw").stderr.contains("warning"));
}

#[test]
fn damage_in_a_small_index_is_found_and_never_passed_on() {
    let folder = Folder::indexed(&[("t", b"abracadabra")]);
    folder.prints("count i bra --verify", "2\n");
    let mut file = folder.read("i");
    *file.last_mut().unwrap() ^= 1;
    folder.write("i", &file);
    for command in [
        "count i bra --verify",
        "extract i --verify",
        "count i bra",
        "locate i bra --load",
        "extract i",
        "docs i",
        "restore i -o back",
        "merge i -o new",
        "append i t",
    ] {
        folder.refuses(command, &["i: the index is damaged", "checksum"]);
    }
    assert!(folder.output("info i").contains("fast"));
    assert!(
        folder.read("i") == file && !folder.path("back").exists() && !folder.path("new").exists()
    );
}

#[test]
fn the_man_page_and_the_completions_know_the_flags() {
    for what in ["man", "bash", "zsh", "fish", "powershell"] {
        let text = Folder::with(&[]).output(&format!("generate {what}")).replace("\\-", "-");
        assert!(
            ["both-strands", "sample-rate", "genpatterns"].iter().all(|it| text.contains(it)),
            "{what}"
        );
    }
    // Without this, bash would split a path at its spaces.
    assert!(Folder::with(&[]).output("generate bash").contains("compopt -o filenames"));
}
