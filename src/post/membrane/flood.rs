//! A flood fill through the graph of the system's matrix, across ranks.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::contact::Contact;
use crate::Result;

/// The passable unknowns to which a chain of such leads from a source.
pub(super) fn flood(
    contact: &Contact,
    is_source: impl Fn(usize) -> bool + Sync,
    is_passable: impl Fn(usize) -> bool + Sync,
) -> Result<Vec<usize>> {
    let communicator = contact.obstacle.base.communicator();
    let graph = &contact.system.a;
    let neighbours = |i: usize| graph.row(i).entries().map(|(j, _)| j);
    let is_owned = |i: usize| contact.owns(i);
    let can_enter = |i: usize| is_passable(i) && is_owned(i);

    let global_numbers = contact.numbering().map_or(&[][..], |numbering| &numbering.numbers);
    let mut ghosts = FxHashMap::default();
    for (i, &number) in global_numbers.iter().enumerate() {
        if !is_owned(i) {
            ghosts.insert(number, i);
        }
    }

    let is_beside_source = |&i: &usize| can_enter(i) && neighbours(i).any(&is_source);
    let mut front: Vec<usize> = (0..graph.rows()).into_par_iter().filter(is_beside_source).collect();
    let mut is_reached = vec![false; graph.rows()];
    let mut reached = Vec::new();

    // Each rank floods its own unknowns, and then goes on from the ghosts that their owners have reached.
    while communicator.any(!front.is_empty())? {
        let mut newly_reached = Vec::new();
        while let Some(i) = front.pop() {
            if is_reached[i] {
                continue;
            }
            is_reached[i] = true;
            reached.push(i);
            if is_owned(i) {
                newly_reached.extend(global_numbers.get(i).copied());
            }
            front.extend(neighbours(i).filter(|&j| !is_reached[j] && can_enter(j)));
        }
        for number in communicator.all_gather(newly_reached)?.into_iter().flatten() {
            front.extend(ghosts.get(&number));
        }
    }
    Ok(reached)
}
