//! A finished run, and what a program can read from it.

use std::sync::Arc;
use std::time::Instant;

use super::summary::Summary;
use crate::Error;
use crate::builder::CellShape;
use crate::config::OutputSpec;
use crate::fem::Elements;
use crate::parallel::Communicator;
use crate::post::{Centering, Fields, SampledLine};
use crate::solver::Outcome;

/// The result of [`Simulation::solve`](crate::Simulation::solve).
///
/// Its points, cells and fields are those of `solution.vtu`. There are none if the case has no mesh, or turns
/// `output.fields` off.
#[derive(Debug)]
pub struct Solution {
    pub(super) communicator: Communicator,
    pub(crate) name: String,
    pub(crate) output: OutputSpec,
    pub(crate) summary: Summary,
    pub(super) outcome: Outcome,
    pub(super) fields: Option<Fields>,
    /// Kept for sampling. The commands sample nothing, and drop it before they write.
    pub(super) elements: Option<Arc<Elements>>,
    pub(super) lines: Vec<SampledLine>,
    /// The solution of a system without a mesh.
    pub(super) vector: Option<Vec<f64>>,
    /// Why the solver did not converge.
    pub(crate) failure: Option<Error>,
    /// That `[adapt]` has not reached its tolerance. The results are sound nonetheless.
    pub(crate) shortfall: Option<Error>,
    pub(super) started: Instant,
}

/// One cell of a [`Solution`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell {
    /// The same for a linear and a quadratic cell, which differ in their numbers of nodes.
    pub shape: CellShape,
    /// Indices into [`Solution::points`], in VTK's order: the vertices, and then a quadratic cell's other nodes.
    pub nodes: Vec<usize>,
}

/// One field of a [`Solution`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FieldView<'a> {
    /// As in `solution.vtu`.
    pub name: &'a str,
    /// Whether the values go with [`Solution::points`] or with [`Solution::cells`].
    pub centering: Centering,
    /// 1 for a scalar, and 3 for a vector, in 2D too.
    pub components: usize,
    /// The components of each node or cell, side by side.
    pub values: &'a [f64],
}

impl Solution {
    /// What `summary.json` holds.
    pub fn summary(&self) -> serde_json::Value {
        serde_json::to_value(&self.summary).unwrap_or_default()
    }

    /// One number of the summary, by a JSON pointer such as `/boundaries/cylinder/force/0`.
    pub fn number(&self, pointer: &str) -> Option<f64> {
        self.summary().pointer(pointer)?.as_f64()
    }

    /// The nodes at which the fields are given.
    pub fn points(&self) -> Vec<[f64; 3]> {
        let Some(Fields { nodes, .. }) = &self.fields else { return Vec::new() };
        (0..nodes.len()).map(|node| nodes.point(node).into()).collect()
    }

    /// The cells, all positively oriented.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.fields.iter().flat_map(|fields| {
            (0..fields.nodes.cell_count()).map(|cell| {
                let (shape, nodes) = fields.nodes.cell(cell);
                Cell { shape: CellShape::of(shape), nodes: nodes.iter().map(|&node| node as usize).collect() }
            })
        })
    }

    /// Every field on the mesh.
    pub fn fields(&self) -> impl Iterator<Item = FieldView<'_>> {
        self.fields.iter().flat_map(|fields| &fields.arrays).map(|array| FieldView {
            name: array.name,
            centering: array.centering,
            components: array.components,
            values: &array.values,
        })
    }

    /// The values of one field, with a vector's three components side by side. A system without a mesh has the one
    /// array `solution`.
    pub fn field(&self, name: &str) -> Option<&[f64]> {
        match &self.vector {
            Some(vector) if name == "solution" => Some(vector),
            _ => self.fields().find(|field| field.name == name).map(|field| field.values),
        }
    }
}
