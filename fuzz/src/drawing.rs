//! Turns the fuzzer's bytes into choices. Once the bytes run out, each choice takes its first option.

use arbitrary::Unstructured;
use selfdex::{Builder, Index, Kind, Options};

pub struct Draw<'a>(Unstructured<'a>);

impl<'a> Draw<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        Self(Unstructured::new(input))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn up_to(&mut self, most: usize) -> usize {
        self.0.int_in_range(0..=most).unwrap_or(0)
    }

    pub fn flag(&mut self) -> bool {
        self.up_to(1) == 1
    }

    pub fn one_of<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.up_to(all.len() - 1)]
    }

    pub fn bytes(&mut self, most: usize) -> &'a [u8] {
        let len = self.up_to(most).min(self.0.len());
        self.0.bytes(len).unwrap_or_default()
    }

    /// Up to `most` of these pieces, joined.
    pub fn text_of(&mut self, pieces: &[&str], most: usize) -> String {
        (0..self.up_to(most)).map(|_| self.one_of(pieces)).collect()
    }

    /// Overwrites, inserts or cuts out a few bytes, in half of the cases. True if the file is intact.
    pub fn maybe_damage(&mut self, file: &mut Vec<u8>) -> bool {
        let changes = self.one_of(&[0, 0, 0, 1, 2, 5]);
        for _ in 0..changes {
            let (start, bytes) = (self.up_to(file.len()), self.bytes(4));
            let len = self.one_of(&[bytes.len(), bytes.len(), 0, 9, usize::MAX]);
            file.splice(start..file.len().min(start.saturating_add(len)), bytes.iter().copied());
        }
        changes == 0
    }

    pub fn rest(self) -> &'a [u8] {
        self.0.take_rest()
    }

    pub fn options(&mut self) -> Options {
        const VALUES: [u64; 8] = [4, 1, 2, 3, 16, 32, 48, 1000];
        let options = Options::new().with_kind(self.one_of(Kind::ALL));
        let options = options.with_sample_rate(self.one_of(&VALUES));
        let names =
            options.parameters().into_iter().map(|it| it.0).filter(|&it| it != "extract_only");
        names.fold(options, |options, name| options.with_parameter(name, self.one_of(&VALUES)))
    }

    /// Three documents. Pieces are repeated, so that a few bytes of input give texts with long matches.
    pub fn documents(&mut self) -> Vec<Vec<u8>> {
        let mut document = |pieces| {
            (0..pieces).flat_map(|_| self.bytes(40).repeat(self.one_of(&[1, 1, 2, 30]))).collect()
        };
        [3, 1, 2].map(&mut document).into()
    }
}

pub fn builder_of(documents: &[Vec<u8>], options: &Options) -> Builder {
    let mut builder = Builder::new(options.clone()).unwrap();
    documents.iter().for_each(|text| builder.add("", text).unwrap());
    builder
}

pub fn texts_of(index: &Index) -> Vec<Vec<u8>> {
    (0..index.document_count()).map(|number| index.extract(number, ..).unwrap()).collect()
}
