//! The baselines of the benchmark: dynamic programs that are written by hand for three problems.
//!
//! Usage: `handwritten dense|sparse cover|domination|colouring GRAPH.gr GRAPH.td`. It trusts its input.
//! Colourings are counted modulo the prime 2^61 - 1, which is less work than the exact count.

mod dense;
mod dense_problems;
mod sparse;
mod sparse_problems;

use dense_problems::{Colouring, Cover, Domination, PRIME};

fn numbers(line: &str) -> Vec<usize> {
    line.split_ascii_whitespace().filter_map(|word| word.parse().ok()).collect()
}

struct Input {
    neighbours: Vec<Vec<usize>>,
    bags: Vec<Vec<usize>>,
    links: Vec<Vec<usize>>,
}

/// Files number from 1, and entry 0 stays empty.
fn read(graph: &str, decomposition: &str) -> Input {
    let mut input = Input { neighbours: Vec::new(), bags: Vec::new(), links: Vec::new() };
    for (path, lists) in [(graph, &mut input.neighbours), (decomposition, &mut input.links)] {
        for line in std::fs::read_to_string(path).expect("cannot read the input").lines() {
            let fields = numbers(line);
            match line.as_bytes()[0] {
                b'p' | b's' => {
                    lists.resize(fields[0] + 1, Vec::new());
                    input.bags.resize(lists.len(), Vec::new());
                }
                b'b' => input.bags[fields[0]] = fields[1..].to_vec(),
                _ => [(0, 1), (1, 0)].into_iter().for_each(|(from, to)| lists[fields[from]].push(fields[to])),
            }
        }
    }
    input
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, tables, problem, graph, tree] = &arguments[..] else {
        return eprintln!("This is the baseline that `benches/run` calls; run that.");
    };
    let input = read(graph, tree);
    match (&**tables, &**problem) {
        ("dense", "cover") => println!("{}", dense::solve::<Cover>(input)),
        ("dense", "domination") => println!("{}", dense::solve::<Domination>(input)),
        ("dense", _) => println!("{}", dense::solve::<Colouring>(input) % PRIME),
        (_, "cover") => println!("{}", sparse::solve::<Cover>(input)),
        (_, "domination") => println!("{}", sparse::solve::<Domination>(input)),
        _ => println!("{}", sparse::solve::<Colouring>(input) % PRIME),
    }
}
