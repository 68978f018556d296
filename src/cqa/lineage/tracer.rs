//! The state of one run of a program, and the steps that look at one row at a time.

use std::ops::Range;

use super::gates::{Gate, Gates};
use super::reader::{Cursor, Mishap, Reader};
use super::rows::Rows;
use super::tally::Tallied;
use super::units::Units;
use crate::base::{Budget, Error, Result, try_in_parallel};
use crate::database::plan::{Expression, Program, Variable};
use crate::database::scalar::{Scalar, Trouble, Vocabulary};
use crate::database::{Dictionary, Instance, Value};

/// Rows for one thread at a time. Tests have few.
pub(super) const CHUNK_ROWS: usize = if cfg!(test) { 3 } else { 1 << 13 };
/// Rows, facts and gates are numbered with 31 bits.
const MOST_ROWS: usize = 1 << 30;

/// A computation that has no result in the repairs where the gate holds. That is an error if there is such a repair.
pub(in crate::cqa) struct Hazard(pub Gate, pub Mishap);

/// For a group with too many cases: its aggregates' values, if all repairs that have it agree on them.
pub(in crate::cqa) type Settler<'a> =
    Box<dyn Fn(&Gates<'_>, Tallied<'_>) -> Result<Option<Vec<Scalar<'static>>>> + Sync + 'a>;

type FailedRow = (u32, Mishap);

pub(in crate::cqa) struct Tracer<'a> {
    pub instance: &'a Instance,
    pub program: &'a Program,
    pub gates: Gates<'a>,
    pub vocabulary: Vocabulary,
    pub hazards: Vec<Hazard>,
    pub budget: &'a Budget,
    pub(super) settle: Settler<'a>,
    next_variable: Variable,
}

pub(in crate::cqa) fn error_of(program: &Program, mishap: &Mishap, is_in_every_repair: bool) -> Error {
    let error = match &mishap.0 {
        Trouble::DivisionByZero => {
            Error::input("division by zero").with_help("NULLIF(divisor, 0) makes such a quotient null")
        }
        Trouble::Misfit(misfit) => Error::input(format!("{} is no {}", misfit.0, misfit.1)).with_help(
            "--null reads a spelling as null, --column-type says how a column is written, and TRY_CAST gives null",
        ),
        Trouble::Other(message) => Error::input(*message),
    };
    program.locate(if is_in_every_repair { error } else { error.prefixed("in some repair") }, mishap.1)
}

/// Does `work` on the chunks of a range in parallel.
pub(in crate::cqa) fn in_chunks<T: Send>(
    rows: Range<u32>,
    size: usize,
    budget: &Budget,
    work: &(dyn Fn(Range<u32>) -> Result<T> + Sync),
) -> Result<Vec<T>> {
    let of_chunk = |start: u32| budget.check().and_then(|()| work(start..rows.end.min(start + size as u32)));
    try_in_parallel(rows.clone().step_by(size), of_chunk)
}

impl<'a> Tracer<'a> {
    pub fn new(
        instance: &'a Instance,
        program: &'a Program,
        units: &'a Units<'a>,
        settle: Settler<'a>,
        budget: &'a Budget,
    ) -> Self {
        let (gates, (vocabulary, hazards)) = (Gates::new(units), Default::default());
        Self { instance, program, gates, vocabulary, hazards, budget, settle, next_variable: program.first_unused }
    }

    pub fn dictionary(&self) -> &'a Dictionary {
        &self.instance.database.dictionary
    }

    pub fn reader<'r>(&'r self, sides: &[&'r Rows<'_>]) -> Reader<'r> {
        Reader::new(sides, &self.vocabulary, self.dictionary())
    }

    pub fn new_variable(&mut self) -> Variable {
        self.next_variable.0 += 1;
        Variable(self.next_variable.0 - 1)
    }

    /// Fails unless so many rows of so many bytes fit.
    pub(super) fn check_size(&self, rows: usize, bytes: usize) -> Result<()> {
        if rows.max(self.gates.len() / 2) >= MOST_ROWS {
            return Err(Error::limit("a step of the query has more than 1,000,000,000 rows")
                .with_help("join its tables on equal values"));
        }
        self.budget.reserve(rows * bytes)
    }

    pub fn note_hazards(&mut self, hazards: impl IntoIterator<Item = Hazard>) -> Result<()> {
        for hazard in hazards {
            match hazard.0 {
                Gate::TRUE => return Err(error_of(self.program, &hazard.1, true)),
                Gate::FALSE => {}
                _ => self.hazards.push(hazard),
            }
        }
        Ok(())
    }

    /// The rows in which all tests hold or may hold, and those among them in which one fails.
    fn passing(&self, rows: &Rows<'a>, tests: &[Expression]) -> Result<(Vec<u32>, Vec<FailedRow>)> {
        let reader = self.reader(&[rows]);
        let of_chunk = |chunk: Range<u32>| {
            let (mut kept, mut failed) = (Vec::new(), Vec::new());
            for row in chunk {
                let truth = reader.junction(tests, false, &Cursor::at(row));
                kept.extend(matches!(truth, Ok(Some(true)) | Err(_)).then_some(row));
                failed.extend(truth.err().map(|mishap| (row, mishap)));
            }
            Ok((kept, failed))
        };
        let (kept, failed): (Vec<_>, Vec<_>) =
            in_chunks(rows.ids(), CHUNK_ROWS, self.budget, &of_chunk)?.into_iter().unzip();
        Ok((kept.concat(), failed.into_iter().flatten().collect()))
    }

    /// Like `filter`, but a row in which a test fails stays, as a later step may drop it. Tells whether there was one.
    pub(super) fn sift(&self, rows: &mut Rows<'a>, tests: &[Expression]) -> Result<bool> {
        if tests.is_empty() {
            return Ok(false);
        }
        let (kept, failed) = self.passing(rows, tests)?;
        *rows = rows.selected(&kept);
        Ok(!failed.is_empty())
    }

    pub fn filter(&mut self, rows: Rows<'a>, tests: &[Expression]) -> Result<Rows<'a>> {
        if tests.is_empty() {
            return Ok(rows);
        }
        let (mut kept, failed) = self.passing(&rows, tests)?;
        kept.retain(|row| failed.binary_search_by_key(row, |own| own.0).is_err());
        self.note_hazards(failed.into_iter().map(|(row, mishap)| Hazard(rows.gates[row as usize], mishap)))?;
        Ok(rows.selected(&kept))
    }

    /// Null stands in for a result that is missing.
    pub fn values(&mut self, rows: &Rows<'a>, expression: &Expression) -> Result<Vec<Value>> {
        let (mut values, batch) = (Vec::with_capacity(rows.len()), 16 * CHUNK_ROWS as u32);
        if !matches!(expression, Expression::Call(_) | Expression::Text(_)) {
            let reader = self.reader(&[rows]);
            return Ok(rows
                .ids()
                .map(|row| *reader.word(expression, &Cursor::at(row)).expect("it is there"))
                .collect());
        }
        for start in rows.ids().step_by(batch as usize) {
            let reader = self.reader(&[rows]);
            let of_row = |row| reader.scalar(expression, &Cursor::at(row)).map(Scalar::into_owned);
            let of_chunk = |chunk: Range<u32>| Ok(chunk.map(of_row).collect::<Vec<_>>());
            for result in in_chunks(start..rows.ids().end.min(start + batch), CHUNK_ROWS, self.budget, &of_chunk)?
                .into_iter()
                .flatten()
            {
                let scalar = result.or_else(|mishap| {
                    self.note_hazards([Hazard(rows.gates[values.len()], mishap)]).map(|()| Scalar::Null)
                })?;
                values.push(self.vocabulary.value(&scalar, &self.instance.database.dictionary));
            }
        }
        Ok(values)
    }

    /// A variable of the rows that has the expression's values.
    pub fn name(&mut self, rows: &mut Rows<'a>, expression: &Expression) -> Result<Variable> {
        if let Some(variable) = expression.as_variable() {
            return Ok(variable);
        }
        let (variable, values) = (self.new_variable(), self.values(rows, expression)?);
        rows.add_made(&[variable], values);
        Ok(variable)
    }

    /// Adds a variable by which each row can be found again.
    pub fn number(&mut self, rows: &mut Rows<'a>) -> Variable {
        let variable = self.new_variable();
        rows.add_made(&[variable], rows.ids().map(Value::anonymous).collect());
        variable
    }
}

/// The rows that `Tracer::number` has numbered, from which these come.
pub(in crate::cqa) fn origins(rows: &Rows<'_>, number: Variable) -> Vec<u32> {
    let numbers = rows.column(number);
    rows.ids().map(|row| numbers.at(row).number_of_anonymous()).collect()
}
