//! What conditions may know of the problem.

use super::equation::Equation;
use super::surface::Surface;
use super::vector::Vector;
use crate::Result;
use crate::fem::{Elements, Material, MaterialSum, Rheology};
use crate::input::Field;
use crate::mesh::Mesh;
use crate::parallel::Communicator;

pub(crate) struct Context<'a> {
    pub equation: Equation,
    pub elements: &'a Elements,
    pub surface: &'a Surface,
    pub viscosity: &'a Material,
    /// If there is one, `viscosity` is only a stand-in.
    pub rheology: Option<&'a Rheology>,
    /// That in the convective term, if there is one.
    pub density: Option<&'a Material>,
    pub drag: &'a MaterialSum,
    /// The body force's components, or none.
    pub force: &'a [Field],
    pub is_stress_form: bool,
    /// Whether to find by how much the elements miss the prescribed values.
    pub measures_interpolation: bool,
}

impl<'a> Context<'a> {
    pub(super) fn mesh(&self) -> &'a Mesh {
        &self.elements.mesh
    }

    pub(super) fn communicator(&self) -> Communicator {
        self.elements.communicator()
    }

    /// Where a node of the highest order lies.
    pub(super) fn position(&self, node: u32) -> Vector {
        self.elements.highest().nodes.point(node as usize)
    }

    /// How many components the constrained field has.
    pub(super) fn components(&self) -> usize {
        if self.equation == Equation::Stokes { self.elements.dimension() } else { 1 }
    }

    pub(super) fn force_at(&self, point: &Vector) -> Result<Vector> {
        evaluate_vector(self.force, point)
    }
}

/// The value of a vector field that is given by its components. Those left out are zero.
pub(super) fn evaluate_vector(components: &[Field], point: &Vector) -> Result<Vector> {
    let mut vector = Vector::zeros();
    for (value, field) in vector.iter_mut().zip(components) {
        *value = field.at(point)?;
    }
    Ok(vector)
}
