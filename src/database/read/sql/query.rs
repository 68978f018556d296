//! What surrounds a SELECT: WITH and set operations.

use sqlparser::ast::{self, Expr, SetExpr, SetOperator, SetQuantifier, Spanned};

use super::binder::{Binder, Block, WithQuery};
use super::scope::Namespace;
use crate::base::{Arrange, Result};
use crate::database::plan::{
    Criterion, Expression, Operation, Plan, Site, SortOrder, Subquery, SubqueryKind, Variable, Window,
};
use crate::database::read::composer::Nature;
use crate::database::types::Family;

/// A query's rows, and the name and expression of each column.
pub(super) struct Derived {
    pub plan: Plan,
    pub names: Vec<String>,
    pub columns: Vec<Expression>,
}

/// The rows and the columns of one side of a set operation.
type SetSide = (Plan, Vec<Expression>);

impl<'q> Binder<'_, 'q> {
    /// `is_shown` tells whether its columns are those of the answers.
    pub(super) fn query(&mut self, query: &'q ast::Query, is_shown: bool) -> Result<Block> {
        let ast::Query {
            with,
            body,
            order_by,
            limit_clause: _,
            fetch: _,
            locks,
            for_clause,
            settings,
            format_clause,
            pipe_operators,
        } = query;
        self.refuse(
            query,
            &[
                (&locks.first().map_or(String::new(), ToString::to_string), !locks.is_empty()),
                ("FOR", for_clause.is_some()),
                ("SETTINGS", settings.is_some()),
                ("FORMAT", format_clause.is_some()),
                ("the operator |>", !pipe_operators.is_empty()),
            ],
        )?;
        let known = self.definitions.len();
        for (cte, with) in with.iter().flat_map(|with| with.cte_tables.iter().map(move |cte| (cte, with))) {
            self.refuse(cte, &[("FROM in WITH", cte.from.is_some())])?;
            self.definitions.push(WithQuery { cte, scopes: self.scopes.len(), is_recursive: with.recursive });
        }
        let block = self.nested(2, |this| {
            let mut block = match &**body {
                SetExpr::Select(select) => this.select(select, order_by.as_ref(), is_shown)?,
                other => {
                    let mut block = this.body(other, is_shown)?;
                    if block.window.cuts()
                        && (order_by.is_some() || query.limit_clause.is_some() || query.fetch.is_some())
                    {
                        let Derived { plan, names, columns } = this.derived(block)?;
                        block = Block::of(plan, names, columns);
                    }
                    if let Some(order_by) = order_by {
                        let refuse = |this: &mut Self, key: &Expr| {
                            Err(this.error(key.span(), "here ORDER BY takes only the name or the position of a column"))
                        };
                        this.order(&mut block, order_by, refuse)?;
                    }
                    block
                }
            };
            this.limit(query, &mut block).map(|()| block)
        });
        self.definitions.truncate(known);
        block
    }

    fn body(&mut self, body: &'q SetExpr, is_shown: bool) -> Result<Block> {
        match body {
            SetExpr::Select(select) => self.select(select, None, is_shown),
            SetExpr::Query(query) => self.query(query, is_shown),
            SetExpr::SetOperation { op: SetOperator::Union, set_quantifier, .. }
                if is_plain(*set_quantifier) || *set_quantifier == SetQuantifier::All =>
            {
                self.nested(2, |this| this.union(body, *set_quantifier != SetQuantifier::All, is_shown))
            }
            SetExpr::SetOperation { left, op, set_quantifier, right } if is_plain(*set_quantifier) => {
                self.nested(2, |this| this.difference([left, right], *op == SetOperator::Intersect, is_shown))
            }
            SetExpr::SetOperation { op, set_quantifier, right, .. } => {
                Err(self.unsupported(right.span(), &format!("{op} {set_quantifier}")))
            }
            SetExpr::Values(values) => self.values(values),
            other => Err(self.unsupported(other.span(), &format!("`{other}`"))),
        }
    }

    /// The rows of each side, which must be equally wide, and the names of the first.
    fn sides(&mut self, sides: &[&'q SetExpr], is_shown: bool) -> Result<(Vec<SetSide>, Vec<String>)> {
        let (mut branches, mut first_names) = (Vec::new(), None);
        for side in sides {
            let block = self.body(side, is_shown)?;
            let Derived { plan, names, columns } = self.derived(block)?;
            if first_names.get_or_insert(names).len() != columns.len() {
                return Err(self.error(
                    side.span(),
                    "the sides of a UNION, EXCEPT or INTERSECT have different numbers of columns",
                ));
            }
            branches.push((plan, columns));
        }
        Ok((branches, first_names.expect("there is a side")))
    }

    fn union(&mut self, mut body: &'q SetExpr, is_distinct: bool, is_shown: bool) -> Result<Block> {
        let mut sides = Vec::new();
        while let SetExpr::SetOperation { left, op: SetOperator::Union, set_quantifier, right } = body
            && (*set_quantifier == SetQuantifier::All || (is_distinct && is_plain(*set_quantifier)))
        {
            sides.push(&**right);
            body = left;
        }
        sides.push(body);
        sides.reverse();
        let (branches, names) = self.sides(&sides, is_shown)?;
        let (plan, outputs) = self.composer.union(branches);
        Ok(Block { is_distinct, ..Block::of(plan, names, outputs.into_iter().map(Expression::from).collect()) })
    }

    /// The rows of the left side that the right side has too, or has not.
    fn difference(&mut self, sides: [&'q SetExpr; 2], wants_shared: bool, is_shown: bool) -> Result<Block> {
        let (mut branches, names) = self.sides(&sides, is_shown)?;
        (0..names.len())
            .for_each(|column| _ = self.composer.unite(branches.iter_mut().map(|own| &mut own.1[column]).collect()));
        let [(left, own), (right, theirs)]: [(Plan, Vec<Variable>); 2] =
            [branches.remove(0), branches.remove(0)].map(|(plan, columns)| self.composer.with_names(plan, columns));
        let same = own
            .iter()
            .zip(theirs)
            .map(|(&own, other)| Criterion::plain(Operation::Same.of([own.into(), other.into()])));
        let result = self.composer.variable(Nature::Typed(Family::Truth));
        let subquery =
            Subquery { result, kind: SubqueryKind::Exists, plan: right.filtered(same), site: Site::default() };
        let test = if wants_shared { result.into() } else { Expression::from(result).negated() };
        let plan = self.distinct(left, &own).filtered([Criterion { subqueries: vec![subquery], test }]);
        Ok(Block::of(plan, names, own.into_iter().map(Expression::from).collect()))
    }

    fn values(&mut self, values: &'q ast::Values) -> Result<Block> {
        let mut branches = Vec::new();
        for row in &values.rows {
            self.scopes.push(Namespace { plain_clause: Some("VALUES"), ..Namespace::default() });
            let columns: Result<Vec<Expression>> = row.content.iter().map(|cell| self.expression(cell)).collect();
            let subqueries = self.scopes.pop().expect("it was just opened").subqueries;
            if row.content.is_empty() || row.content.len() != values.rows[0].content.len() {
                return Err(self.error(row.opening_token.0.span, "the rows of VALUES need one number of columns"));
            }
            branches.push((Plan::product([]).extended(subqueries, Vec::new()), columns?));
        }
        let (plan, outputs) = self.composer.union(branches);
        let names = (1..=outputs.len()).map(|number| format!("column{number}")).collect();
        Ok(Block::of(plan, names, outputs.into_iter().map(Expression::from).collect()))
    }

    fn distinct(&mut self, plan: Plan, variables: &[Variable]) -> Plan {
        let mut keys = variables.to_vec();
        keys.arrange();
        keys.dedup();
        keys.iter().for_each(|key| _ = self.composer.written.remove(key));
        plan.distinct(keys)
    }

    /// A query within another, where DISTINCT and LIMIT act on each repair's rows.
    pub(super) fn derived(&mut self, mut block: Block) -> Result<Derived> {
        let (names, window, is_distinct) =
            (std::mem::take(&mut block.names), std::mem::take(&mut block.window), block.is_distinct);
        block.grouping.iter().flat_map(|own| &own.keys).for_each(|key| _ = self.composer.written.remove(key));
        let (plan, mut columns) = block.into_rows();
        columns.truncate(if window.cuts() { usize::MAX } else { names.len() });
        if !is_distinct && !window.cuts() {
            return Ok(Derived { plan, names, columns });
        }
        let (mut plan, mut variables) = self.composer.with_names(plan, columns);
        if is_distinct && variables.len() > names.len() {
            return Err(self
                .source
                .error(self.composer.span.text, "after DISTINCT, a subquery can be sorted only by its columns"));
        } else if is_distinct {
            plan = self.distinct(plan, &variables);
        }
        if window.cuts() {
            // Ties are broken by the columns, so that each repair has one result.
            let usual = SortOrder { is_descending: false, has_nulls_first: true };
            let keys = window.order.iter().map(|&(index, direction)| (variables[index], direction));
            let order = keys.chain(variables.iter().map(|&variable| (variable, usual))).collect();
            let window = Window { order, offset: window.offset, limit: window.limit, site: window.site };
            plan = Plan::Cut { input: Box::new(plan), window };
        }
        variables.truncate(names.len());
        Ok(Derived { plan, names, columns: variables.into_iter().map(Expression::from).collect() })
    }
}

fn is_plain(quantifier: SetQuantifier) -> bool {
    matches!(quantifier, SetQuantifier::None | SetQuantifier::Distinct)
}
