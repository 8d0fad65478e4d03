//! Table-driven decoding of pairs. Decoding is bound by instructions and not by memory, so the
//! tables do as much of the work as they can.

use super::{MAX_CODE_LEN, PAIRS, splits_of};
use crate::bits::{BitStream, low_bits};
use crate::error::Result;
use crate::store::Reader;

/// The number of input bits that index the table of [`Shortcut`]s, which fills half of the L1
/// cache.
const WINDOW: usize = 11;

/// What a code word stands for: its own length, and for each of the two numbers the count of extra
/// bits and the value of the leading bits.
#[derive(Clone, Copy, Default)]
struct PairClass {
    len: u8,
    numbers: [(u8, u8); 2],
}

/// The precomputed decoding of a window of input bits. It consumes `len` bits, of which the last
/// `extra` may lie beyond the window and are added to `first`.
#[derive(Clone, Copy)]
struct Shortcut {
    len: u8,
    extra: u8,
    second: u16,
    first: u32,
}

impl Shortcut {
    /// For a window that holds no whole code word; the decoder then uses the [`PairClass`].
    const NONE: Self = Self { len: 0, extra: 0, second: u16::MAX, first: 0 };

    /// The first number, completed by its extra bits from the input `word`.
    #[inline(always)]
    fn first(&self, word: usize) -> usize {
        let extra = word.wrapping_shr(u32::from(self.len.wrapping_sub(self.extra)));
        self.first as usize + low_bits(extra, usize::from(self.extra) % 64)
    }
}

/// A stream of coded pairs, with its decoding tables. With `SUMS`, the pairs are gaps and runs of
/// Ψ, and one shortcut sums several of them.
pub struct Pairs<const SUMS: bool> {
    pub stream: BitStream,
    classes: Box<[PairClass; 1 << MAX_CODE_LEN]>,
    shortcuts: Box<[Shortcut; 1 << WINDOW]>,
}

impl<const SUMS: bool> Pairs<SUMS> {
    pub fn read(file: &Reader, stream: &str, code: &str) -> Result<Self> {
        let mut classes = Box::new([PairClass::default(); _]);
        let stored = file.section::<u32>(code)?;
        Reader::require(code, stored.len() <= PAIRS)?;
        for &stored in stored.iter() {
            let [bits, len, class] =
                [stored & 0xfff, stored >> 12 & 15, stored >> 16].map(|it| it as usize);
            Reader::require(code, class < PAIRS && (1..=MAX_CODE_LEN).contains(&len))?;
            let numbers = splits_of(class).map(|(extra, top)| (extra as u8, top as u8));
            let class = PairClass { len: len as u8, numbers };
            classes[bits..].iter_mut().step_by(1 << len).for_each(|it| *it = class);
        }
        let stream = BitStream::read(file, stream)?;
        let mut pairs = Self { stream, classes, shortcuts: Box::new([Shortcut::NONE; _]) };
        for window in 0..1 << WINDOW {
            let shortcut =
                if SUMS { pairs.sums(window) } else { pairs.single_pair(window, WINDOW) };
            pairs.shortcuts[window] = shortcut.unwrap_or(Shortcut::NONE);
        }
        Ok(pairs)
    }

    /// The shortcut for the first pair of a window, of which only `known` bits are valid.
    fn single_pair(&self, window: usize, known: usize) -> Option<Shortcut> {
        let PairClass { len, numbers: [first, second] } = self.classes[window];
        (len > 0 && usize::from(len + second.0) <= known && first.0 <= 28).then(|| Shortcut {
            len: len + second.0 + first.0,
            extra: first.0,
            second: u16::from(second.1) << second.0
                | low_bits(window >> len, second.0.into()) as u16,
            first: u32::from(first.1) << first.0,
        })
    }

    /// The shortcut for all pairs of a window: `first` is how far they advance the key, and
    /// `second` how far they advance the row.
    fn sums(&self, window: usize) -> Option<Shortcut> {
        let mut sums = Shortcut { second: 0, ..Shortcut::NONE };
        while let Some(known) = WINDOW.checked_sub(sums.len.into())
            && let Some(next) = self.single_pair(window >> sums.len, known)
        {
            let first = sums.first(window) as u32 + next.first + 1 + u32::from(next.second);
            let (len, second) = (sums.len + next.len, sums.second + 1 + next.second);
            sums = Shortcut { len, extra: next.extra, second, first };
        }
        (sums.len > 0).then_some(sums)
    }

    #[inline(always)]
    pub fn decoder(&self, bit: usize) -> PairDecoder<'_, SUMS> {
        let word = self.stream.peek(bit);
        PairDecoder { pairs: self, bit, word, shortcut: &self.shortcuts[low_bits(word, WINDOW)] }
    }
}

/// A cursor in a stream of pairs, always at the start of a pair.
pub struct PairDecoder<'a, const SUMS: bool> {
    pairs: &'a Pairs<SUMS>,
    bit: usize,
    word: usize,
    shortcut: &'a Shortcut,
}

impl<const SUMS: bool> PairDecoder<'_, SUMS> {
    #[inline(always)]
    fn take_shortcut(&mut self) {
        let len = self.shortcut.len;
        // The next window lies within the old word, so its look-up need not wait for the new word.
        self.shortcut = &self.pairs.shortcuts[low_bits(self.word.wrapping_shr(len.into()), WINDOW)];
        self.bit = self.bit.wrapping_add(len.into());
        self.word = self.pairs.stream.peek(self.bit);
    }

    /// Decodes one pair without a shortcut.
    #[inline(always)]
    fn decode_by_class(&mut self) -> [usize; 2] {
        let PairClass { len, numbers: [first, second] } =
            self.pairs.classes[low_bits(self.word, MAX_CODE_LEN)];
        let number =
            |(extra, top): (u8, u8), word| usize::from(top) << extra | low_bits(word, extra.into());
        let bit = self.bit.wrapping_add((len + second.0).into());
        let pair = [number(first, self.pairs.stream.peek(bit)), number(second, self.word >> len)];
        *self = self.pairs.decoder(bit.wrapping_add(first.0.into()));
        pair
    }
}

impl PairDecoder<'_, false> {
    #[inline(always)]
    pub fn next(&mut self) -> [usize; 2] {
        if self.shortcut.len == 0 {
            return self.decode_by_class();
        }
        let pair = [self.shortcut.first(self.word), self.shortcut.second.into()];
        self.take_shortcut();
        pair
    }
}

/// Decodes Ψ by summing gaps. Each pair is a gap minus one, and the number of gaps of one that
/// follow it.
pub struct SumDecoder<'a> {
    decoder: PairDecoder<'a, true>,
    /// The number of gaps read so far; `key` is the starting key plus their sum.
    pub row: usize,
    pub key: usize,
    /// The number of gaps of one at the end of the last pair.
    pub run: usize,
}

impl<'a> SumDecoder<'a> {
    #[inline(always)]
    pub fn new(pairs: &'a Pairs<true>, bit: usize, key: usize) -> Self {
        Self { decoder: pairs.decoder(bit), row: 0, key, run: 0 }
    }

    /// Reads pairs until `self.row` reaches `row` or `self.key` reaches `key`. `row` must be below
    /// 2^16, so that [`Shortcut::NONE`] always overshoots it and is never taken.
    #[inline(always)]
    pub fn advance_below(&mut self, row: usize, key: usize) {
        while (self.row < row) & (self.key < key) {
            loop {
                let PairDecoder { shortcut, word, .. } = self.decoder;
                let next_row = self.row + usize::from(shortcut.second);
                let next_key = self.key.wrapping_add(shortcut.first(word));
                if (next_row >= row) | (next_key >= key) {
                    break;
                }
                (self.row, self.key) = (next_row, next_key);
                self.decoder.take_shortcut();
            }
            let [gap, run] = self.decoder.decode_by_class();
            (self.row, self.key, self.run) =
                (self.row + 1 + run, self.key.wrapping_add(gap + 1 + run), run);
        }
    }
}
