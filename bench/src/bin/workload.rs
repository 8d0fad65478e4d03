//! `workload TEXT WORK_DIR` draws a text's queries, and answers them by a plain scan. For each
//! operation it prints the name, the units that its time is divided by, and the right digest.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use memchr::memmem::Finder;
use rustc_hash::FxHashMap;
use selfdex_bench::{Digest, FEW_PATTERNS, Places, Workload, read};

const COUNT_PATTERNS: usize = 50_000;
const COUNT_LENGTH: usize = 20;
const LOCATE_LENGTHS: std::ops::RangeInclusive<usize> = 5..=100;
/// Without this bound a single pattern could make up the whole test.
const HITS_PER_PATTERN: usize = 20_000;
const HITS: usize = 200_000;
const INTERVALS: usize = 2000;
const INTERVAL_LENGTH: usize = 512;

fn main() -> Result<()> {
    let [_, text, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: workload TEXT WORK_DIR");
    };
    let text = read(text)?;
    ensure!(text.len() > INTERVAL_LENGTH, "the text is too short to time");
    let mut random = fastrand::Rng::with_seed(1);
    let mut position = || random.usize(..text.len() - INTERVAL_LENGTH);
    let mut work = Workload {
        count: (0..COUNT_PATTERNS).map(|_| text[position()..][..COUNT_LENGTH].to_vec()).collect(),
        extract: (0..INTERVALS).map(|_| (position() as u64, INTERVAL_LENGTH as u64)).collect(),
        locate: Vec::new(),
    };

    let (mut places, mut hits) = (Vec::new(), 0);
    for _ in 0..COUNT_PATTERNS {
        if let Some((pattern, found)) = shortest_rare_piece(&text, position()) {
            hits += found.len();
            work.locate.push(pattern.to_vec());
            places.push(Places(found));
        }
        if hits >= HITS {
            break;
        }
    }
    work.write(Path::new(folder))?;

    let piece = |&(from, length): &(u64, u64)| text[from as usize..][..length as usize].to_vec();
    let pieces: Vec<_> = work.extract.iter().map(piece).collect();
    let counts = counts(&text, &work.count);
    for (name, patterns) in [("count", COUNT_PATTERNS), ("count-few", FEW_PATTERNS)] {
        println!("{name} {} {}", patterns * COUNT_LENGTH, Digest::of(counts[..patterns].to_vec()));
    }
    println!("locate {hits} {}", Digest::of(places));
    println!("extract {} {}", INTERVALS * INTERVAL_LENGTH, Digest::of(pieces));
    Ok(())
}

fn counts(text: &[u8], patterns: &[Vec<u8>]) -> Vec<u64> {
    let mut counts: FxHashMap<&[u8], u64> = patterns.iter().map(|it| (&it[..], 0)).collect();
    for window in text.windows(COUNT_LENGTH) {
        counts.get_mut(window).into_iter().for_each(|count| *count += 1);
    }
    patterns.iter().map(|pattern| counts[&pattern[..]]).collect()
}

/// The shortest piece at `start` that has few enough hits, with those hits.
fn shortest_rare_piece(text: &[u8], start: usize) -> Option<(&[u8], Vec<u64>)> {
    let finder = Finder::new(&text[start..][..*LOCATE_LENGTHS.start()]);
    let after = |&at: &usize| finder.find(&text[at + 1..]).map(|found| at + 1 + found);
    let mut hits: Vec<_> = std::iter::successors(finder.find(text), after).collect();
    for length in LOCATE_LENGTHS {
        let piece = &text[start..][..length];
        hits.retain(|&at| text.get(at + length - 1) == piece.last());
        if hits.len() <= HITS_PER_PATTERN {
            return Some((piece, hits.into_iter().map(|at| at as u64).collect()));
        }
    }
    None
}
