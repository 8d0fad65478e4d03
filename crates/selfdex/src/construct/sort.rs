//! Suffix sorting, by libsais.

use libsais::{IsValidOutputFor, SmallAlphabet, SuffixArrayConstruction};

use super::{Job, Stage, Text};
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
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
    fn place(self) -> usize;
}

impl Entry for i32 {
    fn place(self) -> usize {
        self as usize
    }
}

impl Entry for i64 {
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
    /// A symbol less its letter: 1 for a lone document, whose separator is left out.
    shift: Symbol,
}

pub struct Sorted<L, E> {
    pub letters: Letters<L>,
    /// The place of each row's suffix. The rows of documents' ends hold nothing of use.
    pub entries: Buffer<E>,
}

pub fn sort<C: Consumer>(text: Text, alphabet: &Alphabet, job: Job, then: C) -> Result<C::Output> {
    (job.on_stage)(Stage::Sorting);
    let is_lone = text.starts.windows(2).filter(|ends| ends[0] < ends[1]).count() <= 1;
    let fits_bytes = is_lone || alphabet.len() <= 256;
    match (fits_bytes, alphabet.total_rows() <= job.narrow_rows) {
        (true, true) => then.consume(Letters::<u8>::new(text, alphabet, is_lone)?.sort::<i32>()?),
        (true, false) => then.consume(Letters::<u8>::new(text, alphabet, is_lone)?.sort::<i64>()?),
        (false, true) => then.consume(Letters::<u16>::new(text, alphabet, is_lone)?.sort::<i32>()?),
        (false, false) => {
            then.consume(Letters::<u16>::new(text, alphabet, is_lone)?.sort::<i64>()?)
        }
    }
}

impl<L: Letter> Letters<L> {
    /// Takes the text, so that its memory is free before the suffix array needs it.
    fn new(text: Text, alphabet: &Alphabet, is_lone: bool) -> Result<Self> {
        let shift = Symbol::from(is_lone);
        let letter_of: [L; 256] = std::array::from_fn(|byte| {
            L::narrow(alphabet.symbol(byte as u8).map_or(0, |s| s - shift))
        });
        let mut letters = Buffer::<L>::zeroed(alphabet.total_rows())?;
        let (mut starts, mut place) = (vec![0], 0);
        for ends in text.starts.windows(2) {
            let document = &text.bytes[ends[0]..ends[1]];
            for (letter, &byte) in letters[place..].iter_mut().zip(document) {
                *letter = letter_of[usize::from(byte)];
            }
            // libsais refuses empty documents, so they get no separator here.
            place += document.len() + usize::from(!is_lone && !document.is_empty());
            starts.push(place);
        }
        Ok(Self { letters: letters.shrink_to(place), starts, shift })
    }

    fn sort<E: Entry + IsValidOutputFor<L>>(self) -> Result<Sorted<L, E>> {
        let rows = (0..self.documents()).map(|document| self.places(document).len() + 1).sum();
        let mut entries = Buffer::<E>::zeroed(rows)?;
        if !self.letters.is_empty() {
            let construction = SuffixArrayConstruction::for_text(&self.letters[..])
                .in_borrowed_buffer(&mut entries[rows - self.letters.len()..])
                .single_threaded();
            let construction = match self.shift {
                0 => construction.generalized_suffix_array(),
                _ => construction,
            };
            // The arguments are right, so only its own allocations can fail.
            construction.run().map_err(|_| Error::out_of_memory::<E>(rows))?;
        }
        Ok(Sorted { letters: self, entries })
    }

    pub fn len(&self) -> usize {
        self.letters.len()
    }

    pub fn documents(&self) -> usize {
        self.starts.len() - 1
    }

    /// The places of a document's bytes.
    pub fn places(&self, document: usize) -> std::ops::Range<usize> {
        let (start, end) = (self.starts[document], self.starts[document + 1]);
        start..end - usize::from(self.shift == 0 && start < end)
    }

    /// The document and the offset of a place.
    pub fn resolve(&self, place: usize) -> (usize, usize) {
        let document = self.starts.partition_point(|&start| start <= place) - 1;
        (document, place - self.starts[document])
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
