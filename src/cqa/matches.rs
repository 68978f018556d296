//! A rule as the rows that match each of its atoms.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::base::{Interner, Lists, Map, NONE, hash_of_all, in_parallel};
use crate::database::{Body, Database, Dictionary, FactId, Subgoal, Term, Value};
use crate::syntax::token::Comparator;

/// From this size on, threads and filters save more than they cost. Tests reach them with a few rows.
pub(super) const MANY_ROWS: usize = if cfg!(test) { 4 } else { 10_000 };

/// Before any reduction, the nodes of a problem are the facts.
#[inline]
pub(super) fn node_of(fact: FactId) -> u32 {
    fact.0
}

#[inline]
pub(super) fn fact_of(node: u32) -> FactId {
    FactId(node)
}

pub(crate) fn marked_facts(marks: &[bool]) -> Vec<FactId> {
    FactId::all(marks.len()).filter(|&fact| marks[fact]).collect()
}

pub(super) type Key = SmallVec<[Value; 4]>;

#[inline]
pub(super) fn key_at(row: &[Value], positions: &[usize]) -> Key {
    let mut key = Key::new();
    positions.iter().for_each(|&position| key.push(row[position]));
    key
}

#[inline]
pub(super) fn hash_at(row: &[Value], positions: &[usize]) -> u64 {
    hash_of_all(positions.iter().map(|&position| row[position]))
}

/// The nodes that match one atom, with the values that they give its variables. No node has two rows.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Matches {
    pub variables: Vec<u32>,
    pub nodes: Vec<u32>,
    pub values: Vec<Value>,
}

/// Dense ids for keys of one length. Most have one value, which a map holds in place, at one cache miss for each look-up.
#[derive(Default)]
pub(super) struct Keys {
    single: Map<Value, u32>,
    composite: Interner<Value>,
}

impl Keys {
    pub fn len(&self) -> usize {
        self.single.len() + self.composite.len()
    }

    #[inline]
    pub fn intern(&mut self, key: &[Value]) -> u32 {
        let next = self.single.len() as u32;
        if let [only] = *key { *self.single.entry(only).or_insert(next) } else { self.composite.intern(key) }
    }

    #[inline]
    pub fn find(&self, key: &[Value]) -> Option<u32> {
        if let [only] = key { self.single.get(only).copied() } else { self.composite.find(key) }
    }

    /// The keys, in order of their ids.
    pub fn into_lists(self) -> Lists<Value> {
        if self.single.is_empty() {
            return self.composite.into_lists();
        }
        let mut values = vec![[Value::NULL]; self.single.len()];
        self.single.into_iter().for_each(|(value, id)| values[id as usize] = [value]);
        values.into_iter().collect()
    }
}

/// The rows of an atom by their values at some positions.
pub(super) struct RowIndex {
    keys: Keys,
    pub rows: Lists,
}

impl RowIndex {
    /// Within a key, rows keep the given order.
    pub fn new(matches: &Matches, positions: &[usize], order: impl Iterator<Item = u32> + Clone) -> Self {
        let mut keys = Keys::default();
        let key_of = matches.intern_keys(positions, &mut keys);
        Self { rows: Lists::grouped(keys.len(), order.map(|row| (key_of[row as usize], row))), keys }
    }

    pub fn find(&self, key: &[Value]) -> Option<u32> {
        self.keys.find(key)
    }
}

impl Matches {
    fn new(database: &Database, atom: &Subgoal, comparisons: &[(Term, Comparator, Term)]) -> Self {
        let column_of = |term: Term| atom.terms.iter().find(|other| other.1 == term).map(|other| other.0);
        // A constant, or a column of this atom.
        let locate = |term: Term| match term {
            Term::Constant(value) => Some(Err(value)),
            variable => column_of(variable).map(Ok),
        };
        let own = atom.terms.iter().filter_map(|&(column, term)| Some((Ok(column), Comparator::Equal, locate(term)?)));
        let tests: Vec<_> = own
            .chain(comparisons.iter().filter_map(|&(a, comparator, b)| Some((locate(a)?, comparator, locate(b)?))))
            .collect();
        let (mut matches, mut columns) = (Self::default(), Vec::new());
        for &(column, term) in atom.terms.iter().filter(|&&(column, term)| column_of(term) == Some(column)) {
            if let Term::Variable(variable) = term {
                matches.variables.push(variable);
                columns.push(column);
            }
        }
        // A column that only has to equal itself only has to be non-null.
        let (required, tests): (Vec<_>, Vec<_>) =
            tests.into_iter().partition(|&(a, comparator, b)| a.is_ok() && a == b && comparator == Comparator::Equal);
        let filled = required.into_iter().filter_map(|test| test.0.ok()).filter(|own| !atom.nullable.contains(own));
        let nullness: Vec<(usize, bool)> =
            filled.map(|column| (column, false)).chain(atom.empty.iter().map(|&column| (column, true))).collect();
        let is_eligible = |row: &[Value]| nullness.iter().all(|&(column, is_null)| row[column].is_null() == is_null);
        for (fact, row) in database.tables[atom.table].facts().filter(|(_, row)| is_eligible(row)) {
            let value = |side: Result<usize, Value>| side.map_or_else(|constant| constant, |column| row[column]);
            if tests.iter().all(|&(a, comparator, b)| database.dictionary.compare(value(a), comparator, value(b))) {
                matches.nodes.push(node_of(fact));
                matches.values.extend(columns.iter().map(|&column| row[column]));
            }
        }
        matches
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn rows(&self) -> std::ops::Range<u32> {
        0..self.len() as u32
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[Value] {
        &self.values[row as usize * self.variables.len()..][..self.variables.len()]
    }

    pub fn position(&self, variable: u32) -> Option<usize> {
        self.variables.iter().position(|&own| own == variable)
    }

    pub fn has(&self, variable: u32) -> bool {
        self.variables.contains(&variable)
    }

    /// The positions, here and there, of the variables that both atoms have.
    pub fn shared_with(&self, other: &Self) -> (Vec<usize>, Vec<usize>) {
        self.variables.iter().enumerate().filter_map(|(own, &variable)| Some((own, other.position(variable)?))).unzip()
    }

    #[inline]
    pub fn key(&self, row: u32, positions: &[usize]) -> Key {
        key_at(self.row(row), positions)
    }

    #[inline]
    fn with_key<T>(&self, row: u32, positions: &[usize], read: impl FnOnce(&[Value]) -> T) -> T {
        if let [only] = *positions { read(&self.row(row)[only..=only]) } else { read(&self.key(row, positions)) }
    }

    /// The id of each row's values at `positions`.
    pub fn intern_keys(&self, positions: &[usize], keys: &mut Keys) -> Vec<u32> {
        keys.single.reserve(if positions.len() == 1 { self.len() } else { 0 });
        self.rows().map(|row| self.with_key(row, positions, |key| keys.intern(key))).collect()
    }

    /// Like `intern_keys`, with `NONE` for a key that is not there.
    pub fn find_keys(&self, positions: &[usize], keys: &Keys) -> Vec<u32> {
        let find = |row| self.with_key(row, positions, |key| keys.find(key)).unwrap_or(NONE);
        if self.len() < MANY_ROWS {
            self.rows().map(find).collect()
        } else {
            self.rows().into_par_iter().map(find).collect()
        }
    }

    /// The given rows, with their nodes renamed. A node renamed to `NONE` loses its row.
    pub fn select(&self, rows: impl Iterator<Item = u32>, rename: impl Fn(u32) -> u32) -> Self {
        let mut selected = Self { variables: self.variables.clone(), ..Self::default() };
        for (row, node) in rows.map(|row| (row, rename(self.nodes[row as usize]))).filter(|&(_, node)| node != NONE) {
            selected.nodes.push(node);
            selected.values.extend(self.row(row).iter().copied());
        }
        selected
    }

    pub fn retain(&mut self, keeps: impl FnMut(u32, &[Value]) -> bool) {
        // A known width unrolls the copy, and the hash that `keeps` may take.
        match self.variables.len() {
            1 => self.retain_of_width(1, keeps),
            2 => self.retain_of_width(2, keeps),
            width => self.retain_of_width(width, keeps),
        }
    }

    #[inline(always)]
    fn retain_of_width(&mut self, width: usize, mut keeps: impl FnMut(u32, &[Value]) -> bool) {
        let (nodes, values, mut kept) = (&mut self.nodes[..], &mut self.values[..], 0);
        let mut stays = [false; 256];
        for start in (0..nodes.len()).step_by(stays.len()) {
            // No test waits for the one before it, so their misses of the cache overlap.
            let rows = start..nodes.len().min(start + stays.len());
            rows.clone()
                .zip(&mut stays)
                .for_each(|(row, own)| *own = keeps(row as u32, &values[row * width..][..width]));
            // Copying every row costs less than a branch that goes either way at random.
            for (row, &is_kept) in rows.zip(&stays) {
                nodes[kept] = nodes[row];
                (0..width).for_each(|position| values[kept * width + position] = values[row * width + position]);
                kept += usize::from(is_kept);
            }
        }
        self.nodes.truncate(kept);
        self.values.truncate(kept * width);
    }

    pub fn drop_variable(&mut self, variable: u32) {
        if let Some(position) = self.position(variable) {
            let mut positions = (0..self.variables.len()).cycle();
            self.values.retain(|_| positions.next() != Some(position));
            self.variables.remove(position);
        }
    }
}

/// One rule. Comparisons within an atom already hold of its rows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Conjunction {
    pub atoms: Vec<Matches>,
    pub comparisons: Vec<(u32, Comparator, u32)>,
    pub head: Vec<Term>,
}

impl Conjunction {
    pub fn new(database: &Database, body: &Body, head: &[Term]) -> Self {
        let between_variables = |comparison: &(Term, Comparator, Term)| match *comparison {
            (Term::Variable(a), comparator, Term::Variable(b)) => Some((a, comparator, b)),
            _ => None,
        };
        Self {
            atoms: in_parallel(&body.atoms, |atom| Matches::new(database, atom, &body.comparisons)),
            comparisons: body.comparisons.iter().filter_map(between_variables).collect(),
            head: head.to_vec(),
        }
    }

    pub fn variable_count(&self) -> usize {
        self.atoms.iter().flat_map(|atom| &atom.variables).max().map_or(0, |&last| last as usize + 1)
    }

    pub fn is_in_head(&self, variable: u32) -> bool {
        self.head.contains(&Term::Variable(variable))
    }

    /// Where the atom has each term of the head, if it has them all.
    pub fn head_positions(&self, atom: &Matches) -> Option<Vec<usize>> {
        self.head
            .iter()
            .map(|term| if let Term::Variable(variable) = *term { atom.position(variable) } else { None })
            .collect()
    }

    pub fn is_compared(&self, variable: u32) -> bool {
        self.comparisons.iter().any(|&(a, _, b)| a == variable || b == variable)
    }

    pub fn map_atoms(&self, change: impl FnMut(&Matches) -> Matches) -> Self {
        Self {
            atoms: self.atoms.iter().map(change).collect(),
            comparisons: self.comparisons.clone(),
            head: self.head.clone(),
        }
    }

    pub fn renamed(&self, rename: impl Fn(u32) -> u32) -> Self {
        self.map_atoms(|atom| atom.select(atom.rows(), &rename))
    }

    /// Two atoms alone, with the comparisons that they decide.
    pub fn pair(&self, first: usize, second: usize) -> Self {
        let atoms = vec![self.atoms[first].clone(), self.atoms[second].clone()];
        let is_known = |variable| atoms.iter().any(|atom| atom.has(variable));
        let comparisons = self.comparisons.iter().copied().filter(|&(a, _, b)| is_known(a) && is_known(b)).collect();
        Self { atoms, comparisons, head: Vec::new() }
    }

    /// The Boolean rule that asks for this answer; `None` if the head cannot give it.
    pub fn bound(mut self, answer: &[Value], dictionary: &Dictionary) -> Option<Self> {
        let head = std::mem::take(&mut self.head);
        for (index, (&term, &value)) in head.iter().zip(answer).enumerate() {
            match (term, head[..index].iter().position(|&earlier| earlier == term)) {
                (Term::Variable(variable), None) => self.bind(variable, value, dictionary),
                (Term::Variable(_), Some(earlier)) if answer[earlier] == value => {}
                (Term::Constant(constant), _) if constant == value => {}
                _ => return None,
            }
        }
        Some(self)
    }

    /// Replaces a variable of the head by its value in an answer, which may be null.
    fn bind(&mut self, variable: u32, value: Value, dictionary: &Dictionary) {
        // Each comparison with another variable, turned so that the bound one stands on the left.
        let turned = |&(a, comparator, b): &(u32, Comparator, u32)| match (a == variable, b == variable) {
            (true, false) => Some((comparator, b)),
            (false, true) => Some((comparator.mirrored(), a)),
            _ => None,
        };
        for atom in &mut self.atoms {
            if let Some(position) = atom.position(variable) {
                atom.retain(|_, row| row[position] == value);
            }
            for (comparator, other) in self.comparisons.iter().filter_map(turned) {
                if let Some(position) = atom.position(other) {
                    atom.retain(|_, row| dictionary.compare(value, comparator, row[position]));
                }
            }
            atom.drop_variable(variable);
        }
        self.comparisons.retain(|&(a, _, b)| a != variable && b != variable);
    }
}
