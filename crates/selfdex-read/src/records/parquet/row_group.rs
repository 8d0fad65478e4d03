//! A row group whose pages are checked before the parquet crate decodes them.

use std::sync::Arc;

use parquet::bloom_filter::Sbbf;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::RowGroupReader;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::record::reader::RowIter;
use parquet::schema::types::{ColumnDescPtr, Type};

use super::deltas::lengths_in;
use super::pages::BoundedPages;

pub struct CheckedRowGroup<'a> {
    pub file: &'a Arc<BoundedPages>,
    pub metadata: &'a RowGroupMetaData,
}

struct CheckedPages {
    pages: SerializedPageReader<BoundedPages>,
    file: Arc<BoundedPages>,
    column: ColumnDescPtr,
}

impl RowGroupReader for CheckedRowGroup<'_> {
    fn metadata(&self) -> &RowGroupMetaData {
        self.metadata
    }

    fn num_columns(&self) -> usize {
        self.metadata.num_columns()
    }

    fn get_column_page_reader(&self, number: usize) -> Result<Box<dyn PageReader>> {
        let (chunk, rows) = (self.metadata.column(number), self.metadata.num_rows().try_into()?);
        let pages = SerializedPageReader::new(self.file.clone(), chunk, rows, None)?;
        Ok(Box::new(CheckedPages {
            pages,
            file: self.file.clone(),
            column: chunk.column_descr_ptr(),
        }))
    }

    fn get_column_bloom_filter(&self, _: usize) -> Option<&Sbbf> {
        None
    }

    fn get_row_iter(&self, projection: Option<Type>) -> Result<RowIter<'_>> {
        RowIter::from_row_group(projection, self)
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(page) = self.pages.get_next_page()? else { return Ok(None) };
        let lengths = lengths_in(&page, &self.column);
        let lengths = lengths
            .ok_or_else(|| ParquetError::General("a page's lengths do not fit it".into()))?;
        self.file.check_memory(lengths * size_of::<i32>() as u64).map(|()| Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
