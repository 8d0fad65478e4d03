//! The research kit: the Pizza&Chili tools, `stats`, `validate` and `bench`.

use serde_json::Value;

use crate::Folder;

fn prose() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let words = ["the ", "cat ", "sat\n", "on ", "mat.\t", "é "];
    (0..1500).flat_map(|_| words[random.usize(..6)].bytes()).collect()
}

fn words(numbers: &[usize]) -> Vec<u8> {
    numbers.iter().flat_map(|it| it.to_ne_bytes()).collect()
}

#[test]
fn patterns_are_drawn_by_seed_and_without_forbidden_bytes() {
    let folder = Folder::indexed(&[("t", &prose())]);
    for (out, seed) in [("a", 1), ("b", 1), ("c", 2)] {
        folder
            .prints(&format!(r"pizzachili genpatterns t 5 40 {out} '\n\c009m' --seed {seed}"), "");
    }
    let file = folder.read("a");
    assert!(file == folder.read("b") && file != folder.read("c"));
    let patterns =
        file.strip_prefix(b"# number=40 length=5 file=t forbidden=\\n\\c009m\n").unwrap();
    assert!(patterns.len() == 200 && !patterns.iter().any(|it| b"\n\tm".contains(it)));
    let counts = folder.run("count i -f a");
    let counts = String::from_utf8(counts.stdout).unwrap() + &counts.stderr;
    assert!(counts.lines().count() == 40 && !counts.contains("\t0\n"));

    folder.refuses("pizzachili genpatterns t 9 1 d ' \n\t'", &["hold a forbidden one"]);
    folder.refuses(r"pizzachili genpatterns t 2 1 d '\c300'", &["unknown escape", r"\c255"]);
    folder.refuses("pizzachili genintervals t 99999 1 d", &["t has only"]);
    folder.refuses("pizzachili genintervals t 9 1 t", &["also an input"]);
    assert!(!folder.path("d").exists());
    folder.prints("pizzachili genintervals t 9 1 a", "");
    folder.refuses("pizzachili genintervals t 9 1 i", &["--force"]);
    folder.prints("pizzachili genintervals t 9 1 i --force", "");
}

#[test]
fn run_queries_answers_in_the_sites_format() {
    let folder = Folder::indexed(&[("a", b"ab\ncd"), ("b", b"xyz")]);
    let patterns = b"# number=3 length=2 file=a forbidden=\nb\ndxyz";
    let answer = |line: &str, input: &[u8]| {
        folder.feed(&format!("pizzachili run-queries i {line}"), input).stdout
    };
    let each = |letter: &str, answers: [Vec<u8>; 3]| {
        let asked = ["b\n", "dx", "yz"].into_iter().zip(answers);
        let rows =
            asked.flat_map(|(pattern, answer)| [words(&[2]), pattern.into(), answer].concat());
        letter.bytes().chain(rows).collect::<Vec<_>>()
    };
    assert_eq!(answer("C", patterns), b"");
    assert_eq!(answer("C V", patterns), each("C", [words(&[1]), words(&[0]), words(&[1])]));
    assert_eq!(answer("L V", patterns), each("L", [words(&[1, 1]), words(&[0]), words(&[1, 6])]));
    let shown = |text: &[u8]| [&words(&[1, 6]), text].concat();
    assert_eq!(
        answer("D 2 V", patterns),
        each("D", [shown(b"ab\ncd\0"), words(&[0, 6]), shown(b"xyz\0\0\0")])
    );
    let intervals = b"\xef\xbb\xbf# number=2 length=3 file=a\r\n3,5\r\n7, 9\r\n";
    assert_eq!(
        answer("E V", intervals),
        [&b"E"[..], &words(&[3, 3]), b"cdx", &words(&[7, 1]), b"z"].concat()
    );
}

#[test]
fn a_site_file_that_is_cut_converted_or_of_the_other_sort_is_refused() {
    let folder = Folder::indexed(&[("t", b"abcdef")]);
    for (operation, input, fault) in [
        ("C", "# number=2 length=2 file=t forbidden=\nabc", "ends in pattern 2 of 2"),
        ("C", "# number=2 length=2 file=t forbidden=\r\na\r\nbc", "line ends converted"),
        ("C", "# number=2 length=0 file=t forbidden=\n", "no bytes"),
        ("C", "ab\ncd\n", "line 1 is not"),
        ("L", "# number=1 length=2 file=t\n0,1\n", "holds intervals"),
        ("E", "# number=1 length=2 file=t forbidden=\nab", "holds patterns"),
        ("E", "# number=2 length=2 file=t\n0,1\n", "has 1 intervals"),
        ("E", "# number=1 length=2 file=t\n\n3,1\n", "line 3 is not"),
        ("E", "# number=1 length=2 file=t\n6,7\n", "past the index's 6 bytes"),
    ] {
        let ran = folder.feed(&format!("pizzachili run-queries i {operation}"), input.as_bytes());
        assert!(ran.status == Some(2) && ran.stderr.contains(fault), "{input:?}: {}", ran.stderr);
    }
    folder.refuses("pizzachili run-queries i D V", &["D and a number"]);
}

#[test]
fn stats_has_the_papers_figures() {
    let folder = Folder::with(&[("t", &b"aabc".repeat(5000)), ("empty", b"")]);
    let stats: Value = serde_json::from_str(&folder.output("stats t --json")).unwrap();
    assert_eq!((&stats["alphabet_size"], &stats["entropy"][2]), (&3.into(), &0.0.into()));
    assert_eq!(stats["contexts"], serde_json::json!([1, 3, 4, 4, 4]));
    assert!(
        ["gzip", "bzip2", "ppm"]
            .iter()
            .all(|it| (0.001..0.1).contains(&stats["bits_per_byte"][it].as_f64().unwrap()))
    );
    let tables = folder.output("stats t");
    assert!(
        tables.contains(" 2.67 ") && tables.contains("1.585  1.500  0.500  3  0.000"),
        "{tables}"
    );
    folder.refuses("stats empty", &["empty is empty"]);
}

#[test]
fn validate_passes_every_kind_and_catches_one_wrong_byte() {
    let mut text = prose();
    let folder = Folder::indexed(&[("t", &text), ("empty", b""), ("u", b"the end")]);
    let passed = folder.output("validate t empty u --queries 30 --set bucket=16");
    assert_eq!(passed.matches("\tok\n").count(), 4 * selfdex::Kind::ALL.len());
    assert_eq!(folder.output("validate i").matches("\tok\n").count(), 4);
    folder.refuses("validate t u --index i", &["document 1 has 0 bytes in the index, but has 7"]);
    folder.refuses("validate t --kind ssa --set bucket=16", &["kind ssa takes"]);

    folder.prints("build t -o counts --count-only", "");
    assert_eq!(folder.output("validate t --index counts").matches("not in this index").count(), 3);
    assert!(folder.run("validate t --index counts").stderr.contains("keep the text"));
    folder.refuses("validate counts", &["give its text too"]);
    folder.write("emptied.sdx", b"");
    folder.refuses("validate emptied.sdx", &["not a selfdex index"]);

    text[4321] = b'X';
    folder.write("t", &text);
    let ran = folder.run("validate t empty u --index i");
    let printed = String::from_utf8(ran.stdout).unwrap();
    assert_eq!(ran.status, Some(2));
    assert!(
        printed
            .contains("DIFFERENT: `selfdex extract INDEX --doc-number 0 --from 4321 --length 1`"),
        "{printed}"
    );
}

#[test]
fn bench_reports_every_setting_and_its_advice_builds() {
    let name = "<b>&'x.txt";
    let folder = Folder::with(&[(name, &prose().repeat(4)), ("short", b"abc")]);
    let quoted = shlex::try_quote(name).unwrap();
    let printed =
        folder.output(&format!("bench {quoted} --quick --kind csa,fast --max-size 90% -o r.html"));
    let json: Value = serde_json::from_slice(&folder.read("r.json")).unwrap();
    let results = &json["texts"][0];
    assert_eq!(results["builds"].as_array().unwrap().len(), 3);
    assert_eq!(results["points"].as_array().unwrap().len(), 2 * (1 + 2 * 6) + 3);

    let page = String::from_utf8(folder.read("r.html")).unwrap();
    assert!(
        page.matches("<svg").count() == 3
            && page.contains("&lt;b&gt;&amp;")
            && !page.contains("<b>")
    );

    let command = results["advice"]["locate"].as_str().unwrap();
    assert!(printed.contains(command));
    folder.prints(command.strip_prefix("selfdex ").unwrap(), "");
    assert!(folder.read("index.sdx").len() * 10 <= folder.read(name).len() * 9 + 640);
    folder.refuses("bench short", &["short has only 3 bytes"]);
    folder.refuses("bench short -o missing/r", &["no file can be made in its directory"]);
    folder.write("notes.html", b"precious");
    folder.refuses("bench short -o notes.html", &["--force"]);
}
