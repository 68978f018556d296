//! A rooted tree decomposition, and its relation to elimination orders.

use crate::base::{Lists, NONE};
use crate::structure::Graph;

/// The share of a vertex's choices that a neighbour in the bag typically leaves.
const TIED_SHARE: f64 = 0.8;
/// Looking for neighbours is quadratic, so it stops at this many vertices of a bag.
const MOST_TESTED: usize = 32;

/// Bags are sorted. Several bags may be roots; they share no vertex.
#[derive(Clone, Debug, Default)]
pub(crate) struct TreeDecomposition {
    pub bags: Lists,
    pub parent: Vec<u32>,
}

impl TreeDecomposition {
    /// Eliminates the vertices of `order` in turn. Those left out share one bag.
    pub fn from_order(graph: &Graph, order: &[u32]) -> Self {
        let mut position = vec![NONE; graph.len()];
        (0..).zip(order).for_each(|(index, &vertex)| position[vertex as usize] = index);
        let mut tree = Self::default();
        // For each vertex, a linked list of the bags that wait for it to be eliminated.
        let mut first_waiting = vec![NONE; graph.len()];
        let mut next_waiting: Vec<u32> = Vec::new();
        let mut below_rest = Vec::new();
        let mut stamp = vec![NONE; graph.len()];
        let (mut bag, mut children) = (Vec::new(), Vec::new());
        for (now, &vertex) in (0..).zip(order) {
            bag.clear();
            children.clear();
            let mut gather = |members: &[u32]| {
                let before = bag.len();
                let later = members.iter().filter(|&&member| position[member as usize] >= now);
                bag.extend(later.filter(|&&member| std::mem::replace(&mut stamp[member as usize], now) != now));
                bag.len() - before
            };
            let mut child = first_waiting[vertex as usize];
            while child != NONE {
                gather(&tree.bags[child]);
                children.push(child);
                child = next_waiting[child as usize];
            }
            gather(&[vertex]);
            gather(graph.neighbours(vertex));
            // A child that holds the whole bag stands in for it.
            let holds_all = |&&child: &&u32| {
                tree.bags[child].iter().filter(|&&member| position[member as usize] >= now).count() == bag.len()
            };
            let own = children.iter().find(holds_all).copied().unwrap_or_else(|| {
                bag.sort_unstable();
                tree.parent.push(NONE);
                next_waiting.push(NONE);
                tree.bags.push_slice(&bag)
            });
            children.iter().filter(|&&child| child != own).for_each(|&child| tree.parent[child as usize] = own);
            match bag.iter().filter(|&&member| member != vertex).min_by_key(|&&member| position[member as usize]) {
                Some(&next) if position[next as usize] == NONE => below_rest.push(own),
                Some(&next) => next_waiting[own as usize] = std::mem::replace(&mut first_waiting[next as usize], own),
                None => {}
            }
        }
        if order.len() < graph.len() {
            let rest = tree.bags.push(graph.vertices().filter(|&vertex| position[vertex as usize] == NONE));
            tree.parent.push(NONE);
            below_rest.into_iter().for_each(|child| tree.parent[child as usize] = rest);
        }
        tree
    }

    /// Roots each tree of an undirected forest of bags at the first of `roots` that it holds.
    pub fn from_forest(bags: Lists, neighbours: &Lists, roots: impl IntoIterator<Item = u32>) -> Self {
        let mut parent = vec![NONE; bags.len()];
        let mut is_seen = vec![false; bags.len()];
        let mut pending = Vec::new();
        for root in roots {
            if !std::mem::replace(&mut is_seen[root as usize], true) {
                pending.push(root);
            }
            while let Some(bag) = pending.pop() {
                for &next in &neighbours[bag] {
                    if !std::mem::replace(&mut is_seen[next as usize], true) {
                        parent[next as usize] = bag;
                        pending.push(next);
                    }
                }
            }
        }
        Self { bags, parent }
    }

    pub fn len(&self) -> usize {
        self.bags.len()
    }

    /// One less than the largest bag, and zero where there is no vertex.
    pub fn width(&self) -> usize {
        self.bags.longest().saturating_sub(1)
    }

    /// Pairs of child and parent.
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        (0..).zip(self.parent.iter().copied()).filter(|&(_, parent)| parent != NONE)
    }

    pub fn roots(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.parent).filter(|&(_, &parent)| parent == NONE).map(|(bag, _)| bag)
    }

    pub fn children(&self) -> Lists {
        Lists::grouped(self.len(), self.edges().map(|(child, parent)| (parent, child)))
    }

    pub fn neighbours(&self) -> Lists {
        Lists::grouped(self.len(), self.edges().flat_map(|(child, parent)| [(parent, child), (child, parent)]))
    }

    /// The bags, each after its parent.
    pub fn top_down(&self, children: &Lists) -> Vec<u32> {
        let mut order = Vec::with_capacity(self.len());
        let mut pending: Vec<u32> = self.roots().collect();
        while let Some(bag) = pending.pop() {
            order.push(bag);
            pending.extend(&children[bag]);
        }
        order
    }

    /// For each bag, the sum of `weight` over its subtree.
    pub(super) fn subtree_sums(&self, top_down: &[u32], weight: impl Fn(u32) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.len()];
        for &bag in top_down.iter().rev() {
            sums[bag as usize] += weight(bag);
            if self.parent[bag as usize] != NONE {
                sums[self.parent[bag as usize] as usize] += sums[bag as usize];
            }
        }
        sums
    }

    fn vertices_by_parent(&self, bag: u32, is_shared: bool) -> impl Iterator<Item = u32> {
        let above = match self.parent[bag as usize] {
            NONE => &[][..],
            parent => &self.bags[parent],
        };
        self.bags[bag].iter().copied().filter(move |vertex| above.binary_search(vertex).is_ok() == is_shared)
    }

    /// The vertices that the bag shares with its parent.
    pub fn separator(&self, bag: u32) -> impl Iterator<Item = u32> {
        self.vertices_by_parent(bag, true)
    }

    /// The vertices whose topmost bag this is.
    pub fn forgotten(&self, bag: u32) -> impl Iterator<Item = u32> {
        self.vertices_by_parent(bag, false)
    }

    /// An elimination order whose bags lie within these bags.
    pub fn elimination_order(&self) -> Vec<u32> {
        self.top_down(&self.children()).into_iter().rev().flat_map(|bag| self.forgotten(bag)).collect()
    }

    /// A decomposition of `larger`, whose extra vertices each attach to a clique of the decomposed graph.
    pub fn extended(&self, larger: &Graph) -> Self {
        let known = self.elimination_order();
        let order: Vec<u32> = (known.len() as u32..larger.len() as u32).chain(known).collect();
        Self::from_order(larger, &order)
    }

    /// The predicted number of rows, if each vertex of a bag multiplies them by `growth`,
    /// or by less where it has a neighbour in the bag, which rules some of its choices out.
    pub fn cost(&self, graph: &Graph, growth: f64) -> f64 {
        let children = self.children();
        let cost_of = |(bag, members): (u32, &[u32])| {
            // A join pairs rows, so it grows faster than a table does.
            let joins = children[bag].len().saturating_sub(1) as f64;
            let tested = &members[..members.len().min(MOST_TESTED)];
            let tied = (1..tested.len())
                .filter(|&index| tested[..index].iter().any(|&other| graph.has_edge(tested[index], other)));
            (rows(growth, members.len()) + joins * rows(growth * 1.1, members.len()))
                * TIED_SHARE.powi(tied.count() as i32)
        };
        self.bags.indexed().map(cost_of).sum()
    }
}

/// `growth` to the power `size`, flattened far out so that sums stay finite and still ordered.
pub(super) fn rows(growth: f64, size: usize) -> f64 {
    const KNEE: usize = 150;
    growth.powi(size.min(KNEE) as i32) * (size.max(KNEE) as f64 / KNEE as f64).powi(16)
}
