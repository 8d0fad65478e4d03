//! What a build keeps of a record beside its name and its text. Each document's part of that is an
//! annotation in the index, whose first byte says what follows. No UTF-8 starts with those bytes, so a program's
//! own annotations are not mistaken for ours.

use selfdex::{Builder, Document, Index, Normalization};

use crate::error::{Error, Result};
use crate::origin::Origin;
use crate::records::{Fields, Record, template};

pub const DESCRIPTION: u8 = 0xfe;
/// A [`template`] of the record follows.
pub const FIELDS: u8 = 0xff;

/// Where a document came from, and what else its record had.
///
/// ```
/// # use selfdex::{Builder, Options};
/// # use selfdex_read::{Details, Reader};
/// # let folder = tempfile::tempdir()?;
/// let genome = folder.path().join("genome.fa");
/// std::fs::write(&genome, ">chrM mitochondrion\nACGT\n")?;
/// let mut builder = Builder::new(Options::new())?;
/// Reader::new().add_to(&mut builder, &[genome.into()], drop)?;
/// let index = builder.build()?;
///
/// let details = Details::of(&index, &index.document(0)?)?;
/// assert!(details.source.ends_with(b"genome.fa"));
/// assert_eq!(details.description.unwrap(), b"mitochondrion");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Details {
    /// The input file, as its path was given to the build. A document that is no record of a file has its own
    /// name here.
    pub source: Vec<u8>,
    /// The rest of a FASTA header, or the definition of a GenBank or EMBL record, if it had any.
    pub description: Option<Vec<u8>>,
    /// The record without its text, as JSON, if the build [kept that](crate::Reader::with_keep_fields).
    pub fields: Option<String>,
}

impl Details {
    /// Reads the details of one of the index's documents.
    ///
    /// # Errors
    ///
    /// [`Error::Index`](crate::Error::Index) if the index lacks the document, or is damaged.
    pub fn of(index: &Index, document: &Document) -> Result<Self> {
        let annotation = index.annotation(document.number)?;
        let description = annotation.strip_prefix(&[DESCRIPTION]).map(<[u8]>::to_vec);
        let fields = annotation.strip_prefix(&[FIELDS]).and_then(template::other_fields);
        Ok(Self { description, fields, ..Self::only_source(index, document)? })
    }

    /// As [`Details::of`], without decoding the document's annotation.
    #[doc(hidden)]
    pub fn only_source(index: &Index, document: &Document) -> Result<Self> {
        let origin =
            index.source_description(document.number)?.and_then(|it| Origin::from_bytes(&it));
        let path = origin.map(|it| it.path).filter(|it| !it.is_empty());
        Ok(Self { source: path.unwrap_or_else(|| document.name.clone()), ..Self::default() })
    }
}

/// An index that only counts stores no annotations.
pub fn check_can_keep_fields(builder: &Builder) -> Result<()> {
    let message =
        "an index that only counts keeps no fields; leave out `keep_fields` or `count_only`";
    if builder.options().count_only() {
        Err(Error::InvalidOption { message: message.into() })
    } else {
        Ok(())
    }
}

/// The annotation that keeps a record's other fields.
pub(crate) fn annotation_of(record: &Record, normalization: Normalization) -> Vec<u8> {
    let mut annotation = vec![FIELDS];
    template::write_normalized(record, normalization, &mut annotation);
    annotation
}

/// Keeps the other fields of the record that the builder's last document came from, given as JSON.
pub fn keep_fields(builder: &mut Builder, json: &[u8], text_fields: Vec<String>) -> Result<()> {
    check_can_keep_fields(builder)?;
    let mut fields = Fields::default();
    fields.set_texts(text_fields);
    let record = template::of_record(json, &fields, None);
    Ok(builder.annotate(annotation_of(&record, builder.options().normalization()))?)
}
