//! Answers in order, with the spellings that the data gives their values.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::base::{Arrange, Map, Set};
use crate::database::scalar::Vocabulary;
use crate::database::{Column, Database, Datum, Dictionary, Query, Range, Value};

/// A value for each column and each further key of ORDER BY, where a range has its least one. Three more follow for
/// each range: its greatest value, 1 if it may be null, and its text.
pub(crate) type Tuple = smallvec::SmallVec<[Value; 2]>;

/// Each answer with what is known of it.
#[derive(Clone, Debug)]
pub(crate) struct Presented<T> {
    pub rows: Vec<(Tuple, T)>,
    /// How many tuples are no answers of a rule, as they hold null.
    pub left_out: usize,
    /// Whether LIMIT or OFFSET has taken some away.
    pub is_cut: bool,
    /// For each column, the values that some cell spells otherwise than they print, with the first cell's spelling.
    spellings: Vec<Map<Value, Option<Value>>>,
    /// For each range, where a tuple has the rest of it.
    rests: Vec<Option<usize>>,
    vocabulary: Vocabulary,
}

pub(super) fn range_of(ends: [Value; 2], may_be_null: bool, vocabulary: &Vocabulary, dictionary: &Dictionary) -> Range {
    let [least, greatest] = ends.map(|end| Datum::spelled(end.kind(), vocabulary.text(&end, dictionary)));
    Range { least, greatest, may_be_null }
}

fn first_spellings(sources: &[Column], database: &Database) -> Map<Value, Option<Value>> {
    let mut sources = sources.to_vec();
    sources.arrange();
    sources.dedup();
    let odd_values = |&Column { table, index }: &Column| {
        let table = &database.tables[table];
        table.odd_spellings(index).map(move |(row, _)| table.row(row)[index]).filter(|value| !value.is_null())
    };
    let mut spellings: Map<Value, Option<Value>> =
        sources.iter().flat_map(odd_values).map(|value| (value, None)).collect();
    if !spellings.is_empty() {
        for (value, spelling) in
            sources.iter().flat_map(|column| database.tables[column.table].spelled_values(column.index))
        {
            spellings.get_mut(&value).map(|first| first.get_or_insert(spelling));
        }
    }
    spellings
}

/// The order of the query's keys, and then that of the values.
struct Sorter<'a> {
    query: &'a Query,
    rests: &'a [Option<usize>],
    vocabulary: &'a Vocabulary,
    dictionary: &'a Dictionary,
}

impl Sorter<'_> {
    fn values(&self, first: &Value, second: &Value) -> Ordering {
        Value::order_of_spelled([first, second].map(|value| (*value, self.vocabulary.bytes(value, self.dictionary))))
    }

    fn tuples(&self, a: &Tuple, b: &Tuple) -> Ordering {
        let keys = self.query.window.order.iter();
        let keys = keys.flat_map(|&(key, direction)| {
            [key].into_iter().chain(self.rests[key]).map(move |place| (place, direction))
        });
        let by_keys = keys.map(|(place, direction)| {
            direction.applied([a[place].is_null(), b[place].is_null()], self.values(&a[place], &b[place]))
        });
        by_keys
            .chain(a.iter().zip(b).map(|(a, b)| self.values(a, b)))
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    }

    /// The places of the tuples, in order.
    fn sorted(&self, tuples: &[&Tuple]) -> Vec<usize> {
        let first = |tuple: &Tuple| tuple.first().copied().filter(|_| self.query.window.order.is_empty());
        let rank = |value: Value| value.rank_of_spelled(self.vocabulary.bytes(&value, self.dictionary));
        let mut ranked: Vec<_> =
            tuples.par_iter().enumerate().map(|(place, tuple)| (first(tuple).map_or((0, 0), rank), place)).collect();
        ranked.par_sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| self.tuples(tuples[a.1], tuples[b.1])).then(a.1.cmp(&b.1))
        });
        ranked.into_iter().map(|entry| entry.1).collect()
    }
}

impl<T> Presented<T> {
    /// For the answers of rules, which are distinct.
    pub fn new(rows: Vec<(Tuple, T)>, query: &Query, database: &Database) -> Self {
        Self::computed(rows, Vocabulary::default(), |_| false, query, database)
    }

    /// Of certain answers that look alike, as groups may, one stays.
    pub fn computed(
        mut rows: Vec<(Tuple, T)>,
        vocabulary: Vocabulary,
        is_certain: fn(&T) -> bool,
        query: &Query,
        database: &Database,
    ) -> Self {
        let (found, shown) = (rows.len(), query.columns.len());
        rows.retain(|row| query.admits_null || !row.0.contains(&Value::NULL));
        let (left_out, outputs) = (found - rows.len(), query.program.as_ref().map_or(shown, |own| own.outputs.len()));
        let mut next = (outputs..).step_by(3);
        let rests: Vec<Option<usize>> =
            (0..outputs).map(|output| query.is_range(output).then(|| next.next())?).collect();
        let sorter = Sorter { query, rests: &rests, vocabulary: &vocabulary, dictionary: &database.dictionary };
        let order = sorter.sorted(&rows.iter().map(|row| &row.0).collect::<Vec<_>>());
        let (mut unsorted, mut seen): (Vec<_>, Set<Tuple>) = (rows.into_iter().map(Some).collect(), Set::default());
        let look =
            |tuple: &Tuple| (0..shown).map(|column| tuple[rests[column].map_or(column, |rest| rest + 2)]).collect();
        let sorted = order.into_iter().filter_map(|place| unsorted[place].take());
        let mut sorted = sorted.filter(|row| !is_certain(&row.1) || seen.insert(look(&row.0)));
        let skipped = sorted.by_ref().take(query.window.offset).count();
        let rows = sorted.by_ref().take(query.window.limit.unwrap_or(usize::MAX)).collect();
        let is_cut = skipped > 0 || sorted.next().is_some();
        let spellings = (0..shown)
            .map(|own| first_spellings(if query.is_range(own) { &[] } else { &query.sources[own] }, database))
            .collect();
        Self { rows, left_out, is_cut, spellings, rests, vocabulary }
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Presented<U> {
        let Self { rows, left_out, is_cut, spellings, rests, vocabulary } = self;
        Presented {
            rows: rows.into_iter().map(|(tuple, own)| (tuple, change(own))).collect(),
            left_out,
            is_cut,
            spellings,
            rests,
            vocabulary,
        }
    }

    pub fn empty() -> Self {
        let (rows, left_out, is_cut, spellings, rests, vocabulary) = Default::default();
        Self { rows, left_out, is_cut, spellings, rests, vocabulary }
    }

    pub(super) fn text<'a>(&'a self, value: &'a Value, database: &'a Database) -> &'a str {
        self.vocabulary.text(value, &database.dictionary)
    }

    /// The least value of a range, at 0, or its greatest.
    pub(super) fn end<'a>(&self, tuple: &'a Tuple, column: usize, end: usize) -> &'a Value {
        &tuple[self.rests[column].filter(|_| end == 1).unwrap_or(column)]
    }

    /// The values of an answer as the data has them.
    pub fn texts<'a>(&'a self, tuple: &'a Tuple, database: &'a Database) -> impl Iterator<Item = &'a str> + use<'a, T> {
        self.spellings.iter().enumerate().map(move |(column, spellings)| match spellings.get(&tuple[column]) {
            Some(Some(spelling)) => self.text(spelling, database).trim(),
            _ => self.text(&tuple[self.rests[column].map_or(column, |rest| rest + 2)], database),
        })
    }

    pub fn data<'a>(&'a self, tuple: &'a Tuple, database: &'a Database) -> impl Iterator<Item = Datum> + use<'a, T> {
        (0..self.spellings.len()).map(move |column| match self.rests[column] {
            Some(rest) => {
                let may_be_null = Some(tuple[rest + 1]) == Value::small_number(1);
                Datum::Range(Box::new(range_of(
                    [tuple[column], tuple[rest]],
                    may_be_null,
                    &self.vocabulary,
                    &database.dictionary,
                )))
            }
            None => Datum::spelled(tuple[column].kind(), self.text(&tuple[column], database)),
        })
    }
}
