//! A formula as a DAG of gates, in which equal subformulas are one gate.
//!
//! Variables become bit positions. A quantifier takes the lowest bit that its
//! free variables leave, so subformulas that differ only in bound names coincide.

use crate::base::{Error, Interner, Map, Result};
use crate::logic::{Atom, Node, Quantifier, Sort, Var, Variables};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Constant(bool),
    /// Its variables are bit positions.
    Literal(Atom, bool),
    Junction {
        is_and: bool,
        children: Vec<u32>,
    },
    Iff([u32; 2]),
    Quantified {
        exists: bool,
        sort: Sort,
        bit: u32,
        child: u32,
    },
}

#[derive(Debug)]
pub(super) struct Gate {
    pub kind: Kind,
    /// The bits of its free variables.
    pub free: u64,
    /// The relations that it reads, as an index into `Program::views`.
    pub view: u32,
}

/// Each gate comes after its children.
#[derive(Debug, Default)]
pub(super) struct Program {
    pub gates: Vec<Gate>,
    pub views: Interner,
    pub root: u32,
}

impl Program {
    /// `free` are sets, and take the lowest bits in their order.
    pub fn new(root: &Node, free: &[Var], variables: &Variables) -> Result<Self> {
        let bits = free.iter().copied().zip(0..).collect();
        let mut builder = Builder { program: Self::default(), known: Map::default(), bits, variables };
        builder.program.root = builder.add(root)?;
        Ok(builder.program)
    }

    /// The relations that any gate reads, sorted.
    pub fn relations(&self) -> &[u32] {
        &self.views[self.gates[self.root as usize].view]
    }

    pub fn is_true(&self) -> bool {
        self.gates[self.root as usize].kind == Kind::Constant(true)
    }
}

struct Builder<'a> {
    program: Program,
    known: Map<Kind, u32>,
    bits: Map<Var, u32>,
    variables: &'a Variables,
}

impl Builder<'_> {
    fn add(&mut self, node: &Node) -> Result<u32> {
        let mut bit = 0;
        if let Node::Quantified(_, variable, _) = node {
            bit = node.free_variables().iter().fold(0u64, |taken, free| taken | 1 << self.bits[free]).trailing_ones();
            if bit == u64::BITS {
                return Err(Error::limit("a part of the formula depends on more than 64 variables at once"));
            }
            self.bits.insert(*variable, bit);
        }
        let children: Vec<u32> = node.children().iter().map(|child| self.add(child)).collect::<Result<_>>()?;
        let below = children.iter().map(|&child| &self.program.gates[child as usize]);
        let mut free = below.clone().fold(0, |free, gate| free | gate.free);
        let mut view: Vec<u32> = below.flat_map(|gate| &self.program.views[gate.view]).copied().collect();
        let kind = match node {
            Node::Constant(value) => Kind::Constant(*value),
            Node::Literal(atom, is_positive) => {
                let atom = atom.renamed(|variable| Var(self.bits[&variable]));
                free = atom.variables().iter().fold(0, |free, variable| free | 1 << variable.0);
                view.extend(atom.relation());
                Kind::Literal(atom, *is_positive)
            }
            Node::And(_) | Node::Or(_) => Kind::Junction { is_and: matches!(node, Node::And(_)), children },
            Node::Iff(_) => Kind::Iff([children[0], children[1]]),
            Node::Quantified(quantifier, variable, _) => {
                free &= !(1 << bit);
                let (exists, sort) = (*quantifier == Quantifier::Exists, self.variables.sort(*variable));
                Kind::Quantified { exists, sort, bit, child: children[0] }
            }
        };
        view.sort_unstable();
        view.dedup();
        let Program { gates, views, .. } = &mut self.program;
        Ok(*self.known.entry(kind).or_insert_with_key(|kind| {
            gates.push(Gate { kind: kind.clone(), free, view: views.intern(&view) });
            gates.len() as u32 - 1
        }))
    }
}
