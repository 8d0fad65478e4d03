//! A segment: one file of an open index, with its own engine and documents. A directory of shards
//! has a segment for each shard.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::composition::Composition;
use super::integrity::Integrity;
use super::manifest::MANIFEST;
use crate::alphabet::Alphabet;
use crate::collection::{Catalog, Documents, Shard, Span, TextBlocks};
use crate::engine::{self, Engine, EngineSource, LfTable, PagedEngine, ReversedEngine};
use crate::error::{Error, Result, prefix};
use crate::options::Options;
use crate::store::{Image, Reader};
use crate::system::cpu::Cpu;

/// Decompressing and scanning so many bytes of kept text takes about as long as one LF step.
const DECODED_BYTES_PER_STEP: usize = 64;

pub struct Segment {
    /// `None` for an index that exists only in memory.
    pub path: Option<PathBuf>,
    pub file: Reader,
    pub options: Options,
    /// Which shard of a split build the file is, and the digest of its documents.
    pub shard: Option<(Shard, u64)>,
    /// The documents' boundaries. Like `catalog` and `engine`, this numbers documents and positions
    /// from 0 within the segment.
    pub documents: Documents,
    pub catalog: Catalog,
    pub engine: Box<dyn Engine>,
    /// The text itself, in an index that keeps it.
    pub blocks: Option<TextBlocks>,
    /// The segment's index among those of its index.
    pub number: usize,
    /// The number in the whole index of the segment's first document.
    pub first_document: usize,
    /// The position in the whole index of the segment's first byte.
    pub first_position: usize,
    composition: OnceLock<Composition>,
    pub(super) integrity: Integrity,
}

impl Segment {
    /// Opens a file's bytes. [`Segments::new`](super::Segments::new) then sets `number`,
    /// `first_document` and `first_position`.
    pub fn read(image: Image, path: Option<&Path>, cpu: Cpu) -> Result<Self> {
        let read = || {
            let file = Reader::new(image)?
                .for_queries(|it| it.starts_with("documents") || it.starts_with("names"));
            if file.kind() == MANIFEST {
                return Err(Error::invalid_option(format!(
                    "{}this is the manifest of an updated index; give its directory",
                    prefix(&path.map(Path::to_owned))
                )));
            }
            let (options, shard) = (Options::read(&file)?, Shard::read(&file)?);
            let documents = Documents::read(&file)?;
            let catalog = Catalog::read(&file, documents.text_len())?;
            let engine = engine::open(EngineSource {
                file: &file,
                options: &options.for_engine(),
                documents: &documents,
                cpu,
            })?;
            let engine = match file.pager().cloned() {
                Some(pager) => Box::new(PagedEngine::new(
                    engine,
                    pager,
                    options.for_engine().sample_rate() as usize,
                )),
                None => engine,
            };
            let engine = match options.token_code() {
                Some(_) => Box::new(ReversedEngine { inner: engine, documents: documents.clone() }),
                None => engine,
            };
            let blocks = options
                .keep_text()
                .then(|| TextBlocks::read(&file, documents.text_len()))
                .transpose()?;
            file.check_all_understood()?;
            let integrity = Integrity::new(path, file.fingerprint());
            let (path, first_document, first_position) = (path.map(Path::to_owned), 0, 0);
            Ok(Self {
                path,
                file,
                options,
                shard,
                documents,
                catalog,
                engine,
                blocks,
                number: 0,
                first_document,
                first_position,
                composition: OnceLock::new(),
                integrity,
            })
        };
        read().map_err(|error: Error| error.in_file(path))
    }

    /// The positions of the segment's text in the whole index.
    #[inline]
    pub fn positions(&self) -> Range<usize> {
        self.first_position..self.first_position + self.documents.text_len()
    }

    /// About how many steps an extraction takes before it reaches its first byte.
    pub fn extract_walk(&self) -> usize {
        match &self.blocks {
            Some(blocks) => self.cost_of_reading(blocks.block_len),
            None => {
                self.engine.extract_overhead().max(self.options.sample_rate() as usize).min(1 << 20)
                    / 2
            }
        }
    }

    /// About how many steps locating one hit takes.
    pub fn cost_of_locating(&self) -> usize {
        2 + self.options.sample_rate().min(1 << 20) as usize * self.options.unit() / 2
    }

    /// The steps to extract so many bytes in a row.
    pub fn cost_of_reading(&self, bytes: usize) -> usize {
        if self.blocks.is_some() { bytes.div_ceil(DECODED_BYTES_PER_STEP) } else { bytes }
    }

    /// Adds the segment's path to an error.
    pub fn named(&self, error: Error) -> Error {
        error.in_file(self.path.as_deref())
    }

    /// How often each byte value occurs in the stored text.
    pub fn byte_counts(&self) -> [usize; 256] {
        // Opening has checked the alphabet. Only the suffix arrays lack one, and their counts never
        // fail.
        let alphabet = Alphabet::read(&self.file, &self.documents);
        std::array::from_fn(|byte| match &alphabet {
            Ok(alphabet) => alphabet.symbol(byte as u8).map_or(0, |it| alphabet.rows(it).len()),
            Err(_) => self.engine.count(&[byte as u8]).unwrap_or(0),
        })
    }

    /// The composition of this segment alone.
    pub(super) fn composition(&self) -> Composition {
        let classify = || Composition::of(&self.byte_counts(), self.catalog.ignores_case);
        *self.composition.get_or_init(classify)
    }

    /// Fills `bytes` with the spans' text, back to back and in its original case. The spans are
    /// numbered within the segment.
    pub fn extract(&self, table: Option<&LfTable>, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        if let Some(blocks) = &self.blocks {
            self.file
                .pager()
                .iter()
                .for_each(|it| _ = it.expect_reads(spans.len() + bytes.len() / 4096));
            return blocks.extract(spans, bytes).map_err(|error| self.named(error));
        }
        let extracted = match table {
            Some(table) => self.engine.extract_with_table(table, spans, bytes),
            None => self.engine.extract(spans, bytes),
        };
        extracted.map_err(|error| self.named(error))?;
        if let Some(case) = &self.catalog.case {
            let mut at = 0;
            for Span { positions, .. } in spans {
                case.restore(positions.start, &mut bytes[at..][..positions.len()]);
                at += positions.len();
            }
        }
        Ok(())
    }
}
