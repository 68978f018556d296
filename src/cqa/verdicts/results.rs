//! Judges each candidate for an answer by the gates of its rows.

use std::ops::Range;

use super::extremes::least_count;
use super::judge::Judge;
use crate::base::{Arrange, Lists, Result};
use crate::cqa::count::Share;
use crate::cqa::lineage::{Gate, Groups, Rows, Tracer, error_of, in_chunks};
use crate::cqa::pipeline::Pipeline;
use crate::cqa::presentation::Tuple;
use crate::cqa::statistics::Statistics;
use crate::database::plan::{Aggregation, Variable};
use crate::database::scalar::Scalar;

/// Chunks of candidates differ much in their work, so there are many.
pub(super) fn chunk_size(candidates: usize) -> usize {
    candidates.div_ceil(256).clamp(1, 1 << 10)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cqa) enum Interest {
    Certain,
    /// The certain answers, with repairs that reach the ends of their ranges.
    Witnessed,
    Possible,
    Counted,
}

/// What is known of an answer.
pub(in crate::cqa) struct Certainty {
    pub is_certain: bool,
    pub share: Option<Box<Share>>,
    /// Facts that settle a repair for each end of the first range.
    pub witnesses: Option<Box<[Vec<u32>; 2]>>,
}

/// The values of an output that depends on the repair.
pub(super) struct Spread {
    pub ends: [Scalar<'static>; 2],
    pub may_be_null: bool,
}

pub(super) struct Finding {
    /// For each output; null for those that have a spread.
    pub tuple: Tuple,
    /// For each output that has one.
    pub spreads: Vec<Spread>,
    pub standing: Certainty,
}

pub(super) struct Inquiry<'a, 't> {
    pub pipeline: &'a Pipeline<'a>,
    pub tracer: &'t mut Tracer<'a>,
    pub interest: Interest,
    /// For each output.
    pub has_spread: Vec<bool>,
    pub statistics: &'t mut Statistics,
}

/// Fails if some repair meets a hazard.
pub(super) fn check_hazards(tracer: &Tracer<'_>, judge: &Judge<'_>) -> Result<()> {
    let gates: Vec<Gate> = tracer.hazards.iter().map(|hazard| hazard.0).collect();
    if !judge.is_possible(&gates)? {
        return Ok(());
    }
    let (count, _) =
        least_count(gates.len(), |count| judge.meeting(&gates[..count]))?.expect("one of them is possible");
    Err(error_of(tracer.program, &tracer.hazards[count - 1].1, false))
}

/// The rows of the outermost SELECT, from those of its tables or groups.
pub(super) fn completed<'a>(tracer: &mut Tracer<'a>, rows: Rows<'a>) -> Result<Rows<'a>> {
    let program = tracer.program;
    tracer.add_results(rows, &program.subqueries).and_then(|rows| tracer.filter(rows, &program.having))
}

pub(super) fn groups_of<'a>(tracer: &mut Tracer<'a>, rows: Rows<'a>, grouping: &'a Aggregation) -> Result<Groups<'a>> {
    tracer.groups(rows, grouping, Rows::of_gates(vec![Gate::TRUE]), &[])
}

impl<'a> Inquiry<'a, '_> {
    /// Checks the hazards so far, and then does some work with a judge.
    pub fn judging<T>(&mut self, work: impl FnOnce(&Self, &Judge<'_>) -> Result<T>) -> Result<T> {
        let judge = Judge::new(self.pipeline, &self.tracer.gates);
        let result = check_hazards(self.tracer, &judge).and_then(|()| work(self, &judge));
        self.statistics.absorb(judge.into_statistics());
        self.tracer.hazards.clear();
        result
    }

    /// `None` if the gates bring no answer of interest.
    pub fn standing(&self, gates: &[Gate], judge: &Judge<'_>) -> Result<Option<Certainty>> {
        let share = (self.interest == Interest::Counted).then(|| judge.share(gates)).transpose()?;
        let (is_certain, is_wanted) = match &share {
            Some(share) => (share.is_all(), share.satisfying.bits() > 0),
            None if judge.is_certain(gates)? => (true, true),
            None => (false, self.interest == Interest::Possible && judge.is_possible(gates)?),
        };
        Ok(is_wanted.then(|| Certainty { is_certain, share: share.map(Box::new), witnesses: None }))
    }

    /// The rows that agree on `identity` and on the outputs with no spread are one candidate.
    pub fn of_rows(&mut self, mut rows: Rows<'a>, mut identity: Vec<Variable>) -> Result<Vec<Finding>> {
        let program = self.tracer.program;
        let outputs: Vec<Variable> =
            program.outputs.iter().map(|output| self.tracer.name(&mut rows, output)).collect::<Result<_>>()?;
        identity.extend(outputs.iter().zip(&self.has_spread).filter(|own| !own.1).map(|own| own.0));
        let candidates: Lists = rows.grouped(&identity).0;
        self.statistics.note("answers_examined", candidates.len());
        self.judging(|this, judge| {
            let of_chunk = |chunk: Range<u32>| {
                let found = chunk.map(|candidate| this.of_candidate(&rows, &candidates[candidate], &outputs, judge));
                found.filter_map(Result::transpose).collect::<Result<Vec<Finding>>>()
            };
            let chunks =
                in_chunks(0..candidates.len() as u32, chunk_size(candidates.len()), this.pipeline.budget, &of_chunk)?;
            Ok(chunks.into_iter().flatten().collect())
        })
    }

    fn of_candidate(
        &self,
        rows: &Rows<'a>,
        members: &[u32],
        outputs: &[Variable],
        judge: &Judge<'_>,
    ) -> Result<Option<Finding>> {
        let Some(standing) = self.standing(&rows.gates_of(members).collect::<Vec<_>>(), judge)? else {
            return Ok(None);
        };
        let mut found = Finding { tuple: Tuple::new(), spreads: Vec::new(), standing };
        for (&output, &has_spread) in outputs.iter().zip(&self.has_spread) {
            let values = rows.column(output);
            found.tuple.push(if has_spread { Default::default() } else { *values.at(members[0]) });
            if !has_spread {
                continue;
            }
            let scalars =
                members.iter().map(|&row| self.tracer.vocabulary.scalar(values.at(row), self.tracer.dictionary()));
            let (nulls, mut cases): (Vec<_>, Vec<_>) =
                scalars.zip(rows.gates_of(members)).partition(|case| case.0.is_null());
            cases.arrange_by(|a, b| a.0.order(&b.0));
            let mut ends = [Default::default(), Default::default()];
            let mut witnesses = [Vec::new(), Vec::new()];
            for (end, witness) in ends.iter_mut().zip(&mut witnesses) {
                let gates: Vec<Gate> = cases.iter().map(|case| case.1).collect();
                if let Some((count, facts)) = least_count(gates.len(), |count| judge.meeting(&gates[..count]))? {
                    (*end, *witness) = (cases[count - 1].0.clone().into_owned(), facts);
                }
                cases.reverse();
            }
            found.spreads.push(Spread {
                ends,
                may_be_null: judge.is_possible(&nulls.iter().map(|case| case.1).collect::<Vec<_>>())?,
            });
            found.standing.witnesses =
                found.standing.witnesses.or((self.interest == Interest::Witnessed).then(|| Box::new(witnesses)));
        }
        Ok(Some(found))
    }
}
