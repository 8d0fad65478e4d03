//! Turns a builder's portions into the sections of their index.

use std::borrow::Cow;
use std::sync::atomic::AtomicUsize;

use super::budget::{self, ExternalPlan, Workload};
use super::portions::{self, Portion};
use super::{Builder, unbounded};
use crate::bits::ValueSource;
use crate::bwt::{Job, MemoryAllowance};
use crate::collection::{CatalogBuilder, Digest, Documents, TableSizes, TextBlocksBuilder};
use crate::engine::{self, BlockwiseBuild, EngineSource};
use crate::error::{Error, Result};
use crate::external::SpooledText;
use crate::options::{Kind, Options};
use crate::store::{Reader, Scratch, Writer};
use crate::system::cpu::Cpu;

impl Builder {
    /// Builds all sections. It moves the documents out of the builder, to free them early.
    pub(super) fn assemble(&mut self) -> Result<Writer> {
        self.check_not_failed()?;
        // A single added index is merged with an empty text, which writes its sections anew. An
        // empty builder needs that text too.
        if self.portions.len() <= 1 && self.portions.iter().all(|it| it.text().is_none()) {
            self.portions.push(Portion::Text(self.new_text()?));
        }
        let stored = self.portions.iter().filter_map(Portion::segment);
        stored.for_each(|it| it.file.read_ahead_for_good());
        let (digest, own) = (self.digest()?, text_in_memory(&self.portions));
        self.budget.iter_mut().for_each(|it| it.refresh(own));
        let (mut portions, mut catalog) =
            (std::mem::take(&mut self.portions), std::mem::take(&mut self.catalog));
        let options = &self.options.for_engine();
        let table_sizes = table_sizes(&portions, &catalog, options)?;
        let load = Workload {
            options,
            portions: &portions,
            catalog: &catalog,
            tables: table_sizes.memory(),
            coming: 0,
            scratch: &self.scratch,
        };
        let advice = budget::advice_for(options.kind());
        let on_disk = self.plan(&load)?;
        let allowance =
            on_disk.map_or_else(|| self.allowance(&load, &advice), |it| Ok(it.allowance))?;
        if on_disk.is_some() {
            portions::spill(&mut portions, &mut catalog, &self.scratch)?;
        }
        let mut out = Writer::new(on_disk.map(|_| &self.scratch));
        self.options.write(&mut out);
        self.shard.iter().for_each(|shard| shard.write(digest, &mut out));
        let check = |bytes| on_disk.map_or(Ok(()), |it| it.allowance.check(bytes));
        let table_sizes = TableSizes { check_memory: Some(&check), ..table_sizes };
        write_collection(&portions, catalog, &table_sizes, &mut out)?;
        if on_disk.is_some() && table_sizes.may_repeat {
            out.spill()?;
        }
        let threads = on_disk.map_or(self.threads(), |it| it.threads);
        // No plan counts the blocks' memory, so under a budget they wait on the disk.
        let blocks = kept_text(&portions, options, self.budget.map(|_| &self.scratch), threads)?;
        let (catalog_bytes, runs) = (out.file_length(), AtomicUsize::new(0));
        let job = Job {
            estimated_runs: self.on_advice.as_ref().map(|_| &runs),
            threads,
            allowance,
            ..self.job()
        };
        let on_disk = on_disk.map(|it| (it.block_memory, &self.scratch));
        let portions = portions
            .into_iter()
            .map(|it| it.into_stored_order(options, &self.scratch))
            .collect::<Result<_>>()?;
        EngineWriter { options, cpu: self.cpu, job, on_disk }.write(portions, &mut out)?;
        self.advise(runs.into_inner(), [catalog_bytes, out.file_length()]);
        out.append(blocks);
        Ok(out)
    }

    /// The plan for a build in external memory; `None` for a build in memory.
    fn plan(&self, load: &Workload) -> Result<Option<ExternalPlan>> {
        #[cfg(test)]
        if let Some(block_memory) = self.block_memory {
            return Ok(Some(ExternalPlan {
                block_memory,
                threads: self.threads,
                allowance: MemoryAllowance::UNBOUNDED,
            }));
        }
        let Some((budget, kind)) = self.budget.zip(BlockwiseBuild::of(self.options.kind())) else {
            return Ok(None);
        };
        let fits = |is_narrow| {
            !self.is_spilled && budget.fits_in_memory(load, &kind, self.job(), is_narrow)
        };
        if fits(false) || fits(true) && load.is_narrow()? {
            return Ok(None);
        }
        budget.on_disk(load, &kind, self.threads(), load.has_all_bytes()?).map(Some)
    }

    /// The memory that the stages of a build in memory must check against. It is unbounded for a
    /// kind that takes a budget, since [`Self::plan`] has accounted for all its stages.
    fn allowance<'a>(&self, load: &Workload, advice: &'a str) -> Result<MemoryAllowance<'a>> {
        match self.budget {
            Some(_) if budget::takes_memory(self.options.kind()) => Ok(MemoryAllowance::UNBOUNDED),
            Some(budget) => budget.allowance(load, self.threads(), advice),
            None => {
                let own = text_in_memory(load.portions);
                Ok(unbounded::allowance(own, own))
            }
        }
    }

    /// A hash of all that a shard's file depends on, beside its options; 0 if this is no shard.
    pub(super) fn digest(&self) -> Result<u64> {
        if self.shard.is_none() {
            return Ok(0);
        }
        let mut digest = Digest::default();
        self.catalog.digest(&mut digest)?;
        for portion in self.portions.iter().filter(|it| it.documents() > 0) {
            portion
                .segment()
                .iter()
                .for_each(|it| digest.bytes(&it.file.fingerprint().to_le_bytes()));
            if let Some(text) = portion.text() {
                digest.spool(&text.starts)?;
                digest.spool(&text.bytes)?;
            }
        }
        Ok(digest.finish())
    }

    /// Builds from a copy of the documents, in memory.
    pub(super) fn assemble_as(&self, options: &Options) -> Result<Writer> {
        self.check_not_failed()?;
        if (options.token_bytes(), options.normalization())
            != (self.options.token_bytes(), self.options.normalization())
        {
            return Err(Error::invalid_option(
                "tokens and normalization are set when a builder starts; give the same here",
            ));
        }
        let empty = SpooledText::default();
        let text = match &self.portions[..] {
            [] => &empty,
            [Portion::Text(text)] => text,
            _ => return Err(Error::cannot_merge("an index that was added keeps its options")),
        };
        let mut out = Writer::default();
        options.write(&mut out);
        let table_sizes = table_sizes(&self.portions, &self.catalog, options)?;
        write_collection(&self.portions, self.catalog.clone(), &table_sizes, &mut out)?;
        let job = Job {
            cache: Some(&self.suffix_array),
            allowance: unbounded::allowance(text.len(), 0),
            ..self.job()
        };
        let text = match options.token_code() {
            Some(_) => Cow::Owned(text.clone().reversed(&self.scratch)?),
            None => Cow::Borrowed(text),
        };
        portions::in_memory(text, |text| {
            engine::build(text, &options.for_engine(), job, &mut out)
        })?;
        out.append(kept_text(&self.portions, options, None, job.threads)?);
        Ok(out)
    }
}

/// The sections of the kept text; none unless the options ask for them.
fn kept_text(
    portions: &[Portion],
    options: &Options,
    scratch: Option<&Scratch>,
    threads: usize,
) -> Result<Writer> {
    let mut out = Writer::default();
    if options.keep_text() {
        let mut blocks = TextBlocksBuilder::new(scratch, threads)?;
        portions.iter().try_for_each(|it| it.for_each_chunk(&mut |chunk| blocks.extend(chunk)))?;
        blocks.write(&mut out)?;
    }
    Ok(out)
}

/// The bytes of new text that are not in temporary files.
fn text_in_memory(portions: &[Portion]) -> usize {
    let texts = portions.iter().filter_map(Portion::text);
    texts.filter(|it| !it.bytes.is_on_disk()).map(SpooledText::len).sum()
}

/// Counts the case changes and the newlines, where the index stores them.
fn table_sizes(
    portions: &[Portion],
    catalog: &CatalogBuilder,
    options: &Options,
) -> Result<TableSizes<'static>> {
    let only_counts = options.drops_samples();
    let count = |is_kept: bool, list: ValueSource| {
        let mut count = 0;
        (is_kept && !only_counts).then(|| list(&mut |_| count += 1).map(|()| count)).transpose()
    };
    Ok(TableSizes {
        text_len: portions.iter().map(Portion::text_len).sum(),
        case_changes: count(catalog.ignores_case, &|take| portions::case_changes(portions, take))?,
        newlines: count(catalog.keeps_lines && options.token_code().is_none(), &|take| {
            portions::newlines(portions, take)
        })?,
        only_counts,
        may_repeat: options.kind() == Kind::Repetitive,
        check_memory: None,
    })
}

/// Writes the documents' boundaries and the catalog.
fn write_collection(
    portions: &[Portion],
    catalog: CatalogBuilder,
    table_sizes: &TableSizes,
    out: &mut Writer,
) -> Result<()> {
    portions::write_documents(portions, out)?;
    let case_changes = |take: &mut dyn FnMut(usize)| portions::case_changes(portions, take);
    catalog.write(table_sizes, [&case_changes, &|take| portions::newlines(portions, take)], out)
}

/// Builds or merges the engine's sections for a list of portions.
struct EngineWriter<'a> {
    options: &'a Options,
    cpu: Cpu,
    job: Job<'a>,
    /// For a build in external memory: the bytes for one block, and where temporary files go.
    on_disk: Option<(usize, &'a Scratch)>,
}

impl EngineWriter<'_> {
    /// A single text is built directly. Several portions are split into two halves of about equal
    /// rows, which are built recursively and merged.
    fn write(&self, mut portions: Vec<Portion>, out: &mut Writer) -> Result<()> {
        let Self { options, cpu, job, .. } = *self;
        if portions.len() == 1
            && let Some(Portion::Text(text)) = portions.pop()
        {
            return match self.on_disk.zip(BlockwiseBuild::of(options.kind())) {
                Some((blocks, kind)) => (kind.build)(text, blocks, options, job, out),
                None => portions::in_memory(Cow::Owned(text), |text| {
                    engine::build(text, options, job, out)
                }),
            };
        }
        let rows = |portions: &[Portion]| {
            portions.iter().map(|it| it.text_len() + it.documents()).sum::<usize>()
        };
        let (all, mut before) = (rows(&portions), 0);
        let middle = (1..portions.len()).min_by_key(|&it| {
            before += rows(&portions[it - 1..it]);
            (2 * before).abs_diff(all)
        });
        let later = portions.split_off(middle.unwrap_or(0));
        let files = [self.file_of(portions)?, self.file_of(later)?];
        let documents = [Documents::read(&files[0])?, Documents::read(&files[1])?];
        let both = [0, 1].map(|it| EngineSource {
            file: &files[it],
            options,
            documents: &documents[it],
            cpu,
        });
        engine::merger(options.kind()).expect("only such a kind takes an index whole")(
            both, job, out,
        )
    }

    /// An index file with only the portions' document boundaries and engine, as input for a merge.
    fn file_of(&self, portions: Vec<Portion>) -> Result<Reader> {
        if let [only] = &portions[..]
            && let Some(segment) = only.segment()
        {
            return Reader::new(segment.file.image().clone());
        }
        let mut out = Writer::new(self.on_disk.map(|it| it.1));
        portions::write_documents(&portions, &mut out)?;
        self.write(portions, &mut out)?;
        Reader::new(out.finish("")?)
    }
}
