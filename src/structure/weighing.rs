//! The weights of a structure's elements: read from a file, and handed to an objective. Also their probabilities.

use bigdecimal::BigDecimal;

use super::weights::{NO_NUMBER, Weight, Weights};
use super::{Element, Structure, data_lines};
use crate::base::{Budget, Error, Result, Set};
use crate::syntax::Source;

impl Structure {
    pub(crate) fn has_weights(&self) -> bool {
        !self.weights.is_empty()
    }

    pub(crate) fn weights_warning(&self) -> Option<String> {
        let has_weight = |&edge: &u32| self.weights.get(edge as usize) != Weight::Absent;
        let are_edges_weighed = || self.relation("Edge").is_some_and(|edges| edges.tuples().flatten().all(has_weight));
        self.weights.warning.clone().filter(|_| !(self.weights.has_additions && are_edges_weighed()))
    }

    pub(crate) fn drop_weights(&mut self) {
        self.weights = Weights::default();
    }

    pub(crate) fn weigh(&mut self, name: &str, text: &str) -> Result<()> {
        let element = self.required_element(name)?;
        match Weight::parse(text) {
            Weight::Unusable => return Err(Error::input(format!("`{name}` has the weight `{text}`; {NO_NUMBER}"))),
            weight => self.weights.set(element.index(), weight),
        }
        self.weights.has_additions = true;
        Ok(())
    }

    /// The element and the text of the number on each line. `noun` says what the numbers are.
    fn numbered_lines<'a>(&self, source: &'a Source, noun: &str, budget: &Budget) -> Result<Vec<(Element, &'a str)>> {
        let (mut seen, mut entries) = (Set::default(), Vec::new());
        let (wanted, last) = (format!("a {noun}"), format!("the {noun}"));
        for mut line in data_lines(source, false) {
            budget.tick(seen.len())?;
            let (name, text) = (line.field("an element")?, line.field(&wanted)?);
            line.finish(&last)?;
            let element = self
                .element_called(name)
                .ok_or_else(|| source.error(name, format!("the structure has no element `{name}`")))?;
            if !seen.insert(element) {
                return Err(source.error(name, format!("`{name}` already has a {noun}")));
            }
            entries.push((element, text));
        }
        Ok(entries)
    }

    /// Reads a name and a number from 0 to 1 from each line.
    pub(crate) fn read_probabilities(&self, source: &Source, budget: &Budget) -> Result<Vec<(Element, BigDecimal)>> {
        let exact = |(element, text): (Element, &str)| {
            let chance = match Weight::parse(text) {
                Weight::Exact { units, places } => Some(BigDecimal::new(units.into(), places.into())),
                _ => None,
            };
            let chance = chance.filter(|chance| *chance >= 0 && *chance <= 1);
            Ok((
                element,
                chance.ok_or_else(|| {
                    source.error(text, "expected a probability, which is a number from 0 to 1 such as 0.9")
                })?,
            ))
        };
        self.numbered_lines(source, "probability", budget)?.into_iter().map(exact).collect()
    }

    /// Reads a name and a weight from each line. They replace those of the graph file.
    pub(crate) fn add_weights(&mut self, source: &Source, budget: &Budget) -> Result<()> {
        budget.reserve(self.len() * size_of::<Weight>())?;
        let entries = self.numbered_lines(source, "weight", budget)?;
        for &(element, text) in &entries {
            match Weight::parse(text) {
                Weight::Unusable => return Err(source.error(text, NO_NUMBER)),
                weight => self.weights.set(element.index(), weight),
            }
        }
        self.weights.has_additions = true;
        if entries.is_empty() { Err(source.error(source.end(), "the file holds no weight")) } else { Ok(()) }
    }

    /// The weight of each element: from `replacements`, or else from a file, or else one.
    pub(crate) fn exact_weights(&self, replacements: &[(Element, i64)], budget: &Budget) -> Result<Vec<BigDecimal>> {
        budget.reserve(self.len() * (size_of::<Weight>() + 2 * size_of::<BigDecimal>()))?;
        let mut weights = self.weights.clone();
        for &(element, whole) in replacements {
            weights.set(element.index(), Weight::Exact { units: whole.into(), places: 0 });
        }
        let exact = |element: usize| match weights.get(element) {
            Weight::Absent => Ok(BigDecimal::from(1)),
            Weight::Exact { units, places } => Ok(BigDecimal::new(units.into(), places.into())),
            Weight::Unusable => {
                let help = format!(
                    "give `{}` a weight with --weights, or leave the file's weights out with --unweighted",
                    self.name(Element::at(element))
                );
                Err(weights.first_fault.clone().unwrap_or_else(|| Error::input(NO_NUMBER)).with_help(help))
            }
        };
        (0..self.len()).map(|element| budget.tick(element).and_then(|()| exact(element))).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::structure::Structure;

    #[test]
    fn one_added_weight_does_not_end_the_warning_of_two() {
        let mut graph = Structure::parse("a b 5\nb c\nc d").unwrap().incidence().unwrap();
        let is_warned =
            ["b-c", "c-d"].map(|edge| graph.weigh(edge, "2").map(|()| graph.weights_warning().is_some()).unwrap());
        assert_eq!(is_warned, [true, false]);
    }
}
