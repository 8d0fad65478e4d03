//! Runs every command of the guides, and compares what it prints with what they show.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::Folder;

fn follow(guide: &str) {
    follow_in(&Folder::with(&[]), guide);
}

fn follow_in(folder: &Folder, guide: &str) {
    let program = Path::new(env!("CARGO_BIN_EXE_selfdex")).parent().unwrap().display();
    let path = format!("{program}:{}", std::env::var("PATH").unwrap());
    let blocks = guide.split("```console\n").skip(1).map(|it| it.split("```").next().unwrap());
    let steps = format!("\n{}", blocks.collect::<String>());
    assert!(steps.matches("$ selfdex").count() >= 4);
    for step in steps.split("\n$ ").skip(1) {
        let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
        let mut shell = Command::new("sh");
        let done = shell
            .args(["-c", command])
            .env("PATH", &path)
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        let [stdout, stderr] = [done.stdout, done.stderr].map(|it| String::from_utf8(it).unwrap());
        assert!(done.status.success(), "{command}: {stderr}");
        // The guides leave out the last line of a build, with its size and its time.
        let said = stderr
            .lines()
            .filter(|line| !line.contains(", kind ") && !line.contains("; the index takes "));
        assert_eq!(
            stdout.lines().chain(said).collect::<Vec<_>>(),
            shown.lines().collect::<Vec<_>>(),
            "{command}"
        );
    }
}

#[test]
fn readme() {
    let (folder, root) = (Folder::with(&[]), Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."));
    for name in ["docs", "LICENSE-APACHE"] {
        std::os::unix::fs::symlink(root.join(name), folder.path(name)).unwrap();
    }
    follow_in(&folder, &std::fs::read_to_string(root.join("README.md")).unwrap());
}

#[test]
fn genomes() {
    follow(include_str!("../../manual/genomes.md"));
}

#[test]
fn corpora() {
    follow(include_str!("../../manual/corpora.md"));
}

#[test]
fn source_trees() {
    follow(include_str!("../../manual/source-trees.md"));
}

#[test]
fn updates() {
    follow(include_str!("../../manual/updates.md"));
}

#[test]
fn large_texts() {
    follow(include_str!("../../manual/large-texts.md"));
}

#[test]
fn searches() {
    follow(include_str!("../../manual/searches.md"));
}
