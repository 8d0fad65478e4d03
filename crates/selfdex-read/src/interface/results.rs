//! The shape of each result: its keys, in their order. Both are part of the stable interface.
//!
//! The `pattern` argument of these functions comes from [`pattern`].

use std::ops::Range;

use selfdex::{Document, Hit, Index, Line, Overlap, Piece, Repeat, Snippet};
use serde_json::json;

use super::{Field, MatchOptions, Value};
use crate::{Change, Details, Restored};

/// The field that says which pattern a result is for. With a single pattern it need not be a column.
#[inline]
pub fn pattern(label: &[u8], is_column: bool) -> Field<'_> {
    Field { is_column, ..Field::text("pattern", label) }
}

/// `count`: the number of a pattern's hits.
#[inline]
pub fn count(pattern: Field<'_>, count: u64) -> [Field<'_>; 2] {
    [pattern, Field::number("count", count)]
}

/// `locate`, and with a snippet `display`: a hit in the document called `name`.
#[inline]
pub fn hit<'a>(
    pattern: Field<'a>,
    hit: Hit,
    name: &'a [u8],
    snippet: Option<&'a Snippet>,
    options: &MatchOptions,
) -> impl Iterator<Item = Field<'a>> + use<'a> {
    let always = [
        pattern,
        Field::number("document", hit.document).json_only(),
        Field::text("name", name),
        Field::number("offset", hit.offset),
        Field::number("length", hit.length).json_only(),
    ];
    always
        .into_iter()
        .chain(snippet.map(|it| Field::number("snippet_offset", it.start).json_only()))
        .chain(snippet.map(|it| Field::text("snippet", &it.text)))
        .chain(
            options
                .mismatches
                .or(options.edits)
                .map(|_| Field::number("distance", hit.distance.into()).json_only()),
        )
        .chain(options.both_strands.then(|| strand(hit.is_reverse)))
}

/// `locate --bed`: a hit as the six columns of BED, with its distance as the score.
#[inline]
pub fn bed<'a>(label: &'a [u8], hit: Hit, name: &'a [u8]) -> [Field<'a>; 6] {
    [
        Field::text("name", name),
        Field::number("start", hit.offset),
        Field::number("end", hit.offset + hit.length),
        pattern(label, true),
        Field::number("score", hit.distance.into()),
        strand(hit.is_reverse),
    ]
}

/// What `locate`, `display` and `docs` add last: the document's input file, and what else is kept of its record.
#[inline]
pub fn details(details: &Details, has_source_column: bool) -> impl Iterator<Item = Field<'_>> {
    let source = Field { is_column: has_source_column, ..Field::text("source", &details.source) };
    let description =
        details.description.as_ref().map(|it| Field::text("description", it).json_only());
    let fields = details.fields.as_ref().map(|it| Field {
        key: "fields",
        value: Value::Json(it),
        is_column: false,
    });
    [source].into_iter().chain(description).chain(fields)
}

/// The strand of a hit, or of an extracted region.
#[inline]
pub fn strand(is_reverse: bool) -> Field<'static> {
    Field::text("strand", if is_reverse { b"-" } else { b"+" })
}

#[inline]
fn number_and_name(document: &Document) -> [Field<'_>; 2] {
    [Field::number("document", document.number), Field::text("name", &document.name)]
}

/// `docs`: a document.
#[inline]
pub fn document(document: &Document) -> [Field<'_>; 3] {
    let [number, name] = number_and_name(document);
    [number, name, Field::number("length", document.length)]
}

/// `docs PATTERN`: a document, and the number of the pattern's hits in it.
#[inline]
pub fn document_count<'a>(pattern: Field<'a>, holder: &'a Document, count: u64) -> [Field<'a>; 5] {
    let [number, name, length] = document(holder);
    [pattern, number, name, length, Field::number("count", count)]
}

/// `grep`: a line of the document, and the hits in that line.
#[inline]
pub fn line<'a>(document: &'a Document, line: &'a Line) -> [Field<'a>; 6] {
    let [number, name] = number_and_name(document);
    [
        number,
        name,
        Field::number("line_number", line.number),
        Field::number("line_offset", line.start),
        Field::text("line", &line.text),
        Field { key: "hits", value: Value::Ranges(&line.hits), is_column: false },
    ]
}

/// What `grep -o` and the like add to a line: the matches that ripgrep would show.
#[inline]
pub fn line_matches(line: &Line) -> Field<'_> {
    Field { key: "matches", value: Value::Ranges(&line.matches), is_column: false }
}

/// What `grep` adds to a line where hits do not tell it from its context.
#[inline]
pub fn line_role(line: &Line) -> Field<'static> {
    Field { key: "is_match", value: Value::Flag(line.is_match), is_column: false }
}

/// `status`: a file that differs from the index.
pub fn change(change: &Change) -> [Field<'_>; 2] {
    [Field::text("change", change.kind.name().as_bytes()), Field::text("name", &change.name)]
}

/// `grep -l`, and with the number of matching lines `grep -c`: a document that matches.
pub fn matching_document(
    document: &Document,
    lines: Option<u64>,
) -> impl Iterator<Item = Field<'_>> {
    number_and_name(document).into_iter().chain(lines.map(|it| Field::number("count", it)))
}

/// `longest`: a super-maximal exact match of the pattern, or three zeros if no byte of the pattern occurs.
pub fn piece(pattern: Field<'_>, piece: Option<Piece>) -> [Field<'_>; 4] {
    let (start, length, count) = piece.map_or((0, 0, 0), |it| (it.start, it.length, it.count));
    [
        pattern,
        Field::number("start", start),
        Field::number("length", length),
        Field::number("count", count),
    ]
}

/// `next`: a byte, and how often it follows the pattern.
pub fn next_byte<'a>(pattern: Field<'a>, byte: &'a u8, count: u64) -> [Field<'a>; 4] {
    [
        pattern,
        Field::text("byte", std::slice::from_ref(byte)),
        Field::number("value", (*byte).into()).json_only(),
        Field::number("count", count),
    ]
}

/// `next` in an index of tokens: a token, and how often it follows the pattern.
pub fn next_token(pattern: Field<'_>, id: u32, count: u64) -> [Field<'_>; 3] {
    [pattern, Field::number("token", id.into()), Field::number("count", count)]
}

/// What `next --back-off` adds: the length of the pattern's suffix that the counts are for.
pub fn context_length(length: u64) -> Field<'static> {
    Field::number("context_length", length).json_only()
}

/// `overlap`: how much of a query occurs. `name` is that of the document with the longest passage, or empty.
pub fn overlap<'a>(
    label: &'a [u8],
    overlap: &Overlap,
    name: &'a [u8],
    both_strands: bool,
) -> impl Iterator<Item = Field<'a>> + use<'a> {
    let longest = overlap.longest().copied();
    let columns = [
        pattern(label, true),
        Field::number("length", overlap.length),
        Field::number("covered", overlap.covered),
        Field::number("longest", longest.map_or(0, |it| it.length)),
        Field::text("name", name),
    ];
    let place = move |hit: Hit| {
        let numbers =
            [Field::number("document", hit.document), Field::number("offset", hit.offset)];
        numbers.into_iter().chain(both_strands.then(|| strand(hit.is_reverse)))
    };
    let start = longest.map(|it| Field::number("start", it.start));
    let others = start.into_iter().chain(longest.and_then(|it| it.hit).into_iter().flat_map(place));
    columns.into_iter().chain(others.map(Field::json_only))
}

/// What `overlap --passages` adds: the query as it was searched for, and each of its passages.
pub struct Passages {
    text: Vec<u8>,
    json: String,
}

impl Passages {
    /// All passages of `overlap` should be located.
    pub fn of(
        index: &Index,
        query: &[u8],
        overlap: &Overlap,
        both_strands: bool,
    ) -> crate::Result<Self> {
        let mut all = Vec::new();
        for passage in &overlap.passages {
            let mut object = json!({ "start": passage.start, "length": passage.length });
            if let Some(hit) = passage.hit {
                object["document"] = hit.document.into();
                object["name"] =
                    String::from_utf8_lossy(&index.document(hit.document)?.name).into();
                object["offset"] = hit.offset.into();
                if both_strands {
                    object["strand"] = if hit.is_reverse { "-" } else { "+" }.into();
                }
            }
            all.push(object);
        }
        Ok(Self {
            text: crate::overlap::as_searched(index.options(), query)?,
            json: serde_json::Value::from(all).to_string(),
        })
    }

    /// The keys `text` and `passages`.
    pub fn fields(&self) -> [Field<'_>; 2] {
        [
            Field::text("text", &self.text).json_only(),
            Field { key: "passages", value: Value::Json(&self.json), is_column: false },
        ]
    }
}

/// `repeats`: a range of the document called `name`.
#[inline]
pub fn repeat(repeat: Repeat, name: &[u8]) -> [Field<'_>; 4] {
    [
        Field::number("document", repeat.document).json_only(),
        Field::text("name", name),
        Field::number("start", repeat.start),
        Field::number("end", repeat.end),
    ]
}

/// `extract`: the text at these offsets of the document.
pub fn extracted<'a>(
    document: &'a Document,
    offsets: Range<u64>,
    text: &'a [u8],
) -> [Field<'a>; 5] {
    let [number, name] = number_and_name(document);
    [
        number,
        name,
        Field::number("offset", offsets.start),
        Field::number("length", offsets.end - offsets.start),
        Field::text("text", text),
    ]
}

/// `verify`: an index that has passed. A damaged index gives an error instead.
pub fn verified(index: &Index) -> serde_json::Value {
    json!({ "intact": true, "index_bytes": index.index_bytes() })
}

/// `restore`: what was written.
pub fn restored(restored: &Restored) -> serde_json::Value {
    json!({ "files": restored.files, "text_bytes": restored.text_bytes, "notes": restored.notes })
}
