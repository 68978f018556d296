//! Cleaning under every strategy against enumerated repairs.

use proptest::prelude::any;

use super::clean::clean;
use super::explain::Cause;
use super::incidence::marked;
use super::oracle::{load, mask};
use super::tests::{deciding_strategies, name, pipelines};
use super::{Engine, Statistics};
use crate::base::Budget;
use crate::testing::databases::Case;
use crate::testing::subsets::Subsets;
use crate::testing::{random, seeded};

fn set_of(marks: &[bool]) -> u32 {
    mask(&marked(marks).collect::<Vec<_>>())
}

seeded! {
    cases = 500;

    fn every_strategy_cleans_at_least_cost_and_gives_true_reasons(seed in any::<u64>(), compares in any::<bool>()) {
        let (case, budget) = (Case::new(&mut random(seed), 0), Budget::default());
        let (instance, mut subsets): (_, Subsets) = (load(&case.text()), case.subsets.clone());
        subsets.weights.resize(subsets.facts, 1);
        let (best, all) = (subsets.repairs(), (1 << subsets.facts) - 1);
        let strategies: Vec<_> = deciding_strategies().into_iter().filter(|own| own.engine != Engine::Hypergraph).collect();
        for pipeline in pipelines(strategies.clone(), &instance, &budget) {
            let found = clean(&pipeline, compares, &mut Statistics::default()).unwrap();
            let kept = set_of(&found.is_kept);
            assert!(best.contains(&kept) && found.is_optimal && found.stop.is_none(), "{}", name(&pipeline));
            assert_eq!([found.cost, found.lower_bound], [subsets.weight(all & !kept); 2]);
            let union = best.iter().fold(0, |union, repair| union | repair);
            assert_eq!(found.is_possible.as_deref().map(set_of), compares.then_some(union), "{}", name(&pipeline));
            assert_eq!(mask(&found.reasons.iter().map(|own| own.fact.0).collect::<Vec<_>>()), all & !kept);
            for reason in &found.reasons {
                let own = reason.fact.0;
                assert!(match &reason.cause {
                    Cause::Violation(rivals) => {
                        let rivals = mask(&rivals.iter().map(|rival| rival.0).collect::<Vec<_>>());
                        rivals & !kept == 0 && subsets.violations.contains(&(rivals | 1 << own))
                    }
                    Cause::Orphan(target) => subsets.needs.iter().any(|&(fact, targets)| {
                        fact == own && targets & kept == 0 && target.map_or(targets == 0, |own| targets >> own.0 & 1 == 1)
                    }),
                });
            }
        }
    }
}
