//! How types change at a leaf, an introduction, a forgetting and a join, and what they say at the root.

use super::atoms::{self, Verdict};
use super::entries::Entries;
use super::slot_sets::SlotSets;
use super::{Automaton, FALSE, FORGOTTEN, NOT_SEEN, Payload, TRUE, Type, is_decided};
use crate::evaluator::program::Kind;
use crate::logic::Sort;

impl Automaton<'_> {
    /// The type of the whole formula before any element is seen.
    pub(super) fn start(&mut self) -> Type {
        let mut initial: Vec<Type> = Vec::new();
        for (index, gate) in (0..).zip(&self.program.gates) {
            let of = |children: &[u32]| children.iter().map(|&child| initial[child as usize]).collect::<Payload>();
            let state = match gate.kind {
                Kind::Constant(value) => Type::from(value),
                Kind::Literal(ref atom, is_positive) => self.literal(index, is_positive, atoms::start(atom)),
                Kind::Junction { ref children, .. } => self.connective(index, &of(children), |_, _, child| child),
                Kind::Iff(children) => self.connective(index, &of(&children), |_, _, child| child),
                Kind::Quantified { sort, child, .. } => {
                    let place = if sort == Sort::Set { SlotSets::EMPTY } else { NOT_SEEN };
                    self.quantifier(index, Entries::from_slice(&[[place, initial[child as usize]]]))
                }
            };
            initial.push(state);
        }
        initial[self.program.root as usize]
    }

    #[inline]
    fn literal(&mut self, gate: u32, is_positive: bool, verdict: Verdict) -> Type {
        match verdict {
            Verdict::Decided(value) => Type::from(value == is_positive),
            Verdict::Open(payload) => self.intern(gate, &payload),
        }
    }

    /// The type of an and, or or iff whose children change by `next`; it short-circuits.
    #[inline]
    pub(super) fn connective(
        &mut self,
        gate: u32,
        children: &[Type],
        mut next: impl FnMut(&mut Self, usize, Type) -> Type,
    ) -> Type {
        let decisive = match self.program.gates[gate as usize].kind {
            Kind::Junction { is_and, .. } => Some(Type::from(!is_and)),
            _ => None,
        };
        let mut changed = Payload::new();
        for (position, &child) in children.iter().enumerate() {
            let child = next(self, position, child);
            if Some(child) == decisive {
                return child;
            }
            changed.push(child);
        }
        match decisive {
            _ if !changed.iter().copied().all(is_decided) => self.intern(gate, &changed),
            Some(decisive) => Type::from(decisive == FALSE),
            None => Type::from(changed[0] == changed[1]),
        }
    }

    /// `bits` tells, for each free variable, whether the new element is that element or is in that set.
    #[inline]
    pub fn introduce(&mut self, state: Type, bits: u64) -> Type {
        if is_decided(state) { state } else { self.introduce_undecided(state, bits) }
    }

    fn introduce_undecided(&mut self, state: Type, bits: u64) -> Type {
        let (index, gate) = self.gate_of(state);
        let bits = bits & gate.free;
        if let Kind::Literal(ref atom, is_positive) = gate.kind {
            match atoms::introduce_stateless(atom, bits) {
                Some(Some(value)) => return Type::from(value == is_positive),
                Some(None) => return state,
                None => {}
            }
        }
        let key = (state, self.context_seen_by(gate.view), bits);
        if let Some(&known) = self.introduced.get(&key) {
            return known;
        }
        if self.must_halt() {
            return FALSE;
        }
        let payload = self.payload(state);
        let next = match gate.kind {
            Kind::Literal(ref atom, is_positive) => {
                self.literal(index, is_positive, atoms::introduce(atom, payload, bits, self.context()))
            }
            Kind::Quantified { sort, bit, .. } => {
                let slot = self.context().slot;
                let mut entries = Entries::new();
                for &[place, child] in payload.as_chunks().0 {
                    entries.push([place, self.introduce(child, bits)]);
                    if sort == Sort::Set || place == NOT_SEEN {
                        let place = if sort == Sort::Set { self.slot_sets.with(place, slot) } else { slot };
                        entries.push([place, self.introduce(child, bits | 1 << bit)]);
                    }
                }
                self.quantifier(index, entries)
            }
            _ => self.connective(index, &payload, |this, _, child| this.introduce(child, bits)),
        };
        self.introduced.insert(key, next);
        next
    }

    #[inline]
    pub fn forget(&mut self, state: Type, slot: u32) -> Type {
        if self.store.may_name(state, slot) { self.forget_named(state, slot) } else { state }
    }

    fn forget_named(&mut self, state: Type, slot: u32) -> Type {
        if let Some(&known) = self.forgotten.get(&(state, slot)) {
            return known;
        }
        if self.must_halt() {
            return FALSE;
        }
        let ((index, gate), payload) = (self.gate_of(state), self.payload(state));
        let next = match gate.kind {
            Kind::Literal(ref atom, is_positive) => {
                self.literal(index, is_positive, atoms::forget(atom, payload, slot))
            }
            Kind::Quantified { sort, .. } => {
                let mut entries = Entries::new();
                for &[place, child] in payload.as_chunks().0 {
                    let place = match sort {
                        Sort::Set => self.slot_sets.without(place, slot),
                        Sort::Element if place == slot => FORGOTTEN,
                        Sort::Element => place,
                    };
                    entries.push([place, self.forget(child, slot)]);
                }
                self.quantifier(index, entries)
            }
            _ => self.connective(index, &payload, |this, _, child| this.forget(child, slot)),
        };
        self.forgotten.insert((state, slot), next);
        next
    }

    #[inline]
    pub fn join(&mut self, left: Type, right: Type) -> Type {
        let (low, high) = (left.min(right), left.max(right));
        // A decided side holds whatever the other side adds.
        if is_decided(low) { low } else { self.join_undecided(low, high) }
    }

    fn join_undecided(&mut self, left: Type, right: Type) -> Type {
        let (index, gate) = self.gate_of(left);
        if matches!(gate.kind, Kind::Literal(ref atom, _) if atoms::knows_only_the_bag(atom)) {
            return left;
        }
        if let Some(&known) = self.joined.get(&(left, right)) {
            return known;
        }
        if self.must_halt() {
            return FALSE;
        }
        let (first, second) = (self.payload(left), self.payload(right));
        let next = match gate.kind {
            Kind::Literal(ref atom, is_positive) => self.literal(index, is_positive, atoms::join(atom, first, &second)),
            Kind::Quantified { sort, .. } => {
                let entries = self.join_entries(sort, first.as_chunks().0, second.as_chunks().0);
                self.quantifier(index, entries)
            }
            _ => self.connective(index, &first, |this, position, child| this.join(child, second[position])),
        };
        self.joined.insert((left, right), next);
        next
    }

    fn join_entries(&mut self, sort: Sort, left: &[[u32; 2]], right: &[[u32; 2]]) -> Entries {
        let mut entries = Entries::new();
        let mut pair = |child: Type, partner_place: u32, place: u32| {
            let partners = right[right.partition_point(|entry| entry[0] < partner_place)..].iter();
            entries.extend(
                partners.take_while(|entry| entry[0] == partner_place).map(|entry| [place, self.join(child, entry[1])]),
            );
        };
        for &[place, child] in left {
            match (sort, place) {
                // An element is forgotten on at most one side, and the other has never seen it.
                (Sort::Element, FORGOTTEN) => pair(child, NOT_SEEN, FORGOTTEN),
                (Sort::Element, NOT_SEEN) => {
                    pair(child, FORGOTTEN, FORGOTTEN);
                    pair(child, NOT_SEEN, NOT_SEEN);
                }
                _ => pair(child, place, place),
            }
        }
        entries
    }

    /// The truth value once every element is forgotten.
    pub fn finish(&mut self, state: Type) -> bool {
        if is_decided(state) {
            return state == TRUE;
        }
        if let Some(&known) = self.finished.get(&state) {
            return known;
        }
        let payload = self.payload(state);
        let value = match self.gate_of(state).1.kind {
            Kind::Constant(value) => value,
            Kind::Literal(ref atom, is_positive) => atoms::finish(atom, &payload) == is_positive,
            Kind::Junction { is_and, .. } => payload.iter().any(|&child| self.finish(child) != is_and) != is_and,
            Kind::Iff(_) => self.finish(payload[0]) == self.finish(payload[1]),
            Kind::Quantified { exists, sort, .. } => {
                let mut placed =
                    payload.as_chunks::<2>().0.iter().filter(|entry| sort == Sort::Set || entry[0] != NOT_SEEN);
                placed.any(|entry| self.finish(entry[1]) == exists) == exists
            }
        };
        self.finished.insert(state, value);
        value
    }
}
