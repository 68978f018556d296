//! Asks a SQL query of a table that violates its key.

use std::time::Duration;

use courcelle::{Error, Instance, Options, Repairs};

fn main() -> Result<(), Error> {
    let instance = Instance::builder()
        .text("relation sensor(id, room). sensor(1, lab). sensor(2, lab). sensor(2, hall). sensor(3, roof).")
        .constraint("key sensor(id)")
        .query("SELECT room FROM sensor")
        .build()?;
    let repairs = Repairs::new(&instance).options(Options::new().timeout(Duration::from_secs(60)));

    println!("certain: {}", repairs.certain_answers()?.concat().join(", "));
    let counts = repairs.count()?;
    for (answer, count) in &counts.answers {
        println!("{} is in {count} of {} repairs", answer[0], counts.repairs);
    }
    Ok(())
}
