//! Averages the derivatives over each patch, and measures each cell's distance from the averages.

use std::ops::Range;

use rayon::prelude::*;

use super::derivatives::{CellDerivatives, Derivatives, OF_LINEAR, OF_QUADRATIC};
use super::grid;
use super::patches::Patches;
use crate::fem::basis::Order;
use crate::fem::space::{Elements, Space};
use crate::mesh::{CellNodes, Nodes, Point};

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
    pub elements: &'a Elements,
    /// Linear or quadratic.
    pub order: Order,
    pub norm: Norm,
}

/// What the error is measured in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Norm {
    /// For linear functions only.
    L2,
    H1Seminorm,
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
    /// Adds the square of the estimated error in each cell to `errors`. Returns ∫ |∇uₕ|² over the cells `counted`.
    pub fn add_squared_errors(&self, values: &[f64], counted: Range<usize>, errors: &mut [f64]) -> f64 {
        match self.elements.mesh.vertices.as_grid() {
            Some(grid) if self.order == Order::Linear && self.norm == Norm::H1Seminorm => {
                grid::add_squared_errors(grid, self.elements.coordinates, values, counted, errors)
            }
            _ => self.add_by_cells(None, values, counted, errors),
        }
    }

    /// The same for the own cells of some patches, with an entry of `errors` for each.
    pub fn add_squared_errors_in(&self, patches: &Patches, values: &[f64], errors: &mut [f64]) {
        self.add_by_cells(Some(patches), values, 0..0, errors);
    }

    fn add_by_cells(
        &self,
        patches: Option<&Patches>,
        values: &[f64],
        counted: Range<usize>,
        errors: &mut [f64],
    ) -> f64 {
        let space = self.elements.space(self.order);
        let sweep = Sweep { space, vertices: &self.elements.mesh.vertices, patches, norm: self.norm };
        match self.order {
            Order::Quadratic => sweep.compare::<OF_QUADRATIC>(values, counted, errors),
            Order::Linear => sweep.compare::<OF_LINEAR>(values, counted, errors),
            Order::Constant | Order::Global => 0.0,
        }
    }
}

/// The loops over the cells of some patches, or else over all, with a patch for each vertex.
struct Sweep<'a> {
    space: Space<'a>,
    vertices: &'a Nodes,
    patches: Option<&'a Patches<'a>>,
    norm: Norm,
}

impl Sweep<'_> {
    fn compare<const COUNT: usize>(&self, values: &[f64], counted: Range<usize>, errors: &mut [f64]) -> f64 {
        let sums = self.sums::<COUNT>(values);
        let compare_chunk = |(chunk, errors): (usize, &mut [f64])| {
            let mut own = CellDerivatives::<COUNT>::new(self.space);
            let mut seminorm = 0.0;
            for (position, error) in (chunk * CELLS_PER_CHUNK..).zip(errors) {
                own.visit(self.cell(position), values);
                *error += squared_error(&own, &self.patches_of(position), &sums, self.norm);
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
    fn cell(&self, position: usize) -> usize {
        self.patches.map_or(position, |patches| patches.cells()[position] as usize)
    }

    #[inline]
    fn patches_of(&self, position: usize) -> CellNodes {
        match self.patches {
            Some(patches) => patches.of_cell(position).iter().copied().collect(),
            None => self.vertices.cell(position).1,
        }
    }

    /// For each patch.
    fn sums<const COUNT: usize>(&self, values: &[f64]) -> Vec<Sum<COUNT>> {
        let cell_count = self.patches.map_or(self.vertices.cell_count(), |patches| patches.cells().len());
        let patch_count = self.patches.map_or(self.vertices.len(), |patches| patches.count);
        let contribute = |chunk: usize, terms: &mut Vec<(u32, Sum<COUNT>)>| {
            let mut own = CellDerivatives::<COUNT>::new(self.space);
            terms.clear();
            for position in chunk * CELLS_PER_CHUNK..cell_count.min((chunk + 1) * CELLS_PER_CHUNK) {
                own.visit(self.cell(position), values);
                // On a graded line the inverse size is exact, but that would let a sliver decide.
                let weight = own.measure.sqrt().recip();
                for (patch, derivatives) in self.patches_of(position).into_iter().zip(own.at_vertices()) {
                    terms.push((patch, Sum { weight, derivatives: derivatives.map(|derivative| derivative * weight) }));
                }
            }
        };

        let mut sums = vec![Sum { weight: 0.0, derivatives: [Point::zeros(); COUNT] }; patch_count];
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
fn squared_error<const COUNT: usize>(
    own: &CellDerivatives<COUNT>,
    patches: &[u32],
    sums: &[Sum<COUNT>],
    norm: Norm,
) -> f64 {
    let departures = |derivative: usize| {
        own.at_vertices().iter().zip(patches).map(move |(own, &patch)| {
            let sum = &sums[patch as usize];
            sum.derivatives[derivative] * sum.weight.recip() - own[derivative]
        })
    };
    let of_antiderivative = |derivatives: Range<usize>| {
        let extent = own.extent();
        let of_one = |derivative: usize| own.mean_square(departures(derivative).map(|departure| extent * departure));
        PER_VARIANCE * derivatives.map(of_one).sum::<f64>()
    };
    let mean = match norm {
        Norm::L2 => of_antiderivative(0..1),
        Norm::H1Seminorm if COUNT == OF_LINEAR => own.mean_square(departures(0)),
        Norm::H1Seminorm => {
            GRADIENT_SHARE * own.mean_square(departures(0)) + of_antiderivative(1..1 + own.cell.shape.dimension())
        }
    };
    own.whole_measure() * mean
}
