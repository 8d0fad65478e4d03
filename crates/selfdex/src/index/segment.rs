//! One file of an index. A directory of shards has several.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::integrity::Integrity;
use crate::alphabet::Alphabet;
use crate::collection::{Catalog, Documents, Shard, Span};
use crate::engine::{self, Engine, Opening, StepTable};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::store::{Image, Reader};
use crate::system::cpu::Cpu;

pub struct Segment {
    pub path: Option<PathBuf>,
    pub file: Reader,
    pub options: Options,
    /// With the digest of its documents.
    pub shard: Option<(Shard, u64)>,
    pub documents: Documents,
    pub catalog: Catalog,
    pub engine: Box<dyn Engine>,
    /// The documents and the bytes of the segments before it. Its own parts count from 0.
    pub first_document: usize,
    pub first_position: usize,
    has_uracil: OnceLock<bool>,
    pub(crate) integrity: Integrity,
}

impl Segment {
    pub fn read(image: Image, path: Option<&Path>, cpu: Cpu) -> Result<Self> {
        let read = || {
            let file = Reader::new(image)?;
            let (options, shard) = (Options::read(&file)?, Shard::read(&file)?);
            let (documents, catalog) = (Documents::read(&file)?, Catalog::read(&file)?);
            let engine = engine::open(Opening {
                file: &file,
                options: &options,
                documents: &documents,
                cpu,
            })?;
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
                first_document,
                first_position,
                has_uracil: OnceLock::new(),
                integrity,
            })
        };
        read().map_err(|error: Error| error.in_file(path))
    }

    pub fn named(&self, error: Error) -> Error {
        error.in_file(self.path.as_deref())
    }

    /// How often each byte is stored.
    pub fn byte_counts(&self) -> [usize; 256] {
        // Opening has checked the alphabet. Only the suffix arrays lack one, and their counts never fail.
        let alphabet = Alphabet::read(&self.file, &self.documents);
        std::array::from_fn(|byte| match &alphabet {
            Ok(alphabet) => alphabet.symbol(byte as u8).map_or(0, |it| alphabet.rows(it).len()),
            Err(_) => self.engine.count(&[byte as u8]).unwrap_or(0),
        })
    }

    pub fn has_uracil(&self) -> bool {
        *self.has_uracil.get_or_init(|| {
            let counts = self.byte_counts();
            counts[usize::from(b'U')] + counts[usize::from(b'u')] > 0
        })
    }

    /// The bytes of some of its own spans, back to back, in their own case.
    pub fn extract(
        &self,
        table: Option<&StepTable>,
        spans: &[Span],
        bytes: &mut [u8],
    ) -> Result<()> {
        let extracted = match table {
            Some(table) => self.engine.extract_by(table, spans, bytes),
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
