//! Every engine, encoding and reduction against enumerated repairs.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use proptest::prelude::any;

use super::answers::{answers, shares};
use super::decide::decide;
use super::engine::hypergraph::{Hypergraph, MAX_EDGES};
use super::engine::tabulation::Summable;
use super::oracle::{load, mask, sorted_masks};
use super::presentation::Tuple;
use super::problem::Problem;
use super::reduce::Assumption;
use super::repairs::repairs as list_repairs;
use super::verify::verify;
use super::{Encoding, Engine, Pipeline, Statistics, Strategy, Wanted, views};
use crate::base::{Budget, ErrorKind};
use crate::database::{FactId, Instance};
use crate::evaluator::{Mode, Task};
use crate::logic::Formula;
use crate::structure::Structure;
use crate::tables::semiring::Counting;
use crate::tables::{Run, graft_limit};
use crate::testing::databases::{AnswerSet, Case};
use crate::testing::{random, random_decomposition, seeded};

fn strategies() -> Vec<Strategy> {
    let with = |engine, encoding| Strategy { engine, encoding, ..Strategy::default() };
    vec![
        with(Engine::Auto, Encoding::Auto),
        with(Engine::Hypergraph, Encoding::Auto),
        with(Engine::Mso, Encoding::Paper),
        with(Engine::Mso, Encoding::Compact),
        Strategy { mode: Mode { is_literal: true, is_general: false }, ..Strategy::default() },
    ]
}

/// With those that cannot count: SAT, and `auto` with so small a budget that it falls back on SAT.
pub(super) fn deciding_strategies() -> Vec<Strategy> {
    [
        strategies(),
        vec![
            Strategy { engine: Engine::Sat, ..Strategy::default() },
            Strategy { most_rows: Some(1), ..Strategy::default() },
        ],
    ]
    .concat()
}

/// One for each strategy, and the usual one with each assumption of the reductions withheld.
pub(super) fn pipelines<'a>(
    strategies: Vec<Strategy>,
    instance: &'a Instance,
    budget: &'a Budget,
) -> Vec<Pipeline<'a>> {
    let new = |strategy| Pipeline::new(instance, strategy, budget).unwrap();
    let without = |withheld: &Assumption| {
        let others = Assumption::ALL.iter().copied().filter(|other| other != withheld);
        Pipeline { assumptions: Some(others.collect()), ..new(Strategy::default()) }
    };
    let is_plain = Problem::new(instance, budget).unwrap().conflicts.is_plain();
    let fitting = strategies.into_iter().filter(|strategy| is_plain || strategy.engine != Engine::Hypergraph);
    fitting.map(new).chain(Assumption::ALL.iter().map(without)).collect()
}

pub(super) fn name(pipeline: &Pipeline<'_>) -> String {
    format!("{:?} assuming {:?}", pipeline.strategy, pipeline.assumptions)
}

fn load_in_sql(case: &Case) -> Instance {
    Instance::builder().text(&case.text()).query(&case.sql()).build_within(&Budget::default()).unwrap()
}

fn texts(instance: &Instance, tuple: &Tuple) -> Vec<String> {
    tuple.iter().map(|value| instance.database.dictionary.text(value).to_string()).collect()
}

fn falsifying(repairs: &[(Vec<u32>, AnswerSet)]) -> Vec<Vec<u32>> {
    repairs.iter().filter(|repair| repair.1.is_empty()).map(|repair| repair.0.clone()).collect()
}

seeded! {
    cases = 700;

    fn every_strategy_decides_with_a_falsifying_repair(seed in any::<u64>()) {
        let (case, budget) = (Case::new(&mut random(seed), 0), Budget::default());
        let (instance, falsifying) = (load(&case.text()), falsifying(&case.repairs()));
        for pipeline in pipelines(deciding_strategies(), &instance, &budget) {
            let (is_certain, witness) = decide(&pipeline, true, &mut Statistics::default()).unwrap();
            assert_eq!(is_certain, falsifying.is_empty(), "{}", name(&pipeline));
            let facts = |repair: &Vec<u32>| FactId::all(instance.fact_count()).zip(0..).filter(|fact| repair.contains(&fact.1)).map(|fact| fact.0).collect::<Vec<_>>();
            assert!(is_certain || falsifying.iter().any(|repair| Some(facts(repair)) == witness), "{}", name(&pipeline));
        }
    }

    fn every_strategy_finds_the_certain_and_possible_answers(seed in any::<u64>(), head in 1..3usize) {
        let (case, budget) = (Case::new(&mut random(seed), head), Budget::default());
        let in_sql = cfg!(feature = "sql").then(|| (load_in_sql(&case), case.repairs_in_sql()));
        for (instance, repairs) in [(load(&case.text()), case.repairs())].into_iter().chain(in_sql) {
            let is_certain = |answer: &Vec<String>| repairs.iter().all(|repair| repair.1.contains(answer));
            let expected: BTreeMap<Vec<String>, bool> = repairs.iter().flat_map(|repair| &repair.1).map(|answer| (answer.clone(), is_certain(answer))).collect();
            for pipeline in pipelines(deciding_strategies(), &instance, &budget) {
                let answers = answers(&pipeline, true, &mut Statistics::default()).unwrap().rows;
                let found: Vec<(Vec<String>, bool)> = answers.iter().map(|(tuple, is_certain)| (texts(&instance, tuple), *is_certain)).collect();
                assert_eq!(found, expected.clone().into_iter().collect::<Vec<_>>(), "{}", name(&pipeline));
            }
        }
    }

    fn every_strategy_counts_the_repairs_of_each_answer(seed in any::<u64>(), head in 0..2usize, is_sql in any::<bool>()) {
        let (case, budget) = (Case::new(&mut random(seed), head), Budget::default());
        let (instance, repairs) = if is_sql && head > 0 && cfg!(feature = "sql") { (load_in_sql(&case), case.repairs_in_sql()) } else { (load(&case.text()), case.repairs()) };
        let mut expected: BTreeMap<Vec<String>, BigUint> = (head == 0).then(Default::default).into_iter().collect();
        repairs.iter().flat_map(|repair| &repair.1).for_each(|answer| *expected.entry(answer.clone()).or_default() += 1u8);
        for pipeline in pipelines(strategies(), &instance, &budget) {
            let (total, shares) = shares(&pipeline, &mut Statistics::default()).unwrap();
            assert_eq!(total, repairs.len().into(), "{}", name(&pipeline));
            assert_eq!(shares.rows.iter().map(|(tuple, share)| (texts(&instance, tuple), share.among(&total))).collect::<BTreeMap<_, _>>(), expected, "{}", name(&pipeline));
        }
    }

    fn every_strategy_lists_each_wanted_repair_once(seed in any::<u64>()) {
        let (case, budget) = (Case::new(&mut random(seed), 0), Budget::default());
        let (instance, repairs) = (load(&case.text()), case.repairs());
        let pipelines = pipelines(deciding_strategies(), &instance, &budget);
        for (pipeline, only) in pipelines.iter().flat_map(|own| [None, Some(Wanted::Falsifying), Some(Wanted::Satisfying)].map(|only| (own, only))) {
            let solutions = list_repairs(pipeline, only, Some(10_000), &mut Statistics::default());
            if only == Some(Wanted::Satisfying) && pipeline.strategy.most_rows.is_some() {
                continue;
            } else if only == Some(Wanted::Satisfying) && matches!(pipeline.strategy.engine, Engine::Hypergraph | Engine::Sat) {
                assert_eq!(solutions.err().map(|error| error.kind()), Some(ErrorKind::Input));
                continue;
            }
            let wanted = repairs.iter().filter(|repair| only.is_none_or(|only| repair.1.is_empty() == (only == Wanted::Falsifying)));
            let mut expected: Vec<u32> = wanted.map(|repair| mask(&repair.0)).collect();
            expected.sort_unstable();
            assert_eq!(sorted_masks(solutions.unwrap()), expected, "{}, {only:?}", name(pipeline));
        }
    }

    fn the_independent_check_accepts_exactly_the_full_sets_that_falsify(seed in any::<u64>()) {
        let (case, budget) = (Case::new(&mut random(seed), 0), Budget::default());
        let (instance, repairs) = (load(&case.text()), case.repairs());
        let facts = 0..instance.fact_count();
        // Each repair, and each set that differs from one by a fact.
        for set in repairs.iter().take(6).flat_map(|repair| facts.clone().map(|fact| 1 << fact).chain([0]).map(|flip| mask(&repair.0) ^ flip)) {
            let expected = match case.satisfies_query(set) {
                _ if !case.subsets.is_consistent(set) => Some("violates a constraint"),
                _ if !case.subsets.is_full(set) => Some("is not maximal"),
                satisfies => satisfies.then_some("satisfies the query"),
            };
            let fault = verify(&instance, &facts.clone().map(|fact| set >> fact & 1 == 1).collect::<Vec<_>>(), &budget).err();
            assert_eq!(fault.map(|error| error.message().to_string()), expected.map(|reason| format!("the repair that was found {reason}")), "{set:b}");
        }
    }

    fn unreduced_encodings_and_algorithm_1_hold_over_any_decomposition(seed in any::<u64>()) {
        let random = &mut random(seed);
        let (case, budget) = (Case::new(random, 0), Budget::default());
        let (instance, expected) = (load(&case.text()), falsifying(&case.repairs()).len());
        for (encoding, is_literal) in [(Encoding::Paper, true), (Encoding::Paper, false), (Encoding::Compact, false)] {
            let (structure, sentence) = views::encode(&Pipeline::new(&instance, Strategy { encoding, ..Strategy::default() }, &budget).unwrap()).unwrap();
            let (structure, formula) = (Structure::parse(&structure.to_string()).unwrap(), Formula::parse(&sentence).unwrap());
            let tree = Some(random_decomposition(&structure.gaifman_graph(&budget).unwrap(), random)).filter(|tree| tree.width() < 9);
            let mut task = Task::new(&structure, &formula, tree, Mode { is_literal, is_general: false }, &budget);
            assert_eq!(task.check(false).unwrap().0, expected == 0, "{encoding:?}");
        }
        let pipeline = Pipeline::new(&instance, Strategy::default(), &budget).unwrap();
        let problem = Problem::new(&instance, &budget).unwrap();
        if !problem.conflicts.is_plain() {
            return Ok(());
        }
        let hypergraph = Hypergraph::new(&problem, false, MAX_EDGES, pipeline.joiner).unwrap();
        let plan = hypergraph.plan(&random_decomposition(&hypergraph.primal_graph(&budget).unwrap(), random), graft_limit(seed % 2 == 0), &budget).unwrap();
        let outcome = plan.sum(Counting::default(), Run::new(&budget), &mut Default::default()).unwrap();
        assert_eq!(outcome.map_or(BigUint::ZERO, |(_, column)| column.value(0)), expected.into());
    }
}

#[test]
fn the_random_instances_are_not_trivial() {
    let is_contested = |seed| {
        let repairs = Case::new(&mut random(seed), 0).repairs();
        (1..repairs.len()).contains(&falsifying(&repairs).len())
    };
    assert!((0..400).filter(|&seed| is_contested(seed)).count() > 200);
}

/// Only the repair with `R(k, 1, y)` and `R(m, 1, x)` lacks the answer `k`.
#[test]
fn a_class_with_a_row_still_offers_its_other_facts_as_rivals() {
    let facts = "R(k, 1, x). R(k, 1, y). R(k, 2, z). R(m, 1, x).";
    let instance = load(&format!("fd R: 1 -> 2. key R(3). {facts} q(K) :- R(K, _, X), X != y."));
    for pipeline in pipelines(deciding_strategies(), &instance, &Budget::default()) {
        assert!(answers(&pipeline, false, &mut Statistics::default()).unwrap().rows.is_empty(), "{}", name(&pipeline));
    }
}

#[test]
fn large_blocks_are_counted_past_any_word_without_their_pairs() {
    let facts: String = (0..12 * 900).map(|row| format!("R({}, {}). ", row / 900, row % 900)).collect();
    let (instance, budget) = (load(&format!("key R(1). {facts} q(Y) :- R(_, Y), Y < 2.")), Budget::default());
    for strategy in [Strategy::default(), Strategy { encoding: Encoding::Compact, ..Strategy::default() }] {
        let (total, shares) =
            shares(&Pipeline::new(&instance, strategy, &budget).unwrap(), &mut Statistics::default()).unwrap();
        let power = |base: u32| BigUint::from(base).pow(12);
        assert_eq!(
            (&total, shares.rows.len(), shares.rows[1].1.among(&total)),
            (&power(900), 2, power(900) - power(899))
        );
    }
}
