//! Decides which segments are rewritten as one, so that an index keeps few segments and little
//! removed text, and no byte is rewritten often.

use crate::system::short_sort::sort_short;

/// A segment is rewritten once it has a removed byte for so many live ones. Removed text is stored
/// twice, so this keeps an index within about 1.2 times its fresh size.
const LIVE_BYTES_PER_REMOVED: usize = if cfg!(test) { 1 } else { 11 };
/// Segments of about this size are always merged, since each costs a query as much as a large one.
const MIN_BYTES: usize = if cfg!(test) { 16 } else { 1 << 18 };

/// The bytes of one segment.
#[derive(Clone, Copy)]
pub struct Occupancy {
    pub live: usize,
    pub removed: usize,
}

/// The indexes of the segments to rewrite. A segment is due if much of it is removed, or if all
/// smaller ones together have two thirds of its size. It takes all smaller ones with it.
pub fn choose(segments: &[Occupancy]) -> Vec<usize> {
    let mut order: Vec<_> = (0..segments.len()).collect();
    sort_short(&mut order, |&it| [segments[it].live, 0]);
    let (mut smaller, mut chosen) = (0, 0);
    for (rank, &index) in order.iter().enumerate() {
        let Occupancy { live, removed } = segments[index];
        let is_wasteful =
            removed * LIVE_BYTES_PER_REMOVED > live || removed > 0 && live < MIN_BYTES;
        if is_wasteful || rank > 0 && 3 * MIN_BYTES.max(smaller) >= 2 * live {
            chosen = rank + 1;
        }
        smaller += live;
    }
    order.truncate(chosen);
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_additions_leave_few_segments_and_rewrite_each_byte_seldom() {
        let (mut segments, mut rewritten, mut most) = (Vec::<Occupancy>::new(), 0, 0);
        for _ in 0..1000 {
            segments.push(Occupancy { live: 100, removed: 0 });
            let chosen = choose(&segments);
            let live = chosen.iter().map(|&it| segments[it].live).sum();
            let others = (0..segments.len()).filter(|it| !chosen.contains(it));
            segments = others
                .map(|it| segments[it])
                .chain((live > 0).then_some(Occupancy { live, removed: 0 }))
                .collect();
            (rewritten, most) = (rewritten + live, most.max(segments.len()));
        }
        assert!(most <= 8 && rewritten <= 8 * 100 * 1000, "{most} segments, {rewritten} bytes");
    }
}
