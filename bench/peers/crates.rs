//! `peers NAME TEXT WORK_DIR`: the genedex and fm-index crates as contestants. The name `sort`
//! prints the seconds that libsais takes to sort the text.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail};
use fm_index::{FMIndexWithLocate, MatchWithLocate, Search, SearchIndex, Text};
use genedex::text_with_rank_support::{
    Block64, Block512, CondensedTextWithRankSupport as Condensed, FlatTextWithRankSupport as Flat,
    TextWithRankSupport,
};
use genedex::{Alphabet, FmIndex, FmIndexConfig};
use selfdex_bench::{Contestant, Positions, Workload, batched, documents, read};

const SAMPLE_RATE: usize = 32;
/// A flat layout has a bit vector for each symbol. With more symbols it takes many times the text.
const MAX_FLAT_SYMBOLS: usize = 32;

fn main() -> Result<()> {
    let [_, name, path, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: peers genedex[-512|-flat|-flat512]|fm-index|sort TEXT WORK_DIR");
    };
    let (text, folder) = (read(path)?, Path::new(folder));
    match name.as_str() {
        "genedex" => genedex::<Condensed<i32, Block64>>(name, &documents(path, &text), folder),
        "genedex-512" => genedex::<Condensed<i32, Block512>>(name, &documents(path, &text), folder),
        "genedex-flat" => genedex::<Flat<i32, Block64>>(name, &documents(path, &text), folder),
        "genedex-flat512" => genedex::<Flat<i32, Block512>>(name, &documents(path, &text), folder),
        "fm-index" => fm_index(text, folder),
        "sort" => sort(&text),
        _ => bail!("unknown peer {name}"),
    }
}

fn genedex<Layout: TextWithRankSupport<i32>>(
    name: &str,
    documents: &[(usize, &[u8])],
    folder: &Path,
) -> Result<()> {
    let stored = folder.join(format!("{name}.index"));
    if !stored.exists() {
        let texts = || documents.iter().map(|it| it.1);
        let is_used = |byte: &u8| texts().any(|text| text.contains(byte));
        let symbols: Vec<u8> = (1..=255).filter(is_used).collect();
        if name.contains("flat") && symbols.len() > MAX_FLAT_SYMBOLS {
            return Contestant::default().serve(0, 0);
        }
        // A look-up table of about a million entries.
        let depth = (20.0 / (symbols.len() as f64).log2()) as usize;
        let config = FmIndexConfig::<i32, Layout>::new().suffix_array_sampling_rate(SAMPLE_RATE);
        let alphabet = Alphabet::from_io_symbols(symbols, 0);
        let partial = stored.with_extension("partial");
        config
            .lookup_table_depth(depth)
            .construct_index(texts(), alphabet)
            .save_to_file(&partial)?;
        std::fs::rename(partial, &stored)?;
    }
    let index = FmIndex::<i32, Layout>::load_from_file(&stored)?;
    let work = Workload::read(folder)?;

    let mut contestant = Contestant::default();
    for (name, patterns) in &work.count {
        contestant.offer_each(name, patterns, |pattern| Ok(index.count(pattern) as u64));
        contestant.offer(&batched(name), || {
            let counts = index.count_many(patterns.iter().map(Vec::as_slice));
            Ok(counts.map(|it| it as u64).collect::<Vec<_>>())
        });
    }
    for (name, patterns) in &work.locate {
        contestant.offer_each(name, patterns, |pattern| {
            let positions =
                index.locate(pattern).map(|hit| documents[hit.text_id].0 + hit.position);
            Ok(Positions(positions.map(|it| it as u64).collect()))
        });
    }
    contestant.serve(0, stored.metadata()?.len())
}

fn fm_index(mut text: Vec<u8>, folder: &Path) -> Result<()> {
    let largest = *text.iter().max().context("the text is empty")?;
    text.push(0);
    let level = SAMPLE_RATE.ilog2() as usize;
    let index = FMIndexWithLocate::new(&Text::with_max_character(text, largest), level)
        .map_err(|error| anyhow!("{error:?}"))?;
    let work = Workload::read(folder)?;

    let mut contestant = Contestant::default();
    for (name, patterns) in &work.count {
        contestant.offer_each(name, patterns, |pattern| Ok(index.search(pattern).count() as u64));
    }
    for (name, patterns) in &work.locate {
        contestant.offer_each(name, patterns, |pattern| {
            Ok(Positions(
                index.search(pattern).iter_matches().map(|it| it.locate() as u64).collect(),
            ))
        });
    }
    contestant.serve(0, SearchIndex::heap_size(&index) as u64)
}

/// The time includes the suffix array's page faults, as that of a build does.
fn sort(text: &[u8]) -> Result<()> {
    let mut suffixes = vec![0i32; text.len()];
    let start = Instant::now();
    libsais::SuffixArrayConstruction::for_text(text)
        .in_borrowed_buffer(&mut suffixes)
        .single_threaded()
        .run()?;
    println!("{}", start.elapsed().as_secs_f64());
    Ok(())
}
