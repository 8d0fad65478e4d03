//! Takes an index apart, and seals it again with matching checksums. It follows `docs/format.md`, and
//! shares no code with the library.

use std::path::Path;
use std::sync::OnceLock;

use twox_hash::XxHash3_64;

use crate::drawing::Draw;

const FORMAT_1: &str = "crates/selfdex/fixtures/format-1";

/// An entry of the file's table: a named number, or a named section.
#[derive(Clone)]
struct Entry {
    /// The entry's name and flags.
    label: [u8; 40],
    /// The value of an entry that has no section.
    number: u64,
    section: Option<Vec<u8>>,
}

#[derive(Clone)]
pub struct IndexFile {
    /// The header up to the file's length.
    head: [u8; 48],
    entries: Vec<Entry>,
}

pub fn fixtures() -> &'static [IndexFile] {
    // Listed by name, so that an input picks the same one on every system.
    const NAMES: &str = "fast small ssa af rlfm fm fmi2 csa lz sa sa-packed any-case count-only \
                         fast-long small-long shards/shard-2-of-3 repetitive repetitive-copies \
                         repetitive-dense kept-text";
    static ALL: OnceLock<Vec<IndexFile>> = OnceLock::new();
    ALL.get_or_init(|| {
        let of_kinds = NAMES.split_whitespace().map(|it| format!("{FORMAT_1}/{it}.sdx"));
        let of_release = ["tokens-2", "tokens-4", "normalized", "genome"]
            .map(|it| format!("compat/0.2/{it}.sdx"));
        of_kinds.chain(of_release).map(|it| IndexFile::read(&it)).collect()
    })
}

/// The manifest and the segments of an updated index, each with its name.
pub fn updated_fixture() -> &'static [(&'static str, IndexFile)] {
    const NAMES: [&str; 4] =
        ["manifest", "segment-000001.sdx", "segment-000002.sdx", "segment-000003.sdx"];
    static ALL: OnceLock<[(&str, IndexFile); 4]> = OnceLock::new();
    ALL.get_or_init(|| NAMES.map(|it| (it, IndexFile::read(&format!("{FORMAT_1}/updated/{it}")))))
}

fn word(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(*bytes.first_chunk().unwrap())
}

impl IndexFile {
    /// `path` starts at the repository.
    fn read(path: &str) -> Self {
        let file =
            std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).unwrap();
        let entry = |bytes: &[u8]| {
            let (number, len) = (word(&bytes[40..]), word(&bytes[48..]) as usize);
            let section = (bytes[36] & 1 == 1).then(|| file[number as usize..][..len].to_vec());
            Entry { label: *bytes.first_chunk().unwrap(), number, section }
        };
        let entries = file[64..].chunks(64).take((word(&file[8..]) >> 32) as usize).map(entry);
        Self { head: *file.first_chunk().unwrap(), entries: entries.collect() }
    }

    /// The bytes of the file, with all offsets and checksums computed anew.
    pub fn sealed(&self) -> Vec<u8> {
        let (mut table, mut body, start) = (Vec::new(), Vec::new(), 64 + 64 * self.entries.len());
        for Entry { label, number, section } in &self.entries {
            let fields = section.as_ref().map_or([*number, 0, 0], |section| {
                let at = body.len();
                body.extend(section);
                body.resize(body.len().next_multiple_of(64), 0);
                [(start + at) as u64, section.len() as u64, XxHash3_64::oneshot(&body[at..])]
            });
            table
                .extend(label.iter().copied().chain(fields.into_iter().flat_map(u64::to_le_bytes)));
        }
        let mut head = [&self.head[..], &(start + body.len()).to_le_bytes()].concat();
        head[12..16].copy_from_slice(&(self.entries.len() as u32).to_le_bytes());
        let sum = XxHash3_64::oneshot(&[&head[..], &table].concat());
        [&head[..], &sum.to_le_bytes(), &table, &body].concat()
    }

    /// Makes the file claim `more` further bytes of text, both in the text's length and in the alphabet's counts,
    /// so that the two still agree.
    pub fn stretch(&mut self, more: u64) {
        for Entry { label, number, section } in &mut self.entries {
            if label.starts_with(b"documents.text_len\0") {
                *number = number.wrapping_add(more);
            } else if let Some(first) = section.as_mut().and_then(|it| it.first_chunk_mut::<8>())
                && label.starts_with(b"alphabet\0")
            {
                *first = word(first).wrapping_add(more << 8).to_le_bytes();
            }
        }
    }

    pub fn edit(&mut self, draw: &mut Draw) {
        let (which, how) = (draw.up_to(self.entries.len() - 1), draw.up_to(15));
        let Entry { number, section, .. } = &mut self.entries[which];
        match (how, section) {
            (15, _) => self.stretch(1 << draw.up_to(39)),
            (14, _) => drop(self.entries.remove(which)),
            (13, _) => {
                let other = &fixtures()[draw.up_to(fixtures().len() - 1)].entries;
                let alike = other.iter().find(|it| it.label == self.entries[which].label);
                self.entries[which] = alike.unwrap_or(&other[which % other.len()]).clone();
            }
            (0..4, None) => *number = number.wrapping_add(draw.up_to(255) as u64).wrapping_sub(128),
            (4..8, None) => *number = draw.up_to(64) as u64,
            (8..12, None) => *number = (1u64 << draw.up_to(63)) - draw.up_to(1) as u64,
            (_, None) => *number = !(draw.up_to(255) as u64),
            (12, Some(bytes)) => bytes.resize(draw.up_to(2 * bytes.len() + 64), 0),
            (_, Some(bytes)) => {
                let at = draw.up_to(bytes.len());
                let rest = bytes[at..].iter_mut();
                match how {
                    0..4 => rest.take(1).for_each(|it| *it ^= 1 << draw.up_to(7)),
                    4..10 => rest.zip(draw.bytes(16)).for_each(|(old, new)| *old = *new),
                    _ => rest.zip(draw.bytes(8).iter().cycle()).for_each(|(old, new)| *old = *new),
                }
            }
        }
    }
}
