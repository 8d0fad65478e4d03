//! A hybrid compressed bit vector with rank, after Kärkkäinen, Kempa and Puglisi. Each *unit* of
//! 255 bits is stored in the shortest of three forms: *flips*, the offsets at which the bit value
//! changes; *masked*, only the bytes that differ from the majority bit, after a mask of which those
//! are; or *plain*.
//!
//! A rank takes two stages: [`HybridBits::seek`] reads a cache line of the directory, and
//! [`HybridBits::bit_and_rank`] reads the unit.

mod encode;

pub use encode::{HybridBuilder, HybridStretch};

use bytemuck::{Pod, Zeroable};

use super::low_bits;
use super::vector::Vector;
use crate::error::Result;
use crate::store::{Array, Reader, rarely};

/// The bits of a unit: 255 and not 256, so that the count of its ones fits a byte.
const UNIT: usize = 255;
const UNITS_PER_LINE: usize = 28;
/// The bytes of a plain unit.
const PLAIN: usize = 32;
/// The bytes of a masked unit's mask.
const MASK: usize = 4;
/// The most flips that a unit lists: as many as one vector holds.
const MAX_FLIPS: usize = 16;
/// The bytes that are read for any unit, whatever its own length.
const READ: usize = MASK + PLAIN;

/// The fields of a unit's *shape* byte. `LENGTH` is its size in bytes. `VALUE` is its first bit in
/// the flips form, and the bit of the omitted bytes in the masked form.
const LENGTH: u8 = 0x3f;
const VALUE: u8 = 0x40;
const HAS_FLIPS: u8 = 0x80;

/// A cache line of the directory. The first half has each unit's count of ones, and the second half
/// each unit's shape. The last four bytes of both halves form one word: the first unit's byte
/// offset, above the rank at that unit's start.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct DirectoryLine([[u8; 32]; 2]);

impl DirectoryLine {
    /// The first unit's byte offset, and the rank at its start. Only the rank's low
    /// [`HybridBits::RANK_WIDTH`] bits are valid.
    #[inline(always)]
    fn start(&self) -> (usize, usize) {
        let words: &[u32; 16] = bytemuck::cast_ref(self);
        let both = words[7] as usize | (words[15] as usize) << 32;
        (both >> HybridBits::RANK_WIDTH, both)
    }

    fn set_start(&mut self, offset: usize, rank: usize) {
        let both = offset << HybridBits::RANK_WIDTH | low_bits(rank, HybridBits::RANK_WIDTH);
        let words: &mut [u32; 16] = bytemuck::cast_mut(self);
        (words[7], words[15]) = (both as u32, (both >> 32) as u32);
    }
}

/// Stored stretches of compressed bits. A bit is addressed by the `first` directory line of its
/// stretch, and its index in the stretch.
pub struct HybridBits {
    lines: Array<DirectoryLine>,
    bytes: Array<u8>,
}

/// A bit whose unit has been looked up in the directory.
#[derive(Clone, Copy, Default)]
pub struct UnitCursor {
    start: usize,
    rank: u32,
    ones: u8,
    shape: u8,
    offset: u8,
}

impl UnitCursor {
    /// The rank at the cursor if the unit's ones were spread evenly.
    #[inline(always)]
    pub fn estimated_rank(self) -> u32 {
        self.rank.wrapping_add((u32::from(self.ones) * (u32::from(self.offset) + 1)) >> 8)
    }

    /// The cursor `distance` bits later, which must be in the same unit.
    #[inline(always)]
    pub fn advanced_by(self, distance: usize) -> Self {
        Self { offset: self.offset.wrapping_add(distance as u8), ..self }
    }
}

/// A mask of the first `len` among 32 bytes.
#[inline(always)]
fn first_bytes(len: usize) -> [Vector; 2] {
    #[repr(align(128))]
    struct Window([[u8; 64]; 2]);
    static WINDOW: Window = Window([[0xff; 64], [0; 64]]);
    halves(&WINDOW.0.as_flattened()[64 - len % 64..])
}

/// The first 32 bytes, as two vectors.
#[inline(always)]
fn halves(bytes: &[u8]) -> [Vector; 2] {
    let halves = bytes[..32].as_chunks().0;
    [Vector::of(&halves[0]), Vector::of(&halves[1])]
}

#[inline(always)]
fn masked(bytes: &[u8; 32], masks: [Vector; 2]) -> [Vector; 2] {
    let [low, high] = halves(bytes);
    [low.and(masks[0]), high.and(masks[1])]
}

impl HybridBits {
    /// Ranks are exact only modulo `2^RANK_WIDTH`.
    pub const RANK_WIDTH: usize = 22;
    /// The bits that one directory line covers.
    pub const LINE: usize = UNIT * UNITS_PER_LINE;

    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        Ok(Self {
            lines: file.section(&format!("{name}.directory"))?,
            bytes: file.section(&format!("{name}.units"))?,
        })
    }

    /// The size of all units.
    #[inline(always)]
    pub fn unit_bytes(&self) -> usize {
        self.bytes.len()
    }

    /// Prefetches the directory line that [`Self::seek`] will read.
    #[inline(always)]
    pub fn prefetch(&self, first: u32, index: u32) {
        self.lines.prefetch(first as usize + (index / Self::LINE as u32) as usize);
    }

    /// Looks a bit's unit up in the directory, and prefetches the unit.
    #[inline(always)]
    pub fn seek(&self, first: u32, index: u32) -> UnitCursor {
        static OUTSIDE: DirectoryLine = DirectoryLine([[0; 32]; 2]);
        let (number, inside) = (index / Self::LINE as u32, index % Self::LINE as u32);
        let line =
            self.lines.get(first as usize + number as usize).unwrap_or_else(|| rarely(&OUTSIDE));
        let (unit, DirectoryLine([ones, shapes])) = ((inside / UNIT as u32) as usize % 32, line);
        let (earlier, (start, rank)) = (first_bytes(unit), line.start());
        let length = Vector::of(&[LENGTH; 16]);
        let lengths = masked(shapes, [earlier[0].and(length), earlier[1].and(length)]);
        let [lengths, earlier_ones] = Vector::sums_of_pairs(lengths, masked(ones, earlier));
        let (shape, start) = (shapes[unit], start + lengths as usize);
        // An empty unit reads the start of the array instead, which stays cached.
        let start = std::hint::select_unpredictable(shape & LENGTH == 0, 0, start);
        self.bytes.prefetch(start);
        self.bytes.prefetch(start + if shape >= HAS_FLIPS { MAX_FLIPS } else { READ } - 1);
        let rank = (rank as u32).wrapping_add(earlier_ones);
        UnitCursor { start, rank, ones: ones[unit], shape, offset: (inside % UNIT as u32) as u8 }
    }

    /// [`Self::seek`] for two indexes. Saves a look-up when both lie in one unit, as they often do.
    #[inline(always)]
    pub fn seek_both(&self, first: u32, [low, high]: [u32; 2]) -> [UnitCursor; 2] {
        let cursor = self.seek(first, low);
        match high.wrapping_sub(low).wrapping_add(cursor.offset.into()) {
            offset if offset < UNIT as u32 => {
                [cursor, UnitCursor { offset: offset as u8, ..cursor }]
            }
            _ => [cursor, self.seek(first, high)],
        }
    }

    /// The bit at the cursor, and the number of ones before it.
    #[inline(always)]
    pub fn bit_and_rank(&self, cursor: UnitCursor) -> (bool, u32) {
        let bytes = self.unit(cursor);
        let (bit, rank) = if cursor.shape >= HAS_FLIPS {
            read_flips(bytes, cursor)
        } else {
            read_bytes(bytes, cursor)
        };
        (bit, cursor.rank.wrapping_add(rank))
    }

    /// The 64 bits from the cursor on, and the number of bits left in the unit. Bits past the end
    /// of the unit are unspecified.
    #[inline(always)]
    pub fn window(&self, cursor: UnitCursor) -> (u64, usize) {
        let bytes = self.unit(cursor);
        let bits = if cursor.shape >= HAS_FLIPS {
            expand_flips(bytes, cursor)
        } else {
            expand_bytes(bytes, cursor)
        };
        (bits, UNIT - usize::from(cursor.offset))
    }

    #[inline(always)]
    fn unit(&self, cursor: UnitCursor) -> &[u8; READ] {
        let bytes = self.bytes.get(cursor.start..cursor.start + READ);
        bytes.and_then(<[u8]>::first_chunk).unwrap_or_else(|| rarely(&[0; READ]))
    }
}

/// [`HybridBits::window`] for a unit in the flips form.
#[inline(always)]
fn expand_flips(bytes: &[u8; READ], UnitCursor { ones, shape, offset, .. }: UnitCursor) -> u64 {
    let from = |flip: u8| u64::MAX.unbounded_shl(flip.saturating_sub(offset).into());
    let (mut bit, mut last, mut ones_left) = (shape & VALUE != 0, 0u8, ones);
    let mut window = u64::from(bit).wrapping_neg();
    for &flip in &bytes[..usize::from(shape & LENGTH).min(MAX_FLIPS)] {
        ones_left = ones_left.wrapping_sub(u8::from(bit) * flip.wrapping_sub(last));
        (bit, last, window) = (!bit, flip, window ^ from(flip));
    }
    window ^ from(if bit { last.wrapping_add(ones_left) } else { UNIT as u8 - ones_left })
}

/// For a masked or plain unit: the mask of the bytes that are stored, and the offset of the first.
#[inline(always)]
fn kept_bytes(bytes: &[u8; READ], shape: u8) -> (u32, usize) {
    // A table, because the compiler would turn arithmetic into a branch that is hard to predict.
    static FORMS: [[u32; 2]; 64] = {
        let mut by_length = [[0, MASK as u32]; 64];
        by_length[PLAIN] = [u32::MAX, 0];
        by_length
    };
    let [always_kept, start] = FORMS[usize::from(shape & LENGTH)];
    let stored = bytemuck::pod_read_unaligned::<u32>(&bytes[..MASK]);
    (stored | always_kept, start as usize & MASK)
}

/// [`HybridBits::window`] for a masked or plain unit.
#[inline(always)]
fn expand_bytes(bytes: &[u8; READ], UnitCursor { shape, offset, .. }: UnitCursor) -> u64 {
    let (mask, start) = kept_bytes(bytes, shape);
    let (mask, first) = (mask as usize, usize::from(offset / 8));
    let left_out = if shape & VALUE == 0 { 0 } else { 0xff };
    let mut next = start + low_bits(mask, first).count_ones() as usize;
    let mut window = 0u128;
    for i in 0..=8 {
        let is_kept = mask >> (first + i) & 1 == 1;
        let byte = std::hint::select_unpredictable(is_kept, bytes[next.min(READ - 1)], left_out);
        window |= u128::from(byte) << (8 * i);
        next += usize::from(is_kept);
    }
    (window >> (offset % 8)) as u64
}

/// The bit and the rank within a unit in the flips form, without a loop or a branch.
#[inline(always)]
fn read_flips(
    bytes: &[u8; READ],
    UnitCursor { ones, shape, offset, .. }: UnitCursor,
) -> (bool, u32) {
    const EVERY_OTHER: [u8; 16] =
        [0xff, 0, 0xff, 0, 0xff, 0, 0xff, 0, 0xff, 0, 0xff, 0, 0xff, 0, 0xff, 0];
    let (is_listed, all) = (first_bytes(usize::from(shape & LENGTH))[0], Vector::of(&[0xff; 16]));
    // Pad the list with flips at 255, which lie beyond every offset.
    let flips = halves(bytes)[0].xor(all).and(is_listed).xor(all);
    let clipped = flips.min(Vector::of(&[offset; 16]));
    let passed = clipped.count_equal(flips);
    // The bits between flips 1 and 2, 3 and 4, and so on differ from the unit's first bit. An
    // alternating sum of the flips counts them.
    let signed = clipped.xor(Vector::of(&EVERY_OTHER)).sum();
    let differing = signed.wrapping_sub(0xff * MAX_FLIPS as u32 / 2);

    let (offset, ones, is_odd) = (u32::from(offset), u32::from(ones), passed % 2 == 1);
    let bit = is_odd != (shape & VALUE != 0);
    let alike = std::hint::select_unpredictable(is_odd, differing, offset.wrapping_sub(differing));
    // If the unit has no more bits of this value, the unlisted last flip lies before the offset.
    let all_alike = std::hint::select_unpredictable(bit, ones, UNIT as u32 - ones);
    let rank = alike.min(all_alike);
    (
        bit != (alike >= all_alike),
        std::hint::select_unpredictable(bit, rank, offset.wrapping_sub(rank)),
    )
}

/// The bit and the rank within a masked or plain unit.
#[inline(always)]
fn read_bytes(bytes: &[u8; READ], UnitCursor { shape, offset, .. }: UnitCursor) -> (bool, u32) {
    let (mask, start) = kept_bytes(bytes, shape);
    let words: [usize; 4] = bytemuck::pod_read_unaligned(&bytes[start..][..PLAIN]);
    let (offset, value) = (u32::from(offset), u32::from(shape & VALUE != 0));
    let is_kept = mask >> (offset / 8) & 1;
    let kept = 8 * (mask & ((1 << (offset / 8)) - 1)).count_ones() + is_kept * (offset % 8);

    let [a, b, c, _] = words.map(usize::count_ones);
    let (number, inside) = (kept as usize / 64 % 4, kept as usize % 64);
    let before = (a << 8 | (a + b) << 16 | (a + b + c) << 24) >> (8 * number) & 0xff;
    let word: usize = bytemuck::pod_read_unaligned(&bytes[start + 8 * number..][..8]);
    let bit = std::hint::select_unpredictable(is_kept == 1, word >> inside & 1 == 1, value == 1);
    (bit, before + low_bits(word, inside).count_ones() + value * (offset - kept))
}
