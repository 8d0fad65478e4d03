//! Writes hits as SAM, the format of aligned reads.

use std::collections::HashSet;
use std::io::Write;
use std::ops::Range;

use selfdex::{Document, Hit, Hits, Index, Operation, Search};

use crate::error::{Error, Result};
use crate::records::shortened;
use crate::regions::Region;

/// The start of the header, by which a later run knows that it may replace the file.
pub const SAM_SIGNATURE: &str = "@HD\tVN:1.6\tSO:unsorted\tGO:query\n";
const UNMAPPED: u32 = 4;
const REVERSE: u32 = 16;
const SECONDARY: u32 = 256;
const LONGEST_READ_NAME: usize = 254;
/// Once so many hits are gathered, they are written at the end of their read.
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
    /// [`Error::InvalidOption`] if documents share a name, or have one that SAM forbids.
    pub fn header(&self) -> Result<Vec<u8>> {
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

    /// The records of the reads, a few whole reads at a time. `hits` must come from the search's
    /// [`locate_many`](Search::locate_many) of the same reads. A read's first hit of the least distance is
    /// its primary one, and comes first.
    ///
    /// # Errors
    ///
    /// An item can have the errors of [`Hits`], or be [`Error::InvalidOption`] for a read that has more than
    /// letters. An error is always the last item.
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
        let (mut hits, mut written) = (hits.peekable(), 0);
        let mut next_piece = move |first: usize| -> Result<_> {
            let mut gathered = Vec::<Hit>::new();
            while let Some(hit) = hits.next_if(|next| {
                gathered.len() < HITS_PER_PIECE
                    || next
                        .as_ref()
                        .ok()
                        .is_none_or(|it| it.pattern == gathered[gathered.len() - 1].pattern)
            }) {
                gathered.push(hit?);
            }
            let end = gathered
                .last()
                .filter(|_| hits.peek().is_some())
                .map_or(reads.len(), |it| it.pattern + 1);
            Ok((self.write(reads, first..end, &gathered)?, gathered, end))
        };
        std::iter::from_fn(move || {
            let piece = (written < reads.len()).then(|| next_piece(written))?;
            written = piece.as_ref().map_or(usize::MAX, |it| it.2);
            Some(piece.map(|it| (it.0, it.1)))
        })
    }

    /// The text of each hit, unless the hit has no gap and its distance is SAM's.
    fn texts(&self, reads: &[SamRead], hits: &[Hit]) -> Result<Vec<Option<Vec<u8>>>> {
        let has_edits = self.search.choices().has_edits;
        let needs_text = |hit: &Hit| {
            let letters = reads[hit.pattern].letters;
            // Gaps that leave the length as it is come in pairs.
            has_edits && (hit.distance > 1 || hit.length != letters.len() as u64)
                || !letters.iter().all(|&it| base_of(it).is_some())
        };
        let (numbers, regions): (Vec<_>, Vec<_>) = hits
            .iter()
            .enumerate()
            .filter(|it| needs_text(it.1))
            .map(|(at, it)| (at, Region::from(*it)))
            .unzip();
        let mut texts = vec![None; hits.len()];
        if !regions.is_empty() {
            let found = Region::stored_texts(self.search.index(), &regions)?;
            numbers.into_iter().zip(found).for_each(|(at, text)| texts[at] = Some(text));
        }
        Ok(texts)
    }

    /// The records of the reads with these numbers, whose hits are `hits`.
    fn write(&self, reads: &[SamRead], numbers: Range<usize>, hits: &[Hit]) -> Result<Vec<u8>> {
        let (index, texts) = (self.search.index(), self.texts(reads, hits)?);
        let (mut out, mut document, mut rest) =
            (Vec::new(), None::<Document>, hits.iter().zip(texts).peekable());
        for (number, read) in numbers.clone().zip(&reads[numbers]) {
            let mut own =
                Vec::from_iter(std::iter::from_fn(|| rest.next_if(|it| it.0.pattern == number)));
            let (name, forward) = (read_name(read.name), Strand::of(index, read, false)?);
            let Some(best) = (0..own.len()).min_by_key(|&it| own[it].0.distance) else {
                out.extend(&name);
                _ = write!(out, "\t{UNMAPPED}\t*\t0\t0\t*\t*\t0\t0\t");
                out.extend(forward.columns.iter().chain(b"\n"));
                continue;
            };
            own[..=best].rotate_right(1);
            let has_reverse = own.iter().any(|it| it.0.is_reverse);
            let reverse = has_reverse.then(|| Strand::of(index, read, true)).transpose()?;
            for (rank, (hit, text)) in own.into_iter().enumerate() {
                let strand = reverse.as_ref().filter(|_| hit.is_reverse).unwrap_or(&forward);
                let (cigar, differences) = match text {
                    Some(text) => {
                        describe(&self.search.align(read, hit, &text)?, &strand.columns, &text)
                    }
                    None => (format!("{}M", hit.length), hit.distance),
                };
                let flag = u32::from(hit.is_reverse) * REVERSE + u32::from(rank > 0) * SECONDARY;
                let known = document.take().filter(|it| it.number == hit.document);
                out.extend(&name);
                _ = write!(out, "\t{flag}\t");
                out.extend(
                    &document.insert(known.map_or_else(|| index.document(hit.document), Ok)?).name,
                );
                _ = write!(out, "\t{}\t255\t{cigar}\t*\t0\t0\t", hit.offset + 1);
                out.extend(&strand.columns);
                _ = writeln!(out, "\tNM:i:{differences}");
            }
        }
        Ok(out)
    }
}

/// A read on one strand.
struct Strand {
    /// SEQ, a tab, and QUAL.
    columns: Vec<u8>,
}

impl Strand {
    fn of(index: &Index, read: &SamRead, is_reverse: bool) -> Result<Self> {
        if let Some(byte) = read.letters.iter().find(|it| !it.is_ascii_alphabetic()) {
            let (name, byte) = (shortened(read.name), byte.escape_ascii());
            let message = format!(
                "'{name}' has '{byte}', and SAM takes only letters; mend it, or leave out `sam`"
            );
            return Err(Error::InvalidOption { message });
        }
        let letters = if is_reverse {
            index.reverse_complement(read.letters)?
        } else {
            read.letters.to_vec()
        };
        // BAM has no U.
        let mut columns: Vec<_> =
            letters.iter().map(|&it| base_of(it).unwrap_or(it.to_ascii_uppercase())).collect();
        columns.push(b'\t');
        match read
            .qualities
            .filter(|it| it.len() == letters.len() && it.iter().all(u8::is_ascii_graphic))
        {
            Some(qualities) if is_reverse => columns.extend(qualities.iter().rev()),
            Some(qualities) => columns.extend(qualities),
            None => columns.push(b'*'),
        }
        Ok(Self { columns })
    }
}

fn base_of(letter: u8) -> Option<u8> {
    match letter.to_ascii_uppercase() {
        b'U' => Some(b'T'),
        base @ (b'A' | b'C' | b'G' | b'T') => Some(base),
        _ => None,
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

/// The CIGAR, and NM as samtools counts it: a code matches only itself, and N matches nothing.
fn describe(operations: &[Operation], letters: &[u8], text: &[u8]) -> (String, u32) {
    let sign = |operation: &Operation| match operation {
        Operation::Insertion => 'I',
        Operation::Deletion => 'D',
        _ => 'M',
    };
    let runs = operations.chunk_by(|a, b| sign(a) == sign(b));
    let cigar = runs.map(|run| format!("{}{}", run.len(), sign(&run[0]))).collect();
    let (mut letters, mut text) = (letters.iter(), text.iter());
    let differs = |operation: &&Operation| {
        let letter = (sign(operation) != 'D').then(|| letters.next()).flatten();
        let byte = (sign(operation) != 'I').then(|| text.next()).flatten();
        let byte = byte.map(|&it| base_of(it).unwrap_or(it.to_ascii_uppercase()));
        !letter.is_some_and(|&it| Some(it) == byte && b"ACGTRYKMSWBDHV".contains(&it))
    };
    (cigar, operations.iter().filter(differs).count() as u32)
}
