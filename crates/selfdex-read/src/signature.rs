//! Recognises, by magic number, the formats whose text cannot be found by searching their bytes.

use std::path::Path;

use crate::format::inner_extension;

/// The number of leading bytes that are examined. A file with a NUL among them is binary.
pub const SAMPLE: u64 = 8192;

/// A format in which a search of the bytes would miss most of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Signature {
    /// The format's name, worded to follow "it is".
    pub name: &'static str,
    pub way_out: &'static str,
}

const fn known(name: &'static str, way_out: &'static str) -> Signature {
    Signature { name, way_out }
}

const UNPACK: &str = "unpack it first";
const TO_PARQUET: &str = "save it as Parquet or JSON Lines";
const OFFICE: Signature = known("an office file", "save it as text or CSV");
const ARROW: Signature =
    known("Arrow", "save it as Parquet, or give its batches to Python's build");
const TWO_BIT: Signature = known("2bit", "convert it with `twoBitToFa`");
const LZ4: Signature = known("lz4", "decompress it with `lz4 -d`");

const BY_MAGIC: &[(&[u8], Signature)] = &[
    (b"version https://git-lfs.github.com/spec/", Signature::LFS_POINTER),
    (b"/annex/objects/", known("a git-annex pointer", "fetch the file with `git annex get`")),
    (b"PAR1\x15", Signature::PARQUET),
    (b"PARE", known("encrypted Parquet", "save it without encryption")),
    (b"ARROW1\0", ARROW),
    (b"FEA1\0", ARROW),
    (b"Obj\x01", known("Avro", TO_PARQUET)),
    (b"SQLite format 3\0", known("an SQLite database", "export it as CSV or JSON Lines")),
    (b"\x93NUMPY", Signature::NUMPY),
    (b"\x89HDF\r\n", known("HDF5", "export its text or its reads")),
    (b"BAM\x01", known("BAM", "convert it with `samtools fasta`")),
    (b"CRAM", known("CRAM", "convert it with `samtools fasta`")),
    (b"BCF\x02", known("BCF", "convert it with `bcftools view`")),
    (b"NCBI.sra", known("an SRA archive", "convert it with `fasterq-dump`")),
    (b"\x43\x27\x41\x1a", TWO_BIT),
    (b"\x1a\x41\x27\x43", TWO_BIT),
    (b"\x09\0\0\0\x0eSnapGene", known("a SnapGene file", "export it as GenBank or FASTA")),
    (b"ABIF\0", known("an ABI trace", "export it as FASTA or FASTQ")),
    (b"\x04\x22\x4d\x18", LZ4),
    (b"\x02\x21\x4c\x18", LZ4),
    (b"LZIP\x01", known("lzip", "decompress it with `lzip -d`")),
    (b"\x1f\x9d\x90", known("compress's .Z", "decompress it with `gzip -d`")),
    (b"\xff\x06\0\0sNaPpY", known("Snappy", "decompress it first")),
    // The reader has undone one layer of compression already, so these bytes start a second.
    (b"\x1f\x8b\x08", known("compressed twice", "decompress it once")),
    (b"7z\xbc\xaf\x27\x1c", known("a 7z archive", UNPACK)),
    (b"Rar!\x1a\x07", known("a RAR archive", UNPACK)),
    (b"%PDF-", known("a PDF", "convert it with `pdftotext`")),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", OFFICE),
];

/// Formats with no magic number or a short one. They are recognised by extension, if the file is
/// also binary.
const BY_EXTENSION: &[(&[&str], Signature)] = &[
    (&["arrow", "arrows", "feather"], ARROW),
    (&["orc"], known("ORC", TO_PARQUET)),
    (&["pkl", "pickle"], known("a pickle", "load it, and give its texts to Python's build")),
    (&["br"], known("Brotli", "decompress it with `brotli -d`")),
    (&["lzma"], known("LZMA", "decompress it with `xz -d`")),
    (&["tar"], Signature::TAR),
];

const OFFICE_EXTENSIONS: &[&str] = &[
    "docx", "docm", "xlsx", "xlsm", "xlsb", "pptx", "odt", "ods", "odp", "epub", "pages", "numbers",
];

impl Signature {
    pub const LFS_POINTER: Self = known("a Git LFS pointer", "fetch the file with `git lfs pull`");
    pub const NUMPY: Self = known(
        "a NumPy array",
        "read its ids with `format=tokens`, or give its strings to Python's build",
    );
    pub const PARQUET: Self = known("Parquet", "read it with `format=parquet`");
    pub const TAR: Self = known("a tar archive", "read its members with `archives`");
    pub const ZIP: Self = known("a zip archive", "read its members with `archives`");

    /// Recognises a format from the file's name and its first [`SAMPLE`] bytes, after any
    /// decompression.
    pub fn of(start: &[u8], path: &Path) -> Option<Self> {
        let has_extension =
            |all: &[&str]| inner_extension(path).is_some_and(|it| all.contains(&&*it));
        if start.get(257..262) == Some(b"ustar") && start.contains(&0) {
            return Some(Self::TAR);
        }
        if start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06") {
            let first_member = start.get(30..).unwrap_or_default();
            let is_office = has_extension(OFFICE_EXTENSIONS)
                || first_member.starts_with(b"[Content_Types].xml")
                || first_member.starts_with(b"mimetypeapplication/");
            return Some(if is_office { OFFICE } else { Self::ZIP });
        }
        let is_binary = || start.contains(&0) || is_not_utf8(start);
        // A text may well start with four capitals.
        let is_sure = |magic: &[u8]| !magic.iter().all(u8::is_ascii_uppercase) || is_binary();
        let by_magic = BY_MAGIC.iter().find(|it| start.starts_with(it.0) && is_sure(it.0));
        let by_extension = || BY_EXTENSION.iter().find(|it| has_extension(it.0) && is_binary());
        by_magic.map(|it| it.1).or_else(|| by_extension().map(|it| it.1))
    }

    /// The signature for an archive inside another archive, whose members are not read.
    pub fn nested(self) -> Self {
        Self { way_out: "unpack the outer archive first", ..self }
    }

    pub fn is_archive(self) -> bool {
        self == Self::TAR || self == Self::ZIP
    }

    /// Whether the file stands for another that has not been fetched.
    pub fn is_pointer(self) -> bool {
        self.name.ends_with("pointer")
    }
}

/// Whether the sample is invalid UTF-8. A character cut by the sample's end is no fault.
fn is_not_utf8(start: &[u8]) -> bool {
    str::from_utf8(start).is_err_and(|error| error.error_len().is_some())
}
