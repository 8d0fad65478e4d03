//! Which variant each failure has, and what its fields hold.

use std::io::ErrorKind::NotFound;
use std::path::PathBuf;

use selfdex::{Builder, Error, Index, Kind, Options, Shard};
use selfdex_read::{Input, Reader, Restorer};

use crate::{Outcome, WORDS, builder_of, released_index, words};

macro_rules! fails {
    ($call:expr, $($pattern:tt)+) => {
        let error = $call.map(drop).expect_err(stringify!($call));
        assert!(matches!(&error, $($pattern)+) && !error.to_string().is_empty(), "{error:?}");
    };
}

#[test]
fn files_are_refused() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (file, mut bytes) = (folder.path().join("file"), std::fs::read(released_index())?);
    fails!(Index::open(&file), Error::Io { path, action, cause, .. }
        if *path == file && !str::is_empty(action) && cause.kind() == NotFound);
    std::fs::write(&file, "plain text")?;
    fails!(Index::open(&file), Error::NotAnIndex { path, .. } if *path == file);
    std::fs::write(&file, &bytes[..bytes.len() - 1])?;
    fails!(Index::open(&file), Error::Damaged { path: Some(path), reason, .. }
        if *path == file && !String::is_empty(reason));
    // The version follows the eight bytes of the magic number.
    bytes[8] = 200;
    fails!(Index::from_bytes(&bytes), Error::Unsupported { path: None::<PathBuf>, feature, .. }
        if String::as_str(feature).contains("200"));

    let mut builder = builder_of(WORDS, Options::new())?;
    builder.set_shard(Shard::new(0, 2)?);
    builder.build_to(&folder)?;
    fails!(Index::open(&folder), Error::IncompleteShards { path, reason, .. }
        if PathBuf::as_path(path) == folder.path() && !String::is_empty(reason));
    Ok(())
}

#[test]
fn queries_are_refused() -> Outcome {
    let index = words()?;
    fails!(index.count(""), Error::EmptyPattern);
    fails!(index.locate("a\nb")?.lines(), Error::NewlineInPattern);
    fails!(index.search().regex(true).count("a("), Error::InvalidPattern { pattern, reason, .. }
        if pattern == "a(" && !String::is_empty(reason));
    fails!(index.search().regex(true).budget(1).count("a.*a"), Error::OverBudget { pattern, budget: 1u64, .. }
        if pattern == "a.*a");
    fails!(
        index.document(3),
        Error::NoSuchDocument { path: None::<PathBuf>, number: 3u64, documents: 3u64, .. }
    );
    fails!(
        index.extract(2, 6..),
        Error::OffsetOutOfRange { path: None::<PathBuf>, offset: 6u64, length: 5u64, .. }
    );
    let (start, end) = (3, 1);
    fails!(index.extract(0, start..end), Error::BackwardRange { start: 3u64, end: 1u64, .. });
    fails!(index.stop_when(|| true).verify(), Error::Stopped);
    fails!(
        Index::build("a", Options::new().with_count_only(true))?.locate("a"),
        Error::MissingParts { path: None::<PathBuf>, query: "locate", option: "count_only", .. }
    );
    Ok(())
}

#[test]
fn builds_are_refused() -> Outcome {
    let start = || builder_of(WORDS, Options::new());
    fails!(Builder::new(Options::new().with_parameter("unknown", 1)), Error::InvalidOption { message, .. }
        if String::as_str(message).contains("unknown"));
    fails!(start()?.add(vec![b'n'; 1 << 24], ""), Error::NameTooLong { start, limit: 65_536u64.., .. }
        if String::as_str(start).starts_with("nnn"));
    fails!(
        start()?.with_memory(1000)?.build(),
        Error::MemoryTooSmall { memory: 1000u64, needed: 1001u64.., input_bytes: None::<u64>, .. }
    );
    fails!(start()?.stop_when(|| true).build(), Error::Stopped);
    fails!(
        Builder::new(Options::new().with_kind(Kind::Small))?.add_index(&words()?),
        Error::CannotMerge { path: None::<PathBuf>, reason, .. } if !String::is_empty(reason)
    );
    let missing = tempfile::tempdir()?.path().join("missing");
    let mut builder =
        Builder::new(Options::new())?.with_temp_dir(&missing).with_memory(30 << 20)?;
    fails!(
        builder.add("long", vec![b'a'; 2 << 20]).and_then(|()| builder.build()),
        Error::TemporaryFile { path, cause, .. } if *path == missing && cause.kind() == NotFound
    );
    Ok(())
}

/// No small test can cause these two, so only their shapes are fixed.
const _: fn(Error) -> Option<u64> = |error| match error {
    Error::TextTooLarge { limit, .. } => Some(limit),
    Error::OutOfMemory { bytes, .. } => Some(bytes),
    _ => None,
};

#[test]
fn inputs_and_outputs_are_refused() -> Outcome {
    use selfdex_read::Error::{Index, InvalidOption, Read, UnfitInputs, Write};
    let folder = tempfile::tempdir()?;
    let read = |input: &Input| {
        Reader::new().add_to(&mut Builder::new(Options::new())?, std::slice::from_ref(input), drop)
    };
    let missing = Input::from(folder.path().join("missing"));
    fails!(read(&missing), Read { input, cause, .. } if *input == missing && cause.kind() == NotFound);
    fails!(read(&folder.path().into()), UnfitInputs { message, .. } if !String::is_empty(message));
    fails!(Reader::new().with_encoding("unknown"), InvalidOption { message, .. } if !String::is_empty(message));

    let counting = selfdex::Index::build("a", Options::new().with_count_only(true))?;
    fails!(Restorer::new().restore(&counting, &folder, drop), Index(Error::MissingParts { .. }));
    std::fs::write(folder.path().join("snake"), "")?;
    fails!(Restorer::new().restore(&words()?, &folder, drop), Write { path, cause, .. }
        if *path == folder.path().join("snake") && cause.kind() == std::io::ErrorKind::AlreadyExists);
    Ok(())
}
