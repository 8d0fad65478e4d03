//! Integers of one width, back to back.

use super::width_of;
use crate::error::{Result, zeroed};
use crate::store::{Array, Reader, Writer};

/// With its shift of up to 7 bits, a value lies within one unaligned 64-bit word.
const WIDEST: usize = 57;
const PADDING: usize = 8;

pub struct PackedBuilder {
    bytes: Vec<u8>,
    width: usize,
}

impl PackedBuilder {
    /// `len` zeros, with room for values up to `largest`.
    pub fn new(len: usize, largest: usize) -> Result<Self> {
        let width = width_of(largest) as usize;
        assert!(width <= WIDEST);
        Ok(Self { bytes: zeroed((len * width).div_ceil(8) + PADDING)?, width })
    }

    pub fn collect(values: impl ExactSizeIterator<Item = usize>, largest: usize) -> Result<Self> {
        let mut packed = Self::new(values.len(), largest)?;
        values.enumerate().for_each(|(index, value)| packed.set(index, value));
        Ok(packed)
    }

    /// Sets an element that is still zero.
    #[inline]
    pub fn set(&mut self, index: usize, value: usize) {
        debug_assert_eq!(value >> self.width, 0);
        let bit = index * self.width;
        let place = &mut self.bytes[bit / 8..][..8];
        let word = bytemuck::pod_read_unaligned::<usize>(place) | value << (bit % 8);
        place.copy_from_slice(&word.to_le_bytes());
    }

    pub fn write(self, out: &mut Writer, name: &str) {
        out.number(&format!("{name}.width"), self.width);
        out.section(name, self.bytes);
    }
}

#[derive(Clone)]
pub struct Packed {
    bytes: Array<u8>,
    width: usize,
    mask: usize,
}

impl Packed {
    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        let width = file.number(&format!("{name}.width"))?;
        Reader::require(name, width <= WIDEST)?;
        Ok(Self { bytes: file.section(name)?, width, mask: (1 << width) - 1 })
    }

    /// Whether the section has room for `len` elements.
    pub fn holds(&self, len: usize) -> bool {
        len.saturating_mul(self.width).div_ceil(8) + PADDING <= self.bytes.len()
    }

    pub fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> usize {
        let bit = index.wrapping_mul(self.width);
        let word =
            self.bytes.get(bit / 8..bit / 8 + 8).map_or(0, bytemuck::pod_read_unaligned::<usize>);
        word >> (bit % 8) & self.mask
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.bytes.prefetch(index.wrapping_mul(self.width) / 8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_of_every_width_come_back() {
        let mut random = fastrand::Rng::with_seed(2);
        for width in 0..=WIDEST {
            let largest = (1 << width) - 1;
            let values: Vec<_> =
                (0..70).map(|_| random.usize(..=largest)).chain([largest]).collect();
            let mut out = Writer::default();
            PackedBuilder::collect(values.iter().copied(), largest).unwrap().write(&mut out, "p");
            let packed = Packed::read(&out.reopen(), "p").unwrap();
            assert!(packed.holds(values.len()));
            assert_eq!((0..values.len()).map(|i| packed.get(i)).collect::<Vec<_>>(), values);
        }
    }
}
