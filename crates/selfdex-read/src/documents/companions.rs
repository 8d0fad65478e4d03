//! Recognises companion files by name: the indexes, checksums and notes that lie beside record
//! files and are no part of the data.

use std::path::Path;

use crate::format::{Format, inner_extension};

/// The extensions of files that samtools, aligners, BLAST and checksum tools derive from a data
/// file.
const DERIVED_EXTENSIONS: &str = "fai gzi fxi dict sizes 2bit amb ann bwt pac sa alt 0123 64 bt2 bt2l ebwt ebwtl \
    ht2 ht2l mmi nhr nin nsq ndb nog nos not nsd nsi ntf nto njs phr pin psq pdb pog pos pot ptf pto pjs \
    idx index tbi csi crc md5 md5sum sha1 sha256 sha512 sdx";
const ANNOTATION_EXTENSIONS: &str = "gff gff3 gtf bed vcf agp";
/// The extensions of the vocabularies and settings that lie beside files of tokens.
const BESIDE_TOKENS: &str = "json jsonl txt md csv yaml yml toml pkl model tiktoken log py";
const NOTE_STEMS: &str = "readme license licence copying notice citation changelog changes manifest \
    checksums md5sum md5sums md5checksums sha1sums sha256sums sha512sums";
/// The files that Spark, Hugging Face, NCBI and Windows put into a data folder. Some of them are in
/// a record format.
const METADATA_NAMES: &str = "_success _metadata _common_metadata dataset_info.json dataset_infos.json \
    dataset_dict.json dataset_catalog.json assembly_data_report.jsonl sequence_report.jsonl data_report.jsonl \
    data_summary.tsv thumbs.db desktop.ini";

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|it| it == word)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The directory, and the name up to its first dot, which a derived file shares with its original.
pub fn family(path: &Path) -> (Option<&Path>, String) {
    (path.parent(), file_name(path).split('.').next().unwrap_or_default().to_owned())
}

pub fn is_derived(path: &Path) -> bool {
    inner_extension(path).is_some_and(|it| is_among(&it, DERIVED_EXTENSIONS))
}

pub fn is_metadata(path: &Path) -> bool {
    is_among(&file_name(path), METADATA_NAMES)
}

/// Whether a file that is not in `format` is likely a companion of the files that are.
pub fn is_companion(path: &Path, format: Format) -> bool {
    let is_annotation =
        || inner_extension(path).is_some_and(|it| is_among(&it, ANNOTATION_EXTENSIONS));
    let stem = family(path).1;
    is_derived(path)
        || is_metadata(path)
        || stem.split(['-', '_']).next().is_some_and(|it| is_among(it, NOTE_STEMS))
        || format.has_sequences() && is_annotation()
        || format == Format::Tokens
            && inner_extension(path).is_some_and(|it| is_among(&it, BESIDE_TOKENS))
}
