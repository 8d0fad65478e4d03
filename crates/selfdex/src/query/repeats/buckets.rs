//! Deals the windows of the text into buckets by their minimizers, as k-mer counters do. A window's *minimizer* is
//! the least hash of its k-mers, so equal windows have the same. Neighbouring windows mostly do too, and are stored
//! together as one *stretch* of text.

use super::{Plan, Windows};
use crate::error::Result;
use crate::index::Index;
use crate::query::extract;
use crate::store::Spool;
use crate::system::allocate::reserve;

/// With this much text for each bucket, its table stays in the cache.
const TEXT_PER_BUCKET: usize = 1 << 15;
const MAX_BUCKETS: usize = 1 << 16;
/// The write buffer of a bucket on disk, and room for its list of extents.
const MEMORY_PER_BUCKET: usize = 16 << 10;
const MAX_K: usize = 16;
/// A stretch is stored as a u64 with its position and a u32 with its length, and then its bytes.
const HEAD: usize = 12;

/// Stretches, in the order of the text.
pub struct Bucket {
    stretches: Spool<u8>,
}

impl Bucket {
    /// An empty bucket that is kept where this one is.
    pub fn sibling(&self) -> Self {
        Self { stretches: self.stretches.sibling() }
    }

    /// The bytes that the bucket takes, which is more than its windows.
    pub fn size(&self) -> usize {
        self.stretches.len()
    }

    pub fn push(&mut self, position: usize, stretch: &[u8]) -> Result<()> {
        let mut head = [0; HEAD];
        head[..8].copy_from_slice(&position.to_le_bytes());
        head[8..].copy_from_slice(&(stretch.len() as u32).to_le_bytes());
        self.stretches.extend(&head)?;
        self.stretches.extend(stretch)
    }

    /// Passes the position and the bytes of each stretch to `take`.
    pub fn for_each(&self, take: &mut dyn FnMut(usize, &[u8]) -> Result<()>) -> Result<()> {
        let mut pending = Vec::new();
        self.stretches.for_each_chunk(|chunk| {
            reserve(&mut pending, chunk.len())?;
            pending.extend_from_slice(chunk);
            let mut rest = &pending[..];
            while let Some((position, after)) = rest.split_first_chunk()
                && let Some((len, after)) = after.split_first_chunk()
                && let Some((stretch, after)) =
                    after.split_at_checked(u32::from_le_bytes(*len) as usize)
            {
                take(usize::from_le_bytes(*position), stretch)?;
                rest = after;
            }
            pending.drain(..pending.len() - rest.len());
            Ok(())
        })
    }
}

fn kmer_len(windows: Windows) -> usize {
    windows.len.div_ceil(2).min(MAX_K)
}

/// The number of buckets for a text, if their buffers may take so much memory.
pub fn count_for(text_len: usize, memory: usize) -> usize {
    (text_len / TEXT_PER_BUCKET).min(memory / MEMORY_PER_BUCKET).clamp(1, MAX_BUCKETS)
}

/// About how many bytes all buckets take. A minimizer lasts for half the k-mers of a window, on average.
pub fn expected_bytes(windows: Windows, text_len: usize) -> usize {
    let lasting = ((windows.len - kmer_len(windows)) / 2 + 1).max(windows.step);
    text_len.div_ceil(lasting).saturating_mul(HEAD + windows.len + lasting)
}

/// The hash of the k-mer at each offset of the text.
fn hash_kmers(text: &[u8], k: usize, hashes: &mut Vec<u32>) {
    let mask = u128::MAX >> (8 * (MAX_K - k));
    let hash = |at: usize| {
        let kmer = text[at..].first_chunk().copied().unwrap_or_else(|| {
            std::array::from_fn(|offset| text.get(at + offset).copied().unwrap_or(0))
        });
        let kmer = u128::from_le_bytes(kmer) & mask;
        let folded = (kmer as u64 ^ 0x243F_6A88_85A3_08D3)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .rotate_left(32);
        ((folded ^ (kmer >> 64) as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 32) as u32
    };
    hashes.clear();
    hashes.extend((0..=text.len() - k).map(hash));
}

pub fn fill(index: &Index, windows: Windows, plan: &Plan) -> Result<Vec<Bucket>> {
    let empty = |_| Bucket { stretches: Spool::new(plan.scratch.clone()) };
    let (mut buckets, mut hashes) = (Vec::from_iter((0..plan.buckets).map(empty)), Vec::new());
    let (Windows { len, step }, k) = (windows, kmer_len(windows));
    // The least hashes are the likeliest minimizers, so they are mixed again.
    let bucket_of =
        |minimizer: u32| (minimizer.wrapping_mul(0x9E37_79B1) as usize * plan.buckets) >> 32;
    extract::for_each_piece(index, len - step, &mut |positions, text| {
        if text.len() < len {
            return Ok(());
        }
        hash_kmers(text, k, &mut hashes);
        // The stretch from `start` on has windows of one bucket. The minimizer is the last k-mer with the least hash.
        let (mut start, mut bucket, mut minimizer, mut unseen) = (0, 0, 0, 0);
        for window in (0..=text.len() - len).step_by(step) {
            if minimizer < window {
                (minimizer, unseen) = (window, window);
            }
            for kmer in std::mem::replace(&mut unseen, window + len - k + 1)..unseen {
                minimizer = if hashes[kmer] <= hashes[minimizer] { kmer } else { minimizer };
            }
            let own = bucket_of(hashes[minimizer]);
            if own != bucket && window > 0 {
                buckets[bucket].push(positions.start + start, &text[start..window - step + len])?;
                start = window;
            }
            bucket = own;
        }
        buckets[bucket].push(positions.start + start, &text[start..])
    })?;
    Ok(buckets)
}
