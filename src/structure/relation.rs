//! A list of tuples of one arity.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Relation {
    arity: usize,
    /// Kept apart from `elements`, which says nothing at arity zero.
    len: usize,
    elements: Vec<u32>,
}

impl Relation {
    pub fn new(arity: usize) -> Self {
        Self { arity, ..Self::default() }
    }

    pub fn from_tuples<T: AsRef<[u32]>>(arity: usize, tuples: impl IntoIterator<Item = T>) -> Self {
        let mut relation = Self::new(arity);
        tuples.into_iter().for_each(|tuple| relation.push(tuple.as_ref()));
        relation
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Repeats are allowed, and mean nothing.
    pub fn push(&mut self, tuple: &[u32]) {
        assert_eq!(tuple.len(), self.arity);
        self.elements.extend_from_slice(tuple);
        self.len += 1;
    }

    #[inline]
    pub fn tuple(&self, index: usize) -> &[u32] {
        &self.elements[index * self.arity..][..self.arity]
    }

    pub fn tuples(&self) -> impl Iterator<Item = &[u32]> + Clone {
        (0..self.len).map(|index| self.tuple(index))
    }
}
