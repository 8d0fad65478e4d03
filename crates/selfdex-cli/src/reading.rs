//! The flags that say how inputs become documents, and the account of what was read.

use anyhow::Result;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::{HumanBytes, HumanCount};
use selfdex_read::internal::Documents;
use selfdex_read::{Format, Group, Input, Reader, Report};

use crate::say;

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// What a document is. raw: a file as on disk. text: a file, decompressed and decoded. The others: a
    /// line, a row or a record. auto goes by the extension, then by the content
    #[arg(long, default_value = "auto", value_parser = format_parser())]
    pub format: Format,
    /// The encoding of files without a byte-order mark, such as windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The field or column with a record's text. Dots lead inside and * into each element of a list, as in
    /// 'messages.*.content'. Several are joined by newlines [default: text]
    #[arg(long = "text-field", value_name = "FIELD")]
    text_fields: Vec<String>,
    /// The field or column that names a record's document [default: PATH:NUMBER]
    #[arg(long, value_name = "FIELD")]
    name_field: Option<String>,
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
    /// In directories, also take what .gitignore, .ignore and .rgignore name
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

impl Reading {
    pub fn reader(&self) -> Result<Reader> {
        let reader = Reader::new()
            .with_format(self.format)
            .with_skip_bad_records(self.skip_bad_records)
            .with_skip_unreadable(self.skip_unreadable)
            .with_skip_binary(self.skip_binary)
            .with_archives(self.archives)
            .with_text_fields(&self.text_fields)
            .with_hidden(self.hidden)
            .with_no_ignore(self.no_ignore)
            .with_follow(self.follow);
        let reader = self.name_field.iter().fold(reader, |reader, it| reader.with_name_field(it));
        let reader = self.globs.iter().fold(reader, |reader, it| reader.with_glob(it));
        Ok(self.encoding.iter().try_fold(reader, |reader, it| reader.with_encoding(it))?)
    }

    /// The arguments that give these flags again.
    pub fn words(&self) -> Vec<&str> {
        let values = [
            ("--format", (self.format != Format::Auto).then(|| self.format.name())),
            ("--encoding", self.encoding.as_deref()),
            ("--name-field", self.name_field.as_deref()),
        ];
        let switches = [
            ("--skip-bad-records", self.skip_bad_records),
            ("--skip-unreadable", self.skip_unreadable),
            ("--skip-binary", self.skip_binary),
            ("--archives", self.archives),
            ("--hidden", self.hidden),
            ("--no-ignore", self.no_ignore),
            ("--follow", self.follow),
        ];
        let values = values.into_iter().filter_map(|(flag, value)| Some([flag, value?]));
        let fields = self.text_fields.iter().map(|field| ["--text-field", field]);
        let globs = self.globs.iter().map(|glob| ["--glob", glob]);
        let switches = switches.into_iter().filter_map(|(flag, is_set)| is_set.then_some(flag));
        values.chain(fields).chain(globs).flatten().chain(switches).collect()
    }

    /// An input as one text, as it would be searched, with a newline between its documents.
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

pub fn warn(report: &Report) {
    report.left_out.iter().chain(&report.dropped).for_each(say);
    report.notes.iter().for_each(|note| say(format_args!("note: {note}")));
    report.warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
}
