//! The nice form of a decomposition, as a program for a stack of tables.
//!
//! Running it is a loop, however deep the tree.

use super::TreeDecomposition;
use crate::base::{Arrange, Budget, Lists, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NiceStep {
    /// Pushes the table of the empty bag.
    Leaf,
    Introduce(u32),
    Forget(u32),
    /// Replaces the top two tables by one. They have the same bag, unless one is a *graft*, whose bag lies in the other's.
    Join,
}

impl NiceStep {
    fn vertex(&self) -> Option<u32> {
        match *self {
            Self::Introduce(vertex) | Self::Forget(vertex) => Some(vertex),
            Self::Leaf | Self::Join => None,
        }
    }
}

/// Running all operations leaves one table, with an empty bag.
#[derive(Clone, Debug)]
pub(crate) struct Nice {
    pub operations: Vec<NiceStep>,
    /// For each vertex, how many are forgotten after it.
    pub rank_of: Vec<u32>,
    /// The size of the largest bag.
    pub slots: usize,
}

enum PlanItem {
    Visit(u32),
    Emit(NiceStep),
}

impl Nice {
    /// Keeps the roots of `tree`. Bags of up to `graft_limit` vertices join the smaller of two tables as a graft.
    pub fn new(tree: &TreeDecomposition, vertices: usize, graft_limit: usize, budget: &Budget) -> Result<Self> {
        budget.note_bag(tree.bags.longest());
        let children = tree.children();
        let top_down = tree.top_down(&children);
        let separators: Lists = (0..tree.len() as u32).map(|bag| tree.separator(bag)).collect();
        let planner =
            Planner { separators: &separators, graft_limit, budget, sizes: tree.subtree_sums(&top_down, |_| 1.0) };
        let mut operations = Vec::with_capacity(3 * vertices);
        let (mut pending, mut plan) = (Vec::new(), Vec::new());
        planner.combine(&[], &tree.roots().collect::<Vec<_>>(), &mut plan)?;
        loop {
            budget.tick(operations.len())?;
            pending.extend(plan.drain(..).rev());
            match pending.pop() {
                Some(PlanItem::Emit(operation)) => operations.push(operation),
                Some(PlanItem::Visit(bag)) => {
                    planner.combine(&tree.bags[bag], &children[bag], &mut plan)?;
                    plan.extend(tree.forgotten(bag).map(|vertex| PlanItem::Emit(NiceStep::Forget(vertex))));
                }
                None => break,
            }
        }
        debug_assert!(forgets_each_once(&operations, vertices), "a weight is charged when its element is forgotten");
        let rank_of = ranks(&operations, vertices);
        // In a fixed order, like bags go through like tables.
        for run in operations.chunk_by_mut(|a, b| matches!((a, b), (NiceStep::Introduce(_), NiceStep::Introduce(_)))) {
            run.sort_unstable_by_key(|operation| operation.vertex().map(|vertex| rank_of[vertex as usize]));
        }
        Ok(Self { operations, rank_of, slots: tree.bags.longest() })
    }
}

struct Planner<'a> {
    separators: &'a Lists,
    graft_limit: usize,
    budget: &'a Budget,
    sizes: Vec<f64>,
}

impl Planner<'_> {
    /// Plans the table of `bag` from its children. Joins happen at the smallest
    /// bag that allows them, and among equals in a balanced tree, which keeps
    /// the multiplication of huge counts near-linear.
    fn combine(&self, bag: &[u32], children: &[u32], plan: &mut Vec<PlanItem>) -> Result<()> {
        let introduce = |plan: &mut Vec<PlanItem>, wanted: &[u32], present: &[u32]| {
            let missing = wanted.iter().filter(|vertex| present.binary_search(vertex).is_err());
            plan.extend(missing.map(|&vertex| PlanItem::Emit(NiceStep::Introduce(vertex))));
        };
        if children.len() <= 1 {
            plan.push(children.first().map_or(PlanItem::Emit(NiceStep::Leaf), |&only| PlanItem::Visit(only)));
            introduce(plan, bag, children.first().map_or(&[], |&only| &self.separators[only]));
            return Ok(());
        }
        let size = |child: u32| self.sizes[child as usize];
        let mut sorted = children.to_vec();
        sorted.arrange_by(|&a, &b| self.separators[a].cmp(&self.separators[b]).then(size(b).total_cmp(&size(a))));
        let mut groups: Vec<&[u32]> = sorted.chunk_by(|&a, &b| self.separators[a] == self.separators[b]).collect();
        // The largest subtree goes first, so that few tables wait on the stack.
        groups.arrange_by(|a, b| size(b[0]).total_cmp(&size(a[0])));
        let mut present: Vec<u32> = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            self.budget.check()?;
            let own = &self.separators[group[0]];
            let (may_graft, is_larger) = (bag.len() <= self.graft_limit, own.len() > present.len());
            if index > 0 && !(may_graft && is_larger) {
                introduce(plan, own, &present);
            }
            let joins = |count: u32| (0..count).map(|_| PlanItem::Emit(NiceStep::Join));
            for (done, &child) in (1u32..).zip(*group) {
                plan.push(PlanItem::Visit(child));
                plan.extend(joins(done.trailing_zeros()));
            }
            plan.extend(joins(group.len().count_ones() - 1));
            if !may_graft || is_larger {
                introduce(plan, &present, own);
            }
            plan.extend(joins(u32::from(index > 0)));
            present.extend(own);
            present.sort_unstable();
            present.dedup();
        }
        introduce(plan, bag, &present);
        Ok(())
    }
}

fn forgets_each_once(operations: &[NiceStep], vertices: usize) -> bool {
    let mut times = vec![0u32; vertices];
    for operation in operations {
        if let NiceStep::Forget(vertex) = *operation {
            times[vertex as usize] += 1;
        }
    }
    times.iter().all(|&times| times == 1)
}

fn ranks(operations: &[NiceStep], vertices: usize) -> Vec<u32> {
    let mut rank_of = vec![0; vertices];
    let forgotten = operations.iter().rev().filter(|operation| matches!(operation, NiceStep::Forget(_)));
    (0..).zip(forgotten.filter_map(NiceStep::vertex)).for_each(|(rank, vertex)| rank_of[vertex as usize] = rank);
    rank_of
}
