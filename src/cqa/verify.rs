//! Checks a counterexample against the instance itself.
//!
//! The constraints are evaluated here from their definitions, with none of the code that detects conflicts, reduces
//! or solves. Only the comparison of two values is shared, and for the query, the join.

use smallvec::SmallVec;

use super::join::Joiner;
use super::matches::Conjunction;
use crate::base::{Arrange, Budget, Error, Map, Result, Set};
use crate::database::{Body, ConstraintKind, Database, FactId, ForeignKey, Instance, Subgoal, Table, Term, Value};
use crate::syntax::token::Comparator;

type Projection = SmallVec<[Value; 3]>;
type Binding = Vec<Option<Value>>;

pub(super) fn fault(reason: &str) -> Error {
    Error::internal(format!("the repair that was found {reason}"))
}

/// Fails unless the kept facts are consistent, and leave no room for one more. That no other set beats them is left
/// to the engine.
pub(super) fn verify_repair(instance: &Instance, is_kept: &[bool], budget: &Budget) -> Result<()> {
    let database = &instance.database;
    let mut audit = Audit { database, is_kept, is_excluded: vec![false; is_kept.len()], budget };
    for constraint in &instance.constraints {
        match &constraint.kind {
            ConstraintKind::Key { table, columns } => {
                audit.function(&database.tables[*table], columns, |fact, _| Some(fact))?
            }
            ConstraintKind::Dependency { table, from, to } => to.iter().try_for_each(|&column| {
                audit.function(&database.tables[*table], from, |_, row| {
                    Some(row[column]).filter(|value| !value.is_null())
                })
            })?,
            ConstraintKind::Denial(body) => audit.denial(body)?,
            ConstraintKind::Foreign(key) => audit.foreign_key(key)?,
        }
    }
    if is_kept.iter().zip(audit.is_excluded).any(|(&is_kept, is_excluded)| !is_kept && !is_excluded) {
        return Err(fault("is not maximal"));
    }
    Ok(())
}

/// Like `verify_repair`, and fails too if the kept facts satisfy a rule of the query.
pub(super) fn verify(instance: &Instance, is_kept: &[bool], budget: &Budget) -> Result<()> {
    verify_repair(instance, is_kept, budget)?;
    let (database, rules) = (&instance.database, instance.query.iter().flat_map(|query| &query.rules));
    let rules: Vec<Conjunction> = rules.map(|rule| Conjunction::new(database, &rule.body, &rule.head)).collect();
    let answers =
        Joiner { dictionary: &database.dictionary, budget }.answers_among(&rules, |node| is_kept[node as usize])?;
    if answers.len() > 0 { Err(fault("satisfies the query")) } else { Ok(()) }
}

struct Audit<'a> {
    database: &'a Database,
    is_kept: &'a [bool],
    /// The dropped facts that would violate a constraint together with the kept ones.
    is_excluded: Vec<bool>,
    budget: &'a Budget,
}

impl Audit<'_> {
    /// For a fact that violates a constraint together with kept ones.
    fn convict(&mut self, fact: FactId) -> Result<()> {
        self.is_excluded[fact] = true;
        if self.is_kept[fact] { Err(fault("violates a constraint")) } else { Ok(()) }
    }

    /// Facts that agree on the columns `from`, none of which is null, must not have different images.
    fn function<T: Copy + Eq>(
        &mut self,
        table: &Table,
        from: &[usize],
        image: impl Fn(FactId, &[Value]) -> Option<T>,
    ) -> Result<()> {
        let entry = |(fact, row): (FactId, &[Value])| {
            let source: Projection = from.iter().map(|&column| row[column]).collect();
            Some((fact, image(fact, row)?, source)).filter(|entry| !entry.2.contains(&Value::NULL))
        };
        let kept = table.facts().filter(|fact| self.is_kept[fact.0]).filter_map(entry);
        let images: Map<Projection, T> = kept.map(|(_, image, source)| (source, image)).collect();
        self.budget.check()?;
        let mut violating = table
            .facts()
            .filter_map(entry)
            .filter(|(_, image, source)| images.get(source).is_some_and(|kept| kept != image));
        violating.try_for_each(|(fact, ..)| self.convict(fact))
    }

    fn foreign_key(&mut self, key: &ForeignKey) -> Result<()> {
        let cells = |side: usize, row: &[Value]| key.columns[side].iter().map(|&own| row[own]).collect::<Projection>();
        let [referring, referred] = key.tables.map(|table| &self.database.tables[table]);
        let offered: Set<Projection> =
            referred.facts().filter(|own| self.is_kept[own.0]).map(|own| cells(1, own.1)).collect();
        self.budget.check()?;
        for (fact, row) in referring.facts() {
            let wanted = cells(0, row);
            let is_own_target = key.tables[0] == key.tables[1] && wanted == cells(1, row);
            if !wanted.contains(&Value::NULL) && !is_own_target && !offered.contains(&wanted) {
                self.convict(fact)?;
            }
        }
        Ok(())
    }

    fn denial(&mut self, body: &Body) -> Result<()> {
        for (first, atom) in body.atoms.iter().enumerate() {
            let hunt = Hunt::new(self.database, body, first, self.is_kept, self.budget)?;
            for (fact, _) in self.database.tables[atom.table].facts() {
                // A violation among the kept facts has one of them at the first atom.
                let is_open = if self.is_kept[fact] { first == 0 } else { !self.is_excluded[fact] };
                if is_open && hunt.finds_violation_with(fact)? {
                    self.convict(fact)?;
                }
            }
        }
        Ok(())
    }
}

/// The kept facts that may match one atom, by the values that the atoms before it bind.
struct Shelf<'a> {
    atom: &'a Subgoal,
    bound: Vec<(usize, Term)>,
    /// A column, and how it must stand to a term that is bound. Facts are sorted so that those which do come first.
    order: Option<(usize, Comparator, Term)>,
    facts: Map<Projection, Vec<FactId>>,
}

/// A backtracking search for a violation, in which one given fact matches a given atom.
struct Hunt<'a> {
    database: &'a Database,
    body: &'a Body,
    first: &'a Subgoal,
    shelves: Vec<Shelf<'a>>,
    variables: usize,
    turns: std::cell::Cell<usize>,
    budget: &'a Budget,
}

fn value_of(term: Term, binding: &Binding) -> Option<Value> {
    match term {
        Term::Constant(value) => Some(value),
        Term::Variable(variable) => binding[variable as usize],
    }
}

impl<'a> Hunt<'a> {
    fn new(database: &'a Database, body: &'a Body, first: usize, is_kept: &[bool], budget: &'a Budget) -> Result<Self> {
        let terms = body.atoms.iter().flat_map(|atom| &atom.terms);
        let variables =
            terms.filter_map(|term| if let Term::Variable(own) = term.1 { Some(own as usize + 1) } else { None }).max();
        let mut open: Vec<&Subgoal> = body.atoms.iter().collect();
        let first = open.remove(first);
        let mut hunt = Self {
            database,
            body,
            first,
            shelves: Vec::new(),
            variables: variables.unwrap_or(0),
            turns: 0.into(),
            budget,
        };
        let mut known: Vec<Term> = first.terms.iter().map(|term| term.1).collect();
        let shared = |atom: &Subgoal, known: &[Term]| atom.terms.iter().filter(|term| known.contains(&term.1)).count();
        while let Some(next) = (0..open.len()).max_by_key(|&index| shared(open[index], &known)) {
            budget.check()?;
            let atom = open.remove(next);
            hunt.shelves.push(hunt.shelf(atom, &known, is_kept));
            known.extend(atom.terms.iter().map(|term| term.1));
        }
        Ok(hunt)
    }

    fn row(&self, fact: FactId) -> &'a [Value] {
        let (table, row) = self.database.locate(fact);
        table.row(row)
    }

    fn shelf(&self, atom: &'a Subgoal, known: &[Term], is_kept: &[bool]) -> Shelf<'a> {
        let bound: Vec<(usize, Term)> = atom.terms.iter().copied().filter(|term| known.contains(&term.1)).collect();
        let mut orders = self.body.comparisons.iter().flat_map(|&(a, sign, b)| [(a, sign, b), (b, sign.mirrored(), a)]);
        let order = orders.find_map(|(own, sign, other)| {
            let column = atom.terms.iter().find(|term| term.1 == own && !known.contains(&own))?.0;
            (sign.is_order() && known.contains(&other)).then_some((column, sign, other))
        });
        let (mut facts, mut alike) = (Map::<Projection, Vec<FactId>>::default(), Map::<Projection, usize>::default());
        for (fact, row) in self.database.tables[atom.table].facts().filter(|fact| is_kept[fact.0]) {
            let values = |terms: &[(usize, Term)]| terms.iter().map(|term| row[term.0]).collect();
            if self.extended(&vec![None; self.variables], atom, fact).is_none() {
                continue;
            }
            // Of facts that the atom cannot tell apart, one for each atom is as good as all.
            let count = alike.entry(values(&atom.terms)).or_default();
            *count += 1;
            if *count <= self.body.atoms.len() {
                facts.entry(values(&bound)).or_default().push(fact);
            }
        }
        if let Some((column, sign, _)) = order {
            for bucket in facts.values_mut() {
                bucket.arrange_by(|&a, &b| self.database.dictionary.order(self.row(a)[column], self.row(b)[column]));
                if sign.accepts(std::cmp::Ordering::Greater) {
                    bucket.reverse();
                }
            }
        }
        Shelf { atom, bound, order, facts }
    }

    /// The binding with the fact at the atom, unless they disagree, or a comparison of bound terms then fails.
    fn extended(&self, binding: &Binding, atom: &Subgoal, fact: FactId) -> Option<Binding> {
        let (row, mut binding) = (self.row(fact), binding.clone());
        for &(column, term) in &atom.terms {
            let wanted = if let Term::Variable(own) = term {
                *binding[own as usize].get_or_insert(row[column])
            } else {
                value_of(term, &binding)?
            };
            if row[column].is_null() || row[column] != wanted {
                return None;
            }
        }
        let holds = |&(a, sign, b): &(Term, Comparator, Term)| {
            value_of(a, &binding)
                .zip(value_of(b, &binding))
                .is_none_or(|(a, b)| self.database.dictionary.compare(a, sign, b))
        };
        (atom.empty.iter().all(|&column| row[column].is_null()) && self.body.comparisons.iter().all(holds))
            .then_some(binding)
    }

    fn finds_violation_with(&self, fact: FactId) -> Result<bool> {
        self.budget.tick(self.turns.replace(self.turns.get() + 1))?;
        self.extended(&vec![None; self.variables], self.first, fact)
            .map_or(Ok(false), |binding| self.completes(&binding, &mut vec![fact]))
    }

    /// Whether the remaining atoms have matches among the kept facts and the first of `matched`.
    fn completes(&self, binding: &Binding, matched: &mut Vec<FactId>) -> Result<bool> {
        let Some(shelf) = self.shelves.get(matched.len() - 1) else { return Ok(true) };
        let key: Projection = shelf.bound.iter().filter_map(|term| value_of(term.1, binding)).collect();
        let is_in_order = |fact: &FactId| {
            shelf.order.is_none_or(|(column, sign, other)| {
                value_of(other, binding)
                    .is_some_and(|other| sign.accepts(self.database.dictionary.order(self.row(*fact)[column], other)))
            })
        };
        let kept = shelf.facts.get(&key).into_iter().flatten().copied().take_while(is_in_order);
        for fact in kept.chain((shelf.atom.table == self.first.table).then_some(matched[0])) {
            self.budget.tick(self.turns.replace(self.turns.get() + 1))?;
            if let Some(longer) =
                self.extended(binding, shelf.atom, fact).filter(|_| !(self.body.is_distinct && matched.contains(&fact)))
            {
                matched.push(fact);
                if self.completes(&longer, matched)? {
                    return Ok(true);
                }
                matched.pop();
            }
        }
        Ok(false)
    }
}
