//! Normalizing text, so that copies match whatever their case, white space and Unicode form.

use std::fmt;
use std::iter::once;
use std::str::FromStr;

use caseless::Caseless;
use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::characters::{CHARACTER_REST, character_cut_at};
use crate::error::{Error, Result};

/// The name of each choice. Its bit in a [`Normalization`] has the same index.
const NAMES: [&str; 3] = ["case", "space", "unicode"];

/// Which differences an index evens out, in its text and in every pattern. The original text is not kept, and
/// offsets are those of the normalized text. Bytes that are not UTF-8 stay as they are.
///
/// ```
/// # use selfdex::{Index, Normalization, Options};
/// let options = Options::new().with_normalization(Normalization::CASE | Normalization::SPACE);
/// let index = Index::build("The café is\n  CLOSED", options)?;
/// assert_eq!(index.count("Café is closed")?, 1);
/// assert_eq!(index.extract(0, ..)?, "the café is closed".as_bytes());
/// assert_eq!("space,case".parse::<Normalization>()?, index.options().normalization());
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Normalization(u8);

impl Normalization {
    /// The text stays as it is.
    pub const NONE: Self = Self(0);
    /// Unicode's full case folding, by which `Straße` becomes `strasse`.
    pub const CASE: Self = Self(1);
    /// Each run of Unicode's white space, line ends included, becomes one space.
    pub const SPACE: Self = Self(2);
    /// The normal form NFKC, which composes accents and replaces ligatures and full-width letters.
    pub const UNICODE: Self = Self(4);

    /// Whether this makes all the choices of `other`.
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// The text as an index would store it.
    ///
    /// ```
    /// # use selfdex::Normalization;
    /// assert_eq!((Normalization::CASE | Normalization::UNICODE).apply("Ｏﬃce"), b"office");
    /// ```
    pub fn apply(self, text: impl AsRef<[u8]>) -> Vec<u8> {
        let mut out = Vec::new();
        self.append(text.as_ref(), &mut false, &mut out);
        out
    }

    pub(crate) fn to_bits(self) -> usize {
        self.0.into()
    }

    pub(crate) fn from_bits(bits: usize) -> Option<Self> {
        (bits < 1 << NAMES.len()).then_some(Self(bits as u8))
    }

    /// `follows_space` tells whether the output so far ends with a run of white space.
    fn append(self, text: &[u8], follows_space: &mut bool, out: &mut Vec<u8>) {
        let (folds, composes) = (self.contains(Self::CASE), self.contains(Self::UNICODE));
        out.reserve(text.len());
        for chunk in text.utf8_chunks() {
            let mut push = |character: char| {
                let is_space = self.contains(Self::SPACE) && character.is_whitespace();
                match (std::mem::replace(follows_space, is_space), is_space) {
                    (true, true) => {}
                    (false, true) => out.push(b' '),
                    _ if character.is_ascii() => out.push(character as u8),
                    _ => out.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
                }
            };
            let mut rest = chunk.valid();
            while !rest.is_empty() {
                // Only an ASCII character that other characters follow can change by more than its case.
                let (ascii, others);
                let first_other = rest.bytes().position(|it| !it.is_ascii());
                (ascii, rest) =
                    rest.split_at(first_other.map_or(rest.len(), |it| it.saturating_sub(1)));
                ascii
                    .bytes()
                    .for_each(|it| push(if folds { it.to_ascii_lowercase() } else { it }.into()));
                let end = rest.bytes().skip(1).position(|it| it.is_ascii());
                (others, rest) = rest.split_at(end.map_or(rest.len(), |it| it + 1));
                match (folds, composes) {
                    // Folding can undo the normal form.
                    (true, true) => others.nfkd().default_case_fold().nfkc().for_each(&mut push),
                    (true, false) => others.chars().default_case_fold().for_each(&mut push),
                    (false, true) => others.nfkc().for_each(&mut push),
                    (false, false) => others.chars().for_each(&mut push),
                }
            }
            *follows_space &= chunk.invalid().is_empty();
            out.extend(chunk.invalid());
        }
    }
}

impl std::ops::BitOr for Normalization {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The names of the choices between commas, or `none`.
impl fmt::Display for Normalization {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let chosen = NAMES.into_iter().enumerate().filter(|it| self.0 >> it.0 & 1 == 1);
        let names = chosen.map(|it| it.1).collect::<Vec<_>>().join(",");
        formatter.pad(if names.is_empty() { "none" } else { &names })
    }
}

impl FromStr for Normalization {
    type Err = Error;

    /// Parses `none`, or any of `case`, `space` and `unicode` between commas.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] for any other name.
    fn from_str(names: &str) -> Result<Self> {
        let with_name = |all, name: &str| match NAMES.iter().position(|&it| it == name.trim()) {
            Some(bit) => Ok(all | Self(1 << bit)),
            None if names == "none" => Ok(all),
            None => Err(Error::invalid_option(format!(
                "unknown normalization {name:?}; give any of case, space and unicode, between commas"
            ))),
        };
        names.split(',').try_fold(Self::NONE, with_name)
    }
}

/// Normalizes one document that comes in pieces. The output is complete after each piece, and the next piece
/// may take back its last few bytes.
#[derive(Clone, Default)]
pub struct PiecewiseNormalizer {
    /// The input from the last character that nothing before it combines with.
    tail: Vec<u8>,
    tail_follows_space: bool,
    /// The length of the tail's output.
    tentative_len: usize,
}

impl PiecewiseNormalizer {
    /// The number of bytes to take back, and the bytes to append then.
    pub fn push(&mut self, normalization: Normalization, piece: &[u8]) -> (usize, Vec<u8>) {
        self.tail.extend_from_slice(piece);
        let cut = (0..self.tail.len()).rfind(|&at| starts_afresh(&self.tail, at)).unwrap_or(0);
        let mut out = Vec::new();
        normalization.append(&self.tail[..cut], &mut self.tail_follows_space, &mut out);
        self.tail.drain(..cut);
        let settled_len = out.len();
        normalization.append(&self.tail, &mut self.tail_follows_space.clone(), &mut out);
        (std::mem::replace(&mut self.tentative_len, out.len() - settled_len), out)
    }
}

/// Whether the text from `at` on is normalized in the same way whatever precedes it, and whatever is appended.
fn starts_afresh(text: &[u8], at: usize) -> bool {
    let start = &text[at..text.len().min(at + CHARACTER_REST + 1)];
    match start.utf8_chunks().next().and_then(|it| it.valid().nfkd().next()) {
        Some(first) => {
            canonical_combining_class(first) == 0 && is_nfc_quick(once(first)) == IsNormalized::Yes
        }
        None => start.len() > CHARACTER_REST && character_cut_at(text, at).is_none(),
    }
}
