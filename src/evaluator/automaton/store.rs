//! Interned types.
//!
//! Transitions jump from type to type, so all that they read of one lies
//! together: a header of one block, then the payload.

use hashbrown::HashTable;

use super::contexts::{FactMask, fact_bit};
use super::slot_sets::Named;
use super::{Automaton, FALSE, Payload, TRUE, Type, atoms};
use crate::base::{NONE, hash_of, spread_half};
use crate::evaluator::program::{Gate, Kind};
use crate::logic::{Atom, Sort};

const BLOCK: usize = 8;

// The words of a header. The last two fields take two each.
const GATE: usize = 0;
const LENGTH: usize = 1;
const NAMED: usize = 2;
const FORGETS_TO: usize = 3;
const ASKS: usize = 4;
const FINGERPRINT: usize = 6;

#[derive(Clone, Copy, Default)]
struct Summary {
    named: Named,
    /// The facts that an introduction may ask about.
    asks: FactMask,
    /// A hash of the type's structure, which unlike its id is the same in every automaton.
    fingerprint: u64,
}

pub(super) struct Store {
    /// A type's id is the index of its header.
    blocks: Vec<[u32; BLOCK]>,
    /// An id with half of its hash, so that growing never reads the types.
    index: HashTable<(Type, u32)>,
}

impl Store {
    pub fn new() -> Self {
        let mut store = Self { blocks: Vec::new(), index: HashTable::new() };
        for decided in [FALSE, TRUE] {
            store.push(NONE, &[], Summary { fingerprint: u64::from(decided), ..Summary::default() });
        }
        store
    }

    /// Leaves room for the types that are made between two looks at the limits.
    pub fn is_full(&self) -> bool {
        self.blocks.len() >= 1 << 31
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.blocks[..]) + self.index.allocation_size()
    }

    fn push(&mut self, gate: u32, payload: &[u32], summary: Summary) -> Type {
        let (id, Summary { named, asks, fingerprint }) = (self.blocks.len(), summary);
        let [asks, fingerprint] = [asks, fingerprint].map(|wide| [wide as u32, (wide >> 32) as u32]);
        self.blocks.push([gate, payload.len() as u32, named.0, NONE, asks[0], asks[1], fingerprint[0], fingerprint[1]]);
        self.blocks.resize(id + 1 + payload.len().div_ceil(BLOCK), [0; BLOCK]);
        self.blocks[id + 1..].as_flattened_mut()[..payload.len()].copy_from_slice(payload);
        id as Type
    }

    #[inline]
    fn wide(&self, state: Type, field: usize) -> u64 {
        let header = &self.blocks[state as usize];
        u64::from(header[field]) | u64::from(header[field + 1]) << 32
    }

    #[inline]
    pub fn payload(&self, state: Type) -> &[u32] {
        &self.blocks[state as usize + 1..].as_flattened()[..self.blocks[state as usize][LENGTH] as usize]
    }

    #[inline]
    pub fn named(&self, state: Type) -> Named {
        Named(self.blocks[state as usize][NAMED])
    }

    #[inline]
    pub fn asks(&self, state: Type) -> FactMask {
        self.wide(state, ASKS)
    }

    #[inline]
    pub fn fingerprint(&self, state: Type) -> u64 {
        self.wide(state, FINGERPRINT)
    }

    /// The type after its highest slot is forgotten, or `NONE` until that is known.
    #[inline]
    pub fn forgets_to(&mut self, state: Type) -> &mut Type {
        &mut self.blocks[state as usize][FORGETS_TO]
    }

    #[inline]
    fn find(&self, half: u32, gate: u32, payload: &[u32]) -> Option<Type> {
        let is_same = |&(id, other): &(Type, u32)| {
            other == half && self.blocks[id as usize][GATE] == gate && self.payload(id).iter().eq(payload)
        };
        self.index.find(spread_half(half), is_same).map(|entry| entry.0)
    }
}

impl<'a> Automaton<'a> {
    /// The gate of an undecided type, and its index.
    #[inline]
    pub(super) fn gate_of(&self, state: Type) -> (u32, &'a Gate) {
        let index = self.store.blocks[state as usize][GATE];
        (index, &self.program.gates[index as usize])
    }

    #[inline]
    pub(super) fn payload(&self, state: Type) -> Payload {
        Payload::from_slice(self.store.payload(state))
    }

    pub(super) fn intern(&mut self, gate: u32, payload: &[u32]) -> Type {
        let start = self.scratch.len();
        self.scratch.extend_from_slice(payload);
        self.intern_scratch(gate, start)
    }

    /// Pops the payload that begins at `start` of the scratch stack.
    pub(super) fn intern_scratch(&mut self, gate: u32, start: usize) -> Type {
        let payload = &self.scratch[start..];
        let half = hash_of(&(gate, payload)) as u32;
        let state = self.store.find(half, gate, payload).unwrap_or_else(|| {
            let summary = self.summarise(gate, start);
            let state = self.store.push(gate, &self.scratch[start..], summary);
            self.store.index.insert_unique(spread_half(half), (state, half), |entry| spread_half(entry.1));
            state
        });
        self.scratch.truncate(start);
        state
    }

    fn summarise(&mut self, gate: u32, start: usize) -> Summary {
        let (store, payload) = (&self.store, &mut self.scratch[start..]);
        let mut summary = Summary { fingerprint: hash_of(&gate), ..Summary::default() };
        // A sum does not depend on the order of the entries, which follows the ids.
        let mut include = |position: u64, named: Named, child: Type| {
            summary.named = summary.named.union(named).union(store.named(child));
            summary.asks |= store.asks(child);
            summary.fingerprint =
                summary.fingerprint.wrapping_add(hash_of(&(position, store.fingerprint(child), gate)));
        };
        match self.program.gates[gate as usize].kind {
            Kind::Junction { .. } | Kind::Iff(_) => {
                (0..).zip(&*payload).for_each(|(index, &child)| include(index, Named::default(), child))
            }
            Kind::Quantified { sort, .. } => {
                for &[place, child] in payload.as_chunks().0 {
                    let (position, named) = match sort {
                        Sort::Set => self.slot_sets.summary(place),
                        Sort::Element => (u64::from(place), Named::place(place)),
                    };
                    include(position, named, child);
                }
            }
            Kind::Literal(ref atom, _) => {
                let slots = atoms::slots_mut(atom, payload).iter();
                let named = slots.fold(Named::default(), |named, &slot| named.union(Named::place(slot)));
                include(hash_of(payload), named, FALSE);
                summary.asks = match *atom {
                    // The atom is decided only if the new element is all its missing arguments.
                    Atom::Relation(relation, _) => fact_bit(self.contexts.fact(relation, payload.iter().copied())),
                    Atom::Connected(..) | Atom::Forest(..) => FactMask::MAX,
                    _ => 0,
                };
            }
            Kind::Constant(_) => {}
        }
        summary
    }
}
