//! An index described in JSON.

use selfdex::Index;
use serde_json::{Map, Value, json};

/// `info`: the index's kind, its options, and the size of each part.
pub fn info_json(index: &Index) -> Value {
    let options = index.options();
    let parameters =
        options.parameters().into_iter().map(|(name, it)| (name.to_owned(), it.into()));
    let parts = index.parts().into_iter().map(|part| (part.name, part.bytes.into()));
    json!({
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
    })
}
