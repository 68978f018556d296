//! Rules and constraints as any of the languages states them, before their columns have types.

use crate::base::{Arrange, Error, Partition, Result, counted};
use crate::database::types::{Form, Literal, Side, Types, Usage};
use crate::database::{
    Body, Column, Constraint, ConstraintKind, Database, Dictionary, ForeignKey, Rule, Subgoal, Term, Value,
};
use crate::syntax::Span;
use crate::syntax::token::Comparator;

/// Joins recurse over the atoms of a rule.
const MAX_ATOMS: usize = 64;

#[derive(Clone, Debug)]
pub(super) enum Operand {
    Variable(u32),
    Constant(Literal),
}

impl Operand {
    /// A constant that is read as the cells are that it meets.
    pub fn open(text: &str) -> Self {
        Self::Constant(Literal::new(text, Form::Open))
    }

    /// `''`, or a spelling of null.
    fn is_empty(&self, dictionary: &Dictionary) -> bool {
        matches!(self, Self::Constant(Literal { text, form: Form::Open | Form::Numeral }) if dictionary.spells_null(text))
    }
}

pub(super) type Comparison = (Operand, Comparator, Operand);

/// What a comparison asks, once those with the empty text are told apart.
enum Test<'a> {
    Values(&'a Operand, Comparator, &'a Operand),
    IsEmpty(u32),
    IsFilled(u32),
    Always(bool),
}

/// The empty text is less than any other, and a null cell is the empty text beside it.
fn test_of<'a>((left, comparator, right): &'a Comparison, dictionary: &Dictionary) -> Test<'a> {
    let (subject, comparator) = match (left.is_empty(dictionary), right.is_empty(dictionary)) {
        (false, false) => return Test::Values(left, *comparator, right),
        (_, true) => (left, *comparator),
        (true, false) => (right, comparator.mirrored()),
    };
    let [if_empty, if_filled] =
        [std::cmp::Ordering::Equal, std::cmp::Ordering::Greater].map(|order| comparator.accepts(order));
    match *subject {
        Operand::Constant(Literal { form: Form::Null, .. }) => Test::Always(false),
        Operand::Constant(_) => Test::Always(if subject.is_empty(dictionary) { if_empty } else { if_filled }),
        Operand::Variable(_) if if_empty == if_filled => Test::Always(if_empty),
        Operand::Variable(variable) if if_empty => Test::IsEmpty(variable),
        Operand::Variable(variable) => Test::IsFilled(variable),
    }
}

#[derive(Clone)]
pub(crate) struct Draft<'a> {
    pub(super) span: Span<'a>,
    /// The table of each atom.
    pub(super) tables: Vec<usize>,
    /// Each variable stands for one column of one atom.
    pub(super) cells: Vec<(usize, usize)>,
    pub(super) comparisons: Vec<Comparison>,
    /// The atoms under `not`, each with the comparisons that its arguments make.
    pub(super) negations: Vec<(usize, Vec<Comparison>)>,
    pub(super) head: Vec<Operand>,
    /// Whether the atoms must match different facts.
    pub(super) is_distinct: bool,
}

impl<'a> Draft<'a> {
    pub(super) fn new(span: Span<'a>) -> Self {
        Self {
            span,
            tables: Vec::new(),
            cells: Vec::new(),
            comparisons: Vec::new(),
            negations: Vec::new(),
            head: Vec::new(),
            is_distinct: false,
        }
    }

    pub(super) fn add_atom(&mut self, table: usize) -> Result<usize> {
        if self.tables.len() == MAX_ATOMS {
            return Err(Error::input(format!("a rule may have at most {MAX_ATOMS} atoms")));
        }
        self.tables.push(table);
        Ok(self.tables.len() - 1)
    }

    pub(super) fn cell(&mut self, atom: usize, column: usize) -> Operand {
        let known = self.cells.iter().position(|&cell| cell == (atom, column));
        Operand::Variable(known.unwrap_or_else(|| {
            self.cells.push((atom, column));
            self.cells.len() - 1
        }) as u32)
    }

    pub(super) fn each_column(&mut self, visit: &mut dyn FnMut(usize, &mut usize)) {
        self.cells.iter_mut().for_each(|(atom, column)| visit(self.tables[*atom], column));
    }

    pub(super) fn side(&self, operand: &Operand) -> Side {
        match operand {
            Operand::Constant(literal) => Side::Literal(literal.clone()),
            Operand::Variable(variable) => {
                let (atom, index) = self.cells[*variable as usize];
                Side::Column(Column { table: self.tables[atom], index })
            }
        }
    }

    pub(super) fn note_usage(&self, usage: &mut Usage<'a>, dictionary: &Dictionary) {
        for comparison in &self.comparisons {
            match test_of(comparison, dictionary) {
                Test::Values(left, comparator, right) => {
                    usage.compare([left, right].map(|own| self.side(own)), comparator, self.span)
                }
                Test::IsEmpty(variable) | Test::IsFilled(variable) => {
                    let side = self.side(&Operand::Variable(variable));
                    usage.compare([side.clone(), side], Comparator::Equal, self.span);
                }
                Test::Always(_) => {}
            }
        }
    }

    /// A constant is read like the cells of `beside`.
    fn term(&self, operand: &Operand, beside: Option<Column>, types: &Types, database: &mut Database) -> Term {
        match operand {
            Operand::Variable(variable) => Term::Variable(*variable),
            Operand::Constant(literal) => Term::Constant(types.value_of(literal, beside, database)),
        }
    }

    /// The comparisons of terms, and the variables that must be null.
    fn conditions(&self, types: &Types, database: &mut Database) -> (Vec<(Term, Comparator, Term)>, Vec<u32>) {
        let (mut comparisons, mut empty) = (Vec::new(), Vec::new());
        let with_itself = |term| (term, Comparator::Equal, term);
        for comparison in &self.comparisons {
            match test_of(comparison, &database.dictionary) {
                Test::Values(left, comparator, right) => {
                    let [first, second] = [(left, right), (right, left)]
                        .map(|(own, other)| self.term(own, self.side(other).column(), types, database));
                    comparisons.push((first, comparator, second));
                }
                Test::IsEmpty(variable) => empty.push(variable),
                // Only null differs from itself.
                Test::IsFilled(variable) => comparisons.push(with_itself(Term::Variable(variable))),
                Test::Always(holds) => comparisons.extend((!holds).then(|| with_itself(Term::Constant(Value::NULL)))),
            }
        }
        (comparisons, empty)
    }

    /// Substitutes the equalities, and drops the variables that constrain nothing.
    /// `answer_columns` has a column, if there is one, that fills each position of the head in some rule.
    pub(super) fn finish(&self, answer_columns: &[Option<Column>], types: &Types, database: &mut Database) -> Rule {
        let (mut comparisons, empty) = self.conditions(types, database);
        let head: Vec<Term> = self
            .head
            .iter()
            .zip(answer_columns)
            .map(|(own, &beside)| self.term(own, beside, types, database))
            .collect();
        let mut is_compared = vec![false; self.cells.len()];
        for term in comparisons.iter().flat_map(|comparison| [comparison.0, comparison.2]) {
            if let Term::Variable(variable) = term {
                is_compared[variable as usize] = true;
            }
        }
        let settled = substitution(self.cells.len(), &mut comparisons);
        let settle = |term: Term| if let Term::Variable(variable) = term { settled[variable as usize] } else { term };
        let atom_of = |&table: &usize| Subgoal { table, terms: Vec::new(), nullable: Vec::new(), empty: Vec::new() };
        let mut atoms: Vec<Subgoal> = self.tables.iter().map(atom_of).collect();
        for ((variable, &(atom, column)), is_compared) in (0..).zip(&self.cells).zip(is_compared) {
            let (atom, is_shown) = (&mut atoms[atom], head.contains(&Term::Variable(variable)));
            atom.terms.extend((is_compared || is_shown).then_some((column, settled[variable as usize])));
            atom.nullable.extend((is_shown && !is_compared).then_some(column));
            atom.empty.extend(empty.contains(&variable).then_some(column));
        }
        atoms.iter_mut().for_each(|atom| atom.terms.arrange_by_key(|term| term.0));
        comparisons.iter_mut().for_each(|own| (own.0, own.2) = (settle(own.0), settle(own.2)));
        Rule {
            head: head.into_iter().map(settle).collect(),
            body: Body { atoms, comparisons, is_distinct: self.is_distinct },
        }
    }
}

/// Takes the equalities out of `comparisons`, and gives the term that then stands for each variable.
fn substitution(variables: usize, comparisons: &mut Vec<(Term, Comparator, Term)>) -> Vec<Term> {
    let mut equal = Partition::new(variables);
    comparisons.retain(|comparison| match *comparison {
        (Term::Variable(a), Comparator::Equal, Term::Variable(b)) => {
            equal.unite(a, b);
            false
        }
        _ => true,
    });
    let (class_of, count) = equal.classes();
    let mut constants: Vec<Option<Value>> = vec![None; count];
    comparisons.retain(|comparison| match *comparison {
        (Term::Variable(variable), Comparator::Equal, Term::Constant(value))
        | (Term::Constant(value), Comparator::Equal, Term::Variable(variable)) => {
            // A second, different constant stays as a comparison that fails.
            *constants[class_of[variable as usize] as usize].get_or_insert(value) != value
        }
        _ => true,
    });
    class_of.into_iter().map(|class| constants[class as usize].map_or(Term::Variable(class), Term::Constant)).collect()
}

pub(crate) enum ConstraintDraft<'a> {
    Key(Span<'a>, usize, Vec<usize>),
    /// A table, and the columns on the left and on the right.
    Dependency(Span<'a>, usize, Vec<usize>, Vec<usize>),
    Denial(Draft<'a>),
    /// At first its target may have no columns.
    Foreign(Span<'a>, ForeignKey),
}

/// A foreign key that names no columns of its target refers to that table's one key.
pub(crate) fn complete_foreign_keys(drafts: &mut [ConstraintDraft<'_>], database: &Database) -> Result<()> {
    let key_of = |draft: &ConstraintDraft<'_>| match draft {
        ConstraintDraft::Key(_, table, columns) => Some((*table, columns.clone())),
        _ => None,
    };
    let keys: Vec<(usize, Vec<usize>)> = drafts.iter().filter_map(key_of).collect();
    for draft in drafts {
        let ConstraintDraft::Foreign(span, ForeignKey { tables, columns: [from, to] }) = draft else { continue };
        let (mut own, name) = (keys.iter().filter(|key| key.0 == tables[1]), &database.tables[tables[1]].name);
        if to.is_empty() {
            let only = own.next().filter(|first| own.all(|other| other == *first)).ok_or_else(|| {
                let error = Error::input(format!("`{name}` has not exactly one key to refer to"));
                span.locate(error.with_help(format!("name the columns, as in `references {name}(id)`")))
            })?;
            to.clone_from(&only.1);
        }
        if from.len() != to.len() {
            let [from, to] = [from, to].map(|columns| counted(columns.len(), "column"));
            return Err(span.locate(Error::input(format!("a foreign key of {from} cannot refer to {to}"))));
        }
    }
    Ok(())
}

impl<'a> ConstraintDraft<'a> {
    pub fn tables(&self) -> &[usize] {
        match self {
            Self::Key(_, table, _) | Self::Dependency(_, table, ..) => std::slice::from_ref(table),
            Self::Denial(draft) => &draft.tables,
            Self::Foreign(_, key) => &key.tables,
        }
    }

    /// Visits each column that it names, with its table.
    pub fn each_column(&mut self, visit: &mut dyn FnMut(usize, &mut usize)) {
        match self {
            Self::Key(_, table, columns) => columns.iter_mut().for_each(|column| visit(*table, column)),
            Self::Dependency(_, table, from, to) => from.iter_mut().chain(to).for_each(|column| visit(*table, column)),
            Self::Denial(draft) => draft.each_column(visit),
            Self::Foreign(_, ForeignKey { tables, columns }) => tables
                .iter()
                .zip(columns)
                .for_each(|(table, own)| own.iter_mut().for_each(|column| visit(*table, column))),
        }
    }

    /// Whether rows that agree in all columns that it names may violate it, and both stay if they are one fact.
    pub fn tells_copies_apart(&self) -> bool {
        matches!(self, Self::Denial(draft) if draft.is_distinct && draft.tables.len() > 1)
    }

    pub fn note_usage(&self, usage: &mut Usage<'a>, dictionary: &Dictionary) {
        let (span, table, columns) = match self {
            Self::Key(span, table, columns) => (span, *table, columns.clone()),
            Self::Dependency(span, table, from, to) => (span, *table, [&from[..], to].concat()),
            Self::Denial(draft) => return draft.note_usage(usage, dictionary),
            Self::Foreign(span, ForeignKey { tables, columns }) => {
                let sides =
                    |place: usize| [0, 1].map(|side| Column { table: tables[side], index: columns[side][place] });
                return (0..columns[0].len())
                    .for_each(|place| usage.compare(sides(place).map(Side::Column), Comparator::Equal, *span));
            }
        };
        for index in columns {
            usage.compare([Column { table, index }; 2].map(Side::Column), Comparator::Equal, *span);
        }
    }

    pub fn finish(self, types: &Types, database: &mut Database) -> Constraint {
        let (span, kind) = match self {
            Self::Key(span, table, columns) => (span, ConstraintKind::Key { table, columns }),
            Self::Dependency(span, table, from, to) => (span, ConstraintKind::Dependency { table, from, to }),
            Self::Denial(draft) => (draft.span, ConstraintKind::Denial(draft.finish(&[], types, database).body)),
            Self::Foreign(span, key) => (span, ConstraintKind::Foreign(key)),
        };
        let lines = span.text.lines().map(str::trim);
        Constraint { kind, text: lines.collect::<Vec<_>>().join(" ") }
    }
}
