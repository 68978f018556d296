//! Exact decimal weights, as graph files and files of weights give them.

use crate::base::Error;
use crate::syntax::Source;
use crate::syntax::decimal::plain_decimal;

pub(super) const NO_NUMBER: &str = "expected a weight, which is a number such as 2 or 0.5, of at most 38 digits";

/// Equal numbers are equal here too, but the order is not that of the numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Weight {
    Absent,
    /// `units` times ten to the power of minus `places`.
    Exact {
        units: i128,
        places: u16,
    },
    /// Such as `NaN`. Only a task that needs it fails.
    Unusable,
}

impl Weight {
    pub const ZERO: Self = Self::Exact { units: 0, places: 0 };

    pub fn parse(text: &str) -> Self {
        if let Ok(whole) = text.parse::<i64>() {
            return Self::Exact { units: whole.into(), places: 0 };
        }
        let exact = |plain: &str| {
            let (whole, fraction) = plain.split_once('.').unwrap_or((plain, ""));
            let places = u16::try_from(fraction.len()).ok().filter(|&places| places <= 400)?;
            Some(Self::Exact { units: [whole, fraction].concat().parse().ok()?, places })
        };
        plain_decimal(text).and_then(|plain| exact(&plain)).unwrap_or(Self::Unusable)
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Exact { units, places } => {
                units.checked_neg().map_or(Self::Unusable, |units| Self::Exact { units, places })
            }
            other => other,
        }
    }
}

/// The weights of elements, or of edges, by their index.
#[derive(Clone, Debug, Default)]
pub(super) struct Weights {
    /// Ends with the last one that is given.
    given: Vec<Weight>,
    /// Finding a place takes a pass over the file, so only the first unusable weight keeps one.
    pub first_fault: Option<Error>,
    /// For whoever uses the weights.
    pub warning: Option<String>,
    /// Whether the user has added to those of the graph, perhaps all that the warning misses.
    pub has_additions: bool,
}

impl Weights {
    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }

    pub fn get(&self, index: usize) -> Weight {
        self.given.get(index).copied().unwrap_or(Weight::Absent)
    }

    pub fn set(&mut self, index: usize, weight: Weight) {
        if index >= self.given.len() {
            self.given.resize(index + 1, Weight::Absent);
        }
        self.given[index] = weight;
    }

    /// Sets the weight that `text` spells at `span` of the source.
    pub fn read(&mut self, index: usize, text: &str, source: &Source, span: &str) {
        let weight = Weight::parse(text);
        if weight == Weight::Unusable && self.first_fault.is_none() {
            self.first_fault = Some(source.error(span, NO_NUMBER));
        }
        self.set(index, weight);
    }
}
