//! The components of the conflicts. A repair chooses within each *unit* with no regard to the others.

use crate::base::{Interner, Lists, NONE};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::incidence::Incidence;

/// Where a fact stands, if it is in no unit.
const ALWAYS: u32 = NONE;
const NEVER: u32 = NONE - 1;

pub(in crate::cqa) struct Units<'a> {
    /// For each fact, one that is in the same repairs and stands for it.
    delegates: Vec<u32>,
    /// Of each delegate.
    unit_of: Vec<u32>,
    /// The delegates of each unit.
    pub members: Lists,
    /// The first so many units are *blocks*: each repair has exactly one of a block's delegates.
    blocks: u32,
    /// Only if some unit is no block.
    pub incidence: Option<Incidence<'a>>,
}

/// How a fact is in the repairs.
pub(super) enum Presence {
    Fixed(bool),
    Like(u32),
}

impl<'a> Units<'a> {
    pub fn new(conflicts: &'a Conflicts) -> Self {
        let mut mentions = vec![0u8; conflicts.nodes];
        let references = &conflicts.references;
        for (lists, weight) in
            [(&conflicts.classes, 1), (&conflicts.edges, 2), (&references.referrers, 2), (&references.targets, 2)]
        {
            lists
                .items()
                .iter()
                .for_each(|&node| mentions[node as usize] = mentions[node as usize].saturating_add(weight));
        }
        let mut this = Self::without_units(vec![ALWAYS; conflicts.nodes]);
        this.unit_of = vec![NONE; conflicts.nodes];
        let stands_apart = |group: u32| conflicts.members(group).all(|member| mentions[member.1 as usize] == 1);
        for group in conflicts.group_ids().filter(|&group| stands_apart(group) && conflicts.is_tied(group)) {
            let unit = this.members.push(conflicts.groups[group].iter().map(|&class| conflicts.classes[class][0]));
            for (class, node) in conflicts.members(group) {
                (this.delegates[node as usize], this.unit_of[node as usize]) = (conflicts.classes[class][0], unit);
            }
        }
        this.blocks = this.members.len() as u32;
        // One that is in a reference too stays in its unit, whose other facts may depend on it.
        let doomed = conflicts.edges.iter().filter(|edge| edge.len() == 1 && mentions[edge[0] as usize] == 2);
        doomed.for_each(|edge| this.delegates[edge[0] as usize] = NEVER);
        let is_left = |node: &u32| mentions[*node as usize] > 0 && this.delegates[*node as usize] == ALWAYS;
        let tangled: Vec<u32> = (0..conflicts.nodes as u32).filter(is_left).collect();
        if !tangled.is_empty() {
            this.add_tangled(&tangled, conflicts);
        }
        this
    }

    fn without_units(delegates: Vec<u32>) -> Self {
        Self { delegates, unit_of: Vec::new(), members: Lists::default(), blocks: 0, incidence: None }
    }

    fn add_tangled(&mut self, nodes: &[u32], conflicts: &'a Conflicts) {
        let (mut incidence, mut partition) = (conflicts.incidence(), conflicts.partition());
        let (mut roots, mut placed) = (Interner::default(), Vec::new());
        for (&node, delegate) in nodes.iter().zip(incidence.choose_delegates(nodes)) {
            let unit = roots.intern(&[partition.find(node)]);
            (self.delegates[node as usize], self.unit_of[node as usize]) = (delegate, self.blocks + unit);
            placed.extend((delegate == node).then_some((unit, node)));
        }
        Lists::grouped(roots.len(), placed.iter().copied()).iter().for_each(|unit| _ = self.members.push_slice(unit));
        self.incidence = Some(incidence);
    }

    /// One unit in which each fact stands for itself.
    pub fn literal(conflicts: &'a Conflicts) -> Self {
        let all = 0..conflicts.nodes as u32;
        let (unit_of, members) = (vec![0; conflicts.nodes], [all.clone()].into_iter().collect());
        Self { delegates: all.collect(), unit_of, members, blocks: 0, incidence: Some(conflicts.incidence()) }
    }

    /// For running a program on one repair.
    pub fn of_repair(is_kept: &[bool]) -> Self {
        Self::without_units(is_kept.iter().map(|&is_kept| if is_kept { ALWAYS } else { NEVER }).collect())
    }

    /// Of a unit that is no block, with its delegates as the nodes.
    pub fn conflicts_of(&self, unit: u32) -> Conflicts {
        let (members, incidence) = (&self.members[unit], self.incidence.as_ref().expect("it is no block"));
        incidence.induced(members, |fact| members.binary_search(&fact).map_or(NONE, |node| node as u32))
    }

    pub fn fact_count(&self) -> usize {
        self.delegates.len()
    }

    #[inline]
    pub(super) fn presence(&self, node: u32) -> Presence {
        match self.delegates[node as usize] {
            ALWAYS => Presence::Fixed(true),
            NEVER => Presence::Fixed(false),
            delegate => Presence::Like(delegate),
        }
    }

    #[inline]
    pub fn unit_of(&self, delegate: u32) -> u32 {
        self.unit_of[delegate as usize]
    }

    #[inline]
    pub fn is_block(&self, unit: u32) -> bool {
        unit < self.blocks
    }
}
