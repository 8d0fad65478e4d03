//! Suffix sorting, by libsais.

use std::sync::OnceLock;

use libsais::{IsValidOutputFor, SmallAlphabet, SuffixArrayConstruction};

use super::{Job, Stage, Text};
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::bits::partition_point;
use crate::error::{Error, Result};
use crate::store::Buffer;

/// An element of the text that is sorted.
pub trait Letter: SmallAlphabet + Into<Symbol> {
    fn narrow(value: Symbol) -> Self;
}

impl Letter for u8 {
    fn narrow(value: Symbol) -> Self {
        value as u8
    }
}

impl Letter for u16 {
    fn narrow(value: Symbol) -> Self {
        value
    }
}

/// An element of the suffix array.
pub trait Entry: IsValidOutputFor<u8> + IsValidOutputFor<u16> {
    fn new(place: usize) -> Self;

    fn place(self) -> usize;
}

impl Entry for i32 {
    fn new(place: usize) -> Self {
        place as Self
    }

    fn place(self) -> usize {
        self as usize
    }
}

impl Entry for i64 {
    fn new(place: usize) -> Self {
        place as Self
    }

    fn place(self) -> usize {
        self as usize
    }
}

/// What to do with the sorted suffixes, whichever widths they have.
pub trait Consumer {
    type Output;

    fn consume<L: Letter, E: Entry>(self, sorted: Sorted<L, E>) -> Result<Self::Output>;
}

/// The documents as libsais takes them. A *place* is an index into `letters`.
pub struct Letters<L> {
    /// Each document that is not empty, then its separator.
    letters: Buffer<L>,
    /// Each document's first place, then the number of places.
    starts: Vec<usize>,
    /// The document of every [`PLACES_PER_HINT`]th place.
    hints: Vec<usize>,
    /// A symbol less its letter: 1 for a lone document, whose separator is left out.
    shift: Symbol,
    marker_rate: Option<usize>,
}

const PLACES_PER_HINT: usize = 1024;

pub struct Sorted<L, E> {
    pub letters: Letters<L>,
    /// The place of each row's suffix. The rows of documents' ends hold nothing of use.
    pub entries: Buffer<E>,
}

pub fn sort<C: Consumer>(text: Text, alphabet: &Alphabet, job: Job, then: C) -> Result<C::Output> {
    (job.on_stage)(Stage::Sorting);
    let is_lone = text.starts.windows(2).filter(|ends| ends[0] < ends[1]).count() <= 1;
    let fits_bytes = alphabet.len() - usize::from(is_lone) <= 256;
    // Markers change the text, and with it the order.
    let job = Job { kept: job.kept.filter(|_| alphabet.marker().is_none()), ..job };
    match fits_bytes {
        true => Letters::<u8>::new(text, alphabet, is_lone)?.sort_for(job, then),
        false => Letters::<u16>::new(text, alphabet, is_lone)?.sort_for(job, then),
    }
}

/// The bytes of a suffix array, once there is one.
pub type KeptSort = OnceLock<Buffer<u8>>;

impl<L: Letter> Letters<L> {
    /// Takes the text, so that its memory is free before the suffix array needs it.
    fn new(text: Text, alphabet: &Alphabet, is_lone: bool) -> Result<Self> {
        let shift = Symbol::from(is_lone);
        let letter_of: [L; 256] = std::array::from_fn(|byte| {
            L::narrow(alphabet.symbol(byte as u8).map_or(0, |s| s - shift))
        });
        let mut letters = Buffer::<L>::zeroed(alphabet.total_rows())?;
        let (mut starts, mut hints, mut place) = (vec![0], Vec::new(), 0);
        let marker_rate = alphabet.marker_rate();
        for ends in text.starts.windows(2) {
            let document = &text.bytes[ends[0]..ends[1]];
            for (i, piece) in document.chunks(marker_rate.unwrap_or(usize::MAX)).enumerate() {
                if let Some(marker) = alphabet.marker().filter(|_| i > 0) {
                    letters[place] = L::narrow(marker - shift);
                    place += 1;
                }
                for (letter, &byte) in letters[place..].iter_mut().zip(piece) {
                    *letter = letter_of[usize::from(byte)];
                }
                place += piece.len();
            }
            // libsais refuses empty documents, so they get no separator here.
            place += usize::from(!is_lone && !document.is_empty());
            hints.resize(place.div_ceil(PLACES_PER_HINT), starts.len() - 1);
            starts.push(place);
        }
        hints.push(starts.len() - 1);
        Ok(Self { letters: letters.shrink_to(place), starts, hints, shift, marker_rate })
    }

    fn sort_for<C: Consumer>(self, job: Job, then: C) -> Result<C::Output>
    where
        i32: IsValidOutputFor<L>,
        i64: IsValidOutputFor<L>,
    {
        let rows = (0..self.documents()).map(|document| self.places(document).len() + 1).sum();
        match rows <= job.narrow_rows {
            true => then.consume(self.sort::<i32>(rows, job.kept)?),
            false => then.consume(self.sort::<i64>(rows, job.kept)?),
        }
    }

    fn sort<E: Entry + IsValidOutputFor<L>>(
        self,
        rows: usize,
        kept: Option<&KeptSort>,
    ) -> Result<Sorted<L, E>> {
        let mut entries = Buffer::<E>::zeroed(rows)?;
        if let Some(earlier) = kept.and_then(OnceLock::get) {
            bytemuck::cast_slice_mut(&mut entries).copy_from_slice(earlier);
        } else if !self.letters.is_empty() {
            let construction = SuffixArrayConstruction::for_text(&self.letters[..])
                .in_borrowed_buffer(&mut entries[rows - self.letters.len()..])
                .single_threaded();
            let construction = match self.shift {
                0 => construction.generalized_suffix_array(),
                _ => construction,
            };
            // The arguments are right, so only its own allocations can fail.
            construction.run().map_err(|_| Error::out_of_memory::<E>(rows))?;
            if let Some(kept) = kept {
                let mut copy = Buffer::zeroed(size_of_val(&*entries))?;
                copy.copy_from_slice(bytemuck::cast_slice(&entries));
                kept.get_or_init(|| copy);
            }
        }
        Ok(Sorted { letters: self, entries })
    }

    pub fn len(&self) -> usize {
        self.letters.len()
    }

    pub fn documents(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether all letters are the bytes of one document.
    pub fn places_are_offsets(&self) -> bool {
        self.shift == 1 && self.marker_rate.is_none()
    }

    /// The places of a document's bytes and markers.
    pub fn places(&self, document: usize) -> std::ops::Range<usize> {
        let (start, end) = (self.starts[document], self.starts[document + 1]);
        start..end - usize::from(self.shift == 0 && start < end)
    }

    /// The places of a document's bytes whose offsets are multiples of `stride`.
    pub fn every(&self, stride: usize, document: usize) -> impl Iterator<Item = usize> {
        let (places, rate) = (self.places(document), self.marker_rate);
        let place_of = move |offset| places.start + offset + rate.map_or(0, |rate| offset / rate);
        (0..places.len()).step_by(stride).map(place_of).take_while(move |&it| it < places.end)
    }

    /// The document of a place, and the offset of its byte, or of the byte after its marker.
    #[inline]
    pub fn resolve(&self, place: usize) -> (usize, usize) {
        let hint = place / PLACES_PER_HINT;
        let candidates = self.hints[hint]..self.hints[hint + 1];
        let document = partition_point(candidates, |document| self.starts[document + 1] <= place);
        let letters = place - self.starts[document];
        (document, letters - self.marker_rate.map_or(0, |rate| letters / (rate + 1)))
    }

    #[inline]
    pub fn symbol_before(&self, place: usize) -> Symbol {
        self.letters.get(place.wrapping_sub(1)).map_or(SEPARATOR, |&it| it.into() + self.shift)
    }

    #[inline]
    pub fn prefetch_before(&self, place: usize) {
        prefetch_index::prefetch_index(&*self.letters, place.wrapping_sub(1));
    }
}
