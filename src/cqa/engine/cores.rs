//! The cheapest model by a SAT solver: core-guided search (OLL), with the weights taken in strata.
//!
//! Each core shows that one of some costs must be paid. That raises the lower bound, and a counter then charges for
//! any second one. The first model that pays nothing further is optimal.

use batsat::Lit;

use super::relaxation::Pricing;
use super::totalizer::Totalizer;
use super::unbeaten::Unbeaten;
use crate::base::{Budget, Integer, Map, Result};
use crate::database::Weight;

/// Trying to leave out each member of a larger core costs more than it saves.
const LARGEST_SHRUNK_CORE: usize = 1_024;
/// For each such try.
const MOST_CONFLICTS: usize = 500;
/// The cliques of a group may have this many literals for each member.
const CLIQUE_WORK: usize = 32;

struct Soft {
    /// To be paid if it holds.
    literal: Lit,
    weight: Integer,
    /// The totalizer whose output it is, and for which count.
    counts: Option<(usize, usize)>,
}

pub(super) struct CoreSearch<'s, 'a> {
    sets: &'s mut Unbeaten<'a>,
    costs: Vec<(Lit, Integer)>,
    softs: Vec<Soft>,
    places: Map<Lit, usize>,
    totalizers: Vec<Totalizer>,
    /// With what each was paid. Their counters wait until the cores run out, so that those found meanwhile are small.
    paid_cores: Vec<(Integer, Vec<Lit>)>,
    pub lower: Integer,
    /// The cheapest model so far, with its cost.
    pub best: Option<(Integer, Vec<bool>)>,
}

impl<'s, 'a> CoreSearch<'s, 'a> {
    /// Each cost is positive, and is paid where its literal holds.
    pub fn new(sets: &'s mut Unbeaten<'a>, costs: Vec<(Lit, Integer)>) -> Self {
        let mut this = Self::uncharged(sets);
        costs.iter().for_each(|(literal, weight)| this.charge(*literal, weight, None));
        this.sets.conflicts.group_ids().for_each(|group| this.pay_for_rivals(group));
        Self { costs, ..this }
    }

    fn uncharged(sets: &'s mut Unbeaten<'a>) -> Self {
        let (costs, softs, places, totalizers, paid_cores, lower) = Default::default();
        Self { sets, costs, softs, places, totalizers, paid_cores, lower, best: None }
    }

    /// Each node that is left out costs its weight.
    pub fn for_weights(sets: &'s mut Unbeaten<'a>, budget: &Budget) -> Result<Self> {
        let (mut variables, conflicts) = (sets.elements.clone(), sets.conflicts);
        let costs =
            variables.iter().zip(&conflicts.merits.weights).map(|(&own, &weight)| (!own, weight.into())).collect();
        // The linear program knows nothing of ranks, so its prices would mislead.
        if !conflicts.merits.ranks.is_empty() {
            return Ok(Self::new(sets, costs));
        }
        let Pricing { packing, prices, profits } = Pricing::of(conflicts, budget)?;
        for nodes in packing.unions.iter() {
            let members: Vec<Lit> = nodes.iter().map(|&node| variables[node as usize]).collect();
            variables.push(sets.clauses.any(&members));
        }
        let lower = conflicts.merits.weight_of(0..conflicts.nodes as u32).into();
        let mut this = Self { costs, lower, ..Self::uncharged(sets) };
        for (&variable, sides) in variables.iter().zip(profits.chunks(2)) {
            this.charge(variable ^ (sides[0] > sides[1]), &(sides[0] - sides[1]).abs().into(), None);
            this.lower += &(-sides[0].max(sides[1])).into();
        }
        let rows = packing.rows.iter().zip(packing.capacities).zip(prices);
        for ((row, capacity), price) in rows.filter(|own| own.1 > 0) {
            let row: Vec<Lit> = row.iter().map(|&own| variables[own as usize / 2] ^ (own % 2 == 1)).collect();
            this.charge_for_room(&row, capacity, price);
        }
        Ok(this)
    }

    /// Charges for each literal that a row has too few to be full.
    fn charge_for_room(&mut self, row: &[Lit], capacity: u32, price: Weight) {
        self.lower += &(-price * Weight::from(capacity)).into();
        if capacity == 1 {
            let is_full = self.sets.clauses.any(row);
            return self.charge(!is_full, &price.into(), None);
        }
        self.relax(&row.iter().map(|&own| !own).collect::<Vec<_>>(), &price.into());
    }

    fn charge(&mut self, literal: Lit, weight: &Integer, counts: Option<(usize, usize)>) {
        let place = *self.places.entry(literal).or_insert(self.softs.len());
        self.softs.extend((place == self.softs.len()).then_some(Soft { literal, weight: Integer::ZERO, counts }));
        self.softs[place].weight += weight;
    }

    fn is_owed(&self, literal: Lit) -> bool {
        self.places.get(&literal).is_some_and(|&place| self.softs[place].weight.sign().is_gt())
    }

    /// Takes the least weight of some literals off each, and gives it.
    fn deduct(&mut self, literals: &[Lit]) -> Integer {
        let weights = literals.iter().map(|own| &self.softs[self.places[own]].weight);
        let weight = weights.min().expect("the clauses have a model").clone();
        for own in literals {
            let soft = &mut self.softs[self.places[own]];
            soft.weight = &soft.weight - &weight;
        }
        weight
    }

    /// Of one node from each class of a group, all but one are left out. A solver would take many cores to see that.
    fn pay_for_rivals(&mut self, group: u32) {
        let conflicts = self.sets.conflicts;
        let mut classes: Vec<&[u32]> = conflicts.groups[group].iter().map(|&class| &conflicts.classes[class]).collect();
        let mut work = CLIQUE_WORK * conflicts.members(group).count();
        loop {
            let absent = |node: &u32| !self.sets.elements[*node as usize];
            classes.retain_mut(|class| {
                *class = &class[class.iter().take_while(|node| !self.is_owed(absent(node))).count()..];
                !class.is_empty()
            });
            let Some(left) = work.checked_sub(classes.len()).filter(|_| classes.len() > 1) else { return };
            let clique: Vec<Lit> = classes.iter().map(|class| absent(&class[0])).collect();
            let (weight, all_absent) = (self.deduct(&clique), self.sets.clauses.variable());
            self.lower += &(&weight * &Integer::Small(clique.len() as i64 - 1));
            self.sets.clauses.add(clique.iter().map(|&own| !own).chain([all_absent]));
            self.charge(all_absent, &weight, None);
            work = left;
        }
    }

    fn shrunk(&mut self, mut core: Vec<Lit>) -> Result<Vec<Lit>> {
        let mut needed = 0;
        while needed < core.len() && (3..=LARGEST_SHRUNK_CORE).contains(&core.len()) {
            let others: Vec<Lit> = core.iter().filter(|&&own| own != core[needed]).map(|&own| !own).collect();
            match self.sets.clauses.solve_briefly(&others, MOST_CONFLICTS)? {
                Some(false) => {
                    let smaller = self.sets.clauses.core();
                    needed = core[..needed].iter().filter(|own| smaller.contains(own)).count();
                    core.retain(|own| smaller.contains(own));
                }
                _ => needed += 1,
            }
        }
        Ok(core)
    }

    /// Charges for each member of a paid core beyond the first.
    fn relax(&mut self, core: &[Lit], weight: &Integer) {
        self.sets.clauses.add(core.iter().copied());
        self.totalizers.push(Totalizer::new(core));
        let earlier = core.iter().filter_map(|own| self.softs[*self.places.get(own)?].counts);
        for (totalizer, count) in earlier.chain([(self.totalizers.len() - 1, 1)]).collect::<Vec<_>>() {
            if let Some(next) = self.totalizers[totalizer].at_least(count + 1, &mut self.sets.clauses) {
                self.charge(next, weight, Some((totalizer, count + 1)));
            }
        }
    }

    fn relax_all(&mut self) {
        std::mem::take(&mut self.paid_cores).into_iter().for_each(|(weight, core)| self.relax(&core, &weight));
    }

    /// Like `Unbeaten::solve`, and keeps the model if it is the best.
    fn solve(&mut self, assumed: &[Lit]) -> Result<bool> {
        let is_found = self.sets.solve(assumed)?;
        if is_found {
            let paid = self.costs.iter().filter(|cost| self.sets.clauses.holds(cost.0));
            let cost = paid.fold(Integer::ZERO, |sum, cost| &sum + &cost.1);
            if self.best.as_ref().is_none_or(|best| cost < best.0) {
                self.best = Some((cost, self.sets.model()));
            }
        }
        Ok(is_found)
    }

    /// What the best model costs beyond the lower bound.
    fn gap(&self) -> Integer {
        &self.best.as_ref().expect("there is a model").0 - &self.lower
    }

    /// Forbids each cost that alone would make a model dearer than the best.
    fn harden(&mut self) {
        let gap = self.gap();
        for soft in self.softs.iter_mut().filter(|soft| soft.weight > gap) {
            self.sets.clauses.add([!soft.literal]);
            soft.weight = Integer::ZERO;
        }
    }

    /// Finds a cheapest model, if there is any. From then on, all models are the cheapest.
    pub fn run(&mut self) -> Result<()> {
        if !self.solve(&[])? {
            return Ok(());
        }
        let mut stratum = self.softs.iter().map(|soft| soft.weight.clone()).max().unwrap_or_default().max(Integer::ONE);
        while self.gap().sign().is_gt() {
            let assumed: Vec<Lit> =
                self.softs.iter().filter(|soft| soft.weight >= stratum).map(|soft| !soft.literal).collect();
            if !self.solve(&assumed)? {
                let core = self.shrunk(self.sets.clauses.core())?;
                let weight = self.deduct(&core);
                self.lower += &weight;
                self.paid_cores.push((weight, core));
                continue;
            }
            if self.paid_cores.is_empty() {
                let lighter = self.softs.iter().map(|soft| &soft.weight).filter(|&weight| *weight < stratum);
                stratum = (lighter.max().unwrap_or(&Integer::ONE) + &Integer::ONE)
                    .divided(&Integer::Small(2))
                    .0
                    .max(Integer::ONE);
            }
            self.relax_all();
            self.harden();
        }
        self.relax_all();
        self.harden();
        Ok(())
    }
}
