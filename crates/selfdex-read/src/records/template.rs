//! A record without its text: one line of JSON with a *hole* in the place of each string that the text was joined
//! from. A hole is `START-END` between two NULs, with offsets in the text; or two NULs, for all of the text.

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::Range;

use selfdex::Normalization;
use serde_json::value::RawValue;

use super::fields::{Fields, Record, Usage};
use super::json::{self, Container};

/// Where a record's JSON has a string, and where its text has the same.
pub struct Hole {
    pub in_json: Range<usize>,
    pub in_text: Range<usize>,
}

/// Appends the template of a record.
pub fn write(json: &[u8], mut holes: Vec<Hole>, out: &mut Vec<u8>) {
    let (is_whole, mut copied) = (holes.len() == 1, 0);
    holes.sort_by_key(|it| it.in_json.start);
    holes.dedup_by_key(|it| it.in_json.start);
    for Hole { in_json, in_text } in holes {
        write_compact(&json[copied..in_json.start], out);
        write_hole((!is_whole).then_some(in_text), out);
        copied = in_json.end;
    }
    write_compact(&json[copied..], out);
}

/// `None` stands for all of the text.
pub fn write_hole(in_text: Option<Range<usize>>, out: &mut Vec<u8>) {
    out.push(0);
    in_text.iter().for_each(|it| _ = write!(out, "{}-{}", it.start, it.end));
    out.push(0);
}

/// Appends JSON without the white space between its tokens. It must start outside a string.
fn write_compact(json: &[u8], out: &mut Vec<u8>) {
    let (mut is_in_string, mut is_escaped) = (false, false);
    out.extend(json.iter().filter(|&&byte| {
        is_in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_in_string || !byte.is_ascii_whitespace()
    }));
}

/// A record with its template, given its JSON. If that JSON's fields do not give the `text` that was found by
/// other means, the template has no holes, and so loses nothing.
pub fn of_record(json: &[u8], fields: &Fields, text: Option<&[u8]>) -> Record {
    let (mut fields, mut record) = (fields.clone(), Record::default());
    (fields.name, fields.keeps_others) = (None, true);
    let is_parsed =
        json::parse(json, Container::Line, &fields, &mut record, &mut Usage::default()).is_ok();
    if !is_parsed || text.is_some_and(|it| it != record.text) {
        record.template.clear();
        write_compact(json, &mut record.template);
    }
    record
}

/// Appends the record's template, with its holes moved to where their strings lie in the normalized text.
pub fn write_normalized(
    Record { template, text, .. }: &Record,
    normalization: Normalization,
    out: &mut Vec<u8>,
) {
    let holes = || template.split(|&it| it == 0).skip(1).step_by(2).map(offsets_of);
    if normalization == Normalization::NONE || holes().flatten().next().is_none() {
        return out.extend(template);
    }
    // The strings are joined by newlines, across which only white space merges.
    let (mut moved, mut normalized, mut done) = (BTreeMap::new(), Vec::new(), 0);
    holes().flatten().for_each(|it| moved.extend([(it.start, 0), (it.end, 0)]));
    for (&cut, offset) in &mut moved {
        let piece = normalization.apply(&text[std::mem::replace(&mut done, cut)..cut]);
        let merges = normalization.contains(Normalization::SPACE) && normalized.ends_with(b" ");
        normalized.extend(piece.strip_prefix(b" ").filter(|_| merges).unwrap_or(&piece));
        *offset = normalized.len();
    }
    let mut holes = holes();
    for json in template.split(|&it| it == 0).step_by(2) {
        out.extend(json);
        if let Some(hole) = holes.next() {
            write_hole(hole.map(|it| moved[&it.start]..moved[&it.end]), out);
        }
    }
}

/// `None` stands for all of the text.
fn offsets_of(hole: &[u8]) -> Option<Range<usize>> {
    let (start, end) = str::from_utf8(hole).ok()?.split_once('-')?;
    Some(start.parse().ok()?..end.parse().ok()?)
}

/// The record's other fields, as JSON. A hole in a list becomes null, so that the elements keep their numbers.
/// `None` if the template is malformed.
pub fn other_fields(template: &[u8]) -> Option<String> {
    let (mut out, mut drops_comma) = (Vec::new(), false);
    for (number, json) in template.split(|&it| it == 0).step_by(2).enumerate() {
        if number > 0 && out.ends_with(b"\":") {
            let before_key =
                out[..out.len() - 2].windows(2).rposition(|it| it[0] != b'\\' && it[1] == b'"')?;
            drops_comma = out[before_key] == b'{';
            out.truncate(before_key + usize::from(drops_comma));
        } else if number > 0 {
            out.extend(b"null");
        }
        out.extend(
            json.strip_prefix(b",").filter(|_| std::mem::take(&mut drops_comma)).unwrap_or(json),
        );
        drops_comma = false;
    }
    let out = String::from_utf8(out).ok().filter(|it| it.bytes().all(|byte| byte >= b' '))?;
    serde_json::from_str::<&RawValue>(&out).is_ok().then_some(out)
}

/// Each piece of a template's JSON, with the string in the hole before it, which the first piece lacks.
pub fn parts<'a>(
    template: &'a [u8],
    text: &'a [u8],
) -> impl Iterator<Item = (Option<&'a [u8]>, &'a [u8])> {
    let string =
        move |hole| Some(offsets_of(hole).map_or(text, |it| text.get(it).unwrap_or_default()));
    let pieces = template.split(|&it| it == 0);
    let strings = pieces.clone().skip(1).step_by(2).map(string);
    [None].into_iter().chain(strings).zip(pieces.step_by(2))
}
