//! Each reduction keeps what it declares, and does the work that it is there for.

use rand::Rng;
use rand::seq::SliceRandom;

use super::soundness::Keeps;
use super::*;
use crate::base::Budget;
use crate::cqa::Statistics;
use crate::cqa::conflicts::Conflicts;
use crate::cqa::join::{Joiner, Then};
use crate::cqa::matches::{Conjunction, Matches};
use crate::cqa::oracle::{Truth, corpus, load, sorted_masks};
use crate::cqa::problem::Problem;
use crate::cqa::question::{Question, Wanted};
use crate::database::Dictionary;
use crate::structure::Element;
use crate::tables::semiring::{Circuit, Solutions};
use crate::testing::{Random, random};

fn each_problem(check: impl Fn(&Problem, Joiner<'_>, &Truth)) {
    let budget = Budget::default();
    for instance in corpus(1_200) {
        let joiner = Joiner { dictionary: &instance.database.dictionary, budget: &budget };
        let whole = Problem::new(&instance, &budget).unwrap();
        check(&whole, joiner, &Truth::of(&whole, joiner));
    }
}

fn is_sound(soundness: Soundness, problem: &Problem) -> bool {
    soundness.assumes.iter().all(|assumption| assumption.holds_of(&problem.conflicts))
}

fn nodes_of(mask: u32) -> Vec<u32> {
    (0..32).filter(|node| mask >> node & 1 == 1).collect()
}

/// The repairs of the whole problem that these of the reduced one stand for.
fn expanded(repairs: &[u32], trail: &Trail, whole: &Problem) -> Vec<u32> {
    let mut circuit = Circuit::default();
    let singles = whole.nodes().map(|node| circuit.with(Circuit::EMPTY, Element::of_vertex(node))).collect();
    let meanings = trail.meanings(singles, &mut circuit);
    let mut all = None;
    for &repair in repairs {
        let gate =
            nodes_of(repair).iter().fold(Circuit::EMPTY, |gate, &node| circuit.product(gate, meanings[node as usize]));
        all = Some(all.map_or(gate, |all| circuit.union(all, gate)));
    }
    sorted_masks(Solutions::new(all.map(|root| (circuit, vec![root]))))
}

fn assert_keeps(reductions: &[&Reduction], whole: &Problem, joiner: Joiner<'_>, before: &Truth) {
    let reductions: Vec<&Reduction> = reductions.iter().copied().filter(|own| is_sound(own.soundness, whole)).collect();
    let Some(keeps) = reductions.iter().map(|own| own.soundness.keeps).min() else { return };
    let mut reduced = whole.clone();
    let trail = apply(reductions.iter().copied(), &mut reduced, joiner.budget, &mut Statistics::default()).unwrap();
    let after = Truth::of(&reduced, joiner);
    assert_eq!(after.count > 0, before.count > 0);
    for &repair in after.repairs(Wanted::Falsifying) {
        assert!(before.is_refuted_by(&trail.lift_refutation(nodes_of(repair))));
    }
    assert!(keeps < Keeps::Count || after.count == before.count);
    for wanted in [Wanted::Falsifying, Wanted::Satisfying].into_iter().filter(|_| keeps == Keeps::Repairs) {
        assert_eq!(expanded(after.repairs(wanted), &trail, whole), before.repairs(wanted));
    }
}

#[test]
fn each_reduction_keeps_what_it_declares_alone_and_in_the_chain() {
    each_problem(|whole, joiner, truth| {
        CHAIN.iter().for_each(|own| assert_keeps(&[own], whole, joiner, truth));
        for least in [Keeps::Existence, Keeps::Repairs] {
            let chain: Vec<&Reduction> = CHAIN.iter().filter(|own| own.soundness.keeps >= least).collect();
            assert_keeps(&chain, whole, joiner, truth);
        }
    });
}

#[test]
fn components_anonymous_values_and_shortcuts_agree_with_brute_force() {
    each_problem(|whole, joiner, truth| {
        let components = Components::new(whole);
        assert_eq!(
            components.ids().map(|own| Truth::of(&components.get(own), joiner).count).product::<u64>(),
            truth.count
        );
        let mut anonymous = whole.clone();
        anonymous.anonymise();
        assert_eq!(Truth::of(&anonymous, joiner).count, truth.count);
        assert!(!is_sound(SAFE_FACTS, whole) || !has_safe_solution(whole, joiner).unwrap() || truth.count == 0);
        let greedy = is_sound(GREEDY_REPAIR, whole).then(|| greedy_refutation(whole, joiner).unwrap());
        assert!(greedy.flatten().is_none_or(|nodes| truth.is_refuted_by(&nodes)));
    });
}

#[test]
fn a_reduction_serves_only_the_questions_and_instances_that_it_declares() {
    let questions = [
        Question::Decide { wants_nodes: true },
        Question::Count,
        Question::List { wanted: Wanted::Falsifying, enough: None },
    ];
    for (keeps, served) in
        [(Keeps::Existence, [true, false, false]), (Keeps::Count, [true, true, false]), (Keeps::Repairs, [true; 3])]
    {
        let soundness = Soundness { keeps, assumes: &[Assumption::MonotoneQuery, Assumption::SubsetSemantics] };
        assert_eq!(questions.map(|question| soundness.covers(question, Assumption::ALL)), served);
        assert_eq!(questions.map(|question| soundness.covers(question, &[Assumption::MonotoneQuery])), [false; 3]);
    }
}

fn with_problem<T>(text: &str, look: impl FnOnce(Problem, Joiner<'_>) -> T) -> T {
    let (instance, budget) = (load(text), Budget::default());
    look(
        Problem::new(&instance, &budget).unwrap(),
        Joiner { dictionary: &instance.database.dictionary, budget: &budget },
    )
}

/// The nodes, and the rows of all atoms, that the reduction leaves.
fn left_by(reduction: &Reduction, text: &str) -> (usize, usize) {
    with_problem(text, |mut problem, joiner| {
        let (before, mut statistics) = (problem.len(), Statistics::default());
        apply([reduction].into_iter(), &mut problem, joiner.budget, &mut statistics).unwrap();
        assert_eq!(statistics.counters.values().sum::<u64>(), (before - problem.len()) as u64);
        (problem.len(), problem.rules.iter().flat_map(|rule| &rule.atoms).map(|atom| atom.len()).sum())
    })
}

/// A reduction that does nothing is sound, so only these show that it works.
#[test]
fn each_reduction_shrinks_what_it_is_meant_for() {
    assert_eq!(left_by(&doomed::REDUCTION, "R(1). R(2). R(3). :- R(X), X < 3. q :- R(_)."), (1, 1));
    let path =
        "R(1, 2). R(5, 6). R(7, 8). S(2, 3). S(6, 7). S(9, 3). T(3, 4). T(0, 0). q :- R(_, X), S(X, Y), T(Y, _).";
    assert_eq!(left_by(&semijoin::REDUCTION, path), (8, 3));
    assert_eq!(left_by(&semijoin::REDUCTION, "R(1). S(2). q :- R(X), S(X)."), (2, 0));
    let blocks = "key R(1). R(a, 1). R(a, 2). R(b, 1). R(c, 3). R(c, 4). S(1). q :- R(_, 1), S(_).";
    assert_eq!(left_by(&relevance::REDUCTION, blocks), (2, 2));
    let cascade = "key R(1). key S(1). R(a, 1). R(a, x). S(b, 1). S(b, 2). q :- R(_, X), S(_, X), X != x.";
    assert_eq!(left_by(&relevance::REDUCTION, cascade), (0, 0));
    assert_eq!(left_by(&TWINS, "key R(1). R(a, 1). R(a, 2). R(a, 3). R(a, 4). q :- R(_, 1)."), (2, 1));
    assert_eq!(left_by(&TWINS, "R(1). R(2). S(0). T(0). :- R(_), S(_), T(_). q :- S(_)."), (3, 1));
    let classes =
        "fd R: 1 -> 2. R(a, 1, x). R(a, 1, y). R(a, 2, y). R(a, 2, z). R(a, 3, y). R(a, 3, z). q :- R(_, _, x).";
    assert_eq!(left_by(&TWINS, classes), (2, 1));
    assert_eq!(left_by(&TWINS, "key R(1). R(a, 1). R(a, 2). R(a, 3)."), (1, 0));
}

/// The other tests pass over a reduction whose assumptions fail, so they would hold if none ever did.
#[test]
fn an_assumption_fails_only_for_what_it_names() {
    use Assumption::{HereditaryConstraints, NoWeights, SubsetSemantics};
    let facts = "key R(1). key R(2). R(a, 1). R(a, 2). R(b, 2). S(1).";
    for (statement, failing) in [
        ("", vec![]),
        ("foreign key S(1) references R(2).", vec![HereditaryConstraints]),
        ("priority R(2).", vec![SubsetSemantics]),
        ("semantics cardinality.", vec![SubsetSemantics, NoWeights]),
    ] {
        let conflicts = with_problem(&format!("{facts} {statement}"), |problem, _| problem.conflicts);
        let found: Vec<Assumption> = Assumption::ALL.iter().copied().filter(|own| !own.holds_of(&conflicts)).collect();
        assert_eq!(found, failing, "{statement}");
    }
}

#[test]
fn a_rule_keeps_only_the_variables_and_atoms_that_matter() {
    let facts = "R(1, 2, 0). R(3, 4, 0). S(2, 5). S(4, 6). T(5).";
    // The variables of each atom once the idle ones are gone, and the rows of each once the ears are too.
    for (rule, variables, rows) in [
        ("q(X) :- R(X, Y, Z), S(Y, U), T(U).", vec![2, 2, 1], vec![1]),
        ("q(X, U) :- R(X, Y, Z), S(Y, U), T(V).", vec![2, 2, 0], vec![2, 2]),
        ("q :- R(X, Y, Z), Z < X, T(V), Y < V.", vec![1, 1], vec![2, 1]),
    ] {
        let mut own = with_problem(&format!("{facts} {rule}"), |mut problem, _| problem.rules.remove(0));
        own.drop_idle_variables();
        assert_eq!(own.atoms.iter().map(|atom| atom.variables.len()).collect::<Vec<_>>(), variables, "{rule}");
        own.absorb_ears();
        assert_eq!(own.atoms.iter().map(|atom| atom.len()).collect::<Vec<_>>(), rows, "{rule}");
    }
    with_problem(&format!("{facts} q :- R(X, _, _), T(X)."), |mut problem, joiner| {
        assert!(!problem.rules[0].simplify(joiner.budget).unwrap());
    });
}

#[test]
fn shortcuts_and_components_settle_what_they_are_meant_for() {
    let contested = "key R(1). R(a, 1). R(a, 2). R(b, 1). R(b, 2). R(c, 3). q :- R(_, 1).";
    with_problem(contested, |problem, joiner| {
        assert!(!has_safe_solution(&problem, joiner).unwrap());
        assert_eq!(greedy_refutation(&problem, joiner).unwrap(), Some(vec![1, 3, 4]));
        let components = Components::new(&problem);
        assert_eq!(components.ids().map(|own| components.has_rows(own)).collect::<Vec<_>>(), [true, true, false]);
    });
    assert!(with_problem("key R(1). R(a, 1). R(a, 2). R(b, 1). q :- R(_, 1).", |problem, joiner| has_safe_solution(
        &problem, joiner
    )
    .unwrap()));
    let joined = "key R(1). R(a, 1). R(a, 2). R(b, 3). R(b, 4). S(1). S(3). q :- R(_, X), S(X).";
    assert_eq!(with_problem(joined, |problem, _| Components::new(&problem).ids().len()), 2);
}

/// A few nodes in many groups, as few small tables have them, under a query that one of the nodes may satisfy.
fn overlapping_groups(random: &mut Random) -> Problem {
    let mut conflicts = Conflicts::new(random.random_range(3..7));
    let nodes = 0..conflicts.nodes as u32;
    for _ in 0..random.random_range(2..5) {
        let labelled = nodes.clone().map(|node| (random.random_range(0..5), node));
        conflicts.add_group(&mut labelled.filter(|member| member.0 < 3).collect::<Vec<_>>());
    }
    let atom = Matches { nodes: nodes.filter(|_| random.random_bool(0.2)).collect(), ..Matches::default() };
    let rule = (atom.len() > 0).then(|| Conjunction { atoms: vec![atom], comparisons: Vec::new(), head: Vec::new() });
    Problem { rules: rule.into_iter().collect(), ..Problem::of(conflicts) }
}

crate::testing::seeded! {
    cases = 5_000;

    fn reductions_keep_what_they_declare_where_groups_overlap(seed in proptest::prelude::any::<u64>()) {
        let whole = overlapping_groups(&mut random(seed));
        let joiner = Joiner { dictionary: &Dictionary::default(), budget: &Budget::default() };
        let truth = Truth::of(&whole, joiner);
        CHAIN.iter().for_each(|own| assert_keeps(&[own], &whole, joiner, &truth));
    }
}

crate::testing::seeded! {
    cases = 300;

    fn semijoins_leave_a_path_just_the_rows_of_its_solutions(seed in proptest::prelude::any::<u64>()) {
        let random = &mut random(seed);
        let mut atoms: Vec<usize> = (0..random.random_range(3..9)).collect();
        atoms.shuffle(random);
        let mut text = String::new();
        for &atom in &atoms {
            for _ in 0..random.random_range(3..12) {
                text += &format!("R{atom}({}, {}). ", random.random_range(0..5), random.random_range(0..5));
            }
        }
        let body: Vec<String> = atoms.iter().map(|atom| format!("R{atom}(X{atom}, X{})", atom + 1)).collect();
        with_problem(&format!("{text} q :- {}.", body.join(", ")), |mut problem, joiner| {
            let mut is_used = vec![false; problem.len()];
            let mark = |nodes: &[u32], _: &[_]| {
                nodes.iter().for_each(|&node| is_used[node as usize] = true);
                Ok(Then::Continue)
            };
            joiner.each_solution(&problem.rules[0], mark).unwrap();
            problem.simplify_rules(joiner.budget).unwrap();
            assert_eq!(problem.matched(), is_used);
        });
    }
}
