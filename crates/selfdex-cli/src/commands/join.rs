//! `append` and `merge`, which start from existing indexes and not from their inputs.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::Args;
use selfdex::{Builder, Index, Shard};
use selfdex_read::interface::checked_inputs;
use selfdex_read::internal::names_shared_by;

use crate::progress::{self, Unit};
use crate::reading::{self, ReadFlags};
use crate::say;
use crate::writing::{self, ResourceFlags};

/// Add files to an index; its earlier inputs are not needed
#[derive(Args)]
#[command(after_help = "\
The index keeps its options, and is replaced atomically: queries go on, and other appends wait.
It does not remember the flags under Reading, such as --text-field, so give them again. Only
those for tokens are kept.

Example:
  selfdex append logs.sdx today.log")]
pub struct Append {
    /// The index to add to
    #[arg(value_name = "INDEX")]
    index: PathBuf,
    /// Files, which may be compressed, and directories; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    resources: ResourceFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

/// Join indexes into one; their inputs are not needed
#[derive(Args)]
#[command(after_help = "\
The indexes must have the same options. Their documents follow one another in the order given.

Examples:
  selfdex merge january.sdx february.sdx -o winter.sdx
  selfdex merge shards/ -o whole.sdx")]
pub struct Merge {
    /// Indexes, or directories of shards
    #[arg(value_name = "INDEX", required = true)]
    indexes: Vec<PathBuf>,
    /// The index to write. It may be one of the inputs, and an older index there is replaced
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
    /// Let the index replace a file that is not an index
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    resources: ResourceFlags,
}

impl Append {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let reader = self.reading.reader()?.with_output(&self.index);
        let inputs = checked_inputs(&self.inputs)?;

        let bar = progress::start("checking the index, after any other append", Unit::Bytes);
        // A directory of shards takes no append. `Builder::open` refuses it, and says what to do instead.
        let folder = match self.index.is_dir() {
            true => self.index.clone(),
            false => writing::check_output(&self.index, &[], true)?,
        };
        let mut builder = Builder::open(&self.index, self.resources.setter(folder)?)?;
        bar.set_message("reading");
        let reader = reader.with_earlier_index(Index::open(&self.index)?);
        let report = reader.add_to(&mut builder, &inputs, |bytes| bar.inc(bytes))?;
        bar.suspend(|| reading::say_what_was_read(&report));
        writing::finish(builder, [&self.index; 2], &bar, started)
    }
}

impl Merge {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let indexes = self.indexes.iter().map(Index::open).collect::<Result<Vec<_>, _>>()?;
        let folder = writing::check_output(&self.output, &[], self.force)?;
        let is_output_folder = |it: &PathBuf| it.canonicalize().is_ok_and(|it| it == folder);
        ensure!(
            self.force
                || Shard::named_by(&self.output).is_none()
                || !self.indexes.iter().any(is_output_folder),
            "{} would pass for one of the shards that are merged; give -o another path",
            self.output.display()
        );
        let builder = Builder::new(indexes[0].options().clone())?;
        let mut builder = self.resources.setter(folder)?(builder)?;
        let bar = progress::start("checking the indexes", Unit::Bytes);
        indexes.iter().try_for_each(|index| builder.add_index(index))?;
        if let Some(warning) = names_shared_by(&indexes)? {
            bar.suspend(|| say(format_args!("warning: {warning}")));
        }
        writing::finish(builder, [&self.output; 2], &bar, started)
    }
}
