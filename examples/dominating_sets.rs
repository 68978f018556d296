//! Builds a cycle in code, then counts, optimises and samples its dominating sets.

use courcelle::{Error, Evaluator, Formula, Objective, Structure};

fn main() -> Result<(), Error> {
    let mut cycle = Structure::new();
    for vertex in 0..90 {
        cycle.add_edge(&vertex.to_string(), &((vertex + 1) % 90).to_string())?;
    }
    let formula = Formula::parse("free X; forall x. X(x) | exists y in X. E(x, y)")?;
    let evaluator = Evaluator::new(&cycle, &formula);

    println!("dominating sets: {}", evaluator.count()?);
    if let Some(best) = evaluator.minimize(&Objective::new())? {
        println!("the smallest has {} vertices", best.value);
    }
    for sample in evaluator.samples(1)?.take(2) {
        println!("a random one has {} vertices", sample.get("X").map_or(0, <[String]>::len));
    }
    Ok(())
}
