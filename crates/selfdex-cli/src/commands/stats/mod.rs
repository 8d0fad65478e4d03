//! `stats`: the three tables with which the Pizza&Chili paper describes a text.

mod compressors;
mod contexts;

use std::thread;

use anyhow::{Context, Result, ensure};
use clap::Args;
use indicatif::HumanCount;
use serde_json::{Value, json};

use self::compressors::COMPRESSORS;
use self::contexts::Contexts;
use super::TextArgs;
use crate::output::Output;
use crate::progress::{self, Unit};
use crate::table::Table;

/// Show how compressible a text is: entropies, BWT runs, compressors
#[derive(Args)]
#[command(after_help = "Example:\n  selfdex stats book.txt genome.txt")]
pub struct Stats {
    #[command(flatten)]
    texts: TextArgs,
}

/// The statistics of one text.
struct TextStats {
    name: String,
    bytes: u64,
    alphabet_size: usize,
    /// One over the probability that two random bytes of the text are equal.
    inverse_match_probability: f64,
    contexts: Contexts,
    /// Bits for each byte, by each of [`COMPRESSORS`].
    compressed: Vec<f64>,
}

impl Stats {
    pub fn run(self) -> Result<()> {
        let (mut output, mut all) = (Output::new(self.texts.json), Vec::new());
        for input in self.texts.inputs()? {
            let text = self.texts.reading.one_text(&input)?;
            ensure!(!text.is_empty(), "{input} is empty, so it has no statistics; leave it out");
            let stats =
                TextStats::of(input.to_string(), &text).with_context(|| input.to_string())?;
            if self.texts.json {
                output.json(&stats.json())?;
                output.flush()?;
            }
            all.push(stats);
        }
        if !self.texts.json {
            tables(&all).iter().try_for_each(|table| table.print(&mut output))?;
        }
        output.flush()
    }
}

impl TextStats {
    fn of(name: String, text: &[u8]) -> Result<Self> {
        let bar = progress::start("compressing three times", Unit::Bytes);
        bar.set_length(3 * text.len() as u64);
        let (contexts, compressed) = thread::scope(|scope| {
            let start =
                |it: &'static compressors::Compressor| scope.spawn(|| it.bits_per_byte(text, &bar));
            let running: Vec<_> = COMPRESSORS.iter().map(start).collect();
            let contexts = Contexts::of(text);
            let finish = |it: thread::ScopedJoinHandle<_>| {
                it.join().unwrap_or_else(|it| std::panic::resume_unwind(it))
            };
            (contexts, running.into_iter().map(finish).collect::<Result<Vec<_>>>())
        });
        let mut counts = [0u64; 256];
        text.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let chance = |&count: &u64| (count as f64 / text.len() as f64).powi(2);
        Ok(Self {
            name,
            bytes: text.len() as u64,
            alphabet_size: counts.iter().filter(|&&count| count > 0).count(),
            inverse_match_probability: 1.0 / counts.iter().map(chance).sum::<f64>(),
            contexts: contexts?,
            compressed: compressed?,
        })
    }

    fn json(&self) -> Value {
        let mut json = json!({
            "name": self.name,
            "text_bytes": self.bytes,
            "alphabet_size": self.alphabet_size,
            "inverse_match_probability": self.inverse_match_probability,
            "entropy": self.contexts.entropy,
            "contexts": self.contexts.distinct,
            "bwt_runs": self.contexts.bwt_runs,
        });
        for (compressor, &bits) in COMPRESSORS.iter().zip(&self.compressed) {
            json["bits_per_byte"][compressor.name] = bits.into();
        }
        json
    }
}

fn tables(all: &[TextStats]) -> [Table; 3] {
    let general = ["bytes", "alphabet", "inverse match probability", "BWT runs", "bytes per run"];
    let orders = ["log σ", "H0", "H1", "#", "H2", "#", "H3", "#", "H4", "#"];
    let compressors: Vec<_> =
        ["H4"].into_iter().chain(COMPRESSORS.iter().map(|it| it.name)).collect();
    let mut tables = [
        Table::new("General", &["text"], &general),
        Table::new("Entropy in bits per byte, with the number of contexts", &["text"], &orders),
        Table::new("Compressed, in bits per byte", &["text"], &compressors),
    ];
    let (bits, count) = (|it: f64| format!("{it:.3}"), |it: u64| HumanCount(it).to_string());
    for stats in all {
        let Contexts { entropy, distinct, bwt_runs } = stats.contexts;
        let name = || stats.name.clone();
        tables[0].push([
            name(),
            count(stats.bytes),
            stats.alphabet_size.to_string(),
            format!("{:.2}", stats.inverse_match_probability),
            count(bwt_runs),
            format!("{:.2}", stats.bytes as f64 / bwt_runs as f64),
        ]);
        let higher = (1..5).flat_map(|order| [bits(entropy[order]), count(distinct[order])]);
        tables[1].push(
            [name(), bits((stats.alphabet_size as f64).log2()), bits(entropy[0])]
                .into_iter()
                .chain(higher),
        );
        tables[2].push(
            [name(), bits(entropy[4])]
                .into_iter()
                .chain(stats.compressed.iter().copied().map(bits)),
        );
    }
    tables
}
