//! `info` and `verify`.

use anyhow::Result;
use clap::Args;
use indicatif::HumanCount;
use selfdex::{Index, Normalization, Part};
use selfdex_read::interface::{Following, info_json, results};

use super::IndexArgs;
use crate::output::share_of_text;
use crate::progress::{self, Unit};
use crate::reading;

/// Show an index's kind, its options and the size of each part
#[derive(Args)]
#[command(after_help = "Example:\n  selfdex info book.sdx")]
pub struct Info {
    #[command(flatten)]
    target: IndexArgs,
}

/// Check every byte of an index against its checksums
#[derive(Args)]
#[command(after_help = "Example:\n  selfdex verify book.sdx")]
pub struct Verify {
    #[command(flatten)]
    target: IndexArgs,
}

impl Info {
    pub fn run(self) -> Result<()> {
        let (index, mut output) = self.target.open()?;
        if self.target.json {
            output.json(&info_json(&index)?)?;
        } else {
            info_lines(&index)?.iter().try_for_each(|line| output.line(line.trim_end()))?;
        }
        output.flush()
    }
}

fn info_lines(index: &Index) -> Result<Vec<String>> {
    let options = index.options();
    let fact = |name: &str, value: &dyn ToString| format!("{name:<28}{:>15}", value.to_string());
    let size = |name: &str, bytes| {
        format!(
            "{}{:>9}",
            fact(name, &HumanCount(bytes)),
            share_of_text(index.text_bytes(), bytes).unwrap_or_default()
        )
    };
    let yes_or_no = |is_so| if is_so { "yes" } else { "no" };
    let mut lines = vec![
        fact("kind", &options.kind()),
        fact("format version", &index.format_version()),
        fact("sample rate", &options.sample_rate()),
        fact("count only", &yes_or_no(options.count_only())),
        fact("ignores case", &yes_or_no(index.ignores_case())),
    ];
    lines.extend(options.keep_text().then(|| fact("keeps the text", &"yes")));
    lines.extend(
        (options.normalization() != Normalization::NONE)
            .then(|| fact("normalized", &options.normalization())),
    );
    if let Some(bytes) = options.token_bytes() {
        lines.extend([
            fact("token bytes", &bytes),
            fact("tokens", &HumanCount(index.text_bytes() / bytes)),
        ]);
    }
    lines.extend(options.parameters().iter().map(|(name, value)| fact(name, value)));
    lines.extend(index.shard().map(|it| fact("shard", &format!("{}/{}", it.number(), it.count()))));
    lines.extend((index.shard_count() > 1).then(|| fact("shards", &index.shard_count())));
    if let Some(Following { base, inputs, reading, updated, segments }) = Following::of(index)? {
        lines.extend(inputs.iter().map(|it| fact("input", &it.display())));
        lines.push(fact("given in", &base.display()));
        let flags = reading::arguments_of(reading);
        let flags =
            shlex::try_join(flags.iter().map(String::as_str)).unwrap_or_else(|_| flags.join(" "));
        lines.extend((!flags.is_empty()).then(|| fact("read with", &flags)));
        lines.push(fact("up to date as of", &updated.as_deref().unwrap_or("unknown")));
        lines.extend([
            fact("segments", &segments),
            size("removed bytes on disk", index.removed_bytes()),
        ]);
    }
    lines.extend([
        fact("kernels in use", &index.cpu()),
        fact("documents", &HumanCount(index.document_count())),
        size("text bytes", index.text_bytes()),
        size("index bytes", index.index_bytes()),
    ]);
    // A grammar has dozens of small parts, which are shown as one.
    let name = |part: &Part| match part.name.split_once(".rules.") {
        Some((table, _)) => format!("  {table}.rules"),
        None => format!("  {}", part.name),
    };
    let parts = index.parts();
    let groups = parts.chunk_by(|a, b| name(a) == name(b));
    lines.extend(groups.map(|it| size(&name(&it[0]), it.iter().map(|part| part.bytes).sum())));
    Ok(lines)
}

impl Verify {
    pub fn run(self) -> Result<()> {
        let (index, mut output) = self.target.open()?;
        let bar = progress::start("verifying", Unit::Bytes);
        index.with_threads(0).verify()?;
        bar.finish_and_clear();
        if self.target.json {
            output.json(&results::verified(&index))?;
        } else {
            let (path, bytes) = (self.target.path.display(), HumanCount(index.index_bytes()));
            output.line(&format!("{path}: intact; all {bytes} bytes match their checksums"))?;
        }
        output.flush()
    }
}
