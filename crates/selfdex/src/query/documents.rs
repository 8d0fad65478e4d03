//! Documents by AND, NOT and nearness.

use super::pattern::Patterns;
use super::search::Search;
use super::stream::Hit;
use crate::engine::Query;
use crate::error::Result;
use crate::system::allocate::reserve;
use crate::system::short_sort::sort_short;

/// A query for documents by the patterns that they hold, from [`Search::documents`].
///
/// ```
/// # use selfdex::{Builder, Options};
/// let mut builder = Builder::new(Options::new())?;
/// for text in ["cat and dog", "cat, then at last a dog", "cat", "cat and dog and emu"] {
///     builder.add("", text)?;
/// }
/// let pets = builder.build()?.search().documents(&["cat", "dog"]).all_patterns(true);
/// assert_eq!(pets.clone().find()?, [0, 1, 3]);
/// assert_eq!(pets.within(5).without(&["emu"]).find()?, [0]);
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct DocumentQuery {
    search: Search,
    patterns: Patterns,
    excluded: Patterns,
    needs_all: bool,
    within: Option<u64>,
}

impl DocumentQuery {
    pub(super) fn new(search: &Search, patterns: Patterns) -> Self {
        Self {
            search: search.clone(),
            patterns,
            excluded: Patterns::default(),
            needs_all: false,
            within: None,
        }
    }

    /// Takes only the documents that hold every pattern.
    pub fn all_patterns(self, needs_all: bool) -> Self {
        Self { needs_all, ..self }
    }

    /// Takes only the documents with a hit of every pattern, such that at most `distance` bytes or tokens lie between
    /// any two of those hits. The hits may overlap, and come in any order.
    pub fn within(self, distance: u64) -> Self {
        Self { within: Some(distance), ..self }
    }

    /// Leaves out the documents that hold any of these patterns, which match as the others do.
    pub fn without<P: AsRef<[u8]>>(mut self, patterns: &[P]) -> Self {
        patterns.iter().for_each(|pattern| self.excluded.push(pattern.as_ref()));
        self
    }

    /// The numbers of the documents, in order. The rarest pattern is located first, and the others only in the
    /// documents that are left.
    ///
    /// # Errors
    ///
    /// Those of [`Search::locate`] and [`Search::count`], for any of the patterns.
    pub fn find(&self) -> Result<Vec<u64>> {
        let search = &self.search;
        search.index().require(Query::Locate)?;
        self.patterns.iter().chain(self.excluded.iter()).try_for_each(|it| search.check(it))?;
        let mut patterns: Vec<_> = self.patterns.iter().collect();
        let mut found = match &patterns[..] {
            [] => search.index().searched_documents().collect(),
            any if !self.needs_all && self.within.is_none() => holders(search, any)?,
            _ => {
                if search.is_exact() {
                    let counts = search.index().unfiltered().count_many(&patterns)?;
                    let mut counted: Vec<_> = counts.into_iter().zip(patterns).collect();
                    sort_short(&mut counted, |it| [it.0 as usize, 0]);
                    patterns = counted.into_iter().map(|it| it.1).collect();
                }
                let first = holders(search, &patterns[..1])?;
                patterns[1..]
                    .iter()
                    .try_fold(first, |found, it| retain(search, found, &[it], true))?
            }
        };
        if let Some(distance) = self.within.filter(|_| patterns.len() > 1 && !found.is_empty()) {
            found = with_near_hits(&search.narrowed(&found), &patterns, distance)?;
        }
        retain(search, found, &Vec::from_iter(self.excluded.iter()), false)
    }
}

impl std::fmt::Debug for DocumentQuery {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("DocumentQuery")
            .field("search", &self.search)
            .finish_non_exhaustive()
    }
}

/// The documents that hold any of the patterns.
fn holders(search: &Search, patterns: &[&[u8]]) -> Result<Vec<u64>> {
    let mut found = Vec::new();
    for count in search.locate_many(patterns)?.count_by_document() {
        reserve(&mut found, 1)?;
        found.push(count?.first.document);
    }
    found.sort_unstable();
    found.dedup();
    Ok(found)
}

/// Those of the documents that hold any of the patterns, or with `holds` false those that hold none.
fn retain(
    search: &Search,
    mut documents: Vec<u64>,
    patterns: &[&[u8]],
    holds: bool,
) -> Result<Vec<u64>> {
    if !documents.is_empty() && !patterns.is_empty() {
        let holders = holders(&search.narrowed(&documents), patterns)?;
        documents.retain(|it| holders.binary_search(it).is_ok() == holds);
    }
    Ok(documents)
}

/// Sweeps through all patterns' hits in order. A hit that lies too far before the last of the current hits is of no
/// use for any later ones either.
fn with_near_hits(search: &Search, patterns: &[&[u8]], distance: u64) -> Result<Vec<u64>> {
    let (mut streams, mut found) = (Vec::new(), Vec::new());
    for pattern in patterns {
        let mut hits = search.locate(pattern)?;
        let Some(first) = hits.next().transpose()? else { return Ok(found) };
        streams.push((first, hits));
    }
    let (mut last, mut is_settled) = ((0, 0), false);
    loop {
        if std::mem::replace(&mut is_settled, true) {
            reserve(&mut found, 1)?;
            found.push(last.0);
            last = (last.0 + 1, 0);
        }
        for (hit, hits) in &mut streams {
            let reach =
                |hit: &Hit| (hit.document, (hit.offset + hit.length).saturating_add(distance));
            while reach(hit) < last {
                let Some(next) = hits.next().transpose()? else { return Ok(found) };
                *hit = next;
            }
            if (hit.document, hit.offset) > last {
                (last, is_settled) = ((hit.document, hit.offset), false);
            }
        }
    }
}
