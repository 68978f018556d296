//! Interned types, and moving them between automata.

use super::{Automaton, FALSE, FORGOTTEN, Payload, TRUE, Type, is_decided};
use crate::base::{Interner, Map, NONE, hash_of};
use crate::evaluator::program::{Gate, Kind};
use crate::logic::Sort;

#[derive(Clone, Copy)]
struct Summary {
    gate: u32,
    /// A superset of the slots that the type names, folded into 64 bits.
    slots: u64,
    /// A hash of the type's structure, which unlike its id is the same in every automaton.
    fingerprint: u64,
}

pub(super) struct Store {
    /// A gate's index, then its payload.
    records: Interner,
    summaries: Vec<Summary>,
}

pub(super) fn slot_bit(slot: u32) -> u64 {
    1 << (slot % 64)
}

impl Store {
    pub fn new() -> Self {
        let mut store = Self { records: Interner::default(), summaries: Vec::new() };
        for decided in [FALSE, TRUE] {
            store.records.intern(&[NONE, decided]);
            store.summaries.push(Summary { gate: NONE, slots: 0, fingerprint: u64::from(decided) });
        }
        store
    }

    pub fn len(&self) -> usize {
        self.summaries.len()
    }

    pub fn bytes(&self) -> usize {
        self.records.bytes() + size_of_val(&self.summaries[..])
    }

    #[inline]
    pub fn payload(&self, state: Type) -> &[u32] {
        &self.records[state][1..]
    }

    #[inline]
    pub fn may_name(&self, state: Type, slot: u32) -> bool {
        self.summaries[state as usize].slots & slot_bit(slot) != 0
    }
}

impl<'a> Automaton<'a> {
    /// The gate of an undecided type, and its index.
    #[inline]
    pub(super) fn gate_of(&self, state: Type) -> (u32, &'a Gate) {
        let index = self.store.summaries[state as usize].gate;
        (index, &self.program.gates[index as usize])
    }

    #[inline]
    pub(super) fn payload(&self, state: Type) -> Payload {
        Payload::from_slice(self.store.payload(state))
    }

    #[inline]
    pub fn fingerprint(&self, state: Type) -> u64 {
        self.store.summaries[state as usize].fingerprint
    }

    pub(super) fn intern(&mut self, gate: u32, payload: &[u32]) -> Type {
        let mut record = Payload::with_capacity(payload.len() + 1);
        record.push(gate);
        record.extend_from_slice(payload);
        let state = self.store.records.intern(&record);
        if state as usize == self.store.len() {
            self.store.summaries.push(self.summarise(gate, payload));
        }
        state
    }

    fn summarise(&self, gate: u32, payload: &[u32]) -> Summary {
        let mut summary = Summary { gate, slots: 0, fingerprint: hash_of(&gate) };
        // A sum does not depend on the order of the entries, which follows the ids.
        let mut include = |(position, slots): (u64, u64), child: Type| {
            let child = self.store.summaries[child as usize];
            summary.slots |= slots | child.slots;
            summary.fingerprint = summary.fingerprint.wrapping_add(hash_of(&(position, child.fingerprint, gate)));
        };
        match self.program.gates[gate as usize].kind {
            Kind::Junction { .. } | Kind::Iff(_) => {
                (0..).zip(payload).for_each(|(index, &child)| include((index, 0), child))
            }
            Kind::Quantified { sort, .. } => {
                for &[place, child] in payload.as_chunks().0 {
                    let own_slot = if place < FORGOTTEN { slot_bit(place) } else { 0 };
                    include(
                        if sort == Sort::Set { self.slot_sets.summary(place) } else { (u64::from(place), own_slot) },
                        child,
                    );
                }
            }
            // Taking counters for slots too only costs a shortcut now and then.
            Kind::Literal(..) | Kind::Constant(_) => {
                let slots =
                    payload.iter().filter(|&&word| word < FORGOTTEN).fold(0, |mask, &slot| mask | slot_bit(slot));
                include((hash_of(payload), slots), FALSE);
            }
        }
        summary
    }

    /// The type of this automaton that equals `state` of `other`.
    pub fn import(&mut self, other: &Self, state: Type, known: &mut Map<Type, Type>) -> Type {
        if is_decided(state) {
            return state;
        }
        if let Some(&own) = known.get(&state) {
            return own;
        }
        let ((index, gate), mut payload) = (other.gate_of(state), other.payload(state));
        match gate.kind {
            Kind::Junction { .. } | Kind::Iff(_) => {
                payload.iter_mut().for_each(|child| *child = self.import(other, *child, known))
            }
            Kind::Quantified { sort, .. } => {
                let entries = payload.as_chunks_mut::<2>().0;
                for [place, child] in entries.iter_mut() {
                    *child = self.import(other, *child, known);
                    if sort == Sort::Set {
                        *place = self.slot_sets.of(&other.slot_sets.slots(*place));
                    }
                }
                entries.sort_unstable();
            }
            Kind::Literal(..) | Kind::Constant(_) => {}
        }
        let own = self.intern(index, &payload);
        known.insert(state, own);
        own
    }
}
