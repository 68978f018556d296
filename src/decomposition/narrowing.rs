//! Removes the largest bags of a decomposition, by an exact search on the subtree around one of them.

use std::collections::BinaryHeap;

use rand::Rng;

use super::TreeDecomposition;
use super::exact::{Decision, decide};
use crate::base::{Budget, Lists, NONE, Result};
use crate::structure::Graph;

pub(super) enum Narrowed {
    /// It has fewer bags of the largest size.
    Better(TreeDecomposition),
    /// No decomposition is narrower.
    Optimal,
    /// Only a larger subtree can help.
    Stuck,
    GaveUp,
}

/// A subtree, and the bags beyond it.
struct Clearing {
    /// Sorted.
    vertices: Vec<u32>,
    rim: Vec<u32>,
}

/// Grows across large separators first, as small ones constrain the new bags least.
fn clearing(
    tree: &TreeDecomposition,
    links: &Lists,
    centre: u32,
    is_inside: &mut [bool],
    most: usize,
    random: &mut impl Rng,
) -> Clearing {
    let (mut vertices, mut rim, mut frontier) = (Vec::new(), Vec::new(), BinaryHeap::from([(0, centre, NONE)]));
    let noise = random.random_range(8..48);
    while let Some((_, bag, from)) = frontier.pop() {
        let new: Vec<u32> = tree.bags[bag].iter().copied().filter(|&vertex| !is_inside[vertex as usize]).collect();
        if from != NONE && vertices.len() + new.len() > most {
            rim.push(bag);
            continue;
        }
        new.iter().for_each(|&vertex| is_inside[vertex as usize] = true);
        vertices.extend(new);
        for &next in links[bag].iter().filter(|&&next| next != from) {
            let shared = tree.bags[next].iter().filter(|&&vertex| is_inside[vertex as usize]).count();
            frontier.push((8 * shared + random.random_range(0..noise), next, bag));
        }
    }
    vertices.sort_unstable();
    Clearing { vertices, rim }
}

/// Searches a subtree of at most `most_vertices`, whose separators to the rest become cliques.
pub(super) fn narrow(
    (graph, tree): (&Graph, &TreeDecomposition),
    most_vertices: usize,
    random: &mut impl Rng,
    may_go_on: &mut dyn FnMut(u64) -> bool,
    budget: &Budget,
) -> Result<Narrowed> {
    let (width, links, mut is_inside) = (tree.width(), tree.neighbours(), vec![false; graph.len()]);
    let largest: Vec<u32> = tree.bags.indexed().filter(|own| own.1.len() > width).map(|own| own.0).collect();
    let centre = largest[random.random_range(0..largest.len())];
    let Clearing { vertices, rim } = clearing(tree, &links, centre, &mut is_inside, most_vertices, random);
    let local = |vertex: &u32| vertices.binary_search(vertex).ok().map(|place| place as u32);
    let mut cliques: Lists = rim.iter().map(|&bag| tree.bags[bag].iter().filter_map(local)).collect();
    graph.induced(&vertices).edges().for_each(|(first, second)| _ = cliques.push([first, second]));
    let torso = Graph::from_cliques(vertices.len(), cliques.iter(), budget)?;
    let decision =
        if may_go_on(20 * graph.len() as u64) { decide(&torso, width - 1, may_go_on) } else { Decision::GaveUp };
    budget.check()?;
    Ok(match decision {
        Decision::TooNarrow if rim.is_empty() => Narrowed::Optimal,
        Decision::TooNarrow => Narrowed::Stuck,
        Decision::GaveUp => Narrowed::GaveUp,
        Decision::Order(own) => {
            let rooted =
                TreeDecomposition::from_forest(tree.bags.clone(), &links, [centre].into_iter().chain(tree.roots()));
            let mut order = rooted.elimination_order();
            order.retain(|&vertex| !is_inside[vertex as usize]);
            order.extend(own.iter().map(|&vertex| vertices[vertex as usize]));
            Narrowed::Better(TreeDecomposition::from_order(graph, &order))
        }
    })
}
