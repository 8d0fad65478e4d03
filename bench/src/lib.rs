//! What the contestants share: the workload's files, the digest of answers, and the protocol by
//! which `run` times them. `README.md` describes all three.

use std::collections::BTreeMap;
use std::io::BufRead;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};

/// A hash of a sequence of answers, so that contestants can be compared with a scan.
#[derive(Default)]
pub struct Digest(pub u64);

impl Digest {
    fn mix(&mut self, value: u64) {
        self.0 = self.0.wrapping_add(value).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }

    pub fn of(answer: impl Answer) -> u64 {
        let mut digest = Self::default();
        answer.mix_into(&mut digest);
        digest.0
    }
}

pub trait Answer {
    fn mix_into(self, digest: &mut Digest);
}

impl Answer for u64 {
    fn mix_into(self, digest: &mut Digest) {
        digest.mix(self);
    }
}

impl Answer for u8 {
    fn mix_into(self, digest: &mut Digest) {
        digest.mix(self.into());
    }
}

impl<A: Answer> Answer for Vec<A> {
    fn mix_into(self, digest: &mut Digest) {
        self.into_iter().for_each(|answer| answer.mix_into(digest));
    }
}

/// The positions of one pattern's hits, in any order.
pub struct Positions(pub Vec<u64>);

impl Answer for Positions {
    fn mix_into(mut self, digest: &mut Digest) {
        self.0.sort_unstable();
        self.0.mix_into(digest);
    }
}

pub type Patterns = Vec<Vec<u8>>;
/// The ranges to extract, each as its start and its length.
pub type Intervals = Vec<[u64; 2]>;

/// The queries that every contestant gets, by the name of their operation.
#[derive(Default)]
pub struct Workload {
    pub count: BTreeMap<String, Patterns>,
    pub locate: BTreeMap<String, Patterns>,
    pub extract: BTreeMap<String, Intervals>,
}

pub fn read(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    std::fs::read(&path).with_context(|| format!("cannot read {}", path.as_ref().display()))
}

/// The documents of a text, each with its position. A `.lines` text has a document on each line.
pub fn documents<'a>(path: &str, text: &'a [u8]) -> Vec<(usize, &'a [u8])> {
    let mut start = 0;
    let with_position = |document: &'a [u8]| {
        let own = start;
        start += document.len() + 1;
        (own, document)
    };
    match path.ends_with(".lines") {
        true => text.trim_ascii_end().split(|&it| it == b'\n').map(with_position).collect(),
        false => vec![(0, text)],
    }
}

impl Workload {
    pub fn read(folder: &Path) -> Result<Self> {
        let mut work = Self::default();
        for line in String::from_utf8(read(folder.join("expected"))?)?.lines() {
            let name = line.split(' ').next().unwrap_or_default().to_owned();
            let bytes = read(folder.join(format!("{name}.queries")))?;
            if name.starts_with("extract") {
                let words = bytes.as_chunks().0.iter().map(|&it| u64::from_le_bytes(it));
                work.extract.insert(name, words.collect::<Vec<_>>().as_chunks().0.to_vec());
                continue;
            }
            let (mut rest, mut patterns) = (&bytes[..], Vec::new());
            while let Some((length, after)) = rest.split_first_chunk() {
                let pattern;
                (pattern, rest) = after.split_at(usize::from_le_bytes(*length));
                patterns.push(pattern.to_vec());
            }
            let sets = if name.starts_with("count") { &mut work.count } else { &mut work.locate };
            sets.insert(name, patterns);
        }
        Ok(work)
    }
}

/// The name of the operation that takes all the patterns of this `count*` operation in one call.
pub fn batched(count: &str) -> String {
    count.replacen("count", "batched", 1)
}

/// Runs an operation once, and gives its nanoseconds and its digest.
type Operation<'a> = Box<dyn Fn() -> Result<(u128, u64)> + 'a>;

/// The operations that one index offers for timing.
#[derive(Default)]
pub struct Contestant<'a> {
    operations: Vec<(String, Operation<'a>)>,
}

impl<'a> Contestant<'a> {
    /// Offers an operation. The digest is taken after the clock has stopped.
    pub fn offer<A: Answer>(&mut self, name: &str, answer: impl Fn() -> Result<A> + 'a) {
        let timed = move || {
            let start = Instant::now();
            let answer = answer()?;
            Ok((start.elapsed().as_nanos(), Digest::of(answer)))
        };
        self.operations.push((name.to_owned(), Box::new(timed)));
    }

    /// Offers an operation that takes its queries one at a time.
    pub fn offer_each<Q, A: Answer>(
        &mut self,
        name: &str,
        queries: &'a [Q],
        answer: impl Fn(&Q) -> Result<A> + 'a,
    ) {
        self.offer(name, move || queries.iter().map(&answer).collect::<Result<Vec<A>>>());
    }

    /// Runs the operations that standard input names. `count_bytes` is the index's size without samples, or 0 if
    /// that is not known.
    pub fn serve(self, count_bytes: u64, total_bytes: u64) -> Result<()> {
        let names: Vec<_> = self.operations.iter().map(|(name, _)| name.as_str()).collect();
        println!("{count_bytes} {total_bytes} {}", names.join(" "));
        for line in std::io::stdin().lock().lines() {
            let line = line?;
            let found = self.operations.iter().find(|(name, _)| *name == line);
            let (nanoseconds, digest) = found.with_context(|| format!("no operation {line}"))?.1()?;
            println!("{nanoseconds} {digest}");
        }
        Ok(())
    }
}
