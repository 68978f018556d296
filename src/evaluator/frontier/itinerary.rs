//! The legs of a run, in terms of slots and standings alone.

use smallvec::SmallVec;

use super::annealing::PricedContraction;
use super::cases::WebSet;
use super::contraction::Contraction;
use super::forecast::{Forecast, LEAST_SHARED_TO_SPLIT};
use super::fragment::MAX_COUNTERS;
use super::kinds::{self, Counters, Role};
use super::lanes::{MAX_BITS, MAX_SLOTS, RowFormat};
use super::network::Network;
use super::palette::{MoveTable, Palettes, UnionTable};
use crate::base::{Arrange, Budget, Map, NONE, Result};
use crate::decomposition::TreeDecomposition;
use crate::structure::Element;
use crate::tables::Workload;

const FEW_LINKS: u32 = 8;

#[derive(Debug)]
pub(super) struct Stage {
    pub table: u32,
    /// The same twice if it has one vertex.
    pub slots: [u8; 2],
    /// The one that it settles, if any.
    pub element: Element,
    pub frees_slot: bool,
}

#[derive(Debug)]
pub(super) struct SharedSlot {
    pub slot: u8,
    pub table: u32,
    /// For each side and standing, the webs in which it has a label.
    pub labels: [SmallVec<[WebSet; 8]>; 2],
}

#[derive(Debug)]
pub(super) struct Junction {
    /// From the highest slot down.
    pub shared: Vec<SharedSlot>,
    pub own_slots: [SmallVec<[u8; 16]>; 2],
}

#[derive(Debug)]
pub(super) enum Leg {
    /// Pushes the table in which no slot is in use.
    Start,
    Stage(Stage),
    Join(Box<Junction>),
}

pub(in crate::evaluator) struct Itinerary {
    pub(super) legs: Vec<Leg>,
    /// For each leg.
    pub(super) workload: Vec<Workload>,
    pub(super) move_tables: Vec<MoveTable>,
    pub(super) union_tables: Vec<UnionTable>,
    pub(super) format: RowFormat,
    /// Rows are at least this long. Tests reach the long words with it.
    pub(super) least_bits: u32,
}

/// A vertex of a table's front.
#[derive(Clone)]
struct Occupant {
    vertex: u32,
    palette: u32,
    links_to_come: u32,
    /// For each counter, how many links can raise it: of all, and of those that are not in the table.
    capacity: [u32; MAX_COUNTERS],
    to_come: [u32; MAX_COUNTERS],
}

enum Errand {
    Visit(u32),
    Link(u32),
    /// Of the top table, with this node.
    Prepare(u32),
    Join,
}

struct Writer<'a> {
    network: &'a Network<'a>,
    palettes: Palettes<'a>,
    slot_of: Vec<u8>,
    highest_cap: u32,
    /// Of the vertices with many links, which enter many tables.
    newcomers: Map<u32, Occupant>,
    is_taken: Vec<bool>,
    /// By their ends.
    tests: Map<[u32; 2], u32>,
    stack: Vec<Vec<Occupant>>,
    legs: Vec<Leg>,
}

/// A slot for each vertex, which differs from those of all that are in one table with it.
fn assign_slots(network: &Network<'_>, tree: &Contraction) -> Option<Vec<u8>> {
    let mut slot_of = vec![u8::MAX; network.graph.len()];
    let mut assign = |nodes: &[u32]| {
        let vertices_of = |&node: &u32| {
            let ends = network.links.get(node as usize).map_or(&[][..], |link| link.vertices());
            tree.subtree(node).front.iter().map(|entry| entry[0]).chain(ends.iter().copied())
        };
        let vertices: SmallVec<[u32; 32]> = nodes.iter().flat_map(vertices_of).collect();
        let mut taken =
            vertices.iter().fold(0, |taken, &vertex| taken | 1u64.unbounded_shl(slot_of[vertex as usize].into()));
        for vertex in vertices {
            if slot_of[vertex as usize] == u8::MAX {
                slot_of[vertex as usize] =
                    Some(taken.trailing_ones() as u8).filter(|&slot| usize::from(slot) < MAX_SLOTS)?;
                taken |= taken + 1;
            }
        }
        Some(())
    };
    assign(&[tree.root])?;
    tree.top_down().into_iter().try_for_each(|node| assign(&tree.children_of(node)?))?;
    Some(slot_of)
}

impl Writer<'_> {
    fn clipped(&self, to_come: [u32; MAX_COUNTERS]) -> Counters {
        to_come.map(|links| links.min(self.highest_cap) as u8)
    }

    fn top(&mut self) -> &mut Vec<Occupant> {
        self.stack.last_mut().expect("a table is started before its links")
    }

    /// The position of the vertex in the top table, which it enters if it is new.
    fn seat(&mut self, vertex: u32) -> usize {
        self.top().iter().position(|own| own.vertex == vertex).unwrap_or_else(|| {
            let newcomer = self.newcomers.get(&vertex).cloned().unwrap_or_else(|| {
                let (palette, capacity) = (self.palettes.untouched(vertex), self.network.capacity(vertex));
                let links_to_come = self.network.links_of[vertex].len() as u32;
                let newcomer = Occupant { vertex, palette, links_to_come, capacity, to_come: capacity };
                self.newcomers.extend((links_to_come > FEW_LINKS).then(|| (vertex, newcomer.clone())));
                newcomer
            });
            self.top().push(newcomer);
            self.top().len() - 1
        })
    }

    /// Takes a link, and the tests between a vertex that it brings and those that are there.
    fn link_with_tests(&mut self, index: u32) -> Option<()> {
        let ends = self.network.links[index as usize].vertices();
        let newcomers: SmallVec<[u32; 2]> =
            ends.iter().copied().filter(|&end| self.top().iter().all(|own| own.vertex != end)).collect();
        self.link(index)?;
        self.take_tests(&newcomers)
    }

    /// A link with no choice of its own only merges and drops rows, so it is best taken as soon as both its ends
    /// are in a table.
    fn take_tests(&mut self, newcomers: &[u32]) -> Option<()> {
        if self.tests.is_empty() {
            return Some(());
        }
        let front: SmallVec<[u32; 16]> = self.top().iter().map(|own| own.vertex).collect();
        for &newcomer in newcomers.iter().filter(|newcomer| front.contains(newcomer)) {
            for &other in &front {
                if let Some(&test) = self.tests.get(&[newcomer.min(other), newcomer.max(other)]) {
                    self.link(test)?;
                }
            }
        }
        Some(())
    }

    fn link(&mut self, index: u32) -> Option<()> {
        if std::mem::replace(&mut self.is_taken[index as usize], true) {
            return Some(());
        }
        let (link, mut ends) = (self.network.links[index as usize], [None; 2]);
        let seats: SmallVec<[usize; 2]> = link.vertices().iter().map(|&vertex| self.seat(vertex)).collect();
        for (end, &seat) in seats.iter().enumerate() {
            let raisable = kinds::ones(self.network.raisable[link.shape as usize][end]);
            let own = &mut self.top()[seat];
            own.links_to_come -= 1;
            own.to_come.iter_mut().zip(raisable).for_each(|(links, one)| *links -= u32::from(one));
            let (palette, to_come) = (own.palette, own.to_come);
            ends[end] = Some((palette, self.clipped(to_come)));
        }
        let table = self.palettes.link(link.shape, ends)?;
        for (seat, after) in seats.into_iter().zip(self.palettes.move_tables[table as usize].after) {
            self.top()[seat].palette = after;
        }
        let slots = [0, link.vertices().len() - 1].map(|end| self.slot_of[link.ends[end] as usize]);
        self.legs.push(Leg::Stage(Stage { table, slots, element: link.middle, frees_slot: false }));
        self.settle_finished()
    }

    fn settle_finished(&mut self) -> Option<()> {
        while let Some(seat) = self.top().iter().position(|own| own.links_to_come == 0) {
            let Occupant { vertex, palette, .. } = self.top().swap_remove(seat);
            let (table, element) =
                (self.palettes.settle(palette)?, Element::of_vertex(self.network.elements[vertex as usize]));
            self.legs.push(Leg::Stage(Stage {
                table,
                slots: [self.slot_of[vertex as usize]; 2],
                element,
                frees_slot: true,
            }));
        }
        Some(())
    }

    /// Splits the vertices that the top table shares with the other side of a heavy join.
    fn prepare(&mut self, other: &[[u32; 3]]) -> Option<()> {
        let is_shared = |own: &Occupant| other.iter().any(|entry| entry[0] == own.vertex);
        let shared: Vec<usize> =
            self.top().iter().enumerate().filter(|entry| is_shared(entry.1)).map(|entry| entry.0).collect();
        for &seat in shared.iter().filter(|_| shared.len() >= LEAST_SHARED_TO_SPLIT) {
            let Occupant { vertex, palette, .. } = self.top()[seat];
            if let Some(table) = self.palettes.split_if_free(palette)? {
                self.top()[seat].palette = self.palettes.move_tables[table as usize].after[0];
                let slots = [self.slot_of[vertex as usize]; 2];
                self.legs.push(Leg::Stage(Stage { table, slots, element: Element::NONE, frees_slot: false }));
            }
        }
        Some(())
    }

    fn join(&mut self) -> Option<()> {
        let (right, mut left) = (self.stack.pop()?, self.stack.pop()?);
        let slots_outside = |own: &[Occupant], others: &[Occupant]| {
            let alone = own.iter().filter(|own| others.iter().all(|other| other.vertex != own.vertex));
            alone.map(|own| self.slot_of[own.vertex as usize]).collect()
        };
        let mut junction =
            Junction { shared: Vec::new(), own_slots: [slots_outside(&left, &right), slots_outside(&right, &left)] };
        let mut newcomers = Vec::new();
        for other in right {
            let Some(own) = left.iter_mut().find(|own| own.vertex == other.vertex) else {
                newcomers.push(other.vertex);
                left.push(other);
                continue;
            };
            own.links_to_come -= self.network.links_of[own.vertex].len() as u32 - other.links_to_come;
            own.to_come =
                std::array::from_fn(|counter| own.to_come[counter] + other.to_come[counter] - own.capacity[counter]);
            let (sides, to_come) = ([own.palette, other.palette], self.clipped(own.to_come));
            let table = self.palettes.unite(sides, to_come)?;
            own.palette = self.palettes.union_tables[table as usize].after;
            let labels = sides.map(|side| self.palettes.labels(side).collect());
            junction.shared.push(SharedSlot { slot: self.slot_of[own.vertex as usize], table, labels });
        }
        junction.shared.arrange_by_key(|own| std::cmp::Reverse(own.slot));
        self.legs.push(Leg::Join(Box::new(junction)));
        self.stack.push(left);
        self.settle_finished()?;
        self.take_tests(&newcomers)
    }
}

impl Itinerary {
    /// `None` if a row would be too long. A `given` decomposition is followed, and a `supplied` one is a start for
    /// the search. Both may lack middles.
    pub fn new(
        network: &Network<'_>,
        [given, supplied]: [Option<&TreeDecomposition>; 2],
        needs_one_solution: bool,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let forecast = &Forecast::new(network, needs_one_solution);
        let order_of = |tree: &TreeDecomposition| network.vertices_among(tree.elimination_order());
        let supplied = supplied
            .filter(|tree| tree.width() < MAX_SLOTS)
            .map(order_of)
            .filter(|order| order.len() == network.graph.len());
        let found = match given {
            Some(tree) if !network.suits(tree) => None,
            Some(tree) => Some(PricedContraction::of_order(network, &order_of(tree), forecast, budget)?),
            None => PricedContraction::search(network, supplied, forecast, budget)?,
        };
        found.map_or(Ok(None), |found| Self::along(network, &found, budget))
    }

    /// With joins of every kind, and rows of any length.
    #[cfg(test)]
    pub fn scrambled(network: &Network<'_>, seed: u64) -> Option<Self> {
        let (order, budget): (Vec<u32>, Budget) = (network.graph.vertices().collect(), Budget::default());
        let forecast = Forecast::new(network, false);
        let mut priced = PricedContraction::of_order(network, &order, &forecast, &budget).unwrap();
        priced.scramble(seed);
        let itinerary = Self::along(network, &priced, &budget).unwrap()?;
        Some(Self { least_bits: [0, 100, 200][seed as usize % 3], ..itinerary })
    }

    fn along(network: &Network<'_>, priced: &PricedContraction<'_>, budget: &Budget) -> Result<Option<Self>> {
        let tree = &priced.tree;
        let Some(slot_of) = assign_slots(network, tree) else { return Ok(None) };
        let highest_cap = network.kinds.iter().flatten().map(Role::highest_cap).max().unwrap_or(0).into();
        let tests = (0..)
            .zip(&network.links)
            .filter(|(_, link)| link.middle == Element::NONE)
            .map(|(index, link)| (link.ends, index));
        let (palettes, is_taken, tests) = (Palettes::new(network), vec![false; network.links.len()], tests.collect());
        let (newcomers, stack, legs) = Default::default();
        let mut writer = Writer { network, palettes, slot_of, highest_cap, newcomers, is_taken, tests, stack, legs };
        let (mut errands, mut workload) = (vec![(Errand::Visit(tree.root), NONE)], Vec::new());
        for turn in 0.. {
            let Some((errand, node)) = errands.pop() else { break };
            budget.tick(turn)?;
            let fits = match errand {
                Errand::Visit(node) => {
                    match tree
                        .children_of(node)
                        .map(|[a, b]| if tree.subtree(a).links < tree.subtree(b).links { [b, a] } else { [a, b] })
                    {
                        None => {
                            writer.legs.push(Leg::Start);
                            writer.stack.push(Vec::new());
                            errands.push((Errand::Link(node), NONE));
                        }
                        Some([table, link]) if link < tree.links => {
                            errands.extend([(Errand::Link(link), node), (Errand::Visit(table), NONE)])
                        }
                        // The larger goes first, so that few tables wait on the stack.
                        Some([larger, smaller]) => errands.extend([
                            (Errand::Join, node),
                            (Errand::Prepare(larger), NONE),
                            (Errand::Visit(smaller), NONE),
                            (Errand::Prepare(smaller), NONE),
                            (Errand::Visit(larger), NONE),
                        ]),
                    }
                    Some(())
                }
                Errand::Link(link) => writer.link_with_tests(link),
                Errand::Prepare(other) => writer.prepare(&tree.subtree(other).front),
                Errand::Join => writer.join(),
            };
            if fits.is_none() {
                return Ok(None);
            }
            let mut work = priced.work.get(node as usize).copied().unwrap_or(0.0);
            for leg in &writer.legs[workload.len()..] {
                let tables = match leg {
                    Leg::Start => 0,
                    Leg::Stage(_) => 1,
                    Leg::Join(_) => 2,
                };
                workload.push(Workload { operands: tables, rows: std::mem::take(&mut work) });
            }
        }
        let Writer { palettes, slot_of, legs, .. } = writer;
        let format = RowFormat {
            slots: slot_of.into_iter().max().map_or(0, usize::from) + 1,
            standings: palettes.largest(),
            webs: network.webs.clone(),
            quotas: network.fragment.quotas.iter().map(|quota| quota.1).collect(),
            elements: network.gaifman.len(),
        };
        let Palettes { move_tables, union_tables, .. } = palettes;
        Ok((format.bits() <= MAX_BITS).then_some(Self {
            legs,
            workload,
            move_tables,
            union_tables,
            format,
            least_bits: 0,
        }))
    }

    /// A decomposition of all elements, in the order in which they are settled.
    pub fn decomposition(&self, network: &Network<'_>) -> TreeDecomposition {
        let settled = self.legs.iter().filter_map(|leg| match leg {
            Leg::Stage(stage) if stage.element != Element::NONE => Some(stage.element.vertex()),
            _ => None,
        });
        TreeDecomposition::from_order(&network.gaifman, &settled.collect::<Vec<_>>())
    }
}
