//! A problem as a structure and a formula, which is all that the MSO evaluator sees of it.

use std::collections::BTreeSet;

use crate::base::{Error, Integer, Result, grouped_digits};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::merits::Merits;
use crate::cqa::problem::Wiring;
use crate::cqa::question::Wanted;
use crate::database::{Database, FactId, Value, Weight};
use crate::logic::Formula;
use crate::structure::{Relation, Structure};

/// The formula has a case for each.
const MOST_COMPARED_RANKS: usize = 64;
const MOST_SHARES: u64 = 1_000_000;

/// An element that is not a node.
#[derive(Clone, Copy)]
pub(in crate::cqa) enum Extra {
    Gate,
    Group,
    Class,
    Reference,
    /// Some member of a group, of at least some rank, is kept.
    Rung,
    /// A further unit of a fact's weight.
    Share,
    /// A join value; of a composite one, its first part.
    Value(Value),
}

/// The first elements are the nodes, and the extras follow.
pub(in crate::cqa) struct Encoded {
    pub nodes: usize,
    pub extras: Vec<Extra>,
    pub relations: Vec<(String, Relation)>,
    /// Defines `query(T)`, and the subject.
    pub definitions: String,
    /// `repair`, or `candidate` for sets of which only the heaviest are repairs.
    pub subject: &'static str,
}

pub(super) fn too_many(what: &str, most: u64) -> Error {
    Error::limit(format!("{what} than the limit of {}", grouped_digits(most)))
}

/// `x1, x2, x3`.
pub(super) fn numbered(prefix: &str, numbers: impl Iterator<Item = usize>) -> Vec<String> {
    numbers.map(|number| format!("{prefix}{number}")).collect()
}

/// A definition of `query(T)` as the disjunction of the cases.
pub(super) fn query_definition(cases: &[String]) -> String {
    match cases {
        [] => "def query(T) := false;\n".to_string(),
        [only] => format!("def query(T) := {only};\n"),
        _ => format!("def query(T) :=\n    ({});\n", cases.join(")\n  | (")),
    }
}

impl Encoded {
    pub fn new(conflicts: &Conflicts, relations: Vec<(String, Relation)>) -> Self {
        let subject = if conflicts.merits.has_weights() { "candidate" } else { "repair" };
        Self { nodes: conflicts.nodes, extras: Vec::new(), relations, definitions: String::new(), subject }
    }

    pub fn len(&self) -> usize {
        self.nodes + self.extras.len()
    }

    pub fn add_extra(&mut self, extra: Extra) -> u32 {
        self.extras.push(extra);
        self.len() as u32 - 1
    }

    /// Adds the gates, before any other extra. Defines `wired(T)`: `T` holds exactly the gates that its nodes make true.
    /// Gives the case of the query in which a term holds.
    pub fn add_wiring(&mut self, wiring: &Wiring) -> String {
        let gates: Vec<u32> = wiring.gates.iter().map(|_| self.add_extra(Extra::Gate)).collect();
        let inputs = || {
            gates.iter().zip(wiring.gates.iter()).flat_map(|(&gate, own)| own.iter().map(move |&input| (gate, input)))
        };
        for (name, sign) in [("needs", true), ("bars", false)] {
            let pairs = inputs().filter(|(_, input)| input.1 == sign).map(|(gate, input)| [gate, input.0]);
            self.relations.push((name.into(), Relation::from_tuples(2, pairs)));
        }
        for (name, elements) in [("gate", &gates), ("term", &wiring.terms)] {
            self.relations.push((name.into(), Relation::from_tuples(1, elements.iter().map(|&element| [element]))));
        }
        self.definitions += "def blocked(g, T) := (exists x. needs(g, x) & !T(x)) | (exists x. bars(g, x) & T(x));\n\
                             def wired(T) := (forall g. T(g) -> !blocked(g, T)) & forall g. gate(g) -> T(g) | blocked(g, T);\n";
        "exists x. term(x) & T(x)".into()
    }

    /// Defines `exceeds(U, T)`: from some rank up, `U` is a strict superset of `T`.
    pub fn add_ranks(&mut self, merits: &Merits) -> Result<()> {
        let nodes = 0..self.nodes as u32;
        let ranks: BTreeSet<u32> =
            nodes.clone().map(|node| merits.rank(node)).chain([0].into_iter().filter(|_| self.nodes == 0)).collect();
        if ranks.len() > MOST_COMPARED_RANKS {
            let error = too_many(
                "foreign keys that form a cycle or lead to a lower priority meet more priorities",
                MOST_COMPARED_RANKS as u64,
            );
            return Err(error.with_help("use coarser priorities; `cqa certain` and `cqa clean` need no formula"));
        }
        let mut cases = Vec::new();
        for (number, rank) in (1..).zip(ranks) {
            let (name, high) = (format!("rank_{number}"), nodes.clone().filter(|&node| merits.rank(node) >= rank));
            cases.push(format!("((forall x. {name}(x) & T(x) -> U(x)) & exists y. {name}(y) & !T(y) & U(y))"));
            self.relations.push((name, Relation::from_tuples(1, high.map(|node| [node]))));
        }
        self.definitions += &format!("def exceeds(U, T) :=\n    {};\n", cases.join("\n  | "));
        Ok(())
    }

    /// Defines the repairs as the candidates that leave out at most `cost`. Each unit of weight is an element.
    pub fn bound_cost(&mut self, weights: &[Weight], cost: Weight) -> Result<()> {
        let divisor = weights.iter().fold(Integer::ZERO, |divisor, &weight| divisor.common_divisor(&weight.into()));
        let unit = divisor.to_i128().expect("it divides a weight").max(1);
        if weights.iter().map(|weight| weight / unit - 1).sum::<Weight>() > Weight::from(MOST_SHARES) {
            let error = too_many("a formula counts weight in elements, and these weights need more", MOST_SHARES);
            return Err(error.with_help("use small whole numbers as weights"));
        }
        let mut shares = Relation::new(2);
        for (node, weight) in (0..).zip(weights) {
            shares.push(&[node, node]);
            (1..weight / unit).for_each(|_| shares.push(&[self.add_extra(Extra::Share), node]));
        }
        self.relations.push(("share".into(), shares));
        self.definitions += &format!(
            "def lost(D, T) := forall u, x. share(u, x) & !T(x) -> D(u);\n\
             def repair(T) := candidate(T) & exists D. lost(D, T) & card(D) <= {};\n",
            cost / unit
        );
        self.subject = "repair";
        Ok(())
    }

    /// The sentence that the query is certain.
    pub fn sentence(&self) -> String {
        format!("{}\nforall T. {}(T) -> query(T)\n", self.definitions, self.subject)
    }

    /// A formula whose solutions are the wanted repairs.
    pub fn formula(&self, wanted: Wanted) -> Result<Formula> {
        match wanted {
            Wanted::Falsifying => Ok(Formula::parse(&self.sentence())?.negated().opened(1)),
            Wanted::Satisfying => {
                Formula::parse(&format!("{}free T; {}(T) & query(T)", self.definitions, self.subject))
            }
        }
    }

    /// With a database and the fact that each node is, the elements are named after them.
    pub fn into_structure(self, facts: Option<(&Database, &[FactId])>) -> Result<Structure> {
        let mut structure = Structure::numbered(if facts.is_some() { 0 } else { self.len() });
        if let Some((database, facts)) = facts {
            facts.iter().for_each(|&fact| structure.add_element(&database.spell(fact)));
            for (number, extra) in (1..).zip(&self.extras) {
                structure.add_element(&match extra {
                    Extra::Gate => format!("#{number} gate"),
                    Extra::Group => format!("#{number} group"),
                    Extra::Class => format!("#{number} class"),
                    Extra::Reference => format!("#{number} reference"),
                    Extra::Rung => format!("#{number} rung"),
                    Extra::Share => format!("#{number} share"),
                    Extra::Value(value) => format!("#{number} value {}", database.dictionary.text(value)),
                });
            }
        }
        self.relations.into_iter().try_for_each(|(name, relation)| structure.insert_relation(&name, relation))?;
        Ok(structure)
    }
}
