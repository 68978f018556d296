//! Free sets that a formula treats alike, as it may the colours of a colouring.
//!
//! Exchanging two such sets maps rows to rows and keeps their values, so a table needs one row of each orbit: that in
//! which the sets' bits fall. It has the value of that one row, so joins stay as they are.

use super::guards::{Guards, Pattern};
use super::packed::BitLayout;
use crate::base::Arrange;
use crate::tables::semiring::Choice;
use crate::tables::{Bits, Slot};

/// Each pair of sets takes a pass over the choices.
const MOST_CHOICES: usize = 1 << 16;

fn exchanged(choice: Choice, [first, second]: [usize; 2]) -> Choice {
    let differ = (choice >> first ^ choice >> second) & 1;
    choice ^ (differ << first | differ << second)
}

/// The classes of two or more interchangeable sets, of a formula that is all in its guards. `choices` are sorted.
pub(super) fn interchangeable(guards: &Guards, choices: &[Choice], sets: usize) -> Vec<Vec<usize>> {
    if guards.demands > 0 || choices.len() > MOST_CHOICES {
        return Vec::new();
    }
    let is_symmetric = |pair: [usize; 2]| {
        let has_image = |own: &Pattern, all: &[Pattern]| {
            let image =
                |&(at, set, sign): &(usize, usize, bool)| (at, exchanged(1 << set, pair).ilog2() as usize, sign);
            let mut memberships: Vec<_> = own.memberships.iter().map(image).collect();
            memberships.arrange();
            all.iter().any(|other| other.memberships == memberships)
        };
        choices.iter().all(|&choice| choices.binary_search(&exchanged(choice, pair)).is_ok())
            && guards.selections.iter().all(|(_, all)| all.iter().all(|own| has_image(own, all)))
    };
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for set in 0..sets {
        match classes.iter_mut().find(|class| is_symmetric([class[0], set])) {
            Some(class) => class.push(set),
            None => classes.push(vec![set]),
        }
    }
    classes.retain(|class| class.len() > 1);
    classes
}

/// Two sets that follow each other in a class.
#[derive(Clone)]
struct Neighbours<B> {
    sets: [usize; 2],
    /// The bits of the first, in every slot.
    first: B,
    /// How many pairs of its class come before it.
    place: usize,
}

impl<B: Bits> Neighbours<B> {
    /// Both in the bits of the first.
    #[inline]
    fn columns(&self, bits: &B) -> [B; 2] {
        [bits.and(&self.first), bits.lowered(self.sets[1] - self.sets[0]).and(&self.first)]
    }

    #[inline]
    fn are_equal(&self, bits: &B) -> bool {
        let [first, second] = self.columns(bits);
        first == second
    }
}

#[derive(Clone)]
pub(super) struct Orbits<B> {
    pairs: Vec<Neighbours<B>>,
    nothing: B,
}

impl<B: Bits> Orbits<B> {
    pub fn new(classes: &[Vec<usize>], layout: BitLayout) -> Self {
        let pair = |(place, sets): (usize, &[usize])| Neighbours {
            sets: [sets[0], sets[1]],
            first: B::with(layout.length(), Slot::all(layout.slots).map(|slot| layout.start(slot) + sets[0])),
            place,
        };
        Self {
            pairs: classes.iter().flat_map(|class| class.windows(2).enumerate().map(pair)).collect(),
            nothing: B::zero(layout.length()),
        }
    }

    pub fn are_trivial(&self) -> bool {
        self.pairs.is_empty()
    }

    /// The row that stands for the orbit, by insertion sort.
    #[inline]
    pub fn leader(&self, mut bits: B) -> B {
        for (last, own) in self.pairs.iter().enumerate() {
            for pair in self.pairs[last - own.place..=last].iter().rev() {
                let [first, second] = pair.columns(&bits);
                let moved = std::hint::select_unpredictable(first < second, first.xor(&second), self.nothing.clone());
                bits = bits.xor(&moved.or(&moved.spread(&self.nothing, pair.sets[1] - pair.sets[0])));
            }
        }
        bits
    }

    /// Of the choices that lead from a leader to one orbit, it holds of one.
    #[inline]
    pub fn is_first(&self, leader: &B, choice: Choice) -> bool {
        self.pairs
            .iter()
            .all(|pair| choice >> pair.sets[0] & 1 >= choice >> pair.sets[1] & 1 || !pair.are_equal(leader))
    }

    /// How many rows of the orbit of `before` become the leader `after` when an element is forgotten. That is the
    /// quotient of their stabilisers, and at most the number of choices.
    #[inline]
    pub fn preimages(&self, before: &B, after: &B) -> usize {
        if !self.pairs.iter().any(|pair| pair.are_equal(after)) {
            return 1;
        }
        let stabiliser = |leader: &B| {
            let step = |(order, run): (u128, u128), pair: &Neighbours<B>| {
                let run = if !pair.are_equal(leader) {
                    1
                } else if pair.place == 0 {
                    2
                } else {
                    run + 1
                };
                (order * run, run)
            };
            self.pairs.iter().fold((1, 1), step).0
        };
        (stabiliser(after) / stabiliser(before)) as usize
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::any;
    use rand::Rng;

    use super::*;
    use crate::base::Budget;
    use crate::decomposition::TreeDecomposition;
    use crate::evaluator::{Compiled, Mode, Task};
    use crate::logic::Formula;
    use crate::structure::Structure;
    use crate::testing::{random, random_decomposition, seeded};

    /// Each literal has an end of an arc, a set and a sign. With no second end, the pattern is of any element.
    type Literals = Vec<(usize, usize, bool)>;

    fn formula_forbidding(patterns: &[Literals], sets: usize) -> Formula {
        let conjunct = |own: &Literals| {
            let literals = own
                .iter()
                .map(|&(end, set, sign)| format!(" & {}S{set}({})", ["!", ""][usize::from(sign)], ["x", "y"][end]));
            let guard = if own.iter().any(|literal| literal.0 == 1) { "x, y. E(x, y)" } else { "x. true" };
            format!(" & !(exists {guard}{})", literals.collect::<String>())
        };
        let free: Vec<String> = (0..sets).map(|set| format!("S{set}")).collect();
        Formula::parse(&format!("free {}; true{}", free.join(", "), patterns.iter().map(conjunct).collect::<String>()))
            .unwrap()
    }

    fn close_under(patterns: &mut Vec<Literals>, classes: &[usize]) {
        let sets = 0..classes.len();
        let pairs = sets.flat_map(|second| (0..second).map(move |first| [first, second]));
        let pairs: Vec<[usize; 2]> = pairs.filter(|pair| classes[pair[0]] == classes[pair[1]]).collect();
        let mut next = 0;
        while let Some(own) = patterns.get(next).cloned() {
            for &pair in &pairs {
                let image = own
                    .iter()
                    .map(|&(end, set, sign)| (end, exchanged(1 << set, pair).ilog2() as usize, sign))
                    .collect();
                patterns.extend((!patterns.contains(&image)).then_some(image));
            }
            next += 1;
        }
    }

    seeded! {
        cases = 400;

        fn counts_over_orbits_match_the_definition(seed in any::<u64>()) {
            let (random, budget) = (&mut random(seed), Budget::default());
            let sets = random.random_range(2..=4);
            let (size, classes): (usize, Vec<usize>) = (12 / sets, (0..sets).map(|_| random.random_range(0..3) / 2).collect());
            let mut patterns: Vec<Literals> = (0..3)
                .map(|_| (0..random.random_range(2..=3)).map(|_| (random.random_range(0..2), random.random_range(0..sets), random.random_bool(0.7))).collect())
                .collect();
            // Half of the formulas have one pattern that breaks the symmetry.
            let odd = patterns.pop().filter(|_| seed % 2 == 0);
            close_under(&mut patterns, &classes);
            patterns.extend(odd);
            let arcs: Vec<[usize; 2]> = (0..=size).map(|_| [(); 2].map(|()| random.random_range(0..size))).collect();
            let mut structure = Structure::new();
            (0..size).for_each(|element| structure.add_element(&element.to_string()));
            arcs.iter().for_each(|arc| structure.add_fact("E", [&*arc[0].to_string(), &*arc[1].to_string()]).unwrap());
            let is_solution = |bits: &u32| patterns.iter().all(|own| {
                let matches = |ends: [usize; 2]| own.iter().all(|&(end, set, sign)| (bits >> (sets * ends[end] + set) & 1 == 1) == sign);
                if own.iter().any(|literal| literal.0 == 1) { !arcs.iter().copied().any(matches) } else { !(0..size).any(|at| matches([at; 2])) }
            });
            let (expected, formula) = ((0..1 << (sets * size)).filter(is_solution).count(), formula_forbidding(&patterns, sets));
            let tree = random_decomposition(&structure.gaifman_graph(&budget).unwrap(), random);
            let mut task = Task::new(&structure, &formula, Some(tree), Mode::default(), &budget);
            assert_eq!((task.count().unwrap(), task.check(false).unwrap().0), (expected.into(), expected > 0), "{formula}");
        }
    }

    #[test]
    fn colourings_need_one_row_for_each_orbit_in_bags_of_any_width() {
        let (formula, budget) = (Formula::read("examples/formulas/three-colouring.mso").unwrap(), Budget::default());
        assert_eq!(Compiled::new(&formula, Mode::default(), &budget).unwrap().interchangeable, [[0, 1, 2]]);
        for size in [5, 30, 50] {
            // A strip of triangles has one colouring, but for the names of the colours.
            let strip = Structure::parse(
                &(2..size).map(|at| format!("v{} v{}\nv{0} v{at}\nv{1} v{at}\n", at - 2, at - 1)).collect::<String>(),
            )
            .unwrap();
            let one_bag = TreeDecomposition::from_order(&strip.gaifman_graph(&budget).unwrap(), &[]);
            let mut task = Task::new(&strip, &formula, Some(one_bag), Mode::default(), &budget);
            assert_eq!((task.count().unwrap(), task.stats.largest_table), (6u8.into(), 1));
        }
    }

    #[test]
    fn many_colours_are_counted_across_joins_in_rows_of_any_length() {
        for (colours, width) in [(5, 3), (13, 6), (20, 6)] {
            let (random, mut edges, mut cliques) =
                (&mut random(1), String::new(), vec![(0..width).collect::<Vec<usize>>()]);
            (1..width).for_each(|second| edges.extend((0..second).map(|first| format!("v{first} v{second}\n"))));
            // Each vertex joins a clique, and so has all colours but those of the clique.
            let mut expected: num_bigint::BigUint = (0..width).map(|taken| colours - taken).product();
            for vertex in width..40 {
                let mut clique = cliques[random.random_range(0..cliques.len())].clone();
                (0..random.random_range(0..3)).for_each(|_| _ = clique.remove(random.random_range(0..clique.len())));
                edges.extend(clique.iter().map(|other| format!("v{other} v{vertex}\n")));
                expected *= colours - clique.len();
                clique.push(vertex);
                cliques.extend((clique.len() >= width).then(|| clique[clique.len() - width..].to_vec()));
            }
            let alike = (0..colours).map(|set| vec![(0, set, true), (1, set, true)]);
            let twice = (0..colours).flat_map(|set| (0..set).map(move |other| vec![(0, set, true), (0, other, true)]));
            let uncoloured = (0..colours).map(|set| (0, set, false)).collect();
            let formula = formula_forbidding(&alike.chain(twice).chain([uncoloured]).collect::<Vec<_>>(), colours);
            let (structure, budget) = (Structure::parse(&edges).unwrap(), Budget::default());
            assert_eq!(
                Task::new(&structure, &formula, None, Mode::default(), &budget).count().unwrap(),
                expected,
                "{colours}"
            );
        }
    }
}
