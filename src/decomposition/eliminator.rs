//! A sparse graph under vertex elimination and edge contraction.
//!
//! Removed vertices stay in their neighbours' lists until those are next read,
//! so a hub with a million leaves costs nothing for each leaf.

use smallvec::SmallVec;

use crate::base::{Lists, NONE, Set};
use crate::structure::Graph;

pub(super) struct Eliminator<'a> {
    graph: &'a Graph,
    lists: Vec<SmallVec<[u32; 4]>>,
    added: Set<(u32, u32)>,
    /// `NONE` once removed.
    degree: Vec<u32>,
    /// The removed vertices, in order.
    pub order: Vec<u32>,
    /// Adjacency tests so far: a measure of time that is the same in every run.
    pub work: u64,
}

impl<'a> Eliminator<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            lists: graph.vertices().map(|vertex| graph.neighbours(vertex).into()).collect(),
            added: Set::default(),
            degree: graph.vertices().map(|vertex| graph.neighbours(vertex).len() as u32).collect(),
            order: Vec::new(),
            work: 0,
        }
    }

    pub fn is_present(&self, vertex: u32) -> bool {
        self.degree[vertex as usize] != NONE
    }

    pub fn present(&self) -> impl Iterator<Item = u32> {
        self.graph.vertices().filter(|&vertex| self.is_present(vertex))
    }

    pub fn remaining(&self) -> usize {
        self.graph.len() - self.order.len()
    }

    pub fn degree(&self, vertex: u32) -> usize {
        self.degree[vertex as usize] as usize
    }

    pub fn read_neighbours(&mut self, vertex: u32, out: &mut Vec<u32>) {
        let list = &mut self.lists[vertex as usize];
        list.retain(|other| self.degree[*other as usize] != NONE);
        out.clear();
        out.extend_from_slice(list);
    }

    #[inline]
    pub fn has_edge(&mut self, first: u32, second: u32) -> bool {
        self.work += 1;
        for (near, far) in [(first, second), (second, first)] {
            if self.lists[near as usize].len() <= 24 {
                return self.lists[near as usize].contains(&far);
            }
        }
        self.added.contains(&(first.min(second), first.max(second))) || self.graph.has_edge(first, second)
    }

    /// Whether the edge is new.
    pub fn connect(&mut self, first: u32, second: u32) -> bool {
        if self.has_edge(first, second) {
            return false;
        }
        self.added.insert((first.min(second), first.max(second)));
        for (from, to) in [(first, second), (second, first)] {
            self.lists[from as usize].push(to);
            self.degree[from as usize] += 1;
        }
        true
    }

    /// Removes the vertex, whose neighbours these are, and adds no edge.
    pub fn remove(&mut self, vertex: u32, neighbours: &[u32]) {
        neighbours.iter().for_each(|&other| self.degree[other as usize] -= 1);
        self.degree[vertex as usize] = NONE;
        self.lists[vertex as usize] = SmallVec::new();
        self.order.push(vertex);
    }

    /// Merges the vertex into `target`, one of its neighbours.
    pub fn contract(&mut self, vertex: u32, neighbours: &[u32], target: u32) {
        self.remove(vertex, neighbours);
        for &other in neighbours.iter().filter(|&&other| other != target) {
            self.connect(target, other);
        }
    }

    /// The pairs of these vertices that are not adjacent, up to `most` of them.
    pub fn read_gaps(&mut self, vertices: &[u32], most: usize, gaps: &mut Vec<(u32, u32)>) {
        gaps.clear();
        for (index, &first) in vertices.iter().enumerate() {
            for &second in &vertices[..index] {
                if !self.has_edge(first, second) {
                    gaps.push((first, second));
                    if gaps.len() >= most {
                        return;
                    }
                }
            }
        }
    }

    /// The graph that is left, and the original number of each of its vertices.
    pub fn rest(&self) -> (Graph, Vec<u32>) {
        let originals: Vec<u32> = self.present().collect();
        let mut renamed = vec![NONE; if originals.is_empty() { 0 } else { self.graph.len() }];
        (0..).zip(&originals).for_each(|(index, &vertex)| renamed[vertex as usize] = index);
        let list_of = |&vertex: &u32| {
            self.lists[vertex as usize].iter().map(|&other| renamed[other as usize]).filter(|&other| other != NONE)
        };
        (Graph::from_neighbours(originals.iter().map(list_of).collect::<Lists>()), originals)
    }
}
