//! From a pattern to the expression that is searched for, and to parts of that.

use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    Repetition,
};

use super::{nucleotides, syntax};
use crate::error::{Error, Result};
use crate::query::Rules;
use crate::query::context::SearchContext;

/// So many first parts are walked.
const MOST_PARTS: usize = 3;
/// A class of at most so many characters is as good as a literal, such as a letter in any case.
const SMALL_CLASS: usize = 4;

/// The pattern's characters in any case. Bytes that are not UTF-8 stand for themselves.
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

pub fn parse(context: &SearchContext, rules: &Rules, pattern: &[u8]) -> Result<Hir> {
    let (is_raised, spelling) = (context.index.ignores_case(), context.lookup.spelling);
    let hir = if rules.is_regex {
        syntax::read(pattern, rules.ignores_case || is_raised, context.index.holds_nucleotides())?
    } else {
        in_any_case(pattern)
    };
    let mut has_newline = false;
    let hir = rewrite(hir, &mut |leaf| match leaf.kind() {
        HirKind::Literal(bytes) => {
            has_newline |= bytes.0.contains(&b'\n');
            if is_raised {
                nucleotides::literal(&bytes.0.to_ascii_uppercase(), spelling)
            } else {
                leaf
            }
        }
        HirKind::Class(class) => {
            let mut class = class.clone();
            if is_raised {
                class.case_fold_simple();
                nucleotides::respell_class(&mut class, spelling);
            }
            Hir::class(if context.scope.within_lines { without_newline(class) } else { class })
        }
        _ => leaf,
    });
    if has_newline && context.scope.within_lines {
        return Err(Error::NewlineInPattern);
    }
    if hir.properties().minimum_len() == Some(0) && context.scope.within_lines {
        let fault = "it also matches the empty string, and lines with only such a match cannot be found; make it need a byte, such as by + for *";
        return Err(Error::invalid_pattern(pattern, fault.into()));
    }
    let look = |is_asked: bool, look| if is_asked { Hir::look(look) } else { Hir::empty() };
    let as_words = context.scope.as_words && rules.is_regex;
    Ok(Hir::concat(vec![
        look(rules.starts_with, Look::Start),
        look(as_words, Look::WordStartHalfUnicode),
        hir,
        look(as_words, Look::WordEndHalfUnicode),
        look(rules.ends_with, Look::End),
    ]))
}

fn without_newline(mut class: Class) -> Class {
    match &mut class {
        Class::Unicode(it) => {
            it.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')]))
        }
        Class::Bytes(it) => it.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')])),
    }
    class
}

/// Changes each literal, class and assertion, and takes groups apart.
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

/// Expressions that match wherever this one does: up to the end of a literal, or if `with_whole`, also
/// all of it. They leave out the boundaries of Unicode words, which one byte cannot decide.
pub fn first_parts(hir: &Hir, with_whole: bool) -> Vec<Hir> {
    let loose = rewrite(hir.clone(), &mut |leaf| {
        if leaf.properties().look_set().contains_word_unicode() { Hir::empty() } else { leaf }
    });
    let subs = if let HirKind::Concat(subs) = loose.kind() { &subs[..] } else { &[] };
    let cuts = (1..subs.len())
        .rev()
        .filter(|&it| is_like_literal(&subs[it - 1]) && !is_like_literal(&subs[it]));
    let parts = cuts.take(MOST_PARTS).map(|cut| Hir::concat(subs[..cut].to_vec()));
    with_whole.then(|| loose.clone()).into_iter().chain(parts).collect()
}
