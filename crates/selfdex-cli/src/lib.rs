//! The `selfdex` program, as a library only so that the Python package can install it too. Its
//! interface is the command line: nothing here is promised to other programs.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod capture;
mod commands;
mod escape;
mod filtering;
mod flag_names;
mod matching;
mod output;
mod patterns;
mod progress;
mod reading;
mod scan;
mod server;
mod shape;
mod signals;
mod table;
mod writing;

use std::ffi::OsString;
use std::io::{self, Write};
use std::sync::OnceLock;

use crate::commands::{Cli, Outcome};

/// The command that starts this program, with which `bench` starts it again: the path of the executable, or
/// `python -m selfdex`.
static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

/// Runs the program, and gives its exit status. `launcher` is the command that starts it.
pub fn run(launcher: Vec<OsString>, arguments: impl Iterator<Item = OsString>) -> u8 {
    LAUNCHER.get_or_init(|| launcher);
    let cli = match Cli::parse_arguments(arguments) {
        Ok(cli) => cli,
        Err(answer) => return explain(&answer),
    };
    match cli.run() {
        Ok(Outcome::Done) => 0,
        Ok(Outcome::NothingFound | Outcome::Stale) => 1,
        Err(error) if is_closed_pipe(&error) => 0,
        Err(error) => {
            say(format_args!("selfdex: {error:#}"));
            if let Some(selfdex_read::Error::Read { others, .. }) = error.downcast_ref() {
                others.iter().for_each(|other| say(format_args!("selfdex: {other}")));
            }
            2
        }
    }
}

/// Prints clap's help or usage error, and gives the exit status. An error quotes the user's arguments, so it
/// is escaped.
fn explain(answer: &clap::Error) -> u8 {
    if answer.use_stderr() {
        answer.render().to_string().lines().for_each(say);
        return 2;
    }
    // A reader such as `head` may close the pipe early, which is no error.
    let _ = answer.print().and_then(|()| io::stdout().flush());
    0
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|it| it.kind() == io::ErrorKind::BrokenPipe)
}

/// Prints a line to standard error, with the library's option names as flags and control characters escaped.
fn say(message: impl std::fmt::Display) {
    if capture::keep_note(&message) {
        return;
    }
    let mut line = escape::message(&flag_names::in_flags(&message.to_string()));
    line.push(b'\n');
    // With standard error closed there is nowhere left to report to.
    let _ = io::stderr().write_all(&line);
}
