//! Random instances with nulls, and their repairs and answers by brute force.

use std::collections::BTreeSet;

use rand::Rng;

use super::subsets::{Subsets, members};
use super::{Random, pick};

const RELATIONS: [(&str, usize); 3] = [("R", 2), ("S", 2), ("T", 3)];
const COLUMNS: [&str; 3] = ["c0", "c1", "c2"];
const NULL: &str = "\"\"";
const VARIABLES: [&str; 4] = ["A", "B", "C", "D"];

type Written = &'static str;
/// A fact, or an atom if it has variables.
type WrittenTuple = (Written, Vec<Written>);
pub(crate) type AnswerSet = BTreeSet<Vec<String>>;

fn spell((relation, terms): &WrittenTuple) -> String {
    format!("{relation}({})", terms.join(", "))
}

fn compare(left: Written, sign: &str, right: Written) -> bool {
    // The numbers are single digits, so they sort as their texts do.
    let is_comparable = left.parse::<u8>().is_ok() == right.parse::<u8>().is_ok();
    left != NULL && right != NULL && (is_comparable || matches!(sign, "=" | "!=")) && holds(left, sign, right)
}

fn holds(left: &str, sign: &str, right: &str) -> bool {
    match sign {
        "=" => left == right,
        "!=" => left != right,
        "<" => left < right,
        _ => left >= right,
    }
}

/// Compares two terms, each with its value. Beside the constant `""`, null is the empty text.
fn compare_terms([left, right]: [(Written, Written); 2], sign: &str) -> bool {
    if left.0 == NULL || right.0 == NULL {
        holds(left.1.trim_matches('"'), sign, right.1.trim_matches('"'))
    } else {
        compare(left.1, sign, right.1)
    }
}

#[derive(Clone, Debug)]
struct RandomRule {
    head: Vec<Written>,
    atoms: Vec<WrittenTuple>,
    comparisons: Vec<[Written; 3]>,
}

impl RandomRule {
    fn new(random: &mut Random, values: &[Written], atoms: usize, head: usize) -> Self {
        let term = |random: &mut Random| match random.random_range(0..10) {
            0 => pick(random, values),
            1..4 => "_",
            _ => pick(random, &VARIABLES),
        };
        let atoms: Vec<WrittenTuple> = (0..atoms).map(|_| random_tuple(random, term)).collect();
        let mut terms: Vec<Written> =
            atoms.iter().flat_map(|atom| &atom.1).copied().filter(|term| VARIABLES.contains(term)).collect();
        terms.push(pick(random, values));
        let comparisons = (0..pick(random, &[0, 0, 1, 1, 2]))
            .map(|_| [pick(random, &terms), pick(random, &["!=", "!=", "!=", "=", "<", ">="]), pick(random, &terms)])
            .collect();
        Self { head: (0..head).map(|_| pick(random, &terms)).collect(), atoms, comparisons }
    }

    fn body(&self) -> String {
        self.atoms
            .iter()
            .map(spell)
            .chain(self.comparisons.iter().map(|comparison| comparison.join(" ")))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The facts, as a mask, and the answer of each match in the whole database.
    fn matches(&self, facts: &[WrittenTuple]) -> Vec<(u32, Vec<Written>)> {
        let mut partial: Vec<(u32, Vec<(Written, Written)>)> = vec![(0, Vec::new())];
        let value = |binding: &[(Written, Written)], term: Written| {
            if VARIABLES.contains(&term) {
                binding.iter().find(|entry| entry.0 == term).map(|entry| entry.1)
            } else {
                Some(term)
            }
        };
        for atom in &self.atoms {
            let extend = |(mask, binding): &(u32, Vec<(Written, Written)>), index: usize| {
                let mut binding = binding.clone();
                for (&term, &cell) in atom.1.iter().zip(&facts[index].1).filter(|pair| *pair.0 != "_") {
                    match value(&binding, term) {
                        Some(known) if !compare_terms([(term, known), ("_", cell)], "=") => return None,
                        _ => binding.push((term, cell)),
                    }
                }
                Some((mask | 1 << index, binding))
            };
            let own = || (0..facts.len()).filter(|&index| facts[index].0 == atom.0);
            partial = partial.iter().flat_map(|start| own().filter_map(move |index| extend(start, index))).collect();
        }
        partial.retain(|(_, binding)| {
            self.comparisons
                .iter()
                .all(|&[a, sign, b]| compare_terms([a, b].map(|term| (term, value(binding, term).unwrap())), sign))
        });
        partial
            .iter()
            .map(|(mask, binding)| (*mask, self.head.iter().map(|term| value(binding, term).unwrap()).collect()))
            .collect()
    }

    fn sql(&self) -> String {
        let cells = self.atoms.iter().enumerate().flat_map(|(atom, own)| {
            own.1.iter().enumerate().map(move |(column, &term)| (format!("t{atom}.c{column}"), term))
        });
        let operand =
            |term: Written| match cells.clone().find(|cell| cell.1 == term).filter(|_| VARIABLES.contains(&term)) {
                Some((first, _)) => first,
                None if term == NULL => "''".into(),
                None if term.parse::<u8>().is_ok() => term.into(),
                None => format!("'{term}'"),
            };
        let joins = cells
            .clone()
            .filter(|(cell, term)| *term != "_" && operand(term) != *cell)
            .map(|(cell, term)| format!("{cell} = {}", operand(term)));
        let conditions: Vec<String> = joins
            .chain(self.comparisons.iter().map(|&[a, sign, b]| format!("{} {sign} {}", operand(a), operand(b))))
            .chain(["1 = 1".into()])
            .collect();
        let tables: Vec<String> =
            self.atoms.iter().enumerate().map(|(index, atom)| format!("{} t{index}", atom.0)).collect();
        format!(
            "SELECT {} FROM {} WHERE {}",
            self.head.iter().map(|term| operand(term)).collect::<Vec<_>>().join(", "),
            tables.join(", "),
            conditions.join(" AND ")
        )
    }
}

fn random_tuple(random: &mut Random, term: impl Fn(&mut Random) -> Written) -> WrittenTuple {
    let (relation, arity) = RELATIONS[pick(random, &[0, 0, 0, 1, 1, 2, 2])];
    (relation, (0..arity).map(|_| term(random)).collect())
}

#[derive(Debug)]
pub(crate) struct Case {
    /// In the order in which the product numbers them.
    facts: Vec<WrittenTuple>,
    constraints: Vec<String>,
    pub subsets: Subsets,
    query: Vec<RandomRule>,
}

impl Case {
    /// Mostly a case in which the repairs disagree about the query, as few plainly random ones do.
    pub fn new(random: &mut Random, head: usize) -> Self {
        let is_plain = random.random_bool(0.4);
        loop {
            let case = Self::any(random, head, is_plain);
            if case.repairs().windows(2).any(|pair| pair[0].1 != pair[1].1) || random.random_bool(0.02) {
                return case;
            }
        }
    }

    fn any(random: &mut Random, head: usize, is_plain: bool) -> Self {
        let values = pick(
            random,
            &[
                &["1", "2"][..],
                &["1", "2", "3"],
                &["1", "2", "3", "4", "5"],
                &["1", "2", "a", "b", NULL],
                &["1", "2", NULL],
            ],
        );
        let facts: BTreeSet<WrittenTuple> = (0..random.random_range(0..14))
            .map(|_| {
                random_tuple(random, |random| if random.random_bool(0.3) { values[0] } else { pick(random, values) })
            })
            .collect();
        let rule = |random: &mut Random| {
            let atoms = pick(random, &[1, 1, 2, 2, 2, 3]);
            RandomRule::new(random, values, atoms, head)
        };
        let query = (0..pick(random, &[1, 1, 2])).map(|_| rule(random)).collect();
        let subsets = Subsets { facts: facts.len(), ..Subsets::default() };
        let mut case = Self { facts: facts.into_iter().collect(), constraints: Vec::new(), subsets, query };
        (0..random.random_range(1..6)).for_each(|_| case.add_constraint(random, values));
        if !is_plain {
            (0..pick(random, &[0, 0, 1, 1, 2, 3])).for_each(|_| case.add_foreign_key(random));
            case.choose_semantics(random);
        }
        case
    }

    fn add_foreign_key(&mut self, random: &mut Random) {
        let width = pick(random, &[1, 1, 1, 2]);
        let [from, to] = [(); 2].map(|()| {
            let (relation, arity) = pick(random, &RELATIONS);
            let first = random.random_range(0..arity);
            (relation, (0..width).map(|offset| (first + offset) % arity).collect::<Vec<_>>())
        });
        let cells = |side: &(Written, Vec<usize>)| -> Vec<(u32, Vec<Written>)> {
            let own = (0..).zip(&self.facts).filter(|fact| fact.1.0 == side.0);
            own.map(|(index, fact)| (index, side.1.iter().map(|&column| fact.1[column]).collect())).collect()
        };
        let offered = cells(&to);
        for (fact, wanted) in cells(&from).into_iter().filter(|own| !own.1.contains(&NULL)) {
            self.subsets.needs.push((fact, offered.iter().filter(|own| own.1 == wanted).map(|own| 1 << own.0).sum()));
        }
        let [from, to] = [from, to].map(|own| spell(&(own.0, own.1.iter().map(|&column| COLUMNS[column]).collect())));
        self.constraints.push(format!("foreign key {from} references {to}"));
    }

    fn choose_semantics(&mut self, random: &mut Random) {
        let keyword = pick(random, &["subset", "cardinality", "weight", "priority"]);
        if matches!(keyword, "subset" | "cardinality") {
            self.constraints.push(format!("semantics {keyword}"));
            self.subsets.weights = vec![1; if keyword == "subset" { 0 } else { self.facts.len() }];
            return;
        }
        let mut numbers = vec![None; self.facts.len()];
        let mut has_column = false;
        for (relation, arity) in RELATIONS {
            let column = random.random_range(0..arity);
            let own = || self.facts.iter().enumerate().filter(|fact| fact.1.0 == relation);
            let is_fit = |cell: Written| cell.parse::<u32>().is_ok() || (cell == NULL && keyword == "priority");
            if random.random_bool(0.8) && own().all(|fact| is_fit(fact.1.1[column])) {
                own().for_each(|(index, fact)| numbers[index] = fact.1[column].parse::<u32>().ok());
                self.constraints.push(format!("{keyword} {relation}({})", COLUMNS[column]));
                has_column = true;
            }
        }
        match keyword {
            "weight" if has_column => {
                self.subsets.weights = numbers.iter().map(|own| own.unwrap_or(1).into()).collect()
            }
            "weight" => {}
            _ => self.subsets.ranks = numbers.iter().map(|own| own.unwrap_or(0)).collect(),
        }
    }

    fn add_constraint(&mut self, random: &mut Random, values: &[Written]) {
        let (relation, arity) = pick(random, &RELATIONS);
        let (from, to) = (random.random_range(0..arity), random.random_range(0..arity));
        let own = || self.facts.iter().enumerate().filter(|fact| fact.1.0 == relation);
        let pairs = own()
            .flat_map(|a| own().map(move |b| (a, b)))
            .filter(|(a, b)| a.0 != b.0 && compare(a.1.1[from], "=", b.1.1[from]));
        let differing = pairs.clone().filter(|(a, b)| compare(a.1.1[to], "!=", b.1.1[to]));
        let mask = |(a, b): ((usize, &WrittenTuple), (usize, &WrittenTuple))| 1 << a.0 | 1 << b.0;
        let (from, to) = (from + 1, to + 1);
        let (text, violations): (String, Vec<u32>) = match random.random_range(0..10) {
            0..4 => (format!("key {relation}({from})"), pairs.map(mask).collect()),
            4..6 => (format!("fd {relation}: {from} -> {to}"), differing.map(mask).collect()),
            6 => (
                format!(":- {relation}({from}: K, {to}: V), {relation}({to}: W, {from}: K), W != V"),
                differing.map(mask).collect(),
            ),
            _ => {
                let atoms = pick(random, &[1, 2, 2, 2, 3, 3]);
                let rule = RandomRule::new(random, values, atoms, 0);
                (format!(":- {}", rule.body()), rule.matches(&self.facts).iter().map(|found| found.0).collect())
            }
        };
        self.constraints.push(text);
        self.subsets.violations.extend(violations);
    }

    pub fn text(&self) -> String {
        let relations =
            RELATIONS.iter().map(|&(name, arity)| format!("relation {}", spell(&(name, COLUMNS[..arity].to_vec()))));
        let rules = self.query.iter().map(|rule| format!("q({}) :- {}", rule.head.join(", "), rule.body()));
        relations
            .chain(self.facts.iter().map(spell))
            .chain(self.constraints.iter().cloned())
            .chain(rules)
            .map(|statement| statement + ".\n")
            .collect()
    }

    pub fn sql(&self) -> String {
        self.query.iter().map(RandomRule::sql).collect::<Vec<_>>().join(" UNION ")
    }

    pub fn has_only_numbers(&self) -> bool {
        self.facts.iter().flat_map(|fact| &fact.1).all(|value| !value.starts_with(char::is_alphabetic))
    }

    /// Those of the copied facts that no key is on.
    fn staying(&self, copied: u32) -> u32 {
        let is_keyed = |(name, values): &WrittenTuple| {
            (1..)
                .zip(values)
                .any(|(column, &own)| own != NULL && self.constraints.contains(&format!("key {name}({column})")))
        };
        copied & (0..).zip(&self.facts).filter(|own| !is_keyed(own.1)).map(|own| 1 << own.0).sum::<u32>()
    }

    /// Gives a second statement of each fact of this mask, and counts it in the weights.
    pub fn add_copies(&mut self, copied: u32) -> String {
        for fact in members(self.staying(copied)) {
            self.subsets.weights.get_mut(fact as usize).into_iter().for_each(|weight| *weight *= 2);
        }
        (0..).zip(&self.facts).filter(|own| copied >> own.0 & 1 == 1).map(|own| spell(own.1) + ".\n").collect()
    }

    /// Makes the tables of a repair, with the copies that stay.
    pub fn sql_script(&self, repair: &[u32], copied: u32) -> String {
        let tables =
            RELATIONS.map(|(name, arity)| format!("CREATE TABLE {};", spell(&(name, COLUMNS[..arity].to_vec()))));
        let insert = |&index: &u32| {
            let (name, values) = &self.facts[index as usize];
            let copies = 1 + (self.staying(copied) >> index & 1) as usize;
            format!("INSERT INTO {name} VALUES ({});", values.join(", ").replace(NULL, "NULL")).repeat(copies)
        };
        tables.into_iter().chain(repair.iter().map(insert)).collect()
    }

    pub fn satisfies_query(&self, set: u32) -> bool {
        self.query.iter().flat_map(|rule| rule.matches(&self.facts)).any(|found| found.0 & !set == 0)
    }

    /// Each repair, as its sorted facts, with the query's answers in it.
    pub fn repairs(&self) -> Vec<(Vec<u32>, AnswerSet)> {
        let mut repairs = self.repairs_in_sql();
        repairs.iter_mut().for_each(|repair| repair.1.retain(|answer| !answer.iter().any(String::is_empty)));
        repairs
    }

    /// Like `repairs`, with the answers that hold null.
    pub fn repairs_in_sql(&self) -> Vec<(Vec<u32>, AnswerSet)> {
        let matches: Vec<(u32, Vec<Written>)> = self.query.iter().flat_map(|rule| rule.matches(&self.facts)).collect();
        let answers = |set: u32| {
            matches
                .iter()
                .filter(|found| found.0 & !set == 0)
                .map(|found| found.1.iter().map(|value| value.trim_matches('"').to_string()).collect())
                .collect()
        };
        let mut all: Vec<(Vec<u32>, AnswerSet)> =
            self.subsets.repairs().into_iter().map(|set| (members(set).collect(), answers(set))).collect();
        all.sort();
        all
    }
}
