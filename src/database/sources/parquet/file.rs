//! The footer and the row groups of a file.

use std::cmp::Reverse;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::reader::get_column_reader;
use parquet::file::metadata::ParquetMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::cells::{Meaning, read_chunk};
use super::chunk::Chunk;
use super::pages::{CheckedFile, CheckedPages};
use crate::base::{Arrange, Result, in_parallel};
use crate::database::sources::guard::guarded;
use crate::database::sources::{Contents, FileRequest, header};
use crate::database::store::check_row_count;
use crate::database::table::ColumnCells;
use crate::database::{Dictionary, Table};
use crate::syntax::bytes::{check_expansion, name_of};
use crate::syntax::unreadable;

/// Refuses what the footer shows to be too large or of a kind that is not read. Gives the size of the largest chunk.
fn check_footer(metadata: &ParquetMetaData, size: usize, request: FileRequest<'_>) -> Result<u64> {
    let (path, groups) = (request.path, metadata.row_groups());
    let chunks = || groups.iter().flat_map(|group| group.columns());
    let total = |sizes: &mut dyn Iterator<Item = i64>| sizes.fold(0u64, |sum, size| sum.saturating_add(size as u64));
    let rows = total(&mut groups.iter().map(|group| group.num_rows()));
    let cells = rows.saturating_mul(metadata.file_metadata().schema_descr().num_columns() as u64);
    let cells = cells.max(total(&mut chunks().map(|chunk| chunk.num_values())));
    check_expansion(path, size as u64, cells.max(total(&mut chunks().map(|chunk| chunk.uncompressed_size()))))?;
    check_row_count(usize::try_from(rows).unwrap_or(usize::MAX))?;
    let largest = chunks().map(|chunk| chunk.uncompressed_size() as u64).max().unwrap_or(0);
    request.budget.reserve(usize::try_from(8 * (cells + rows) + largest).unwrap_or(usize::MAX))?;
    match chunks()
        .map(|chunk| chunk.compression())
        .find(|codec| matches!(codec, Compression::BROTLI(_) | Compression::LZO))
    {
        Some(codec) => Err(unreadable(
            path,
            format!("it is packed with {}", if codec == Compression::LZO { "LZO" } else { "Brotli" }),
        )
        .with_help("write it with Snappy, zstd, gzip or LZ4")),
        None => Ok(largest),
    }
}

/// The fields of a struct are columns of their own, such as `address.city`. Lists and maps add steps to skip.
fn name_of_column(column: &ColumnDescriptor) -> String {
    let is_wrapper =
        |part: &str| ["list", "element", "item", "bag", "array", "array_element", "key_value"].contains(&part);
    let parts = column.path().parts().iter().enumerate();
    let own = parts.filter(|(index, part)| *index == 0 || column.max_rep_level() == 0 || !is_wrapper(part));
    own.map(|part| part.1.as_str()).collect::<Vec<_>>().join(".")
}

/// A table with the file's columns, and what each means.
fn outline(metadata: &ParquetMetaData, request: FileRequest<'_>) -> Result<(Table, Vec<Meaning>)> {
    let (columns, file) = (metadata.file_metadata().schema_descr().columns(), name_of(request.path));
    let names = columns.iter().map(|column| name_of_column(column)).collect();
    let mut table = header::table_under(names).map_err(|error| error.with_optional_help(None).prefixed(&file))?;
    let meanings: Vec<Meaning> = columns.iter().map(|column| Meaning::of(column)).collect();
    table.declared = meanings.iter().map(Meaning::declared).collect();
    Ok((table, meanings))
}

pub(crate) fn read(bytes: Vec<u8>, request: FileRequest<'_>, contents: &mut Contents) -> Result<()> {
    let (path, bytes) = (request.path, Bytes::from(bytes));
    let open = |largest_page| {
        let pages = CheckedFile { bytes: bytes.clone(), largest_page };
        guarded(path, || SerializedFileReader::new(pages).map_err(|cause| unreadable(path, cause)))
    };
    let file = open(check_footer(open(u64::MAX)?.metadata(), bytes.len(), request)?)?;
    let (mut table, meanings) = outline(file.metadata(), request)?;
    if table.arity == 0 {
        return Err(unreadable(path, "it has no columns"));
    }
    let reading = contents.dictionary.reading.clone();
    let mut dictionaries: Vec<Dictionary> = meanings.iter().map(|_| Dictionary::new(reading.clone())).collect();
    for (group, metadata) in file.metadata().row_groups().iter().enumerate() {
        let (rows, first_row) = (metadata.num_rows() as usize, table.len() + 1);
        let read_column = |(column, dictionary): (usize, &mut Dictionary)| {
            guarded(path, || {
                let fault = |row: usize, cause: &dyn std::fmt::Display| {
                    unreadable(
                        path,
                        format!("the column `{}`, at row {}: {cause}", table.columns[column], first_row + row),
                    )
                };
                let pages = file.get_row_group(group).and_then(|own| own.get_column_page_reader(column));
                let (pages, schema) =
                    (pages.map_err(|cause| fault(0, &cause))?, metadata.column(column).column_descr_ptr());
                let (values, meaning) = (metadata.column(column).num_values() as u64, &meanings[column]);
                let pages = CheckedPages { pages, values_left: values, levels: meaning.levels };
                let chunk = Chunk { rows, levels: meaning.levels, dictionary, budget: request.budget, fault: &fault };
                read_chunk(get_column_reader(schema, Box::new(pages)), chunk, meaning)
            })
        };
        // The largest column starts first, and the other threads share the rest.
        let mut jobs: Vec<(usize, &mut Dictionary)> = dictionaries.iter_mut().enumerate().collect();
        jobs.arrange_by_key(|job| Reverse(metadata.column(job.0).uncompressed_size()));
        let mut columns = in_parallel(jobs, |job| (job.0, read_column(job)));
        columns.arrange_by_key(|column| column.0);
        let columns: Vec<ColumnCells> = columns.into_iter().map(|column| column.1).collect::<Result<_>>()?;
        table.push_columns(&columns, rows, first_row as u32);
    }
    table.unite_dictionaries(dictionaries, &mut contents.dictionary);
    contents.tables.push(table);
    Ok(())
}
