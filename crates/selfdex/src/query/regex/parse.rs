//! Turns a pattern and its rules into the regular expression that is searched for, and picks
//! prefixes of that expression to walk.

use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    Repetition,
};

use super::{nucleotides, syntax};
use crate::error::{Error, Result};
use crate::index::{Index, Spelling};
use crate::normalization::Normalization;
use crate::query::rules::Rules;
use crate::query::tally::Scope;

/// The most proper prefixes of an expression that are walked.
const MAX_PREFIXES: usize = 3;
/// A class of at most so many characters is as good as a literal, such as a letter in any case.
const SMALL_CLASS: usize = 4;

/// An expression that matches a literal pattern in any case. Bytes that are not UTF-8 match only
/// themselves.
fn in_any_case(pattern: &[u8]) -> Hir {
    let folded = |character| {
        let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
        class.case_fold_simple();
        Hir::class(Class::Unicode(class))
    };
    let chunks = pattern.utf8_chunks();
    Hir::concat(
        chunks
            .flat_map(|it| it.valid().chars().map(folded).chain([Hir::literal(it.invalid())]))
            .collect(),
    )
}

/// The expression for a pattern, in the letters of this `spelling`, with its anchors and word
/// boundaries added.
pub fn parse(
    index: &Index,
    spelling: Spelling,
    scope: Scope,
    rules: &Rules,
    pattern: &[u8],
) -> Result<Hir> {
    let is_upper_case = index.ignores_case();
    let hir = if rules.is_regex {
        let (ignores_case, is_nucleotides) =
            (rules.ignores_case || is_upper_case, index.holds_nucleotides());
        syntax::read(pattern, syntax::Flags { ignores_case, is_nucleotides, crlf: rules.crlf })?
    } else if rules.ignores_case {
        in_any_case(pattern)
    } else {
        Hir::literal(pattern)
    };
    let mut has_newline = false;
    let hir = rewrite(hir, &mut |leaf| match leaf.kind() {
        HirKind::Literal(bytes) => {
            has_newline |= bytes.0.contains(&b'\n');
            if is_upper_case {
                nucleotides::literal(&bytes.0.to_ascii_uppercase(), spelling)
            } else {
                leaf
            }
        }
        HirKind::Class(class) => {
            let mut class = class.clone();
            if is_upper_case {
                class.case_fold_simple();
                nucleotides::respell_class(&mut class, spelling);
            }
            Hir::class(if scope.within_lines {
                without_line_ends(class, rules.crlf)
            } else {
                class
            })
        }
        _ => leaf,
    });
    if has_newline && index.options().normalization().contains(Normalization::SPACE) {
        let fault = "the index has `normalize=space`, so its text has no line ends; write a space";
        return Err(Error::invalid_pattern(pattern, fault.to_owned()));
    }
    if has_newline && scope.within_lines {
        return Err(Error::NewlineInPattern);
    }
    let look = |is_asked: bool, look| if is_asked { Hir::look(look) } else { Hir::empty() };
    let whole_words = scope.whole_words && rules.is_regex;
    let [line_start, line_end] =
        if rules.crlf { [Look::StartCRLF, Look::EndCRLF] } else { [Look::StartLF, Look::EndLF] };
    Ok(Hir::concat(vec![
        look(rules.starts_with, Look::Start),
        look(rules.line_regexp, line_start),
        look(whole_words, Look::WordStartHalfUnicode),
        hir,
        look(whole_words, Look::WordEndHalfUnicode),
        look(rules.line_regexp, line_end),
        look(rules.ends_with, Look::End),
    ]))
}

fn without_line_ends(mut class: Class, crlf: bool) -> Class {
    let ends = [b'\n', if crlf { b'\r' } else { b'\n' }];
    match &mut class {
        Class::Unicode(it) => it.difference(&ClassUnicode::new(
            ends.map(|it| ClassUnicodeRange::new(it.into(), it.into())),
        )),
        Class::Bytes(it) => {
            it.difference(&ClassBytes::new(ends.map(|it| ClassBytesRange::new(it, it))))
        }
    }
    class
}

/// Applies `change` to each literal, class and assertion, and removes capture groups.
fn rewrite(hir: Hir, change: &mut impl FnMut(Hir) -> Hir) -> Hir {
    if hir.kind().subs().is_empty() {
        return change(hir);
    }
    let mut all = |subs: Vec<Hir>| subs.into_iter().map(|it| rewrite(it, change)).collect();
    match hir.into_kind() {
        HirKind::Concat(subs) => Hir::concat(all(subs)),
        HirKind::Alternation(subs) => Hir::alternation(all(subs)),
        HirKind::Capture(group) => rewrite(*group.sub, change),
        HirKind::Repetition(it) => {
            Hir::repetition(Repetition { sub: Box::new(rewrite(*it.sub, change)), ..it })
        }
        _ => Hir::empty(),
    }
}

/// Whether the expression is a literal or a [small class](SMALL_CLASS).
pub fn is_like_literal(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Literal(_) => true,
        HirKind::Class(Class::Unicode(it)) => {
            it.iter().map(|it| it.len()).sum::<usize>() <= SMALL_CLASS
        }
        HirKind::Class(Class::Bytes(it)) => {
            it.iter().map(|it| it.len()).sum::<usize>() <= SMALL_CLASS
        }
        _ => false,
    }
}

/// An expression that matches at least what `hir` does, and has no Unicode word boundaries.
pub fn without_unicode_words(hir: &Hir) -> Hir {
    rewrite(hir.clone(), &mut |leaf| {
        if leaf.properties().look_set().contains_word_unicode() { Hir::empty() } else { leaf }
    })
}

/// Prefixes of the expression, each of which matches at the start of every match. Each ends with a
/// literal, which makes a backward walk selective; with `with_whole`, the whole expression comes
/// first.
///
/// Unicode word boundaries are left out, because a walk sees only one byte on either side.
pub fn prefixes(hir: &Hir, with_whole: bool) -> Vec<Hir> {
    let loose = without_unicode_words(hir);
    let subs = if let HirKind::Concat(subs) = loose.kind() { &subs[..] } else { &[] };
    let cuts = (1..subs.len())
        .rev()
        .filter(|&it| is_like_literal(&subs[it - 1]) && !is_like_literal(&subs[it]));
    let prefixes = cuts.take(MAX_PREFIXES).map(|cut| Hir::concat(subs[..cut].to_vec()));
    with_whole.then(|| loose.clone()).into_iter().chain(prefixes).collect()
}
