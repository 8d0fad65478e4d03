//! `extract`: writes ranges of the text, as plain bytes, FASTA or JSON.

use std::ffi::OsString;
use std::io::{BufRead, Read};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Error, Result, anyhow, ensure};
use clap::{ArgGroup, Args};
use indicatif::ProgressBar;
use selfdex::{Document, Index};
use selfdex_read::interface::results;
use selfdex_read::internal::DocumentsByName;
use selfdex_read::{Region, RegionReader};

use super::QueryArgs;
use crate::capture;
use crate::output::Output;
use crate::progress::{self, Unit};
use crate::{escape, say};

/// Short regions are extracted together, up to about this many bytes.
const BYTES_PER_BATCH: u64 = 1 << 21;
const TOKENS_PER_BATCH: u64 = 1 << 20;

/// Write out the text, or a part of it
#[derive(Args)]
#[command(group = ArgGroup::new("any_regions").conflicts_with_all(["doc", "doc_number", "from", "length"]), after_help = "\
Writes the bytes themselves, with nothing added. With no document named, the documents follow one
another in order, and --from counts through them all. Tokens are written as ids between spaces, with
a line for each document.

Examples:
  selfdex extract book.sdx > book.txt
  selfdex extract book.sdx --doc book.txt --from 1000 --length 80
  selfdex extract genome.sdx chrX:1,000,001-1,000,200 --fasta
  selfdex extract genome.sdx --regions hits.bed --stranded --fasta")]
pub struct Extract {
    #[command(flatten)]
    queried: QueryArgs,
    /// NAME or NAME:START-END, as in samtools: counted from 1, and with END included
    #[arg(value_name = "REGION", group = "any_regions")]
    regions: Vec<OsString>,
    /// Read the regions from a file, plain or compressed: BED, or a REGION on each line; - is standard input
    #[arg(long = "regions", value_name = "FILE", group = "any_regions", value_hint = clap::ValueHint::FilePath)]
    regions_file: Option<OsString>,
    /// Write the reverse complement of each region that BED puts on the minus strand
    #[arg(long, requires = "regions_file")]
    stranded: bool,
    /// Turn every region to its other strand
    #[arg(long, requires = "any_regions")]
    reverse_complement: bool,
    /// A region may run over its document's end, and on from its start
    #[arg(long, requires = "any_regions")]
    circular: bool,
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

impl Extract {
    pub fn run(self) -> Result<()> {
        let (index, mut output) = self.queried.open()?;
        let bar = progress::beside_results("extracting", Unit::Bytes);
        match self.find_regions(&index)? {
            regions if index.options().token_bytes().is_some() => {
                self.write_tokens(&index, regions, &mut output)?
            }
            Some(regions) => self.write_regions(&index, &regions, &bar, &mut output)?,
            None => self.write_range(&index, &bar, &mut output)?,
        }
        output.flush()
    }

    fn index_name(&self) -> String {
        self.queried.target.path.display().to_string()
    }

    /// The regions, if any were given. All are checked here, so that a bad one prints nothing.
    fn find_regions(&self, index: &Index) -> Result<Option<Vec<Region>>> {
        let reader = RegionReader::new()
            .with_stranded(self.stranded)
            .with_circular(self.circular)
            .with_reverse_complement(self.reverse_complement);
        let written: Vec<_> = self.regions.iter().map(|it| it.as_encoded_bytes()).collect();
        let regions = match &self.regions_file {
            Some(path) => reader.read(index, &path.into())?,
            None if written.is_empty() => return Ok(None),
            None => reader.parse(index, &written).map_err(|error| {
                let is_file = !capture::is_active() && Path::new(&self.regions[0]).is_file();
                let advice = if is_file { ". For a file of regions, give --regions" } else { "" };
                anyhow!("{}: {error}{advice}", self.index_name())
            })?,
        };
        regions.warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
        Ok(Some(regions.all))
    }

    fn write_regions(
        &self,
        index: &Index,
        mut regions: &[Region],
        bar: &ProgressBar,
        output: &mut Output,
    ) -> Result<()> {
        let len = |region: &Region| region.offsets.end - region.offsets.start;
        let total = regions.iter().map(len).fold(0, u64::saturating_add);
        capture::check_room(total)?;
        bar.set_length(total);
        while let [first, ..] = regions {
            let mut bytes = 0_u64;
            let fits = |region: &&Region| {
                bytes = bytes.saturating_add(len(region)).saturating_add(1);
                bytes <= BYTES_PER_BATCH
            };
            let batch;
            (batch, regions) = regions.split_at(regions.iter().take_while(fits).count().max(1));
            let mut print = |region: &Region, text: &mut dyn BufRead| {
                let document = index.document(region.document)?;
                self.print(
                    &document,
                    region.offsets.clone(),
                    Some(region),
                    bar.wrap_read(text),
                    output,
                )
            };
            if len(first) >= BYTES_PER_BATCH && !first.is_reverse && !self.circular {
                print(
                    first,
                    &mut index.extract_chunks(first.document, first.offsets.clone())?.into_reader(),
                )?;
                continue;
            }
            for (region, text) in batch.iter().zip(Region::texts(index, batch)?) {
                print(region, &mut &text[..])?;
            }
        }
        Ok(())
    }

    fn chosen_document(&self, index: &Index) -> Result<Option<Document>> {
        let Some(name) = self.doc.as_ref().map(|it| it.as_encoded_bytes()) else {
            return Ok(self.doc_number.map(|it| index.document(it)).transpose()?);
        };
        let named = DocumentsByName::find(index, &mut [name].into_iter())?;
        Ok(Some(named.only(name).map_err(Error::msg).with_context(|| self.index_name())?.clone()))
    }

    fn write_tokens(
        &self,
        index: &Index,
        regions: Option<Vec<Region>>,
        output: &mut Output,
    ) -> Result<()> {
        ensure!(
            !(self.fasta || self.stranded || self.reverse_complement || self.circular),
            "{} holds tokens, not sequences; leave out --fasta and the flags for strands and circles",
            self.index_name()
        );
        let mut write = |document: &Document, offsets: Range<u64>| {
            let offsets = offsets.start..offsets.end.min(document.length).max(offsets.start);
            if output.is_json() {
                capture::check_room(2 * (offsets.end - offsets.start))?;
                let text = index.extract(document.number, offsets.clone())?;
                return output.row(results::extracted(document, offsets, &text));
            }
            // An empty range is extracted too, since its start may be out of range.
            for start in (offsets.start..=offsets.end).step_by(TOKENS_PER_BATCH as usize) {
                let text = index.extract(
                    document.number,
                    start..offsets.end.min(start.saturating_add(TOKENS_PER_BATCH)),
                )?;
                output.bytes(if start > offsets.start && start < offsets.end {
                    b" "
                } else {
                    b""
                })?;
                output.bytes(&text)?;
            }
            output.bytes(b"\n")
        };
        if let Some(regions) = regions {
            return regions
                .into_iter()
                .try_for_each(|it| write(&index.document(it.document)?, it.offsets));
        }
        let end = self.from.saturating_add(self.length.unwrap_or(u64::MAX));
        if let Some(document) = self.chosen_document(index)? {
            return write(&document, self.from..end);
        }
        let tokens = index.text_bytes() / index.options().token_bytes().unwrap_or(1);
        ensure!(
            self.from <= tokens,
            "{}: offset {} is beyond the last token; give one from 0 to {tokens}",
            self.index_name(),
            self.from
        );
        for document in index.documents() {
            let document = document?;
            let (from, to) =
                (self.from.max(document.position), end.min(document.position + document.length));
            if from < to || from == to && document.length == 0 {
                write(&document, from - document.position..to - document.position)?;
            }
        }
        Ok(())
    }

    /// Writes a range of one document, or of all documents laid end to end.
    fn write_range(&self, index: &Index, bar: &ProgressBar, output: &mut Output) -> Result<()> {
        let range = self.from..self.from.saturating_add(self.length.unwrap_or(u64::MAX));
        let document = self.chosen_document(index)?;
        let (chunks, start, numbers) = match document {
            Some(it) => (
                index.extract_chunks(it.number, range)?,
                it.position + self.from,
                it.number..it.number + 1,
            ),
            None => (index.text_chunks(range)?, self.from, 0..index.document_count()),
        };
        let positions = start..start + chunks.remaining();
        capture::check_room(chunks.remaining())?;
        bar.set_length(chunks.remaining());
        let mut text = bar.wrap_read(chunks.into_reader());
        if !self.fasta && !output.is_json() {
            return Ok(std::io::copy(&mut text, output).map(drop)?);
        }
        let is_only = numbers.end - numbers.start == 1;
        for number in numbers {
            let document = index.document(number)?;
            let from = positions.start.max(document.position);
            let to = positions.end.min(document.position + document.length);
            if from < to || from == to && (is_only || document.length == 0) {
                let offsets = from - document.position..to - document.position;
                self.print(&document, offsets, None, text.by_ref().take(to - from), output)?;
            }
        }
        Ok(())
    }

    /// Prints the bytes at some offsets of one document.
    fn print(
        &self,
        document: &Document,
        Range { start, end }: Range<u64>,
        region: Option<&Region>,
        mut text: impl BufRead,
        output: &mut Output,
    ) -> Result<()> {
        if self.fasta {
            let mut header = Vec::new();
            escape::controls(&mut header, region.map_or(&document.name, |it| &it.label), false);
            if region.is_none() && end - start < document.length {
                header.extend(format!(":{}-{end}", start + 1).bytes());
            }
            return Ok(selfdex_read::internal::write_fasta(output, &header, text, self.width)?);
        }
        if !output.is_json() {
            return Ok(std::io::copy(&mut text, output).map(drop)?);
        }
        let mut bytes = Vec::new();
        text.read_to_end(&mut bytes)?;
        let is_reverse =
            region.filter(|_| self.stranded || self.reverse_complement).map(|it| it.is_reverse);
        output.row(
            results::extracted(document, start..end, &bytes)
                .into_iter()
                .chain(is_reverse.map(results::strand)),
        )
    }
}
