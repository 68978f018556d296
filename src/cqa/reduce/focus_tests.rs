//! The problem of one answer has the verdict and the share that the whole has, and little else.

use proptest::prelude::any;
use rand::Rng;

use super::{Focus, Reach};
use crate::base::Budget;
use crate::cqa::join::Joiner;
use crate::cqa::matches::{Conjunction, Matches};
use crate::cqa::oracle::{Truth, load, random_conflicts};
use crate::cqa::problem::Problem;
use crate::database::{Dictionary, Term, Value};
use crate::testing::{Random, pick, random, seeded};

/// `q(X) :- A(X, Y), B(Y)`, or its first atom alone, on a few of the nodes.
fn random_rule(random: &mut Random, nodes: u32) -> Conjunction {
    let shapes = &[vec![0, 1], vec![1]][..random.random_range(1..=2)];
    let atom = |variables: &Vec<u32>| {
        let nodes: Vec<u32> = (0..nodes).filter(|_| random.random_bool(0.35)).collect();
        let values = (0..nodes.len() * variables.len()).map(|_| Value::anonymous(random.random_range(0..2))).collect();
        Matches { variables: variables.clone(), nodes, values }
    };
    Conjunction { atoms: shapes.iter().map(atom).collect(), comparisons: Vec::new(), head: vec![Term::Variable(0)] }
}

seeded! {
    cases = 3000;

    fn the_problem_of_an_answer_keeps_its_verdict_and_its_share(seed in any::<u64>()) {
        let (random, dictionary) = (&mut random(seed), &Dictionary::default());
        let (mut whole, joiner) = (Problem::of(random_conflicts(random)), Joiner { dictionary, budget: &Budget::default() });
        match seed % 3 {
            0 => (whole.conflicts.merits, whole.conflicts.references) = Default::default(),
            1 => whole.conflicts.merits.weights.clear(),
            _ => {}
        }
        if whole.conflicts.is_plain() {
            whole.multiplicities = whole.nodes().map(|_| pick(random, &[1, 1, 1, 2, 3])).collect();
        }
        whole.rules.push(random_rule(random, whole.len() as u32));
        let (focus, answer) = (Focus::new(&whole, dictionary), [Value::anonymous(0)]);
        let bound = Problem { rules: whole.rules[0].clone().bound(&answer, dictionary).into_iter().collect(), ..whole.without_query() };
        let counts = |problem: &Problem| [problem, &problem.without_query()].map(|own| Truth::of(own, joiner).count);
        let ([falsifying, all], [own_falsifying, own_all]) = (counts(&bound), counts(&focus.problem_of(&answer, Reach::Components)));
        assert_eq!(own_falsifying * all, falsifying * own_all, "{whole:?}");
        let for_deciding = focus.problem_of(&answer, Reach::for_deciding(&whole.conflicts));
        assert_eq!(counts(&for_deciding)[0] > 0, falsifying > 0, "{whole:?}");
    }
}

/// The nodes of the problem of the answer `7`, for deciding and for counting.
fn nodes_for_seven(text: &str) -> [usize; 2] {
    let instance = load(text);
    let whole = Problem::new(&instance, &Budget::default()).unwrap();
    let (focus, answer) = (Focus::new(&whole, &instance.database.dictionary), [Value::small_number(7).unwrap()]);
    [Reach::for_deciding(&whole.conflicts), Reach::Components].map(|reach| focus.problem_of(&answer, reach).len())
}

#[test]
fn the_problem_of_an_answer_leaves_out_what_cannot_matter() {
    for (text, nodes) in [
        // Rivals without a row have one stand-in, also where their weights are equal.
        ("key R(1). R(a, 7). R(a, 1). R(a, 2). R(a, 3). R(b, 1). q(X) :- R(_, X).", [2, 2]),
        ("semantics cardinality. key R(1). R(a, 7). R(a, 1). R(a, 2). R(a, 3). q(X) :- R(_, X).", [2, 2]),
        // One member stands for a class.
        ("fd R: 1 -> 2. R(a, 7, x). R(a, 1, x). R(a, 1, y). R(a, 1, z). q(X) :- R(_, X, _).", [2, 2]),
        // The rivals of rivals matter only to the count.
        ("key R(1). key R(2). R(a, 7). R(a, 1). R(b, 1). R(b, 2). q(X) :- R(_, X).", [2, 4]),
        // So does what refers to a row.
        ("key R(1). foreign key S(1) references R(1). R(a, 7). R(a, 1). S(a, 1). S(a, 2). q(X) :- R(_, X).", [2, 4]),
        // Each atom is reached through one that it joins.
        ("R(7, a). R(8, b). S(a, c). S(b, d). T(c). T(d). q(X) :- T(Z), R(X, Y), S(Y, Z).", [3, 3]),
    ] {
        assert_eq!(nodes_for_seven(text), nodes, "{text}");
    }
}
