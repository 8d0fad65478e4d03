//! The checks on the inputs as a whole, made once all have been read.

use super::Reader;
use super::report::{Notes, Report, Warning};
use crate::error::{Error, Result};
use crate::format::Format;

/// Turns the notes into a report or an error. `has_input` is false if no shard of the build can
/// have a document.
pub fn conclude(
    reader: &Reader,
    mut notes: Notes,
    files: usize,
    has_input: bool,
) -> Result<Report> {
    if !reader.skips_unreadable {
        notes.fail_on_unreadable(files)?;
    }
    // A shard may be left without a document, or without a file of some format.
    let is_whole = reader.shard.is_none_or(|it| it.count() == 1);
    if notes.groups.iter().all(|group| group.documents == 0) && (is_whole || !has_input) {
        notes.fail_on_unreadable(0)?;
        return Err(nothing_to_index(&notes));
    }
    let first =
        |is_it: fn(Format) -> bool| notes.groups.iter().find(|it| is_it(it.format)).cloned();
    let (records, text) = (first(Format::has_fields), first(|it| it == Format::Text));
    if let (Some(records), Some(text)) = (&records, text) {
        notes.warn(Warning::MixedInputs, || {
            let (format, records, text) = (records.format, &records.first, text.first);
            format!("{records} is read as {format}, but {text} as one text; to read all one way, give `format`")
        });
    }
    if is_whole && records.is_none() && (reader.fields.are_given() || reader.skips_bad_records) {
        notes.warn(Warning::UnusedFlag, || {
            "no input was read as records with fields, so `text_field`, `name_field` and `skip_bad_records` had \
             no effect; see `format`"
                .into()
        });
    }
    if is_whole && records.is_none() && reader.fields.keeps_others {
        notes.warn(Warning::UnusedFlag, || {
            "no input was read as records with fields, so `keep_fields` had no effect; see `format`".into()
        });
    }
    let unseen = reader.fields.texts().enumerate().find(|it| !notes.usage.was_found(it.0));
    if let Some((_, field)) = unseen.filter(|_| records.is_some_and(|it| it.documents > 0)) {
        let fault = format!("has the field {field:?}; mend that `text_field`, or leave it out");
        if is_whole {
            return Err(Error::UnfitInputs { message: format!("no record {fault}") });
        }
        notes.warn(Warning::UnusedFlag, || format!("no record of this shard {fault}"));
    }
    Ok(notes.into_report())
}

fn nothing_to_index(notes: &Notes) -> Error {
    let bad =
        notes.first(Warning::BadRecord).map(|first| format!("every record is bad, first {first}"));
    let empty = notes.first(Warning::NoDocuments).map(str::to_owned);
    let causes: Vec<_> = bad.or(empty).into_iter().chain(notes.left_out()).collect();
    let causes =
        if causes.is_empty() { "no file holds a record".into() } else { causes.join("; ") };
    Error::UnfitInputs { message: format!("nothing to index: {causes}") }
}
