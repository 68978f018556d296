//! Makes a whole repair from the nodes that settle a question.

use super::incidence::Incidence;
use super::pipeline::Pipeline;
use super::problem::Problem;
use super::settle::Pieces;
use super::statistics::Statistics;
use crate::base::Result;

/// In each component that is not plain, the `seeds` are none, or a repair but for nodes that follow from the others.
pub(super) fn completed(
    pipeline: &Pipeline<'_>,
    incidence: &Incidence<'_>,
    seeds: &[u32],
    statistics: &mut Statistics,
) -> Result<Vec<bool>> {
    let (conflicts, mut nodes) = (incidence.conflicts, seeds.to_vec());
    if !conflicts.is_plain() {
        let (pieces, mut is_seed) = (Pieces::new(conflicts), vec![false; conflicts.nodes]);
        seeds.iter().for_each(|&node| is_seed[node as usize] = true);
        let is_open = |nodes: &[u32]| nodes.len() > 1 && !nodes.iter().any(|&node| is_seed[node as usize]);
        let open: Vec<u32> = pieces.tangled().filter(|&piece| is_open(&pieces.nodes[piece])).collect();
        let solve = |piece: Problem, statistics: &mut Statistics| {
            let chosen = pipeline.choose(&piece, false, statistics)?;
            chosen.shortfall.map_or(Ok(chosen.nodes), |shortfall| Err(shortfall.0))
        };
        for (&piece, own) in
            open.iter().zip(pipeline.solve_each(open.len(), |own| pieces.problem(open[own]), solve, statistics)?)
        {
            nodes.extend(own.iter().map(|&node| pieces.nodes[piece][node as usize]));
        }
    }
    Ok(incidence.extended(nodes.into_iter()))
}
