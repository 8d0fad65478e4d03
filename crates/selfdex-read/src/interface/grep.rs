//! The options that say which lines `grep` gives.

use std::collections::HashSet;

use selfdex::{Index, Lines, Search};

use super::NamedOption;
use super::OptionField::{Number, Switch};
use crate::Result;

/// Which lines are wanted. Most fields stand for the method of their name, of [`Search`] or [`Lines`].
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs, reason = "the methods of `Search` and `Lines` describe the fields")]
pub struct GrepOptions {
    pub whole_words: bool,
    pub line_regexp: bool,
    pub invert_match: bool,
    pub smart_case: bool,
    pub crlf: bool,
    pub multiline: bool,
    /// Leaves out the documents that hold a NUL.
    pub no_binary: bool,
    pub max_count: Option<u64>,
    pub limit: Option<u64>,
    pub before: Option<u64>,
    pub after: Option<u64>,
}

impl GrepOptions {
    /// Every option, with its name.
    pub fn by_name(&mut self) -> [NamedOption<'_>; 11] {
        [
            ("whole_words", Switch(&mut self.whole_words)),
            ("line_regexp", Switch(&mut self.line_regexp)),
            ("invert_match", Switch(&mut self.invert_match)),
            ("smart_case", Switch(&mut self.smart_case)),
            ("crlf", Switch(&mut self.crlf)),
            ("multiline", Switch(&mut self.multiline)),
            ("no_binary", Switch(&mut self.no_binary)),
            ("max_count", Number(&mut self.max_count)),
            ("limit", Number(&mut self.limit)),
            ("before", Number(&mut self.before)),
            ("after", Number(&mut self.after)),
        ]
    }

    /// The index, without the documents that these options leave out.
    pub fn index(&self, index: &Index) -> Result<Index> {
        if !self.no_binary {
            return Ok(index.clone());
        }
        let lines =
            index.search().lines(&["\0"])?.without_text().without_hits().first_in_each_document();
        let binary = lines.map(|it| Ok(it?.document)).collect::<Result<HashSet<_>>>()?;
        Ok(if binary.is_empty() {
            index.clone()
        } else {
            index.filter(|number, _| !binary.contains(&number))?
        })
    }

    /// The search for the patterns, with those of these options that say what matches.
    pub fn search(&self, search: Search, patterns: &[&[u8]]) -> Search {
        let search = search.line_regexp(self.line_regexp).crlf(self.crlf);
        if self.smart_case { search.smart_case(patterns) } else { search }
    }

    /// The lines of a search from [`GrepOptions::search`].
    pub fn lines(&self, search: &Search, patterns: &[&[u8]]) -> Result<Lines> {
        let switches = [
            (self.whole_words, Lines::whole_words as fn(Lines) -> Lines),
            (self.invert_match, Lines::invert_match),
            (self.multiline, Lines::multiline),
        ];
        let lines =
            search.lines(patterns)?.context(self.before.unwrap_or(0), self.after.unwrap_or(0));
        let lines = lines
            .limit(self.limit.unwrap_or(u64::MAX))
            .max_count(self.max_count.unwrap_or(u64::MAX));
        Ok(switches.into_iter().filter(|it| it.0).fold(lines, |lines, it| it.1(lines)))
    }
}
