//! `courcelle cqa`: the commands that answer queries and give repairs.

use courcelle::{Answer, Answers, Count, Csv, Fact, Instance, Repair, Repairs, Selection};
use serde_json::{Value, json};

use super::cqa_arguments::{CqaCommand, Listing, Presentation};
use super::cqa_cells::{as_json, count_of, percentage, share_of, split_texts, texts};
use super::cqa_files::RepairFiles;
use super::cqa_statistics::print_statistics;
use super::failure::Outcome;
use super::output::{Output, abbreviated, aligned};
use super::stderr::remark;
use super::{cqa_clean, cqa_inspect, files};
use crate::shared::{counted, printable};

/// A plain counterexample names this many dropped facts; JSON has the whole repair.
const MOST_DROPPED_SHOWN: usize = 200;

/// An answer, before it is printed as text or CSV, or drawn.
#[derive(Default)]
struct Conclusion<'a> {
    sentence: String,
    details: Vec<String>,
    /// With its header. It is all that CSV shows.
    table: Vec<Vec<String>>,
    /// The table with two columns for each range, if CSV is asked for and there is one.
    split_table: Option<Vec<Vec<String>>>,
    /// Whether plain output shows the table too.
    shows_table: bool,
    counterexample: Option<Repair<'a>>,
}

struct Answering<'a, 'b> {
    instance: &'a Instance,
    repairs: Repairs<'a>,
    output: &'a mut Output<'b>,
}

pub(super) fn run(command: &CqaCommand, output: &mut Output<'_>) -> Outcome {
    let builder = command.inputs().builder().only_named_tables(!command.shows_repairs());
    let builder = builder.only_named_columns(command.shows_only_answers());
    let instance = builder.keep_padding(command.writes_repairs()).build_with(&output.options)?;
    output.relay_warnings();
    let repairs = Repairs::new(&instance).options(output.options.clone());
    let mut this = Answering { instance: &instance, repairs, output };
    match command {
        CqaCommand::Certain { witness, possible, presentation, .. } => {
            this.present(presentation, |this| match instance.columns() {
                Some(columns @ [_, ..]) => this.answers(columns, *witness, *possible, presentation),
                _ => this.decide(*witness, *possible, presentation),
            })?
        }
        CqaCommand::Count { presentation, .. } => this.present(presentation, |this| this.count(presentation))?,
        CqaCommand::Repairs { listing, .. } => this.list(listing)?,
        CqaCommand::Clean { destinations, .. } => cqa_clean::run(&instance, &this.repairs, destinations, this.output)?,
        CqaCommand::Conflicts { limit, .. } => {
            cqa_inspect::conflicts(&instance, &this.repairs.conflicts(*limit)?, this.output)?
        }
        CqaCommand::Encode { out, latex, .. } => {
            cqa_inspect::encode(&instance, &this.repairs, out.as_deref(), *latex, this.output)?
        }
        CqaCommand::Width { .. } => cqa_inspect::width(&this.repairs, this.output)?,
        CqaCommand::Graph { kind, .. } => this.output.document("dot", &this.repairs.to_dot(*kind)?)?,
    }
    print_statistics(command.inputs(), output)
}

fn spelled<'a>(repair: &'a Repair<'_>) -> impl Iterator<Item = String> + 'a {
    repair.facts().map(|fact: Fact<'_>| fact.to_string())
}

impl<'a> Answering<'a, '_> {
    fn present(
        &mut self,
        presentation: &Presentation,
        answer: impl FnOnce(&mut Self) -> Outcome<Conclusion<'a>>,
    ) -> Outcome {
        presentation.report.iter().try_for_each(|path| files::refuse_inputs(path, self.instance.files()))?;
        let Conclusion { sentence, details, table, split_table, shows_table, counterexample } = answer(self)?;
        if presentation.csv {
            let csv = Csv::new(split_table.as_ref().unwrap_or(&table), presentation.verbatim);
            self.output.warn_of_defused(csv.defused);
            self.output.document("csv", &csv.text)?;
        } else {
            self.output.line(&sentence)?;
            if shows_table && table.len() > 1 && !self.output.is_json {
                aligned(&table).try_for_each(|line| self.output.line(line))?;
            }
            details.iter().try_for_each(|line| self.output.line(line))?;
        }
        if let Some(path) = &presentation.report {
            let page = self.repairs.report(&sentence, &table, counterexample.as_ref())?;
            files::write_all(&[(path.clone(), page)], self.instance.files())?;
        }
        Ok(())
    }

    /// JSON alone needs no table, which for a million answers is worth sparing.
    fn table(
        &self,
        presentation: &Presentation,
        header: Vec<String>,
        rows: impl Iterator<Item = Vec<String>>,
    ) -> Vec<Vec<String>> {
        let is_needed = !self.output.is_json || presentation.report.is_some();
        [header].into_iter().chain(rows.take(if is_needed { usize::MAX } else { 0 })).collect()
    }

    fn decide(&mut self, witness: bool, possible: bool, presentation: &Presentation) -> Outcome<Conclusion<'a>> {
        let (is_certain, counterexample) = if witness || presentation.report.is_some() {
            self.repairs.falsifying_repair().map(|repair| (repair.is_none(), repair))?
        } else {
            (self.repairs.is_certain()?, None)
        };
        let is_possible = possible && (is_certain || self.repairs.possible()?.iter().len() > 0);
        self.output.key("certain", is_certain)?;
        let mut details = Vec::new();
        if possible {
            self.output.key("possible", is_possible)?;
            details.extend(
                (!is_certain).then(|| format!("It holds in {} repair.", if is_possible { "some" } else { "no" })),
            );
        }
        if witness {
            details.extend(self.show_counterexample(counterexample.as_ref())?);
        }
        let sentence = if is_certain {
            "The query is certain: it holds in every repair."
        } else {
            "The query is not certain: some repair falsifies it."
        };
        let table = vec![vec!["certain".into()], vec![is_certain.to_string()]];
        Ok(Conclusion { sentence: sentence.into(), details, table, counterexample, ..Conclusion::default() })
    }

    /// Prints it as JSON, and gives its lines of plain output.
    fn show_counterexample(&mut self, repair: Option<&Repair<'_>>) -> Outcome<Vec<String>> {
        let Some(repair) = repair else { return self.output.key("counterexample", Value::Null).map(|()| Vec::new()) };
        self.output.array("counterexample", spelled(repair))?;
        Ok(self.dropped_by(repair, "The database itself is that repair.", "One such repair drops"))
    }

    fn dropped_by(&self, repair: &Repair<'_>, if_none: &str, before_count: &str) -> Vec<String> {
        let count = self.instance.fact_count() - repair.facts().len();
        let head = if count == 0 { if_none.into() } else { format!("{before_count} {}:", counted(count, "fact")) };
        let more = (count > MOST_DROPPED_SHOWN).then(|| "  ... and more; --json gives the whole repair".into());
        [head].into_iter().chain(repair.dropped().take(MOST_DROPPED_SHOWN).map(cqa_inspect::cite)).chain(more).collect()
    }

    /// Like `show_counterexample`, for the repairs at the ends of each answer's range.
    fn show_extremes(&mut self, answers: &Answers<'_>, pairs: &[[Repair<'_>; 2]]) -> Outcome<Vec<String>> {
        let facts = |repair| spelled(repair).collect::<Value>();
        self.output.array(
            "witnesses",
            pairs.iter().map(|[least, greatest]| json!({"min": facts(least), "max": facts(greatest)})),
        )?;
        let mut lines = Vec::new();
        for (answer, pair) in answers.iter().zip(pairs) {
            let keys =
                answer.texts().enumerate().filter(|cell| !self.instance.is_range(cell.0)).map(|cell| printable(cell.1));
            let keys = keys.collect::<Vec<_>>().join(", ");
            for (repair, end) in pair.iter().zip(["least", "greatest"]) {
                let subject =
                    format!("A repair with the {end} value{}{keys}", if keys.is_empty() { "" } else { " for " });
                lines.extend(self.dropped_by(
                    repair,
                    &format!("{subject} is the database itself."),
                    &format!("{subject} drops"),
                ));
            }
        }
        Ok(lines)
    }

    fn has_ranges(&self, columns: &[String]) -> bool {
        (0..columns.len()).any(|column| self.instance.is_range(column))
    }

    /// A table of answers, each with some further cells. In CSV, a range has two columns.
    fn answer_tables<'r>(
        &self,
        presentation: &Presentation,
        (columns, further): (&[String], Vec<String>),
        answers: &'r Answers<'_>,
        cells: impl Fn(Answer<'r>) -> Vec<String>,
    ) -> Conclusion<'a> {
        let rows = answers.iter().map(|answer| texts(answer).chain(cells(answer)).collect());
        let table = self.table(presentation, [columns, &further].concat(), rows);
        let split_table = (presentation.csv && self.has_ranges(columns)).then(|| {
            let header = columns.iter().enumerate().flat_map(|(column, name)| match self.instance.is_range(column) {
                true => vec![format!("{name}_min"), format!("{name}_max")],
                false => vec![name.clone()],
            });
            let rows = answers.iter().map(|answer| split_texts(answer).chain(cells(answer)).collect());
            [header.chain(further).collect()].into_iter().chain(rows).collect()
        });
        Conclusion { table, split_table, shows_table: true, ..Conclusion::default() }
    }

    fn answers(
        &mut self,
        columns: &[String],
        witness: bool,
        possible: bool,
        presentation: &Presentation,
    ) -> Outcome<Conclusion<'a>> {
        let has_ranges = self.has_ranges(columns);
        let extremes = (witness && has_ranges).then(|| self.repairs.extreme_repairs()).transpose()?;
        let counterexample = (witness && !has_ranges).then(|| self.repairs.falsifying_repair()).transpose()?;
        let answers = if possible { self.repairs.possible() } else { self.repairs.certain() }?;
        // LIMIT cuts each of the two lists by itself.
        let own = (possible && (answers.is_cut() || witness)).then(|| self.repairs.certain()).transpose()?;
        let certain = own.as_ref().unwrap_or(&answers).iter().filter(|answer| answer.is_certain());
        self.output.key("columns", columns)?;
        self.output.array("answers", certain.clone().map(|answer| as_json(answer, has_ranges)))?;
        let mut sentence = format!("The query has {}", counted(certain.count(), "certain answer"));
        if possible {
            self.output.array("possible", answers.iter().map(|answer| as_json(answer, has_ranges)))?;
            sentence += &format!(" among {}", counted(answers.iter().len(), "possible answer"));
        }
        let mut details =
            extremes.map_or(Ok(Vec::new()), |pairs| self.show_extremes(own.as_ref().unwrap_or(&answers), &pairs))?;
        if let Some(repair) = &counterexample {
            self.output.key("certain", repair.is_none())?;
            details.extend(repair.as_ref().map(|_| "Some repair gives no answer.".into()));
            details.extend(self.show_counterexample(repair.as_ref())?);
        }
        let further = |text: &str| possible.then(|| text.to_string()).into_iter().collect::<Vec<_>>();
        let verdict = |answer: Answer<'_>| further(if answer.is_certain() { "yes" } else { "no" });
        let tables = self.answer_tables(presentation, (columns, further("certain")), &answers, verdict);
        Ok(Conclusion { sentence: sentence + ".", details, counterexample: counterexample.flatten(), ..tables })
    }

    fn count(&mut self, presentation: &Presentation) -> Outcome<Conclusion<'a>> {
        let answers = self.repairs.counted()?;
        let digits = answers.repairs().expect("the answers were counted").to_string();
        self.output.key("repairs", &*digits)?;
        let sentence = if digits == "1" {
            "There is 1 repair".into()
        } else {
            format!("There are {} repairs", abbreviated(&digits))
        };
        let mut conclusion =
            Conclusion { sentence, table: vec![vec!["repairs".into()], vec![digits]], ..Conclusion::default() };
        match self.instance.columns() {
            None => {}
            Some([]) => {
                let truth = answers.iter().next().expect("a Boolean query has its one answer");
                let satisfying = count_of(truth);
                self.output.key("satisfying", &*satisfying)?;
                self.output.key("share", share_of(truth))?;
                conclusion.sentence +=
                    &format!(", and the query holds in {} ({})", abbreviated(&satisfying), percentage(truth));
                conclusion.table[0].push("satisfying".into());
                conclusion.table[1].push(satisfying);
            }
            Some(columns) => {
                conclusion = Conclusion {
                    sentence: conclusion.sentence,
                    ..self.counted_answers(columns, &answers, presentation)?
                };
                conclusion.sentence +=
                    &format!(", and the query has {}", counted(answers.iter().len(), "possible answer"));
            }
        }
        conclusion.sentence.push('.');
        Ok(conclusion)
    }

    /// Prints them as JSON, and gives their table.
    fn counted_answers(
        &mut self,
        columns: &[String],
        answers: &Answers<'_>,
        presentation: &Presentation,
    ) -> Outcome<Conclusion<'a>> {
        self.output.key("columns", columns)?;
        let has_ranges = self.has_ranges(columns);
        let entry = |answer: Answer<'_>| json!({"tuple": as_json(answer, has_ranges), "satisfying": count_of(answer), "share": share_of(answer)});
        self.output.array("answers", answers.iter().map(entry))?;
        // Beside a count that long, the share says all that a reader can take in.
        let shows_counts = presentation.csv || answers.repairs().is_some_and(|all| *all <= Count::from(u64::MAX));
        let figures = |answer: Answer<'_>| match presentation.csv {
            true => vec![count_of(answer), share_of(answer).to_string()],
            false => {
                shows_counts.then(|| abbreviated(&count_of(answer))).into_iter().chain([percentage(answer)]).collect()
            }
        };
        let further = shows_counts.then(|| "repairs".into()).into_iter().chain(["share".into()]).collect();
        Ok(self.answer_tables(presentation, (columns, further), answers, figures))
    }

    fn list(&mut self, listing: &Listing) -> Outcome {
        let asked = listing.limit.into_iter().chain(listing.sampling.sample).min().or(listing.out.as_ref().map(|_| 1));
        let mut selection = asked.into_iter().fold(Selection::new(), Selection::limit);
        if listing.satisfying || listing.falsifying {
            selection = selection.query_holds(listing.satisfying);
        }
        if listing.sampling.sample.is_some() {
            selection = selection.sampled(listing.sampling.seed);
        }
        let repairs = self.repairs.select(selection)?;
        let count = match &listing.out {
            None => self.output.stream(
                "repairs",
                repairs,
                |repair| spelled(&repair).collect(),
                |repair| format!("{{{}}}", spelled(&repair).collect::<Vec<_>>().join(", ")),
            )?,
            Some(folder) => {
                let (mut written, mut count) = (Vec::new(), 0);
                for repair in repairs {
                    count += 1;
                    let folder = if asked > Some(1) { folder.join(count.to_string()) } else { folder.clone() };
                    written.extend(
                        RepairFiles::new(&folder, &repair, listing.verbatim)?.write(self.instance, self.output)?,
                    );
                }
                cqa_inspect::list_files(&written, self.output)?;
                count
            }
        };
        if count == 0 && asked != Some(0) && !self.output.is_json {
            remark("There is no such repair.");
        }
        Ok(())
    }
}
