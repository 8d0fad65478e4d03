//! `memory BYTES` times random reads within that many bytes on huge pages. It prints the nanoseconds of a
//! read that depends on the previous read, and of a read with many others in flight.

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context, Result};
use memmap2::{Advice, MmapMut};
use prefetch_index::prefetch_index;

const READS: usize = 1 << 22;
const ROUNDS: usize = 3;

/// A cache line, whose first word is the number of the next line to read.
type Line = [usize; 8];

fn main() -> Result<()> {
    let bytes: usize = std::env::args().nth(1).context("usage: memory BYTES")?.parse()?;
    let mut memory = MmapMut::map_anon(bytes.max(1).next_multiple_of(size_of::<Line>()))?;
    memory.advise(Advice::HugePage)?;
    let lines: &mut [Line] = bytemuck::cast_slice_mut(&mut memory);
    let mut order: Vec<_> = (0..lines.len()).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    for (i, &line) in order.iter().enumerate() {
        lines[line][0] = order[(i + 1) % order.len()];
    }
    let overlapped = time::<16>(lines, &order).min(time::<32>(lines, &order));
    println!("{} {}", time::<1>(lines, &order), overlapped.min(time::<64>(lines, &order)));
    Ok(())
}

/// The nanoseconds for each read with `CHAINS` independent chains of reads. The chains start evenly spread over
/// one cycle of lines, so no chain finds another's lines in the cache.
fn time<const CHAINS: usize>(lines: &[Line], order: &[usize]) -> f64 {
    let mut chains: [_; CHAINS] = std::array::from_fn(|it| order[it * order.len() / CHAINS]);
    let round = |_| {
        let start = Instant::now();
        for _ in 0..READS / CHAINS {
            for line in &mut chains {
                *line = lines[*line][0];
                prefetch_index(lines, *line);
            }
        }
        black_box(chains);
        start.elapsed().as_nanos() as f64 / READS as f64
    };
    (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min)
}
