//! Updates that are killed, find the disk full, or run in another directory.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::Folder;

fn words(len: usize, random: &mut Rng) -> Vec<u8> {
    (0..len).map(|_| random.choice(*b"abcdefgh  \n").unwrap()).collect()
}

impl Folder {
    /// What some queries print, which tells one state of an index from another.
    fn answers(&self, index: &str) -> String {
        ["docs", "count a ab", "grep -c abc", "next b"]
            .map(|query| {
                self.output(
                    &query
                        .replacen(' ', &format!(" {index} "), 1)
                        .replace("docs", &format!("docs {index}")),
                )
            })
            .concat()
    }

    fn files_of_index(&self) -> usize {
        self.path("live").read_dir().unwrap().count()
    }
}

#[test]
fn a_kill_at_any_moment_leaves_the_old_state_or_the_new() {
    let (random, folder) = (&mut Rng::with_seed(1), Folder::with(&[]));
    std::fs::create_dir(folder.path("t")).unwrap();
    (0..40).for_each(|it| folder.write(&format!("t/{it}"), &words(12_000, random)));
    folder.output("update live t");
    let (mut took, mut killed) = (Duration::ZERO, 0);
    for step in 0..10 {
        let old = folder.answers("live");
        folder.write(&format!("t/{}", random.u8(..45)), &words(9000, random));
        folder.output("build t -o fresh");
        let (new, command) =
            (folder.answers("fresh"), if step == 6 { "compact live" } else { "update live" });
        let mut child = folder.command(command).spawn().unwrap();
        std::thread::sleep(took.mul_f64(random.f64()));
        child.kill().unwrap();
        killed += usize::from(!child.wait().unwrap().success());
        assert!([&old, &new].contains(&&folder.answers("live")), "step {step}");

        let started = Instant::now();
        folder.output("update live");
        took = took.max(started.elapsed());
        assert_eq!(folder.answers("live"), new);
        let info: serde_json::Value =
            serde_json::from_str(&folder.output("info live --json")).unwrap();
        assert_eq!(info["follows"]["segments"], folder.files_of_index() - 3);
    }
    assert!(killed > 0);
}

#[test]
fn a_full_disk_leaves_the_old_state() {
    let (random, folder) = (&mut Rng::with_seed(2), Folder::with(&[("a", b"abc b\n")]));
    folder.output("update live a");
    let (old, files) = (folder.answers("live"), folder.files_of_index());
    folder.write("a", &words(200_000, random));
    let ran = folder.shell("trap '' XFSZ; ulimit -f 40; $0 update live").output().unwrap();
    assert!(
        ran.status.code() == Some(2) && String::from_utf8_lossy(&ran.stderr).contains("make room"),
        "{ran:?}"
    );
    assert_eq!((folder.answers("live"), folder.files_of_index()), (old, files));
}

#[test]
fn an_index_remembers_its_inputs_and_its_mistakes_name_the_way_out() {
    let folder = Folder::with(&[("a.c", b"one\n"), ("b.h", b"two\n")]);
    folder.output("update live . -g '*.c' --kind small");
    folder.write("c.c", b"three\n");
    let elsewhere = folder
        .shell("here=$PWD; cd /; $0 status $here/live; $0 update $here/live")
        .output()
        .unwrap();
    assert_eq!((elsewhere.status.code(), &*elsewhere.stdout), (Some(0), &b"added\t./c.c\n"[..]));
    folder.prints("grep live e", "./a.c:1:one\n./c.c:1:three\n");
    let info = folder.output("info live");
    assert!(
        ["--glob '*.c'", "small", "up to date as of"].iter().all(|it| info.contains(it)),
        "{info}"
    );

    folder.output("build a.c -o i");
    assert!(folder.run("append i a.c").stderr.contains("selfdex update"));
    folder.refuses("append live b.h", &["selfdex update"]);
    folder.refuses("build a.c -o live", &["selfdex update"]);
    folder.refuses("update i", &["selfdex build"]);
    folder.refuses("status i", &["selfdex update DIR"]);
    folder.refuses("update other -", &["standard input"]);
    folder.refuses("update live --keep-text", &["no kept text", "--force"]);
    assert!(folder.run("update live --keep-text --force").stderr.contains("rewritten"));
    assert!(folder.output("info live").contains("small"));
    folder.refuses("count live/manifest e", &["give its directory"]);
    assert!(folder.run("count live e --under src").stderr.contains("such as './a.c'"));
}

#[test]
fn a_copied_project_does_not_follow_the_original_in_silence() {
    let folder = Folder::with(&[]);
    let run = |script: &str| {
        String::from_utf8(folder.shell(&format!("exec 2>&1; {script}")).output().unwrap().stdout)
            .unwrap()
    };
    run(
        "mkdir -p one/src; cd one; echo old > src/a; $0 update live src; cp -R ../one ../two; echo new > ../two/src/a",
    );
    assert!(run("cd two; $0 status live").contains("give the inputs again"));
    assert!(
        run("cd two; $0 update live src; $0 status live && $0 grep live new")
            .ends_with("src/a:1:new\n")
    );
}
