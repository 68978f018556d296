//! Tables as lists of their reachable states. A vertex keeps one bit position for as long as it is in a bag.

use crate::Input;
use crate::sparse_problems::SparseProblem;

const VACANT: u32 = u32::MAX;

struct Table<V> {
    vertices: Vec<usize>,
    /// A state may repeat until the next forgetting.
    rows: Vec<(u64, V)>,
}

/// Open addressing, over the positions of rows.
#[derive(Default)]
struct Index {
    slots: Vec<u32>,
    shift: u32,
}

impl Index {
    fn reset(&mut self, most: usize) {
        let size = (2 * most).next_power_of_two().max(2);
        self.slots.clear();
        self.slots.resize(size, VACANT);
        self.shift = 64 - size.trailing_zeros();
    }

    #[inline]
    fn slot(&mut self, key: u64, key_of: impl Fn(usize) -> u64) -> &mut u32 {
        let mut at = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize;
        while self.slots[at] != VACANT && key_of(self.slots[at] as usize) != key {
            at = (at + 1) & (self.slots.len() - 1);
        }
        &mut self.slots[at]
    }

    #[inline]
    fn merge<P: SparseProblem>(&mut self, rows: &mut Vec<(u64, P::Value)>, state: u64, value: P::Value) {
        let slot = self.slot(state, |row| rows[row].0);
        match rows.get_mut(*slot as usize) {
            Some(row) => row.1 = P::sum(row.1, value),
            None => {
                *slot = rows.len() as u32;
                rows.push((state, value));
            }
        }
    }
}

struct Solver<V> {
    neighbours: Vec<Vec<usize>>,
    bit_of: Vec<u64>,
    index: Index,
    spare: Vec<(u64, V)>,
}

impl<V: Copy> Solver<V> {
    fn bits<'a>(&self, vertices: impl IntoIterator<Item = &'a usize>) -> u64 {
        vertices.into_iter().map(|&vertex| self.bit_of[vertex]).sum()
    }

    fn replace(&mut self, table: &mut Table<V>, fill: impl FnOnce(&mut Index, &[(u64, V)], &mut Vec<(u64, V)>)) {
        self.spare.clear();
        fill(&mut self.index, &table.rows, &mut self.spare);
        std::mem::swap(&mut self.spare, &mut table.rows);
    }

    fn introduce<P: SparseProblem<Value = V>>(&mut self, table: &mut Table<V>, wanted: &[usize]) {
        for &vertex in wanted {
            if !table.vertices.contains(&vertex) {
                let is_adjacent = |other: &&usize| self.neighbours[vertex].binary_search(other).is_ok();
                let (bit, around) = (self.bit_of[vertex], self.bits(table.vertices.iter().filter(is_adjacent)));
                self.replace(table, |_, rows, out| {
                    rows.iter()
                        .for_each(|&(state, value)| P::introduce(state, bit, around, |next| out.push((next, value))))
                });
                table.vertices.push(vertex);
            }
        }
    }

    fn forget<P: SparseProblem<Value = V>>(&mut self, table: &mut Table<V>, kept: &[usize]) {
        let gone = self.bits(table.vertices.iter().filter(|vertex| !kept.contains(vertex)));
        table.vertices.retain(|vertex| kept.contains(vertex));
        self.replace(table, |index, rows, out| {
            index.reset(rows.len());
            for (state, value) in rows.iter().filter_map(|&(state, value)| P::without(state, value, gone)) {
                index.merge::<P>(out, state, value);
            }
        });
    }

    /// Only the larger side gets the vertices that it lacks.
    fn join<P: SparseProblem<Value = V>>(&mut self, large: &mut Table<V>, small: &Table<V>) {
        self.introduce::<P>(large, &small.vertices);
        let (shared, mut groups, mut next) = (self.bits(&small.vertices), Index::default(), Vec::new());
        let keys: Vec<u64> = small.rows.iter().map(|row| P::key(row.0, shared)).collect();
        groups.reset(keys.len());
        for (row, &key) in (0..).zip(&keys) {
            next.push(std::mem::replace(groups.slot(key, |other| keys[other]), row));
        }
        self.replace(large, |index, rows, out| {
            index.reset(if P::JOINS_MERGE { 2 * rows.len() } else { 0 });
            for &(state, value) in rows {
                let mut partner = *groups.slot(P::key(state, shared), |other| keys[other]) as usize;
                while let Some(&(other, factor)) = small.rows.get(partner) {
                    if !P::JOINS_MERGE {
                        out.push((state, P::product(value, factor)));
                    } else {
                        if 2 * out.len() >= index.slots.len() {
                            index.reset(2 * out.len());
                            (0..).zip(&*out).for_each(|(row, own)| *index.slot(own.0, |other| out[other].0) = row);
                        }
                        index.merge::<P>(out, state | other, P::product(value, factor));
                    }
                    partner = next[partner] as usize;
                }
            }
        });
    }
}

pub fn solve<P: SparseProblem>(Input { mut neighbours, bags, links }: Input) -> P::Value {
    neighbours.iter_mut().for_each(|own| own.sort_unstable());
    let root = (1..bags.len()).rfind(|&bag| links[bag].len() <= 1).expect("a tree has a leaf");
    let (mut order, mut pending, mut bit_of) = (Vec::new(), vec![(root, 0)], vec![0u64; neighbours.len()]);
    while let Some((bag, parent)) = pending.pop() {
        let mut taken: u64 = bags[bag].iter().map(|&vertex| bit_of[vertex]).sum();
        for &vertex in &bags[bag] {
            if bit_of[vertex] == 0 {
                bit_of[vertex] = 1 << taken.trailing_ones();
                taken |= bit_of[vertex];
            }
        }
        order.push((bag, parent));
        pending.extend(links[bag].iter().filter(|&&other| other != parent).map(|&child| (child, bag)));
    }
    let mut solver = Solver { neighbours, bit_of, index: Index::default(), spare: Vec::new() };
    let mut waiting: Vec<Vec<Table<P::Value>>> = bags.iter().map(|_| Vec::new()).collect();
    for (bag, parent) in order.into_iter().rev() {
        let mut children = std::mem::take(&mut waiting[bag]);
        children.sort_by_key(|child| child.rows.len());
        let joined = children.into_iter().reduce(|small, mut large| {
            solver.join::<P>(&mut large, &small);
            large
        });
        let mut table = joined.unwrap_or_else(|| Table { vertices: Vec::new(), rows: vec![(0, P::ONE)] });
        solver.introduce::<P>(&mut table, &bags[bag]);
        solver.forget::<P>(&mut table, &bags[parent]);
        waiting[parent].push(table);
    }
    waiting[0][0].rows.first().map_or(P::ZERO, |row| row.1)
}
