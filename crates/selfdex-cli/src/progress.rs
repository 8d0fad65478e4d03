//! A progress line on the terminal, which is cleared when the work ends.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{
    HumanBytes, HumanCount, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressState,
    ProgressStyle,
};

/// The line appears only after this time, so quick commands do not flicker.
const DELAY: Duration = Duration::from_millis(500);

/// What the amounts count.
#[derive(Clone, Copy)]
pub enum Unit {
    Bytes,
    Named(&'static str),
}

/// Starts a line that shows the message, the amount done and the total where they are known, and the time.
pub fn start(message: &'static str, unit: Unit) -> ProgressBar {
    if !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let amount = move |amount| match unit {
        Unit::Bytes => HumanBytes(amount).to_string(),
        Unit::Named(name) => format!("{} {name}", HumanCount(amount)),
    };
    let done = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        let _ = match (state.pos(), state.len()) {
            (0, _) => Ok(()),
            (done, None) => write!(out, ", {}", amount(done)),
            (done, Some(all)) => write!(out, ", {} of {}", amount(done), amount(all)),
        };
    };
    let style = ProgressStyle::with_template("{spinner} {msg}{done}, {elapsed}");
    let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden())
        .with_style(
            style.unwrap_or_else(|_| ProgressStyle::default_spinner()).with_key("done", done),
        )
        .with_message(message)
        .with_finish(ProgressFinish::AndClear);
    let later = bar.downgrade();
    // If no thread can be started, the work goes on without a progress line.
    let _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(DELAY);
        if let Some(bar) = later.upgrade().filter(|bar| !bar.is_finished()) {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.enable_steady_tick(Duration::from_millis(100));
        }
    });
    bar
}

/// As [`start`], for a command that prints results as it goes. The line is shown only if the results go to a
/// file, since on a terminal or in a pager it would mix with them.
pub fn beside_results(message: &'static str, unit: Unit) -> ProgressBar {
    if crate::capture::is_active() {
        return ProgressBar::hidden();
    }
    let goes_to_file = same_file::Handle::stdout().and_then(|out| out.as_file().metadata());
    match goes_to_file {
        Ok(metadata) if metadata.is_file() => start(message, unit),
        _ => ProgressBar::hidden(),
    }
}
