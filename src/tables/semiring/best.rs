//! The least cost, and a solution that has it.
//!
//! Each row points to the *trail* of choices behind its best cost. Trails of
//! different rows soon merge, so collecting the dead ones keeps memory near the
//! size of one solution, where back-pointers would keep every table.

use super::{Choice, Pair, Picks, Semiring, Settled, Wire, check_arena};
use crate::base::Result;
use crate::structure::Element;
use crate::tables::RowId;

/// A linear objective. Whoever builds it makes sure that no sum overflows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Costs {
    /// A free set, and what each unit of weight in it costs.
    pub terms: Vec<(usize, i64)>,
    /// Empty means that every element weighs one.
    pub weights: Vec<i64>,
}

impl Costs {
    #[inline]
    pub(super) fn of(&self, element: Element, choice: Choice) -> i64 {
        let weight = self.weights.get(element.index()).copied().unwrap_or(1);
        self.terms.iter().map(|&(set, price)| (price * weight) & -i64::from(choice >> set & 1)).sum()
    }
}

/// Follows `earlier` by a choice for the element `other`; with no choice, joins two trails.
#[derive(Clone, Copy, Default)]
struct TrailLink {
    earlier: u32,
    other: u32,
    choice: Choice,
}

const EMPTY_TRAIL: u32 = 0;
const FIRST_COLLECTION: usize = 1 << 16;

pub(crate) struct Best<'a> {
    costs: &'a Costs,
    wants_witness: bool,
    /// Each link comes after those that it points to.
    links: Vec<TrailLink>,
    next_collection: usize,
}

#[derive(Default)]
pub(crate) struct Optima {
    pub costs: Vec<i64>,
    trails: Vec<u32>,
    /// During a join, the trail from the right side.
    partners: Vec<u32>,
}

impl<'a> Best<'a> {
    pub fn new(costs: &'a Costs, wants_witness: bool) -> Self {
        Self { costs, wants_witness, links: vec![TrailLink::default()], next_collection: FIRST_COLLECTION }
    }

    /// The solution behind the first row.
    pub fn witness(&self, column: &Optima) -> Option<Picks> {
        let (mut picks, mut pending) = (Picks::new(), vec![*column.trails.first()?]);
        while let Some(trail) = pending.pop() {
            match self.links[trail as usize] {
                _ if trail == EMPTY_TRAIL => {}
                TrailLink { earlier, other, choice: 0 } => pending.extend([earlier, other]),
                TrailLink { earlier, other, choice } => {
                    picks.push((Element(other), choice));
                    pending.push(earlier);
                }
            }
        }
        picks.sort_unstable();
        Some(picks)
    }

    fn link(&mut self, link: TrailLink) -> u32 {
        self.links.push(link);
        self.links.len() as u32 - 1
    }

    #[inline]
    fn with_pick(&mut self, earlier: u32, element: Element, choice: Choice) -> u32 {
        if choice == 0 { earlier } else { self.link(TrailLink { earlier, other: element.0, choice }) }
    }

    fn relax(
        &mut self,
        input: &Optima,
        wires: &[Wire],
        rows: usize,
        charge: impl Fn(Choice) -> i64,
        follow: impl Fn(&mut Self, u32, Choice) -> u32,
    ) -> Optima {
        let mut out = Optima { costs: vec![i64::MAX; rows], ..Optima::default() };
        let cost_of = |wire: &Wire| input.costs[wire.from] + charge(wire.choice);
        if !self.wants_witness {
            for wire in wires {
                let best = &mut out.costs[wire.to];
                *best = cost_of(wire).min(*best);
            }
            return out;
        }
        out.trails = vec![0; rows];
        for (index, wire) in (0..).zip(wires) {
            let (cost, to) = (cost_of(wire), wire.to);
            out.trails[to] = std::hint::select_unpredictable(cost < out.costs[to], index, out.trails[to]);
            out.costs[to] = cost.min(out.costs[to]);
        }
        for trail in &mut out.trails {
            let Wire { from, choice, .. } = wires[*trail as usize];
            *trail = follow(self, input.trails[from], choice);
        }
        out
    }

    fn renumbered(link: TrailLink, number: impl Fn(u32) -> u32) -> TrailLink {
        TrailLink {
            earlier: number(link.earlier),
            other: if link.choice == 0 { number(link.other) } else { link.other },
            ..link
        }
    }
}

impl Semiring for Best<'_> {
    type Column = Optima;
    const NEEDS_ONE_SOLUTION: bool = true;

    fn cost(column: &Optima, row: RowId) -> i64 {
        column.costs[row]
    }

    fn one(&mut self) -> Optima {
        Optima { costs: vec![0], trails: vec![EMPTY_TRAIL; usize::from(self.wants_witness)], partners: Vec::new() }
    }

    fn carry(&mut self, input: &Optima, wires: &[Wire], rows: usize, element: Element) -> Optima {
        let (costs, follow) = (self.costs, |this: &mut Self, trail, choice| this.with_pick(trail, element, choice));
        if let [(set, _)] = costs.terms[..] {
            let price = costs.of(element, Choice::MAX);
            return self.relax(input, wires, rows, |choice| price & -i64::from(choice >> set & 1), follow);
        }
        self.relax(input, wires, rows, |choice| costs.of(element, choice), follow)
    }

    fn carry_cases(&mut self, input: &Optima, wires: &[Wire], rows: usize, settled: &Settled) -> Optima {
        let charges = settled.each_case(0, |charge, element, choice| charge + self.costs.of(element, choice));
        let picks = if self.wants_witness { settled.picks() } else { Vec::new() };
        let follow = |this: &mut Self, trail, case: Choice| {
            picks[case as usize].iter().fold(trail, |trail, &(element, choice)| this.with_pick(trail, element, choice))
        };
        self.relax(input, wires, rows, |case| charges[case as usize], follow)
    }

    fn begin_join(&mut self, _: &Optima, _: &Optima) -> Optima {
        Optima::default()
    }

    fn join(&mut self, out: &mut Optima, [left, right]: [&Optima; 2], pairs: &[Pair], rows: usize) {
        out.costs.resize(rows, i64::MAX);
        if self.wants_witness {
            out.trails.resize(rows, EMPTY_TRAIL);
            out.partners.resize(rows, EMPTY_TRAIL);
        }
        for pair in pairs {
            let (a, b, to) = (pair.left, pair.right, pair.to);
            let cost = left.costs[a] + right.costs[b];
            if self.wants_witness && cost < out.costs[to] {
                (out.trails[to], out.partners[to]) = (left.trails[a], right.trails[b]);
            }
            out.costs[to] = cost.min(out.costs[to]);
        }
    }

    fn end_join(&mut self, out: &mut Optima, _: [&Optima; 2]) {
        for (trail, other) in out.trails.iter_mut().zip(std::mem::take(&mut out.partners)) {
            *trail = match (*trail, other) {
                (EMPTY_TRAIL, only) | (only, EMPTY_TRAIL) => only,
                (earlier, other) => self.link(TrailLink { earlier, other, choice: 0 }),
            };
        }
    }

    fn bytes_per_row(_: &Optima) -> usize {
        28
    }

    fn fork(&self) -> Self {
        Self::new(self.costs, self.wants_witness)
    }

    fn adopt(&mut self, fork: Self, column: &mut Optima) {
        let offset = self.links.len() as u32 - 1;
        let moved = |trail: u32| if trail == EMPTY_TRAIL { trail } else { trail + offset };
        self.links.extend(fork.links[1..].iter().map(|&link| Self::renumbered(link, moved)));
        column.trails.iter_mut().for_each(|trail| *trail = moved(*trail));
    }

    fn tidy<'a>(&mut self, live: impl Iterator<Item = &'a mut Optima>) -> Result<()> {
        if self.links.len() < self.next_collection {
            return Ok(());
        }
        let mut live: Vec<&mut Optima> = live.collect();
        // First a mark, then the new index.
        let mut fate = vec![0u32; self.links.len()];
        live.iter().flat_map(|column| &column.trails).for_each(|&trail| fate[trail as usize] = 1);
        for (index, link) in self.links.iter().enumerate().rev() {
            if fate[index] == 1 {
                fate[link.earlier as usize] = 1;
                fate[if link.choice == 0 { link.other as usize } else { 0 }] = 1;
            }
        }
        let mut kept = 1;
        fate[EMPTY_TRAIL as usize] = EMPTY_TRAIL;
        for index in 1..self.links.len() {
            if fate[index] == 1 {
                self.links[kept] = Self::renumbered(self.links[index], |trail| fate[trail as usize]);
                fate[index] = kept as u32;
                kept += 1;
            }
        }
        self.links.truncate(kept);
        live.iter_mut().flat_map(|column| &mut column.trails).for_each(|trail| *trail = fate[*trail as usize]);
        self.next_collection = FIRST_COLLECTION.max(4 * kept);
        check_arena(kept)
    }
}
