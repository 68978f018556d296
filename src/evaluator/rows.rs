//! The rows of a formula's tables: packed bits for the free sets and the
//! guarded conjuncts, and a type for the rest.

use std::cmp::Ordering;

use super::automaton::{Automaton, State};
use super::guards::Pattern;
use super::packed::{BitLayout, Update};
use super::symmetry::Orbits;
use crate::base::{Budget, Map, Result};
use crate::tables::Bits;
use crate::tables::semiring::Choice;
use crate::tables::{Gaps, Machine, RowId, Schedule, Slot, Successors};

/// Bounds the updates that a machine remembers, times the length of a row.
const MOST_UPDATE_BITS: usize = if cfg!(test) { 1 << 10 } else { 1 << 19 };

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct FormulaRow<B> {
    bits: B,
    state: State,
}

/// What all threads of a run share.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub schedule: &'a Schedule,
    pub layout: BitLayout,
    pub choices: &'a [Choice],
    pub universal: &'a [Pattern],
    /// The patterns of each relation of the schedule.
    pub patterns: &'a [&'a [Pattern]],
    /// Classes of sets that may be exchanged.
    pub interchangeable: &'a [Vec<usize>],
    pub budget: &'a Budget,
}

pub(super) struct FormulaMachine<'a, B> {
    shared: Shared<'a>,
    automaton: Automaton<'a>,
    /// The bits of the free sets, in every slot.
    trace: B,
    orbits: Orbits<B>,
    /// By context and choice. On small tables, making one takes longer than applying it.
    updates: Map<(u32, Choice), Option<Update<B>>>,
}

impl<'a, B: Bits> FormulaMachine<'a, B> {
    pub fn new(shared: Shared<'a>, automaton: Automaton<'a>) -> Self {
        let layout = shared.layout;
        let set_bits = Slot::all(layout.slots).flat_map(|slot| layout.start(slot)..layout.start(slot) + layout.sets);
        Self {
            shared,
            automaton,
            trace: B::with(layout.length(), set_bits),
            orbits: Orbits::new(shared.interchangeable, layout),
            updates: Map::default(),
        }
    }

    fn has_types(&self) -> bool {
        self.automaton.initial() != Some(State::ACCEPTING)
    }
}

impl<B: Bits> Machine for FormulaMachine<'_, B> {
    type Row = FormulaRow<B>;
    type Key = B;

    fn start(&mut self) -> Option<FormulaRow<B>> {
        Some(FormulaRow { bits: B::zero(self.shared.layout.length()), state: self.automaton.initial()? })
    }

    fn introduce(
        &mut self,
        context: u32,
        rows: &[FormulaRow<B>],
        successors: &mut Successors<'_, FormulaRow<B>>,
    ) -> Result<()> {
        let Shared { schedule, layout, choices, universal, patterns, budget, .. } = self.shared;
        for (turn, &choice) in choices.iter().enumerate() {
            budget.tick(turn)?;
            if self.updates.len() * layout.length().max(64) >= MOST_UPDATE_BITS {
                self.updates.clear();
            }
            let (has_types, update) =
                (self.has_types(), || Update::new(layout, universal, patterns, schedule.context(context), choice));
            let Some(update) = self.updates.entry((context, choice)).or_insert_with(update) else { continue };
            if has_types {
                successors.add_choice(rows, true, |row| {
                    let bits = update.apply(&row.bits)?;
                    Some(FormulaRow { bits, state: self.automaton.after_introducing(row.state, context, choice)? })
                })?;
                self.automaton.status()?;
            } else if !self.orbits.are_trivial() {
                successors.add_choice(rows, false, |row| {
                    let bits = update.apply(&row.bits).filter(|_| self.orbits.is_first(&row.bits, choice))?;
                    Some(FormulaRow { bits: self.orbits.leader(bits), ..*row })
                })?;
            } else {
                successors.add_choice(rows, update.may_merge, |row| {
                    Some(FormulaRow { bits: update.apply(&row.bits)?, ..*row })
                })?;
            }
        }
        Ok(())
    }

    fn forget(
        &mut self,
        slot: Slot,
        rows: &[FormulaRow<B>],
        mut emit: impl FnMut(RowId, FormulaRow<B>, Choice) -> Result<()>,
    ) -> Result<()> {
        let layout = self.shared.layout;
        let (start, end) = (layout.start(slot), layout.start(slot.next()));
        let (own, demands) = (B::with(layout.length(), start..end), B::with(layout.length(), start + layout.sets..end));
        let (has_types, has_orbits) = (self.has_types(), !self.orbits.are_trivial());
        for (index, row) in RowId::number(rows).filter(|(_, row)| row.bits.covers(&demands)) {
            let state = if has_types { self.automaton.after_forgetting(row.state, slot) } else { Some(row.state) };
            let Some(state) = state else { continue };
            let (mut bits, mut times) = (row.bits.without(&own), 1);
            if has_orbits {
                bits = self.orbits.leader(bits);
                times = self.orbits.preimages(&row.bits, &bits);
            }
            // One call, so that it is inlined.
            for bits in std::iter::repeat_n(bits, times) {
                emit(index, FormulaRow { bits, state }, row.bits.field(start, layout.sets))?;
            }
        }
        Ok(())
    }

    #[inline]
    fn key(&self, row: &FormulaRow<B>) -> B {
        row.bits.and(&self.trace)
    }

    #[inline]
    fn join(&mut self, left: &FormulaRow<B>, right: &FormulaRow<B>) -> Option<FormulaRow<B>> {
        let state = self.automaton.after_joining(left.state, right.state)?;
        Some(FormulaRow { bits: left.bits.or(&right.bits), state })
    }

    fn joins_change_rows(&self) -> bool {
        self.has_types() || self.shared.layout.demands > 0
    }

    fn align_graft(&self, gaps: Gaps, rows: &mut [FormulaRow<B>]) -> B {
        debug_assert!(!self.has_types(), "a type describes its whole bag");
        let (layout, mut part) = (self.shared.layout, self.trace.clone());
        for slot in gaps.slots() {
            let [below, through] = [slot, slot.next()].map(|end| B::lowest(layout.length(), layout.start(end)));
            rows.iter_mut().for_each(|row| row.bits = row.bits.spread(&below, layout.start(Slot(1))));
            part = part.without(&through.without(&below));
        }
        part
    }

    #[inline]
    fn key_in_graft(&self, row: &FormulaRow<B>, part: &B) -> B {
        self.orbits.leader(row.bits.and(part))
    }

    fn compares_rows(&self) -> bool {
        self.automaton.takes_shortcuts() && self.joins_change_rows()
    }

    #[inline]
    fn dominates(&mut self, better: &FormulaRow<B>, worse: &FormulaRow<B>) -> bool {
        better.bits.covers(&worse.bits) && self.automaton.entails(worse.state, better.state)
    }

    fn accepts(&mut self, row: &FormulaRow<B>) -> bool {
        debug_assert!(row.bits == B::zero(self.shared.layout.length()), "the bag of the root has no slot");
        self.automaton.accepts(row.state)
    }

    #[inline]
    fn order(&self, first: &FormulaRow<B>, second: &FormulaRow<B>) -> Ordering {
        first
            .bits
            .cmp(&second.bits)
            .then_with(|| self.automaton.sort_key(first.state).cmp(&self.automaton.sort_key(second.state)))
    }

    fn fork(&self) -> Self {
        Self::new(self.shared, self.automaton.fork())
    }

    fn adopt(&mut self, other: &Self, rows: &mut [FormulaRow<B>]) {
        let mut known = Map::default();
        rows.iter_mut().for_each(|row| row.state = self.automaton.adopted(&other.automaton, row.state, &mut known));
    }

    fn status(&mut self) -> Result<()> {
        self.automaton.status()
    }

    fn cache_bytes(&self) -> usize {
        self.automaton.bytes()
    }
}
