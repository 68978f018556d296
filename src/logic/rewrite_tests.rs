//! Where each rewrite applies, on the shapes that random formulas seldom have, and on their near misses.

use super::{Formula, MAX_NODES};
use crate::base::Budget;
use crate::evaluator::{Mode, Task};
use crate::testing::formulas::World;
use crate::testing::random;

fn solutions(formula: &Formula, world: &World) -> Vec<Vec<(u32, u32)>> {
    let (structure, budget) = (world.structure(), Budget::default());
    let mut task = Task::new(&structure, formula, None, Mode { is_literal: true, is_general: true }, &budget);
    let numbers = |picks: crate::tables::semiring::Picks| picks.iter().map(|pick| (pick.0.0, pick.1)).collect();
    let mut all: Vec<Vec<(u32, u32)>> = task.solutions().unwrap().map(numbers).collect();
    all.sort();
    all
}

fn assert_equivalent(formula: &Formula, rewritten: &Formula) {
    for seed in 0..4 {
        let world = World::of_size(&mut random(seed), 2 + seed as usize / 2);
        assert_eq!(solutions(rewritten, &world), solutions(formula, &world), "{formula}\n{rewritten}");
    }
}

/// How `Y` stands to `X`, and whether that makes it a strict superset, or a strict subset.
const INCLUSIONS: [(&str, Option<bool>); 15] = [
    ("X subset Y & X != Y", Some(true)),
    ("Y != X & X subset Y", Some(true)),
    ("(forall z. X(z) -> Y(z)) & (exists z. Y(z) & !X(z))", Some(true)),
    ("X subset Y & !(Y subset X)", Some(true)),
    ("Y subset X & X != Y", Some(false)),
    ("Y subset X & Y != X", Some(false)),
    ("X subset Y", None),
    ("X subset Y & X = Y", None),
    ("X subset Y & W != Y", None),
    ("X subset Y & X != Z", None),
    ("X subset Z & X != Z & X subset Y", None),
    ("X subset Y & !(Y subset Z)", None),
    ("(forall z. X(z) -> Y(z) | Red(z)) & X != Y", None),
    ("(forall z. X(z) | Y(z)) & X != Y", None),
    ("(exists w. forall z. X(z) -> Y(w)) & X != Y", None),
];

/// What is asked of `Y`, and whether that passes to its subsets, or to its supersets.
const PROPERTIES: [(&str, Option<bool>); 11] = [
    ("forall x, y. E(x, y) -> !Y(x) | !Y(y)", Some(true)),
    ("forall x. Y(x) -> Z(x) | !X(x) & Red(x)", Some(true)),
    ("forall x. Red(x) | exists y. E(x, y) & !Y(y)", Some(true)),
    ("Y subset Z", Some(true)),
    ("!(Z subset Y)", Some(true)),
    ("forall x. Y(x) | exists y. E(x, y) & Y(y)", Some(false)),
    ("forall x. Y(x) | !Z(x) | X(x) & Red(x)", Some(false)),
    ("Z subset Y", Some(false)),
    ("forall x, y. E(x, y) & Y(x) -> Y(y)", None),
    ("forall x. Y(x) <-> Z(x)", None),
    ("Y != Z", None),
];

#[test]
fn one_element_stands_for_a_set_exactly_where_the_property_is_monotone_its_way() {
    let mut applied = 0;
    for (turn, (inclusion, grows)) in INCLUSIONS.into_iter().enumerate() {
        for (other, (property, is_hereditary)) in PROPERTIES.into_iter().enumerate() {
            // What is known of `X` spares the instances that do not name the changed element.
            let of_base = property.replace('Y', "X");
            let context =
                ["".to_string(), format!("({of_base}) &"), format!("({of_base}) |"), format!("!({of_base}) |")];
            let text = format!("free X, Z, W; {} !exists Y. {inclusion} & ({property})", context[(turn + other) % 4]);
            let formula = Formula::parse(&text).unwrap();
            let rewritten = formula.with_witness_rule();
            let applies = !rewritten.root.has_set_quantifier(&rewritten.variables);
            assert_eq!(applies, grows.is_some() && grows == is_hereditary, "{text}");
            if applies {
                assert_equivalent(&formula, &rewritten);
                applied += 1;
            }
        }
    }
    assert_eq!(applied, 26);
}

#[test]
fn each_rewrite_reaches_the_form_that_it_is_meant_for() {
    for (text, expected) in [
        ("exists x, y. Red(x) & E(y, y)", "(exists x. Red(x)) & (exists y. E(y, y))"),
        ("forall x, y. Red(x) | E(y, y)", "(forall x. Red(x)) | (forall y. E(y, y))"),
        ("exists x, y. x = y & E(x, y)", "exists y. E(y, y)"),
        ("exists x. Red(x) | E(x, x)", "(exists x. Red(x)) | (exists x. E(x, x))"),
        ("exists x. Flag()", "(exists x. true) & Flag()"),
        ("exists x. Red(x) & exists y. Flag()", "(exists x. Red(x)) & Flag()"),
        ("exists X. Flag() & exists x. X(x)", "Flag() & (exists X, x. X(x))"),
        ("exists X. (forall x. X(x)) | Flag()", "(exists X. forall x. X(x)) | Flag()"),
        (
            "exists x. Red(x) & exists y. E(x, y) & exists z. E(y, z)",
            "exists y. (exists x. Red(x) & E(x, y)) & (exists z. E(y, z))",
        ),
        // A path is bound from its middle, unless one end is tied to the outside, by a relation above all.
        (
            "exists a, b, c, d, e. E(a, b) & E(b, c) & E(c, d) & E(d, e)",
            "exists c. (exists b. (exists a. E(a, b)) & E(b, c)) & (exists d. E(c, d) & (exists e. E(d, e)))",
        ),
        (
            "free v; exists a, b, c. E(a, b) & E(b, c) & !E(c, v)",
            "free v; exists c. (exists b. (exists a. E(a, b)) & E(b, c)) & !E(c, v)",
        ),
        (
            "free v; exists a, b, c. !F(a, v) & E(a, b) & E(b, c) & E(c, v)",
            "free v; exists c. (exists b. (exists a. !F(a, v) & E(a, b)) & E(b, c)) & E(c, v)",
        ),
        (
            "free X; (forall x. X(x) -> Red(x)) & exists Y. X subset Y & X != Y & forall x. Y(x) -> Red(x)",
            "free X; (forall x. X(x) -> Red(x)) & (exists y. !X(y) & Red(y))",
        ),
        (
            "free X; (exists x. X(x) & !Red(x)) | exists Y. X subset Y & X != Y & forall x. Y(x) -> Red(x)",
            "free X; (exists x. X(x) & !Red(x)) | (exists y. !X(y) & Red(y))",
        ),
        ("free X, Z; exists Y. X subset Y & X != Y & Z subset X", "free X, Z; (exists y. !X(y)) & Z subset X"),
        ("exists x, y. x != y & exists z. E(x, z) & E(y, z)", "exists z. exists>=2 x. E(x, z)"),
        (
            "exists w. Red(w) & exists x. E(w, x) & exists y. E(w, y) & x != y",
            "exists w. Red(w) & (exists>=2 x. E(w, x))",
        ),
    ] {
        let formula = Formula::parse(text).unwrap();
        assert_eq!(formula.rewritten().to_string().replace('\n', " "), expected);
        assert_equivalent(&formula, &formula.rewritten());
    }
}

#[test]
fn a_formula_may_have_as_many_parts_as_the_limit_says() {
    let of_parts = |count: usize| Formula::parse(&vec!["true"; count].join("&"));
    assert!(of_parts(MAX_NODES).is_ok() && of_parts(MAX_NODES + 1).is_err());
}
