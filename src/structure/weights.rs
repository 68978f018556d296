//! Files of element weights: a name and a whole number on each line.

use super::{Structure, data_lines};
use crate::base::{Result, Set};
use crate::syntax::Source;
use crate::syntax::literal::canonical_number;

pub(crate) fn read_weights(source: &Source, structure: &Structure) -> Result<Vec<(String, i64)>> {
    let (mut weights, mut seen) = (Vec::new(), Set::default());
    for mut line in data_lines(source, false) {
        let (name, weight) = (line.field("an element")?, line.field("a weight")?);
        line.finish("the weight")?;
        let element =
            structure.find(name).ok_or_else(|| source.error(name, format!("the structure has no element `{name}`")))?;
        if !seen.insert(element) {
            return Err(source.error(name, format!("`{name}` already has a weight")));
        }
        let value = canonical_number(weight).unwrap_or(weight).parse().map_err(|_| {
            let error = source.error(weight, format!("expected a whole number of at most 18 digits, found `{weight}`"));
            error.with_help("scale all weights by a power of ten")
        })?;
        weights.push((name.to_string(), value));
    }
    if weights.is_empty() { Err(source.error(source.end(), "the file holds no weight")) } else { Ok(weights) }
}
