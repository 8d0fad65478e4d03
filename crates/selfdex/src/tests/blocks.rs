//! A build that sorts blocks on several threads gives the same file as one sort.

use super::{build, build_as, runner, texts};
use crate::alphabet::Alphabet;
use crate::bwt::{BlockPlan, Job, MemoryAllowance, SamplingPlan};
use crate::{Kind, Options};

const KINDS: [Kind; 5] = [Kind::Fast, Kind::Small, Kind::Ssa, Kind::Rlfm, Kind::Csa];

fn in_blocks(threads: usize) -> Job<'static> {
    Job { min_block_rows: 1, ..Job::new(threads, &drop) }
}

fn check(documents: &[Vec<u8>], options: &Options, job: Job) {
    let is_same =
        **build_as(documents, options, job).image() == **build(documents, options).image();
    assert!(is_same, "{options:?} on {} threads", job.threads);
}

#[test]
fn random_collections_give_the_same_file() {
    let rates = (1..40u64, proptest::option::of(1..40u64), 0..8);
    let cases = (texts::collections(), 0..KINDS.len(), rates, 2..10usize);
    let outcome = runner().run(&cases, |(documents, kind, rates, threads)| {
        let options = Options::new().with_kind(KINDS[kind]).with_sample_rate(rates.0);
        let options = options.with_parameter("extract_rate", rates.1.unwrap_or(rates.0));
        check(&documents, &options.with_count_only(rates.2 == 0), in_blocks(threads));
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn hard_collections_give_the_same_file() {
    for (number, documents) in texts::hard_collections().into_iter().enumerate() {
        check(&documents, &Options::new(), in_blocks(2));
        check(&documents, &Options::new().with_kind(KINDS[number % 5]), in_blocks(5));
    }
}

/// Short texts with long repeats, in many numbers of blocks. Most comparisons run past a block's end.
#[test]
fn repeats_are_cut_anywhere() {
    let fibonacci =
        (0..11).fold((b"b".to_vec(), b"a".to_vec()), |(a, b), _| (b.clone(), [b, a].concat())).1;
    let options = Options::new().with_kind(Kind::Ssa).with_sample_rate(3);
    for text in [fibonacci, vec![b'a'; 600], b"aab".repeat(90), b"ba".repeat(40), b"aaaab".to_vec()]
    {
        for threads in 2..12 {
            check(std::slice::from_ref(&text), &options, in_blocks(threads));
            check(&[text.clone(), text[1..].to_vec(), text.clone()], &options, in_blocks(threads));
        }
    }
}

/// Letters outgrow 8 bits, and the last symbol's low byte is the separator's.
#[test]
fn the_largest_alphabets_are_cut_anywhere() {
    let random = &mut fastrand::Rng::with_seed(52);
    for distinct in 252..=256 {
        let bytes = &texts::every_byte()[256 - distinct..];
        let text = [bytes, &texts::random_of(&[bytes[0], 254, 255, 255], 300, random)].concat();
        for threads in 2..6 {
            check(&[text.repeat(2)], &Options::new(), in_blocks(threads));
            check(&[text.clone(), vec![], text.clone()], &Options::new(), in_blocks(threads));
        }
    }
}

#[test]
fn a_text_is_sorted_at_once_where_only_that_fits_the_memory() {
    let text = texts::every_byte().repeat(100);
    let job = Job { allowance: MemoryAllowance::new(text.len() * 6, ""), ..in_blocks(2) };
    check(&[text], &Options::new(), job);
}

#[test]
fn a_long_text_is_sorted_in_blocks_of_narrow_entries_even_on_one_thread() {
    let text = texts::prose(50_000, &mut fastrand::Rng::with_seed(53));
    let job = Job { narrow_rows: 20_000, ..Job::new(1, &drop) };
    let plan =
        |job| BlockPlan::of(&[0, 50_000], &Alphabet::of(&text, 1), &SamplingPlan::default(), job);
    assert!(plan(job).is_some() && plan(Job::new(8, &drop)).is_none());
    check(&[text], &Options::new(), job);
}
