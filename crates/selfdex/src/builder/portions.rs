//! Portions, the inputs of a build: new documents, or segments of indexes that are merged in.

use std::borrow::Cow;
use std::ops::Range;

use crate::bwt::Text;
use crate::collection::{CaseChanges, CatalogBuilder, Documents};
use crate::error::Result;
use crate::external::SpooledText;
use crate::index::{Index, Segment};
use crate::options::Options;
use crate::store::{Scratch, Writer};

pub enum Portion {
    /// Consecutive new documents.
    Text(SpooledText),
    /// An index, and the number of one of its segments.
    Stored(Index, usize),
}

/// A borrowed [`Portion`], with its segment looked up.
enum PortionView<'a> {
    Text(&'a SpooledText),
    Stored(&'a Index, &'a Segment),
}

impl Portion {
    fn view(&self) -> PortionView<'_> {
        match self {
            Self::Text(text) => PortionView::Text(text),
            Self::Stored(index, number) => PortionView::Stored(index, &index.segments.all[*number]),
        }
    }

    pub fn segment(&self) -> Option<&Segment> {
        if let PortionView::Stored(_, segment) = self.view() { Some(segment) } else { None }
    }

    pub fn text(&self) -> Option<&SpooledText> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The portion as an engine stores it: with each document back to front, if it is of tokens.
    pub fn into_stored_order(self, options: &Options, scratch: &Scratch) -> Result<Self> {
        match self {
            Self::Text(text) if options.token_code().is_some() => {
                text.reversed(scratch).map(Self::Text)
            }
            other => Ok(other),
        }
    }

    pub fn documents(&self) -> usize {
        match self.view() {
            PortionView::Text(text) => text.documents(),
            PortionView::Stored(_, segment) => segment.documents.len(),
        }
    }

    pub fn text_len(&self) -> usize {
        match self.view() {
            PortionView::Text(text) => text.len(),
            PortionView::Stored(_, segment) => segment.documents.text_len(),
        }
    }

    /// Passes the portion's text to `take` in chunks. A segment's text is extracted.
    pub fn for_each_chunk(&self, take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        match self.view() {
            PortionView::Text(text) => text.bytes.for_each_chunk(take),
            PortionView::Stored(index, segment) => {
                let Range { start, end } = segment.positions();
                let chunks = index.text_chunks(start as u64..end as u64)?;
                chunks.without_lf_table().try_for_each(|chunk| take(&chunk?))
            }
        }
    }
}

/// Each portion with its first position in the joined text.
fn with_positions(portions: &[Portion]) -> impl Iterator<Item = (PortionView<'_>, usize)> {
    portions.iter().scan(0, |next, portion| {
        Some((portion.view(), std::mem::replace(next, *next + portion.text_len())))
    })
}

/// Calls `take` with each chunk of a text and the chunk's position. The text starts at `position`.
fn scan(text: &SpooledText, mut position: usize, mut take: impl FnMut(&[u8], usize)) -> Result<()> {
    text.bytes.for_each_chunk(|chunk| {
        take(chunk, position);
        position += chunk.len();
        Ok(())
    })
}

/// Writes the document boundaries of the joined text.
pub fn write_documents(portions: &[Portion], out: &mut Writer) -> Result<()> {
    let starts = |take: &mut dyn FnMut(usize)| {
        with_positions(portions).try_for_each(|(portion, first)| {
            let mut take = |start: usize| take(first.wrapping_add(start));
            match portion {
                PortionView::Text(text) => text.starts.visit(take)?,
                PortionView::Stored(_, segment) => segment.documents.starts().for_each(&mut take),
            }
            Ok(())
        })
    };
    let sum = |of: fn(&Portion) -> usize| portions.iter().map(of).sum();
    Documents::write_all(&starts, sum(Portion::documents), sum(Portion::text_len), out)
}

/// Calls `take` with each position of the joined text at which the letter case changes.
pub fn case_changes(portions: &[Portion], take: &mut dyn FnMut(usize)) -> Result<()> {
    let mut changes = CaseChanges::default();
    for (portion, first) in with_positions(portions) {
        match portion {
            PortionView::Text(text) => {
                scan(text, first, |chunk, position| changes.scan(chunk, position, take))?
            }
            PortionView::Stored(_, segment) if segment.documents.text_len() == 0 => {}
            PortionView::Stored(_, segment) => {
                changes.copy(segment.catalog.case.as_ref(), first, take)
            }
        }
    }
    Ok(())
}

/// Calls `take` with the position of each newline of the joined text. A segment without a line
/// table is extracted to find them.
pub fn newlines(portions: &[Portion], take: &mut dyn FnMut(usize)) -> Result<()> {
    let mut position = 0usize;
    for portion in portions {
        if let Some(table) = portion.segment().and_then(|it| it.catalog.lines.as_ref()) {
            table.newlines().for_each(|at| take(position.wrapping_add(at)));
            position += portion.text_len();
            continue;
        }
        portion.for_each_chunk(&mut |chunk| {
            memchr::memchr_iter(b'\n', chunk).for_each(|at| take(position + at));
            position += chunk.len();
            Ok(())
        })?;
    }
    Ok(())
}

/// Calls `build` with the text in memory. An owned text is handed over, so that it can be freed
/// before the suffix array is allocated.
pub fn in_memory(text: Cow<SpooledText>, build: impl FnOnce(Text) -> Result<()>) -> Result<()> {
    let (starts, raises_case, mut buffer) = (text.starts_with_end()?, text.raises_case, Vec::new());
    let mut bytes = match text {
        Cow::Owned(SpooledText { bytes, starts, .. }) => {
            drop(starts);
            let mut bytes = bytes.into_vec()?;
            bytes.shrink_to_fit();
            Cow::Owned(bytes)
        }
        Cow::Borrowed(text) => Cow::Borrowed(text.bytes.read(0..text.len(), &mut buffer)?),
    };
    if raises_case {
        bytes.to_mut().make_ascii_uppercase();
    }
    build(Text { bytes, starts: &starts })
}

/// The portions that are new documents.
pub fn texts(portions: &mut [Portion]) -> impl DoubleEndedIterator<Item = &mut SpooledText> {
    portions
        .iter_mut()
        .filter_map(|it| if let Portion::Text(text) = it { Some(text) } else { None })
}

/// Moves the new documents and the catalog to temporary files.
pub fn spill(
    portions: &mut [Portion],
    catalog: &mut CatalogBuilder,
    scratch: &Scratch,
) -> Result<()> {
    texts(portions).try_for_each(|text| text.spill(scratch))?;
    catalog.spill(scratch)
}
