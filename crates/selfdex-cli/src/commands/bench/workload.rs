//! The paper's queries, and how they are timed and checked.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use selfdex::{Index, Kind};

use super::results::Task;
use crate::scan;

pub const COUNT_LENGTH: usize = 20;
pub const LOCATE_LENGTH: usize = 5;
pub const EXTRACT_LENGTH: usize = 512;
/// The share of the queries that is run first, to estimate how long all would take.
const PILOT: f64 = 0.005;

/// How many queries each task has.
#[derive(Clone, Copy)]
pub struct Protocol {
    pub patterns: usize,
    /// Patterns to locate are drawn until they have this many hits, or up to half as many more.
    pub hits: u64,
    pub extractions: usize,
    /// An index that would take over twice this long for a task gets only a share of its queries.
    pub time: Duration,
}

impl Protocol {
    pub const PAPER: Self = Self {
        patterns: 50_000,
        hits: 2_000_000,
        extractions: 10_240,
        time: Duration::from_secs(3),
    };
    pub const QUICK: Self =
        Self { patterns: 5000, hits: 100_000, extractions: 1000, time: Duration::from_millis(100) };
}

/// The queries for one text. Each pattern comes with the count that a scan gives.
pub struct Workload<'a> {
    text: &'a [u8],
    time: Duration,
    count: Vec<(&'a [u8], u64)>,
    pub locate: Vec<(&'a [u8], u64)>,
    /// The share of each pattern's hits to locate. It is below 1 only if every candidate pattern alone has
    /// too many hits for the protocol.
    locate_share: f64,
    extract: Vec<usize>,
}

/// Nanoseconds for each unit of a task, and the share of its queries that were asked.
pub struct Timing {
    pub nanoseconds: f64,
    pub share: f64,
}

impl<'a> Workload<'a> {
    /// The text has at least [`EXTRACT_LENGTH`] bytes.
    pub fn draw(text: &'a [u8], protocol: Protocol, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut starts =
            |count, len| (0..count).map(|_| random.usize(..=text.len() - len)).collect::<Vec<_>>();
        let mut patterns = |len| {
            let patterns: Vec<_> =
                starts(protocol.patterns, len).into_iter().map(|at| &text[at..at + len]).collect();
            patterns.iter().copied().zip(scan::count_many(text, &patterns, len)).collect::<Vec<_>>()
        };
        let (count, candidates) = (patterns(COUNT_LENGTH), patterns(LOCATE_LENGTH));
        let (mut locate, mut total, mut locate_share) = (Vec::new(), 0, 1.0);
        for &(pattern, hits) in &candidates {
            if total < protocol.hits && total + hits <= protocol.hits / 2 * 3 {
                locate.push((pattern, hits));
                total += hits;
            }
        }
        if locate.is_empty() {
            (locate, locate_share) =
                (vec![candidates[0]], protocol.hits as f64 / candidates[0].1 as f64);
        }
        let extract = starts(protocol.extractions, EXTRACT_LENGTH);
        Self { text, time: protocol.time, count, locate, locate_share, extract }
    }

    pub fn time(&self, task: Task, index: &Index) -> Result<Timing> {
        let most = if task == Task::Locate { self.locate_share } else { 1.0 };
        // The LZ-index finds its cheapest hits first, so a share of them would flatter it.
        let share = if task == Task::Locate && index.options().kind() == Kind::Lz {
            most
        } else {
            let pilot = self.run(task, index, most * PILOT)?.0.as_secs_f64();
            let fitting = most * PILOT * self.time.as_secs_f64() / pilot;
            if fitting > most / 2.0 { most } else { fitting.max(most * PILOT) }
        };
        let (time, units) = self.run(task, index, share)?;
        Ok(Timing { nanoseconds: time.as_secs_f64() * 1e9 / units as f64, share })
    }

    /// Runs a share of the task's queries, and gives the time and the number of units done.
    /// Answers are checked after the clock has stopped.
    fn run(&self, task: Task, index: &Index, share: f64) -> Result<(Duration, usize)> {
        let part = |all: usize| ((all as f64 * share).ceil() as usize).min(all);
        let (time, units, is_right) = match task {
            Task::Count => {
                let asked = &self.count[..part(self.count.len())];
                let (time, counts) = timed(asked, |(pattern, _)| index.count(pattern))?;
                (time, asked.len() * COUNT_LENGTH, asked.iter().map(|it| it.1).eq(counts))
            }
            Task::Locate => {
                let limit =
                    |hits: u64| if share < 1.0 { part(hits as usize) as u64 } else { u64::MAX };
                let (time, found) = timed(&self.locate, |&(pattern, hits)| {
                    let hits = index.locate(pattern)?.limit(limit(hits));
                    hits.map(|hit| Ok(hit?.offset as usize)).collect::<selfdex::Result<Vec<_>>>()
                })?;
                let units = found.iter().map(Vec::len).sum();
                let is_right =
                    self.locate.iter().zip(found).all(|(&(pattern, hits), mut found)| {
                        found.sort_unstable();
                        let are_real = found.iter().all(|&at| self.text[at..].starts_with(pattern));
                        are_real
                            && found.is_sorted_by(|a, b| a < b)
                            && found.len() as u64 == hits.min(limit(hits))
                    });
                (time, units, is_right)
            }
            Task::Extract => {
                let asked = &self.extract[..part(self.extract.len())];
                let (time, pieces) =
                    timed(asked, |&at| index.extract(0, at as u64..(at + EXTRACT_LENGTH) as u64))?;
                let is_right = asked
                    .iter()
                    .map(|&at| &self.text[at..at + EXTRACT_LENGTH])
                    .eq(pieces.iter().map(|it| &it[..]));
                (time, asked.len() * EXTRACT_LENGTH, is_right)
            }
        };
        let kind = index.options().kind();
        ensure!(
            is_right,
            "kind {kind} answers {} wrongly; `selfdex validate --kind {kind}` may find the query",
            task.name()
        );
        Ok((time, units))
    }
}

fn timed<Q, A>(
    queries: &[Q],
    ask: impl Fn(&Q) -> selfdex::Result<A>,
) -> Result<(Duration, Vec<A>)> {
    let started = Instant::now();
    let answers = black_box(queries.iter().map(ask).collect::<selfdex::Result<_>>()?);
    Ok((started.elapsed(), answers))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_answer_ends_each_task() {
        let text = b"abc".repeat(400);
        let workload =
            Workload::draw(&text, Protocol { patterns: 20, extractions: 20, ..Protocol::QUICK }, 1);
        let [right, wrong] = [&text, &[b"abc".repeat(100), b"bca".repeat(300)].concat()]
            .map(|text| Index::build(text, selfdex::Options::new()).unwrap());
        for task in Task::ALL {
            assert!(workload.time(task, &right).is_ok_and(|it| it.nanoseconds > 0.0));
            assert!(
                workload.time(task, &wrong).is_err_and(|it| it.to_string().contains("wrongly"))
            );
        }
    }
}
