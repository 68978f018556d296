//! Gathers the inputs of an instance and the settings for reading them.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::Encoding;

use super::dictionary::Reading;
use super::preference::Criterion;
use super::sources::{ColumnSource, MemoryTable};
use super::{Datum, Instance, Semantics};
use crate::base::Result;
use crate::shared::without_passwords;
use crate::syntax::bytes::name_of;
use crate::syntax::encoding_named;

#[derive(Clone)]
pub(super) enum Input {
    Text(String),
    /// With a name, it is a table whatever its extension. The path may be the URL of a server.
    File(Option<String>, PathBuf),
    Rows(Arc<MemoryTable>),
    Columns(String, Arc<dyn ColumnSource>),
}

impl fmt::Debug for Input {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => without_passwords(text).fmt(out),
            Self::File(name, path) => (name, name_of(path)).fmt(out),
            Self::Rows(table) => table.fmt(out),
            Self::Columns(name, source) => (name, source).fmt(out),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum QueryInput {
    Text(String),
    File(PathBuf),
}

/// Gathers the parts of an [`Instance`]. Nothing is read before [`InstanceBuilder::build`].
///
/// ```
/// use courcelle::{Instance, Repairs};
///
/// let staff = Instance::builder().file("examples/staff/staff.csv").query("q :- staff(2, _, search, _)");
/// assert!(Repairs::new(&staff.build()?).is_certain()?);
/// assert!(!Repairs::new(&staff.constraint("key staff(id)").build()?).is_certain()?);
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct InstanceBuilder {
    pub(super) inputs: Vec<Input>,
    pub(super) constraints: Vec<String>,
    pub(super) holoclean_files: Vec<(Option<String>, PathBuf)>,
    pub(super) query: Option<QueryInput>,
    pub(super) semantics: Option<Semantics>,
    pub(super) criteria: Vec<(Criterion, String)>,
    pub(super) text_columns: Vec<String>,
    pub(super) column_types: Vec<String>,
    pub(super) reading: Reading,
    pub(super) has_no_headers: bool,
    pub(super) reads_only_named_tables: bool,
    pub(super) reads_only_named_columns: bool,
    pub(super) has_decimal_commas: bool,
    pub(super) delimiter: Option<char>,
    encoding: Option<String>,
}

impl Instance {
    /// Starts an instance with no data.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// assert_eq!(Instance::builder().build()?.fact_count(), 0);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn builder() -> InstanceBuilder {
        InstanceBuilder::default()
    }
}

impl InstanceBuilder {
    /// Adds a `.cqa` file, a SQLite database, or a table as a relation named after its file: delimited text,
    /// Parquet or `.xlsx`. Any of them may be gzipped, and `-` is standard input. A `postgresql://` URL adds
    /// those tables of a server that a constraint or the query names.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// let instance = Instance::builder().file("examples/staff/staff.csv").file("examples/staff/teams.csv").build()?;
    /// assert_eq!(instance.fact_count(), 12);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.inputs.push(Input::File(None, path.as_ref().into()));
        self
    }

    /// Adds a table as the relation `name`. Of a database or a workbook with several, it is the one of that name.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// let offices = Instance::builder().table("office", "examples/staff/teams.csv");
    /// assert!(Repairs::new(&offices.query("q :- office(maps, _)").build()?).is_certain()?);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn table(mut self, name: &str, path: impl AsRef<Path>) -> Self {
        self.inputs.push(Input::File(Some(name.into()), path.as_ref().into()));
        self
    }

    /// Adds rows from memory as the relation `name`.
    ///
    /// Their cells are typed, as those of SQLite or Parquet are: the text `007` is not the number 7, and the text
    /// `1.10` is not `1.1`. [`InstanceBuilder::build`] fails if a column has no name or another's, if a row has not
    /// one cell for each column, or if a [`Datum`] is not the number, date or time that it claims to be.
    ///
    /// ```
    /// use courcelle::{Datum, Instance, Repairs};
    ///
    /// let instance = Instance::builder()
    ///     .rows("team", &["name", "city"], [["maps", "Oslo"], ["maps", "Riga"]])
    ///     .rows("staff", &["id", "team", "pay"], [[Datum::from(1), "maps".into(), Datum::Null]])
    ///     .constraint("key team(name)")
    ///     .query("q :- staff(1, Team, _), team(Team, _)")
    ///     .build()?;
    /// assert_eq!(instance.fact_count(), 3);
    /// assert!(Repairs::new(&instance).is_certain()?);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn rows(
        mut self,
        name: &str,
        columns: &[&str],
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Datum>>>,
    ) -> Self {
        self.inputs.push(Input::Rows(Arc::new(MemoryTable::new(name, columns, rows))));
        self
    }

    /// Adds a table that is held column by column. [`ColumnSource`] has an example.
    pub fn columns(mut self, name: &str, source: Arc<dyn ColumnSource>) -> Self {
        self.inputs.push(Input::Columns(name.into(), source));
        self
    }

    /// Adds the statements of a `.cqa` file.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// assert_eq!(Instance::builder().text("R(a). R(b).").text("R(c).").build()?.fact_count(), 3);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn text(mut self, statements: &str) -> Self {
        self.inputs.push(Input::Text(statements.into()));
        self
    }

    /// Adds keys, foreign keys, functional dependencies or denial constraints, written as in a `.cqa` file, in SQL,
    /// or as discovery tools print them.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// let staff = Instance::builder().text("relation Emp(id, city). Emp(1, oslo). Emp(1, rome). q :- Emp(1, oslo).");
    /// for key in ["key Emp(id)", "ALTER TABLE Emp ADD PRIMARY KEY (id)", "id -> city"] {
    ///     assert!(!Repairs::new(&staff.clone().constraint(key).build()?).is_certain()?);
    /// }
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn constraint(mut self, text: &str) -> Self {
        self.constraints.push(text.into());
        self
    }

    /// Adds a file of denial constraints in HoloClean's format. Without a
    /// `table`, each applies to the one table that has its columns.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// let instance = Instance::builder()
    ///     .file("examples/staff/staff.csv")
    ///     .denial_constraints(Some("staff"), "examples/staff/rules.txt")
    ///     .query("q :- staff(pay: 3500)")
    ///     .build()?;
    /// assert!(!Repairs::new(&instance).is_certain()?);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn denial_constraints(mut self, table: Option<&str>, path: impl AsRef<Path>) -> Self {
        self.holoclean_files.push((table.map(str::to_string), path.as_ref().into()));
        self
    }

    /// Sets the query, as Datalog rules or SQL, in place of any in the files.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// let instance = Instance::builder().text("R(a). q :- R(b).").query("q :- R(a)").build()?;
    /// assert!(Repairs::new(&instance).is_certain()?);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn query(mut self, text: &str) -> Self {
        self.query = Some(QueryInput::Text(text.into()));
        self
    }

    /// Like [`InstanceBuilder::query`], for a query in a file.
    ///
    /// ```
    /// let instance = courcelle::Instance::builder().file("examples/staff/staff.cqa").query_file("examples/staff/payroll.sql");
    /// assert_eq!(instance.build()?.columns().map(<[String]>::len), Some(3));
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn query_file(mut self, path: impl AsRef<Path>) -> Self {
        self.query = Some(QueryInput::File(path.as_ref().into()));
        self
    }

    /// Chooses which subsets are repairs. This, like a weight or a priority column, replaces the choice of the files,
    /// and [`InstanceBuilder::build`] fails if two of the three are given. [`Semantics`] has an example.
    pub fn semantics(mut self, semantics: Semantics) -> Self {
        self.semantics = Some(semantics);
        self
    }

    /// Makes the repairs those of the greatest total weight. The column, given as `TABLE.COLUMN` or `COLUMN`, holds
    /// positive numbers, and the rows of tables without one weigh 1.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// let cities = Instance::builder().text("relation R(id, city, trust). key R(id). R(1, oslo, 0.9). R(1, rome, 0.2).");
    /// let instance = cities.weight_column("R.trust").query("q(City) :- R(1, City, _)").build()?;
    /// assert_eq!(Repairs::new(&instance).certain_answers()?, [["oslo"]]);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn weight_column(mut self, column: &str) -> Self {
        self.criteria.push((Criterion::Weight, column.into()));
        self
    }

    /// Lets no number of rows outvote one of a higher priority. The column holds numbers, dates or times.
    /// Null, and the rows of tables without one, rank lowest.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// let rows = [["ada", "oslo", "2021-03-01"], ["ada", "rome", "2024-09-15"]];
    /// let homes = Instance::builder().rows("home", &["name", "city", "seen"], rows).constraint("key home(name)");
    /// let instance = homes.priority_column("seen").query("q(City) :- home(ada, City, _)").build()?;
    /// assert_eq!(Repairs::new(&instance).certain_answers()?, [["rome"]]);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn priority_column(mut self, column: &str) -> Self {
        self.criteria.push((Criterion::Priority, column.into()));
        self
    }

    /// Compares texts without regard to case.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// let cities = Instance::builder().rows("city", &["name"], [["Oslo"], ["OSLO"]]);
    /// assert_eq!(cities.build()?.fact_count(), 2);
    /// assert_eq!(cities.ignore_case(true).build()?.fact_count(), 1);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn ignore_case(mut self, ignores: bool) -> Self {
        self.reading.ignores_case = ignores;
        self
    }

    /// In delimited files, reads `1,5` and `1.234,5` as numbers, and `1.234` as a thousand and more.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// # let folder = tempfile::TempDir::new()?;
    /// # let path = folder.path().join("price.csv");
    /// std::fs::write(&path, "item;cost\ntea;1.234,5\n")?;
    /// let prices = Instance::builder().table("price", &path).decimal_comma(true);
    /// assert!(Repairs::new(&prices.query("q :- price(tea, 1234.5)").build()?).is_certain()?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decimal_comma(mut self, has_commas: bool) -> Self {
        self.has_decimal_commas = has_commas;
        self
    }

    /// Adds a spelling of null, beside the empty cell.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// let cities = Instance::builder().rows("city", &["name"], [[Some("N/A")], [None]]);
    /// assert_eq!(cities.build()?.fact_count(), 2);
    /// assert_eq!(cities.null("N/A").build()?.fact_count(), 1);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn null(mut self, spelling: &str) -> Self {
        self.reading.nulls.push(spelling.trim().into());
        self
    }

    /// Keeps a column, given as `TABLE.COLUMN` or `COLUMN`, as text even where it looks like numbers.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// let releases = Instance::builder().text("relation release(version). release(1.1). release(1.10).");
    /// assert_eq!(releases.build()?.fact_count(), 1);
    /// assert_eq!(releases.text_column("release.version").build()?.fact_count(), 2);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn text_column(mut self, column: &str) -> Self {
        self.text_columns.push(column.into());
        self
    }

    /// Names the type of a column: `pay=number`, `staff.zip=text` or `hired=date:%d/%m/%Y`.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// let staff = Instance::builder()
    ///     .rows("staff", &["hired"], [["2/1/2020"]])
    ///     .query(r#"q :- staff(Day), Day < "2020-01-15""#);
    /// assert!(staff.build().is_err());
    /// assert!(Repairs::new(&staff.column_type("hired=date:%d/%m/%Y").build()?).is_certain()?);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn column_type(mut self, column_and_type: &str) -> Self {
        self.column_types.push(column_and_type.into());
        self
    }

    /// Reads the first row of each delimited file and sheet as data. Columns are then `column1`, `column2` and so on.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// let teams = Instance::builder().file("examples/staff/teams.csv");
    /// assert_eq!(teams.build()?.fact_count(), 5);
    /// assert_eq!(teams.no_header(true).build()?.fact_count(), 6);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn no_header(mut self, has_none: bool) -> Self {
        self.has_no_headers = has_none;
        self
    }

    /// Of a SQLite database and of each [`ColumnSource`], reads only the tables that a constraint or the query names.
    /// Answers and counts stay the same, but a repair then lacks the facts of the other tables.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// # let folder = tempfile::TempDir::new()?;
    /// # let path = folder.path().join("shop.db");
    /// # let script = "CREATE TABLE item AS SELECT 1 AS id; CREATE TABLE log AS SELECT 2 AS id";
    /// # rusqlite::Connection::open(&path)?.execute_batch(script)?;
    /// // The database has the tables `item` and `log`, with one row each.
    /// let shop = Instance::builder().file(&path).constraint("key item(id)");
    /// assert_eq!(shop.build()?.fact_count(), 2);
    /// assert_eq!(shop.only_named_tables(true).build()?.fact_count(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn only_named_tables(mut self, skips_others: bool) -> Self {
        self.reads_only_named_tables = skips_others;
        self
    }

    /// Of a large delimited or Parquet file, a server or a [`ColumnSource`], reads only the columns that a constraint
    /// or the query names, and nothing but the header if no answer can depend on it. Certain and possible answers stay
    /// the same. Counts and repairs do not, since rows that differ only in other columns become one fact.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// let staff = Instance::builder().file("examples/staff/staff.cqa").only_named_columns(true).build()?;
    /// assert_eq!(Repairs::new(&staff).certain_answers()?, [["Ada"], ["Dara"]]);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn only_named_columns(mut self, skips_others: bool) -> Self {
        self.reads_only_named_columns = skips_others;
        self
    }

    /// Remembers the blanks around cells, so that a repair written as CSV has them. Values are trimmed either way.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// let cities = Instance::builder().rows("city", &["name"], [[" Oslo "], ["Oslo"]]);
    /// assert_eq!(cities.keep_padding(true).build()?.fact_count(), 1);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn keep_padding(mut self, keeps: bool) -> Self {
        self.reading.keeps_padding = keeps;
        self
    }

    /// Sets the delimiter of all delimited files, which is otherwise detected.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// # let folder = tempfile::TempDir::new()?;
    /// # let path = folder.path().join("team.csv");
    /// std::fs::write(&path, "name:city\nmaps:oslo\n")?;
    /// let teams = Instance::builder().table("team", &path).delimiter(':');
    /// assert!(Repairs::new(&teams.query("q :- team(maps, oslo)").build()?).is_certain()?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn delimiter(mut self, delimiter: char) -> Self {
        self.delimiter = Some(delimiter);
        self
    }

    /// Sets the encoding of all text files, such as `windows-1252`, which is otherwise detected.
    ///
    /// ```
    /// use courcelle::{Instance, Repairs};
    ///
    /// # let folder = tempfile::TempDir::new()?;
    /// # let path = folder.path().join("city.csv");
    /// std::fs::write(&path, b"name\nTroms\xf8\n")?;
    /// let cities = Instance::builder().table("city", &path).encoding("windows-1252");
    /// assert!(Repairs::new(&cities.query(r#"q :- city("Tromsø")"#).build()?).is_certain()?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn encoding(mut self, label: &str) -> Self {
        self.encoding = Some(label.into());
        self
    }

    pub(super) fn declared_encoding(&self) -> Result<Option<&'static Encoding>> {
        self.encoding.as_deref().map(encoding_named).transpose()
    }
}
