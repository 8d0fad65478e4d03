//! `ours load|map INDEX WORK_DIR`: a selfdex index as a contestant, through the public library.

use std::path::Path;

use anyhow::{Result, bail};
use selfdex::{Index, Kind};
use selfdex_bench::{Contestant, FEW_PATTERNS, Places, Workload};

fn main() -> Result<()> {
    let [_, how, path, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: ours load|map INDEX WORK_DIR");
    };
    let index = if how == "map" { Index::open(path)? } else { Index::load(path)? };
    let work = Workload::read(Path::new(folder))?;

    let mut contestant = Contestant::default();
    let count = |pattern: &Vec<u8>| Ok(index.count(pattern)?);
    if index.options().kind() == Kind::Lz {
        contestant.offer_each("count-few", &work.count[..FEW_PATTERNS], count);
    } else {
        contestant.offer_each("count", &work.count, count);
        contestant.offer("batched", || Ok(index.count_many(&work.count)?));
    }
    contestant.offer_each("locate", &work.locate, |pattern| {
        Ok(Places(index.locate(pattern)?.map(|hit| Ok(hit?.offset)).collect::<Result<_>>()?))
    });
    contestant.offer_each("extract", &work.extract, |&(from, length)| {
        Ok(index.extract(0, from..from + length)?)
    });

    let parts = index.parts().into_iter();
    let samples: u64 = parts.filter(|it| it.name.starts_with("samples.")).map(|it| it.bytes).sum();
    contestant.serve(index.index_bytes() - samples, index.index_bytes())
}
