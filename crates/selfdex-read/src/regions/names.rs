//! Finds documents by name.

use std::collections::HashMap;

use selfdex::{Document, Index};

use crate::error::Result;

/// An error lists at most this many of the documents that share a name.
const NUMBERS_SHOWN: usize = 20;

/// The documents with each of some wanted names, found in one pass over the index.
pub struct DocumentsByName<'a>(HashMap<&'a [u8], Vec<Document>>);

impl<'a> DocumentsByName<'a> {
    /// Reads every name in the index.
    pub fn find(index: &Index, names: &mut dyn Iterator<Item = &'a [u8]>) -> Result<Self> {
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

    pub(super) fn all(&self, name: &[u8]) -> &[Document] {
        self.0.get(name).map_or(&[], |documents| documents)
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
                    "documents {first}{rest} are named '{shown}'; choose one with `doc_number`"
                ))
            }
        }
    }
}
