//! The facets of one entry as a domain of their own, with a scalar finite-element space on it.
//!
//! Its problems are small enough for every rank to solve whole, so all number its DoFs alike and sum their integrals.

use std::collections::BTreeMap;

use arrayvec::ArrayVec;

use crate::Result;
use crate::boundary::context::Context;
use crate::boundary::vector::Vector;
use crate::fem::{CellValues, Constraints, Rule};
use crate::parallel::Communicator;

/// Those of a biquadratic facet.
const MAX_FACET_NODES: usize = 9;

pub(super) struct CrossSection<'a> {
    pub context: &'a Context<'a>,
    /// Sorted indices in the mesh's exterior.
    pub facets: &'a [u32],
    /// The DoF of each owned or ghost node. A periodic node has that of its primary.
    dofs: BTreeMap<u32, usize>,
    /// Over all ranks.
    pub dof_count: usize,
}

/// A quadrature point of a cross-section.
pub(super) struct SectionPoint {
    /// Its index in the mesh's exterior.
    pub facet: usize,
    pub cell: usize,
    pub position: Vector,
    pub normal: Vector,
    pub weight: f64,
    pub functions: ArrayVec<SectionFunction, MAX_FACET_NODES>,
}

/// A shape function, with its gradient along the cross-section.
pub(super) struct SectionFunction {
    pub node: u32,
    pub dof: usize,
    pub value: f64,
    pub gradient: Vector,
}

impl SectionPoint {
    /// The value and the gradient of the function with these `values` at the DoFs.
    pub fn interpolate(&self, values: &[f64]) -> (f64, Vector) {
        let terms = self.functions.iter().map(|function| (function, values[function.dof]));
        terms.fold((0.0, Vector::zeros()), |(value, gradient), (function, factor)| {
            (value + function.value * factor, gradient + function.gradient * factor)
        })
    }
}

impl<'a> CrossSection<'a> {
    pub fn new(facets: &'a [u32], context: &'a Context<'a>, constraints: &Constraints) -> Result<Self> {
        let elements = context.elements;
        let numbering = match elements.mesh.partition {
            Some(_) => Some(elements.numbering_of_primaries(elements.highest().order, constraints)?),
            None => None,
        };
        let global_number = |node: u32| {
            let primary = constraints.primary(node);
            numbering.as_ref().map_or(primary.into(), |numbering| numbering.numbers[primary as usize])
        };

        let owned_facets: Vec<u32> =
            facets.iter().copied().filter(|&facet| elements.mesh.owns_facet(facet as usize)).collect();
        let own_numbers = context.surface.nodes_of(&owned_facets).map(|at| global_number(at.node)).collect();
        let mut numbers: Vec<u64> = context.communicator().all_gather(own_numbers)?.concat();
        numbers.sort_unstable();
        numbers.dedup();

        let mut dofs = BTreeMap::new();
        for at in context.surface.nodes_of(facets) {
            if let Ok(dof) = numbers.binary_search(&global_number(at.node)) {
                dofs.insert(at.node, dof);
            }
        }
        Ok(Self { context, facets, dofs, dof_count: numbers.len() })
    }

    pub fn communicator(&self) -> Communicator {
        self.context.communicator()
    }

    pub fn dof(&self, node: u32) -> Option<usize> {
        self.dofs.get(&node).copied()
    }

    /// Where each DoF lies. Of periodic nodes, all ranks take the same one.
    pub fn positions(&self) -> Result<Vec<Vector>> {
        let later = |a: [f64; 3], b: [f64; 3]| if a < b { b } else { a };
        let mut positions = vec![[f64::NEG_INFINITY; 3]; self.dof_count];
        for (&node, &dof) in &self.dofs {
            positions[dof] = later(positions[dof], self.context.position(node).into());
        }
        self.communicator().all_reduce(&mut positions, later)?;
        Ok(positions.into_iter().map(Vector::from).collect())
    }

    /// The other facets of the exterior that have a node on its rim.
    pub fn neighbours(&self) -> impl Iterator<Item = usize> {
        let exterior = &self.context.surface.facets;
        (0..exterior.len()).filter(|&facet| {
            let touches = exterior[facet].iter().any(|at| self.dofs.contains_key(&at.node));
            touches && self.facets.binary_search(&(facet as u32)).is_err()
        })
    }

    /// Replaces each value by its sum over all ranks.
    pub fn sum_over_ranks(&self, values: &mut [f64]) -> Result<()> {
        self.communicator().all_reduce(values, |a, b| a + b)
    }

    /// Visits the quadrature points of the facets that this rank owns.
    pub fn integrate_owned(&self, mut visit: impl FnMut(&SectionPoint) -> Result<()>) -> Result<()> {
        let mesh = self.context.mesh();
        self.integrate_with_ghosts(|point| if mesh.owns_facet(point.facet) { visit(point) } else { Ok(()) })
    }

    /// Visits those of the ghost facets too, which the loads on this rank's own nodes need.
    pub fn integrate_with_ghosts(&self, mut visit: impl FnMut(&SectionPoint) -> Result<()>) -> Result<()> {
        let elements = self.context.elements;
        let space = elements.highest();
        let mut cell = CellValues::new(space);

        for &index in self.facets {
            let facet = elements.mesh.exterior[index as usize];
            cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: elements.degree() + 1 });
            let locals = space.on_side(cell.shape, facet.side);

            for (point, (&weight, &normal)) in cell.weights.iter().zip(&cell.normals).enumerate() {
                let mut functions = ArrayVec::new();
                for &local in &locals {
                    let node = cell.nodes[local];
                    let Some(dof) = self.dof(node) else { continue };
                    let function = cell.function(space.order, point, local);
                    let gradient = function.gradient - normal * normal.dot(&function.gradient);
                    functions.push(SectionFunction { node, dof, value: function.value, gradient });
                }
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
}
