//! Names, operators and conditions.

use sqlparser::ast::{
    self, BinaryOperator, CastKind, DataType, ExactNumberInfo, Expr, Ident, InTarget, Spanned, UnaryOperator,
};

use super::binder::Binder;
use super::literal::literal;
use super::scope::Namespace;
use crate::base::{Error, Result, suggestion};
use crate::database::plan::{Expression, Operation};
use crate::database::scalar::{CastType, Function, Rounding, TextFunction, Unit};
use crate::database::types::{Form, Literal};
use crate::syntax::decimal::plain_decimal;
use crate::syntax::token::Comparator;

fn comparator_of(operator: &BinaryOperator) -> Option<Comparator> {
    Some(match operator {
        BinaryOperator::Eq => Comparator::Equal,
        BinaryOperator::NotEq => Comparator::Unequal,
        BinaryOperator::Lt => Comparator::Less,
        BinaryOperator::LtEq => Comparator::AtMost,
        BinaryOperator::Gt => Comparator::Greater,
        BinaryOperator::GtEq => Comparator::AtLeast,
        _ => return None,
    })
}

pub(super) fn number(text: &str) -> Expression {
    Expression::Literal(Literal::new(text, Form::Numeral), None)
}

fn negated_if(is_negated: bool, test: Expression) -> Expression {
    if is_negated { test.negated() } else { test }
}

/// What a type keeps of a value, and to how many places it rounds.
fn target_of(data_type: &DataType) -> Option<(CastType, Option<i64>)> {
    use DataType::*;
    Some(match data_type {
        Numeric(size) | Decimal(size) | Dec(size) | BigNumeric(size) | BigDecimal(size) => match size {
            ExactNumberInfo::None => (CastType::Number, None),
            ExactNumberInfo::Precision(_) => (CastType::Number, Some(0)),
            ExactNumberInfo::PrecisionAndScale(_, places) => (CastType::Number, Some(*places)),
        },
        Float(_) | Float4 | Float8 | Float32 | Float64 | Real | Double(_) | DoublePrecision => (CastType::Number, None),
        TinyInt(_) | SmallInt(_) | Int(_) | Integer(_) | BigInt(_) | Int2(_) | Int4(_) | Int8(_) | Int32 | Int64
        | HugeInt | Signed | SignedInteger => (CastType::Number, Some(0)),
        Text | String(_) | Varchar(_) | Nvarchar(_) | Char(_) | Character(_) | CharacterVarying(_) => {
            (CastType::Text, None)
        }
        Date => (CastType::Date, None),
        Timestamp(None, _) | TimestampNtz(None) | Datetime(None) => (CastType::Timestamp, None),
        Time(None, _) => (CastType::Time, None),
        Bool | Boolean => (CastType::Truth, None),
        _ => return None,
    })
}

impl<'q> Binder<'_, 'q> {
    pub(super) fn expression(&mut self, expression: &'q Expr) -> Result<Expression> {
        match literal(expression) {
            Some(Ok(constant)) => Ok(Expression::Literal(constant, None)),
            Some(Err(error)) => Err(self.locate(error, expression.span())),
            None => self.nested(1, |this| this.compound(expression)),
        }
    }

    pub(super) fn test(&mut self, expression: &'q Expr) -> Result<Expression> {
        self.expression(expression).map(|bound| self.composer.as_test(bound))
    }

    pub(super) fn without_aggregates<T>(
        &mut self,
        clause: &'static str,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = self.scope().plain_clause.replace(clause);
        let result = read(self);
        self.scope().plain_clause = outer;
        result
    }

    pub(super) fn apply(&mut self, function: Function, arguments: &[&'q Expr], whole: &Expr) -> Result<Expression> {
        let arguments = arguments.iter().map(|argument| self.expression(argument)).collect::<Result<_>>()?;
        Ok(self.composer.apply(function, arguments, self.site(whole.span())))
    }

    fn compound(&mut self, whole: &'q Expr) -> Result<Expression> {
        match whole {
            Expr::Nested(inner) => self.expression(inner),
            Expr::Identifier(name) => self.column(name),
            Expr::CompoundIdentifier(parts)
                if parts.len() == 2 || (parts.len() == 3 && self.may_be_schema(&parts[0])) =>
            {
                self.qualified(&parts[parts.len() - 2], &parts[parts.len() - 1])
            }
            Expr::BinaryOp { left, op, right } => self.binary(left, op, right, whole),
            Expr::UnaryOp { op: UnaryOperator::Not, expr } => Ok(self.test(expr)?.negated()),
            Expr::UnaryOp { op: sign @ (UnaryOperator::Plus | UnaryOperator::Minus), expr } => {
                let arguments =
                    vec![number(if *sign == UnaryOperator::Minus { "-1" } else { "1" }), self.expression(expr)?];
                Ok(self.composer.apply(Function::Multiply, arguments, self.site(whole.span())))
            }
            Expr::Cast { kind, expr, data_type, format: None } => {
                let cast = self.cast(expr, data_type, whole)?;
                Ok(if matches!(kind, CastKind::TryCast | CastKind::SafeCast) {
                    Operation::Try.of([cast])
                } else {
                    cast
                })
            }
            Expr::Case { operand, conditions, else_result, .. } => {
                self.case(operand.as_deref(), conditions, else_result.as_deref())
            }
            Expr::Subquery(query) => self.only_value(query),
            Expr::Function(function) => self.function(function, whole),
            Expr::Extract { .. }
            | Expr::Ceil { .. }
            | Expr::Floor { .. }
            | Expr::Position { .. }
            | Expr::Substring { .. }
            | Expr::Trim { .. } => self.function_with_keywords(whole),
            _ => self.predicate(whole),
        }
    }

    fn predicate(&mut self, whole: &'q Expr) -> Result<Expression> {
        Ok(match whole {
            Expr::IsNull(inner) | Expr::IsNotNull(inner) | Expr::IsUnknown(inner) | Expr::IsNotUnknown(inner) => {
                let test = self.expression(inner).map(|inner| self.composer.test_of_null(Operation::IsNull, inner))?;
                negated_if(matches!(whole, Expr::IsNotNull(_) | Expr::IsNotUnknown(_)), test)
            }
            Expr::IsTrue(inner) | Expr::IsNotTrue(inner) | Expr::IsFalse(inner) | Expr::IsNotFalse(inner) => {
                let wanted = Expression::truth(matches!(whole, Expr::IsTrue(_) | Expr::IsNotTrue(_)));
                let sides =
                    self.expression(inner).map(|inner| self.composer.align([inner, wanted], Comparator::Equal))?;
                negated_if(matches!(whole, Expr::IsNotTrue(_) | Expr::IsNotFalse(_)), Operation::Same.of(sides))
            }
            Expr::IsDistinctFrom(left, right) | Expr::IsNotDistinctFrom(left, right) => {
                negated_if(matches!(whole, Expr::IsDistinctFrom(..)), self.same(left, right)?)
            }
            Expr::Between { expr, negated, low, high } => {
                let subject = self.expression(expr)?;
                let mut side = |comparator, end| {
                    let (subject, end) = (self.copy(&subject)?, self.expression(end)?);
                    Result::Ok(self.composer.compare(subject, comparator, end))
                };
                negated_if(
                    *negated,
                    Operation::And.of([side(Comparator::AtLeast, &**low)?, side(Comparator::AtMost, &**high)?]),
                )
            }
            Expr::In { expr, target: InTarget::List(list), negated, .. } => {
                let (subjects, mut cases) = (self.row(expr)?, Vec::new());
                for item in list {
                    let (own, others) =
                        (subjects.iter().map(|own| self.copy(own)).collect::<Result<_>>()?, self.row(item)?);
                    cases.push(self.compare_rows(own, Comparator::Equal, others, item)?);
                }
                negated_if(*negated, Operation::Or.of(cases))
            }
            Expr::In { expr, target: InTarget::Subquery(query), negated, .. } => {
                negated_if(*negated, self.any(expr, Comparator::Equal, query)?)
            }
            Expr::AnyOp { left, compare_op, right, .. } | Expr::AllOp { left, compare_op, right }
                if let (Some(comparator), Expr::Subquery(query)) = (comparator_of(compare_op), &**right) =>
            {
                let is_all = matches!(whole, Expr::AllOp { .. });
                negated_if(is_all, self.any(left, if is_all { comparator.negated() } else { comparator }, query)?)
            }
            Expr::Exists { subquery, negated } => negated_if(*negated, self.exists(subquery)?),
            Expr::Like { negated, any: false, expr, pattern, escape_char }
            | Expr::ILike { negated, any: false, expr, pattern, escape_char } => {
                negated_if(*negated, self.like([expr, pattern], escape_char.as_deref(), whole)?)
            }
            Expr::Interval(_) => {
                return Err(self.unsupported(whole.span(), "an interval that is not added to a date or taken from it"));
            }
            other => return Err(self.unsupported(other.span(), &format!("`{other}`"))),
        })
    }

    fn column(&mut self, name: &Ident) -> Result<Expression> {
        for (index, scope) in self.scopes.iter().enumerate().rev() {
            let alias = || scope.alias(&name.value).filter(|_| index + 1 == self.scopes.len());
            if let Some(found) =
                scope.column(&name.value).map_err(|error| self.locate(error, name.span))?.or_else(alias)
            {
                return self.copy(&found.clone());
            }
        }
        let known = self.scopes.iter().flat_map(Namespace::fields).map(|field| &*field.name);
        let help = suggestion(&name.value, known).map_or(String::new(), |nearest| nearest + "; ")
            + "a text value goes in single quotes";
        Err(self.locate(Error::input(format!("unknown column `{}`", name.value)).with_help(help), name.span))
    }

    /// The values of `(a, b)`, or the one of anything else.
    pub(super) fn row(&mut self, expression: &'q Expr) -> Result<Vec<Expression>> {
        let parts = if let Expr::Tuple(parts) = expression { &parts[..] } else { std::slice::from_ref(expression) };
        parts.iter().map(|part| self.expression(part)).collect()
    }

    pub(super) fn compare_rows(
        &mut self,
        mut left: Vec<Expression>,
        comparator: Comparator,
        mut right: Vec<Expression>,
        at: &Expr,
    ) -> Result<Expression> {
        match (left.len(), right.len()) {
            (1, 1) => Ok(self.composer.compare(left.remove(0), comparator, right.remove(0))),
            (own, other) if own != other => {
                Err(self.error(at.span(), format!("a row of {own} values is compared with one of {other}")))
            }
            _ if comparator.is_order() => Err(self.unsupported(at.span(), "an order between rows of values")),
            _ => {
                let pairs = left
                    .into_iter()
                    .zip(right)
                    .map(|(own, other)| self.composer.compare(own, Comparator::Equal, other));
                Ok(negated_if(comparator == Comparator::Unequal, Operation::And.of(pairs)))
            }
        }
    }

    fn same(&mut self, left: &'q Expr, right: &'q Expr) -> Result<Expression> {
        let sides = [self.expression(left)?, self.expression(right)?];
        Ok(Operation::Same.of(self.composer.align(sides, Comparator::Equal)))
    }

    fn binary(
        &mut self,
        left: &'q Expr,
        operator: &BinaryOperator,
        right: &'q Expr,
        whole: &'q Expr,
    ) -> Result<Expression> {
        let function = match (operator, left, right) {
            (BinaryOperator::And | BinaryOperator::Or, ..) => return self.chain(operator, whole),
            (BinaryOperator::Spaceship | BinaryOperator::Is, ..) => return self.same(left, right),
            (BinaryOperator::IsNot, ..) => return Ok(self.same(left, right)?.negated()),
            _ if let Some(comparator) = comparator_of(operator) => {
                let (left, right) = (self.row(left)?, self.row(right)?);
                return self.compare_rows(left, comparator, right, whole);
            }
            (BinaryOperator::Plus, Expr::Interval(interval), start)
            | (BinaryOperator::Plus, start, Expr::Interval(interval)) => {
                return self.shift(start, interval, "1", whole);
            }
            (BinaryOperator::Minus, start, Expr::Interval(interval)) => {
                return self.shift(start, interval, "-1", whole);
            }
            (BinaryOperator::Minus, ..) => {
                return self
                    .apply(Function::Subtract, &[left, right], whole)
                    .map_err(|error| self.with_hyphen_hint(error, whole));
            }
            (BinaryOperator::Plus, ..) => Function::Add,
            (BinaryOperator::Multiply, ..) => Function::Multiply,
            (BinaryOperator::Divide, ..) => Function::Divide,
            (BinaryOperator::Modulo, ..) => Function::Remainder,
            (BinaryOperator::StringConcat, ..) => Function::Text(TextFunction::Concat),
            _ => return Err(self.unsupported(whole.span(), &format!("the operator {operator}"))),
        };
        self.apply(function, &[left, right], whole)
    }

    /// Where a subtraction such as `zip-code` spells a column.
    fn with_hyphen_hint(&self, error: Error, subtraction: &Expr) -> Error {
        if !error.message().starts_with("unknown column") {
            return error;
        }
        let written = subtraction.to_string().replace(" - ", "-");
        let mut fields = self.scopes.iter().flat_map(Namespace::fields);
        match fields.find(|field| written.rsplit('.').next().is_some_and(|name| name.eq_ignore_ascii_case(&field.name)))
        {
            Some(field) => error.with_help(format!("a name with a hyphen goes in quotes: \"{}\"", field.name)),
            None => error,
        }
    }

    /// A chain of AND or of OR counts as one level, however long.
    fn chain(&mut self, operator: &BinaryOperator, mut rest: &'q Expr) -> Result<Expression> {
        let mut parts = Vec::new();
        while let Expr::BinaryOp { left, op, right } = rest
            && op == operator
        {
            parts.push(&**right);
            rest = left;
        }
        let tests: Vec<Expression> =
            [rest].into_iter().chain(parts.into_iter().rev()).map(|part| self.test(part)).collect::<Result<_>>()?;
        Ok(if *operator == BinaryOperator::And { Operation::And } else { Operation::Or }.of(tests))
    }

    fn shift(&mut self, start: &'q Expr, interval: &'q ast::Interval, sign: &str, whole: &Expr) -> Result<Expression> {
        let unit_of = |name: &str| Unit::named(name).filter(|&unit| unit <= Unit::Year);
        let amounts: Option<Vec<(Expression, Unit)>> =
            match (self.expression(&interval.value)?, &interval.leading_field) {
                _ if interval.last_field.is_some() => None,
                (amount, Some(field)) => unit_of(&field.to_string()).map(|unit| vec![(amount, unit)]),
                (Expression::Literal(Literal { text, .. }, _), None) => {
                    let words: Vec<&str> = text.split_whitespace().take(32).collect();
                    let pair = |pair: &[&str]| Some((number(&plain_decimal(pair[0])?), unit_of(pair.get(1)?)?));
                    words.chunks(2).map(pair).collect::<Option<Vec<_>>>().filter(|all| (1..16).contains(&all.len()))
                }
                _ => None,
            };
        let amounts = amounts.ok_or_else(|| {
            self.unsupported(whole.span(), &format!("`{interval}`"))
                .with_help("write it as in INTERVAL '3' MONTH or INTERVAL '1 year 2 days'")
        })?;
        let (site, start) = (self.site(whole.span()), self.expression(start)?);
        Ok(amounts.into_iter().fold(start, |date, (amount, unit)| {
            let amount = self.composer.apply(Function::Multiply, vec![number(sign), amount], site);
            self.composer.apply(Function::Shift(unit), vec![date, amount], site)
        }))
    }

    fn cast(&mut self, inner: &'q Expr, data_type: &DataType, whole: &Expr) -> Result<Expression> {
        let (target, places) =
            target_of(data_type).ok_or_else(|| self.unsupported(whole.span(), &format!("the type {data_type}")))?;
        let cast = self.apply(Function::Cast(target), &[inner], whole)?;
        let Some(places) = places else { return Ok(cast) };
        Ok(self.composer.apply(
            Function::Round(Rounding::Nearest),
            vec![cast, number(&places.to_string())],
            self.site(whole.span()),
        ))
    }

    fn case(
        &mut self,
        subject: Option<&'q Expr>,
        cases: &'q [ast::CaseWhen],
        otherwise: Option<&'q Expr>,
    ) -> Result<Expression> {
        let (subject, mut arguments) = (subject.map(|subject| self.expression(subject)).transpose()?, Vec::new());
        for case in cases {
            arguments.push(match &subject {
                Some(subject) => {
                    let (subject, other) = (self.copy(subject)?, self.expression(&case.condition)?);
                    self.composer.compare(subject, Comparator::Equal, other)
                }
                None => self.test(&case.condition)?,
            });
            arguments.push(self.expression(&case.result)?);
        }
        arguments.push(otherwise.map_or(Ok(Expression::null()), |otherwise| self.expression(otherwise))?);
        Ok(self.composer.choose(Operation::Case, arguments))
    }

    fn like(&mut self, sides: [&'q Expr; 2], escape: Option<&Expr>, whole: &Expr) -> Result<Expression> {
        let escape = match escape.map(|escape| (escape, literal(escape))) {
            None => None,
            Some((_, Some(Ok(Literal { text, .. })))) if text.chars().count() < 2 => text.chars().next(),
            Some((other, _)) => return Err(self.error(other.span(), "ESCAPE takes one character in quotes")),
        };
        let (site, mut arguments) = (self.site(whole.span()), Vec::new());
        for side in sides {
            let side = self.expression(side)?;
            arguments.push(match whole {
                Expr::ILike { .. } => self.composer.apply(Function::Text(TextFunction::Lower), vec![side], site),
                _ => self.composer.as_compared_text(side),
            });
        }
        Ok(self.composer.apply(Function::Text(TextFunction::Like(escape)), arguments, site))
    }
}
