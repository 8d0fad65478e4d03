//! The flags of `grep`: which lines it finds, and how it prints them.

use clap::{Args, ColorChoice};
use selfdex_read::interface::GrepOptions;

#[derive(Args)]
#[command(next_help_heading = "Choosing lines")]
pub struct LineFlags {
    /// Match only where no letter, digit or underscore stands on either side
    #[arg(short, long)]
    word_regexp: bool,
    /// Match only whole lines
    #[arg(short = 'x', long)]
    line_regexp: bool,
    /// Take the lines that do not match
    #[arg(short = 'v', long)]
    invert_match: bool,
    /// Ignore case, unless a pattern has a capital letter
    #[arg(short = 'S', long)]
    smart_case: bool,
    /// Let a match contain newlines, and take every line that it touches
    #[arg(short = 'U', long)]
    multiline: bool,
    /// Take CR LF as a line's end too, so that $ and -x match before it
    #[arg(long)]
    crlf: bool,
    /// Leave out the documents that hold a NUL byte
    #[arg(long, conflicts_with = "text")]
    no_binary: bool,
    /// Stop at N matching lines in each document
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,
    /// Stop at N hits of each pattern, and say if that cut the output. They need not be the first N; with
    /// --mismatches they are those with the fewest
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Also print N lines after each matching line
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<u64>,
    /// Also print N lines before each matching line
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<u64>,
    /// Also print N lines before and after each matching line
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,
    /// No effect: without -E, patterns are fixed strings
    #[arg(short = 'F', long = "fixed-strings", conflicts_with = "regex")]
    _fixed_strings: bool,
}

impl LineFlags {
    pub fn options(&self) -> GrepOptions {
        GrepOptions {
            whole_words: self.word_regexp,
            line_regexp: self.line_regexp,
            invert_match: self.invert_match,
            smart_case: self.smart_case,
            crlf: self.crlf,
            multiline: self.multiline,
            no_binary: self.no_binary,
            max_count: self.max_count,
            limit: self.limit,
            before: self.before_context.or(self.context),
            after: self.after_context.or(self.context),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Printing")]
pub struct PrintFlags {
    /// Print only the names of the documents that match
    #[arg(short = 'l', long, conflicts_with = "count")]
    pub files_with_matches: bool,
    /// Print only the names of the documents that do not match
    #[arg(long, conflicts_with_all = ["count", "files_with_matches", "limit"])]
    pub files_without_match: bool,
    /// Print NAME:COUNT, the number of matching lines, for each document that has any. With -o it is the
    /// number of matches
    #[arg(short, long)]
    pub count: bool,
    /// Print nothing, and end at the first match
    #[arg(short, long)]
    pub quiet: bool,
    /// Print each match on a row of its own, without the rest of its line
    #[arg(short, long)]
    pub only_matching: bool,
    /// Print NAME:LINE_NUMBER:COLUMN:LINE for each match, as Vim reads it
    #[arg(long)]
    pub vimgrep: bool,
    /// Print the column of each line's first match, in bytes from 1
    #[arg(long)]
    pub column: bool,
    /// Print where each line starts in its document, or with -o each match, in bytes from 0
    #[arg(short, long)]
    pub byte_offset: bool,
    /// Print a note in place of a line of more than N bytes
    #[arg(short = 'M', long, value_name = "N")]
    pub max_columns: Option<usize>,
    /// Leave out the line numbers
    #[arg(short = 'N', long, overrides_with = "_line_number")]
    pub no_line_number: bool,
    /// Print the line numbers, as is the default
    #[arg(short = 'n', long = "line-number")]
    _line_number: bool,
    /// Leave out the names
    #[arg(short = 'I', long, overrides_with = "_with_filename")]
    pub no_filename: bool,
    /// Print the names, as is the default
    #[arg(short = 'H', long = "with-filename", short_alias = 'r')]
    _with_filename: bool,
    /// End each name with a NUL byte and escape nothing in it, as for xargs -0
    #[arg(short = '0', long)]
    pub null: bool,
    /// Print lines that hold a NUL byte, instead of a note about them
    #[arg(short = 'a', long)]
    pub text: bool,
    /// When to use colours. auto uses them on a terminal, unless NO_COLOR is set
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

impl PrintFlags {
    /// Whether only a document's first matching line matters.
    pub fn needs_first_only(&self) -> bool {
        self.quiet || self.files_with_matches || self.files_without_match
    }

    pub fn prints_lines(&self) -> bool {
        !self.count && !self.needs_first_only()
    }

    /// Whether the output depends on where a line's matches are, even without colours.
    pub fn shows_matches(&self) -> bool {
        self.only_matching && !self.needs_first_only()
            || self.prints_lines() && (self.vimgrep || self.column)
    }
}
