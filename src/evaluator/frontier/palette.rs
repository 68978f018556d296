//! The standings that a vertex can have at each point of a run, and the moves between them.
//!
//! A vertex branches on its sets only when a link depends on them. Its *standing* holds every role that it may
//! still take, each with its counts. A *palette* lists the possible standings, and a row holds a position in it.
//!
//! A vertex has a *label* in a web's partition from when it is sure to be a member. It is *sealed*, and gives the
//! label up, once its counts allow no further neighbour there.

use smallvec::SmallVec;

use super::cases::{SharedEffect, WebSet, web_set};
use super::kinds::{CounterSet, Counters, NO_COUNTS, Role, UNBOUNDED, ones};
use super::network::{Habit, Network};
use crate::base::{Arrange, Map};
use crate::tables::semiring::Choice;

/// A position in a palette is one byte.
const MAX_STANDINGS: usize = 256;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Standing {
    /// Positions among the roles of the vertex's kind, in order.
    prospects: SmallVec<[(u8, Counters); 2]>,
    labelled: WebSet,
    sealed: WebSet,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Palette {
    kind: u32,
    /// For each web.
    habits: SmallVec<[Habit; 2]>,
    standings: Vec<Standing>,
}

/// What happens to one vertex.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shift {
    pub from: u8,
    pub to: u8,
    /// The webs in which it gets a label, and those in which it then gives it up.
    pub enters: WebSet,
    pub leaves: WebSet,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Move {
    pub shifts: [Shift; 2],
    pub shared: SharedEffect,
    /// A position among the table's choices.
    pub pick: u8,
}

/// The moves of a link, or of a step on one vertex.
#[derive(Debug, Default)]
pub(super) struct MoveTable {
    /// Sorted by the standings that they start from.
    pub moves: Vec<Move>,
    /// For the element that the step settles.
    pub choices: Vec<Choice>,
    /// The marks of each end.
    pub marks: [u64; 2],
    pub after: [u32; 2],
}

/// What becomes of a vertex that is on both sides of a join.
#[derive(Clone, Copy, Debug)]
pub(super) struct Union {
    pub to: u8,
    /// The webs in which it has a label once the sides are put together, and those in which it then gives it up.
    pub labelled: WebSet,
    pub leaves: WebSet,
}

#[derive(Debug)]
pub(super) struct UnionTable {
    /// By the standings on the two sides.
    pub unions: Vec<Vec<Option<Union>>>,
    pub after: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum MoveKey {
    Link(u32, [Option<(u32, Counters)>; 2]),
    Settle(u32),
    Split(u32),
}

/// Methods give `None` if a palette grows too large.
pub(super) struct Palettes<'a> {
    network: &'a Network<'a>,
    all: Vec<Palette>,
    numbers: Map<Palette, u32>,
    known_moves: Map<MoveKey, u32>,
    known_unions: Map<([u32; 2], Counters), u32>,
    pub move_tables: Vec<MoveTable>,
    pub union_tables: Vec<UnionTable>,
}

fn position_in<T: PartialEq>(known: &mut Vec<T>, item: T) -> Option<u8> {
    let position = known.iter().position(|other| *other == item).unwrap_or_else(|| {
        known.push(item);
        known.len() - 1
    });
    (position < MAX_STANDINGS).then_some(position as u8)
}

impl<'a> Palettes<'a> {
    pub fn new(network: &'a Network<'a>) -> Self {
        let (all, numbers, known_moves, known_unions, move_tables, union_tables) = Default::default();
        Self { network, all, numbers, known_moves, known_unions, move_tables, union_tables }
    }

    pub fn largest(&self) -> usize {
        self.all.iter().map(|palette| palette.standings.len()).max().unwrap_or(1)
    }

    /// For each standing, the webs in which it has a label.
    pub fn labels(&self, palette: u32) -> impl ExactSizeIterator<Item = WebSet> {
        self.all[palette as usize].standings.iter().map(|standing| standing.labelled)
    }

    /// For each standing, whether some counter of it has gone up.
    pub fn have_counted(&self, palette: u32) -> impl Iterator<Item = bool> {
        self.all[palette as usize]
            .standings
            .iter()
            .map(|standing| standing.prospects.iter().any(|own| own.1 != NO_COUNTS))
    }

    fn number(&mut self, palette: Palette) -> u32 {
        *self.numbers.entry(palette).or_insert_with_key(|palette| {
            self.all.push(palette.clone());
            self.all.len() as u32 - 1
        })
    }

    fn successor(&mut self, before: u32, standings: Vec<Standing>) -> u32 {
        let Palette { kind, ref habits, .. } = self.all[before as usize];
        self.number(Palette { kind, habits: habits.clone(), standings })
    }

    fn roles(&self, palette: &Palette) -> &'a [Role] {
        &self.network.kinds[palette.kind as usize]
    }

    fn marks(&self, palette: u32) -> u64 {
        self.roles(&self.all[palette as usize]).first().map_or(0, |role| role.marks)
    }

    /// Before any link of the vertex. It has one standing, so that a slot which is not in use is all zeros.
    pub fn untouched(&mut self, vertex: u32) -> u32 {
        let (network, kind) = (self.network, self.network.kind_of[vertex as usize]);
        let prospects = (0..network.kinds[kind as usize].len() as u8).map(|role| (role, NO_COUNTS)).collect();
        let habits = (0..network.webs.len()).map(|web| network.habit(vertex, web)).collect();
        self.number(Palette { kind, habits, standings: vec![Standing { prospects, ..Standing::default() }] })
    }

    /// The webs that hold the vertex in each of these prospects.
    fn sure_webs(&self, palette: &Palette, prospects: &[(u8, Counters)]) -> WebSet {
        let roles = self.roles(palette);
        web_set(&self.network.webs, |web| prospects.iter().all(|own| roles[usize::from(own.0)].is_in(web.set)))
    }

    /// Only a vertex that is sure to have a neighbour in the web is sealed. So no other table seals it too, which
    /// would count its component twice.
    fn is_ready_to_seal(&self, palette: &Palette, prospects: &[(u8, Counters)], web: usize) -> bool {
        let (Habit { when_united, otherwise }, roles) = (palette.habits[web], self.roles(palette));
        let is_full = |&(role, counts): &(u8, Counters)| {
            let role = &roles[usize::from(role)];
            let shows_a_neighbour =
                ones(when_united & !otherwise).iter().zip(counts).any(|(&is_telling, count)| is_telling * count > 0);
            shows_a_neighbour && !role.may_obey(self.network.fragment, role.sum(counts, ones(when_united)), UNBOUNDED)
        };
        self.network.webs[web].ends.is_none() && prospects.iter().all(is_full)
    }

    /// The standing with those prospects that may yet obey the rule, and the webs that it is newly sealed in.
    fn standing(
        &self,
        palette: &Palette,
        prospects: impl Iterator<Item = (u8, Counters)>,
        sealed: WebSet,
        to_come: Counters,
    ) -> Option<(Standing, WebSet)> {
        let roles = self.roles(palette);
        let may_obey = |own: &(u8, Counters)| roles[usize::from(own.0)].may_obey(self.network.fragment, own.1, to_come);
        let prospects: SmallVec<_> = prospects.filter(may_obey).collect();
        let live = self.sure_webs(palette, &prospects) & !sealed;
        let is_sealing = |&web: &usize| live >> web & 1 == 1 && self.is_ready_to_seal(palette, &prospects, web);
        let leaves = (0..self.network.webs.len()).filter(is_sealing).map(|web| 1 << web).sum::<WebSet>();
        (!prospects.is_empty())
            .then_some((Standing { prospects, labelled: live & !leaves, sealed: sealed | leaves }, leaves))
    }

    /// For each standing of a link's end that survives a case, its shift and the standing that it leads to.
    fn raised(&self, end: Option<(u32, Counters)>, raises: &[Option<CounterSet>]) -> Vec<(Shift, Standing)> {
        let Some((palette, to_come)) = end else { return vec![Default::default()] };
        let palette = &self.all[palette as usize];
        let raise = |&(role, counts): &(u8, Counters)| {
            Some((role, self.roles(palette)[usize::from(role)].sum(counts, ones(raises[usize::from(role)]?))))
        };
        let shift = |(before, from): (&Standing, u8)| {
            let (after, leaves) =
                self.standing(palette, before.prospects.iter().filter_map(raise), before.sealed, to_come)?;
            Some((Shift { from, to: 0, enters: (after.labelled | leaves) & !before.labelled, leaves }, after))
        };
        palette.standings.iter().zip(0..=u8::MAX).filter_map(shift).collect()
    }

    fn remembered(&mut self, key: MoveKey, make: impl FnOnce(&mut Self) -> Option<MoveTable>) -> Option<u32> {
        if let Some(&known) = self.known_moves.get(&key) {
            return Some(known);
        }
        let mut table = make(self)?;
        table.moves.arrange_by_key(|own| own.shifts.map(|shift| shift.from));
        self.move_tables.push(table);
        self.known_moves.insert(key, self.move_tables.len() as u32 - 1);
        Some(self.move_tables.len() as u32 - 1)
    }

    /// Takes each end's palette, and how many of its other links can still raise each counter.
    pub fn link(&mut self, shape: u32, ends: [Option<(u32, Counters)>; 2]) -> Option<u32> {
        self.remembered(MoveKey::Link(shape, ends), |this| {
            let (mut table, mut standings) = (MoveTable::default(), [Vec::new(), Vec::new()]);
            for case in &this.network.cases[shape as usize] {
                let [firsts, seconds] = [0, 1].map(|end| this.raised(ends[end], &case.raises[end]));
                for pair in firsts.iter().flat_map(|first| seconds.iter().map(move |second| [first, second])) {
                    let mut shift = |end: usize| {
                        Some(Shift { to: position_in(&mut standings[end], pair[end].1.clone())?, ..pair[end].0 })
                    };
                    let shifts = [shift(0)?, shift(1)?];
                    table.moves.push(Move {
                        shifts,
                        shared: case.shared,
                        pick: position_in(&mut table.choices, case.choice)?,
                    });
                }
            }
            for (end, standings) in standings.into_iter().enumerate() {
                if let Some((before, _)) = ends[end] {
                    (table.after[end], table.marks[end]) = (this.successor(before, standings), this.marks(before));
                }
            }
            Some(table)
        })
    }

    /// After its last link, a vertex takes each role that is left, and frees its slot.
    pub fn settle(&mut self, number: u32) -> Option<u32> {
        self.remembered(MoveKey::Settle(number), |this| {
            let (palette, fragment) = (&this.all[number as usize], this.network.fragment);
            let mut table = MoveTable { marks: [this.marks(number), 0], ..MoveTable::default() };
            for (standing, from) in palette.standings.iter().zip(0..=u8::MAX) {
                for &prospect @ (role, counts) in &standing.prospects {
                    let role = &this.roles(palette)[usize::from(role)];
                    debug_assert!(role.may_obey(fragment, counts, NO_COUNTS), "the last link leaves nothing to come");
                    let leaves = this.sure_webs(palette, &[prospect]) & !standing.sealed;
                    table.moves.push(Move {
                        shifts: [Shift { from, to: 0, enters: leaves & !standing.labelled, leaves }, Shift::default()],
                        shared: SharedEffect { quotas: role.quotas_met(fragment, counts), ..SharedEffect::default() },
                        pick: position_in(&mut table.choices, role.choice)?,
                    });
                }
            }
            Some(table)
        })
    }

    /// The table that decides which webs hold a vertex, if that changes anything and makes no more standings.
    pub fn split_if_free(&mut self, number: u32) -> Option<Option<u32>> {
        let table = self.split(number)?;
        let (own, before) = (&self.move_tables[table as usize], self.labels(number).len());
        Some((own.moves.len() > before && self.labels(own.after[0]).len() <= before.max(2)).then_some(table))
    }

    fn split(&mut self, number: u32) -> Option<u32> {
        self.remembered(MoveKey::Split(number), |this| {
            let (palette, mut standings) = (&this.all[number as usize], Vec::new());
            let mut table = MoveTable { marks: [this.marks(number), 0], choices: vec![0], ..MoveTable::default() };
            for (before, from) in palette.standings.iter().zip(0..=u8::MAX) {
                let webs_of = |prospect: &(u8, Counters)| this.sure_webs(palette, &[*prospect]);
                let mut sorted = before.prospects.clone();
                sorted.arrange_by_key(webs_of);
                for alike in sorted.chunk_by(|a, b| webs_of(a) == webs_of(b)) {
                    let labelled = webs_of(&alike[0]) & !before.sealed;
                    let to = position_in(&mut standings, Standing { prospects: alike.into(), labelled, ..*before })?;
                    let shift = Shift { from, to, enters: labelled & !before.labelled, leaves: 0 };
                    table.moves.push(Move { shifts: [shift, Shift::default()], ..Move::default() });
                }
            }
            table.after[0] = this.successor(number, standings);
            Some(table)
        })
    }

    pub fn unite(&mut self, sides: [u32; 2], to_come: Counters) -> Option<u32> {
        if let Some(&known) = self.known_unions.get(&(sides, to_come)) {
            return Some(known);
        }
        let [left, right] = sides.map(|side| &self.all[side as usize]);
        let (mut standings, mut unions) = (Vec::new(), Vec::new());
        for first in &left.standings {
            let row = unions.push_mut(Vec::new());
            for second in &right.standings {
                let both = first.prospects.iter().filter_map(|&(role, counts)| {
                    let other = second.prospects.iter().find(|other| other.0 == role)?;
                    Some((role, self.roles(left)[usize::from(role)].sum(counts, other.1)))
                });
                row.push(match self.standing(left, both, first.sealed | second.sealed, to_come) {
                    Some((after, leaves)) => Some(Union {
                        labelled: after.labelled | leaves,
                        leaves,
                        to: position_in(&mut standings, after)?,
                    }),
                    None => None,
                });
            }
        }
        let after = self.successor(sides[0], standings);
        self.union_tables.push(UnionTable { unions, after });
        self.known_unions.insert((sides, to_come), self.union_tables.len() as u32 - 1);
        Some(self.union_tables.len() as u32 - 1)
    }
}
