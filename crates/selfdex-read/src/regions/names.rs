//! Finds documents by name.

use std::collections::HashMap;

use selfdex::{Document, Index};

use crate::details::Details;
use crate::error::Result;

/// An error lists at most this many of the documents that share a name.
const NUMBERS_SHOWN: usize = 20;

/// The documents with each of some wanted names, found in one pass over the index.
pub struct DocumentsByName<'a> {
    named: HashMap<&'a [u8], Vec<Document>>,
    /// For the names that are shared: the documents of each name and input file.
    by_source: HashMap<(Vec<u8>, Vec<u8>), Vec<Document>>,
}

impl<'a> DocumentsByName<'a> {
    /// Reads every name in the index.
    pub fn find(index: &Index, names: &mut dyn Iterator<Item = &'a [u8]>) -> Result<Self> {
        let mut named: HashMap<_, _> = names.map(|name| (name, Vec::new())).collect();
        for document in index.documents() {
            let document = document?;
            if let Some(found) = named.get_mut(&document.name[..]) {
                found.push(document);
            }
        }
        Ok(Self { named, by_source: HashMap::new() })
    }

    /// Prepares [`Self::in_source`].
    pub(super) fn read_sources(&mut self, index: &Index) -> Result<()> {
        for document in self.named.values().filter(|it| it.len() > 1).flatten() {
            let key = (document.name.clone(), Details::only_source(index, document)?.source);
            self.by_source.entry(key).or_default().push(document.clone());
        }
        Ok(())
    }

    pub(super) fn all(&self, name: &[u8]) -> &[Document] {
        self.named.get(name).map_or(&[], |documents| documents)
    }

    /// As [`Self::only`], but among several the one from this input file. Our own columns double a backslash.
    pub(super) fn in_source(
        &self,
        name: &[u8],
        source: Option<&[u8]>,
    ) -> Result<&Document, String> {
        let Some(source) = source.filter(|_| self.all(name).len() > 1) else {
            return self.only(name);
        };
        let unescaped = String::from_utf8_lossy(source).replace(r"\\", r"\");
        let find = |source: &[u8]| self.by_source.get(&(name.to_vec(), source.to_vec()));
        match find(source).or_else(|| find(unescaped.as_bytes())).map(Vec::as_slice) {
            Some([document]) => Ok(document),
            _ => self.only(name),
        }
    }

    /// The one document with this name, or else the fault that there is none, or several.
    pub fn only(&self, name: &[u8]) -> Result<&Document, String> {
        let shown = String::from_utf8_lossy(name);
        match self.all(name) {
            [document] => Ok(document),
            [] => Err(format!("no document is named '{shown}'; `selfdex docs` lists them")),
            all => {
                let first: Vec<_> =
                    all.iter().take(NUMBERS_SHOWN).map(|it| it.number.to_string()).collect();
                let (first, rest) =
                    (first.join(", "), if all.len() > first.len() { " and more" } else { "" });
                Err(format!(
                    "documents {first}{rest} are named '{shown}'; give `doc_number` in place of the name, or BED \
                     with the input file as its seventh column, as `with_source` writes it"
                ))
            }
        }
    }
}
