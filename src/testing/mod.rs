//! What the tests share: seeded properties, random inputs and brute force.

/// Property tests that try the same cases in every run. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` try others.
macro_rules! seeded {
    (cases = $cases:expr; $(fn $name:ident($($argument:ident in $strategy:expr),*) $body:block)*) => {
        proptest::proptest! {
            #![proptest_config(proptest::test_runner::Config {
                cases: $cases,
                rng_seed: proptest::test_runner::RngSeed::Fixed(1990),
                failure_persistence: None,
                ..Default::default()
            })]
            $(#[test] fn $name($($argument in $strategy),*) $body)*
        }
    };
}

pub(crate) use seeded;
