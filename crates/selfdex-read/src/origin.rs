//! What an index records about an input file's format, so that `restore` can write the file back.

use selfdex::Index;
use serde::{Deserialize, Serialize};

use crate::encoding::Encoded;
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_token: Option<u64>,
    /// Set only for a NumPy array.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dimensions: Option<u8>,
    /// Set only for record formats. A whole-file document has its path as its name.
    #[serde(skip)]
    pub path: Vec<u8>,
}

impl Origin {
    /// The stored form: JSON, a NUL, and then the path, which need not be UTF-8.
    pub fn to_bytes(&self) -> serde_json::Result<Vec<u8>> {
        Ok([&serde_json::to_vec(self)?[..], b"\0", &self.path].concat())
    }

    /// The token at which the index's last input file was cut into documents.
    pub fn last_end_token(index: &Index) -> selfdex::Result<Option<u64>> {
        let Some(last) = index.document_count().checked_sub(1) else { return Ok(None) };
        Ok(index.source_description(last)?.and_then(|it| Self::from_bytes(&it)?.end_token))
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
