//! Compares one query's answer with the text, and shrinks a query that fails.

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;

use selfdex::{Hit, Index};

use crate::scan;

/// A pattern with more hits is located and displayed only up to these limits.
const MOST_HITS: u64 = 5000;
const MOST_SNIPPETS: u64 = 100;
const CONTEXT: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Count,
    Locate,
    Display,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    /// An operation, its pattern, and the count that a scan gives.
    Search(Operation, Vec<u8>, u64),
    /// A document's number, and offsets in that document.
    Extract(usize, Range<usize>),
}

/// The plain documents, which are scanned for the right answers.
pub struct Oracle {
    pub documents: Vec<Vec<u8>>,
    /// The documents after [`fold`], if searches ignore case.
    folded: Option<Vec<Vec<u8>>>,
    are_nucleotides: bool,
}

impl Oracle {
    pub fn new(documents: Vec<Vec<u8>>, ignores_case: bool) -> Self {
        let are_nucleotides = ignores_case && selfdex::internal::are_nucleotides(&documents);
        let fold_all = || documents.iter().map(|it| fold(it, are_nucleotides)).collect();
        Self { folded: ignores_case.then(fold_all), are_nucleotides, documents }
    }

    pub fn count(&self, pattern: &[u8]) -> u64 {
        let (documents, pattern) = match &self.folded {
            Some(folded) => (folded, &fold(pattern, self.are_nucleotides)[..]),
            None => (&self.documents, pattern),
        };
        documents.iter().map(|document| scan::count(document, pattern)).sum()
    }

    fn is_same(&self, text: &[u8], pattern: &[u8]) -> bool {
        let fold = |bytes| fold(bytes, self.are_nucleotides);
        text == pattern || self.folded.is_some() && fold(text) == fold(pattern)
    }
}

/// The bytes in upper case, and for nucleotides with T for U.
fn fold(bytes: &[u8], are_nucleotides: bool) -> Vec<u8> {
    let raised = bytes.iter().map(u8::to_ascii_uppercase);
    raised.map(|byte| if are_nucleotides && byte == b'U' { b'T' } else { byte }).collect()
}

impl Operation {
    pub fn name(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Locate => "locate",
            Self::Display => "display",
        }
    }

    fn limit(self, count: u64) -> Option<u64> {
        let most = match self {
            Self::Count => u64::MAX,
            Self::Locate => MOST_HITS,
            Self::Display => MOST_SNIPPETS,
        };
        (count > most).then_some(most)
    }
}

/// Shows the command that runs the query.
impl fmt::Display for Query {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Search(search, pattern, count) => {
                write!(out, "selfdex {} INDEX --hex {}", search.name(), hex::encode(pattern))?;
                search
                    .limit(*count)
                    .iter()
                    .try_for_each(|limit| write!(out, " --limit {limit}"))?;
                if *search == Operation::Display { write!(out, " -C {CONTEXT}") } else { Ok(()) }
            }
            Self::Extract(document, range) => write!(
                out,
                "selfdex extract INDEX --doc-number {document} --from {} --length {}",
                range.start,
                range.len()
            ),
        }
    }
}

/// An index, and the text against which its answers are checked.
pub struct Checker<'a> {
    pub index: &'a Index,
    pub oracle: &'a Oracle,
}

impl Checker<'_> {
    /// How the index's answer differs from the text's, if it does.
    pub fn fault(&self, query: &Query) -> Option<String> {
        let fault = match query {
            Query::Search(Operation::Count, pattern, count) => self.count(pattern, *count),
            Query::Search(search, pattern, count) => self.locate(*search, pattern, *count),
            Query::Extract(document, range) => self.extract(*document, range.clone()),
        };
        fault.unwrap_or_else(|error| Some(format!("fails: {error}")))
    }

    fn count(&self, pattern: &[u8], expected: u64) -> selfdex::Result<Option<String>> {
        let found = self.index.count(pattern)?;
        Ok((found != expected).then(|| format!("gives {found}, but a scan gives {expected}")))
    }

    fn locate(
        &self,
        search: Operation,
        pattern: &[u8],
        count: u64,
    ) -> selfdex::Result<Option<String>> {
        let limit = search.limit(count);
        // One hit too many is enough to show the fault.
        let hits = self.index.locate(pattern)?.limit(limit.unwrap_or(count + 1));
        let found: selfdex::Result<Vec<_>> = match search {
            Operation::Display => hits
                .snippets(CONTEXT as u64)?
                .map(|it| it.map(|it| (it.hit, Some(it.text))))
                .collect(),
            _ => hits.map(|hit| Ok((hit?, None))).collect(),
        };
        let mut seen = HashSet::new();
        for (Hit { document, offset, .. }, snippet) in found? {
            let (text, at) = (&self.oracle.documents[document as usize], offset as usize);
            let around = at.saturating_sub(CONTEXT)..text.len().min(at + pattern.len() + CONTEXT);
            let fault = if !self.oracle.is_same(&text[at..at + pattern.len()], pattern) {
                "where the pattern is not"
            } else if !seen.insert((document, offset)) {
                "twice"
            } else if snippet.is_some_and(|snippet| snippet != text[around]) {
                "with other bytes around it than the text has"
            } else {
                continue;
            };
            return Ok(Some(format!("gives offset {offset} of document {document} {fault}")));
        }
        let (found, expected) = (seen.len() as u64, limit.unwrap_or(count));
        Ok((found != expected).then(|| format!("gives {found} hits, but a scan gives {expected}")))
    }

    fn extract(&self, document: usize, range: Range<usize>) -> selfdex::Result<Option<String>> {
        let found = self.index.extract(document as u64, range.start as u64..range.end as u64)?;
        let expected = &self.oracle.documents[document][range];
        let shown = |bytes: &[u8]| bytes[..bytes.len().min(60)].escape_ascii().to_string();
        Ok((found != expected).then(|| {
            format!("gives \"{}\", but the text has \"{}\"", shown(&found), shown(expected))
        }))
    }

    /// Shrinks a failing query from either end, for as long as it still fails.
    pub fn shrink(&self, mut query: Query) -> Query {
        let len_of = |query: &Query| match query {
            Query::Search(_, pattern, _) => pattern.len(),
            Query::Extract(_, range) => range.len(),
        };
        let mut cut = len_of(&query) / 2;
        while cut > 0 {
            let len = len_of(&query);
            let mut parts =
                [0..len - cut, cut..len].into_iter().map(|part| self.part(&query, part));
            match parts.find(|part| self.fault(part).is_some()) {
                Some(part) => (query, cut) = (part, cut.min((len - cut) / 2)),
                None => cut /= 2,
            }
        }
        query
    }

    fn part(&self, query: &Query, part: Range<usize>) -> Query {
        match query {
            Query::Search(search, pattern, _) => {
                let pattern = &pattern[part];
                Query::Search(*search, pattern.to_vec(), self.oracle.count(pattern))
            }
            Query::Extract(document, range) => {
                Query::Extract(*document, range.start + part.start..range.start + part.end)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_operation_catches_an_index_of_other_text_and_narrows_it_down() {
        let index = Index::build("the quick brown fox", selfdex::Options::new()).unwrap();
        let oracle = Oracle::new(vec![b"the quick crown fox".to_vec()], false);
        let checker = Checker { index: &index, oracle: &oracle };
        let search = |search, pattern: &str, count| Query::Search(search, pattern.into(), count);
        for (query, shrunk, fault) in [
            (
                search(Operation::Count, "quick crown", 1),
                "count INDEX --hex 63",
                "gives 1, but a scan gives 2",
            ),
            (
                search(Operation::Locate, "brown f", 0),
                "locate INDEX --hex 62",
                "offset 10 of document 0 where",
            ),
            (
                search(Operation::Locate, "crown", 1),
                "locate INDEX --hex 63",
                "1 hits, but a scan gives 2",
            ),
            (
                search(Operation::Display, "fox", 1),
                "display INDEX --hex 66 -C 20",
                "other bytes around it",
            ),
            (
                Query::Extract(0, 0..19),
                "--from 10 --length 1",
                "gives \"b\", but the text has \"c\"",
            ),
        ] {
            let query = checker.shrink(query);
            assert!(query.to_string().ends_with(shrunk), "{query}");
            assert!(checker.fault(&query).unwrap().contains(fault), "{query}");
        }
        assert_eq!(checker.fault(&search(Operation::Locate, "o", 2)), None);
    }
}
