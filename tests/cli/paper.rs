//! The examples and theorems of Hankala, Hannula, Mahmood and Meier.

use courcelle::{Engine, Evaluator, Formula, Instance, Objective, Options, Repairs, Structure};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::harness::Folder;

pub const TWO_KEYS: &str = "key R(1). key R(2). R(a, b). R(c, b). R(c, d). R(e, d). R(e, f).";

#[test]
fn the_two_key_example_has_four_repairs() {
    let mut repairs: Vec<String> =
        Repairs::new(&Instance::parse(TWO_KEYS).unwrap()).list().unwrap().map(|repair| repair.join(" ")).collect();
    repairs.sort();
    assert_eq!(repairs, ["R(a, b) R(c, d) R(e, f)", "R(a, b) R(e, d)", "R(c, b) R(e, d)", "R(c, b) R(e, f)"]);
}

#[test]
fn the_worked_run_counts_two_repairs() {
    let folder = Folder::with(&[("i.cqa", "key R(1). key R(2). R(a, b). R(c, b). R(c, d).")]);
    for engine in ["hypergraph", "mso"] {
        assert_eq!(folder.json(&format!("cqa count i.cqa --engine {engine}"))["repairs"], "2");
    }
}

#[test]
fn neither_width_bounds_the_other() {
    for size in [3, 9] {
        let widths = |facts: fn(i64) -> String, query: &str| {
            let found = Folder::with(&[("i.cqa", &((1..=size).map(facts).collect::<String>() + query))])
                .json("cqa width i.cqa");
            ["hypergraph", "gaifman"].map(|graph| ["lower", "upper"].map(|bound| found[graph][bound].as_i64().unwrap()))
        };
        assert_eq!(widths(|n| format!("R({n}). S({n}). "), "q :- R(X), S(Y)."), [[size, size], [0, 0]]);
        assert_eq!(
            widths(|n| format!("R({n}, star). S(star, {n}). T(-{n}). "), "q :- R(X, Y), S(Y, Z), T(Z)."),
            [[0, 0], [size, size]]
        );
    }
}

/// A repair picks one variable of each clause, and falsifies the query if none is picked with both signs.
#[test]
fn certainty_decides_monotone_3_cnf() {
    let mut verdicts = [0, 0];
    for seed in 0..150 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let clauses: Vec<(bool, [u32; 3])> = (0..random.random_range(4..40))
            .map(|_| (random.random(), [(); 3].map(|()| random.random_range(0..5))))
            .collect();
        let is_satisfiable = (0..32u32).any(|truth| {
            clauses
                .iter()
                .all(|(sign, variables)| variables.iter().any(|variable| (truth >> variable & 1 == 1) == *sign))
        });
        let facts = clauses.iter().enumerate().flat_map(|(clause, (sign, variables))| {
            variables.map(|variable| format!("R{}({clause}, {variable}). ", if *sign { 1 } else { 2 }))
        });
        let text = format!(
            "relation R1(c, v). relation R2(c, v). key R1(c). key R2(c). q :- R1(X, Y), R2(Z, Y). {}",
            facts.collect::<String>()
        );
        let instance = Instance::parse(&text).unwrap();
        for engine in [Engine::Auto, Engine::Mso, Engine::Sat]
            .into_iter()
            .chain((clauses.len() < 14).then_some(Engine::Hypergraph))
        {
            assert_eq!(
                Repairs::new(&instance).options(Options::new().engine(engine)).is_certain().unwrap(),
                !is_satisfiable,
                "{text}"
            );
        }
        verdicts[usize::from(is_satisfiable)] += 1;
    }
    assert!(verdicts[0] > 20 && verdicts[1] > 20, "{verdicts:?}");
}

/// Under primary keys, a falsifying repair is an independent set of the hypergraph with one fact for each block.
#[test]
fn falsifying_repairs_are_large_independent_sets() {
    let independent = Formula::parse("free X; forall x, y, z in X. !Edge(x, y, z)").unwrap();
    let mut verdicts = [0, 0];
    for seed in 0..200 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let facts: Vec<[u32; 2]> =
            (0..random.random_range(2..11)).map(|_| [random.random_range(0..5), random.random_range(0..6)]).collect();
        let name = |[key, value]: [u32; 2]| format!("R({key}, {value})");
        let mut hypergraph = Structure::parse("relation Edge(a, b, c).").unwrap();
        for &a in &facts {
            hypergraph.add_element(&name(a));
            for (&b, &c) in facts.iter().flat_map(|b| facts.iter().map(move |c| (b, c))) {
                if (a[0] == b[0] && a != b && b == c) || (a[1] == b[0] && b[1] == c[0] && a[0] != c[1]) {
                    hypergraph.add_fact("Edge", [a, b, c].map(name).iter().map(String::as_str)).unwrap();
                }
            }
        }
        let blocks = (0..5).filter(|&key| facts.iter().any(|fact| fact[0] == key)).count() as i64;
        let largest = Evaluator::new(&hypergraph, &independent).maximize(&Objective::new()).unwrap().unwrap().value;
        let text: String = facts.iter().map(|&fact| name(fact) + ". ").collect();
        let is_certain =
            Repairs::new(&Instance::parse(&(text + "key R(1). q :- R(A, B), R(B, C), R(C, D), A != D.")).unwrap())
                .is_certain()
                .unwrap();
        assert_eq!(largest == blocks, !is_certain, "{facts:?}");
        verdicts[usize::from(is_certain)] += 1;
    }
    assert!(verdicts[0] > 20 && verdicts[1] > 10, "{verdicts:?}");
}
