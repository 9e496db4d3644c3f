//! Pages that are packed with Zstandard, as Polars does by default. The library's own way needs C.

use std::{io::Read, sync::Arc};

use bevy_abm::files::MOST_BYTES;
use bytes::Bytes;
use parquet::{
    basic::Compression,
    bloom_filter::Sbbf,
    column::page::{Page, PageMetadata, PageReader},
    errors::{ParquetError, Result},
    file::{
        metadata::RowGroupMetaData, reader::RowGroupReader, serialized_reader::SerializedPageReader,
    },
    record::reader::RowIter,
    schema::types::Type,
};
use ruzstd::decoding::StreamingDecoder;

pub(super) struct RowGroup<'a> {
    pub(super) bytes: Arc<Bytes>,
    pub(super) metadata: &'a RowGroupMetaData,
}

impl RowGroupReader for RowGroup<'_> {
    fn metadata(&self) -> &RowGroupMetaData {
        self.metadata
    }

    fn num_columns(&self) -> usize {
        self.metadata.num_columns()
    }

    fn get_column_page_reader(&self, nth: usize) -> Result<Box<dyn PageReader>> {
        let column = self.metadata.column(nth);
        let rows = self.metadata.num_rows() as usize;
        let pages = |column| SerializedPageReader::new(self.bytes.clone(), column, rows, None);
        if !matches!(column.compression(), Compression::ZSTD(_)) {
            return Ok(Box::new(pages(column)?));
        }
        let as_stored =
            column.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        Ok(Box::new(Pages(pages(&as_stored)?)))
    }

    fn get_column_bloom_filter(&self, _: usize) -> Option<&Sbbf> {
        None
    }

    fn get_row_iter(&self, projection: Option<Type>) -> Result<RowIter<'_>> {
        RowIter::from_row_group(projection, self)
    }
}

struct Pages(SerializedPageReader<Bytes>);

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut page = self.0.get_next_page()?;
        match &mut page {
            Some(Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. }) => unpack(buf, 0)?,
            Some(Page::DataPageV2 {
                buf,
                def_levels_byte_len,
                rep_levels_byte_len,
                is_compressed: true,
                ..
            }) => {
                unpack(buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)?;
            }
            _ => {}
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.0.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.0.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}

/// The first `plain` bytes are not packed.
fn unpack(page: &mut Bytes, plain: usize) -> Result<()> {
    let broken = |cause: String| ParquetError::General(cause);
    let (start, packed) =
        page.split_at_checked(plain).ok_or_else(|| broken("a page is cut short".into()))?;
    let mut whole = start.to_vec();
    if !packed.is_empty() {
        let decoder = StreamingDecoder::new(packed).map_err(|cause| broken(cause.to_string()))?;
        decoder.take(MOST_BYTES).read_to_end(&mut whole)?;
    }
    *page = whole.into();
    Ok(())
}
