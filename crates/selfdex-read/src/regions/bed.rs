//! One line of BED: a name, a start from 0, an end that is not included, in the sixth column a strand, and in
//! the seventh perhaps the document's input file.

use selfdex::Document;

use super::{DocumentsByName, Region, RegionReader};

pub struct Feature<'a> {
    pub name: &'a [u8],
    start: u64,
    end: u64,
    strand: Option<&'a [u8]>,
    pub source: Option<&'a [u8]>,
}

pub fn is_header(line: &[u8]) -> bool {
    [&b"#"[..], b"track ", b"browser "].iter().any(|it| line.starts_with(it)) || line == b"track"
}

/// Whether the column is a number such as `1e+05`, as R and spreadsheets write them.
fn is_rounded(column: &[u8]) -> bool {
    str::from_utf8(column).is_ok_and(|it| it.contains(['e', 'E']) && it.parse::<f64>().is_ok())
}

impl<'a> Feature<'a> {
    /// `None` for a line that is not meant as BED. Spaces divide the columns only of a line that has no tab.
    pub fn parse(line: &'a [u8]) -> Result<Option<Self>, String> {
        let has_tabs = line.contains(&b'\t');
        let columns = line.split(|&it| it == if has_tabs { b'\t' } else { b' ' });
        let columns: Vec<_> = columns.filter(|it| has_tabs || !it.is_empty()).take(7).collect();
        let number = |at: usize| str::from_utf8(columns.get(at)?).ok()?.trim().parse().ok();
        match number(1).zip(number(2)) {
            Some((start, end)) => Ok(Some(Self {
                name: columns[0].trim_ascii(),
                start,
                end,
                strand: columns.get(5).map(|it| it.trim_ascii()),
                source: columns.get(6).copied(),
            })),
            None if has_tabs && columns.iter().skip(1).take(2).any(|it| is_rounded(it)) => {
                Err("it has an offset in scientific notation, which may be rounded; write whole numbers".into())
            }
            None if has_tabs => {
                Err("it has tabs, but its second and third columns are no offsets; give BED, or \
                 NAME:START-END on each line, and start a header with #"
                    .into())
            }
            None => Ok(None),
        }
    }

    /// The region, labelled as `bedtools getfasta` does.
    pub fn resolve(
        &self,
        named: &DocumentsByName,
        reader: &RegionReader,
    ) -> Result<Region, String> {
        let Self { name, start, end, strand, source } = *self;
        let Document { number, length, .. } = *named.in_source(name, source)?;
        if end < start {
            return Err(format!(
                "it ends at {end}, before its start at {start}; put the smaller number first"
            ));
        }
        if end > length && !(reader.is_circular && start < length) {
            let way_out = if start < length { ", or give `circular`" } else { "" };
            return Err(format!(
                "it ends at {end}, but its document has {length} bytes; check that the file is for this index{way_out}"
            ));
        }
        let mut label = [name, format!(":{start}-{end}").as_bytes()].concat();
        if reader.is_stranded {
            let Some(strand @ (b"+" | b"-" | b".")) = strand else {
                return Err(
                    "its sixth column is not +, - or a dot; mend it, or leave out `stranded`"
                        .into(),
                );
            };
            label.extend([b'(', strand[0], b')']);
        }
        let is_reverse = reader.is_stranded && strand == Some(b"-");
        Ok(Region { document: number, offsets: start..end, is_reverse, label })
    }
}
