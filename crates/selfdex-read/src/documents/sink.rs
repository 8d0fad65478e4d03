//! The receivers of documents: a builder, memory, or nothing.

use std::fs::Metadata;
use std::io;

use selfdex::{Builder, Normalization, Shard};

use crate::error::invalid;
use crate::format::Format;
use crate::lines::append;
use crate::origin::Origin;

/// The part of [`Builder`]'s interface that reading needs.
pub trait Sink {
    /// Called with each file's format, before that file's documents.
    fn prepare(&mut self, _: Format) -> io::Result<()> {
        Ok(())
    }

    /// Called for a file of tokens, after `prepare`. The text is then ids, each as a little-endian u32.
    fn use_tokens(&mut self, _token_bytes: u64) -> io::Result<()> {
        Ok(())
    }

    fn normalization(&self) -> Normalization {
        Normalization::NONE
    }

    fn start(&mut self, name: &[u8]) -> io::Result<()>;

    /// Called between a document's start and its text, if at all.
    fn annotate(&mut self, _annotation: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn extend(&mut self, piece: &[u8]) -> io::Result<()>;

    fn describe(&mut self, _documents: u64, _: &Origin) -> io::Result<()> {
        Ok(())
    }

    fn leave_memory(&mut self, _bytes: u64) {}

    fn set_shard(&mut self, _: Shard) {}

    fn limit_access_to(&mut self, _input: &Metadata) {}
}

impl Sink for Builder {
    fn prepare(&mut self, format: Format) -> io::Result<()> {
        if self.options().token_bytes().is_some() && format != Format::Tokens {
            return Err(invalid(format!(
                "it is read as {format}, but the index holds tokens; give `format=tokens`"
            )));
        }
        if format.has_sequences() {
            self.ignore_case().map_err(io::Error::other)?;
        }
        if format != Format::Raw {
            self.keep_lines();
        }
        Ok(())
    }

    fn use_tokens(&mut self, token_bytes: u64) -> io::Result<()> {
        Builder::use_tokens(self, token_bytes).map_err(io::Error::other)
    }

    fn normalization(&self) -> Normalization {
        self.options().normalization()
    }

    fn start(&mut self, name: &[u8]) -> io::Result<()> {
        match self.options().token_bytes() {
            Some(_) => self.add_tokens(name, &[]),
            None => self.add(name, []),
        }
        .map_err(io::Error::other)
    }

    fn annotate(&mut self, annotation: &[u8]) -> io::Result<()> {
        Builder::annotate(self, annotation).map_err(io::Error::other)
    }

    fn extend(&mut self, piece: &[u8]) -> io::Result<()> {
        match self.options().token_bytes() {
            Some(_) => self.extend_tokens(&Vec::from_iter(
                piece.as_chunks().0.iter().copied().map(u32::from_le_bytes),
            )),
            None => Builder::extend(self, piece),
        }
        .map_err(|error| match error {
            // An id that is too large is the fault of its file, which the message must name.
            selfdex::Error::InvalidOption { .. } if self.options().token_bytes().is_some() => {
                invalid(error.to_string())
            }
            other => io::Error::other(other),
        })
    }

    fn describe(&mut self, documents: u64, origin: &Origin) -> io::Result<()> {
        Builder::describe(self, documents, origin.to_bytes()?).map_err(io::Error::other)
    }

    fn leave_memory(&mut self, bytes: u64) {
        Builder::leave_memory(self, bytes);
    }

    fn limit_access_to(&mut self, input: &Metadata) {
        Builder::limit_access_to(self, input);
    }

    fn set_shard(&mut self, shard: Shard) {
        Builder::set_shard(self, shard);
    }
}

/// A sink for dry runs, which keeps nothing.
pub struct Discard;

impl Sink for Discard {
    fn start(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn extend(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }
}

/// Documents in memory, from [`Reader::read`](crate::Reader::read).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Documents {
    /// The text of each document, in order.
    pub texts: Vec<Vec<u8>>,
    /// Whether an index of these documents would ignore case.
    pub ignore_case: bool,
}

impl Sink for Documents {
    fn prepare(&mut self, format: Format) -> io::Result<()> {
        if format == Format::Tokens {
            return Err(invalid("this command studies text, not tokens; give another `format`"));
        }
        self.ignore_case |= format.has_sequences();
        Ok(())
    }

    fn start(&mut self, _: &[u8]) -> io::Result<()> {
        self.texts.try_reserve(1)?;
        self.texts.push(Vec::new());
        Ok(())
    }

    fn extend(&mut self, piece: &[u8]) -> io::Result<()> {
        self.texts.last_mut().map_or(Ok(()), |text| append(text, piece))
    }
}
