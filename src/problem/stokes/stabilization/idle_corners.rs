//! The pressure at a Taylor-Hood corner whose cell has every velocity fixed.

use nalgebra_sparse::CooMatrix;

use crate::fem::Reduction;
use crate::linalg::Matrix;
use crate::problem::Discretization;

/// Taylor-Hood needs no C, except at a corner whose cell has every velocity fixed. Nothing determines the pressure
/// there, so it is made the mean of its neighbours', who also take over its share of `g`.
pub(in crate::problem::stokes) fn idle_corners(
    base: &Discretization,
    pressures: &Reduction,
    b: &Matrix,
    mass: &Matrix,
    g: &mut [f64],
) -> Matrix {
    let mesh = base.mesh();
    let on_boundary = mesh.exterior.iter().flat_map(|&facet| mesh.facet_vertices(facet));
    let mut idle: Vec<usize> =
        on_boundary.map(|vertex| pressures.unknown(vertex as usize)).filter(|&row| b.row(row).is_empty()).collect();
    idle.sort_unstable();
    idle.dedup();
    let mut c = CooMatrix::new(b.rows(), b.rows());
    for corner in idle {
        let (row, own) = (mass.row(corner).entries(), std::mem::take(&mut g[corner]));
        let share = 1.0 / (row.len() - 1) as f64;
        let difference = row.clone().map(|(node, _)| (node, if node == corner { 1.0 } else { -share }));
        let scale: f64 = row.map(|(_, value)| value).sum();
        for (i, in_i) in difference.clone() {
            g[i] += own * (-in_i).max(0.0);
            difference.clone().for_each(|(j, in_j)| c.push(i, j, scale * in_i * in_j));
        }
    }
    Matrix::from(&c)
}
