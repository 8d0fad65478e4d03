//! The hints and errors that keep a search from silently finding too little.

use crate::Folder;

impl Folder {
    #[track_caller]
    fn says(&self, line: &str, naming: &[&str]) {
        let said = self.run(line).stderr;
        assert!(naming.iter().all(|word| said.contains(word)), "{line}: {said}");
    }
}

#[test]
fn a_refused_pattern_costs_no_other_answer() {
    let text = "ab cd\n".repeat(3000) + "one two\n";
    let folder = Folder::indexed(&[("t", text.as_bytes())]);
    // The first pattern has more results than any buffer holds, and the second exceeds the budget.
    let (good, last) = ("cd\none\n", "two\n");
    for bad in ["(\n", "[a-d \\n]+x?[a-d]\n"] {
        folder.write("all", format!("{good}{bad}{last}").as_bytes());
        folder.write("good", good.as_bytes());
        folder.write("others", format!("{good}{last}").as_bytes());
        for command in ["locate", "display", "docs"] {
            let line = |file| format!("{command} i -E --budget 400000 -f {file}");
            let ran = folder.run(&line("all"));
            assert_eq!(
                (ran.status, ran.stdout),
                (Some(2), folder.output(&line("good")).into()),
                "{command} {bad}"
            );
            assert!(
                ran.stderr.contains("all, line 3") && ran.stderr.contains("--skip-bad-patterns")
            );
            let ran = folder.run(&line("all --skip-bad-patterns"));
            assert_eq!(
                (ran.status, ran.stdout),
                (Some(0), folder.output(&line("others")).into()),
                "{command} {bad}"
            );
            assert!(ran.stderr.contains("skipped all, line 3"));
        }
    }
    folder.refuses("count i -E -e ( --skip-bad-patterns", &["every pattern was refused"]);
    folder.prints("grep i -e one -e 'a\nb' --skip-bad-patterns", "t:3001:one two\n");
}

#[test]
fn a_file_that_is_cut_short_gives_the_answers_before_the_cut() {
    let folder = Folder::indexed(&[("g.fa", b">g\nGATTACA\n")]);
    let ran = folder.feed("count i -f - --skip-bad-patterns", b"@a\nGAT\n+\nIII\n@b\nTA");
    assert_eq!((ran.status, &*ran.stdout), (Some(2), &b"a\t1\n"[..]));
}

#[test]
fn the_likely_cause_of_a_zero_is_named() {
    let folder = Folder::indexed(&[("words.txt", b"alpha\n")]);
    for command in ["count", "locate", "display", "docs", "grep", "next"] {
        folder.says(&format!("{command} i 'alpha|beta'"), &["-E"]);
        folder.says(&format!("{command} i words.txt"), &["names a file", "-f"]);
        folder.refuses(&format!("{command} alpha i"), &["i is an index", "swap"]);
        assert_eq!(folder.run(&format!("{command} i beta")).stderr, "");
    }
    folder.says("grep i -i 'ALPHA|beta'", &["-E"]);
}

#[test]
fn what_is_clipped_doubled_or_dropped_is_told() {
    let folder = Folder::indexed(&[("g.fa", b">g a plasmid\nGATTACA\n")]);
    folder.says("extract i g:5-9", &["'g:5-9' reaches past", "7"]);
    assert_eq!(folder.run("extract i g:5-7 g:5 g").stderr, "");
    folder.says("merge i i -o twice", &["'g' is used again"]);
    folder.write("r.fq", b"@r\nGATTACA\n+\nIIIIIII\n");
    folder.prints("build r.fq -o r", "");
    folder.says("validate r.fq --index r", &["dropped 7 B", "cannot be restored"]);
    folder.says("validate r", &["cannot be restored", "qualities"]);
    folder.write("c.jsonl", br#"{"q": "why", "a": "so", "n": 1}"#);
    folder.says("build c.jsonl -o c --text-field q --text-field a", &["dropped 1 B", "(n)"]);
    folder.prints("extract c", "why\nso");
}

#[cfg(unix)]
#[test]
fn an_index_is_as_private_as_its_files_and_their_directories() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with(&[]);
    std::fs::create_dir_all(folder.path("t/inner")).unwrap();
    folder.write("t/inner/a", b"secret");
    for (private, mode) in [("t/inner/a", 0o600), ("t/inner", 0o700), ("t", 0o700)] {
        let set =
            |mode| std::fs::set_permissions(folder.path(private), PermissionsExt::from_mode(mode));
        set(mode).unwrap();
        folder.prints(&format!("build t -o i{}", private.len()), "");
        let index = folder.path(&format!("i{}", private.len())).metadata().unwrap();
        assert_eq!(index.permissions().mode() & 0o077, 0, "{private}");
        set(0o755).unwrap();
    }
}
