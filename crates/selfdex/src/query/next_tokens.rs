//! Counts the tokens that follow a pattern. The documents are stored back to front, so the BWT in the pattern's SA
//! interval has the first byte of each such token, and a backward-search step leads to its next byte.

use std::collections::BTreeMap;
use std::ops::Range;

use super::branch::Branches;
use super::stream::Hits;
use super::view::SegmentView;
use super::{combine, extract};
use crate::alphabet::{SEPARATOR, Symbol};
use crate::collection::Span;
use crate::engine::{BackwardStepper, with_reversed};
use crate::error::Result;
use crate::index::Index;
use crate::tokens::TokenCode;

const STEPS_PER_BATCH: usize = 1 << 11;
const HITS_PER_BATCH: usize = 1 << 14;

/// Ids with their counts.
type Counts = Vec<(u32, u64)>;

/// For each pattern, each token that follows it, with its count.
pub fn count(index: &Index, code: TokenCode, patterns: &[&[u8]]) -> Result<Vec<Counts>> {
    if index.is_filtered() {
        return patterns.iter().map(|pattern| by_locating(index, code, pattern)).collect();
    }
    let mut all = as_stored(index, code, patterns)?;
    if index.is_as_stored() && index.segments.all.len() == 1 {
        return Ok(all);
    }
    let removed =
        index.removals().map(|it| as_stored(&it, code, patterns)).transpose()?.unwrap_or_default();
    for (number, counts) in all.iter_mut().enumerate() {
        let mut totals = BTreeMap::<u32, u64>::new();
        let crossing = across_seams(index, code, patterns[number])?.into_iter().map(|id| (id, 1));
        counts
            .drain(..)
            .chain(crossing)
            .for_each(|(id, count)| *totals.entry(id).or_default() += count);
        for &(id, count) in removed.get(number).into_iter().flatten() {
            let total = totals.entry(id).or_default();
            *total = combine::subtract(index, *total, count)?;
        }
        counts.extend(totals.into_iter().filter(|it| it.1 > 0));
    }
    Ok(all)
}

/// The counts of all segments, in which an id comes once for each segment that has it.
fn as_stored(index: &Index, code: TokenCode, patterns: &[&[u8]]) -> Result<Vec<Counts>> {
    let mut all = vec![Counts::new(); patterns.len()];
    for stepper in SegmentView::all(index).filter_map(|it| it.reversed_stepper()) {
        let filled: Vec<_> = patterns.iter().copied().filter(|it| !it.is_empty()).collect();
        let mut intervals =
            with_reversed(&filled, |reversed| stepper.intervals(reversed)).into_iter();
        let mut nodes = Vec::new();
        for (pattern, bytes) in patterns.iter().enumerate() {
            let rows = (!bytes.is_empty()).then(|| intervals.next()).flatten();
            let rows = rows.unwrap_or(0..stepper.alphabet().total_rows());
            nodes.extend((!rows.is_empty()).then_some(Node { pattern, id: 0, rows }));
        }
        for offset in 0..code.len() {
            index.stop.check_stop()?;
            nodes = children(stepper, code, offset, &nodes);
        }
        nodes.into_iter().for_each(|it| all[it.pattern].push((it.id, it.rows.len() as u64)));
    }
    Ok(all)
}

/// A pattern with the start of a token after it.
struct Node {
    pattern: usize,
    /// The start of the id, from the token's bytes so far.
    id: u32,
    rows: Range<usize>,
}

/// The nodes that one more byte leads to. `offset` is that byte's in its token.
fn children(
    stepper: &dyn BackwardStepper,
    code: TokenCode,
    offset: usize,
    nodes: &[Node],
) -> Vec<Node> {
    let alphabet = stepper.alphabet();
    let symbols: Vec<Symbol> = code.bytes_at(offset).filter_map(|it| alphabet.symbol(it)).collect();
    let (mut children, mut branches, mut steps) = (Vec::new(), Branches::default(), 0);
    for (number, node) in nodes.iter().enumerate() {
        steps += branches.queue(stepper, number, node.rows.clone(), &symbols);
        if steps >= STEPS_PER_BATCH || number + 1 == nodes.len() {
            steps = 0;
            branches.run(stepper, |parent, step| {
                let Node { pattern, id, .. } = nodes[parent];
                let id = code.with_byte(id, offset, alphabet.byte(step.symbol));
                children.extend((step.symbol != SEPARATOR).then_some(Node {
                    pattern,
                    id,
                    rows: step.rows,
                }));
            });
        }
    }
    children
}

/// The next token of each occurrence that no segment sees together with that token.
fn across_seams(index: &Index, code: TokenCode, pattern: &[u8]) -> Result<Vec<u32>> {
    let (mut spans, mut previous) = (Vec::new(), 0);
    for &seam in index.seams() {
        // An occurrence belongs to the first seam after its start.
        let Span { document, positions: whole } = index.containing(seam).holding(seam)?;
        let start = seam
            .saturating_sub(pattern.len())
            .max(whole.start)
            .max(std::mem::replace(&mut previous, seam));
        spans.push(Span { document, positions: start..whole.end.min(seam + pattern.len()) });
    }
    let (text, mut ids) = (extract::spans(index, None, &spans)?, Vec::new());
    let mut rest = &text[..];
    for span in spans {
        let own = rest.split_off(..span.positions.len()).unwrap_or_default();
        let followed = own.windows(pattern.len() + code.len()).step_by(code.len());
        ids.extend(
            followed.filter_map(|it| it.strip_prefix(pattern)).flat_map(|it| code.decode(it)),
        );
    }
    Ok(ids)
}

/// For a filtered index, where each hit must be located to tell whether it counts.
fn by_locating(index: &Index, code: TokenCode, pattern: &[u8]) -> Result<Counts> {
    let mut totals = BTreeMap::<u32, u64>::new();
    let mut add =
        |tokens: &[u8]| code.decode(tokens).for_each(|id| *totals.entry(id).or_default() += 1);
    if pattern.is_empty() {
        extract::for_each_piece(index, 0, &mut |_, tokens| {
            add(tokens);
            Ok(())
        })?;
        return Ok(totals.into_iter().collect());
    }
    let mut hits = Hits::exact(index, &[pattern])?.peekable();
    while hits.peek().is_some() {
        let mut spans = Vec::new();
        for hit in hits.by_ref().take(HITS_PER_BATCH) {
            let hit = hit?;
            let (document, end) =
                (hit.document as usize, code.len() * (hit.position + hit.length) as usize);
            let is_followed = end + code.len() <= index.positions(document).end;
            spans
                .extend(is_followed.then_some(Span { document, positions: end..end + code.len() }));
        }
        add(&extract::spans(index, None, &spans)?);
    }
    Ok(totals.into_iter().collect())
}
