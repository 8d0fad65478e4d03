//! Builds the plain suffix array. The sorter's entries are converted to positions in their own
//! memory.

use std::borrow::Cow;

use bytemuck::Pod;

use crate::alphabet::Alphabet;
use crate::bits::{PackedBuilder, width_of};
use crate::bwt::{
    self, Job, Letter, MemoryAllowance, SaEntry, SortedSuffixes, Stage, SuffixArrayConsumer, Text,
};
use crate::error::Result;
use crate::options::{Kind, Options};
use crate::store::Writer;
use crate::system::allocate::reserve;

pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
    let (job, is_packed) = (job.holding(text.memory())?, options.kind() == Kind::SaPacked);
    let Text { bytes, starts } = text;
    if is_packed {
        let rows = bytes.len() + starts.len() - 1;
        job.allowance.check(
            rows * bwt::entry_bytes(rows)
                + bytes.len() * width_of(bytes.len().saturating_sub(1)) / 8,
        )?;
    }
    let alphabet = Alphabet::of(&bytes, starts.len() - 1);
    let mut suffixes = Writer::default();
    let store = SuffixWriter { starts, is_packed, job, out: &mut suffixes };
    bwt::sort(Text { bytes: Cow::Borrowed(&bytes), starts }, &alphabet, job, store)?;

    // The text is written first, so that its buffer is freed before the suffixes are in memory
    // twice.
    let bytes = match bytes {
        Cow::Owned(bytes) => bytes,
        Cow::Borrowed(bytes) => {
            let mut own = Vec::new();
            reserve(&mut own, bytes.len())?;
            own.extend(bytes);
            own
        }
    };
    out.section("text", bytes);
    out.append(suffixes);
    Ok(())
}

/// Receives the sorted suffixes, and writes those that do not start with a separator.
struct SuffixWriter<'a> {
    starts: &'a [usize],
    is_packed: bool,
    job: Job<'a>,
    out: &'a mut Writer,
}

impl SuffixArrayConsumer for SuffixWriter<'_> {
    type Output = ();

    fn consume<L: Letter, E: SaEntry>(
        self,
        sorted: SortedSuffixes<L, E>,
        _: MemoryAllowance,
    ) -> Result<()> {
        self.job.start(Stage::Encoding)?;
        let SortedSuffixes { letters, entries: mut buffer } = sorted;
        let (entries, documents) = (&mut *buffer, letters.documents());
        let len = entries.len() - documents;
        for row in 0..len {
            let (document, offset) = letters.resolve(entries[documents + row].index());
            entries[row] = E::new(self.starts[document] + offset);
        }
        drop(letters);
        if self.is_packed {
            let positions = entries[..len].iter().map(|entry| entry.index());
            PackedBuilder::collect(positions, len.saturating_sub(1))?.write(self.out, "suffixes");
        } else if super::fits_32_bits(len) {
            pack_to_32_bits(&mut entries[..len]);
            self.out.section("suffixes", buffer.shrink_to::<u32>(len));
        } else {
            self.out.section("suffixes", buffer.shrink_to::<u64>(len));
        }
        Ok(())
    }
}

/// Moves the entries, as 32-bit numbers, to the start of their memory.
fn pack_to_32_bits<E: SaEntry + Pod>(entries: &mut [E]) {
    for row in 0..entries.len() {
        bytemuck::cast_slice_mut::<_, u32>(entries)[row] = entries[row].index() as u32;
    }
}
