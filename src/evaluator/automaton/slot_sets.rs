//! Sets of slots in one word: a mask where the slots are low, and otherwise an interned list.

use super::Payload;
use crate::base::Interner;

const INLINE_SLOTS: u32 = 31;
const INTERNED: u32 = 1 << INLINE_SLOTS;

#[derive(Default)]
pub(super) struct SlotSets(Interner);

impl SlotSets {
    pub const EMPTY: u32 = 0;

    pub fn slots(&self, set: u32) -> Payload {
        if set < INTERNED {
            (0..INLINE_SLOTS).filter(|slot| set >> slot & 1 == 1).collect()
        } else {
            self.0[set - INTERNED].into()
        }
    }

    /// Takes sorted slots.
    pub fn of(&mut self, slots: &[u32]) -> u32 {
        match slots.last() {
            Some(&last) if last >= INLINE_SLOTS => INTERNED + self.0.intern(slots),
            _ => slots.iter().fold(Self::EMPTY, |set, slot| set | 1 << slot),
        }
    }

    #[inline]
    pub fn with(&mut self, set: u32, slot: u32) -> u32 {
        if set < INTERNED && slot < INLINE_SLOTS {
            return set | 1 << slot;
        }
        let mut slots = self.slots(set);
        slots.insert(slots.partition_point(|&other| other < slot), slot);
        self.of(&slots)
    }

    #[inline]
    pub fn without(&mut self, set: u32, slot: u32) -> u32 {
        if set < INTERNED {
            return set & !1u32.unbounded_shl(slot);
        }
        let mut slots = self.slots(set);
        slots.retain(|other| *other != slot);
        self.of(&slots)
    }

    /// A hash that is the same in every automaton, and the slots folded into 64 bits.
    #[inline]
    pub fn summary(&self, set: u32) -> (u64, u64) {
        if set < INTERNED {
            return (u64::from(set), u64::from(set));
        }
        let slots = &self.0[set - INTERNED];
        (crate::base::hash_of(slots), slots.iter().fold(0, |mask, &slot| mask | super::store::slot_bit(slot)))
    }
}
