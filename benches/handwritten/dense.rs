//! Tables as arrays with an entry for every state.

use crate::Input;
use crate::dense_problems::Problem;

/// A table over some vertices, the first being the least significant digit.
struct Table<V> {
    vertices: Vec<usize>,
    values: Vec<V>,
}

pub fn solve<P: Problem>(Input { neighbours, mut bags, links }: Input) -> P::Value {
    let root = (1..bags.len()).rfind(|&bag| links[bag].len() <= 1).expect("a tree has a leaf");
    let (mut order, mut pending) = (Vec::new(), vec![(root, 0)]);
    // Vertices that are forgotten sooner get the higher digits, so forgetting works on whole slices.
    let (mut rank, mut ranked) = (vec![usize::MAX; neighbours.len()], 0..);
    while let Some((bag, parent)) = pending.pop() {
        bags[bag].iter().for_each(|&vertex| rank[vertex] = rank[vertex].min(ranked.next().expect("endless")));
        bags[bag].sort_by_key(|&vertex| rank[vertex]);
        order.push((bag, parent));
        pending.extend(links[bag].iter().filter(|&&other| other != parent).map(|&child| (child, bag)));
    }
    let mut waiting: Vec<Vec<Table<P::Value>>> = bags.iter().map(|_| Vec::new()).collect();
    for (bag, parent) in order.into_iter().rev() {
        let unit = || Table { vertices: Vec::new(), values: vec![P::ONE] };
        let mut children = std::mem::take(&mut waiting[bag]);
        children.sort_by_key(|child| child.vertices.len());
        // Small children are joined with each other first, and the last join fills the bag.
        let last = children.pop().unwrap_or_else(unit);
        let others = children.into_iter().reduce(|left, right| {
            let union = bags[bag]
                .iter()
                .copied()
                .filter(|vertex| left.vertices.contains(vertex) || right.vertices.contains(vertex));
            join::<P>(union.collect(), &left, &right)
        });
        let mut table = join::<P>(bags[bag].clone(), &others.unwrap_or_else(unit), &last);
        while let Some(vertex) = table.vertices.pop_if(|vertex| !bags[parent].contains(vertex)) {
            let adjacent: Vec<bool> = table.vertices.iter().map(|other| neighbours[vertex].contains(other)).collect();
            table.values = P::forget(&mut table.values, &adjacent);
        }
        waiting[parent].push(table);
    }
    waiting[0][0].values[0]
}

/// All sums of one offset triple from each digit.
fn offsets(digits: &[Vec<[u32; 3]>]) -> Vec<[u32; 3]> {
    let extend = |sums: Vec<[u32; 3]>, digit: &Vec<[u32; 3]>| {
        digit.iter().flat_map(|own| sums.iter().map(move |sum| [0, 1, 2].map(|side| sum[side] + own[side]))).collect()
    };
    digits.iter().fold(vec![[0; 3]], extend)
}

/// Joins and introduces in one pass.
fn join<P: Problem>(vertices: Vec<usize>, left: &Table<P::Value>, right: &Table<P::Value>) -> Table<P::Value> {
    let stride = |vertices: &[usize], vertex: usize| {
        vertices.iter().position(|&other| other == vertex).map_or(0, |digit| P::STATES.pow(digit as u32))
    };
    let digit = |&vertex: &usize| {
        let strides = [&vertices, &left.vertices, &right.vertices].map(|side| stride(side, vertex));
        P::pairings(strides[1] > 0, strides[2] > 0)
            .iter()
            .map(|states| [0, 1, 2].map(|side| states[side] * strides[side]))
            .collect()
    };
    let digits: Vec<Vec<[u32; 3]>> = vertices.iter().map(digit).collect();
    // Low digits that the result shares with the right side alone make runs that the compiler vectorises.
    let shared = (0..right.vertices.len())
        .take_while(|&at| vertices[at] == right.vertices[at] && !left.vertices.contains(&vertices[at]))
        .count();
    let (run, rest) =
        if shared >= 3 { (P::STATES.pow(shared as u32) as usize, &digits[shared..]) } else { (1, &digits[..]) };
    let (inner, outer) = (offsets(&rest[..rest.len() / 2]), offsets(&rest[rest.len() / 2..]));
    let mut values = vec![P::ZERO; P::STATES.pow(vertices.len() as u32) as usize];
    for [out, a, b] in outer {
        let (out, a, b) = (&mut values[out as usize..], &left.values[a as usize..], &right.values[b as usize..]);
        let cells = inner.iter().map(|cell| cell.map(|offset| offset as usize));
        if run == 1 {
            cells.for_each(|[o, l, r]| out[o] = P::add_product(out[o], a[l], b[r]));
        } else {
            cells.for_each(|[o, l, r]| {
                out[o..o + run]
                    .iter_mut()
                    .zip(&b[r..r + run])
                    .for_each(|(sum, &b)| *sum = P::add_product(*sum, a[l], b))
            });
        }
    }
    Table { vertices, values }
}
