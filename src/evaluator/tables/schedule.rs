//! The steps of a nice decomposition, each with what it reveals of the structure.

use crate::base::{Budget, Error, Interner, Lists, NONE, Result};
use crate::decomposition::{Nice, Operation};
use crate::structure::Relation;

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

/// The slot of a new element, and the tuples that it completes within the bag.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub slot: u32,
    atom_ids: &'a [u32],
    atoms: &'a Interner,
}

impl<'a> Context<'a> {
    /// Each tuple's id, relation and slots.
    pub fn tuples(self) -> impl Iterator<Item = (u32, u32, &'a [u32])> {
        self.atom_ids.iter().map(move |&id| (id, self.atoms[id][0], &self.atoms[id][1..]))
    }

    /// Takes a relation, then slots.
    pub fn holds(self, atom: &[u32]) -> bool {
        self.atoms.find(atom).is_some_and(|id| self.atom_ids.binary_search(&id).is_ok())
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
        let size = nice.slot_of.len();
        let mut forgotten_at = vec![0; size];
        for (time, operation) in nice.operations.iter().enumerate() {
            if let Operation::Forget(element) = *operation {
                forgotten_at[element as usize] = time;
            }
        }
        let tuples = (0..).zip(relations).flat_map(|(relation, tuples)| {
            (0..).zip(tuples.tuples()).map(move |(index, tuple)| ((relation, index), tuple))
        });
        let owners = tuples.clone().filter_map(|(id, tuple)| {
            Some((*tuple.iter().min_by_key(|&&element| forgotten_at[element as usize])?, id))
        });
        let members = tuples.flat_map(|(id, tuple)| tuple.iter().map(move |&element| (element, id)));
        Self { containing: Lists::grouped(size, members), owned: Lists::grouped(size, owners) }
    }

    /// Visits a superset of the tuples within `bag` that hold `element`.
    fn visit_candidates(&self, element: u32, bag: &[u32], visit: impl FnMut(&(u32, u32))) {
        let own = &self.containing[element];
        let of_bag = bag.iter().filter(|&&member| member != NONE).map(|&member| &self.owned[member]);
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
        // The bags of the stack, each as the element in every slot.
        let mut stack: Vec<u32> = Vec::new();
        let (mut context, mut atom) = (Vec::new(), Vec::new());
        let slot_of = |element: u32| nice.slot_of[element as usize];
        for (turn, &operation) in nice.operations.iter().enumerate() {
            budget.tick(turn * (1 + nice.slots / 64 * 2))?;
            let top = stack.len().saturating_sub(nice.slots);
            steps.push(match operation {
                Operation::Leaf => {
                    stack.resize(stack.len() + nice.slots, NONE);
                    Step::Leaf
                }
                Operation::Join => {
                    stack.truncate(top);
                    Step::Join
                }
                Operation::Forget(element) => {
                    stack[top + slot_of(element) as usize] = NONE;
                    Step::Forget { slot: slot_of(element), element }
                }
                Operation::Introduce(element) => {
                    let bag = &mut stack[top..];
                    bag[slot_of(element) as usize] = element;
                    context.clear();
                    index.visit_candidates(element, bag, |&(relation, index)| {
                        let tuple = relations[relation as usize].tuple(index as usize);
                        if tuple.contains(&element)
                            && tuple.iter().all(|&member| bag[slot_of(member) as usize] == member)
                        {
                            atom.clear();
                            atom.push(relation);
                            atom.extend(tuple.iter().map(|&member| slot_of(member)));
                            context.push(atoms.intern(&atom));
                        }
                    });
                    context.sort_unstable();
                    context.dedup();
                    context.insert(0, slot_of(element));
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
