//! Makes the mesh of a grid: its lattice, its exterior, and the names of its sides.

use std::ops::Range;

use super::grid::SideNames;
use super::{Degree, Facet, Grid, Group, Mesh, Nodes, Shape};
use crate::{Error, Result};

/// A cell must be wider than this fraction of its distance from the origin, so that its width keeps three digits.
const RESOLUTION: f64 = 1e-13;

const SIDES_OF_RECTANGLE: SideNames = &[["left", "right"], ["bottom", "top"]];
const SIDES_OF_BOX: SideNames = &[["left", "right"], ["front", "back"], ["bottom", "top"]];
const SIDES_OF_EXTRUDED_RECTANGLE: SideNames = &[SIDES_OF_RECTANGLE[0], SIDES_OF_RECTANGLE[1], ENDS_OF_EXTRUSION];

/// The sides at the lowest and the highest z of an extruded mesh.
pub(super) const ENDS_OF_EXTRUSION: [&str; 2] = ["floor", "ceiling"];

/// How one direction of a grid is cut.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub min: f64,
    pub max: f64,
    pub cells: usize,
    /// The last cell's width over the first's.
    pub grading: f64,
}

impl Axis {
    /// The widths form a geometric series. `name` is what an error calls this axis.
    pub(super) fn coordinates(&self, name: &str) -> Result<Vec<f64>> {
        let cells = self.cells as f64;
        let growth = if self.cells > 1 { self.grading.ln() / (cells - 1.0) } else { 0.0 };
        let coordinate = |node: usize| {
            let node = node as f64;
            let fraction =
                if growth == 0.0 { node / cells } else { (growth * node).exp_m1() / (growth * cells).exp_m1() };
            self.min + (self.max - self.min) * fraction
        };
        let line: Vec<f64> = (0..self.cells).map(coordinate).chain([self.max]).collect();
        if line.windows(2).all(|ends| ends[1] - ends[0] > RESOLUTION * ends[0].abs()) {
            return Ok(line);
        }
        Err(Error::input(format!("the cells are too thin in {name} to tell their sides apart"))
            .cure("use fewer cells or a milder `grading`, or move the domain nearer to the origin"))
    }
}

impl Grid {
    /// The mesh of a rectangle (two axes) or a box (three), with its sides named.
    pub fn mesh(axes: &[Axis], shape: Shape) -> Result<Mesh> {
        let mut lattice = [vec![0.0], vec![0.0], vec![0.0]];
        for ((line, axis), name) in lattice.iter_mut().zip(axes).zip(["x", "y", "z"]) {
            *line = axis.coordinates(name)?;
        }
        let is_even = [0, 1, 2].map(|axis| axes.get(axis).is_some_and(|axis| axis.grading == 1.0));
        let side_names = if axes.len() == 2 { SIDES_OF_RECTANGLE } else { SIDES_OF_BOX };
        Ok(Grid::new(lattice, shape, Degree::Linear, is_even, side_names).into_mesh())
    }

    /// The box over this rectangle, which is a grid again.
    pub(super) fn extruded_mesh(&self, layers: &Axis) -> Result<Mesh> {
        let [x, y, _] = self.lattice().clone();
        let lattice = [x, y, layers.coordinates("z")?];
        let is_even = [self.is_even[0], self.is_even[1], layers.grading == 1.0];
        let shape = self.shape().extruded();
        Ok(Grid::new(lattice, shape, Degree::Linear, is_even, SIDES_OF_EXTRUDED_RECTANGLE).into_mesh())
    }

    pub(super) fn into_mesh(self) -> Mesh {
        self.into_open_mesh([false, false])
    }

    /// The mesh of some layers of boxes along the last axis. Where they are cut out it has no exterior.
    pub(super) fn slab_mesh(&self, layers: Range<usize>) -> Mesh {
        let layer_count = self.boxes()[self.shape().dimension() - 1];
        let is_open = [layers.start > 0, layers.end < layer_count];
        self.slab(layers).into_open_mesh(is_open)
    }

    /// `is_open` tells which ends of the last axis to leave out of the exterior.
    fn into_open_mesh(self, is_open: [bool; 2]) -> Mesh {
        let names = self.side_names;
        let last_axis = names.len() - 1;

        let mut exterior = Vec::new();
        let mut boundaries = Vec::new();
        for (axis, ends) in names.iter().enumerate() {
            for (end, name) in ends.iter().enumerate() {
                let first = exterior.len() as u32;
                if !(axis == last_axis && is_open[end]) {
                    exterior.extend(self.facets_at(axis, end));
                }
                let members = (first..exterior.len() as u32).collect();
                boundaries.push(Group { name: Some(name.to_string()), members, ..Group::default() });
            }
        }
        Mesh { boundaries, ..Mesh::new(Nodes::Grid(self), exterior) }
    }

    /// The facets at the low (0) or high (1) end of an axis.
    fn facets_at(&self, axis: usize, end: usize) -> Vec<Facet> {
        let layer = end * (self.boxes()[axis] - 1);
        let mut block = self.boxes().map(|count| 0..count);
        block[axis] = layer..layer + 1;

        let mut facets = Vec::new();
        self.for_cells_in(block, |cell, _, steps| {
            for (side, corners) in self.shape().facets().iter().enumerate() {
                if corners.iter().all(|&corner| steps[corner][axis] == end) {
                    facets.push(Facet { cell: cell as u32, side: side as u8 });
                }
            }
        });
        facets
    }
}
