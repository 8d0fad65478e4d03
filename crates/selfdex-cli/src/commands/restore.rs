//! `restore`: writes the indexed files back from the index.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use indicatif::{HumanBytes, HumanCount};
use selfdex_read::interface::results;

use super::FilteredArgs;
use crate::progress::{self, Unit};
use crate::say;

/// Write the indexed files back
#[derive(Args)]
#[command(after_help = "\
Plain files come back byte for byte, in their own encoding, under their paths without a leading /
or any `..`. Compressed files come back decompressed, and record formats with only what was indexed
or kept by --keep-fields. Links, modes and times are not kept.

Example:
  selfdex restore src.sdx -o back")]
pub struct Restore {
    #[command(flatten)]
    queried: FilteredArgs,
    /// The directory to write into. Nothing is written outside it
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Replace files that are there already
    #[arg(long)]
    force: bool,
    /// Write each FASTA header with the description of its record
    #[arg(long)]
    descriptions: bool,
}

impl Restore {
    pub fn run(self) -> Result<()> {
        let (index, mut output) = self.queried.open()?;
        let bar = progress::start("restoring", Unit::Bytes);
        bar.set_length(index.text_bytes());
        let restored = selfdex_read::Restorer::new()
            .with_force(self.force)
            .with_descriptions(self.descriptions)
            .restore(&index, &self.output, |bytes| bar.inc(bytes))?;
        bar.finish_and_clear();
        if self.queried.all.target.json {
            output.json(&results::restored(&restored))?;
            return output.flush();
        }
        restored.notes.iter().for_each(|note| say(format_args!("note: {note}")));
        say(format_args!(
            "wrote {} file{} under {}: {} of text",
            HumanCount(restored.files),
            if restored.files == 1 { "" } else { "s" },
            self.output.display(),
            HumanBytes(restored.text_bytes)
        ));
        Ok(())
    }
}
