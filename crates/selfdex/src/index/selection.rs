//! Keeps an index's searches to some of its documents.

use std::ops::Range;
use std::sync::Arc;

use super::Index;
use crate::error::Result;

const DOCUMENTS_PER_STOP_CHECK: usize = 1 << 8;

/// The documents that searches see, as ascending ranges of numbers and of positions.
pub struct Selection {
    documents: Vec<Range<usize>>,
    positions: Vec<Range<usize>>,
    bytes: usize,
}

fn holds(ranges: &[Range<usize>], value: usize) -> bool {
    ranges.get(ranges.partition_point(|it| it.end <= value)).is_some_and(|it| it.start <= value)
}

fn add_document(ranges: &mut Vec<Range<usize>>, number: usize) {
    let start = ranges.pop_if(|last| last.end == number).map_or(number, |it| it.start);
    ranges.push(start..number + 1);
}

/// Searching only some documents.
impl Index {
    /// A handle to the same index whose searches see only the documents for which `is_wanted` returns
    /// true. It is called once for each document that is searched so far, with its number and name.
    ///
    /// Documents keep their numbers, and all of them can still be listed and extracted. Counts then
    /// take time for each hit: they come from locating, or from scanning the wanted documents if
    /// that is quicker.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("spell.txt", "abracadabra")?;
    /// builder.add("snake.md", "cobra")?;
    /// let index = builder.build()?.filter(|_, name| name.ends_with(b".md"))?;
    /// assert_eq!(index.count("bra")?, 1);
    /// assert!(index.searched_documents().eq([1]));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`](crate::Error::Damaged) if a name cannot be read. Searches of the handle
    /// fail with [`Error::MissingParts`](crate::Error::MissingParts) if the index only counts.
    pub fn filter(&self, mut is_wanted: impl FnMut(u64, &[u8]) -> bool) -> Result<Self> {
        self.select(&mut is_wanted)
    }

    fn select(&self, is_wanted: &mut dyn FnMut(u64, &[u8]) -> bool) -> Result<Self> {
        self.verifier().before_query()?;
        let mut wanted = Vec::new();
        for number in self.searched_ranges().into_iter().flatten() {
            if number % DOCUMENTS_PER_STOP_CHECK == 0 {
                self.stop.check_stop()?;
            }
            if is_wanted(number as u64, &self.name_of(number)?) {
                add_document(&mut wanted, number);
            }
        }
        Ok(self.with_ranges(wanted))
    }

    /// A handle whose searches see only the documents with these ascending numbers.
    pub(crate) fn with_documents(&self, numbers: &[u64]) -> Self {
        let mut wanted = Vec::new();
        numbers.iter().for_each(|&number| add_document(&mut wanted, number as usize));
        self.with_ranges(wanted)
    }

    fn with_ranges(&self, documents: Vec<Range<usize>>) -> Self {
        if documents.first().map_or(0, Range::len) as u64 == self.document_count() {
            return self.clone();
        }
        let positions_of =
            |it: &Range<usize>| self.positions(it.start).start..self.positions(it.end - 1).end;
        let positions: Vec<_> = documents.iter().map(positions_of).collect();
        let bytes = positions.iter().map(Range::len).sum();
        Self {
            selection: Some(Arc::new(Selection { documents, positions, bytes })),
            ..self.clone()
        }
    }

    /// The numbers of the documents that searches see, in order: all, unless the handle comes from
    /// [`Index::filter`], which has an example.
    pub fn searched_documents(&self) -> impl Iterator<Item = u64> + use<> {
        self.searched_ranges().into_iter().flatten().map(|it| it as u64)
    }

    /// Whether searches see the document with this number.
    #[doc(hidden)]
    pub fn searches_document(&self, number: u64) -> bool {
        self.selection.as_ref().is_none_or(|it| holds(&it.documents, number as usize))
    }

    /// A handle whose searches see all documents again.
    #[doc(hidden)]
    #[must_use]
    pub fn unfiltered(&self) -> Self {
        Self { selection: None, ..self.clone() }
    }

    fn searched_ranges(&self) -> Vec<Range<usize>> {
        let all = || std::iter::once(0..self.document_count() as usize).collect();
        self.selection.as_ref().map_or_else(all, |it| it.documents.clone())
    }

    /// Whether searches see only some documents.
    #[doc(hidden)]
    pub fn is_filtered(&self) -> bool {
        self.selection.is_some()
    }

    /// Whether searches see the text at this position.
    #[inline]
    pub(crate) fn searches(&self, position: usize) -> bool {
        self.selection.as_ref().is_none_or(|it| holds(&it.positions, position))
    }

    /// The first position from `position` on that searches see, or else the length of the text.
    pub(crate) fn next_searched(&self, position: usize) -> usize {
        let Some(Selection { positions, .. }) = self.selection.as_deref() else { return position };
        let mut later = positions[positions.partition_point(|it| it.end <= position)..].iter();
        later.find(|it| !it.is_empty()).map_or(self.text_len(), |it| it.start.max(position))
    }

    pub(crate) fn searched_bytes(&self) -> usize {
        self.selection.as_ref().map_or(self.text_len(), |it| it.bytes)
    }
}
