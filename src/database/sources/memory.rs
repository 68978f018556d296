//! Rows that a program gives. As in SQLite, each cell has its own type.

use super::header;
use crate::base::{Budget, Error, Result, Set, counted};
use crate::database::declared::Declared;
use crate::database::dictionary::Cell;
use crate::database::table::Origin;
use crate::database::types::Family;
use crate::database::value::INFINITY;
use crate::database::{Datum, Dictionary, Table, Value};
use crate::syntax::decimal::plain_decimal;
use crate::syntax::literal::in_quotes;

/// A table as it was given, faults included: a builder reports none before it builds.
#[derive(Debug)]
pub(crate) struct MemoryTable {
    name: String,
    columns: Vec<String>,
    /// Row after row, up to the first of another length.
    cells: Vec<Datum>,
    /// The length of that row.
    misfit: Option<usize>,
}

/// What stands for a file's name where a message cites a row of a table from memory.
pub(in crate::database) fn source_name_of(table: &str) -> String {
    format!("<rows of {table}>")
}

impl MemoryTable {
    pub fn new(
        name: &str,
        columns: &[&str],
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Datum>>>,
    ) -> Self {
        let (mut cells, mut misfit) = (Vec::new(), None);
        for row in rows {
            let start = cells.len();
            cells.extend(row.into_iter().map(Into::into));
            if cells.len() - start != columns.len() {
                misfit = Some(cells.len() - start);
                cells.truncate(start);
                break;
            }
        }
        Self { name: name.into(), columns: columns.iter().map(|&column| column.into()).collect(), cells, misfit }
    }

    pub fn source_name(&self) -> String {
        source_name_of(&self.name)
    }

    fn check_names(&self) -> Result<()> {
        let (table, mut seen) = (&self.name, Set::default());
        if table.trim().is_empty() {
            return Err(Error::input("a table of rows has no name"));
        }
        if self.columns.is_empty() {
            return Err(Error::input(format!("`{table}` has no columns")).with_help("give each column a name"));
        }
        for (position, column) in (1..).zip(self.columns.iter().map(|column| column.trim())) {
            if column.is_empty() {
                return Err(Error::input(format!("column {position} of `{table}` has no name")));
            }
            if !seen.insert(column) {
                return Err(Error::input(format!("`{table}` names the column `{column}` twice")));
            }
        }
        Ok(())
    }

    pub fn read(&self, dictionary: &mut Dictionary, budget: &Budget) -> Result<Table> {
        self.check_names()?;
        let (name, arity) = (&self.name, self.columns.len());
        let rows = self.cells.len() / arity;
        if let Some(length) = self.misfit {
            let (row, cells, columns) = (rows + 1, counted(length, "cell"), counted(arity, "column"));
            return Err(Error::input(format!("row {row} of `{name}` has {cells}, but the table has {columns}")));
        }
        budget.reserve(8 * (self.cells.len() + rows))?;
        let (mut table, mut cells) = (header::table_under(self.columns.clone())?, Vec::new());
        table.name.clone_from(name);
        table.declared.fill(Declared::Unseen);
        for (line, row) in (1..).zip(self.cells.chunks(arity)) {
            budget.tick(table.len())?;
            for (column, datum) in row.iter().enumerate() {
                let (cell, declared) = cell_of(datum, dictionary).map_err(|(noun, help)| {
                    let (text, column) = (in_quotes(&datum.to_string()), &table.columns[column]);
                    Error::input(format!("row {line} of `{name}` has {text} in `{column}`, which is no {noun}"))
                        .with_help(help)
                })?;
                table.declared[column] = table.declared[column].with(declared);
                cells.push(cell);
            }
            table.push_read(cells.drain(..), Origin { file: 0, line });
        }
        Ok(table)
    }
}

/// What a datum claims to be and is not, and how to write one.
type Misspelling = (&'static str, &'static str);

const NO_NUMBER: Misspelling = ("number", "write it as in -12.5, Inf or -Inf");
const NO_DATE: Misspelling = ("date", "write it as in 2020-01-31 or 2020-01-31 09:30:00, with no zone");
const NO_TIME: Misspelling = ("time", "write it as in 09:30:00, with no zone");

/// The one spelling of a date or a time. `text` must be that, but for the zeros that formats of a fixed width add.
fn canonical(family: Family, text: &str) -> Option<String> {
    let is_padding = |rest: &str| rest.chars().all(|letter| " 0:.".contains(letter));
    family.values(text, true).into_iter().find(|value| text.strip_prefix(value.as_str()).is_some_and(is_padding))
}

fn cell_of(datum: &Datum, dictionary: &mut Dictionary) -> std::result::Result<(Cell, Declared), Misspelling> {
    Ok(match datum {
        Datum::Null => ((Value::NULL, None), Declared::Unseen),
        Datum::Integer(number) => (dictionary.read_integer((*number).into()), Declared::Exact),
        Datum::Decimal(text) if text == INFINITY => (dictionary.read_double(f64::INFINITY), Declared::Exact),
        Datum::Decimal(text) if text.strip_prefix('-') == Some(INFINITY) => {
            (dictionary.read_double(f64::NEG_INFINITY), Declared::Exact)
        }
        Datum::Decimal(text) => (dictionary.read_cell(&plain_decimal(text).ok_or(NO_NUMBER)?), Declared::Exact),
        Datum::Date(text) => {
            (dictionary.read_cell(&canonical(Family::Date, text).ok_or(NO_DATE)?), Declared::DateOrTime)
        }
        Datum::Time(text) => {
            (dictionary.read_cell(&canonical(Family::Time, text).ok_or(NO_TIME)?), Declared::DateOrTime)
        }
        Datum::Range(_) => return Err(("single value", "only answers have ranges; give one of its ends")),
        Datum::Text(text) => (dictionary.read_cell(text), Declared::Text),
    })
}

#[cfg(test)]
mod tests {
    use std::panic::{RefUnwindSafe, UnwindSafe};

    use super::Datum::{self, Date, Decimal, Integer, Null, Text, Time};
    use crate::{ErrorKind, Instance, InstanceBuilder, Repairs};

    /// The rows of the first table, by their values.
    fn facts(builder: InstanceBuilder) -> Vec<Vec<Datum>> {
        let database = builder.build().unwrap().database;
        let (table, datum) = (&database.tables[0], |&value| Datum::of(value, &database.dictionary));
        (0..table.len()).map(|row| table.row(row).iter().map(datum).collect()).collect()
    }

    fn column(cells: impl IntoIterator<Item = impl Into<Datum>>) -> InstanceBuilder {
        Instance::builder().rows("t", &["v"], cells.into_iter().map(|cell| [cell]))
    }

    fn holds(builder: &InstanceBuilder, query: &str) -> bool {
        Repairs::new(&builder.clone().query(query).build().unwrap()).is_certain().unwrap()
    }

    fn fault(builder: InstanceBuilder) -> String {
        let error = builder.build().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        error.to_string()
    }

    #[test]
    fn rows_give_the_facts_of_the_same_table_in_text() {
        let rows = [
            [1.into(), " Ada Lovelace ".into(), 12.5.into(), Date("2020-01-31".into()), Time("09:05:00".into())],
            [(-2).into(), "N/A".into(), Decimal("3.10".into()), Date("2020-02-01 10:00:00.5".into()), Null],
            [(-2).into(), "N/A".into(), 3.1.into(), Date("2020-02-01 10:00:00.500".into()), Null],
            [i64::MAX.into(), "".into(), 4.0.into(), Date("2020-03-01 00:00:00".into()), Time("100:00:00".into())],
        ];
        let text = r#"relation t(id, name, pay, day, hour).
            t(1, "Ada Lovelace", 12.5, "2020-01-31", "09:05:00").
            t(-2, "N/A", 3.1, "2020-02-01 10:00:00.5", "").
            t(9223372036854775807, "", 4, "2020-03-01", "100:00:00")."#;
        let ordered = r#"q :- t(_, _, P, D, H), P > 1, D > "2020-01-01", H > "01:00:00"."#;
        let start = Instance::builder;
        for builder in [start(), start().ignore_case(true).null("N/A"), start().query(ordered)] {
            let given = builder.clone().rows("t", &["id", "name", "pay", "day", "hour"], rows.clone());
            assert_eq!(facts(given), facts(builder.text(text)));
        }
    }

    #[test]
    fn texts_differ_as_they_are_written_and_still_join_numbers() {
        let texts = column(["007", "1.10", "1.1", "1e3", "5"]);
        let expected = ["007".into(), "1.10".into(), Decimal("1.1".into()), "1e3".into(), Integer(5)];
        assert_eq!(facts(texts.clone()).concat(), expected);
        assert!(!holds(&texts, "q :- t(7).") && !holds(&texts, "q :- t(1000)."));
        assert!(holds(&texts.rows("n", &["v"], [[5]]), "q :- t(X), n(X)."));
    }

    #[test]
    fn a_date_equals_its_other_spellings_and_a_text_does_not() {
        let query = r#"q :- t("31 Jan 2020")."#;
        assert!(holds(&column([Date("2020-01-31".into())]), query));
        assert!(!holds(&column([Text("2020-01-31".into())]), query));
    }

    #[test]
    fn infinities_are_numbers() {
        assert!(holds(&column([f64::INFINITY, f64::NEG_INFINITY]), "q :- t(X), t(Y), X > 5, Y < -5."));
    }

    #[cfg(feature = "sqlite")]
    #[test]
    fn rows_give_the_facts_of_the_same_table_in_sqlite() {
        let folder = tempfile::TempDir::new().unwrap();
        let path = folder.path().join("t.db");
        let script = "CREATE TABLE t(a, b, c); INSERT INTO t VALUES
            ('007', 0.1, TRUE), ('1.10', 1e23, FALSE), ('1.1', 9e999, NULL), (7, 2, '+5'), ('$5', -0.0, 1)";
        rusqlite::Connection::open(&path).unwrap().execute_batch(script).unwrap();
        let rows: [[Datum; 3]; 5] = [
            ["007".into(), 0.1.into(), true.into()],
            ["1.10".into(), 1e23.into(), false.into()],
            ["1.1".into(), f64::INFINITY.into(), Null],
            [7.into(), 2.into(), "+5".into()],
            ["$5".into(), (-0.0).into(), 1.into()],
        ];
        for query in ["q :- t(_, _, _).", "q :- t(5, _, 5).", "q :- t(X, _, X).", "q :- t(_, B, C), B > 0, C > 0."] {
            let builder = Instance::builder().query(query);
            assert_eq!(facts(builder.clone().rows("t", &["a", "b", "c"], rows.clone())), facts(builder.file(&path)));
        }
    }

    #[test]
    fn sources_of_one_relation_are_matched_by_column_name() {
        let builder = Instance::builder().rows("t", &["a", "b"], [[1, 2]]).rows("t", &["b", "a"], [[4, 3], [2, 1]]);
        assert_eq!(facts(builder.clone()), [[1, 2], [3, 4]].map(|row| row.map(Integer)));
        assert_eq!(fault(builder.rows("t", &["a"], [[1]])), "<rows of t>: `t` has 2 columns, but 1 here");
    }

    #[test]
    fn a_table_may_have_no_rows() {
        assert!(!holds(&column([0; 0]).constraint("key t(v)"), "q :- t(_)."));
    }

    #[test]
    fn faults_of_shape_name_the_table_and_the_row() {
        let of = |columns: &[&str], rows: &[&[i32]]| {
            fault(Instance::builder().rows("t", columns, rows.iter().map(|row| row.iter().copied())))
        };
        assert_eq!(of(&["a", "b"], &[&[1, 2], &[3], &[4]]), "row 2 of `t` has 1 cell, but the table has 2 columns");
        assert_eq!(of(&["a"], &[&[1, 2]]), "row 1 of `t` has 2 cells, but the table has 1 column");
        assert_eq!(of(&["a", "a "], &[]), "`t` names the column `a` twice");
        assert_eq!(of(&["a", " "], &[]), "column 2 of `t` has no name");
        assert_eq!(of(&[], &[&[]]), "`t` has no columns");
        assert_eq!(fault(Instance::builder().rows("", &["a"], [[1]])), "a table of rows has no name");
    }

    #[test]
    fn a_datum_must_be_what_it_claims() {
        let check = |make: fn(String) -> Datum, noun: &str, texts: &[&str]| {
            for text in texts {
                let expected = format!("row 2 of `t` has \"{text}\" in `v`, which is no {noun}");
                assert_eq!(fault(column([Null, make(text.to_string())])), expected);
            }
        };
        check(Decimal, "number", &["", "abc", "1,5", "NaN", "1e999"]);
        check(Date, "date", &["", "2021-02-29", "3/4/2020", "2020-01", "2020-01-31 10:00:00+01:00", "09:05:00"]);
        check(Time, "time", &["", "9:05", "09:61:00", "09:05:00Z", "2020-01-31"]);
    }

    #[test]
    fn a_builder_crosses_threads_and_panics() {
        fn check<T: Clone + std::fmt::Debug + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
        check::<InstanceBuilder>();
    }
}
