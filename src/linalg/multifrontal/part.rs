//! The sites that one step of nested dissection works on.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use nalgebra::Vector3;
use rayon::prelude::*;

use super::graph::Graph;

/// What all parts share.
pub(super) struct Whole<'a> {
    pub graph: &'a Graph<'a>,
    /// How far each site's neighbours are from it at most, along each axis.
    pub reaches: Vec<Vector3<f32>>,
    /// Each site's place in the order so far. A separator lies between any two parts that are worked on at once, so
    /// no thread reads what another writes.
    places: Vec<AtomicU32>,
}

impl<'a> Whole<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let reach = |site: usize| {
            let offset = |&other: &u32| (graph.positions[other as usize] - graph.positions[site]).abs();
            let offsets = graph.neighbours.of(site as u32).iter().map(offset);
            offsets.fold(Vector3::zeros(), |reach, offset| reach.sup(&offset)).map(|reach| (reach as f32).next_up())
        };
        let reaches = (0..graph.len()).into_par_iter().map(reach).collect();
        Self { graph, reaches, places: (0..graph.len()).map(|_| AtomicU32::new(0)).collect() }
    }

    /// Notes that these sites stand in the order from the place `first` on.
    pub fn place(&self, sites: &[u32], first: usize) {
        for (&site, place) in sites.iter().zip(first as u32..) {
            self.places[site as usize].store(place, Relaxed);
        }
    }
}

/// Consecutive sites of the order.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub whole: &'a Whole<'a>,
    pub sites: &'a [u32],
    pub first: usize,
}

impl Part<'_> {
    /// Where a site stands in this part, if it does.
    #[inline(always)]
    pub fn index_of(&self, site: u32) -> Option<usize> {
        let index = (self.whole.places[site as usize].load(Relaxed) as usize).wrapping_sub(self.first);
        (index < self.sites.len()).then_some(index)
    }

    /// The indices of a site's neighbours within this part.
    #[inline(always)]
    pub fn neighbours(&self, site: u32) -> impl Iterator<Item = usize> {
        self.whole.graph.neighbours.of(site).iter().filter_map(|&other| self.index_of(other))
    }
}
