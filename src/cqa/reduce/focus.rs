//! Cuts out the small Boolean problem of one answer, at a cost that follows its size and not the database's.

use super::soundness::{Assumption, Keeps, Soundness};
use crate::base::{Interner, Lists, Map, NONE, Set};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::incidence::Incidence;
use crate::cqa::matches::{Conjunction, Key, RowIndex};
use crate::cqa::problem::Problem;
use crate::database::{Dictionary, Term, Value};

/// How far a problem extends around the nodes of an answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cqa) enum Reach {
    /// Enough for deciding, where the conflicts are plain.
    Neighbours,
    /// Rivals and targets, and theirs in turn. Enough for deciding where no node gains by what depends on it.
    Supports,
    /// Whole components of the conflicts, as counting needs.
    Components,
}

impl Reach {
    pub fn for_deciding(conflicts: &Conflicts) -> Self {
        let Conflicts { references, merits, nodes, .. } = conflicts;
        if conflicts.is_plain() {
            Self::Neighbours
        } else if !merits.has_weights() && references.raised(&references.links(*nodes), &merits.ranks) == merits.ranks {
            Self::Supports
        } else {
            Self::Components
        }
    }
}

/// Finds the rows of one atom from the answer and the rows of an earlier atom.
struct Lookup {
    atom: usize,
    /// The positions in the answer that start the key.
    from_answer: Vec<usize>,
    /// The earlier atom, and its positions that end the key.
    parent: Option<(usize, Vec<usize>)>,
    index: RowIndex,
}

fn lookups(rule: &Conjunction) -> Vec<Lookup> {
    let mut lookups: Vec<Lookup> = Vec::new();
    let in_head = |atom: usize| -> (Vec<usize>, Vec<usize>) {
        let place =
            |(own, &variable)| Some((own, rule.head.iter().position(|&term| term == Term::Variable(variable))?));
        rule.atoms[atom].variables.iter().enumerate().filter_map(place).unzip()
    };
    loop {
        let parent_of = |atom: usize| {
            lookups
                .iter()
                .map(|earlier| earlier.atom)
                .find(|&earlier| !rule.atoms[atom].shared_with(&rule.atoms[earlier]).0.is_empty())
        };
        let open = (0..rule.atoms.len()).filter(|&atom| lookups.iter().all(|lookup| lookup.atom != atom));
        let Some(atom) = open.max_by_key(|&atom| (parent_of(atom).is_some(), in_head(atom).0.len())) else {
            return lookups;
        };
        let (matches, (mut key, from_answer)) = (&rule.atoms[atom], in_head(atom));
        let parent = parent_of(atom).map(|parent| {
            let (own, other) = matches.shared_with(&rule.atoms[parent]);
            key.extend(own);
            (parent, other)
        });
        lookups.push(Lookup { atom, from_answer, parent, index: RowIndex::new(matches, &key, matches.rows()) });
    }
}

pub(in crate::cqa) struct Focus<'a> {
    problem: &'a Problem,
    dictionary: &'a Dictionary,
    incidence: Incidence<'a>,
    lookups: Vec<Vec<Lookup>>,
    /// Each group's members that are alone in their class and have no other conflict.
    /// Those without a row are alternatives of each other, so one stands in for all.
    interchangeable: Lists,
    interchangeable_total: Vec<u64>,
    /// The other classes of each group.
    others: Lists,
    /// Each class without the members that are always beside an earlier one, and so add nothing unless they have a row.
    essential: Lists,
}

impl<'a> Focus<'a> {
    /// With `Reach::Components`, it keeps the share of the repairs that falsify the query.
    pub const SOUNDNESS: Soundness = Soundness { keeps: Keeps::Count, assumes: &[Assumption::MonotoneQuery] };

    pub fn new(problem: &'a Problem, dictionary: &'a Dictionary) -> Self {
        let (conflicts, incidence) = (&problem.conflicts, problem.conflicts.incidence());
        let (mut interchangeable, mut others, mut interchangeable_total) =
            (Lists::default(), Lists::default(), Vec::new());
        for group in conflicts.group_ids() {
            let ignores_merits = conflicts.merits.is_empty() || conflicts.is_tied(group);
            let is_plain = |&(class, node): &(u32, u32)| {
                ignores_merits && conflicts.classes[class].len() == 1 && incidence.conflict_count(node) == 1
            };
            let total = conflicts
                .members(group)
                .filter(is_plain)
                .try_fold(0u64, |total, member| total.checked_add(problem.multiplicity(member.1)));
            let members = |wanted: bool| {
                conflicts.members(group).filter(move |member| (total.is_some() && is_plain(member)) == wanted)
            };
            interchangeable.push(members(true).map(|member| member.1));
            others.push(
                members(false).filter(|&(class, node)| conflicts.classes[class][0] == node).map(|member| member.0),
            );
            interchangeable_total.push(total.unwrap_or(0));
        }
        let mut seen = Interner::default();
        let is_simple =
            |node: u32| conflicts.is_plain() && incidence.edges_of[node].is_empty() && problem.multiplicity(node) == 1;
        let mut is_essential =
            |class: u32, node: u32| !is_simple(node) || seen.insert(&[&[class], &incidence.classes_of[node]].concat());
        let mut essential = Lists::default();
        for (class, members) in conflicts.classes.indexed() {
            essential.push(members.iter().copied().filter(|&node| members.len() == 1 || is_essential(class, node)));
        }
        Self {
            essential,
            problem,
            dictionary,
            lookups: problem.rules.iter().map(lookups).collect(),
            incidence,
            interchangeable,
            interchangeable_total,
            others,
        }
    }

    /// The rule with the rows that can be reached from the answer.
    fn narrowed(&self, rule: &Conjunction, lookups: &[Lookup], answer: &[Value]) -> Option<Conjunction> {
        let mut atoms = vec![Default::default(); rule.atoms.len()];
        let mut buckets = Vec::new();
        for lookup in lookups {
            let start: Key = lookup.from_answer.iter().map(|&position| answer[position]).collect();
            buckets.clear();
            match &lookup.parent {
                None => buckets.extend(lookup.index.find(&start)),
                Some((parent, positions)) => {
                    let parent: &crate::cqa::matches::Matches = &atoms[*parent];
                    let key = |row| start.iter().copied().chain(parent.key(row, positions)).collect::<Key>();
                    buckets.extend(parent.rows().filter_map(|row| lookup.index.find(&key(row))));
                }
            }
            buckets.sort_unstable();
            buckets.dedup();
            buckets.first()?;
            atoms[lookup.atom] = rule.atoms[lookup.atom]
                .select(buckets.iter().flat_map(|&bucket| &lookup.index.rows[bucket]).copied(), |node| node);
        }
        Conjunction { atoms, comparisons: rule.comparisons.clone(), head: rule.head.clone() }
            .bound(answer, self.dictionary)
    }

    /// The Boolean problem of one answer: its rows, their nodes, and as many of those nodes' rivals as `reach` says.
    pub fn problem_of(&self, answer: &[Value], reach: Reach) -> Problem {
        let rules = self.problem.rules.iter().zip(&self.lookups);
        let mut rules: Vec<Conjunction> =
            rules.filter_map(|(rule, lookups)| self.narrowed(rule, lookups, answer)).collect();
        let mut gathered = Gathered::default();
        let nodes = rules.iter_mut().flat_map(|rule| &mut rule.atoms).flat_map(|atom| &mut atom.nodes);
        nodes.for_each(|node| *node = gathered.add(*node));
        let with_rows = gathered.nodes.len();
        self.gather_rivals(&mut gathered, reach);
        let local = |node| gathered.local.get(&node).copied().unwrap_or(NONE);
        let multiplicities = match reach {
            Reach::Components => self.multiplicities(&gathered.nodes, with_rows, &gathered.stand_ins),
            Reach::Neighbours | Reach::Supports => Vec::new(),
        };
        Problem { multiplicities, ..self.problem.part(&self.incidence, &gathered.nodes, local, rules) }
    }

    /// Visits the nodes in the order in which they were gathered. Each node that is visited has all its rivals
    /// gathered, or one that stands in for them.
    fn gather_rivals(&self, gathered: &mut Gathered, reach: Reach) {
        let most = if reach == Reach::Neighbours { gathered.nodes.len() } else { usize::MAX };
        for next in 0..most {
            let Some(&node) = gathered.nodes.get(next) else { return };
            for &other in self.incidence.edges_of[node].iter().flat_map(|&edge| &self.problem.conflicts.edges[edge]) {
                gathered.add(other);
            }
            let (links, references) = (&self.incidence.links, &self.problem.conflicts.references);
            let is_whole = reach == Reach::Components;
            for &reference in links.needs(node).iter().chain(if is_whole { links.offers(node) } else { &[] }) {
                if gathered.references.insert(reference) {
                    let referrers = if is_whole { &references.referrers[reference] } else { &[] };
                    referrers.iter().chain(&references.targets[reference]).for_each(|&other| _ = gathered.add(other));
                }
            }
            for &class in &self.incidence.classes_of[node] {
                let group = self.incidence.group_of[class as usize];
                match gathered.left_out.get(&group) {
                    // A node's own class holds no rival of it.
                    None => self.enter_group(group, if reach == Reach::Neighbours { class } else { NONE }, gathered),
                    // But it holds rivals of a node of another class.
                    Some(&missing) if ![class, NONE].contains(&missing) => {
                        gathered.left_out.insert(group, NONE);
                        self.gather_class(missing, gathered);
                    }
                    Some(_) => {}
                }
            }
        }
    }

    /// Gathers each class of a group but `left_out`, with one stand-in for the interchangeable members.
    /// Every node with a row is gathered already, so the stand-in has none.
    fn enter_group(&self, group: u32, left_out: u32, gathered: &mut Gathered) {
        gathered.left_out.insert(group, left_out);
        self.others[group]
            .iter()
            .filter(|&&class| class != left_out)
            .for_each(|&class| self.gather_class(class, gathered));
        if let Some(&free) = self.interchangeable[group].iter().find(|other| !gathered.local.contains_key(*other)) {
            let stand_in = gathered.add(free);
            gathered.stand_ins.push((group, stand_in));
        }
    }

    fn gather_class(&self, class: u32, gathered: &mut Gathered) {
        self.essential[class].iter().for_each(|&node| _ = gathered.add(node));
    }

    /// A stand-in counts for every interchangeable member of its group that has no row.
    fn multiplicities(&self, nodes: &[u32], with_rows: usize, stand_ins: &[(u32, u32)]) -> Vec<u64> {
        let mut multiplicities: Vec<u64> = nodes.iter().map(|&node| self.problem.multiplicity(node)).collect();
        let stand_in_of: Map<u32, u32> = stand_ins.iter().copied().collect();
        stand_ins
            .iter()
            .for_each(|&(group, own)| multiplicities[own as usize] = self.interchangeable_total[group as usize]);
        for &node in nodes[..with_rows].iter().filter(|&&node| self.incidence.conflict_count(node) == 1) {
            if let [class] = self.incidence.classes_of[node]
                && self.problem.conflicts.classes[class].len() == 1
                && let Some(&stand_in) = stand_in_of.get(&self.incidence.group_of[class as usize])
            {
                multiplicities[stand_in as usize] -= self.problem.multiplicity(node);
            }
        }
        multiplicities
    }
}

/// The nodes of one answer's problem; those with rows come first.
#[derive(Default)]
struct Gathered {
    nodes: Vec<u32>,
    /// Each one's position in `nodes`.
    local: Map<u32, u32>,
    /// For each group that was entered, the one class that is not gathered, or `NONE`.
    left_out: Map<u32, u32>,
    /// A group, and the position of the node that stands in for its interchangeable members.
    stand_ins: Vec<(u32, u32)>,
    /// Those whose members are gathered.
    references: Set<u32>,
}

impl Gathered {
    fn add(&mut self, node: u32) -> u32 {
        *self.local.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        })
    }
}
