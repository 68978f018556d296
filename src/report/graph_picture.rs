//! A small connected graph as SVG, laid out so that distances on the page follow those in the graph.

use super::html::{escaped, shortened};
use crate::structure::Graph;

pub(super) const LONGEST_LABEL: usize = 34;
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const PALETTE: [&str; 6] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#f0e442"];
const LAYOUT_ROUNDS: usize = 200;
const WIDEST: f64 = 900.0;
const TALLEST: f64 = 620.0;

#[derive(Clone, Copy)]
pub(super) enum Mark {
    Plain,
    /// In the set of this number.
    Chosen(usize),
    Dropped,
}

pub(super) struct Vertex {
    pub label: String,
    pub title: String,
    pub mark: Mark,
    pub is_ringed: bool,
}

/// An edge that is in a set.
pub(super) struct ChosenEdge {
    pub title: String,
    pub set: usize,
}

fn dot([x, y]: [f64; 2], mark: Mark, is_ringed: bool) -> String {
    let circle = |radius: u8, fill: &str, stroke: &str| {
        format!(
            "<circle cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"{radius}\" fill=\"{fill}\" stroke=\"{stroke}\" stroke-width=\"1.5\"/>"
        )
    };
    let ring = if is_ringed { circle(11, "#fff", "#1c2330") } else { String::new() };
    ring + &match mark {
        Mark::Plain => circle(7, "#c6cdd9", "#8791a3"),
        Mark::Chosen(index) => circle(7, PALETTE[index % PALETTE.len()], PALETTE[index % PALETTE.len()]),
        Mark::Dropped => {
            circle(7, "#fff", "#d55e00")
                + &format!(
                    "<path d=\"M{:.0} {:.0}l8 8m0 -8l-8 8\" stroke=\"#d55e00\" stroke-width=\"1.5\"/>",
                    x - 4.0,
                    y - 4.0
                )
        }
    }
}

pub(super) fn legend<'a>(entries: impl Iterator<Item = (Mark, bool, &'a str)>) -> String {
    let entry = |(mark, is_ringed, text)| {
        format!(
            "<span><svg width=\"26\" height=\"26\">{}</svg> {}</span>",
            dot([13.0, 13.0], mark, is_ringed),
            escaped(text)
        )
    };
    format!("<div class=\"legend\">{}</div>", entries.map(entry).collect::<String>())
}

fn distances(graph: &Graph) -> Vec<Vec<f64>> {
    let size = graph.len();
    let mut distance = vec![vec![size as f64; size]; size];
    for (from, to) in graph.edges() {
        // Longer edges give the vertices of a dense part room.
        let length = (graph.neighbours(from).len().min(graph.neighbours(to).len()) as f64 / 3.0).sqrt().max(1.0);
        (distance[from as usize][to as usize], distance[to as usize][from as usize]) = (length, length);
    }
    for via in 0..size {
        let through = distance[via].clone();
        for row in &mut distance {
            let first_leg = row[via];
            row.iter_mut().zip(&through).for_each(|(direct, second_leg)| *direct = direct.min(first_leg + second_leg));
        }
    }
    distance
}

/// Stress majorisation, from positions given by the distances to two far-apart vertices.
fn layout(graph: &Graph) -> Vec<[f64; 2]> {
    let (size, distance) = (graph.len(), distances(graph));
    let farthest = |from: usize| {
        (0..size)
            .filter(|&other| other != from)
            .max_by(|&a, &b| distance[from][a].total_cmp(&distance[from][b]))
            .unwrap_or(0)
    };
    let (start, end) = (farthest(0), farthest(farthest(0)));
    let off_axis = |vertex: usize| {
        if vertex == start || vertex == end { 0.0 } else { distance[start][vertex].min(distance[end][vertex]) }
    };
    let side = (0..size).max_by(|&a, &b| off_axis(a).total_cmp(&off_axis(b))).unwrap_or(0);
    let from = |anchor: usize, vertex: usize| if anchor == vertex { 0.0 } else { distance[anchor][vertex] };
    let jitter = |vertex: usize| (2.4 * vertex as f64).sin_cos();
    let mut places: Vec<[f64; 2]> = (0..size)
        .map(|at| [from(start, at) - from(end, at) + 0.2 * jitter(at).0, from(side, at) + 0.2 * jitter(at).1])
        .collect();
    for vertex in (0..size).cycle().take(if size > 1 { LAYOUT_ROUNDS * size } else { 0 }) {
        let (mut sum, mut total) = ([0.0; 2], 0.0);
        for other in (0..size).filter(|&other| other != vertex) {
            let offset = [0, 1].map(|axis| places[vertex][axis] - places[other][axis]);
            let (wanted, actual) = (distance[vertex][other], offset[0].hypot(offset[1]).max(1e-6));
            sum =
                [0, 1].map(|axis| sum[axis] + (places[other][axis] + wanted * offset[axis] / actual) / wanted.powi(2));
            total += wanted.powi(-2);
        }
        places[vertex] = sum.map(|part| part / total);
    }
    // Turn the longest extent level, as a page is wider than a screen is tall.
    let (sin, cos) = (places[end][1] - places[start][1]).atan2(places[end][0] - places[start][0]).sin_cos();
    places.into_iter().map(|[x, y]| [x * cos + y * sin, y * cos - x * sin]).collect()
}

/// The least coordinates, and the extent from there.
fn bounds(places: &[[f64; 2]]) -> ([f64; 2], [f64; 2]) {
    let extreme =
        |axis: usize, pick: fn(f64, f64) -> f64| places.iter().map(|place| place[axis]).reduce(pick).unwrap_or(0.0);
    ([0, 1].map(|axis| extreme(axis, f64::min)), [0, 1].map(|axis| extreme(axis, f64::max) - extreme(axis, f64::min)))
}

/// Pushes apart vertices whose boxes, label included, overlap.
fn separate(places: &mut [[f64; 2]], size: [f64; 2]) {
    let count = places.len();
    let pairs = (0..count).flat_map(|second| (0..second).map(move |first| (first, second)));
    for (first, second) in pairs.cycle().take(LAYOUT_ROUNDS * count * count / 2) {
        let offset = [0, 1].map(|axis| places[second][axis] - places[first][axis]);
        let overlap = [0, 1].map(|axis| size[axis] - offset[axis].abs());
        let axis = usize::from(overlap[1] < overlap[0]);
        let push = (overlap[axis].max(0.0) / 2.0).copysign(offset[axis]);
        places[first][axis] -= push;
        places[second][axis] += push;
    }
}

/// In pixels, about as the widest of the usual fonts has it.
fn letter_width(letter: char) -> f64 {
    match letter {
        'M' | 'W' | 'm' | '@' | '%' | '\u{1100}'.. => 11.5,
        'w' => 9.0,
        _ if letter.is_uppercase() => 8.3,
        _ if "fijlrt ,.:()\"'-".contains(letter) => 4.3,
        _ => 7.0,
    }
}

pub(super) fn draw<'a>(
    graph: &Graph,
    vertices: &[Vertex],
    chosen: impl Fn(u32, u32) -> Option<&'a ChosenEdge>,
) -> String {
    let labels: Vec<String> = vertices.iter().map(|vertex| shortened(&vertex.label, LONGEST_LABEL)).collect();
    let label_width = labels.iter().map(|label| label.chars().map(letter_width).sum()).fold(0.0, f64::max);
    let places = layout(graph);
    let (_, span) = bounds(&places);
    let margin = [(label_width / 2.0 + 10.0).max(26.0), 26.0];
    // More vertices get longer edges, as far as the page allows.
    let edge = 64.0 * (graph.len() as f64 / 16.0).sqrt().max(1.0);
    let scale = [
        (label_width + 24.0).max(edge).min((WIDEST - label_width) / span[0].max(1e-6)),
        edge.min(TALLEST / span[1].max(1e-6)),
    ];
    let mut places: Vec<[f64; 2]> = places.iter().map(|place| [0, 1].map(|axis| scale[axis] * place[axis])).collect();
    separate(&mut places, [label_width.max(22.0) + 6.0, 40.0]);
    let (low, span) = bounds(&places);
    places.iter_mut().for_each(|place| *place = [0, 1].map(|axis| place[axis] - low[axis] + margin[axis]));
    let [width, height] = [0, 1].map(|axis| 2.0 * margin[axis] + span[axis] + 8.0 * axis as f64);
    let line = |(from, to): (u32, u32)| {
        let ([x1, y1], [x2, y2]) = (places[from as usize], places[to as usize]);
        let ends = format!("x1=\"{x1:.0}\" y1=\"{y1:.0}\" x2=\"{x2:.0}\" y2=\"{y2:.0}\"");
        let Some(ChosenEdge { title, set }) = chosen(from, to) else { return format!("<line {ends}/>") };
        let (colour, title) = (PALETTE[set % PALETTE.len()], escaped(&shortened(title, 1_000)));
        format!("<line class=\"chosen\" style=\"stroke:{colour}\" {ends}><title>{title}</title></line>")
    };
    let node = |((vertex, label), &place): ((&Vertex, &String), &[f64; 2])| {
        let text = format!("<text x=\"{:.0}\" y=\"{:.0}\">{}</text>", place[0], place[1] + 23.0, escaped(label));
        format!(
            "<g><title>{}</title>{}{text}</g>\n",
            escaped(&shortened(&vertex.title, 1_000)),
            dot(place, vertex.mark, vertex.is_ringed)
        )
    };
    let density = if graph.edge_count() > 3 * graph.len() { "dense" } else { "sparse" };
    format!(
        "<svg role=\"img\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\"><g class=\"{density}\">{}</g>\n{}</svg>\n",
        graph.edges().map(line).collect::<String>(),
        vertices.iter().zip(&labels).zip(&places).map(node).collect::<String>(),
    )
}
