//! Input that is just within a limit works, and input past it is refused.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::limits::{CLASSES, EXPRESSION_BYTES, NAME_BYTES, PATTERN_BYTES};
use crate::{Builder, Error, Index, Options};

#[test]
fn a_name_has_a_limit_and_its_refusal_spares_the_builder() {
    let mut builder = Builder::new(Options::new()).unwrap();
    let refused = builder.add(vec![b'n'; NAME_BYTES + 1], "text");
    assert!(matches!(refused, Err(Error::NameTooLong { .. })));
    builder.add(vec![b'n'; NAME_BYTES], "text").unwrap();
    assert_eq!(builder.build().unwrap().document(0).unwrap().name.len(), NAME_BYTES);
}

#[test]
fn patterns_and_expressions_have_limits() {
    let (index, long) = (Index::build("abc", Options::new()).unwrap(), vec![0; PATTERN_BYTES + 1]);
    assert_eq!(index.count(&long[1..]).unwrap(), 0);
    let (regex, any_case) = (index.search().regex(true), index.search().ignore_case(true));
    assert_eq!(any_case.count(&long[..EXPRESSION_BYTES]).unwrap(), 0);
    assert_eq!(regex.count("[ab]".repeat(CLASSES)).unwrap(), 0);
    for (refused, reason) in [
        (index.count(&long), "over 256 MiB"),
        (index.search().mismatches(1).count(&long), "over 256 MiB"),
        (index.longest(&long).map(|_| 0), "over 256 MiB"),
        (
            any_case.count(&long[..=EXPRESSION_BYTES]),
            "over 256 KiB; split it into several, or leave out `ignore_case`",
        ),
        (regex.count(&long[..=EXPRESSION_BYTES]), "over 256 KiB"),
        (regex.count(r"\w".repeat(CLASSES + 1)), "over 2000 classes"),
        (regex.count(format!("[{}]", r"\pL".repeat(CLASSES))), "over 2000 classes"),
        (regex.count("(".repeat(300) + "a" + &")".repeat(300)), "nested"),
        (regex.count("((a{1000}){1000}){1000}"), "MiB"),
    ] {
        let message = refused.unwrap_err().to_string();
        assert!(message.contains(reason) && message.len() < 500, "{message}");
    }
}

#[test]
fn an_endless_input_is_refused_once_it_outgrows_the_budget() {
    for (name, piece) in [(None, vec![0; 1 << 16]), (Some("empty"), vec![])] {
        let mut builder = Builder::new(Options::new()).unwrap().with_memory(25 << 20).unwrap();
        let mut add = |_| match name {
            Some(name) => builder.add(name, &piece),
            None => builder.extend(&piece),
        };
        let refusal = (0..if name.is_some() { 1 << 22 } else { 1 << 10 }).try_for_each(&mut add);
        assert!(matches!(refusal, Err(Error::MemoryTooSmall { input_bytes: Some(_), .. })));
    }
}

#[test]
fn a_query_ends_when_it_is_told_to() {
    let flag = Arc::new(AtomicBool::new(false));
    let (index, asked) = (Index::build([b'a'; 100_000], Options::new()).unwrap(), flag.clone());
    let index = index.stop_when(move || asked.load(Relaxed));
    let mut hits = index.locate("a").unwrap();
    assert!(hits.next().unwrap().is_ok());
    flag.store(true, Relaxed);
    for ended in [
        hits.last().unwrap().map(drop),
        index.count_many(&["a"]).map(drop),
        index.extract(0, ..).map(drop),
        index.search().regex(true).count("a+").map(drop),
        index.verify(),
    ] {
        assert!(matches!(ended, Err(Error::Stopped)));
    }
}
