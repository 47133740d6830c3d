//! Averages the derivatives over each patch, and measures each cell's distance from the averages.

use std::ops::Range;

use rayon::prelude::*;

use super::derivatives::{CellDerivatives, Derivatives, OF_LINEAR, OF_QUADRATIC};
use super::patches::Patches;
use crate::fem::basis::Order;
use crate::fem::space::Space;
use crate::mesh::{CellNodes, Point};

/// Cells are taken in chunks of a fixed size, so that no digit depends on the threads.
const CELLS_PER_CHUNK: usize = 1024;
/// The contributions of this many chunks are kept in memory at once.
const CHUNKS_PER_BATCH: usize = 16;

/// If a function's slope has the error δ·x on an interval, its best linear fit has the mean square error ⅕ of that of
/// δ·x times the variance of x.
const PER_VARIANCE: f64 = 0.2;
/// A quadratic element's jumps of the gradient repeat part of what its Hessian shows. With this share of them, the
/// estimate is within a quarter of the error on every shape, also where the pressure causes all of it.
const GRADIENT_SHARE: f64 = 0.6;

/// The means to estimate the errors of functions in one space.
pub(crate) struct Recovery<'a> {
    /// Linear or quadratic.
    pub space: Space<'a>,
    pub patches: &'a Patches<'a>,
}

/// A weighted sum of derivatives.
#[derive(Clone, Copy)]
struct Sum<const COUNT: usize> {
    weight: f64,
    derivatives: Derivatives<COUNT>,
}

impl<const COUNT: usize> Sum<COUNT> {
    #[inline]
    fn add(&mut self, other: &Self) {
        self.weight += other.weight;
        for (sum, term) in self.derivatives.iter_mut().zip(&other.derivatives) {
            *sum += term;
        }
    }
}

impl Recovery<'_> {
    /// Adds the estimate of ∫ |∇(u − uₕ)|² in each of the patches' cells to `errors`. Returns ∫ |∇uₕ|² over those at
    /// the positions `counted`.
    pub fn add_squared_errors(&self, values: &[f64], counted: Range<usize>, errors: &mut [f64]) -> f64 {
        match self.space.order {
            Order::Quadratic => self.compare::<OF_QUADRATIC>(values, counted, errors),
            Order::Linear => self.compare::<OF_LINEAR>(values, counted, errors),
            Order::Constant | Order::Global => 0.0,
        }
    }

    fn compare<const COUNT: usize>(&self, values: &[f64], counted: Range<usize>, errors: &mut [f64]) -> f64 {
        let sums = self.sums::<COUNT>(values);
        let compare_chunk = |(chunk, errors): (usize, &mut [f64])| {
            let mut own = CellDerivatives::<COUNT>::new(self.space);
            let mut seminorm = 0.0;
            for (position, error) in (chunk * CELLS_PER_CHUNK..).zip(errors) {
                own.visit(self.patches.cell(position), values);
                *error += squared_error(&own, &self.patches_of(position, &own), &sums);
                if counted.contains(&position) {
                    seminorm += own.squared_seminorm();
                }
            }
            seminorm
        };
        let seminorms: Vec<f64> = errors.par_chunks_mut(CELLS_PER_CHUNK).enumerate().map(compare_chunk).collect();
        seminorms.iter().sum()
    }

    #[inline]
    fn patches_of<const COUNT: usize>(&self, position: usize, own: &CellDerivatives<COUNT>) -> CellNodes {
        let mut patches =
            if COUNT == OF_LINEAR { own.cell.nodes.clone() } else { self.patches.vertices().cell(own.cell.index).1 };
        for (corner, patch) in patches.iter_mut().enumerate() {
            *patch = self.patches.of(position, corner, *patch);
        }
        patches
    }

    /// For each patch.
    fn sums<const COUNT: usize>(&self, values: &[f64]) -> Vec<Sum<COUNT>> {
        let cell_count = self.patches.cell_count();
        let contribute = |chunk: usize, terms: &mut Vec<(u32, Sum<COUNT>)>| {
            let mut own = CellDerivatives::<COUNT>::new(self.space);
            terms.clear();
            for position in chunk * CELLS_PER_CHUNK..cell_count.min((chunk + 1) * CELLS_PER_CHUNK) {
                own.visit(self.patches.cell(position), values);
                // On a graded line the inverse size is exact, but that would let a sliver decide.
                let weight = own.measure.sqrt().recip();
                for (patch, derivatives) in self.patches_of(position, &own).into_iter().zip(own.at_vertices()) {
                    terms.push((patch, Sum { weight, derivatives: derivatives.map(|derivative| derivative * weight) }));
                }
            }
        };

        let mut sums = vec![Sum { weight: 0.0, derivatives: [Point::zeros(); COUNT] }; self.patches.count];
        let mut batch = vec![Vec::new(); CHUNKS_PER_BATCH];
        for first in (0..cell_count.div_ceil(CELLS_PER_CHUNK)).step_by(CHUNKS_PER_BATCH) {
            batch.par_iter_mut().enumerate().for_each(|(chunk, terms)| contribute(first + chunk, terms));
            for (patch, term) in batch.iter().flatten() {
                sums[*patch as usize].add(term);
            }
        }
        sums
    }
}

#[inline]
fn squared_error<const COUNT: usize>(own: &CellDerivatives<COUNT>, patches: &[u32], sums: &[Sum<COUNT>]) -> f64 {
    let departures = |derivative: usize| {
        own.at_vertices().iter().zip(patches).map(move |(own, &patch)| {
            let sum = &sums[patch as usize];
            sum.derivatives[derivative] * sum.weight.recip() - own[derivative]
        })
    };
    let mut mean = own.mean_square(departures(0));
    if COUNT == OF_QUADRATIC {
        let extent = own.extent();
        let of_row = |row: usize| own.mean_square(departures(row).map(|departure| extent * departure));
        mean = GRADIENT_SHARE * mean + PER_VARIANCE * (1..=own.cell.shape.dimension()).map(of_row).sum::<f64>();
    }
    own.whole_measure() * mean
}
