//! `genpatterns` and `genintervals`: draw queries uniformly from a text, and write them in Pizza&Chili's formats.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use fastrand::Rng;
use selfdex_read::{Format, Input, Reader};

use crate::say;
use selfdex_read::internal::Destination;

#[derive(Args)]
struct DrawArgs {
    /// The text, which is read exactly as it is
    file: PathBuf,
    /// The length of each query, in bytes
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    length: u64,
    /// How many queries to draw
    number: usize,
    /// The file to write
    out: PathBuf,
    /// The same seed draws the same queries [default: a random seed]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Replace an existing file even if it is not a file of queries
    #[arg(long)]
    force: bool,
}

/// Draw patterns from a text, for run-queries or for `count -f`
#[derive(Args)]
#[command(
    after_help = "Example:\n  selfdex pizzachili genpatterns book.txt 20 50000 patterns '\\n'"
)]
pub struct GenPatterns {
    #[command(flatten)]
    drawing: DrawArgs,
    /// Bytes that no pattern may have. Escapes are \n \t \r \b \e \f \v \a \\ and \cDDD, in decimal
    forbidden: Option<OsString>,
}

/// Draw intervals of a text, for run-queries
#[derive(Args)]
#[command(after_help = "Example:\n  selfdex pizzachili genintervals book.txt 512 10000 intervals")]
pub struct GenIntervals {
    #[command(flatten)]
    drawing: DrawArgs,
}

impl GenPatterns {
    pub fn run(self) -> Result<()> {
        let written = self.forbidden.as_ref().map_or(&[][..], |it| it.as_encoded_bytes());
        let (mut header, length) = (self.drawing.header(), self.drawing.length as usize);
        header.extend(b" forbidden=");
        push_on_one_line(&mut header, written);
        self.drawing.write(
            header,
            &super::forbidden::parse(written)?,
            length,
            |out, text, start| {
                out.extend(&text[start..start + length]);
            },
        )
    }
}

impl GenIntervals {
    pub fn run(self) -> Result<()> {
        let length = self.drawing.length as usize;
        self.drawing.write(self.drawing.header(), &[false; 256], 28, |out, _, start| {
            // Writing to a vector cannot fail.
            let _ = writeln!(out, "{start},{}", start + length - 1);
        })
    }
}

impl DrawArgs {
    fn header(&self) -> Vec<u8> {
        let mut header =
            format!("# number={} length={} file=", self.number, self.length).into_bytes();
        push_on_one_line(&mut header, self.file.as_os_str().as_encoded_bytes());
        header
    }

    /// Draws the queries and writes the file, which starts with the header in `out`. `push` appends the query
    /// that starts at a position of the text, in at most `query_bytes` bytes.
    fn write(
        &self,
        mut out: Vec<u8>,
        forbidden: &[bool; 256],
        query_bytes: usize,
        push: impl Fn(&mut Vec<u8>, &[u8], usize),
    ) -> Result<()> {
        let (input, length) = (Input::from(&self.file), self.length as usize);
        let destination =
            Destination::new(&self.out, std::slice::from_ref(&input), "# number=", self.force)?;
        let (documents, _) =
            Reader::new().with_format(Format::Raw).read(std::slice::from_ref(&input))?;
        let text = documents.texts.concat();
        drop(documents);
        ensure!(
            text.len() >= length,
            "{input} has only {} bytes; give a LENGTH up to that",
            text.len()
        );

        // For each long enough stretch without forbidden bytes: its start, and the number of candidate
        // queries in all earlier stretches.
        let (mut stretches, mut candidates, mut start) = (Vec::new(), 0, 0);
        for stretch in text.split(|&byte| forbidden[usize::from(byte)]) {
            if stretch.len() >= length {
                stretches.push((start, candidates));
                candidates += stretch.len() - length + 1;
            }
            start += stretch.len() + 1;
        }
        ensure!(
            candidates > 0,
            "every {length} bytes of {input} hold a forbidden one; give a smaller LENGTH, or forbid less"
        );

        let seed = self.seed.unwrap_or_else(|| fastrand::u32(..).into());
        let mut random = Rng::with_seed(seed);
        out.push(b'\n');
        out.try_reserve(self.number.saturating_mul(query_bytes)).with_context(|| {
            format!("{} queries do not fit in memory; give a smaller NUMBER", self.number)
        })?;
        for _ in 0..self.number {
            let candidate = random.usize(..candidates);
            let (start, before) = stretches[stretches.partition_point(|it| it.1 <= candidate) - 1];
            push(&mut out, &text, start + candidate - before);
        }
        destination.write(&out)?;
        say(format_args!("wrote {}, with --seed {seed}", self.out.display()));
        Ok(())
    }
}

fn push_on_one_line(header: &mut Vec<u8>, bytes: &[u8]) {
    for &byte in bytes {
        match byte {
            b'\n' => header.extend(b"\\n"),
            b'\r' => header.extend(b"\\r"),
            _ => header.push(byte),
        }
    }
}
