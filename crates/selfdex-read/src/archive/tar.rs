//! Lists a tar file.

use std::collections::HashMap;
use std::io::{self, Read};

use tar::EntryType;

use super::{Extent, Listed, ListedKind, Packing};
use crate::error::invalid;
use crate::slice::FileSlice;

const BLOCK: u64 = 512;
const SPARSE: &str = "it is stored as a sparse file; unpack the archive and index the directory";

pub fn list(bytes: FileSlice) -> io::Result<Vec<Listed>> {
    let (mut listed, mut end) = (Vec::new(), 0);
    // A block of zeros ends the archive. Only its absence shows that the file was cut between two
    // members.
    let read = read_entries(&bytes, &mut listed, &mut end).and_then(|()| {
        let mut block = Vec::new();
        bytes.range(end, BLOCK).map(|mut it| it.read_to_end(&mut block)).transpose()?;
        if block.is_empty() { Err(invalid("it lacks its end block")) } else { Ok(()) }
    });
    match read {
        Err(cause) if cause.raw_os_error().is_none() => Err(invalid(format!(
            "its tar data is cut short or damaged after {} members ({cause}); copy it again",
            listed.len()
        ))),
        read => read.map(|()| listed),
    }
}

fn read_entries(bytes: &FileSlice, listed: &mut Vec<Listed>, end: &mut u64) -> io::Result<()> {
    let mut archive = tar::Archive::new(bytes.clone());
    // `cat` of two archives leaves blank blocks between them.
    archive.set_ignore_zeros(true);
    let mut extents = HashMap::new();
    for entry in archive.entries_with_seek()? {
        let mut entry = entry?;
        let (name, start) = (entry.path_bytes().into_owned(), entry.raw_file_position());
        let (len, entry_type) = (entry.size(), entry.header().entry_type());
        let is_sparse = entry_type.is_gnu_sparse()
            || entry_type.is_file()
                && entry
                    .pax_extensions()?
                    .into_iter()
                    .flatten()
                    .flatten()
                    .any(|extension| extension.key_bytes().starts_with(b"GNU.sparse."));
        let stored_len = if is_sparse { entry.header().entry_size()? } else { len };
        bytes.range(start, stored_len).ok_or_else(|| invalid("a member reaches past the end"))?;
        *end = (start + stored_len).next_multiple_of(BLOCK);
        let extent = |len, packing| Extent { start, stored_len, len, packing };
        let kind = match entry_type {
            _ if is_sparse => ListedKind::File(extent(0, Packing::Unsupported(SPARSE))),
            EntryType::Directory | EntryType::XGlobalHeader => continue,
            _ if name.ends_with(b"/") => continue,
            EntryType::Regular | EntryType::Continuous => {
                extents.insert(name.clone(), extent(len, Packing::Plain));
                ListedKind::File(extent(len, Packing::Plain))
            }
            // A hard link is a file like any other once the archive is unpacked.
            EntryType::Link => {
                let target = entry.link_name_bytes().and_then(|it| extents.get(&*it).copied());
                target.map_or(ListedKind::Link, ListedKind::File)
            }
            EntryType::Symlink => ListedKind::Link,
            _ => ListedKind::Special,
        };
        listed.push(Listed { name, kind });
    }
    Ok(())
}
