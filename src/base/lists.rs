//! Many short lists in one allocation.

use std::ops::Index;

use super::{hash_of, repeats};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lists<T = u32> {
    /// List `i` is `items[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { bounds: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The items of all lists, in order.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) -> u32 {
        self.items.extend(list);
        self.bounds.push(self.items.len());
        (self.bounds.len() - 2) as u32
    }

    pub fn push_slice(&mut self, list: &[T]) -> u32 {
        self.items.extend_from_slice(list);
        self.push([])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.bounds.windows(2).map(|pair| &self.items[pair[0]..pair[1]])
    }

    /// The lists with their indices.
    pub fn indexed(&self) -> impl Iterator<Item = (u32, &[T])> + Clone {
        (0..).zip(self.iter())
    }

    pub fn longest(&self) -> usize {
        self.iter().map(<[T]>::len).max().unwrap_or(0)
    }

    /// Sorts items into `count` lists by their keys, keeping their order.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self
    where
        T: Default,
    {
        Self::grouped_runs(count, pairs.map(|(key, item)| (key, [item])))
    }

    /// Like `grouped`, with several items to a key at a time.
    pub fn grouped_runs<R: IntoIterator<Item = T>>(count: usize, runs: impl Iterator<Item = (u32, R)> + Clone) -> Self
    where
        T: Default,
    {
        let mut bounds = vec![0; count + 2];
        runs.clone().for_each(|(key, run)| bounds[key as usize + 2] += run.into_iter().count());
        for index in 2..bounds.len() {
            bounds[index] += bounds[index - 1];
        }
        let mut items = vec![T::default(); bounds[count + 1]];
        runs.for_each(|(key, run)| {
            let next = &mut bounds[key as usize + 1];
            for item in run {
                items[*next] = item;
                *next += 1;
            }
        });
        bounds.pop();
        Self { bounds, items }
    }

    pub fn mapped(mut self, change: impl Fn(T) -> T) -> Self {
        self.items.iter_mut().for_each(|item| *item = change(*item));
        self
    }

    /// Sorts each list and drops its repeats.
    pub fn normalized(mut self) -> Self
    where
        T: Ord,
    {
        let (mut start, mut kept) = (0, 0);
        for list in 1..self.bounds.len() {
            let end = self.bounds[list];
            if kept == start && self.items[start..end].is_sorted_by(|a, b| a < b) {
                (start, kept) = (end, end);
                continue;
            }
            self.items[start..end].sort_unstable();
            let first = kept;
            for index in start..end {
                if kept == first || self.items[kept - 1] != self.items[index] {
                    self.items[kept] = self.items[index];
                    kept += 1;
                }
            }
            self.bounds[list] = kept;
            start = end;
        }
        self.items.truncate(kept);
        self
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.bounds[..]) + size_of_val(&self.items[..])
    }
}

impl Lists {
    /// For each list, the index of the first that equals it.
    pub fn first_equals(&self) -> Vec<u32> {
        let hashes: Vec<u64> = self.iter().map(hash_of).collect();
        let mut firsts: Vec<u32> = (0..self.len() as u32).collect();
        repeats(&hashes, |list| &self[list]).for_each(|(list, first)| firsts[list as usize] = first);
        firsts
    }

    /// For each of `count` items, the lists that hold it.
    pub fn transposed(&self, count: usize) -> Lists {
        let pairs = self.indexed().flat_map(|(index, list)| list.iter().map(move |&item| (item, index)));
        Lists::grouped(count, pairs)
    }
}

impl<T> Index<u32> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: u32) -> &[T] {
        &self.items[self.bounds[list as usize]..self.bounds[list as usize + 1]]
    }
}

impl<T: Copy, L: IntoIterator<Item = T>> FromIterator<L> for Lists<T> {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut all = Self::default();
        for list in lists {
            all.push(list);
        }
        all
    }
}
