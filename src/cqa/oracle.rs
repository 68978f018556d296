//! Brute force on problems, and the corpus that engines and reductions are held to.

use rand::Rng;
use rand::seq::IteratorRandom;

use super::conflicts::Conflicts;
use super::join::{Joiner, Then};
use super::merits::Merits;
use super::problem::Problem;
use super::question::Wanted;
use super::references::References;
use crate::base::Budget;
use crate::database::Instance;
use crate::structure::Element;
use crate::tables::semiring::Picks;
use crate::testing::databases::Case;
use crate::testing::subsets::Subsets;
use crate::testing::{Random, pick, random};

/// Shapes that random instances seldom have.
const CORNERS: &[&str] = &[
    "relation R(a). q :- R(_).",
    "R(a). q :- R(a).",
    "R(a). q :- R(b).",
    "R(a). :- R(a). q :- R(_).",
    "key R(1). R(a, 1). R(a, 2). R(a, 3). R(a, 4). R(a, 5). R(a, 6). q :- R(_, X), X < 6.",
    "fd R: 1 -> 2. R(a, 1, x). R(a, 1, y). R(a, 2, x). R(a, 2, y). R(a, 3, z). q :- R(_, _, x).",
    "key R(1). key R(2). R(a, 1). R(a, 2). R(b, 1). R(b, 2). R(c, 2). R(c, 3). q :- R(_, 1), R(_, 3).",
    "E(1, 2). E(2, 3). E(3, 1). E(1, 3). E(3, 2). :- E(X, Y), E(Y, Z), E(Z, X). q :- E(X, Y), E(Y, X).",
    "key R(1). key S(1). R(a, 1). R(a, 2). S(b, 1). S(b, 2). q :- R(_, 1), S(_, _). q :- S(_, 2).",
    "key R(1). R(a, b). R(a, c). R(b, c). R(b, d). R(c, d). R(c, a). R(d, a). R(d, b). q :- R(X, Y), R(Y, Z), R(Z, X).",
];

pub(super) fn load(text: &str) -> Instance {
    println!("{text}");
    Instance::builder().text(text).build_within(&Budget::default()).unwrap()
}

/// Instances with a Boolean query: the corners, and this many random ones.
pub(super) fn corpus(random_cases: u64) -> impl Iterator<Item = Instance> {
    let drawn = (0..random_cases).map(|seed| load(&Case::new(&mut random(seed), 0).text()));
    CORNERS.iter().map(|text| load(text)).chain(drawn)
}

pub(super) fn mask(nodes: &[u32]) -> u32 {
    nodes.iter().fold(0, |mask, node| mask | 1 << node)
}

pub(super) fn sorted_masks(listed: impl Iterator<Item = Picks>) -> Vec<u32> {
    let mut masks: Vec<u32> = listed.map(|picks| picks.iter().map(|pick| 1 << Element::vertex(pick.0)).sum()).collect();
    masks.sort_unstable();
    masks
}

pub(super) fn subsets_of(conflicts: &Conflicts) -> Subsets {
    let (References { referrers, targets }, Merits { weights, ranks }) =
        (&conflicts.references, conflicts.merits.clone());
    let needs =
        referrers.iter().zip(targets.iter()).flat_map(|(own, targets)| own.iter().map(|&node| (node, mask(targets))));
    let violations = conflicts.minimal_sets().iter().map(mask).collect();
    Subsets { facts: conflicts.nodes, violations, needs: needs.collect(), weights, ranks }
}

/// With shapes that few small tables have: overlapping classes, cycles of references, and both kinds of merit.
pub(super) fn random_conflicts(random: &mut Random) -> Conflicts {
    let mut conflicts = Conflicts::new(random.random_range(1..12));
    let nodes = 0..conflicts.nodes as u32;
    let some = |random: &mut Random, sizes: &[usize]| {
        let size = pick(random, sizes);
        let mut own = nodes.clone().choose_multiple(random, size);
        own.sort_unstable();
        own
    };
    let has_only_cliques = random.random_bool(0.25);
    for _ in 0..random.random_range(0..6) {
        let members = some(random, &[2, 2, 3, 4, 6]).into_iter();
        let label = |node| (if has_only_cliques { node } else { pick(random, &[0, 0, 1, 1, 2, 3]) }, node);
        conflicts.add_group(&mut members.map(label).collect::<Vec<_>>());
    }
    if has_only_cliques {
        (0..pick(random, &[0, 2, 8, 16])).for_each(|_| _ = conflicts.edges.push(some(random, &[2])));
        let heaviest = pick(random, &[1, 3, 1_000, 10i128.pow(34)]);
        conflicts.merits.weights = nodes.map(|_| random.random_range(1..=heaviest)).collect();
        return conflicts;
    }
    (0..pick(random, &[0, 0, 1, 2, 8])).for_each(|_| _ = conflicts.edges.push(some(random, &[1, 2, 2, 2, 2, 2, 3, 3])));
    for _ in 0..pick(random, &[0, 0, 1, 2, 4, 7]) {
        conflicts.references.add(some(random, &[1, 1, 2, 3]).into_iter(), &some(random, &[0, 1, 1, 1, 1, 1, 2, 2, 3]));
    }
    let (heaviest, highest) = (pick(random, &[0, 1, 3, 1_000]), pick(random, &[0, 0, 0, 2, 3, 9]));
    let weights = nodes.clone().take_while(|_| heaviest > 0).map(|_| random.random_range(1..=heaviest)).collect();
    let ranks = nodes.take_while(|_| highest > 0).map(|_| random.random_range(0..highest)).collect();
    Conflicts { merits: Merits { weights, ranks }, ..conflicts }
}

/// The repairs of a problem as sorted masks of nodes, from its stored conflicts and rows.
pub(super) struct Truth {
    falsifying: Vec<u32>,
    satisfying: Vec<u32>,
    /// Of the falsifying ones, with the multiplicities of their nodes.
    pub count: u64,
}

impl Truth {
    pub fn of(problem: &Problem, joiner: Joiner<'_>) -> Self {
        let mut solutions = Vec::new();
        for rule in &problem.rules {
            let record = |nodes: &[u32], _: &[_]| {
                solutions.push(mask(nodes));
                Ok(Then::Continue)
            };
            joiner.each_solution(rule, record).unwrap();
        }
        let avoids = |set: u32, edges: &[u32]| edges.iter().all(|edge| edge & !set != 0);
        let repairs = subsets_of(&problem.conflicts).repairs().into_iter();
        let (falsifying, satisfying): (Vec<u32>, Vec<u32>) = repairs.partition(|&set| avoids(set, &solutions));
        let weight = |&set: &u32| -> u64 {
            problem.nodes().filter(|node| set >> node & 1 == 1).map(|node| problem.multiplicity(node)).product()
        };
        Self { count: falsifying.iter().map(weight).sum(), falsifying, satisfying }
    }

    pub fn repairs(&self, wanted: Wanted) -> &[u32] {
        if wanted == Wanted::Falsifying { &self.falsifying } else { &self.satisfying }
    }

    /// Whether some repair holds these nodes, and each that does falsifies the query.
    pub fn is_refuted_by(&self, nodes: &[u32]) -> bool {
        let holds = |repair: &u32| mask(nodes) & !repair == 0;
        self.falsifying.iter().any(holds) && !self.satisfying.iter().any(holds)
    }
}
