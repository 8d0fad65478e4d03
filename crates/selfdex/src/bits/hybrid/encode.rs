//! Encodes each unit in its shortest form, and builds the directory.

use bytemuck::Zeroable;

use super::{DirectoryLine, HAS_FLIPS, MASK, MAX_FLIPS, PLAIN, READ, UNIT, UNITS_PER_LINE, VALUE};
use crate::bits::gather_low_bits;
use crate::error::Result;
use crate::store::{Spool, Writer};

/// An independently encoded bit vector. It starts at a directory line, and its ranks count from 0.
#[derive(Default)]
pub struct HybridStretch {
    lines: Vec<DirectoryLine>,
    bytes: Vec<u8>,
}

impl HybridStretch {
    /// Encodes bits that are given one per byte. Rank is also defined at `bits.len()`.
    pub fn of(bits: &[u8]) -> Self {
        let (mut built, mut rank) = (Self::default(), 0);
        for number in 0..=bits.len() / UNIT {
            if number % UNITS_PER_LINE == 0 {
                let mut line = DirectoryLine::zeroed();
                line.set_start(built.bytes.len(), rank);
                built.lines.push(line);
            }
            let own = &bits[number * UNIT..bits.len().min((number + 1) * UNIT)];
            let mut unit = [own.last().copied().unwrap_or(0); UNIT + 1];
            unit[..own.len()].copy_from_slice(own);
            let (ones, shape) = encode(unit, &mut built.bytes);
            let DirectoryLine([all_ones, shapes]) = &mut built.lines[number / UNITS_PER_LINE];
            (all_ones[number % UNITS_PER_LINE], shapes[number % UNITS_PER_LINE]) = (ones, shape);
            rank += usize::from(ones);
        }
        built
    }
}

/// Concatenates stretches into a [`HybridBits`](super::HybridBits).
pub struct HybridBuilder {
    lines: Spool<DirectoryLine>,
    bytes: Spool<u8>,
}

impl HybridBuilder {
    pub fn new(out: &Writer) -> Self {
        Self { lines: out.spool(), bytes: out.spool() }
    }

    /// Appends a stretch, and returns the number of its first directory line.
    pub fn append(&mut self, HybridStretch { mut lines, bytes }: HybridStretch) -> Result<usize> {
        for line in &mut lines {
            let (offset, rank) = line.start();
            line.set_start(offset + self.bytes.len(), rank);
        }
        self.lines.extend(&lines)?;
        self.bytes.extend(&bytes)?;
        Ok(self.lines.len() - lines.len())
    }

    pub fn write(mut self, out: &mut Writer, name: &str) -> Result<()> {
        self.bytes.extend(&[0; READ])?;
        out.spooled(&format!("{name}.directory"), [self.lines]);
        out.spooled(&format!("{name}.units"), [self.bytes]);
        Ok(())
    }
}

/// Appends a unit's shortest form to `out`. Returns its count of ones and its shape. The last
/// element of `bits` is padding.
fn encode(mut bits: [u8; UNIT + 1], out: &mut Vec<u8>) -> (u8, u8) {
    let ones = bits[..UNIT].iter().sum::<u8>();
    let value = u8::from(usize::from(ones) > UNIT / 2);
    bits[UNIT] = value;
    let bytes = bytemuck::cast::<_, [u64; PLAIN]>(bits).map(gather_low_bits);
    let is_kept = |byte: &u8| *byte != value * 0xff;
    let masked_len = MASK + bytes.iter().filter(|it| is_kept(it)).count();
    let flips = bits[..UNIT - 1].iter().zip(&bits[1..UNIT]).map(|(a, b)| a ^ b).sum::<u8>();
    // The last flip is not listed, since it follows from the number of ones.
    let listed = usize::from(flips.saturating_sub(1));

    let (start, mut form) = (out.len(), value * VALUE);
    if listed <= masked_len.min(MAX_FLIPS) {
        out.extend(
            (1..=u8::MAX)
                .filter(|&at| bits[usize::from(at)] != bits[usize::from(at) - 1])
                .take(listed),
        );
        form = HAS_FLIPS | (bits[0] * VALUE);
    } else if masked_len < PLAIN {
        let mask = bytes.iter().rfold(0u32, |mask, byte| mask << 1 | u32::from(is_kept(byte)));
        out.extend(mask.to_le_bytes().into_iter().chain(bytes.into_iter().filter(is_kept)));
    } else {
        out.extend(bytes);
    }
    (ones, form | (out.len() - start) as u8)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::HybridBits;

    #[test]
    fn bits_and_ranks_are_those_of_a_scan_in_every_form() {
        let mut random = fastrand::Rng::with_seed(26);
        let mut stretch = |len: usize| {
            let mut bits = Vec::new();
            while bits.len() < len {
                let (longest, value) = (1 << random.u8(..10), random.u8(..2));
                for run in 0..random.u8(..40) {
                    bits.extend(vec![(value + run) % 2; random.usize(1..=longest)]);
                }
            }
            bits[..len].to_vec()
        };
        let stretches = [0, 1, 254, 255, 256, HybridBits::LINE, 300_000].map(&mut stretch);
        let mut out = Writer::default();
        let mut all = HybridBuilder::new(&out);
        let firsts =
            stretches.each_ref().map(|it| all.append(HybridStretch::of(it)).unwrap() as u32);
        let lines = all.lines.clone().into_vec().unwrap();
        let forms: Vec<_> =
            lines.iter().flat_map(|line| &line.0[1][..UNITS_PER_LINE]).copied().collect();
        let (longest_flips, masked) = (HAS_FLIPS | MAX_FLIPS as u8, MASK as u8..PLAIN as u8);
        for value in [0, VALUE] {
            assert!(
                forms.contains(&(HAS_FLIPS | value)) && forms.contains(&(longest_flips | value))
            );
            assert!(forms.iter().any(|form| masked.contains(&(form ^ value))));
            assert!(forms.contains(&(value | PLAIN as u8)));
        }
        all.write(&mut out, "h").unwrap();
        let stored = HybridBits::read(&out.reopen(), "h").unwrap();
        for (bits, first) in stretches.iter().zip(firsts) {
            let mut ones = 0;
            for (index, &bit) in (0..).zip(bits) {
                let both =
                    stored.seek_both(first, [index, index + 1]).map(|it| stored.bit_and_rank(it));
                let [here, next] =
                    both.map(|(bit, rank)| (bit, rank % (1 << HybridBits::RANK_WIDTH)));
                assert_eq!(here, (bit == 1, ones), "at {index}");
                ones += u32::from(bit);
                assert_eq!(next.1, ones);
                let (window, len) = stored.window(stored.seek(first, index));
                let ahead = bits[index as usize..].iter().take(len.min(64));
                assert!((0..).zip(ahead).all(|(i, &bit)| window >> i & 1 == u64::from(bit)));
            }
        }
    }
}
