//! Tests that run the program as a user does.

mod building;
mod corpora;
mod grep;
mod guides;
mod kit;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(unix)]
mod privacy;
mod querying;
mod records;
mod scale;
mod searches;
mod sequences;
mod server;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod updates;
mod zeros;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

struct Folder(tempfile::TempDir);

struct Ran {
    status: Option<i32>,
    stdout: Vec<u8>,
    stderr: String,
}

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, bytes)| folder.write(name, bytes));
        folder
    }

    /// A folder with the files, and with an index of them called `i`.
    fn indexed(files: &[(&str, &[u8])]) -> Self {
        let folder = Self::with(files);
        let names: Vec<_> = files.iter().map(|(name, _)| *name).collect();
        folder.prints(&format!("build {} -o i", shlex::try_join(names).unwrap()), "");
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `line` is split as a shell would, and may start with a variable to set.
    fn command(&self, line: &str) -> Command {
        let mut words = shlex::split(line).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_selfdex"));
        if let Some((name, value)) = words[0].split_once('=') {
            command.env(name, value);
            words.remove(0);
        }
        command.args(words).current_dir(self.0.path()).env("TMPDIR", self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// A script of `sh`, in which `$0` is the program.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_selfdex")]).current_dir(self.0.path());
        shell
    }

    fn feed(&self, line: &str, stdin: &[u8]) -> Ran {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(stdin).unwrap();
        let done = child.wait_with_output().unwrap();
        Ran {
            status: done.status.code(),
            stdout: done.stdout,
            stderr: String::from_utf8(done.stderr).unwrap(),
        }
    }

    fn run(&self, line: &str) -> Ran {
        self.feed(line, b"")
    }

    #[track_caller]
    fn output(&self, line: &str) -> String {
        let ran = self.run(line);
        assert_eq!(ran.status, Some(0), "{line}: {}", ran.stderr);
        String::from_utf8(ran.stdout).unwrap()
    }

    #[track_caller]
    fn prints(&self, line: &str, expected: &str) {
        assert_eq!(self.output(line), expected, "{line}");
    }

    #[track_caller]
    fn refuses(&self, line: &str, naming: &[&str]) {
        self.refuses_after(line, "", naming);
    }

    /// Asserts that the command prints `printed`, and then fails with a message that has each of `naming`.
    #[track_caller]
    fn refuses_after(&self, line: &str, printed: &str, naming: &[&str]) {
        let ran = self.run(line);
        assert_eq!((ran.status, &*ran.stdout), (Some(2), printed.as_bytes()), "{line}");
        assert!(naming.iter().all(|word| ran.stderr.contains(word)), "{line}: {}", ran.stderr);
    }
}
