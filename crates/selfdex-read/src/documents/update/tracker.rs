//! A sink that hashes one file's documents on their way to a builder, and holds back those that the
//! index has already. It sees documents and not files, so it finds growth in every format.

use std::fs::Metadata;
use std::hash::Hasher;
use std::io;

use selfdex::Normalization;
use twox_hash::XxHash3_64;

use super::records::{Content, FileRecord};
use crate::documents::sink::Sink;
use crate::format::Format;
use crate::origin::Origin;

/// A shorter document that has grown is indexed again, since each seam costs every query a little.
const MIN_CONTINUED_LEN: u64 = if cfg!(test) { 16 } else { 64 << 10 };

/// How a file compares with its earlier content.
#[derive(Clone, Copy, PartialEq)]
pub enum Comparison {
    /// The same, as far as it has been read. Nothing has been passed on.
    Same,
    /// Not the earlier content, nor a continuation of it. Nothing has been passed on.
    Different,
    /// The documents that were passed on follow the earlier ones.
    Follows,
    /// As `Follows`, but the first document that was passed on is the rest of the earlier last one.
    ContinuesLast,
    /// As `Follows`, but the first document that was passed on replaces the earlier last one.
    ReplacesLast,
}

/// The comparison, the file's whole content, and the description of its source.
pub type Tracked = (Comparison, Content, Option<Vec<u8>>);

/// The earlier last document, which is passed on again if it has grown.
#[derive(Default)]
struct LastDocument {
    name: Vec<u8>,
    annotation: Vec<u8>,
    /// Empty unless the document is short.
    text: Vec<u8>,
}

pub struct Tracker<'a> {
    target: &'a mut dyn Sink,
    earlier: Content,
    /// Whether the earlier last document may grow. A removed one may not.
    may_extend_last: bool,
    comparison: Comparison,
    content: Content,
    hasher: XxHash3_64,
    last: LastDocument,
    origin: Option<Vec<u8>>,
    /// The documents that are not passed on, by their ascending numbers; and whether the current one is such.
    left_out: &'a [u64],
    is_left_out: bool,
}

impl<'a> Tracker<'a> {
    /// A tracker that passes on all documents but those with these ascending numbers.
    pub fn of_all(target: &'a mut dyn Sink, left_out: &'a [u64]) -> Self {
        Self {
            target,
            earlier: Content::default(),
            may_extend_last: false,
            comparison: Comparison::Follows,
            content: Content::default(),
            hasher: XxHash3_64::new(),
            last: Default::default(),
            origin: None,
            left_out,
            is_left_out: false,
        }
    }

    /// A tracker that passes on what follows the file's earlier content.
    pub fn after(
        target: &'a mut dyn Sink,
        FileRecord { content, removed, .. }: &FileRecord,
    ) -> Self {
        let may_extend_last = removed.last().is_none_or(|last| last + 1 < content.documents);
        Self {
            earlier: *content,
            may_extend_last,
            comparison: Comparison::Same,
            ..Self::of_all(target, &[])
        }
    }

    pub fn is_comparing(&self) -> bool {
        self.comparison == Comparison::Same
    }

    /// Whether the tracker has ended the reading, with an error that says nothing about the file.
    pub fn has_given_up(&self) -> bool {
        self.comparison == Comparison::Different
    }

    pub fn finish(self) -> Tracked {
        let content = self.content_so_far();
        let is_short = self.comparison == Comparison::Same && content != self.earlier;
        (if is_short { Comparison::Different } else { self.comparison }, content, self.origin)
    }

    fn content_so_far(&self) -> Content {
        Content { digest: self.hasher.finish(), ..self.content }
    }

    fn is_in_earlier_last(&self) -> bool {
        self.comparison == Comparison::Same && self.content.documents == self.earlier.documents
    }

    /// Goes on as `comparison` if the earlier content ends here, and otherwise ends the reading.
    fn pass_earlier_end(&mut self, comparison: Comparison) -> io::Result<()> {
        let is_allowed = match comparison {
            Comparison::Follows => true,
            // The rest of a document would not be normalized as it is within the whole.
            Comparison::ContinuesLast => {
                self.may_extend_last && self.normalization() == Normalization::NONE
            }
            _ => self.may_extend_last,
        };
        if self.content_so_far() == self.earlier && is_allowed {
            self.comparison = comparison;
            return Ok(());
        }
        self.comparison = Comparison::Different;
        Err(io::Error::other(selfdex::Error::Stopped))
    }

    fn hash_text(&mut self, piece: &[u8]) {
        self.hasher.write(piece);
        self.content.last_len += piece.len() as u64;
    }
}

impl Sink for Tracker<'_> {
    fn prepare(&mut self, format: Format) -> io::Result<()> {
        self.content.format = format;
        self.target.prepare(format)
    }

    fn use_tokens(&mut self, token_bytes: u64) -> io::Result<()> {
        self.target.use_tokens(token_bytes)
    }

    fn start(&mut self, name: &[u8]) -> io::Result<()> {
        if self.is_in_earlier_last() {
            self.pass_earlier_end(Comparison::Follows)?;
        }
        self.hasher
            .write([self.content.last_len, name.len() as u64].map(u64::to_le_bytes).as_flattened());
        self.hasher.write(name);
        self.is_left_out = self.left_out.binary_search(&self.content.documents).is_ok();
        (self.content.documents, self.content.last_len) = (self.content.documents + 1, 0);
        if self.is_in_earlier_last() {
            self.last.name = name.to_vec();
        }
        if self.is_comparing() || self.is_left_out { Ok(()) } else { self.target.start(name) }
    }

    fn normalization(&self) -> Normalization {
        self.target.normalization()
    }

    fn annotate(&mut self, annotation: &[u8]) -> io::Result<()> {
        self.hasher.write(&(annotation.len() as u64).to_le_bytes());
        self.hasher.write(annotation);
        if self.is_in_earlier_last() {
            self.last.annotation = annotation.to_vec();
        }
        if self.is_comparing() || self.is_left_out {
            Ok(())
        } else {
            self.target.annotate(annotation)
        }
    }

    fn extend(&mut self, mut piece: &[u8]) -> io::Result<()> {
        if self.is_in_earlier_last() {
            let (known, is_short);
            (known, piece) = piece.split_at(
                piece.len().min((self.earlier.last_len - self.content.last_len) as usize),
            );
            is_short = self.earlier.last_len < MIN_CONTINUED_LEN;
            self.hash_text(known);
            self.last.text.extend_from_slice(if is_short { known } else { &[] });
            if !piece.is_empty() {
                self.pass_earlier_end(if is_short {
                    Comparison::ReplacesLast
                } else {
                    Comparison::ContinuesLast
                })?;
                self.target.start(&self.last.name)?;
                self.target.annotate(&self.last.annotation)?;
                self.target.extend(&self.last.text)?;
            }
        }
        self.hash_text(piece);
        if self.is_comparing() || self.is_left_out { Ok(()) } else { self.target.extend(piece) }
    }

    fn describe(&mut self, _: u64, origin: &Origin) -> io::Result<()> {
        self.origin = Some(origin.to_bytes()?);
        Ok(())
    }

    fn limit_access_to(&mut self, input: &Metadata) {
        self.target.limit_access_to(input);
    }
}
