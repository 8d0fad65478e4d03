//! Tests of whole indexes. Every kind passes the same ones, at every CPU level.

mod catalog;
mod conformance;
mod damage;
mod interface;
mod kinds;
mod scan;
mod texts;

use std::borrow::Cow;

use crate::collection::CatalogBuilder;
use crate::construct::{Job, Text};
use crate::cpu::Cpu;
use crate::store::Buffer;
use crate::{Index, Options, Result};

/// Documents are named by their numbers.
fn build_as(documents: &[Vec<u8>], options: &Options, job: Job) -> Index {
    let (mut starts, mut catalog) = (vec![0], CatalogBuilder::default());
    for (number, document) in documents.iter().enumerate() {
        starts.push(starts[number] + document.len());
        catalog.names.push(number.to_string().as_bytes()).unwrap();
    }
    options.validate().unwrap();
    let text = Text { bytes: Cow::Owned(documents.concat()), starts: &starts };
    Index::assemble(text, catalog, options, job, Cpu::select().unwrap()).unwrap()
}

fn build(documents: &[Vec<u8>], options: &Options) -> Index {
    build_as(documents, options, Job::new(1, &drop))
}

fn open_bytes(bytes: &[u8], cpu: Cpu) -> Result<Index> {
    let mut buffer = Buffer::zeroed(bytes.len())?;
    buffer.copy_from_slice(bytes);
    Index::from_image(buffer.into_image()?, None, cpu)
}
