//! Decides whether a small graph has a given width, by Tamaki's positive-instance-driven search (ESA 2017).
//!
//! A *block* is a component that a separator leaves, and it is *full* if the whole separator borders on it. Of the full
//! blocks of a separator, the largest is *outer* and the others are *inner*. An inner block is *solved* if it has a
//! decomposition of the width, with its border in one bag. The search starts from the smallest solved blocks, and unites
//! their borders into bags that solve larger ones. It tries only bags of minimal triangulations.

use std::collections::BinaryHeap;

use super::vertex_set::VertexSet;
use crate::base::{Map, Set};
use crate::structure::Graph;

pub(super) const MOST_VERTICES: usize = 1024;
/// The search gives up where its sets would take more than this.
const MOST_BYTES: usize = 128 << 20;

pub(super) enum Decision {
    /// An elimination order that has the width.
    Order(Vec<u32>),
    TooNarrow,
    GaveUp,
}

/// Asks `may_go_on` often, with the work since it last did.
pub(super) fn decide(graph: &Graph, width: usize, may_go_on: &mut dyn FnMut(u64) -> bool) -> Decision {
    let mut order = Vec::new();
    for vertices in graph.components().iter() {
        let search = match vertices.len() {
            size if size <= width + 1 => {
                order.extend(vertices);
                continue;
            }
            ..=64 => BlockSearch::<1>::run,
            65..=128 => BlockSearch::<2>::run,
            129..=256 => BlockSearch::<4>::run,
            257..=512 => BlockSearch::<8>::run,
            513..=MOST_VERTICES => BlockSearch::<16>::run,
            _ => return Decision::GaveUp,
        };
        match search(&graph.induced(vertices), width, may_go_on) {
            Decision::Order(own) => order.extend(own.iter().map(|&vertex| vertices[vertex as usize])),
            other => return other,
        }
    }
    Decision::Order(order)
}

#[derive(Clone, Copy)]
struct Block<const WORDS: usize> {
    inside: VertexSet<WORDS>,
    border: VertexSet<WORDS>,
}

/// Blocks with borders of one size, indexed so that a word tests 64 of them.
#[derive(Clone)]
struct Sieve<const WORDS: usize> {
    blocks: Vec<Block<WORDS>>,
    /// For each vertex, a bit for each block that borders on it.
    bordering: Vec<Vec<u64>>,
}

impl<const WORDS: usize> Sieve<WORDS> {
    fn add(&mut self, block: Block<WORDS>) {
        let place = self.blocks.len();
        if place.is_multiple_of(64) {
            self.bordering.iter_mut().for_each(|words| words.push(0));
        }
        block.border.members().for_each(|vertex| self.bordering[vertex][place / 64] |= 1 << (place % 64));
        self.blocks.push(block);
    }

    /// The blocks that hold `inner`, and whose borders lack at most `room` vertices of its border. Gives its work.
    fn find(&self, inner: Block<WORDS>, room: usize, found: &mut Vec<Block<WORDS>>) -> usize {
        let rows: Vec<&[u64]> = inner.border.members().map(|vertex| &self.bordering[vertex][..]).collect();
        let (mut lacking_at_most, mut work) = (vec![0; room.min(rows.len()) + 1], 0);
        for (word, blocks) in self.blocks.chunks(64).enumerate() {
            lacking_at_most.fill(u64::MAX >> (64 - blocks.len()));
            let mut fitting = 0;
            for row in &rows {
                lacking_at_most.iter_mut().fold(0, |fewer, own| std::mem::replace(own, fewer | *own & row[word]));
                fitting = lacking_at_most[lacking_at_most.len() - 1];
                work += 1;
                if fitting == 0 {
                    break;
                }
            }
            work += fitting.count_ones() as usize;
            let places = super::bitgraph::members(fitting.into());
            found.extend(places.map(|place| blocks[place]).filter(|outer| inner.inside.is_within(outer.inside)));
        }
        work
    }
}

struct BlockSearch<const WORDS: usize> {
    neighbours: Vec<VertexSet<WORDS>>,
    everything: VertexSet<WORDS>,
    width: usize,
    /// With the bag that solves each.
    solved: Map<VertexSet<WORDS>, VertexSet<WORDS>>,
    /// Solved blocks that are not yet united with others. The largest go first, as they lead to a root soonest.
    agenda: BinaryHeap<(usize, usize)>,
    enlisted: Vec<Block<WORDS>>,
    /// Full blocks of unions of solved blocks' borders, by the size of that union.
    sieves: Vec<Sieve<WORDS>>,
    /// Bags, under a block that they need solved.
    waiting: Map<VertexSet<WORDS>, Vec<VertexSet<WORDS>>>,
    ready: Vec<VertexSet<WORDS>>,
    tried: Set<VertexSet<WORDS>>,
    opened: Set<VertexSet<WORDS>>,
    work: usize,
}

impl<const WORDS: usize> BlockSearch<WORDS> {
    fn run(graph: &Graph, width: usize, may_go_on: &mut dyn FnMut(u64) -> bool) -> Decision {
        let around = |vertex| VertexSet::of(graph.neighbours(vertex).iter().map(|&other| other as usize));
        let (solved, agenda, enlisted, waiting, ready, tried, opened, work) = Default::default();
        let mut this = Self {
            neighbours: graph.vertices().map(around).collect(),
            everything: VertexSet::of(0..graph.len()),
            sieves: vec![Sieve { blocks: Vec::new(), bordering: vec![Vec::new(); graph.len()] }; width + 1],
            width,
            solved,
            agenda,
            enlisted,
            waiting,
            ready,
            tried,
            opened,
            work,
        };
        (0..graph.len()).for_each(|vertex| this.try_bag(this.neighbours[vertex] | VertexSet::of([vertex])));
        loop {
            while let Some(bag) = this.ready.pop() {
                if this.settle(bag, &this.blocks(this.everything - bag)) {
                    let mut order = Vec::new();
                    this.eliminate(this.everything, bag, &mut order);
                    return Decision::Order(order);
                }
            }
            let Some((_, next)) = this.agenda.pop() else { return Decision::TooNarrow };
            let bytes = 16 * WORDS * (this.tried.len() + 5 * this.opened.len() + 4 * this.enlisted.len());
            if !may_go_on(std::mem::take(&mut this.work) as u64) || bytes > MOST_BYTES {
                return Decision::GaveUp;
            }
            this.unite(this.enlisted[next]);
        }
    }

    /// The components among these vertices.
    fn blocks(&self, mut left: VertexSet<WORDS>) -> Vec<Block<WORDS>> {
        let mut blocks = Vec::with_capacity(4);
        while let Some(first) = left.members().next() {
            let (mut inside, mut reach) = (VertexSet::of([first]), self.neighbours[first]);
            let mut fresh = reach & left;
            while !fresh.is_empty() {
                inside = inside | fresh;
                reach = fresh.members().fold(reach, |reach, vertex| reach | self.neighbours[vertex]);
                fresh = (reach & left) - inside;
            }
            blocks.push(Block { inside, border: reach - inside });
            left = left - inside;
        }
        blocks
    }

    /// Whether some minimal triangulation has this bag: no block is full, and any two of its vertices are joined or
    /// border on one block.
    fn is_potential(&self, bag: VertexSet<WORDS>, blocks: &[Block<WORDS>]) -> bool {
        let sees_all = |vertex: usize| {
            let touched = blocks.iter().filter(|block| block.border.has(vertex));
            (bag - touched.fold(self.neighbours[vertex], |seen, block| seen | block.border))
                .is_within(VertexSet::of([vertex]))
        };
        blocks.iter().all(|block| block.border != bag) && bag.members().all(sees_all)
    }

    fn try_bag(&mut self, bag: VertexSet<WORDS>) {
        if bag.len() <= self.width + 1 && self.tried.insert(bag) {
            self.work += self.neighbours.len();
            if self.is_potential(bag, &self.blocks(self.everything - bag)) {
                self.ready.push(bag);
            }
        }
    }

    /// Keeps a full block for later unions, and tries each bag that lets one vertex of its border see all its neighbours.
    fn open(&mut self, outer: Block<WORDS>) {
        if self.opened.insert(outer.inside) {
            self.sieves[outer.border.len()].add(outer);
            outer
                .border
                .members()
                .for_each(|vertex| self.try_bag(outer.border | self.neighbours[vertex] & outer.inside));
        }
    }

    fn unite(&mut self, inner: Block<WORDS>) {
        let mut outers = Vec::new();
        for (size, sieve) in self.sieves.iter().enumerate().filter(|own| !own.1.blocks.is_empty()) {
            self.work += sieve.find(inner, self.width + 1 - size, &mut outers);
        }
        for outer in outers {
            let (union, rest) = (outer.border | inner.border, outer.inside - inner.border - inner.inside);
            if union.len() <= self.width {
                self.work += rest.len();
                if let Some(full) = self.blocks(rest).into_iter().find(|block| block.border == union) {
                    self.open(full);
                    continue;
                }
            }
            self.try_bag(union);
        }
        self.work += self.neighbours.len();
        let others = self.blocks(self.everything - inner.border - inner.inside).into_iter();
        others
            .filter(|block| block.border == inner.border)
            .max_by_key(|block| block.inside.rank())
            .into_iter()
            .for_each(|outer| self.open(outer));
    }

    /// Solves the inner block that holds the bag, or lets the bag wait for a block below it. True if it is a root.
    fn settle(&mut self, bag: VertexSet<WORDS>, blocks: &[Block<WORDS>]) -> bool {
        self.work += self.neighbours.len();
        let below = |border: VertexSet<WORDS>| blocks.iter().filter(move |block| !block.border.is_within(border));
        let holding_bag = |border| below(border).fold(bag - border, |all, block| all | block.inside);
        let is_outer = |own: &&Block<WORDS>| {
            let twins = blocks.iter().filter(|other| other.border == own.border).map(|other| other.inside);
            twins.chain([holding_bag(own.border)]).all(|other| other.rank() <= own.inside.rank())
        };
        // The borders of the outer blocks of a bag are nested.
        let outlet = blocks.iter().filter(is_outer).map(|block| block.border).max_by_key(|border| border.len());
        let border = outlet.unwrap_or(VertexSet::EMPTY);
        let inside = holding_bag(border);
        if self.solved.contains_key(&inside) {
            return false;
        }
        if let Some(needed) = below(border).find(|block| !self.solved.contains_key(&block.inside)) {
            self.waiting.entry(needed.inside).or_default().push(bag);
            return false;
        }
        self.solved.insert(inside, bag);
        self.agenda.push((inside.len(), self.enlisted.len()));
        self.enlisted.push(Block { inside, border });
        self.ready.extend(self.waiting.remove(&inside).into_iter().flatten());
        outlet.is_none()
    }

    fn eliminate(&self, inside: VertexSet<WORDS>, bag: VertexSet<WORDS>, order: &mut Vec<u32>) {
        for block in self.blocks(inside - bag) {
            self.eliminate(block.inside, self.solved[&block.inside], order);
        }
        order.extend((inside & bag).members().map(|vertex| vertex as u32));
    }
}
