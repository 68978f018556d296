//! Random sets, and the probability that one is a solution.

use std::fmt;
use std::path::Path;

use bigdecimal::BigDecimal;

use super::Options;
use crate::base::Error;
use crate::structure::{Element, Structure};
use crate::syntax::Source;
use crate::tables::semiring::Magnitude;

/// How likely each element is to be in a random set. One that is not given is always in it.
///
/// ```
/// use courcelle::{Chances, Evaluator, Formula, Options, Structure};
///
/// let (path, formula) = (Structure::parse("a b\nb c")?, Formula::parse(r#"free X; reach("a", "c", X, E)"#)?);
/// let file = tempfile::NamedTempFile::new()?;
/// std::fs::write(&file, "a 0.5\n")?;
/// let chances = Chances::read(&file, &path, &Options::new())?.chance("b", 0.25);
/// assert_eq!(Evaluator::new(&path, &formula).probability(&chances)?.to_f64(), 0.125);
/// assert_eq!(Evaluator::new(&path, &formula).probability(&Chances::new())?.to_string(), "1");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Chances(
    /// `None` for a number that is no probability.
    Vec<(String, Option<BigDecimal>)>,
);

impl Chances {
    /// Every element is in the set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads an element of the structure and a decimal from 0 to 1 from each line.
    pub fn read(path: impl AsRef<Path>, structure: &Structure, options: &Options) -> Result<Self, Error> {
        let path = path.as_ref();
        options.run(|budget| {
            let mut source = Source::read(path, options.declared_encoding()?, budget)?;
            options.warn(source.warning.take());
            let named = |(element, chance): (Element, BigDecimal)| (structure.name(element).into_owned(), Some(chance));
            let given = structure.read_probabilities(&source, budget)?;
            options.warn(
                given
                    .is_empty()
                    .then(|| format!("{} holds no probability, so every element is in the set", source.name)),
            );
            Ok(Self(given.into_iter().map(named).collect()))
        })
    }

    /// Replaces the probability of an element. One outside 0 to 1 fails when it is used.
    pub fn chance(mut self, element: &str, probability: f64) -> Self {
        self.0.push((
            element.into(),
            probability.to_string().parse().ok().filter(|_| (0.0..=1.0).contains(&probability)),
        ));
        self
    }

    pub(super) fn in_structure(&self, structure: &Structure) -> Result<Vec<(Element, BigDecimal)>, Error> {
        let resolve = |(name, chance): &(String, Option<BigDecimal>)| {
            let element = structure.required_element(name)?;
            Ok((
                element,
                chance
                    .clone()
                    .ok_or_else(|| Error::input(format!("the probability of `{name}` is not from 0 to 1")))?,
            ))
        };
        self.0.iter().map(resolve).collect()
    }
}

/// A probability, which may be smaller than any `f64`. It prints as a number of JSON, with up to 15 digits.
///
/// ```
/// use courcelle::{Chances, Evaluator, Formula, Structure};
///
/// let (edge, all) = (Structure::parse("a b")?, Formula::parse("free X; forall x. X(x)")?);
/// let rare = Evaluator::new(&edge, &all).probability(&Chances::new().chance("a", 1e-250).chance("b", 3e-250))?;
/// assert_eq!((rare.to_string(), rare.to_f64(), rare.log10().floor()), ("3e-500".into(), 0.0, -500.0));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Probability(pub(super) Magnitude);

impl Probability {
    /// The nearest `f64`; zero below about 2e-308.
    pub fn to_f64(self) -> f64 {
        self.0.scaled(0).min(1.0)
    }

    /// The logarithm to base ten; minus infinity for zero.
    pub fn log10(self) -> f64 {
        (self.0.mantissa.log10() + self.0.exponent as f64 * std::f64::consts::LOG10_2).min(0.0)
    }
}

/// Ten to this power, from a power of five that is squared with 128 bits to spare.
fn power_of_ten(exponent: u64) -> Magnitude {
    let (mut power, mut shift) = (num_bigint::BigUint::from(1u8), 0);
    for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
        power = &power * &power * if exponent >> bit & 1 == 1 { 5u8 } else { 1 };
        let excess = power.bits().saturating_sub(if bit == 0 { 128 } else { 192 });
        (power, shift) = (power >> excess, 2 * shift + excess);
    }
    Magnitude::new(u128::try_from(power).expect("it has 128 bits") as f64, (shift + exponent) as i64)
}

impl fmt::Display for Probability {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.mantissa == 0.0 {
            return out.write_str("0");
        }
        // Scaled to lie well within the range of `f64`.
        let places = (-self.log10() - 200.0).max(0.0) as u64;
        let digits = format!("{:.14e}", Self(self.0 * power_of_ten(places)).to_f64());
        let (mantissa, exponent) = digits.split_once('e').expect("the notation is scientific");
        match exponent.parse::<i64>().expect("an exponent is a number") - places as i64 {
            -5.. => write!(out, "{}", digits.parse::<f64>().expect("it was printed from one")),
            exponent => write!(out, "{}e{exponent}", mantissa.trim_end_matches('0').trim_end_matches('.')),
        }
    }
}
