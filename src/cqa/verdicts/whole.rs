//! The questions about a whole program.

use super::bounds::fixed_values;
use super::judge::Judge;
use super::results::{Certainty, Finding, Inquiry, Interest, check_hazards, completed, groups_of};
use crate::base::{Error, Phase, Result, counted};
use crate::cqa::completion::completed as whole_repair;
use crate::cqa::conflicts::Conflicts;
use crate::cqa::lineage::{Gate, Gates, Rows, Tallied, Tracer, Units, wiring_of};
use crate::cqa::matches::marked_facts;
use crate::cqa::pipeline::Pipeline;
use crate::cqa::presentation::{Presented, Tuple};
use crate::cqa::problem::Problem;
use crate::cqa::question::{Question, Refutation};
use crate::cqa::settle::Scope;
use crate::cqa::statistics::Statistics;
use crate::cqa::verify::{fault, verify};
use crate::database::plan::Program;
use crate::database::scalar::{Scalar, Vocabulary};
use crate::database::{Dictionary, FactId, Kind, Query, Value};

/// Each witness is a whole database, and is checked by running the query on it.
const MOST_WITNESSED_ANSWERS: usize = 20;

fn program_of<'a>(pipeline: &Pipeline<'a>) -> &'a Program {
    pipeline.program().expect("only a program comes here")
}

fn tracer_of<'a>(pipeline: &'a Pipeline<'a>, units: &'a Units<'a>) -> Tracer<'a> {
    let settle = move |gates: &Gates<'_>, group: Tallied<'_>| fixed_values(&Judge::new(pipeline, gates), group);
    Tracer::new(pipeline.instance, program_of(pipeline), units, Box::new(settle), pipeline.budget)
}

fn units_of<'a>(pipeline: &Pipeline<'_>, conflicts: &'a Conflicts) -> Units<'a> {
    pipeline.budget.enter(Phase::Reducing);
    if pipeline.strategy.mode.is_literal { Units::literal(conflicts) } else { Units::new(conflicts) }
}

/// As an answer shows it: a quotient as a decimal, and the empty text as null.
fn shown(scalar: &Scalar<'_>, vocabulary: &mut Vocabulary, dictionary: &Dictionary) -> Value {
    let text = scalar.text();
    scalar.kind().filter(|_| !text.is_empty()).map_or(Value::NULL, |kind| vocabulary.canonical(kind, &text, dictionary))
}

/// In the layout of `Presented`.
fn tuple_of(
    found: &mut Finding,
    has_spread: &[bool],
    query: &Query,
    vocabulary: &mut Vocabulary,
    dictionary: &Dictionary,
) -> Tuple {
    let (mut tuple, mut spreads) = (std::mem::take(&mut found.tuple), found.spreads.iter());
    for output in 0..tuple.len() {
        if !has_spread[output] {
            let text = vocabulary.bytes(&tuple[output], dictionary);
            if text.is_empty() || (tuple[output].is_number() && text.contains(&b'/')) {
                let scalar = vocabulary.scalar(&tuple[output], dictionary).into_owned();
                tuple[output] = shown(&scalar, vocabulary, dictionary);
            }
            continue;
        }
        let spread = spreads.next().expect("each such output has its spread");
        let [least, greatest] = spread.ends.each_ref().map(|end| shown(end, vocabulary, dictionary));
        if query.is_range(output) {
            let range =
                crate::cqa::presentation::range_of([least, greatest], spread.may_be_null, vocabulary, dictionary);
            let text = vocabulary.canonical(Kind::Text, &range.to_string(), dictionary);
            tuple[output] = least;
            tuple.extend([greatest, Value::small_number(spread.may_be_null.into()).expect("it has one digit"), text]);
        } else {
            // An answer with several rows goes where the first of them would.
            let (_, direction) =
                query.window.order.iter().find(|key| key.0 == output).expect("only a key is not shown");
            let first = if direction.is_descending { greatest } else { least };
            tuple[output] = if spread.may_be_null && direction.has_nulls_first { Value::NULL } else { first };
        }
    }
    tuple
}

fn inquire(
    pipeline: &Pipeline<'_>,
    units: &Units<'_>,
    interest: Interest,
    statistics: &mut Statistics,
) -> Result<(Vec<(Tuple, Certainty)>, Vocabulary)> {
    let (query, program) = (pipeline.query()?, program_of(pipeline));
    let mut tracer = tracer_of(pipeline, units);
    let is_hidden = |output: usize| output >= query.columns.len();
    let has_spread: Vec<bool> =
        (0..program.outputs.len()).map(|output| is_hidden(output) || query.is_range(output)).collect();
    let found =
        Inquiry { pipeline, tracer: &mut tracer, interest, has_spread: has_spread.clone(), statistics }.run()?;
    statistics.note("gates", tracer.gates.len() - units.fact_count() - 1);
    let (dictionary, mut vocabulary) = (tracer.dictionary(), tracer.vocabulary);
    let rows = found
        .into_iter()
        .map(|mut own| (tuple_of(&mut own, &has_spread, query, &mut vocabulary, dictionary), own.standing));
    Ok((rows.collect(), vocabulary))
}

pub(in crate::cqa) fn answers(
    pipeline: &Pipeline<'_>,
    conflicts: &Conflicts,
    interest: Interest,
    statistics: &mut Statistics,
) -> Result<Presented<Certainty>> {
    pipeline
        .chooser
        .check_fit(if interest == Interest::Counted { Question::Count } else { Question::Optimise }, true)?;
    let (rows, vocabulary) = inquire(pipeline, &units_of(pipeline, conflicts), interest, statistics)?;
    Ok(Presented::computed(
        rows,
        vocabulary,
        |standing| standing.is_certain,
        pipeline.query()?,
        &pipeline.instance.database,
    ))
}

/// Does some work with the gates of which one holds exactly where the program has an answer.
fn with_gates<T>(
    pipeline: &Pipeline<'_>,
    units: &Units<'_>,
    statistics: &mut Statistics,
    work: impl FnOnce(&[Gate], &Judge<'_>) -> Result<T>,
) -> Result<T> {
    let program = program_of(pipeline);
    let mut tracer = tracer_of(pipeline, units);
    let mut rows = tracer.run(&program.source, &Rows::default())?;
    if let Some(grouping) = program.grouping.as_ref().filter(|own| own.keys.is_empty() || !program.having.is_empty()) {
        rows = match program.having.is_empty() {
            true => Rows::of_gates(vec![Gate::TRUE]),
            false => {
                let groups = groups_of(&mut tracer, rows, grouping)?;
                tracer
                    .cases(&groups, &groups.heads.ids().collect::<Vec<_>>())
                    .and_then(|rows| completed(&mut tracer, rows))?
            }
        };
    }
    let judge = Judge::new(pipeline, &tracer.gates);
    let result = check_hazards(&tracer, &judge).and_then(|()| work(&rows.gates, &judge));
    statistics.absorb(judge.into_statistics());
    result
}

/// Facts that settle a repair in which the program has no answer.
pub(in crate::cqa) fn refutation(
    pipeline: &Pipeline<'_>,
    conflicts: &Conflicts,
    statistics: &mut Statistics,
) -> Result<Refutation> {
    pipeline.chooser.check_fit(Question::Decide { wants_nodes: true }, true)?;
    with_gates(pipeline, &units_of(pipeline, conflicts), statistics, |gates, judge| judge.avoiding(gates))
}

/// Runs the program on one repair.
pub(in crate::cqa) fn has_answer_in(pipeline: &Pipeline<'_>, is_kept: &[bool]) -> Result<bool> {
    with_gates(pipeline, &Units::of_repair(is_kept), &mut Statistics::default(), |gates, _| Ok(!gates.is_empty()))
}

/// Gives the problem of all facts the query that the program has an answer.
pub(in crate::cqa) fn wired_problem(
    pipeline: &Pipeline<'_>,
    problem: Problem,
    statistics: &mut Statistics,
) -> Result<Problem> {
    let wiring = with_gates(pipeline, &units_of(pipeline, &problem.conflicts), statistics, |gates, judge| {
        // A term that never holds keeps this from looking like a problem with no query.
        let terms = judge.gates.disjuncts(gates.iter().copied()).unwrap_or(vec![Gate::TRUE]);
        Ok(wiring_of(if terms.is_empty() { &[Gate::FALSE] } else { &terms }, judge.gates))
    })?;
    Ok(Problem { wiring, ..problem })
}

/// For each certain answer, repairs that give the least and the greatest value of the query's one aggregate.
pub(crate) fn extreme_repairs(pipeline: &Pipeline<'_>, statistics: &mut Statistics) -> Result<Vec<[Vec<FactId>; 2]>> {
    let (query, database) = (pipeline.query()?, &pipeline.instance.database);
    let [column] = (0..query.columns.len()).filter(|&column| query.is_range(column)).collect::<Vec<_>>()[..] else {
        return Err(Error::input("the repairs behind a range need a query with one aggregate column")
            .with_help("ask for one aggregate at a time"));
    };
    let conflicts = pipeline.whole(Scope::Everything, statistics)?.conflicts;
    let (found, incidence) = (answers(pipeline, &conflicts, Interest::Witnessed, statistics)?, conflicts.incidence());
    if found.rows.len() > MOST_WITNESSED_ANSWERS {
        let message = format!(
            "repairs are given for up to {MOST_WITNESSED_ANSWERS} ranges, and there are {}",
            counted(found.rows.len(), "answer")
        );
        return Err(Error::input(message).with_help("choose some with WHERE, or with ORDER BY and LIMIT"));
    }
    let checked = |tuple: &Tuple, end: usize, facts: &[u32]| {
        let is_kept = whole_repair(pipeline, &incidence, facts, &mut Statistics::default())?;
        verify(pipeline.instance, &is_kept, pipeline.budget)?;
        let (rows, vocabulary) =
            inquire(pipeline, &Units::of_repair(&is_kept), Interest::Certain, &mut Statistics::default())?;
        let expected =
            |own: usize| found.text(if own == column { found.end(tuple, own, end) } else { &tuple[own] }, database);
        let is_expected = |row: &Tuple| {
            (0..query.columns.len()).all(|own| vocabulary.text(&row[own], &database.dictionary) == expected(own))
        };
        if !rows.iter().any(|row| is_expected(&row.0)) {
            return Err(fault("does not reach the end of its range"));
        }
        Ok(marked_facts(&is_kept))
    };
    let of_answer = |(tuple, standing): &(Tuple, Certainty)| {
        let [least, greatest] = &**standing.witnesses.as_ref().expect("they were asked for");
        Ok([checked(tuple, 0, least)?, checked(tuple, 1, greatest)?])
    };
    found.rows.iter().map(of_answer).collect()
}
