//! Notices that two documents have one name, in bounded memory.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use selfdex::Index;

/// Only this many names are remembered, which bounds the memory. Later names are compared with
/// these.
const MOST_NAMES: usize = 200_000;
/// The start of the name that Python gives to an unnamed document.
const UNNAMED: &[u8] = b"document:";

/// The hashes of the document names seen so far.
#[derive(Default)]
pub struct SeenNames {
    hashes: HashSet<u64>,
    hasher: RandomState,
}

impl SeenNames {
    /// Starts with the names of an index's last documents, and of the files behind names like `PATH:LINE`.
    pub fn of_index(index: &Index) -> selfdex::Result<Self> {
        let (mut seen, documents) = (Self::default(), index.document_count());
        for number in documents.saturating_sub(MOST_NAMES as u64 / 4)..documents {
            let name = index.document(number)?.name;
            let digits = name.iter().rev().take_while(|it| it.is_ascii_digit()).count();
            let file = name[..name.len() - digits].strip_suffix(b":");
            seen.hashes
                .extend(file.into_iter().chain([&name[..]]).map(|it| seen.hasher.hash_one(it)));
        }
        Ok(seen)
    }

    /// Remembers a name, and returns whether it was seen before.
    pub fn is_repeat(&mut self, name: &[u8]) -> bool {
        let hash = self.hasher.hash_one(name);
        if self.hashes.len() < MOST_NAMES {
            !self.hashes.insert(hash)
        } else {
            self.hashes.contains(&hash)
        }
    }
}

/// The warning for a name that came before.
pub fn repeated_name(name: &[u8]) -> String {
    let name = String::from_utf8_lossy(name);
    format!(
        "the name '{name}' is used again; tell such documents apart by their numbers, or by their files with `with_source`"
    )
}

/// A warning if merging would bring together documents of one name, as merging an index twice does. Each
/// index is compared with the first names of each earlier one.
pub fn names_shared_by(indexes: &[Index]) -> selfdex::Result<Option<String>> {
    let (hasher, share) = (RandomState::new(), (MOST_NAMES / indexes.len().max(1)).max(1));
    let (mut earlier, mut first, mut count) = (HashSet::new(), None, 0u64);
    for (number, index) in indexes.iter().enumerate() {
        let mut own = Vec::new();
        for document in index.documents().take(if number == 0 { share } else { usize::MAX }) {
            let name = document?.name;
            if name.is_empty() || name.starts_with(UNNAMED) {
                continue;
            }
            let hash = hasher.hash_one(&name);
            own.extend((own.len() < share).then_some(hash));
            if earlier.contains(&hash) {
                count += 1;
                first.get_or_insert((number + 1, name));
            }
        }
        earlier.extend(own);
    }
    Ok(first.map(|(number, name)| {
        let more = if count > 1 { format!(" (and at least {} more like it)", count - 1) } else { String::new() };
        format!(
            "index {number} of those merged: {}. If they are the same documents, their hits now count twice{more}",
            repeated_name(&name)
        )
    }))
}
