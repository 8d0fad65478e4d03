//! Plain bits, read and written at any offset. The other structures are built on these.

use crate::error::Result;
use crate::store::{Array, Reader, Writer};
use crate::system::allocate::reserve;

/// The widest field in bits. With a shift of up to 7 bits, it lies within one unaligned 64-bit
/// word.
pub const WIDEST: usize = 57;
/// The bytes after the last bit, so that a whole word can be read at any bit.
const PADDING: usize = 8;

#[inline(always)]
fn peek(bytes: &[u8], bit: usize) -> usize {
    bytes.get(bit / 8..bit / 8 + 8).map_or(0, bytemuck::pod_read_unaligned::<usize>) >> (bit % 8)
}

/// A growable array of bits, which is written as a [`BitStream`].
pub struct BitStreamBuilder {
    bytes: Vec<u8>,
    len: usize,
}

impl BitStreamBuilder {
    pub fn zeros(len: usize) -> Result<Self> {
        let mut stream = Self { bytes: Vec::new(), len: 0 };
        stream.grow(len)?;
        Ok(stream)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Appends `bits` zeros, and returns the offset of the first.
    #[inline]
    pub fn grow(&mut self, bits: usize) -> Result<usize> {
        self.len += bits;
        let missing = (self.len.div_ceil(8) + PADDING).saturating_sub(self.bytes.len());
        if missing > 0 {
            let more = missing.max(256);
            reserve(&mut self.bytes, more)?;
            self.bytes.resize(self.bytes.len() + more, 0);
        }
        Ok(self.len - bits)
    }

    /// Sets the field that starts at `bit`, which must still be zero.
    #[inline]
    pub fn set(&mut self, bit: usize, value: usize) {
        debug_assert_eq!(value >> WIDEST, 0);
        let window = &mut self.bytes[bit / 8..][..8];
        let word = bytemuck::pod_read_unaligned::<usize>(window) | value << (bit % 8);
        window.copy_from_slice(&word.to_le_bytes());
    }

    #[inline]
    pub fn prefetch(&self, bit: usize) {
        prefetch_index::prefetch_index(&self.bytes, bit / 8);
    }

    /// At least [`WIDEST`] bits from `bit` on, the first lowest.
    pub fn peek(&self, bit: usize) -> usize {
        peek(&self.bytes, bit)
    }

    pub fn write(mut self, out: &mut Writer, name: &str) {
        self.bytes.truncate(self.len.div_ceil(8) + PADDING);
        out.section(name, self.bytes);
    }
}

/// A stored array of bits. Reads past its end return zeros.
#[derive(Clone)]
pub struct BitStream(Array<u8>);

impl BitStream {
    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        file.section(name).map(Self)
    }

    /// Whether the section has room for this many bits.
    pub fn holds(&self, bits: usize) -> bool {
        bits.div_ceil(8) + PADDING <= self.0.len()
    }

    /// At least [`WIDEST`] bits from `bit` on, the first lowest.
    #[inline(always)]
    pub fn peek(&self, bit: usize) -> usize {
        peek(&self.0, bit)
    }

    #[inline(always)]
    pub fn prefetch(&self, bit: usize) {
        self.0.prefetch(bit / 8);
    }
}
