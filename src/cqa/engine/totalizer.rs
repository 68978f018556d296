//! A counter of literals, as clauses.

use batsat::Lit;

use super::clauses::Clauses;

/// Counts its inputs in unary, as far as it has been asked to.
pub(super) struct Totalizer {
    /// Output `i` holds if more than `i` inputs do.
    outputs: Vec<Lit>,
    inputs: usize,
    halves: Option<Box<[Totalizer; 2]>>,
}

impl Totalizer {
    pub fn new(inputs: &[Lit]) -> Self {
        let (left, right) = inputs.split_at(inputs.len() / 2);
        match inputs {
            [only] => Self { outputs: vec![*only], inputs: 1, halves: None },
            _ => {
                Self { outputs: Vec::new(), inputs: inputs.len(), halves: Some(Box::new([left, right].map(Self::new))) }
            }
        }
    }

    /// A literal that holds if at least so many inputs do; `None` if there are fewer.
    pub fn at_least(&mut self, count: usize, clauses: &mut Clauses<'_>) -> Option<Lit> {
        if let Some(halves) = &mut self.halves {
            for total in self.outputs.len() + 1..=count.min(self.inputs) {
                let output = clauses.variable();
                halves.iter_mut().for_each(|half| _ = half.at_least(total, clauses));
                for left in total.saturating_sub(halves[1].inputs)..=total.min(halves[0].inputs) {
                    let causes = halves
                        .iter()
                        .zip([left, total - left])
                        .filter_map(|(half, own)| Some(!half.outputs[own.checked_sub(1)?]));
                    clauses.add(causes.chain([output]));
                }
                self.outputs.push(output);
            }
        }
        self.outputs.get(count - 1).copied()
    }
}
