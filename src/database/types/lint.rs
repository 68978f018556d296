//! Comparisons that are legal but probably do not mean what their author thinks.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::assign::Types;
use super::notation::NULL_SPELLINGS;
use super::usage::{Form, Literal, Meeting, Need, Usage};
use crate::base::{Arrange, Budget, Map, Result, Set};
use crate::database::value::Kind;
use crate::database::{Column, Database, Table, Value};
use crate::syntax::decimal::plain_decimal;
use crate::syntax::literal::in_quotes;

/// Each constant costs a pass over its column, and a list for `IN` may have thousands.
const MOST_CONSTANTS_CHECKED: usize = 32;

struct Linter<'a> {
    types: &'a Types,
    database: &'a mut Database,
    /// The kinds in each column.
    kinds: Map<Column, BTreeSet<Kind>>,
    /// The columns whose misfits are named already.
    named: Set<Column>,
}

pub(crate) fn lint(usage: &Usage<'_>, types: &Types, database: &mut Database, budget: &Budget) -> Result<Vec<String>> {
    let (mut linter, mut warnings) =
        (Linter { types, database, kinds: Map::default(), named: Set::default() }, Vec::new());
    let compared = || usage.meetings.iter().filter(|meeting| meeting.is_compared);
    for column in compared().flat_map(Meeting::columns).collect::<BTreeSet<_>>() {
        budget.check()?;
        warnings.extend(linter.spelled_null(column));
    }
    let (mut constants, mut joined) = (0, Set::default());
    for meeting in &usage.meetings {
        budget.check()?;
        if meeting.comparator.is_order() {
            warnings.extend(linter.mixed_kinds(meeting));
        }
        if !matches!(meeting.need, Some(Need::Values(_))) && joined.insert(meeting.columns().collect::<Vec<_>>()) {
            warnings.extend(linter.merged_numbers(meeting));
        }
        if let Some(literal) = meeting.literal().filter(|_| meeting.is_compared && constants < MOST_CONSTANTS_CHECKED) {
            constants += 1;
            warnings.extend(linter.near_miss(meeting.column, literal));
        }
    }
    Ok(warnings)
}

fn merged(name: &str, first: &str, second: &str) -> String {
    format!("{first} and {second} are one number in {name}; --text-column {name} keeps them apart")
}

/// Rows under a key that are one fact only because two spellings are one number.
pub(crate) fn lint_copies(table: usize, types: &Types, database: &Database) -> Vec<String> {
    let own = &database.tables[table];
    let Some(copies) = &own.copies else { return Vec::new() };
    let of_column = |column: Column| {
        let written =
            |table: &Table, row| database.dictionary.text(table.spelling(row, column.index)).trim().to_string();
        let has_spellings = [own, &copies.rows].iter().any(|table| table.odd_spellings(column.index).next().is_some());
        let mut pairs = copies.places.iter().enumerate().map(|(copy, place)| (copy, place.0));
        let differs = |&(copy, row): &(usize, usize)| {
            own.row(row)[column.index].is_number() && written(own, row) != written(&copies.rows, copy)
        };
        let (copy, row) = (has_spellings && !types.is_requested(column)).then(|| pairs.find(differs))??;
        let (first, second) = (database.cite(own, row, column.index), database.cite(&copies.rows, copy, column.index));
        Some(merged(&database.describe(column), &first, &second))
    };
    (0..own.arity).filter_map(|index| of_column(Column { table, index })).collect()
}

impl Linter<'_> {
    fn values(&self, column: Column) -> impl Iterator<Item = Value> + Clone {
        self.database.tables[column.table].values(column.index)
    }

    fn cite(&self, column: Column, row: usize) -> String {
        self.database.cite(&self.database.tables[column.table], row, column.index)
    }

    fn kinds(&mut self, column: Column) -> BTreeSet<Kind> {
        if !self.kinds.contains_key(&column) {
            let of_table = self.database.tables[column.table].kinds().into_iter().enumerate();
            self.kinds.extend(of_table.map(|(index, kinds)| (Column { index, ..column }, kinds)));
        }
        self.kinds[&column].clone()
    }

    fn spelled_null(&mut self, column: Column) -> Option<String> {
        self.kinds(column).get(&Kind::Text)?;
        let dictionary = &mut self.database.dictionary;
        let suspects: Set<Value> = NULL_SPELLINGS.iter().map(|spelling| dictionary.read_text(spelling).0).collect();
        let table = &self.database.tables[column.table];
        let is_suspect =
            |row: &[Value]| row[column.index].kind() == Some(Kind::Text) && suspects.contains(&row[column.index]);
        let row = table.cells().par_chunks(table.arity).with_min_len(1 << 14).position_first(is_suspect)?;
        let spelling =
            self.database.dictionary.text(self.database.tables[column.table].spelling(row, column.index)).trim();
        let (name, cell) = (self.database.describe(column), self.cite(column, row));
        Some(format!("{name} has {cell}, which is read as a value; if it means a missing one, add --null '{spelling}'"))
    }

    fn mixed_kinds(&mut self, meeting: &Meeting<'_>) -> Option<String> {
        let constant =
            meeting.literal().map(|literal| self.types.value_of(literal, Some(meeting.column), self.database));
        let left = self.kinds(meeting.column);
        let right = match meeting.other.column() {
            Some(other) => self.kinds(other),
            None => constant?.kind().into_iter().collect(),
        };
        let mut pairs = left.iter().flat_map(|&own| right.iter().map(move |&other| (own.min(other), own.max(other))));
        // Texts sort last, so they are the odd ones wherever there are some.
        let (usual, odd) = pairs.find(|pair| pair.0 != pair.1)?;
        let holder = meeting.columns().find(|column| self.kinds[column].contains(&odd));
        let examples = match holder {
            Some(column) if !self.named.insert(column) => return None,
            Some(column) => {
                let misfits =
                    self.values(column).enumerate().filter(|cell| cell.1.kind().is_some_and(|kind| kind != usual));
                self.database.cite_all(column, misfits.map(|cell| cell.0))
            }
            None => in_quotes(&meeting.literal()?.text),
        };
        if let Some(need) = meeting.need {
            let verb = if need == Need::Order { "is ordered" } else { "is computed with" };
            let (name, usual) = (self.database.describe(meeting.column), usual.noun());
            return Some(format!("{name} {verb}, but not all its cells are {usual}s; it has {examples}"));
        }
        let other = meeting.literal().map(|literal| in_quotes(&literal.text));
        let other = other.or(meeting.other.column().map(|column| self.database.describe(column)))?;
        let (name, sign) = (self.database.describe(meeting.column), meeting.comparator.sign());
        let (usual, odd) = (usual.noun(), odd.noun());
        Some(format!("`{name} {sign} {other}` is false wherever a {usual} meets a {odd}, such as {examples}"))
    }

    /// Two spellings of one number, within the columns that meet.
    fn merged_numbers(&self, meeting: &Meeting<'_>) -> Option<String> {
        let Database { tables, dictionary, .. } = &*self.database;
        let columns = meeting.columns().filter(|&column| !self.types.is_requested(column));
        let mut first_of: Map<Value, (Column, usize, Value)> = Map::default();
        for column in columns.clone() {
            let table = &tables[column.table];
            for (row, spelling) in table.odd_spellings(column.index) {
                // `$5` and `5` are hardly two versions.
                let is_figure = || {
                    dictionary
                        .text(&spelling)
                        .trim()
                        .bytes()
                        .all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte))
                };
                if table.row(row)[column.index].is_number() && is_figure() {
                    first_of.entry(table.row(row)[column.index]).or_insert((column, row, spelling));
                }
            }
        }
        let clash = |column: Column| {
            tables[column.table].spelled_values(column.index).enumerate().find_map(|(row, (value, spelling))| {
                let (other, other_row, known) = first_of.get(&value).filter(|first| first.2 != spelling)?;
                let mut cells = [(column, row), (*other, *other_row)];
                cells.arrange();
                (dictionary.text(known).trim() != dictionary.text(&spelling).trim()).then_some(cells)
            })
        };
        let [first, second] = columns.filter(|_| !first_of.is_empty()).find_map(clash)?;
        Some(merged(&self.database.describe(first.0), &self.cite(first.0, first.1), &self.cite(second.0, second.1)))
    }

    /// A constant that matches no cell, but would in another case or with leading zeros.
    fn near_miss(&mut self, column: Column, literal: &Literal) -> Option<String> {
        let constant = self.types.value_of(literal, Some(column), self.database);
        let has_texts = self.kinds(column).contains(&Kind::Text);
        if !has_texts
            || matches!(literal.form, Form::Typed(_) | Form::Null)
            || self.values(column).any(|value| value == constant)
        {
            return None;
        }
        let (dictionary, name) = (&self.database.dictionary, self.database.describe(column));
        let (wanted, shown) = (dictionary.text(&constant), in_quotes(&literal.text));
        let find = |test: &dyn Fn(&str) -> bool| {
            self.values(column).position(|value| value.kind() == Some(Kind::Text) && test(dictionary.text(&value)))
        };
        if constant.is_number() {
            let cell = self
                .cite(column, find(&|text| text.starts_with('0') && plain_decimal(text).as_deref() == Some(wanted))?);
            return Some(format!(
                "the number {wanted} matches no value of {name}, where {cell} is a text; put it in quotes with its \
                 zeros, or add --column-type {name}=number"
            ));
        }
        let folded: String = wanted.chars().flat_map(char::to_lowercase).collect();
        let cell = self.cite(column, find(&|text| text.chars().flat_map(char::to_lowercase).eq(folded.chars()))?);
        Some(format!("{shown} matches no value of {name}, but with --ignore-case it would match {cell}"))
    }
}
