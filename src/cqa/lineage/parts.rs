//! Splits some gates, the *terms*, into parts that share no unit, so that repairs choose within each part freely.

use smallvec::SmallVec;

use super::gates::{Gate, Gates};
use crate::base::{Lists, Map, NONE, Partition};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::problem::{Problem, Wiring};

pub(in crate::cqa) struct Parts<'a> {
    gates: &'a Gates<'a>,
    terms: &'a [Gate],
    /// The positions of each part's terms.
    pub positions: Lists,
    /// The indices of the gates below them, ascending, so the facts come first.
    indices: Lists,
}

/// What a repair may choose in a block: each fact that the gates name, and one that stands for all others.
/// Each comes with how many it stands for.
type Choices = SmallVec<[(u32, u64); 2]>;

/// A part whose units are all blocks. Its *options* are their choices in combination, the first block's changing fastest.
pub(in crate::cqa) struct PartOptions<'a> {
    parts: &'a Parts<'a>,
    part: u32,
    blocks: SmallVec<[Choices; 2]>,
    pub count: usize,
}

/// The indices below some terms, and the position of each term among them. Visits each gate with each input, as positions.
fn cone(terms: &[Gate], gates: &Gates<'_>, mut visit: impl FnMut(u32, u32)) -> (Vec<u32>, Vec<u32>) {
    let (mut indices, mut known) =
        (Vec::with_capacity(terms.len()), Map::with_capacity_and_hasher(terms.len(), Default::default()));
    let mut position_of = |gate: Gate, indices: &mut Vec<u32>| {
        *known.entry(gate.index()).or_insert_with(|| {
            indices.push(gate.index());
            indices.len() as u32 - 1
        })
    };
    let of_terms = terms.iter().map(|&term| position_of(term, &mut indices)).collect();
    let mut next = 0;
    while let Some(&index) = indices.get(next) {
        gates.inputs(Gate::at(index)).iter().for_each(|&input| visit(next as u32, position_of(input, &mut indices)));
        next += 1;
    }
    (indices, of_terms)
}

/// `indices` are ascending, and `node_of` gives each fact's place among the problem's `nodes`.
fn wire(
    terms: impl Iterator<Item = Gate>,
    indices: &[u32],
    nodes: usize,
    node_of: impl Fn(u32) -> u32,
    gates: &Gates<'_>,
) -> Wiring {
    let conjunctions: Vec<u32> =
        indices.iter().copied().filter(|&index| gates.fact(Gate::at(index)).is_none()).collect();
    let input_of = |gate: Gate| {
        let of_conjunction = || (nodes + conjunctions.binary_search(&gate.index()).expect("it is below a term")) as u32;
        (gates.fact(gate).map_or_else(of_conjunction, &node_of), !gate.is_negated())
    };
    let inputs = conjunctions.iter().map(|&index| gates.inputs(Gate::at(index)).iter().map(|&input| input_of(input)));
    let mut wiring = Wiring { gates: inputs.collect::<Lists<_>>().normalized(), terms: Vec::new() };
    for input in terms.map(input_of) {
        let element = if input.1 { input.0 } else { nodes as u32 + wiring.gates.push([input]) };
        wiring.terms.push(element);
    }
    wiring
}

/// For a problem whose nodes are all the facts.
pub(in crate::cqa) fn wiring_of(terms: &[Gate], gates: &Gates<'_>) -> Wiring {
    let mut indices = cone(terms, gates, |_, _| {}).0;
    indices.sort_unstable();
    wire(terms.iter().copied(), &indices, gates.units.fact_count(), |fact| fact, gates)
}

impl<'a> Parts<'a> {
    /// No term is true or false outright.
    pub fn new(terms: &'a [Gate], gates: &'a Gates<'a>) -> Self {
        let mut links = Vec::new();
        let (indices, of_terms) = cone(terms, gates, |gate, input| links.push([gate, input]));
        let (mut partition, mut first_of) = (Partition::new(indices.len()), Map::default());
        links.into_iter().for_each(|[gate, input]| _ = partition.unite(gate, input));
        for (position, &index) in (0..).zip(&indices) {
            // A block of two has one gate.
            let unit = gates.fact(Gate::at(index)).map(|fact| gates.units.unit_of(fact));
            if let Some(unit) = unit.filter(|&unit| !gates.units.is_block(unit) || gates.units.members[unit].len() > 2)
            {
                partition.unite(position, *first_of.entry(unit).or_insert(position));
            }
        }
        let (part_of, count) = partition.classes();
        let positions = Lists::grouped(count, of_terms.iter().map(|&position| part_of[position as usize]).zip(0..));
        let indices = Lists::grouped(count, part_of.iter().copied().zip(indices.iter().copied())).normalized();
        Self { gates, terms, positions, indices }
    }

    pub fn ids(&self) -> std::ops::Range<u32> {
        0..self.positions.len() as u32
    }

    pub fn terms(&self, part: u32) -> impl ExactSizeIterator<Item = Gate> + Clone {
        self.positions[part].iter().map(|&position| self.terms[position as usize])
    }

    /// The inputs of its gates, and its terms.
    pub fn size(&self, part: u32) -> usize {
        self.indices[part].iter().map(|&index| self.gates.inputs(Gate::at(index)).len()).sum::<usize>()
            + self.positions[part].len()
    }

    /// The facts that its gates name, each after its unit, sorted.
    fn facts(&self, part: u32) -> SmallVec<[(u32, u32); 4]> {
        let facts = self.indices[part].iter().map_while(|&index| self.gates.fact(Gate::at(index)));
        let mut facts: SmallVec<[(u32, u32); 4]> = facts.map(|fact| (self.gates.units.unit_of(fact), fact)).collect();
        facts.sort_unstable();
        facts
    }

    pub fn units(&self, part: u32) -> Vec<u32> {
        self.facts(part).chunk_by(|a, b| a.0 == b.0).map(|named| named[0].0).collect()
    }

    fn choices(&self, named: &[(u32, u32)]) -> Choices {
        let (unit, members) = (named[0].0, &self.gates.units.members[named[0].0]);
        let other = members.iter().find(|&&member| named.binary_search(&(unit, member)).is_err());
        named
            .iter()
            .map(|own| (own.1, 1))
            .chain(other.map(|&other| (other, (members.len() - named.len()) as u64)))
            .collect()
    }

    /// `None` unless all its units are blocks, and it has one of them or at most so many options.
    pub fn options(&self, part: u32, most: usize) -> Option<PartOptions<'_>> {
        let mut options = PartOptions { parts: self, part, blocks: SmallVec::new(), count: 1 };
        for named in self.facts(part).chunk_by(|a, b| a.0 == b.0) {
            let choices = self.gates.units.is_block(named[0].0).then(|| self.choices(named))?;
            options.count =
                options.count.checked_mul(choices.len()).filter(|&count| count <= most || options.blocks.is_empty())?;
            options.blocks.push(choices);
        }
        Some(options)
    }

    /// For each fact that is named, the gates that deny it; and its own index, if it is named in any other way.
    /// Rivals in a block with one role take turns, as those with one value do under DISTINCT.
    fn roles(&self, part: u32) -> Map<u32, SmallVec<[u32; 4]>> {
        let mut roles: Map<u32, SmallVec<[u32; 4]>> = Map::default();
        let inputs = self.indices[part].iter().flat_map(|&index| {
            let inputs = self.gates.inputs(Gate::at(index)).iter();
            inputs.map(move |&input| (input, if input.is_negated() { index } else { input.index() }))
        });
        for (gate, mark) in inputs.chain(self.terms(part).map(|term| (term, term.index()))) {
            self.gates.fact(gate).into_iter().for_each(|fact| roles.entry(fact).or_default().push(mark));
        }
        roles
    }

    /// The part as a problem whose query is that some term holds, and the fact that each node is.
    pub fn problem(&self, part: u32) -> (Problem, Vec<u32>) {
        let (facts, units) = (self.facts(part), self.gates.units);
        let (blocks, others): (Vec<_>, Vec<_>) =
            facts.chunk_by(|a, b| a.0 == b.0).partition(|named| units.is_block(named[0].0));
        let mut nodes: Vec<u32> = others.iter().flat_map(|named| &units.members[named[0].0]).copied().collect();
        let mut node_of: Map<u32, u32> = nodes.iter().copied().zip(0..).collect();
        let mut conflicts = match &units.incidence {
            Some(incidence) => incidence.induced(&nodes, |fact| node_of.get(&fact).copied().unwrap_or(NONE)),
            None => Conflicts::default(),
        };
        let mut multiplicities = vec![1; nodes.len()];
        let roles = self.roles(part);
        for choices in blocks.into_iter().map(|named| self.choices(named)) {
            let (first, mut node_with) = (nodes.len() as u32, Map::default());
            for (fact, count) in choices {
                let node = *node_with.entry(roles.get(&fact)).or_insert(nodes.len() as u32);
                if node as usize == nodes.len() {
                    nodes.push(fact);
                    multiplicities.push(0);
                }
                multiplicities[node as usize] += count;
                node_of.insert(fact, node);
            }
            conflicts.add_group(&mut (first..nodes.len() as u32).map(|node| (node, node)).collect::<Vec<_>>());
        }
        conflicts.nodes = nodes.len();
        conflicts.merits.pad(nodes.len());
        let wiring = wire(self.terms(part), &self.indices[part], nodes.len(), |fact| node_of[&fact], self.gates);
        (Problem { conflicts: conflicts.simplified(), multiplicities, rules: Vec::new(), wiring }, nodes)
    }
}

impl PartOptions<'_> {
    /// The fact that an option takes from each block, with how many it stands for.
    pub fn chosen(&self, mut option: usize) -> impl Iterator<Item = (u32, u64)> {
        self.blocks.iter().map(move |choices| {
            let choice = choices[option % choices.len()];
            option /= choices.len();
            choice
        })
    }

    /// Gates that all hold exactly in the repairs with this option.
    pub fn conditions(&self, option: usize) -> Vec<Gate> {
        let (gates, mut all) = (self.parts.gates, Vec::new());
        for (choices, (fact, count)) in self.blocks.iter().zip(self.chosen(option)) {
            match count {
                1 => all.push(gates.of_fact(fact)),
                _ => all.extend(choices.iter().filter(|other| other.0 != fact).map(|other| !gates.of_fact(other.0))),
            }
        }
        all
    }

    /// Whether its terms are all facts of one block, so that `each_holding` is quick however many there are.
    pub fn is_plain(&self) -> bool {
        self.blocks.len() == 1
            && self.parts.terms(self.part).all(|term| !term.is_negated() && self.parts.gates.fact(term).is_some())
    }

    /// Visits each term, by its place among those of the part, with each option in which it holds.
    pub fn each_holding(&self, mut visit: impl FnMut(usize, usize)) {
        let Self { parts, part, .. } = *self;
        let (gates, indices) = (parts.gates, &parts.indices[part]);
        let place_of = |gate: Gate| indices.binary_search(&gate.index());
        if self.is_plain() {
            return parts
                .terms(part)
                .enumerate()
                .for_each(|(term, gate)| visit(term, place_of(gate).expect("it is named")));
        }
        let mut truths: SmallVec<[u64; 8]> = SmallVec::from_elem(0, indices.len());
        let truth_of = |truths: &[u64], gate: Gate| gate.signed(truths[place_of(gate).expect("it is below a term")]);
        for start in (0..self.count).step_by(64) {
            let options = 64.min(self.count - start);
            truths.fill(0);
            for (bit, (fact, _)) in
                (0..options).flat_map(|bit| self.chosen(start + bit).map(move |choice| (bit, choice)))
            {
                place_of(Gate::at(1 + fact)).into_iter().for_each(|place| truths[place] |= 1 << bit);
            }
            for (place, &index) in indices.iter().enumerate().filter(|own| gates.fact(Gate::at(*own.1)).is_none()) {
                truths[place] =
                    gates.inputs(Gate::at(index)).iter().fold(u64::MAX, |all, &input| all & truth_of(&truths, input));
            }
            for (term, gate) in parts.terms(part).enumerate() {
                let mut bits = truth_of(&truths, gate) & u64::MAX >> (64 - options);
                while bits != 0 {
                    visit(term, start + bits.trailing_zeros() as usize);
                    bits &= bits - 1;
                }
            }
        }
    }
}
