//! Guards for output files: nothing is overwritten by mistake, and nothing is left half written.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use selfdex::Shard;
use selfdex::internal::{Audience, create_new, is_index_file};

use crate::error::{Error, Result};
use crate::input::Input;

/// Fails if an index could not be written to `path`. Unless `overwrites`, also fails if writing
/// would replace an input, or a file that is no index. Returns the directory that the file will be
/// in.
pub fn check_output(path: impl AsRef<Path>, inputs: &[Input], overwrites: bool) -> Result<PathBuf> {
    let path = path.as_ref();
    let in_the_way = |fault| (ErrorKind::AlreadyExists, fault);
    let (kind, fault) = if path.is_dir()
        || path.to_string_lossy().ends_with(std::path::is_separator)
    {
        (ErrorKind::IsADirectory, "it is a directory; give the path of a file")
    } else if path.exists() && !path.is_file() {
        (ErrorKind::InvalidInput, "it is not a regular file; give another path")
    } else if overwrites || path.symlink_metadata().is_err() {
        return writable_folder(path);
    } else if !path.exists() {
        in_the_way("it is a link to nothing; give another path, or `force` to replace it")
    } else if is_input(path, inputs) && is_index_file(path) {
        in_the_way(
            "it is also an input; use append to add to it, or give `force` to drop its documents",
        )
    } else if is_input(path, inputs) {
        in_the_way("it is also an input; give another path, or `force` to replace it")
    } else if is_index_file(path) || Shard::named_by(path).is_some() {
        // A shard is also recognised by its name, so that its job can replace one whose header is
        // lost.
        return writable_folder(path);
    } else {
        in_the_way("it exists and is no index; give another path, or `force` to replace it")
    };
    Err(Error::write(path)(io::Error::new(kind, fault)))
}

/// The path of an output other than an index, such as a report. It is checked before the work begins, so that
/// no work is lost to a bad path.
pub struct Destination(PathBuf);

impl Destination {
    /// Unless forced, refuses to replace a file that the same command did not write. A file that it wrote has
    /// `signature` near its start.
    pub fn new(path: &Path, inputs: &[Input], signature: &str, is_forced: bool) -> Result<Self> {
        check_output(path, inputs, true)?;
        let refusal =
            |fault| Err(Error::InvalidOption { message: format!("{} {fault}", path.display()) });
        if is_input(path, inputs) {
            return refusal("is also an input; name another output");
        }
        if path.exists() && !is_forced {
            let mut start = Vec::new();
            File::open(path)
                .and_then(|it| it.take(256).read_to_end(&mut start))
                .map_err(Error::read(&path.into()))?;
            if !start.is_empty() && memchr::memmem::find(&start, signature.as_bytes()).is_none() {
                return refusal(
                    "exists, and is not from this command; name another, or give `force` to replace it",
                );
            }
        }
        Ok(Self(path.canonicalize().unwrap_or_else(|_| Path::new(".").join(path))))
    }

    /// Writes atomically: a crash leaves the old file or the whole new one.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        self.write_pieces([Ok(bytes)])
    }

    /// As [`Destination::write`]. If a piece is an error, the old file stays.
    pub fn write_pieces(
        &self,
        pieces: impl IntoIterator<Item = Result<impl AsRef<[u8]>>>,
    ) -> Result<()> {
        let mut failure = None;
        let written = write_whole(&self.0, true, |out| {
            pieces.into_iter().try_for_each(|piece| {
                out.write_all(
                    piece.map_err(|it| failure = Some(it)).map_err(|()| ErrorKind::Other)?.as_ref(),
                )
            })
        });
        failure.map_or(written, Err)
    }
}

/// Whether the file is one of the inputs, under any name.
pub fn is_input(path: &Path, inputs: &[Input]) -> bool {
    let is_it =
        |input: &Path| input.is_file() && same_file::is_same_file(input, path).unwrap_or(false);
    inputs.iter().filter_map(Input::file).any(is_it)
}

/// The directory of the file that `path` resolves to. Fails if no file can be made there.
fn writable_folder(path: &Path) -> Result<PathBuf> {
    let real = path.canonicalize().unwrap_or_else(|_| Path::new(".").join(path));
    let folder = real.parent().unwrap_or(&real);
    match tempfile::tempfile_in(folder) {
        Ok(_) => Ok(folder.to_owned()),
        Err(cause) => {
            let reason = match cause.kind() {
                ErrorKind::NotFound => "that does not exist; make it, or give another path".into(),
                other => format!("{other}; give another path"),
            };
            let fault = format!("no file can be made in its directory: {reason}");
            Err(Error::write(path)(io::Error::new(cause.kind(), fault)))
        }
    }
}

/// Writes a file, which appears whole or not at all. `path` must include a directory.
pub fn write_whole(
    path: &Path,
    overwrites: bool,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    write_whole_for(Audience::Everyone, path, overwrites, fill)
}

/// As [`write_whole`], for text that only `audience` may read. A replaced file keeps its owner and
/// its mode.
pub fn write_whole_for(
    audience: Audience,
    path: &Path,
    overwrites: bool,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let write = || {
        let replaced = path.symlink_metadata().ok().filter(|it| it.is_file());
        let (file, temporary) = audience.create_file(replaced.as_ref(), |mode| {
            let temporary = tempfile::Builder::new()
                .prefix(".selfdex-")
                .suffix(".tmp")
                .make_in(path.parent().unwrap_or(path), |it| create_new(it, mode))?;
            Ok(temporary.into_parts())
        })?;
        let mut out = BufWriter::with_capacity(1 << 16, file);
        fill(&mut out)?;
        out.flush()?;
        // Without a sync, a crash could leave neither the old contents nor the new.
        if overwrites && path.exists() {
            out.get_ref().sync_all()?;
        }
        Ok(if overwrites { temporary.persist(path) } else { temporary.persist_noclobber(path) }?)
    };
    write().map_err(Error::write(path))
}
