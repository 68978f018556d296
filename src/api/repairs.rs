//! Questions about the repairs of an instance.

use std::sync::Arc;

use super::held::Held;
use super::{Answer, Answers, Count, Options, Repair};
use crate::base::{Error, counted};
use crate::cqa::repairs::facts_in;
use crate::cqa::{self, Pipeline, Presented, Statistics, Wanted};
use crate::database::Instance;
use crate::tables::semiring::{Picks, Solutions};

/// The repairs of an instance: the consistent subsets that no other beats, which by default are the maximal ones.
///
/// Facts are given as a `.cqa` file would state them, such as `Emp(1, "New York")`.
///
/// ```
/// use courcelle::{Instance, Repairs};
///
/// let instance = Instance::parse("key Emp(1). Emp(ann, oslo). Emp(ann, rome). Emp(bob, oslo). q(N) :- Emp(N, oslo).")?;
/// let repairs = Repairs::new(&instance);
/// assert_eq!(repairs.certain_answers()?, [["bob"]]);
/// assert_eq!(repairs.possible_answers()?, [["ann"], ["bob"]]);
/// assert_eq!(repairs.count()?.repairs.to_u128(), Some(2));
/// assert!(repairs.list()?.any(|repair| repair == ["Emp(ann, rome)", "Emp(bob, oslo)"]));
/// assert!(repairs.samples(7)?.take(3).all(|repair| repair.len() == 2));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Repairs<'a> {
    pub(super) instance: Held<'a, Instance>,
    pub(super) options: Options,
}

/// How many repairs there are, and how many give each answer.
///
/// ```
/// let instance = courcelle::Instance::parse("key R(1). R(a, b). R(a, c). q :- R(a, b).")?;
/// let counts = courcelle::Repairs::new(&instance).count()?;
/// assert_eq!((counts.repairs, counts.answers), (2.into(), vec![(vec![], 1.into())]));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RepairCounts {
    /// All repairs.
    pub repairs: Count,
    /// Each answer that some repair gives, sorted, with the number of those repairs.
    /// A Boolean query always has one entry, with no values; without a query there is none.
    pub answers: Vec<(Vec<String>, Count)>,
}

/// Which repairs [`Repairs::select`] gives. At first, each once.
///
/// ```
/// use courcelle::{Instance, Repairs, Selection};
///
/// let instance = Instance::parse("key R(1). R(a, b). R(a, c). R(a, d). q :- R(a, b).")?;
/// let repairs = Repairs::new(&instance);
/// assert_eq!(repairs.select(Selection::new().query_holds(false))?.count(), 2);
/// assert_eq!(repairs.select(Selection::new().sampled(7).limit(5))?.count(), 5);
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Selection {
    wanted: Option<Wanted>,
    limit: Option<usize>,
    seed: Option<u64>,
}

impl Selection {
    /// Every repair once.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only those that satisfy the Boolean query, or only those that falsify it.
    pub fn query_holds(self, holds: bool) -> Self {
        Self { wanted: Some(if holds { Wanted::Satisfying } else { Wanted::Falsifying }), ..self }
    }

    /// At most this many. A few can be found even where there are too many conflicts to list all.
    pub fn limit(self, most: usize) -> Self {
        Self { limit: Some(most), ..self }
    }

    /// Drawn independently and uniformly at random, and without end unless there is a limit.
    pub fn sampled(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }
}

fn owned_texts(answer: Answer<'_>) -> Vec<String> {
    answer.texts().map(str::to_string).collect()
}

impl Repairs<'static> {
    /// The repairs of an instance that it owns or shares, so that it can be stored or sent to another thread.
    ///
    /// ```
    /// let repairs = courcelle::Repairs::owning(courcelle::Instance::parse("key R(1). R(a, b). R(a, c). q :- R(a, _).")?);
    /// assert!(std::thread::spawn(move || repairs.is_certain()).join().expect("deciding does not panic")?);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn owning(instance: impl Into<Arc<Instance>>) -> Self {
        Self { instance: Held::Shared(instance.into()), options: Options::new() }
    }
}

impl<'a> Repairs<'a> {
    /// The repairs, with the default options.
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance: Held::Borrowed(instance), options: Options::new() }
    }

    /// Replaces the options.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    pub(super) fn run<T: Send>(
        &self,
        work: impl FnOnce(&Pipeline<'_>, &mut Statistics) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.options.run(|budget| {
            let mut statistics = Statistics::default();
            let result = work(&Pipeline::new(&self.instance, self.options.strategy, budget)?, &mut statistics);
            self.options.record(statistics);
            result
        })
    }

    /// Whether the Boolean query holds in every repair. In SQL, one whose columns are constants is Boolean.
    pub fn is_certain(&self) -> Result<bool, Error> {
        Ok(self.run(|pipeline, statistics| cqa::decide::decide(pipeline, false, statistics))?.0)
    }

    /// A repair that falsifies the Boolean query; `None` if the query is certain.
    pub fn falsifying_repair(&self) -> Result<Option<Repair<'a>>, Error> {
        let (_, facts) = self.run(|pipeline, statistics| cqa::decide::decide(pipeline, true, statistics))?;
        Ok(facts.map(|kept| Repair { instance: self.instance.clone(), kept }))
    }

    /// [`Repairs::falsifying_repair`], as texts.
    pub fn counterexample(&self) -> Result<Option<Vec<String>>, Error> {
        Ok(self.falsifying_repair()?.map(Repair::spelled))
    }

    /// For each certain answer of a query with one aggregate, a repair that gives the least value and one that gives
    /// the greatest. There may be up to twenty answers.
    ///
    /// ```
    /// let pay = courcelle::Instance::builder().text("relation pay(id, sum). key pay(id). pay(1, 10). pay(1, 30).");
    /// let instance = pay.query("SELECT SUM(sum) FROM pay").build()?;
    /// let [least, greatest] = &courcelle::Repairs::new(&instance).extreme_repairs()?[0];
    /// assert_eq!(format!("{least:?} {greatest:?}"), "{pay(1, 10)} {pay(1, 30)}");
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn extreme_repairs(&self) -> Result<Vec<[Repair<'a>; 2]>, Error> {
        let pairs = self.run(cqa::verdicts::extreme_repairs)?;
        Ok(pairs.into_iter().map(|pair| pair.map(|kept| Repair { instance: self.instance.clone(), kept })).collect())
    }

    fn note_left_out(&self, tuples: &Presented<bool>) {
        if tuples.left_out > 0 {
            let mut statistics = Statistics::default();
            statistics.note("tuples_with_null", tuples.left_out);
            self.options.record(statistics);
            let (tuples, verb) = (counted(tuples.left_out, "tuple"), if tuples.left_out == 1 { "is" } else { "are" });
            self.options.warn([format!(
                "{tuples} with a null {verb} left out, as a rule's answer holds none; a SQL query keeps them"
            )]);
        }
    }

    fn answers(&self, with_possible: bool) -> Result<Answers<'a>, Error> {
        let tuples = self.run(|pipeline, statistics| cqa::answers::answers(pipeline, with_possible, statistics))?;
        self.note_left_out(&tuples);
        Ok(Answers { instance: self.instance.clone(), tuples, counts: None })
    }

    /// The answers that every repair gives.
    pub fn certain(&self) -> Result<Answers<'a>, Error> {
        self.answers(false)
    }

    /// The answers that some repair gives, each with whether it is certain.
    pub fn possible(&self) -> Result<Answers<'a>, Error> {
        self.answers(true)
    }

    /// The possible answers, each with its number of repairs. A Boolean query has its one answer even if no repair
    /// gives it. Fails with [`crate::ErrorKind::Limit`] where the conflicts are too entangled.
    pub fn counted(&self) -> Result<Answers<'a>, Error> {
        let (repairs, shares) = self.run(cqa::answers::shares)?;
        let mut all = Vec::new();
        let tuples = shares.map(|share| all.push_mut(share).is_all());
        self.note_left_out(&tuples);
        Ok(Answers { instance: self.instance.clone(), tuples, counts: Some((Count(repairs), all)) })
    }

    /// [`Repairs::certain`], as texts.
    pub fn certain_answers(&self) -> Result<Vec<Vec<String>>, Error> {
        Ok(self.certain()?.iter().map(owned_texts).collect())
    }

    /// [`Repairs::possible`], as texts.
    pub fn possible_answers(&self) -> Result<Vec<Vec<String>>, Error> {
        Ok(self.possible()?.iter().map(owned_texts).collect())
    }

    /// [`Repairs::counted`], as texts.
    pub fn count(&self) -> Result<RepairCounts, Error> {
        let all = self.counted()?;
        let answers = all.iter().filter_map(|answer| Some((owned_texts(answer), answer.repairs()?))).collect();
        Ok(RepairCounts { answers, repairs: all.counts.expect("they were counted").0 })
    }

    fn solutions(
        &self,
        wanted: Option<Wanted>,
        enough: Option<usize>,
    ) -> Result<(Solutions, impl Fn(Picks) -> Repair<'a> + use<'a>), Error> {
        let solutions = self.run(|pipeline, statistics| cqa::repairs::repairs(pipeline, wanted, enough, statistics))?;
        let instance = self.instance.clone();
        Ok((solutions, move |picks| Repair { instance: instance.clone(), kept: facts_in(picks) }))
    }

    /// Lists or samples repairs. The limits apply to this call, not to the iterator.
    pub fn select(&self, selection: Selection) -> Result<impl Iterator<Item = Repair<'a>> + use<'a>, Error> {
        let Selection { wanted, limit, seed } = selection;
        let (solutions, as_repair) = self.solutions(wanted, limit.filter(|_| seed.is_none()))?;
        let all: Box<dyn Iterator<Item = Picks> + Send + Sync> = match seed {
            Some(seed) => Box::new(solutions.samples(seed)),
            None => Box::new(solutions),
        };
        Ok(all.take(limit.unwrap_or(usize::MAX)).map(as_repair))
    }

    /// Every repair once, as texts. The limits apply to this call, not to the iterator.
    pub fn list(&self) -> Result<impl Iterator<Item = Vec<String>> + use<'a>, Error> {
        self.solutions(None, None).map(|(solutions, as_repair)| solutions.map(as_repair).map(Repair::spelled))
    }

    /// Independent, uniformly random repairs without end, as texts.
    pub fn samples(&self, seed: u64) -> Result<impl Iterator<Item = Vec<String>> + use<'a>, Error> {
        self.solutions(None, None)
            .map(|(solutions, as_repair)| solutions.samples(seed).map(as_repair).map(Repair::spelled))
    }
}
