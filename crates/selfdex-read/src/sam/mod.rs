//! Writes hits as SAM, the format of aligned reads.

mod alignment;

use std::collections::HashSet;
use std::io::Write;

use selfdex::{Document, Hit, Hits, Index, Search};

use self::alignment::{Alignment, sam_letter};
use crate::error::{Error, Result};
use crate::records::shortened;

/// The start of the header, by which a later run knows that it may replace the file.
pub const SAM_SIGNATURE: &str = "@HD\tVN:1.6\tSO:unsorted\tGO:query\n";
const UNMAPPED: u32 = 4;
const REVERSE: u32 = 16;
const SECONDARY: u32 = 256;
const LONGEST_READ_NAME: usize = 254;
/// MAPQ is 0 where a read has another place that is as good, and otherwise unknown.
const UNKNOWN_QUALITY: u8 = 255;
const HITS_PER_PIECE: usize = 1 << 12;

/// A pattern as SAM shows it. [`SamWriter`] has an example.
#[derive(Clone, Copy, Debug)]
pub struct SamRead<'a> {
    name: &'a [u8],
    letters: &'a [u8],
    qualities: Option<&'a [u8]>,
}

impl<'a> SamRead<'a> {
    /// The qualities are as FASTQ writes them, and are left out unless there is one for each letter.
    pub fn new(name: &'a [u8], letters: &'a [u8], qualities: Option<&'a [u8]>) -> Self {
        Self { name, letters, qualities }
    }
}

impl AsRef<[u8]> for SamRead<'_> {
    fn as_ref(&self) -> &[u8] {
        self.letters
    }
}

/// Writes the hits of a search as SAM.
///
/// ```
/// # use selfdex::{Builder, Options};
/// use selfdex_read::{SamRead, SamWriter};
///
/// # let mut builder = Builder::new(Options::new())?;
/// # builder.add("chr1", "CCGATTACAGG")?;
/// # let genome = builder.build()?;
/// let (search, reads) = (genome.search().edits(1), [SamRead::new(b"r1", b"GATACAG", None)]);
/// let writer = SamWriter::new(&search);
/// let mut sam = writer.header()?;
/// for records in writer.records(&reads, search.locate_many(&reads)?) {
///     sam.extend(records?);
/// }
/// assert!(sam.ends_with(b"r1\t0\tchr1\t3\t255\t2M1D5M\t*\t0\t0\tGATACAG\t*\tNM:i:1\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SamWriter<'a> {
    search: &'a Search,
}

impl<'a> SamWriter<'a> {
    /// A writer for the hits of this search.
    pub fn new(search: &'a Search) -> Self {
        Self { search }
    }

    /// The header, which lists each searched document that has text.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if documents share a name, have one that SAM forbids, or are proteins.
    pub fn header(&self) -> Result<Vec<u8>> {
        if self.search.index().reverse_complement(b"").is_err() {
            let message = "the index holds proteins, which SAM cannot hold; leave out `sam`".into();
            return Err(Error::InvalidOption { message });
        }
        let mut out = SAM_SIGNATURE.as_bytes().to_vec();
        let (index, mut seen) = (self.search.index(), HashSet::new());
        let topology = if self.search.choices().is_circular { "\tTP:circular" } else { "" };
        for number in index.searched_documents() {
            let Document { name, length, .. } = index.document(number)?;
            let is_allowed = name.first().is_some_and(|it| !b"*=".contains(it))
                && name.iter().all(u8::is_ascii_graphic);
            let fault = match length {
                0 => continue,
                _ if !is_allowed => "is no name that SAM allows",
                _ if !seen.insert(name.clone()) => {
                    "is the name of several documents, which SAM cannot tell apart"
                }
                _ => {
                    _ = writeln!(
                        out,
                        "@SQ\tSN:{}\tLN:{length}{topology}",
                        String::from_utf8_lossy(&name)
                    );
                    continue;
                }
            };
            let name = shortened(&name);
            let message =
                format!("'{name}' {fault}; rename it and build again, or leave out `sam`");
            return Err(Error::InvalidOption { message });
        }
        out.extend(
            concat!("@PG\tID:selfdex\tPN:selfdex\tVN:", env!("CARGO_PKG_VERSION"), "\n").bytes(),
        );
        Ok(out)
    }

    /// The records of the reads, some thousands at a time. `hits` must come from the search's
    /// [`locate_many`](Search::locate_many) of the same reads. A read's hits come by distance, and the first is
    /// its primary one.
    ///
    /// # Errors
    ///
    /// An item can have the errors of [`Hits`], and is then the last.
    pub fn records(
        self,
        reads: &'a [SamRead],
        hits: Hits,
    ) -> impl Iterator<Item = Result<Vec<u8>>> {
        self.pieces(reads, hits).map(|piece| Ok(piece?.0))
    }

    /// As [`SamWriter::records`], with the hits that each piece has.
    #[doc(hidden)]
    pub fn pieces(
        self,
        reads: &'a [SamRead],
        hits: Hits,
    ) -> impl Iterator<Item = Result<(Vec<u8>, Vec<Hit>)>> {
        // The reads before `started` have had their first record.
        let (mut hits, mut started) = (hits.nearest_first().peekable(), Some(0));
        std::iter::from_fn(move || {
            let first = started.take()?;
            let gathered = std::iter::from_fn(|| hits.next_if(Result::is_ok)?.ok());
            let gathered = Vec::from_iter(gathered.take(HITS_PER_PIECE));
            let Some(last) = gathered.last() else {
                let rest = hits.next().transpose().map_err(Error::from).and_then(|_| {
                    let mut out = Vec::new();
                    reads[first..].iter().try_for_each(|it| self.write_unmapped(it, &mut out))?;
                    Ok((out, Vec::new()))
                });
                return Some(rest);
            };
            if last.pattern >= reads.len() {
                let message =
                    "the hits are of more reads than were given; give the same reads".into();
                return Some(Err(Error::InvalidOption { message }));
            }
            let next = hits.peek().and_then(|it| it.as_ref().ok());
            let records = self.write(reads, first, &gathered, next);
            started = records.is_ok().then_some(last.pattern + 1);
            Some(records.map(|it| (it, gathered)))
        })
    }

    fn write_unmapped(&self, read: &SamRead, out: &mut Vec<u8>) -> Result<()> {
        let Strand { letters, qualities } = Strand::of(self.search.index(), read, false)?;
        out.extend(read_name(read.name));
        _ = write!(out, "\t{UNMAPPED}\t*\t0\t0\t*\t*\t0\t0\t");
        out.extend([&letters, &b"\t"[..], &qualities, b"\n"].concat());
        Ok(())
    }

    /// The records of the hits, and of the reads from `first` on that they pass over. `next` follows the hits.
    fn write(
        &self,
        reads: &[SamRead],
        mut first: usize,
        hits: &[Hit],
        next: Option<&Hit>,
    ) -> Result<Vec<u8>> {
        let (index, mut out, mut document) = (self.search.index(), Vec::new(), None::<Document>);
        let mut texts = alignment::texts(self.search, reads, hits)?.into_iter();
        for own in hits.chunk_by(|a, b| a.pattern == b.pattern) {
            let (number, read) = (own[0].pattern, &reads[own[0].pattern]);
            let is_new = number >= first;
            (first..number).try_for_each(|it| self.write_unmapped(&reads[it], &mut out))?;
            first = number + 1;
            let second = own.get(1).or(next).filter(|it| it.pattern == number);
            let is_tied = second.is_some_and(|it| it.distance == own[0].distance);
            let (name, mut strands) = (read_name(read.name), [None, None]);
            for (rank, hit) in own.iter().enumerate() {
                let Strand { letters, qualities } = match &mut strands[usize::from(hit.is_reverse)]
                {
                    Some(known) => known,
                    unknown => unknown.insert(Strand::of(index, read, hit.is_reverse)?),
                };
                let Alignment { offset, cigar, differences } = match texts.next().flatten() {
                    Some(text) => Alignment::of(self.search, read, letters, hit, &text)?,
                    None => Alignment::without_gaps(hit),
                };
                let is_primary = is_new && rank == 0;
                let flag = u32::from(hit.is_reverse) * REVERSE + u32::from(!is_primary) * SECONDARY;
                let quality = if is_primary && !is_tied { UNKNOWN_QUALITY } else { 0 };
                let known = document.take().filter(|it| it.number == hit.document);
                let reference =
                    document.insert(known.map_or_else(|| index.document(hit.document), Ok)?);
                out.extend(&name);
                _ = write!(out, "\t{flag}\t");
                out.extend(&reference.name);
                _ = write!(out, "\t{}\t{quality}\t{cigar}\t*\t0\t0\t", offset + 1);
                [&letters[..], b"\t", qualities].iter().for_each(|it| out.extend_from_slice(it));
                _ = writeln!(out, "\tNM:i:{differences}");
            }
        }
        Ok(out)
    }
}

/// SEQ and QUAL of a read on one strand.
struct Strand {
    letters: Vec<u8>,
    qualities: Vec<u8>,
}

impl Strand {
    fn of(index: &Index, read: &SamRead, is_reverse: bool) -> Result<Self> {
        let given = read
            .qualities
            .filter(|it| it.len() == read.letters.len() && it.iter().all(u8::is_ascii_graphic));
        let (mut letters, mut qualities) = (read.letters.to_vec(), given.unwrap_or(b"*").to_vec());
        if is_reverse {
            letters = index.reverse_complement(letters)?;
            qualities.reverse();
        }
        letters.iter_mut().for_each(|letter| *letter = sam_letter(*letter));
        Ok(Self { letters, qualities })
    }
}

/// The name with an underscore for each byte that SAM forbids, and cut to the length that it allows.
fn read_name(name: &[u8]) -> Vec<u8> {
    let allowed = |&byte: &u8| if byte.is_ascii_graphic() && byte != b'@' { byte } else { b'_' };
    if name.is_empty() {
        b"*".into()
    } else {
        name.iter().take(LONGEST_READ_NAME).map(allowed).collect()
    }
}
