//! Checks that each kind has the structure that defines it. Their answers are checked elsewhere.

use fastrand::Rng;

use super::scan::{Expected, documents_and_offsets, scan};
use super::{build, texts};
use crate::store::Reader;
use crate::{Builder, Index, Kind, Options};

fn options_of(kind: Kind) -> Options {
    Options::new().with_kind(kind)
}

fn bytes_of(index: &Index, prefix: &str) -> u64 {
    index.parts().iter().filter(|it| it.name.starts_with(prefix)).map(|it| it.bytes).sum()
}

#[test]
fn only_the_suffix_arrays_keep_the_text() {
    let text = texts::prose(20_000, &mut Rng::with_seed(26));
    for &kind in Kind::ALL {
        let index = Index::build(&text, options_of(kind)).unwrap();
        let has_excerpt = index.image().windows(40).any(|it| it == &text[9000..9040]);
        assert_eq!(has_excerpt, matches!(kind, Kind::Sa | Kind::SaPacked), "{kind}");
    }
}

#[test]
fn suffix_arrays_have_machine_integers_or_log_n_bits() {
    let text = texts::prose(1 << 14, &mut Rng::with_seed(27));
    let size = |kind| bytes_of(&Index::build(&text, options_of(kind)).unwrap(), "suffixes");
    assert_eq!([size(Kind::Sa), size(Kind::SaPacked)], [32 << 11, (14 << 11) + 64]);
}

#[test]
fn high_order_kinds_gain_from_contexts_and_ssa_does_not() {
    let random = &mut Rng::with_seed(28);
    let repetitive = texts::random_of(b"abcdefgh", 400, random).repeat(1000);
    let mut shuffled = repetitive.clone();
    random.shuffle(&mut shuffled);
    let size = |kind, text| {
        Index::build(text, options_of(kind).with_count_only(true)).unwrap().index_bytes()
    };
    assert_eq!(size(Kind::Ssa, &repetitive), size(Kind::Ssa, &shuffled));
    for kind in [Kind::Af, Kind::Rlfm, Kind::Fm, Kind::Fmi2, Kind::Csa] {
        assert!(size(kind, &repetitive) * 3 < size(kind, &shuffled), "{kind}");
    }
}

#[test]
fn fm_samples_the_symbol_nearest_its_rate_and_marks_only_where_that_is_missing() {
    // One byte in 8 is `x`, and one in 24 `y`, but neither is in the last quarter.
    let text = [b"abababaxabababaxabababyx".repeat(500), b"ab".repeat(2000)].concat();
    for (rate, sampled, marks) in [(8, 1500, 249), (32, 500, 61)] {
        let documents = [text.clone()];
        let index = build(&documents, &options_of(Kind::Fm).with_sample_rate(rate));
        let file = Reader::new(index.image().clone()).unwrap();
        let len = |name| file.section::<u8>(name).unwrap().len();
        assert_eq!((len("samples.symbol") - 8) * 8 / 14, sampled);
        assert_eq!(len("samples.marks.lows") - 16, marks);
        assert_eq!(
            documents_and_offsets(index.locate("ba").unwrap().sorted()),
            scan(&documents, b"ba")
        );
    }
}

#[test]
fn fmi2_has_a_marker_every_rate_bytes_and_finds_patterns_at_every_shift() {
    let random = &mut Rng::with_seed(29);
    let documents = [texts::random_of(b"ab", 700, random), b"ab".repeat(3), vec![b'a'; 71]];
    let index = build(&documents, &options_of(Kind::Fmi2).with_sample_rate(7));
    assert_eq!(
        Reader::new(index.image().clone()).unwrap().number("samples.markers").unwrap(),
        99 + 10
    );
    for (start, len) in (0..16).flat_map(|start| (1..24).map(move |len| (start, len))) {
        for pattern in [&documents[0][start..start + len], &documents[2][..len]] {
            assert_eq!(
                documents_and_offsets(index.locate(pattern).unwrap().sorted()),
                scan(&documents, pattern)
            );
        }
    }
}

#[test]
fn an_extract_only_index_is_smaller_and_says_how_to_search() {
    let documents = [texts::prose(100_000, &mut Rng::with_seed(30)), vec![], b"end".to_vec()];
    let index = build(&documents, &options_of(Kind::Lz).with_parameter("extract_only", 1));
    Expected::new(&documents, 30).check_text(&index);
    assert!(index.index_bytes() * 3 < build(&documents, &options_of(Kind::Lz)).index_bytes() * 2);
    for error in [index.count("e").unwrap_err(), index.locate("e").unwrap_err()] {
        assert!(error.to_string().contains("built with the parameter extract_only=1; rebuild"));
    }
}

#[test]
fn count_only_does_nothing_to_a_kind_without_samples() {
    for options in [
        options_of(Kind::Lz),
        options_of(Kind::Lz).with_parameter("extract_only", 1),
        options_of(Kind::Sa),
        options_of(Kind::SaPacked),
    ] {
        let plain = Index::build("banana", options.clone()).unwrap();
        assert!(
            **Index::build("banana", options.with_count_only(true)).unwrap().image()
                == **plain.image()
        );
    }
}

#[test]
fn a_wrong_parameter_lists_the_kinds_own() {
    let message = |options| Builder::new(options).unwrap_err().to_string();
    assert!(
        message(options_of(Kind::Sa).with_parameter("bucket", 8))
            .ends_with("kind sa takes no parameters")
    );
    assert!(
        message(options_of(Kind::Csa).with_parameter("psi_rate", 0))
            .ends_with("psi_rate (1 to 65536)")
    );
    assert!(
        message(options_of(Kind::Fm).with_parameter("psi_rate", 8))
            .contains("bucket (1 to 1048576), superbucket")
    );
    assert!(
        message(options_of(Kind::Lz).with_parameter("extract_only", 2))
            .contains("inverse_epsilon (1 to 1024)")
    );
}

/// One repeated byte makes the deepest suffix tree and the deepest trie.
#[test]
fn the_deepest_trees_need_no_stack() {
    let run = || {
        let text = vec![b'a'; 1_000_000];
        for kind in [Kind::Af, Kind::Lz] {
            let index = Index::build(&text, options_of(kind)).unwrap();
            assert_eq!(index.count(&text[..400_000]).unwrap(), 600_001);
            assert!(index.extract(0, ..).unwrap() == text);
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap();
}
