//! Suffix sorting, by libsais's induced sorting (SA-IS). Several documents are sorted as a
//! generalized suffix array. The widths of letters and entries are the narrowest that fit.

use std::sync::OnceLock;

use libsais::{IsValidOutputFor, SmallAlphabet, SuffixArrayConstruction};

use super::{Job, MemoryAllowance, Stage, Text};
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::bits::partition_point;
use crate::error::{Error, Result};
use crate::store::Buffer;
use crate::system::allocate::reserve;
use crate::system::parallel;

/// An element of the text as libsais sees it: a symbol in 8 or 16 bits.
pub trait Letter: SmallAlphabet + Ord + Into<Symbol> {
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

/// An element of the suffix array: an index into the [`SortText`], in 32 or 64 bits.
pub trait SaEntry: IsValidOutputFor<u8> + IsValidOutputFor<u16> {
    fn new(index: usize) -> Self;

    fn index(self) -> usize;
}

impl SaEntry for i32 {
    fn new(index: usize) -> Self {
        index as Self
    }

    fn index(self) -> usize {
        self as usize
    }
}

impl SaEntry for i64 {
    fn new(index: usize) -> Self {
        index as Self
    }

    fn index(self) -> usize {
        self as usize
    }
}

/// A callback for the suffix array. It is a trait because a closure cannot be generic over the
/// widths.
pub trait SuffixArrayConsumer {
    type Output;

    /// `allowance` is the memory that is left beside `sorted`.
    fn consume<L: Letter, E: SaEntry>(
        self,
        sorted: SortedSuffixes<L, E>,
        allowance: MemoryAllowance,
    ) -> Result<Self::Output>;
}

/// The documents as libsais takes them. An *index* here is one into `letters`. It differs from a
/// position, because separators and `fmi2`'s markers are letters too.
pub struct SortText<L> {
    /// Each non-empty document, followed by its separator.
    letters: Buffer<L>,
    /// Each document's first index, then the number of letters.
    starts: Buffer<usize>,
    /// The document of every [`LETTERS_PER_HINT`]th letter, which narrows the search in `starts`.
    hints: Vec<usize>,
    /// A symbol minus its letter. It is 1 for a single document, which needs no separator, so that
    /// 256 distinct bytes still fit 8 bits. Otherwise it is 0.
    shift: Symbol,
    /// The number of bytes between markers, if there are any.
    marker_rate: Option<usize>,
    /// As [`SymbolText::first_offset`].
    first_offset: usize,
}

const LETTERS_PER_HINT: usize = 1024;
const LETTERS_PER_TASK: usize = if cfg!(test) { 1000 } else { 2 << 20 };

/// A text with its suffix array.
pub struct SortedSuffixes<L, E> {
    pub letters: SortText<L>,
    /// The suffix array. The first rows, those of the documents' ends, have unspecified entries.
    pub entries: Buffer<E>,
}

/// A text to be sorted, given as a function from positions to symbols.
pub struct SymbolText<'a, F> {
    /// As [`Text::starts`].
    pub starts: &'a [usize],
    pub symbol_at: F,
    /// The size of the alphabet.
    pub symbols: usize,
    /// The marker symbol that `fmi2` inserts, and the number of bytes between markers.
    pub markers: Option<(Symbol, usize)>,
    /// The offset of position 0 in its document. It is above 0 for a block that starts inside one.
    pub first_offset: usize,
}

/// Sorts the suffixes of a text of bytes, and hands the suffix array to `then`.
pub fn sort<C: SuffixArrayConsumer>(
    text: Text,
    alphabet: &Alphabet,
    job: Job,
    then: C,
) -> Result<C::Output> {
    // Markers change the order of the suffixes, so the cached suffix array does not apply.
    let job = Job { cache: job.cache.filter(|_| alphabet.marker().is_none()), ..job };
    sort_symbols(symbol_text(text, alphabet), job, then)
}

pub(super) fn symbol_text<'a>(
    Text { bytes, starts }: Text<'a>,
    alphabet: &Alphabet,
) -> SymbolText<'a, impl Fn(usize) -> Symbol + Sync + use<'a>> {
    let symbol_of: [Symbol; 256] = std::array::from_fn(|it| alphabet.symbol(it as u8).unwrap_or(1));
    SymbolText {
        starts,
        symbol_at: move |position: usize| symbol_of[usize::from(bytes[position])],
        symbols: alphabet.len(),
        markers: alphabet.marker().zip(alphabet.marker_rate()),
        first_offset: 0,
    }
}

/// Whether at most one document has any bytes, so that the text needs no separators.
pub(super) fn is_single(starts: &[usize]) -> bool {
    starts.windows(2).filter(|ends| ends[0] < ends[1]).nth(1).is_none()
}

/// As [`sort`], for a text of symbols.
pub fn sort_symbols<C: SuffixArrayConsumer>(
    text: SymbolText<impl Fn(usize) -> Symbol + Sync>,
    job: Job,
    then: C,
) -> Result<C::Output> {
    job.start(Stage::Sorting)?;
    let (is_narrow, documents) =
        (text.symbols - usize::from(is_single(text.starts)) <= 256, text.starts.len() - 1);
    let text_len = text.starts[documents];
    let rows = text_len + text.markers.map_or(0, |(_, rate)| text_len / rate) + documents;
    let copies = 1 + usize::from(job.cache.is_some_and(|it| it.get().is_none()));
    let per_row = if is_narrow { 1 } else { 2 } + copies * entry_bytes(rows);
    let lists = size_of::<usize>() * (documents + rows / LETTERS_PER_HINT);
    let job = job.holding(per_row * rows + lists)?;
    match is_narrow {
        true => SortText::<u8>::new(text, job.threads)?.sort_for(job, then),
        false => SortText::<u16>::new(text, job.threads)?.sort_for(job, then),
    }
}

/// The size of an [`SaEntry`] in a suffix array of `rows` rows.
pub fn entry_bytes(rows: usize) -> usize {
    if rows <= i32::MAX as usize { 4 } else { 8 }
}

/// The bytes of a suffix array, which the first build of a text sets and later builds copy.
pub type CachedSuffixArray = OnceLock<Buffer<u8>>;

/// Writes the suffix array of `letters`, which end with a zero if they have separators.
pub(super) fn sort_letters<L: Letter, E: SaEntry + IsValidOutputFor<L>>(
    letters: &[L],
    entries: &mut [E],
    has_separators: bool,
) -> Result<()> {
    let construction =
        SuffixArrayConstruction::for_text(letters).in_borrowed_buffer(entries).single_threaded();
    let construction =
        if has_separators { construction.generalized_suffix_array() } else { construction };
    // The arguments are valid, so libsais can fail only to allocate.
    construction.run().map(drop).map_err(|_| Error::out_of_memory::<E>(letters.len()))
}

impl<L: Letter> SortText<L> {
    /// Consumes the text, so that its memory is free before the suffix array is allocated.
    pub(super) fn new(
        text: SymbolText<impl Fn(usize) -> Symbol + Sync>,
        threads: usize,
    ) -> Result<Self> {
        let (shift, marker_rate) =
            (Symbol::from(is_single(text.starts)), text.markers.map(|it| it.1));
        let mut starts = Buffer::<usize>::zeroed(text.starts.len())?;
        let (mut hints, mut index) = (Vec::new(), 0);
        for (document, ends) in text.starts.windows(2).enumerate() {
            // libsais refuses empty documents, so they get no separator here.
            if let Some(last) = (ends[1] - ends[0]).checked_sub(1) {
                index += last + marker_rate.map_or(0, |rate| last / rate) + 2 - usize::from(shift);
            }
            let missing = index.div_ceil(LETTERS_PER_HINT) - hints.len();
            reserve(&mut hints, missing + 1)?;
            hints.resize(hints.len() + missing, document);
            starts[document + 1] = index;
        }
        hints.push(starts.len() - 1);
        let (mut letters, first_offset) = (Buffer::zeroed(index)?, text.first_offset);
        let layout =
            Self { letters: Buffer::zeroed(0)?, starts, hints, shift, marker_rate, first_offset };
        let tasks = letters.chunks_mut(LETTERS_PER_TASK).enumerate();
        parallel::map(threads, tasks, |(task, own)| {
            layout.fill(&text, task * LETTERS_PER_TASK, own)
        });
        Ok(Self { letters, ..layout })
    }

    /// Writes the letters from `index` on into `out`, which is zeroed.
    fn fill(
        &self,
        text: &SymbolText<impl Fn(usize) -> Symbol>,
        mut index: usize,
        mut out: &mut [L],
    ) {
        let (mut document, _) = self.resolve(index);
        while !out.is_empty() {
            while self.starts[document + 1] <= index {
                document += 1;
            }
            let indexes = self.indexes(document);
            let (marker, rate) = text.markers.unwrap_or((SEPARATOR, usize::MAX - 1));
            let passed = index - indexes.start;
            let (markers, since_marker) = if passed < rate {
                (0, passed)
            } else {
                (passed / (rate + 1), passed % (rate + 1))
            };
            let bytes = (indexes.end - index).min(rate - since_marker).min(out.len());
            let first = text.starts[document] + passed - markers;
            for (letter, position) in out[..bytes].iter_mut().zip(first..) {
                *letter = L::narrow((text.symbol_at)(position) - self.shift);
            }
            if bytes == 0 && index < indexes.end {
                out[0] = L::narrow(marker - self.shift);
            }
            (out, index) = (&mut out[bytes.max(1)..], index + bytes.max(1));
        }
    }

    fn sort_for<C: SuffixArrayConsumer>(self, job: Job, then: C) -> Result<C::Output>
    where
        i32: IsValidOutputFor<L>,
        i64: IsValidOutputFor<L>,
    {
        let rows = (0..self.documents()).map(|document| self.indexes(document).len() + 1).sum();
        match rows <= job.narrow_rows {
            true => then.consume(self.sort::<i32>(rows, job.cache)?, job.allowance),
            false => then.consume(self.sort::<i64>(rows, job.cache)?, job.allowance),
        }
    }

    fn sort<E: SaEntry + IsValidOutputFor<L>>(
        self,
        rows: usize,
        cache: Option<&CachedSuffixArray>,
    ) -> Result<SortedSuffixes<L, E>> {
        let mut entries = Buffer::<E>::zeroed(rows)?;
        if let Some(earlier) = cache.and_then(OnceLock::get) {
            bytemuck::cast_slice_mut(&mut entries).copy_from_slice(earlier);
        } else if !self.letters.is_empty() {
            let own = &mut entries[rows - self.letters.len()..];
            sort_letters(&self.letters, own, self.has_separators())?;
            if let Some(cache) = cache {
                let mut copy = Buffer::zeroed(size_of_val(&*entries))?;
                copy.copy_from_slice(bytemuck::cast_slice(&entries));
                cache.get_or_init(|| copy);
            }
        }
        Ok(SortedSuffixes { letters: self, entries })
    }

    pub fn len(&self) -> usize {
        self.letters.len()
    }

    pub fn letters(&self) -> &[L] {
        &self.letters
    }

    pub fn letters_mut(&mut self) -> &mut [L] {
        &mut self.letters
    }

    /// A symbol minus its letter.
    pub fn shift(&self) -> Symbol {
        self.shift
    }

    pub fn has_separators(&self) -> bool {
        self.shift == 0
    }

    /// Whether `index` is that of a separator, or of the text's end.
    pub fn is_document_end(&self, index: usize) -> bool {
        self.symbol_before(index + 1) == SEPARATOR
    }

    pub fn documents(&self) -> usize {
        self.starts.len() - 1
    }

    /// The offset of the first letter, if the letters are one document's bytes without markers.
    /// Then every letter's offset is this plus its index.
    pub fn offset_of_all(&self) -> Option<usize> {
        (self.shift == 1 && self.marker_rate.is_none()).then_some(self.first_offset)
    }

    fn first_offset(&self, document: usize) -> usize {
        if document == 0 { self.first_offset } else { 0 }
    }

    /// The indexes of a document's bytes and markers, without its separator.
    pub fn indexes(&self, document: usize) -> std::ops::Range<usize> {
        let (start, end) = (self.starts[document], self.starts[document + 1]);
        start..end - usize::from(self.shift == 0 && start < end)
    }

    /// The indexes of a document's bytes whose offsets are multiples of `stride`.
    pub fn every(&self, stride: usize, document: usize) -> impl Iterator<Item = usize> {
        let (indexes, rate) = (self.indexes(document), self.marker_rate);
        let index_of = move |offset| indexes.start + offset + rate.map_or(0, |rate| offset / rate);
        let first = (stride - self.first_offset(document) % stride) % stride;
        (first..indexes.len()).step_by(stride).map(index_of).take_while(move |&it| it < indexes.end)
    }

    /// The document and the offset of the letter at `index`. A marker has the next byte's offset.
    #[inline]
    pub fn resolve(&self, index: usize) -> (usize, usize) {
        let hint = index / LETTERS_PER_HINT;
        let candidates = self.hints[hint]..self.hints[hint + 1];
        let document = partition_point(candidates, |document| self.starts[document + 1] <= index);
        let letters = index - self.starts[document];
        let markers = self.marker_rate.map_or(0, |rate| letters / (rate + 1));
        (document, self.first_offset(document) + letters - markers)
    }

    /// The BWT symbol of the suffix that starts at `index`.
    #[inline]
    pub fn symbol_before(&self, index: usize) -> Symbol {
        self.letters.get(index.wrapping_sub(1)).map_or(SEPARATOR, |&it| it.into() + self.shift)
    }

    #[inline]
    pub fn prefetch_before(&self, index: usize) {
        prefetch_index::prefetch_index(&*self.letters, index.wrapping_sub(1));
    }
}
