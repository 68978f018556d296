//! Local improvement of a tree decomposition.
//!
//! Each move takes a subtree around a large bag, makes the separators on its
//! rim cliques, and decomposes that small graph afresh. Any result fits back
//! in, since a clique always lies within a bag. Moves of equal cost are kept,
//! so the search drifts along plateaus.

use std::collections::BinaryHeap;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::TreeDecomposition;
use super::bitgraph::{BitGraph, CAPACITY, Mask, bags_of, members};
use super::tree::rows;
use crate::base::{Lists, NONE};
use crate::structure::Graph;

pub(super) struct Improver<'a> {
    graph: &'a Graph,
    /// A bag that was replaced is empty, and listed in `vacant`.
    bags: Vec<Vec<u32>>,
    links: Vec<Vec<u32>>,
    vacant: Vec<u32>,
    count_by_size: Vec<usize>,
    cost_by_size: Vec<f64>,
    /// Large bags still to be tried in this pass.
    agenda: Vec<u32>,
    /// Each vertex's number within the current region.
    local: Vec<u32>,
    random: ChaCha8Rng,
    pub work: u64,
}

#[derive(Default)]
struct Region {
    bags: Vec<u32>,
    vertices: Vec<u32>,
    /// Each neighbouring bag outside, and what it shares with the region.
    rim: Vec<(u32, Mask)>,
}

impl<'a> Improver<'a> {
    pub fn new(graph: &'a Graph, tree: &TreeDecomposition, growth: f64, seed: u64) -> Self {
        let mut count_by_size = vec![0; tree.bags.longest() + 2];
        tree.bags.iter().for_each(|bag| count_by_size[bag.len()] += 1);
        Self {
            graph,
            bags: tree.bags.iter().map(<[u32]>::to_vec).collect(),
            links: tree.neighbours().iter().map(<[u32]>::to_vec).collect(),
            vacant: Vec::new(),
            cost_by_size: (0..count_by_size.len()).map(|size| rows(growth, size)).collect(),
            count_by_size,
            agenda: Vec::new(),
            local: vec![NONE; graph.len()],
            random: ChaCha8Rng::seed_from_u64(seed),
            work: 0,
        }
    }

    pub fn largest_bag(&self) -> usize {
        self.count_by_size.iter().rposition(|&count| count > 0).unwrap_or(0)
    }

    pub fn cost(&self) -> f64 {
        self.count_by_size.iter().zip(&self.cost_by_size).map(|(&count, cost)| count as f64 * cost).sum()
    }

    pub fn tree(&self) -> TreeDecomposition {
        let bags: Lists = self.bags.iter().map(|bag| bag.iter().copied()).collect();
        let links: Lists = self.links.iter().map(|links| links.iter().copied()).collect();
        let loose = TreeDecomposition::from_forest(bags, &links, 0..self.bags.len() as u32);
        // Going through an order drops vacant and redundant bags.
        TreeDecomposition::from_order(self.graph, &loose.elimination_order())
    }

    /// Tries one move.
    pub fn step(&mut self) {
        let largest = self.largest_bag();
        let centre = self.next_centre(largest);
        self.work += 50;
        if !(1..CAPACITY).contains(&self.bags[centre as usize].len()) {
            return;
        }
        let smallest = (largest + 3).min(CAPACITY) as f64;
        let size = smallest * (CAPACITY as f64 / smallest).powf(self.random.random());
        let region = self.grow(centre, size as usize);
        let old_cost: f64 = region.bags.iter().map(|&bag| self.cost_by_size[self.bags[bag as usize].len()]).sum();
        let torso = self.torso(&region);
        region.vertices.iter().for_each(|&vertex| self.local[vertex as usize] = NONE);
        let Some(steps) = torso.greedy(largest, &mut self.random, &mut self.work) else { return };
        let bags = bags_of(&steps);
        let new_cost: f64 = bags.iter().map(|(bag, _)| self.cost_by_size[bag.count_ones() as usize]).sum();
        // A little slack lets the search leave a shallow local optimum.
        let slack = -self.random.random::<f64>().ln() * TEMPERATURE * self.cost_by_size[largest];
        if new_cost <= old_cost + slack {
            self.replace(&region, &bags);
        }
    }

    fn next_centre(&mut self, largest: usize) -> u32 {
        if self.agenda.is_empty() {
            let least = largest.saturating_sub([0, 0, 1, 2][self.random.random_range(0..4)]);
            self.agenda.extend((0..).zip(&self.bags).filter(|(_, bag)| bag.len() >= least).map(|(index, _)| index));
            self.work += self.bags.len() as u64 / 4;
        }
        self.agenda.swap_remove(self.random.random_range(0..self.agenda.len()))
    }

    /// Grows across large separators first: small ones constrain the new bags least.
    fn grow(&mut self, centre: u32, most_vertices: usize) -> Region {
        let mut region = Region::default();
        let mut frontier = BinaryHeap::from([(0, centre, NONE)]);
        let noise = self.random.random_range(8..64);
        while let Some((_, bag, from)) = frontier.pop() {
            let members = &self.bags[bag as usize];
            self.work += members.len() as u64;
            let new = members.iter().filter(|&&vertex| self.local[vertex as usize] == NONE).count();
            if from != NONE && region.vertices.len() + new > most_vertices {
                region.rim.push((bag, self.mask(members)));
                continue;
            }
            region.bags.push(bag);
            for &vertex in members {
                if self.local[vertex as usize] == NONE {
                    self.local[vertex as usize] = region.vertices.len() as u32;
                    region.vertices.push(vertex);
                }
            }
            for &next in self.links[bag as usize].iter().filter(|&&next| next != from) {
                let shared = self.mask(&self.bags[next as usize]).count_ones();
                frontier.push((8 * shared + self.random.random_range(0..noise), next, bag));
            }
        }
        region
    }

    /// Those of the vertices that are in the region.
    fn mask(&self, vertices: &[u32]) -> Mask {
        let inside = vertices.iter().map(|&vertex| self.local[vertex as usize]).filter(|&index| index != NONE);
        inside.fold(0, |mask, index| mask | 1 << index)
    }

    fn torso(&mut self, region: &Region) -> BitGraph {
        let neighbours_of = |&vertex: &u32| match self.graph.neighbours(vertex) {
            few if few.len() <= 4 * CAPACITY => self.mask(few),
            _ => self.mask(
                &region
                    .vertices
                    .iter()
                    .copied()
                    .filter(|&other| self.graph.has_edge(vertex, other))
                    .collect::<Vec<_>>(),
            ),
        };
        let mut torso = BitGraph { neighbours: region.vertices.iter().map(neighbours_of).collect() };
        region.rim.iter().for_each(|&(_, shared)| torso.add_clique(shared));
        self.work += 8 * region.vertices.len() as u64;
        torso
    }

    fn replace(&mut self, region: &Region, bags: &[(Mask, usize)]) {
        for &old in &region.bags {
            self.count_by_size[self.bags[old as usize].len()] -= 1;
            self.bags[old as usize].clear();
            self.links[old as usize].clear();
            self.vacant.push(old);
        }
        for &(outside, _) in &region.rim {
            self.links[outside as usize].retain(|&other| !self.bags[other as usize].is_empty());
        }
        let mut placed = Vec::with_capacity(bags.len());
        for &(mask, parent) in bags {
            let bag = self.vacant.pop().unwrap_or_else(|| {
                self.bags.push(Vec::new());
                self.links.push(Vec::new());
                self.bags.len() as u32 - 1
            });
            self.bags[bag as usize].extend(members(mask).map(|index| region.vertices[index]));
            self.bags[bag as usize].sort_unstable();
            self.count_by_size[mask.count_ones() as usize] += 1;
            if let Some(&parent) = placed.get(parent) {
                self.link(bag, parent);
            }
            placed.push(bag);
        }
        for &(outside, shared) in &region.rim {
            let host = bags.iter().position(|(mask, _)| shared & !mask == 0).expect("a clique lies within some bag");
            self.link(outside, placed[host]);
        }
    }

    fn link(&mut self, first: u32, second: u32) {
        self.links[first as usize].push(second);
        self.links[second as usize].push(first);
    }
}

/// The typical worsening that a move may bring, as a share of the largest bag's cost.
const TEMPERATURE: f64 = 0.05;
