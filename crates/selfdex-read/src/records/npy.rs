//! The header of NumPy's `.npy` format. The usual crates bring a parser for all of Python's literals, and an array
//! of integers needs three keys.

use std::io::{self, Read, Write};

use crate::error::invalid;

pub const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: u32 = 1 << 16;
const WAY_OUT: &str = "save integers with `numpy.save`";

/// How a file stores its ids.
#[derive(Clone, Copy)]
pub struct Layout {
    pub id_bytes: usize,
    pub is_signed: bool,
    pub is_big_endian: bool,
    /// The number of ids, if the file states it.
    pub len: Option<u64>,
    /// The length of a row, in an array of two dimensions.
    pub row_len: Option<u64>,
}

/// Reads the header, from the magic number on.
pub fn read_header(stream: &mut dyn Read) -> io::Result<Layout> {
    let mut take = |len: usize| {
        let mut bytes = Vec::new();
        stream.take(len as u64).read_to_end(&mut bytes)?;
        let cut = || invalid("it ends inside its NumPy header; copy it again");
        if bytes.len() == len { Ok(bytes) } else { Err(cut()) }
    };
    let len_bytes = match take(MAGIC.len() + 2)?[MAGIC.len()] {
        1 => 2,
        2 | 3 => 4,
        version => {
            return Err(invalid(format!(
                "its NumPy format has the unknown version {version}; {WAY_OUT}"
            )));
        }
    };
    let len = take(len_bytes)?.iter().rfold(0, |len, &byte| len << 8 | u32::from(byte));
    let header = String::from_utf8_lossy(&take(len.min(MAX_HEADER_BYTES) as usize)?)
        .replace('"', "'")
        .replace(' ', "");
    let value = |key: &str, end: char| header.split_once(key).and_then(|it| it.1.split(end).next());
    let shape = value("'shape':(", ')')
        .map(|it| it.split_terminator(',').map(|it| it.trim_end_matches('L').parse().ok()));
    let shape: Option<Vec<u64>> =
        shape.and_then(Iterator::collect).filter(|_| len <= MAX_HEADER_BYTES);
    let malformed =
        || invalid(format!("its NumPy header is malformed; copy it again, or {WAY_OUT}"));
    let (len, row_len) = match shape.ok_or_else(malformed)?[..] {
        [len] => (len, None),
        [rows, row_len] if rows.min(row_len) > 1 && header.contains("'fortran_order':True") => {
            return Err(invalid(
                "its array is stored by columns; save `numpy.ascontiguousarray` of it",
            ));
        }
        [rows, row_len] => (rows.checked_mul(row_len).ok_or_else(malformed)?, Some(row_len)),
        ref other => {
            return Err(invalid(format!(
                "its array has {} dimensions; reshape it to one or two",
                other.len()
            )));
        }
    };
    match value("'descr':'", '\'').unwrap_or("records").as_bytes() {
        &[
            order @ (b'<' | b'>' | b'|' | b'='),
            sort @ (b'u' | b'i'),
            size @ (b'1' | b'2' | b'4' | b'8'),
        ] => Ok(Layout {
            id_bytes: usize::from(size - b'0'),
            is_signed: sort == b'i',
            is_big_endian: order == b'>',
            len: Some(len),
            row_len,
        }),
        [_, b'O'] => Err(invalid(
            "its array holds pickled objects; load it, and give it to Python's build_tokens",
        )),
        other => Err(invalid(format!(
            "its array holds '{}', not integers; {WAY_OUT}",
            other.escape_ascii()
        ))),
    }
}

/// Writes the header of an array of unsigned little-endian ids.
pub fn write_npy_header(id_bytes: u64, shape: &[u64], out: &mut dyn Write) -> io::Result<()> {
    let shape: String = shape.iter().map(|it| format!("{it}, ")).collect();
    let header =
        format!("{{'descr': '<u{id_bytes}', 'fortran_order': False, 'shape': ({shape}), }}");
    // The ids start at a multiple of 64 bytes.
    let len = (MAGIC.len() + 5 + header.len()).next_multiple_of(64) - MAGIC.len() - 4;
    out.write_all(&[MAGIC, &[1, 0], &(len as u16).to_le_bytes()].concat())?;
    writeln!(out, "{header:<0$}", len - 1)
}
