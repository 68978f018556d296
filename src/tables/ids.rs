//! Positions in a table and in a bag.

use crate::base::define_id;

define_id! {
    /// The position of a row in its table, and of its value in the table's column.
    pub(crate) RowId
}

define_id! {
    /// The position of an element in its bag, from the one that is forgotten last.
    pub(crate) Slot
}

impl Slot {
    #[inline(always)]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// The slots of a tuple, where they lie among other words.
#[derive(Clone, Copy)]
pub(crate) struct Slots<'a>(pub(super) &'a [u32]);

impl<'a> Slots<'a> {
    #[inline]
    pub fn single(slot: &'a Slot) -> Self {
        Self(std::slice::from_ref(&slot.0))
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn at(self, position: usize) -> Slot {
        Slot(self.0[position])
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Slot> + Clone {
        self.0.iter().copied().map(Slot)
    }
}

/// The slots of a bag that a table lacks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Gaps(u32);

impl Gaps {
    pub(super) const MOST_SLOTS: usize = u32::BITS as usize;

    /// Where `bag` has what `part` lacks. Both are sorted.
    pub(super) fn between(part: &[u32], bag: &[u32]) -> Self {
        debug_assert!(part.iter().all(|member| bag.contains(member)), "a graft lies within the other bag");
        let (mut gaps, mut met) = (0, 0);
        for (slot, member) in bag.iter().enumerate().take_while(|_| part.len() < bag.len()) {
            let is_met = part.get(met) == Some(member);
            (gaps, met) = (gaps | u32::from(!is_met) << slot, met + usize::from(is_met));
        }
        Self(gaps)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The lowest first.
    pub fn slots(self) -> impl Iterator<Item = Slot> {
        let rests = std::iter::successors(Some(self.0), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| Slot(rest.trailing_zeros()))
    }
}
