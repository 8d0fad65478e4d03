//! `pieces INDEX TEXT`: times `next_bytes` beside `count`, and `match_lengths` as its query grows.

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use selfdex::Index;

/// The microseconds for each query, in the quickest of a few rounds.
fn time<R>(queries: &[Vec<u8>], ask: impl Fn(&[u8]) -> selfdex::Result<R>) -> Result<f64> {
    let mut least = f64::MAX;
    for _ in 0..3 {
        let start = Instant::now();
        queries.iter().try_for_each(|query| ask(query).map(|answer| drop(black_box(answer))))?;
        least = least.min(start.elapsed().as_secs_f64() * 1e6 / queries.len() as f64);
    }
    Ok(least)
}

fn main() -> Result<()> {
    let [_, index, text] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: pieces INDEX TEXT");
    };
    let (index, text, mut random) =
        (Index::load(index)?, std::fs::read(text)?, fastrand::Rng::with_seed(1));
    let mut piece = |len: usize| text[random.usize(..text.len() - len - 1)..][..len].to_vec();

    let patterns: Vec<_> = (0..50_000).map(|_| piece(20)).collect();
    for pattern in &patterns {
        let followed = index.next_bytes(pattern)?.iter().map(|it| it.1).sum::<u64>();
        ensure!(
            followed + u64::from(text.ends_with(pattern)) == index.count(pattern)?,
            "wrong next bytes"
        );
    }
    let (count, next) =
        (time(&patterns, |it| index.count(it))?, time(&patterns, |it| index.next_bytes(it))?);
    println!("\nnext takes {next:.1} µs, or {:.1} times a count's {count:.1}", next / count);

    println!("\n| match_lengths, ns for each byte | 1,000 | 10,000 | 100,000 |\n|---|--:|--:|--:|");
    for (name, run) in [
        ("all of it occurs", usize::MAX),
        ("pieces of 1,000", 1000),
        ("pieces of 50", 50),
        ("shuffled bytes", 1),
    ] {
        print!("| {name} |");
        for len in [1000, 10_000, 100_000] {
            let mut query = |_| (0..len / run.min(len)).flat_map(|_| piece(run.min(len))).collect();
            let queries: Vec<Vec<u8>> = (0..500_000 / len).map(&mut query).collect();
            print!(" {:.0} |", 1000.0 * time(&queries, |it| index.match_lengths(it))? / len as f64);
        }
        println!();
    }
    Ok(())
}
