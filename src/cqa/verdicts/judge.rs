//! Boolean questions about gates. A part that is a few blocks is settled by trying its options; an engine gets the rest.

use std::sync::{Arc, Mutex, OnceLock};

use num_bigint::BigUint;
use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::base::{Map, Result};
use crate::cqa::count::{Share, product};
use crate::cqa::lineage::{Gate, Gates, PartOptions, Parts};
use crate::cqa::pipeline::Pipeline;
use crate::cqa::problem::Problem;
use crate::cqa::question::{Question, Reply};
use crate::cqa::reduce::GREEDY_REPAIR;
use crate::cqa::statistics::Statistics;
use crate::cqa::strategy::Engine;

/// One word holds the truths of a gate in so many options.
const FEW_OPTIONS: usize = 64;
/// Where the gates are many for their terms, as those of cases are, more options are still quicker than an engine.
const MOST_OPTIONS: usize = 1 << 14;
/// Larger problems rarely recur.
const LARGEST_REMEMBERED: usize = 256;
const MOST_REMEMBERED: usize = 1 << 16;
/// Tests have only small units.
const LARGEST_UNTRIED: usize = if cfg!(test) { 3 } else { 64 };
const SIZE_PER_COST: usize = if cfg!(test) { 20 } else { 1_000 };
/// The facts that the sampled repairs may look at in all.
const SAMPLING_WORK: usize = 1 << 22;

type Replies = Map<(Problem, Question), Arc<Reply>>;

pub(super) struct Judge<'a> {
    pub pipeline: &'a Pipeline<'a>,
    pub gates: &'a Gates<'a>,
    /// With the work of finding them.
    replies: Mutex<(Replies, Statistics)>,
    are_wide: Mutex<Map<(u32, Question), bool>>,
    /// The truth of each gate in 64 greedy repairs.
    samples: OnceLock<Vec<u64>>,
}

impl<'a> Judge<'a> {
    pub fn new(pipeline: &'a Pipeline<'a>, gates: &'a Gates<'a>) -> Self {
        Self { pipeline, gates, replies: Mutex::default(), are_wide: Mutex::default(), samples: OnceLock::new() }
    }

    pub fn into_statistics(self) -> Statistics {
        self.replies.into_inner().expect("no thread panics").1
    }

    /// An engine that the user names is the one that runs.
    fn takes_shortcuts(&self) -> bool {
        self.pipeline.strategy.engine == Engine::Auto
    }

    pub fn options<'p>(&self, parts: &'p Parts<'_>, part: u32) -> Option<PartOptions<'p>> {
        let is_cheap = |options: &PartOptions<'_>| {
            options.count <= FEW_OPTIONS
                || options.is_plain()
                || options.count * parts.positions[part].len() <= FEW_OPTIONS * parts.size(part)
        };
        self.takes_shortcuts().then(|| parts.options(part, MOST_OPTIONS))?.filter(is_cheap)
    }

    pub fn note(&self, what: &'static str, count: usize) {
        if count > 0 {
            self.replies.lock().expect("no thread panics").1.note(what, count);
        }
    }

    /// Whether a large unit of the part is too wide for tables by itself. Many answers may touch it, so it is tried once.
    fn has_wide_unit(&self, parts: &Parts<'_>, part: u32, question: Question) -> Result<bool> {
        let (units, verdicts) = (self.gates.units, || self.are_wide.lock().expect("no thread panics"));
        for unit in parts
            .units(part)
            .into_iter()
            .filter(|&own| !units.is_block(own) && units.members[own].len() > LARGEST_UNTRIED)
        {
            let known = verdicts().get(&(unit, question)).copied();
            let try_alone = || self.pipeline.chooser.is_wide(&Problem::of(units.conflicts_of(unit)), question);
            let is_wide = known.map_or_else(try_alone, Ok)?;
            verdicts().insert((unit, question), is_wide);
            if is_wide {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes a problem that is made from the part. Solves each small shape once.
    pub fn ask(&self, (parts, part): (&Parts<'_>, u32), problem: Problem, question: Question) -> Result<Arc<Reply>> {
        let (key, mut own) = ((problem, question), Statistics::default());
        let is_small = key.0.size() <= LARGEST_REMEMBERED;
        if is_small && let Some(reply) = self.replies.lock().expect("no thread panics").0.get(&key) {
            return Ok(Arc::clone(reply));
        }
        // A few costs need few calls of a SAT solver, where tables would keep a circuit for all of a large part.
        let has_few_costs =
            question == Question::Optimise && key.0.size() > SIZE_PER_COST * parts.positions[part].len();
        let shuns_tables = self.takes_shortcuts() && (has_few_costs || self.has_wide_unit(parts, part, question)?);
        let reply = Arc::new(self.pipeline.chooser.solve_wired(&key.0, question, shuns_tables, &mut own)?);
        let (replies, statistics) = &mut *self.replies.lock().expect("no thread panics");
        // Of two threads that have solved one problem, the first counts.
        if !is_small || replies.len() == MOST_REMEMBERED || replies.insert(key, Arc::clone(&reply)).is_none() {
            statistics.absorb(own);
        }
        Ok(reply)
    }

    fn sampled_truths(&self) -> Vec<u64> {
        let (gates, units) = (self.gates, self.gates.units);
        let incidence = units.incidence.as_ref().expect("some unit is no block");
        let (mut order, mut random) = (units.members.items().to_vec(), rand_chacha::ChaCha8Rng::seed_from_u64(0));
        let (rounds, mut truths) = ((SAMPLING_WORK / units.fact_count().max(1)).clamp(2, 64), vec![0; gates.len()]);
        for round in 0..rounds {
            order.shuffle(&mut random);
            let (is_kept, bits) = (
                incidence.greedy_repair(order.iter().copied()),
                (round..64).step_by(rounds).fold(0, |bits, bit| bits | 1 << bit),
            );
            order.iter().filter(|&&fact| is_kept[fact as usize]).for_each(|&fact| truths[1 + fact as usize] |= bits);
        }
        for gate in (0..gates.len() as u32).map(Gate::at).filter(|&gate| gates.fact(gate).is_none()) {
            let inputs = gates.inputs(gate).iter();
            truths[gate.index() as usize] =
                inputs.fold(u64::MAX, |all, input| all & input.signed(truths[input.index() as usize]));
        }
        truths
    }

    /// In which sampled repairs some term holds. Where all units are blocks, the options are as quick.
    fn in_samples(&self, terms: &[Gate]) -> Option<u64> {
        let conflicts = self.gates.units.incidence.as_ref()?.conflicts;
        let truths = (self.takes_shortcuts() && GREEDY_REPAIR.assumes.iter().all(|own| own.holds_of(conflicts)))
            .then(|| self.samples.get_or_init(|| self.sampled_truths()))?;
        Some(terms.iter().fold(0, |any, term| any | term.signed(truths[term.index() as usize])))
    }

    /// The facts of a part in some repair in which one of its terms holds, or in which none does.
    fn solve_part(&self, parts: &Parts<'_>, part: u32, wants_term: bool) -> Result<Option<Vec<u32>>> {
        if let Some(options) = self.options(parts, part) {
            let mut has_term = smallvec::SmallVec::<[bool; 64]>::from_elem(false, options.count);
            options.each_holding(|_, option| has_term[option] = true);
            let option = has_term.iter().position(|&has_term| has_term == wants_term);
            return Ok(option.map(|option| options.chosen(option).map(|choice| choice.0).collect()));
        }
        let (mut problem, facts) = parts.problem(part);
        problem.multiplicities.clear();
        if wants_term {
            problem.wiring.negate(facts.len());
        }
        let Reply::Decide(nodes) = &*self.ask((parts, part), problem, Question::Decide { wants_nodes: true })? else {
            unreachable!("a reply fits its question")
        };
        Ok(nodes.as_ref().map(|nodes| nodes.iter().map(|&node| facts[node as usize]).collect()))
    }

    /// Facts such that none of the gates holds in a repair that has them; `None` if each repair meets one.
    pub fn avoiding(&self, gates: &[Gate]) -> Result<Option<Vec<u32>>> {
        let Some(terms) = self.gates.disjuncts(gates.iter().copied()) else { return Ok(None) };
        let (parts, mut facts) = (Parts::new(&terms, self.gates), Vec::new());
        for part in parts.ids() {
            self.pipeline.budget.tick(part as usize)?;
            let Some(own) = self.solve_part(&parts, part, false)? else { return Ok(None) };
            facts.extend(own);
        }
        Ok(Some(facts))
    }

    /// Facts such that one of the gates holds in each repair that has them; `None` if no repair meets one.
    pub fn meeting(&self, gates: &[Gate]) -> Result<Option<Vec<u32>>> {
        let Some(terms) = self.gates.disjuncts(gates.iter().copied()) else { return Ok(Some(Vec::new())) };
        // One term mostly does, and spares splitting them all.
        for terms in [&terms[..terms.len().min(1)], terms.get(1..).unwrap_or_default()] {
            let parts = Parts::new(terms, self.gates);
            if let Some(found) = parts.ids().find_map(|part| self.solve_part(&parts, part, true).transpose()) {
                return found.map(Some);
            }
        }
        Ok(None)
    }

    pub fn is_certain(&self, gates: &[Gate]) -> Result<bool> {
        Ok(gates.contains(&Gate::TRUE)
            || self.in_samples(gates).is_none_or(|bits| bits == u64::MAX) && self.avoiding(gates)?.is_none())
    }

    pub fn is_possible(&self, gates: &[Gate]) -> Result<bool> {
        Ok(!gates.is_empty()
            && (self.in_samples(gates).is_some_and(|bits| bits != 0) || self.meeting(gates)?.is_some()))
    }

    /// Of the repairs in which one of the gates holds.
    pub fn share(&self, gates: &[Gate]) -> Result<Share> {
        let Some(terms) = self.gates.disjuncts(gates.iter().copied()) else { return Ok(Share::all()) };
        let (parts, mut all, mut avoiding) = (Parts::new(&terms, self.gates), Vec::new(), Vec::new());
        for part in parts.ids() {
            self.pipeline.budget.tick(part as usize)?;
            let [own, without_term]: [BigUint; 2] = match self.options(&parts, part) {
                Some(options) => {
                    let mut counts: Vec<BigUint> =
                        (0..options.count).map(|own| options.chosen(own).map(|choice| choice.1).product()).collect();
                    let own = counts.iter().sum();
                    options.each_holding(|_, option| counts[option] = BigUint::ZERO);
                    [own, counts.iter().sum()]
                }
                None => {
                    let problem = parts.problem(part).0;
                    let [own, without_term] = [problem.without_query(), problem].map(|problem| {
                        match &*self.ask((&parts, part), problem, Question::Count)? {
                            Reply::Count(count) => Result::Ok(count.clone()),
                            _ => unreachable!("a reply fits its question"),
                        }
                    });
                    [own?, without_term?]
                }
            };
            all.push(own);
            avoiding.push(without_term);
        }
        let of = product(&all);
        Ok(Share { satisfying: &of - product(&avoiding), of })
    }
}
