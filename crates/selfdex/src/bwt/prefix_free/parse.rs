//! Cuts a text into phrases, and keeps each distinct phrase once.
//!
//! A *trigger* is a window of [`WINDOW`] bytes whose hash is small. A phrase runs from one trigger
//! to the end of the next, so neighbouring phrases share a window. A document's first phrase starts
//! with the document, and its *final* phrase ends with it.

use crate::bwt::{Job, entry_bytes};
use crate::error::Result;
use crate::system::allocate::reserve;
use crate::system::interner::Interner;

pub const WINDOW: usize = 8;
const CHUNK: usize = 1 << 18;

/// Fills a buffer with the text's bytes from a position on.
pub type ReadText<'a> = &'a dyn Fn(usize, &mut [u8]) -> Result<()>;

/// How a text is to be parsed.
#[derive(Clone, Copy)]
pub struct ParsePlan {
    /// The average distance between triggers.
    pub spacing: u32,
    /// The first phrase at or after each positive multiple of this, in a document, gets a seed.
    pub seed_rate: usize,
    /// Parsing gives up once the construction would take more bytes than this.
    pub memory: usize,
}

impl ParsePlan {
    /// The test for a trigger, whose last byte is the lowest of the window. A run of one byte has
    /// none, or else each of its bytes would be a phrase.
    #[inline]
    fn trigger_test(self) -> impl Fn(u64) -> bool {
        let bound = u64::MAX / u64::from(self.spacing);
        move |window| {
            window.wrapping_mul(0x9E37_79B9_7F4A_7C15) <= bound && window != window.rotate_left(8)
        }
    }

    /// Whether the phrase is one that ends a document. Its content decides that.
    pub fn is_final(self, phrase: &[u8]) -> bool {
        let last = phrase.last_chunk().filter(|_| phrase.len() > WINDOW);
        !last.is_some_and(|&it| self.trigger_test()(u64::from_be_bytes(it)))
    }
}

#[derive(Default)]
pub struct Parse {
    pub phrases: Interner,
    /// The text as *tokens*. A phrase's token is its number plus the number of documents, and after
    /// each document comes that document's number.
    pub tokens: Vec<i32>,
    /// Each document's last byte.
    pub last_bytes: Vec<Option<u8>>,
    /// The index in `tokens` and the position of each phrase that gets a seed.
    pub seeds: Vec<[usize; 2]>,
}

impl Parse {
    /// `None` if the text does not repeat enough to keep within the plan's memory. `starts` is as
    /// [`Text::starts`](crate::bwt::Text).
    pub fn of(starts: &[usize], read: ReadText, plan: ParsePlan, job: Job) -> Result<Option<Self>> {
        let (documents, text_len) = (starts.len() - 1, starts[starts.len() - 1]);
        let (mut parse, is_trigger) = (Self::default(), plan.trigger_test());
        let (mut chunk, mut chunk_start, mut phrase) = (Vec::new(), 0, Vec::new());
        for (document, ends) in starts.windows(2).enumerate() {
            let (mut position, mut window) = (ends[0], 0u64);
            let mut next_seed = ends[0].saturating_add(plan.seed_rate);
            let mut add = |parse: &mut Self, phrase: &[u8], end: usize| {
                let start = end - phrase.len();
                if start >= next_seed {
                    parse.seeds.push([parse.tokens.len(), start]);
                    next_seed = start - (start - ends[0]) % plan.seed_rate + plan.seed_rate;
                }
                parse.phrases.intern(phrase).and_then(|it| parse.push(documents + it))
            };
            while position < ends[1] {
                if position == chunk_start + chunk.len() {
                    job.check_stop()?;
                    if !parse.fits(phrase.len(), plan.memory) {
                        return Ok(None);
                    }
                    chunk.resize(CHUNK.min(text_len - position), 0);
                    read(position, &mut chunk)?;
                    chunk_start = position;
                }
                let bytes = &chunk[position - chunk_start..chunk.len().min(ends[1] - chunk_start)];
                let trigger_end = bytes.iter().position(|&byte| {
                    window = window << 8 | u64::from(byte);
                    is_trigger(window)
                });
                let len = trigger_end.map_or(bytes.len(), |it| it + 1);
                reserve(&mut phrase, len)?;
                phrase.extend_from_slice(&bytes[..len]);
                position += len;
                if trigger_end.is_some() && phrase.len() > WINDOW {
                    add(&mut parse, &phrase, position)?;
                    phrase.drain(..phrase.len() - WINDOW);
                }
            }
            if !phrase.is_empty() {
                add(&mut parse, &phrase, position)?;
            }
            reserve(&mut parse.last_bytes, 1)?;
            parse.last_bytes.push(phrase.pop());
            parse.push(document)?;
            phrase.clear();
        }
        Ok(parse.fits(0, plan.memory).then_some(parse))
    }

    /// [`Self::fits`] rejects the parse before a token that is too large is used.
    fn push(&mut self, token: usize) -> Result<()> {
        reserve(&mut self.tokens, 1).map(|()| self.tokens.push(token as i32))
    }

    /// Whether the construction takes at most `memory` bytes, if a phrase of `open` bytes follows.
    fn fits(&self, open: usize, memory: usize) -> bool {
        let (tokens, phrases) = (self.tokens.len(), self.phrases.len());
        let letters = self.phrases.bytes() + open + phrases;
        // A token has an entry, an SA entry and a symbol. The first of these is gone by the time
        // that the phrases, their letters and those letters' suffix array are all there.
        let peak =
            (10 * tokens + 2 * letters).max(6 * tokens + (3 + entry_bytes(letters)) * letters);
        tokens < i32::MAX as usize / 2 && peak + (Interner::OVERHEAD + 40) * phrases <= memory
    }
}
