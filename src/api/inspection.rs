//! What an instance looks like: its conflicts, its graphs, its encoding.

use super::{Fact, Repair, Repairs};
use crate::base::Error;
use crate::cqa::{Representation, Widths, views, violations};
use crate::report::{self, dot};
use crate::structure::{Element, Structure};

/// How one constraint is violated.
///
/// ```
/// let instance = courcelle::Instance::parse("key R(1). R(a, b). R(a, c). R(d, e).")?;
/// let repairs = courcelle::Repairs::new(&instance);
/// let key = &repairs.conflicts(1)?[0];
/// assert_eq!((key.rows, key.examples[0][1].to_string()), (2, "R(a, c)".into()));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conflict<'a> {
    /// As it was written.
    pub constraint: &'a str,
    /// How many facts take part in some violation.
    pub rows: usize,
    /// Sets of facts that each violate it.
    pub examples: Vec<Vec<Fact<'a>>>,
}

/// Views of the instance, before any reduction.
///
/// ```
/// use courcelle::{Evaluator, Formula, Instance, Repairs, Representation};
///
/// let instance = Instance::parse("key R(1). R(a, b). R(a, c). q :- R(a, b).")?;
/// let repairs = Repairs::new(&instance);
/// let (structure, sentence) = repairs.encode()?;
/// assert_eq!(Evaluator::new(&structure, &Formula::parse(&sentence)?).check()?.holds, repairs.is_certain()?);
/// assert!(repairs.to_dot(Representation::Conflict)?.contains("n1 -- n2"));
/// assert!(repairs.report("Not certain.", &[], repairs.falsifying_repair()?.as_ref())?.contains("Conflict graph"));
/// # Ok::<(), courcelle::Error>(())
/// ```
impl Repairs<'_> {
    /// The violations of each constraint, with at most this many examples of each.
    pub fn conflicts(&self, most_examples: usize) -> Result<Vec<Conflict<'_>>, Error> {
        let found = self.options.run(|budget| violations(&self.instance, most_examples, budget))?;
        let database = &self.instance.database;
        let conflicts = self.instance.constraints.iter().zip(found).map(|(constraint, own)| Conflict {
            constraint: &constraint.text,
            rows: own.rows,
            examples: own.examples.iter().map(|ids| ids.iter().map(|&id| Fact { database, id }).collect()).collect(),
        });
        Ok(conflicts.collect())
    }

    /// Bounds on the treewidth of each of [`Representation::ALL`].
    pub fn widths(&self) -> Result<Vec<Widths>, Error> {
        self.run(|pipeline, _| views::widths(pipeline))
    }

    /// One of those graphs, for Graphviz.
    pub fn to_dot(&self, representation: Representation) -> Result<String, Error> {
        let (graph, names) = self.run(|pipeline, _| views::graph(pipeline, representation))?;
        Ok(dot::graph(&graph, |vertex| names.name(Element::of_vertex(vertex)).into_owned()))
    }

    /// A structure, and the text of a sentence that holds in it exactly when the Boolean query is certain.
    /// The encoding is the paper's, unless the options name the compact one.
    pub fn encode(&self) -> Result<(Structure, String), Error> {
        self.run(|pipeline, _| views::encode(pipeline))
    }

    /// One HTML page with the conflicts, a decomposition and the formula. It shows the first rows of `table`, which
    /// starts with its header, and marks the facts of a counterexample.
    pub fn report(
        &self,
        headline: &str,
        table: &[Vec<String>],
        counterexample: Option<&Repair<'_>>,
    ) -> Result<String, Error> {
        let kept = counterexample.map(|repair| report::Marks { kept: &repair.kept, is_cleaning: false });
        self.run(|pipeline, _| report::of_instance(headline, table, kept, pipeline))
    }
}
