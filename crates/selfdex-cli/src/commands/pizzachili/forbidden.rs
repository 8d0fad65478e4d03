//! Parses the FORBIDDEN argument of `genpatterns`: bytes that no pattern may hold, with Pizza&Chili's escapes.

use anyhow::{Result, bail};

/// Whether each byte value is forbidden.
pub fn parse(mut written: &[u8]) -> Result<[bool; 256]> {
    let mut forbidden = [false; 256];
    while let Some(&first) = written.first() {
        let (byte, len) = match *written {
            [b'\\', b'c', a, b, c, ..] if [a, b, c].iter().all(u8::is_ascii_digit) => {
                (String::from_utf8_lossy(&[a, b, c]).parse().ok(), 5)
            }
            [b'\\', letter, ..] => {
                let known = b"ntrbefva\\".iter().position(|&it| it == letter);
                (known.map(|at| b"\n\t\r\x08\x1b\x0c\x0b\x07\\"[at]), 2)
            }
            _ => (Some(first).filter(|&it| it != b'\\'), 1),
        };
        let Some(byte) = byte else {
            bail!(
                "FORBIDDEN has an unknown escape at `{}`; it knows \\n \\t \\r \\b \\e \\f \\v \\a \\\\, and \\c000 to \\c255",
                String::from_utf8_lossy(written)
            );
        };
        forbidden[usize::from(byte)] = true;
        written = &written[len..];
    }
    Ok(forbidden)
}
