//! The outermost SELECT, which is where aggregates have ranges.

use super::expression::{Expression, Operation, Site, Variable};
use super::operator::{Aggregation, Ingredient, Plan, Scanned, Subquery};
use crate::base::{Arrange, Error, Set};
use crate::database::types::Types;
use crate::database::{Database, Value};
use crate::syntax::Source;
use crate::syntax::token::Comparator;

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub source: Plan,
    /// If there is one, each group is an answer.
    pub grouping: Option<Aggregation>,
    /// For `having` and the outputs.
    pub subqueries: Vec<Subquery>,
    /// Conjuncts.
    pub having: Vec<Expression>,
    /// The columns of the answers, and then what else they are sorted by.
    pub outputs: Vec<Expression>,
    /// Whether each output depends on an aggregate of the grouping.
    pub is_range: Vec<bool>,
    /// All variables are below this one.
    pub first_unused: Variable,
    /// What sites point into.
    pub text: Source,
}

/// `x = 1 OR x = 2 OR ...` as one look-up.
fn as_look_up(cases: &[Expression]) -> Option<Expression> {
    let mut subject = None;
    let value_of = |case| match Expression::as_call(case)? {
        (Operation::Compare(Comparator::Equal), [own @ Expression::Variable(_), Expression::Value(value)]) => {
            Some(*value).filter(|value| !value.is_null() && *subject.get_or_insert(own) == own)
        }
        _ => None,
    };
    let mut values: Vec<Value> = cases.iter().map(value_of).collect::<Option<_>>()?;
    values.arrange();
    Some(Operation::Among(values).of([subject?.clone()]))
}

impl Program {
    fn each_ingredient(&mut self, visit: &mut dyn FnMut(Ingredient<'_>)) {
        self.source.each_ingredient(visit);
        self.subqueries.iter_mut().for_each(|subquery| subquery.each_ingredient(visit));
        self.grouping.iter_mut().for_each(|grouping| grouping.each_ingredient(visit));
        self.having.iter_mut().chain(&mut self.outputs).for_each(|own| visit(Ingredient::Expression(own)));
    }

    pub fn each_scan(&mut self, mut visit: impl FnMut(usize, &mut Vec<Scanned>)) {
        self.each_ingredient(&mut |ingredient| {
            if let Ingredient::Scan(table, columns) = ingredient {
                visit(table, columns);
            }
        });
    }

    pub fn each_expression(&mut self, mut visit: impl FnMut(&mut Expression)) {
        self.each_ingredient(&mut |ingredient| {
            if let Ingredient::Expression(expression) = ingredient {
                expression.each_mut(&mut visit);
            }
        });
    }

    /// Makes values of the constants, now that the columns have types.
    pub fn settle_constants(&mut self, types: &Types, database: &mut Database) {
        self.each_expression(|expression| match expression {
            Expression::Literal(literal, beside) => {
                *expression = Expression::Value(types.value_of(&literal.trimmed(), *beside, database));
            }
            Expression::Call(call)
                if call.operation == Operation::Or
                    && let Some(look_up) = as_look_up(&call.arguments) =>
            {
                *expression = look_up;
            }
            _ => {}
        });
    }

    pub fn drop_unused_columns(&mut self) {
        let mut used: Set<Variable> = Set::default();
        self.each_ingredient(&mut |ingredient| match ingredient {
            Ingredient::Scan(..) => {}
            Ingredient::Expression(expression) => used.extend(expression.variables()),
            Ingredient::Variables(variables) => used.extend(variables),
        });
        self.each_scan(|_, columns| columns.retain(|column| used.contains(&column.variable)));
    }

    pub fn locate(&self, error: Error, site: Site) -> Error {
        error.at(self.text.place(&self.text.text[site.start as usize..site.end as usize]))
    }
}
