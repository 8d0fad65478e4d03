//! What an index keeps about a file that was more than plain bytes, so that it can be restored.

use serde::{Deserialize, Serialize};

use crate::encoding::Encoded;
use crate::records::Fields;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    pub format: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compression: Option<String>,
    /// Only of `text`. Records come back as UTF-8.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Encoded>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fields: Option<Fields>,
    /// Only of record formats. A text has its path as its name.
    #[serde(skip)]
    pub path: Vec<u8>,
}

impl Origin {
    /// JSON, a NUL, and the path, which need not be UTF-8.
    pub fn to_bytes(&self) -> serde_json::Result<Vec<u8>> {
        Ok([&serde_json::to_vec(self)?[..], b"\0", &self.path].concat())
    }

    /// `None` for what another program has said of its documents.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let end = memchr::memchr(0, bytes)?;
        Some(Self {
            path: bytes[end + 1..].to_vec(),
            ..serde_json::from_slice(&bytes[..end]).ok()?
        })
    }
}
