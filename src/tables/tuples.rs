//! The tuples that an introduction reveals.
//!
//! A *record* is a tuple's relation, and then the ranks of its elements.

use std::iter::once;

use crate::base::{Interner, Lists, NONE};
use crate::decomposition::Nice;
use crate::structure::Relation;

/// Finds the tuples that an element completes without scanning all tuples of a hub.
///
/// It names elements by their ranks, which lie close together within a subtree, so its memory is read nearly in order.
pub(super) struct TupleIndex<'a> {
    relations: &'a [&'a Relation],
    /// For each element, the tuples of which it is forgotten first: a relation, then ranks.
    /// They lie within one bag, so no element has many.
    owned: Lists,
    /// For each element, where its tuples start among the items of `owned`.
    containing: Lists<usize>,
}

impl<'a> TupleIndex<'a> {
    pub fn new(nice: &Nice, relations: &'a [&'a Relation]) -> Self {
        let size = nice.rank_of.len();
        let rank_of = |&element: &u32| nice.rank_of[element as usize];
        let records = (0..).zip(relations).flat_map(|(relation, tuples)| {
            let ranks = tuples.tuples().map(|tuple| tuple.iter().map(rank_of));
            ranks.filter_map(move |ranks| Some((ranks.clone().max()?, once(relation).chain(ranks))))
        });
        let owned = Lists::grouped_runs(size, records);
        let members = split_records(owned.items(), relations)
            .flat_map(|(start, record)| record[1..].iter().map(move |&member| (member, start)));
        Self { relations, containing: Lists::grouped(size, members), owned }
    }

    /// Whether the bag holds each tuple that its highest element owns. No later bag can.
    pub fn has_revealed_highest(&self, bag: &[u32]) -> bool {
        let mut records = split_records(&self.owned[bag[bag.len() - 1]], self.relations);
        records.all(|(_, record)| record[1..].iter().all(|member| bag.binary_search(member).is_ok()))
    }

    /// Visits a superset of the tuples within a bag that hold the first of `higher`, the bag from that element up.
    pub fn visit_candidates(&self, higher: &[u32], mut visit: impl FnMut(&[u32])) {
        let (own, owned) = (&self.containing[higher[0]], higher.iter().map(|&member| &self.owned[member]));
        if own.len() <= higher.len() || 3 * own.len() <= owned.clone().map(<[u32]>::len).sum() {
            return own.iter().for_each(|&start| visit(first_record(&self.owned.items()[start..], self.relations)));
        }
        for items in owned {
            for (_, record) in split_records(items, self.relations) {
                let is_member = match *record {
                    [_, first, second] => (first == higher[0]) | (second == higher[0]),
                    _ => record[1..].contains(&higher[0]),
                };
                if is_member {
                    visit(record);
                }
            }
        }
    }
}

/// Numbers the atoms. Nearly all have two slots, and those are found without hashing.
pub(super) struct AtomNumbers {
    pub atoms: Interner,
    /// By relation and slots, or `NONE`.
    of_pairs: Vec<u32>,
    slots: usize,
    atom: Vec<u32>,
}

impl AtomNumbers {
    const MOST_PAIRS: usize = 1 << 12;

    pub fn new(relations: usize, slots: usize) -> Self {
        let of_pairs = vec![NONE; relations.saturating_mul(slots * slots).min(Self::MOST_PAIRS)];
        Self { atoms: Interner::default(), of_pairs, slots, atom: Vec::new() }
    }

    /// `None` unless the tuple lies within the bag.
    #[inline]
    pub fn of(&mut self, record: &[u32], bag: &[u32]) -> Option<u32> {
        let slot_of = |rank: &u32| bag.binary_search(rank).ok();
        let mut place = usize::MAX;
        if let [relation, first, second] = record {
            place = (*relation as usize * self.slots + slot_of(first)?) * self.slots + slot_of(second)?;
            if let Some(&known) = self.of_pairs.get(place).filter(|&&known| known != NONE) {
                return Some(known);
            }
        }
        self.atom.clear();
        self.atom.push(record[0]);
        for rank in &record[1..] {
            self.atom.push(slot_of(rank)? as u32);
        }
        let number = self.atoms.intern(&self.atom);
        self.of_pairs.get_mut(place).into_iter().for_each(|known| *known = number);
        Some(number)
    }
}

fn first_record<'a>(items: &'a [u32], relations: &[&Relation]) -> &'a [u32] {
    &items[..=relations[items[0] as usize].arity()]
}

/// Each tuple of `items`, with where it starts.
fn split_records<'a>(items: &'a [u32], relations: &[&Relation]) -> impl Iterator<Item = (usize, &'a [u32])> + Clone {
    let mut next = 0;
    std::iter::from_fn(move || {
        let record = (next < items.len()).then(|| first_record(&items[next..], relations))?;
        next += record.len();
        Some((next - record.len(), record))
    })
}
