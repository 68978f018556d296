//! The lazy deterministic automaton of a formula.
//!
//! Its states are *types*: what a subformula must remember of the elements seen
//! so far. They name slots, never elements, so they recur all over a structure.
//! Types are built on demand and interned, and every transition is memoised.
//!
//! | gate | what its type holds after the gate's index |
//! |---|---|
//! | a literal | see `atoms` |
//! | and, or, iff | the types of its children |
//! | a quantifier | sorted pairs of a place and a child's type |
//!
//! The place of an element is a slot, `NOT_SEEN` or `FORGOTTEN`; that of a set is its trace on the bag.

mod atoms;
mod entries;
mod graph_atoms;
mod slot_sets;
mod store;
mod transitions;

use smallvec::SmallVec;

use self::slot_sets::SlotSets;
use self::store::Store;
use super::program::Program;
use super::tables::{Context, Schedule};
use crate::base::{Budget, Error, Interner, Map, NONE, Result};

pub(super) type Type = u32;
/// The types of subformulas that are decided, whatever else the structure holds.
pub(super) const FALSE: Type = 0;
pub(super) const TRUE: Type = 1;

const NOT_SEEN: u32 = u32::MAX;
const FORGOTTEN: u32 = u32::MAX - 1;

type Payload = SmallVec<[u32; 24]>;

fn is_decided(state: Type) -> bool {
    state <= TRUE
}

pub(super) struct Automaton<'a> {
    program: &'a Program,
    schedule: &'a Schedule,
    budget: &'a Budget,
    /// Whether quantifiers drop the entries that others make redundant.
    prunes: bool,
    store: Store,
    slot_sets: SlotSets,
    initial: Type,
    context: Option<Context<'a>>,
    /// The current context as each view sees it, or `NONE` until it is needed.
    seen_by_view: Vec<u32>,
    seen: Interner,
    introduced: Map<(Type, u32, u64), Type>,
    forgotten: Map<(Type, u32), Type>,
    joined: Map<(Type, Type), Type>,
    implied: Map<(Type, Type), bool>,
    finished: Map<Type, bool>,
    misses: usize,
    /// Set when a limit is hit. Transitions then return at once, so that they need no `Result`.
    halt: Option<Error>,
}

impl<'a> Automaton<'a> {
    pub fn new(program: &'a Program, schedule: &'a Schedule, prunes: bool, budget: &'a Budget) -> Self {
        let mut automaton = Self {
            program,
            schedule,
            budget,
            prunes,
            store: Store::new(),
            slot_sets: SlotSets::default(),
            initial: FALSE,
            context: None,
            seen_by_view: vec![NONE; program.views.len()],
            seen: Interner::default(),
            introduced: Map::default(),
            forgotten: Map::default(),
            joined: Map::default(),
            implied: Map::default(),
            finished: Map::default(),
            misses: 0,
            halt: None,
        };
        automaton.initial = automaton.start();
        automaton
    }

    pub fn fork(&self) -> Self {
        Self::new(self.program, self.schedule, self.prunes, self.budget)
    }

    pub fn initial(&self) -> Type {
        self.initial
    }

    /// Sets the context of the calls to `introduce` that follow.
    pub fn enter(&mut self, context: u32) {
        self.context = Some(self.schedule.context(context));
        self.seen_by_view.fill(NONE);
    }

    fn context(&self) -> Context<'a> {
        self.context.expect("a context is entered before an element is introduced")
    }

    /// An id for the context without the relations that a gate does not read, so that its memo hits more often.
    #[inline]
    fn context_seen_by(&mut self, view: u32) -> u32 {
        if self.seen_by_view[view as usize] == NONE {
            let (context, relations) = (self.context(), &self.program.views[view]);
            let visible =
                context.tuples().filter(|tuple| relations.binary_search(&tuple.1).is_ok()).map(|tuple| tuple.0);
            self.seen_by_view[view as usize] =
                self.seen.intern(&std::iter::once(context.slot).chain(visible).collect::<Payload>());
        }
        self.seen_by_view[view as usize]
    }

    /// Counts a transition that must be computed, and tells whether to give up instead.
    #[inline]
    fn must_halt(&mut self) -> bool {
        self.misses += 1;
        if self.misses.is_multiple_of(1024) && self.halt.is_none() {
            // A hash table that grows takes twice its size again for a moment.
            self.halt = self.budget.check().and_then(|()| self.budget.reserve(self.introduced.allocation_size())).err();
            if self.store.len() >= 1 << 31 {
                self.halt = Some(Error::limit("the formula has more than 2,000,000,000 types"));
            }
        }
        self.halt.is_some()
    }

    pub fn status(&self) -> Result<()> {
        self.halt.clone().map_or(Ok(()), Err)
    }

    pub fn bytes(&self) -> usize {
        let memos =
            [self.introduced.allocation_size(), self.forgotten.allocation_size(), self.joined.allocation_size()];
        self.store.bytes() + self.seen.bytes() + self.implied.allocation_size() + memos.iter().sum::<usize>()
    }
}
