//! A Huffman code for pairs of numbers, such as a gap and the run that follows it.
//!
//! A number's *class* is its bit width together with its two leading bits. One code word stands for
//! the classes of both numbers. The remaining *extra* bits of the second number follow the code
//! word, and then those of the first.

mod decode;

pub use decode::{PairDecoder, Pairs, SumDecoder};

use super::huffman::{Child, HuffmanTree};
use crate::bits::{BitStreamBuilder, low_bits, width_of};
use crate::store::Writer;

const MAX_CODE_LEN: usize = 12;
/// The number of classes of the first number, which is below 2^46, and of the second, which is
/// below 2^21. There are few enough pairs of classes for codes of [`MAX_CODE_LEN`] bits.
const CLASSES: [usize; 2] = [92, 42];
const PAIRS: usize = CLASSES[0] * CLASSES[1];

/// Splits a number into the count of its extra bits and the value of its leading bits.
#[inline]
fn split(number: usize) -> (usize, usize) {
    let extra = width_of(number).saturating_sub(2);
    (extra, number >> extra)
}

#[inline]
fn class_of(pair: [usize; 2]) -> usize {
    let [first, second] = pair.map(split).map(|(extra, top)| 2 * extra + top);
    first * CLASSES[1] + second
}

/// The result of [`split`] for each of the two numbers of a pair in this class.
fn splits_of(class: usize) -> [(usize, usize); 2] {
    [class / CLASSES[1], class % CLASSES[1]].map(|class| {
        let extra = (class / 2).saturating_sub(1);
        (extra, class - 2 * extra)
    })
}

/// How often each class of pairs occurs.
#[derive(Clone)]
pub struct PairTally(Vec<usize>);

impl PairTally {
    pub fn new() -> Self {
        Self(vec![0; PAIRS])
    }

    #[inline]
    pub fn add(&mut self, pair: [usize; 2]) {
        self.0[class_of(pair)] += 1;
    }
}

/// For each class of pairs: its code word, and that word's length.
pub struct PairEncoder(Vec<(usize, usize)>);

impl PairEncoder {
    pub fn new(tallies: &[PairTally]) -> Self {
        let mut counts = vec![0; PAIRS];
        for PairTally(own) in tallies {
            counts.iter_mut().zip(own).for_each(|(sum, count)| *sum += count);
        }
        // Limit the code length: raise the counts of rare classes until the tree is shallow enough.
        let (mut tree, mut least) = (HuffmanTree::new(&counts), 1);
        while tree.nodes.iter().any(|node| node.depth as usize >= MAX_CODE_LEN) {
            least *= 2;
            counts.iter_mut().filter(|it| **it > 0).for_each(|it| *it = least.max(*it));
            tree = HuffmanTree::new(&counts);
        }
        let mut codes = vec![(0, 0); PAIRS];
        for node in &tree.nodes {
            for (bit, child) in node.children.into_iter().enumerate() {
                if let Child::Leaf(class) = child {
                    codes[usize::from(class)] =
                        (node.path_to(bit) as usize, node.depth as usize + 1);
                }
            }
        }
        Self(codes)
    }

    /// The encoded size, in bits, of the pairs in a tally.
    pub fn total_len(&self, PairTally(counts): &PairTally) -> usize {
        let len =
            |class: usize| self.0[class].1 + splits_of(class).map(|it| it.0).iter().sum::<usize>();
        (0..PAIRS).filter(|&class| counts[class] > 0).map(|class| counts[class] * len(class)).sum()
    }

    /// Writes a pair at `bit`, where the stream must still be zero, and advances `bit` past it.
    #[inline]
    pub fn put(&self, pair: [usize; 2], stream: &mut BitStreamBuilder, bit: &mut usize) {
        let (code, len) = self.0[class_of(pair)];
        let [first, second] = pair.map(|number| split(number).0);
        stream.set(*bit, code | low_bits(pair[1], second) << len);
        stream.set(*bit + len + second, low_bits(pair[0], first));
        *bit += len + first + second;
    }

    pub fn write(&self, out: &mut Writer, name: &str) {
        let used = self.0.iter().enumerate().filter(|(_, (_, len))| *len > 0);
        let entries = used.map(|(class, (code, len))| (class << 16 | len << 12 | code) as u32);
        out.section(name, entries.collect::<Vec<_>>());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_of_every_class_come_back_however_skewed_their_counts() {
        let mut random = fastrand::Rng::with_seed(19);
        let mut number = |bits: u32| random.usize(..1 << bits) >> random.u32(..=bits);
        let every: Vec<_> = (0..100_000).map(|_| [number(46), number(21)]).collect();
        let skewed = (0..17).flat_map(|i| vec![[1 << i, 3]; 1 << i]).collect();
        for pairs in [vec![], vec![[0, 0]; 3], every, skewed] {
            let mut tally = PairTally::new();
            pairs.iter().for_each(|&pair| tally.add(pair));
            let encoder = PairEncoder::new(std::slice::from_ref(&tally));
            let (mut stream, mut bit) =
                (BitStreamBuilder::zeros(encoder.total_len(&tally)).unwrap(), 0);
            pairs.iter().for_each(|&pair| encoder.put(pair, &mut stream, &mut bit));
            assert_eq!(bit, stream.len());
            let mut out = Writer::default();
            stream.write(&mut out, "s");
            encoder.write(&mut out, "c");
            let file = out.reopen();
            let stored = Pairs::read(&file, "s", "c").unwrap();
            let mut decoder = stored.decoder(0);
            assert!(pairs.iter().all(|&pair| decoder.next() == pair));
        }
    }
}
