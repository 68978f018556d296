//! A stable sort that is compiled once.
//!
//! The standard sorts are compiled anew for each comparison, and together took a twelfth of the crate's build. Only
//! those that show in a profile need to be.

use std::cmp::Ordering;

use smallvec::SmallVec;

type Positions = SmallVec<[usize; 16]>;

#[inline(never)]
fn sorted_positions(length: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Positions {
    let mut positions: Positions = (0..length).collect();
    positions.sort_by(|&a, &b| compare(a, b));
    positions
}

/// Follows each cycle of the permutation.
#[inline(never)]
fn permute(sources: &mut [usize], swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == start || source == place {
                break;
            }
            swap(place, source);
            place = source;
        }
    }
}

pub(crate) trait Arrange<T> {
    fn arrange_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    fn arrange_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.arrange_by(|a, b| key(a).cmp(&key(b)));
    }

    fn arrange(&mut self)
    where
        T: Ord,
    {
        self.arrange_by(T::cmp);
    }
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        if self.len() > 1 {
            let mut sources = sorted_positions(self.len(), &mut |a, b| compare(&self[a], &self[b]));
            permute(&mut sources, &mut |a, b| self.swap(a, b));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Arrange;

    crate::testing::seeded! {
        cases = 300;

        fn it_sorts_as_the_standard_stable_sort_does(items in proptest::collection::vec((0..9u8, 0..99u8), 0..60)) {
            let (mut ours, mut standard) = (items.clone(), items);
            ours.arrange_by_key(|item| item.0);
            standard.sort_by_key(|item| item.0);
            assert_eq!(ours, standard);
        }
    }
}
