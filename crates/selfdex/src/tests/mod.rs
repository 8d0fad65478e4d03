//! Tests of whole indexes. Every kind must pass the same tests, at every CPU level.

mod blocks;
mod budget;
mod byte_order_marks;
mod catalog;
mod cold;
mod conformance;
mod corpora;
mod damage;
mod expressions;
mod fixtures;
mod integrity;
mod interface;
mod joining;
mod kept_text;
mod kinds;
mod limits;
mod line_options;
mod line_scan;
mod memory;
mod motifs;
mod normalized;
mod nucleotides;
mod repetitive;
mod revisions;
mod scan;
mod searches;
mod shards;
mod texts;

use std::borrow::Cow;

use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::bwt::{Job, Text};
use crate::collection::CatalogBuilder;
use crate::store::Buffer;
use crate::system::cpu::Cpu;
use crate::{Builder, Index, Options, Result};

/// Builds an index with a given `job`. Documents are named by their numbers.
fn build_as(documents: &[Vec<u8>], options: &Options, job: Job) -> Index {
    let (mut starts, mut catalog) = (vec![0], CatalogBuilder::default());
    for (number, document) in documents.iter().enumerate() {
        starts.push(starts[number] + document.len());
        catalog.names.push(number.to_string().as_bytes()).unwrap();
    }
    options.validate().unwrap();
    let text = Text { bytes: Cow::Owned(documents.concat()), starts: &starts };
    Index::of_text(text, catalog, options, job).unwrap()
}

fn build(documents: &[Vec<u8>], options: &Options) -> Index {
    build_as(documents, options, Job::new(1, &drop))
}

/// A builder that holds the documents, named by their numbers from `first` on.
fn builder_of(documents: &[Vec<u8>], first: usize, options: &Options) -> Builder {
    let mut builder = Builder::new(options.clone()).unwrap();
    (first..)
        .zip(documents)
        .for_each(|(number, text)| builder.add(number.to_string(), text).unwrap());
    builder
}

/// An index of the documents in `count` shards, and the directory that holds them.
fn sharded(documents: &[Vec<u8>], count: usize, options: &Options) -> (tempfile::TempDir, Index) {
    let folder = tempfile::tempdir().unwrap();
    let index = shards::build_all(documents, count, options, folder.path());
    (folder, index)
}

fn runner() -> TestRunner {
    runner_of(150)
}

/// So many cases, unless `PROPTEST_CASES` asks for another number.
fn cases(cases: u64) -> u64 {
    std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap())
}

/// A seeded runner of so many [`cases`].
fn runner_of(cases: u32) -> TestRunner {
    let cases = self::cases(cases.into()) as u32;
    let rng_seed = RngSeed::Fixed(7);
    TestRunner::new(Config { cases, rng_seed, failure_persistence: None, ..Config::default() })
}

fn open_bytes(bytes: &[u8], cpu: Cpu) -> Result<Index> {
    let mut buffer = Buffer::zeroed(bytes.len())?;
    buffer.copy_from_slice(bytes);
    Index::from_image(buffer.into_image()?, None, cpu)
}
