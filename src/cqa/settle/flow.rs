//! A maximum flow by Dinic's method, with no recursion.

use crate::base::{Budget, Lists, NONE, Result};
use crate::database::Weight;

pub(super) const SOURCE: u32 = 0;
pub(super) const SINK: u32 = 1;

/// Arcs come in pairs, so that `arc ^ 1` is the way back.
#[derive(Default)]
pub(super) struct FlowNetwork {
    heads: Vec<u32>,
    spare: Vec<Weight>,
}

impl FlowNetwork {
    pub fn add(&mut self, from: u32, to: u32, capacity: Weight) {
        self.heads.extend([to, from]);
        self.spare.extend([capacity, 0]);
    }

    /// The fewest arcs with spare capacity that lead from each vertex to the sink, or `NONE`.
    fn distances(&self, arcs_from: &Lists) -> Vec<u32> {
        let (mut distances, mut queue, mut next) = (vec![NONE; arcs_from.len()], vec![SINK], 0);
        distances[SINK as usize] = 0;
        while let Some(&vertex) = queue.get(next) {
            for &arc in &arcs_from[vertex] {
                let other = self.heads[arc as usize];
                if distances[other as usize] == NONE && self.spare[arc as usize ^ 1] > 0 {
                    distances[other as usize] = distances[vertex as usize] + 1;
                    queue.push(other);
                }
            }
            next += 1;
        }
        distances
    }

    /// Fills all shortest paths.
    fn block(&mut self, arcs_from: &Lists, distances: &[u32], budget: &Budget) -> Result<()> {
        let (mut tried, mut path) = (vec![0; arcs_from.len()], Vec::<usize>::new());
        for turn in 0.. {
            budget.tick(turn)?;
            let vertex = path.last().map_or(SOURCE, |&arc| self.heads[arc]);
            if vertex == SINK {
                let amount = path.iter().map(|&arc| self.spare[arc]).min().expect("the sink is not the source");
                for &arc in &path {
                    self.spare[arc] -= amount;
                    self.spare[arc ^ 1] += amount;
                }
                path.truncate(path.iter().take_while(|&&arc| self.spare[arc] > 0).count());
                continue;
            }
            match arcs_from[vertex].get(tried[vertex as usize]).map(|&arc| arc as usize) {
                Some(arc)
                    if self.spare[arc] > 0 && distances[self.heads[arc] as usize] == distances[vertex as usize] - 1 =>
                {
                    path.push(arc)
                }
                Some(_) => tried[vertex as usize] += 1,
                None => match path.pop() {
                    Some(arc) => tried[self.heads[arc ^ 1] as usize] += 1,
                    None => break,
                },
            }
        }
        Ok(())
    }

    /// Whether each of so many vertices can still send something to the sink, once the source can send no more.
    pub fn saturate(mut self, vertices: usize, budget: &Budget) -> Result<Vec<bool>> {
        let arcs_from = Lists::grouped(vertices, (0..self.heads.len()).map(|arc| (self.heads[arc ^ 1], arc as u32)));
        loop {
            budget.check()?;
            let distances = self.distances(&arcs_from);
            if distances[SOURCE as usize] == NONE {
                return Ok(distances.into_iter().map(|distance| distance != NONE).collect());
            }
            self.block(&arcs_from, &distances, budget)?;
        }
    }
}
