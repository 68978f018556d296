//! Rearranges a decomposition for cheaper evaluation, without widening it.

use super::TreeDecomposition;
use super::tree::rows;
use crate::base::Lists;

/// With fewer leaves than this, a tree of moderate size is run from one end:
/// a root in the middle would add a join of two full tables.
const BRANCHING_LEAVES: usize = 8;
const MODERATE_BAGS: f64 = 20_000.0;
/// More children than this are better joined in a balanced tree, where long counts stay short.
const MOST_SPLICED: usize = 64;

impl TreeDecomposition {
    /// Bags of up to `graft_limit` vertices take a leaf as a graft, which costs less than splicing it.
    pub fn arranged(&self, graft_limit: usize) -> Self {
        let tree = self.rerooted();
        if tree.bags.longest() <= graft_limit { tree } else { tree.with_leaves_spliced(graft_limit) }
    }

    /// The same bags, rooted so that threads can share the work.
    fn rerooted(&self) -> Self {
        let (children, neighbours) = (self.children(), self.neighbours());
        let top_down = self.top_down(&children);
        let costs = self.subtree_sums(&top_down, |bag| rows(2.0, self.bags[bag].len()));
        let sizes = self.subtree_sums(&top_down, |_| 1.0);
        let leaves = self.subtree_sums(&top_down, |bag| f64::from(neighbours[bag].len() <= 1));
        let better_root = |root: u32| {
            let is_path_like = leaves[root as usize] < BRANCHING_LEAVES as f64 && sizes[root as usize] < MODERATE_BAGS;
            let least = if is_path_like { 0.0 } else { costs[root as usize] / 2.0 };
            let mut bag = root;
            while let Some(&child) =
                children[bag].iter().max_by(|&&a, &&b| costs[a as usize].total_cmp(&costs[b as usize]))
                && costs[child as usize] > least
                && !(is_path_like && neighbours[bag].len() <= 1)
            {
                bag = child;
            }
            bag
        };
        Self::from_forest(self.bags.clone(), &neighbours, self.roots().map(better_root))
    }

    /// Moves each leaf that forgets one vertex into a chain above its parent. Introducing and
    /// forgetting that vertex there replaces a table of its own, all its introductions, and a join.
    fn with_leaves_spliced(self, graft_limit: usize) -> Self {
        let (children, widest) = (self.children(), self.bags.longest());
        let has_room = |host: u32| (graft_limit + 1..widest).contains(&self.bags[host].len());
        let mut parent = self.parent.clone();
        let mut hosts = vec![None; self.len()];
        for (host, below) in
            children.indexed().filter(|&(host, below)| (2..=MOST_SPLICED).contains(&below.len()) && has_room(host))
        {
            for &leaf in below.iter().filter(|&&leaf| children[leaf].is_empty() && self.forgotten(leaf).count() == 1) {
                parent[leaf as usize] = std::mem::replace(&mut parent[host as usize], leaf);
                hosts[leaf as usize] = Some(host);
            }
        }
        let members =
            |(bag, own): (u32, &[u32])| [own, hosts[bag as usize].map_or(&[], |host| &self.bags[host])].concat();
        Self { bags: self.bags.indexed().map(members).collect::<Lists>().normalized(), parent }
    }
}
