//! Counts each pattern's hits by document.

use std::iter::Peekable;

use super::hits::{Hit, HitSource, Hits};
use crate::error::{Error, Result};
use crate::index::Index;
use crate::system::short_sort::sort_short;

/// With more documents than this, a table of them would take more time than sorting the hits.
const MAX_TALLIED_DOCUMENTS: usize = if cfg!(test) { 4 } else { 1 << 17 };

/// How often a pattern occurs in one document.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DocumentCount {
    /// The pattern's first hit in the document. It identifies both.
    pub first: Hit,
    /// The number of the pattern's hits in the document.
    pub count: u64,
}

/// A lazy iterator from [`Hits::count_by_document`]. It fails as [`Hits`] does.
#[derive(Debug)]
#[must_use = "hits are found only as they are read"]
pub struct DocumentCounts {
    hits: Peekable<Hits>,
    /// Set if the hits come in no order.
    tally: Option<DocumentTally>,
}

/// The counts of one pattern in the documents of one segment.
#[derive(Debug)]
struct DocumentTally {
    /// For each document: its index in `counts` plus one, or 0.
    slots: Vec<u32>,
    index: Index,
    /// Once all hits are read, the last document comes first.
    counts: Vec<DocumentCount>,
}

impl DocumentCounts {
    pub(super) fn new(mut hits: Hits) -> Self {
        let documents = hits.request.index.segments.documents;
        let tallies =
            matches!(hits.source, HitSource::Exact(_)) && documents <= MAX_TALLIED_DOCUMENTS;
        hits.request.is_sorted = !tallies;
        let tally = tallies.then(|| DocumentTally {
            slots: vec![0; documents],
            index: hits.request.index.clone(),
            counts: Vec::new(),
        });
        Self { hits: hits.peekable(), tally }
    }
}

/// Whether the error may have cut a pattern's hits short. The others are about a later pattern.
fn cuts_short(error: &Error) -> bool {
    !matches!(error, Error::OverBudget { .. } | Error::InvalidPattern { .. })
}

impl DocumentTally {
    /// Reads the rest of the hits of the pattern and the segment that `first` belongs to.
    fn fill(&mut self, first: Hit, hits: &mut Peekable<Hits>) -> Result<()> {
        let unit = self.index.unit();
        let end = (self.index.segments.of_position(unit * first.position as usize).positions().end
            / unit) as u64;
        let is_alike = |next: &Result<Hit>| {
            next.as_ref()
                .map_or_else(cuts_short, |it| it.pattern == first.pattern && it.position < end)
        };
        let (mut counts, mut hit) = (Vec::<DocumentCount>::new(), first);
        loop {
            let slot = &mut self.slots[hit.document as usize];
            match counts.get_mut((*slot as usize).wrapping_sub(1)) {
                Some(known) if known.first.offset < hit.offset => known.count += 1,
                Some(known) => *known = DocumentCount { first: hit, count: known.count + 1 },
                None => {
                    counts.push(DocumentCount { first: hit, count: 1 });
                    *slot = counts.len() as u32;
                }
            }
            let Some(next) = hits.next_if(is_alike) else { break };
            hit = next?;
        }
        counts.iter().for_each(|it| self.slots[it.first.document as usize] = 0);
        sort_short(&mut counts, |it| [!it.first.document as usize, 0]);
        self.counts = counts;
        Ok(())
    }
}

impl Iterator for DocumentCounts {
    type Item = Result<DocumentCount>;

    fn next(&mut self) -> Option<Self::Item> {
        let Self { hits, tally } = self;
        if let Some(tally) = tally {
            if tally.counts.is_empty()
                && let Err(error) = hits.next()?.and_then(|first| tally.fill(first, hits))
            {
                return Some(Err(error));
            }
            return tally.counts.pop().map(Ok);
        }
        Some(hits.next()?.and_then(|first| {
            let is_alike = |it: &Hit| (it.pattern, it.document) == (first.pattern, first.document);
            let mut count = 1;
            while let Some(next) = hits.next_if(|it| it.as_ref().map_or_else(cuts_short, is_alike))
            {
                next?;
                count += 1;
            }
            Ok(DocumentCount { first, count })
        }))
    }
}
