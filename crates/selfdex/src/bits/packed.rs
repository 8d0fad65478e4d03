//! Arrays of fixed-width integers, bit-packed.

use bytemuck::Pod;

use super::{BitStream, BitStreamBuilder, WIDEST, low_bits, width_of};
use crate::error::Result;
use crate::store::{Reader, Spool, Writer};

/// A [`Packed`] array under construction.
pub struct PackedBuilder {
    bits: BitStreamBuilder,
    width: usize,
}

impl PackedBuilder {
    /// `len` zeros, with room for values up to `largest`.
    pub fn new(len: usize, largest: usize) -> Result<Self> {
        let width = width_of(largest);
        assert!(width <= WIDEST);
        Ok(Self { bits: BitStreamBuilder::zeros(len * width)?, width })
    }

    pub fn collect(values: impl ExactSizeIterator<Item = usize>, largest: usize) -> Result<Self> {
        let mut packed = Self::new(values.len(), largest)?;
        values.enumerate().for_each(|(index, value)| packed.set(index, value));
        Ok(packed)
    }

    /// The values, in as few bits as the largest needs.
    pub fn of(values: &[usize]) -> Result<Self> {
        Self::collect(values.iter().copied(), values.iter().copied().max().unwrap_or(0))
    }

    /// Like [`Self::of`], for one field of each element of a spool.
    pub fn of_spool<T: Pod>(elements: &Spool<T>, field: impl Fn(T) -> usize) -> Result<Self> {
        let (mut largest, mut index) = (0, 0);
        elements.visit(|element| largest = largest.max(field(element)))?;
        let mut packed = Self::new(elements.len(), largest)?;
        elements.visit(|element| {
            packed.set(index, field(element));
            index += 1;
        })?;
        Ok(packed)
    }

    /// Sets an element that is still zero.
    #[inline]
    pub fn set(&mut self, index: usize, value: usize) {
        debug_assert_eq!(value >> self.width, 0);
        self.bits.set(index * self.width, value);
    }

    #[inline]
    pub fn prefetch(&self, index: usize) {
        self.bits.prefetch(index * self.width);
    }

    pub fn get(&self, index: usize) -> usize {
        low_bits(self.bits.peek(index * self.width), self.width)
    }

    pub fn write(self, out: &mut Writer, name: &str) {
        out.number(&format!("{name}.width"), self.width);
        self.bits.write(out, name);
    }
}

/// A stored array of fixed-width integers.
#[derive(Clone)]
pub struct Packed {
    bits: BitStream,
    width: usize,
    mask: usize,
}

impl Packed {
    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        let width = file.number(&format!("{name}.width"))?;
        Reader::require(name, width <= WIDEST)?;
        Ok(Self { bits: BitStream::read(file, name)?, width, mask: (1 << width) - 1 })
    }

    /// Whether the section has room for `len` elements.
    pub fn holds(&self, len: usize) -> bool {
        self.bits.holds(len.saturating_mul(self.width))
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> usize {
        self.bits.peek(index.wrapping_mul(self.width)) & self.mask
    }

    /// The range from the element at `index` to the next element.
    #[inline(always)]
    pub fn between(&self, index: usize) -> std::ops::Range<usize> {
        let word = self.bits.peek(index.wrapping_mul(self.width));
        let next = if 2 * self.width <= WIDEST { word >> self.width } else { self.get(index + 1) };
        word & self.mask..next & self.mask
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.bits.prefetch(index.wrapping_mul(self.width));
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
            assert!(values.windows(2).zip(0..).all(|(it, i)| packed.between(i) == (it[0]..it[1])));
        }
    }
}
