//! Overlaps as rows, and the summary and the page that are made of those rows.

use std::path::PathBuf;

use pyo3::prelude::*;
use selfdex::{Index, Options, Overlap};
use selfdex_read::internal::{Destination, PAGE_SIGNATURE};
use selfdex_read::{OverlapPage, OverlapSummary};

use crate::builder::IndexOptions;
use crate::destination;
use crate::failure::Result;
use crate::patterns::Patterns;

/// The number and the name of a document, and an offset there.
type Place = (u64, Vec<u8>, u64);
/// A query's length, how much of it is covered, and each passage's start, length and place.
pub type OverlapRow = (u64, u64, Vec<(u64, u64, Option<Place>)>);

pub fn overlap_rows(index: &Index, overlaps: Vec<Overlap>) -> Result<Vec<OverlapRow>> {
    let row = |overlap: Overlap| {
        let passages = overlap.passages.iter().map(|passage| {
            let place = passage
                .hit
                .map(|hit| index.document(hit.document).map(|it| (it.number, it.name, hit.offset)));
            Ok((passage.start, passage.length, place.transpose()?))
        });
        Ok((overlap.length, overlap.covered, passages.collect::<Result<_>>()?))
    };
    overlaps.into_iter().map(row).collect()
}

/// Reports on overlaps, whether they come from this machine or from a cluster.
#[pyclass(frozen, module = "selfdex._native")]
pub struct OverlapReport {
    options: Options,
    min_length: u64,
    page: Option<Destination>,
}

#[pymethods]
impl OverlapReport {
    /// Refuses a bad path for the page before any work.
    #[new]
    fn new(
        shape: IndexOptions,
        min_length: u64,
        page: Option<PathBuf>,
        force: bool,
    ) -> Result<Self> {
        let page =
            page.map(|it| destination::checked(&it, &[], PAGE_SIGNATURE, force)).transpose()?;
        Ok(Self { options: shape.given()?.over(&Options::new()), min_length, page })
    }

    /// Writes the page, if there is one. Gives the summary, and a warning.
    fn finish(
        &self,
        py: Python<'_>,
        corpus: &str,
        queries: &Patterns,
        names: Vec<Vec<u8>>,
        rows: Vec<OverlapRow>,
    ) -> Result<(String, Option<String>)> {
        py.detach(|| self.report(corpus, queries, &names, rows))
    }
}

impl OverlapReport {
    fn report(
        &self,
        corpus: &str,
        queries: &Patterns,
        names: &[Vec<u8>],
        rows: Vec<OverlapRow>,
    ) -> Result<(String, Option<String>)> {
        let mut summary = OverlapSummary::for_options(&self.options, self.min_length);
        rows.iter().for_each(|row| summary.add_lengths(row.0, row.1));
        if let Some(destination) = &self.page {
            let mut page = OverlapPage::for_options(&self.options, self.min_length);
            for (number, (query, (length, covered, passages))) in
                queries.slices().into_iter().zip(rows).enumerate()
            {
                let passages = passages.into_iter().map(|(start, length, place)| {
                    (start..start + length, place.map(|it| (it.1, it.2)))
                });
                page.add_item(
                    names.get(number).map_or(query, |it| it),
                    query,
                    [length, covered],
                    passages.collect(),
                )?;
            }
            destination.write(page.to_html(corpus).as_bytes())?;
        }
        Ok((summary.to_string(), summary.warning()))
    }
}
