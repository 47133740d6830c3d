//! A flood through a matrix's graph, across ranks.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Result;
use crate::fem::{Elements, Order};
use crate::linalg::Matrix;

/// The `passable` unknowns to which a chain of such leads from a source. On several ranks the unknowns are the vertices.
pub(super) fn flood(
    elements: &Elements,
    graph: &Matrix,
    is_source: impl Fn(usize) -> bool + Sync,
    is_passable: impl Fn(usize) -> bool + Sync,
) -> Result<Vec<usize>> {
    let neighbours = |i: usize| graph.row(i).entries().map(|(j, _)| j);
    let is_own = |i: usize| elements.owns(Order::Linear, i);
    let can_enter = |i: usize| is_passable(i) && is_own(i);
    let spread = elements.mesh.partition.as_ref().map(|_| elements.global_numbering(Order::Linear)).transpose()?;
    let numbers = spread.as_ref().map_or(&[][..], |spread| &spread.numbers);
    let ghosts: FxHashMap<_, usize> = numbers.iter().copied().zip(0..).filter(|&(_, i)| !is_own(i)).collect();

    let mut is_reached = vec![false; graph.rows()];
    let mut front: Vec<usize> =
        (0..graph.rows()).into_par_iter().filter(|&i| can_enter(i) && neighbours(i).any(&is_source)).collect();
    let mut reached = Vec::new();
    while elements.communicator().any(!front.is_empty())? {
        let first = reached.len();
        while let Some(i) = front.pop() {
            if !std::mem::replace(&mut is_reached[i], true) {
                reached.push(i);
                front.extend(neighbours(i).filter(|&j| !is_reached[j] && can_enter(j)));
            }
        }
        let news = reached[first..].iter().filter(|&&i| is_own(i)).filter_map(|&i| numbers.get(i).copied());
        front.extend(
            elements
                .communicator()
                .all_gather(news.collect())?
                .iter()
                .flatten()
                .filter_map(|number| ghosts.get(number)),
        );
    }
    Ok(reached)
}
