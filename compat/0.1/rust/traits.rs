//! The traits of each type, and the items that are plain values.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use selfdex::{
    Builder, Chunks, Cursor, Document, DocumentCount, DocumentCounts, Hit, Hits, Index, Kind, Line,
    Lines, Options, Part, Piece, Search, Shard, Snippet, Snippets, Source, Stage,
};
use selfdex_read::{
    Format, Group, Input, Pattern, PatternFormat, Patterns, Reader, Report, Restored, Restorer,
};

use crate::Outcome;

/// Compiles only if each of the types has the bounds.
macro_rules! have {
    ([$($type:ty),+]: $($bounds:tt)+) => {
        const _: fn() = || {
            fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

have!([Index, Search, Cursor, Reader]: Clone + Debug + Send + Sync + Unpin + 'static);
have!([Builder, Chunks, DocumentCounts, Hits, Lines, Snippets]: Debug + Send + Sync + Unpin + 'static);
have!([Patterns]: Debug + Unpin + 'static);
have!([Options, Shard, Restorer]: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
have!(
    [
        Document, DocumentCount, Hit, Kind, Line, Part, Piece, Snippet, Source, Stage, Format, Group,
        Input, Pattern, PatternFormat, Report, Restored
    ]: Clone + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
);
have!([Hit, Kind, Piece, Shard, Stage, Format, PatternFormat]: Copy);
have!([Hit, Kind, Piece]: Hash);
have!([Kind, Options, Format, PatternFormat, Reader, Report, Restored, Restorer]: Default);
have!([Kind, Stage, Format, Input]: Display);
have!([Kind]: FromStr<Err = selfdex::Error>);
have!([Format, PatternFormat]: FromStr<Err = selfdex_read::Error>);
have!([Input]: From<&'static str> + From<String> + From<&'static Path> + From<PathBuf>);
have!([selfdex::Error, selfdex_read::Error]: std::error::Error + Send + Sync + Unpin + 'static);
have!([selfdex_read::Error]: From<selfdex::Error>);
have!([Chunks]: Iterator<Item = selfdex::Result<Vec<u8>>>);
have!([DocumentCounts]: Iterator<Item = selfdex::Result<DocumentCount>>);
have!([Hits]: Iterator<Item = selfdex::Result<Hit, selfdex::Error>>);
have!([Lines]: Iterator<Item = selfdex::Result<Line>>);
have!([Snippets]: Iterator<Item = selfdex::Result<Snippet>>);
have!([Patterns]: Iterator<Item = selfdex_read::Result<Pattern, selfdex_read::Error>>);

#[test]
fn kinds_keep_their_names_and_numbers() -> Outcome {
    use Kind::*;
    let kinds = [Fast, Small, Ssa, Af, Rlfm, Fm, Fmi2, Csa, Lz, Sa, SaPacked];
    let names = "fast small ssa af rlfm fm fmi2 csa lz sa sa-packed".split(' ');
    for (number, (kind, name)) in kinds.into_iter().zip(names).enumerate() {
        assert!(Kind::ALL.contains(&kind));
        assert_eq!((kind.name(), &*kind.to_string(), name.parse::<Kind>()?), (name, name, kind));
        assert_eq!(kind as usize, number);
    }
    assert_eq!(Kind::default(), Fast);
    Ok(())
}

#[test]
fn formats_keep_their_names_and_numbers() -> Outcome {
    use Format::*;
    let formats = [Auto, Raw, Text, Lines, Fasta, Fastq, Jsonl];
    let names = "auto raw text lines fasta fastq jsonl".split(' ');
    for (number, (format, name)) in formats.into_iter().zip(names).enumerate() {
        assert!(Format::ALL.contains(&format));
        assert_eq!((format.name(), &*format.to_string(), name.parse()?), (name, name, format));
        assert_eq!(format as usize, number);
    }
    assert_eq!(Format::default(), Auto);
    Ok(())
}

#[test]
fn pattern_formats_keep_their_names_and_numbers() -> Outcome {
    use PatternFormat::*;
    let names = "auto lines fasta fastq".split(' ');
    for (number, (format, name)) in [Auto, Lines, Fasta, Fastq].into_iter().zip(names).enumerate() {
        assert!(PatternFormat::ALL.contains(&format));
        assert_eq!((format.name(), name.parse()?, format as usize), (name, format, number));
    }
    assert_eq!(PatternFormat::default(), Auto);
    Ok(())
}
