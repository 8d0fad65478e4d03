//! Regions and SAM.

use std::iter::once;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use selfdex::{Index, Search};
use selfdex_read::internal::SAM_SIGNATURE;
use selfdex_read::{Region, RegionReader, SamRead, SamWriter};

use crate::destination;
use crate::failure::Result;

/// The arguments of `Queries.extract_regions`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RegionOptions {
    regions: Vec<Vec<u8>>,
    file: Option<PathBuf>,
    stranded: bool,
    circular: bool,
    reverse_complement: bool,
}

/// The label and the text of each region, and the warnings.
pub type RegionTexts = (Vec<(Vec<u8>, Vec<u8>)>, Vec<String>);

impl RegionOptions {
    pub fn extract(self, index: &Index) -> Result<RegionTexts> {
        let reader = RegionReader::new()
            .with_stranded(self.stranded)
            .with_circular(self.circular)
            .with_reverse_complement(self.reverse_complement);
        let regions = match self.file {
            Some(path) => reader.read(index, &path.into())?,
            None => reader.parse(index, &self.regions)?,
        };
        let texts = Region::texts(index, &regions.all)?;
        Ok((regions.all.into_iter().map(|it| it.label).zip(texts).collect(), regions.warnings))
    }
}

/// The arguments of `Queries.write_sam`. There is a name for each read, and qualities for each or for none.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SamOutput {
    path: PathBuf,
    force: bool,
    names: Vec<Vec<u8>>,
    qualities: Vec<Vec<u8>>,
}

impl SamOutput {
    pub fn write(&self, search: &Search, reads: &[&[u8]], limit: u64) -> Result<()> {
        let destination = destination::checked(&self.path, SAM_SIGNATURE, self.force)?;
        let misfits = |(qualities, letters): (&Vec<u8>, &&[u8])| {
            ![0, letters.len()].contains(&qualities.len())
        };
        if let Some(number) = self.qualities.iter().zip(reads).position(misfits) {
            let fault = format!(
                "read {number} has more or fewer qualities than letters; give one for each"
            );
            return Err(PyValueError::new_err(fault).into());
        }
        let named = self.names.iter().zip(reads).enumerate();
        let reads = Vec::from_iter(named.map(|(at, (name, letters))| {
            SamRead::new(name, letters, self.qualities.get(at).map(Vec::as_slice))
        }));
        let writer = SamWriter::new(search);
        let (header, hits) = (writer.header()?, search.locate_many(&reads)?.limit(limit));
        Ok(destination.write_pieces(once(Ok(header)).chain(writer.records(&reads, hits)))?)
    }
}
