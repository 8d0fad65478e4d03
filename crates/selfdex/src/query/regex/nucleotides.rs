//! Makes a regular expression take T and U as one letter.

use regex_syntax::ast::{self, Ast, ClassSet, ClassSetItem, ClassSetRange, ClassSetUnion};
use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir};

use crate::index::Spelling;

/// Adds both T and U to each item of a bracketed class that has either. This must precede negation
/// and subtraction, or `[^T]` would match U and thereby T.
pub fn join_in_brackets(tree: &mut Ast) {
    match tree {
        Ast::ClassBracketed(class) => join_in_set(&mut class.kind),
        Ast::Repetition(it) => join_in_brackets(&mut it.ast),
        Ast::Group(it) => join_in_brackets(&mut it.ast),
        Ast::Alternation(it) => it.asts.iter_mut().for_each(join_in_brackets),
        Ast::Concat(it) => it.asts.iter_mut().for_each(join_in_brackets),
        _ => {}
    }
}

fn join_in_set(set: &mut ClassSet) {
    match set {
        ClassSet::Item(item) => join_in_item(item),
        ClassSet::BinaryOp(it) => {
            [&mut it.lhs, &mut it.rhs].into_iter().for_each(|it| join_in_set(it))
        }
    }
}

fn join_in_item(item: &mut ClassSetItem) {
    let held = match item {
        ClassSetItem::Literal(it) => it.c..=it.c,
        ClassSetItem::Range(it) => it.start.c..=it.end.c,
        ClassSetItem::Bracketed(it) => return join_in_set(&mut it.kind),
        ClassSetItem::Union(it) => return it.items.iter_mut().for_each(join_in_item),
        // A named class has both letters or neither.
        _ => return,
    };
    for pair in [['T', 'U'], ['t', 'u']] {
        if pair.iter().any(|it| held.contains(it)) {
            let span = *item.span();
            let [start, end] =
                pair.map(|c| ast::Literal { span, kind: ast::LiteralKind::Verbatim, c });
            let items = vec![item.clone(), ClassSetItem::Range(ClassSetRange { span, start, end })];
            *item = ClassSetItem::Union(ClassSetUnion { span, items });
        }
    }
}

/// The expression for an upper-case literal, with T and U spelled as the segment stores them.
pub fn literal(bytes: &[u8], spelling: Spelling) -> Hir {
    if spelling == Spelling::Distinct {
        return Hir::literal(bytes);
    }
    let stored = |&byte: &u8| {
        let bytes = spelling.stored_bytes(spelling.respell(byte));
        Hir::class(Class::Bytes(ClassBytes::new(bytes.map(|it| ClassBytesRange::new(it, it)))))
    };
    Hir::concat(bytes.iter().map(stored).collect())
}

/// Rewrites T and U in a case-folded class as the segment stores them. Leaving out a letter that
/// the segment lacks keeps the sets of literals small.
pub fn respell_class(class: &mut Class, spelling: Spelling) {
    if spelling == Spelling::Distinct {
        return;
    }
    let both =
        ClassBytes::new([ClassBytesRange::new(b'T', b'U'), ClassBytesRange::new(b't', b'u')]);
    let stored = spelling.stored_bytes(spelling.respell(b'T'));
    match class {
        Class::Bytes(class) if class.iter().any(|it| it.start() <= b'U' && b'T' <= it.end()) => {
            class.difference(&both);
            stored.for_each(|it| class.push(ClassBytesRange::new(it, it)));
        }
        Class::Unicode(class) if class.iter().any(|it| it.start() <= 'U' && 'T' <= it.end()) => {
            let range = |start: u8, end: u8| ClassUnicodeRange::new(start.into(), end.into());
            class.difference(&ClassUnicode::new(both.iter().map(|it| range(it.start(), it.end()))));
            stored.for_each(|it| class.push(range(it, it)));
        }
        _ => {}
    }
}
