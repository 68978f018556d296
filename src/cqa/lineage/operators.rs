//! Runs each operator of a plan.
//!
//! A subquery runs once for all outer rows. The variables that it takes from them form a table, its *context*, which
//! is joined in like any other. So a plan's rows have its free variables too, and are matched back by those.

use super::gates::Gate;
use super::rows::{Rows, key_of};
use super::tracer::{Tracer, origins};
use crate::base::{Arrange, Error, Lists, NONE, Result, grouped_digits};
use crate::cqa::matches::node_of;
use crate::database::plan::{Criterion, Plan, Scanned, Subquery, Variable, Window};
use crate::database::{Kind, Value};

/// For a LIMIT in a subquery, over all rows.
const MOST_COUNTERS: usize = 1_000_000;

/// Each tuple of values that the outer rows give the variables, once.
fn context(outer: &Rows<'_>, free: &[Variable]) -> Rows<'static> {
    if free.is_empty() {
        return Rows::of_gates(vec![Gate::TRUE]);
    }
    let keys = outer.grouped(free).1;
    let mut rows = Rows::of_gates(vec![Gate::TRUE; keys.len()]);
    rows.add_made(free, keys.lists().items().to_vec());
    rows
}

/// Each piece comes with its variables for the outputs.
fn concatenated(pieces: &[(Rows<'_>, Vec<Variable>)], outputs: &[Variable]) -> Rows<'static> {
    let mut values = Vec::new();
    for (rows, variables) in pieces {
        let columns = rows.columns_of(variables);
        rows.ids().for_each(|row| values.extend(key_of(&columns, row)));
    }
    let mut all = Rows::of_gates(pieces.iter().flat_map(|piece| &piece.0.gates).copied().collect());
    all.add_made(outputs, values);
    all
}

impl<'a> Tracer<'a> {
    /// `outer` has the plan's free variables.
    pub fn run(&mut self, plan: &'a Plan, outer: &Rows<'a>) -> Result<Rows<'a>> {
        self.budget.check()?;
        let free: Vec<Variable> = plan.free_variables().into_iter().collect();
        match plan {
            Plan::Scan { table, columns } => self.scan(*table, columns),
            Plan::Join { inputs, conditions } => {
                let mut inputs: Vec<Rows<'a>> =
                    inputs.iter().map(|input| self.run(input, outer)).collect::<Result<_>>()?;
                if !free.is_empty() && !inputs.iter().any(|input| free.iter().all(|&variable| input.has(variable))) {
                    inputs.push(context(outer, &free));
                }
                self.join_on(inputs, conditions)
            }
            Plan::Outer { sides, conditions, is_full } => {
                let left = self.run_with(&sides[0], outer, &free)?;
                let right = self.run_with(&sides[1], outer, if *is_full { &free } else { &[] })?;
                self.outer_join([left, right], conditions, *is_full)
            }
            Plan::Extend { input, subqueries, definitions } => {
                let rows = self.run_with(input, outer, &free)?;
                let mut rows = self.add_results(rows, subqueries)?;
                for (variable, expression) in definitions {
                    let values = self.values(&rows, expression)?;
                    rows.add_made(&[*variable], values);
                }
                Ok(rows)
            }
            Plan::Group { input, grouping } => {
                let rows = self.run_with(input, outer, &free)?;
                let groups = self.groups(rows, grouping, context(outer, &free), &free)?;
                self.cases(&groups, &groups.heads.ids().collect::<Vec<_>>())
            }
            Plan::Union { inputs, outputs } => {
                let piece = |(input, variables): &'a (Plan, Vec<Variable>)| {
                    Ok((self.run_with(input, outer, &free)?, [&variables[..], &free].concat()))
                };
                Ok(concatenated(
                    &inputs.iter().map(piece).collect::<Result<Vec<_>>>()?,
                    &[&outputs[..], &free].concat(),
                ))
            }
            Plan::Cut { input, window } => self.run(input, outer).and_then(|rows| self.cut(&rows, window, &free)),
        }
    }

    /// Like `run`, for rows that must have the `free` variables even if the plan needs none of them.
    fn run_with(&mut self, plan: &'a Plan, outer: &Rows<'a>, free: &[Variable]) -> Result<Rows<'a>> {
        let rows = self.run(plan, outer)?;
        if free.iter().all(|&variable| rows.has(variable)) {
            Ok(rows)
        } else {
            self.join_on(vec![rows, context(outer, free)], &[])
        }
    }

    fn scan(&mut self, index: usize, columns: &[Scanned]) -> Result<Rows<'a>> {
        let (table, dictionary) = (&self.instance.database.tables[index], self.dictionary());
        let copies = self.instance.staying_copies(index).map(|(_, row)| row);
        let (mut picks, mut gates) = (Vec::with_capacity(table.len()), Vec::with_capacity(table.len()));
        for row in (0..table.len()).chain(copies) {
            let gate = self.gates.of_fact(node_of(table.fact(row)));
            if gate != Gate::FALSE {
                picks.push(row as u32);
                gates.push(gate);
            }
        }
        let mut rows = Rows::of_gates(gates);
        let is_odd = |own: &&Scanned| own.is_written && table.odd_spellings(own.column).next().is_some();
        let (odd, stored): (Vec<&Scanned>, Vec<&Scanned>) = columns.iter().partition(is_odd);
        for own in odd {
            let written = |(value, spelling): (Value, Value)| match value {
                Value::NULL => value,
                _ if value == spelling => value,
                _ => self.vocabulary.canonical(Kind::Text, dictionary.text(&spelling).trim(), dictionary),
            };
            let values: Vec<Value> = table.spelled_values(own.column).map(written).collect();
            rows.add_made(&[own.variable], picks.iter().map(|&row| values[row as usize]).collect());
        }
        rows.add_stored(
            table.cells(),
            table.arity,
            &stored.iter().map(|own| (own.variable, own.column)).collect::<Vec<_>>(),
            picks,
        );
        Ok(rows)
    }

    pub fn add_results(&mut self, rows: Rows<'a>, subqueries: &'a [Subquery]) -> Result<Rows<'a>> {
        subqueries.iter().try_fold(rows, |rows, subquery| {
            let inner = self.run(&subquery.plan, &rows)?;
            self.add_result(rows, subquery, &inner, &subquery.plan.free_variables().into_iter().collect::<Vec<_>>())
        })
    }

    fn join_on(&mut self, inputs: Vec<Rows<'a>>, conditions: &'a [Criterion]) -> Result<Rows<'a>> {
        let (plain, nested): (Vec<&Criterion>, Vec<&Criterion>) =
            conditions.iter().partition(|own| own.subqueries.is_empty());
        let (mut rows, doubtful) = self.join(inputs, plain.into_iter().map(|own| own.test.clone()).collect())?;
        for condition in nested {
            let mut numbered = rows.clone();
            let number = self.number(&mut numbered);
            let cases = self.add_results(numbered, &condition.subqueries)?;
            let cases = self.filter(cases, std::slice::from_ref(&condition.test))?;
            // The cases of one row are consecutive.
            let passing: Vec<(u32, Gate)> = origins(&cases, number).into_iter().zip(cases.gates).collect();
            let merged = passing
                .chunk_by(|a, b| a.0 == b.0)
                .map(|own| (own[0].0, self.gates.any(own.iter().map(|case| case.1))));
            let (picks, gates): (Vec<u32>, Vec<Gate>) = merged.unzip();
            rows = rows.picked(&picks, gates);
        }
        self.filter(rows, &doubtful)
    }

    fn outer_join(&mut self, sides: [Rows<'a>; 2], conditions: &'a [Criterion], is_full: bool) -> Result<Rows<'a>> {
        let mut inputs = sides.clone();
        let numbers = inputs.each_mut().map(|side| self.number(side));
        // A pair's gate then holds both rows' gates, so a row is alone where its own holds and that of no pair does.
        let pairs = self.join_on(inputs.into(), conditions)?;
        let mut picks = numbers.map(|number| origins(&pairs, number));
        let mut alone_on = |side: usize| -> (Vec<u32>, Vec<Gate>) {
            let partners =
                Lists::grouped(sides[side].len(), picks[side].iter().copied().zip(pairs.gates.iter().copied()));
            let gates = sides[side].gates.iter().zip(partners.iter());
            let gates = gates.map(|(&own, pairs)| self.gates.all(pairs.iter().map(|&pair| !pair).chain([own])));
            (0..).zip(gates).filter(|row| row.1 != Gate::FALSE).unzip()
        };
        let (left_alone, right_alone) = (alone_on(0), is_full.then(|| alone_on(1)));
        picks[0].extend(left_alone.0);
        picks[1].resize(picks[0].len(), NONE);
        let rows = sides[0].picked(&picks[0], [pairs.gates, left_alone.1].concat()).beside(&sides[1], &picks[1]);
        let Some((picks, gates)) = right_alone else { return Ok(rows) };
        let rest = sides[1].picked(&picks, gates).beside(&sides[0], &vec![NONE; picks.len()]);
        let variables: Vec<Variable> = rows.columns().map(|column| column.0).collect();
        Ok(concatenated(&[(rows, variables.clone()), (rest, variables.clone())], &variables))
    }

    fn sorted(&self, rows: &Rows<'a>, members: &[u32], window: &Window<Variable>) -> Vec<u32> {
        let keys: Vec<_> =
            window.order.iter().map(|&(variable, direction)| (rows.column(variable), direction)).collect();
        let order = |&a: &u32, &b: &u32| {
            let orders = keys.iter().map(|(values, direction)| {
                let [a, b] = [a, b].map(|row| self.vocabulary.scalar(values.at(row), self.dictionary()));
                direction.applied([a.is_null(), b.is_null()], a.order(&b))
            });
            orders.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
        };
        let mut sorted = members.to_vec();
        sorted.arrange_by(order);
        sorted
    }

    /// A row stays where the number of rows before it is within the window.
    fn cut(&mut self, rows: &Rows<'a>, window: &Window<Variable>, free: &[Variable]) -> Result<Rows<'a>> {
        let (mut picks, mut gates, mut counters) = (Vec::new(), Vec::new(), 0);
        let longest = if window.limit.is_some() { window.end() } else { window.offset };
        for members in rows.grouped(free).0.iter() {
            // So many rows so far are in every repair, and `more[i]` holds where over `i` others are there too.
            let (mut sure, mut more): (usize, Vec<Gate>) = (0, Vec::new());
            for row in self.sorted(rows, members, window) {
                let at_least = |count: usize| {
                    count.checked_sub(sure + 1).map_or(Gate::TRUE, |own| more.get(own).copied().unwrap_or(Gate::FALSE))
                };
                let own = rows.gates[row as usize];
                let gate = self.gates.all([own, at_least(window.offset), !at_least(window.end())]);
                picks.extend((gate != Gate::FALSE).then_some(row));
                gates.extend((gate != Gate::FALSE).then_some(gate));
                if own == Gate::TRUE {
                    sure += 1;
                    continue;
                }
                more.resize((more.len() + 1).min(longest.saturating_sub(sure)), Gate::FALSE);
                for index in (0..more.len()).rev() {
                    let raised = self.gates.and(own, index.checked_sub(1).map_or(Gate::TRUE, |fewer| more[fewer]));
                    more[index] = self.gates.any([more[index], raised]);
                }
                counters += more.len();
                if counters > MOST_COUNTERS {
                    let message = format!(
                        "a LIMIT with over {} cases among the repairs is not supported in a subquery",
                        grouped_digits(MOST_COUNTERS)
                    );
                    return Err(self.program.locate(Error::input(message), window.site));
                }
            }
            self.budget.check()?;
        }
        Ok(rows.picked(&picks, gates))
    }
}
