//! Prices for the cliques of some conflicts, near the optimum of the dual linear program.
//!
//! Sinkhorn's scaling finds them, under an entropy term that cools down. Any prices are sound; good ones leave the
//! SAT solver only the places where the linear program is fractional.

use crate::base::{Budget, Lists, Result};
use crate::cqa::conflicts::Conflicts;
use crate::database::Weight;

/// The temperature starts at a quarter of the greatest weight, and ends near a three-thousandth of it.
const STAGES: usize = 30;
const COOLING: f64 = 0.8;
const SWEEPS: usize = 20;
/// New cliques need some stages to settle.
const TIGHTENED_STAGES: std::ops::Range<usize> = 1..20;
/// Each search for cliques may look at each pair of rivals so often.
const CLIQUE_WORK: usize = 16;
/// Larger groups have too many pairs, and seldom lie within a larger clique.
const LARGEST_EXTENDED: usize = 16;

/// They are whole numbers, as finer ones lead to many cores of little weight.
pub(super) struct CliquePrices {
    pub cliques: Lists,
    pub prices: Vec<Weight>,
    /// For each node, its weight less the prices of its cliques.
    pub profits: Vec<Weight>,
}

struct Scaling {
    cliques: Lists,
    weights: Vec<f64>,
    prices: Vec<f64>,
    /// How much of each node is kept, and how much of each clique is empty.
    kept: Vec<f64>,
    empty: Vec<f64>,
}

impl Scaling {
    fn settle_at(&mut self, temperature: f64) {
        let share = |profit: f64| (profit / temperature).clamp(-100.0, 100.0).exp();
        self.kept.clone_from(&self.weights);
        for (clique, price) in self.cliques.iter().zip(&self.prices) {
            clique.iter().for_each(|&node| self.kept[node as usize] -= price);
        }
        self.kept.iter_mut().for_each(|own| *own = share(*own));
        self.empty = self.prices.iter().map(|price| share(-price)).collect();
        let before = self.empty.clone();
        for _ in 0..SWEEPS {
            for (clique, empty) in self.cliques.iter().zip(&mut self.empty) {
                let factor = 1.0 / clique.iter().fold(*empty, |sum, &node| sum + self.kept[node as usize]);
                clique.iter().for_each(|&node| self.kept[node as usize] *= factor);
                *empty *= factor;
            }
        }
        for ((price, before), after) in self.prices.iter_mut().zip(before).zip(&self.empty) {
            *price += temperature * (before / after).ln();
        }
    }

    /// Adds larger cliques of which more than one node's worth is kept.
    fn tighten(&mut self, rivals: &Lists) {
        let (kept, mut work) = (&self.kept, CLIQUE_WORK * rivals.items().len());
        let (mut is_covered, mut is_rival) = (vec![false; kept.len()], vec![false; kept.len()]);
        for (first, own) in rivals.indexed().filter(|own| (0.05..0.7).contains(&kept[own.0 as usize])) {
            if is_covered[first as usize] {
                continue;
            }
            let (mut clique, mut candidates) = (vec![first], own.to_vec());
            candidates.sort_by(|&a, &b| kept[a as usize].total_cmp(&kept[b as usize]));
            while let Some(next) = candidates.pop() {
                let Some(left) = work.checked_sub(rivals[next].len()) else { return };
                rivals[next].iter().for_each(|&node| is_rival[node as usize] = true);
                candidates.retain(|&node| is_rival[node as usize]);
                rivals[next].iter().for_each(|&node| is_rival[node as usize] = false);
                clique.push(next);
                work = left;
            }
            if clique.iter().map(|&node| kept[node as usize]).sum::<f64>() > 1.1 {
                clique.iter().for_each(|&node| is_covered[node as usize] = true);
                self.cliques.push(clique);
                self.prices.push(0.0);
            }
        }
    }
}

/// For each node, those with which it shares a small clique.
fn rivals(cliques: &Lists, nodes: usize) -> Lists {
    let small = cliques.iter().filter(|clique| clique.len() <= LARGEST_EXTENDED);
    let members = small.flat_map(|clique| clique.iter().map(move |&node| (node, clique)));
    let others = members.map(|(node, clique)| (node, clique.iter().copied().filter(move |&other| other != node)));
    Lists::grouped_runs(nodes, others).normalized()
}

impl CliquePrices {
    /// `None` unless the conflicts are all cliques.
    pub fn of(conflicts: &Conflicts, budget: &Budget) -> Result<Option<Self>> {
        let Conflicts { classes, edges, references, merits, .. } = conflicts;
        if classes.longest() > 1 || edges.longest() > 2 || !references.is_empty() || !merits.ranks.is_empty() {
            return Ok(None);
        }
        let mut cliques: Lists = conflicts.group_ids().map(|group| conflicts.members(group).map(|own| own.1)).collect();
        edges.iter().filter(|edge| edge.len() == 2).for_each(|edge| _ = cliques.push_slice(edge));
        let (rivals, heaviest) = (rivals(&cliques, conflicts.nodes), merits.weights.iter().copied().max().unwrap_or(1));
        let (weights, (kept, empty)) =
            (merits.weights.iter().map(|&weight| weight as f64).collect(), Default::default());
        let mut scaling = Scaling { prices: vec![0.0; cliques.len()], cliques, weights, kept, empty };
        for stage in 0..STAGES {
            budget.check()?;
            if TIGHTENED_STAGES.contains(&stage) {
                scaling.tighten(&rivals);
            }
            scaling.settle_at(heaviest as f64 / 4.0 * COOLING.powi(stage as i32));
        }
        // With this cap no sum of prices overflows.
        let most = heaviest.min(Weight::MAX / 2 / (scaling.cliques.len() as Weight + 1));
        let rounded =
            |(price, &empty): (&f64, &f64)| if empty > 0.5 { 0 } else { (price.round() as Weight).clamp(0, most) };
        let prices: Vec<Weight> = scaling.prices.iter().zip(&scaling.empty).map(rounded).collect();
        let mut profits = merits.weights.clone();
        for (clique, price) in scaling.cliques.iter().zip(&prices) {
            clique.iter().for_each(|&node| profits[node as usize] -= price);
        }
        let mut this = Self { cliques: scaling.cliques, prices, profits };
        (0..2).for_each(|_| this.polish());
        Ok(Some(this))
    }

    /// Moves each price to where it is best, given the others: between the two highest bids of its members.
    fn polish(&mut self) {
        for (clique, price) in self.cliques.iter().zip(&mut self.prices) {
            let bids = clique.iter().map(|&node| self.profits[node as usize] + *price);
            let [second, first] = bids.fold([0; 2], |[second, first], bid| [bid.clamp(second, first), bid.max(first)]);
            let change = (*price).clamp(second, first) - *price;
            clique.iter().for_each(|&node| self.profits[node as usize] -= change);
            *price += change;
        }
    }
}
