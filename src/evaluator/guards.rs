//! Finds the conjuncts of a formula that need no types.
//!
//! A *pattern* is a conjunction of literals in which one relational atom, its
//! guard, names every variable; so each match lies within a bag. Two shapes of
//! conjunct are made of patterns: "no pattern matches", which is a test on a
//! row, and "every element is in some match", which is one bit for each slot.

use std::collections::BTreeSet;

use crate::base::Arrange;
use crate::logic::{Atom, Node, Quantifier, Sort, Var, Variables};

/// Bounds the normal forms; a larger conjunct is left to the automaton.
const MAX_CUBES: usize = 512;
const MAX_CLAUSES: usize = 64;
const MAX_DEMANDS: usize = 32;

type SignedAtom = (Atom, bool);
type Cube = Vec<SignedAtom>;

/// The tuples that pass a pattern's tests on the structure alone. Variables are positions in the tuple.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct TupleFilter {
    /// Without a guard, the tuples are the single elements.
    pub guard: Option<u32>,
    pub tests: Vec<SignedAtom>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Pattern {
    /// A position, a free set, and whether the element there is in it.
    pub memberships: Vec<(usize, usize, bool)>,
    /// The demand that a match meets, and for which position. Without one, a match is forbidden.
    pub meets: Option<(usize, usize)>,
}

#[derive(Debug, Default)]
pub(super) struct Guards {
    /// Patterns of one element that test nothing but its sets.
    pub universal: Vec<Pattern>,
    pub selections: Vec<(TupleFilter, Vec<Pattern>)>,
    pub demands: usize,
}

/// Splits `root` into guarded conjuncts and the rest. `free` are sets.
pub(super) fn extract(root: Node, free: &[Var], variables: &mut Variables) -> (Guards, Node) {
    let mut extractor = Extractor { guards: Guards::default(), free, variables };
    let rest = Node::and(root.into_parts(true).into_iter().map(|conjunct| extractor.conjunct(conjunct)));
    (extractor.guards, rest)
}

struct Extractor<'a> {
    guards: Guards,
    free: &'a [Var],
    variables: &'a mut Variables,
}

impl Extractor<'_> {
    /// Gives what is left of the conjunct.
    fn conjunct(&mut self, conjunct: Node) -> Node {
        if self.take(&conjunct.clone().negated(), None) {
            return Node::Constant(true);
        }
        let Node::Quantified(Quantifier::Forall, subject, ref body) = conjunct else { return conjunct };
        if self.variables.sort(subject) == Sort::Set {
            return conjunct;
        }
        if self.take(body, Some(subject)) {
            return Node::Constant(true);
        }
        let mut left = clauses(body);
        let count = left.len();
        left.retain(|clause| {
            !self.take(&Node::exists(subject, clause.clone().negated()), None) && !self.take(clause, Some(subject))
        });
        if left.len() == count { conjunct } else { Node::forall(subject, Node::and(left)) }
    }

    /// Forbids `node`, or demands it of every `subject`, if it is a disjunction of patterns.
    fn take(&mut self, node: &Node, subject: Option<Var>) -> bool {
        if subject.is_some() && self.guards.demands == MAX_DEMANDS {
            return false;
        }
        // Cubes mix the variables of siblings, so these must differ.
        let distinct = node.instance(&mut Vec::new(), self.variables);
        let patterns = self.cubes(&distinct, &mut (16 * MAX_CUBES)).and_then(|cubes| {
            cubes
                .into_iter()
                .filter_map(|cube| without_equalities(cube, subject))
                .map(|cube| self.pattern(cube, subject))
                .collect::<Option<Vec<_>>>()
        });
        let Some(patterns) = patterns else { return false };
        for (selection, pattern) in patterns {
            let selections = &mut self.guards.selections;
            let list = if selection.guard.is_none() && selection.tests.is_empty() {
                &mut self.guards.universal
            } else if let Some(index) = selections.iter().position(|known| known.0 == selection) {
                &mut selections[index].1
            } else {
                &mut selections.push_mut((selection, Vec::new())).1
            };
            if !list.contains(&pattern) {
                list.push(pattern);
            }
        }
        self.guards.demands += usize::from(subject.is_some());
        true
    }

    /// The disjunctive normal form of an existential formula, without its quantifiers.
    fn cubes(&mut self, node: &Node, fuel: &mut usize) -> Option<Vec<Cube>> {
        *fuel = fuel.checked_sub(1)?;
        let mut outside = |part, whole| {
            let element = self.variables.fresh("z", Sort::Element);
            vec![(Atom::Member(element, part), true), (Atom::Member(element, whole), false)]
        };
        let cubes = match node {
            Node::Constant(value) => vec![Cube::new(); usize::from(*value)],
            Node::Literal(atom @ (Atom::Relation(..) | Atom::Member(..) | Atom::Equal(..)), sign) => {
                vec![vec![(atom.clone(), *sign)]]
            }
            &Node::Literal(Atom::Subset(part, whole), false) => vec![outside(part, whole)],
            &Node::Literal(Atom::SameSet(a, b), false) => vec![outside(a, b), outside(b, a)],
            Node::Or(parts) => parts.iter().map(|part| self.cubes(part, fuel)).collect::<Option<Vec<_>>>()?.concat(),
            Node::And(parts) => {
                parts.iter().try_fold(vec![Cube::new()], |cubes, part| product(&cubes, &self.cubes(part, fuel)?))?
            }
            Node::Iff(sides) => {
                let both = Node::and(sides.iter().cloned());
                self.cubes(&Node::or([both, Node::and(sides.iter().cloned().map(Node::negated))]), fuel)?
            }
            Node::Quantified(Quantifier::Exists, variable, body) if self.variables.sort(*variable) == Sort::Element => {
                self.cubes(body, fuel)?
            }
            _ => return None,
        };
        (cubes.len() <= MAX_CUBES).then_some(cubes)
    }

    fn pattern(&self, mut cube: Cube, subject: Option<Var>) -> Option<(TupleFilter, Pattern)> {
        let is_element = |variable: &Var| self.variables.sort(*variable) == Sort::Element;
        let elements: BTreeSet<Var> =
            cube.iter().flat_map(|literal| literal.0.variables()).filter(is_element).chain(subject).collect();
        let names_all = |literal: &SignedAtom| matches!(literal, (Atom::Relation(_, arguments), true) if elements.iter().all(|e| arguments.contains(e)));
        let (guard, arguments) = match cube.iter().position(names_all).map(|index| cube.remove(index).0) {
            Some(atom) => (atom.relation(), atom.variables()),
            // With no element at all, the truth would hang on whether the domain is empty.
            None if elements.len() == 1 => (None, elements.into_iter().collect()),
            None => return None,
        };
        let position = |variable: Var| {
            arguments.iter().position(|&other| other == variable).expect("the guard names every element")
        };
        let repeats = (0..)
            .zip(&arguments)
            .map(|(at, &variable)| (Var(at), Var(position(variable) as u32)))
            .filter(|pair| pair.0 != pair.1);
        let mut selection = TupleFilter { guard, tests: repeats.map(|(a, b)| (Atom::Equal(a, b), true)).collect() };
        let mut pattern =
            Pattern { memberships: Vec::new(), meets: subject.map(|subject| (self.guards.demands, position(subject))) };
        for (atom, sign) in cube {
            match atom {
                Atom::Member(element, set) => {
                    pattern.memberships.push((position(element), self.free.iter().position(|&free| free == set)?, sign))
                }
                _ => selection.tests.push((atom.renamed(|variable| Var(position(variable) as u32)), sign)),
            }
        }
        pattern.memberships.arrange();
        Some((selection, pattern))
    }
}

fn product(left: &[Cube], right: &[Cube]) -> Option<Vec<Cube>> {
    let mut cubes = Vec::new();
    for (first, second) in left.iter().flat_map(|first| right.iter().map(move |second| (first, second))) {
        if !second.iter().any(|(atom, sign)| first.iter().any(|other| other.0 == *atom && other.1 != *sign)) {
            cubes.push(first.iter().chain(second.iter().filter(|literal| !first.contains(literal))).cloned().collect());
        }
        if cubes.len() > MAX_CUBES {
            return None;
        }
    }
    Some(cubes)
}

/// Merges equated variables, keeping `subject`. `None` if the cube contradicts itself by that.
fn without_equalities(mut cube: Cube, subject: Option<Var>) -> Option<Cube> {
    while let Some(index) = cube.iter().position(|literal| matches!(literal, (Atom::Equal(..), true))) {
        let ends = cube.remove(index).0.variables();
        let (from, to) = if Some(ends[0]) == subject { (ends[1], ends[0]) } else { (ends[0], ends[1]) };
        cube.iter_mut()
            .for_each(|literal| literal.0 = literal.0.renamed(|variable| if variable == from { to } else { variable }));
    }
    (!cube.iter().any(|literal| matches!(literal, (Atom::Equal(a, b), false) if a == b))).then_some(cube)
}

/// The conjunctive normal form above the quantifiers, or the node itself if that is too long.
fn clauses(node: &Node) -> Vec<Node> {
    let split = match node {
        Node::And(parts) => parts.iter().flat_map(clauses).collect(),
        Node::Iff(sides)
            if node.size() <= MAX_CLAUSES
                && !sides.iter().any(|side| side.any(&mut |inner| matches!(inner, Node::Iff(_)))) =>
        {
            let [a, b] = (**sides).clone();
            clauses(&Node::And(vec![Node::or([a.clone().negated(), b.clone()]), Node::or([a, b.negated()])]))
        }
        Node::Or(parts) => {
            let mut split = vec![Node::Constant(false)];
            for others in parts.iter().map(clauses) {
                if split.len() * others.len() > MAX_CLAUSES {
                    return vec![node.clone()];
                }
                split = split
                    .iter()
                    .flat_map(|clause| others.iter().map(|other| Node::or([clause.clone(), other.clone()])))
                    .collect();
            }
            split
        }
        _ => Vec::new(),
    };
    if (1..=MAX_CLAUSES).contains(&split.len()) { split } else { vec![node.clone()] }
}
