//! `demo`: runs the main commands, showing each before its output.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Args, Parser};
use indicatif::HumanCount;
use selfdex::Index;

use super::Cli;
use crate::output::Output;

macro_rules! pages {
    ($($name:literal)*) => {
        &[$((concat!($name, ".md"), include_str!(concat!("../../manual/", $name, ".md")))),*]
    };
}

/// The name and the text of each page of the manual. They are compiled in, so an installed program has them.
const MANUAL: &[(&str, &str)] = pages!(
    "architecture" "benchmarks" "benchmarks-kinds" "c" "cluster" "collections" "combinations" "commands" "corpora" "format"
    "genomes" "glossary" "guarantees" "inputs" "kinds" "kit" "large-texts" "library" "paper" "patterns" "python"
    "searches" "server" "source-trees" "updates"
);
/// What the demo searches the manual for.
const MANUAL_PHRASE: &str = "wavelet tree";
const MANUAL_REGEX: &str = "burrows.+transform";

const INDEX: &str = "demo.sdx";
/// Below this many bytes of text, the tables of fixed size are a large part of an index.
const SHORT_TEXT: u64 = 50_000;

/// Take a tour: index a text, and see each command with its answer
#[derive(Args)]
#[command(after_help = "Examples:\n  selfdex demo\n  selfdex demo book.txt")]
pub struct Demo {
    /// A file or a directory of your own [default: selfdex's manual]
    path: Option<PathBuf>,
}

impl Demo {
    pub fn run(self) -> Result<()> {
        let folder = tempfile::Builder::new().prefix("selfdex-").rand_bytes(4).tempdir();
        let folder = folder.context("cannot make a temporary directory; set TMPDIR")?;
        match &self.path {
            Some(path) => {
                let needs_dot = path.to_string_lossy().starts_with('-');
                let text = Path::new(if needs_dot { "." } else { "" }).join(path);
                show_build(&text, &folder.path().join(INDEX))?;
                enter(folder.path(), "Go to the index.")?;
            }
            None => {
                write_manual(&folder.path().join("manual"))?;
                enter(folder.path(), "Go to a copy of selfdex's manual.")?;
                show_build(Path::new("manual"), Path::new(INDEX))?;
            }
        }

        let index = Index::open(INDEX)?;
        let pattern = match self.path {
            Some(_) => pick_pattern(&index)?,
            None => Some(Pattern::Words(MANUAL_PHRASE.into())),
        };
        if let Some(pattern) = pattern {
            show_queries(&index, &pattern)?;
        }
        if self.path.is_none() {
            let comment = "Search as grep does, here for a regular expression in any case.";
            show(comment, ["grep", INDEX, "-i", "-E", MANUAL_REGEX])?;
        }
        show("Check every byte of the index.", ["verify", INDEX])?;
        print_sizes(&index)?;
        print(&format!("# The index stays in {}, for you to try.", folder.keep().display()))
    }
}

fn write_manual(folder: &Path) -> Result<()> {
    std::fs::create_dir(folder)
        .and_then(|()| MANUAL.iter().try_for_each(|it| std::fs::write(folder.join(it.0), it.1)))
        .with_context(|| format!("cannot write {}", folder.display()))
}

fn show_build(text: &Path, index: &Path) -> Result<()> {
    let word = OsStr::new;
    show(
        "Build the index, of a kind that favours space. From here on the text is not read.",
        [word("build"), text.as_ref(), word("-o"), index.as_ref(), word("--kind"), word("small")],
    )
}

/// Changes the working directory, so that the commands that follow have short paths.
fn enter(folder: &Path, comment: &str) -> Result<()> {
    print_command(comment, &["cd".into(), folder.into()])?;
    std::env::set_current_dir(folder)
        .with_context(|| format!("cannot enter {}", folder.display()))?;
    print("")
}

fn show_queries(index: &Index, pattern: &Pattern) -> Result<()> {
    let (bytes, arguments) = match pattern {
        Pattern::Words(words) => (words.as_bytes(), vec![words.clone()]),
        Pattern::Byte(byte) => (&[*byte][..], vec!["--hex".into(), format!("{byte:02x}")]),
    };
    let search = |comment, command, flags: &[&str]| {
        let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
        show(comment, [&[command, INDEX][..], &arguments, flags].concat())
    };
    search("Count any string, whole words or not.", "count", &[])?;
    search(
        "Find where it is: the document, and the offset in bytes.",
        "locate",
        &["--limit", "3"],
    )?;
    search("See it in context.", "display", &["--limit", "3", "-C", "24"])?;

    let Some(hit) = index.locate(bytes)?.limit(1).next().transpose()? else { return Ok(()) };
    let mut command = format!("extract {INDEX}");
    if index.document_count() > 1 {
        command += &format!(" --doc-number {}", hit.document);
    }
    command += &format!(" --from {} --length {}", hit.offset, hit.length);
    // `extract` escapes nothing and ends no line, so any byte but those of words is shown as JSON.
    let is_plain = matches!(pattern, Pattern::Words(_));
    let json = (!is_plain).then_some("--json");
    show("Read any part of the text back.", command.split(' ').chain(json))?;
    if is_plain { print("") } else { Ok(()) }
}

fn print_sizes(index: &Index) -> Result<()> {
    let (text_bytes, index_bytes) = (index.text_bytes(), index.index_bytes());
    let sizes = format!(
        "# The text has {} bytes. The index, which holds all of it, has {}",
        HumanCount(text_bytes),
        HumanCount(index_bytes)
    );
    let percent = 100.0 * index_bytes as f64 / text_bytes as f64;
    match index_bytes < text_bytes {
        true => print(&format!("{sizes}: {percent:.0}% of the text."))?,
        false => print(&format!("{sizes}."))?,
    }
    if text_bytes < SHORT_TEXT {
        print(
            "# Tables of fixed size weigh on so short a text. Long English text takes about 40%.",
        )?;
    }
    Ok(())
}

fn print(line: &str) -> Result<()> {
    let mut output = Output::new(false);
    output.line(line)?;
    output.flush()
}

/// Prints a comment, and then a command as a shell would take it.
fn print_command(comment: &str, words: &[OsString]) -> Result<()> {
    let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
    print(&format!("# {comment}"))?;
    print(&format!("$ {}", shlex::try_join(words.iter().map(|word| &**word))?))
}

/// Prints a command of this program, and runs it.
fn show(comment: &str, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Result<()> {
    let mut words = vec![OsString::from("selfdex")];
    words.extend(arguments.into_iter().map(Into::into));
    print_command(comment, &words)?;
    Cli::try_parse_from(words)?.run()?;
    print("")
}

/// What the demo searches for.
enum Pattern {
    /// Letters, digits and spaces, which are safe on a terminal.
    Words(String),
    Byte(u8),
}

/// A frequent word from the middle of the text, or else a byte. `None` for an empty text.
fn pick_pattern(index: &Index) -> Result<Option<Pattern>> {
    let start = index.text_bytes().saturating_sub(4096) / 2;
    let sample = index.text_chunks(start..start + 4096)?.next().transpose()?.unwrap_or_default();
    let text = String::from_utf8_lossy(&sample);
    let words = text.split(|it: char| !it.is_alphanumeric()).filter(|word| word.len() >= 6);
    let words: Vec<String> = words.map(|word| word.chars().take(16).collect()).collect();
    // A word of the sample can span two documents, and then need not occur.
    let most_frequent =
        index.count_many(&words)?.into_iter().zip(words).max().filter(|it| it.0 > 0);
    let first_byte = sample.first().copied().map(Pattern::Byte);
    Ok(most_frequent.map(|(_, word)| Pattern::Words(word)).or(first_byte))
}
