//! Renumbers a large graph so that eliminating its vertices reads memory nearly in order.
//!
//! Each step of an elimination waits for the one before, so every miss of the
//! processor's cache is paid in full. The passes here miss too, but their reads
//! are independent and overlap.

use crate::base::{Lists, NONE};
use crate::structure::Graph;

/// What is known of so many vertices stays in the processor's cache.
const NEAR: u32 = 1 << 14;

/// Whether most edges join vertices whose numbers are far apart.
pub(super) fn is_scattered(graph: &Graph) -> bool {
    graph.len() > NEAR as usize
        && 2 * graph.edges().filter(|(low, high)| high - low > NEAR).count() > graph.edge_count()
}

/// The same graph, and the original number of each of its vertices.
///
/// Low degrees are eliminated first, so a vertex hangs from its neighbour of
/// the next higher degree. That forest is numbered subtree by subtree.
pub(super) fn renumbered(graph: &Graph) -> (Graph, Vec<u32>) {
    let degrees: Vec<u32> = graph.vertices().map(|vertex| graph.neighbours(vertex).len() as u32).collect();
    let key = |vertex: u32| (degrees[vertex as usize], vertex);
    let parent_of = |vertex: u32| {
        let higher = graph.neighbours(vertex).iter().map(|&other| key(other)).filter(|&other| other > key(vertex));
        higher.min().map_or(NONE, |parent| parent.1)
    };
    let parents: Vec<u32> = graph.vertices().map(parent_of).collect();
    let by_degree =
        Lists::grouped(graph.len(), degrees.iter().copied().zip(graph.vertices().zip(parents.iter().copied())));
    let mut sizes = vec![1; graph.len()];
    for &(vertex, parent) in by_degree.items().iter().filter(|link| link.1 != NONE) {
        sizes[parent as usize] += sizes[vertex as usize];
    }
    // Each vertex takes the last number of its subtree's range. Its size then becomes the first that is still free.
    let (mut next_free, mut next_root, mut renamed) = (sizes, 0, vec![0; graph.len()]);
    for &(vertex, parent) in by_degree.items().iter().rev() {
        let size = next_free[vertex as usize];
        let free = if parent == NONE { &mut next_root } else { &mut next_free[parent as usize] };
        let start = std::mem::replace(free, *free + size);
        (next_free[vertex as usize], renamed[vertex as usize]) = (start, start + size - 1);
    }
    let mut originals = vec![0; graph.len()];
    graph.vertices().for_each(|vertex| originals[renamed[vertex as usize] as usize] = vertex);
    let list_of = |&vertex: &u32| graph.neighbours(vertex).iter().map(|&other| renamed[other as usize]);
    (Graph::from_neighbours(originals.iter().map(list_of).collect()), originals)
}
