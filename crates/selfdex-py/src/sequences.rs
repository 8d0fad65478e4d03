//! Regions and SAM.

use std::iter::once;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use selfdex::{Index, Search};
use selfdex_read::internal::SAM_SIGNATURE;
use selfdex_read::{Input, Pattern, PatternReader, Region, RegionReader, SamRead, SamWriter};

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

/// The arguments of `Queries.write_sam`. Without a `file` of reads, there is a name for each read, and qualities for
/// each or for none.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SamOutput {
    path: PathBuf,
    force: bool,
    file: Option<PathBuf>,
    names: Vec<Vec<u8>>,
    qualities: Vec<Vec<u8>>,
}

impl SamOutput {
    /// Gives the warnings.
    pub fn write(&self, search: &Search, letters: &[&[u8]], limit: u64) -> Result<Vec<String>> {
        let input = self.file.as_ref().map(Input::from);
        let destination =
            destination::checked(&self.path, input.as_slice(), SAM_SIGNATURE, self.force)?;
        let (from_file, warnings) =
            input.map(|it| read(search.index(), &it)).transpose()?.unwrap_or_default();
        let mut reads =
            Vec::from_iter(from_file.iter().map(|Pattern { name, text, qualities, .. }| {
                SamRead::new(name.as_ref().unwrap_or(text), text, qualities.as_deref())
            }));
        for (number, (name, letters)) in self.names.iter().zip(letters).enumerate() {
            let qualities = self.qualities.get(number).map(Vec::as_slice);
            let refusal =
                |fault| Err(PyValueError::new_err(format!("read {number} {fault}")).into());
            if qualities.is_some_and(|it| it.len() != letters.len()) {
                return refusal("has more or fewer qualities than letters; give one for each");
            } else if letters.iter().any(u8::is_ascii_whitespace) {
                return refusal("has white space; give only its letters");
            }
            reads.push(SamRead::new(name, letters, qualities));
        }
        let writer = SamWriter::new(search);
        let (header, hits) = (writer.header()?, search.locate_many(&reads)?.limit(limit));
        destination.write_pieces(once(Ok(header)).chain(writer.records(&reads, hits)))?;
        Ok(warnings)
    }
}

/// A file's reads as the program's `-f` takes them, and the warnings.
fn read(index: &Index, input: &Input) -> Result<(Vec<Pattern>, Vec<String>)> {
    let mut patterns = PatternReader::new().for_index(&index.unfiltered())?.open(input)?;
    let mut reads = patterns.by_ref().collect::<selfdex_read::Result<Vec<_>>>()?;
    let (mut warnings, all) = (patterns.take_warnings(), reads.len());
    reads.retain(|it| !it.text.is_empty());
    let empty = all - reads.len();
    warnings.extend(
        (empty > 0).then(|| format!("{input}: skipped {empty} of its records, which are empty")),
    );
    warnings.extend(reads.is_empty().then(|| format!("{input} holds no reads")));
    Ok((reads, warnings))
}
