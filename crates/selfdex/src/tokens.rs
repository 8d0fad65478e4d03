//! Tokens as bytes. A token is a fixed number of bytes, of which only the first is 128 or more. So a string of
//! tokens matches only at the start of a token, and every engine can search for one.

use std::fmt;

use crate::error::{Error, Result};
use crate::limits;

/// Starts a pattern whose ids follow as little-endian u32. No text of ids starts so.
const PACKED_MARK: &[u8] = b"\0\xffids\xfe\0\0";

/// How the tokens of an index are stored.
#[derive(Clone, Copy)]
pub struct TokenCode {
    /// For each byte, the most significant first: the bits of the id that it holds, and what is added to those.
    digits: &'static [(u32, u8)],
}

impl TokenCode {
    /// The code for ids of so many bytes.
    pub fn of(token_bytes: u64) -> Option<Self> {
        match token_bytes {
            2 => Some(Self { digits: &[(6, 128), (5, 64), (5, 0)] }),
            4 => Some(Self { digits: &[(6, 128), (7, 0), (7, 0), (6, 64), (6, 0)] }),
            _ => None,
        }
    }

    /// The bytes of one token.
    #[inline]
    pub fn len(self) -> usize {
        self.digits.len()
    }

    fn largest_id(self) -> u32 {
        u32::MAX >> (32 - self.digits.iter().map(|it| it.0).sum::<u32>())
    }

    /// The values that a token can have at this offset.
    pub fn bytes_at(self, offset: usize) -> impl Iterator<Item = u8> {
        let (bits, base) = self.digits[offset];
        (0..1 << bits).map(move |it| base + it)
    }

    /// The start of an id, extended by the token's byte at this offset.
    #[inline]
    pub fn with_byte(self, id: u32, offset: usize, byte: u8) -> u32 {
        let (bits, base) = self.digits[offset];
        id << bits | u32::from(byte.wrapping_sub(base))
    }

    /// Appends the bytes of the tokens. The error is the fault of an id that is too large.
    pub fn encode(self, ids: &[u32], out: &mut Vec<u8>) -> Result<(), String> {
        let largest = self.largest_id();
        if let Some(id) = ids.iter().find(|&&it| it > largest) {
            return Err(format!(
                "the id {id} is above {largest}, the largest that the index's `token_bytes` hold"
            ));
        }
        let start = out.len();
        out.resize(start + ids.len() * self.len(), 0);
        for (bytes, &(mut id)) in out[start..].chunks_exact_mut(self.len()).zip(ids) {
            for (byte, &(bits, base)) in bytes.iter_mut().zip(self.digits).rev() {
                (*byte, id) = (base + (id % (1 << bits)) as u8, id >> bits);
            }
        }
        Ok(())
    }

    pub fn decode(self, bytes: &[u8]) -> impl Iterator<Item = u32> {
        bytes.chunks_exact(self.len()).map(move |token| {
            token.iter().enumerate().fold(0, |id, (offset, &byte)| self.with_byte(id, offset, byte))
        })
    }

    /// Appends the bytes of a pattern that is written as decimal ids, or packed. `ids` is only for its memory.
    pub fn encode_pattern(
        self,
        pattern: &[u8],
        ids: &mut Vec<u32>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        read_ids(pattern, ids)?;
        self.encode(ids, out).map_err(|fault| {
            Error::invalid_pattern(
                TokenPattern::new(ids).as_ref(),
                fault + "; use the index's tokenizer",
            )
        })
    }

    /// Stored tokens as decimal ids between spaces.
    pub fn to_text(self, bytes: &[u8]) -> Vec<u8> {
        TokenPattern::new(&Vec::from_iter(self.decode(bytes))).0
    }
}

/// Token ids as a pattern. An index of [tokens](crate::Options::with_token_bytes) takes each pattern as decimal
/// ids between spaces or commas, and this writes those.
///
/// ```
/// # use selfdex::{Builder, Options, TokenPattern};
/// let mut builder = Builder::new(Options::new().with_token_bytes(2))?;
/// builder.add_tokens("page", &[464, 3797, 13, 464, 3290])?;
/// let index = builder.build()?;
/// assert_eq!(index.count(TokenPattern::new(&[464]))?, 2);
/// assert_eq!(index.locate("464, 3290")?.next().unwrap()?.offset, 3);
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TokenPattern(Vec<u8>);

impl TokenPattern {
    /// The ids between spaces.
    pub fn new(ids: &[u32]) -> Self {
        let (mut text, mut digits) = (Vec::with_capacity(6 * ids.len()), itoa::Buffer::new());
        for &id in ids {
            text.extend_from_slice(digits.format(id).as_bytes());
            text.push(b' ');
        }
        text.pop();
        Self(text)
    }

    /// The ids of a pattern. Brackets around all of them are allowed, as JSON and Python write a list.
    ///
    /// ```
    /// # use selfdex::TokenPattern;
    /// assert_eq!(TokenPattern::parse_ids("[464, 3797]")?, [464, 3797]);
    /// assert!(TokenPattern::parse_ids("The cat").is_err());
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidPattern`] if a word is no id of 32 bits, or there are over 2²¹.
    pub fn parse_ids(pattern: impl AsRef<[u8]>) -> Result<Vec<u32>> {
        let mut ids = Vec::new();
        read_ids(pattern.as_ref(), &mut ids).map(|()| ids)
    }

    /// Appends the ids as a pattern in a binary form, which is several times as quick to write and to read.
    #[doc(hidden)]
    pub fn pack(ids: &[u32], out: &mut Vec<u8>) {
        if !ids.is_empty() {
            out.extend_from_slice(PACKED_MARK);
            out.extend_from_slice(bytemuck::cast_slice(ids));
        }
    }
}

fn read_ids(pattern: &[u8], ids: &mut Vec<u32>) -> Result<()> {
    ids.clear();
    let too_many = || format!("it has over {} tokens; search for a part", limits::PATTERN_TOKENS);
    if let Some((packed, [])) = pattern.strip_prefix(PACKED_MARK).map(<[u8]>::as_chunks) {
        ids.extend(packed.iter().take(limits::PATTERN_TOKENS).copied().map(u32::from_le_bytes));
        return match packed.len() > ids.len() {
            true => Err(Error::invalid_pattern(TokenPattern::new(ids).as_ref(), too_many())),
            false => Ok(()),
        };
    }
    let list = match pattern.trim_ascii() {
        [b'[', inside @ .., b']'] => inside,
        all => all,
    };
    for word in list.split(|&it| it == b',' || it.is_ascii_whitespace()).filter(|it| !it.is_empty())
    {
        let with_digit =
            |id: u32, &digit| id.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?);
        let fault = match word.iter().try_fold(0, with_digit) {
            Some(_) if ids.len() == limits::PATTERN_TOKENS => too_many(),
            Some(id) => {
                ids.push(id);
                continue;
            }
            None => format!(
                "the index holds tokens, and '{}' is no id; tokenize the text, and give its ids between spaces or commas",
                Error::excerpt(word)
            ),
        };
        return Err(Error::invalid_pattern(pattern, fault));
    }
    Ok(())
}

impl AsRef<[u8]> for TokenPattern {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Debug for TokenPattern {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "TokenPattern({})", self.0.escape_ascii())
    }
}
