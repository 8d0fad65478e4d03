//! Merging and appending give the same file as one build of all the documents.

use std::path::Path;

use fastrand::Rng;

use super::{build, builder_of, open_bytes, runner, texts};
use crate::store::reseal_all;
use crate::system::cpu::Cpu;
use crate::{Builder, Error, Index, Kind, Options};

/// Cuts the documents into parts, joins the parts, and compares the result with one build. A part
/// whose bit in `as_text` is set is added as text, and any other as an index.
fn check(documents: &[Vec<u8>], cuts: &[usize], as_text: u8, options: &Options, on_disk: bool) {
    let mut builder = Builder::new(options.clone()).unwrap().with_threads(1 + cuts.len() % 3);
    builder.block_memory = on_disk.then_some(4000 + documents.concat().len());
    let mut ends: Vec<_> = cuts.iter().map(|it| it % (documents.len() + 1)).collect();
    ends.extend([0, documents.len()]);
    ends.sort_unstable();
    for (part, ends) in ends.windows(2).enumerate() {
        if as_text >> part & 1 == 1 {
            (ends[0]..ends[1]).for_each(|it| builder.add(it.to_string(), &documents[it]).unwrap());
        } else {
            let index = builder_of(&documents[ends[0]..ends[1]], ends[0], options).build().unwrap();
            builder.add_index(&index).unwrap();
        }
    }
    let is_same = **builder.build().unwrap().image() == **build(documents, options).image();
    assert!(is_same, "{options:?} cut at {ends:?}");
}

#[test]
fn random_parts_give_the_same_file() {
    let rates = (1..40u64, proptest::option::of(1..40u64), 0..8);
    let cuts = proptest::collection::vec(0..99usize, 0..4);
    let cases = (texts::collections(), 0..2usize, rates, cuts, 0..16u8, 0..4);
    let outcome = runner().run(&cases, |(documents, kind, rates, cuts, as_text, storage)| {
        let options =
            Options::new().with_kind([Kind::Fast, Kind::Small][kind]).with_sample_rate(rates.0);
        let options = options.with_parameter("extract_rate", rates.1.unwrap_or(rates.0));
        check(&documents, &cuts, as_text, &options.with_count_only(rates.2 == 0), storage == 0);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn hard_collections_are_merged_with_one_another_and_with_themselves() {
    let all = texts::hard_collections();
    for (number, first) in all.iter().enumerate() {
        let options = Options::new().with_kind([Kind::Fast, Kind::Small][number % 2]);
        for second in [first, &all[(7 * number + 3) % all.len()]] {
            check(&[&first[..], second].concat(), &[first.len()], 0, &options, number % 3 == 0);
        }
    }
}

#[test]
fn every_kind_is_merged() {
    let random = &mut Rng::with_seed(32);
    let documents = [900, 0, 5, 3000, 0].map(|len| texts::prose(len, random));
    for &kind in Kind::ALL {
        check(&documents, &[2, 4], 0b010, &Options::new().with_kind(kind), false);
    }
}

#[test]
fn lines_case_and_sources_are_joined() {
    let texts = ["ACgt\nac", "gtN\n", "", "acgT\nA", "Nn"];
    for kind in [Kind::Fast, Kind::Csa] {
        let builder_with = |own: std::ops::Range<usize>, keeps_lines: bool| {
            let mut builder = Builder::new(Options::new().with_kind(kind)).unwrap();
            builder.ignore_case().unwrap();
            if keeps_lines {
                builder.keep_lines();
            }
            for number in own {
                builder.add(format!("a:{}", number + 1), texts[number]).unwrap();
                builder.describe(number as u64 % 2, texts[number]).unwrap();
            }
            builder
        };
        for cut in 0..=texts.len() {
            let mut joined = builder_with(0..0, false);
            joined.add_index(&builder_with(0..cut, cut % 2 == 0).build().unwrap()).unwrap();
            joined.add_index(&builder_with(cut..5, cut % 2 == 1).build().unwrap()).unwrap();
            assert!(
                **joined.build().unwrap().image()
                    == **builder_with(0..5, true).build().unwrap().image()
            );
        }
    }
}

#[test]
fn what_cannot_be_merged_is_refused_with_the_reason() {
    let of = |options: Options, ignores_case: bool| {
        let mut builder = builder_of(&[b"text".to_vec()], 0, &options);
        if ignores_case {
            builder.ignore_case().unwrap();
        }
        builder.build().unwrap()
    };
    let (plain, counting) =
        (Options::new(), Options::new().with_kind(Kind::Ssa).with_count_only(true));
    for (first, second, reason) in [
        (of(plain.clone(), false), of(plain.clone(), true), "it holds FASTA"),
        (of(plain.clone(), true), of(plain.clone(), false), "and it holds other text"),
        (
            of(plain.clone(), false),
            of(plain.clone().with_kind(Kind::Small), false),
            "kind small, and",
        ),
        (
            of(plain.clone(), false),
            of(plain.clone().with_sample_rate(7), false),
            "sample rate 7, and",
        ),
        (
            of(plain.clone(), false),
            of(plain.clone().with_count_only(true), false),
            "`count_only`, and",
        ),
        (of(counting.clone(), false), of(counting, false), "through its text"),
    ] {
        let mut builder = Builder::new(first.options().clone()).unwrap();
        let message = builder
            .add_index(&first)
            .and_then(|()| builder.add_index(&second))
            .unwrap_err()
            .to_string();
        assert!(message.contains(reason), "{message}");
    }
    let mut builder = Builder::new(plain.clone()).unwrap();
    builder.add_index(&of(plain, false)).unwrap();
    assert!(matches!(builder.ignore_case(), Err(Error::CannotMerge { .. })));
}

#[test]
fn damage_is_not_passed_on_and_a_forgery_does_no_harm() {
    let random = &mut Rng::with_seed(33);
    let documents = [9000, 0, 700].map(|len| texts::prose(len, random));
    for kind in [Kind::Fast, Kind::Small] {
        let options =
            Options::new().with_kind(kind).with_sample_rate(8).with_parameter("extract_rate", 12);
        let mut builder = builder_of(&documents, 0, &options);
        builder.keep_lines();
        builder.ignore_case().unwrap();
        let (index, mut start) = (builder.build().unwrap(), 0);
        let append = |old: &Index, len| {
            let mut builder = Builder::new(options.clone())?;
            builder.add_index(old)?;
            builder.add("", b"eta o".repeat(len))?;
            builder.build()
        };
        for part in index.parts() {
            let own = start..start + part.bytes as usize;
            for round in (0..12).filter(|_| start > 0 && part.bytes > 0) {
                let mut file = index.image().to_vec();
                match round {
                    0 => file[own.clone()].iter_mut().for_each(|it| *it = !*it),
                    _ => {
                        file[start + random.usize(..own.len() / (1 + round % 2 * 7))] ^=
                            1 << random.u8(..8)
                    }
                }
                let open = |file: &[u8]| open_bytes(file, Cpu::select()?);
                assert!(matches!(
                    open(&file).and_then(|it| append(&it, 1)),
                    Err(Error::Damaged { .. })
                ));
                reseal_all(&mut file);
                let _ =
                    open(&file).and_then(|it| append(&it, if round % 4 == 3 { 3000 } else { 9 }));
            }
            start = own.end;
        }
    }
}

fn append_from_eight_threads(path: &Path) {
    std::thread::scope(|scope| {
        for number in 0..8 {
            scope.spawn(move || {
                let mut builder = Builder::open(path, Ok).unwrap();
                builder.add("", format!("new{number}")).unwrap();
                builder.build_to(path).unwrap();
            });
        }
    });
}

/// With no reader, this must work even on a system that cannot replace an open file.
#[test]
fn appends_at_once_lose_nothing_and_leave_no_other_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("i");
    Index::build("old", Options::new()).unwrap().save(path).unwrap();
    append_from_eight_threads(path);
    assert_eq!(Index::open(path).unwrap().count_many(&["old", "new"]).unwrap(), [1, 8]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn appends_at_once_lose_nothing_while_a_reader_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("i");
    Index::build("old", Options::new()).unwrap().save(path).unwrap();
    let reader = Index::open(path).unwrap();
    append_from_eight_threads(path);
    let counts = |index: &Index| index.count_many(&["old", "new"]).unwrap();
    assert_eq!((counts(&reader), counts(&Index::open(path).unwrap())), (vec![1, 0], vec![1, 8]));

    // A plain save waits for the append's lock too, so it overwrites the append.
    let mut slow = Builder::open(path, Ok).unwrap();
    slow.add("", "new").unwrap();
    let appended = Index::open(path).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| appended.save(path).unwrap());
        slow.build_to(path).unwrap();
    });

    let mut late = Builder::new(Options::new()).unwrap();
    late.add_index(&reader).unwrap();
    assert!(late.build_to(path).unwrap_err().to_string().contains("replaced it meanwhile"));
    assert_eq!(counts(&Index::open(path).unwrap()), [1, 8]);
}
