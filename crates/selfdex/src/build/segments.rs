//! What a build is made of: new documents, and indexes that it takes whole.

use std::borrow::Cow;

use crate::blockwise::SpooledText;
use crate::collection::{CaseChanges, Documents};
use crate::construct::Text;
use crate::error::Result;
use crate::index::{Index, Member};
use crate::store::Writer;

pub enum Segment {
    Text(SpooledText),
    /// An index, and the number of one of its members.
    Stored(Index, usize),
}

/// A segment's own parts.
enum View<'a> {
    Text(&'a SpooledText),
    Stored(&'a Index, &'a Member),
}

impl Segment {
    fn view(&self) -> View<'_> {
        match self {
            Self::Text(text) => View::Text(text),
            Self::Stored(index, number) => View::Stored(index, &index.members.all[*number]),
        }
    }

    pub fn member(&self) -> Option<&Member> {
        if let View::Stored(_, member) = self.view() { Some(member) } else { None }
    }

    pub fn text(&self) -> Option<&SpooledText> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn documents(&self) -> usize {
        match self.view() {
            View::Text(text) => text.documents(),
            View::Stored(_, member) => member.documents.len(),
        }
    }

    pub fn text_len(&self) -> usize {
        match self.view() {
            View::Text(text) => text.len(),
            View::Stored(_, member) => member.documents.text_len(),
        }
    }
}

/// Each segment with its first position.
fn placed(segments: &[Segment]) -> impl Iterator<Item = (View<'_>, usize)> {
    segments.iter().scan(0, |next, segment| {
        Some((segment.view(), std::mem::replace(next, *next + segment.text_len())))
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

pub fn write_documents(segments: &[Segment], out: &mut Writer) -> Result<()> {
    let starts = |take: &mut dyn FnMut(usize)| {
        placed(segments).try_for_each(|(segment, first)| {
            let mut take = |start: usize| take(first.wrapping_add(start));
            match segment {
                View::Text(text) => text.starts.visit(take)?,
                View::Stored(_, member) => member.documents.starts().for_each(&mut take),
            }
            Ok(())
        })
    };
    let sum = |of: fn(&Segment) -> usize| segments.iter().map(of).sum();
    Documents::write_all(&starts, sum(Segment::documents), sum(Segment::text_len), out)
}

pub fn case_changes(segments: &[Segment], take: &mut dyn FnMut(usize)) -> Result<()> {
    let mut changes = CaseChanges::default();
    for (segment, first) in placed(segments) {
        match segment {
            View::Text(text) => {
                scan(text, first, |chunk, position| changes.scan(chunk, position, take))?
            }
            View::Stored(_, member) if member.documents.text_len() == 0 => {}
            View::Stored(_, member) => changes.copy(member.catalog.case.as_ref(), first, take),
        }
    }
    Ok(())
}

pub fn newlines(segments: &[Segment], take: &mut dyn FnMut(usize)) -> Result<()> {
    for (segment, first) in placed(segments) {
        let mut among = |chunk: &[u8], position: usize| {
            memchr::memchr_iter(b'\n', chunk).for_each(|at| take(position + at));
        };
        match segment {
            View::Text(text) => scan(text, first, among)?,
            View::Stored(_, Member { catalog, .. }) if catalog.lines.is_some() => {
                catalog
                    .lines
                    .iter()
                    .flat_map(|it| it.newlines())
                    .for_each(|at| take(first.wrapping_add(at)));
            }
            View::Stored(index, member) => {
                let (start, mut position) = (member.first_position as u64, first);
                for chunk in index
                    .text_chunks(start..start + member.documents.text_len() as u64)?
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
