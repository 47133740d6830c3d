//! The facets of one entry as a domain of their own, for the problems on an inlet or an outlet.
//!
//! These are small enough for every rank to solve whole, so all number the nodes alike and pool their integrals.

use std::collections::BTreeMap;

use arrayvec::ArrayVec;
use nalgebra_sparse::CooMatrix;

use super::{BoundaryEntry, Context, Vector};
use crate::Result;
use crate::fem::{Basis, CellValues, Constraints, Rule};
use crate::linalg::{Ldlt, Matrix, Operator};
use crate::parallel::Communicator;

pub(super) struct Section<'a> {
    context: &'a Context<'a>,
    entry: &'a BoundaryEntry,
    /// The index of each node that this rank holds. Tied nodes share one.
    indices: BTreeMap<u32, usize>,
    pub len: usize,
}

/// A quadrature point of a section.
pub(super) struct SectionPoint {
    /// Its place in the exterior.
    pub facet: usize,
    pub cell: usize,
    pub position: Vector,
    pub normal: Vector,
    pub weight: f64,
    pub functions: ArrayVec<SectionFunction, 9>,
}

/// A shape function, with its gradient along the section.
pub(super) struct SectionFunction {
    pub node: u32,
    pub index: usize,
    pub value: f64,
    pub gradient: Vector,
}

/// An entry of a matrix: its row, its column and its value, as plain numbers that ranks can exchange.
pub(super) type Triplet = [f64; 3];

impl SectionPoint {
    /// This point's part of ∫ coefficient · ∇u·∇v.
    pub fn add_stiffness(&self, coefficient: f64, triplets: &mut Vec<Triplet>) {
        for v in &self.functions {
            for u in &self.functions {
                let value = self.weight * coefficient * v.gradient.dot(&u.gradient);
                triplets.push([v.index as f64, u.index as f64, value]);
            }
        }
    }
}

impl<'a> Section<'a> {
    pub fn communicator(&self) -> Communicator {
        self.context.elements.communicator()
    }

    pub fn new(entry: &'a BoundaryEntry, context: &'a Context<'a>, constraints: &Constraints) -> Result<Self> {
        let elements = context.elements;
        let spread = elements
            .mesh
            .partition
            .as_ref()
            .map(|_| elements.global_numbering(elements.highest().order))
            .transpose()?;
        let number = |node: u32| {
            let primary = constraints.primary(node);
            spread.as_ref().map_or(primary.into(), |spread| spread.numbers[primary as usize])
        };
        let nodes_of = |&facet: &u32| context.surface.facets[facet as usize].iter().map(|at| at.node);
        let own = entry.facets.iter().filter(|&&facet| elements.mesh.owns_facet(facet as usize));
        let mut numbers: Vec<u64> =
            context.elements.communicator().all_gather(own.flat_map(nodes_of).map(number).collect())?.concat();
        numbers.sort_unstable();
        numbers.dedup();
        let indexed = |node: u32| Some((node, numbers.binary_search(&number(node)).ok()?));
        let indices = entry.facets.iter().flat_map(nodes_of).filter_map(indexed).collect();
        Ok(Self { context, entry, indices, len: numbers.len() })
    }

    pub fn index(&self, node: u32) -> Option<usize> {
        self.indices.get(&node).copied()
    }

    /// The place of each index.
    pub fn positions(&self) -> Result<Vec<Vector>> {
        let mut positions = vec![[f64::NEG_INFINITY; 3]; self.len];
        for (&node, &index) in &self.indices {
            positions[index] = self.context.elements.highest().nodes.point(node as usize).into();
        }
        self.context.elements.communicator().all_reduce(positions.as_flattened_mut(), f64::max)?;
        Ok(positions.into_iter().map(Vector::from).collect())
    }

    /// The facets of the exterior, other than the section's, that have a node on its rim.
    pub fn neighbours(&self) -> impl Iterator<Item = usize> {
        let facets = &self.context.surface.facets;
        (0..facets.len()).filter(|&facet| {
            facets[facet].iter().any(|at| self.indices.contains_key(&at.node))
                && self.entry.facets.binary_search(&(facet as u32)).is_err()
        })
    }

    /// Visits the points of the facets that this rank owns.
    pub fn integrate(&self, visit: impl FnMut(&SectionPoint) -> Result<()>) -> Result<()> {
        self.integrate_over(|facet| self.context.elements.mesh.owns_facet(facet), visit)
    }

    /// The same with the facets of its neighbours that it holds too, which the loads on its own nodes need.
    pub fn integrate_held(&self, visit: impl FnMut(&SectionPoint) -> Result<()>) -> Result<()> {
        self.integrate_over(|_| true, visit)
    }

    fn integrate_over(
        &self,
        is_wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(&SectionPoint) -> Result<()>,
    ) -> Result<()> {
        let elements = self.context.elements;
        let space = elements.highest();
        let mut cell = CellValues::new(space);
        for &index in self.entry.facets.iter().filter(|&&facet| is_wanted(facet as usize)) {
            let facet = elements.mesh.exterior[index as usize];
            cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: elements.degree() + 1 });
            let locals = space.on_side(cell.shape, facet.side);
            for (point, (&weight, &normal)) in cell.weights.iter().zip(&cell.normals).enumerate() {
                let function = |&local: &usize| {
                    let Basis { value, gradient, .. } = cell.function(space.order, point, local);
                    let node = cell.nodes[local];
                    let gradient = gradient - normal * normal.dot(&gradient);
                    Some(SectionFunction { node, index: self.index(node)?, value, gradient })
                };
                let functions = locals.iter().filter_map(function).collect();
                visit(&SectionPoint {
                    facet: index as usize,
                    cell: facet.cell as usize,
                    position: cell.points[point],
                    normal,
                    weight,
                    functions,
                })?;
            }
        }
        Ok(())
    }

    /// The sum of all ranks' entries.
    pub fn matrix(&self, triplets: Vec<Triplet>) -> Result<Matrix> {
        let mut matrix = CooMatrix::new(self.len, self.len);
        for [row, col, value] in self.context.elements.communicator().all_gather(triplets)?.into_iter().flatten() {
            matrix.push(row as usize, col as usize, value);
        }
        Ok(Matrix::from(&matrix))
    }
}

/// Adds up all ranks' values.
pub(super) fn pool(communicator: Communicator, values: &mut [f64]) -> Result<()> {
    communicator.all_reduce(values, |a, b| a + b)
}

/// Gives the response of `stiffness` to a load, which is zero where `is_held`. `shift` is that of [`Ldlt::semidefinite`].
pub(super) fn solver(
    stiffness: &Matrix,
    is_held: &[bool],
    shift: f64,
) -> Result<impl FnMut(&[f64]) -> Vec<f64> + use<>> {
    let mask = Matrix::from_diagonal(is_held.len(), |i| f64::from(!is_held[i]));
    let mut inverse = Ldlt::semidefinite(&mask.product(stiffness).product(&mask), shift)?;
    Ok(move |load: &[f64]| {
        let mut response = vec![0.0; load.len()];
        inverse.apply(&mask.times(load), &mut response);
        response
    })
}
