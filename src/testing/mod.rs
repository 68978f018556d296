//! What the tests share: seeded properties, random inputs and brute force.

#[cfg_attr(not(feature = "default"), allow(dead_code, reason = "a part serves only the comparison with SQLite"))]
pub(crate) mod databases;
pub(crate) mod formulas;
mod networks;
#[cfg(all(feature = "sql", feature = "sqlite"))]
pub(crate) mod queries;
pub(crate) mod subsets;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::decomposition::TreeDecomposition;
use crate::structure::Graph;

pub(crate) type Random = ChaCha8Rng;

pub(crate) fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub(crate) fn pick<T: Clone>(random: &mut Random, choices: &[T]) -> T {
    choices[random.random_range(0..choices.len())].clone()
}

pub(crate) fn graph_of(size: usize, edges: &[[u32; 2]]) -> Graph {
    Graph::from_cliques(size, edges.iter().map(|edge| &edge[..]), &Default::default()).unwrap()
}

/// A valid decomposition with no claim to be good: a random order, which may leave a large bag, and a random root.
pub(crate) fn random_decomposition(graph: &Graph, random: &mut Random) -> TreeDecomposition {
    let mut order: Vec<u32> = graph.vertices().collect();
    order.shuffle(random);
    order.truncate(order.len().saturating_sub(pick(random, &[0, 0, 0, 3])));
    let tree = TreeDecomposition::from_order(graph, &order);
    let mut roots: Vec<u32> = (0..tree.len() as u32).collect();
    roots.shuffle(random);
    TreeDecomposition::from_forest(tree.bags.clone(), &tree.neighbours(), roots)
}

/// Property tests that try the same cases in every run. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` try others.
macro_rules! seeded {
    (cases = $cases:expr; $($(#[$note:meta])* fn $name:ident($($argument:ident in $strategy:expr),*) $body:block)*) => {
        proptest::proptest! {
            #![proptest_config(proptest::test_runner::Config {
                cases: $cases,
                rng_seed: proptest::test_runner::RngSeed::Fixed(1990),
                failure_persistence: None,
                ..Default::default()
            })]
            $($(#[$note])* #[test] fn $name($($argument in $strategy),*) $body)*
        }
    };
}

pub(crate) use seeded;
