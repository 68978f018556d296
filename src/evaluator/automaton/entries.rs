//! Keeps the entries of a quantifier's type few and canonical.
//!
//! The comments speak of `exists`; `forall` is its mirror image.

use smallvec::SmallVec;

use super::{Automaton, FALSE, NOT_SEEN, TRUE, Type, is_decided};
use crate::evaluator::program::Kind;
use crate::logic::Sort;

/// Pairs of a place and a child's type.
pub(super) type Entries = SmallVec<[[u32; 2]; 16]>;
type Children = SmallVec<[Type; 8]>;

/// Pruning compares all pairs of children at one place, which larger groups do not repay.
const LARGEST_PRUNED_GROUP: usize = 256;

impl Automaton<'_> {
    fn quantifier_kind(&self, gate: u32) -> (bool, Sort) {
        match self.program.gates[gate as usize].kind {
            Kind::Quantified { exists, sort, .. } => (exists, sort),
            _ => unreachable!("only quantifiers have entries"),
        }
    }

    pub(super) fn quantifier(&mut self, gate: u32, mut entries: Entries) -> Type {
        let (exists, sort) = self.quantifier_kind(gate);
        let (decisive, neutral) = (Type::from(exists), Type::from(!exists));
        // A true child that is not yet seen decides nothing, as no element may be left.
        if entries.iter().any(|&[place, child]| child == decisive && (sort == Sort::Set || place != NOT_SEEN)) {
            return decisive;
        }
        entries.retain(|entry| entry[1] != neutral);
        entries.sort_unstable_by_key(|&[place, child]| u64::from(place) << 32 | u64::from(child));
        entries.dedup();
        if entries.windows(2).any(|pair| pair[0][0] == pair[1][0]) {
            let mut fewer = Entries::new();
            for group in entries.chunk_by(|a, b| a[0] == b[0]) {
                let children = self.condense(exists, group.iter().map(|entry| entry[1]).collect());
                fewer.extend(children.into_iter().map(|child| [group[0][0], child]));
            }
            entries = fewer;
        }
        if entries.is_empty() { neutral } else { self.intern(gate, entries.as_flattened()) }
    }

    /// Fewer children, sorted, whose disjunction means the same.
    fn condense(&mut self, exists: bool, mut children: Children) -> Children {
        if children.len() == 1 || is_decided(children[0]) {
            children.truncate(1);
            return children;
        }
        let mut routed: SmallVec<[(Option<u64>, Type); 8]> =
            children.iter().map(|&child| (self.route(exists, child), child)).collect();
        if routed.iter().any(|entry| entry.0.is_some()) {
            routed.sort_unstable();
            children.clear();
            for alike in routed.chunk_by(|a, b| a.0.is_some() && a.0 == b.0) {
                let alike: Children = alike.iter().map(|entry| entry.1).collect();
                children.push(self.unite(&alike));
            }
            children.sort_unstable();
        }
        if self.prunes && (2..=LARGEST_PRUNED_GROUP).contains(&children.len()) {
            let mut kept = Children::new();
            for child in children {
                if !kept.iter().any(|&other| self.is_redundant(exists, child, other)) {
                    kept.retain(|other| !self.is_redundant(exists, *other, child));
                    kept.push(child);
                }
            }
            return kept;
        }
        children
    }

    /// The position of the only undecided child of an and or or.
    fn only_open_child(&self, state: Type) -> Option<usize> {
        let mut open = self.store.payload(state).iter().enumerate().filter(|&(_, &child)| !is_decided(child));
        open.next().filter(|_| open.next().is_none()).map(|(position, _)| position)
    }

    /// If all that is left of the type is another `exists`, the way down to it.
    /// Types with the same route unite, which keeps the partial matches of a
    /// conjunctive query canonical.
    fn route(&self, exists: bool, mut state: Type) -> Option<u64> {
        let mut route = 1u64;
        loop {
            match self.gate_of(state).1.kind {
                Kind::Quantified { exists: inner, .. } => return (inner == exists).then_some(route),
                Kind::Junction { .. } => {
                    let position = self.only_open_child(state)?;
                    let digit = u16::try_from(position).ok().filter(|_| route < 1 << 48)?;
                    route = route << 16 | u64::from(digit);
                    state = self.store.payload(state)[position];
                }
                _ => return None,
            }
        }
    }

    /// The union of types with the same route.
    fn unite(&mut self, states: &[Type]) -> Type {
        if let [only] = *states {
            return only;
        }
        let (index, gate) = self.gate_of(states[0]);
        if matches!(gate.kind, Kind::Quantified { .. }) {
            let entries = states.iter().flat_map(|&state| self.store.payload(state).as_chunks().0).copied().collect();
            return self.quantifier(index, entries);
        }
        let open = self.only_open_child(states[0]).expect("a route passes the only open child");
        let inner: Children = states.iter().map(|&state| self.store.payload(state)[open]).collect();
        let united = self.unite(&inner);
        self.connective(
            index,
            &self.payload(states[0]),
            |_, position, child| if position == open { united } else { child },
        )
    }

    #[inline]
    fn is_redundant(&mut self, exists: bool, child: Type, beside: Type) -> bool {
        if exists { self.implies(child, beside) } else { self.implies(beside, child) }
    }

    /// Whether `weaker` is true in every completion in which `stronger` is, by their structure alone.
    #[inline]
    fn implies(&mut self, stronger: Type, weaker: Type) -> bool {
        if stronger == weaker || stronger == FALSE || weaker == TRUE {
            return true;
        }
        !is_decided(stronger) && !is_decided(weaker) && self.implies_undecided(stronger, weaker)
    }

    fn implies_undecided(&mut self, stronger: Type, weaker: Type) -> bool {
        let exists = match self.gate_of(stronger).1.kind {
            Kind::Junction { ref children, .. } => {
                return (0..children.len())
                    .all(|at| self.implies(self.store.payload(stronger)[at], self.store.payload(weaker)[at]));
            }
            Kind::Quantified { exists, .. } => exists,
            _ => return false,
        };
        if let Some(&known) = self.implied.get(&(stronger, weaker)) {
            return known;
        }
        if self.must_halt() {
            return false;
        }
        let (covered, covering) = if exists { (stronger, weaker) } else { (weaker, stronger) };
        let (covered, covering) = (self.payload(covered), self.payload(covering));
        let mut covering = covering.as_chunks::<2>().0;
        let holds = covered.as_chunks().0.iter().all(|&[place, child]| {
            covering = &covering[covering.iter().take_while(|entry| entry[0] < place).count()..];
            covering
                .iter()
                .take_while(|entry| entry[0] == place)
                .any(|entry| self.is_redundant(exists, child, entry[1]))
        });
        self.implied.insert((stronger, weaker), holds);
        holds
    }
}
