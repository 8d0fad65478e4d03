//! What an index records about an input file's format, so that `restore` can write the file back.

use selfdex::{Document, Index};
use serde::{Deserialize, Serialize};

use crate::encoding::Encoded;
use crate::error::Result;
use crate::records::Fields;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    pub format: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compression: Option<String>,
    /// Set only for the format `text`, because records are restored as UTF-8.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Encoded>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fields: Option<Fields>,
    /// Set only for record formats. A whole-file document has its path as its name.
    #[serde(skip)]
    pub path: Vec<u8>,
}

impl Origin {
    /// The stored form: JSON, a NUL, and then the path, which need not be UTF-8.
    pub fn to_bytes(&self) -> serde_json::Result<Vec<u8>> {
        Ok([&serde_json::to_vec(self)?[..], b"\0", &self.path].concat())
    }

    /// Parses the stored form. `None` for a description that another program stored.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let end = memchr::memchr(0, bytes)?;
        Some(Self {
            path: bytes[end + 1..].to_vec(),
            ..serde_json::from_slice(&bytes[..end]).ok()?
        })
    }
}

/// The input file of a document, as its path was given to the build. A document that is no record of a file
/// gives its own name.
///
/// ```
/// # use selfdex::{Builder, Options};
/// # use selfdex_read::{Reader, source_file};
/// # let folder = tempfile::tempdir()?;
/// let genome = folder.path().join("genome.fa");
/// std::fs::write(&genome, ">chr1\nACGT\n")?;
/// let mut builder = Builder::new(Options::new())?;
/// Reader::new().add_to(&mut builder, &[genome.into()], drop)?;
/// let index = builder.build()?;
/// assert!(source_file(&index, &index.document(0)?)?.ends_with(b"genome.fa"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// [`Error::Index`](crate::Error::Index) if the index lacks the document, or is damaged.
pub fn source_file(index: &Index, document: &Document) -> Result<Vec<u8>> {
    let origin = index.source_description(document.number)?.and_then(|it| Origin::from_bytes(&it));
    Ok(origin
        .map(|it| it.path)
        .filter(|it| !it.is_empty())
        .unwrap_or_else(|| document.name.clone()))
}
