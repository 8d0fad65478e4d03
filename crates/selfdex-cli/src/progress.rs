//! A line on the terminal that shows long work going on. It is cleared at the end.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{
    HumanBytes, HumanCount, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressState,
    ProgressStyle,
};

/// Work that is over sooner shows nothing.
const DELAY: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
pub enum Unit {
    Bytes,
    Named(&'static str),
}

/// Shows its message, its position unless that is 0, its length if it has one, and the time.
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
    // Progress is a courtesy: without a thread for it, the work goes on unseen.
    let _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(DELAY);
        if let Some(bar) = later.upgrade().filter(|bar| !bar.is_finished()) {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.enable_steady_tick(Duration::from_millis(100));
        }
    });
    bar
}

/// For a command that prints results as it goes: shown only when those go to a file. On the
/// terminal, or in a pager, they are their own progress.
pub fn beside_results(message: &'static str, unit: Unit) -> ProgressBar {
    let goes_to_file = same_file::Handle::stdout().and_then(|out| out.as_file().metadata());
    match goes_to_file {
        Ok(metadata) if metadata.is_file() => start(message, unit),
        _ => ProgressBar::hidden(),
    }
}
