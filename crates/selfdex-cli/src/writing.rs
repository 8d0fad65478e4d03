//! What the commands that write an index share: their resources, their checks, and the last steps.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use clap::Args;
use indicatif::{HumanBytes, ProgressBar};
use selfdex::internal::Written;
use selfdex::{Builder, Stage};
use selfdex_read::Input;
use selfdex_read::internal::parse_memory;

use crate::output::share_of_text;
use crate::{say, signals};

#[derive(Args)]
#[command(next_help_heading = "Resources")]
pub struct ResourceFlags {
    /// The most memory to use, such as 300M or 4G. With less, the build is slower and the index the same
    /// [default: the free memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
    /// Where to keep temporary files, if memory is short [default: beside the index]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

pub fn parse_size(size: &str) -> Result<u64, &'static str> {
    parse_memory(size).ok_or("give a number with K, M, G or T, such as 300M or 1.5G")
}

pub fn check_temp_dir(folder: Option<&Path>) -> Result<()> {
    if let Some((folder, Err(cause))) =
        folder.map(|it| (it, selfdex_read::internal::check_temp_dir(it)))
    {
        bail!(
            "--temp-dir {}: cannot write there: {cause}; make it, or name another",
            folder.display()
        );
    }
    Ok(())
}

impl ResourceFlags {
    /// A function that applies these flags to a builder. `index_folder` is the default for temporary files.
    pub fn setter(
        &self,
        index_folder: PathBuf,
    ) -> Result<impl Fn(Builder) -> selfdex::Result<Builder> + use<>> {
        check_temp_dir(self.temp_dir.as_deref())?;
        let folder = self.temp_dir.clone().unwrap_or(index_folder);
        let (threads, memory) = (self.threads.unwrap_or(0), self.memory.unwrap_or(0));
        Ok(move |it: Builder| it.with_threads(threads).with_temp_dir(&folder).with_memory(memory))
    }
}

/// Refuses, before the build, an output that would destroy a file or cannot be written. Gives the output's
/// directory.
pub fn check_output(output: &Path, inputs: &[Input], is_forced: bool) -> Result<PathBuf> {
    ensure!(
        output != Path::new("-"),
        "an index cannot go to standard output; give -o the path of a file"
    );
    Ok(selfdex_read::internal::check_output(output, inputs, is_forced)?)
}

/// Builds the index, writes it to `output`, and reports that. `file` is the file that results: the same as
/// `output`, unless that is a directory of shards.
pub fn finish(
    builder: Builder,
    [output, file]: [&Path; 2],
    bar: &ProgressBar,
    started: Instant,
) -> Result<()> {
    let signal = Arc::new(AtomicUsize::new(0));
    let (stage_bar, polled, noted) = (bar.clone(), signal.clone(), signal.clone());
    bar.set_position(0);
    let builder = builder.stop_when(move || polled.load(SeqCst) != 0).on_stage(move |stage| {
        stage_bar.set_message(stage.to_string());
        // In earlier stages all temporary files are unnamed, so a signal can simply end the process.
        if stage == Stage::Writing {
            signals::catch(&noted);
        }
    });
    let built = builder.write_to(output);
    bar.finish_and_clear();
    // Die of the signal only if it stopped the build. Otherwise a finished append would look undone.
    if let (Err(_), number @ 1..) = (&built, signal.load(SeqCst)) {
        signal_hook::low_level::emulate_default_handler(number as i32)?;
    }
    let Written { kind, text_bytes, index_bytes } = built?;
    say(format_args!(
        "wrote {}: {}{}, kind {}, in {:.1} s",
        file.display(),
        HumanBytes(index_bytes),
        share_of_text(text_bytes, index_bytes)
            .map_or(String::new(), |it| format!(" ({it} of the text)")),
        kind,
        started.elapsed().as_secs_f64(),
    ));
    Ok(())
}
