//! Block Jacobi steps with Chebyshev's step lengths: line and plane smoothing, for stretched cells.
//!
//! A pointwise step barely changes an error that is smooth across the thin direction of a cell, however rough it is
//! along the cell. Solving for whole lines or planes of close nodes at once removes that error too.

use std::sync::Arc;

use rayon::prelude::*;

use crate::Result;
use crate::linalg::chebyshev::Chebyshev;
use crate::linalg::ldlt::Ldlt;
use crate::linalg::matrix::Matrix;
use crate::linalg::operator::Operator;
use crate::linalg::{lanczos, vector};

/// Small blocks are factorised together, until they have this many unknowns and are worth a task.
const LEAST_GROUP: usize = 1024;
/// Keeps the pivots of a block that floats positive.
const SHIFT: f64 = 1e-14;
/// These Lanczos steps find the largest eigenvalue to within this factor.
const LANCZOS_STEPS: usize = 8;
const SAFETY: f64 = 1.1;
/// The least eigenvalue that is left to one step, over the largest. More steps reach lower, by their number squared.
const ROUGH_FRACTION: f64 = 0.7;

/// Which unknowns of the finest level must be solved for together.
#[derive(Clone, Debug)]
pub(crate) struct Blocks {
    /// For each unknown of one copy of the matrix's block, a label that its whole block shares.
    pub labels: Arc<[u32]>,
    pub steps: usize,
}

/// Cloning shares the factors.
#[derive(Clone, Debug)]
pub(crate) struct BlockSmoother {
    inverse: BlockInverse,
    steps: Chebyshev,
}

impl BlockSmoother {
    pub(super) fn new(a: &Matrix, blocks: &Blocks) -> Result<Self> {
        let mut a = a.with_copies(1);
        let mut inverse = BlockInverse::new(&a, &blocks.labels)?;
        let diagonal = a.diagonal();
        let noise = lanczos::noise(a.rows(), |row| diagonal[row].abs().sqrt());
        let spectrum = lanczos::extremes(&mut a, &mut inverse, noise, LANCZOS_STEPS);
        let high = SAFETY * spectrum.map_or(1.0, |ends| ends.high);
        let low = high * ROUGH_FRACTION / blocks.steps.pow(2) as f64;
        Ok(Self { inverse, steps: Chebyshev::new(blocks.steps, low, high) })
    }

    /// Smooths A·x = b in place. If `starts_at_zero`, `x` is taken as zero.
    pub(super) fn smooth(&mut self, a: &Matrix, b: &[f64], x: &mut [f64], spare: &mut [f64], starts_at_zero: bool) {
        for (step, &length) in self.steps.step_lengths().iter().enumerate() {
            if step == 0 && starts_at_zero {
                self.inverse.solve(b);
                self.inverse.scatter(x, |x, correction| *x = length * correction);
            } else {
                a.residual(b, x, spare);
                self.inverse.solve(spare);
                self.inverse.scatter(x, |x, correction| *x += length * correction);
            }
        }
    }
}

/// The inverse of a matrix's block diagonal.
#[derive(Clone, Debug)]
struct BlockInverse {
    groups: Vec<Group>,
    places: Arc<[Place]>,
}

/// Some whole blocks.
#[derive(Clone, Debug)]
struct Group {
    unknowns: Vec<u32>,
    factors: Ldlt,
    load: Vec<f64>,
    solution: Vec<f64>,
}

/// Where an unknown stands among the groups.
#[derive(Clone, Copy, Debug, Default)]
struct Place {
    group: u32,
    index: u32,
}

impl BlockInverse {
    fn new(a: &Matrix, blocks: &[u32]) -> Result<Self> {
        let members = groups_of_blocks(blocks);
        let mut places = vec![Place::default(); blocks.len()];
        for (group, unknowns) in members.iter().enumerate() {
            for (index, &unknown) in unknowns.iter().enumerate() {
                places[unknown as usize] = Place { group: group as u32, index: index as u32 };
            }
        }

        let factorise = |unknowns: Vec<u32>| {
            let within_blocks = Matrix::from_rows(unknowns.len(), unknowns.len(), |index, writer| {
                let row = unknowns[index] as usize;
                for (col, value) in a.row(row).entries().filter(|&(col, _)| blocks[col] == blocks[row]) {
                    writer.push(places[col].index as usize, value);
                }
            });
            let factors = Ldlt::semidefinite(&within_blocks, SHIFT)?;
            Ok(Group { unknowns, factors, load: Vec::new(), solution: Vec::new() })
        };
        let groups = members.into_par_iter().map(factorise).collect::<Result<_>>()?;
        Ok(Self { groups, places: places.into() })
    }

    /// Leaves the solution for each copy of the matrix's block in the groups.
    fn solve(&mut self, b: &[f64]) {
        let size = self.places.len();
        self.groups.par_iter_mut().for_each(|group| {
            group.load.clear();
            for copy in b.chunks(size) {
                group.load.extend(group.unknowns.iter().map(|&unknown| copy[unknown as usize]));
            }
            group.solution.resize(group.load.len(), 0.0);
            group.factors.apply(&group.load, &mut group.solution);
        });
    }

    /// Lets `change` update each entry of `x` from that of the last solution.
    fn scatter(&self, x: &mut [f64], change: impl Fn(&mut f64, f64) + Sync) {
        let solutions: Vec<(&[f64], usize)> =
            self.groups.iter().map(|group| (&group.solution[..], group.unknowns.len())).collect();
        for (copy, x) in x.chunks_mut(self.places.len()).enumerate() {
            vector::update(x, |range, x| {
                for (x, place) in x.iter_mut().zip(&self.places[range]) {
                    let (solution, size) = solutions[place.group as usize];
                    change(x, solution[copy * size + place.index as usize]);
                }
            });
        }
    }
}

impl Operator for BlockInverse {
    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        self.solve(b);
        self.scatter(x, |x, solution| *x = solution);
    }
}

/// The unknowns of each group.
fn groups_of_blocks(blocks: &[u32]) -> Vec<Vec<u32>> {
    let mut by_block: Vec<u32> = (0..blocks.len() as u32).collect();
    by_block.par_sort_by_key(|&unknown| blocks[unknown as usize]);

    let mut groups: Vec<Vec<u32>> = Vec::new();
    for block in by_block.chunk_by(|&a, &b| blocks[a as usize] == blocks[b as usize]) {
        match groups.last_mut() {
            Some(group) if group.len() < LEAST_GROUP => group.extend(block),
            _ => groups.push(block.to_vec()),
        }
    }
    groups
}
