//! The steps of a nice decomposition, each with what it reveals of the structure.
//!
//! Tables name *slots*, never elements. The slots of a bag number its elements
//! from the one that is forgotten last. So like bags are numbered alike, an
//! introduction moves the higher slots up by one, and the highest is forgotten.

use super::split::Workload;
use super::tuples::{AtomNumbers, TupleIndex};
use super::{Gaps, Slot, Slots};
use crate::base::{Budget, Interner, Result};
use crate::decomposition::{Nice, NiceStep, TreeDecomposition};
use crate::structure::{Element, Relation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Leaf,
    Introduce {
        context: u32,
    },
    Forget {
        slot: Slot,
        element: Element,
    },
    /// With gaps, one table is a graft.
    Join {
        gaps: Gaps,
        is_graft_below: bool,
    },
}

#[derive(Debug)]
pub(crate) struct Schedule {
    pub(super) steps: Vec<Step>,
    /// A slot, then the sorted atoms that it completes.
    contexts: Interner,
    /// A relation, then the slots of one of its tuples.
    atoms: Interner,
    pub slots: usize,
    /// Whether joins are rare.
    pub(super) is_path_like: bool,
}

/// The slot of a new element, and the tuples that it completes within the bag, in the slots of the new bag.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub slot: Slot,
    atom_ids: &'a [u32],
    atoms: &'a Interner,
}

impl<'a> Context<'a> {
    /// Each tuple's relation and slots.
    pub fn tuples(self) -> impl Iterator<Item = (u32, Slots<'a>)> {
        self.atom_ids.iter().map(move |&id| (self.atoms[id][0], Slots(&self.atoms[id][1..])))
    }
}

/// The most elements of a bag whose joins take grafts.
pub(crate) fn graft_limit(takes_grafts: bool) -> usize {
    if takes_grafts { Gaps::MOST_SLOTS } else { 0 }
}

impl Schedule {
    /// Every tuple of `relations` must lie within some bag. `graft_limit` is 0 unless the machine can align grafts.
    pub fn new(
        tree: &TreeDecomposition,
        elements: usize,
        relations: &[&Relation],
        graft_limit: usize,
        budget: &Budget,
    ) -> Result<Self> {
        let nice = &Nice::new(tree, elements, graft_limit, budget)?;
        let tuple_count: usize = relations.iter().map(|relation| relation.len()).sum();
        budget.note_bag(nice.slots);
        budget.reserve(40 * tuple_count + 12 * nice.operations.len())?;
        let index = TupleIndex::new(nice, relations);
        let (mut contexts, mut atoms) = (Interner::default(), AtomNumbers::new(relations.len(), nice.slots));
        let mut steps = Vec::with_capacity(nice.operations.len());
        // The bags of the stack, each as the ranks of its elements in order, and where each starts.
        let (mut stack, mut starts) = (Vec::new(), Vec::new());
        let mut context = Vec::new();
        for (turn, &operation) in nice.operations.iter().enumerate() {
            budget.tick(turn * (1 + nice.slots / 64 * 2))?;
            let top = starts.last().copied().unwrap_or(0);
            let step = match operation {
                NiceStep::Leaf => {
                    starts.push(stack.len());
                    Step::Leaf
                }
                NiceStep::Join => {
                    starts.pop();
                    let below = starts[starts.len() - 1];
                    let (lower, upper) = (&stack[below..top], &stack[top..]);
                    let is_graft_below = lower.len() < upper.len();
                    let gaps = if is_graft_below { Gaps::between(lower, upper) } else { Gaps::between(upper, lower) };
                    stack.drain(if is_graft_below { below..top } else { top..stack.len() });
                    Step::Join { gaps, is_graft_below }
                }
                NiceStep::Forget(vertex) => {
                    debug_assert_eq!(
                        stack[top..].last(),
                        Some(&nice.rank_of[vertex as usize]),
                        "the highest is forgotten"
                    );
                    debug_assert!(index.has_revealed_highest(&stack[top..]), "every tuple lies within a bag");
                    stack.pop();
                    Step::Forget { slot: Slot::at(stack.len() - top), element: Element::of_vertex(vertex) }
                }
                NiceStep::Introduce(vertex) => {
                    let rank = nice.rank_of[vertex as usize];
                    let slot = stack[top..].partition_point(|&member| member < rank);
                    debug_assert_ne!(stack.get(top + slot), Some(&rank), "an element has one slot");
                    stack.insert(top + slot, rank);
                    debug_assert!(stack.len() - top <= nice.slots, "rows have room for every slot");
                    let bag = &stack[top..];
                    context.clear();
                    index.visit_candidates(&bag[slot..], |record| context.extend(atoms.of(record, bag)));
                    context.sort_unstable();
                    context.dedup();
                    context.insert(0, slot as u32);
                    Step::Introduce { context: contexts.intern(&context) }
                }
            };
            steps.push(step);
        }
        debug_assert!(stack.is_empty() && starts.len() == 1, "one table is left, and its bag is empty");
        let is_path_like = 64 * steps.iter().filter(|&&step| matches!(step, Step::Join { .. })).count() < steps.len();
        Ok(Self { steps, contexts, atoms: atoms.atoms, slots: nice.slots, is_path_like })
    }

    pub(super) fn workload(&self) -> impl Iterator<Item = Workload> {
        self.steps.iter().scan(Vec::new(), |bag_sizes: &mut Vec<i32>, step| {
            let (operands, growth) = match step {
                Step::Leaf => (0, 0),
                Step::Introduce { .. } => (1, 1),
                Step::Forget { .. } => (1, -1),
                Step::Join { .. } => (2, 0),
            };
            let size = (0..operands).filter_map(|_| bag_sizes.pop()).max().unwrap_or(0) + growth;
            bag_sizes.push(size);
            Some(Workload { operands, rows: 2f64.powi(size.min(40)) })
        })
    }

    pub fn context(&self, id: u32) -> Context<'_> {
        Context { slot: Slot(self.contexts[id][0]), atom_ids: &self.contexts[id][1..], atoms: &self.atoms }
    }
}
