//! Regions of documents, as samtools writes them or as BED, and their text.

mod bed;
mod names;
mod notation;

use std::io;
use std::ops::Range;

use selfdex::internal::{NAME_BYTES, PATTERN_BYTES};
use selfdex::{Hit, Index};

use self::bed::Feature;
pub use self::names::DocumentsByName;
use self::notation::Notation;
use crate::error::{Error, Result, invalid};
use crate::input::Input;
use crate::lines::{Lines, skip_mark};
use crate::source::Source;

/// A stretch of a document, on one of its strands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    /// The number of the document.
    pub document: u64,
    /// The offsets, from 0. In a circular document they may reach past its end.
    pub offsets: Range<u64>,
    /// Whether the reverse complement is meant.
    pub is_reverse: bool,
    /// The name for a FASTA record, as samtools or bedtools would give it.
    pub label: Vec<u8>,
}

/// The regions of one call, all of which the index has.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Regions {
    /// The regions, in the order given.
    pub all: Vec<Region>,
    /// A sentence for each region that was cut at its document's end, and for a file without any.
    pub warnings: Vec<String>,
}

/// Finds regions in an index.
///
/// ```
/// # use selfdex::{Builder, Options};
/// use selfdex_read::{Region, RegionReader};
///
/// # let folder = tempfile::tempdir()?;
/// # let mut builder = Builder::new(Options::new())?;
/// # builder.add("chr1", "CCGATTACAGG")?;
/// # let genome = builder.build()?;
/// let bed = folder.path().join("genes.bed");
/// std::fs::write(&bed, "chr1\t2\t6\tgene\t0\t-\n")?;
///
/// let regions = RegionReader::new().with_stranded(true).read(&genome, &bed.into())?;
/// assert_eq!(Region::texts(&genome, &regions.all)?, [b"AATC"]);
/// let regions = RegionReader::new().parse(&genome, &[b"chr1:3-6"])?;
/// assert_eq!(Region::texts(&genome, &regions.all)?, [b"GATT"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct RegionReader {
    is_stranded: bool,
    is_circular: bool,
    turns_all: bool,
}

enum Written<'a> {
    Notation(Notation<'a>),
    Bed(Feature<'a>),
}

impl RegionReader {
    /// A reader that takes every region on the stored strand.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes each region on the strand that its line of BED gives. A region without a strand is then an error.
    #[must_use]
    pub fn with_stranded(self, is_stranded: bool) -> Self {
        Self { is_stranded, ..self }
    }

    /// Lets a region run over its document's end, and on from its start.
    #[must_use]
    pub fn with_circular(self, is_circular: bool) -> Self {
        Self { is_circular, ..self }
    }

    /// Turns every region to its other strand, and adds `/rc` to its label.
    #[must_use]
    pub fn with_reverse_complement(self, turns_all: bool) -> Self {
        Self { turns_all, ..self }
    }

    /// Finds regions that are written as `NAME` or `NAME:START-END`, counted from 1 and with END included.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if no document or several have a name, or a region starts outside its document.
    pub fn parse<R: AsRef<[u8]>>(&self, index: &Index, regions: &[R]) -> Result<Regions> {
        let written: Vec<_> =
            regions.iter().map(|it| Written::Notation(Notation::new(it.as_ref()))).collect();
        self.resolve(index, &written, &|_, message| Error::InvalidOption { message })
    }

    /// Reads a file, plain or compressed, that has on each line BED or a region for [`RegionReader::parse`].
    ///
    /// # Errors
    ///
    /// [`Error::Read`] if the input cannot be read, a line is malformed, or the index lacks a region.
    pub fn read(&self, index: &Index, input: &Input) -> Result<Regions> {
        let lines = lines_of(input).map_err(Error::read(input))?;
        let at_line = |at: usize, fault| {
            Error::read(input)(invalid(format!("line {}: {fault}", lines[at].0)))
        };
        let mut written = Vec::new();
        for (at, (_, line)) in lines.iter().enumerate() {
            let feature = Feature::parse(line).map_err(|fault| at_line(at, fault))?;
            written
                .push(feature.map_or_else(|| Written::Notation(Notation::new(line)), Written::Bed));
        }
        let mut regions = self.resolve(index, &written, &at_line)?;
        regions.warnings.extend(lines.is_empty().then(|| format!("{input} holds no regions")));
        Ok(regions)
    }

    /// `refusal` gets the number of a region, and its fault.
    fn resolve(
        &self,
        index: &Index,
        written: &[Written],
        refusal: &dyn Fn(usize, String) -> Error,
    ) -> Result<Regions> {
        let names = written.iter().flat_map(|it| match it {
            Written::Notation(notation) => notation.names(),
            Written::Bed(feature) => [Some(feature.name), None],
        });
        let (mut named, mut regions) =
            (DocumentsByName::find(index, &mut names.flatten())?, Regions::default());
        if written.iter().any(|it| matches!(it, Written::Bed(Feature { source: Some(_), .. }))) {
            named.read_sources(index)?;
        }
        for (at, written) in written.iter().enumerate() {
            let region = match written {
                Written::Bed(feature) => feature.resolve(&named, self),
                Written::Notation(_) if self.is_stranded => Err(
                    "the region has no strand; give BED with six columns, or leave out `stranded`"
                        .into(),
                ),
                Written::Notation(notation) => {
                    notation.resolve(&named, self.is_circular, &mut regions.warnings)
                }
            };
            let mut region = region.map_err(|fault| refusal(at, fault))?;
            if self.turns_all {
                region.is_reverse ^= true;
                region.label.extend(b"/rc");
            }
            regions.all.push(region);
        }
        Ok(regions)
    }
}

/// The lines that hold a region, each with its number.
fn lines_of(input: &Input) -> io::Result<Vec<(u64, Vec<u8>)>> {
    let (opened, signature) = Source::new(input.clone()).open_list()?;
    if let Some(signature) = signature {
        return Err(invalid(format!(
            "it is {}; give BED, or a region on each line",
            signature.name
        )));
    }
    let (mut lines, mut all) = (Lines::new(skip_mark(opened.stream, "as ASCII")?), Vec::new());
    let too_long = |line| {
        invalid(format!(
            "line {line}: it is too long for a region; give BED, or a region on each line"
        ))
    };
    while let Some(line) = lines.read_filled(2 * NAME_BYTES, too_long)? {
        let line = line.trim_ascii();
        if line.starts_with(b"##fileformat=VCF") {
            return Err(invalid("it is VCF; give BED, or a region on each line"));
        } else if !line.is_empty() && !bed::is_header(line) {
            all.try_reserve(1)?;
            all.push((lines.number, line.to_vec()));
        }
    }
    Ok(all)
}

/// The stretch that a hit covers, on the hit's strand, and without a label.
impl From<Hit> for Region {
    fn from(Hit { document, offset, length, is_reverse, .. }: Hit) -> Self {
        Self { document, offsets: offset..offset + length, is_reverse, label: Vec::new() }
    }
}

impl Region {
    /// The text of each region, on its strand. [`RegionReader`] has an example.
    ///
    /// # Errors
    ///
    /// [`Error::Index`] if the index cannot extract, or a region to turn is neither DNA nor RNA.
    /// [`Error::InvalidOption`] if a region runs over 256 MiB past the end of a circular document.
    pub fn texts(index: &Index, regions: &[Self]) -> Result<Vec<Vec<u8>>> {
        let mut texts = Self::stored_texts(index, regions, true)?;
        for (_, text) in regions.iter().zip(&mut texts).filter(|it| it.0.is_reverse) {
            *text = index.reverse_complement(&text)?;
        }
        Ok(texts)
    }

    /// As [`Region::texts`], on the stored strand. Unless `is_circular`, a region is cut at its document's end.
    pub(crate) fn stored_texts(
        index: &Index,
        regions: &[Self],
        is_circular: bool,
    ) -> Result<Vec<Vec<u8>>> {
        let ranges: Vec<_> = regions.iter().map(|it| (it.document, it.offsets.clone())).collect();
        let mut texts = index.extract_many(&ranges)?;
        for (Self { document, offsets, label, .. }, text) in
            regions.iter().zip(&mut texts).filter(|_| is_circular)
        {
            let missing = (offsets.end - offsets.start) as usize - text.len();
            if missing > PATTERN_BYTES {
                let label = String::from_utf8_lossy(label);
                return Err(Error::InvalidOption {
                    message: format!(
                        "'{label}' runs too far past its document's end; give a smaller end"
                    ),
                });
            } else if missing > 0 {
                text.extend(
                    index.extract(*document, ..missing as u64)?.iter().cycle().take(missing),
                );
            }
        }
        Ok(texts)
    }
}
