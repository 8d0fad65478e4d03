//! What a build is made of: new documents, and indexes that it takes whole.

use std::borrow::Cow;

use crate::bwt::Text;
use crate::collection::{CaseChanges, Documents};
use crate::error::Result;
use crate::external::SpooledText;
use crate::index::{Index, Segment};
use crate::store::Writer;

pub enum Portion {
    Text(SpooledText),
    /// An index, and the number of one of its segments.
    Stored(Index, usize),
}

/// A portion's own parts.
enum View<'a> {
    Text(&'a SpooledText),
    Stored(&'a Index, &'a Segment),
}

impl Portion {
    fn view(&self) -> View<'_> {
        match self {
            Self::Text(text) => View::Text(text),
            Self::Stored(index, number) => View::Stored(index, &index.segments.all[*number]),
        }
    }

    pub fn segment(&self) -> Option<&Segment> {
        if let View::Stored(_, segment) = self.view() { Some(segment) } else { None }
    }

    pub fn text(&self) -> Option<&SpooledText> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn documents(&self) -> usize {
        match self.view() {
            View::Text(text) => text.documents(),
            View::Stored(_, segment) => segment.documents.len(),
        }
    }

    pub fn text_len(&self) -> usize {
        match self.view() {
            View::Text(text) => text.len(),
            View::Stored(_, segment) => segment.documents.text_len(),
        }
    }
}

/// Each portion with its first position.
fn placed(portions: &[Portion]) -> impl Iterator<Item = (View<'_>, usize)> {
    portions.iter().scan(0, |next, portion| {
        Some((portion.view(), std::mem::replace(next, *next + portion.text_len())))
    })
}

/// Hands over each chunk of a text with its position.
fn scan(text: &SpooledText, mut position: usize, mut take: impl FnMut(&[u8], usize)) -> Result<()> {
    text.bytes.for_each_chunk(|chunk| {
        take(chunk, position);
        position += chunk.len();
        Ok(())
    })
}

pub fn write_documents(portions: &[Portion], out: &mut Writer) -> Result<()> {
    let starts = |take: &mut dyn FnMut(usize)| {
        placed(portions).try_for_each(|(portion, first)| {
            let mut take = |start: usize| take(first.wrapping_add(start));
            match portion {
                View::Text(text) => text.starts.visit(take)?,
                View::Stored(_, segment) => segment.documents.starts().for_each(&mut take),
            }
            Ok(())
        })
    };
    let sum = |of: fn(&Portion) -> usize| portions.iter().map(of).sum();
    Documents::write_all(&starts, sum(Portion::documents), sum(Portion::text_len), out)
}

pub fn case_changes(portions: &[Portion], take: &mut dyn FnMut(usize)) -> Result<()> {
    let mut changes = CaseChanges::default();
    for (portion, first) in placed(portions) {
        match portion {
            View::Text(text) => {
                scan(text, first, |chunk, position| changes.scan(chunk, position, take))?
            }
            View::Stored(_, segment) if segment.documents.text_len() == 0 => {}
            View::Stored(_, segment) => changes.copy(segment.catalog.case.as_ref(), first, take),
        }
    }
    Ok(())
}

pub fn newlines(portions: &[Portion], take: &mut dyn FnMut(usize)) -> Result<()> {
    for (portion, first) in placed(portions) {
        let mut among = |chunk: &[u8], position: usize| {
            memchr::memchr_iter(b'\n', chunk).for_each(|at| take(position + at));
        };
        match portion {
            View::Text(text) => scan(text, first, among)?,
            View::Stored(_, Segment { catalog, .. }) if catalog.lines.is_some() => {
                catalog
                    .lines
                    .iter()
                    .flat_map(|it| it.newlines())
                    .for_each(|at| take(first.wrapping_add(at)));
            }
            View::Stored(index, segment) => {
                let (start, mut position) = (segment.first_position as u64, first);
                for chunk in index
                    .text_chunks(start..start + segment.documents.text_len() as u64)?
                    .in_little_memory()
                {
                    let chunk = chunk?;
                    among(&chunk, position);
                    position += chunk.len();
                }
            }
        }
    }
    Ok(())
}

/// Gives `build` the text in memory. One that it owns is freed before the sort.
pub fn in_memory(text: Cow<SpooledText>, build: impl FnOnce(Text) -> Result<()>) -> Result<()> {
    let mut starts = text.starts.clone();
    starts.push(text.len())?;
    let (starts, raises_case, mut buffer) = (starts.into_vec()?, text.raises_case, Vec::new());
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
