//! Finds documents by name, and resolves regions in samtools' syntax, `NAME:START-END`.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Result, bail, ensure};
use selfdex::{Document, Index};

/// An error lists at most this many of the documents that share a name.
const NUMBERS_SHOWN: usize = 20;

/// The documents with each of some wanted names, found in one pass over the index.
pub struct DocumentsByName<'a>(HashMap<&'a [u8], Vec<Document>>);

impl<'a> DocumentsByName<'a> {
    pub fn find(index: &Index, names: impl Iterator<Item = &'a [u8]>) -> Result<Self> {
        let mut named: HashMap<_, _> = names.map(|name| (name, Vec::new())).collect();
        for document in index.documents() {
            let document = document?;
            if let Some(found) =
                named.get_mut(&document.name[..]).filter(|it| it.len() <= NUMBERS_SHOWN)
            {
                found.push(document);
            }
        }
        Ok(Self(named))
    }

    fn all(&self, name: &[u8]) -> &[Document] {
        self.0.get(name).map_or(&[], |documents| documents)
    }

    /// The one document with this name. Fails if there is none, or several.
    pub fn only(&self, name: &[u8]) -> Result<&Document> {
        let shown = String::from_utf8_lossy(name);
        match self.all(name) {
            [document] => Ok(document),
            [] => bail!("no document is named '{shown}'; `selfdex docs` lists them"),
            all => {
                let first: Vec<_> =
                    all.iter().take(NUMBERS_SHOWN).map(|it| it.number.to_string()).collect();
                let rest = if all.len() > first.len() { " and more" } else { "" };
                bail!(
                    "documents {}{rest} are named '{shown}'; choose one with --doc-number",
                    first.join(", ")
                )
            }
        }
    }
}

/// A REGION argument. A name may hold a colon, so the argument has up to two readings: the name of a whole
/// document, and a name with bounds. Braces around the name choose one.
pub struct Region<'a> {
    pub written: &'a [u8],
    /// The reading as the name of a whole document.
    whole: Option<&'a [u8]>,
    /// The reading as a name with START and END, which count from 1.
    part: Option<(&'a [u8], u64, Option<u64>)>,
}

impl<'a> Region<'a> {
    pub fn new(written: &'a [u8]) -> Self {
        let unbraced =
            |name: &'a [u8]| name.strip_prefix(b"{").and_then(|it| it.strip_suffix(b"}"));
        let split = written
            .iter()
            .rposition(|&it| it == b':')
            .map(|at| (&written[..at], &written[at + 1..]));
        let part =
            split.and_then(|(name, bounds)| parse_bounds(bounds).map(|it| (name, it.0, it.1)));
        match (
            unbraced(written),
            part.and_then(|(name, first, last)| Some((unbraced(name)?, first, last))),
        ) {
            (Some(name), _) => Self { written, whole: Some(name), part: None },
            (_, Some(part)) => Self { written, whole: None, part: Some(part) },
            _ => Self { written, whole: Some(written), part },
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.whole.into_iter().chain(self.part.map(|it| it.0))
    }

    /// Whether END lies past the end of `document`, which [`Region::resolve`] gave.
    pub fn reaches_past(&self, document: &Document) -> bool {
        self.part
            .is_some_and(|(name, _, last)| name == document.name && last > Some(document.length))
    }

    /// The document, and the offsets in it.
    pub fn resolve<'b>(&self, named: &'b DocumentsByName) -> Result<(&'b Document, Range<u64>)> {
        let shown = String::from_utf8_lossy(self.written);
        let whole = self.whole.filter(|name| !named.all(name).is_empty());
        let part = self.part.filter(|it| whole.is_none() || !named.all(it.0).is_empty());
        let Some((name, first, last)) = part else {
            let document = named.only(self.whole.unwrap_or(self.written))?;
            return Ok((document, 0..document.length));
        };
        ensure!(
            whole.is_none(),
            "'{shown}' is a document and a part of another; put the name that you mean in braces, as in '{{{shown}}}'"
        );
        let document = named.only(name)?;
        let length = document.length;
        ensure!(
            last.is_none_or(|last| first <= last),
            "'{shown}' ends before it starts; put the smaller number first"
        );
        ensure!(
            (1..=length).contains(&first),
            "'{shown}' starts outside its document, whose {length} bytes count from 1"
        );
        Ok((document, first - 1..last.map_or(length, |last| last.min(length))))
    }
}

/// `START-END`, `START-`, `START` or `-END`, with commas allowed in the numbers.
fn parse_bounds(bounds: &[u8]) -> Option<(u64, Option<u64>)> {
    let bounds = str::from_utf8(bounds).ok()?.replace(',', "");
    match bounds.split_once('-').unwrap_or((&bounds, "")) {
        (first, "") => Some((first.parse().ok()?, None)),
        ("", last) => Some((1, Some(last.parse().ok()?))),
        (first, last) => Some((first.parse().ok()?, Some(last.parse().ok()?))),
    }
}
