//! Input that is stored in another form than it is given in: tokens, and text that is normalized.

use super::Builder;
use super::portions::texts;
use crate::error::{Error, Result};
use crate::normalization::{Normalization, PiecewiseNormalizer};
use crate::options::Options;

/// A long input is converted this many tokens or bytes at a time.
const PIECE_LEN: usize = if cfg!(test) { 50 } else { 1 << 18 };

/// The input in pieces, of which there is at least one.
fn pieces<T>(input: &[T]) -> impl Iterator<Item = &[T]> {
    input.chunks(PIECE_LEN).chain(input.is_empty().then_some(input))
}

/// Tokens.
impl Builder {
    /// As [`Builder::add`], for an index of [tokens](Options::with_token_bytes).
    /// [`TokenPattern`](crate::TokenPattern) has an example.
    ///
    /// # Errors
    ///
    /// Those of [`Builder::add`], but [`Error::InvalidOption`] if the index is not of tokens, or an id is too
    /// large for them.
    pub fn add_tokens(&mut self, name: impl AsRef<[u8]>, ids: &[u32]) -> Result<()> {
        self.append_tokens(Some(name.as_ref()), ids)
    }

    /// As [`Builder::extend`], for an index of tokens.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new().with_token_bytes(4))?;
    /// builder.add_tokens("page", &[128_000])?;
    /// builder.extend_tokens(&[791, 8415])?;
    /// assert_eq!(builder.build()?.extract_tokens(0, 1..)?, [791, 8415]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Builder::add_tokens`].
    pub fn extend_tokens(&mut self, ids: &[u32]) -> Result<()> {
        self.append_tokens((!self.is_extensible).then_some(&[]), ids)
    }

    /// The options that the index will have.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Makes a builder without documents one of tokens, once an input has shown their size.
    #[doc(hidden)]
    pub fn use_tokens(&mut self, token_bytes: u64) -> Result<()> {
        if self.options.token_code().is_some() {
            return Ok(());
        }
        if self.documents > 0 || !self.added_files.is_empty() || self.ignores_case() {
            return Err(Error::invalid_option(
                "the index holds text, so it takes no tokens; build another",
            ));
        }
        let options = self.options.clone().with_token_bytes(token_bytes);
        options.validate().map(|()| self.options = options)
    }

    fn append_tokens(&mut self, mut name: Option<&[u8]>, ids: &[u32]) -> Result<()> {
        let Some(code) = self.options.token_code() else {
            return Err(Error::invalid_option(
                "the index holds text, not tokens; set `token_bytes`",
            ));
        };
        let mut bytes = Vec::new();
        let encode = |ids, bytes: &mut _| {
            code.encode(ids, bytes).map_err(|fault| {
                Error::invalid_option(fault + "; build a new index with `token_bytes=4`")
            })
        };
        // A refusal must come before any piece is added.
        let largest = [ids.iter().copied().max().unwrap_or(0)];
        encode(&largest, &mut bytes)?;
        for piece in pieces(ids) {
            bytes.clear();
            encode(piece, &mut bytes)?;
            self.append(name.take(), &bytes)?;
        }
        Ok(())
    }

    pub(super) fn refuse_tokens(&self) -> Result<()> {
        match self.options.token_code() {
            Some(_) => Err(Error::invalid_option(
                "the index holds tokens, so it takes no text; give token ids",
            )),
            None => Ok(()),
        }
    }

    /// As [`Builder::append`], for text as the caller gives it.
    pub(super) fn append_text(&mut self, mut name: Option<&[u8]>, text: &[u8]) -> Result<()> {
        self.refuse_tokens()?;
        let normalization = self.options.normalization();
        if normalization == Normalization::NONE {
            return self.append(name, text);
        }
        if name.is_some() {
            self.append(name.take(), &[])?;
            self.normalizer = PiecewiseNormalizer::default();
        }
        for piece in pieces(text) {
            self.guarded(|builder| {
                let (taken_back, bytes) = builder.normalizer.push(normalization, piece);
                let last =
                    texts(&mut builder.portions).next_back().expect("a document has been started");
                last.bytes.truncate(last.len() - taken_back);
                builder.text_len -= taken_back;
                builder.append(None, &bytes)
            })?;
        }
        Ok(())
    }
}
