//! Turns inputs into documents: chooses the files, settles their formats, and streams them into a
//! builder.

mod companions;
mod file;
mod names;
mod opening;
mod plan;
mod reading;
mod report;
mod sharding;
mod sink;
mod stamp;
mod survey;
mod tree;
pub mod update;
mod verdict;

pub use names::{SeenNames, names_shared_by, repeated_name};
pub use report::{Group, Report};
pub use sink::Documents;

use std::path::PathBuf;

use selfdex::{Builder, Index, Shard};

use self::reading::Reading;
use self::report::Notes;
use self::sink::Sink;
use self::tree::Filter;
use crate::encoding::Charset;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::input::Input;
use crate::limits::MemoryLimits;
use crate::origin::Origin;
use crate::records::{Fields, Settings, TokenSettings};

/// How to read files and directories as documents.
///
/// ```
/// use selfdex::{Builder, Options};
/// use selfdex_read::{Format, Reader};
///
/// # let folder = tempfile::tempdir()?;
/// let table = folder.path().join("books.csv");
/// std::fs::write(&table, "title,opening\nMoby-Dick,Call me Ishmael.\n")?;
///
/// let reader = Reader::new().with_text_field("opening").with_name_field("title");
/// let mut builder = Builder::new(Options::new())?;
/// let report = reader.add_to(&mut builder, &[table.into()], drop)?;
/// assert_eq!((report.groups[0].format, report.groups[0].documents), (Format::Csv, 1));
///
/// let index = builder.build()?;
/// assert_eq!(index.document(0)?.name, b"Moby-Dick");
/// assert_eq!(index.count("Ishmael")?, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reader {
    format: Format,
    charset: Charset,
    fields: Fields,
    tokens: TokenSettings,
    skips_bad_records: bool,
    skips_unreadable: bool,
    skips_binary: bool,
    filter: Filter,
    earlier: Option<Index>,
    shard: Option<Shard>,
    limits: MemoryLimits,
    temp_dir: PathBuf,
}

impl Reader {
    /// A reader that detects each file's format, and skips the files of a directory that ripgrep
    /// skips.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads every file in this format.
    #[must_use]
    pub fn with_format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Decodes every file without a byte-order mark from this encoding, such as `windows-1252`.
    ///
    /// ```
    /// # use selfdex_read::Reader;
    /// assert!(Reader::new().with_encoding("shift_jis").is_ok());
    /// assert!(Reader::new().with_encoding("ebcdic").is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if neither the WHATWG Encoding Standard nor Python knows the label.
    pub fn with_encoding(self, label: &str) -> Result<Self> {
        Ok(Self { charset: Charset::named(label)?, ..self })
    }

    /// The field or column that holds a record's text, in place of `text` and of any set before. Dots lead
    /// into objects and lists, as in `messages.0.content`, and `*` stands for each element of a list.
    #[must_use]
    pub fn with_text_field(self, field: &str) -> Self {
        self.with_text_fields([field])
    }

    /// As [`Reader::with_text_field`], for several fields. Their texts are joined by newlines, in this order.
    #[must_use]
    pub fn with_text_fields(mut self, fields: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.fields.set_texts(fields.into_iter().map(Into::into).collect());
        self
    }

    /// The field or column that names a record's document, in place of `PATH:NUMBER`.
    #[must_use]
    pub fn with_name_field(mut self, field: &str) -> Self {
        self.fields.name = Some(field.to_owned());
        self
    }

    /// Keeps each record's other fields, compressed, for [`Details`](crate::Details) and for restoring whole records.
    /// They are not searched.
    #[must_use]
    pub fn with_keep_fields(mut self, keeps_fields: bool) -> Self {
        self.fields.keeps_others = keeps_fields;
        self
    }

    /// Reads [tokens](Format::Tokens) whose ids have 2 or 4 bytes, and makes the builder one of those. A NumPy array
    /// states the size of its own ids, and needs this only in a sharded build.
    #[must_use]
    pub fn with_token_bytes(mut self, bytes: u64) -> Self {
        self.tokens.token_bytes = Some(bytes);
        self.of_tokens()
    }

    /// Reads [tokens](Format::Tokens), of which this id closes a document and is no part of it.
    #[must_use]
    pub fn with_end_token(mut self, id: u64) -> Self {
        self.tokens.end_token = Some(id);
        self.of_tokens()
    }

    fn of_tokens(self) -> Self {
        if self.format == Format::Auto { self.with_format(Format::Tokens) } else { self }
    }

    /// Goes on after a record that is malformed, or lacks its text or its name, and reports it.
    #[must_use]
    pub fn with_skip_bad_records(self, skips_bad_records: bool) -> Self {
        Self { skips_bad_records, ..self }
    }

    /// Leaves out the files that cannot be read, and reports each. All files are then read twice.
    #[must_use]
    pub fn with_skip_unreadable(self, skips_unreadable: bool) -> Self {
        Self { skips_unreadable, ..self }
    }

    /// Leaves out the files with a NUL in their first 8 KiB, and those in a known binary format.
    #[must_use]
    pub fn with_skip_binary(self, skips_binary: bool) -> Self {
        Self { skips_binary, ..self }
    }

    /// Reads the members of tar and zip files as files named `ARCHIVE/MEMBER`.
    #[must_use]
    pub fn with_archives(mut self, takes_archives: bool) -> Self {
        self.filter.takes_archives = takes_archives;
        self
    }

    /// Also takes from directories the names that start with a dot.
    #[must_use]
    pub fn with_hidden(mut self, takes_hidden: bool) -> Self {
        self.filter.takes_hidden = takes_hidden;
        self
    }

    /// Also takes from directories what `.gitignore`, `.ignore` and `.rgignore` files name.
    #[must_use]
    pub fn with_no_ignore(mut self, takes_ignored: bool) -> Self {
        self.filter.takes_ignored = takes_ignored;
        self
    }

    /// Follows the symbolic links in directories.
    #[must_use]
    pub fn with_follow(mut self, follows_links: bool) -> Self {
        self.filter.follows_links = follows_links;
        self
    }

    /// Adds a glob as ripgrep's `--glob` takes it: `*.c` takes only such files, and `!*.o` leaves
    /// those out. The last one that matches decides.
    #[must_use]
    pub fn with_glob(mut self, glob: &str) -> Self {
        self.filter.globs.push(glob.to_owned());
        self
    }

    /// Names the index's own path, so that an older index there is not read as a document.
    #[must_use]
    pub fn with_output(mut self, path: impl Into<PathBuf>) -> Self {
        self.filter.output = Some(path.into());
        self
    }

    /// Prepares an append to this index. If the index ignores case, only sequence formats are
    /// accepted. A document name that the index already has gets a warning.
    #[must_use]
    pub fn with_earlier_index(self, index: Index) -> Self {
        Self { earlier: Some(index), ..self }
    }

    /// Takes only this shard's documents, and makes the builder build that shard. The shards of the same
    /// inputs have about equal sizes on disk, and together have each document once, in order.
    #[must_use]
    pub fn with_shard(self, shard: Shard) -> Self {
        Self { shard: Some(shard), ..self }
    }

    /// The options that decide which documents a set of files gives. All shards of a build must
    /// agree on them.
    fn identity(&self) -> String {
        let (text, name) = (self.fields.identity(), &self.fields.name);
        let (format, charset) = (self.format.name(), self.charset.declared_name());
        let choices = serde_json::json!([format, charset, text, name, self.skips_bad_records]);
        // A switch that is off adds nothing, so that a rerun keeps the shards of an earlier release.
        let switches = [
            (self.skips_unreadable, "u"),
            (self.skips_binary, "b"),
            (self.filter.takes_archives, "a"),
            (self.fields.keeps_others, "k"),
            (self.format == Format::Tokens, &format!("t{:?}", self.tokens.end_token)),
        ];
        switches.iter().filter(|it| it.0).fold(choices.to_string(), |all, it| all + it.1)
    }

    fn settings(&self) -> Settings<'_> {
        Settings { fields: &self.fields, limits: self.limits, temp_dir: &self.temp_dir }
    }

    /// Streams the inputs' documents into `builder`, and tells `progress` of the bytes as they go.
    /// FASTA, FASTQ and GenBank make the whole index ignore case. [`Reader`] has an example.
    ///
    /// # Errors
    ///
    /// After an error the builder may hold a part of the inputs, and should be dropped.
    ///
    /// - [`Error::Read`] if a file is missing, unreadable or malformed.
    /// - [`Error::UnfitInputs`] if the inputs hold no document, or mix sequences with other text.
    /// - [`Error::InvalidOption`] if a glob is malformed, or two options contradict each other.
    /// - [`Error::Index`] if the builder refuses a document, as when its memory is too small.
    pub fn add_to(
        &self,
        builder: &mut Builder,
        inputs: &[Input],
        mut progress: impl FnMut(u64),
    ) -> Result<Report> {
        if self.fields.keeps_others {
            crate::details::check_can_keep_fields(builder)?;
        }
        let mut reader = self.with_resources_of(builder);
        // Appended tokens that were not cut as the earlier ones would give n-grams across documents.
        if let (Some(earlier), None) = (&self.earlier, self.tokens.end_token) {
            reader.tokens.end_token = Origin::last_end_token(earlier)?;
        }
        reader.read_into(builder, inputs, &mut progress)
    }

    /// The texts that [`Reader::add_to`] would add, in memory.
    #[doc(hidden)]
    pub fn read(&self, inputs: &[Input]) -> Result<(Documents, Report)> {
        let mut documents = Documents::default();
        let reader = Self { temp_dir: std::env::temp_dir(), ..self.clone() };
        reader.read_into(&mut documents, inputs, &mut drop).map(|report| (documents, report))
    }

    /// The same reader, within the builder's memory, with its directory for temporary files, and for its tokens.
    fn with_resources_of(&self, builder: &Builder) -> Self {
        let reader = Self {
            limits: MemoryLimits(builder.memory()),
            temp_dir: builder.temp_dir().to_owned(),
            ..self.clone()
        };
        let token_bytes = self.tokens.token_bytes.or(builder.options().token_bytes());
        token_bytes.into_iter().fold(reader, Self::with_token_bytes)
    }

    fn check(&self) -> Result<()> {
        let (TokenSettings { token_bytes, end_token }, format) = (self.tokens, self.format);
        let message = match token_bytes {
            _ if matches!(format, Format::Raw | Format::Tokens)
                && self.charset != Charset::Marked =>
            {
                format!(
                    "`format={format}` decodes nothing; leave out `encoding`, or give `format=text`"
                )
            }
            _ if format != Format::Tokens && token_bytes.or(end_token).is_some() => {
                format!("`format={format}` does not go with tokens; give `format=tokens`")
            }
            _ if format == Format::Tokens && self.fields.keeps_others => {
                "tokens have no fields; leave out `keep_fields`".into()
            }
            _ if end_token > Some(u32::MAX.into()) => {
                "`end_token` has over 32 bits; give the tokenizer's id".into()
            }
            Some(bytes) if bytes != 2 && bytes != 4 => {
                format!("`token_bytes` is {bytes}; give 2 or 4")
            }
            None if format == Format::Tokens && self.shard.is_some() => {
                "all shards must agree on the size of an id; give `token_bytes=2` or 4".into()
            }
            _ => return Ok(()),
        };
        Err(Error::InvalidOption { message })
    }

    fn read_into(
        &self,
        sink: &mut dyn Sink,
        inputs: &[Input],
        progress: &mut dyn FnMut(u64),
    ) -> Result<Report> {
        self.check()?;
        let mut notes = Notes::default();
        let mut files = plan::files(self, inputs, &|_| None, &mut notes)?;
        let (file_count, mut has_input) = (files.len() + notes.unreadable_count(), true);
        sink.leave_memory(plan::memory_of(&files));
        if let Some(shard) = self.shard {
            plan::settle_formats(self, &mut files, &mut notes)?;
            for file in &files {
                let failed = Error::read(file.input());
                sink.prepare(file.format).map_err(&failed)?;
                self.tokens.token_bytes.map_or(Ok(()), |it| sink.use_tokens(it)).map_err(failed)?;
            }
            has_input = files.iter().any(|it| it.len > 0 || !it.format.has_records());
            sink.set_shard(sharding::narrow(self, shard, &mut files)?);
        }
        notes.directories.drain(..).for_each(|it| sink.limit_access_to(&it));
        let names = self.earlier.as_ref().map(SeenNames::of_index).transpose()?.unwrap_or_default();
        Reading::new(self, sink, progress, &mut notes, names).files(&files)?;
        verdict::conclude(self, notes, file_count, has_input)
    }
}
