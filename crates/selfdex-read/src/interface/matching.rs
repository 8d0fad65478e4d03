//! The options that say what counts as a hit.

use selfdex::{Index, Search};

use super::NamedOption;
use super::OptionField::{Number, OptionalSwitch, Switch, Text};

/// What counts as a hit; by default an exact match. Each field stands for the [`Search`] method of its name.
/// [`Search::check`] refuses the options that do not go together.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs, reason = "the methods of `Search` describe the fields")]
pub struct MatchOptions {
    pub regex: bool,
    pub ignore_case: bool,
    /// Results show each hit's Hamming distance if this is given, even as 0.
    pub mismatches: Option<u64>,
    pub edits: Option<u64>,
    pub best: bool,
    pub iupac: bool,
    pub pam: Option<String>,
    pub circular: bool,
    pub both_strands: bool,
    pub rna: Option<bool>,
    pub starts_with: bool,
    pub ends_with: bool,
    /// Short for both `starts_with` and `ends_with`.
    pub equals: bool,
    pub budget: Option<u64>,
}

impl MatchOptions {
    /// Every option, with its name.
    pub fn by_name(&mut self) -> [NamedOption<'_>; 14] {
        [
            ("regex", Switch(&mut self.regex)),
            ("ignore_case", Switch(&mut self.ignore_case)),
            ("mismatches", Number(&mut self.mismatches)),
            ("edits", Number(&mut self.edits)),
            ("best", Switch(&mut self.best)),
            ("iupac", Switch(&mut self.iupac)),
            ("pam", Text(&mut self.pam)),
            ("circular", Switch(&mut self.circular)),
            ("both_strands", Switch(&mut self.both_strands)),
            ("rna", OptionalSwitch(&mut self.rna)),
            ("starts_with", Switch(&mut self.starts_with)),
            ("ends_with", Switch(&mut self.ends_with)),
            ("equals", Switch(&mut self.equals)),
            ("budget", Number(&mut self.budget)),
        ]
    }

    /// A search of `index` with these options.
    pub fn search(&self, index: &Index) -> Search {
        let errors = |most: u64| most.try_into().unwrap_or(u32::MAX);
        let search = index
            .search()
            .regex(self.regex)
            .ignore_case(self.ignore_case)
            .mismatches(self.mismatches.map_or(0, errors))
            .best(self.best)
            .iupac(self.iupac)
            .circular(self.circular)
            .both_strands(self.both_strands)
            .starts_with(self.starts_with || self.equals)
            .ends_with(self.ends_with || self.equals);
        let search = self.edits.map(errors).into_iter().fold(search, Search::edits);
        let search = self.pam.iter().fold(search, Search::pam);
        let search = self.rna.into_iter().fold(search, Search::rna);
        self.budget.into_iter().fold(search, Search::budget)
    }
}
