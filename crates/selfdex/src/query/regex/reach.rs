//! What an expression tells about the extent of its matches.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::parse;
use crate::error::Result;
use crate::index::Index;
use crate::query::rules::Rules;
use crate::query::tally::Scope;

pub struct Reach {
    /// The bytes that a match may contain.
    pub can_contain: [bool; 256],
    /// The most bytes and the most newlines in a match; `usize::MAX` if there is no bound.
    pub longest: usize,
    pub newlines: usize,
}

impl Reach {
    pub fn new(hir: &Hir) -> Self {
        let mut can_contain = [false; 256];
        let newlines = survey(hir, &mut can_contain);
        Self {
            can_contain,
            longest: hir.properties().maximum_len().unwrap_or(usize::MAX),
            newlines,
        }
    }

    pub fn of_pattern(index: &Index, scope: Scope, rules: &Rules, pattern: &[u8]) -> Result<Self> {
        parse::parse(index, index.spelling(), scope, rules, pattern).map(|hir| Self::new(&hir))
    }

    /// Whether no match can contain all of `text`.
    pub fn is_blocked_by(&self, text: &[u8]) -> bool {
        text.len() > self.longest
            || text.iter().any(|&it| !self.can_contain[usize::from(it)])
            || memchr::memchr_iter(b'\n', text).count() > self.newlines
    }
}

/// Marks the bytes that a match may contain, and returns the most newlines in a match.
fn survey(hir: &Hir, can_contain: &mut [bool; 256]) -> usize {
    let mut add = |first: u8, last: u8| {
        can_contain[first.into()..=last.into()].fill(true);
        usize::from((first..=last).contains(&b'\n'))
    };
    let byte = |it: char, beyond: u8| if it.is_ascii() { it as u8 } else { beyond };
    match hir.kind() {
        HirKind::Literal(bytes) => bytes.0.iter().map(|&it| add(it, it)).sum(),
        HirKind::Class(Class::Bytes(it)) => it.iter().map(|it| add(it.start(), it.end())).sum(),
        HirKind::Class(Class::Unicode(it)) => {
            it.iter().map(|it| add(byte(it.start(), 0x80), byte(it.end(), 0xff))).sum()
        }
        HirKind::Repetition(it) => {
            survey(&it.sub, can_contain).saturating_mul(it.max.map_or(usize::MAX, |it| it as usize))
        }
        HirKind::Alternation(subs) => {
            subs.iter().map(|it| survey(it, can_contain)).max().unwrap_or(0)
        }
        other => {
            other.subs().iter().map(|it| survey(it, can_contain)).fold(0, usize::saturating_add)
        }
    }
}
