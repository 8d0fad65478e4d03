//! Reports on how much of some items a corpus has: a summary, and a page.

mod page;

use std::fmt;
use std::ops::Range;

use selfdex::{Index, Options, Overlap, TokenPattern};

use crate::error::Result;

/// The start of a page, by which a later run knows that it may replace the file.
pub const PAGE_SIGNATURE: &str = "selfdex overlap";

/// Sums up the overlaps of many items in one sentence.
///
/// ```
/// # use selfdex::{Index, Options};
/// use selfdex_read::OverlapSummary;
///
/// let corpus = Index::build("Call me Ishmael.", Options::new())?;
/// let mut summary = OverlapSummary::new(&corpus, 8);
/// for overlap in corpus.pieces().overlaps(&["Call me Al", "Queequeg"], 8)? {
///     summary.add(&overlap);
/// }
/// assert!(summary.to_string().starts_with("1 of 2 items (50.0%) share"));
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct OverlapSummary {
    min_length: u64,
    unit: &'static str,
    items: u64,
    /// The items with any passage, those of which half is covered, and those that are too short for a passage.
    touched: u64,
    half_covered: u64,
    too_short: u64,
    length: u64,
    covered: u64,
}

impl OverlapSummary {
    /// A summary of no items, for passages of at least `min_length`.
    pub fn new(index: &Index, min_length: u64) -> Self {
        Self::for_options(index.options(), min_length)
    }

    /// As [`OverlapSummary::new`], for an index that is elsewhere.
    #[doc(hidden)]
    pub fn for_options(options: &Options, min_length: u64) -> Self {
        let unit = if options.token_bytes().is_some() { "tokens" } else { "bytes" };
        Self {
            min_length,
            unit,
            items: 0,
            touched: 0,
            half_covered: 0,
            too_short: 0,
            length: 0,
            covered: 0,
        }
    }

    /// Counts an item.
    pub fn add(&mut self, overlap: &Overlap) {
        self.add_lengths(overlap.length, overlap.covered);
    }

    /// As [`OverlapSummary::add`], for an index that is elsewhere.
    #[doc(hidden)]
    pub fn add_lengths(&mut self, length: u64, covered: u64) {
        self.items += 1;
        self.touched += u64::from(covered > 0);
        self.half_covered += u64::from(covered > 0 && 2 * covered >= length);
        self.too_short += u64::from(length < self.min_length);
        (self.length, self.covered) = (self.length + length, self.covered + covered);
    }

    /// A sentence on the items that are shorter than a passage, if there are any. Those look clean even if the corpus
    /// has them whole.
    pub fn warning(&self) -> Option<String> {
        let Self { too_short, items, min_length, unit, .. } = self;
        (*too_short > 0).then(|| {
            format!("{too_short} of the {items} items have under {min_length} {unit}, so no copy of them counts; give those a smaller `min_length`")
        })
    }
}

/// The query in the form whose offsets an [`Overlap`] gives. Tokens are ids between spaces.
pub fn as_searched(options: &Options, query: &[u8]) -> Result<Vec<u8>> {
    Ok(match options.token_bytes() {
        Some(_) => TokenPattern::new(&TokenPattern::parse_ids(query)?).as_ref().to_vec(),
        None => options.normalization().apply(query),
    })
}

fn percent(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}

impl fmt::Display for OverlapSummary {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { min_length, unit, items, touched, half_covered, length, covered, .. } = *self;
        write!(
            formatter,
            "{touched} of {items} items ({}) share {min_length} {unit} or more with the corpus; {half_covered} of those \
             are at least half covered, and {} of all {unit}",
            percent(touched, items),
            percent(covered, length)
        )
    }
}

/// One HTML page that shows each item with its copied passages marked, and where those came from. The page needs no
/// other file, and runs no script.
///
/// ```
/// # use selfdex::{Index, Options};
/// use selfdex_read::OverlapPage;
///
/// let (corpus, item) = (Index::build("Call me Ishmael.", Options::new())?, b"Call me <b>Al</b>");
/// let mut page = OverlapPage::new(&corpus, 8);
/// page.add(&corpus, b"q1", item, &corpus.pieces().locate_all(true).overlaps(&[item], 8)?[0])?;
/// assert!(page.to_html("my corpus").contains("Call me </mark>"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct OverlapPage {
    summary: OverlapSummary,
    options: Options,
    items: Vec<PageItem>,
}

/// An item, and what the corpus has of it.
#[derive(Clone, Debug)]
struct PageItem {
    name: Vec<u8>,
    /// As the index would store it. Tokens are ids between spaces.
    text: Vec<u8>,
    length: u64,
    covered: u64,
    passages: Vec<PagePassage>,
}

/// A passage's offsets in its item, and if it was located, the name of a document and the offset there.
pub type PagePassage = (Range<u64>, Option<(Vec<u8>, u64)>);

impl OverlapPage {
    /// A page of no items, for passages of at least `min_length`.
    pub fn new(index: &Index, min_length: u64) -> Self {
        Self::for_options(index.options(), min_length)
    }

    /// As [`OverlapPage::new`], for an index that is elsewhere.
    #[doc(hidden)]
    pub fn for_options(options: &Options, min_length: u64) -> Self {
        let summary = OverlapSummary::for_options(options, min_length);
        Self { summary, options: options.clone(), items: Vec::new() }
    }

    /// Adds an item with its overlap, of which all passages should be located.
    ///
    /// # Errors
    ///
    /// [`Error::Index`](crate::Error::Index) if the index is damaged, or the overlap is not from it.
    pub fn add(
        &mut self,
        index: &Index,
        name: &[u8],
        query: &[u8],
        overlap: &Overlap,
    ) -> Result<()> {
        let mut passages = Vec::new();
        for passage in &overlap.passages {
            let place =
                passage.hit.map(|hit| index.document(hit.document).map(|it| (it.name, hit.offset)));
            passages.push((passage.start..passage.start + passage.length, place.transpose()?));
        }
        self.add_item(name, query, [overlap.length, overlap.covered], passages)
    }

    /// As [`OverlapPage::add`], for an index that is elsewhere.
    #[doc(hidden)]
    pub fn add_item(
        &mut self,
        name: &[u8],
        query: &[u8],
        [length, covered]: [u64; 2],
        passages: Vec<PagePassage>,
    ) -> Result<()> {
        let text = as_searched(&self.options, query)?;
        // An item without a name of its own is known by its number.
        let name = if name == query { Vec::new() } else { name.to_vec() };
        self.summary.add_lengths(length, covered);
        self.items.push(PageItem { name, text, length, covered, passages });
        Ok(())
    }

    /// The page, with the most covered items first. `corpus` names the index in its heading.
    pub fn to_html(&self, corpus: &str) -> String {
        page::render(self, corpus).into_string()
    }
}
