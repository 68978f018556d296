//! Stops where the cells allow two notations and a comparison tells them apart.

use super::calendar::Order;
use super::constant::read_literal;
use super::interpretation::Interpretation;
use super::notation::Notation;
use super::usage::{Meeting, Need, Side};
use crate::base::{Arrange, Error, Map, Result};
use crate::database::{Column, Database, Dictionary, Value};
use crate::syntax::literal::in_quotes;
use crate::syntax::token::Comparator;

/// A side of a comparison, as each notation reads it.
struct Readings<'a> {
    column: Option<(Column, &'a Interpretation)>,
    /// For a side with no interpretation of its own: a constant, or a column that stays as it was loaded.
    fixed: Vec<Vec<Value>>,
}

impl Readings<'_> {
    fn values(&self, variant: usize) -> &[Value] {
        self.column.map_or_else(|| &self.fixed[variant], |(_, own)| &own.variants[variant])
    }
}

/// All that the comparison can tell of the values. Readings with equal outcomes give equal results.
fn outcome(left: &[Value], comparator: Comparator, right: &[Value], dictionary: &Dictionary) -> Vec<u32> {
    if let [only] = *right {
        return left.iter().map(|&value| dictionary.compare(value, comparator, only).into()).collect();
    }
    let values = left.iter().chain(right);
    if !comparator.is_order() {
        let mut first_of = Map::default();
        return (0..).zip(values).map(|(index, value)| *first_of.entry(value).or_insert(index)).collect();
    }
    let mut sorted: Vec<Value> = values.clone().copied().collect();
    sorted.arrange_by(|&a, &b| dictionary.order(a, b));
    sorted.dedup();
    let rank_of: Map<Value, u32> = sorted.into_iter().zip(0..).collect();
    values.flat_map(|value| [value.kind().map_or(0, |kind| kind as u32), rank_of[value]]).collect()
}

/// The option that names a notation, with the separator of an example cell.
fn option_for(notation: &Notation, column: &str, cell: &str) -> String {
    let fields = match notation {
        Notation::Date { order: Order::DayMonthYear, .. } => ["%d", "%m", "%Y"],
        Notation::Date { order: Order::MonthDayYear, .. } => ["%m", "%d", "%Y"],
        Notation::Date { order: Order::YearMonthDay, .. } => ["%y", "%m", "%d"],
        Notation::Number { decimal_sign: ',', .. } => return "--decimal-comma".into(),
        _ => return format!("--column-type {column}={}", notation.family().noun()),
    };
    let separator = cell.matches(['/', '.', '-']).next().unwrap_or("/");
    format!("--column-type {column}=date:{}", fields.join(separator))
}

fn ambiguous_column(column: Column, own: &Interpretation, variants: [usize; 2], database: &Database) -> Error {
    let [first, second] = variants.map(|variant| &own.variants[variant]);
    let differing = own.first_rows().zip(first.iter().zip(second)).find(|(_, values)| values.0 != values.1);
    let (row, (one, other)) = differing.expect("variants differ");
    let (name, table) = (database.describe(column), &database.tables[column.table]);
    let (cell, dictionary) = (database.cite(table, row, column.index), &database.dictionary);
    let options = variants.map(|variant| {
        let notation = &own.candidates.iter().find(|candidate| candidate.1 == variant).expect("it has a notation").0;
        option_for(notation, &name, dictionary.text(table.spelling(row, column.index)))
    });
    let help = match &options {
        [first, second] if first != second => format!("say which with {first} or with {second}"),
        [only, _] => format!("{only} takes the first; for the second, write the cells in full"),
    };
    let [one, other] = [one, other].map(|value| dictionary.text(value));
    Error::input(format!("{name} can be read in two ways that give different results: {cell} is {one} or {other}"))
        .with_help(format!("{help}; --column-type {name}=text compares the cells as text"))
}

/// Fails if the outcome differs between two of the `pairs` of variants.
fn compare_pairs(
    sides: [Readings<'_>; 2],
    mut pairs: Vec<[usize; 2]>,
    meeting: &Meeting<'_>,
    database: &Database,
) -> Result<()> {
    let usual = pairs[0];
    pairs.arrange();
    pairs.dedup();
    pairs.retain(|&pair| pair != usual);
    let of = |[left, right]: [usize; 2]| {
        outcome(sides[0].values(left), meeting.comparator, sides[1].values(right), &database.dictionary)
    };
    let expected = if pairs.is_empty() { Vec::new() } else { of(usual) };
    let Some(rival) = pairs.into_iter().find(|&pair| of(pair) != expected) else { return Ok(()) };
    let side = usize::from(usual[0] == rival[0]);
    let variants = [usual[side], rival[side]];
    Err(meeting.span.locate(match sides[side].column {
        Some((column, own)) => ambiguous_column(column, own, variants, database),
        None => {
            let [one, other] = variants.map(|variant| database.dictionary.text(&sides[1].fixed[variant][0]));
            let constant = in_quotes(meeting.literal().map_or("", |literal| &literal.text));
            Error::input(format!("the constant {constant} can be {one} or {other}, which give different results"))
                .with_help("write it as one of these, or give the column's format with --column-type")
        }
    }))
}

/// `are_pooled` tells whether two columns are taken to have one notation.
pub(super) fn check(
    meeting: &Meeting<'_>,
    interpretations: &Map<Column, Interpretation>,
    are_pooled: impl Fn(Column, Column) -> bool,
    database: &mut Database,
) -> Result<()> {
    let is_open = |column| interpretations.get(&column).is_some_and(|own: &Interpretation| own.candidates.len() > 1);
    if !meeting.columns().any(is_open) {
        return Ok(());
    }
    if let Some(Need::Values(_)) = meeting.need {
        let own = &interpretations[&meeting.column];
        let mut variants = own.candidates.iter().map(|candidate| candidate.1);
        let rival = variants.next().and_then(|usual| Some([usual, variants.find(|&other| other != usual)?]));
        return rival
            .map_or(Ok(()), |pair| Err(meeting.span.locate(ambiguous_column(meeting.column, own, pair, database))));
    }
    let variants = |side: &Readings<'_>| match side.column {
        Some((_, own)) => own.candidates.iter().map(|candidate| candidate.1).collect(),
        None => vec![0],
    };
    let readings = |column: Column| match interpretations.get(&column) {
        Some(own) => Readings { column: Some((column, own)), fixed: Vec::new() },
        None => Readings { column: None, fixed: vec![database.tables[column.table].values(column.index).collect()] },
    };
    let left = readings(meeting.column);
    let (right, pairs) = match &meeting.other {
        Side::Column(other) => {
            let right = readings(*other);
            let (ours, theirs): (Vec<usize>, Vec<usize>) = (variants(&left), variants(&right));
            let pairs = match (left.column, right.column) {
                (Some((a, first)), Some((b, second)))
                    if are_pooled(a, b) && first.notations().eq(second.notations()) =>
                {
                    ours.into_iter().zip(theirs).map(Into::into).collect()
                }
                _ => ours.iter().flat_map(|&own| theirs.iter().map(move |&other| [own, other])).collect(),
            };
            (right, pairs)
        }
        Side::Literal(literal) => {
            let (own, mut fixed) = (&interpretations[&meeting.column], Vec::new());
            let pair = |(notation, variant): &(Notation, usize)| {
                let value = vec![read_literal(literal, Some((notation, own.is_expected)), &mut database.dictionary)];
                let index = fixed.iter().position(|known| *known == value).unwrap_or(fixed.len());
                fixed.extend((index == fixed.len()).then_some(value));
                [*variant, index]
            };
            let pairs = own.candidates.iter().map(pair).collect();
            (Readings { column: None, fixed }, pairs)
        }
    };
    compare_pairs([left, right], pairs, meeting, database)
}
