//! A build is refused if it cannot fit the free memory, and admitted if it can.

use crate::system::machine::FreeMemory;
use crate::{Builder, Error, Index, Kind, Options, Result};

const LEN: usize = 1 << 20;

/// A control group that gives a budget of `bytes`, once the budget's margin of 1/16 is taken off.
fn in_group(bytes: usize) -> FreeMemory {
    FreeMemory { in_groups: bytes / 15 * 16, ..FreeMemory::UNLIMITED }
}

fn build(mut builder: Builder, text: &[u8]) -> Result<Index> {
    builder.add("", text)?;
    builder.build()
}

fn random_bytes() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(40);
    (0..LEN).map(|_| random.u8(..)).collect()
}

/// The bounds are multiples of the text's size, on top of the program's own 16 MiB. Each
/// `too_little` is below the kind's measured peak.
#[test]
fn each_kind_is_admitted_from_its_peak_on() {
    let (random, same) = (random_bytes(), vec![b'a'; LEN]);
    let of = |kind| Options::new().with_kind(kind);
    let dense = of(Kind::Fm).with_parameter("bucket", 8).with_parameter("superbucket", 1);
    for (options, text, too_little, enough) in [
        (of(Kind::Af), &random, 9, 11),
        (of(Kind::Af), &same, 25, 27),
        (of(Kind::Sa), &random, 6, 7),
        (of(Kind::SaPacked), &random, 7, 8),
        (of(Kind::Lz), &random, 15, 21),
        (of(Kind::Lz), &same, 1, 2),
        (of(Kind::Fm), &same, 7, 9),
        (dense, &random, 80, 100),
        (of(Kind::Fmi2), &random, 6, 8),
        (of(Kind::Csa), &random, 5, 6),
        (of(Kind::Csa).with_sample_rate(1), &random, 10, 13),
    ] {
        let within = |texts| {
            let free = in_group((16 << 20) + texts * LEN);
            build(Builder::new(options.clone()).unwrap().within(None, free), text)
        };
        let refusal = within(too_little).expect_err(&format!("{options:?}"));
        assert!(matches!(refusal, Error::MemoryTooSmall { memory, needed, .. } if needed > memory));
        assert!(refusal.to_string().contains("in memory only"), "{refusal}");
        let index = within(enough).unwrap_or_else(|error| panic!("{options:?}: {error}"));
        assert_eq!(index.text_bytes(), LEN as u64);
    }
}

#[test]
fn a_chosen_budget_is_cut_to_the_limits_but_not_to_the_machine() {
    let memory = |free| Builder::new(Options::new()).unwrap().within(Some(1 << 30), free).memory();
    assert_eq!(memory(FreeMemory { on_machine: 1 << 20, ..FreeMemory::UNLIMITED }), Some(1 << 30));
    assert_eq!(memory(in_group(60 << 20)), Some(60 << 20));
    assert_eq!(memory(FreeMemory { data: 64 << 20, ..FreeMemory::UNLIMITED }), Some(60 << 20));
    assert_eq!(memory(FreeMemory { addresses: 64 << 20, ..FreeMemory::UNLIMITED }), Some(60 << 20));
    let builder = Builder::new(Options::new()).unwrap().within(Some(1 << 30), in_group(1 << 20));
    let message = build(builder, b"text").unwrap_err().to_string();
    assert!(message.contains("the job's limit") && !message.contains("`memory`"), "{message}");
}

#[test]
#[cfg(target_os = "linux")]
fn temporary_files_in_memory_are_counted() {
    let text = random_bytes();
    let within = |folder, mebibytes: usize| {
        let builder = Builder::new(Options::new()).unwrap().with_temp_dir(folder);
        build(builder.within(None, in_group(mebibytes << 20)), &text)
    };
    assert!(crate::system::machine::is_in_memory("/dev/shm".as_ref()));
    assert!(!crate::system::machine::is_in_memory("/proc".as_ref()));
    let message = within("/dev/shm", 28).unwrap_err().to_string();
    assert!(message.contains("/dev/shm") && message.contains("`temp_dir`"), "{message}");
    let expected = Index::build(&text, Options::new()).unwrap();
    assert!(**within("/dev/shm", 33).unwrap().image() == **expected.image());
}
