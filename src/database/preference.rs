//! Which consistent subsets are repairs: the choice among the semantics, and what each fact is worth under it.

use super::scalar::Number;
use super::types::{Family, Need, Side, Usage};
use super::{Column, Database, Kind, Value};
use crate::base::{Arrange, Error, Integer, Result};
use crate::syntax::Span;
use crate::syntax::token::Comparator;

/// In units of the last decimal place that any weight has.
pub(crate) type Weight = i128;

/// Some sums count a weight a few times, so the total leaves room in a `Weight`.
const TOTAL_DIGITS: u32 = 36;

/// Which consistent subsets are repairs, where no column gives weights or priorities.
///
/// ```
/// use courcelle::{Instance, Repairs, Semantics};
///
/// let votes = Instance::builder().text("fd R: 1 -> 2. R(a, x, 1). R(a, x, 2). R(a, y, 3). q :- R(a, x, _).");
/// assert!(!Repairs::new(&votes.build()?).is_certain()?);
/// assert!(Repairs::new(&votes.semantics(Semantics::Cardinality).build()?).is_certain()?);
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Semantics {
    /// Those that no other one contains.
    Subset,
    /// Those with the most rows.
    Cardinality,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Preference {
    #[default]
    Subset,
    Cardinality,
    /// For one row of each fact, and the decimal places of their unit.
    Weights(Vec<Weight>, u32),
    /// For each fact. Higher priorities have higher ranks.
    Ranks(Vec<u32>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Criterion {
    Weight,
    Priority,
}

impl Criterion {
    pub fn noun(self) -> &'static str {
        if self == Self::Weight { "weight" } else { "priority" }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    Named(Semantics),
    Columns(Criterion),
}

impl Measure {
    fn description(self) -> &'static str {
        match self {
            Self::Named(Semantics::Subset) => "the subset semantics",
            Self::Named(Semantics::Cardinality) => "the cardinality semantics",
            Self::Columns(Criterion::Weight) => "weights",
            Self::Columns(Criterion::Priority) => "priorities",
        }
    }
}

/// The choice as the options or the statements make it, before its columns have types.
#[derive(Default)]
pub(super) struct PreferenceDraft<'a> {
    measure: Option<Measure>,
    pub columns: Vec<(Column, Span<'a>)>,
}

impl<'a> PreferenceDraft<'a> {
    fn choose(&mut self, measure: Measure) -> Result<()> {
        match self.measure.replace(measure) {
            Some(earlier) if earlier != measure => {
                let (first, second) = (earlier.description(), measure.description());
                Err(Error::input(format!("repairs cannot follow both {first} and {second}"))
                    .with_help("choose one: a semantics, weight columns, or priority columns"))
            }
            _ => Ok(()),
        }
    }

    pub fn name_semantics(&mut self, semantics: Semantics) -> Result<()> {
        self.choose(Measure::Named(semantics))
    }

    pub fn add_column(
        &mut self,
        criterion: Criterion,
        column: Column,
        span: Span<'a>,
        database: &Database,
    ) -> Result<()> {
        self.choose(Measure::Columns(criterion)).map_err(|error| span.locate(error))?;
        match self.columns.iter().find(|earlier| earlier.0.table == column.table) {
            None => self.columns.push((column, span)),
            Some(earlier) if earlier.0 == column => {}
            Some(earlier) => {
                let [first, second] = [earlier.0, column].map(|own| database.describe(own));
                let message = format!("a row has one {}, so it cannot be both {first} and {second}", criterion.noun());
                return Err(span.locate(Error::input(message)));
            }
        }
        Ok(())
    }

    pub fn note_usage(&self, usage: &mut Usage<'a>) {
        for &(column, span) in &self.columns {
            if self.measure == Some(Measure::Columns(Criterion::Weight)) {
                usage.need(column, Need::Values(Some(Family::Number)), span);
                continue;
            }
            usage.need(column, Need::Order, span);
            for other in self.columns.iter().filter(|other| other.0 < column) {
                usage.compare([other.0, column].map(Side::Column), Comparator::Less, span);
            }
        }
    }

    /// Takes a sealed database.
    pub fn finish(&self, database: &Database) -> Result<Preference> {
        match self.measure {
            None | Some(Measure::Named(Semantics::Subset)) => Ok(Preference::Subset),
            Some(Measure::Named(Semantics::Cardinality)) => Ok(Preference::Cardinality),
            Some(Measure::Columns(Criterion::Weight)) => self.weights(database),
            Some(Measure::Columns(Criterion::Priority)) => self.ranks(database),
        }
    }

    fn weights(&self, database: &Database) -> Result<Preference> {
        let mut decimals = vec![(1, 0); database.fact_count()];
        for &(column, span) in &self.columns {
            let table = &database.tables[column.table];
            let number = |value: Value| value.is_number().then(|| Number::parse(database.dictionary.text(&value)))?;
            let positive = |row: usize| number(table.row(row)[column.index]).filter(|own| own.sign().is_gt());
            for row in 0..table.len() {
                let Some(Number::Decimal(digits, places)) = positive(row) else {
                    let faulty = database.cite_all(column, (row..table.len()).filter(|&own| positive(own).is_none()));
                    let name = database.describe(column);
                    let error = Error::input(format!("a weight is a positive number, but {name} has {faulty}"));
                    return Err(
                        span.locate(error.with_help("give each row a weight, or use priorities, which may be null"))
                    );
                };
                decimals[table.fact(row).index()] = (digits.to_i128().ok_or_else(too_many_digits)?, places);
            }
        }
        let places = decimals.iter().map(|decimal| decimal.1).max().unwrap_or(0);
        let scaled = |&(digits, own): &(Weight, u32)| digits.checked_mul(Weight::checked_pow(10, places - own)?);
        let weights: Vec<Weight> = decimals.iter().map(scaled).collect::<Option<_>>().ok_or_else(too_many_digits)?;
        let copied = database.tables.iter().flat_map(|table| {
            table.copies.iter().flat_map(|copies| &copies.places).map(|place| &weights[table.fact(place.0).index()])
        });
        let total = weights.iter().chain(copied).fold(0, |total: Weight, &weight| total.saturating_add(weight));
        if total >= Weight::pow(10, TOTAL_DIGITS) {
            Err(too_many_digits())
        } else {
            Ok(Preference::Weights(weights, places))
        }
    }

    fn ranks(&self, database: &Database) -> Result<Preference> {
        let (mut ranked, mut first) = (Vec::new(), None);
        for &(column, span) in &self.columns {
            let table = &database.tables[column.table];
            let cell =
                |row: usize| format!("{} has {}", database.describe(column), database.cite(table, row, column.index));
            for (row, value) in table.values(column.index).enumerate() {
                let Some(kind) = value.kind() else { continue };
                let fault = match first.get_or_insert_with(|| (kind, cell(row))) {
                    _ if kind == Kind::Text => format!("a priority is a number, a date or a time, but {}", cell(row)),
                    (known, _) if *known == kind => {
                        ranked.push((value.rank_of_spelled(database.dictionary.bytes(&value)), value, table.fact(row)));
                        continue;
                    }
                    (_, earlier) => format!("priorities must be of one kind, but {earlier}, and {}", cell(row)),
                };
                let help =
                    "--null reads a spelling as null, which ranks lowest; --column-type says how a column is written";
                return Err(span.locate(Error::input(fault).with_help(help)));
            }
        }
        ranked.arrange_by(|a, b| a.0.cmp(&b.0).then_with(|| database.dictionary.order(a.1, b.1)));
        let mut ranks = vec![0; database.fact_count()];
        for (rank, equals) in (1..).zip(ranked.chunk_by(|a, b| a.1 == b.1)) {
            equals.iter().for_each(|entry| ranks[entry.2.index()] = rank);
        }
        Ok(Preference::Ranks(ranks))
    }
}

fn too_many_digits() -> Error {
    Error::limit(format!(
        "the sum of the weights, down to their last decimal place, has more than {TOTAL_DIGITS} digits"
    ))
    .with_help("round the weights")
}

/// As a plain decimal.
pub(crate) fn spell_weight(weight: Weight, places: u32) -> String {
    Number::Decimal(Integer::from(weight), places).to_string()
}
