use crate::Folder;

fn notes() -> Folder {
    Folder::indexed(&[
        ("a", b"one\ncat cat\nthree\nfour\nfive\nconcat\r\ndog"),
        ("empty", b""),
        ("b\x1b", b"cat\x1b[2J\xff\ncat\0\n"),
    ])
}

#[test]
fn each_line_is_printed_once_with_its_name_and_number() {
    let folder = notes();
    let lines = b"a:2:cat cat\na:6:concat\r\na:7:dog\nb\\x1b:1:cat\x1b[2J\xff\nb\\x1b:2:";
    let note = b"[a binary line of 4 bytes; -a prints it]\n";
    assert_eq!(folder.run("grep -rnFH i dog -e cat at").stdout, [&lines[..], note].concat());
    assert_eq!(folder.run("grep -a i dog cat").stdout, [&lines[..], b"cat\0\n"].concat());
    folder.prints("grep i -l cat", "a\nb\\x1b\n");
    folder.prints("grep i -c cat", "a:2\nb\\x1b:2\n");
    folder.prints("grep i -cww cat", "a:1\nb\\x1b:2\n");
    assert_eq!(folder.run("grep i -w ca").status, Some(1));
    assert_eq!(folder.run("grep i absent").status, Some(1));
    folder.refuses("grep i --hex 7a0a", &["newline"]);
}

#[test]
fn context_is_marked_and_gaps_are_shown() {
    let folder = notes();
    folder.prints("grep i -A1 one five", "a:1:one\na-2-cat cat\n--\na:5:five\na-6-concat\r\n");
    folder.prints("grep i -C9 -A0 three", "a-1-one\na-2-cat cat\na:3:three\n");
    folder.prints("build a --format raw -o i", "");
    folder.prints("grep i -B1 dog", "a-6-concat\r\na:7:dog\n");
}

#[test]
fn hits_are_coloured_or_listed() {
    let folder = notes();
    let coloured = "\x1b[35ma\x1b[0m:\x1b[32m3\x1b[0m:t\x1b[1m\x1b[31mhre\x1b[0me\n";
    folder.prints("grep i hr re --color always", coloured);
    let line = r#"{"document":0,"name":"a","line_number":7,"line_offset":36,"line":"dog","hits":[{"offset":1,"length":2}]}"#;
    folder.prints("grep i og --json", &format!("{line}\n"));
    folder.prints("grep i og -c --json", "{\"document\":0,\"name\":\"a\",\"count\":1}\n");
}

#[test]
fn a_limit_that_cuts_tells_the_total() {
    let folder = notes();
    assert!(folder.run("grep i cat --limit 2").stderr.contains("2 of 5 hits"));
    assert_eq!(folder.run("grep i cat --limit 5").stderr, "");
}

/// The expected rows are what ripgrep 13 prints.
#[test]
fn ripgreps_flags_print_ripgreps_rows() {
    let folder = Folder::indexed(&[
        ("a.c", b"<a><b>\n\nCat cat\r\n"),
        ("b.py", b"cat"),
        ("c", b"cat\0\n"),
        ("d", b""),
    ]);
    for (search, rows) in [
        ("-v a -g *.c", "a.c:2:\n"),
        ("-x cat", "b.py:1:cat\n"),
        ("-x --crlf -S 'cat cat' -c", "a.c:1\n"),
        ("-o -b -E '<.*?>'", "a.c:1:0:<a>\na.c:1:3:<b>\n"),
        ("-o -c -i cat --no-binary", "a.c:2\nb.py:1\n"),
        ("-m 1 -A 1 -N a -t c", "a.c:<a><b>\na.c-\n"),
        ("--vimgrep -S cat --under a.c", "a.c:3:1:Cat cat\r\na.c:3:5:Cat cat\r\n"),
        ("--column --no-filename b", "1:5:<a><b>\n"),
        ("-0 -l -T c cat", "b.py\0c\0"),
        (
            "-M 6 -g '!c' a",
            "a.c:1:[Omitted long matching line]\na.c:3:[Omitted long matching line]\nb.py:1:cat\n",
        ),
        ("--files-without-match Cat", "b.py\nc\nd\n"),
        ("-E '^$'", "a.c:2:\n"),
        (r"-U -E '>\n\nC'", "a.c:1:<a><b>\na.c:2:\na.c:3:Cat cat\r\n"),
        (r"-U -E '>\n\n.|t\r\n' -c", "a.c:2\n"),
        (r"-U -E '>\n\n.' -m 1 -N -I", "<a><b>\n\nCat cat\r\n"),
        (r"-U -E '>\n\n.' --vimgrep", "a.c:1:6:<a><b>\n"),
        ("-c -E ''", "a.c:3\nb.py:1\nc:1\n"),
        ("-q cat", ""),
        (
            "-E '<.*?>' -N -I --color always -g a.c -m 1 -o",
            "\x1b[1m\x1b[31m<a>\x1b[0m\n\x1b[1m\x1b[31m<b>\x1b[0m\n",
        ),
        ("-E 'a.*?>' -N -I --color always", "<\x1b[1m\x1b[31ma>\x1b[0m<b>\n"),
    ] {
        folder.prints(&format!("grep i {search}"), rows);
    }
    assert_eq!(folder.run("grep i -q dog").status, Some(1));
    folder.refuses("grep i -v cat --limit 1", &["--limit", "--max-count"]);
    folder.refuses("grep i -x cat --mismatches 1", &["--line-regexp"]);
}
