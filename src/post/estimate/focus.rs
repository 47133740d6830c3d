//! How an error gathers at the vertices of a cell.

use crate::fem::{CellValues, Rule};
use crate::problem::Discretization;

pub(crate) struct Focus {
    /// The vertices, first that around which it is densest.
    pub by_density: Vec<u32>,
    /// The most by which it is denser around one of them than in the next layer of cells.
    pub concentration: f64,
}

impl Focus {
    pub fn in_cell(base: &Discretization, errors: &[f64], cell: usize) -> Self {
        let vertices = &base.mesh().vertices;
        let mut values = CellValues::new(base.elements.highest());
        let mut density = |cells: &[u32]| {
            let mut measure = 0.0;
            for &cell in cells {
                values.visit(cell as usize, Rule::Cell { degree: 0 });
                measure += values.measure();
            }
            cells.iter().map(|&cell| errors[cell as usize]).sum::<f64>() / measure
        };

        let mut densities = Vec::new();
        let mut concentration = 0.0f64;
        for vertex in vertices.cell(cell).1 {
            let inner = vertices.cells_around_any([vertex]);
            let mut outer = vertices.cells_around_any(vertices.nodes_of(&inner));
            outer.retain(|cell| !inner.contains(cell));
            let around_vertex = density(&inner);
            concentration = concentration.max(around_vertex / density(&outer));
            densities.push((vertex, around_vertex));
        }
        densities.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self { by_density: densities.into_iter().map(|(vertex, _)| vertex).collect(), concentration }
    }
}
