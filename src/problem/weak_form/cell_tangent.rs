//! The derivative of the nonlinear terms on one cell, row by row.

use multiversion::multiversion;

use super::nonlinear::{NonlinearTerm, PARTS, Tangent};
use super::state::{PointState, State};
use crate::Result;
use crate::fem::{CellValues, Rule};

/// The sums of a row that are held in registers at once.
const LANES: usize = 24;

/// Reused from cell to cell. A *block* has a number for each tested and each varied field.
pub(super) struct CellTangent<'a> {
    state: State<'a>,
    zero: Tangent,
    cell: CellValues<'a>,
    states: Vec<PointState>,
    tangents: Vec<Tangent>,
    /// By point, the parts of each shape function.
    functions: Vec<[f64; PARTS]>,
    /// For each point and tested part at which the tangent is not zero, a block for each trial function.
    images: Vec<[f64; LANES]>,
    /// For the same, that part of each test function.
    tests: Vec<f64>,
    /// How many such pairs of a point and a part there are.
    used: usize,
    row: Vec<[f64; LANES]>,
}

impl<'a> CellTangent<'a> {
    pub fn new(state: State<'a>, zero: Tangent) -> Self {
        Self {
            state,
            zero,
            cell: CellValues::new(state.elements.highest()),
            states: Vec::new(),
            tangents: Vec::new(),
            functions: Vec::new(),
            images: Vec::new(),
            tests: Vec::new(),
            used: 0,
            row: Vec::new(),
        }
    }

    pub fn visit(&mut self, terms: &[Box<dyn NonlinearTerm>], cell: usize) -> Result<()> {
        self.cell.visit(cell, Rule::Cell { degree: self.state.elements.degree() });
        self.state.interpolate(&self.cell, &mut self.states);
        self.tangents.resize_with(self.states.len(), || self.zero.clone());
        for (tangent, point) in self.tangents.iter_mut().zip(&self.cell.points) {
            tangent.reset(self.state.inverse_radius(), point);
        }
        for term in terms {
            term.add_tangents(&self.cell, &self.states, &mut self.tangents)?;
        }

        match self.zero.field_count() {
            2 => apply_to_trials::<4>(self),
            3 => apply_to_trials::<9>(self),
            _ => apply_to_trials::<16>(self),
        }
        Ok(())
    }

    /// For one test function, a block for each trial function.
    pub fn row(&mut self, test: usize) -> &[f64] {
        let count = self.cell.nodes.len();
        combine(&self.images[..self.used * self.row.len()], &self.tests, test, count, &mut self.row);

        let block = self.zero.field_count().pow(2);
        let diagonal = &mut self.row.as_flattened_mut()[test * block..][..block];
        for (point, tangent) in self.tangents.iter().enumerate() {
            let Some(lumped) = tangent.lumped() else { continue };
            let weight = self.cell.weights[point] * self.functions[point * count + test][0];
            for (sum, value) in diagonal.iter_mut().zip(lumped) {
                *sum += weight * value;
            }
        }
        self.row.as_flattened()
    }
}

/// Sets all that follows from the tangents.
#[multiversion(targets("x86_64+avx2"))]
fn apply_to_trials<const BLOCK: usize>(cell_tangent: &mut CellTangent<'_>) {
    let CellTangent { state, cell, tangents, functions, images, tests, row, .. } = cell_tangent;
    let count = cell.nodes.len();
    row.resize((count * BLOCK).div_ceil(LANES), [0.0; LANES]);
    functions.resize(count * tangents.len(), [0.0; PARTS]);
    tests.resize(PARTS * functions.len(), 0.0);
    images.resize(PARTS * tangents.len() * row.len(), [0.0; LANES]);

    let mut used = 0;
    for (point, tangent) in tangents.iter().enumerate() {
        let functions = &mut functions[point * count..][..count];
        for (parts, function) in functions.iter_mut().zip(cell.functions(state.order(), point)) {
            *parts = [function.value, function.gradient.x, function.gradient.y, function.gradient.z];
        }
        for part in 0..PARTS {
            let Some(blocks) = tangent.of_tested_part(part) else { continue };
            let blocks = &blocks.as_chunks::<BLOCK>().0[..PARTS];
            let images = images[used * row.len()..].as_flattened_mut().as_chunks_mut::<BLOCK>().0;
            for ((image, test), parts) in images.iter_mut().zip(&mut tests[used * count..]).zip(&*functions) {
                *test = cell.weights[point] * parts[part];
                let mut sum = [0.0; BLOCK];
                for (block, factor) in blocks.iter().zip(parts) {
                    for pair in 0..BLOCK {
                        sum[pair] += block[pair] * factor;
                    }
                }
                *image = sum;
            }
            used += 1;
        }
    }
    cell_tangent.used = used;
}

/// Sets `row` to the combination of the `images` with the factors of one of `count` test functions.
#[multiversion(targets("x86_64+avx2"))]
fn combine(images: &[[f64; LANES]], tests: &[f64], test: usize, count: usize, row: &mut [[f64; LANES]]) {
    let width = row.len();
    for (index, out) in row.iter_mut().enumerate() {
        let mut sums = [0.0; LANES];
        let mut image = index;
        let mut factor = test;
        while image < images.len() {
            for lane in 0..LANES {
                sums[lane] += tests[factor] * images[image][lane];
            }
            image += width;
            factor += count;
        }
        *out = sums;
    }
}
