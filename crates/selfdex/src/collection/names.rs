//! The names of documents. In a numbered series such as `PATH:1`, `PATH:2`, … only the first name
//! is stored, so an index with a document for each line needs almost no space for names.

use bytemuck::{Pod, Zeroable};

use super::Digest;
use super::strings::{Strings, StringsBuilder};
use crate::bits::{EliasFano, Packed, PackedBuilder};
use crate::error::Result;
use crate::store::{Reader, Scratch, Spool, Writer};

/// The longest number in a series. It must fit a packed integer.
const MAX_DIGITS: usize = 15;

/// Consecutive documents whose names are either all stored, or all numbered.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Series {
    /// The first document of the series.
    document: usize,
    /// An index into the stored names.
    stored: usize,
    /// If 0, the documents have the stored names from `stored` on. Otherwise all have the name at
    /// `stored`, with its final number replaced by one that counts up from this value.
    number: usize,
}

/// Splits `PATH:12` into `PATH:` and 12. `None` unless printing the number gives the name back.
fn split_number(name: &[u8]) -> Option<(&[u8], usize)> {
    let digits = name.iter().rev().take_while(|it| it.is_ascii_digit()).count();
    let (stem, number) = name.split_at(name.len() - digits);
    let value = || number.iter().fold(0, |value, digit| 10 * value + usize::from(digit - b'0'));
    (stem.ends_with(b":") && (1..=MAX_DIGITS).contains(&digits) && number[0] != b'0')
        .then(|| (stem, value()))
}

#[derive(Clone, Default)]
pub struct NamesBuilder {
    len: usize,
    stored: StringsBuilder,
    series: Spool<Series>,
    /// The last stored name without its number, if it has one.
    last_stem: Option<Vec<u8>>,
    last_series: Option<Series>,
}

impl NamesBuilder {
    pub fn push(&mut self, name: &[u8]) -> Result<()> {
        let split = split_number(name);
        let number =
            split.filter(|it| self.last_stem.as_deref() == Some(it.0)).map_or(0, |it| it.1);
        if number == 0 {
            self.stored.push(name)?;
            self.last_stem = split.map(|it| it.0.to_vec());
        }
        let continues_series = self.last_series.is_some_and(|last| match last.number {
            0 => number == 0,
            first => number == first + self.len - last.document,
        });
        if !continues_series {
            let series = Series { document: self.len, stored: self.stored.len() - 1, number };
            self.series.push(*self.last_series.insert(series))?;
        }
        self.len += 1;
        Ok(())
    }

    pub fn spill(&mut self, scratch: &Scratch) -> Result<()> {
        self.series.spill(&scratch.another())?;
        self.stored.spill(scratch)
    }

    /// As [`StringsBuilder::memory`].
    pub fn memory(&self) -> usize {
        self.stored.memory() + 18 * self.series.len()
    }

    /// As [`StringsBuilder::size`].
    pub fn size(&self) -> usize {
        self.stored.size() + size_of::<Series>() * self.series.len()
    }

    pub fn digest(&self, digest: &mut Digest) -> Result<()> {
        digest.spool(&self.series)?;
        self.stored.digest(digest)
    }

    pub fn write(self, out: &mut Writer) -> Result<()> {
        if self.series.len() > 1 {
            let firsts = |take: &mut dyn FnMut(usize)| {
                self.series.visit(|series| take(series.document)).map(|()| take(self.len))
            };
            EliasFano::write_all(&firsts, (self.series.len() + 1, self.len), out, "names.series")?;
            PackedBuilder::of_spool(&self.series, |it| it.stored)?.write(out, "names.stored");
            PackedBuilder::of_spool(&self.series, |it| it.number)?.write(out, "names.numbers");
        }
        self.stored.write(out, "names")
    }
}

pub struct Names {
    stored: Strings,
    /// A column for each field of [`Series`]. `None` if every name is stored.
    series: Option<(EliasFano, Packed, Packed)>,
}

impl Names {
    pub fn read(file: &Reader) -> Result<Self> {
        let series = || -> Result<_> {
            Ok((
                EliasFano::read(file, "names.series")?,
                Packed::read(file, "names.stored")?,
                Packed::read(file, "names.numbers")?,
            ))
        };
        let series = file.has("names.stored").then(series).transpose()?;
        Ok(Self { stored: Strings::read(file, "names")?, series })
    }

    pub fn get(&self, document: usize) -> Result<Vec<u8>> {
        let Some((firsts, stored, numbers)) = &self.series else {
            return self.stored.get(document).map(<[u8]>::to_vec);
        };
        let (series, first) = firsts.last_up_to(document);
        let (stored, later) = (stored.get(series), document.wrapping_sub(first));
        match numbers.get(series) {
            0 => self.stored.get(stored.wrapping_add(later)).map(<[u8]>::to_vec),
            number => {
                let split = split_number(self.stored.get(stored)?);
                let (stem, _) = split.ok_or_else(|| Reader::misfit("names.numbers"))?;
                Ok([stem, number.wrapping_add(later).to_string().as_bytes()].concat())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks that the names are read back, and returns the size of their file.
    fn check(names: &[String]) -> usize {
        let (mut builder, mut out) = (NamesBuilder::default(), Writer::default());
        names.iter().for_each(|name| builder.push(name.as_bytes()).unwrap());
        builder.write(&mut out).unwrap();
        let file = out.reopen();
        let stored = Names::read(&file).unwrap();
        for (document, name) in names.iter().enumerate() {
            assert_eq!(stored.get(document).unwrap(), name.as_bytes());
        }
        file.image().len()
    }

    #[test]
    fn any_mix_of_names_comes_back() {
        let mut random = fastrand::Rng::with_seed(21);
        let stems = ["a:", "a:", "a:", "b:", ":", "a", "", "a:1:", "a:0", "a:99999999999999"];
        for len in 0..200 {
            let (mut stem, mut number) = ("a:", 0);
            let mut name = |_| {
                stem = if random.u8(..4) == 0 { random.choice(stems).unwrap() } else { stem };
                number = if random.u8(..4) == 0 { random.u32(..12) } else { number + 1 };
                if random.u8(..20) == 0 { stem.to_owned() } else { format!("{stem}{number}") }
            };
            check(&(0..len).map(&mut name).collect::<Vec<_>>());
        }
    }

    #[test]
    fn numbered_names_take_no_room() {
        let names = |len| (1..=len).map(|line| format!("logs/a.txt:{line}")).collect::<Vec<_>>();
        assert_eq!(check(&names(100_000)), check(&names(3)));
    }
}
