//! The distinct cells of one column, read in each notation of a family.

use smallvec::SmallVec;

use super::clock::Zone;
use super::notation::{Family, NULL_SPELLINGS, Notation, Shape, narrowed};
use crate::base::{Budget, Map, NONE, Result, in_parallel};
use crate::database::{Column, Database, Dictionary, Table, Value};

/// So many cells tell which family is worth trying on all of them.
const SAMPLE_CELLS: usize = 1_000;
/// Cells are parsed in parallel, and then interned, so many at a time.
const BLOCK_CELLS: usize = 1 << 15;
/// Where these are written, a comma separates thousands.
const POINT_CURRENCIES: &[&str] = &["$", "£", "¥", "₹"];

/// Trimmed cells from all over a column, without nulls and spellings of null.
pub(super) fn sample<'a>(table: &'a Table, column: usize, dictionary: &'a Dictionary) -> Vec<&'a str> {
    let is_filled = |row: &usize| {
        let value = &table.row(*row)[column];
        value.is_number() || !(value.is_null() || NULL_SPELLINGS.contains(&dictionary.text(value)))
    };
    let step = table.len().div_ceil(SAMPLE_CELLS).max(1);
    let rows =
        (0..table.len()).step_by(step).filter_map(|start| (start..table.len().min(start + step)).find(is_filled));
    rows.map(|row| dictionary.text(table.spelling(row, column)).trim()).collect()
}

/// The family of at least half of the cells.
pub(super) fn prevailing_family(sample: &[&str]) -> Option<Family> {
    let families: Vec<Option<Family>> = sample.iter().map(|cell| Family::of(cell)).collect();
    let votes = |family: &Family| families.iter().filter(|own| **own == Some(*family)).count();
    Family::INFERRED.into_iter().max_by_key(votes).filter(|best| votes(best) > 0 && 2 * votes(best) >= sample.len())
}

struct DistinctCell {
    /// As it was loaded.
    value: Value,
    spelling: Value,
    first_row: u32,
    count: u32,
}

/// What the cells have beside their values, each with the first row that has it.
#[derive(Default)]
pub(super) struct Marks {
    /// Up to two currencies, or `%`.
    pub units: Vec<(String, usize)>,
    pub without_unit: Option<usize>,
    pub off_utc: Option<usize>,
    pub with_zone: Option<usize>,
    pub without_zone: Option<usize>,
}

impl Marks {
    fn note(&mut self, shape: &Shape<'_>, row: usize) {
        match (shape, shape.zone()) {
            (Shape::Amount(amount), _) => match amount.unit {
                None => _ = self.without_unit.get_or_insert(row),
                Some(unit) if self.units.len() < 2 && self.units.iter().all(|known| known.0 != unit) => {
                    self.units.push((unit.to_string(), row));
                }
                Some(_) => {}
            },
            (_, None) => _ = self.without_zone.get_or_insert(row),
            (_, Some(zone)) => {
                self.with_zone.get_or_insert(row);
                self.off_utc = self.off_utc.or((!matches!(zone, Zone::Offset(0))).then_some(row));
            }
        }
    }

    /// Adds the marks of later rows.
    fn absorb(&mut self, later: Self) {
        for unit in later.units {
            if self.units.len() < 2 && self.units.iter().all(|known| known.0 != unit.0) {
                self.units.push(unit);
            }
        }
        self.without_unit = self.without_unit.or(later.without_unit);
        self.off_utc = self.off_utc.or(later.off_utc);
        self.with_zone = self.with_zone.or(later.with_zone);
        self.without_zone = self.without_zone.or(later.without_zone);
    }

    pub fn has_percentages(&self) -> bool {
        self.units.iter().any(|unit| unit.0 == "%")
    }
}

pub(super) struct Interpretation {
    cells: Vec<DistinctCell>,
    cell_of_row: Vec<u32>,
    /// The notations that fit the most cells, each with its index in `variants`. The first is the one to use.
    pub candidates: Vec<(Notation, usize)>,
    /// The value of each cell. One that does not fit keeps the value that it was loaded with.
    pub variants: Vec<Vec<Value>>,
    /// How many rows the candidates fit.
    pub fitting: usize,
    pub is_expected: bool,
    /// Whether the cells chose among several notations.
    pub is_inferred: bool,
    pub marks: Marks,
}

fn distinct_cells(table: &Table, column: usize) -> (Vec<DistinctCell>, Vec<u32>) {
    let (mut cells, mut known) = (Vec::<DistinctCell>::new(), Map::default());
    let index_of = |(first_row, (value, spelling)): (u32, (Value, Value))| {
        if value.is_null() {
            return NONE;
        }
        let index = *known.entry(spelling).or_insert_with(|| {
            cells.push(DistinctCell { value, spelling, first_row, count: 0 });
            cells.len() as u32 - 1
        });
        cells[index as usize].count += 1;
        index
    };
    let cell_of_row = (0..).zip(table.spelled_values(column)).map(index_of).collect();
    (cells, cell_of_row)
}

/// The cell's value in each notation, or one value that stands for all.
fn read_cell(cell: &str, notations: &[Notation], is_expected: bool, row: usize, marks: &mut Marks) -> Spellings {
    let cell = narrowed(cell);
    let Some(shape) = notations[0].shape(&cell, is_expected) else { return [None].into() };
    let distinct = if shape.is_plain() { &notations[..1] } else { notations };
    let values: Spellings = distinct.iter().map(|notation| notation.value(&shape)).collect();
    if values.iter().any(Option::is_some) {
        marks.note(&shape, row);
    }
    values
}

type Spellings = SmallVec<[Option<String>; 1]>;

impl Interpretation {
    /// The notations are of one family. `is_expected` is as for `Family::shape`.
    pub fn new(
        column: Column,
        notations: &[Notation],
        is_expected: bool,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let Database { tables, dictionary, .. } = database;
        budget.reserve(tables[column.table].len() * (64 + 8 * notations.len()))?;
        let (cells, cell_of_row) = distinct_cells(&tables[column.table], column.index);
        let (mut variants, mut fitting) = (vec![Vec::new(); notations.len()], vec![0; notations.len()]);
        let (kind, mut marks) = (notations[0].family().kind(), Marks::default());
        // Where the user names the decimal sign, loading has read the plain numbers by it already.
        let keeps_numbers = matches!(notations, [Notation::Number { .. }]);
        for block in cells.chunks(BLOCK_CELLS) {
            budget.check()?;
            let read = |part: &[DistinctCell]| {
                let mut own = Marks::default();
                let values = part.iter().map(|cell| {
                    let text = dictionary.text(&cell.spelling).trim();
                    match keeps_numbers && cell.value.is_number() {
                        true => [Some(dictionary.text(&cell.value).to_string())].into(),
                        false => read_cell(text, notations, is_expected, cell.first_row as usize, &mut own),
                    }
                });
                (values.collect::<Vec<Spellings>>(), own)
            };
            let (values, parts): (Vec<_>, Vec<_>) = in_parallel(block.chunks(1024), read).into_iter().unzip();
            parts.into_iter().for_each(|part| marks.absorb(part));
            for (cell, spellings) in block.iter().zip(values.into_iter().flatten()) {
                let mut value = None;
                for (index, variant) in variants.iter_mut().enumerate() {
                    if index < spellings.len() && (index == 0 || spellings[index] != spellings[index - 1]) {
                        value = spellings[index].as_ref().map(|spelling| dictionary.canonical(kind, spelling));
                    }
                    variant.push(value.unwrap_or(cell.value));
                    fitting[index] += if value.is_some() { cell.count as usize } else { 0 };
                }
            }
        }
        let most = fitting.iter().copied().max().unwrap_or(0);
        let (candidates, is_inferred) = (Vec::new(), notations.len() > 1);
        let mut this = Self {
            cells,
            cell_of_row,
            candidates,
            variants: Vec::new(),
            fitting: most,
            is_expected,
            is_inferred,
            marks,
        };
        for ((notation, variant), _) in notations.iter().zip(variants).zip(fitting).filter(|entry| entry.1 == most) {
            this.add_candidate(notation, variant);
        }
        Ok(this)
    }

    fn add_candidate(&mut self, notation: &Notation, variant: Vec<Value>) {
        // `9%` may be 0.09 only beside plain numbers.
        let is_mixed = self.marks.has_percentages() && self.marks.without_unit.is_some();
        if matches!(notation, Notation::Number { has_fractions: true, .. }) && !is_mixed {
            return;
        }
        let index = self.variants.iter().position(|known| *known == variant).unwrap_or_else(|| {
            self.variants.push(variant);
            self.variants.len() - 1
        });
        self.candidates.push((notation.clone(), index));
    }

    pub fn notation(&self) -> &Notation {
        &self.candidates[0].0
    }

    pub fn notations(&self) -> impl Iterator<Item = &Notation> + Clone {
        self.candidates.iter().map(|candidate| &candidate.0)
    }

    /// Keeps only the candidates that pass, if some do.
    pub fn prefer(&mut self, passes: impl Fn(&Notation) -> bool) {
        if self.notations().any(&passes) {
            self.candidates.retain(|candidate| passes(&candidate.0));
        }
    }

    /// Drops the notations that fit but that nobody means.
    pub fn prefer_the_customary(&mut self) {
        self.prefer(|notation| *notation == Notation::Time { prefers_minutes: false });
        if self.marks.units.iter().any(|unit| POINT_CURRENCIES.contains(&&*unit.0)) {
            self.prefer(|notation| matches!(notation, Notation::Number { decimal_sign: '.', .. }));
        }
    }

    /// The first row of each cell, in the order of the variants.
    pub fn first_rows(&self) -> impl Iterator<Item = usize> {
        self.cells.iter().map(|cell| cell.first_row as usize)
    }

    /// For each cell, the value that it was loaded with and the value that it gets.
    pub fn changes(&self) -> impl Iterator<Item = (Value, Value)> {
        self.cells.iter().map(|cell| cell.value).zip(self.variants[self.candidates[0].1].iter().copied())
    }

    /// The rows of two cells that are spelled differently and get one value.
    pub fn merged_rows(&self, dictionary: &Dictionary) -> Option<[usize; 2]> {
        let (mut first_of, text) =
            (Map::default(), |cell: &DistinctCell| dictionary.text(&cell.spelling).trim().to_string());
        self.cells.iter().zip(&self.variants[self.candidates[0].1]).find_map(|(cell, value)| {
            let first = *first_of.entry(value).or_insert(cell);
            let is_merged = first.spelling != cell.spelling && value.is_number() && text(first) != text(cell);
            is_merged.then_some([first.first_row as usize, cell.first_row as usize])
        })
    }

    pub fn apply(&self, column: Column, database: &mut Database) {
        let values = &self.variants[self.candidates[0].1];
        let filled = self.cell_of_row.iter().enumerate().filter(|entry| *entry.1 != NONE);
        let changes = filled.map(|(row, &cell)| (row, values[cell as usize]));
        database.tables[column.table].revalue(column.index, changes);
    }
}
