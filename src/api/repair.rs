//! One repair, its facts, and its tables as CSV.

use std::fmt;

use super::held::Held;
use crate::database::{Database, Datum, FactId, Instance, csv_text, kept_rows, repair_as_csv};

/// A row of an instance. It prints as a `.cqa` file would state it, such as `Emp(1, "New York")`.
///
/// ```
/// use courcelle::{Datum, Instance, Repairs};
///
/// let instance = Instance::parse("key R(1). R(1, b).\nR(1, c). q :- R(_, b).")?;
/// let repair = Repairs::new(&instance).falsifying_repair()?.expect("one repair has R(1, c)");
/// let fact = repair.facts().next().expect("no repair is empty here");
/// assert_eq!((fact.to_string(), fact.relation(), fact.origin()), ("R(1, c)".into(), "R", ("<instance>", 2)));
/// assert_eq!(fact.values().collect::<Vec<_>>(), [Datum::Integer(1), Datum::from("c")]);
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Fact<'a> {
    pub(super) database: &'a Database,
    pub(super) id: FactId,
}

impl<'a> Fact<'a> {
    /// The name of its table.
    pub fn relation(self) -> &'a str {
        &self.database.locate(self.id).0.name
    }

    /// Its values, as they are compared.
    pub fn values(self) -> impl Iterator<Item = Datum> + use<'a> {
        let (table, row) = self.database.locate(self.id);
        table.row(row).iter().map(move |&value| Datum::of(value, &self.database.dictionary))
    }

    /// Its values as the data spells them; null is empty.
    pub fn texts(self) -> impl Iterator<Item = &'a str> {
        self.database.cells(self.id)
    }

    /// Its file, and its line or row there, from 1.
    pub fn origin(self) -> (&'a str, usize) {
        let (file, line) = self.database.origin(self.id);
        (file, line as usize)
    }
}

impl fmt::Display for Fact<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.database.spell(self.id))
    }
}

impl fmt::Debug for Fact<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// A consistent subset of an instance's facts that no other beats.
///
/// ```
/// use courcelle::{Instance, Repairs};
///
/// let instance = Instance::parse("relation R(id, city). key R(id). R(1, oslo). R(1, rome). q :- R(_, oslo).")?;
/// let repair = Repairs::new(&instance).falsifying_repair()?.expect("one repair has rome");
/// assert_eq!(repair.dropped().map(|fact| fact.to_string()).collect::<Vec<_>>(), ["R(1, oslo)"]);
/// let (relation, csv) = repair.to_csv(false).next().expect("there is one table");
/// assert_eq!((relation, &*csv.text), ("R", "id,city\n1,rome\n"));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone)]
pub struct Repair<'a> {
    pub(super) instance: Held<'a, Instance>,
    /// Sorted.
    pub(super) kept: Vec<FactId>,
}

impl Repair<'_> {
    fn fact(&self, id: FactId) -> Fact<'_> {
        Fact { database: &self.instance.database, id }
    }

    /// The facts that it keeps, in the order of the input.
    pub fn facts(&self) -> impl ExactSizeIterator<Item = Fact<'_>> {
        self.kept.iter().map(|&id| self.fact(id))
    }

    /// The other facts of the instance.
    pub fn dropped(&self) -> impl Iterator<Item = Fact<'_>> {
        let mut kept = self.kept.iter().copied().peekable();
        FactId::all(self.instance.fact_count()).filter(move |id| kept.next_if_eq(id).is_none()).map(|id| self.fact(id))
    }

    /// The rows of the input that stay, each with its file and line. A fact comes as often as it stays: once under a
    /// key, and else for each row that states it.
    ///
    /// ```
    /// let instance = courcelle::Instance::parse("fd R: 1 -> 2. R(a, 1).\nR(a, 2).\nR(a, 1).")?;
    /// let cleaning = courcelle::Repairs::new(&instance).clean()?;
    /// assert_eq!(cleaning.repair().rows().map(|(_, (_, line))| line).collect::<Vec<_>>(), [1, 3]);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn rows(&self) -> impl Iterator<Item = (Fact<'_>, (&str, usize))> {
        let database = &self.instance.database;
        let all = (0..database.tables.len()).flat_map(|index| kept_rows(&self.instance, index, &self.kept));
        all.map(|(id, table, row)| {
            let (file, line) = database.origin_in(table, row);
            (self.fact(id), (file, line as usize))
        })
    }

    /// Each table's name, and its header and kept rows as they were written. See [`Csv::new`] for `is_verbatim`.
    pub fn to_csv(&self, is_verbatim: bool) -> impl Iterator<Item = (&str, Csv)> {
        let tables = self.instance.database.tables.iter().enumerate().filter(|entry| !entry.1.is_unread);
        tables.map(move |(index, table)| {
            let (text, defused) = repair_as_csv(&self.instance, index, &self.kept, is_verbatim);
            (&*table.name, Csv { text, defused })
        })
    }

    pub(super) fn spelled(self) -> Vec<String> {
        self.kept.iter().map(|&id| self.instance.database.spell(id)).collect()
    }
}

impl fmt::Debug for Repair<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self.facts()).finish()
    }
}

/// Rows as CSV that is safe to open in a spreadsheet.
///
/// ```
/// let csv = courcelle::Csv::new([["=1+1", "-2"]], false);
/// assert_eq!((&*csv.text, csv.defused), ("'=1+1,-2\n", 1));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Csv {
    /// The whole file.
    pub text: String,
    /// How many cells got an apostrophe.
    pub defused: usize,
}

impl Csv {
    /// Unless `is_verbatim`, an apostrophe precedes each cell that a spreadsheet would run as a formula.
    pub fn new(rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>, is_verbatim: bool) -> Self {
        let (text, defused) = csv_text(rows, is_verbatim);
        Self { text, defused }
    }
}
