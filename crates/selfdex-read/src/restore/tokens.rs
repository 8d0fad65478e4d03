//! Writes documents of tokens as the file that they came from: flat, or a NumPy array.

use std::io::{self, Write};

use selfdex::Index;

use super::plan::OutputFile;
use crate::records::write_npy_header;

const TOKENS_PER_EXTRACTION: u64 = 1 << 20;

/// An array has rows again only without an end token, since padding is not kept.
pub fn write(
    index: &Index,
    token_bytes: u64,
    OutputFile { documents, origin, .. }: &OutputFile,
    out: &mut dyn Write,
    progress: &mut dyn FnMut(u64),
) -> io::Result<()> {
    let length_of = |number| index.document(number).map(|it| it.length).map_err(io::Error::other);
    // The end token may be the only id that does not fit the index's size.
    let id_bytes = if origin.end_token > Some(u16::MAX.into()) { 4 } else { token_bytes };
    if let Some(dimensions) = origin.dimensions {
        let (count, len) = (
            documents.end - documents.start,
            documents.clone().map(length_of).sum::<io::Result<u64>>()?,
        );
        let shape = match origin.end_token {
            None if dimensions == 2 => vec![count, len / count.max(1)],
            None => vec![len],
            Some(_) => vec![len + count],
        };
        write_npy_header(id_bytes, &shape, out)?;
    }
    let mut write = |id: u64| out.write_all(&id.to_le_bytes()[..id_bytes as usize]);
    for number in documents.clone() {
        for start in (0..length_of(number)?).step_by(TOKENS_PER_EXTRACTION as usize) {
            let ids = index
                .extract_tokens(number, start..start + TOKENS_PER_EXTRACTION)
                .map_err(io::Error::other)?;
            ids.iter().try_for_each(|&id| write(id.into()))?;
            progress(ids.len() as u64 * token_bytes);
        }
        origin.end_token.map_or(Ok(()), &mut write)?;
    }
    Ok(())
}
