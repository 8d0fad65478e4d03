use crate::Folder;

#[test]
fn files_and_standard_input_become_documents() {
    let folder = Folder::with(&[("a.txt", b"abc"), ("wide", b"\xff\xfeh\0i\0")]);
    let ran = folder.feed("build a.txt - wide -o i", b"piped");
    assert!(ran.stderr.contains("read 2 files as text: 8 B"), "{}", ran.stderr);
    assert!(ran.stderr.contains("read wide as text (UTF-16LE): 2 B"), "{}", ran.stderr);
    folder.prints("docs i", "0\ta.txt\t3\n1\t-\t5\n2\twide\t2\n");
    folder.prints("build wide -o i --format raw", "");
    assert_eq!(folder.run("extract i").stdout, folder.read("wide"));
}

#[test]
fn neither_kernels_nor_threads_change_the_file_or_the_answers() {
    let mut random = fastrand::Rng::with_seed(1);
    let text: Vec<u8> = (0..200_000).map(|_| random.lowercase() as u8).collect();
    let folder = Folder::with(&[("t", &text)]);
    folder.prints("build t -o best --threads 3", "");
    folder.prints("SELFDEX_CPU=portable build t -o plain --threads 1", "");
    assert!(folder.read("best") == folder.read("plain"));
    assert!(folder.output("SELFDEX_CPU=portable info best --json").contains(r#""cpu":"portable""#));
    folder.prints("SELFDEX_CPU=portable display best ab", &folder.output("display best ab --load"));
    folder.refuses("SELFDEX_CPU=turbo count best a", &["SELFDEX_CPU", "portable"]);
}

#[test]
fn only_an_index_is_replaced_unasked() {
    let folder = Folder::indexed(&[("a", b"one"), ("b", b"two")]);
    folder.refuses("build a -o b", &["b: ", "exists and is no index", "--force"]);
    folder.refuses("build a -o ./a", &["also an input"]);
    folder.refuses("build i -o ./i --force", &["nothing to index", "the index itself"]);
    folder.refuses("build i b -o i", &["also an input", "append", "--force"]);
    folder.refuses("build a i -o j", &["i is an index", "merge", "--format raw"]);
    folder.prints("build a b i -o i --force", "");
    folder.refuses("build a absent -o i", &["absent"]);
    folder.refuses("build a -o .", &["directory"]);
    folder.refuses("build a -o no/such/place", &["no/such/place"]);
    folder.prints("extract i", "onetwo");
    folder.prints("build a -o i", "");
    folder.prints("build a -o b --force", "");
    assert_eq!(folder.read("b"), folder.read("i"));
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 3);
}

#[test]
#[cfg(unix)]
fn a_link_to_nothing_is_not_replaced_unasked() {
    let folder = Folder::with(&[("a", b"one")]);
    std::os::unix::fs::symlink("unmounted/i", folder.path("link")).unwrap();
    folder.refuses("build a -o link", &["link to nothing", "--force"]);
}

#[test]
fn a_complaint_about_arguments_cannot_steer_the_terminal() {
    let ran = Folder::with(&[]).run("CLICOLOR_FORCE=1 build t -o i --kind '\x1b[2J\r\u{9b}'");
    assert_eq!(ran.status, Some(2));
    assert!(ran.stderr.contains("invalid value"), "{}", ran.stderr);
    assert!(!ran.stderr.contains(['\x1b', '\r', '\u{9b}']), "{:?}", ran.stderr);
}

#[test]
fn options_are_checked_and_shown() {
    let folder = Folder::with(&[("t", b"abracadabra")]);
    folder.refuses("build t -o i --sample-rate 0", &["sample rate"]);
    folder.refuses("build t -o i --set speed=9", &["speed", "extract_rate"]);
    folder.refuses("build t -o i --set extract_rate=many", &["whole number", "extract_rate"]);
    folder.refuses("build t -o i --kind quick", &["fast"]);
    folder.refuses("build t -o i --memory 184467440737095516156", &["give a number"]);
    folder.refuses("count i a --budget 184467440737095516156", &["give a number"]);
    folder.prints("build t -o i --sample-rate 5 --set extract_rate=7", "");
    let info: serde_json::Value = serde_json::from_str(&folder.output("info i --json")).unwrap();
    assert_eq!((&info["sample_rate"], &info["parameters"]["extract_rate"]), (&5.into(), &7.into()));
    assert_eq!(info["index_bytes"], folder.read("i").len());
    assert!(folder.output("info i").contains("bwt.units"));
}

#[test]
fn the_demo_shows_commands_that_give_what_it_shows() {
    let folder = Folder::with(&[
        ("my text", b"a needle, and another needle"),
        ("odd", b"\x1b"),
        ("none", b""),
    ]);
    for (line, steps) in [("demo", 8), ("demo 'my text'", 7), ("demo odd", 7), ("demo none", 3)] {
        let shown = folder.output(line);
        assert!(!shown.contains('\x1b'));
        assert_eq!(shown.matches("\n$ ").count(), steps, "{shown}");
        let mut directory = folder.path("");
        for step in shown.split("\n$ ").skip(1) {
            let (command, rest) = step.split_once('\n').unwrap();
            let Some(command) = command.strip_prefix("selfdex ") else {
                directory =
                    shlex::split(command.strip_prefix("cd ").unwrap()).unwrap()[0].as_str().into();
                continue;
            };
            let again = folder.command(command).current_dir(&directory).output().unwrap();
            assert!(again.status.success(), "{command}");
            let printed = rest.split("\n# ").next().unwrap();
            assert_eq!(str::from_utf8(&again.stdout).unwrap().trim_end(), printed.trim_end());
        }
    }
    assert!(folder.output("demo 'my text'").contains("needle\n2\n"));
}

#[test]
fn the_demo_ends_with_an_index_well_below_its_text() {
    let shown = Folder::with(&[]).output("demo");
    let (before, _) = shown.rsplit_once("% of the text").unwrap();
    assert!(before.rsplit(' ').next().unwrap().parse::<u32>().unwrap() <= 66, "{shown}");
}
