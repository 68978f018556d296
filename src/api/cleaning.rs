//! One repair of least cost, and why each other row went.

use std::fmt;

use super::{Csv, Fact, Repair, Repairs};
use crate::base::Error;
use crate::cqa::clean::{Cleaned, clean};
use crate::cqa::explain::{Cause, Reason};
use crate::cqa::marked_facts;
use crate::database::{FactId, spell_weight};
use crate::report;

/// A repair that leaves out the least weight, from [`Repairs::clean`].
///
/// ```
/// use courcelle::{Instance, Repairs};
///
/// let instance = Instance::parse("fd R: 1 -> 2. R(zip1, oslo, a). R(zip1, oslo, b). R(zip1, olso, c).")?;
/// let cleaning = Repairs::new(&instance).clean()?;
/// assert_eq!((cleaning.cost(), cleaning.lower_bound()), ("1".to_string(), "1".to_string()));
/// assert!(cleaning.is_optimal() && cleaning.limit().is_none());
/// assert_eq!(cleaning.repair().facts().len(), 2);
/// assert!(cleaning.removals_to_csv(false).text.contains("R(zip1, olso, c)"));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone)]
pub struct Cleaning<'a> {
    repair: Repair<'a>,
    found: Cleaned,
}

/// Why a row is removed.
///
/// ```
/// assert_eq!(courcelle::Grounds::Dangling.to_string(), "dangling");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grounds {
    /// It violates the constraint together with the other facts, which are kept.
    Conflict,
    /// It violates the constraint alone.
    Invalid,
    /// It refers to a row that is not there.
    Dangling,
    /// It refers to the other fact, which is removed too.
    Dependant,
    /// It repeats a kept row of a table with a key. That costs nothing.
    Duplicate,
}

/// One row of the input that a [`Cleaning`] removes.
///
/// ```
/// use courcelle::{Grounds, Instance, Repairs};
///
/// let instance = Instance::parse("key R(1). R(a, 1).\nR(a, 2).")?;
/// let cleaning = Repairs::new(&instance).clean_and_compare()?;
/// let row = cleaning.removals().next().expect("one of the two goes");
/// assert_eq!((row.origin.1, row.constraint, row.grounds), (2, "key R(1)", Grounds::Conflict));
/// assert_eq!((row.others[0].to_string(), row.is_forced), ("R(a, 1)".into(), Some(false)));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Removal<'a> {
    /// Identical rows are one fact.
    pub fact: Fact<'a>,
    /// The file of this very row, and its line or row there, from 1.
    pub origin: (&'a str, usize),
    /// As it was written.
    pub constraint: &'a str,
    /// How it violates that.
    pub grounds: Grounds,
    /// The facts that the grounds speak of.
    pub others: Vec<Fact<'a>>,
    /// Whether every repair of least cost removes it, if they were all compared.
    pub is_forced: Option<bool>,
}

impl<'a> Repairs<'a> {
    fn cleaning(&self, compares: bool) -> Result<Cleaning<'a>, Error> {
        let found = self.run(|pipeline, statistics| clean(pipeline, compares, statistics))?;
        Ok(Cleaning { repair: Repair { instance: self.instance.clone(), kept: marked_facts(&found.is_kept) }, found })
    }

    /// A repair of least cost. Where a limit stops the search, it is the best so far. [`Cleaning`] has an example.
    pub fn clean(&self) -> Result<Cleaning<'a>, Error> {
        self.cleaning(false)
    }

    /// Like [`Repairs::clean`], and finds out for each removal whether every repair of least cost makes it.
    pub fn clean_and_compare(&self) -> Result<Cleaning<'a>, Error> {
        self.cleaning(true)
    }

    /// Like [`Repairs::report`], with the removed rows as the table.
    ///
    /// ```
    /// let instance = courcelle::Instance::parse("key R(1). R(a, 1). R(a, 2).")?;
    /// let repairs = courcelle::Repairs::new(&instance);
    /// assert!(repairs.cleaning_report("One row goes.", &repairs.clean_and_compare()?)?.contains("only this"));
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn cleaning_report(&self, headline: &str, cleaning: &Cleaning<'_>) -> Result<String, Error> {
        let (table, marks) =
            (cleaning.table().collect::<Vec<_>>(), report::Marks { kept: &cleaning.repair.kept, is_cleaning: true });
        self.run(|pipeline, _| report::of_instance(headline, &table, Some(marks), pipeline))
    }
}

impl<'a> Cleaning<'a> {
    /// What stays. Unless it [is optimal](Cleaning::is_optimal), it is consistent and may be no repair.
    pub fn repair(&self) -> &Repair<'a> {
        &self.repair
    }

    /// The weight of the rows that it leaves out, as a plain decimal.
    pub fn cost(&self) -> String {
        spell_weight(self.found.cost, self.found.places)
    }

    /// No repair costs less.
    pub fn lower_bound(&self) -> String {
        spell_weight(self.found.lower_bound, self.found.places)
    }

    /// Whether it is proved to be a repair of least cost.
    pub fn is_optimal(&self) -> bool {
        self.found.is_optimal
    }

    /// The limit that stopped the search, or the comparison.
    pub fn limit(&self) -> Option<&Error> {
        self.found.stop.as_ref()
    }

    fn removal<'r>(&'r self, reason: &Reason, origin: (&'r str, u32)) -> Removal<'r> {
        let instance = &*self.repair.instance;
        let (grounds, others) = match &reason.cause {
            Cause::Violation(rivals) => {
                (if rivals.is_empty() { Grounds::Invalid } else { Grounds::Conflict }, &rivals[..])
            }
            Cause::Orphan(target) => (target.map_or(Grounds::Dangling, |_| Grounds::Dependant), target.as_slice()),
        };
        let fact = |id: FactId| Fact { database: &instance.database, id };
        Removal {
            fact: fact(reason.fact),
            origin: (origin.0, origin.1 as usize),
            constraint: &instance.constraints[reason.constraint].text,
            grounds,
            others: others.iter().copied().map(fact).collect(),
            is_forced: self.found.is_possible.as_ref().map(|is_possible| !is_possible[reason.fact.index()]),
        }
    }

    /// The rows that go, in the order of the input, and then the repeated rows that do.
    pub fn removals(&self) -> impl Iterator<Item = Removal<'_>> {
        let (instance, reasons) = (&*self.repair.instance, &self.found.reasons);
        let of_copy = move |(fact, origin)| match reasons.binary_search_by_key(&fact, |reason| reason.fact) {
            Ok(place) => Some(self.removal(&reasons[place], origin)),
            Err(_) => {
                let reason = Reason {
                    fact,
                    constraint: instance.key_on(fact)?,
                    cause: Cause::Violation([fact].into_iter().collect()),
                };
                Some(Removal { grounds: Grounds::Duplicate, is_forced: Some(true), ..self.removal(&reason, origin) })
            }
        };
        let firsts = reasons.iter().map(|reason| self.removal(reason, instance.database.origin(reason.fact)));
        firsts.chain(instance.database.copies().filter_map(of_copy))
    }

    fn table(&self) -> impl Iterator<Item = Vec<String>> {
        let header = [
            "table",
            "file",
            "line",
            "row",
            "constraint",
            "reason",
            "other_file",
            "other_line",
            "other_row",
            "removed_by",
        ];
        let cells = |own: Removal<'_>| {
            let place = |(file, line): (&str, usize)| [file.to_string(), line.to_string()];
            let [file, line] = place(own.origin);
            let [other_file, other_line] = own.others.first().map(|other| place(other.origin())).unwrap_or_default();
            let others = own.others.iter().map(Fact::to_string).collect::<Vec<_>>().join(" and ");
            let mark = own
                .is_forced
                .map_or("unknown", |is_forced| if is_forced { "every best repair" } else { "only this repair" });
            let (table, constraint) = (own.fact.relation().into(), own.constraint.into());
            vec![
                table,
                file,
                line,
                own.fact.to_string(),
                constraint,
                own.grounds.to_string(),
                other_file,
                other_line,
                others,
                mark.into(),
            ]
        };
        [header.map(String::from).to_vec()].into_iter().chain(self.removals().map(cells))
    }

    /// The removals, one on each line. See [`Csv::new`] for `is_verbatim`.
    pub fn removals_to_csv(&self, is_verbatim: bool) -> Csv {
        Csv::new(self.table(), is_verbatim)
    }
}

impl fmt::Display for Grounds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Conflict => "conflict",
            Self::Invalid => "invalid",
            Self::Dangling => "dangling",
            Self::Dependant => "dependant",
            Self::Duplicate => "duplicate",
        })
    }
}

impl fmt::Debug for Cleaning<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.removals()).finish()
    }
}
