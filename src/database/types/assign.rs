//! Decides how each column is read, and reads it so.

use std::collections::{BTreeMap, BTreeSet};

use super::amount::Amount;
use super::constant::read_literal;
use super::interpretation::{Interpretation, prevailing_family, sample};
use super::notation::{Family, NULL_SPELLINGS, Notation};
use super::request::{Request, Requests};
use super::usage::{Form, Literal, Meeting, Need, Usage};
use super::{ambiguity, remarks, scientific};
use crate::base::{Arrange, Budget, Error, Map, Partition, Result, Set};
use crate::database::declared::Declared;
use crate::database::{Column, Database, Kind, Value};
use crate::syntax::decimal::spell_double;
use crate::syntax::literal::canonical_number;

/// How a column was read, where that is not simply as it was loaded.
enum Type {
    /// Every cell is a text.
    Text,
    /// As `Dictionary::read_declared_text` reads it.
    DeclaredText,
    /// With whether its family is expected, as for `Family::shape`.
    Notation(Notation, bool),
}

/// The types of the columns, by which the constants that meet them are read.
pub(crate) struct Types {
    of: Map<Column, Type>,
    requested: Set<Column>,
}

impl Types {
    pub(super) fn is_text(&self, column: Column) -> bool {
        matches!(self.of.get(&column), Some(Type::Text | Type::DeclaredText))
    }

    /// Whether the user named its type.
    pub(super) fn is_requested(&self, column: Column) -> bool {
        self.requested.contains(&column)
    }

    /// The value of a constant that meets `column`, or no column.
    pub fn value_of(&self, literal: &Literal, column: Option<Column>, database: &mut Database) -> Value {
        let (Database { tables, dictionary, .. }, text) = (database, &literal.text);
        let Some(column) = column.filter(|_| matches!(literal.form, Form::Open | Form::Numeral)) else {
            return read_literal(literal, None, dictionary);
        };
        let table = &tables[column.table];
        let holds_only_numbers = || table.values(column.index).all(|value| value.is_number() || value.is_null());
        let is_decimal = canonical_number(text).is_some();
        match self.of.get(&column) {
            Some(Type::Text) => dictionary.read_text(text).0,
            Some(Type::DeclaredText) => dictionary.read_declared_text(text),
            Some(Type::Notation(notation, is_expected)) => {
                read_literal(literal, Some((notation, *is_expected)), dictionary)
            }
            // As in SQL, the constant becomes the nearest double, unless it is an integer of 64 bits.
            None if table.declared[column.index] == Declared::Double && is_decimal && text.parse::<i64>().is_err() => {
                let nearest = text.parse().ok().filter(|double: &f64| double.is_finite());
                dictionary.read(&nearest.map_or(text.clone(), spell_double)).0
            }
            None if !is_decimal && Amount::parse(text).is_some() && holds_only_numbers() => {
                read_literal(literal, Some((&Family::Number.notations()[0], false)), dictionary)
            }
            None => read_literal(literal, None, dictionary),
        }
    }
}

/// Why a column is to be read again. A later variant overrides an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    /// It is compared with a number for equality, so `$5` had better be 5.
    Numbers,
    /// Its source says that it holds dates or times, and it meets something that may spell them otherwise.
    Declared,
    Order,
    /// It meets a constant of this family, or the user names it.
    Family(Family),
}

/// Columns in classes.
struct Classes {
    class_of: Map<Column, usize>,
    members: Vec<Vec<Column>>,
}

impl Classes {
    fn new(usage: &Usage<'_>, ties: impl Fn(&Meeting<'_>, Column) -> bool) -> Self {
        let mut index_of: BTreeMap<Column, u32> =
            usage.meetings.iter().flat_map(Meeting::columns).map(|own| (own, 0)).collect();
        index_of.values_mut().zip(0..).for_each(|(own, index)| *own = index);
        let mut partition = Partition::new(index_of.len());
        for meeting in &usage.meetings {
            if let Some(other) = meeting.other.column().filter(|&other| ties(meeting, other)) {
                partition.unite(index_of[&meeting.column], index_of[&other]);
            }
        }
        let (classes, count) = partition.classes();
        let mut this = Self { class_of: Map::default(), members: vec![Vec::new(); count] };
        for (column, class) in index_of.into_keys().zip(classes) {
            this.class_of.insert(column, class as usize);
            this.members[class as usize].push(column);
        }
        this
    }

    /// The other columns of its class.
    fn fellows(&self, column: Column) -> Vec<Column> {
        let members = self.class_of.get(&column).into_iter().flat_map(|&class| &self.members[class]);
        members.copied().filter(|&other| other != column).collect()
    }
}

struct Assigner<'a, 'u> {
    usage: &'a Usage<'u>,
    requests: &'a Requests,
    has_decimal_commas: bool,
    /// Columns whose values are tested for equality with each other, and so must be read alike.
    joined: Classes,
    types: Types,
    interpretations: Map<Column, Interpretation>,
    /// For each table, before any column was read again.
    loaded_kinds: Map<usize, Vec<BTreeSet<Kind>>>,
    database: &'a mut Database,
    warnings: &'a mut Vec<String>,
    budget: &'a Budget,
}

pub(crate) fn assign(
    usage: &Usage<'_>,
    requests: &Requests,
    has_decimal_commas: bool,
    database: &mut Database,
    warnings: &mut Vec<String>,
    budget: &Budget,
) -> Result<Types> {
    let joined = Classes::new(usage, |meeting, _| !meeting.comparator.is_order());
    let (types, interpretations) =
        (Types { of: Map::default(), requested: requests.0.keys().copied().collect() }, Map::default());
    let mut this = Assigner {
        usage,
        requests,
        has_decimal_commas,
        joined,
        types,
        interpretations,
        loaded_kinds: Map::default(),
        database,
        warnings,
        budget,
    };
    this.keep_requested_texts();
    this.widen_columns_of_numbers();
    let demands = this.demands();
    demands.iter().try_for_each(|(&column, &(demand, meeting))| {
        this.interpret(column, demand).map_err(|error| meeting.map_or(error.clone(), |own| own.span.locate(error)))
    })?;
    demands.keys().try_for_each(|&column| this.spread_to_joined(column))?;
    this.choose_notations()?;
    this.keep_declared_texts();
    for (column, request) in &requests.0 {
        let shown = if *request == Request::Text { Declared::Text } else { Declared::Mixed };
        this.database.tables[column.table].declared[column.index] = shown;
    }
    Ok(this.types)
}

impl<'a, 'u> Assigner<'a, 'u> {
    fn declared(&self, column: Column) -> Declared {
        self.database.tables[column.table].declared[column.index].for_comparing()
    }

    fn is_ordered(&self, column: Column) -> bool {
        self.usage
            .meetings
            .iter()
            .any(|meeting| meeting.comparator.is_order() && meeting.columns().any(|own| own == column))
    }

    fn is_settled(&self, column: Column) -> bool {
        self.types.of.contains_key(&column) || self.interpretations.contains_key(&column)
    }

    /// Makes every cell a text, in this column and in those that are joined with it.
    fn keep_as_text(&mut self, column: Column) {
        let is_free = |other: &Column| !self.requests.0.contains_key(other) && !self.is_settled(*other);
        let fellows: Vec<Column> = self.joined.fellows(column).into_iter().filter(is_free).collect();
        for &fellow in fellows.iter().filter(|&&fellow| self.is_ordered(fellow)).collect::<Vec<_>>() {
            let [own, other] = [fellow, column].map(|column| self.database.describe(column));
            self.warnings.push(format!("{own} is ordered as text, as it is joined with the text column {other}"));
        }
        for column in fellows.into_iter().chain([column]) {
            let Database { tables, dictionary, .. } = self.database;
            let cells = tables[column.table].spelled_values(column.index).enumerate();
            let as_text = |(row, (_, spelling)): (usize, (Value, Value))| {
                let written = dictionary.text(&spelling).trim().to_string();
                (row, dictionary.read_text(&written).0)
            };
            let changes: Vec<_> = cells.filter(|(_, cell)| cell.0.is_number()).map(as_text).collect();
            tables[column.table].revalue(column.index, changes.into_iter());
            self.types.of.insert(column, Type::Text);
        }
    }

    fn keep_requested_texts(&mut self) {
        let texts = self.requests.0.iter().filter(|entry| *entry.1 == Request::Text);
        texts.for_each(|(&column, _)| self.keep_as_text(column));
    }

    fn widen_columns_of_numbers(&mut self) {
        let own = scientific::columns_of_numbers(self.database).into_iter().filter(|&column| !self.is_settled(column));
        let with_fellows = own.flat_map(|column| self.joined.fellows(column).into_iter().chain([column]));
        let mut columns: Vec<Column> = with_fellows.filter(|&column| !self.is_settled(column)).collect();
        columns.arrange();
        columns.dedup();
        columns.into_iter().for_each(|column| scientific::widen(column, self.database));
    }

    /// The strongest demand on each column, and the comparison that makes it.
    fn demands(&self) -> BTreeMap<Column, (Demand, Option<&'a Meeting<'u>>)> {
        let mut demands = BTreeMap::new();
        for meeting in self
            .usage
            .meetings
            .iter()
            .filter(|meeting| meeting.other.column() != Some(meeting.column) || meeting.comparator.is_order())
        {
            for column in meeting.columns() {
                let literal = meeting.literal().filter(|_| meeting.is_compared);
                let demand = match (literal.map(|literal| (literal.form, &literal.text)), self.declared(column)) {
                    _ if let Some(Need::Values(Some(family))) = meeting.need => Demand::Family(family),
                    (Some((Form::Typed(family), _)), _) => Demand::Family(family),
                    (Some(_), Declared::Truth) => Demand::Family(Family::Truth),
                    _ if meeting.comparator.is_order() => Demand::Order,
                    (_, Declared::DateOrTime) => Demand::Declared,
                    (Some((_, text)), Declared::Nothing) if canonical_number(text).is_some() => Demand::Numbers,
                    _ => continue,
                };
                let strongest = demands.entry(column).or_insert((demand, Some(meeting)));
                if demand > strongest.0 {
                    *strongest = (demand, Some(meeting));
                }
            }
        }
        for (&column, request) in &self.requests.0 {
            match request {
                Request::Text => {}
                Request::Family(family) => _ = demands.insert(column, (Demand::Family(*family), None)),
                Request::Format(_) => _ = demands.insert(column, (Demand::Family(Family::Date), None)),
            }
        }
        demands
    }

    fn notations(&self, column: Column, family: Family) -> Vec<Notation> {
        let request = self.requests.0.get(&column);
        match (family, request) {
            (_, Some(Request::Format(format))) => vec![Notation::Format(format.clone())],
            (Family::Number, _) if self.has_decimal_commas || request.is_some() => {
                let decimal_sign = if self.has_decimal_commas { ',' } else { '.' };
                vec![Notation::Number { decimal_sign, has_fractions: false }]
            }
            _ => family.notations(),
        }
    }

    fn read_in(&mut self, column: Column, family: Family, is_expected: bool) -> Result<Interpretation> {
        Interpretation::new(column, &self.notations(column, family), is_expected, self.database, self.budget)
    }

    /// The cells that were not loaded as numbers.
    fn texts(&self, column: Column) -> impl Iterator<Item = (usize, &str)> {
        let table = &self.database.tables[column.table];
        let cells = (0..table.len()).map(move |row| (row, &table.row(row)[column.index]));
        let texts = cells.filter(|(_, value)| !value.is_number() && !value.is_null());
        texts.map(|(row, value)| (row, self.database.dictionary.text(value)))
    }

    /// The first row with a leading zero, if all whole numbers have one width, as months and postal codes do.
    /// Then no two become equal, and they sort alike as numbers and as texts.
    fn evenly_padded(&self, column: Column) -> Option<usize> {
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let (row, padded) = self.texts(column).find(|cell| is_digits(cell.1))?;
        let is_alike = |value: Value| {
            let text = self.database.dictionary.text(&value);
            value.is_null() || if is_digits(text) { text.len() == padded.len() } else { !value.is_number() }
        };
        self.database.tables[column.table].values(column.index).all(is_alike).then_some(row)
    }

    fn interpret(&mut self, column: Column, demand: Demand) -> Result<()> {
        if let Demand::Family(family) = demand {
            return self.interpret_as(column, family);
        }
        let is_declared_text = self.declared(column) == Declared::Text;
        let table = &self.database.tables[column.table];
        let kinds = &self.loaded_kinds.entry(column.table).or_insert_with(|| table.kinds())[column.index];
        if (!is_declared_text && kinds.iter().all(|&kind| kind == Kind::Number)) || self.is_settled(column) {
            return Ok(());
        }
        let cells = sample(&self.database.tables[column.table], column.index, &self.database.dictionary);
        match prevailing_family(&cells) {
            Some(Family::Number) => self.interpret_as_numbers(column, demand)?,
            Some(family) if demand != Demand::Numbers => {
                let own = self.read_in(column, family, false)?;
                self.interpretations.insert(column, own);
            }
            _ if demand == Demand::Order => {
                self.warnings.extend(remarks::ordered_as_text(column, &cells, self.database));
                if is_declared_text {
                    self.keep_as_text(column);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn interpret_as_numbers(&mut self, column: Column, demand: Demand) -> Result<()> {
        let padded = self.evenly_padded(column).filter(|_| demand == Demand::Order);
        self.warnings.extend(padded.map(|row| remarks::padded(column, row, self.database)));
        let is_declared_text = self.declared(column) == Declared::Text;
        let is_amount = |(_, cell): (usize, &str)| !Family::Number.values(cell, padded.is_some()).is_empty();
        if !is_declared_text && !self.texts(column).any(is_amount) {
            let plain = Type::Notation(Family::Number.notations().remove(0), false);
            self.types.of.extend((demand == Demand::Order).then_some((column, plain)));
            return Ok(());
        }
        let own = self.read_in(column, Family::Number, padded.is_some())?;
        match own.merged_rows(&self.database.dictionary).filter(|_| is_declared_text) {
            None => _ = self.interpretations.insert(column, own),
            Some(rows) => {
                let is_numeral = |meeting: &Meeting<'_>| meeting.literal().is_some_and(|own| own.form == Form::Numeral);
                let wants_numbers = self
                    .usage
                    .meetings
                    .iter()
                    .any(|own| own.column == column && own.comparator.is_order() && is_numeral(own));
                self.warnings.push(remarks::declared_text_merges(column, rows, wants_numbers, self.database)?);
                self.keep_as_text(column);
            }
        }
        Ok(())
    }

    /// For a family that a constant or the user names.
    fn interpret_as(&mut self, column: Column, family: Family) -> Result<()> {
        let name = self.database.describe(column);
        if self.types.is_text(column) {
            return Err(Error::input(format!("{name} is kept as text, but is compared with a {}", family.noun()))
                .with_help("write the constant as a text, in quotes alone"));
        }
        let mut own = self.read_in(column, family, true)?;
        let (family, first) =
            (own.notation().family(), self.texts(column).find(|cell| !NULL_SPELLINGS.contains(&cell.1)));
        let table = &self.database.tables[column.table];
        let first = first.map(|cell| cell.0).or_else(|| table.values(column.index).position(Value::is_number));
        if let Some(row) = first.filter(|_| own.fitting == 0) {
            let (noun, cell) = (family.noun(), self.database.cite(table, row, column.index));
            return Err(Error::input(format!("{name} is to hold {noun}s, but no cell is one; it has {cell}"))
                .with_help(format!("--column-type {name}=text|number|date:FORMAT says how its cells are written")));
        }
        own.prefer(|notation| *notation == Notation::Time { prefers_minutes: false });
        self.interpretations.insert(column, own);
        Ok(())
    }

    /// Cells that were equal as they were loaded must stay equal, so joined columns are read in the same family.
    fn spread_to_joined(&mut self, column: Column) -> Result<()> {
        let Some(own) = self.interpretations.get(&column) else { return Ok(()) };
        let (notation, is_expected) = (own.notation().clone(), own.is_expected);
        for fellow in self.joined.fellows(column) {
            if self.interpretations.contains_key(&fellow) || self.types.is_text(fellow) {
                continue;
            }
            let mut theirs = self.read_in(fellow, notation.family(), is_expected)?;
            if self.requests.0.contains_key(&column) {
                let notations = self.notations(column, notation.family());
                let alike = Interpretation::new(fellow, &notations, is_expected, self.database, self.budget)?;
                theirs = if alike.fitting >= theirs.fitting { alike } else { theirs };
            }
            self.interpretations.insert(fellow, theirs);
        }
        Ok(())
    }

    fn choose_notations(&mut self) -> Result<()> {
        // Columns that are joined, or that stand in one table and are compared, share what their cells show.
        let pools = Classes::new(self.usage, |meeting, other| {
            !meeting.comparator.is_order() || meeting.column.table == other.table
        });
        let mut columns: Vec<Column> = self.interpretations.keys().copied().collect();
        columns.arrange();
        let shared = |&column: &Column| {
            let (own, fellows) = (&self.interpretations[&column], pools.fellows(column));
            let others = fellows.iter().filter_map(|fellow| self.interpretations.get(fellow));
            let suits_all = |notation: &&Notation| {
                others.clone().all(|other| other.notations().any(|theirs| theirs.agrees_with(notation)))
            };
            own.notations().filter(suits_all).cloned().collect()
        };
        let shared: Vec<Vec<Notation>> = columns.iter().map(shared).collect();
        for (column, notations) in columns.iter().zip(shared) {
            let own = self.interpretations.get_mut(column).expect("it is a key");
            own.prefer(|notation| notations.contains(notation));
            own.prefer_the_customary();
        }
        for meeting in &self.usage.meetings {
            self.budget.check()?;
            let are_pooled = |first, second| first == second || pools.fellows(first).contains(&second);
            remarks::on_marks(meeting, &self.interpretations, self.requests, self.database, self.warnings)?;
            ambiguity::check(meeting, &self.interpretations, are_pooled, self.database)?;
        }
        for column in columns {
            let own = self.interpretations.remove(&column).expect("it is a key");
            own.apply(column, self.database);
            self.warnings.extend(remarks::on_reading(column, &own, self.is_ordered(column), self.database));
            self.types.of.insert(column, Type::Notation(own.notation().clone(), own.is_expected));
        }
        Ok(())
    }

    /// Tells `1.10` from `1.1` in the columns that their sources declare as text, and in those joined with them.
    fn keep_declared_texts(&mut self) {
        let tables = self.database.tables.iter().enumerate();
        let all = tables.flat_map(|(table, own)| (0..own.arity).map(move |index| Column { table, index }));
        let declared = all.filter(|&column| self.declared(column) == Declared::Text && !self.is_settled(column));
        // Beside a column that is ordered as numbers, the cells must stay the numbers that they were loaded as.
        let is_ordered_by_size = |&fellow: &Column| self.is_ordered(fellow) && !self.types.is_text(fellow);
        let declared = declared.filter(|&column| !self.joined.fellows(column).iter().any(is_ordered_by_size));
        let with_fellows = declared.flat_map(|column| self.joined.fellows(column).into_iter().chain([column]));
        let mut seen = Set::default();
        for column in with_fellows.filter(|&column| !self.is_settled(column) && seen.insert(column)).collect::<Vec<_>>()
        {
            let Database { tables, dictionary, .. } = self.database;
            let table = &mut tables[column.table];
            let numbers = table.odd_spellings(column.index).filter(|cell| table.row(cell.0)[column.index].is_number());
            let as_written = |(row, spelling): (usize, Value)| {
                let written = dictionary.text(&spelling).trim().to_string();
                (row, dictionary.read_declared_text(&written))
            };
            let changes: Vec<_> = numbers.map(as_written).collect();
            table.revalue(column.index, changes.into_iter());
            self.types.of.insert(column, Type::DeclaredText);
        }
    }
}
