//! Judges each group by the bounds of its aggregates where that is possible, and otherwise by its cases.

use std::ops::Range;

use super::judge::Judge;
use super::results::{Certainty, Finding, Inquiry, Interest, Spread, chunk_size, completed, groups_of};
use super::scene::{Scene, Terms};
use crate::base::{Arrange, Lists, Result};
use crate::cqa::lineage::{Gate, Groups, Hazard, Reader, Rows, Tallied, in_chunks, origins};
use crate::database::plan::{Expression, Variable};
use crate::database::scalar::Scalar;

enum Ruling {
    /// With the outputs that have no spread, whose values need words yet, and null for the others.
    Answer(Vec<Scalar<'static>>, Vec<Spread>, Certainty),
    NoAnswer,
    NeedsCases,
}

/// What all groups are judged with.
struct Court<'r> {
    groups: &'r Groups<'r>,
    judge: &'r Judge<'r>,
    /// For the feeds.
    readers: Vec<Reader<'r>>,
    of_heads: Reader<'r>,
    /// The sets of feeds that expressions need. Each has its own scene.
    casts: Vec<Vec<bool>>,
    /// For each test of HAVING, and then for each output.
    cast_of: Vec<usize>,
}

fn casts_of<'e>(
    groups: &Groups<'_>,
    expressions: impl Iterator<Item = &'e Expression>,
) -> (Vec<Vec<bool>>, Vec<usize>) {
    let needs: Vec<Vec<bool>> = expressions.map(|expression| groups.feeds_of(expression)).collect();
    let mut casts: Vec<Vec<bool>> = needs.iter().filter(|own| own.contains(&true)).cloned().collect();
    casts.arrange();
    casts.dedup();
    // Any scene serves an expression with no aggregate.
    let cast_of = needs.iter().map(|own| casts.binary_search(own).unwrap_or(0)).collect();
    casts.extend(needs.first().filter(|_| casts.is_empty()).cloned());
    (casts, cast_of)
}

impl<'a> Inquiry<'a, '_> {
    pub fn run(&mut self) -> Result<Vec<Finding>> {
        let program = self.tracer.program;
        let rows = self.tracer.run(&program.source, &Rows::default())?;
        let Some(grouping) = &program.grouping else { return self.of_rows(rows, Vec::new()) };
        let groups = groups_of(self.tracer, rows, grouping)?;
        let (mut found, open) = self.of_groups(&groups)?;
        self.statistics.note("groups_taken_case_by_case", open.len());
        let rows = if open.is_empty() { None } else { Some(self.tracer.cases(&groups, &open)?) };
        match rows {
            Some(rows) => {
                found.extend(completed(self.tracer, rows).and_then(|rows| self.of_rows(rows, grouping.keys.clone()))?)
            }
            None => self.judging(|_, _| Ok(()))?,
        }
        Ok(found)
    }

    /// The answers that bounds settle, and the other groups.
    fn of_groups(&mut self, groups: &Groups<'a>) -> Result<(Vec<Finding>, Vec<u32>)> {
        let (program, all) = (self.tracer.program, groups.heads.ids());
        let is_aggregate = |variable: Variable| groups.grouping.aggregates.iter().any(|own| own.result == variable);
        if program.subqueries.iter().any(|subquery| subquery.outer_variables().into_iter().any(is_aggregate)) {
            return Ok((Vec::new(), all.collect()));
        }
        let mut heads = groups.heads.clone();
        let number = self.tracer.number(&mut heads);
        let heads = self.tracer.add_results(heads, &program.subqueries)?;
        let cases = Lists::grouped(all.len(), origins(&heads, number).into_iter().zip(0u32..));
        self.statistics.note("answers_examined", all.len());
        let chunks = self.judging(|this, judge| {
            let (casts, cast_of) = casts_of(groups, program.having.iter().chain(&program.outputs));
            let court = Court {
                groups,
                judge,
                readers: groups.readers(this.tracer),
                of_heads: this.tracer.reader(&[&heads]),
                casts,
                cast_of,
            };
            let of_chunk = |chunk: Range<u32>| {
                let mut hazards = Vec::new();
                let rulings = chunk.map(|group| match cases[group] {
                    [row] => this.of_group(&court, group, row, &mut hazards),
                    _ => Ok(Ruling::NeedsCases),
                });
                Ok((rulings.collect::<Result<Vec<_>>>()?, hazards))
            };
            in_chunks(all.clone(), chunk_size(all.len()), this.pipeline.budget, &of_chunk)
        })?;
        let (rulings, hazards): (Vec<_>, Vec<_>) = chunks.into_iter().unzip();
        self.tracer.note_hazards(hazards.into_iter().flatten())?;
        let (mut found, mut open, dictionary) = (Vec::new(), Vec::new(), self.tracer.dictionary());
        for (group, ruling) in all.zip(rulings.into_iter().flatten()) {
            match ruling {
                Ruling::Answer(plain, spreads, standing) => {
                    let tuple = plain.iter().map(|scalar| self.tracer.vocabulary.value(scalar, dictionary)).collect();
                    found.push(Finding { tuple, spreads, standing });
                }
                Ruling::NoAnswer => {}
                Ruling::NeedsCases => open.push(group),
            }
        }
        Ok((found, open))
    }

    /// `row` is that of the group's head.
    fn of_group(&self, court: &Court<'_>, group: u32, row: u32, hazards: &mut Vec<Hazard>) -> Result<Ruling> {
        let (program, presence) = (self.tracer.program, court.groups.presence(group));
        let tallies = court.groups.tallies(group, &court.readers, hazards, self.pipeline.budget)?;
        let Some(mut standing) = self.standing(presence.as_deref().unwrap_or(&[Gate::TRUE]), court.judge)? else {
            return Ok(Ruling::NoAnswer);
        };
        let presence = presence.as_deref().filter(|_| !standing.is_certain);
        let tallied =
            Tallied { grouping: court.groups.grouping, tallies: &tallies, tally_of: &court.groups.feed_of, presence };
        let terms: Vec<Terms> = court.casts.iter().map(|cast| Terms::new(tallied, cast)).collect();
        let scene = |terms| Scene::new(court.judge, tallied, terms, &court.of_heads, row);
        let scenes: Vec<Scene<'_>> = terms.iter().map(scene).collect();
        let mut scenes = court.cast_of.iter().map(|&cast| &scenes[cast]);
        let (wants_only_certain, mut is_open) =
            (matches!(self.interest, Interest::Certain | Interest::Witnessed), false);
        for (test, scene) in program.having.iter().zip(scenes.by_ref()) {
            match scene.is_always(test, true)? {
                Some(true) => {}
                Some(false) if wants_only_certain || scene.is_always(test, false)? == Some(true) => {
                    return Ok(Ruling::NoAnswer);
                }
                _ => is_open = true,
            }
        }
        if is_open {
            return Ok(Ruling::NeedsCases);
        }
        let (mut plain, mut spreads) = (Vec::new(), Vec::new());
        for ((output, &has_spread), scene) in program.outputs.iter().zip(&self.has_spread).zip(scenes) {
            let Some(bounds) = scene.bounds(output)? else { return Ok(Ruling::NeedsCases) };
            if has_spread && self.interest == Interest::Witnessed && standing.witnesses.is_none() {
                let landscape = scene.landscape()?;
                let facts =
                    bounds.ends.each_ref().map(|end| end.1.as_ref().map_or(Vec::new(), |spot| landscape.facts(spot)));
                standing.witnesses = Some(Box::new(facts));
            }
            let mut ends = bounds.ends.map(|end| end.0);
            plain.push(if has_spread { Scalar::Null } else { std::mem::take(&mut ends[0]) });
            spreads.extend(has_spread.then_some(Spread { ends, may_be_null: bounds.may_be_null }));
        }
        Ok(Ruling::Answer(plain, spreads, standing))
    }
}
