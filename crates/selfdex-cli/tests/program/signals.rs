//! Signals that the parent set to be ignored.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::Folder;

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::indexed(&[("old", b"old")]);
    for signal in ["INT", "TERM", "HUP"] {
        folder.write("new", signal.as_bytes());
        // The lock holds the build at its last step, after any handler is set.
        let lock = std::fs::File::open(folder.path("i")).unwrap();
        lock.lock().unwrap();
        let mut build = folder.shell(&format!("trap '' {signal}; exec \"$0\" build new -o i"));
        let mut build = build.stderr(Stdio::piped()).spawn().unwrap();
        let mut messages = BufReader::new(build.stderr.take().unwrap());
        messages.read_line(&mut String::new()).unwrap();
        let kills = format!("for _ in 1 2 3 4; do sleep 0.05; kill -{signal} {}; done", build.id());
        assert!(folder.shell(&kills).status().unwrap().success());
        drop(lock);
        assert!(build.wait().unwrap().success(), "{signal}");
        folder.prints("extract i", signal);
    }
}
