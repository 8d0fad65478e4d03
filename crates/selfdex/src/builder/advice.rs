//! Tells when the `repetitive` kind would be far smaller than the kind that was built.

use super::Builder;
use crate::error::in_units;

/// Smaller indexes are not worth a word.
const MIN_INDEX_BYTES: usize = 256 << 10;

impl Builder {
    /// Calls `tell` with a sentence for the user, if the `repetitive` kind would take less than half
    /// the space. Only the kinds that have a BWT can know.
    #[doc(hidden)]
    #[must_use]
    pub fn on_advice(self, tell: impl Fn(String) + Send + Sync + 'static) -> Self {
        Self { on_advice: Some(Box::new(tell)), ..self }
    }

    /// `index_bytes` includes the `catalog_bytes`, which `repetitive` would not enlarge.
    pub(super) fn advise(&self, runs: usize, [catalog_bytes, index_bytes]: [usize; 2]) {
        let Some(tell) =
            self.on_advice.as_ref().filter(|_| runs > 0 && index_bytes >= MIN_INDEX_BYTES)
        else {
            return;
        };
        let bits = bits_per_run((self.text_len + self.documents) / runs, self.options.count_only());
        let estimate = catalog_bytes + runs * bits / 8;
        if 2 * estimate < index_bytes {
            let size = in_units(
                estimate.next_multiple_of(1 << if estimate < 1 << 20 { 16 } else { 20 }) as u64,
            );
            tell(format!(
                "the text repeats itself: with `kind=repetitive`, its index would take about {size}"
            ));
        }
    }
}

/// The space of the `repetitive` kind at its default rates, as measured on texts whose BWT has runs
/// of this average length.
fn bits_per_run(run_len: usize, is_count_only: bool) -> usize {
    match (run_len.max(1), is_count_only) {
        (64.., true) => 36,
        (64.., false) => 52,
        (short, true) => 6 + 2 * short.ilog2() as usize,
        (short, false) => 8 + 5 * short.ilog2() as usize,
    }
}
