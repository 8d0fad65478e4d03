//! A build in external memory gives the same file as a build in memory, and fails cleanly.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use super::{build, builder_of, runner, texts};
use crate::{Builder, Error, Kind, Options, Stage};

const KINDS: [Kind; 5] = [Kind::Fast, Kind::Small, Kind::Ssa, Kind::Rlfm, Kind::Repetitive];

/// Checks that a build with `block_memory` bytes for each block gives the usual file.
fn check(documents: &[Vec<u8>], options: &Options, block_memory: usize, threads: usize) {
    let mut builder = builder_of(documents, 0, options).with_threads(threads);
    builder.block_memory = Some(block_memory);
    let is_same = **builder.build().unwrap().image() == **build(documents, options).image();
    assert!(is_same, "{options:?} in blocks of {block_memory} bytes");
}

#[test]
fn random_collections_give_the_same_file() {
    let rates = (1..40u64, proptest::option::of(1..40u64), 0..8);
    let cases = (texts::collections(), 0..KINDS.len(), rates, 2..20usize, 1..4usize);
    let outcome = runner().run(&cases, |(documents, kind, rates, blocks, threads)| {
        let options = Options::new().with_kind(KINDS[kind]).with_sample_rate(rates.0);
        let options = options.with_parameter("extract_rate", rates.1.unwrap_or(rates.0));
        let memory = 7 * documents.iter().map(|it| it.len() + 4).sum::<usize>() / blocks;
        check(&documents, &options.with_count_only(rates.2 == 0), memory, threads);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn hard_collections_give_the_same_file() {
    for (number, documents) in texts::hard_collections().into_iter().enumerate() {
        let rows: usize = documents.iter().map(|it| it.len() + 4).sum();
        for (kind, blocks) in [(KINDS[number % KINDS.len()], 5), (Kind::Fast, 2), (Kind::Small, 1)]
        {
            check(&documents, &Options::new().with_kind(kind), 8 * rows / blocks, 2);
        }
    }
}

/// Short texts with long repeats, at many block sizes. Most comparisons run past a block's end.
#[test]
fn repeats_are_cut_anywhere() {
    let fibonacci =
        (0..9).fold((b"b".to_vec(), b"a".to_vec()), |(a, b), _| (b.clone(), [b, a].concat())).1;
    for text in [fibonacci, vec![b'a'; 70], b"aab".repeat(30), b"ba".repeat(40)] {
        for slots in (5..60).step_by(3) {
            let options = Options::new().with_sample_rate(3);
            check(std::slice::from_ref(&text), &options, slots * 13 / 2, 1);
            check(&[text.clone(), text[1..].to_vec(), text.clone()], &options, slots * 13, 1);
        }
    }
}

#[test]
fn a_gap_may_hold_more_rows_than_its_counter_counts() {
    let mut documents = vec![vec![]; 70_000];
    documents[0] = [vec![b'b'; 50_000], vec![b'a'; 200_000]].concat();
    check(&documents, &Options::new(), 700_000, 2);
}

/// A builder with this budget that holds 600 reads, with lines, sources and mixed case.
fn of_genome(memory: u64) -> Builder {
    let random = &mut Rng::with_seed(31);
    let mut builder = Builder::new(Options::new()).unwrap().with_memory(memory).unwrap();
    builder.keep_lines();
    for number in 0..600 {
        builder
            .add(format!("read{number}"), texts::random_of(b"ACGTACGTacg\n", 1000, random))
            .unwrap();
        builder.describe(1, "a file").unwrap();
        builder.ignore_case().unwrap();
    }
    builder
}

#[test]
fn the_least_budget_that_an_error_names_is_enough_and_changes_no_byte() {
    let Err(Error::MemoryTooSmall { memory: 1000, needed: least, input_bytes: None, .. }) =
        of_genome(1000).build()
    else {
        panic!("a budget of 1000 bytes is too small");
    };
    assert!(matches!(of_genome(least - 1).build(), Err(Error::MemoryTooSmall { .. })));
    let (folder, stages) = (tempfile::tempdir().unwrap(), Arc::new(Mutex::new(Vec::new())));
    let seen = stages.clone();
    let builder = of_genome(least).on_stage(move |stage| seen.lock().unwrap().push(stage));
    let index = builder.with_temp_dir(&folder).build_to(folder.path().join("i")).unwrap();
    assert!(**index.image() == **of_genome(0).build().unwrap().image());
    assert!(matches!(stages.lock().unwrap()[0], Stage::Block { number: 1, count: 2..=33 }));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn other_kinds_refuse_a_budget() {
    for &kind in Kind::ALL {
        let builder = || Builder::new(Options::new().with_kind(kind)).unwrap();
        assert_eq!(builder().with_memory(1 << 30).is_ok(), KINDS.contains(&kind));
        assert!(builder().with_memory(0).is_ok());
    }
}

#[test]
fn a_failed_addition_ends_the_builder() {
    let builder = Builder::new(Options::new()).unwrap().with_memory(1).unwrap();
    let mut builder = builder.with_temp_dir("/no/such/folder");
    let message = builder.add("", vec![0; 100_000]).unwrap_err().to_string();
    assert!(message.contains("/no/such/folder") && message.contains("`temp_dir`"), "{message}");
    assert!(builder.build().unwrap_err().to_string().contains("an earlier call"));
}

#[test]
fn a_build_that_is_stopped_at_any_stage_leaves_the_old_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("i");
    std::fs::write(&path, "old").unwrap();
    for last in [Stage::Sorting, Stage::Encoding, Stage::Writing] {
        let flag = Arc::new(AtomicBool::new(false));
        let asked = flag.clone();
        let builder = of_genome(0).stop_when(move || asked.load(Relaxed));
        let builder = builder.on_stage(move |stage| flag.store(stage == last, Relaxed));
        assert!(matches!(builder.build_to(&path), Err(Error::Stopped)));
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
