//! Groups an index's documents into files, and gives each file a safe and unique path.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use selfdex::{Index, Normalization};

use crate::details::FIELDS;
use crate::error::Result;
use crate::format::{Format, without_compression_suffix};
use crate::input::path_of_bytes;
use crate::origin::Origin;
use crate::records::Fields;

/// The longest path and name that file systems accept, less room for the target directory.
const PATH_BYTES: usize = 3000;
const NAME_BYTES: usize = 255;

pub struct OutputFile {
    pub path: PathBuf,
    pub documents: Range<u64>,
    pub format: Format,
    pub origin: Origin,
    /// Whether FASTA headers get their descriptions.
    pub has_descriptions: bool,
}

/// The files in the order of their documents, and how they will differ from the originals.
pub fn files(index: &Index, has_descriptions: bool) -> Result<(Vec<OutputFile>, Vec<String>)> {
    let file = |documents: Range<u64>, format: Format, origin: Origin| -> Result<OutputFile> {
        let name = if format.has_records() {
            origin.path.clone()
        } else {
            index.document(documents.start)?.name
        };
        Ok(OutputFile {
            path: path_of(&name, documents.start),
            documents,
            format,
            origin,
            has_descriptions,
        })
    };
    // A program's own documents have no input file. Those with kept fields are gathered as records.
    let add_plain = |files: &mut Vec<OutputFile>, numbers: Range<u64>| -> Result<()> {
        let mut follows_record = false;
        for number in numbers {
            let is_record = index.annotation(number)?.first() == Some(&FIELDS);
            match files.last_mut() {
                Some(last) if is_record && follows_record => last.documents.end += 1,
                _ if is_record => {
                    let (mut fields, path) = (Fields::default(), b"records.jsonl".into());
                    fields.keeps_others = true;
                    let origin = Origin { fields: Some(fields), path, ..Origin::default() };
                    files.push(file(number..number + 1, Format::Jsonl, origin)?);
                }
                _ => files.push(file(number..number + 1, Format::Text, Origin::default())?),
            }
            follows_record = is_record;
        }
        Ok(())
    };
    let (mut files, mut next) = (Vec::new(), 0);
    for source in index.sources() {
        let source = source?;
        let Some(origin) = Origin::from_bytes(&source.description) else { continue };
        let is_one = source.documents.end - source.documents.start == 1;
        let Some(format) =
            origin.format.parse().ok().filter(|it: &Format| it.has_records() || is_one)
        else {
            continue;
        };
        add_plain(&mut files, next..source.documents.start)?;
        next = source.documents.end;
        files.push(file(source.documents, format, origin)?);
    }
    add_plain(&mut files, next..index.document_count())?;
    let renamings = separate(&mut files);
    let changes: BTreeSet<_> = files.iter().flat_map(changes).map(str::to_owned).collect();
    let normalized = Some(index.options().normalization()).filter(|&it| it != Normalization::NONE);
    let normalized = normalized.map(|it| {
        format!(
            "the text comes back as `normalize={it}` made it, in UTF-8; the original was not kept"
        )
    });
    Ok((files, normalized.into_iter().chain(changes).chain(renamings).collect()))
}

fn changes(file: &OutputFile) -> impl Iterator<Item = &'static str> {
    let has_all_fields = file.origin.fields.as_ref().is_some_and(|it| it.keeps_others);
    let of_format = match file.format {
        Format::Jsonl | Format::Json if has_all_fields => {
            Some("JSON comes back with the same values, but perhaps with other spaces and escapes")
        }
        Format::Csv if has_all_fields => {
            Some("tables come back in UTF-8, perhaps with other quotes and separators")
        }
        Format::Parquet if has_all_fields => Some(
            "Parquet comes back as JSON Lines, with other binary columns than the text in base64",
        ),
        Format::Tokens if file.origin.end_token.is_some() => {
            Some("tokens come back with one end token after each document, and without rows")
        }
        Format::Tokens if file.origin.dimensions.is_some() => {
            Some("arrays of tokens come back with the index's size of an id")
        }
        Format::Lines => Some("lines come back in UTF-8, each with a newline"),
        Format::Fasta => Some("FASTA comes back without comments, with 60 letters on a line"),
        Format::Fastq => Some("FASTQ comes back as FASTA, without descriptions and qualities"),
        Format::Jsonl => Some("JSON Lines come back with only the fields of the text and the name"),
        Format::Json => Some("JSON arrays come back with only the fields of the text and the name"),
        Format::Csv => {
            Some("tables come back in UTF-8, with only the columns of the text and the name")
        }
        Format::Parquet => {
            Some("Parquet comes back as JSON Lines, with only the columns of the text and the name")
        }
        Format::Genbank => Some("GenBank and EMBL come back as FASTA, without annotations"),
        _ => None,
    };
    let joined = file.origin.fields.as_ref().filter(|it| it.texts().len() > 1 && !has_all_fields);
    let joined = joined.map(|_| "several text fields come back joined, as the field \"text\"");
    let compressed =
        file.origin.compression.as_ref().map(|_| "compressed files come back decompressed");
    let is_described = matches!(file.format, Format::Fasta | Format::Genbank);
    let undescribed = (is_described && !file.has_descriptions)
        .then_some("FASTA headers come back without descriptions, unless you give `descriptions`");
    of_format.into_iter().chain(undescribed).chain(joined).chain(compressed)
}

/// The extension that is added to a file which is restored in another format.
fn added_extension(format: Format) -> Option<&'static str> {
    match format {
        Format::Fastq | Format::Genbank => Some(".fa"),
        Format::Parquet => Some(".jsonl"),
        _ => None,
    }
}

/// A document's name as a relative path: without a root and without `..`, as `tar` extracts it.
fn path_of(name: &[u8], document: u64) -> PathBuf {
    let name: Vec<u8> = name.iter().map(|&byte| if byte == 0 { b'_' } else { byte }).collect();
    let path = path_of_bytes(name);
    let inside: PathBuf =
        path.components().filter(|it| matches!(it, Component::Normal(_))).collect();
    match inside.as_os_str().is_empty() || path == Path::new("-") {
        true => by_number(document),
        false => inside,
    }
}

fn by_number(document: u64) -> PathBuf {
    format!("document-{document}").into()
}

fn fits(path: &Path) -> bool {
    path.as_os_str().len() <= PATH_BYTES && path.iter().all(|it| it.len() <= NAME_BYTES)
}

/// Fits each path's extension to the restored format, and numbers the paths that would then collide
/// or be too long. Files whose paths need no change get theirs first. Returns a note on collisions
/// and one on long names, if there were any.
fn separate(files: &mut [OutputFile]) -> Vec<String> {
    let parents = files.iter().filter_map(|it| it.path.parent().filter(|it| fits(it)));
    let folders: HashSet<_> = parents.flat_map(Path::ancestors).map(Path::to_owned).collect();
    let mut order: Vec<_> = files.iter_mut().collect();
    order.sort_by_key(|file| {
        file.origin.compression.is_some() || added_extension(file.format).is_some()
    });
    let (mut taken, mut numbered, mut has_long_name) = (HashSet::new(), Vec::new(), false);
    for file in order {
        if file.origin.compression.is_some() {
            file.path = without_compression_suffix(&file.path);
        }
        file.path.as_mut_os_string().push(added_extension(file.format).unwrap_or_default());
        // Dropping a suffix can leave `.` or `..`.
        if !matches!(file.path.components().next_back(), Some(Component::Normal(_)))
            || file.path.to_string_lossy().ends_with("/.")
        {
            file.path.as_mut_os_string().push("_");
        }
        let (mut is_numbered, mut is_shortened) = (false, false);
        loop {
            // Shorten only once, or names crafted to collide would keep this loop going.
            if !is_shortened && !fits(&file.path) {
                (file.path, is_numbered, is_shortened) =
                    (by_number(file.documents.start), false, true);
            }
            if !folders.contains(&file.path) && taken.insert(file.path.clone()) {
                break;
            }
            file.path.as_mut_os_string().push(format!("~{}", file.documents.start));
            is_numbered = true;
        }
        has_long_name |= is_shortened;
        numbered.extend(is_numbered.then(|| file.path.clone()));
    }
    let shortened =
        has_long_name.then(|| "names too long for a path come back as document-NUMBER".into());
    let separated = numbered.first().map(|first| {
        let (first, count) = (first.display(), numbered.len());
        format!(
            "{count} of the files had the path of another, and got their document's number, as in {first}"
        )
    });
    shortened.into_iter().chain(separated).collect()
}
