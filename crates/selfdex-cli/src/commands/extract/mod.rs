//! `extract`: writes ranges of the text, as plain bytes, FASTA or JSON.

mod region;

use std::ffi::OsString;
use std::io::{BufRead, Read};
use std::ops::Range;

use anyhow::{Context, Result};
use clap::Args;
use selfdex::{Chunks, Document, Index};
use selfdex_read::interface::results;

use self::region::{DocumentsByName, Region};
use super::QueryArgs;
use crate::output::Output;
use crate::progress::{self, Unit};
use crate::{escape, say};

/// Write out the text, or a part of it
#[derive(Args)]
#[command(after_help = "\
Writes the bytes themselves, with nothing added. With no document named, the documents follow one
another in order, and --from counts through them all.

Examples:
  selfdex extract book.sdx > book.txt
  selfdex extract book.sdx --doc book.txt --from 1000 --length 80
  selfdex extract genome.sdx chrX:1,000,001-1,000,200 --fasta")]
pub struct Extract {
    #[command(flatten)]
    queried: QueryArgs,
    /// NAME or NAME:START-END, as in samtools: counted from 1, and with END included
    #[arg(value_name = "REGION", conflicts_with_all = ["doc", "doc_number", "from", "length"])]
    regions: Vec<OsString>,
    /// The document with this name
    #[arg(long, value_name = "NAME", conflicts_with = "doc_number")]
    doc: Option<OsString>,
    /// The document with this number, from 0
    #[arg(long, value_name = "N")]
    doc_number: Option<u64>,
    /// Start at this byte, from 0
    #[arg(long, value_name = "OFFSET", default_value_t = 0)]
    from: u64,
    /// Write at most this many bytes
    #[arg(long, value_name = "BYTES")]
    length: Option<u64>,
    /// Write a FASTA record for each region or document
    #[arg(long, conflicts_with = "json")]
    fasta: bool,
    /// The number of letters on a line of FASTA; 0 puts all on one line
    #[arg(long, value_name = "N", default_value_t = 60, requires = "fasta")]
    width: usize,
}

/// A range of positions to write.
struct Extraction<'a> {
    chunks: Chunks,
    /// The position of the first byte.
    start: u64,
    /// The numbers of the documents that the range may overlap.
    numbers: Range<u64>,
    /// The REGION argument that asked for the range, if any.
    region: Option<&'a [u8]>,
}

impl<'a> Extraction<'a> {
    fn of(
        index: &Index,
        document: &Document,
        offsets: Range<u64>,
        region: Option<&'a [u8]>,
    ) -> Result<Self> {
        let chunks = index.extract_chunks(document.number, offsets.clone())?;
        let numbers = document.number..document.number + 1;
        Ok(Self { chunks, start: document.position + offsets.start, numbers, region })
    }
}

impl Extract {
    pub fn run(self) -> Result<()> {
        let (index, mut output) = self.queried.open()?;
        let extractions = self.extractions(&index)?;
        let bar = progress::beside_results("extracting", Unit::Bytes);
        bar.set_length(extractions.iter().map(|extraction| extraction.chunks.remaining()).sum());
        for Extraction { chunks, start, numbers, region } in extractions {
            let positions = start..start + chunks.remaining();
            let mut text = bar.wrap_read(chunks.into_reader());
            if !self.fasta && !self.queried.target.json {
                std::io::copy(&mut text, &mut output)?;
                continue;
            }
            let is_only = numbers.end - numbers.start == 1;
            for number in numbers {
                let document = index.document(number)?;
                let from = positions.start.max(document.position);
                let to = positions.end.min(document.position + document.length);
                if from < to || from == to && (is_only || document.length == 0) {
                    let offsets = from - document.position..to - document.position;
                    self.print(
                        &document,
                        offsets,
                        region,
                        text.by_ref().take(to - from),
                        &mut output,
                    )?;
                }
            }
        }
        output.flush()
    }

    /// The ranges that the arguments ask for. All are checked here, so that a bad one prints nothing.
    fn extractions(&self, index: &Index) -> Result<Vec<Extraction<'_>>> {
        let in_index = || self.queried.target.path.display().to_string();
        if !self.regions.is_empty() {
            let regions: Vec<_> =
                self.regions.iter().map(|it| Region::new(it.as_encoded_bytes())).collect();
            let named = DocumentsByName::find(index, regions.iter().flat_map(Region::names))?;
            let mut extractions = Vec::new();
            for region in regions {
                let (document, offsets) = region.resolve(&named).with_context(in_index)?;
                if region.reaches_past(document) {
                    let (shown, end) = (String::from_utf8_lossy(region.written), document.length);
                    say(format_args!(
                        "warning: '{shown}' reaches past the end of its document, and is cut at {end}"
                    ));
                }
                extractions.push(Extraction::of(index, document, offsets, Some(region.written))?);
            }
            return Ok(extractions);
        }
        let range = self.from..self.from.saturating_add(self.length.unwrap_or(u64::MAX));
        let document = match (self.doc.as_ref().map(|it| it.as_encoded_bytes()), self.doc_number) {
            (Some(name), _) => DocumentsByName::find(index, [name].into_iter())?
                .only(name)
                .with_context(in_index)?
                .clone(),
            (None, Some(number)) => index.document(number)?,
            (None, None) => {
                let (chunks, numbers) = (index.text_chunks(range)?, 0..index.document_count());
                return Ok(vec![Extraction { chunks, start: self.from, numbers, region: None }]);
            }
        };
        Ok(vec![Extraction::of(index, &document, range, None)?])
    }

    /// Prints the bytes at some offsets of one document, as FASTA or as JSON.
    fn print(
        &self,
        document: &Document,
        Range { start, end }: Range<u64>,
        region: Option<&[u8]>,
        mut text: impl BufRead,
        output: &mut Output,
    ) -> Result<()> {
        if self.fasta {
            let mut header = Vec::new();
            escape::controls(&mut header, region.unwrap_or(&document.name), false);
            if region.is_none() && end - start < document.length {
                header.extend(format!(":{}-{end}", start + 1).bytes());
            }
            return Ok(selfdex_read::internal::write_fasta(output, &header, text, self.width)?);
        }
        let mut bytes = Vec::new();
        text.read_to_end(&mut bytes)?;
        output.row(results::extracted(document, start..end, &bytes))
    }
}
