//! Splits a problem into components that share no conflict and no solution.
//!
//! A repair then falsifies the query exactly when each of its parts does.

use super::soundness::{Assumption, Keeps, Soundness};
use crate::base::{Lists, NONE, Partition};
use crate::cqa::incidence::Incidence;
use crate::cqa::matches::{Conjunction, Keys, Matches};
use crate::cqa::problem::Problem;

pub(in crate::cqa) struct Components<'a> {
    problem: &'a Problem,
    incidence: Incidence<'a>,
    pub nodes: Lists,
    local: Vec<u32>,
    /// Each component's rows, as a rule, an atom and a row, in that order.
    rows: Lists<[u32; 3]>,
}

fn unite_solutions(rule: &Conjunction, partition: &mut Partition) {
    let mut atoms = Partition::new(rule.atoms.len());
    for (second, b) in rule.atoms.iter().enumerate() {
        for (first, a) in rule.atoms[..second].iter().enumerate() {
            let (own, other) = a.shared_with(b);
            if !own.is_empty() {
                atoms.unite(first as u32, second as u32);
                unite_by_key([(a, &own), (b, &other)], partition);
            }
        }
    }
    // Without joins that connect the atoms, any rows may combine.
    if atoms.classes().1 > 1 {
        partition.unite_all(rule.atoms.iter().flat_map(|atom| &atom.nodes).copied());
    }
}

fn unite_by_key(sides: [(&Matches, &[usize]); 2], partition: &mut Partition) {
    let (mut keys, mut holders) = (Keys::default(), Vec::new());
    for (atom, positions) in sides {
        for (key, &node) in atom.intern_keys(positions, &mut keys).into_iter().zip(&atom.nodes) {
            match holders.get(key as usize) {
                Some(&holder) => _ = partition.unite(holder, node),
                None => holders.push(node),
            }
        }
    }
}

impl<'a> Components<'a> {
    pub const SOUNDNESS: Soundness = Soundness { keeps: Keeps::Count, assumes: &[Assumption::MonotoneQuery] };

    pub fn new(problem: &'a Problem) -> Self {
        let conflicts = &problem.conflicts;
        let mut partition = conflicts.partition();
        problem.rules.iter().for_each(|rule| unite_solutions(rule, &mut partition));
        let (component_of, count) = partition.classes();
        let nodes = Lists::grouped(count, component_of.iter().copied().zip(0..));
        let mut local = vec![NONE; problem.len()];
        nodes
            .iter()
            .flat_map(|members| (0..).zip(members))
            .for_each(|(position, &node)| local[node as usize] = position);
        let atoms = (0..)
            .zip(&problem.rules)
            .flat_map(|(rule, own)| (0..).zip(&own.atoms).map(move |(atom, matches)| (rule, atom, matches)));
        let component_of = &component_of;
        let rows = atoms.flat_map(|(rule, atom, matches)| {
            (0..).zip(&matches.nodes).map(move |(row, &node)| (component_of[node as usize], [rule, atom, row]))
        });
        Self { problem, incidence: conflicts.incidence(), nodes, local, rows: Lists::grouped(count, rows) }
    }

    pub fn ids(&self) -> std::ops::Range<u32> {
        0..self.nodes.len() as u32
    }

    pub fn has_rows(&self, component: u32) -> bool {
        !self.rows[component].is_empty()
    }

    pub fn get(&self, component: u32) -> Problem {
        let local = |node: u32| self.local[node as usize];
        let mut rules = Vec::new();
        for of_rule in self.rows[component].chunk_by(|a, b| a[0] == b[0]) {
            let rule = &self.problem.rules[of_rule[0][0] as usize];
            let mut of_atoms = of_rule.chunk_by(|a, b| a[1] == b[1]);
            if of_atoms.clone().count() == rule.atoms.len() {
                rules.push(
                    rule.map_atoms(|atom| atom.select(of_atoms.next().into_iter().flatten().map(|row| row[2]), local)),
                );
            }
        }
        self.problem.part(&self.incidence, &self.nodes[component], local, rules)
    }
}
