//! A set that fills part of the domain.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::edge::Edge;
use super::{Cuts, LEVEL, LevelSet, area, caps, smoothed};
use crate::Result;
use crate::fem::{CellValues, Elements, Order, Rule};
use crate::linalg::{Matrix, vector};
use crate::mesh::Point;

/// What one cell has of the set.
#[derive(Default)]
struct Portion {
    /// Its measure, less what the nodes inside account for by their lumped mass.
    surplus: f64,
    cuts: Cuts,
}

/// The measure and the edge of the set where `shares` exceed one half.
pub(in crate::post) fn in_cells(elements: &Elements, mass: &Matrix, mut shares: Vec<f64>) -> Result<(f64, Edge)> {
    let mut values = vec![0.0; shares.len()];
    mass.relax(Some(&shares), &[], &mut values, |chunk, values| {
        let means = chunk.products.iter().zip(chunk.inverse_norms).map(|(sum, per_mass)| sum * per_mass);
        for ((value, mean), &share) in values.iter_mut().zip(means).zip(&shares[chunk.rows]) {
            *value = smoothed(share, mean);
        }
    });
    vector::zip(&mut shares, &values, |inside, value| *inside = f64::from(value > LEVEL));
    let set = LevelSet { elements, values };
    let (nodal_measure, cells) = set.cut_cells(mass, &shares);
    let portions: Vec<Portion> = cells
        .par_iter()
        .map_init(|| CellValues::new(elements.highest()), |cell, &index| set.portion(cell, index))
        .collect();
    let measure =
        elements.communicator().sum(nodal_measure + portions.iter().map(|portion| portion.surplus).sum::<f64>())?;
    let cuts: Vec<Cuts> = portions.into_iter().map(|portion| portion.cuts).collect();
    Ok((measure, Edge { dimension: elements.dimension() - 1, cuts: set.pooled(&cuts)? }))
}

impl LevelSet<'_> {
    /// The lumped mass of the nodes inside, and the cells that have nodes on both sides. `inside` is one or zero.
    fn cut_cells(&self, mass: &Matrix, inside: &[f64]) -> (f64, Vec<usize>) {
        let cells = std::sync::Mutex::new(Vec::new());
        let measure = mass.sweep_and_sum(inside, &mut [], |chunk, _| {
            let rows = chunk.rows.zip(chunk.products);
            let frontier = rows.clone().filter(|&(node, &near)| near > 0.0 && inside[node] == 0.0);
            let mut own = Vec::new();
            frontier.for_each(|(node, _)| self.elements.mesh.vertices.for_cells_around(node, |cell| own.push(cell)));
            cells.lock().into_iter().for_each(|mut cells| cells.append(&mut own));
            match self.elements.mesh.partition {
                None => vector::sum_pairs(chunk.products, chunk.products, |mass, _| mass),
                Some(_) => rows.filter(|&(node, _)| self.elements.owns(Order::Linear, node)).map(|row| row.1).sum(),
            }
        });
        let mut cells = cells.into_inner().unwrap_or_default();
        cells.retain(|cell| self.elements.mesh.owned_cells().contains(cell));
        cells.par_sort_unstable();
        cells.dedup();
        (measure, cells)
    }

    fn portion(&self, cell: &mut CellValues, index: usize) -> Portion {
        cell.visit(index, Rule::Cell { degree: 2 });
        let (mut portion, origin) = (Portion::default(), cell.points[0]);
        if !cell.nodes.iter().any(|&node| self.is_inside(node)) {
            return portion;
        }
        if self.elements.dimension() == 2 {
            portion.surplus = self.cut(&cell.nodes, origin, &mut portion.cuts).z;
        } else {
            // The volume by the divergence theorem, over the parts of the faces and the caps that close them.
            for corners in cell.shape.facets() {
                let face: ArrayVec<u32, 4> = corners.iter().map(|&corner| cell.nodes[corner]).collect();
                let centre = face.iter().map(|&node| self.elements.mesh.vertices.point(node as usize)).sum::<Point>()
                    / face.len() as f64;
                portion.surplus += self.cut(&face, centre, &mut portion.cuts).dot(&(centre - origin)) / 3.0;
            }
            let caps = caps(&portion.cuts).map(|corners| corners.map(|crossing| self.place(crossing)));
            portion.surplus += caps.map(|corners| area(corners).dot(&(corners[0] - origin)) / 3.0).sum::<f64>();
        }
        for (point, weight) in cell.weights.iter().enumerate() {
            let inside =
                cell.functions(Order::Linear, point).zip(&cell.nodes).filter(|&(_, &node)| self.is_inside(node));
            portion.surplus -= weight * inside.map(|(function, _)| function.value).sum::<f64>();
        }
        portion
    }
}
