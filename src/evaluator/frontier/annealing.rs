//! Searches for a cheap contraction: from several orders, over all roots, and by rotations under annealing.
//!
//! Work is counted and not timed, so the result is the same in every run.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::contraction::{Contraction, Subtree};
use super::forecast::Forecast;
use super::lanes::MAX_SLOTS;
use super::network::Network;
use crate::base::{Arrange, Budget, Result};
use crate::decomposition::{Effort, decompose, sweep_order};
use crate::structure::Graph;

/// One rotation is tried for so much predicted work, which makes the search about a tenth of a run.
const WORK_PER_ROTATION: f64 = 200.0;
const MOST_ROTATIONS: f64 = 1e7;
/// A rotation that multiplies the work of its two nodes by e to this power is taken once in e times, at first.
const HEAT: f64 = 0.1;
/// A node with less than this share of the mean work hardly matters.
const NEGLIGIBLE: f64 = 0.01;
/// After a round, an order with so many times the work of the best is dropped.
const HOPELESS: f64 = 4.0;
const DECOMPOSING_WORK: u64 = 20_000_000;
const MOST_SWEEPS: u64 = 16;

/// The most vertices that have a neighbour before some point of the numbering, and lie after it.
fn cut_width(graph: &Graph) -> usize {
    let mut change = vec![0isize; graph.len()];
    for vertex in graph.vertices() {
        change[graph.neighbours(vertex).first().map_or(vertex, |&first| first.min(vertex)) as usize] += 1;
        change[vertex as usize] -= 1;
    }
    change.iter().fold((0, 0), |(now, most), change| (now + change, most.max(now + change))).1 as usize
}

#[derive(Clone)]
pub(super) struct PricedContraction<'a> {
    pub tree: Contraction,
    forecast: &'a Forecast<'a>,
    /// For each node.
    rows: Vec<f64>,
    pub work: Vec<f64>,
    total: f64,
}

impl<'a> PricedContraction<'a> {
    fn new(tree: Contraction, forecast: &'a Forecast<'a>) -> Self {
        let mut priced = Self { tree, forecast, rows: Vec::new(), work: Vec::new(), total: 0.0 };
        priced.price();
        priced
    }

    /// For a given order, with no search.
    pub fn of_order(network: &Network<'_>, order: &[u32], forecast: &'a Forecast<'a>, budget: &Budget) -> Result<Self> {
        let mut priced = Self::new(Contraction::of_order(network, order, budget)?, forecast);
        priced.move_root();
        Ok(priced)
    }

    fn price(&mut self) {
        self.rows = self.tree.subtrees.iter().map(|subtree| self.forecast.rows(subtree)).collect();
        let mut both = Subtree::default();
        let work_of = |node: u32| {
            self.tree
                .children_of(node)
                .map_or(0.0, |[a, b]| self.forecast.work([self.side(a), self.side(b)], &mut both))
        };
        self.work = (0..self.rows.len() as u32).map(work_of).collect();
        self.total = self.work.iter().sum();
    }

    #[inline]
    fn side(&self, node: u32) -> (&Subtree, f64) {
        (self.tree.subtree(node), self.rows[node as usize])
    }

    /// The direction of a join decides its cost, and each root gives the joins on the way to it another.
    fn move_root(&mut self) {
        let tree = &self.tree;
        let (mut change, mut parent) = (vec![0.0; self.rows.len()], vec![tree.root; self.rows.len()]);
        let (mut best, mut both) = ((0.0, tree.root), Subtree::default());
        for node in tree.top_down() {
            let (children, outside) = (tree.children_of(node).expect("it is an inner node"), tree.complement(node));
            for [child, sibling] in [children, [children[1], children[0]]] {
                let turned = if node == tree.root {
                    0.0
                } else {
                    self.forecast.work([(&outside, self.forecast.rows(&outside)), self.side(sibling)], &mut both)
                };
                change[child as usize] = change[node as usize] + turned - self.work[node as usize];
                parent[child as usize] = node;
                let rest = tree.complement(child);
                let gain = change[child as usize]
                    + self.forecast.work([(&rest, self.forecast.rows(&rest)), self.side(child)], &mut both);
                if gain < best.0 - 1e-9 * self.total {
                    best = (gain, child);
                }
            }
        }
        let upwards = std::iter::successors(Some(best.1), |&node| Some(parent[node as usize]));
        let mut path: Vec<u32> = upwards.take_while(|&node| node != tree.root).collect();
        if !path.is_empty() {
            path.reverse();
            self.tree.reroot(&path);
            self.price();
        }
    }

    /// Exchanges a child of `node` with a child of its other child, if that costs at most `tolerance` times as much.
    #[inline]
    fn rotate(&mut self, node: u32, turn: u32, tolerance: f64, floor: f64, [lower, upper]: &mut [Subtree; 2]) {
        let mut children = self.tree.children_of(node).expect("it is an inner node");
        if children[1] >= self.tree.links && (children[0] < self.tree.links || turn & 1 == 1) {
            children.reverse();
        }
        let [inner, uncle] = children;
        let Some(below) = self.tree.children_of(inner) else { return };
        let (staying, rising) = (below[(turn >> 1 & 1) as usize], below[(!turn >> 1 & 1) as usize]);
        let allowed = (self.work[node as usize] + self.work[inner as usize] + floor) * tolerance - floor;
        let lower_work = self.forecast.work([self.side(staying), self.side(uncle)], lower);
        let rows = self.forecast.rows(lower);
        if lower_work + rows > allowed || lower.front.len() > MAX_SLOTS / 2 {
            return;
        }
        let upper_work = self.forecast.work([(lower, rows), self.side(rising)], upper);
        if lower_work + upper_work <= allowed {
            self.total += lower_work + upper_work - self.work[node as usize] - self.work[inner as usize];
            (self.work[inner as usize], self.work[node as usize], self.rows[inner as usize]) =
                (lower_work, upper_work, rows);
            std::mem::swap(&mut self.tree.subtrees[inner as usize], lower);
            self.tree.children[(inner - self.tree.links) as usize] = [staying, uncle];
            self.tree.children[(node - self.tree.links) as usize] = [inner, rising];
        }
    }

    /// Cools from `heat` to nothing. Nodes that cost little get few of the rotations.
    fn anneal(&mut self, rotations: usize, heat: f64, random: &mut ChaCha8Rng, budget: &Budget) -> Result<()> {
        let (mut done, mut scratch, mut pass) = (0, Default::default(), 0);
        while done < rotations {
            budget.check()?;
            let (floor, temperature) =
                (NEGLIGIBLE * self.total / f64::from(self.tree.links), heat * (1.0 - done as f64 / rotations as f64));
            let tolerances: [f64; 16] = std::array::from_fn(|_| (1.0 - random.random::<f64>()).powf(-temperature));
            for node in self.tree.inner_nodes() {
                if self.work[node as usize] > floor || (node + pass) % 16 == 0 {
                    let turn: u32 = random.random();
                    self.rotate(node, turn, tolerances[(turn >> 28) as usize], floor, &mut scratch);
                    done += 1;
                }
            }
            (done, pass) = (done + 1 + self.tree.links as usize / 64, pass + 1);
        }
        self.price();
        self.move_root();
        Ok(())
    }

    #[cfg(test)]
    pub fn scramble(&mut self, seed: u64) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        for node in self.tree.inner_nodes().cycle().take(30 * self.tree.links as usize) {
            self.rotate(node, random.random(), 1.5, 30.0, &mut Default::default());
        }
        self.anneal(0, 0.0, &mut random, &Budget::default()).unwrap();
    }

    fn justified_rotations(&self) -> f64 {
        (self.total / WORK_PER_ROTATION).min(MOST_ROTATIONS)
    }

    /// The cheapest of the vertices' own order and some sweeps, as many as the work of a `rival` justifies.
    fn best_sweep(network: &Network<'_>, rival: &Self, width: usize, budget: &Budget) -> Result<Option<Self>> {
        let (graph, mut best) = (&network.graph, None::<Self>);
        for attempt in 0..=MOST_SWEEPS {
            let justified = best.iter().chain([rival]).map(Self::justified_rotations).fold(f64::MAX, f64::min);
            if justified < f64::from(rival.tree.links) * (3 + 8 * attempt) as f64 {
                break;
            }
            // A file often lists its vertices along the graph.
            let order = match attempt.checked_sub(1) {
                None => (cut_width(graph) <= 2 * width + 2).then(|| graph.vertices().collect()),
                Some(attempt) => sweep_order(graph, attempt, width),
            };
            if let Some(order) = order {
                let other = Self::of_order(network, &order, rival.forecast, budget)?;
                best = best.filter(|known| known.total <= other.total).or(Some(other));
            }
        }
        Ok(best)
    }

    /// Anneals each in rounds of doubling length, for as long as the work of the best justifies.
    fn winner(mut entrants: Vec<Self>, budget: &Budget) -> Result<Self> {
        let (mut random, mut rotations, mut spent) =
            (ChaCha8Rng::seed_from_u64(0), 16.0 * f64::from(entrants[0].tree.links), 0.0);
        loop {
            entrants.arrange_by(|a, b| a.total.total_cmp(&b.total));
            let bar = entrants[0].total * if spent > 0.0 { HOPELESS } else { HOPELESS * HOPELESS };
            entrants.truncate(entrants.partition_point(|entrant| entrant.total <= bar).max(1));
            spent += rotations * entrants.len() as f64;
            if spent >= entrants[0].justified_rotations() {
                return Ok(entrants.swap_remove(0));
            }
            for entrant in &mut entrants {
                budget.reserve(200 * entrant.rows.len())?;
                let mut trial = entrant.clone();
                trial.anneal(rotations as usize, HEAT, &mut random, budget)?;
                if trial.total < entrant.total {
                    *entrant = trial;
                }
            }
            rotations *= 2.0;
        }
    }

    /// `None` if the graph is too wide for the network. `supplied` is one more order to start from.
    pub fn search(
        network: &Network<'_>,
        supplied: Option<Vec<u32>>,
        forecast: &'a Forecast<'a>,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let effort = Effort::Proportional { growth: forecast.growth(), most_work: DECOMPOSING_WORK };
        let found = decompose(&network.graph, effort, budget)?.tree;
        if !network.suits_width(found.width()) {
            return Ok(None);
        }
        let price = |order: &[u32]| Self::of_order(network, order, forecast, budget);
        let mut entrants = vec![price(&found.elimination_order())?];
        entrants.extend(Self::best_sweep(network, &entrants[0], found.width(), budget)?);
        entrants.extend(supplied.as_deref().map(price).transpose()?);
        Self::winner(entrants, budget).map(Some)
    }
}
