//! Regions in samtools' notation, `NAME:START-END`.

use super::{DocumentsByName, Region};

/// A name may hold a colon, so a region has up to two readings: the name of a whole
/// document, and a name with bounds. Braces around the name choose one.
pub struct Notation<'a> {
    written: &'a [u8],
    /// The reading as the name of a whole document.
    whole: Option<&'a [u8]>,
    /// The reading as a name with START and END, which count from 1.
    part: Option<(&'a [u8], u64, Option<u64>)>,
}

impl<'a> Notation<'a> {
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

    pub fn names(&self) -> [Option<&'a [u8]>; 2] {
        [self.whole, self.part.map(|it| it.0)]
    }

    /// The region, or its fault. An END past the end of a linear document is cut, with a warning.
    pub fn resolve(
        &self,
        named: &DocumentsByName,
        is_circular: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Region, String> {
        let shown = String::from_utf8_lossy(self.written);
        let region = |document, offsets| Region {
            document,
            offsets,
            is_reverse: false,
            label: self.written.to_vec(),
        };
        let whole = self.whole.filter(|name| !named.all(name).is_empty());
        let part = self.part.filter(|it| whole.is_none() || !named.all(it.0).is_empty());
        let Some((name, first, last)) = part else {
            let document = named.only(self.whole.unwrap_or(self.written))?;
            return Ok(region(document.number, 0..document.length));
        };
        if whole.is_some() {
            return Err(format!(
                "'{shown}' is a document and a part of another; put the name that you mean in braces, as in '{{{shown}}}'"
            ));
        }
        let document = named.only(name)?;
        let (length, mut end) = (document.length, last.unwrap_or(document.length));
        if last.is_some_and(|last| last < first) {
            if !is_circular || end == 0 {
                return Err(format!(
                    "'{shown}' ends before it starts; put the smaller number first, or give `circular`"
                ));
            }
            end = end.saturating_add(length);
        }
        if !(1..=length).contains(&first) {
            return Err(format!(
                "'{shown}' starts outside its document, whose {length} bytes count from 1"
            ));
        }
        if end > length && !is_circular {
            warnings.push(format!(
                "'{shown}' reaches past the end of its document, and is cut at {length}"
            ));
            end = length;
        }
        Ok(region(document.number, first - 1..end))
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
