//! One corpus through every enrolled engine, with no chooser between.

use rand::Rng;

use super::chooser::all_solvers;
use super::interface::{Allowance, Refusal, Shape, Workbench};
use crate::base::{Budget, Integer};
use crate::cqa::join::Joiner;
use crate::cqa::oracle::{Truth, corpus, load, mask, random_conflicts, sorted_masks, subsets_of};
use crate::cqa::problem::Problem;
use crate::cqa::question::{Question, Reply, Wanted, Wish};
use crate::cqa::reduce::TWINS;
use crate::decomposition::Effort;
use crate::tables::Run;
use crate::tables::semiring::{Picks, Solutions};
use crate::testing::{Random, random};

const QUESTIONS: [Question; 6] = [
    Question::Decide { wants_nodes: false },
    Question::Decide { wants_nodes: true },
    Question::Count,
    Question::List { wanted: Wanted::Falsifying, enough: None },
    Question::List { wanted: Wanted::Falsifying, enough: Some(2) },
    Question::List { wanted: Wanted::Satisfying, enough: None },
];

fn shape_of(problem: &Problem, is_wired: bool) -> Shape {
    Shape { is_wired, is_plain: problem.conflicts.is_plain() }
}

fn is_right(reply: Reply, question: Question, problem: &Problem, truth: &Truth) -> bool {
    match question {
        Question::Decide { wants_nodes } => match reply.into_refutation() {
            Some(nodes) => truth.count > 0 && (!wants_nodes || truth.is_refuted_by(&nodes)),
            None => truth.count == 0,
        },
        Question::Optimise | Question::Choose { .. } => unreachable!("they have tests of their own"),
        Question::Count => reply.into_count() == truth.count.into(),
        Question::List { wanted, enough } => {
            let nodes_only = |mut picks: Picks| {
                picks.retain(|pick| problem.nodes().contains(&pick.0.vertex()));
                picks
            };
            let (listed, all) =
                (sorted_masks(Solutions::new(reply.into_circuit()).map(nodes_only)), truth.repairs(wanted));
            listed.is_sorted_by(|a, b| a < b)
                && listed.iter().all(|repair| all.contains(repair))
                && listed.len() >= all.len().min(enough.unwrap_or(usize::MAX))
        }
    }
}

#[test]
fn every_engine_answers_the_corpus_or_declines_the_question() {
    let budget = Budget::default();
    for instance in corpus(150) {
        let joiner = Joiner { dictionary: &instance.database.dictionary, budget: &budget };
        let conflict_arity = instance.conflict_arity();
        let bench = Workbench { joiner, mode: Default::default(), conflict_arity, formulas: Default::default() };
        let whole = Problem::new(&instance, &budget).unwrap();
        let mut with_multiplicities = whole.clone();
        if TWINS.soundness.assumes.iter().all(|own| own.holds_of(&whole.conflicts)) {
            (TWINS.apply)(&mut with_multiplicities, &budget).unwrap();
        }
        for problem in [whole, with_multiplicities] {
            let (truth, shape) = (Truth::of(&problem, joiner), shape_of(&problem, false));
            let allowance = Allowance { effort: Effort::brief(2.0, problem.size()), rows_among_rivals: None };
            for ((name, solver), question) in all_solvers().flat_map(|own| QUESTIONS.map(|question| (own, question))) {
                if let Err(refusal) = solver.check_fit(question, shape) {
                    assert!(matches!(refusal, Refusal::Unfit(_)));
                    assert!(!shape.is_plain || !matches!(question, Question::Decide { .. }));
                    continue;
                }
                let attempt = solver.prepare(&problem, allowance, &bench, question).unwrap();
                let reply = attempt.run(question, Run::new(&budget), &mut Default::default()).unwrap();
                assert!(is_right(reply, question, &problem, &truth), "{name:?}, {question:?}");
            }
        }
    }
}

#[test]
fn every_engine_chooses_among_the_best_repairs_and_knows_their_union() {
    let (budget, instance, mut solved) = (Budget::default(), load("R(a)."), 0);
    let joiner = Joiner { dictionary: &instance.database.dictionary, budget: &budget };
    let bench = Workbench { joiner, mode: Default::default(), conflict_arity: 2, formulas: Default::default() };
    for seed in 0..1_500 {
        let (problem, wants_union) = (Problem::of(random_conflicts(&mut random(seed))), seed % 3 > 0);
        let (repairs, question) = (subsets_of(&problem.conflicts).repairs(), Question::Choose { wants_union });
        let allowance = Allowance { effort: Effort::brief(2.0, problem.size()), rows_among_rivals: Some(1 << 13) };
        for (name, solver) in all_solvers().filter(|own| own.1.check_fit(question, shape_of(&problem, false)).is_ok()) {
            let attempt = match solver.prepare(&problem, allowance, &bench, question) {
                Err(Refusal::TooLarge(_)) => continue,
                other => other.unwrap(),
            };
            let chosen = attempt.run(question, Run::new(&budget), &mut Default::default()).unwrap().into_chosen();
            assert!(repairs.contains(&mask(&chosen.nodes)), "{name:?}, {problem:?}");
            let union = wants_union.then(|| repairs.iter().fold(0, |union, repair| union | repair));
            assert_eq!(chosen.union.as_deref().map(mask), union, "{name:?}, {problem:?}");
            solved += 1;
        }
    }
    assert!(solved > 4_000, "{solved}");
}

/// Random gates over the nodes, and the elements that hold in each repair, as masks.
fn wire(problem: &mut Problem, repairs: &[u32], random: &mut Random) -> Vec<u32> {
    let mut masks = repairs.to_vec();
    for gate in (problem.len() as u32..).take(if problem.len() == 0 { 0 } else { 6 }) {
        let inputs: Vec<(u32, bool)> =
            (0..random.random_range(0..4)).map(|_| (random.random_range(0..gate), random.random())).collect();
        masks.iter_mut().for_each(|mask| {
            *mask |= u32::from(inputs.iter().all(|input| (*mask >> input.0 & 1 == 1) == input.1)) << gate
        });
        problem.wiring.gates.push(inputs);
    }
    masks
}

#[test]
fn every_engine_that_takes_gates_finds_the_cheapest_repair() {
    let (budget, random, mut solved) = (Budget::default(), &mut random(1), 0);
    for instance in corpus(150) {
        let joiner = Joiner { dictionary: &instance.database.dictionary, budget: &budget };
        let bench = Workbench { joiner, mode: Default::default(), conflict_arity: 2, formulas: Default::default() };
        let mut problem = Problem::new(&instance, &budget).unwrap().without_query();
        let truth = Truth::of(&problem, joiner);
        let repairs = wire(&mut problem, truth.repairs(Wanted::Falsifying), random);
        let elements = 0..(problem.len() + problem.wiring.gates.len()) as u32;
        let allowance = Allowance { effort: Effort::brief(2.0, problem.size()), rows_among_rivals: None };
        for (name, solver) in
            all_solvers().filter(|own| own.1.check_fit(Question::Optimise, shape_of(&problem, true)).is_ok())
        {
            let attempt = solver.prepare(&problem, allowance, &bench, Question::Optimise).unwrap();
            let Ok(Reply::Optimise(optimiser)) =
                attempt.run(Question::Optimise, Run::new(&budget), &mut Default::default())
            else {
                panic!()
            };
            for largest in [1, 3, 1_000, i64::MAX] {
                let costs = elements
                    .clone()
                    .map(|own| (own, Integer::Small(random.random_range(-largest..=largest))))
                    .collect();
                let [avoided, wanted] = [0.05, 0.15]
                    .map(|share| elements.clone().filter(|_| random.random_bool(share)).collect::<Vec<_>>());
                let wish = Wish { costs, avoided, wanted: random.random_bool(0.5).then_some(wanted) };
                let meets = |own: &u32| {
                    own & mask(&wish.avoided) == 0 && wish.wanted.as_ref().is_none_or(|wanted| own & mask(wanted) != 0)
                };
                let cost = |own: u32| {
                    wish.costs
                        .iter()
                        .filter(|cost| own >> cost.0 & 1 == 1)
                        .fold(Integer::ZERO, |sum, cost| &sum + &cost.1)
                };
                let found = optimiser.cheapest(&wish, &budget).unwrap();
                let found = found
                    .map(|found| mask(&found.into_iter().filter(|own| elements.contains(own)).collect::<Vec<_>>()));
                assert!(found.is_none_or(|found| repairs.contains(&found) && meets(&found)), "{name:?}");
                assert_eq!(found.map(cost), repairs.iter().copied().filter(meets).map(cost).min(), "{name:?}");
                solved += usize::from(found.is_some());
            }
        }
    }
    assert!(solved > 900);
}
