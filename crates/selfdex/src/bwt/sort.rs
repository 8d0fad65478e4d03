//! Suffix sorting, by libsais.

use std::sync::OnceLock;

use libsais::{IsValidOutputFor, SmallAlphabet, SuffixArrayConstruction};

use super::{Job, Room, Stage, Text};
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::bits::partition_point;
use crate::error::{Error, Result, reserve};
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

    /// `room` is what the sorted suffixes leave.
    fn consume<L: Letter, E: Entry>(self, sorted: Sorted<L, E>, room: Room)
    -> Result<Self::Output>;
}

/// The documents as libsais takes them. A *place* is an index into `letters`.
pub struct Letters<L> {
    /// Each document that is not empty, then its separator.
    letters: Buffer<L>,
    /// Each document's first place, then the number of places.
    starts: Buffer<usize>,
    /// The document of every [`PLACES_PER_HINT`]th place.
    hints: Vec<usize>,
    /// A symbol less its letter: 1 for a lone document, whose separator is left out.
    shift: Symbol,
    marker_rate: Option<usize>,
    first_offset: usize,
}

const PLACES_PER_HINT: usize = 1024;

pub struct Sorted<L, E> {
    pub letters: Letters<L>,
    /// The place of each row's suffix. The rows of documents' ends hold nothing of use.
    pub entries: Buffer<E>,
}

/// A text whose symbols are told by position.
pub struct Spelling<'a, F> {
    /// As [`Text::starts`].
    pub starts: &'a [usize],
    pub symbol_at: F,
    /// All symbols are below this.
    pub symbols: usize,
    /// The marker, and the distance between markers.
    pub markers: Option<(Symbol, usize)>,
    /// The offset in its document of the first position.
    pub first_offset: usize,
}

pub fn sort<C: Consumer>(text: Text, alphabet: &Alphabet, job: Job, then: C) -> Result<C::Output> {
    let Text { bytes, starts } = text;
    let symbol_of: [Symbol; 256] = std::array::from_fn(|it| alphabet.symbol(it as u8).unwrap_or(1));
    let spelling = Spelling {
        starts,
        symbol_at: move |position: usize| symbol_of[usize::from(bytes[position])],
        symbols: alphabet.len(),
        markers: alphabet.marker().zip(alphabet.marker_rate()),
        first_offset: 0,
    };
    // Markers change the text, and with it the order.
    let job = Job { kept: job.kept.filter(|_| alphabet.marker().is_none()), ..job };
    sort_spelled(spelling, job, then)
}

pub fn sort_spelled<C: Consumer>(
    text: Spelling<impl Fn(usize) -> Symbol>,
    job: Job,
    then: C,
) -> Result<C::Output> {
    job.start(Stage::Sorting)?;
    let is_lone = text.starts.windows(2).filter(|ends| ends[0] < ends[1]).count() <= 1;
    let (is_narrow, documents) =
        (text.symbols - usize::from(is_lone) <= 256, text.starts.len() - 1);
    let text_len = text.starts[documents];
    let rows = text_len + text.markers.map_or(0, |(_, rate)| text_len / rate) + documents;
    let copies = 1 + usize::from(job.kept.is_some_and(|it| it.get().is_none()));
    let per_row = if is_narrow { 1 } else { 2 } + copies * entry_bytes(rows);
    let lists = size_of::<usize>() * (documents + rows / PLACES_PER_HINT);
    let job = job.holding(per_row * rows + lists)?;
    match is_narrow {
        true => Letters::<u8>::new(text, is_lone)?.sort_for(job, then),
        false => Letters::<u16>::new(text, is_lone)?.sort_for(job, then),
    }
}

/// The size of an [`Entry`] for so many rows.
pub fn entry_bytes(rows: usize) -> usize {
    if rows <= i32::MAX as usize { 4 } else { 8 }
}

/// The bytes of a suffix array, once there is one.
pub type KeptSort = OnceLock<Buffer<u8>>;

impl<L: Letter> Letters<L> {
    /// Takes the text, so that its memory is free before the suffix array needs it.
    fn new(text: Spelling<impl Fn(usize) -> Symbol>, is_lone: bool) -> Result<Self> {
        let (shift, marker_rate) = (Symbol::from(is_lone), text.markers.map(|it| it.1));
        let (text_len, stride) =
            (text.starts[text.starts.len() - 1], marker_rate.unwrap_or(usize::MAX));
        let mut letters = Buffer::<L>::zeroed(text_len + text_len / stride + text.starts.len())?;
        let mut starts = Buffer::<usize>::zeroed(text.starts.len())?;
        let (mut hints, mut place) = (Vec::new(), 0);
        reserve(&mut hints, letters.len() / PLACES_PER_HINT + 2)?;
        for (document, ends) in text.starts.windows(2).enumerate() {
            for first in (ends[0]..ends[1]).step_by(stride) {
                if let Some((marker, _)) = text.markers.filter(|_| first > ends[0]) {
                    letters[place] = L::narrow(marker - shift);
                    place += 1;
                }
                let piece = &mut letters[place..][..stride.min(ends[1] - first)];
                for (letter, position) in piece.iter_mut().zip(first..) {
                    *letter = L::narrow((text.symbol_at)(position) - shift);
                }
                place += piece.len();
            }
            // libsais refuses empty documents, so they get no separator here.
            place += usize::from(!is_lone && ends[0] < ends[1]);
            hints.resize(place.div_ceil(PLACES_PER_HINT), document);
            starts[document + 1] = place;
        }
        hints.push(starts.len() - 1);
        let (letters, first_offset) = (letters.shrink_to(place), text.first_offset);
        Ok(Self { letters, starts, hints, shift, marker_rate, first_offset })
    }

    fn sort_for<C: Consumer>(self, job: Job, then: C) -> Result<C::Output>
    where
        i32: IsValidOutputFor<L>,
        i64: IsValidOutputFor<L>,
    {
        let rows = (0..self.documents()).map(|document| self.places(document).len() + 1).sum();
        match rows <= job.narrow_rows {
            true => then.consume(self.sort::<i32>(rows, job.kept)?, job.room),
            false => then.consume(self.sort::<i64>(rows, job.kept)?, job.room),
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

    /// If all letters are the bytes of one document, the offset of the first.
    pub fn offset_of_all(&self) -> Option<usize> {
        (self.shift == 1 && self.marker_rate.is_none()).then_some(self.first_offset)
    }

    fn first_offset(&self, document: usize) -> usize {
        if document == 0 { self.first_offset } else { 0 }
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
        let first = (stride - self.first_offset(document) % stride) % stride;
        (first..places.len()).step_by(stride).map(place_of).take_while(move |&it| it < places.end)
    }

    /// The document of a place, and the offset of its byte, or of the byte after its marker.
    #[inline]
    pub fn resolve(&self, place: usize) -> (usize, usize) {
        let hint = place / PLACES_PER_HINT;
        let candidates = self.hints[hint]..self.hints[hint + 1];
        let document = partition_point(candidates, |document| self.starts[document + 1] <= place);
        let letters = place - self.starts[document];
        let markers = self.marker_rate.map_or(0, |rate| letters / (rate + 1));
        (document, self.first_offset(document) + letters - markers)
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
