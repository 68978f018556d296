//! Prices for the constraints of some conflicts, near the optimum of the dual linear program.
//!
//! Sinkhorn's scaling finds them, under an entropy term that cools down. Any prices are sound; good ones leave the
//! SAT solver only the places where the linear program is fractional.

use crate::base::{Arrange, Budget, Lists, Result};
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
/// Larger cliques have too many pairs, and seldom lie within a still larger one.
const LARGEST_EXTENDED: usize = 16;

/// The conflicts as limits on sums. Variable `v` has the literal `2 * v`, and its negation follows that.
pub(super) struct Packing {
    /// The first variables are the nodes. Each further one holds if one of these nodes is kept.
    pub unions: Lists,
    pub rows: Lists,
    /// How many literals of each row may hold: one, which makes it a *clique*, or all but one.
    pub capacities: Vec<u32>,
    nodes: usize,
}

impl Packing {
    fn of(conflicts: &Conflicts) -> Self {
        let (unions, rows, capacities) = Default::default();
        let mut this = Self { unions, rows, capacities, nodes: conflicts.nodes };
        for classes in conflicts.groups.iter() {
            let mut clique = Vec::new();
            for class in classes.iter().map(|&class| &conflicts.classes[class]) {
                let any = this.union(class);
                class.iter().filter(|_| class.len() > 1).for_each(|node| this.add(1, [2 * node, any + 1]));
                clique.push(any);
            }
            this.add(1, clique);
        }
        for edge in conflicts.edges.iter().filter(|edge| edge.len() > 1) {
            this.add(edge.len() - 1, edge.iter().map(|node| 2 * node));
        }
        let references = conflicts.references.referrers.iter().zip(conflicts.references.targets.iter());
        for (referrers, targets) in references.filter(|own| !own.1.is_empty()) {
            let any = this.union(targets);
            referrers.iter().for_each(|node| this.add(1, [2 * node, any + 1]));
            if targets.len() > 1 {
                this.add(targets.len(), targets.iter().map(|node| 2 * node + 1).chain([any]));
            }
        }
        this
    }

    fn union(&mut self, nodes: &[u32]) -> u32 {
        2 * if let [only] = *nodes { only } else { self.nodes as u32 + self.unions.push_slice(nodes) }
    }

    fn add(&mut self, capacity: usize, literals: impl IntoIterator<Item = u32>) {
        self.rows.push(literals);
        self.capacities.push(capacity as u32);
    }

    fn literal_count(&self) -> usize {
        2 * (self.nodes + self.unions.len())
    }

    /// For each literal, those with which it shares a small clique.
    fn rivals(&self) -> Lists {
        let small = self.rows.iter().zip(&self.capacities).filter(|row| *row.1 == 1 && row.0.len() <= LARGEST_EXTENDED);
        let members = small.flat_map(|(clique, _)| clique.iter().map(move |&own| (own, clique)));
        let others = members.map(|(own, clique)| (own, clique.iter().copied().filter(move |&other| other != own)));
        Lists::grouped_runs(self.literal_count(), others).normalized()
    }

    /// The variables that some clique does not keep below one already, or whose negations matter.
    fn two_sided(&self) -> Vec<usize> {
        let mut is_two_sided = vec![false; self.literal_count() / 2];
        for (row, &capacity) in self.rows.iter().zip(&self.capacities) {
            row.iter().for_each(|&literal| is_two_sided[literal as usize / 2] |= literal % 2 == 1 || capacity > 1);
        }
        (0..is_two_sided.len()).filter(|&variable| is_two_sided[variable]).collect()
    }
}

struct Scaling {
    packing: Packing,
    two_sided: Vec<usize>,
    /// For each literal, its weight less all its prices.
    profits: Vec<f64>,
    /// How far each literal holds.
    truths: Vec<f64>,
    prices: Vec<f64>,
    /// What each row has left of its capacity.
    rooms: Vec<f64>,
}

impl Scaling {
    fn settle_at(&mut self, temperature: f64) {
        let share = |profit: f64| (profit / temperature).clamp(-100.0, 100.0).exp();
        let Self { packing, two_sided, profits, truths, prices, rooms } = self;
        (*truths, *rooms) =
            (profits.iter().map(|&own| share(own)).collect(), prices.iter().map(|own| share(-own)).collect());
        let (before, mut factors) = (rooms.clone(), vec![1.0; two_sided.len()]);
        for _ in 0..SWEEPS {
            for (&variable, total) in two_sided.iter().zip(&mut factors) {
                let sides = &mut truths[2 * variable..][..2];
                let factor = 1.0 / (sides[0] + sides[1]);
                sides.iter_mut().chain([total]).for_each(|own| *own *= factor);
            }
            for ((row, &capacity), room) in packing.rows.iter().zip(&packing.capacities).zip(rooms.iter_mut()) {
                let factor = f64::from(capacity) / row.iter().fold(*room, |sum, &own| sum + truths[own as usize]);
                row.iter().for_each(|&own| truths[own as usize] *= factor);
                *room *= factor;
            }
        }
        let rise = |factor: f64| Some(-temperature * factor.ln()).filter(|own| own.is_finite()).unwrap_or(0.0);
        for (&variable, factor) in two_sided.iter().zip(factors) {
            profits[2 * variable..][..2].iter_mut().for_each(|own| *own -= rise(factor));
        }
        for (index, row) in packing.rows.iter().enumerate() {
            let rise = rise(rooms[index] / before[index]);
            row.iter().for_each(|&own| profits[own as usize] -= rise);
            prices[index] += rise;
        }
    }

    /// Adds larger cliques, of which more than one literal's worth holds.
    fn tighten(&mut self, rivals: &Lists) {
        let (truths, mut work) = (&self.truths, CLIQUE_WORK * rivals.items().len());
        let (mut is_covered, mut is_rival) = (vec![false; truths.len()], vec![false; truths.len()]);
        for (first, own) in
            rivals.indexed().filter(|own| own.1.len() > 1 && (0.05..0.7).contains(&truths[own.0 as usize]))
        {
            if is_covered[first as usize] {
                continue;
            }
            let (mut clique, mut candidates) = (vec![first], own.to_vec());
            candidates.arrange_by(|&a, &b| truths[a as usize].total_cmp(&truths[b as usize]));
            while let Some(next) = candidates.pop() {
                let Some(left) = work.checked_sub(rivals[next].len()) else { return };
                rivals[next].iter().for_each(|&own| is_rival[own as usize] = true);
                candidates.retain(|&own| is_rival[own as usize]);
                rivals[next].iter().for_each(|&own| is_rival[own as usize] = false);
                clique.push(next);
                work = left;
            }
            if clique.len() > 2 && clique.iter().map(|&own| truths[own as usize]).sum::<f64>() > 1.1 {
                clique.iter().for_each(|&own| is_covered[own as usize] = true);
                self.packing.add(1, clique);
                self.prices.push(0.0);
            }
        }
    }
}

/// What a set weighs is the profits of its literals, and each row's price for each of them that it has.
pub(super) struct Pricing {
    pub packing: Packing,
    /// They are whole numbers, as finer ones lead to many cores of little weight.
    pub prices: Vec<Weight>,
    pub profits: Vec<Weight>,
}

impl Pricing {
    pub fn of(conflicts: &Conflicts, budget: &Budget) -> Result<Self> {
        let (packing, weights) = (Packing::of(conflicts), &conflicts.merits.weights);
        let (rivals, heaviest) = (packing.rivals(), weights.iter().copied().max().unwrap_or(1));
        let mut profits = vec![0; packing.literal_count()];
        profits.iter_mut().step_by(2).zip(weights).for_each(|(profit, &weight)| *profit = weight);
        let mut scaling = Scaling {
            two_sided: packing.two_sided(),
            profits: profits.iter().map(|&own| own as f64).collect(),
            truths: Vec::new(),
            prices: vec![0.0; packing.rows.len()],
            rooms: Vec::new(),
            packing,
        };
        for stage in 0..STAGES {
            budget.check()?;
            if TIGHTENED_STAGES.contains(&stage) {
                scaling.tighten(&rivals);
            }
            scaling.settle_at(heaviest as f64 / 4.0 * COOLING.powi(stage as i32));
        }
        let Scaling { packing, prices, rooms, .. } = scaling;
        // With this cap no sum of prices overflows.
        let most = Weight::MAX / 8 / (packing.rows.items().len() as Weight + 1);
        let rounded = |(price, room): (f64, f64)| if room > 0.5 { 0 } else { (price.round() as Weight).clamp(0, most) };
        let prices: Vec<Weight> = prices.into_iter().zip(rooms).map(rounded).collect();
        for (row, price) in packing.rows.iter().zip(&prices) {
            row.iter().for_each(|&own| profits[own as usize] -= price);
        }
        let mut this = Self { packing, prices, profits };
        (0..2).for_each(|_| this.polish(most));
        Ok(this)
    }

    /// Moves each price to where it is best, given the others: between the bids that just fit and just do not.
    fn polish(&mut self, most: Weight) {
        let (profits, mut bids) = (&mut self.profits, Vec::new());
        for ((row, &capacity), price) in self.packing.rows.iter().zip(&self.packing.capacities).zip(&mut self.prices) {
            bids.clear();
            bids.extend(
                row.iter().map(|&own| (profits[own as usize] - profits[own as usize ^ 1] + *price).clamp(0, most)),
            );
            bids.arrange_by(|a, b| b.cmp(a));
            let change = (*price).clamp(bids[capacity as usize], bids[capacity as usize - 1]) - *price;
            row.iter().for_each(|&own| profits[own as usize] -= change);
            *price += change;
        }
    }
}
