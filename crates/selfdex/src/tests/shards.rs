//! A directory of shards gives the answers of a single index of the same documents, or is refused.

use std::path::Path;

use fastrand::Rng;

use super::scan::Expected;
use super::{build, builder_of, texts};
use crate::{Builder, Index, Kind, Line, Options, Result, Shard};

/// A builder for shard `number` of `count`, with its share of the documents.
pub fn shard_builder(
    documents: &[Vec<u8>],
    number: usize,
    count: usize,
    options: &Options,
) -> Builder {
    let [start, end] = [number, number + 1].map(|it| documents.len() * it / count);
    let mut builder = builder_of(&documents[start..end], start, options);
    let shard = Shard::new(number as u64, count as u64).unwrap().between(start as u64, end as u64);
    builder.set_shard(shard.of_build("these inputs"));
    builder
}

/// Builds every shard into `folder`, and opens that. Only some shards get a line table.
pub fn build_all(documents: &[Vec<u8>], count: usize, options: &Options, folder: &Path) -> Index {
    for number in (0..count).rev() {
        let mut builder = shard_builder(documents, number, count, options);
        if number % 2 == 0 {
            builder.keep_lines();
        }
        builder.build_to(folder).unwrap();
    }
    Index::open(folder).unwrap()
}

#[test]
fn every_kind_agrees_with_a_scan() {
    let random = &mut Rng::with_seed(34);
    let documents = [0, 40_000, 0, 0, 7, 3000, 1, 900, 0].map(|len| texts::prose(len, random));
    let lines = |index: &Index| -> Vec<Line> {
        let lines = index.locate_many(&["eta", "o n"]).unwrap().lines().unwrap();
        lines.context(1, 1).collect::<Result<_>>().unwrap()
    };
    for (seed, &kind) in (0..).zip(Kind::ALL) {
        let (options, expected) = (Options::new().with_kind(kind), Expected::new(&documents, seed));
        for (count, threads) in [(1, 1), (3, 1), (12, 2)] {
            let folder = tempfile::tempdir().unwrap();
            let index = build_all(&documents, count, &options, folder.path()).with_threads(threads);
            assert_eq!(index.shard_count(), count as u64);
            expected.check(&index);
            assert_eq!(lines(&index), lines(&build(&documents, &options)));
            assert_eq!(index.parts().iter().map(|it| it.bytes).sum::<u64>(), index.index_bytes());
        }
    }
}

#[test]
fn many_hits_come_sorted_and_merged_shards_are_one_build() {
    let random = &mut Rng::with_seed(35);
    let documents: Vec<_> = (0..40).map(|_| texts::prose(random.usize(..9000), random)).collect();
    let (folder, options) = (tempfile::tempdir().unwrap(), Options::new());
    let index = build_all(&documents, 40, &options, folder.path()).with_threads(2);
    let mut whole = builder_of(&documents, 0, &options);
    whole.keep_lines();
    let whole = whole.build().unwrap();
    let hits =
        |it: &Index| it.locate_many(&["e", "eta", " "]).unwrap().sorted().map(Result::unwrap);
    assert!(hits(&index).eq(hits(&whole)));
    assert_eq!(index.count("e").unwrap(), whole.count("e").unwrap());

    let mut builder = Builder::new(options).unwrap();
    let lone = Index::open(Shard::new(3, 40).unwrap().path_in(&folder)).unwrap();
    assert!(builder.add_index(&lone).unwrap_err().to_string().contains("give their directory"));
    let empty = Builder::new(Options::new()).unwrap().build().unwrap();
    (0..20_000).for_each(|_| builder.add_index(&empty).unwrap());
    builder.add_index(&index).unwrap();
    assert!(**builder.build().unwrap().image() == **whole.image());
}

#[test]
fn a_shard_that_is_missing_or_of_another_build_is_an_error() {
    let (documents, options) = ([b"a", b"b", b"c"].map(Vec::from), Options::new());
    let middle = Shard::new(1, 3).unwrap().between(1, 2).of_build("these inputs");
    let refusal = |change: &dyn Fn(&Path)| {
        let folder = tempfile::tempdir().unwrap();
        build_all(&documents, 3, &options, folder.path());
        change(folder.path());
        Index::open(&folder).unwrap_err().to_string()
    };
    let with = |shard: Shard, options: Options| {
        refusal(&|folder| {
            let mut builder = builder_of(&documents[1..2], 1, &options);
            builder.set_shard(shard);
            builder.build_to(folder).unwrap();
        })
    };
    assert!(
        refusal(&|it| std::fs::remove_file(middle.path_in(it)).unwrap()).contains("`shard=1/3`")
    );
    assert!(with(middle.of_build("others"), Options::new()).contains("different builds"));
    assert!(with(middle, Options::new().with_sample_rate(5)).contains("different builds"));
    assert!(with(middle.between(1, 3), Options::new()).contains("do not meet"));
    assert!(with(Shard::new(1, 2).unwrap(), Options::new()).contains("two builds"));
    let first = Shard::new(0, 3).unwrap();
    let copied = refusal(&|it| _ = std::fs::copy(first.path_in(it), middle.path_in(it)).unwrap());
    assert!(copied.contains("not the shard that its name says"));
}

#[test]
fn a_shard_is_found_only_while_it_is_whole_and_its_documents_are_the_same() {
    let (folder, options) = (tempfile::tempdir().unwrap(), Options::new());
    let is_built = |texts: [&str; 2], options: &Options| {
        shard_builder(&texts.map(Vec::from), 0, 1, options).find_built(&folder).unwrap().is_some()
    };
    assert!(!is_built(["ab", "c"], &options));
    shard_builder(&["ab", "c"].map(Vec::from), 0, 1, &options).build_to(&folder).unwrap();
    assert!(is_built(["ab", "c"], &options));
    assert!(!is_built(["ab", "d"], &options) && !is_built(["a", "bc"], &options));
    assert!(!is_built(["ab", "c"], &options.clone().with_kind(Kind::Small)));

    let path = Shard::new(0, 1).unwrap().path_in(&folder);
    let mut file = std::fs::read(&path).unwrap();
    *file.last_mut().unwrap() ^= 1;
    std::fs::write(path, file).unwrap();
    assert!(!is_built(["ab", "c"], &options));
}
