//! The flags that say what counts as a hit.

use clap::Args;
use selfdex_read::interface::MatchOptions;

#[derive(Args)]
#[command(next_help_heading = "Matching")]
pub struct MatchFlags {
    /// Patterns are regular expressions, as ripgrep takes them. Each offset at which a match starts is a hit
    #[arg(short = 'E', long, alias = "extended-regexp")]
    regex: bool,
    /// Ignore case
    #[arg(short, long)]
    ignore_case: bool,
    /// Allow up to K substituted bytes (the Hamming distance)
    #[arg(long, value_name = "K")]
    mismatches: Option<u32>,
    /// Allow up to K substituted, inserted or deleted bytes (the edit distance)
    #[arg(long, value_name = "K", conflicts_with = "mismatches")]
    edits: Option<u32>,
    /// Take only each pattern's hits of the least distance
    #[arg(long)]
    best: bool,
    /// An IUPAC code in a pattern, such as R or N, matches each of its bases
    #[arg(long)]
    iupac: bool,
    /// These IUPAC codes, such as NGG, must follow each hit on its strand, without errors
    #[arg(long, value_name = "CODES")]
    pam: Option<String>,
    /// A hit may run over its document's end, and on from its start
    #[arg(long)]
    circular: bool,
    /// Also find the reverse complement of DNA or RNA
    #[arg(long)]
    both_strands: bool,
    /// Match only at the start of a document
    #[arg(long)]
    starts_with: bool,
    /// Match only at the end of a document
    #[arg(long)]
    ends_with: bool,
    /// Match only a whole document
    #[arg(long)]
    equals: bool,
    /// Refuse a pattern whose search needs more than this many steps, such as 10G. A step takes 50 to
    /// 100 ns, and at most half a byte of memory [default: 256M, plus 4 for each byte of text]
    #[arg(long, value_name = "STEPS", value_parser = parse_steps)]
    budget: Option<u64>,
}

fn parse_steps(steps: &str) -> Result<u64, &'static str> {
    selfdex_read::internal::parse_size(steps)
        .ok_or("give a number, perhaps with K, M or G, such as 10G")
}

impl MatchFlags {
    pub fn options(&self) -> MatchOptions {
        MatchOptions {
            regex: self.regex,
            ignore_case: self.ignore_case,
            mismatches: self.mismatches.map(u64::from),
            edits: self.edits.map(u64::from),
            best: self.best,
            iupac: self.iupac,
            pam: self.pam.clone(),
            circular: self.circular,
            both_strands: self.both_strands,
            rna: None,
            starts_with: self.starts_with,
            ends_with: self.ends_with,
            equals: self.equals,
            budget: self.budget,
        }
    }
}
