//! The compact encoding: groups, classes and join values are elements, and each fact points to its own.
//!
//! A block is then a star and not a clique, and a join value a star and not a
//! biclique. `T` holds a repair's facts, and with them exactly the classes and
//! groups that they inhabit, so repairs and solutions correspond one to one.

use super::compact_repairs::define_repairs;
use super::encoded::{Encoded, Extra, numbered, query_definition, too_many};
use super::paper::MAX_TUPLES;
use crate::base::{Interner, Partition, Phase, Result};
use crate::cqa::join::{Joiner, Then};
use crate::cqa::matches::Conjunction;
use crate::cqa::problem::Problem;
use crate::database::Value;
use crate::structure::Relation;

pub(in crate::cqa) fn encode(problem: &Problem, joiner: Joiner<'_>) -> Result<Encoded> {
    joiner.budget.enter(Phase::Encoding);
    let facts = Relation::from_tuples(1, problem.nodes().map(|node| [node]));
    let mut encoded = Encoded::new(&problem.conflicts, vec![("fact".into(), facts)]);
    let wired = (!problem.wiring.is_empty()).then(|| encoded.add_wiring(&problem.wiring));
    define_repairs(&problem.conflicts, wired.is_some(), &mut encoded)?;
    let cases = (1..).zip(&problem.rules).map(|(number, rule)| encode_rule(rule.clone(), number, &mut encoded, joiner));
    let query = query_definition(&cases.chain(wired.map(Ok)).collect::<Result<Vec<_>>>()?);
    encoded.definitions += &query;
    Ok(encoded)
}

/// Variables that are never compared and occur in the same atoms act as one composite value.
fn bundles(rule: &Conjunction) -> Vec<Vec<u32>> {
    let mut bundles: Vec<Vec<u32>> = Vec::new();
    for variable in
        (0..rule.variable_count() as u32).filter(|&variable| rule.atoms.iter().any(|atom| atom.has(variable)))
    {
        let is_alike = |other: u32| {
            !rule.is_compared(variable)
                && !rule.is_compared(other)
                && rule.atoms.iter().all(|atom| atom.has(variable) == atom.has(other))
        };
        match bundles.iter_mut().find(|bundle| is_alike(bundle[0])) {
            Some(bundle) => bundle.push(variable),
            None => bundles.push(vec![variable]),
        }
    }
    bundles
}

/// The elements of one rule's values. Variables on the two sides of `!=` share theirs.
struct ValueElements {
    first: u32,
    domain_of: Vec<u32>,
    known: Interner<Value>,
}

impl ValueElements {
    fn element(&mut self, variable: u32, values: impl Iterator<Item = Value>, encoded: &mut Encoded) -> u32 {
        let key: crate::cqa::matches::Key =
            values.chain([Value::anonymous(self.domain_of[variable as usize])]).collect();
        let element = self.first + self.known.intern(&key);
        if element as usize == encoded.len() {
            encoded.add_extra(Extra::Value(key[0]));
        }
        element
    }
}

fn encode_rule(mut rule: Conjunction, number: usize, encoded: &mut Encoded, joiner: Joiner<'_>) -> Result<String> {
    rule.drop_idle_variables();
    let mut domains = Partition::new(rule.variable_count());
    rule.comparisons
        .iter()
        .filter(|comparison| !comparison.1.is_order())
        .for_each(|&(a, _, b)| _ = domains.unite(a, b));
    let mut elements =
        ValueElements { first: encoded.len() as u32, domain_of: domains.classes().0, known: Interner::default() };
    let bundles = bundles(&rule);
    let name_of = |variable: u32| {
        format!("v{}", 1 + bundles.iter().position(|bundle| bundle[0] == variable).expect("it leads a bundle"))
    };
    let mut conjuncts = Vec::new();
    for (index, atom) in (1..).zip(&rule.atoms) {
        let own: Vec<&Vec<u32>> = bundles.iter().filter(|bundle| atom.has(bundle[0])).collect();
        let (mut relation, mut tuple) = (Relation::new(1 + own.len()), Vec::new());
        for (row, &node) in (0..).zip(&atom.nodes) {
            joiner.budget.tick(row as usize)?;
            tuple.clear();
            tuple.push(node);
            for bundle in &own {
                let values = bundle
                    .iter()
                    .filter_map(|&variable| atom.position(variable))
                    .map(|position| atom.row(row)[position]);
                tuple.push(elements.element(bundle[0], values, encoded));
            }
            relation.push(&tuple);
        }
        let arguments: String = own.iter().map(|bundle| format!(", {}", name_of(bundle[0]))).collect();
        conjuncts.push(format!("T(x{index}) & match_{number}_{index}(x{index}{arguments})"));
        encoded.relations.push((format!("match_{number}_{index}"), relation));
    }
    for (index, &(a, comparator, b)) in (1..).zip(&rule.comparisons) {
        if !comparator.is_order() {
            conjuncts.push(format!("{} != {}", name_of(a), name_of(b)));
            continue;
        }
        let pairs = ordered_pairs(&rule, a, b, joiner)?;
        let tuples = pairs.lists().iter().map(|pair| {
            [(a, pair[0]), (b, pair[1])]
                .map(|(variable, value)| elements.element(variable, [value].into_iter(), encoded))
        });
        let relation = Relation::from_tuples(2, tuples);
        conjuncts.push(format!("ordered_{number}_{index}({}, {})", name_of(a), name_of(b)));
        encoded.relations.push((format!("ordered_{number}_{index}"), relation));
    }
    let variables = [numbered("v", 1..=bundles.len()), numbered("x", 1..=rule.atoms.len())].concat();
    Ok(format!("exists {}. {}", variables.join(", "), conjuncts.join(" & ")))
}

/// The values of two compared variables that pass the comparison in some join of their atoms.
fn ordered_pairs(rule: &Conjunction, a: u32, b: u32, joiner: Joiner<'_>) -> Result<Interner<Value>> {
    let holder =
        |variable| rule.atoms.iter().position(|atom| atom.has(variable)).expect("every variable is in an atom");
    let mut pairs = Interner::default();
    joiner.each_solution(&rule.pair(holder(a), holder(b)), |_, binding| {
        pairs.intern(&[binding[a as usize], binding[b as usize]]);
        if pairs.len() as u64 > MAX_TUPLES {
            Err(too_many("an order comparison relates more values", MAX_TUPLES))
        } else {
            Ok(Then::Continue)
        }
    })?;
    Ok(pairs)
}
