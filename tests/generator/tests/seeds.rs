use std::path::Path;

use cordon_generator::{Chain, Plan, check};

#[test]
fn a_few_chains_behave_the_same_when_hardened() {
    let plan = Plan {
        seeds: 0..20,
        ..Plan::default()
    };
    let package = Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated");
    let failures = check(&plan, &package).failures;
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_seed_decides_the_chain() {
    let source = |seed| Chain::new(seed, 4).source;
    assert_eq!(source(1), source(1));
    assert_ne!(source(1), source(2));
}
