//! What reductions shrink and engines solve: conflicts and a query over *nodes*.
//!
//! At first each node is a fact. After twins are merged, a node stands for
//! `multiplicity` alternative sets of facts.

use super::conflicts::Conflicts;
use super::detect;
use super::incidence::Incidence;
use super::matches::Conjunction;
use crate::base::{Budget, Lists, Map, NONE, Phase, Result, side_by_side};
use crate::database::{Instance, Value};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Problem {
    pub conflicts: Conflicts,
    /// Empty where counts do not matter, or all are one.
    pub multiplicities: Vec<u64>,
    /// A union. With no rule, every repair falsifies it.
    pub rules: Vec<Conjunction>,
    /// In place of rules. No reduction knows of it, so such a problem goes straight to an engine.
    pub wiring: Wiring,
}

/// A query as a Boolean circuit. Its *elements* are the nodes, and then the gates.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Wiring {
    /// Conjunctions of earlier elements, each with whether it must hold or must not.
    pub gates: Lists<(u32, bool)>,
    /// The query holds where one of these elements does.
    pub terms: Vec<u32>,
}

impl Wiring {
    pub fn is_empty(&self) -> bool {
        self.gates.len() == 0 && self.terms.is_empty()
    }

    /// Makes the query its own negation, among so many nodes.
    pub fn negate(&mut self, nodes: usize) {
        self.terms = vec![nodes as u32 + self.gates.push(self.terms.iter().map(|&term| (term, false)))];
    }
}

/// Each of `size` nodes' position in `nodes`, or `NONE`.
pub(super) fn positions(nodes: &[u32], size: usize) -> Vec<u32> {
    let mut local = vec![NONE; size];
    (0..).zip(nodes).for_each(|(position, &node)| local[node as usize] = position);
    local
}

impl Problem {
    /// The instance with no reduction.
    pub fn new(instance: &Instance, budget: &Budget) -> Result<Self> {
        let matched = |rule: &crate::database::Rule| {
            budget.check().map(|()| Conjunction::new(&instance.database, &rule.body, &rule.head))
        };
        let rules = || instance.query.iter().flat_map(|query| &query.rules).map(matched).collect::<Result<_>>();
        let (conflicts, rules) = side_by_side(|| detect::conflicts(instance, budget), rules);
        let problem = Self { conflicts: conflicts?, rules: rules?, ..Self::default() };
        debug_assert!(problem.is_well_formed());
        budget.enter(Phase::Reducing);
        Ok(problem)
    }

    /// With no query.
    pub fn of(conflicts: Conflicts) -> Self {
        Self { conflicts, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.conflicts.nodes
    }

    pub fn nodes(&self) -> std::ops::Range<u32> {
        0..self.len() as u32
    }

    pub fn multiplicity(&self, node: u32) -> u64 {
        self.multiplicities.get(node as usize).copied().unwrap_or(1)
    }

    /// The invariants that reductions must keep, for debug builds to check.
    pub fn is_well_formed(&self) -> bool {
        let Conflicts { nodes, classes, groups, edges, references, merits } = &self.conflicts;
        let are_distinct_nodes = |list: &[u32]| {
            let mut sorted = list.to_vec();
            sorted.sort_unstable();
            sorted.is_sorted_by(|a, b| a < b) && sorted.last().is_none_or(|&last| (last as usize) < *nodes)
        };
        let mut atoms = self.rules.iter().flat_map(|rule| &rule.atoms);
        [self.multiplicities.len(), merits.weights.len(), merits.ranks.len()]
            .iter()
            .all(|own| [0, *nodes].contains(own))
            && references.ids().all(|own| are_distinct_nodes(&references.members(own).collect::<Vec<_>>()))
            && groups.items().iter().copied().eq(0..classes.len() as u32)
            && groups.iter().all(|own| own.len() > 1)
            && classes
                .iter()
                .chain(edges.iter())
                .all(|own| !own.is_empty() && own.is_sorted() && are_distinct_nodes(own))
            && atoms
                .all(|atom| are_distinct_nodes(&atom.nodes) && atom.values.len() == atom.len() * atom.variables.len())
    }

    /// A measure of the problem as it is stored.
    pub fn size(&self) -> usize {
        let rows: usize = self.rules.iter().flat_map(|rule| &rule.atoms).map(|atom| atom.len()).sum();
        let wires = self.wiring.gates.items().len() + self.wiring.terms.len();
        self.conflicts.size() + rows + wires
    }

    /// Whether each node has a row in some atom.
    pub fn matched(&self) -> Vec<bool> {
        let mut is_matched = vec![false; self.len()];
        self.rules
            .iter()
            .flat_map(|rule| &rule.atoms)
            .flat_map(|atom| &atom.nodes)
            .for_each(|&node| is_matched[node as usize] = true);
        is_matched
    }

    pub fn without_query(&self) -> Self {
        Self { conflicts: self.conflicts.clone(), multiplicities: self.multiplicities.clone(), ..Self::default() }
    }

    /// The problem on `nodes` alone, with the given rules.
    pub fn part(
        &self,
        incidence: &Incidence<'_>,
        nodes: &[u32],
        local: impl Fn(u32) -> u32,
        rules: Vec<Conjunction>,
    ) -> Self {
        let multiplicities = nodes.iter().filter_map(|&node| self.multiplicities.get(node as usize).copied()).collect();
        Self { conflicts: incidence.induced(nodes, local).simplified(), multiplicities, rules, ..Self::default() }
    }

    pub fn restricted(&self, incidence: &Incidence<'_>, nodes: &[u32]) -> Self {
        let local = positions(nodes, self.len());
        let local = |node: u32| local[node as usize];
        self.part(incidence, nodes, local, self.rules.iter().map(|rule| rule.renamed(local)).collect())
    }

    /// Drops the rows that are in no solution for a simple reason, and the rules left without a row.
    pub fn simplify_rules(&mut self, budget: &Budget) -> Result<()> {
        for mut rule in std::mem::take(&mut self.rules) {
            if rule.simplify(budget)? {
                self.rules.push(rule);
            }
        }
        Ok(())
    }

    /// Numbers the values by first appearance, where only equality matters, so that problems of one shape are equal.
    pub fn anonymise(&mut self) {
        for rule in
            self.rules.iter_mut().filter(|rule| !rule.comparisons.iter().any(|comparison| comparison.1.is_order()))
        {
            let mut numbers: Map<Value, u32> = Map::default();
            for value in rule.atoms.iter_mut().flat_map(|atom| &mut atom.values) {
                let next = numbers.len() as u32;
                *value = Value::anonymous(*numbers.entry(*value).or_insert(next));
            }
        }
    }
}
