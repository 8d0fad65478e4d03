//! An index described in JSON.

use std::path::PathBuf;
use std::time::UNIX_EPOCH;

use chrono::{DateTime, SecondsFormat};
use selfdex::{Index, Normalization};
use serde_json::{Map, Value, json};

use super::ReadOptions;
use crate::Result;
use crate::documents::update::Settings;

/// What an updated index follows.
pub struct Following {
    /// The working directory in which the inputs were given.
    pub base: PathBuf,
    /// The inputs, as they were given.
    pub inputs: Vec<PathBuf>,
    /// How the files are read.
    pub reading: ReadOptions,
    /// When the index was last brought up to date, in RFC 3339.
    pub updated: Option<String>,
    /// The number of segments, those for removals included.
    pub segments: u64,
}

impl Following {
    /// `None` unless the index is an updated one.
    pub fn of(index: &Index) -> Result<Option<Self>> {
        let (Some(settings), Some(records)) = (Settings::of(index)?, index.update_records()) else {
            return Ok(None);
        };
        let seconds = records
            .time()
            .and_then(|it| it.duration_since(UNIX_EPOCH).ok()?.as_secs().try_into().ok());
        let time = seconds.and_then(|it| DateTime::from_timestamp(it, 0));
        Ok(Some(Self {
            base: settings.base.path(),
            inputs: settings.inputs.iter().map(|it| it.path()).collect(),
            reading: settings.reading,
            updated: time.map(|it| it.to_rfc3339_opts(SecondsFormat::Secs, true)),
            segments: records.segments(),
        }))
    }
}

/// `info`: the index's kind, its options, and the size of each part.
pub fn info_json(index: &Index) -> Result<Value> {
    let options = index.options();
    let parameters =
        options.parameters().into_iter().map(|(name, it)| (name.to_owned(), it.into()));
    let parts = index.parts().into_iter().map(|part| (part.name, part.bytes.into()));
    let follows = Following::of(index)?.map(|it| {
        json!({
            "base": it.base.to_string_lossy(),
            "inputs": it.inputs.iter().map(|it| it.to_string_lossy()).collect::<Vec<_>>(),
            "reading": it.reading,
            "updated": it.updated,
            "segments": it.segments,
            "removed_bytes": index.removed_bytes(),
        })
    });
    Ok(json!({
        "kind": options.kind().name(),
        "format_version": index.format_version(),
        "shards": index.shard_count(),
        "shard": index.shard().map(|it| json!({ "number": it.number(), "count": it.count() })),
        "documents": index.document_count(),
        "text_bytes": index.text_bytes(),
        "index_bytes": index.index_bytes(),
        "sample_rate": options.sample_rate(),
        "count_only": options.count_only(),
        "ignores_case": index.ignores_case(),
        "parameters": Map::from_iter(parameters),
        "parts": Map::from_iter(parts),
        "cpu": index.cpu(),
        "keep_text": options.keep_text(),
        "follows": follows,
        "normalize": Some(options.normalization()).filter(|&it| it != Normalization::NONE).map(|it| it.to_string()),
        "token_bytes": options.token_bytes(),
    }))
}
