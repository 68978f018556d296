//! The compact encoding of the conflicts, and the formula for their repairs.

use std::collections::BTreeMap;

use super::encoded::{Encoded, Extra, numbered};
use crate::base::Result;
use crate::cqa::conflicts::Conflicts;
use crate::cqa::maximality::{Maximality, Proof};
use crate::structure::Relation;

/// The relations, as they are filled.
struct Tuples<'a> {
    maximality: Maximality<'a>,
    /// A fact, its class and its group.
    members: Relation,
    classes: Relation,
    /// A fact, its class, and the element that holds where a member that it yields to is kept.
    yields: Relation,
    /// The second element holds exactly where one that feeds it does.
    feeds: Relation,
    refers: Relation,
    /// By their arity: all conflicts, and those that are a reason to leave their first member out.
    explicit: BTreeMap<usize, [Relation; 2]>,
}

impl Tuples<'_> {
    /// Each member comes first in one tuple, so that one atom tells what keeps it out.
    fn add_edge(&mut self, edge: &[u32]) {
        let [all, reasons] = self.explicit.entry(edge.len()).or_insert_with(|| [edge.len(); 2].map(Relation::new));
        for first in 0..edge.len() {
            let tuple = [&edge[first..], &edge[..first]].concat();
            all.push(&tuple);
            if self.maximality.is_ranked() && self.maximality.yields(edge[first], edge) {
                reasons.push(&tuple);
            }
        }
    }

    fn add_union(&mut self, inputs: impl Iterator<Item = u32>, kind: Extra, encoded: &mut Encoded) -> u32 {
        let element = encoded.add_extra(kind);
        inputs.for_each(|input| self.feeds.push(&[input, element]));
        element
    }

    fn add_group(&mut self, group: u32, encoded: &mut Encoded) {
        let conflicts = self.maximality.conflicts;
        // A star or a tiny clique is no wider than the elements that would replace it.
        if conflicts.pair_count(group) <= conflicts.members(group).count() as u64 {
            return conflicts.pairs(group).for_each(|pair| self.add_edge(&pair));
        }
        let (group_element, ladder) = (encoded.add_extra(Extra::Group), self.maximality.ladder(group));
        let mut reached: Vec<u32> = Vec::new();
        // The group's own element serves as the last rung.
        for rung in ladder.iter().flat_map(|ladder| ladder.rungs.iter().take(ladder.rungs.len() - 1)) {
            reached.push(self.add_union(rung.iter().chain(reached.last()).copied(), Extra::Rung, encoded));
        }
        reached.push(group_element);
        for class in conflicts.groups[group].iter().map(|&class| &conflicts.classes[class]) {
            let class_element = if let [only] = *class { only } else { encoded.add_extra(Extra::Class) };
            self.classes.push(&[class_element, group_element]);
            for &node in class {
                self.members.push(&[node, class_element, group_element]);
                if self.maximality.is_ranked() {
                    let rung = ladder.as_ref().map_or(0, |ladder| ladder.last_rung_for(conflicts.merits.rank(node)));
                    self.yields.push(&[node, class_element, reached[rung]]);
                }
            }
        }
    }

    fn add_reference(&mut self, reference: u32, encoded: &mut Encoded) {
        let references = &self.maximality.conflicts.references;
        let element = match references.targets[reference] {
            [only] => only,
            ref targets => self.add_union(targets.iter().copied(), Extra::Reference, encoded),
        };
        references.referrers[reference].iter().for_each(|&node| self.refers.push(&[node, element]));
    }
}

/// The parts of the formula, of which `x` is the free element in the last two.
struct Conditions {
    rules: Vec<String>,
    /// Why a fact may be left out.
    reasons: Vec<String>,
    /// Why an element may be in `T`.
    supports: Vec<String>,
}

impl Conditions {
    fn of(tuples: Tuples<'_>, is_wired: bool, relations: &mut Vec<(String, Relation)>) -> Self {
        let (mut rules, mut reasons, mut supports) =
            (Vec::new(), vec!["T(x)".to_string()], vec!["fact(x)".to_string()]);
        let is_ranked = tuples.maximality.is_ranked();
        supports.extend(is_wired.then(|| "gate(x)".to_string()));
        if tuples.classes.len() > 0 {
            rules.push("(forall x, c, g. T(x) & member(x, c, g) -> T(c) & T(g))".to_string());
            rules.push("(forall g, c, d. T(c) & class(c, g) & T(d) & class(d, g) -> c = d)".to_string());
            reasons.push(format!(
                "(exists c, g. {}(x, c, g) & T(g) & !T(c))",
                if is_ranked { "yields" } else { "member" }
            ));
            supports.push("(exists y, z. T(y) & (member(y, x, z) | member(y, z, x)))".to_string());
            relations.extend([("member".into(), tuples.members), ("class".into(), tuples.classes)]);
            relations.extend(is_ranked.then(|| ("yields".into(), tuples.yields)));
        }
        if tuples.feeds.len() > 0 {
            rules.push("(forall x, e. T(x) & feeds(x, e) -> T(e))".to_string());
            supports.push("(exists y. T(y) & feeds(y, x))".to_string());
            relations.push(("feeds".into(), tuples.feeds));
        }
        if tuples.refers.len() > 0 {
            rules.push("(forall x, r. T(x) & refers(x, r) -> T(r))".to_string());
            reasons.push("(exists r. refers(x, r) & !T(r))".to_string());
            relations.push(("refers".into(), tuples.refers));
        }
        for (arity, [all, yielding]) in tuples.explicit {
            let others = numbered("y", 1..arity);
            let taken: String = others.iter().map(|other| format!(" & T({other})")).collect();
            let is_completed = |name: &str| {
                let atom = format!("{name}_{arity}({})", [&["x".to_string()], &others[..]].concat().join(", "));
                if arity == 1 { atom } else { format!("(exists {}. {atom}{taken})", others.join(", ")) }
            };
            rules.push(format!("(forall x. T(x) -> !{})", is_completed("conflict")));
            reasons.push(is_completed(if is_ranked { "yields" } else { "conflict" }));
            relations.push((format!("conflict_{arity}"), all));
            relations.extend(is_ranked.then(|| (format!("yields_{arity}"), yielding)));
        }
        Self { rules, reasons, supports }
    }
}

pub(super) fn define_repairs(conflicts: &Conflicts, is_wired: bool, encoded: &mut Encoded) -> Result<()> {
    let ([members, classes, yields, feeds, refers], maximality) =
        ([3, 2, 3, 2, 2].map(Relation::new), Maximality::of(conflicts));
    let proof = maximality.proof;
    let mut tuples = Tuples { maximality, members, classes, yields, feeds, refers, explicit: BTreeMap::new() };
    conflicts.edges.iter().for_each(|edge| tuples.add_edge(edge));
    conflicts.group_ids().for_each(|group| tuples.add_group(group, encoded));
    conflicts.references.ids().for_each(|reference| tuples.add_reference(reference, encoded));
    let Conditions { mut rules, reasons, supports } = Conditions::of(tuples, is_wired, &mut encoded.relations);
    rules.push(format!("(forall x. T(x) -> {})", supports.join(" | ")));
    encoded.definitions += &format!("def consistent(T) :=\n    {};\n", rules.join("\n  & "));
    let mut tests: Vec<&str> = is_wired.then_some("wired(T)").into_iter().chain(["consistent(T)"]).collect();
    if proof != Proof::Weight {
        encoded.definitions += &format!("def maximal(T) := forall x. fact(x) -> {};\n", reasons.join(" | "));
        tests.push("maximal(T)");
    }
    if proof == Proof::Comparison {
        encoded.add_ranks(&conflicts.merits)?;
        tests.push("forall U. !exceeds(U, T) | !consistent(U)");
    }
    encoded.definitions += &format!("def {}(T) := {};\n", encoded.subject, tests.join(" & "));
    Ok(())
}
