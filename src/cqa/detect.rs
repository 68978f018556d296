//! Finds the violations of constraints by hashing, never by trying all pairs of facts.

use super::conflicts::{Conflicts, subset_minimal};
use super::join::{Joiner, Then};
use super::matches::{Conjunction, Keys, Matches, fact_of, hash_at, key_at, node_of};
use super::references::References;
use crate::base::{Budget, HashFilter, Interner, Lists, NONE, Phase, Result, try_in_parallel};
use crate::database::{Body, ConstraintKind, Database, FactId, ForeignKey, Instance, Preference, Table, Term, Value};
use crate::syntax::token::Comparator;

/// Takes rows with the columns of their key, a label and a fact. Adds a group for each key that has different labels.
fn group_by<'a, L: Ord + Copy>(
    rows: impl Iterator<Item = (&'a [Value], &'a [usize], L, u32)> + Clone,
    found: &mut Conflicts,
    budget: &Budget,
) -> Result<()> {
    let hashes: Vec<u64> = rows.clone().map(|(row, columns, ..)| hash_at(row, columns)).collect();
    let shared = HashFilter::of_repeats(&hashes);
    let (mut keys, mut members) = (Keys::default(), Vec::new());
    for ((row, columns, label, fact), _) in rows.zip(hashes).filter(|(_, hash)| shared.may_hold(*hash)) {
        let key = key_at(row, columns);
        if !key.contains(&Value::NULL) {
            members.push((keys.intern(&key), (label, fact)));
            budget.tick(members.len())?;
        }
    }
    let mut group = Vec::new();
    for of_key in Lists::grouped(keys.len(), members.iter().map(|member| member.0).zip(0u32..)).iter() {
        group.clear();
        group.extend(of_key.iter().map(|&member| members[member as usize].1));
        found.add_group(&mut group);
    }
    Ok(())
}

fn dependency(table: &Table, from: &[usize], to: usize, found: &mut Conflicts, budget: &Budget) -> Result<()> {
    group_by(
        table.facts().filter(|(_, row)| !row[to].is_null()).map(|(fact, row)| (row, from, row[to], node_of(fact))),
        found,
        budget,
    )
}

/// Adds the groups of a two-atom constraint that is a key, an FD or an exclusion in disguise.
fn denial_as_groups(body: &Body, rule: &Conjunction, found: &mut Conflicts, budget: &Budget) -> Result<bool> {
    let [first, second] = &rule.atoms[..] else { return Ok(false) };
    let (own, other) = first.shared_with(second);
    let is_across = |&&(a, _, b): &&(u32, Comparator, u32)| !rule.atoms.iter().any(|atom| atom.has(a) && atom.has(b));
    let across: Vec<_> = rule.comparisons.iter().filter(is_across).collect();
    let agree_at = |own: &[usize], other: &[usize]| {
        first.nodes == second.nodes && first.rows().all(|row| first.key(row, own) == second.key(row, other))
    };
    fn rows<'a, L>(
        atom: &'a Matches,
        key: &'a [usize],
        label: impl Fn(u32) -> L + Clone + 'a,
    ) -> impl Iterator<Item = (&'a [Value], &'a [usize], L, u32)> + Clone {
        atom.rows().map(move |row| (atom.row(row), key, label(row), atom.nodes[row as usize]))
    }
    match across[..] {
        [] if body.atoms[0].table != body.atoms[1].table => {
            group_by(rows(first, &own, |_| 0).chain(rows(second, &other, |_| 1)), found, budget)?
        }
        [] if body.is_distinct && agree_at(&own, &other) => group_by(rows(first, &own, |row| row), found, budget)?,
        [&(a, Comparator::Unequal, b)] => {
            let positions = first.position(a).zip(second.position(b)).or(first.position(b).zip(second.position(a)));
            let Some((position, _)) = positions.filter(|&(x, y)| agree_at(&own, &other) && agree_at(&[x], &[y])) else {
                return Ok(false);
            };
            group_by(rows(first, &own, |row| first.row(row)[position]), found, budget)?;
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn denial(database: &Database, body: &Body, found: &mut Conflicts, budget: &Budget) -> Result<()> {
    let mut rule = Conjunction::new(database, body, &[] as &[Term]);
    if denial_as_groups(body, &rule, found, budget)? || !rule.simplify(budget)? {
        return Ok(());
    }
    let (mut edges, mut edge) = (Interner::default(), Vec::new());
    Joiner { dictionary: &database.dictionary, budget }.each_solution(&rule, |facts, _| {
        facts.clone_into(&mut edge);
        edge.sort_unstable();
        edge.dedup();
        if !body.is_distinct || edge.len() == facts.len() {
            edges.intern(&edge);
        }
        Ok(Then::Continue)
    })?;
    found.edges = edges.into_lists();
    Ok(())
}

/// One reference for each value that a row refers to.
fn references(database: &Database, key: &ForeignKey, budget: &Budget) -> Result<References> {
    let rows = |side: usize| {
        let facts = database.tables[key.tables[side]].facts();
        facts.map(move |(fact, row)| (key_at(row, &key.columns[side]), node_of(fact)))
    };
    let (mut keys, mut needs) = (Keys::default(), Vec::new());
    for (key, node) in rows(0).filter(|row| !row.0.contains(&Value::NULL)) {
        needs.push((keys.intern(&key), node));
        budget.tick(needs.len())?;
    }
    let offers: Vec<(u32, u32)> = rows(1).filter_map(|(key, node)| Some((keys.find(&key)?, node))).collect();
    let [referrers, targets] = [needs, offers].map(|pairs| Lists::grouped(keys.len(), pairs.iter().copied()));
    let mut found = References::default();
    referrers.iter().zip(targets.iter()).for_each(|(own, targets)| found.add(own.iter().copied(), targets));
    Ok(found)
}

/// The conflicts of each constraint alone.
pub(super) fn by_constraint(instance: &Instance, budget: &Budget) -> Result<Vec<Conflicts>> {
    budget.enter(Phase::Conflicts);
    let database = &instance.database;
    let of = |kind: &ConstraintKind| {
        let mut found = Conflicts::new(database.fact_count());
        match kind {
            ConstraintKind::Key { table, columns } => {
                group_by(
                    database.tables[*table].facts().map(|(fact, row)| (row, &columns[..], fact, node_of(fact))),
                    &mut found,
                    budget,
                )?;
            }
            ConstraintKind::Dependency { table, from, to } => {
                to.iter()
                    .try_for_each(|&column| dependency(&database.tables[*table], from, column, &mut found, budget))?;
            }
            ConstraintKind::Denial(body) => denial(database, body, &mut found, budget)?,
            ConstraintKind::Foreign(key) => found.references = references(database, key, budget)?,
        }
        Ok(found)
    };
    try_in_parallel(&instance.constraints, |constraint| of(&constraint.kind))
}

/// The minimal conflicts of all constraints together, with the merits of the facts.
pub(super) fn conflicts(instance: &Instance, budget: &Budget) -> Result<Conflicts> {
    let mut all = combined(&by_constraint(instance, budget)?, instance.fact_count(), budget)?;
    match &instance.preference {
        Preference::Subset => {}
        Preference::Cardinality | Preference::Weights(..) => all.merits.weights = instance.weights().0,
        Preference::Ranks(ranks) => all.merits.ranks.clone_from(ranks),
    }
    Ok(all)
}

pub(super) fn combined(parts: &[Conflicts], nodes: usize, budget: &Budget) -> Result<Conflicts> {
    let mut edges = Interner::default();
    parts.iter().flat_map(|part| part.edges.iter()).for_each(|edge| _ = edges.intern(edge));
    let mut all = Conflicts::new(nodes);
    let (mut members, is_doomed) = (Vec::new(), |node| edges.find(&[node]).is_some());
    for part in parts {
        for group in part.group_ids() {
            members.clear();
            part.members(group).filter(|member| !is_doomed(member.1)).for_each(|member| members.push(member));
            all.add_group(&mut members);
        }
    }
    let mut all = all.with_equal_groups_merged();
    if edges.len() > 0 {
        budget.check()?;
        let of_groups = all.incidence();
        all.edges = subset_minimal(&edges)
            .filter(|edge| of_groups.is_consistent(edge))
            .map(|edge| edge.iter().copied())
            .collect();
    }
    for own in parts.iter().map(|part| &part.references) {
        own.ids().for_each(|index| all.references.add(own.referrers[index].iter().copied(), &own.targets[index]));
    }
    Ok(all)
}

/// How one constraint is violated.
pub(crate) struct Violations {
    /// The rows that take part in some violation.
    pub rows: usize,
    /// Sets of facts that each violate it.
    pub examples: Lists<FactId>,
}

pub(crate) fn violations(instance: &Instance, most_examples: usize, budget: &Budget) -> Result<Vec<Violations>> {
    let summarise = |mut found: Conflicts| {
        // Only a dangling row violates a foreign key, and it does so alone.
        let References { referrers, targets } = std::mem::take(&mut found.references);
        let dangling = referrers.iter().zip(targets.iter()).filter(|own| own.1.is_empty()).flat_map(|own| own.0);
        let mut dangling: Vec<u32> = dangling.copied().collect();
        dangling.sort_unstable();
        dangling.into_iter().for_each(|node| _ = found.edges.push([node]));
        let least = |class: u32| found.classes[class].iter().copied().min().unwrap_or(NONE);
        let pairs = found.groups.iter().map(|classes| vec![least(classes[0]), least(classes[1])]);
        let mut examples: Vec<Vec<u32>> =
            pairs.chain(found.edges.iter().map(<[u32]>::to_vec)).take(most_examples).collect();
        examples.iter_mut().for_each(|example| example.sort_unstable());
        Violations {
            rows: found.contested().into_iter().filter(|&is_contested| is_contested).count(),
            examples: examples.into_iter().map(|nodes| nodes.into_iter().map(fact_of)).collect(),
        }
    };
    Ok(by_constraint(instance, budget)?.into_iter().map(summarise).collect())
}
