//! The choices that shape an index.

mod kind;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

pub use self::kind::Kind;
use crate::error::{Error, Result};
use crate::normalization::Normalization;
use crate::store::{Reader, Writer};
use crate::tokens::TokenCode;

/// A number that some kinds take through [`Options::with_parameter`].
pub(crate) struct Parameter {
    name: &'static str,
    values: RangeInclusive<u64>,
    default: fn(&Options) -> u64,
}

/// The distance between ISA samples.
pub(crate) const EXTRACT_RATE: Parameter = Parameter {
    name: "extract_rate",
    values: 1..=u64::MAX,
    default: |options| if options.keep_text { u64::MAX } else { options.sample_rate },
};

/// The number of BWT rows in a compressed bucket.
pub(crate) const BUCKET: Parameter =
    Parameter { name: "bucket", values: 1..=1 << 20, default: |_| 512 };

/// The number of buckets in a superbucket.
pub(crate) const SUPERBUCKET: Parameter =
    Parameter { name: "superbucket", values: 1..=1 << 16, default: |_| 32 };

/// The number of rows between absolute values of Ψ.
pub(crate) const PSI_RATE: Parameter =
    Parameter { name: "psi_rate", values: 1..=1 << 16, default: |_| 128 };

/// The LZ-index's 1/ε: the number of steps that inverting a permutation may take.
pub(crate) const INVERSE_EPSILON: Parameter =
    Parameter { name: "inverse_epsilon", values: 1..=1 << 10, default: |_| 4 };

/// If 1, the LZ-index leaves out the reverse trie, which counting and locating need.
pub(crate) const EXTRACT_ONLY: Parameter =
    Parameter { name: "extract_only", values: 0..=1, default: |_| 0 };

impl Kind {
    fn parameters(self) -> &'static [Parameter] {
        match self {
            Self::Fast | Self::Small | Self::Ssa | Self::Af | Self::Rlfm | Self::Repetitive => {
                &[EXTRACT_RATE]
            }
            Self::Fm | Self::Fmi2 => &[EXTRACT_RATE, BUCKET, SUPERBUCKET],
            Self::Csa => &[EXTRACT_RATE, PSI_RATE],
            Self::Lz => &[INVERSE_EPSILON, EXTRACT_ONLY],
            Self::Sa | Self::SaPacked => &[],
        }
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (self.values.start(), self.values.end()) {
            (least, &u64::MAX) => write!(formatter, "{} (from {least})", self.name),
            (least, most) => write!(formatter, "{} ({least} to {most})", self.name),
        }
    }
}

/// What to build. The same documents and options give the same file, byte for byte.
///
/// ```
/// use selfdex::{Index, Options};
///
/// let options = Options::new().with_sample_rate(8).with_parameter("extract_rate", 64);
/// let index = Index::build("abracadabra", options)?;
/// assert_eq!(index.options().parameters(), [("extract_rate", 64)]);
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    kind: Kind,
    sample_rate: u64,
    count_only: bool,
    keep_text: bool,
    token_bytes: Option<u64>,
    normalization: Normalization,
    parameters: BTreeMap<String, u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            kind: Kind::Fast,
            sample_rate: 32,
            count_only: false,
            keep_text: false,
            token_bytes: None,
            normalization: Normalization::NONE,
            parameters: BTreeMap::new(),
        }
    }
}

impl Options {
    /// The `fast` kind at sample rate 32.
    ///
    /// ```
    /// # use selfdex::{Kind, Options};
    /// let options = Options::new();
    /// assert_eq!((options.kind(), options.sample_rate()), (Kind::Fast, 32));
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the index structure.
    ///
    /// ```
    /// # use selfdex::{Kind, Options};
    /// assert_eq!(Options::new().with_kind(Kind::Small).kind(), Kind::Small);
    /// ```
    #[must_use]
    pub fn with_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    /// Stores a suffix array sample for every `rate`th byte of each document. Half the rate makes
    /// locating about twice as quick, and the samples twice as large. Counting is not affected. A
    /// rate of 0 is an error when the build starts.
    ///
    /// [`Kind::Repetitive`] samples only where the text is new, and scales all its samples by this rate.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let text = "abracadabra".repeat(1000);
    /// let dense = Index::build(&text, Options::new().with_sample_rate(4))?;
    /// let sparse = Index::build(&text, Options::new().with_sample_rate(256))?;
    /// assert!(sparse.index_bytes() < dense.index_bytes());
    /// assert_eq!(sparse.extract(0, 4..7)?, b"cad");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    #[must_use]
    pub fn with_sample_rate(self, rate: u64) -> Self {
        Self { sample_rate: rate, ..self }
    }

    /// Leaves the samples out. The index is smaller, and can neither locate nor extract. This has
    /// no effect on `lz`, `sa` and `sa-packed`, which have no samples.
    ///
    /// ```
    /// # use selfdex::{Error, Index, Options};
    /// let index = Index::build("abracadabra", Options::new().with_count_only(true))?;
    /// assert_eq!(index.count("bra")?, 2);
    /// assert!(matches!(index.extract(0, ..), Err(Error::MissingParts { .. })));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    #[must_use]
    pub fn with_count_only(self, count_only: bool) -> Self {
        Self { count_only, ..self }
    }

    /// Also stores the text, in compressed blocks, in place of the samples for extracting. No answer
    /// changes. Scans and long extractions become ten times as quick or more, and extracting a few
    /// bytes slower; each search chooses between the index and the blocks by their cost.
    ///
    /// It is for `fast`, `small` and `repetitive`. Any other kind, `count_only` or an `extract_rate`
    /// is an error when the build starts.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new().with_keep_text(true))?;
    /// assert_eq!(index.extract(0, 4..7)?, b"cad");
    /// assert!(index.options().keep_text());
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    #[must_use]
    pub fn with_keep_text(self, keep_text: bool) -> Self {
        Self { keep_text, ..self }
    }

    /// Makes an index of tokens, whose ids have 2 or 4 bytes. [`TokenPattern`](crate::TokenPattern) has an example.
    ///
    /// Documents then come from [`Builder::add_tokens`](crate::Builder::add_tokens). Patterns and extracted text are
    /// decimal ids. Offsets, lengths and sample rates count tokens. Searches are exact, and there are no lines.
    ///
    /// It is for `fast`, `small` and `repetitive`. Any other kind, `keep_text` or a normalization is an error
    /// when the build starts.
    #[must_use]
    pub fn with_token_bytes(self, bytes: u64) -> Self {
        Self { token_bytes: Some(bytes), ..self }
    }

    /// Normalizes the text and every pattern. [`Normalization`] has an example.
    #[must_use]
    pub fn with_normalization(self, normalization: Normalization) -> Self {
        Self { normalization, ..self }
    }

    /// Sets one of the kind's own parameters. A name that the kind lacks, or a value out of range,
    /// is an error when the build starts. Larger values save space and cost time.
    ///
    /// - `extract_rate` (all but `lz`, `sa` and `sa-packed`): the distance between the inverse
    ///   suffix array samples, at which extracting starts. By default the sample rate. For
    ///   `repetitive`, the distance is this times (9 + an eighth of the BWT's average run).
    /// - `bucket` and `superbucket` (`fm`, `fmi2`): the rows in a bucket, and the buckets in a
    ///   superbucket.
    /// - `psi_rate` (`csa`): the rows between absolute values of Ψ.
    /// - `inverse_epsilon` (`lz`): the steps that inverting a permutation may take.
    /// - `extract_only` (`lz`): if 1, the index can neither count nor locate.
    ///
    /// ```
    /// # use selfdex::{Kind, Options};
    /// let options = Options::new().with_kind(Kind::Csa).with_parameter("psi_rate", 64);
    /// assert_eq!(options.parameters(), [("extract_rate", 32), ("psi_rate", 64)]);
    /// ```
    #[must_use]
    pub fn with_parameter(mut self, name: &str, value: u64) -> Self {
        self.parameters.insert(name.to_owned(), value);
        self
    }

    /// The index structure.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The distance between suffix array samples, in bytes of text.
    pub fn sample_rate(&self) -> u64 {
        self.sample_rate
    }

    /// Whether the samples are left out.
    pub fn count_only(&self) -> bool {
        self.count_only
    }

    /// Whether the text is also stored in compressed blocks.
    pub fn keep_text(&self) -> bool {
        self.keep_text
    }

    /// The bytes of a token's id; `None` unless the index is of tokens.
    pub fn token_bytes(&self) -> Option<u64> {
        self.token_bytes
    }

    /// How the text is normalized.
    pub fn normalization(&self) -> Normalization {
        self.normalization
    }

    #[inline]
    pub(crate) fn token_code(&self) -> Option<TokenCode> {
        self.token_bytes.and_then(TokenCode::of)
    }

    /// The stored bytes for each unit in which callers count offsets: a byte, or a token.
    #[inline]
    pub(crate) fn unit(&self) -> usize {
        self.token_code().map_or(1, TokenCode::len)
    }

    /// The length that a text had as input, from the number of its stored bytes.
    pub(crate) fn input_bytes(&self, stored: usize) -> u64 {
        (stored / self.unit()) as u64 * self.token_bytes.unwrap_or(1)
    }

    /// The options as an engine must get them, with rates that count stored bytes.
    pub(crate) fn for_engine(&self) -> Self {
        let (mut scaled, unit) = (self.clone(), self.unit() as u64);
        let rates = scaled
            .parameters
            .get_mut(EXTRACT_RATE.name)
            .into_iter()
            .chain([&mut scaled.sample_rate]);
        rates.for_each(|rate| *rate = rate.saturating_mul(unit));
        scaled
    }

    /// Each of the kind's own parameters, with its value or its default.
    ///
    /// ```
    /// # use selfdex::{Kind, Options};
    /// let parameters = Options::new().with_kind(Kind::Fm).parameters();
    /// assert_eq!(parameters, [("extract_rate", 32), ("bucket", 512), ("superbucket", 32)]);
    /// ```
    pub fn parameters(&self) -> Vec<(&'static str, u64)> {
        let is_used = |known: &&Parameter| !self.keep_text || known.name != EXTRACT_RATE.name;
        let used = self.kind.parameters().iter().filter(is_used);
        used.map(|known| (known.name, self.get(known) as u64)).collect()
    }

    /// Whether `count_only` is set, and the kind has samples to leave out.
    pub(crate) fn drops_samples(&self) -> bool {
        use Kind::*;
        match self.kind {
            Fast | Small | Ssa | Af | Rlfm | Fm | Fmi2 | Csa | Repetitive => self.count_only,
            Lz | Sa | SaPacked => false,
        }
    }

    /// Describes the first option in which the two differ, for an error message. `None` if they
    /// give the same file.
    #[doc(hidden)]
    pub fn difference(&self, other: &Self) -> Option<String> {
        let words = |options: &Self| {
            let samples = if options.drops_samples() { "`count_only`" } else { "samples" };
            let own = [
                options
                    .token_bytes
                    .map_or("bytes of text".into(), |it| format!("tokens of {it} bytes")),
                format!("`normalize={}`", options.normalization),
                format!("kind {}", options.kind),
                samples.into(),
                if options.keep_text { "`keep_text`" } else { "no kept text" }.into(),
                format!("sample rate {}", options.sample_rate),
            ];
            let parameters =
                options.parameters().into_iter().map(|(name, it)| format!("{name}={it}"));
            own.into_iter().chain(parameters)
        };
        let (own, others) = words(self).zip(words(other)).find(|(own, others)| own != others)?;
        Some(format!("{own}, and the other has {others}"))
    }

    /// The parameter's value, or its default.
    pub(crate) fn get(&self, parameter: &Parameter) -> usize {
        let value = self.parameters.get(parameter.name).copied();
        value.unwrap_or_else(|| (parameter.default)(self)) as usize
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.sample_rate == 0 {
            return Err(Error::invalid_option("the sample rate is 0; give 1 or more"));
        }
        self.check_keep_text()?;
        self.check_tokens()?;
        let known = self.kind.parameters();
        for (name, value) in &self.parameters {
            let fault = match known.iter().find(|known| known.name == name) {
                Some(known) if known.values.contains(value) => continue,
                Some(_) => format!("{name} cannot be {value}"),
                None => format!("unknown parameter {name:?}"),
            };
            let list: Vec<_> = known.iter().map(Parameter::to_string).collect();
            let list = if list.is_empty() { "no parameters".to_owned() } else { list.join(", ") };
            return Err(Error::invalid_option(format!("{fault}; kind {} takes {list}", self.kind)));
        }
        Ok(())
    }

    fn check_keep_text(&self) -> Result<()> {
        let obstacle = match self.kind {
            _ if !self.keep_text => return Ok(()),
            _ if self.count_only => "`count_only`; leave one out".into(),
            _ if self.get(&EXTRACT_RATE) != usize::MAX => {
                "extract_rate, whose samples it replaces; leave one out".into()
            }
            Kind::Fast | Kind::Small | Kind::Repetitive => return Ok(()),
            kind => format!("kind {kind}; choose fast, small or repetitive"),
        };
        Err(Error::invalid_option(format!("`keep_text` does not go with {obstacle}")))
    }

    fn check_tokens(&self) -> Result<()> {
        let Some(bytes) = self.token_bytes else { return Ok(()) };
        Err(Error::invalid_option(match self.kind {
            _ if self.token_code().is_none() => format!("`token_bytes` is {bytes}; give 2 or 4"),
            _ if self.keep_text => "tokens do not go with `keep_text`; leave that out".into(),
            _ if self.normalization != Normalization::NONE => {
                "tokens do not go with `normalize`; normalize the text before it is tokenized"
                    .into()
            }
            Kind::Fast | Kind::Small | Kind::Repetitive => return Ok(()),
            kind => format!("tokens do not go with kind {kind}; choose fast, small or repetitive"),
        }))
    }

    pub(crate) fn write(&self, out: &mut Writer) {
        out.number("option.sample_rate", self.sample_rate as usize);
        out.number("option.count_only", self.drops_samples().into());
        if self.keep_text {
            out.number("option.keep_text", 1);
        }
        self.token_bytes.iter().for_each(|&it| out.number("option.token_bytes", it as usize));
        if self.normalization != Normalization::NONE {
            out.number("option.normalize", self.normalization.to_bits());
        }
        for parameter in self.kind.parameters() {
            out.number(&format!("option.{}", parameter.name), self.get(parameter));
        }
    }

    pub(crate) fn read(file: &Reader) -> Result<Self> {
        let name = file.kind();
        let kind: Kind = name.parse().map_err(|_| Error::unsupported(format!("kind {name:?}")))?;
        let optional = |name| file.has(name).then(|| file.number(name)).transpose();
        let normalization = Normalization::from_bits(optional("option.normalize")?.unwrap_or(0))
            .ok_or_else(|| Error::unsupported("an unknown normalization".into()))?;
        let token_bytes = optional("option.token_bytes")?.map(|it| it as u64);
        let mut options = Self { token_bytes, normalization, ..Self::new() }
            .with_kind(kind)
            .with_sample_rate(file.number("option.sample_rate")? as u64)
            .with_count_only(file.number("option.count_only")? != 0)
            .with_keep_text(optional("option.keep_text")?.is_some_and(|it| it != 0));
        for Parameter { name, .. } in kind.parameters() {
            options = options.with_parameter(name, file.number(&format!("option.{name}"))? as u64);
        }
        options.validate().map_err(|_| Error::damaged("its options are impossible"))?;
        Ok(options)
    }
}
