//! Opens a directory of shards, and refuses it unless it holds exactly the shards of one build.

use std::path::Path;

use super::segment::Segment;
use crate::collection::Shard;
use crate::error::{Error, Result};
use crate::system::parallel;
use crate::system::short_sort::sort_short;

/// The most threads that open shards. Opening waits for the disk, so this need not match the cores.
const THREADS: usize = 8;
const SHARDS_PER_THREAD: usize = 16;
/// The most missing shards that a message lists.
const MAX_NAMED: usize = 8;

/// The directory's segments in shard order, each read by `open`.
pub fn open(
    directory: &Path,
    open: impl Fn(&Path) -> Result<Segment> + Sync,
) -> Result<Vec<Segment>> {
    let refusal = |reason| Error::IncompleteShards { path: directory.to_owned(), reason };
    let failed = Error::io(directory, "list the shards");
    let mut found = Vec::new();
    for entry in directory.read_dir().map_err(&failed)? {
        found.extend(Shard::named_by(&entry.map_err(&failed)?.path()));
    }
    if found.is_empty() {
        return Err(Error::NotAnIndex { path: directory.to_owned() });
    }
    sort_short(&mut found, |it| [it.count() as usize, it.number() as usize]);
    check_names(&found).map_err(refusal)?;
    let threads = found.len().div_ceil(SHARDS_PER_THREAD).min(THREADS);
    let segments = parallel::map(threads, found.iter(), |it| open(&it.path_in(directory)));
    let segments = segments.into_iter().collect::<Result<Vec<_>>>()?;
    check_contents(&found, &segments).map_err(refusal)?;
    Ok(segments)
}

fn name(shard: &Shard) -> String {
    shard.path_in("").display().to_string()
}

/// Checks that the sorted file names are shards 0 to N - 1 of one count N.
fn check_names(found: &[Shard]) -> Result<(), String> {
    let (first, last) = (&found[0], &found[found.len() - 1]);
    if first.count() != last.count() {
        let (first, last) = (name(first), name(last));
        return Err(format!(
            "it has shards of two builds, {first} and {last}; delete those of the older"
        ));
    }
    let (count, is_there) =
        (first.count(), |&it: &u64| found.binary_search_by_key(&it, Shard::number).is_ok());
    let missing: Vec<_> = (0..count).filter(|it| !is_there(it)).map(|it| it.to_string()).collect();
    match &missing[..] {
        [] => Ok(()),
        [only] => {
            Err(format!("shard {only} of {count} is missing; build it with `shard={only}/{count}`"))
        }
        _ => Err(format!(
            "{} of its {count} shards are missing ({}{}); build each with `shard=I/{count}`",
            missing.len(),
            missing[..missing.len().min(MAX_NAMED)].join(", "),
            if missing.len() > MAX_NAMED { ", …" } else { "" },
        )),
    }
}

/// Checks that each file is the shard that its name says, and that neighbours are consecutive parts
/// of one build.
fn check_contents(found: &[Shard], segments: &[Segment]) -> Result<(), String> {
    let mut last: Option<(Shard, &Segment)> = None;
    for (named, segment) in found.iter().zip(segments) {
        let option = format!("`shard={}/{}`", named.number(), named.count());
        let is_named_right =
            |it: &Shard| (it.number(), it.count()) == (named.number(), named.count());
        let Some(shard) = segment.shard.map(|it| it.0).filter(is_named_right) else {
            return Err(format!(
                "{} is not the shard that its name says; build it again with {option}",
                name(named)
            ));
        };
        if let Some((before, other)) = last.replace((shard, segment)) {
            let is_alike = before.build == shard.build
                && segment.options.difference(&other.options).is_none()
                && segment.catalog.ignores_case == other.catalog.ignores_case;
            let fault = match (is_alike, before.end == shard.start) {
                (true, true) => continue,
                (false, _) => {
                    "are shards of different builds: their options, or their inputs' names or sizes, differ"
                }
                (true, false) => "do not meet: an input changed between the builds of those shards",
            };
            return Err(format!(
                "{} and {} {fault}; run all shards' builds again, which keeps those that are current",
                name(&before),
                name(&shard)
            ));
        }
    }
    Ok(())
}
