//! Takes a record's text and name out of one JSON value. Only the fields that are asked for are parsed;
//! the rest is checked and passed over.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::fields::{FIELDS_SHOWN, Fields, Record, Usage, listing, shortened};
use super::template::{self, Hole};
use crate::lines::UTF8_MARK;

const DEPTH_SHOWN: usize = 6;
/// The most members of an object or a list on the way to a field. Each member takes up to 40 times
/// its bytes in memory.
const MOST_MEMBERS: usize = 1 << 16;

/// Where a JSON value stands, which decides what it may be.
#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    /// A line of JSON Lines, which must be an object.
    Line,
    /// An element of an array, which may be an object, a list, or a string that is the text.
    Array,
}

/// Fills `record` from one JSON value. An error's text gives the cause, then a way out.
pub fn parse(
    json: &[u8],
    container: Container,
    fields: &Fields,
    record: &mut Record,
    usage: &mut Usage,
) -> Result<(), String> {
    parse_strictly(json, container, fields, record, usage).or_else(|fault| {
        let mended = without_constants(json).ok_or(fault)?;
        record.clear();
        parse_strictly(&mended, container, fields, record, usage)
    })
}

fn parse_strictly(
    json: &[u8],
    container: Container,
    fields: &Fields,
    record: &mut Record,
    usage: &mut Usage,
) -> Result<(), String> {
    if container == Container::Array && json.starts_with(b"\"") && !fields.are_given() {
        let text = string_of(as_utf8(json)?, record)?;
        record.push_text(&text);
        usage.note_found(0);
        return Ok(());
    }
    let (object, mut holes) = (Object::of_record(json, container)?, Vec::new());
    let json = json.strip_prefix(UTF8_MARK).unwrap_or(json);
    let refusal = |fault: String, flag: &str| {
        format!("{fault}; {}; choose one with {flag}", object.listing())
    };
    let mistyped = |field: &str, other| format!("its field {field:?} is {other}, not a string");
    let missing = |field: &str| format!("it has no field {field:?}");

    // A null or a missing field is a fault only if the record is then left without any text.
    let (mut kept, mut values, mut first_gap, mut has_empty_list) =
        (Vec::new(), Vec::new(), None, false);
    for (number, field) in fields.texts().enumerate() {
        values.clear();
        if object.find(field, &mut values)? {
            has_empty_list |= values.is_empty();
            usage.note_found(number);
        } else {
            first_gap.get_or_insert_with(|| missing(field));
        }
        for &value in &values {
            match type_of(value) {
                "a string" => {
                    let text = string_of(value.get(), record)?;
                    let (start, in_text) = (
                        value.get().as_ptr().addr() - json.as_ptr().addr(),
                        record.push_text(&text),
                    );
                    holes.extend(
                        fields
                            .keeps_others
                            .then(|| Hole { in_json: start..start + value.get().len(), in_text }),
                    );
                    kept.push(value.get().as_ptr());
                }
                "a list" if fields.takes_lists => _ = record.push_text(value.get().as_bytes()),
                other @ ("an object" | "a list") if fields.lead_into(field) => {
                    first_gap.get_or_insert_with(|| mistyped(field, other));
                }
                "null" => {
                    first_gap.get_or_insert_with(|| mistyped(field, "null"));
                    kept.push(value.get().as_ptr());
                }
                "a list" if field.contains('*') => {
                    let advice = format!(
                        "{}. If only some have a list there, give both {field:?} and the field inside the list",
                        fields.text_flag()
                    );
                    return Err(refusal(mistyped(field, "a list"), &advice));
                }
                other => return Err(refusal(mistyped(field, other), fields.text_flag())),
            }
        }
    }
    if let Some(gap) = first_gap.filter(|_| !record.has_text() && !has_empty_list) {
        return Err(refusal(gap, fields.text_flag()));
    }
    if let Some(field) = &fields.name {
        values.clear();
        object.find(field, &mut values)?;
        let name = match values.first().map(|it| (it.get(), type_of(it))) {
            Some((name, "a string")) => string_of(name, record)?,
            Some((name, "a number")) => name.as_bytes().into(),
            Some((_, other)) => return Err(refusal(mistyped(field, other), fields.name_flag())),
            None => return Err(refusal(missing(field), fields.name_flag())),
        };
        record.name.extend_from_slice(&name);
        kept.push(values[0].get().as_ptr());
    }
    if fields.keeps_others {
        template::write(json, holes, &mut record.template);
    } else {
        kept.sort_unstable();
        object.note_dropped("", &kept, usage);
    }
    Ok(())
}

fn string_of<'a>(json: &'a str, record: &mut Record) -> Result<Cow<'a, [u8]>, String> {
    let Bytes(mut string) = serde_json::from_str(json).map_err(|it| format!("{it}; mend it"))?;
    record.had_lone_surrogate |= replace_surrogates(&mut string);
    Ok(string)
}

fn as_utf8(json: &[u8]) -> Result<&str, String> {
    str::from_utf8(json).map_err(|error| {
        format!("it is not UTF-8 at column {}; give `encoding`", error.valid_up_to() + 1)
    })
}

pub fn is_blank(line: &[u8]) -> bool {
    line.strip_prefix(UTF8_MARK).unwrap_or(line).trim_ascii().is_empty()
}

pub fn is_object(line: &[u8]) -> bool {
    Object::of_record(without_constants(line).as_deref().unwrap_or(line), Container::Line).is_ok()
}

/// The string in a field of the line's object.
pub fn string_in(line: &[u8], field: &str) -> Option<String> {
    let mut values = Vec::new();
    Object::of_record(line, Container::Line).ok()?.find(field, &mut values).ok()?;
    serde_json::from_str(values.first()?.get()).ok()
}

/// Replaces `NaN` and `Infinity`, which Python writes and JSON lacks, by `null`. `None` if the line
/// has neither.
fn without_constants(line: &[u8]) -> Option<Vec<u8>> {
    let (mut mended, mut copied, mut at, mut is_in_string) = (Vec::new(), 0, 0, false);
    while let Some(&byte) = line.get(at) {
        let is_here = |word: &&str| !is_in_string && line[at..].starts_with(word.as_bytes());
        if let Some(constant) = ["NaN", "Infinity", "-Infinity"].into_iter().find(is_here) {
            mended.extend([&line[copied..at], b"null"].concat());
            copied = at + constant.len();
        }
        is_in_string ^= byte == b'"';
        at = copied.max(at + 1 + usize::from(byte == b'\\'));
    }
    (copied > 0).then(|| [&mended, &line[copied..]].concat())
}

fn type_of(value: &RawValue) -> &'static str {
    match value.get().as_bytes().first() {
        Some(b'"') => "a string",
        Some(b'{') => "an object",
        Some(b'[') => "a list",
        Some(b'n') => "null",
        Some(b't' | b'f') => "a boolean",
        _ => "a number",
    }
}

/// Replaces each lone surrogate by U+FFFD. serde_json decodes one to three bytes that are not
/// UTF-8.
fn replace_surrogates(string: &mut Cow<[u8]>) -> bool {
    let Cow::Owned(bytes) = string else { return false };
    let is_surrogate = |&at: &usize| bytes.get(at + 1).is_some_and(|&next| next >= 0xa0);
    let places: Vec<_> = memchr::memchr_iter(0xed, bytes).filter(is_surrogate).collect();
    places.iter().for_each(|&at| bytes[at..at + 3].copy_from_slice("\u{fffd}".as_bytes()));
    !places.is_empty()
}

fn too_many(what: &str) -> String {
    format!("{what} has over {MOST_MEMBERS} members; take the text out first, such as with jq")
}

/// The members of an object, or the elements of a list under their numbers.
#[derive(Default)]
struct Object<'a> {
    members: Vec<(Bytes<'a>, &'a RawValue)>,
    is_list: bool,
}

impl<'a> Object<'a> {
    fn of_record(json: &'a [u8], container: Container) -> Result<Self, String> {
        // Concatenating files leaves byte-order marks at the starts of lines.
        let json = as_utf8(json.strip_prefix(UTF8_MARK).unwrap_or(json))?;
        let fault = match json.trim_ascii().as_bytes() {
            [b'[', ..] if container == Container::Line => {
                "it starts a list, which the format json reads".to_owned()
            }
            [b'{' | b'[', ..] => match serde_json::from_str(json) {
                Ok(object) => return Ok(object),
                Err(error) if error.is_data() => return Err(too_many("it")),
                Err(error) => error
                    .to_string()
                    .replace("at line 1 column", "at column")
                    .replace("at line", "at its line"),
            },
            [first, ..] => format!("it starts with '{}'", first.escape_ascii()),
            [] => "it is empty".to_owned(),
        };
        Err(format!("it is not one whole JSON object ({fault}); mend it"))
    }

    fn push<E: Error>(&mut self, member: (Bytes<'a>, &'a RawValue)) -> Result<(), E> {
        self.members.push(member);
        if self.members.len() > MOST_MEMBERS { Err(E::custom("too many members")) } else { Ok(()) }
    }

    /// The members of an object or a list, or `None` for any other value.
    fn inside(value: &'a RawValue) -> serde_json::Result<Option<Self>> {
        value.get().starts_with(['{', '[']).then(|| serde_json::from_str(value.get())).transpose()
    }

    /// Adds the values at `path` to `found`, and tells whether the path is there. A dot leads into a member,
    /// unless a key has the dot, and `*` into each element of a list. Of equal keys the last counts, as in `jq`.
    fn find(&self, path: &str, found: &mut Vec<&'a RawValue>) -> Result<bool, String> {
        let member =
            |key: &str| self.members.iter().rfind(|it| *it.0.0 == *key.as_bytes()).map(|it| it.1);
        let find_inside = |key: &str, value, rest, found: &mut _| match Self::inside(value) {
            Ok(inner) => inner.map_or(Ok(false), |it| it.find(rest, found)),
            Err(_) => Err(too_many(&format!("its field {key:?}"))),
        };
        if self.is_list && path == "*" {
            found.extend(self.members.iter().map(|it| it.1));
            return Ok(true);
        }
        if let Some(rest) = path.strip_prefix("*.").filter(|_| self.is_list) {
            let mut elements = self.members.iter();
            return elements.try_fold(self.members.is_empty(), |any, it| {
                Ok(find_inside("*", it.1, rest, found)? | any)
            });
        }
        if let Some(value) = member(path) {
            found.push(value);
            return Ok(true);
        }
        for (dot, _) in path.match_indices('.') {
            if let Some(value) = member(&path[..dot])
                && find_inside(&path[..dot], value, &path[dot + 1..], found)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Counts as dropped each value that holds none of the kept values. `kept` has the sorted
    /// addresses of those.
    fn note_dropped(&self, prefix: &str, kept: &[*const u8], usage: &mut Usage) {
        for (key, value) in &self.members {
            let (key, bytes) = (if self.is_list { b"*" } else { &*key.0 }, value.get().as_bytes());
            let first_inside = kept.get(kept.partition_point(|&it| it < bytes.as_ptr()));
            if !first_inside.is_some_and(|it| bytes.as_ptr_range().contains(it)) {
                let is_empty = matches!(bytes, b"null" | b"[]" | b"{}" | b"\"\"");
                usage.note_dropped(prefix, key, if is_empty { 0 } else { bytes.len() as u64 });
            } else if let Ok(Some(inner)) = Self::inside(value) {
                inner.note_dropped(&format!("{prefix}{}.", shortened(key)), kept, usage);
            }
        }
    }

    fn listing(&self) -> String {
        let mut paths = Vec::new();
        self.list("", DEPTH_SHOWN, &mut paths);
        if paths.is_empty() {
            "it has no fields".into()
        } else {
            format!("its fields are {}", listing(paths))
        }
    }

    fn list(&self, prefix: &str, depth: usize, paths: &mut Vec<String>) {
        for (key, value) in
            self.members.iter().take(if self.is_list { FIELDS_SHOWN } else { usize::MAX })
        {
            if paths.len() > FIELDS_SHOWN {
                return;
            }
            let path =
                format!("{prefix}{}", if self.is_list { "*".into() } else { shortened(&key.0) });
            match Self::inside(value)
                .ok()
                .flatten()
                .filter(|it| depth > 1 && !it.members.is_empty())
            {
                Some(inner) => inner.list(&format!("{path}."), depth - 1, paths),
                None if paths.contains(&path) => {}
                None => paths.push(path),
            }
        }
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Object::default())
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.push(member)?;
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        self.is_list = true;
        while let Some(element) = list.next_element()? {
            self.push((Bytes(self.members.len().to_string().into_bytes().into()), element))?;
        }
        Ok(self)
    }
}

/// A JSON string as bytes, because serde_json accepts a lone surrogate only in bytes.
struct Bytes<'a>(Cow<'a, [u8]>);

impl<'de> Deserialize<'de> for Bytes<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_bytes(Bytes(Cow::default()))
    }
}

impl<'de> Visitor<'de> for Bytes<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a string")
    }

    fn visit_borrowed_bytes<E>(self, bytes: &'de [u8]) -> Result<Self, E> {
        Ok(Self(bytes.into()))
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Self, E> {
        Ok(Self(bytes.to_vec().into()))
    }
}
