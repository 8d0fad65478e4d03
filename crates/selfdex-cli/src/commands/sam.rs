//! `locate --sam`: gathers the hits of whole reads, for the library to write.

use anyhow::Result;
use selfdex::{Hit, Hits, Search};
use selfdex_read::internal::{SamRead, write_sam_records};

use crate::output::Output;
use crate::patterns::Pattern;

/// Once so many hits are gathered, they are written at the end of their read.
const HITS_PER_WRITE: usize = 1 << 12;

/// Writes the records of a batch, and sets the flag of each read that has a hit. After an error the caller tries
/// the reads after the last flag again, so none of those is written.
pub fn write_batch(
    search: &Search,
    batch: &[Pattern],
    hits: Hits,
    has_hits: &mut [bool],
    output: &mut Output,
) -> Result<()> {
    let (mut gathered, mut written) = (Vec::<Hit>::new(), 0);
    let mut write = |gathered: &mut Vec<Hit>, end: usize| {
        let reads = batch[written..end].iter().map(|it| SamRead {
            name: it.label(),
            letters: it.as_ref(),
            qualities: it.qualities.as_deref(),
        });
        for hit in &mut *gathered {
            has_hits[hit.pattern] = true;
            hit.pattern -= written;
        }
        let mut records = Vec::new();
        write_sam_records(
            search,
            &reads.collect::<Vec<_>>(),
            &std::mem::take(gathered),
            &mut records,
        )?;
        written = end;
        output.bytes(&records)
    };
    for hit in hits {
        let hit = hit?;
        if let Some(last) = gathered.last().map(|it| it.pattern)
            && last != hit.pattern
            && gathered.len() >= HITS_PER_WRITE
        {
            write(&mut gathered, last + 1)?;
        }
        gathered.push(hit);
    }
    write(&mut gathered, batch.len())
}
