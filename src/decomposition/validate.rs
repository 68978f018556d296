//! Checks that a tree of bags decomposes a graph.

use super::TreeDecomposition;
use crate::base::{Error, NONE, Result};
use crate::structure::Graph;

/// Vertices and bags are named from 1, as in PACE files.
pub(crate) fn validate(graph: &Graph, tree: &TreeDecomposition) -> Result<()> {
    let mut top = vec![NONE; graph.len()];
    for bag in 0..tree.len() as u32 {
        for vertex in tree.forgotten(bag) {
            let other = std::mem::replace(&mut top[vertex as usize], bag);
            if other != NONE {
                let (vertex, first, second) = (vertex + 1, other + 1, bag + 1);
                return Err(Error::input(format!(
                    "vertex {vertex} is in bags {first} and {second}, but not in every bag between them"
                )));
            }
        }
    }
    if let Some(vertex) = top.iter().position(|&bag| bag == NONE) {
        return Err(Error::input(format!("vertex {} is in no bag", vertex + 1)));
    }
    // Two subtrees that meet do so at the top of one of them.
    let meets_at_top = |vertex: u32, other: u32| tree.bags[top[vertex as usize]].binary_search(&other).is_ok();
    match graph.edges().find(|&(a, b)| !meets_at_top(a, b) && !meets_at_top(b, a)) {
        Some((a, b)) => {
            Err(Error::input(format!("no bag holds both ends of the edge between vertices {} and {}", a + 1, b + 1)))
        }
        None => Ok(()),
    }
}
