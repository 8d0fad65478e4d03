//! The options that say which index is built.

use selfdex::{Kind, Normalization, Options};

/// The options that the user gave. Each field stands for the [`Options`] method of its name.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs, reason = "the methods of `Options` describe the fields")]
pub struct ShapeOptions {
    pub kind: Option<Kind>,
    pub sample_rate: Option<u64>,
    pub count_only: bool,
    pub keep_text: Option<bool>,
    pub normalization: Option<Normalization>,
    pub token_bytes: Option<u64>,
    pub parameters: Vec<(String, u64)>,
}

impl ShapeOptions {
    /// The `earlier` options, with the given ones in their place.
    pub fn over(&self, earlier: &Options) -> Options {
        let options = Options::new()
            .with_kind(self.kind.unwrap_or(earlier.kind()))
            .with_sample_rate(self.sample_rate.unwrap_or(earlier.sample_rate()))
            .with_count_only(self.count_only)
            .with_keep_text(self.keep_text.unwrap_or(earlier.keep_text()))
            .with_normalization(self.normalization.unwrap_or(earlier.normalization()));
        let options = self.token_bytes.into_iter().fold(options, Options::with_token_bytes);
        // A parameter at its default goes on following the other options, and one that is of no use is dropped.
        let defaults = Options::new()
            .with_kind(earlier.kind())
            .with_sample_rate(earlier.sample_rate())
            .parameters();
        let is_kept = |it: &(&str, u64)| {
            !defaults.contains(it) && options.parameters().iter().any(|own| own.0 == it.0)
        };
        let kept: Vec<_> = earlier.parameters().into_iter().filter(is_kept).collect();
        let given = self.parameters.iter().map(|(name, value)| (&**name, *value));
        kept.into_iter()
            .chain(given)
            .fold(options, |options, (name, value)| options.with_parameter(name, value))
    }
}
