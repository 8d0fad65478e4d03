//! What the contestants share: the workload's files, the digest of answers, and the protocol by
//! which `run` times them. `README.md` describes all three.

use std::io::BufRead;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};

/// The first patterns of `count`, which make up `count-few`.
pub const FEW_PATTERNS: usize = 1000;

/// Sums up answers, so that contestants can be compared with a scan.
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

/// One pattern's hits, in any order.
pub struct Places(pub Vec<u64>);

impl Answer for Places {
    fn mix_into(mut self, digest: &mut Digest) {
        self.0.sort_unstable();
        self.0.mix_into(digest);
    }
}

/// The queries that every contestant gets.
#[derive(Default)]
pub struct Workload {
    pub count: Vec<Vec<u8>>,
    pub locate: Vec<Vec<u8>>,
    /// Starts and lengths.
    pub extract: Vec<(u64, u64)>,
}

pub fn read(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    std::fs::read(&path).with_context(|| format!("cannot read {}", path.as_ref().display()))
}

impl Workload {
    pub fn read(folder: &Path) -> Result<Self> {
        let patterns = |name| -> Result<Vec<Vec<u8>>> {
            let (bytes, mut patterns) = (read(folder.join(name))?, Vec::new());
            let mut rest = &bytes[..];
            while let Some((length, after)) = rest.split_first_chunk() {
                let pattern;
                (pattern, rest) = after.split_at(usize::from_le_bytes(*length));
                patterns.push(pattern.to_vec());
            }
            Ok(patterns)
        };
        let intervals = read(folder.join("extract.intervals"))?;
        let words: Vec<_> =
            intervals.as_chunks().0.iter().map(|&it| u64::from_le_bytes(it)).collect();
        let extract = words.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        Ok(Self {
            count: patterns("count.patterns")?,
            locate: patterns("locate.patterns")?,
            extract,
        })
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let patterns = |patterns: &[Vec<u8>]| -> Vec<u8> {
            patterns.iter().flat_map(|it| [&it.len().to_le_bytes()[..], it].concat()).collect()
        };
        let words = self.extract.iter().flat_map(|&(from, length)| [from, length]);
        std::fs::write(folder.join("count.patterns"), patterns(&self.count))?;
        std::fs::write(folder.join("locate.patterns"), patterns(&self.locate))?;
        std::fs::write(
            folder.join("extract.intervals"),
            words.flat_map(u64::to_le_bytes).collect::<Vec<_>>(),
        )?;
        Ok(())
    }
}

/// Runs an operation once, and gives its nanoseconds and its digest.
type Operation<'a> = Box<dyn Fn() -> Result<(u128, u64)> + 'a>;

#[derive(Default)]
pub struct Contestant<'a> {
    operations: Vec<(&'static str, Operation<'a>)>,
}

impl<'a> Contestant<'a> {
    /// Offers an operation. The digest is taken after the clock has stopped.
    pub fn offer<A: Answer>(&mut self, name: &'static str, answer: impl Fn() -> Result<A> + 'a) {
        let timed = move || {
            let start = Instant::now();
            let answer = answer()?;
            Ok((start.elapsed().as_nanos(), Digest::of(answer)))
        };
        self.operations.push((name, Box::new(timed)));
    }

    /// Offers an operation that takes its queries one at a time.
    pub fn offer_each<Q, A: Answer>(
        &mut self,
        name: &'static str,
        queries: &'a [Q],
        answer: impl Fn(&Q) -> Result<A> + 'a,
    ) {
        self.offer(name, move || queries.iter().map(&answer).collect::<Result<Vec<A>>>());
    }

    /// Runs the operations that standard input names. A size of 0 is one that is not known.
    pub fn serve(self, count_bytes: u64, total_bytes: u64) -> Result<()> {
        let names: Vec<_> = self.operations.iter().map(|(name, _)| *name).collect();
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
