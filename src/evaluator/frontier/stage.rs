//! Takes a table through some links, and perhaps the settling of vertices, with one look-up for each new row.

use std::ops::Range;

use super::cases::WebSet;
use super::itinerary::Stage;
use super::lanes::{LaneStep, Lanes, Traveller};
use super::palette::{Move, MoveTable};
use super::row_numbers::RowNumbers;
use super::word::RowWord;
use crate::base::{NONE, Result};
use crate::structure::Element;
use crate::tables::semiring::{Settled, Wire};
use crate::tables::{RowId, RowLimits};

/// So many rows go through all stages together, within the processor's cache.
const BATCH: usize = 512;
const SAMPLE: usize = 64;
/// Rows are looked up, and so merged, before they have multiplied by more than this.
const MOST_GROWTH: usize = 3;
/// Each case of a step is charged once, however few rows there are.
const MOST_CASES: usize = 1_024;

pub(super) fn members(webs: WebSet) -> impl Iterator<Item = u8> {
    (0..WebSet::BITS as u8 - webs.leading_zeros() as u8).filter(move |web| webs >> web & 1 == 1)
}

/// A move, for particular slots.
struct Passage<W> {
    flip: W,
    case: u32,
    operations: Range<usize>,
}

/// The passages of the rows with one pair of standings.
struct Gateway {
    key: usize,
    passages: Range<usize>,
}

/// Puts each traveller in the bucket of its standings, if there is one.
// Inlined, the loop would read each list's place and length anew after every push.
#[inline(never)]
fn scatter<W: RowWord>(
    lanes: &Lanes<W>,
    [first, second]: [u8; 2],
    travellers: &[Traveller<W>],
    bucket_of: &[u32],
    buckets: &mut [Vec<Traveller<W>>],
) {
    for &traveller in travellers {
        let key = lanes.standing(traveller.row, first) << lanes.standing_width | lanes.standing(traveller.row, second);
        if let Some(bucket) = buckets.get_mut(bucket_of[key] as usize) {
            bucket.push(traveller);
        }
    }
}

#[derive(Default)]
pub(super) struct Stages<W> {
    /// For each stage that is fused, its slots and its gateways.
    fused: Vec<([u8; 2], Range<usize>)>,
    gateways: Vec<Gateway>,
    passages: Vec<Passage<W>>,
    operations: Vec<LaneStep>,
    pub settled: Settled,
    /// By a pair of standings; `NONE` for one without a move.
    bucket_of: Vec<u32>,
    buckets: Vec<Vec<Traveller<W>>>,
    travellers: Vec<Traveller<W>>,
}

impl<W: RowWord> Stages<W> {
    fn passage(&mut self, lanes: &Lanes<W>, own: &Move, stage: &Stage, table: &MoveTable) -> Passage<W> {
        let (mut flip, start, slots) = (W::default(), self.operations.len(), stage.slots);
        for (end, shift) in own.shifts.iter().enumerate() {
            flip = flip ^ lanes.with_standing(slots[end], shift.from ^ shift.to);
            flip = members(shift.enters)
                .fold(flip, |flip, web| flip ^ lanes.webs[usize::from(web)].alone(slots[end], table.marks[end]));
        }
        let operations = &mut self.operations;
        operations.extend(members(own.shared.unites).map(|web| LaneStep::Unite { web, slots }));
        operations.extend(members(own.shared.closes).map(|web| LaneStep::Flag { web }));
        for (shift, slot) in own.shifts.iter().zip(slots) {
            operations.extend(members(shift.leaves).map(|web| LaneStep::Leave { web, slot }));
        }
        let stays = own.shifts.iter().fold(own.shared.closes, |all, shift| all | shift.enters & !shift.leaves);
        for web in members(stays | own.shared.unites) {
            let asked = &lanes.webs[usize::from(web)].web;
            let is_due = asked.ends.is_some() || (asked.is_connected && stays >> web & 1 == 1);
            operations.extend(is_due.then_some(LaneStep::Review { web }));
        }
        operations.extend(members(own.shared.quotas).map(|quota| LaneStep::Add { quota, amount: 1 }));
        Passage {
            flip,
            case: u32::from(own.pick) * self.settled.cases() as u32,
            operations: start..self.operations.len(),
        }
    }

    fn add(&mut self, lanes: &Lanes<W>, stage: &Stage, table: &MoveTable) {
        let (first, is_single) = (self.gateways.len(), stage.slots[0] == stage.slots[1]);
        let key_of = |own: &Move| {
            usize::from(own.shifts[0].from) << lanes.standing_width
                | usize::from(own.shifts[usize::from(!is_single)].from)
        };
        for alike in table.moves.chunk_by(|a, b| key_of(a) == key_of(b)) {
            let start = self.passages.len();
            for own in alike {
                let passage = self.passage(lanes, own, stage, table);
                self.passages.push(passage);
            }
            self.gateways.push(Gateway { key: key_of(&alike[0]), passages: start..self.passages.len() });
        }
        self.fused.push((stage.slots, first..self.gateways.len()));
        if stage.element != Element::NONE {
            self.settled.add(stage.element, &table.choices);
        }
    }

    /// Sorts the travellers by their standings, so that each passage is one tight loop.
    fn pass(&mut self, lanes: &Lanes<W>, index: usize) {
        let (slots, ref gateways) = self.fused[index];
        let gateways = &self.gateways[gateways.clone()];
        self.buckets.resize_with(gateways.len().max(self.buckets.len()), Vec::new);
        self.bucket_of.resize(1 << (2 * lanes.standing_width), NONE);
        (0..).zip(gateways).for_each(|(bucket, gateway)| self.bucket_of[gateway.key] = bucket);
        scatter(lanes, slots, &self.travellers, &self.bucket_of, &mut self.buckets);
        self.travellers.clear();
        for (gateway, bucket) in gateways.iter().zip(&mut self.buckets) {
            self.bucket_of[gateway.key] = NONE;
            for &Passage { flip, case, ref operations } in
                self.passages[gateway.passages.clone()].iter().filter(|_| !bucket.is_empty())
            {
                let start = self.travellers.len();
                let moved =
                    |own: &Traveller<W>| Traveller { row: own.row ^ flip, from: own.from, case: own.case + case };
                self.travellers.extend(bucket.iter().map(moved));
                self.operations[operations.clone()]
                    .iter()
                    .for_each(|&operation| lanes.apply(operation, &mut self.travellers, start));
            }
            bucket.clear();
        }
    }

    fn board(&mut self, rows: impl Iterator<Item = (u32, W)>) {
        self.travellers.clear();
        self.travellers.extend(rows.map(|(from, row)| Traveller { row, from, case: 0 }));
    }

    /// Takes as many of the stages as a sample of the rows shows to be worth fusing, and at least one.
    pub fn fuse<'a>(
        &mut self,
        lanes: &Lanes<W>,
        rows: &[W],
        stages: impl Iterator<Item = (&'a Stage, &'a MoveTable)>,
    ) -> usize {
        self.fused.clear();
        self.gateways.clear();
        self.passages.clear();
        self.operations.clear();
        self.settled.clear();
        self.board((0..).zip(rows.iter().copied().step_by(rows.len().div_ceil(SAMPLE))));
        let (sample, mut has_freed_a_slot) = (self.travellers.len(), false);
        for (stage, table) in stages {
            // Rows merge where a slot is freed, so no link follows that.
            let is_wasteful = !stage.frees_slot && (has_freed_a_slot || self.travellers.len() >= MOST_GROWTH * sample);
            let is_full = self.settled.cases() * table.choices.len() > MOST_CASES.min(16 * rows.len())
                || self.travellers.len() > 64 * sample
                || self.fused.len() == 64;
            if !self.fused.is_empty() && (is_wasteful || is_full) {
                break;
            }
            self.add(lanes, stage, table);
            self.pass(lanes, self.fused.len() - 1);
            has_freed_a_slot |= stage.frees_slot;
        }
        self.fused.len()
    }

    /// Leaves the new rows in `index`. The choice of a wire is a case of `settled`.
    pub fn run(
        &mut self,
        lanes: &Lanes<W>,
        rows: &[W],
        index: &mut RowNumbers<W>,
        wires: &mut Vec<Wire>,
        limits: RowLimits<'_>,
    ) -> Result<()> {
        index.restart(rows.len() + rows.len() / 4, limits.budget)?;
        wires.clear();
        for (start, batch) in (0..).step_by(BATCH).zip(rows.chunks(BATCH)) {
            // A sample of all rows has already been through.
            if rows.len() > SAMPLE {
                self.board((start..).zip(batch.iter().copied()));
                (0..self.fused.len()).for_each(|stage| self.pass(lanes, stage));
            }
            if wires.len() + self.travellers.len() > wires.capacity() {
                limits.budget.reserve(size_of_val(&wires[..]))?;
            }
            let wire = |own: &Traveller<W>, to| wires.push(Wire { from: RowId(own.from), to, choice: own.case });
            index.number(&self.travellers, |own| own.row, limits.budget, wire)?;
            if start as usize % (32 * BATCH) == 31 * BATCH {
                limits.check(index.rows.len())?;
            }
        }
        Ok(())
    }
}
