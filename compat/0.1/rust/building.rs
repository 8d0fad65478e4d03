//! Options, builders, shards and files.

use std::sync::{Arc, Mutex};

use selfdex::{Builder, Index, Kind, Options, Part, Shard, Source, Stage};

use crate::{Outcome, WORDS, builder_of, contents, places, released_index, words};

#[test]
fn options_have_their_defaults_and_take_choices() {
    for plain in [Options::new(), Options::default()] {
        assert_eq!(
            (plain.kind(), plain.sample_rate(), plain.count_only()),
            (Kind::Fast, 32u64, false)
        );
    }
    let chosen = Options::new().with_kind(Kind::Csa).with_sample_rate(8u64).with_count_only(true);
    assert_eq!((chosen.kind(), chosen.sample_rate(), chosen.count_only()), (Kind::Csa, 8, true));
    for (kind, name, default, other) in [
        (Kind::Fast, "extract_rate", 32, 64),
        (Kind::Csa, "psi_rate", 128, 16),
        (Kind::Fm, "bucket", 512, 64),
        (Kind::Fmi2, "superbucket", 32, 4),
        (Kind::Lz, "inverse_epsilon", 4, 2),
        (Kind::Lz, "extract_only", 0, 1),
    ] {
        let options = Options::new().with_kind(kind);
        let parameters: Vec<(&'static str, u64)> = options.parameters();
        assert!(parameters.contains(&(name, default)), "{name}");
        assert!(options.with_parameter(name, other).parameters().contains(&(name, other)));
    }
}

#[test]
fn every_kind_is_built_from_one_builder() -> Outcome {
    use Kind::*;
    let builder = builder_of(WORDS, Options::new())?;
    for kind in [Fast, Small, Ssa, Af, Rlfm, Fm, Fmi2, Csa, Lz, Sa, SaPacked] {
        let index = builder.build_as(&Options::new().with_kind(kind))?;
        assert_eq!(index.options().kind(), kind);
        assert_eq!(places(index.locate("bra")?)?, [(0, 1), (0, 8), (2, 2)]);
    }
    assert_eq!(contents(&Index::build(b"a\0b", Options::new())?)?, ["=a\0b"]);
    Ok(())
}

#[test]
fn a_builder_takes_pieces_descriptions_case_and_lines() -> Outcome {
    let mut builder = Builder::new(Options::new())?;
    assert!(!builder.ignores_case());
    builder.ignore_case()?;
    let () = builder.keep_lines();
    assert!(builder.ignores_case());
    builder.add("one", b"AC")?;
    builder.extend("gt")?;
    builder.add(b"two", String::from("T\nT"))?;
    builder.describe(2u64, "both")?;
    let index = builder.build()?;
    assert!(index.ignores_case());
    assert_eq!(contents(&index)?, ["one=ACgt", "two=T\nT"]);
    assert_eq!(index.count("t")?, 3);
    let sources: Vec<Source> = index.sources().collect::<Result<_, _>>()?;
    let [Source { documents, description, .. }] = &sources[..] else { panic!("{sources:?}") };
    assert_eq!((documents, description), (&(0u64..2), &b"both".to_vec()));
    Ok(())
}

fn stages_of(builder: Builder) -> selfdex::Result<(Vec<Stage>, Index)> {
    let (folder, stages) = (tempfile::tempdir().unwrap(), Arc::new(Mutex::new(Vec::new())));
    let noted = stages.clone();
    let builder = builder.on_stage(move |stage: Stage| noted.lock().unwrap().push(stage));
    let index = builder.stop_when(|| false).build_to(folder.path().join("index"))?;
    Ok((stages.lock().unwrap().clone(), index))
}

#[test]
fn a_build_tells_its_stages() -> Outcome {
    let (stages, _) = stages_of(builder_of(WORDS, Options::new())?)?;
    for stage in [Stage::Sorting, Stage::Sampling, Stage::Encoding, Stage::Writing] {
        assert!(stages.contains(&stage) && !stage.to_string().is_empty(), "{stage:?}");
    }
    let (stages, _) = stages_of(builder_of(WORDS, Options::new().with_kind(Kind::Lz))?)?;
    assert!(stages.contains(&Stage::Parsing));
    let mut joined = builder_of(WORDS, Options::new())?;
    joined.add_index(&words()?)?;
    assert!(stages_of(joined)?.0.contains(&Stage::Merging));
    Ok(())
}

#[test]
fn threads_and_a_budget_change_no_byte() -> Outcome {
    let folder = tempfile::tempdir()?;
    let text: String = (0..100_000).map(|it| format!("{it} ")).collect();
    let start = || builder_of(&[("numbers", &text)], Options::new());
    let bounded =
        start()?.with_threads(2usize).with_temp_dir(folder.path()).with_memory(28u64 << 20)?;
    let (stages, index) = stages_of(bounded)?;
    assert!(stages.iter().any(|it| matches!(it, Stage::Block { number: 1u64, count: 1u64.., .. })));
    assert!(index.as_bytes()? == start()?.with_memory(0)?.build()?.as_bytes()?);
    Ok(())
}

#[test]
fn an_index_is_saved_opened_and_appended_to() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (path, built) = (folder.path().join("index"), words()?);
    built.save(&path)?;
    let bytes: &[u8] = built.as_bytes()?;
    assert_eq!(std::fs::read(&path)?, bytes);
    for index in [Index::open(&path)?, Index::load(&path)?, Index::from_bytes(bytes)?] {
        index.verify()?;
        assert_eq!(index.fingerprint(), built.fingerprint());
        assert_eq!(contents(&index)?, ["spell=abracadabra", "empty=", "snake=cobra"]);
    }
    std::fs::copy(released_index(), &path)?;
    let mut builder = Builder::open(&path, |it: Builder| Ok(it.with_threads(0)))?;
    builder.add("horse", "zebra")?;
    assert_eq!(builder.build_to(&path)?.count("bra")?, 4);
    assert_eq!(Index::open(&path)?.document_count(), 4);
    Ok(())
}

#[test]
fn a_released_file_describes_itself() -> Outcome {
    let index = Index::open(released_index())?;
    let bytes = std::fs::metadata(released_index())?.len();
    assert_eq!(
        (index.text_bytes(), index.document_count(), index.index_bytes()),
        (16u64, 3u64, bytes)
    );
    assert_eq!((index.format_version(), index.fingerprint()), (1u32, 0x5ed8b18f2ef41d4eu64));
    assert_eq!((index.shard_count(), index.shard().is_none()), (1u64, true));
    let (parts, cpu): (Vec<Part>, &'static str) = (index.parts(), index.cpu());
    assert_eq!(parts.iter().map(|it| it.bytes).sum::<u64>(), bytes);
    assert!(parts.iter().any(|it| String::as_str(&it.name).starts_with("bwt.")) && !cpu.is_empty());
    Ok(())
}

#[test]
fn shards_open_together() -> Outcome {
    let folder = tempfile::tempdir()?;
    for number in 0..3u64 {
        let shard = Shard::new(number, 3)?.of_build("words").between(number, number + 1);
        assert_eq!((shard.number(), shard.count()), (number, 3u64));
        assert_eq!(shard.path_in(&folder), folder.path().join(format!("shard-{number}-of-3.sdx")));
        let start = || -> selfdex::Result<Builder> {
            let mut builder = builder_of(&WORDS[number as usize..][..1], Options::new())?;
            builder.set_shard(shard);
            Ok(builder)
        };
        assert!(start()?.find_built(&folder)?.is_none());
        let built = start()?.build_to(&folder)?;
        assert_eq!(built.shard().map(|it| it.number()), Some(number));
        assert_eq!(
            start()?.find_built(&folder)?.map(|it| it.fingerprint()),
            Some(built.fingerprint())
        );
    }
    let index = Index::open(&folder)?;
    assert_eq!((index.shard_count(), contents(&index)?), (3, contents(&words()?)?));
    Ok(())
}
