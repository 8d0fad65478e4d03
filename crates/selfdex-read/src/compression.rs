//! Recognises gzip, BGZF, xz, zstd and bzip2 by their magic numbers, and decompresses all their
//! members or frames.

use std::io::{self, BufRead, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::stream::{self as lzma, CONCATENATED};

use crate::error::{invalid, is_refusal};
use crate::input::{Stream, buffered, peek};
use crate::limits::MemoryLimits;

/// zstd's largest window, 2 GiB, which `zstd --long=31` writes.
const ZSTD_WINDOW_LOG: u32 = 31;

/// Returns the decompressed stream and the compression's name. A file that has a compression suffix
/// but is too short for a magic number is refused as truncated.
pub fn undo(
    stream: Stream,
    has_compression_suffix: bool,
    limits: MemoryLimits,
) -> io::Result<(Stream, Option<&'static str>)> {
    let (start, stream) = peek(stream, 14)?;
    let (name, decoder): (_, Box<dyn Read>) = match start[..] {
        [0x1f, 0x8b, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C'] => {
            ("bgzf", Members::of(stream, 0x1f, GzipMember::start, GzipMember::finish))
        }
        [0x1f, 0x8b, 8, ..] => {
            ("gzip", Members::of(stream, 0x1f, GzipMember::start, GzipMember::finish))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            let state = lzma::Stream::new_stream_decoder(limits.window(), CONCATENATED)?;
            ("xz", Box::new(liblzma::bufread::XzDecoder::new_stream(stream, state)))
        }
        // The second form is a skippable frame, with which pzstd starts.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::with_buffer(stream)?;
            decoder.window_log_max(ZSTD_WINDOW_LOG.min(limits.window().ilog2()))?;
            ("zstd", Box::new(decoder))
        }
        // "BZh" could start a plain text, so the magic number of a block or of the stream's end
        // must follow.
        [b'B', b'Z', b'h', b'1'..=b'9', ref mark @ ..]
            if mark.starts_with(b"1AY&SY") || mark.starts_with(b"\x17rE8P\x90") =>
        {
            ("bzip2", Members::of(stream, b'B', BzDecoder::new, |it| Ok(it.into_inner())))
        }
        [] | [0x1f] | [0x1f, 0x8b] | [0xfd | 0x28, ..] | [b'B'] | [b'B', b'Z', ..]
            if has_compression_suffix && start.len() < 10 =>
        {
            return Err(invalid(format!(
                "its name says that it is compressed, but it is cut short after {} bytes; copy it again",
                start.len()
            )));
        }
        _ => return Ok((stream, None)),
    };
    Ok((buffered(Decompressed { name, decoder, bytes: 0, limits }), Some(name)))
}

/// Reads concatenated gzip or bzip2 members, and skips zeros that pad the file's end.
struct Members<D> {
    current: Option<D>,
    first_byte: u8,
    start: fn(Stream) -> D,
    rest: fn(D) -> io::Result<Stream>,
}

impl<D: Read + 'static> Members<D> {
    fn of(
        stream: Stream,
        first_byte: u8,
        start: fn(Stream) -> D,
        rest: fn(D) -> io::Result<Stream>,
    ) -> Box<dyn Read> {
        Box::new(Self { current: Some(start(stream)), first_byte, start, rest })
    }
}

impl<D: Read> Read for Members<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.current {
            let read = member.read(buffer)?;
            let Some(ended) = self.current.take_if(|_| read == 0 && !buffer.is_empty()) else {
                return Ok(read);
            };
            let mut rest = (self.rest)(ended)?;
            if rest.fill_buf()?.first() == Some(&self.first_byte) {
                self.current = Some((self.start)(rest));
            } else if rest.bytes().find(|it| !matches!(it, Ok(0))).transpose()?.is_some() {
                return Err(invalid(
                    "other data follows; if the text ends there, decompress it first",
                ));
            }
        }
        Ok(0)
    }
}

/// One gzip member. BGZF's blocks are such members, and an empty block ends the file. Only that
/// empty block distinguishes a whole file from one that was cut between two blocks.
struct GzipMember {
    decoder: GzDecoder<Stream>,
    has_text: bool,
}

impl GzipMember {
    fn start(stream: Stream) -> Self {
        Self { decoder: GzDecoder::new(stream), has_text: false }
    }

    fn finish(self) -> io::Result<Stream> {
        let extra = self.decoder.header().and_then(|header| header.extra());
        let needs_block = self.has_text && extra.is_some_and(|it| it.starts_with(b"BC\x02\0"));
        let mut rest = self.decoder.into_inner();
        // A block's header may straddle the buffer's end, so only its first four bytes are checked.
        let next = rest.fill_buf()?;
        let is_block =
            next.first() == Some(&0x1f) && next.get(3).is_none_or(|flags| flags & 4 != 0);
        if needs_block && !is_block {
            return Err(invalid(
                "it lacks its end block; if it is whole, pipe it through `gzip -dc`",
            ));
        }
        Ok(rest)
    }
}

impl Read for GzipMember {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).inspect(|&read| self.has_text |= read > 0)
    }
}

/// Adds the offset and the way out to a decoder's errors.
struct Decompressed {
    name: &'static str,
    decoder: Box<dyn Read>,
    bytes: u64,
    limits: MemoryLimits,
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self { name, decoder, bytes, limits } = self;
        let read = decoder.read(buffer).map_err(|cause| {
            let of_xz = cause.get_ref().and_then(|it| it.downcast_ref());
            // zstd's errors come only as text.
            if of_xz == Some(&lzma::Error::MemLimit) || cause.to_string().contains("too much memory") {
                return limits.refuse_window(name);
            }
            let message = format!(
                "its {name} data is cut short or damaged after {bytes} bytes of text ({cause}); copy it again"
            );
            if cause.raw_os_error().is_some() || is_refusal(&cause) { cause } else { io::Error::new(cause.kind(), message) }
        })?;
        *bytes += read as u64;
        Ok(read)
    }
}
