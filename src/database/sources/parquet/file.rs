//! The footer and the row groups of a file.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::reader::get_column_reader;
use parquet::file::metadata::ParquetMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::cells::{Meaning, read_chunk};
use super::chunk::Chunk;
use super::pages::{CheckedFile, CheckedPages};
use crate::base::{Arrange, Budget, Result, in_parallel};
use crate::database::sources::guard::guarded;
use crate::database::sources::{ColumnFile, Contents, FileRequest, header};
use crate::database::store::check_row_count;
use crate::database::table::ColumnCells;
use crate::database::{Dictionary, Table};
use crate::syntax::bytes::{check_expansion, name_of};
use crate::syntax::unreadable;

/// A smaller file is always read, and so checked, as a whole. Tests let small files wait too.
const LEAST_WAITING_BYTES: usize = if cfg!(test) { 0 } else { 1 << 20 };

fn total(sizes: &mut dyn Iterator<Item = i64>) -> u64 {
    sizes.fold(0, |sum, size| sum.saturating_add(size as u64))
}

/// Refuses what the footer shows to be too large or of a kind that is not read. Gives the size of the largest chunk.
fn check_footer(metadata: &ParquetMetaData, size: usize, path: &Path) -> Result<u64> {
    let groups = metadata.row_groups();
    let chunks = || groups.iter().flat_map(|group| group.columns());
    let rows = total(&mut groups.iter().map(|group| group.num_rows()));
    let cells = rows.saturating_mul(metadata.file_metadata().schema_descr().num_columns() as u64);
    let cells = cells.max(total(&mut chunks().map(|chunk| chunk.num_values())));
    check_expansion(path, size as u64, cells.max(total(&mut chunks().map(|chunk| chunk.uncompressed_size()))))?;
    check_row_count(usize::try_from(rows).unwrap_or(usize::MAX))?;
    match chunks()
        .map(|chunk| chunk.compression())
        .find(|codec| matches!(codec, Compression::BROTLI(_) | Compression::LZO))
    {
        Some(codec) => Err(unreadable(
            path,
            format!("it is packed with {}", if codec == Compression::LZO { "LZO" } else { "Brotli" }),
        )
        .with_help("write it with Snappy, zstd, gzip or LZ4")),
        None => Ok(chunks().map(|chunk| chunk.uncompressed_size() as u64).max().unwrap_or(0)),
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

struct ParquetFile {
    path: PathBuf,
    reader: SerializedFileReader<CheckedFile>,
    outline: Table,
    meanings: Vec<Meaning>,
}

impl ParquetFile {
    fn open(bytes: Bytes, path: &Path) -> Result<Self> {
        let open = |largest_page| {
            let pages = CheckedFile { bytes: bytes.clone(), largest_page };
            guarded(path, || SerializedFileReader::new(pages).map_err(|cause| unreadable(path, cause)))
        };
        let reader = open(check_footer(open(u64::MAX)?.metadata(), bytes.len(), path)?)?;
        let columns = reader.metadata().file_metadata().schema_descr().columns();
        let names = columns.iter().map(|column| name_of_column(column)).collect();
        let mut outline =
            header::table_under(names).map_err(|error| error.with_optional_help(None).prefixed(name_of(path)))?;
        if outline.arity == 0 {
            return Err(unreadable(path, "it has no columns"));
        }
        let meanings: Vec<Meaning> = columns.iter().map(|column| Meaning::of(column)).collect();
        outline.declared = meanings.iter().map(Meaning::declared).collect();
        Ok(Self { path: path.into(), reader, outline, meanings })
    }

    /// The footer's sizes have been checked, so the sums are small.
    fn bytes_needed(&self, columns: &[usize]) -> usize {
        let groups = self.reader.metadata().row_groups();
        let chunks = || groups.iter().flat_map(|group| columns.iter().map(|&column| group.column(column)));
        let rows = total(&mut groups.iter().map(|group| group.num_rows()));
        let cells = (rows * columns.len() as u64).max(total(&mut chunks().map(|chunk| chunk.num_values())));
        let largest = chunks().map(|chunk| chunk.uncompressed_size() as u64).max().unwrap_or(0);
        usize::try_from(8 * (cells + rows) + largest).unwrap_or(usize::MAX)
    }

    /// One column of a group of rows, which starts at `first_row`.
    fn cells(
        &self,
        (group, first_row): (usize, usize),
        column: usize,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<ColumnCells> {
        let fault = |row: usize, cause: &dyn std::fmt::Display| {
            let name = &self.outline.columns[column];
            unreadable(&self.path, format!("the column `{name}`, at row {}: {cause}", first_row + row))
        };
        guarded(&self.path, || {
            let (metadata, meaning) = (self.reader.metadata().row_group(group), &self.meanings[column]);
            let pages = self.reader.get_row_group(group).and_then(|own| own.get_column_page_reader(column));
            let (own, levels) = (metadata.column(column), meaning.levels);
            let pages = CheckedPages {
                pages: pages.map_err(|cause| fault(0, &cause))?,
                values_left: own.num_values() as u64,
                levels,
            };
            let chunk = Chunk { rows: metadata.num_rows() as usize, levels, dictionary, budget, fault: &fault };
            read_chunk(get_column_reader(own.column_descr_ptr(), Box::new(pages)), chunk, meaning)
        })
    }
}

impl ColumnFile for ParquetFile {
    fn outline(&self) -> &Table {
        &self.outline
    }

    fn read(&self, columns: &[usize], common: &mut Dictionary, budget: &Budget) -> Result<Table> {
        budget.reserve(self.bytes_needed(columns))?;
        let mut table = self.outline.clone();
        table.keep_columns(columns);
        let mut dictionaries: Vec<Dictionary> =
            columns.iter().map(|_| Dictionary::new(common.reading.clone())).collect();
        for (group, metadata) in self.reader.metadata().row_groups().iter().enumerate() {
            let first_row = table.len() + 1;
            // The largest column starts first, and the other threads share the rest.
            let mut jobs: Vec<(usize, &mut Dictionary)> = dictionaries.iter_mut().enumerate().collect();
            jobs.arrange_by_key(|job| Reverse(metadata.column(columns[job.0]).uncompressed_size()));
            let mut read = in_parallel(jobs, |(place, dictionary)| {
                (place, self.cells((group, first_row), columns[place], dictionary, budget))
            });
            read.arrange_by_key(|own| own.0);
            let cells: Vec<ColumnCells> = read.into_iter().map(|own| own.1).collect::<Result<_>>()?;
            table.push_columns(&cells, metadata.num_rows() as usize, first_row as u32);
        }
        table.unite_dictionaries(dictionaries, common);
        Ok(table)
    }
}

pub(crate) fn read(bytes: Vec<u8>, request: FileRequest<'_>, contents: &mut Contents) -> Result<()> {
    let waits = request.may_wait && bytes.len() > LEAST_WAITING_BYTES;
    let file = ParquetFile::open(bytes.into(), request.path)?;
    if waits {
        contents.tables.push(file.outline.clone());
        contents.unread = Some(Box::new(file));
    } else {
        let all: Vec<usize> = (0..file.outline.arity).collect();
        contents.tables.push(file.read(&all, &mut contents.dictionary, request.budget)?);
    }
    Ok(())
}
