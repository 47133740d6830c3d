//! The pressure at a Taylor-Hood corner whose cells have every velocity fixed.
//!
//! Nothing determines it, so a small C makes it the mean of its neighbours', which take over its continuity equation.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra_sparse::CooMatrix;

use crate::Result;
use crate::fem::{Order, Reduction};
use crate::linalg::Matrix;
use crate::problem::discretization::Discretization;

#[derive(Default)]
pub(super) struct IdleCorners {
    corners: Vec<IdleCorner>,
}

/// In terms of the pressure's unknowns.
struct IdleCorner {
    unknown: usize,
    neighbours: BTreeSet<usize>,
    /// ∫ q / ν, which gives C the size of the Schur complement.
    weight: f64,
}

impl IdleCorner {
    /// The corner's pressure less the mean of its neighbours'.
    fn difference(&self) -> impl Iterator<Item = (usize, f64)> {
        let fraction = 1.0 / self.neighbours.len() as f64;
        self.neighbours.iter().map(move |&neighbour| (neighbour, -fraction)).chain([(self.unknown, 1.0)])
    }
}

impl IdleCorners {
    pub fn find(base: &Discretization, pressures: &Reduction) -> Result<Self> {
        let mesh = base.mesh();
        let mut on_boundary: Vec<u32> = mesh.exterior.iter().flat_map(|&facet| mesh.facet_vertices(facet)).collect();
        on_boundary.sort_unstable();
        on_boundary.dedup();

        // Periodic sides give one unknown several vertices.
        let mut vertices_of_unknown: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for vertex in on_boundary {
            vertices_of_unknown.entry(pressures.unknown(vertex as usize)).or_default().push(vertex as usize);
        }
        vertices_of_unknown.retain(|_, vertices| vertices.iter().all(|&vertex| is_enclosed(base, vertex)));
        if vertices_of_unknown.is_empty() {
            return Ok(Self::default());
        }

        let mut weights = vec![0.0; mesh.vertices.len()];
        base.elements.add_load(
            Order::Linear,
            [&base.diffusivity],
            |q, [viscosity]| q.value / viscosity.mean,
            &mut weights,
        )?;
        let corner = |(unknown, vertices): (usize, Vec<usize>)| {
            let mut neighbours = BTreeSet::new();
            for &vertex in &vertices {
                mesh.vertices.for_cells_around(vertex, |cell| {
                    neighbours
                        .extend(mesh.vertices.cell(cell).1.iter().map(|&other| pressures.unknown(other as usize)));
                });
            }
            neighbours.remove(&unknown);
            IdleCorner { unknown, neighbours, weight: vertices.iter().map(|&vertex| weights[vertex]).sum() }
        };
        Ok(Self { corners: vertices_of_unknown.into_iter().map(corner).collect() })
    }

    /// C, for this many pressure unknowns.
    pub fn matrix(&self, size: usize) -> Matrix {
        let mut c = CooMatrix::new(size, size);
        for corner in &self.corners {
            for (row, left) in corner.difference() {
                for (column, right) in corner.difference() {
                    c.push(row, column, corner.weight * left * right);
                }
            }
        }
        Matrix::from(&c)
    }

    pub fn added_to(&self, c: Matrix) -> Matrix {
        if self.corners.is_empty() { c } else { Matrix::sum(&[(1.0, &c), (1.0, &self.matrix(c.rows()))]) }
    }

    /// Hands each corner's continuity residual to its neighbours, and adds −C p.
    pub fn mend_residual(&self, pressure: &[f64], residual: &mut [f64]) {
        for corner in &self.corners {
            let own = std::mem::take(&mut residual[corner.unknown]);
            for &neighbour in &corner.neighbours {
                residual[neighbour] += own / corner.neighbours.len() as f64;
            }
        }
        if !self.corners.is_empty() {
            self.matrix(pressure.len()).multiply_add(-1.0, pressure, residual);
        }
    }
}

/// Whether every velocity is fixed in the cells around a vertex.
fn is_enclosed(base: &Discretization, vertex: usize) -> bool {
    let velocities = base.elements.highest();
    let mut is_enclosed = true;
    base.mesh().vertices.for_cells_around(vertex, |cell| {
        is_enclosed = is_enclosed && velocities.cell(cell).iter().all(|&node| base.constraints().is_fixed(node));
    });
    is_enclosed
}
