//! Chooses the hits of a search with edits. One occurrence matches from several neighbouring starts, so only
//! the first start of each local minimum of the distance is a hit.

use std::ops::Range;

use super::strand::Match;
use super::window::Molecule;

/// Adjacent starts with the same distance, and the match at the first.
pub struct Plateau {
    pub starts: Range<usize>,
    pub first: Match,
}

/// Takes the matches of one strand by ascending start. A start that is not given has no match.
#[derive(Default)]
pub struct Minima {
    molecule: Option<Molecule>,
    /// The plateaus since the last start without a match.
    cluster: Vec<Plateau>,
    /// The cluster at the start of a circular document, which may continue the cluster at its end.
    at_origin: Vec<Plateau>,
    /// The minima that are certain, for the caller to take.
    pub found: Vec<Plateau>,
}

impl Minima {
    pub fn push(&mut self, molecule: &Molecule, start: usize, first: Match) {
        if self.molecule.as_ref().is_none_or(|it| it.whole.document != molecule.whole.document) {
            self.finish();
            self.molecule = Some(molecule.clone());
        } else if self.cluster.last().is_some_and(|last| last.starts.end < start) {
            if molecule.is_circular
                && self.cluster[0].starts.start == molecule.whole.positions.start
            {
                self.at_origin = std::mem::take(&mut self.cluster);
            }
            self.close(false);
        }
        self.append(Plateau { starts: start..start + 1, first });
    }

    /// The number of plateaus that wait for a decision.
    pub fn waiting(&self) -> usize {
        self.cluster.len()
    }

    /// Ends the current document.
    pub fn finish(&mut self) {
        let Some(Molecule { whole, is_circular }) = self.molecule.take() else { return };
        let wraps = is_circular
            && self.cluster.last().is_some_and(|it| it.starts.end == whole.positions.end);
        if wraps && self.cluster[0].starts.start == whole.positions.start {
            if let [first, .., last] = &self.cluster[..]
                && first.first.distance == last.first.distance
            {
                self.cluster.remove(0);
            }
            return self.close(true);
        }
        if !wraps {
            self.close(false);
        }
        std::mem::take(&mut self.at_origin).into_iter().for_each(|it| self.append(it));
        self.close(false);
    }

    fn append(&mut self, next: Plateau) {
        match self.cluster.last_mut().filter(|it| it.first.distance == next.first.distance) {
            Some(last) => last.starts.end = next.starts.end,
            None => self.cluster.push(next),
        }
    }

    /// Decides about the cluster. In a ring, its first and last plateaus are neighbours.
    fn close(&mut self, is_ring: bool) {
        let beyond = |end: Option<&Plateau>| {
            end.filter(|_| is_ring && self.cluster.len() > 1)
                .map_or(usize::MAX, |it| it.first.distance)
        };
        let (mut before, after_last) = (beyond(self.cluster.last()), beyond(self.cluster.first()));
        let mut plateaus = self.cluster.drain(..).peekable();
        while let Some(plateau) = plateaus.next() {
            let after = plateaus.peek().map_or(after_last, |it| it.first.distance);
            let neighbour = std::mem::replace(&mut before, plateau.first.distance).min(after);
            self.found.extend((plateau.first.distance < neighbour).then_some(plateau));
        }
    }
}
