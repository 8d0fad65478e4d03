//! Checks the counts in pages of delta-encoded strings. The parquet crate allocates whatever such a count states,
//! and a failed allocation ends the process.

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescriptor;

/// The number of lengths that the crate will allocate for a page. `None` if the page cannot hold what it states.
pub fn lengths_in(page: &Page, column: &ColumnDescriptor) -> Option<u64> {
    let lists = match page.encoding() {
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        // The lengths of the prefixes, and then those of the suffixes.
        Encoding::DELTA_BYTE_ARRAY => 2,
        _ => return Some(0),
    };
    let mut bytes = values_of(page, column)?;
    (0..lists).map(|_| skip_list(&mut bytes, page.num_values().into())).sum()
}

/// What follows the page's levels.
fn values_of<'a>(page: &'a Page, column: &ColumnDescriptor) -> Option<&'a [u8]> {
    match page {
        Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
            buf.get(*def_levels_byte_len as usize + *rep_levels_byte_len as usize..)
        }
        Page::DataPage { buf, num_values, def_level_encoding, rep_level_encoding, .. } => {
            let levels = [
                (column.max_rep_level(), rep_level_encoding),
                (column.max_def_level(), def_level_encoding),
            ];
            levels.into_iter().filter(|it| it.0 > 0).try_fold(&buf[..], |rest, (most, encoding)| {
                rest.get(
                    match encoding {
                        Encoding::RLE => 4 + u32::from_le_bytes(*rest.first_chunk()?) as usize,
                        _ => (*num_values as usize * (most.ilog2() as usize + 1)).div_ceil(8),
                    }..,
                )
            })
        }
        Page::DictionaryPage { .. } => None,
    }
}

/// Passes over a list in DELTA_BINARY_PACKED, and gives its length unless that is above `most`. A list has a header
/// with its first value, and then blocks: the least delta, each miniblock's width in bits, and the miniblocks.
fn skip_list(bytes: &mut &[u8], most: u64) -> Option<u64> {
    let [block_len, miniblocks, len, _first] = [(); 4].map(|()| varint(bytes));
    let (miniblocks, len) = (miniblocks?, len.filter(|&it| it <= most)?);
    let (miniblock_len, mut left) = (block_len?.checked_div(miniblocks)?, len.saturating_sub(1));
    while left > 0 {
        varint(bytes)?;
        let mut packed = 0_u64;
        for &width in bytes.split_off(..miniblocks as usize)?.iter() {
            packed = packed.checked_add(if left > 0 {
                miniblock_len.checked_mul(width.into())? / 8
            } else {
                0
            })?;
            left = left.saturating_sub(miniblock_len);
        }
        *bytes = bytes.get(packed as usize..).unwrap_or_default();
    }
    Some(len)
}

/// ULEB128.
pub fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}
