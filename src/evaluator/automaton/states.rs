//! The automaton as a row uses it.
//!
//! A row's type often names few of the bag's slots: those in a free set, say.
//! It is then kept *compacted*, as the type of a bag with just those slots, so
//! that one type and its transitions serve wherever in a bag they lie.

use std::hash::{Hash, Hasher};

use super::Automaton;
use super::slot_sets::{INLINE_SLOTS, deposited, extracted, with_gap};
use super::types::{FALSE, TRUE, Type, is_decided};
use crate::base::Map;
use crate::tables::Slot;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::evaluator) struct State {
    root: Type,
    /// The bag's slots that those of a compacted type stand for, in order; otherwise zero.
    support: u32,
}

/// As one word, since each row of each table is hashed.
impl Hash for State {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(u64::from(self.root.0) << 32 | u64::from(self.support));
    }
}

impl State {
    /// The formula holds, whatever comes.
    pub const ACCEPTING: Self = Self { root: TRUE, support: 0 };
}

/// A transition gives `None` if the formula can no longer hold.
impl Automaton<'_> {
    fn compacts(&self) -> bool {
        self.takes_shortcuts && self.schedule.slots <= INLINE_SLOTS as usize
    }

    /// The slots of `root` stand for those in `support`.
    #[inline]
    fn state(&mut self, root: Type, support: u32) -> Option<State> {
        if is_decided(root) || !self.compacts() {
            return (root != FALSE).then_some(State { root, support: 0 });
        }
        let named = self.store.named(root).mask();
        Some(State { root: self.moved(root, (1 << named.count_ones()) - 1), support: deposited(named, support) })
    }

    /// Whether the state names no slot from `end` up, and has a slot of the bag for each of a compacted type.
    #[inline]
    fn names_only_below(&self, state: State, end: Slot) -> bool {
        let named = self.store.named(state.root);
        if !self.compacts() {
            return !named.reaches(end);
        }
        state.support.unbounded_shr(end.0) == 0 && named.mask() == (1 << state.support.count_ones()) - 1
    }

    pub fn initial(&self) -> Option<State> {
        (self.initial != FALSE).then_some(State { root: self.initial, support: 0 })
    }

    /// `choice` has a bit for each free set that holds the new element.
    #[inline]
    pub fn after_introducing(&mut self, state: State, step: u32, choice: u32) -> Option<State> {
        if state.root == TRUE { Some(state) } else { self.after_introducing_undecided(state, step, choice) }
    }

    fn after_introducing_undecided(&mut self, state: State, step: u32, choice: u32) -> Option<State> {
        let support = self.compacts().then_some(state.support);
        let context = self.contexts.of_step(self.schedule, step, self.program.relations(), support);
        let root = self.introduce(state.root, context, u64::from(choice));
        let slot = self.schedule.context(step).slot;
        self.state(root, support.map_or(0, |support| with_gap(support, slot) | 1 << slot.0))
    }

    #[inline]
    pub fn after_forgetting(&mut self, state: State, slot: Slot) -> Option<State> {
        debug_assert!(self.names_only_below(state, slot.next()), "a type names only slots of the bag");
        if state.root == TRUE || (self.compacts() && state.support >> slot.0 == 0) {
            return Some(state);
        }
        let root = self.forget(state.root, if self.compacts() { Slot(state.support.count_ones() - 1) } else { slot });
        self.state(root, state.support)
    }

    #[inline]
    pub fn after_joining(&mut self, left: State, right: State) -> Option<State> {
        if left.root == TRUE || right.root == TRUE {
            Some(State::ACCEPTING)
        } else {
            self.after_joining_undecided(left, right)
        }
    }

    fn after_joining_undecided(&mut self, left: State, right: State) -> Option<State> {
        let ([left, right], support) = self.aligned(left, right);
        let root = self.join(left, right);
        self.state(root, support)
    }

    /// Both types in the slots that either names, and those slots.
    #[inline]
    fn aligned(&mut self, first: State, second: State) -> ([Type; 2], u32) {
        let support = first.support | second.support;
        let widened = |side: State| {
            if side.support == support { side.root } else { self.moved(side.root, extracted(side.support, support)) }
        };
        ([first, second].map(widened), support)
    }

    /// Whether `weaker` is sure to be accepted whenever `stronger` is.
    #[inline]
    pub fn entails(&mut self, stronger: State, weaker: State) -> bool {
        weaker.root == TRUE || {
            let ([stronger, weaker], _) = self.aligned(stronger, weaker);
            self.implies(stronger, weaker)
        }
    }

    pub fn accepts(&mut self, state: State) -> bool {
        debug_assert!(self.names_only_below(state, Slot(0)), "the bag of the root has no slot");
        self.finish(state.root)
    }

    /// The same in every automaton.
    #[inline]
    pub fn sort_key(&self, state: State) -> (u32, u64) {
        (state.support, self.store.fingerprint(state.root))
    }

    /// The state of this automaton that equals `state` of `other`. `known` keeps the work for later calls.
    pub fn adopted(&mut self, other: &Self, state: State, known: &mut Map<Type, Type>) -> State {
        State { root: self.import(other, state.root, known), ..state }
    }
}
