//! Decompositions against the exact treewidth, and the validator against the definition.

use std::collections::BTreeSet;
use std::time::Duration;

use proptest::prelude::any;
use rand::Rng;
use rand::seq::SliceRandom;

use super::contest::Contest;
use super::exact::{Decision, decide};
use super::improve::Improver;
use super::narrowing::{Narrowed, narrow};
use super::validate::validate;
use super::{Effort, Nice, NiceStep, TreeDecomposition, decompose, kernel, locality, read_td, write_td};
use crate::base::{Budget, Lists};
use crate::structure::Graph;
use crate::syntax::Source;
use crate::testing::{Random, graph_of, random, random_decomposition, seeded};

fn random_graph(random: &mut Random, largest: u32) -> Graph {
    let size = random.random_range(1..=largest);
    let edges: Vec<[u32; 2]> =
        (0..random.random_range(0..=3 * size)).map(|_| [(); 2].map(|()| random.random_range(0..size))).collect();
    graph_of(size as usize, &edges)
}

/// By dynamic programming over the sets of eliminated vertices.
fn treewidth(graph: &Graph) -> usize {
    let around = |set: u32| {
        graph
            .vertices()
            .filter(|vertex| set >> vertex & 1 == 1)
            .flat_map(|vertex| graph.neighbours(vertex))
            .fold(0, |mask, other| mask | 1 << other)
    };
    let mut best = vec![0; 1 << graph.len()];
    for set in 1..best.len() as u32 {
        let ending_with = |last: u32| {
            let merged = graph.vertices().fold(1 << last, |merged, _| merged | (around(merged) & set));
            best[(set & !(1 << last)) as usize].max((around(merged) & !set).count_ones())
        };
        best[set as usize] = graph.vertices().filter(|last| set >> last & 1 == 1).map(ending_with).min().unwrap();
    }
    best[best.len() - 1] as usize
}

fn meets_the_definition(graph: &Graph, tree: &TreeDecomposition) -> bool {
    let has = |bag: u32, vertex: u32| tree.bags[bag].contains(&vertex);
    let bags = || 0..tree.len() as u32;
    let is_subtree = |vertex| {
        bags().filter(|&bag| has(bag, vertex)).count()
            == 1 + tree.edges().filter(|&(a, b)| has(a, vertex) && has(b, vertex)).count()
    };
    graph.vertices().all(is_subtree) && graph.edges().all(|(a, b)| bags().any(|bag| has(bag, a) && has(bag, b)))
}

seeded! {
    cases = 300;

    fn bounds_enclose_the_treewidth_and_reductions_keep_it(seed in any::<u64>()) {
        let (graph, budget) = (random_graph(&mut random(seed), 10), Budget::default());
        let (exact, kernel) = (treewidth(&graph), kernel::reduce(&graph, &budget).unwrap());
        assert_eq!(treewidth(&kernel.graph).max(kernel.lower), exact);
        for effort in [Effort::thorough(3.0), Effort::Timed(Duration::ZERO)] {
            let found = decompose(&graph, effort, &budget).unwrap();
            assert!(meets_the_definition(&graph, &found.tree));
            assert!(found.lower <= exact && exact <= found.tree.width() && found.tree.width() <= exact + 1);
        }
    }

    fn the_exact_search_decides_each_width(seed in any::<u64>()) {
        let random = &mut random(seed);
        let small = random_graph(random, if seed % 16 == 1 { 12 } else { 10 });
        // A path that hangs from it changes no width, and takes the search to its longer sets.
        let (exact, size) = (treewidth(&small).max(1), small.len() as u32);
        let tail = if seed % 8 == 0 { [60, 130, 260][seed as usize / 8 % 3] } else { 1 };
        let path = (0..tail).map(|at| [at, at + 1]);
        let edges: Vec<[u32; 2]> = small.edges().map(|(a, b)| [a + tail, b + tail]).chain(path).collect();
        let graph = graph_of((size + tail) as usize, &edges);
        assert!(matches!(decide(&graph, exact - 1, &mut |_| true), Decision::TooNarrow));
        for width in [exact, exact + 1] {
            let Decision::Order(order) = decide(&graph, width, &mut |_| true) else { panic!("none of width {width}") };
            let tree = TreeDecomposition::from_order(&graph, &order);
            assert!(order.len() == graph.len() && tree.width() <= width && meets_the_definition(&graph, &tree));
        }
        let found = decompose(&graph, Effort::Narrow, &Budget::default()).unwrap();
        assert_eq!((found.lower, found.tree.width()), (exact, exact));
    }

    fn narrowing_removes_largest_bags_and_claims_no_false_optimum(seed in any::<u64>()) {
        let random = &mut random(seed);
        let graph = random_graph(random, 11);
        let mut tree = TreeDecomposition::from_order(&graph, &random_decomposition(&graph, random).elimination_order());
        let score = |tree: &TreeDecomposition| (tree.width(), tree.bags.iter().filter(|bag| bag.len() > tree.width()).count());
        while tree.width() > 0 {
            let most = random.random_range(4..=11);
            match narrow((&graph, &tree), most, random, &mut |_| true, &Budget::default()).unwrap() {
                Narrowed::Better(better) => {
                    assert!(meets_the_definition(&graph, &better) && score(&better) < score(&tree));
                    tree = better;
                }
                Narrowed::Stuck => assert!(most < graph.len()),
                Narrowed::Optimal | Narrowed::GaveUp => break,
            }
        }
        assert_eq!(tree.width(), treewidth(&graph));
    }

    fn local_moves_keep_a_decomposition_valid_and_never_widen_it(seed in any::<u64>()) {
        let random = &mut random(seed);
        let graph = random_graph(random, 160);
        let first = random_decomposition(&graph, random);
        let mut improver = Improver::new(&graph, &first, 3.0, seed);
        (0..20).for_each(|_| improver.step());
        assert!(meets_the_definition(&graph, &improver.tree()));
        assert!(improver.tree().bags.longest() <= improver.largest_bag() && improver.largest_bag() <= first.bags.longest());
    }

    fn renumbering_keeps_every_edge(seed in any::<u64>()) {
        let graph = random_graph(&mut random(seed), 60);
        let (renumbered, originals) = locality::renumbered(&graph);
        assert_eq!(originals.iter().copied().collect::<BTreeSet<_>>(), graph.vertices().collect());
        assert_eq!(renumbered.edge_count(), graph.edge_count());
        assert!(renumbered.edges().all(|(a, b)| graph.has_edge(originals[a as usize], originals[b as usize])));
    }

    fn the_validator_agrees_with_the_definition(seed in any::<u64>()) {
        let random = &mut random(seed);
        let graph = random_graph(random, 9);
        let tree = random_decomposition(&graph, random);
        let (bag, vertex) = (random.random_range(0..tree.len() as u32), random.random_range(0..graph.len() as u32));
        let toggled = |(index, members): (u32, &[u32])| graph.vertices().filter(|other| members.contains(other) != (index == bag && *other == vertex)).collect::<Vec<_>>();
        let damaged = TreeDecomposition { bags: tree.bags.indexed().map(toggled).collect::<Lists>(), parent: tree.parent.clone() };
        assert_eq!(validate(&graph, &damaged).is_ok(), meets_the_definition(&graph, &damaged));
        let reread = read_td(&Source::new("test.td", &write_td(&tree, graph.len())), &graph, &Budget::default()).unwrap();
        assert_eq!(reread.bags, tree.bags);
    }

    fn the_nice_form_meets_every_edge_and_forgets_by_rank(seed in any::<u64>()) {
        let random = &mut random(seed);
        let graph = random_graph(random, 40);
        let [unspliced, graft_limit] = [seed, seed / 3].map(|draw| [0, 4, 40][draw as usize % 3]);
        let nice = Nice::new(&random_decomposition(&graph, random).arranged(unspliced), graph.len(), graft_limit, &Budget::default()).unwrap();
        let (mut stack, mut forgotten, mut met) = (Vec::<BTreeSet<u32>>::new(), BTreeSet::new(), BTreeSet::new());
        for &operation in &nice.operations {
            match operation {
                NiceStep::Leaf => stack.push(BTreeSet::new()),
                NiceStep::Join => {
                    let mut sides = stack.split_off(stack.len() - 2);
                    sides.sort_by_key(BTreeSet::len);
                    assert!(sides[0] == sides[1] || (sides[0].is_subset(&sides[1]) && sides[1].len() <= graft_limit));
                    stack.extend(sides.pop());
                }
                NiceStep::Forget(vertex) => {
                    assert!(stack.last_mut().unwrap().remove(&vertex) && forgotten.insert(vertex));
                    assert_eq!(nice.rank_of[vertex as usize] as usize, graph.len() - forgotten.len());
                }
                NiceStep::Introduce(vertex) => {
                    let bag = stack.last_mut().unwrap();
                    assert!(!forgotten.contains(&vertex) && !bag.contains(&vertex));
                    met.extend(bag.iter().map(|&other| (other.min(vertex), other.max(vertex))));
                    bag.insert(vertex);
                }
            }
        }
        assert!(stack == [BTreeSet::new()] && forgotten.len() == graph.len() && graph.edges().all(|edge| met.contains(&edge)));
    }
}

#[test]
fn grids_stars_and_cliques_get_their_treewidth() {
    let grid: Vec<[u32; 2]> =
        (0..800).flat_map(|cell| [[cell, cell + 8], [cell, if cell % 8 < 7 { cell + 1 } else { cell }]]).collect();
    let star: Vec<[u32; 2]> = (1..50_000).map(|leaf| [0, leaf]).collect();
    let clique: Vec<[u32; 2]> = (0..300).flat_map(|to| (0..to).map(move |from| [from, to])).collect();
    for (graph, width) in
        [(graph_of(808, &grid), 8), (graph_of(50_000, &star), 1), (graph_of(300, &clique), 299), (graph_of(0, &[]), 0)]
    {
        let found = decompose(&graph, Effort::thorough(3.0), &Budget::default()).unwrap();
        validate(&graph, &found.tree).unwrap();
        assert_eq!(found.tree.width(), width);
    }
}

#[test]
fn a_large_scattered_graph_keeps_its_treewidth() {
    let mut names: Vec<u32> = (0..80_000).collect();
    names.shuffle(&mut random(1));
    let edges: Vec<[u32; 2]> = names.windows(4).flat_map(|run| [1, 2, 3].map(|at| [run[0], run[at]])).collect();
    let graph = graph_of(names.len(), &edges);
    assert!(locality::is_scattered(&graph));
    let found = decompose(&graph, Effort::thorough(3.0), &Budget::default()).unwrap();
    validate(&graph, &found.tree).unwrap();
    assert_eq!((found.lower, found.tree.width()), (3, 3));
}

#[test]
fn a_long_graph_is_swept_only_where_no_greedy_order_is_narrower() {
    let grid: Vec<[u32; 2]> =
        (0..36_000).flat_map(|cell| [[cell, cell + 6], [cell, if cell % 6 < 5 { cell + 1 } else { cell }]]).collect();
    // A row of binary trees, which a sweep cannot pass with bags of two.
    let comb: Vec<[u32; 2]> = (1..36_000)
        .map(|node| [node, if node % 32 == 0 { node - 32 } else { node / 32 * 32 + node % 32 / 2 }])
        .collect();
    let contest = Contest { growth: 3.0, seed: 0, most_work: u64::MAX, lower: 0, budget: &Budget::default() };
    for (graph, width) in [(graph_of(36_006, &grid), 6), (graph_of(36_000, &comb), 1)] {
        let tree = contest.winner(&graph).unwrap();
        validate(&graph, &tree).unwrap();
        assert_eq!(tree.width(), width);
    }
}

#[test]
fn a_graph_on_which_greedy_orders_fail_gets_its_treewidth() {
    // Graph 50503 of the House of Graphs.
    let (structure, budget) = (crate::Structure::parse_as("J??s[`HS@O_", "graph6").unwrap(), Budget::default());
    for effort in [Effort::Narrow, Effort::Timed(Duration::ZERO)] {
        let found = decompose(&structure.gaifman_graph(&budget).unwrap(), effort, &budget).unwrap();
        assert_eq!((found.lower, found.tree.width()), (3, 3));
    }
}
