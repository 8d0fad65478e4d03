//! Parses a regular expression, and refuses one that is malformed or too large.

use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::Hir;
use regex_syntax::hir::translate::TranslatorBuilder;

use super::nucleotides;
use crate::error::{Error, Result};
use crate::limits;

/// How an expression is read.
#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub ignores_case: bool,
    pub is_nucleotides: bool,
    pub crlf: bool,
}

pub fn matches_empty(pattern: &[u8]) -> Result<bool> {
    Ok(read(pattern, Flags::default())?.properties().minimum_len() == Some(0))
}

/// Whether a pattern has a capital letter. In an expression, those of escapes such as `\W` do not count.
pub fn has_upper_case(pattern: &[u8], is_regex: bool) -> bool {
    let text = String::from_utf8_lossy(pattern);
    let is_parsed = is_regex && pattern.len() <= limits::EXPRESSION_BYTES;
    match is_parsed.then(|| ast::parse::Parser::new().parse(&text).ok()) {
        Some(Some(tree)) => ast::visit(&tree, CapitalFinder).is_err(),
        _ => text.chars().any(char::is_uppercase),
    }
}

/// Ends its visit with an error at the first capital letter that stands for itself.
struct CapitalFinder;

impl ast::Visitor for CapitalFinder {
    type Output = ();
    type Err = ();

    fn finish(self) -> Result<(), ()> {
        Ok(())
    }

    fn visit_pre(&mut self, node: &Ast) -> Result<(), ()> {
        if matches!(node, Ast::Literal(it) if it.c.is_uppercase()) { Err(()) } else { Ok(()) }
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), ()> {
        match item {
            ClassSetItem::Literal(it) if it.c.is_uppercase() => Err(()),
            ClassSetItem::Range(it) if it.start.c.is_uppercase() || it.end.c.is_uppercase() => {
                Err(())
            }
            _ => Ok(()),
        }
    }
}

/// Refuses an expression that does not parse, or that matches only the empty string.
pub fn check(pattern: &[u8]) -> Result<()> {
    match read(pattern, Flags::default())?.properties().maximum_len() {
        Some(0) => Err(Error::invalid_pattern(
            pattern,
            "it matches only the empty string, and a hit has at least one byte".into(),
        )),
        _ => Ok(()),
    }
}

/// Refuses a pattern that is too long to compile. `option` names the option that makes it a regular
/// expression.
pub fn check_length(pattern: &[u8], option: &str) -> Result<()> {
    if pattern.len() <= limits::EXPRESSION_BYTES {
        return Ok(());
    }
    let most = limits::EXPRESSION_BYTES >> 10;
    let reason = format!("it has over {most} KiB; split it into several, or leave out {option}");
    Err(Error::invalid_pattern(pattern, reason))
}

/// Parses an expression that may match any bytes, with `^` and `$` at lines.
pub fn read(pattern: &[u8], Flags { ignores_case, is_nucleotides, crlf }: Flags) -> Result<Hir> {
    check_length(pattern, "`regex`")?;
    let refusal = |reason| Error::invalid_pattern(pattern, reason);
    let malformed = |span: &ast::Span, cause: &dyn std::fmt::Display| {
        let at = span.start.offset;
        refusal(format!(
            "at byte {at}, {cause}; mend it, or leave out `regex` to search for it as it is"
        ))
    };
    let text = str::from_utf8(pattern).map_err(|it| {
        refusal(format!("byte {} is not UTF-8; write such a byte as (?-u:\\xff)", it.valid_up_to()))
    })?;
    let mut tree =
        ast::parse::Parser::new().parse(text).map_err(|it| malformed(it.span(), it.kind()))?;
    if ast::visit(&tree, ClassCounter(0)).is_ok_and(|classes| classes > limits::CLASSES) {
        let most = limits::CLASSES;
        return Err(refusal(format!("it has over {most} classes; split it into several")));
    }
    if is_nucleotides {
        nucleotides::join_in_brackets(&mut tree);
    }
    let mut translator = TranslatorBuilder::new();
    translator.utf8(false).multi_line(true).crlf(crlf).case_insensitive(ignores_case);
    translator.build().translate(text, &tree).map_err(|it| malformed(it.span(), it.kind()))
}

/// Counts an expression's character classes before translation, which can take kilobytes for each.
struct ClassCounter(usize);

impl ast::Visitor for ClassCounter {
    type Output = usize;
    type Err = ();

    fn finish(self) -> Result<usize, ()> {
        Ok(self.0)
    }

    fn visit_pre(&mut self, node: &Ast) -> Result<(), ()> {
        use Ast::{ClassBracketed, ClassPerl, ClassUnicode, Dot};
        self.0 += usize::from(matches!(
            node,
            Dot(_) | ClassUnicode(_) | ClassPerl(_) | ClassBracketed(_)
        ));
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), ()> {
        use ClassSetItem::{Bracketed, Perl, Unicode};
        self.0 += usize::from(matches!(item, Unicode(_) | Perl(_) | Bracketed(_)));
        Ok(())
    }

    fn visit_class_set_binary_op_pre(&mut self, _: &ast::ClassSetBinaryOp) -> Result<(), ()> {
        self.0 += 1;
        Ok(())
    }
}
