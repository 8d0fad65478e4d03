//! Compares any regular expression's hits, on any kind, with those of regex-automata's PikeVM.

use regex_automata::nfa::thompson::{self, pikevm::PikeVM};
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, MatchKind};
use selfdex::Error;

use crate::drawing::{Draw, builder_of};

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let (expression, ignores_case, options) = (draw.bytes(30), draw.flag(), draw.options());
    let documents = draw.documents();
    let index = builder_of(&documents, &options).build().unwrap();
    let search = index.search().regex(true).ignore_case(ignores_case).budget(1 << 20);
    let hits = match search.locate(expression).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Err(Error::InvalidPattern { .. } | Error::EmptyPattern | Error::OverBudget { .. }) => {
            return;
        }
        hits => hits.unwrap(),
    };
    assert_eq!(search.budget(u64::MAX).count(expression).unwrap(), hits.len() as u64);

    let syntax = syntax::Config::new().utf8(false).multi_line(true).case_insensitive(ignores_case);
    let built = PikeVM::builder()
        .configure(PikeVM::config().match_kind(MatchKind::All))
        .syntax(syntax)
        .thompson(thompson::Config::new().utf8(false).nfa_size_limit(Some(1 << 18)))
        .build(str::from_utf8(expression).unwrap());
    // An NFA over the size limit would take the PikeVM too long.
    let Ok(engine) = built else { return };
    let (mut cache, mut expected) = (engine.create_cache(), Vec::new());
    for (number, text) in (0..).zip(&documents) {
        let mut end_from = |text: &[u8], start: usize| {
            let input = Input::new(text).range(start..).anchored(Anchored::Yes);
            engine.find(&mut cache, input).map(|it| it.end()).filter(|&end| end > start)
        };
        let mut ends: Vec<_> = (0..text.len()).map(|start| end_from(text, start)).collect();
        // `^` also matches after a byte-order mark, unless that would only repeat a hit at the mark itself.
        if let Some(rest @ [_, ..]) = text.strip_prefix("\u{feff}".as_bytes())
            && (ends[0].is_none() || ends[3].is_some())
        {
            ends[3] = end_from(rest, 0).map(|end| 3 + end);
        }
        expected
            .extend((0..).zip(ends).filter_map(|(start, end)| Some((number, start, end? as u64))));
    }
    let hits: Vec<_> =
        hits.iter().map(|it| (it.document, it.offset, it.offset + it.length)).collect();
    assert_eq!(hits, expected, "{}", expression.escape_ascii());
}
