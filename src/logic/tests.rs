//! Parsing, printing, and each rewrite on its own.

use proptest::prelude::any;

use super::{Formula, counters, miniscope};
use crate::base::Budget;
use crate::evaluator::{Mode, Task, values_of};
use crate::testing::formulas::{Specimen, World};
use crate::testing::{random, seeded};

fn miniscoped(formula: &Formula) -> Formula {
    let mut result = formula.clone();
    result.root = miniscope::apply(&formula.root, &mut result.variables);
    result
}

fn with_counters(formula: &Formula) -> Formula {
    let mut result = formula.clone();
    result.root = counters::apply(&formula.root, &mut result.variables);
    result
}

#[test]
fn inequalities_become_counters_only_where_nothing_tells_the_twins_apart() {
    for (spelled, counted) in [
        ("exists x, y. P(x) & P(y) & x != y", "exists>=2 x. P(x)"),
        ("exists x. P(x) & exists y. y != x & P(y) & exists z. z != x & z != y & P(z)", "exists>=3 x. P(x)"),
        ("forall x, y. P(x) & P(y) -> x = y", "exists<2 x. P(x)"),
        ("exists x. P(x) & forall y. P(y) -> y = x", "exists=1 x. P(x)"),
        ("forall v, e, f. E(v, e) & E(v, f) -> e = f", "forall v. exists<2 e. E(v, e)"),
        ("exists x, y. x != y & (exists z. E(x, z)) & exists w. E(y, w)", "exists>=2 x. exists z. E(x, z)"),
    ] {
        assert_eq!(with_counters(&Formula::parse(spelled).unwrap()).to_string(), counted);
    }
    for text in [
        "exists x, y. P(x) & Q(y) & x != y",
        "exists x, y. P(x) & P(y) & x != y & E(x, y)",
        "exists x, y, z. P(x) & P(y) & x != y & y != z & E(z, z)",
        "exists x. P(x) & forall y. Q(y) -> y = x",
        "exists x, y. P(x) & P(y) & x != y & forall z. P(z) -> z = x",
    ] {
        assert_eq!(with_counters(&Formula::parse(text).unwrap()).to_string(), printed(text));
    }
}

seeded! {
    cases = 1500;

    fn printing_and_parsing_round_trip(seed in any::<u64>()) {
        let formula = Formula::parse(&Specimen::new(&mut random(seed)).text()).unwrap();
        for printed in [formula.to_string(), formula.rewritten().to_string()] {
            let again = Formula::parse(&printed).unwrap().to_string();
            assert_eq!(Formula::parse(&again).unwrap().to_string(), again);
        }
        assert_eq!(Formula::parse(&formula.to_string()).unwrap().to_string(), formula.to_string());
    }

    fn each_rewrite_prints_a_formula_with_the_same_solutions(seed in any::<u64>()) {
        check_rewrites(seed, 4);
    }
}

seeded! {
    cases = 12_000;

    fn moving_quantifiers_respects_the_empty_domain(seed in any::<u64>()) {
        check_rewrites(seed, 0);
    }
}

fn check_rewrites(seed: u64, largest_world: usize) {
    let random = &mut random(seed);
    let (world, specimen, budget) = (World::new(random, largest_world), Specimen::new(random), Budget::default());
    let (structure, formula) = (world.structure(), Formula::parse(&specimen.text()).unwrap());
    for rewritten in [formula.with_witness_rule(), miniscoped(&formula), formula.rewritten()] {
        let reread = Formula::parse(&rewritten.to_string()).unwrap();
        let mut task = Task::new(&structure, &reread, None, Mode { is_literal: true, is_general: true }, &budget);
        let masks = |picks| {
            values_of(&reread, &picks)
                .iter()
                .map(|value| value.2.iter().map(|element| 1 << element.index()).sum())
                .collect()
        };
        let mut solutions: Vec<Vec<u32>> = task.solutions().unwrap().map(masks).collect();
        solutions.sort();
        assert_eq!(solutions, specimen.solutions(&world), "{formula}\n{rewritten}");
    }
}

#[test]
fn a_case_without_the_variable_still_needs_an_element() {
    let structure = crate::Structure::parse("relation P(x). Flag(). Other().").unwrap();
    for (text, holds) in [("exists x. (P(x) | Flag()) & Other()", false), ("forall x. P(x) & !Flag() | !Other()", true)]
    {
        let formula = Formula::parse(text).unwrap().rewritten();
        assert_eq!(
            Task::new(&structure, &formula, None, Mode::default(), &Budget::default()).check(false).unwrap().0,
            holds,
            "{text}"
        );
    }
}

#[test]
fn the_random_formulas_exercise_the_witness_rule() {
    let formulas = (0..500).map(|seed| Formula::parse(&Specimen::new(&mut random(seed)).text()).unwrap());
    assert!(formulas.filter(|formula| formula.with_witness_rule().root != formula.root).count() > 25);
}

fn printed(text: &str) -> String {
    Formula::parse(text).unwrap().to_string()
}

#[test]
fn connectives_bind_in_the_documented_order() {
    for (bare, bracketed) in [
        ("!A() & B() | C() -> D() -> E() <-> F()", "((((!A()) & B()) | C()) -> (D() -> E())) <-> F()"),
        ("A() & exists x. P(x) | B()", "A() & (exists x. (P(x) | B()))"),
        ("not exists x. P(x) and A() or B()", "!(exists x. ((P(x) & A()) | B()))"),
        ("∀x. ∃Y. x ∈ Y ∧ ¬P(x) ∨ x ∉ Y → ⊥", "forall x. exists Y. (Y(x) & !P(x) | !Y(x)) -> false"),
        ("exists X, x, y in X. E(x, y)", "exists X. exists x. exists y. X(x) & X(y) & E(x, y)"),
        ("def near(x) := exists y. E(x, y); forall y. near(y)", "forall y. exists y2. E(y, y2)"),
    ] {
        assert_eq!(printed(bare), printed(bracketed));
    }
}

#[test]
fn the_deepest_formulas_need_no_large_stack_of_their_caller() {
    let nested = |levels: usize| format!("{}true{}", "(".repeat(levels), ")".repeat(levels));
    let accepted = move || (0..300).filter(|&levels| Formula::parse(&nested(levels)).is_ok()).count();
    assert_eq!(std::thread::Builder::new().stack_size(320 << 10).spawn(accepted).unwrap().join().unwrap(), 256);
}

#[test]
fn nesting_and_expansion_are_bounded() {
    let doubling: String =
        (1..40).map(|level| format!("def d{level}(x) := exists y. d{0}(x) & d{0}(y);\n", level - 1)).collect();
    for (text, cause) in [
        ("(".repeat(100_000), "nests more than 256"),
        ("!".repeat(100_000), "nests more than 256"),
        (format!("{}true", "A() <-> ".repeat(5_000)), "nests more than 256"),
        (format!("def d0(x) := P(x);\n{doubling} true"), "more than 200,000 parts"),
    ] {
        assert!(Formula::parse(&text).unwrap_err().to_string().contains(cause), "{cause}");
    }
    assert_eq!(printed(&format!("{}true{}", "(".repeat(250), ")".repeat(250))), "true");
}
