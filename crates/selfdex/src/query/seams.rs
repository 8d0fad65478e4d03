//! Finds the matches that a segment cannot see, because they reach over a seam between two
//! fragments of a document.
//!
//! The text within some *radius* of each seam is extracted and indexed. The inner half of such a
//! window is its *core*. If no match can span a quarter of a window, then the segments are right
//! about all hits that start outside the cores, and the windows about all that start inside.

use std::ops::Range;
use std::sync::Arc;

use super::extract;
use super::view::SegmentView;
use crate::collection::Span;
use crate::error::Result;
use crate::index::{Index, SeamWindows};
use crate::system::allocate::zeroed;

const FIRST_RADIUS: usize = if cfg!(test) { 40 } else { 128 };
const GROWTH: usize = 8;
/// The bytes beside a match that decide about it: a character, after a byte-order mark.
const MARGIN: usize = 8;

pub struct SeamArea {
    pub windows: Arc<SeamWindows>,
    /// The positions of the cores, in ascending order. Cores may overlap.
    pub cores: Vec<Range<usize>>,
}

impl SeamArea {
    /// Windows that are wide enough for a search, or `None` if the index has no seams. `blocks` tells
    /// whether no match can contain some text whole.
    pub fn new(index: &Index, blocks: &dyn Fn(&[u8]) -> bool) -> Result<Option<Self>> {
        if index.seams().is_empty() {
            return Ok(None);
        }
        let whole_of = |&seam: &usize| index.containing(seam).holding(seam);
        let documents = index.seams().iter().map(whole_of).collect::<Result<Vec<_>>>()?;
        let (mut radius, mut caches) = (FIRST_RADIUS, index.segments.seam_windows.iter());
        loop {
            let cache = caches.next();
            let windows = match cache.and_then(|it| it.get()) {
                Some(known) => known.clone(),
                None => Arc::new(windows_of(index, &documents, radius)?),
            };
            cache.iter().for_each(|it| _ = it.set(windows.clone()));
            let seams =
                || index.seams().iter().zip(&documents).map(|(&seam, it)| (seam, &it.positions));
            if seams().all(|(seam, whole)| is_wide_enough(&windows, seam, whole, radius, blocks)) {
                let cores = seams().map(|(seam, whole)| around(seam, radius / 2, whole)).collect();
                return Ok(Some(Self { windows, cores }));
            }
            radius *= GROWTH;
        }
    }

    /// The position in the index of a position in the windows, if that lies in a core that is searched.
    pub fn position_of(&self, index: &Index, offset: usize) -> Option<usize> {
        let windows = &self.windows.windows;
        let (positions, first) = &windows[windows.partition_point(|it| it.1 <= offset) - 1];
        let position = positions.start + (offset - first);
        (is_in_core(&self.cores, position) && index.searches(position)).then_some(position)
    }
}

pub fn is_in_core(cores: &[Range<usize>], position: usize) -> bool {
    cores.get(cores.partition_point(|it| it.end <= position)).is_some_and(|it| it.start <= position)
}

fn around(seam: usize, radius: usize, whole: &Range<usize>) -> Range<usize> {
    seam.saturating_sub(radius).max(whole.start)..(seam + radius).min(whole.end)
}

/// Whether each quarter of a seam's window blocks all matches, or reaches the document's edge.
fn is_wide_enough(
    SeamWindows { windows, text, .. }: &SeamWindows,
    seam: usize,
    whole: &Range<usize>,
    radius: usize,
    blocks: &dyn Fn(&[u8]) -> bool,
) -> bool {
    let (positions, first) = &windows[windows.partition_point(|it| it.0.end <= seam)];
    let starts = (0..4).filter_map(|quarter| (seam + quarter * radius / 2).checked_sub(radius));
    let mut inner = starts.filter(|&start| whole.start < start && start + radius / 2 < whole.end);
    inner.all(|start| {
        blocks(&text[first + (start - positions.start)..][MARGIN..radius / 2 - MARGIN])
    })
}

/// Extracts and indexes the windows. `documents` has the document of each seam.
fn windows_of(index: &Index, documents: &[Span], radius: usize) -> Result<SeamWindows> {
    let (mut spans, mut joined, mut cut, mut len) = (Vec::<Span>::new(), Vec::new(), Vec::new(), 0);
    for (&seam, Span { document, positions: whole }) in index.seams().iter().zip(documents) {
        let mut positions = around(seam, radius, whole);
        match spans
            .pop_if(|last| last.document == *document && positions.start <= last.positions.end)
        {
            Some(last) => {
                (positions.start, len) = (last.positions.start, len - last.positions.len())
            }
            None => [&mut joined, &mut cut].into_iter().for_each(|starts| starts.push(len)),
        }
        cut.push(len + (seam - positions.start));
        len += positions.len();
        spans.push(Span { document: *document, positions });
    }
    let mut text = extract::spans(index, None, &spans)?;
    if index.ignores_case() {
        text.make_ascii_uppercase();
    }
    let windows = spans.into_iter().map(|it| it.positions).zip(joined.iter().copied()).collect();
    let [joined, cut] =
        [joined, cut].map(|starts| index.index_excerpts(&text, &[&starts[..], &[len]].concat()));
    Ok(SeamWindows { windows, text, joined: joined?, cut: cut? })
}

/// The hits of normalized patterns that cross a seam, as a pattern's number and a position, in the
/// order of the patterns.
pub fn crossing_hits(index: &Index, patterns: &[&[u8]]) -> Result<Vec<(usize, usize)>> {
    let longest = patterns.iter().map(|it| it.len()).max().unwrap_or(0);
    let Some(area) = SeamArea::new(index, &|text| text.len() >= longest)? else {
        return Ok(Vec::new());
    };
    let joined = index.with_segments(area.windows.joined.clone());
    let (view, seams, mut all) =
        (SegmentView::new(&joined, joined.segments.first()), index.seams(), Vec::new());
    for range in view.find(patterns, usize::MAX)? {
        let mut offsets = zeroed(range.len)?;
        view.resolve(&[range], &mut offsets)?;
        let crosses = |&position: &usize| {
            let next_seam = seams.get(seams.partition_point(|&it| it <= position));
            next_seam.is_some_and(|&it| it < position + patterns[range.pattern].len())
        };
        let positions = offsets.into_iter().filter_map(|it| area.position_of(index, it));
        all.extend(positions.filter(crosses).map(|position| (range.pattern, position)));
    }
    Ok(all)
}
