//! An index that keeps its text in blocks.

use fastrand::Rng;

use super::scan::Expected;
use super::{build, builder_of, open_bytes, texts};
use crate::system::cpu::Cpu;
use crate::{Error, Index, Kind, Options};

fn documents() -> Vec<Vec<u8>> {
    let random = &mut Rng::with_seed(1);
    vec![texts::prose(5000, random), vec![], texts::every_byte(), texts::prose(61, random)]
}

#[test]
fn every_way_to_build_gives_one_file_with_the_answers_of_a_scan() {
    let documents = documents();
    for kind in [Kind::Fast, Kind::Small, Kind::Repetitive] {
        let options = Options::new().with_kind(kind).with_keep_text(true);
        let index = build(&documents, &options);
        Expected::new(&documents, 1).check(&index.with_threads(3));

        let mut appended = builder_of(&[], 0, &options).with_threads(3);
        appended.add_index(&build(&documents[..2], &options)).unwrap();
        (2..4).for_each(|it| appended.add(it.to_string(), &documents[it]).unwrap());
        let mut in_blocks = builder_of(&documents, 0, &options).with_memory(1 << 30).unwrap();
        in_blocks.block_memory = Some(1 << 16);
        let from_copy = builder_of(&documents, 0, &Options::new()).build_as(&options);
        for other in [appended.build(), in_blocks.build(), from_copy] {
            assert!(other.unwrap().as_bytes().unwrap() == index.as_bytes().unwrap(), "{kind}");
        }
    }
}

#[test]
fn a_changed_block_is_an_error_and_never_other_text() {
    let documents = documents();
    let index = build(&documents, &Options::new().with_keep_text(true));
    let parts = index.parts();
    let number = parts.iter().position(|it| it.name == "blocks.bytes").unwrap();
    let (start, mut errors) =
        (parts[..number].iter().map(|it| it.bytes as usize).sum::<usize>(), 0);
    for at in start..start + 300 {
        let mut bytes = index.as_bytes().unwrap().to_vec();
        bytes[at] ^= 4;
        match open_bytes(&bytes, Cpu::select().unwrap()).unwrap().extract(0, ..) {
            Ok(text) => assert!(text == documents[0]),
            Err(error) => errors += usize::from(matches!(error, Error::Damaged { .. })),
        }
    }
    assert!(errors > 250, "{errors}");
}

#[test]
fn options_that_do_not_go_with_it_are_named() {
    let keeping = Options::new().with_keep_text(true);
    for (options, obstacle) in [
        (keeping.clone().with_kind(Kind::Csa), "kind csa"),
        (keeping.clone().with_count_only(true), "count_only"),
        (keeping.with_parameter("extract_rate", 8), "extract_rate"),
    ] {
        assert!(Index::build("abc", options).unwrap_err().to_string().contains(obstacle));
    }
}
