//! `run-queries`: times a file of queries, one at a time and on one thread.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use clap::Args;
use selfdex::Index;
use selfdex_read::{Input, PatternFormat, Patterns};

use crate::output::Output;
use crate::say;
use crate::table::figure;

/// Time the queries on standard input, from genpatterns or genintervals
#[derive(Args)]
#[command(
    override_usage = "selfdex pizzachili run-queries INDEX C|L|E|D [NUMC] [V]",
    after_help = "\
Times go to standard error. With V the answers go to standard output, in the site's binary format.

Examples:
  selfdex pizzachili run-queries book.sdx C <patterns
  selfdex pizzachili run-queries book.sdx D 40 V <patterns >answers"
)]
pub struct RunQueries {
    /// An index from `selfdex build`; it is read into memory
    index: PathBuf,
    /// C counts, L locates, E extracts, and D displays NUMC bytes on either side
    #[arg(value_name = "C|L|E|D", value_parser = ["C", "L", "E", "D"], hide_possible_values = true)]
    operation: String,
    /// NUMC for D; then V to print the answers
    #[arg(value_name = "NUMC V")]
    rest: Vec<String>,
}

/// The totals of the queries so far.
struct TimedQueries {
    /// Where the answers go, if V asks for them.
    output: Option<Output>,
    time: Duration,
    queries: u64,
    /// The number of occurrences, or of extracted bytes.
    found: u64,
}

impl RunQueries {
    pub fn run(self) -> Result<()> {
        let rest: Vec<_> = self.rest.iter().map(String::as_str).collect();
        let (is_verbose, rest) =
            rest.strip_suffix(&["V"]).map_or((false, &rest[..]), |rest| (true, rest));
        let context = match (&*self.operation, rest) {
            ("D", [numc]) => numc.parse::<u32>().ok(),
            ("D", _) | (_, [_, ..]) => None,
            _ => Some(0),
        };
        let context =
            context.context("after INDEX give C, L, E, or D and a number; then V or nothing")?;
        let started = Instant::now();
        let index = Index::load(&self.index)?;
        let (bytes, seconds) = (index.index_bytes(), started.elapsed().as_secs_f64());
        index.verify()?;
        let share = bytes as f64 / index.text_bytes().max(1) as f64;
        say(format_args!("loaded {bytes} bytes, {share:.3} of the text, in {seconds:.3} s"));

        let (input, output) = (Input::from("-"), is_verbose.then(|| Output::new(false)));
        let mut run = TimedQueries { output, time: Duration::ZERO, queries: 0, found: 0 };
        run.bytes(self.operation.as_bytes())?;
        if self.operation == "E" {
            for interval in selfdex_read::internal::read_intervals(&input)? {
                run.extract(&index, interval)?;
            }
        } else {
            let patterns = Patterns::open(&input, PatternFormat::Auto)?;
            if patterns.site_length().is_none() {
                bail!(
                    "{input}: line 1 is not `# number=N length=M file=F forbidden=X`; make patterns with genpatterns"
                );
            }
            for pattern in patterns {
                run.search(&index, &self.operation, &pattern?.text, context.into())?;
            }
        }
        run.finish(if self.operation == "E" { "byte" } else { "occurrence" })
    }
}

impl TimedQueries {
    fn timed<T>(&mut self, query: impl FnOnce() -> selfdex::Result<T>) -> Result<T> {
        let started = Instant::now();
        let answer = query();
        (self.time, self.queries) = (self.time + started.elapsed(), self.queries + 1);
        Ok(answer?)
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.output.iter_mut().try_for_each(|output| output.bytes(bytes))
    }

    fn number(&mut self, number: u64) -> Result<()> {
        self.bytes(&number.to_ne_bytes())
    }

    fn found(&mut self, count: u64) -> Result<()> {
        self.found += count;
        self.number(count)
    }

    fn search(
        &mut self,
        index: &Index,
        operation: &str,
        pattern: &[u8],
        context: u64,
    ) -> Result<()> {
        self.number(pattern.len() as u64)?;
        self.bytes(pattern)?;
        match operation {
            "C" => self.timed(|| index.count(pattern)).and_then(|count| self.found(count)),
            "L" => {
                let hits = || index.locate(pattern)?.map(|hit| Ok(hit?.position)).collect();
                let positions: Vec<_> = self.timed(hits)?;
                self.found(positions.len() as u64)?;
                positions.into_iter().try_for_each(|position| self.number(position))
            }
            _ => {
                let snippets = || index.display(pattern, context)?.map(|it| Ok(it?.text)).collect();
                let snippets: Vec<_> = self.timed(snippets)?;
                let stride = pattern.len() + 2 * context as usize;
                self.found(snippets.len() as u64)?;
                self.number(stride as u64)?;
                for snippet in if self.output.is_some() { &snippets[..] } else { &[] } {
                    self.bytes(snippet)?;
                    (snippet.len()..stride).try_for_each(|_| self.bytes(&[0]))?;
                }
                Ok(())
            }
        }
    }

    fn extract(&mut self, index: &Index, interval: std::ops::RangeInclusive<u64>) -> Result<()> {
        let from = *interval.start();
        if from >= index.text_bytes() {
            bail!(
                "standard input: interval {} starts at {from}, past the index's {} bytes; draw the intervals from its own text",
                self.queries + 1,
                index.text_bytes()
            );
        }
        let chunks: Vec<_> = self.timed(|| index.text_chunks(interval)?.collect())?;
        self.number(from)?;
        self.found(chunks.iter().map(|chunk| chunk.len() as u64).sum())?;
        chunks.iter().try_for_each(|chunk| self.bytes(chunk))
    }

    fn finish(mut self, unit: &str) -> Result<()> {
        self.output.iter_mut().try_for_each(Output::flush)?;
        let seconds = self.time.as_secs_f64();
        say(format_args!("total time {seconds:.6} s"));
        for (count, all, each) in
            [(self.queries, "queries".into(), "query"), (self.found, format!("{unit}s"), unit)]
        {
            let time = (count > 0)
                .then(|| format!(", {} ns for each {each}", figure(seconds * 1e9 / count as f64)));
            say(format_args!("{count} {all}{}", time.unwrap_or_default()));
        }
        Ok(())
    }
}
