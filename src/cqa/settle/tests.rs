//! The kernel keeps every repair, and each of its rules does the work that it is there for.

use proptest::prelude::any;

use rand::Rng;

use super::matching::Bipartite;
use super::{Fate, Kernel, with_only, without_assured_references};
use crate::base::Budget;
use crate::cqa::conflicts::Conflicts;
use crate::cqa::incidence::marked;
use crate::cqa::oracle::{load, mask, random_conflicts, subsets_of};
use crate::cqa::problem::Problem;
use crate::testing::{pick, random, seeded};

fn shrunk(conflicts: Conflicts) -> Kernel {
    let mut kernel = Kernel::new(conflicts);
    kernel.shrink(&Budget::default()).unwrap();
    kernel
}

seeded! {
    cases = 6_000;

    fn a_kernel_has_the_repairs_of_the_whole(seed in any::<u64>()) {
        let whole = random_conflicts(&mut random(seed));
        let (expected, kernel) = (subsets_of(&whole).repairs(), shrunk(whole.clone()));
        assert!(Problem::of(kernel.conflicts.clone()).is_well_formed());
        let marks = |set: u32| (0..kernel.conflicts.nodes).map(|node| set >> node & 1 == 1).collect::<Vec<_>>();
        let lift = |set: u32| mask(&marked(&kernel.lifted(&marks(set))).collect::<Vec<_>>());
        let mut found: Vec<u32> = subsets_of(&kernel.conflicts).repairs().into_iter().map(lift).collect();
        found.sort_unstable();
        assert_eq!(found, expected, "{whole:?}");
        assert_eq!(subsets_of(&without_assured_references(whole.clone())).repairs(), expected, "{whole:?}");
        // Only `clean` has both, and it asks for no more than the kernel.
        if !whole.merits.has_weights() || whole.merits.ranks.is_empty() {
            let is_alive = kernel.lifted(&marks(u32::MAX));
            assert_eq!(subsets_of(&with_only(whole.clone(), &is_alive)).repairs(), expected, "{whole:?}");
        }
    }

    fn a_matching_is_a_heaviest_repair_and_knows_the_union_of_all(seed in any::<u64>()) {
        let random = &mut random(seed);
        let (mut keyed, values, heaviest) = (Conflicts::new(random.random_range(1..11)), random.random_range(2..7), pick(random, &[1, 2, 4, 99]));
        keyed.merits.weights = (0..keyed.nodes).map(|_| random.random_range(1..=heaviest)).collect();
        for _ in 0..2 {
            let cells: Vec<u32> = (0..keyed.nodes).map(|_| random.random_range(0..values)).collect();
            let block = |value| (0..).zip(&cells).filter(|own| *own.1 == value).map(|own| (own.0, own.0)).collect::<Vec<_>>();
            (0..values).for_each(|value| keyed.add_group(&mut block(value)));
        }
        assert!(Bipartite::of(&keyed).is_some());
        for conflicts in [keyed, random_conflicts(random)] {
            let Some(graph) = Bipartite::of(&conflicts) else { continue };
            let (chosen, repairs) = (graph.choose(true, &Budget::default()).unwrap(), subsets_of(&conflicts).repairs());
            assert!(repairs.contains(&mask(&chosen.nodes)), "{conflicts:?}");
            assert_eq!(mask(&chosen.union.unwrap()), repairs.iter().fold(0, |union, repair| union | repair), "{conflicts:?}");
        }
    }
}

/// For each fact: kept, doomed or open.
fn fates(text: &str) -> String {
    let problem = Problem::new(&load(text), &Budget::default()).unwrap();
    let (nodes, kernel) = (problem.nodes(), shrunk(problem.conflicts));
    let letter = |node| match kernel.fate(node) {
        Fate::Kept => 'k',
        Fate::Doomed => 'd',
        Fate::Open(_) => 'o',
    };
    nodes.map(letter).collect()
}

/// A rule that does nothing is sound, so only these show that it works.
#[test]
fn each_rule_settles_what_it_is_meant_for() {
    let chain = "P(1, 9). P(2, 1). P(3, 2). P(4, 4). foreign key P(2) references P(1).";
    assert_eq!(fates(chain), "dddk");
    assert_eq!(fates("P(1, a). P(1, b). C(1). key P(1). foreign key C(1) references P(1)."), "ook");
    assert_eq!(fates("R(a, 1). R(a, 3). R(a, 3.5). R(b, 2). R(b, 2.0). key R(1). weight R(2)."), "ddkk");
    let ladder = "key R(1). key R(2). R(a, x, 4). R(a, y, 3). R(b, y, 2). R(b, z, 1). priority R(3).";
    assert_eq!(fates(ladder), "kdkd");
    let typos = "fd R: 1 -> 3. fd R: 2 -> 4. semantics cardinality.
        R(a, p, x, u). R(a, q, x, v). R(b, p, y, u). R(b, q, y, v). R(a, p, typo, u). R(b, q, y, typo).";
    assert_eq!(fates(typos), "kkkkdd");
}
