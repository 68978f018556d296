//! The formula tree. Negation sits on atoms only, and the constructors fold
//! constants, so no later pass meets a `true` under a connective.
//!
//! A variable is never bound again inside its own scope, so substitution
//! cannot capture.

use std::collections::BTreeSet;

use super::atom::{Atom, CardTest, Sort, Var, Variables};
use crate::base::Set;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantifier {
    Exists,
    Forall,
}

impl Quantifier {
    pub fn dual(self) -> Self {
        match self {
            Self::Exists => Self::Forall,
            Self::Forall => Self::Exists,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(bool),
    /// An atom, and whether it is asserted or denied.
    Literal(Atom, bool),
    And(Vec<Node>),
    Or(Vec<Node>),
    /// Kept whole, because expanding a chain of them is exponential.
    Iff(Box<[Node; 2]>),
    Quantified(Quantifier, Var, Box<Node>),
    /// The number of elements that satisfy the body passes a test, which has no modulus.
    Counted(CardTest, Var, Box<Node>),
}

impl Node {
    pub fn literal(atom: Atom, is_positive: bool) -> Self {
        match atom {
            Atom::Equal(a, b) | Atom::Subset(a, b) | Atom::SameSet(a, b) if a == b => Self::Constant(is_positive),
            _ => Self::Literal(atom, is_positive),
        }
    }

    pub fn member(element: Var, set: Var, is_positive: bool) -> Self {
        Self::Literal(Atom::Member(element, set), is_positive)
    }

    pub fn and(parts: impl IntoIterator<Item = Node>) -> Self {
        Self::junction(true, parts)
    }

    pub fn or(parts: impl IntoIterator<Item = Node>) -> Self {
        Self::junction(false, parts)
    }

    /// A conjunction or disjunction, flattened and without repeats.
    pub fn junction(is_and: bool, parts: impl IntoIterator<Item = Node>) -> Self {
        Self::junction_of(is_and, &mut parts.into_iter())
    }

    fn junction_of(is_and: bool, parts: &mut dyn Iterator<Item = Node>) -> Self {
        let mut flat: Vec<Node> = parts.flat_map(|part| part.into_parts(is_and)).collect();
        if flat.contains(&Self::Constant(!is_and)) {
            return Self::Constant(!is_and);
        }
        let mut seen = Set::default();
        let is_first: Vec<bool> = flat.iter().map(|part| seen.insert(part)).collect();
        drop(seen);
        let mut is_first = is_first.into_iter();
        flat.retain(|_| is_first.next() == Some(true));
        match flat.len() {
            0 => Self::Constant(is_and),
            1 => flat.remove(0),
            _ if is_and => Self::And(flat),
            _ => Self::Or(flat),
        }
    }

    /// The conjuncts, or the disjuncts.
    pub fn into_parts(self, is_and: bool) -> Vec<Node> {
        match (self, is_and) {
            (Self::And(parts), true) | (Self::Or(parts), false) => parts,
            (Self::Constant(value), _) if value == is_and => Vec::new(),
            (other, _) => vec![other],
        }
    }

    pub fn iff(left: Node, right: Node) -> Self {
        match (left, right) {
            (Self::Constant(true), other) | (other, Self::Constant(true)) => other,
            (Self::Constant(false), other) | (other, Self::Constant(false)) => other.negated(),
            (left, right) => Self::Iff(Box::new([left, right])),
        }
    }

    /// `exists x. true` stays, as the domain may be empty.
    pub fn quantified(quantifier: Quantifier, variable: Var, body: Node) -> Self {
        match body {
            Self::Constant(value) if value == (quantifier == Quantifier::Forall) => body,
            _ => Self::Quantified(quantifier, variable, Box::new(body)),
        }
    }

    /// A plain quantifier or a constant, where that says the same.
    pub fn counted(test: CardTest, variable: Var, body: Node) -> Self {
        match (test.accepts(0), test.verdict_within(1, u32::MAX)) {
            (of_none, of_some) if of_some == Some(of_none) || body == Self::Constant(false) => Self::Constant(of_none),
            (false, Some(_)) => Self::exists(variable, body),
            (true, Some(_)) => Self::forall(variable, body.negated()),
            (_, None) => Self::Counted(test, variable, Box::new(body)),
        }
    }

    pub fn exists(variable: Var, body: Node) -> Self {
        Self::quantified(Quantifier::Exists, variable, body)
    }

    pub fn forall(variable: Var, body: Node) -> Self {
        Self::quantified(Quantifier::Forall, variable, body)
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Literal(atom, is_positive) => Self::Literal(atom, !is_positive),
            Self::And(parts) => Self::Or(parts.into_iter().map(Self::negated).collect()),
            Self::Or(parts) => Self::And(parts.into_iter().map(Self::negated).collect()),
            Self::Iff(sides) => {
                let [left, right] = *sides;
                Self::Iff(Box::new([left, right.negated()]))
            }
            Self::Quantified(quantifier, variable, body) => {
                Self::Quantified(quantifier.dual(), variable, Box::new(body.negated()))
            }
            Self::Counted(test, variable, body) => Self::Counted(test.negated(), variable, body),
        }
    }

    pub fn children(&self) -> &[Node] {
        match self {
            Self::Constant(_) | Self::Literal(..) => &[],
            Self::And(parts) | Self::Or(parts) => parts,
            Self::Iff(sides) => &sides[..],
            Self::Quantified(_, _, body) | Self::Counted(_, _, body) => std::slice::from_ref(body),
        }
    }

    /// The same connective over changed children.
    pub fn map_children(&self, mut change: impl FnMut(&Node) -> Node) -> Self {
        match self {
            Self::Constant(_) | Self::Literal(..) => self.clone(),
            Self::And(parts) => Self::and(parts.iter().map(change)),
            Self::Or(parts) => Self::or(parts.iter().map(change)),
            Self::Iff(sides) => Self::iff(change(&sides[0]), change(&sides[1])),
            Self::Quantified(quantifier, variable, body) => Self::quantified(*quantifier, *variable, change(body)),
            Self::Counted(test, variable, body) => Self::counted(*test, *variable, change(body)),
        }
    }

    pub fn map_literals(&self, change: &mut impl FnMut(&Atom, bool) -> Node) -> Self {
        match self {
            Self::Literal(atom, is_positive) => change(atom, *is_positive),
            _ => self.map_children(|child| child.map_literals(change)),
        }
    }

    pub fn substituted(&self, from: Var, to: Var) -> Self {
        let rename = |variable| if variable == from { to } else { variable };
        self.map_literals(&mut |atom, is_positive| Self::literal(atom.renamed(rename), is_positive))
    }

    /// A copy with fresh bound variables, and free ones renamed as in `renaming`.
    pub fn instance(&self, renaming: &mut Vec<(Var, Var)>, variables: &mut Variables) -> Self {
        match self {
            Self::Literal(atom, is_positive) => {
                let rename = |old| renaming.iter().rfind(|pair| pair.0 == old).map_or(old, |pair| pair.1);
                Self::literal(atom.renamed(rename), *is_positive)
            }
            Self::Quantified(_, variable, body) | Self::Counted(_, variable, body) => {
                let fresh = variables.fresh_like(*variable);
                renaming.push((*variable, fresh));
                let body = body.instance(renaming, variables);
                renaming.pop();
                match *self {
                    Self::Counted(test, ..) => Self::counted(test, fresh, body),
                    Self::Quantified(quantifier, ..) => Self::quantified(quantifier, fresh, body),
                    _ => unreachable!("it binds a variable"),
                }
            }
            _ => self.map_children(|child| child.instance(renaming, variables)),
        }
    }

    /// Whether `test` holds of this node or one below it.
    pub fn any(&self, test: &mut impl FnMut(&Node) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    pub fn mentions(&self, variable: Var) -> bool {
        self.any(&mut |node| matches!(node, Self::Literal(atom, _) if atom.variables().contains(&variable)))
    }

    pub fn free_variables(&self) -> BTreeSet<Var> {
        let (mut used, mut bound) = (BTreeSet::new(), BTreeSet::new());
        self.any(&mut |node| {
            match node {
                Self::Literal(atom, _) => used.extend(atom.variables()),
                Self::Quantified(_, variable, _) | Self::Counted(_, variable, _) => bound.extend([*variable]),
                _ => {}
            }
            false
        });
        &used - &bound
    }

    pub fn has_set_quantifier(&self, variables: &Variables) -> bool {
        self.any(&mut |node| matches!(node, Self::Quantified(_, bound, _) if variables.sort(*bound) == Sort::Set))
    }

    /// Whether the two differ only in the names of bound variables.
    pub fn is_renaming_of(&self, other: &Self) -> bool {
        is_renaming(self, other, &mut Vec::new())
    }

    pub fn depth(&self) -> usize {
        1 + self.children().iter().map(Self::depth).max().unwrap_or(0)
    }

    pub fn size(&self) -> usize {
        1 + self.children().iter().map(Self::size).sum::<usize>()
    }
}

fn is_renaming(first: &Node, second: &Node, bound: &mut Vec<(Var, Var)>) -> bool {
    let mut binding = |[a, b]: [Var; 2], [a_body, b_body]: [&Node; 2]| {
        bound.push((a, b));
        let is_same = is_renaming(a_body, b_body, bound);
        bound.pop();
        is_same
    };
    match (first, second) {
        (Node::Constant(a), Node::Constant(b)) => a == b,
        (Node::Literal(a, a_sign), Node::Literal(b, b_sign)) => {
            let rename = |old| bound.iter().rfind(|pair| pair.0 == old).map_or(old, |pair| pair.1);
            a_sign == b_sign && a.renamed(rename) == *b
        }
        (Node::Quantified(a_kind, a, a_body), Node::Quantified(b_kind, b, b_body)) => {
            a_kind == b_kind && binding([*a, *b], [a_body, b_body])
        }
        (Node::Counted(a_test, a, a_body), Node::Counted(b_test, b, b_body)) => {
            a_test == b_test && binding([*a, *b], [a_body, b_body])
        }
        (Node::And(_), Node::And(_)) | (Node::Or(_), Node::Or(_)) | (Node::Iff(_), Node::Iff(_)) => {
            let (a, b) = (first.children(), second.children());
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_renaming(a, b, bound))
        }
        _ => false,
    }
}
