//! An index's queries.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use selfdex::{Hits, Piece, Pieces, Search};
use selfdex_read::{Details, Filter};

use crate::builder::Resources;
use crate::cursor::Cursor;
use crate::failure::{Failure, Result};
use crate::hits::{HitStream, array, gather};
use crate::interruption::{Interruption, Status};
use crate::keywords::{grep_options, match_options};
use crate::overlap::{OverlapRow, overlap_rows};
use crate::patterns::{Patterns, pattern_of};
use crate::sequences::{RegionOptions, RegionTexts, SamOutput};

#[pyclass(frozen, module = "selfdex._native")]
pub struct Index(pub selfdex::Index);

// Results as tuples, with the fields of the classes in `_results.py`. Each starts with its document's number,
// which a cluster renumbers and sorts by.
type SnippetRow = (u64, u64, u64, u32, bool, u64, Vec<u8>);
/// Each hit is its offset in the line, its length and its Hamming distance. A cluster needs the distance to
/// apply a limit.
type LineRow = (u64, u64, u64, Vec<u8>, Vec<(usize, usize, u32)>, bool, Vec<(usize, usize)>);
type DocumentRow = (u64, Vec<u8>, u64);
/// The source, the description and the JSON of the fields.
type DetailsRow = (u64, Vec<u8>, Option<Vec<u8>>, Option<String>);
type PieceRow = (u64, u64, u64);
/// The size of a sample, and its seed.
type Sample = Option<(u64, u64)>;
/// Whether pieces keep characters whole, and whether they occur on both strands.
type PieceOptions = (bool, bool);
type Numbers<'py> = Bound<'py, PyArray1<i64>>;

/// The arguments of `Queries.filter`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct NameFilter {
    glob: Vec<String>,
    #[pyo3(item("type"))]
    r#type: Vec<String>,
    type_not: Vec<String>,
    under: Vec<PathBuf>,
}

impl Index {
    /// Runs a query with the GIL released, so that Ctrl-C can end it.
    fn query<T: Send>(
        &self,
        py: Python<'_>,
        query: impl FnOnce(&selfdex::Index) -> Result<T> + Send,
    ) -> Result<T> {
        let (index, interruption) = Interruption::watch(&self.0);
        interruption.run(py, || query(&index))
    }

    /// As [`Index::query`], for a search with the keywords in `matching`. Hits that are read later need the
    /// [`Interruption`] too.
    fn search<T: Send>(
        &self,
        matching: &Bound<PyDict>,
        query: impl FnOnce(Search) -> Result<T> + Send,
    ) -> Result<(T, Arc<Interruption>)> {
        let (index, interruption) = Interruption::watch(&self.0);
        let search = match_options(matching)?.search(&index);
        Ok((interruption.run(matching.py(), || query(search))?, interruption))
    }

    fn with_hits<T: Send>(
        &self,
        pattern: &[u8],
        matching: &Bound<PyDict>,
        read: impl FnOnce(Hits) -> Result<T> + Send,
    ) -> Result<T> {
        Ok(self.search(matching, |search| read(search.locate(pattern)?))?.0)
    }
}

fn numbers(py: Python<'_>, values: impl IntoIterator<Item: Into<u64>>) -> Result<Numbers<'_>> {
    Ok(array(py, values.into_iter().map(|it| it.into() as i64).collect())?)
}

fn piece_rows(pieces: impl IntoIterator<Item = Piece>) -> Vec<PieceRow> {
    pieces.into_iter().map(|it| (it.start, it.length, it.count)).collect()
}

fn finder(index: &selfdex::Index, (whole_characters, both_strands): PieceOptions) -> Pieces<'_> {
    index.pieces().whole_characters(whole_characters).both_strands(both_strands)
}

fn chosen(hits: Hits, limit: u64, sample: Sample) -> Hits {
    sample.into_iter().fold(hits.limit(limit), |hits, (size, seed)| hits.sample(size, seed))
}

#[pymethods]
impl Index {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, load: bool) -> Result<Self> {
        let open = if load { selfdex::Index::load } else { selfdex::Index::open };
        Ok(Self(py.detach(|| open(path))?.verify_where_cheap()))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> Result<Self> {
        Ok(Self(py.detach(|| selfdex::Index::from_bytes(bytes))?.verify_where_cheap()))
    }

    fn with_threads(&self, threads: usize) -> Self {
        Self(self.0.with_threads(threads))
    }

    fn filter(&self, py: Python<'_>, names: NameFilter) -> Result<Self> {
        let filter = names.glob.iter().fold(Filter::new(), |filter, it| filter.with_glob(it));
        let filter = names.r#type.iter().fold(filter, |filter, it| filter.with_type(it));
        let filter = names.type_not.iter().fold(filter, |filter, it| filter.with_type_not(it));
        let filter = names.under.into_iter().fold(filter, Filter::with_under);
        // The handle that the query gets can be interrupted, and must not outlive this call.
        self.query(py, |index| Ok(Self(filter.apply(index)?.stop_when(|| false))))
    }

    /// The first document that searches see, in a list that is empty if there is none.
    fn first_searched(&self) -> Vec<(u64,)> {
        self.0.searched_documents().take(1).map(|it| (it,)).collect()
    }

    fn composition_code(&self, py: Python<'_>) -> u8 {
        py.detach(|| self.0.composition_code())
    }

    fn with_composition_code(&self, code: u8) -> Self {
        Self(self.0.with_composition_code(code))
    }

    fn to_bytes(&self) -> Result<&[u8]> {
        Ok(self.0.as_bytes()?)
    }

    fn save(&self, py: Python<'_>, path: PathBuf, force: bool) -> Result<()> {
        py.detach(|| {
            selfdex_read::internal::check_output(&path, &[], force)?;
            Ok(self.0.save(path)?)
        })
    }

    fn verify(&self, py: Python<'_>) -> Result<()> {
        self.query(py, |index| Ok(index.verify()?))
    }

    /// Gives the number of files written, and notes on how they differ from those that were indexed.
    fn restore(
        &self,
        directory: PathBuf,
        force: bool,
        descriptions: bool,
        progress: &Bound<PyAny>,
    ) -> Result<(u64, Vec<String>)> {
        let status = Arc::new(Status::default());
        status.is_writing.store(true, SeqCst);
        let (polled, reported) = (status.clone(), status.clone());
        let index = self.0.stop_when(move || polled.is_stopped.load(SeqCst));
        status.start("restoring");
        status.run_in_background(progress, move || {
            let count = |bytes| _ = reported.bytes.fetch_add(bytes, SeqCst);
            let restored = selfdex_read::Restorer::new()
                .with_force(force)
                .with_descriptions(descriptions)
                .restore(&index, directory, count)?;
            Ok((restored.files, restored.notes))
        })
    }

    fn fingerprint(&self) -> u64 {
        self.0.fingerprint()
    }

    fn info<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.import("json")?.call_method1(
            "loads",
            (selfdex_read::interface::info_json(&self.0).map_err(Failure::from)?.to_string(),),
        )
    }

    fn document_count(&self) -> u64 {
        self.0.document_count()
    }

    fn documents(&self, py: Python<'_>, numbers: Vec<u64>) -> Result<Vec<DocumentRow>> {
        let documents = numbers.iter().map(|&it| self.0.document(it));
        py.detach(|| gather(documents, |it| (it.number, it.name, it.length)))
    }

    fn details(&self, py: Python<'_>, numbers: Vec<u64>) -> Result<Vec<DetailsRow>> {
        let row = |number| {
            let details = Details::of(&self.0, &self.0.document(number)?)?;
            Ok((number, details.source, details.description, details.fields))
        };
        py.detach(|| numbers.into_iter().map(row).collect())
    }

    fn has_tokens(&self) -> bool {
        self.0.options().token_bytes().is_some()
    }

    fn docs(
        &self,
        patterns: &Patterns,
        matching: &Bound<PyDict>,
        all_patterns: bool,
        within: Option<u64>,
        excluded: Vec<Vec<u8>>,
    ) -> Result<Vec<DocumentRow>> {
        let (numbers, _) = self.search(matching, |search| {
            let query =
                search.documents(&patterns.slices()).all_patterns(all_patterns).without(&excluded);
            Ok(within.into_iter().fold(query, |query, it| query.within(it)).find()?)
        })?;
        self.documents(matching.py(), numbers)
    }

    /// The first two documents with this name, which is enough to tell whether the name is unique.
    fn named(&self, py: Python<'_>, name: &[u8]) -> Result<Vec<(u64,)>> {
        let named = self.0.documents().filter(|it| it.as_ref().map_or(true, |it| it.name == name));
        py.detach(|| gather(named.take(2), |it| (it.number,)))
    }

    fn count(&self, pattern: &Bound<PyAny>) -> Result<u64> {
        let bytes = pattern_of(pattern, self.has_tokens())?;
        Ok(pattern.py().detach(|| self.0.count(bytes))?)
    }

    fn count_many<'py>(
        &self,
        patterns: &Patterns,
        matching: &Bound<'py, PyDict>,
    ) -> Result<Numbers<'py>> {
        let (counts, _) = self.search(matching, |it| Ok(it.count_many(&patterns.slices())?))?;
        numbers(matching.py(), counts)
    }

    /// Why the patterns with these numbers likely found nothing.
    fn hints(
        &self,
        patterns: &Patterns,
        numbers: Vec<usize>,
        matching: &Bound<PyDict>,
    ) -> Result<Vec<String>> {
        let hints = self.search(matching, |search| {
            let (mut hints, patterns) = (selfdex_read::Hints::new(&search), patterns.slices());
            let found =
                numbers.iter().filter_map(|&it| hints.on(patterns.get(it)?, false).transpose());
            found.map(|hint| Ok(hint?)).collect()
        });
        Ok(hints?.0)
    }

    fn stream(
        &self,
        patterns: &Patterns,
        matching: &Bound<PyDict>,
        limit: u64,
        sample: Sample,
    ) -> Result<HitStream> {
        let (hits, interruption) = self.search(matching, |it| {
            Ok(chosen(it.locate_many(&patterns.slices())?, limit, sample))
        })?;
        Ok(HitStream { hits, interruption })
    }

    fn locate<'py>(
        &self,
        patterns: &Patterns,
        matching: &Bound<'py, PyDict>,
        limit: u64,
        sample: Sample,
        columns: Vec<String>,
    ) -> PyResult<Bound<'py, PyDict>> {
        self.stream(patterns, matching, limit, sample)?.take(matching.py(), columns, usize::MAX)
    }

    fn count_by_document(
        &self,
        pattern: &[u8],
        matching: &Bound<PyDict>,
    ) -> Result<Vec<(u64, u64)>> {
        self.with_hits(pattern, matching, |hits| {
            gather(hits.count_by_document(), |it| (it.first.document, it.count))
        })
    }

    fn display(
        &self,
        pattern: &[u8],
        matching: &Bound<PyDict>,
        limit: u64,
        sample: Sample,
        context: u64,
    ) -> Result<Vec<SnippetRow>> {
        self.with_hits(pattern, matching, |hits| {
            gather(chosen(hits, limit, sample).snippets(context)?.whole_characters(), |it| {
                let hit = it.hit;
                (
                    hit.document,
                    hit.offset,
                    hit.length,
                    hit.distance,
                    hit.is_reverse,
                    it.start,
                    it.text,
                )
            })
        })
    }

    fn grep(
        &self,
        pattern: &[u8],
        matching: &Bound<PyDict>,
        lines: &Bound<PyDict>,
        with_matches: bool,
    ) -> Result<Vec<LineRow>> {
        let (py, matching, options) =
            (matching.py(), match_options(matching)?, grep_options(lines)?);
        self.query(py, |index| {
            let search = options.search(matching.search(&options.index(index)?), &[pattern]);
            let lines = options.lines(&search, &[pattern])?;
            gather(if with_matches { lines.with_matches() } else { lines }, |it| {
                let hits = it.hits.iter().zip(it.distances());
                let hits = hits.map(|(hit, distance)| (hit.start, hit.len(), distance)).collect();
                let matches = it.matches.iter().map(|it| (it.start, it.len())).collect();
                (it.document, it.number, it.start, it.text, hits, it.is_match, matches)
            })
        })
    }

    fn extract(
        &self,
        py: Python<'_>,
        document: u64,
        start: u64,
        stop: u64,
    ) -> PyResult<Py<PyBytes>> {
        let text = self.query(py, |index| Ok(index.extract(document, start..stop)?))?;
        let copy = |out: &mut [u8]| {
            out.copy_from_slice(&text);
            Ok(())
        };
        PyBytes::new_with(py, text.len(), copy).map(Bound::unbind)
    }

    fn extract_tokens<'py>(
        &self,
        py: Python<'py>,
        document: u64,
        start: u64,
        stop: u64,
    ) -> Result<Numbers<'py>> {
        numbers(py, self.query(py, |index| Ok(index.extract_tokens(document, start..stop)?))?)
    }

    fn extract_regions(&self, py: Python<'_>, regions: RegionOptions) -> Result<RegionTexts> {
        self.query(py, |index| regions.extract(index))
    }

    fn write_sam(
        &self,
        reads: &Patterns,
        matching: &Bound<PyDict>,
        limit: u64,
        output: SamOutput,
    ) -> Result<Vec<String>> {
        Ok(self.search(matching, |search| output.write(&search, &reads.slices(), limit))?.0)
    }

    /// For each pattern: the length of the context, the bytes or ids that follow it, and their counts.
    fn continuations<'py>(
        &self,
        py: Python<'py>,
        patterns: &Patterns,
        back_off: bool,
    ) -> Result<Vec<(u64, Numbers<'py>, Numbers<'py>)>> {
        let all = self.query(py, |index| Ok(index.continuations(&patterns.slices(), back_off)?))?;
        let row = |it: selfdex::Continuations| {
            let counts = it.counts.iter();
            Ok((
                it.context_length,
                numbers(py, counts.clone().map(|it| it.0))?,
                numbers(py, counts.map(|it| it.1))?,
            ))
        };
        all.into_iter().map(row).collect()
    }

    /// For each query, a list of at most one piece, so that a cluster can combine it as it does `maximal_matches`.
    fn longest(
        &self,
        py: Python<'_>,
        queries: &Patterns,
        options: PieceOptions,
    ) -> Result<Vec<Vec<PieceRow>>> {
        self.query(py, |index| {
            Ok(finder(index, options)
                .longest_many(&queries.slices())?
                .into_iter()
                .map(piece_rows)
                .collect())
        })
    }

    fn maximal_matches(
        &self,
        py: Python<'_>,
        queries: &Patterns,
        least: u64,
        options: PieceOptions,
    ) -> Result<Vec<Vec<PieceRow>>> {
        self.query(py, |index| {
            let all = finder(index, options).maximal_matches_many(&queries.slices(), least)?;
            Ok(all.into_iter().map(piece_rows).collect())
        })
    }

    fn overlap(
        &self,
        py: Python<'_>,
        queries: &Patterns,
        least: u64,
        options: PieceOptions,
        locates_all: bool,
    ) -> Result<Vec<OverlapRow>> {
        self.query(py, |index| {
            overlap_rows(
                index,
                finder(index, options)
                    .locate_all(locates_all)
                    .overlaps(&queries.slices(), least)?,
            )
        })
    }

    /// The document, the start and the end of each range, back to back.
    fn repeats<'py>(
        &self,
        py: Python<'py>,
        least: u64,
        keep_first: bool,
        whole_characters: bool,
        resources: Resources,
    ) -> Result<Numbers<'py>> {
        let memory = resources.checked_memory()?;
        let ranges = self.query(py, |index| {
            let finder = index
                .repeats(least)
                .keep_first(keep_first)
                .whole_characters(whole_characters)
                .with_memory(memory);
            let finder =
                resources.temp_dir.iter().fold(finder, |finder, it| finder.with_temp_dir(it));
            gather(finder.find()?, |it| [it.document, it.start, it.end])
        })?;
        numbers(py, ranges.into_flattened())
    }

    fn match_lengths<'py>(&self, py: Python<'py>, query: &[u8]) -> Result<Numbers<'py>> {
        numbers(py, self.query(py, |index| Ok(index.match_lengths(query)?))?)
    }

    fn cursor(&self) -> Result<Cursor> {
        Ok(Cursor(self.0.cursor()?))
    }
}
