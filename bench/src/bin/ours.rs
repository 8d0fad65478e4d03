//! `ours load|map INDEX WORK_DIR`: a selfdex index as a contestant, through the public library.

use std::path::Path;

use anyhow::{Result, bail};
use selfdex::{Hits, Index, Kind};
use selfdex_bench::{Contestant, Positions, Workload, batched};

fn main() -> Result<()> {
    let [_, how, path, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: ours load|map INDEX WORK_DIR");
    };
    let index = if how == "map" { Index::open(path)? } else { Index::load(path)? };
    let work = Workload::read(Path::new(folder))?;

    // Where each document starts in the text, which has a newline after each.
    let mut starts = vec![0];
    for document in index.documents() {
        starts.push(starts[starts.len() - 1] + document?.length + 1);
    }
    let positions = |hits: Hits| {
        let positions = hits.map(|hit| hit.map(|it| starts[it.document as usize] + it.offset));
        Ok(Positions(positions.collect::<Result<_, _>>()?))
    };

    let (indexes, is_lz) =
        ([1, 2].map(|it| index.with_threads(it)), index.options().kind() == Kind::Lz);
    let mut contestant = Contestant::default();
    for (index, threads) in indexes.iter().zip(["", "-on-2"]) {
        // lz counts by finding every hit.
        for (name, patterns) in work.count.iter().filter(|it| !is_lz || it.0 == "count-few") {
            contestant.offer_each(&(name.clone() + threads), patterns, |it| Ok(index.count(it)?));
            contestant.offer(&(batched(name) + threads), || Ok(index.count_many(patterns)?));
        }
        for (name, patterns) in &work.locate {
            contestant
                .offer_each(&(name.clone() + threads), patterns, |it| positions(index.locate(it)?));
        }
        for (name, intervals) in &work.extract {
            contestant.offer_each(&(name.clone() + threads), intervals, |&[from, length]| {
                Ok(index.extract(0, from..from + length)?)
            });
        }
    }

    let parts = index.parts().into_iter();
    let samples: u64 = parts.filter(|it| it.name.starts_with("samples.")).map(|it| it.bytes).sum();
    contestant.serve(index.index_bytes() - samples, index.index_bytes())
}
