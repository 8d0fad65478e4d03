//! Writes hits as SAM, the format of aligned reads.

use std::collections::HashSet;
use std::io::Write;

use selfdex::{Hit, Index, Operation, Search};

use crate::error::{Error, Result};
use crate::records::shortened;
use crate::regions::Region;

const UNMAPPED: u32 = 4;
const REVERSE: u32 = 16;
const SECONDARY: u32 = 256;
const LONGEST_READ_NAME: usize = 254;

/// A pattern as SAM shows it.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the fields are SAM's QNAME, SEQ and QUAL")]
pub struct SamRead<'a> {
    pub name: &'a [u8],
    pub letters: &'a [u8],
    pub qualities: Option<&'a [u8]>,
}

/// Appends the header, which lists each searched document that has text.
pub fn write_sam_header(search: &Search, is_circular: bool, out: &mut Vec<u8>) -> Result<()> {
    out.extend(b"@HD\tVN:1.6\tSO:unsorted\tGO:query\n");
    let (index, mut seen) = (search.index(), HashSet::new());
    for number in index.searched_documents() {
        let document = index.document(number)?;
        if document.length == 0 {
            continue;
        }
        let name = &document.name;
        let fault = if name.first().is_none_or(|it| b"*=".contains(it))
            || !name.iter().all(u8::is_ascii_graphic)
        {
            "is no name that SAM allows"
        } else if !seen.insert(name.clone()) {
            "is the name of several documents, which SAM cannot tell apart"
        } else {
            let topology = if is_circular { "\tTP:circular" } else { "" };
            out.extend(
                [
                    b"@SQ\tSN:",
                    &name[..],
                    format!("\tLN:{}{topology}\n", document.length).as_bytes(),
                ]
                .concat(),
            );
            continue;
        };
        let message = format!(
            "'{}' {fault}; rename it and build again, or give `json` in place of `sam`",
            shortened(name)
        );
        return Err(Error::InvalidOption { message });
    }
    out.extend(
        concat!("@PG\tID:selfdex\tPN:selfdex\tVN:", env!("CARGO_PKG_VERSION"), "\n").bytes(),
    );
    Ok(())
}

/// Appends the records of some reads. `hits` has all their hits, read by read, and each hit's `pattern` is an
/// index in `reads`. A read's first hit of the least distance is its primary one, and comes first.
pub fn write_sam_records(
    search: &Search,
    reads: &[SamRead],
    hits: &[Hit],
    out: &mut Vec<u8>,
) -> Result<()> {
    let index = search.index();
    // Other hits have no gap, and their distance is SAM's.
    let needs_text = |hit: &&Hit| {
        hit.distance > 0 && search.choices().has_edits
            || !reads[hit.pattern].letters.iter().all(|&it| base_of(it).is_some())
    };
    let region = |hit: &Hit| Region {
        document: hit.document,
        offsets: hit.offset..hit.offset + hit.length,
        is_reverse: false,
        label: Vec::new(),
    };
    let regions: Vec<_> = hits.iter().filter(needs_text).map(region).collect();
    let mut texts =
        if regions.is_empty() { Vec::new() } else { Region::texts(index, &regions)? }.into_iter();
    let mut rest = hits;
    for (number, read) in reads.iter().enumerate() {
        let own;
        (own, rest) = rest.split_at(rest.partition_point(|it| it.pattern == number));
        let (name, forward) = (read_name(read.name), Strand::of(index, read, false)?);
        if own.is_empty() {
            out.extend(
                [
                    &name,
                    format!("\t{UNMAPPED}\t*\t0\t0\t*\t*\t0\t0\t").as_bytes(),
                    &forward.columns,
                    b"\n",
                ]
                .concat(),
            );
        }
        let reverse = own
            .iter()
            .any(|it| it.is_reverse)
            .then(|| Strand::of(index, read, true))
            .transpose()?;
        let mut own: Vec<_> =
            own.iter().map(|hit| (hit, needs_text(&hit).then(|| texts.next()).flatten())).collect();
        if let Some(best) = (0..own.len()).min_by_key(|&it| own[it].0.distance) {
            own[..=best].rotate_right(1);
        }
        for (rank, (hit, text)) in own.into_iter().enumerate() {
            let strand = reverse.as_ref().filter(|_| hit.is_reverse).unwrap_or(&forward);
            let (cigar, differences) = match text {
                Some(text) => {
                    describe(&search.align(read.letters, hit, &text)?, &strand.columns, &text)
                }
                None => (format!("{}M", hit.length), hit.distance),
            };
            let flag = u32::from(hit.is_reverse) * REVERSE + u32::from(rank > 0) * SECONDARY;
            out.extend(&name);
            _ = write!(out, "\t{flag}\t");
            out.extend(index.document(hit.document)?.name);
            _ = write!(out, "\t{}\t255\t{cigar}\t*\t0\t0\t", hit.offset + 1);
            out.extend(&strand.columns);
            _ = writeln!(out, "\tNM:i:{differences}");
        }
    }
    Ok(())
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
