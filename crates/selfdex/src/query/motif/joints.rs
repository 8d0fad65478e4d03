//! The text around the *joints* that no segment can see across: the seams of grown documents, and the
//! origins of circular ones. A small index of that text gives candidates as a segment does.

use super::window::{Molecule, normalized_text};
use crate::error::Result;
use crate::index::Index;
use crate::system::allocate::reserve;

/// The index takes about six bytes for each byte of the excerpts, and a step may take half a byte.
const STEPS_PER_BYTE: usize = 12;

pub struct Joints {
    pub excerpts: Index,
    /// Where each excerpt starts in `excerpts`.
    starts: Vec<usize>,
    /// The document of each excerpt, and the offset of the excerpt's start in it.
    origins: Vec<(Molecule, isize)>,
}

impl Joints {
    /// Whether the excerpts around all origins would outgrow both the text and a budget of `steps`, as they do for
    /// a long pattern and many short documents.
    pub fn are_too_large(index: &Index, radius: usize, steps: usize) -> bool {
        let bytes = index.searched_documents().count().saturating_mul(2 * radius);
        bytes > index.searched_bytes().max(steps / STEPS_PER_BYTE)
    }

    /// Indexes the text within `radius` of each joint. `None` if there is no joint.
    pub fn new(index: &Index, is_circular: bool, radius: usize) -> Result<Option<Self>> {
        let (mut spans, mut starts, mut origins) = (Vec::new(), vec![0], Vec::new());
        let mut add = |molecule: Molecule, joint: isize| {
            let offsets = molecule.clip(joint - radius as isize..joint + radius as isize);
            reserve(&mut spans, 2 + offsets.len() / molecule.len())?;
            spans.extend(molecule.spans(offsets.clone()));
            starts.push(starts[starts.len() - 1] + offsets.len());
            reserve(&mut origins, 1).map(|()| origins.push((molecule, offsets.start)))
        };
        for &seam in index.seams().iter().filter(|&&it| index.searches(it)) {
            let molecule = Molecule::containing(index, seam, is_circular)?;
            add(molecule.clone(), molecule.offset_of(seam))?;
        }
        if is_circular {
            Molecule::all(index, true).try_for_each(|molecule| add(molecule, 0))?;
        }
        if origins.is_empty() {
            return Ok(None);
        }
        let segments = index.index_excerpts(&normalized_text(index, None, &spans)?, &starts)?;
        Ok(Some(Self { excerpts: index.with_segments(segments), starts, origins }))
    }

    /// The document and the offset that a position of the excerpts stands for.
    pub fn origin_of(&self, position: usize) -> (Molecule, isize) {
        let excerpt = self.starts.partition_point(|&it| it <= position) - 1;
        let (molecule, first) = &self.origins[excerpt];
        (molecule.clone(), first + (position - self.starts[excerpt]) as isize)
    }
}
