//! The three compressors of the Pizza&Chili paper: gzip, bzip2 and PPM. Only the length of their output is kept.

use std::io::{self, Write};

use anyhow::{Context, Result};
use indicatif::ProgressBar;

const PPM_ORDER: u32 = 8;
const PPM_MEMORY: u32 = 256 << 20;

/// Writes the whole text into an encoder.
type Feed<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

pub struct Compressor {
    pub name: &'static str,
    compress: fn(Feed) -> Result<Counter>,
}

pub static COMPRESSORS: [Compressor; 3] = [
    Compressor {
        name: "gzip",
        compress: |feed| {
            let mut encoder =
                flate2::write::GzEncoder::new(Counter(0), flate2::Compression::best());
            Ok(feed(&mut encoder).and_then(|()| encoder.finish())?)
        },
    },
    Compressor {
        name: "bzip2",
        compress: |feed| {
            let mut encoder = bzip2::write::BzEncoder::new(Counter(0), bzip2::Compression::best());
            Ok(feed(&mut encoder).and_then(|()| encoder.finish())?)
        },
    },
    Compressor {
        name: "ppm",
        compress: |feed| {
            let mut encoder = ppmd_rust::Ppmd7Encoder::new(Counter(0), PPM_ORDER, PPM_MEMORY)?;
            Ok(feed(&mut encoder).and_then(|()| encoder.finish(false))?)
        },
    },
];

impl Compressor {
    pub fn bits_per_byte(&self, text: &[u8], bar: &ProgressBar) -> Result<f64> {
        let feed = |encoder: &mut dyn Write| {
            text.chunks(1 << 20)
                .try_for_each(|it| encoder.write_all(it).map(|()| bar.inc(it.len() as u64)))
        };
        let Counter(bytes) =
            (self.compress)(&feed).with_context(|| format!("cannot run {}", self.name))?;
        Ok(8.0 * bytes as f64 / text.len() as f64)
    }
}

/// A sink that only counts bytes.
struct Counter(usize);

impl Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
