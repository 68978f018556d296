//! Graphs of up to 128 vertices as bit masks, and randomised min-fill on them.

use rand::Rng;

pub(super) type Mask = u128;
pub(super) const CAPACITY: usize = Mask::BITS as usize;

pub(super) fn members(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(lowest)
    })
}

#[derive(Clone)]
pub(super) struct BitGraph {
    pub neighbours: Vec<Mask>,
}

/// A vertex, and its neighbours when it is eliminated.
pub(super) type Elimination = (usize, Mask);

impl BitGraph {
    pub fn everything(&self) -> Mask {
        Mask::MAX.checked_shr((CAPACITY - self.neighbours.len()) as u32).unwrap_or(0)
    }

    pub fn add_clique(&mut self, clique: Mask) {
        members(clique).for_each(|vertex| self.neighbours[vertex] |= clique & !(1 << vertex));
    }

    fn eliminate(&mut self, vertex: usize) -> Mask {
        let around = self.neighbours[vertex];
        members(around)
            .for_each(|other| self.neighbours[other] = (self.neighbours[other] | around) & !(1 << other | 1 << vertex));
        around
    }

    /// Twice the number of edges that eliminating the vertex would add.
    fn fill(&self, vertex: usize) -> u32 {
        let around = self.neighbours[vertex];
        members(around).map(|other| (around & !self.neighbours[other]).count_ones() - 1).sum()
    }

    /// Min-fill with noise. Gives up at a bag larger than `largest_bag`, and counts its `work`.
    pub fn greedy(mut self, largest_bag: usize, random: &mut impl Rng, work: &mut u64) -> Option<Vec<Elimination>> {
        let noise = [1, 40, 120, 300][random.random_range(0..4)];
        let is_relative = random.random_bool(0.5);
        let mut scores = vec![0; self.neighbours.len()];
        let (mut left, mut stale) = (self.everything(), self.everything());
        let mut steps = Vec::with_capacity(scores.len());
        while left != 0 {
            for vertex in members(stale) {
                let degree = self.neighbours[vertex].count_ones();
                scores[vertex] = if degree as usize >= largest_bag {
                    u32::MAX
                } else {
                    *work += u64::from(degree);
                    match self.fill(vertex) {
                        0 => 0,
                        fill if is_relative => 128 * fill / degree + random.random_range(0..=noise),
                        fill => 16 * fill + random.random_range(0..=noise),
                    }
                };
            }
            *work += u64::from(left.count_ones() / 2 + 4);
            let vertex =
                members(left).min_by_key(|&vertex| scores[vertex]).filter(|&vertex| scores[vertex] != u32::MAX)?;
            let around = self.eliminate(vertex);
            left &= !(1 << vertex);
            stale = around;
            if scores[vertex] != 0 {
                // New edges also change the fill of whoever sees two of their ends.
                let mut seen_once = 0;
                for other in members(around) {
                    stale |= seen_once & self.neighbours[other];
                    seen_once |= self.neighbours[other];
                }
            }
            steps.push((vertex, around));
        }
        Some(steps)
    }
}

/// The maximal bags of a whole elimination, each with the index of its parent.
/// The first is the only root.
pub(super) fn bags_of(steps: &[Elimination]) -> Vec<(Mask, usize)> {
    let mut bags: Vec<(Mask, usize)> = Vec::new();
    let mut home = [0; CAPACITY];
    for &(vertex, around) in steps.iter().rev() {
        // The youngest home among the neighbours holds them all.
        let parent = members(around).map(|other| home[other]).max().unwrap_or(0);
        match bags.get_mut(parent) {
            Some((bag, _)) if *bag == around => {
                *bag |= 1 << vertex;
                home[vertex] = parent;
            }
            _ => {
                home[vertex] = bags.len();
                bags.push((around | 1 << vertex, parent));
            }
        }
    }
    bags
}
