//! Turns UTF-16 with a byte-order mark into UTF-8.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE};

use crate::input::{Stream, buffered, peek};

/// The stream as UTF-8 if it was marked as UTF-16, and that encoding's name.
pub fn undo(stream: Stream) -> io::Result<(Stream, Option<&'static str>)> {
    let (start, stream) = peek(stream, 4)?;
    let encoding = match start[..] {
        // UTF-32's mark starts as UTF-16's does.
        [0xff, 0xfe, 0, 0] => return Ok((stream, None)),
        [0xff, 0xfe, ..] => UTF_16LE,
        [0xfe, 0xff, ..] => UTF_16BE,
        _ => return Ok((stream, None)),
    };
    let decoder = Some(encoding.new_decoder_with_bom_removal());
    Ok((buffered(Decoded { stream, decoder, offset: 0 }), Some(encoding.name())))
}

/// Read only through a buffer, which has room for any one character.
struct Decoded {
    stream: Stream,
    /// `None` after the end.
    decoder: Option<Decoder>,
    offset: usize,
}

impl Read for Decoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let bytes = self.stream.fill_buf()?;
            let is_last = bytes.is_empty();
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(bytes, buffer, is_last);
            self.stream.consume(read);
            self.offset += read;
            if let DecoderResult::Malformed(bad, after) = result {
                let place = self.offset - usize::from(bad + after);
                let message = format!(
                    "it is marked as UTF-16, but is not at byte {place}; save it as UTF-8, or index it with --format raw"
                );
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
            self.decoder.take_if(|_| is_last && result == DecoderResult::InputEmpty);
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}
