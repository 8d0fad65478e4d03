//! Decodes text to UTF-8, and encodes it back to exactly the original bytes.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, BufRead, Cursor, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, invalid};
use crate::input::{Stream, peek};
use crate::limits::MemoryLimits;

const PIECE: u64 = 1 << 16;
const BY_ICONV: &str = "convert it to UTF-8 with iconv";

/// The encoding that a file is assumed to have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Charset {
    /// UTF-16 if the file has that byte-order mark. Otherwise the bytes are not decoded.
    #[default]
    Marked,
    /// This encoding, unless a byte-order mark names another.
    Declared(&'static Encoding),
    /// The bytes are never decoded.
    Bytes,
}

impl Charset {
    pub fn declared_name(self) -> Option<&'static str> {
        if let Self::Declared(encoding) = self { Some(encoding.name()) } else { None }
    }

    /// The name of a declared encoding that differs from UTF-8 only beyond ASCII.
    pub fn rival_of_utf8(self) -> Option<&'static str> {
        let Self::Declared(encoding) = self else { return None };
        (encoding != UTF_8 && encoding.is_ascii_compatible()).then(|| encoding.name())
    }

    /// Looks up a label of the WHATWG Encoding Standard, or Python's name for the same encoding.
    pub fn named(label: &str) -> Result<Self> {
        let bare = label.to_ascii_lowercase().replace(['_', '-', ' '], "");
        let standard = match &*bare {
            "utf8sig" | "u8" | "cp65001" => "utf-8".to_owned(),
            "utf16" | "u16" => "utf-16".to_owned(),
            "utf16le" | "utf16be" => bare.replace("utf", "utf-"),
            "macroman" => "macintosh".to_owned(),
            "maccyrillic" => "x-mac-cyrillic".to_owned(),
            "cp874" | "tis620" => "windows-874".to_owned(),
            "cp932" | "shiftjis" | "mskanji" => "shift_jis".to_owned(),
            "cp936" | "ms936" | "euccn" => "gbk".to_owned(),
            "cp949" | "ms949" | "uhc" | "euckr" => "euc-kr".to_owned(),
            "cp950" | "ms950" | "big5hkscs" => "big5".to_owned(),
            "eucjp" | "ujis" => "euc-jp".to_owned(),
            "iso2022jp" => "iso-2022-jp".to_owned(),
            "koi8r" | "koi8u" => bare.replace("koi8", "koi8-"),
            "latin7" => "iso-8859-13".to_owned(),
            "latin8" => "iso-8859-14".to_owned(),
            "latin9" => "iso-8859-15".to_owned(),
            "latin10" => "iso-8859-16".to_owned(),
            _ => bare.replace("iso8859", "iso-8859-").replace("windows", "windows-"),
        };
        let spellings = [label.to_owned(), label.replace('_', "-"), standard];
        let found =
            spellings.iter().find_map(|it| Encoding::for_label_no_replacement(it.as_bytes()));
        found.map(Self::Declared).ok_or_else(|| Error::InvalidOption {
            message: format!(
                "unknown encoding {label:?}; give one such as windows-1252, iso-8859-2, koi8-r, \
                 shift_jis, gbk, big5, euc-kr or utf-16le, or convert the text with iconv"
            ),
        })
    }
}

/// How a text was encoded. `odd_lines` is complete only once the decoded stream has been read to
/// its end.
#[derive(Clone, Serialize, Deserialize)]
pub struct Encoded {
    pub name: Cow<'static, str>,
    has_mark: bool,
    /// The original bytes of the lines that would not survive decoding and encoding, by line number
    /// from 0. Some encodings have two byte sequences for one character.
    odd_lines: Arc<Mutex<BTreeMap<u64, Vec<u8>>>>,
}

impl Encoded {
    fn odd_lines(&self) -> MutexGuard<'_, BTreeMap<u64, Vec<u8>>> {
        self.odd_lines.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Returns the stream as UTF-8, and its original encoding if it was decoded.
pub fn undo(
    stream: Stream,
    charset: Charset,
    limits: MemoryLimits,
) -> io::Result<(Stream, Option<Encoded>)> {
    let (start, mut stream) = peek(stream, 4)?;
    // UTF-32's byte-order mark starts with the bytes of UTF-16's.
    let mark = Encoding::for_bom(&start).filter(|_| start != b"\xff\xfe\0\0");
    let (encoding, mark_len) = match (charset, mark) {
        (Charset::Bytes, _) | (Charset::Marked, None) => return Ok((stream, None)),
        (_, Some((encoding, _))) if encoding == UTF_8 => return Ok((stream, None)),
        (_, Some(mark)) => mark,
        (Charset::Declared(encoding), None) => (encoding, 0),
    };
    stream.consume(mark_len);
    let encoded =
        Encoded { name: encoding.name().into(), has_mark: mark_len > 0, odd_lines: Arc::default() };
    let decoding = Decoding {
        stream,
        decoder: Some(encoding.new_decoder_without_bom_handling()),
        encoded: encoded.clone(),
        offset: mark_len,
        line: 0,
        limits,
        odd_bytes: 0,
        text: Cursor::default(),
    };
    Ok((Box::new(decoding), Some(encoded)))
}

/// A stream that decodes another to UTF-8.
struct Decoding {
    stream: Stream,
    /// `None` once the stream has ended.
    decoder: Option<Decoder>,
    encoded: Encoded,
    offset: usize,
    line: u64,
    limits: MemoryLimits,
    odd_bytes: usize,
    text: Cursor<Vec<u8>>,
}

impl Decoding {
    fn decode_piece(&mut self, mut decoder: Decoder) -> io::Result<()> {
        let (encoding, mut bytes) = (decoder.encoding(), Vec::new());
        let has_spellings = !encoding.is_single_byte() && encoding.output_encoding() != UTF_8;
        let is_last = match has_spellings {
            true => {
                self.stream
                    .by_ref()
                    .take(self.limits.line() as u64 + 1)
                    .read_until(b'\n', &mut bytes)?;
                if bytes.len() > self.limits.line() {
                    return Err(self
                        .limits
                        .refuse_line(format_args!("line {}", self.line + 1), BY_ICONV));
                }
                !bytes.ends_with(b"\n")
            }
            false => self.stream.by_ref().take(PIECE).read_to_end(&mut bytes)? == 0,
        };
        let capacity = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut text = String::new();
        text.try_reserve(capacity.unwrap_or(usize::MAX))?;
        let (result, read) =
            decoder.decode_to_string_without_replacement(&bytes, &mut text, is_last);
        self.offset += read;
        if let DecoderResult::Malformed(bad, after) = result {
            let (name, offset) =
                (encoding.name(), self.offset.saturating_sub(usize::from(bad + after)));
            return Err(invalid(match self.encoded.has_mark {
                true => format!(
                    "it is marked as {name}, but is not at byte {offset}; save it as UTF-8, or index it with `format=raw`"
                ),
                false => {
                    format!("it is not {name} at byte {offset}; give `encoding` its real encoding")
                }
            }));
        }
        if has_spellings && encoding.encode(&text).0 != bytes {
            self.odd_bytes += bytes.len() + 64;
            if self.odd_bytes > self.limits.line() {
                let what = "the part of it that spells characters in unusual ways";
                return Err(self.limits.refuse_line(what, BY_ICONV));
            }
            self.encoded.odd_lines().insert(self.line, bytes);
        }
        (self.line, self.text) = (self.line + 1, Cursor::new(text.into_bytes()));
        self.decoder = (!is_last).then_some(decoder);
        Ok(())
    }
}

impl BufRead for Decoding {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.text.fill_buf()?.is_empty()
            && let Some(decoder) = self.decoder.take()
        {
            self.decode_piece(decoder)?;
        }
        self.text.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.text.consume(len);
    }
}

impl Read for Decoding {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.text.read(buffer)
    }
}

impl Encoded {
    /// Writes the bytes that `text` was decoded from.
    pub fn redo(&self, mut text: impl BufRead, out: &mut impl Write) -> io::Result<()> {
        let encoding = Encoding::for_label(self.name.as_bytes());
        let encoding =
            encoding.ok_or_else(|| invalid("its encoding is unknown; upgrade selfdex"))?;
        let mut line = String::from(if self.has_mark { "\u{feff}" } else { "" });
        for number in 0.. {
            text.read_line(&mut line)?;
            let units = line.encode_utf16();
            out.write_all(&match self.odd_lines().get(&number) {
                Some(bytes) => bytes.clone(),
                None if encoding == UTF_16LE => units.flat_map(u16::to_le_bytes).collect(),
                None if encoding == UTF_16BE => units.flat_map(u16::to_be_bytes).collect(),
                None => encoding.encode(&line).0.into_owned(),
            })?;
            if !line.ends_with('\n') {
                break;
            }
            line.clear();
        }
        Ok(())
    }
}

/// Whether a text starts as UTF-32 does, or as UTF-16 without a mark.
pub fn looks_wide(start: &[u8]) -> bool {
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    match *start {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => true,
        [first, 0, second, 0, ..] | [0, first, 0, second, ..] => is_text(first) && is_text(second),
        _ => false,
    }
}
