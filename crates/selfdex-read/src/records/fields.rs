//! Which fields make a record's text and its name, in any format that has fields.

use std::fmt;

/// The most field names that a message lists.
pub const FIELDS_SHOWN: usize = 20;

/// Where a record has its text and its name. An index stores this, for `restore`.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Fields {
    /// Set if the user named one field.
    text: Option<String>,
    pub name: Option<String>,
    /// Set if the user named several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    texts: Vec<String>,
    /// Whether each record gets a [template](super::template) of its other fields.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub keeps_others: bool,
    /// Whether a list is taken as it is written, as the ids of a pattern for an index of tokens are.
    #[serde(skip)]
    pub takes_lists: bool,
    /// Whether the records are patterns, in which case messages name the `pattern_field` options.
    #[serde(skip)]
    pub are_of_patterns: bool,
}

impl Fields {
    pub fn set_texts(&mut self, mut fields: Vec<String>) {
        self.text = if fields.len() == 1 { fields.pop() } else { None };
        self.texts = fields;
    }

    /// The fields whose texts are joined, in order. At least one.
    pub fn texts(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        let field =
            |number| self.texts.get(number).or(self.text.as_ref()).map_or("text", |it: &String| it);
        (0..self.texts.len().max(1)).map(field)
    }

    /// The key under which `restore` writes the whole text.
    pub fn key_of_text(&self) -> &str {
        self.text.as_deref().unwrap_or("text")
    }

    pub fn has_given_text(&self) -> bool {
        self.text.is_some() || !self.texts.is_empty()
    }

    pub fn are_given(&self) -> bool {
        self.has_given_text() || self.name.is_some()
    }

    pub fn text_flag(&self) -> &'static str {
        if self.are_of_patterns { "`pattern_field`" } else { "`text_field`" }
    }

    pub fn name_flag(&self) -> &'static str {
        if self.are_of_patterns { "`pattern_name_field`" } else { "`name_field`" }
    }

    /// The text fields, as part of the identity that the shards of one build share.
    pub fn identity(&self) -> serde_json::Value {
        if self.texts.is_empty() { self.text.clone().into() } else { self.texts.clone().into() }
    }

    /// Whether another text field leads into `field`, so that a list or an object is expected there.
    pub fn lead_into(&self, field: &str) -> bool {
        self.texts()
            .any(|other| other.strip_prefix(field).is_some_and(|rest| rest.starts_with('.')))
    }
}

/// One record. Readers fill it again and again, so that its buffers are allocated once.
#[derive(Default)]
pub struct Record {
    /// The `N` of the name `PATH:N`.
    pub number: u64,
    pub location: Location,
    pub text: Vec<u8>,
    /// Empty unless a name field was given.
    pub name: Vec<u8>,
    /// Empty unless the other fields are kept.
    pub template: Vec<u8>,
    pub had_lone_surrogate: bool,
    /// Why the record is bad, and a way out.
    pub fault: Option<String>,
    /// The end of each string that `text` was joined from.
    ends: Vec<usize>,
}

impl Record {
    pub fn start(&mut self, number: u64, location: Location) {
        (self.number, self.location, self.fault) = (number, location, None);
        self.clear();
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.name.clear();
        self.template.clear();
        self.ends.clear();
        self.had_lone_surrogate = false;
    }

    /// Joins another string to the text, after a newline. Returns its offsets there.
    pub fn push_text(&mut self, piece: &[u8]) -> std::ops::Range<usize> {
        self.text.extend(self.has_text().then_some(b'\n'));
        self.text.extend_from_slice(piece);
        self.ends.push(self.text.len());
        self.text.len() - piece.len()..self.text.len()
    }

    pub fn has_text(&self) -> bool {
        !self.ends.is_empty()
    }

    /// The strings that `text` was joined from.
    pub fn strings(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        let start = |number: usize| number.checked_sub(1).map_or(0, |it| self.ends[it] + 1);
        self.ends.iter().enumerate().map(move |(number, &end)| &self.text[start(number)..end])
    }
}

/// A record's location, as messages give it.
#[derive(Clone, Copy, Default)]
pub struct Location {
    /// `line`, `row` or `element`.
    pub unit: &'static str,
    pub number: u64,
    /// The line on which an element of a JSON array starts.
    pub line: Option<u64>,
}

impl Location {
    pub fn line(number: u64) -> Self {
        Self { unit: "line", number, line: None }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.unit, self.number)?;
        self.line.map_or(Ok(()), |line| write!(out, ", at line {line}"))
    }
}

/// Which text fields the records so far had, and how much of their other fields was dropped.
#[derive(Clone, Default)]
pub struct Usage {
    /// For each text field, whether any record had it.
    found: Vec<bool>,
    pub dropped_bytes: u64,
    /// The first few fields that were passed over.
    pub dropped_fields: Vec<String>,
}

impl Usage {
    pub fn note_found(&mut self, field: usize) {
        self.found.resize(self.found.len().max(field + 1), false);
        self.found[field] = true;
    }

    pub fn was_found(&self, field: usize) -> bool {
        self.found.get(field) == Some(&true)
    }

    /// `prefix` and `key` together name the field.
    pub fn note_dropped(&mut self, prefix: &str, key: &[u8], bytes: u64) {
        self.dropped_bytes = self.dropped_bytes.saturating_add(bytes);
        let is_it =
            |field: &String| field.strip_prefix(prefix).is_some_and(|it| it.as_bytes() == key);
        if bytes > 0
            && self.dropped_fields.len() <= FIELDS_SHOWN
            && !self.dropped_fields.iter().any(is_it)
        {
            let field = format!("{prefix}{}", shortened(key));
            if !self.dropped_fields.contains(&field) {
                self.dropped_fields.push(field);
            }
        }
    }
}

/// The start of a key or a cell, for a message.
pub fn shortened(key: &[u8]) -> String {
    String::from_utf8_lossy(&key[..key.len().min(240)]).chars().take(60).collect()
}

/// Lists names for a message, as in `a, b, and more`.
pub fn listing(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names: Vec<_> =
        names.into_iter().take(FIELDS_SHOWN + 1).map(|it| it.as_ref().to_owned()).collect();
    if let Some(last) = names.get_mut(FIELDS_SHOWN) {
        *last = "and more".into();
    }
    names.join(", ")
}
