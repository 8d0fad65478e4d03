//! A mapped index whose pages come from the disk gives the same answers, from many threads.
#![cfg(unix)]

use fastrand::Rng;

use super::{build, texts};
use crate::store::Pager;
use crate::{Index, Kind, Options};

fn mapped(index: &Index, folder: &tempfile::TempDir) -> Index {
    index.save(folder.path().join("i")).unwrap();
    Index::open(folder.path().join("i")).unwrap()
}

fn pager(index: &Index) -> &Pager {
    index.segments.first().file.pager().unwrap()
}

#[test]
fn every_kind_answers_as_it_does_from_memory() {
    let (random, folder) = (&mut Rng::with_seed(54), tempfile::tempdir().unwrap());
    let documents = [texts::prose(90_000, random), vec![], texts::prose(50_000, random)];
    let patterns: Vec<_> = documents[0].chunks(14).take(400).chain([&b"ea"[..], b"#"]).collect();
    let answers = |index: &Index| {
        let hits = index.locate_many(&patterns).unwrap().map(Result::unwrap);
        let mut hits: Vec<_> = hits.map(|it| (it.pattern, it.document, it.offset)).collect();
        hits.sort_unstable();
        let lines = index.locate("et").unwrap().lines().unwrap().map(Result::unwrap);
        let text = index.extract(2, 5..9000).unwrap();
        (index.count_many(&patterns).unwrap(), hits, lines.collect::<Vec<_>>(), text)
    };
    let options = |kind| Options::new().with_kind(kind).with_sample_rate(8);
    let expected = answers(&build(&documents, &options(Kind::Fast)));
    assert!(expected.2.len() > 10 && expected.3 == documents[2][5..9000]);
    for &kind in Kind::ALL {
        let index = mapped(&build(&documents, &options(kind)), &folder);
        assert!(answers(&index) == expected, "{kind} with a trial part");
        pager(&index).pretend_cold();
        assert!(answers(&index) == expected, "{kind} when cold");
    }
}

#[test]
fn read_ahead_is_on_only_for_passes_in_order_and_for_dear_queries() {
    let (text, folder) =
        (texts::prose(200_000, &mut Rng::with_seed(55)), tempfile::tempdir().unwrap());
    let index = mapped(&Index::build(&text, Options::new()).unwrap(), &folder);
    index.verify().unwrap();
    assert!(!pager(&index).is_reading_ahead());
    let pass = pager(&index).read_ahead();
    assert!(pager(&index).is_reading_ahead());
    drop(pass);
    pager(&index).pretend_cold();
    assert_eq!(index.extract(0, ..5000).unwrap(), text[..5000]);
    assert!(pager(&index).is_reading_ahead());
}
