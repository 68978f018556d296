//! Random SQL under every strategy, against SQLite on each repair.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::any;
use rand::Rng;
use rusqlite::Connection;

use crate::testing::databases::Case;
use crate::testing::queries::SqlWriter;
use crate::testing::{Random, random, seeded};
use crate::{Answers, Datum, Encoding, Engine, Instance, Options, Repairs, Selection};

const FIXED_ROWS: [[&str; 2]; 3] = [["1", "NULL"], ["NULL", "2"], ["3", "-2"]];

/// In millionths.
type Figure = Option<i64>;
/// The cells that are no aggregates, with the others.
type RepairResult = BTreeMap<Vec<Figure>, Vec<Figure>>;
/// For each group: the least and greatest value of each aggregate, and whether it may be null.
type RangeTable = BTreeMap<Vec<Figure>, Vec<(Figure, Figure, bool)>>;

fn figure(number: f64) -> i64 {
    (number * 1e6).round() as i64
}

struct Trial {
    instance: Instance,
    /// For each repair, its facts and its result.
    repairs: Vec<(Vec<u32>, RepairResult)>,
}

impl Trial {
    /// Mostly with a query that tells some repairs apart.
    fn new(random: &mut Random, write: impl Fn(&mut SqlWriter<'_>) -> (String, usize)) -> Self {
        let mut case = std::iter::repeat_with(|| Case::new(random, 0)).find(Case::has_only_numbers).unwrap();
        let copied: u32 = random.random::<u32>() & random.random::<u32>() & random.random::<u32>();
        let copies = case.add_copies(copied);
        let open = |(facts, _): (Vec<u32>, _)| {
            let database = Connection::open_in_memory().unwrap();
            let fixed = FIXED_ROWS.map(|row| format!("INSERT INTO N VALUES ({});", row.join(", "))).concat();
            database
                .execute_batch(&format!("CREATE TABLE N(c0, c1); {fixed} {}", case.sql_script(&facts, copied)))
                .unwrap();
            (facts, database)
        };
        let databases: Vec<(Vec<u32>, Connection)> = case.repairs().into_iter().map(open).collect();
        loop {
            let (query, keys) = write(&mut SqlWriter { random, aliases: 0 });
            let run = |(facts, database): &(Vec<u32>, Connection)| {
                let mut statement =
                    database.prepare(&query.replace('÷', "* 1.0 /")).unwrap_or_else(|error| panic!("{query}: {error}"));
                let width = statement.column_count();
                let cells = |row: &rusqlite::Row<'_>| {
                    Ok((0..width).map(|own| row.get_unwrap::<_, Option<f64>>(own).map(figure)).collect())
                };
                let rows = statement.query_map([], cells).unwrap().map(Result::unwrap);
                (
                    facts.clone(),
                    rows.map(|cells: Vec<Figure>| (cells[..keys].to_vec(), cells[keys..].to_vec())).collect(),
                )
            };
            let repairs: Vec<(Vec<u32>, RepairResult)> = databases.iter().map(run).collect();
            if repairs.iter().any(|repair| repair.1 != repairs[0].1) || random.random_bool(0.1) {
                let fixed = FIXED_ROWS.map(|row| format!("N({}).", row.join(", ").replace("NULL", "\"\""))).concat();
                let text = format!("{}{copies}relation N(c0, c1). {fixed}", case.text());
                println!("{text}\n{query}");
                return Self {
                    instance: Instance::builder().text(&text).query(&query.replace('÷', "/")).build().unwrap(),
                    repairs,
                };
            }
        }
    }

    fn support(&self, key: &[Figure]) -> usize {
        self.repairs.iter().filter(|repair| repair.1.contains_key(key)).count()
    }

    fn expected(&self, least_support: usize) -> RangeTable {
        let keys: BTreeSet<&Vec<Figure>> = self.repairs.iter().flat_map(|repair| repair.1.keys()).collect();
        let summarise = |key: &Vec<Figure>| {
            let rows: Vec<&Vec<Figure>> = self.repairs.iter().filter_map(|repair| repair.1.get(key)).collect();
            let of_column = |column: usize| {
                let values = rows.iter().map(|row| row[column]);
                (
                    values.clone().flatten().min(),
                    values.clone().flatten().max(),
                    values.clone().any(|own| own.is_none()),
                )
            };
            (key.clone(), (0..rows[0].len()).map(of_column).collect())
        };
        keys.into_iter().filter(|key| self.support(key) >= least_support).map(summarise).collect()
    }

    /// With whether each can count.
    fn under_each_strategy(&self) -> impl Iterator<Item = (Repairs<'_>, bool)> {
        let usual = || Options::new().threads(1);
        let strategies = [
            (usual().threads(2), true),
            (usual().encoding(Encoding::Compact), true),
            (usual().engine(Engine::Sat), false),
            (usual().max_rows(1), false),
        ];
        // Without the reductions, and with the paper's cliques, tables soon grow large.
        let slow = [usual().literal(true), usual().encoding(Encoding::Paper)]
            .into_iter()
            .filter(|_| self.instance.fact_count() < 10);
        strategies.into_iter().chain(slow.map(|options| (options, true))).map(|(options, counts)| {
            println!("{options:?}");
            (Repairs::new(&self.instance).options(options), counts)
        })
    }

    fn check_answers(&self) {
        let has_one_range = (0..3).filter(|&column| self.instance.is_range(column)).count() == 1;
        for (repairs, can_count) in self.under_each_strategy() {
            let (certain, possible) = (repairs.certain().unwrap(), repairs.possible().unwrap());
            assert_eq!(summary(&certain), self.expected(self.repairs.len()));
            assert_eq!(summary(&possible), self.expected(1));
            assert_eq!(possible.iter().filter(|answer| answer.is_certain()).count(), certain.iter().len());
            if can_count {
                let counted = repairs.counted().unwrap();
                assert_eq!(summary(&counted), self.expected(1));
                for (answer, (key, _)) in counted.iter().zip(rows(&counted)) {
                    assert_eq!(answer.repairs(), Some((self.support(&key) as u64).into()));
                }
            }
            for ((key, ranges), pair) in
                rows(&certain).zip(has_one_range.then(|| repairs.extreme_repairs().unwrap()).into_iter().flatten())
            {
                assert_eq!(pair.map(|repair| self.outcome_of(&repair)[&key][0]), [ranges[0].0, ranges[0].1]);
            }
        }
    }

    /// Fails unless it is a repair.
    fn outcome_of(&self, repair: &crate::Repair<'_>) -> &RepairResult {
        let facts = repair.facts().filter(|fact| fact.relation() != "N").map(|fact| fact.to_string());
        let all: Vec<String> = (0..self.instance.fact_count() as u32)
            .map(|own| self.instance.database.spell(crate::database::FactId(own)))
            .collect();
        let facts: Vec<u32> = facts.map(|fact| all.iter().position(|own| *own == fact).unwrap() as u32).collect();
        &self.repairs.iter().find(|own| own.0 == facts).unwrap().1
    }
}

fn rows<'a>(answers: &'a Answers<'_>) -> impl Iterator<Item = (Vec<Figure>, Vec<(Figure, Figure, bool)>)> + 'a {
    let figure_of = |datum: &Datum| (*datum != Datum::Null).then(|| figure(datum.to_string().parse().unwrap()));
    answers.iter().map(move |answer| {
        let (mut key, mut ranges) = (Vec::new(), Vec::new());
        for value in answer.values() {
            match value {
                Datum::Range(range) => {
                    ranges.push((figure_of(&range.least), figure_of(&range.greatest), range.may_be_null))
                }
                plain => key.push(figure_of(&plain)),
            }
        }
        (key, ranges)
    })
}

fn summary(answers: &Answers<'_>) -> RangeTable {
    let summary: RangeTable = rows(answers).collect();
    assert_eq!(summary.len(), answers.iter().len());
    summary
}

seeded! {
    cases = 250;

    fn plain_answers_and_their_counts_are_those_of_the_repairs(seed in any::<u64>()) {
        Trial::new(&mut random(seed), |writer| (writer.plain(false), 1)).check_answers();
    }

    fn ranges_are_tight_and_their_witnesses_reach_them(seed in any::<u64>()) {
        Trial::new(&mut random(seed), |writer| writer.aggregated()).check_answers();
    }

    fn falsifying_repairs_are_those_with_no_answer(seed in any::<u64>()) {
        let trial = Trial::new(&mut random(seed), |writer| (writer.plain(true), 1));
        let falsifying = trial.repairs.iter().filter(|repair| repair.1.is_empty()).count();
        for (repairs, can_count) in trial.under_each_strategy() {
            assert_eq!(repairs.is_certain().unwrap(), falsifying == 0);
            assert_eq!(repairs.falsifying_repair().unwrap().map(|own| trial.outcome_of(&own).len()), (falsifying > 0).then_some(0));
            for holds in [false, true].into_iter().filter(|&holds| can_count || !holds) {
                let listed: Vec<_> = repairs.select(Selection::new().query_holds(holds).limit(1_000)).unwrap().collect();
                assert!(listed.iter().all(|repair| trial.outcome_of(repair).is_empty() != holds));
                let distinct: BTreeSet<String> = listed.iter().map(|repair| format!("{repair:?}")).collect();
                assert_eq!([listed.len(), distinct.len()], [if holds { trial.repairs.len() - falsifying } else { falsifying }; 2]);
            }
        }
    }

    fn reading_only_the_named_columns_changes_no_answer(seed in any::<u64>()) {
        let (random, folder) = (&mut random(seed), tempfile::TempDir::new().unwrap());
        let mut builder = Instance::builder();
        for (name, arity) in [("R", 4), ("S", 3), ("T", 4), ("N", 2)] {
            let header = (0..arity).map(|column| format!("c{}", (column + seed as usize % 3) % arity)).collect::<Vec<_>>().join(",");
            let mut row = || (0..arity).map(|_| crate::testing::pick(random, &["1", "1", "2", "2.0", "3", ""])).collect::<Vec<_>>().join(",");
            let path = folder.path().join(format!("{name}.csv"));
            std::fs::write(&path, [header, row(), row(), row(), row(), row()].join("\n")).unwrap();
            builder = builder.file(path);
        }
        let constraints = ["key R(c0)", "key T(c1, c3)", "fd S: c0 -> c2", ":- R(c1: X), N(c0: X)", "!(t.S.c1 == s.S.c1)", "fd T: c3 -> c0", "foreign key R(c2) references T(c1)"];
        builder = constraints.into_iter().filter(|_| random.random()).fold(builder, |builder, own| builder.constraint(own));
        builder = builder.text(crate::testing::pick(random, &["", "", "semantics cardinality.", "priority S(c2). priority R(c3)."]));
        let mut writer = SqlWriter { random, aliases: 0 };
        let builder = builder.query(&if seed % 2 == 0 { writer.plain(false) } else { writer.aggregated().0 }.replace('÷', "/"));
        let [narrow, whole] = [true, false].map(|skips| {
            let instance = builder.clone().only_named_columns(skips).build().unwrap();
            let answers = Repairs::new(&instance).possible().unwrap();
            (summary(&answers), answers.iter().map(|answer| answer.is_certain()).collect::<Vec<_>>())
        });
        assert_eq!(narrow, whole);
    }
}
