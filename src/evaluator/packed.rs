//! Guarded conjuncts as masks on the bits of a row.
//!
//! Each slot has one bit for each free set, then one for each demand.

use smallvec::SmallVec;

use super::guards::{Guards, Pattern, TupleFilter};
use crate::base::{Budget, Interner, Map, Result};
use crate::logic::Atom;
use crate::structure::Relation;
use crate::tables::Bits;
use crate::tables::semiring::Choice;
use crate::tables::{Context, Slot, Slots};

impl TupleFilter {
    /// Whether the selection is its guard's relation, unchanged.
    pub fn as_relation(&self) -> Option<u32> {
        self.guard.filter(|_| self.tests.is_empty())
    }

    /// `indices` keeps the relations that were hashed for earlier selections.
    pub fn select(&self, size: usize, relations: &[&Relation], indices: &mut Map<u32, Interner>) -> Relation {
        for relation in self.tests.iter().filter_map(|test| test.0.relation()) {
            indices.entry(relation).or_insert_with(|| {
                let mut index = Interner::default();
                relations[relation as usize].tuples().for_each(|tuple| _ = index.insert(tuple));
                index
            });
        }
        let passes = |tuple: &[u32]| {
            self.tests.iter().all(|(atom, sign)| {
                *sign
                    == match atom {
                        Atom::Relation(relation, positions) => {
                            let key: SmallVec<[u32; 4]> =
                                positions.iter().map(|position| tuple[position.0 as usize]).collect();
                            indices[relation].find(&key).is_some()
                        }
                        Atom::Equal(a, b) => tuple[a.0 as usize] == tuple[b.0 as usize],
                        _ => unreachable!("selections test relations and equality only"),
                    }
            })
        };
        match self.guard.map(|guard| relations[guard as usize]) {
            Some(guard) => Relation::from_tuples(guard.arity(), guard.tuples().filter(|tuple| passes(tuple))),
            None => Relation::from_tuples(1, (0..size as u32).map(|element| [element]).filter(|tuple| passes(tuple))),
        }
    }
}

impl Guards {
    /// The choices among `sets` free sets that no universal pattern forbids.
    pub fn allowed_choices(&self, sets: usize, budget: &Budget) -> Result<Vec<Choice>> {
        let forbidden = || self.universal.iter().filter(|pattern| pattern.meets.is_none());
        let mut choices = vec![0];
        for set in 0..sets {
            budget.reserve(12 * choices.len())?;
            choices = choices.iter().copied().chain(choices.iter().map(|choice| choice | 1 << set)).collect();
            for pattern in forbidden()
                .filter(|pattern| pattern.memberships.iter().map(|membership| membership.1).max() == Some(set))
            {
                budget.check()?;
                choices.retain(|choice| {
                    !pattern.memberships.iter().all(|&(_, set, sign)| (choice >> set & 1 == 1) == sign)
                });
            }
        }
        Ok(choices)
    }
}

#[derive(Clone, Copy)]
pub(super) struct BitLayout {
    pub sets: usize,
    pub demands: usize,
    pub slots: usize,
}

impl BitLayout {
    pub fn length(self) -> usize {
        self.slots * (self.sets + self.demands)
    }

    /// The first bit of a slot.
    pub fn start(self, slot: Slot) -> usize {
        slot.index() * (self.sets + self.demands)
    }
}

/// Bits that a row has, and bits that it lacks.
struct BitTest<B> {
    ones: B,
    zeros: B,
}

impl<B: Bits> BitTest<B> {
    fn new(layout: BitLayout) -> Self {
        Self { ones: B::zero(layout.length()), zeros: B::zero(layout.length()) }
    }

    fn add(&mut self, bit: usize, is_one: bool) {
        if is_one { self.ones.set(bit) } else { self.zeros.set(bit) }
    }

    #[inline]
    fn any_holds(&self, row: &B) -> bool {
        row.meets(&self.ones) | !row.covers(&self.zeros)
    }

    #[inline]
    fn all_hold(&self, row: &B) -> bool {
        row.covers(&self.ones) & !row.meets(&self.zeros)
    }
}

/// What one choice for a new element does to a row. Nearly every match hangs on
/// at most one bit of the old row, and all those are tested at once.
pub(super) struct Update<B> {
    /// The bits of the slots below the new one, and how far the others move.
    staying: B,
    stride: usize,
    /// Whether it can meet a demand of an old element, which makes rows equal that differed only in that.
    pub may_merge: bool,
    gained: B,
    forbidden_if_any: BitTest<B>,
    gained_if_any: Vec<(BitTest<B>, B)>,
    /// Matches that hang on several bits; without a gain, the row dies.
    if_all: Vec<(BitTest<B>, Option<B>)>,
}

impl<B: Bits> Update<B> {
    /// `None` if the choice is forbidden whatever the row. `patterns` are those of each relation.
    pub fn new(
        layout: BitLayout,
        universal: &[Pattern],
        patterns: &[&[Pattern]],
        context: Context<'_>,
        choice: Choice,
    ) -> Option<Self> {
        let chosen = (0..layout.sets).filter(|set| choice >> set & 1 == 1).map(|set| layout.start(context.slot) + set);
        let gained = B::with(layout.length(), chosen);
        let mut update = Self {
            staying: B::lowest(layout.length(), layout.start(context.slot)),
            stride: layout.start(Slot(1)),
            may_merge: false,
            gained,
            forbidden_if_any: BitTest::new(layout),
            gained_if_any: Vec::new(),
            if_all: Vec::new(),
        };
        let own = Slots::single(&context.slot);
        let of_tuples = context
            .tuples()
            .flat_map(|(relation, slots)| patterns[relation as usize].iter().map(move |pattern| (pattern, slots)));
        for (pattern, slots) in universal.iter().map(|pattern| (pattern, own)).chain(of_tuples) {
            let is_own = |membership: &&(usize, usize, bool)| slots.at(membership.0) == context.slot;
            if pattern.memberships.iter().filter(is_own).any(|&(_, set, sign)| (choice >> set & 1 == 1) != sign) {
                continue;
            }
            let others = pattern.memberships.iter().filter(|membership| !is_own(membership));
            let conditions: SmallVec<[(usize, bool); 4]> =
                others.map(|&(at, set, sign)| (layout.start(slots.at(at)) + set, sign)).collect();
            let gain = pattern.meets.map(|(demand, at)| layout.start(slots.at(at)) + layout.sets + demand);
            update.may_merge |= pattern.meets.is_some_and(|(_, at)| slots.at(at) != context.slot);
            update.add(layout, &conditions, gain)?;
        }
        let always = update.gained.clone();
        update.gained_if_any.retain(|(_, gain)| !always.covers(gain));
        Some(update)
    }

    fn add(&mut self, layout: BitLayout, conditions: &[(usize, bool)], gain: Option<usize>) -> Option<()> {
        let as_bits = |bit| B::with(layout.length(), [bit]);
        match (conditions, gain) {
            ([], None) => return None,
            ([], Some(gain)) => self.gained.set(gain),
            (&[(bit, is_one)], None) => self.forbidden_if_any.add(bit, is_one),
            (&[(bit, is_one)], Some(gain)) => {
                let gain = as_bits(gain);
                let index = self.gained_if_any.iter().position(|known| known.1 == gain).unwrap_or_else(|| {
                    self.gained_if_any.push((BitTest::new(layout), gain));
                    self.gained_if_any.len() - 1
                });
                self.gained_if_any[index].0.add(bit, is_one);
            }
            _ => {
                let mut test = BitTest::new(layout);
                conditions.iter().for_each(|&(bit, is_one)| test.add(bit, is_one));
                self.if_all.push((test, gain.map(as_bits)));
            }
        }
        Some(())
    }

    #[inline]
    pub fn apply(&self, row: &B) -> Option<B> {
        let row = &row.spread(&self.staying, self.stride);
        if self.forbidden_if_any.any_holds(row) {
            return None;
        }
        let mut next = row.or(&self.gained);
        for (test, gain) in &self.gained_if_any {
            if test.any_holds(row) {
                next = next.or(gain);
            }
        }
        for (test, gain) in &self.if_all {
            if test.all_hold(row) {
                next = next.or(gain.as_ref()?);
            }
        }
        Some(next)
    }
}
