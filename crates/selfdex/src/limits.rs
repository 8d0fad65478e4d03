//! The sizes past which input is refused. They may rise in a later release, and never fall.

/// The most BWT rows in one file: its bytes plus its documents. A row number must fit 40 bits.
pub const ROWS: usize = 1 << 40;
/// The most shards in one build. A process can map only some 65,000 files.
pub const SHARDS: u64 = 50_000;
/// The longest document name.
pub const NAME_BYTES: usize = 64 << 10;
/// The longest annotation of a document.
pub const ANNOTATION_BYTES: usize = 2 << 30;
/// The longest pattern. The longest human chromosome fits.
pub const PATTERN_BYTES: usize = 256 << 20;
/// The most tokens in a pattern.
pub const PATTERN_TOKENS: usize = 1 << 21;
/// The longest regular expression, or pattern whose case is ignored. Parsing one takes a few
/// hundred times its size in memory.
pub const EXPRESSION_BYTES: usize = 256 << 10;
/// The most character classes in one regular expression. A class can take kilobytes, and
/// milliseconds to fold its case.
pub const CLASSES: usize = 2000;
