//! Decodes pairs. The time goes into instructions, not memory, so tables do as much as they can.

use super::{LONGEST, PAIRS, splits_of};
use crate::bits::{Stream, low_bits};
use crate::error::Result;
use crate::store::Reader;

/// The bits that choose a [`Shortcut`]. Their table fills half of the nearest cache.
const WINDOW: usize = 11;

/// What a code stands for: its length, and for each number its extra bits and its first bits.
#[derive(Clone, Copy, Default)]
struct Class {
    len: u8,
    numbers: [(u8, u8); 2],
}

/// What a window of bits decodes to, but for the extra bits of one first number, which end it.
#[derive(Clone, Copy)]
struct Shortcut {
    len: u8,
    extra: u8,
    second: u16,
    first: u32,
}

impl Shortcut {
    const NONE: Self = Self { len: 0, extra: 0, second: u16::MAX, first: 0 };

    #[inline(always)]
    fn first(&self, word: usize) -> usize {
        let extra = word.wrapping_shr(u32::from(self.len.wrapping_sub(self.extra)));
        self.first as usize + low_bits(extra, usize::from(self.extra) % 64)
    }
}

/// Coded pairs. With `SUMS` they are read as gaps and runs, several pairs at a time.
pub struct Pairs<const SUMS: bool> {
    pub stream: Stream,
    classes: Box<[Class; 1 << LONGEST]>,
    shortcuts: Box<[Shortcut; 1 << WINDOW]>,
}

impl<const SUMS: bool> Pairs<SUMS> {
    pub fn read(file: &Reader, stream: &str, code: &str) -> Result<Self> {
        let mut classes = Box::new([Class::default(); _]);
        let stored = file.section::<u32>(code)?;
        Reader::require(code, stored.len() <= PAIRS)?;
        for &stored in stored.iter() {
            let [bits, len, class] =
                [stored & 0xfff, stored >> 12 & 15, stored >> 16].map(|it| it as usize);
            Reader::require(code, class < PAIRS && (1..=LONGEST).contains(&len))?;
            let numbers = splits_of(class).map(|(extra, top)| (extra as u8, top as u8));
            let class = Class { len: len as u8, numbers };
            classes[bits..].iter_mut().step_by(1 << len).for_each(|it| *it = class);
        }
        let stream = Stream::read(file, stream)?;
        let mut pairs = Self { stream, classes, shortcuts: Box::new([Shortcut::NONE; _]) };
        for window in 0..1 << WINDOW {
            let shortcut = if SUMS { pairs.sums(window) } else { pairs.one(window, WINDOW) };
            pairs.shortcuts[window] = shortcut.unwrap_or(Shortcut::NONE);
        }
        Ok(pairs)
    }

    /// The pair that starts a window of so many known bits.
    fn one(&self, window: usize, known: usize) -> Option<Shortcut> {
        let Class { len, numbers: [first, second] } = self.classes[window];
        (len > 0 && usize::from(len + second.0) <= known && first.0 <= 28).then(|| Shortcut {
            len: len + second.0 + first.0,
            extra: first.0,
            second: u16::from(second.1) << second.0
                | low_bits(window >> len, second.0.into()) as u16,
            first: u32::from(first.1) << first.0,
        })
    }

    /// How far the window's pairs move the key, as `first`, and the row, as `second`.
    fn sums(&self, window: usize) -> Option<Shortcut> {
        let mut sums = Shortcut { second: 0, ..Shortcut::NONE };
        while let Some(known) = WINDOW.checked_sub(sums.len.into())
            && let Some(next) = self.one(window >> sums.len, known)
        {
            let first = sums.first(window) as u32 + next.first + 1 + u32::from(next.second);
            let (len, second) = (sums.len + next.len, sums.second + 1 + next.second);
            sums = Shortcut { len, extra: next.extra, second, first };
        }
        (sums.len > 0).then_some(sums)
    }

    #[inline(always)]
    pub fn decoder(&self, bit: usize) -> Decoder<'_, SUMS> {
        let word = self.stream.peek(bit);
        Decoder { pairs: self, bit, word, shortcut: &self.shortcuts[low_bits(word, WINDOW)] }
    }
}

/// At the start of a pair.
pub struct Decoder<'a, const SUMS: bool> {
    pairs: &'a Pairs<SUMS>,
    bit: usize,
    word: usize,
    shortcut: &'a Shortcut,
}

impl<const SUMS: bool> Decoder<'_, SUMS> {
    #[inline(always)]
    fn take_shortcut(&mut self) {
        let len = self.shortcut.len;
        // The next window is in the old word, so its look-up need not wait for the new.
        self.shortcut = &self.pairs.shortcuts[low_bits(self.word.wrapping_shr(len.into()), WINDOW)];
        self.bit = self.bit.wrapping_add(len.into());
        self.word = self.pairs.stream.peek(self.bit);
    }

    #[inline(always)]
    fn decode_by_class(&mut self) -> [usize; 2] {
        let Class { len, numbers: [first, second] } =
            self.pairs.classes[low_bits(self.word, LONGEST)];
        let number =
            |(extra, top): (u8, u8), word| usize::from(top) << extra | low_bits(word, extra.into());
        let bit = self.bit.wrapping_add((len + second.0).into());
        let pair = [number(first, self.pairs.stream.peek(bit)), number(second, self.word >> len)];
        *self = self.pairs.decoder(bit.wrapping_add(first.0.into()));
        pair
    }
}

impl Decoder<'_, false> {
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

/// Reads each pair as a gap less one, and the number of gaps of one that follow it.
pub struct SumDecoder<'a> {
    decoder: Decoder<'a, true>,
    /// The gaps so far, and their sum.
    pub row: usize,
    pub key: usize,
    /// How many gaps of one lead up to here.
    pub run: usize,
}

impl<'a> SumDecoder<'a> {
    #[inline(always)]
    pub fn new(pairs: &'a Pairs<true>, bit: usize, key: usize) -> Self {
        Self { decoder: pairs.decoder(bit), row: 0, key, run: 0 }
    }

    /// Reads pairs while the row and the key are both below their bounds. That on the row is below
    /// 2^16, so no missing shortcut is taken.
    #[inline(always)]
    pub fn advance_below(&mut self, row: usize, key: usize) {
        while (self.row < row) & (self.key < key) {
            loop {
                let Decoder { shortcut, word, .. } = self.decoder;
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
