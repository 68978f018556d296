//! The steps of a nice decomposition, each with what it reveals of the structure.
//!
//! Tables name *slots*, never elements. The slots of a bag number its elements
//! from the one that is forgotten last. So like bags are numbered alike, an
//! introduction moves the higher slots up by one, and the highest is forgotten.

use crate::base::{Budget, Error, Interner, Lists, Result};
use crate::decomposition::{Nice, Operation};
use crate::structure::Relation;

/// In a bag up to this size, scanning finds an element sooner than looking up its rank does.
const LONGEST_SCANNED: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Leaf,
    Introduce { context: u32 },
    Forget { slot: u32, element: u32 },
    Join,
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
    pub slot: u32,
    atom_ids: &'a [u32],
    atoms: &'a Interner,
}

impl<'a> Context<'a> {
    /// Each tuple's relation and slots.
    pub fn tuples(self) -> impl Iterator<Item = (u32, &'a [u32])> {
        self.atom_ids.iter().map(move |&id| (self.atoms[id][0], &self.atoms[id][1..]))
    }
}

/// Finds the tuples that an element completes without scanning all tuples of a hub.
struct TupleIndex {
    containing: Lists<(u32, u32)>,
    /// Each tuple under its element that is forgotten first. Those lie within
    /// one bag, so no element has many.
    owned: Lists<(u32, u32)>,
}

impl TupleIndex {
    fn new(nice: &Nice, relations: &[&Relation]) -> Self {
        let size = nice.rank_of.len();
        let tuples = (0..).zip(relations).flat_map(|(relation, tuples)| {
            (0..).zip(tuples.tuples()).map(move |(index, tuple)| ((relation, index), tuple))
        });
        let owners = tuples.clone().filter_map(|(id, tuple)| {
            Some((*tuple.iter().max_by_key(|&&element| nice.rank_of[element as usize])?, id))
        });
        let members = tuples.flat_map(|(id, tuple)| tuple.iter().map(move |&element| (element, id)));
        Self { containing: Lists::grouped(size, members), owned: Lists::grouped(size, owners) }
    }

    /// Visits a superset of the tuples within `bag` that hold `element`.
    fn visit_candidates(&self, element: u32, bag: &[u32], visit: impl FnMut(&(u32, u32))) {
        let own = &self.containing[element];
        let of_bag = bag.iter().map(|&member| &self.owned[member]);
        if own.len() <= bag.len().max(16) || own.len() <= of_bag.clone().map(<[_]>::len).sum() {
            own.iter().for_each(visit);
        } else {
            of_bag.flatten().for_each(visit);
        }
    }
}

impl Schedule {
    /// Every tuple of `relations` must lie within some bag.
    pub fn new(nice: &Nice, relations: &[&Relation], budget: &Budget) -> Result<Self> {
        let tuple_count: usize = relations.iter().map(|relation| relation.len()).sum();
        if tuple_count > u32::MAX as usize {
            return Err(Error::limit("the structure has more than 4,000,000,000 tuples"));
        }
        budget.note_bag(nice.slots);
        budget.reserve(24 * tuple_count + 12 * nice.operations.len())?;
        let index = TupleIndex::new(nice, relations);
        let (mut contexts, mut atoms) = (Interner::default(), Interner::default());
        let mut steps = Vec::with_capacity(nice.operations.len());
        // The bags of the stack, each as its elements in the order of their slots, and where each starts.
        let (mut stack, mut starts) = (Vec::new(), Vec::new());
        let (mut context, mut atom) = (Vec::new(), Vec::new());
        let rank_of = |element: u32| nice.rank_of[element as usize];
        for (turn, &operation) in nice.operations.iter().enumerate() {
            budget.tick(turn * (1 + nice.slots / 64 * 2))?;
            let top = starts.last().copied().unwrap_or(0);
            steps.push(match operation {
                Operation::Leaf => {
                    starts.push(stack.len());
                    Step::Leaf
                }
                Operation::Join => {
                    stack.truncate(top);
                    starts.pop();
                    Step::Join
                }
                Operation::Forget(element) => {
                    stack.pop();
                    Step::Forget { slot: (stack.len() - top) as u32, element }
                }
                Operation::Introduce(element) => {
                    let slot = stack[top..].partition_point(|&member| rank_of(member) < rank_of(element));
                    stack.insert(top + slot, element);
                    let bag = &stack[top..];
                    let slot_of = |&member: &u32| match bag.len() {
                        0..=LONGEST_SCANNED => bag.iter().position(|&other| other == member),
                        _ => bag.binary_search_by_key(&rank_of(member), |&other| rank_of(other)).ok(),
                    };
                    context.clear();
                    index.visit_candidates(element, bag, |&(relation, index)| {
                        let tuple = relations[relation as usize].tuple(index as usize);
                        if tuple.contains(&element) {
                            atom.clear();
                            atom.push(relation);
                            atom.extend(tuple.iter().map_while(slot_of).map(|slot| slot as u32));
                            if atom.len() > tuple.len() {
                                context.push(atoms.intern(&atom));
                            }
                        }
                    });
                    context.sort_unstable();
                    context.dedup();
                    context.insert(0, slot as u32);
                    Step::Introduce { context: contexts.intern(&context) }
                }
            });
        }
        let is_path_like = 64 * steps.iter().filter(|&&step| step == Step::Join).count() < steps.len();
        Ok(Self { steps, contexts, atoms, slots: nice.slots, is_path_like })
    }

    pub fn context(&self, id: u32) -> Context<'_> {
        Context { slot: self.contexts[id][0], atom_ids: &self.contexts[id][1..], atoms: &self.atoms }
    }
}
