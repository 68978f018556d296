//! The FROM clause: tables, subqueries and joins.

use sqlparser::ast::{self, Expr, Ident, JoinConstraint, JoinOperator, Spanned, TableFactor, TableWithJoins};

use super::binder::{Binder, Block, is_default_schema};
use super::query::Derived;
use super::scope::FromItem;
use crate::base::{Error, Result, counted};
use crate::database::plan::{Criterion, Expression, Operation, Plan, Variable};
use crate::database::{Table, names};
use crate::syntax::token::Comparator;

/// Choosing the order of a join looks at all pairs of its tables.
const MAX_TABLES: usize = 64;

impl<'q> Binder<'_, 'q> {
    pub(super) fn tables(&mut self, from: &'q [TableWithJoins]) -> Result<Plan> {
        let mut early = Vec::new();
        let inputs: Vec<Plan> = from.iter().map(|item| self.joined(item, &mut early)).collect::<Result<_>>()?;
        let conditions: Vec<Vec<Criterion>> =
            early.iter().map(|on| self.conditions(on, "ON")).collect::<Result<_>>()?;
        Ok(Plan::product(inputs).filtered(conditions.into_iter().flatten()))
    }

    /// The condition of an inner join may name a later table, as in SQLite. Such ones are added to `early`.
    fn joined(&mut self, tables: &'q TableWithJoins, early: &mut Vec<&'q Expr>) -> Result<Plan> {
        let first = self.scope().items.len();
        let mut plan = self.factor(&tables.relation, early)?;
        for join in &tables.joins {
            use JoinOperator::{CrossJoin, FullOuter, Inner, Join, Left, LeftOuter, Right, RightOuter};
            let (constraint, keeps) = match &join.join_operator {
                Join(constraint) | Inner(constraint) | CrossJoin(constraint) => (constraint, [false, false]),
                Left(constraint) | LeftOuter(constraint) => (constraint, [true, false]),
                Right(constraint) | RightOuter(constraint) => (constraint, [false, true]),
                FullOuter(constraint) => (constraint, [true, true]),
                _ => return Err(self.unsupported(join.span(), &format!("`{}`", join.to_string().trim()))),
            };
            let middle = self.scope().items.len();
            let right = self.factor(&join.relation, early)?;
            let conditions = match constraint {
                JoinConstraint::On(on) => match self.conditions(on, "ON") {
                    Err(_) if keeps == [false, false] => {
                        early.push(on);
                        Vec::new()
                    }
                    conditions => conditions?,
                },
                other => self
                    .merge_columns(other, [first, middle], keeps[1])
                    .map_err(|error| self.locate(error, join.span()))?,
            };
            plan = match keeps {
                [false, false] => Plan::product([plan, right]).filtered(conditions),
                [false, true] => Plan::Outer { sides: Box::new([right, plan]), conditions, is_full: false },
                [true, is_full] => Plan::Outer { sides: Box::new([plan, right]), conditions, is_full },
            };
        }
        Ok(plan)
    }

    /// USING and NATURAL make columns of the items from `middle` on one with their namesakes from `first` on.
    fn merge_columns(
        &mut self,
        constraint: &JoinConstraint,
        [first, middle]: [usize; 2],
        keeps_right: bool,
    ) -> Result<Vec<Criterion>> {
        let shared: Vec<String> = match constraint {
            JoinConstraint::Using(names) => {
                names.iter().map(|name| Ok(self.plain_name(name)?.value.clone())).collect::<Result<_>>()?
            }
            JoinConstraint::Natural => {
                let (left, right) = self.scope().items[first..].split_at(middle - first);
                let fields = right.iter().flat_map(|item| &item.fields).filter(|field| field.unqualified.is_some());
                fields.map(|field| field.name.clone()).filter(|name| left.iter().any(|item| item.has(name))).collect()
            }
            JoinConstraint::UsingAlias(..) => return Err(Error::input("USING with an alias is not supported")),
            JoinConstraint::On(_) | JoinConstraint::None => Vec::new(),
        };
        let mut conditions = Vec::new();
        for name in shared {
            let scope = self.scope();
            let unknown = || Error::input(format!("unknown column `{name}`: USING needs it on both sides"));
            let own = scope.owner(first..middle, &name)?.ok_or_else(unknown)?;
            let other = scope.owner(middle..scope.items.len(), &name)?.ok_or_else(unknown)?;
            let [left, right] = [own, other].map(|(item, field)| {
                scope.items[item].fields[field].unqualified.take().expect("an owner has the name")
            });
            let merged = if keeps_right { Operation::Coalesce.of([left.clone(), right.clone()]) } else { left.clone() };
            scope.items[own.0].fields[own.1].unqualified = Some(merged);
            conditions.push(Criterion::plain(self.composer.compare(left, Comparator::Equal, right)));
        }
        Ok(conditions)
    }

    /// Reads a query that sees only the outermost `scopes` and the first `definitions`.
    fn apart(
        &mut self,
        query: &'q ast::Query,
        scopes: usize,
        definitions: usize,
    ) -> Result<(Plan, Vec<String>, Vec<Variable>)> {
        let hidden = (self.scopes.split_off(scopes), self.definitions.split_off(definitions));
        let derived = self.query(query, false).and_then(|block: Block| self.derived(block));
        self.scopes.extend(hidden.0);
        self.definitions.extend(hidden.1);
        let Derived { plan, names, columns } = derived?;
        let (plan, variables) = self.composer.with_names(plan, columns);
        Ok((plan, names, variables))
    }

    fn named(&mut self, schema: Option<&Ident>, name: &Ident) -> Result<(Plan, Vec<String>, Vec<Variable>)> {
        let is_named = |cte: &ast::Cte| names::loosely(&cte.alias.name.value) == names::loosely(&name.value);
        if let Some(index) = self.definitions.iter().rposition(|own| schema.is_none() && is_named(own.cte)) {
            let definition = self.definitions[index];
            let is_itself = |error: &Error| error.message() == format!("unknown relation `{}`", name.value);
            let (plan, names, variables) =
                self.apart(&definition.cte.query, definition.scopes, index).map_err(|error| {
                    if definition.is_recursive && is_itself(&error) {
                        self.unsupported(definition.cte.span(), "WITH RECURSIVE")
                    } else {
                        error
                    }
                })?;
            return Ok((plan, self.renamed(names, &definition.cte.alias)?, variables));
        }
        let database = self.composer.database;
        // PostgreSQL reads a name without quotes in lower case.
        let lower = name.value.to_lowercase();
        let is_lowered = |own: &Table| own.is_in_schema && own.name.rsplit('.').next() == Some(&lower);
        let own =
            if name.quote_style.is_none() && database.tables.iter().any(is_lowered) { &lower } else { &name.value };
        let table = match schema {
            Some(schema) => database.find_in_schema(&schema.value, own, true, is_default_schema(schema)),
            None => database.find_table(own, true),
        };
        let table = table.map_err(|error| self.locate(error, name.span))?;
        self.charge(1 + database.tables[table].arity / 16)?;
        let (plan, variables) = self.composer.scan(table);
        Ok((plan, (0..variables.len()).map(|column| database.tables[table].column_name(column)).collect(), variables))
    }

    fn renamed(&self, mut names: Vec<String>, alias: &ast::TableAlias) -> Result<Vec<String>> {
        self.refuse(
            alias,
            &[(&format!("`{alias}`"), alias.at.is_some() || alias.columns.iter().any(|own| own.data_type.is_some()))],
        )?;
        if alias.columns.len() > names.len() {
            return Err(
                self.error(alias.span(), format!("`{}` has only {}", alias.name.value, counted(names.len(), "column")))
            );
        }
        names.iter_mut().zip(&alias.columns).for_each(|(name, own)| name.clone_from(&own.name.value));
        Ok(names)
    }

    fn factor(&mut self, factor: &'q TableFactor, early: &mut Vec<&'q Expr>) -> Result<Plan> {
        let ((plan, mut names, variables), alias, own_name) = match factor {
            TableFactor::Table { name, alias, .. } => {
                let plain = alias.as_ref().map_or(name.to_string(), |alias| format!("{name} {alias}"));
                self.refuse(factor, &[(&format!("`{factor}`"), factor.to_string() != plain)])?;
                let own = self.plain_name(name)?;
                (self.named(name.0.iter().nth_back(1).and_then(ast::ObjectNamePart::as_ident), own)?, alias, Some(own))
            }
            TableFactor::Derived { lateral, subquery, alias, sample } => {
                self.refuse(factor, &[("LATERAL", *lateral), ("TABLESAMPLE", sample.is_some())])?;
                (self.apart(subquery, self.scopes.len() - 1, self.definitions.len())?, alias, None)
            }
            TableFactor::NestedJoin { table_with_joins, alias: None } => {
                return self.nested(1, |this| this.joined(table_with_joins, early));
            }
            _ => return Err(self.unsupported(factor.span(), &format!("`{factor}`"))),
        };
        if let Some(alias) = alias {
            names = self.renamed(names, alias)?;
        }
        let name = alias.as_ref().map(|alias| &alias.name).or(own_name);
        let is_taken = |name: &&Ident| {
            self.scope().items.iter().any(|item| item.alias.to_lowercase() == name.value.to_lowercase())
        };
        if let Some(name) = name.filter(is_taken) {
            return Err(self.error(name.span, format!("`{}` is in FROM twice; give one an alias", name.value)));
        }
        if self.scope().items.len() == MAX_TABLES {
            return Err(self.error(factor.span(), format!("a FROM clause may have at most {MAX_TABLES} tables")));
        }
        self.scope()
            .items
            .push(FromItem::new(name.map_or("(a subquery)", |name| &name.value), names.into_iter().zip(variables)));
        Ok(plan)
    }

    /// The innermost table of this name.
    pub(super) fn item(&self, alias: &Ident) -> Result<&FromItem> {
        let mut first_error = None;
        for scope in self.scopes.iter().rev() {
            match names::find(&alias.value, scope.items.iter().map(|item| &*item.alias), true, "table") {
                Ok(index) => return Ok(&scope.items[index]),
                Err(error) => _ = first_error.get_or_insert(error),
            }
        }
        Err(self.locate(first_error.expect("a SELECT has opened a scope"), alias.span))
    }

    pub(super) fn qualified(&self, table: &Ident, column: &Ident) -> Result<Expression> {
        let item = self.item(table)?;
        Ok(item.fields[item.position(&column.value).map_err(|error| self.locate(error, column.span))?].variable.into())
    }
}
