//! The cheapest solution of a circuit, for costs that are given after it is built.

use super::circuit::{Circuit, CircuitNode};
use crate::base::{Arrange, Integer, NONE};
use crate::structure::Element;

/// What picking an element means.
#[derive(Clone, Default)]
pub(crate) struct Price {
    pub cost: Integer,
    pub is_forbidden: bool,
    pub is_wanted: bool,
}

fn sum(first: &Option<Integer>, second: &Option<Integer>) -> Option<Integer> {
    Some(first.as_ref()? + second.as_ref()?)
}

/// No solution is dearer than any.
fn is_cheaper(first: &Option<Integer>, second: &Option<Integer>) -> bool {
    first.as_ref().is_some_and(|first| second.as_ref().is_none_or(|second| first < second))
}

fn least(first: Option<Integer>, second: Option<Integer>) -> Option<Integer> {
    if is_cheaper(&second, &first) { second } else { first }
}

impl Circuit {
    /// Only the gates below `root`, which becomes the last one.
    pub fn trimmed(&self, root: u32) -> Self {
        let mut places = vec![NONE; root as usize + 1];
        (places[Self::EMPTY as usize], places[root as usize]) = (0, 0);
        for index in (0..places.len()).rev() {
            match self.0[index] {
                _ if places[index] == NONE => {}
                CircuitNode::Empty => {}
                CircuitNode::Pick { rest, .. } => places[rest as usize] = 0,
                CircuitNode::Union(a, b) | CircuitNode::Product(a, b) => {
                    (places[a as usize], places[b as usize]) = (0, 0)
                }
            }
        }
        let mut gates = Vec::new();
        for index in 0..places.len() {
            if places[index] != NONE {
                gates.push(match self.0[index] {
                    CircuitNode::Empty => CircuitNode::Empty,
                    CircuitNode::Pick { rest, element, choice } => {
                        CircuitNode::Pick { rest: places[rest as usize], element, choice }
                    }
                    CircuitNode::Union(a, b) => CircuitNode::Union(places[a as usize], places[b as usize]),
                    CircuitNode::Product(a, b) => CircuitNode::Product(places[a as usize], places[b as usize]),
                });
                places[index] = gates.len() as u32 - 1;
            }
        }
        Self(gates)
    }

    /// Of a trimmed circuit: the elements that some solution has, with repeats.
    pub fn picked(&self) -> impl Iterator<Item = Element> {
        self.0
            .iter()
            .filter_map(|gate| if let CircuitNode::Pick { element, .. } = gate { Some(*element) } else { None })
    }

    /// For each gate, its least cost, and if `needs_wanted`, the least with a wanted element too.
    fn least_costs(&self, price: impl Fn(Element) -> Price, needs_wanted: bool) -> [Vec<Option<Integer>>; 2] {
        let (mut free, mut bound): (Vec<Option<Integer>>, Vec<Option<Integer>>) = Default::default();
        for &gate in &self.0 {
            let (own, with_wanted) = match gate {
                CircuitNode::Empty => (Some(Integer::ZERO), None),
                CircuitNode::Pick { rest, element, .. } => {
                    let Price { cost, is_forbidden, is_wanted } = price(element);
                    let (cost, before) = ((!is_forbidden).then_some(cost), if is_wanted { &free } else { &bound });
                    (
                        sum(&free[rest as usize], &cost),
                        needs_wanted.then(|| sum(&before[rest as usize], &cost)).flatten(),
                    )
                }
                CircuitNode::Union(a, b) => {
                    let of = |costs: &[Option<Integer>]| least(costs[a as usize].clone(), costs[b as usize].clone());
                    (of(&free), needs_wanted.then(|| of(&bound)).flatten())
                }
                CircuitNode::Product(a, b) => {
                    let with = |a: u32, b: u32| sum(&bound[a as usize], &free[b as usize]);
                    (
                        sum(&free[a as usize], &free[b as usize]),
                        needs_wanted.then(|| least(with(a, b), with(b, a))).flatten(),
                    )
                }
            };
            free.push(own);
            bound.extend(needs_wanted.then_some(with_wanted));
        }
        [free, bound]
    }

    /// The sorted elements of the last gate's cheapest solution that has no forbidden one, and if it `needs_wanted`,
    /// a wanted one. Elements past the prices are free.
    pub fn cheapest_under(&self, prices: &[Price], needs_wanted: bool) -> Option<Vec<Element>> {
        let price = |element: Element| prices.get(element.index()).cloned().unwrap_or_default();
        let costs = self.least_costs(price, needs_wanted);
        let cost = |gate: u32, needs_wanted: bool| &costs[usize::from(needs_wanted)][gate as usize];
        let (mut elements, mut pending) = (Vec::new(), vec![(self.0.len() as u32 - 1, needs_wanted)]);
        cost(pending[0].0, needs_wanted).as_ref()?;
        while let Some((gate, needs)) = pending.pop() {
            match self.0[gate as usize] {
                CircuitNode::Empty => {}
                CircuitNode::Pick { rest, element, .. } => {
                    elements.push(element);
                    pending.push((rest, needs && !price(element).is_wanted));
                }
                CircuitNode::Union(a, b) => {
                    pending.push((if is_cheaper(cost(b, needs), cost(a, needs)) { b } else { a }, needs))
                }
                CircuitNode::Product(a, b) => {
                    let is_second =
                        needs && is_cheaper(&sum(cost(a, false), cost(b, true)), &sum(cost(a, true), cost(b, false)));
                    pending.extend([(a, needs && !is_second), (b, is_second)]);
                }
            }
        }
        elements.arrange();
        Some(elements)
    }
}
