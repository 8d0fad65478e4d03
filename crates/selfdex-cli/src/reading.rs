//! The flags that say how inputs become documents, and the report of what was read.

use anyhow::Result;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::{HumanBytes, HumanCount};
use selfdex_read::interface::{OptionField, ReadOptions};
use selfdex_read::internal::Documents;
use selfdex_read::{Format, Group, Input, Reader, Report};

use crate::say;

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadFlags {
    /// How files become documents. raw: each file is one, as it is on disk. text: the same, decompressed and
    /// decoded. The others: each line, row or record is one. auto goes by the extension, then by the content
    #[arg(long, default_value = "auto", value_parser = format_parser())]
    pub format: Format,
    /// The encoding of files without a byte-order mark, such as windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The field or column with a record's text. A dot selects a nested field and * each element of a list,
    /// as in 'messages.*.content'. If this is repeated, the texts are joined by newlines [default: text]
    #[arg(long = "text-field", value_name = "FIELD")]
    text_fields: Vec<String>,
    /// The field or column that names a record's document [default: PATH:NUMBER]
    #[arg(long, value_name = "FIELD")]
    name_field: Option<String>,
    /// Also keep each record's other fields, compressed. JSON results show them, and restore gives whole records
    #[arg(long)]
    keep_fields: bool,
    /// The files are token ids of 2 or 4 bytes, little-endian. A NumPy array states its own size
    #[arg(long, value_name = "2|4")]
    token_bytes: Option<u64>,
    /// The token that closes a document, and is no part of it
    #[arg(long, value_name = "ID")]
    end_token: Option<u64>,
    /// Go on after a record that is malformed, or lacks its text or its name
    #[arg(long)]
    skip_bad_records: bool,
    /// Leave out the files that cannot be read, and name each
    #[arg(long)]
    skip_unreadable: bool,
    /// Leave out binary files, and count them
    #[arg(long)]
    skip_binary: bool,
    /// Read the members of tar and zip files, as files named ARCHIVE/MEMBER
    #[arg(long)]
    archives: bool,
    /// In directories, also take names that start with a dot
    #[arg(long)]
    hidden: bool,
    /// In directories, also take the files that .gitignore, .ignore and .rgignore exclude
    #[arg(long)]
    no_ignore: bool,
    /// In directories, follow symbolic links
    #[arg(short = 'L', long)]
    follow: bool,
    /// In directories, take only files like '*.c', or leave out those like '!*.o'
    #[arg(short, long = "glob", value_name = "GLOB")]
    globs: Vec<String>,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|it| it.name()))
        .try_map(|it| it.parse::<Format>())
}

impl ReadFlags {
    fn options(&self) -> ReadOptions {
        ReadOptions {
            format: self.format,
            encoding: self.encoding.clone(),
            name_field: self.name_field.clone(),
            text_fields: self.text_fields.clone(),
            globs: self.globs.clone(),
            skip_bad_records: self.skip_bad_records,
            skip_unreadable: self.skip_unreadable,
            skip_binary: self.skip_binary,
            archives: self.archives,
            hidden: self.hidden,
            no_ignore: self.no_ignore,
            follow: self.follow,
            keep_fields: self.keep_fields,
            token_bytes: self.token_bytes,
            end_token: self.end_token,
        }
    }

    pub fn reader(&self) -> Result<Reader> {
        Ok(self.options().reader()?)
    }

    /// These flags as arguments, for a command that is suggested to the user.
    pub fn arguments(&self) -> Vec<String> {
        arguments_of(self.options())
    }

    /// Reads an input as one text, with a newline between its documents, and in upper case if its index would
    /// ignore case.
    pub fn one_text(&self, input: &Input) -> Result<Vec<u8>> {
        let (Documents { mut texts, ignore_case, .. }, report) =
            self.reader()?.read(std::slice::from_ref(input))?;
        warn(&report);
        if texts.len() > 1 {
            say(format_args!(
                "note: the {} documents of {input} are taken as one text; an index of them also needs \
                 their names, and about 6 bytes for each",
                HumanCount(texts.len() as u64)
            ));
        }
        let mut text = if texts.len() == 1 { texts.remove(0) } else { texts.join(&b'\n') };
        if ignore_case {
            text.make_ascii_uppercase();
        }
        Ok(text)
    }
}

/// The flags that give these options.
pub fn arguments_of(mut options: ReadOptions) -> Vec<String> {
    let mut arguments = Vec::new();
    for (name, field) in options.by_name() {
        let flag = format!("--{}", name.replace('_', "-"));
        let values = match field {
            OptionField::Switch(&mut true) | OptionField::OptionalSwitch(Some(true)) => {
                arguments.push(flag);
                continue;
            }
            OptionField::Switch(_)
            | OptionField::OptionalSwitch(_)
            | OptionField::Format(Format::Auto) => continue,
            OptionField::Format(format) => vec![format.to_string()],
            OptionField::Number(number) => number.iter().map(u64::to_string).collect(),
            OptionField::Text(text) => Vec::from_iter(text.take()),
            OptionField::List(texts) => std::mem::take(texts),
        };
        arguments.extend(values.into_iter().flat_map(|value| [flag.clone(), value]));
    }
    arguments
}

/// Prints a line for each group of files that were read alike, and then the warnings.
pub fn say_what_was_read(report: &Report) {
    for Group { first, files, format, decoded_from, documents, bytes, .. } in &report.groups {
        let what =
            if *files == 1 { first.to_string() } else { format!("{} files", HumanCount(*files)) };
        let layers = if decoded_from.is_empty() {
            String::new()
        } else {
            format!(" ({})", decoded_from.join(", "))
        };
        let records = if documents == files {
            String::new()
        } else {
            format!(
                " in {} document{}",
                HumanCount(*documents),
                if *documents == 1 { "" } else { "s" }
            )
        };
        say(format_args!("read {what} as {format}{layers}: {}{records}", HumanBytes(*bytes)));
    }
    warn(report);
}

fn warn(report: &Report) {
    report.left_out.iter().chain(&report.dropped).for_each(say);
    report.notes.iter().for_each(|note| say(format_args!("note: {note}")));
    report.warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct OnlyReadFlags {
        #[command(flatten)]
        flags: ReadFlags,
    }

    #[test]
    fn each_option_has_the_flag_of_its_name() {
        for (name, field) in ReadOptions::default().by_name() {
            let mut given = vec![format!("--{}", name.replace('_', "-"))];
            let value = if matches!(field, OptionField::Number(_)) { "2" } else { "lines" };
            given.extend((!matches!(field, OptionField::Switch(_))).then(|| value.to_owned()));
            let parsed = OnlyReadFlags::parse_from([&["selfdex".to_owned()], &given[..]].concat());
            assert_eq!(parsed.flags.arguments(), given);
        }
    }
}
