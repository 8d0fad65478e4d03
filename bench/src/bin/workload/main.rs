//! `workload TEXT WORK_DIR` draws a text's queries, and answers them by a plain scan. For each
//! operation it prints the name, the units that its time is divided by, and the right digest.

mod scan;

use std::path::Path;

use anyhow::{Result, bail, ensure};
use selfdex_bench::{Answer, Digest, Intervals, Patterns, Positions, documents, read};

const COUNT_PATTERNS: usize = 50_000;
const COUNT_LENGTH: usize = 20;
const FEW_PATTERNS: usize = 1000;
const LONG_LENGTH: usize = 500;
const READS: usize = 10_000;
const READ_LENGTH: usize = 150;
/// On average, a read has one error in this many bytes.
const ERROR_DISTANCE: usize = 100;
const LOCATE_LENGTHS: std::ops::RangeInclusive<usize> = 5..=100;
/// Without this bound a single pattern could make up the whole test.
const HITS_PER_PATTERN: usize = 20_000;
const HITS: usize = 200_000;
const LONE_HITS: usize = 10_000;
const MILLION: usize = 1_000_000;
const INTERVALS: usize = 2000;
const INTERVAL_LENGTH: usize = 512;
const LONG_INTERVAL: usize = 4 << 20;

struct WorkloadWriter<'a> {
    text: &'a [u8],
    is_lines: bool,
    folder: &'a Path,
    random: fastrand::Rng,
}

fn main() -> Result<()> {
    let [_, path, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: workload TEXT WORK_DIR");
    };
    let (text, folder) = (&read(path)?, Path::new(folder));
    let documents = documents(path, text);
    ensure!(
        documents.iter().any(|it| it.1.len() > 2 * INTERVAL_LENGTH),
        "the text is too short to time"
    );
    let (is_lines, random) = (documents[0].1.len() < text.len(), fastrand::Rng::with_seed(1));
    let mut writer = WorkloadWriter { text, is_lines, folder, random };

    let starts = writer.starts(COUNT_PATTERNS);
    writer.extract()?;
    writer.locate_rare()?;
    writer.locate_frequent()?;
    writer.count_present(&starts)?;
    writer.count_changed()
}

impl WorkloadWriter<'_> {
    /// Random positions that have at least `INTERVAL_LENGTH` bytes of one document after them.
    fn starts(&mut self, number: usize) -> Vec<usize> {
        let all = std::iter::repeat_with(|| self.random.usize(..self.text.len() - INTERVAL_LENGTH));
        let fits =
            |&at: &usize| !self.is_lines || !self.text[at..][..INTERVAL_LENGTH].contains(&b'\n');
        all.filter(fits).take(number).collect()
    }

    fn pieces(&self, starts: &[usize], length: usize) -> Patterns {
        starts.iter().map(|&at| self.text[at..][..length].to_vec()).collect()
    }

    fn write(&self, name: &str, queries: Vec<u8>, units: usize, answer: impl Answer) -> Result<()> {
        if units > 0 {
            std::fs::write(self.folder.join(format!("{name}.queries")), queries)?;
            println!("{name} {units} {}", Digest::of(answer));
        }
        Ok(())
    }

    fn write_patterns(
        &self,
        name: &str,
        patterns: &[Vec<u8>],
        units: usize,
        answer: impl Answer,
    ) -> Result<()> {
        let queries = patterns.iter().flat_map(|it| [&it.len().to_le_bytes()[..], it].concat());
        self.write(name, queries.collect(), units, answer)
    }

    fn count_present(&mut self, starts: &[usize]) -> Result<()> {
        let patterns = self.pieces(starts, COUNT_LENGTH);
        let counts = scan::counts(self.text, &patterns);
        for (name, len) in [("count", COUNT_PATTERNS), ("count-few", FEW_PATTERNS)] {
            self.write_patterns(
                name,
                &patterns[..len],
                len * COUNT_LENGTH,
                counts[..len].to_vec(),
            )?;
        }
        let lone = starts.iter().zip(counts).filter(|it| it.1 == 1).map(|it| *it.0);
        let lone: Vec<_> = lone.take(LONE_HITS).collect();
        let positions: Vec<_> = lone.iter().map(|&at| Positions(vec![at as u64])).collect();
        self.write_patterns(
            "locate-one",
            &self.pieces(&lone, COUNT_LENGTH),
            lone.len(),
            positions,
        )?;

        let long = self.pieces(&starts[..FEW_PATTERNS], LONG_LENGTH);
        self.write_patterns(
            "count-long",
            &long,
            long.len() * LONG_LENGTH,
            scan::counts(self.text, &long),
        )
    }

    /// Writes absent patterns, and reads with errors. Their searches may end early, so they are timed for each
    /// pattern and not for each byte.
    fn count_changed(&mut self) -> Result<()> {
        let starts = self.starts(COUNT_PATTERNS);
        let (others, mut patterns) =
            (self.pieces(&starts, 1).concat(), self.pieces(&starts, COUNT_LENGTH));
        let random = &mut self.random;
        for pattern in &mut patterns {
            pattern[random.usize(..COUNT_LENGTH)] = others[random.usize(..others.len())];
        }
        let mut counts = scan::counts(self.text, &patterns).into_iter();
        patterns.retain(|_| counts.next() == Some(0));
        self.write_patterns("count-absent", &patterns, patterns.len(), vec![0u64; patterns.len()])?;

        let mut reads = self.pieces(&starts[..READS], READ_LENGTH);
        for byte in reads.iter_mut().flatten() {
            if self.random.usize(..ERROR_DISTANCE) == 0 {
                *byte = others[self.random.usize(..others.len())];
            }
        }
        self.write_patterns("count-reads", &reads, READS, scan::counts(self.text, &reads))
    }

    fn locate_rare(&mut self) -> Result<()> {
        let (mut patterns, mut positions, mut hits) = (Vec::new(), Vec::new(), 0);
        for start in self.starts(COUNT_PATTERNS) {
            let mut found = scan::hits(self.text, &self.text[start..][..*LOCATE_LENGTHS.start()]);
            for piece in LOCATE_LENGTHS.map(|length| &self.text[start..][..length]) {
                found.retain(|&at| self.text.get(at as usize + piece.len() - 1) == piece.last());
                if found.len() <= HITS_PER_PATTERN {
                    hits += found.len();
                    patterns.push(piece.to_vec());
                    positions.push(Positions(found));
                    break;
                }
            }
            if hits >= HITS {
                break;
            }
        }
        self.write_patterns("locate", &patterns, hits, positions)
    }

    /// Writes the one pattern whose count is nearest to a million, as estimated from a sample of the text.
    fn locate_frequent(&mut self) -> Result<()> {
        let (starts, sample) = (self.starts(200), self.starts(COUNT_PATTERNS));
        let sample = self.pieces(&sample, COUNT_LENGTH);
        let distance = |piece: &Vec<u8>| {
            let share = sample.iter().filter(|it| it.starts_with(piece)).count();
            (share * self.text.len() / sample.len()).abs_diff(MILLION)
        };
        let pieces = (1..=8).flat_map(|length| self.pieces(&starts, length));
        let piece = pieces.min_by_key(distance).expect("there are pieces");
        let hits = scan::hits(self.text, &piece);
        self.write_patterns("locate-million", &[piece], hits.len(), Positions(hits))
    }

    fn extract(&mut self) -> Result<()> {
        if self.is_lines {
            return Ok(());
        }
        let (len, starts) = (self.text.len() as u64, self.starts(INTERVALS));
        let short = starts.into_iter().map(|at| [at as u64, INTERVAL_LENGTH as u64]).collect();
        let sets: [(_, Intervals); 3] = [
            ("extract", short),
            ("extract-long", vec![[len / 2, (LONG_INTERVAL as u64).min(len / 2)]]),
            ("extract-whole", vec![[0, len]]),
        ];
        for (name, intervals) in sets {
            let pieces = intervals
                .iter()
                .map(|&[from, length]| &self.text[from as usize..][..length as usize]);
            let (bytes, words) = (pieces.collect::<Vec<_>>().concat(), intervals.as_flattened());
            self.write(
                name,
                words.iter().flat_map(|it| it.to_le_bytes()).collect(),
                bytes.len(),
                bytes,
            )?;
        }
        Ok(())
    }
}
