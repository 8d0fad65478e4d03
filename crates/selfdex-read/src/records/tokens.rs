//! Files of token ids: flat and little-endian, or NumPy arrays.

use std::io::{self, Read};

use super::Part;
use super::npy::{self, Layout};
use crate::error::invalid;
use crate::input::{Stream, peek};
use crate::lines::Boundary;

const IDS_PER_READ: usize = 1 << 14;
/// The bytes from which a likely mistake is told, and the fewest that suffice.
const SAMPLE: u64 = 8192;
const MIN_SAMPLE: usize = 256;
const MIN_TEXT_SAMPLE: usize = 12;

/// What the user has said about files of tokens.
#[derive(Clone, Copy, Debug, Default)]
pub struct TokenSettings {
    pub token_bytes: Option<u64>,
    pub end_token: Option<u64>,
}

/// The documents of one file. A [`Boundary`] here counts ids and documents.
pub struct TokenFile {
    stream: Stream,
    layout: Layout,
    /// The bytes of an id in the index.
    pub token_bytes: u64,
    end_token: Option<u64>,
    /// Why the file is likely not what the settings say.
    pub doubt: Option<&'static str>,
    pub has_met_end_token: bool,
    /// The ids of the last read, and the index of the next.
    ids: Vec<u32>,
    next: usize,
    boundary: Boundary,
    end: u64,
}

impl TokenFile {
    pub fn open(stream: Stream, settings: TokenSettings, (start, end): Part) -> io::Result<Self> {
        let (sample, mut stream) = peek(stream, SAMPLE)?;
        let layout = match (sample.starts_with(npy::MAGIC), settings.token_bytes) {
            (true, _) => npy::read_header(&mut stream)?,
            (false, Some(bytes)) => Layout {
                id_bytes: bytes as usize,
                is_signed: false,
                is_big_endian: false,
                len: None,
                row_len: None,
            },
            (false, None) => {
                return Err(invalid(
                    "it is no NumPy array, so the size of its ids is unknown; give `token_bytes=2` or 4",
                ));
            }
        };
        let token_bytes = settings.token_bytes.unwrap_or(if layout.id_bytes <= 2 { 2 } else { 4 });
        if let Some(id) =
            settings.end_token.filter(|it| layout.id_bytes < 8 && it >> (8 * layout.id_bytes) > 0)
        {
            return Err(invalid(format!(
                "its ids have {} bytes, so none is {id}; mend `end_token`",
                layout.id_bytes
            )));
        }
        io::copy(
            &mut stream.by_ref().take(start.offset * layout.id_bytes as u64),
            &mut io::sink(),
        )?;
        Ok(Self {
            stream,
            doubt: layout.len.is_none().then(|| doubt_about(&sample, layout.id_bytes)).flatten(),
            layout,
            token_bytes,
            end_token: settings.end_token,
            has_met_end_token: false,
            ids: Vec::new(),
            next: 0,
            boundary: start,
            end: end.map_or(u64::MAX, |it| it.offset),
        })
    }

    /// The dimensions of a NumPy array; 0 for a flat file.
    pub fn dimensions(&self) -> u8 {
        u8::from(self.layout.len.is_some()) + u8::from(self.layout.row_len.is_some())
    }

    /// Whether the file is cut into documents, and is not one.
    pub fn is_divided(&self) -> bool {
        self.end_token.is_some() || self.layout.row_len.is_some()
    }

    /// Where the next document starts.
    pub fn boundary(&self) -> Boundary {
        self.boundary
    }

    /// Whether another document follows. In rows, end tokens are also padding, and so give no empty documents.
    pub fn has_document(&mut self) -> io::Result<bool> {
        while self.fill()? {
            if self.layout.row_len.is_none() || Some(self.ids[self.next].into()) != self.end_token {
                return Ok(true);
            }
            self.has_met_end_token = true;
            self.advance(1);
        }
        Ok(false)
    }

    /// Passes the next document to `take` in pieces.
    pub fn pass_document(
        &mut self,
        take: &mut dyn FnMut(&[u32]) -> io::Result<()>,
    ) -> io::Result<()> {
        self.boundary.line += 1;
        let mut left =
            self.layout.row_len.map_or(u64::MAX, |len| len - self.boundary.offset % len.max(1));
        while left > 0 && self.fill()? {
            let ids = &self.ids[self.next..];
            let ids = &ids[..ids.len().min(left as usize)];
            let end =
                self.end_token.and_then(|end| ids.iter().position(|&it| u64::from(it) == end));
            take(&ids[..end.unwrap_or(ids.len())])?;
            let taken = end.map_or(ids.len(), |at| at + 1);
            left = if end.is_some() { 0 } else { left - taken as u64 };
            self.has_met_end_token |= end.is_some();
            self.advance(taken);
        }
        Ok(())
    }

    fn advance(&mut self, ids: usize) {
        self.next += ids;
        self.boundary.offset += ids as u64;
    }

    /// Reads more ids if none are left. False at the end.
    fn fill(&mut self) -> io::Result<bool> {
        if self.next < self.ids.len() {
            return Ok(true);
        }
        let (Layout { id_bytes, is_signed, is_big_endian, len, .. }, first) =
            (self.layout, self.boundary.offset);
        let (wanted, mut bytes) = ((self.end - first).min(IDS_PER_READ as u64), Vec::new());
        self.stream.by_ref().take(wanted * id_bytes as u64).read_to_end(&mut bytes)?;
        let (read, is_at_end) =
            (first + (bytes.len() / id_bytes) as u64, bytes.len() < wanted as usize * id_bytes);
        match len {
            Some(len) if is_at_end && read < len => {
                return Err(invalid(format!(
                    "it is cut short, after {read} of its {len} ids; copy it again"
                )));
            }
            Some(len) if read > len || !bytes.len().is_multiple_of(id_bytes) => {
                return Err(invalid(format!(
                    "it goes on after the {len} ids of its array; save one array in each file"
                )));
            }
            None if !bytes.len().is_multiple_of(id_bytes) => {
                return Err(invalid(format!(
                    "it ends inside an id, after {read} of {id_bytes} bytes each; copy it again, or mend `token_bytes`"
                )));
            }
            _ => {}
        }
        (self.ids, self.next) = (Vec::with_capacity(bytes.len() / id_bytes), 0);
        for (number, bytes) in (first + 1..).zip(bytes.chunks_exact_mut(id_bytes)) {
            if is_big_endian {
                bytes.reverse();
            }
            let id = bytes.iter().rfold(0, |id, &byte| id << 8 | u64::from(byte));
            let fault = match id {
                _ if is_signed && bytes[id_bytes - 1] >= 0x80 => {
                    "is negative; replace padding such as -100 by the `end_token`".into()
                }
                0x1_0000_0000.. => format!("is {id}, which has over 32 bits; check the array"),
                0x1_0000.. if self.token_bytes == 2 && Some(id) != self.end_token => {
                    format!(
                        "is {id}, which has over 16 bits; build a new index with `token_bytes=4`"
                    )
                }
                _ => {
                    self.ids.push(id as u32);
                    continue;
                }
            };
            return Err(invalid(format!("id {number} {fault}")));
        }
        Ok(!self.ids.is_empty())
    }
}

/// Any bytes pass for ids, so the start of a flat file is checked for the usual mistakes.
fn doubt_about(sample: &[u8], id_bytes: usize) -> Option<&'static str> {
    let upper_halves = || sample.chunks_exact(4).map(|it| u16::from_le_bytes([it[2], it[3]]));
    let is_text = |byte: &u8| *byte >= b' ' || byte.is_ascii_whitespace();
    match id_bytes {
        _ if sample.len() >= MIN_TEXT_SAMPLE
            && sample.iter().all(is_text)
            && (sample.len() >= MIN_SAMPLE || sample.is_ascii()) =>
        {
            Some("looks like text, but is read as binary ids; tokenize it first")
        }
        _ if sample.len() < MIN_SAMPLE => None,
        _ if upper_halves().skip(1).step_by(2).all(|it| it == 0)
            && sample.chunks_exact(8).all(|it| it[4..6] == [0, 0]) =>
        {
            Some("looks like ids of 8 bytes; save it as .npy, or with a smaller type")
        }
        2 if upper_halves().all(|it| it < 16) => {
            Some("looks like ids of 4 bytes; if so, give `token_bytes=4`")
        }
        4 if 2 * upper_halves().filter(|&it| it >= 16).count() > upper_halves().count() => {
            Some("has very large ids; if they have 2 bytes, give `token_bytes=2`")
        }
        _ => None,
    }
}
