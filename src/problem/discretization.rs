//! What both problems are built on: elements, the diffusion coefficient and the applied boundary conditions.

use super::Plan;
use crate::Result;
use crate::boundary::{BoundaryEntry, Context, DiscreteConditions, Equation, Surface};
use crate::fem::{Elements, Material, Order, Parts};
use crate::input::Field;
use crate::mesh::{Mesh, Point};
use crate::parallel::Communicator;

pub(crate) struct Discretization {
    pub elements: Elements,
    /// The viscosity, or the obstacle problem's coefficient.
    pub diffusivity: Material,
    pub surface: Surface,
    /// In order of precedence.
    pub entries: Vec<BoundaryEntry>,
    pub applied: DiscreteConditions,
    pub parts: Parts,
    pub is_stress_form: bool,
    /// Things that may be mistakes.
    pub warnings: Vec<String>,
    /// Choices made for the user.
    pub notes: Vec<String>,
}

impl Discretization {
    pub fn communicator(&self) -> Communicator {
        self.mesh().communicator()
    }

    pub fn new(
        plan: Plan,
        equation: Equation,
        order: Order,
        diffusivity: Material,
        force: &[Field],
        is_stress_form: bool,
    ) -> Result<Self> {
        let Plan { mesh, entries, mut warnings, mut notes, .. } = plan;
        let elements = Elements::new(mesh, order);
        let surface = Surface::new(&elements);
        let context = Context {
            equation,
            elements: &elements,
            surface: &surface,
            viscosity: &diffusivity,
            force,
            is_stress_form,
        };
        let mut applied = DiscreteConditions::new(&entries, &context)?;
        warnings.append(&mut applied.effects.warnings);
        notes.append(&mut applied.effects.notes);
        let primaries = applied.periodic_constraints(elements.space(Order::Linear)).primaries;
        // A share may fall apart, but only a mesh in one piece is shared out.
        let parts = if elements.mesh.partition.is_some() {
            Parts::WHOLE
        } else {
            Parts::new(&elements.mesh.vertices, primaries.into_iter())
        };
        Ok(Self { elements, diffusivity, surface, entries, applied, parts, is_stress_form, warnings, notes })
    }

    pub fn mesh(&self) -> &Mesh {
        &self.elements.mesh
    }

    /// Where a node of the highest order lies.
    pub fn point(&self, node: u32) -> Point {
        self.elements.highest().nodes.point(node as usize)
    }

    pub fn part_of_facet(&self, facet: usize) -> usize {
        self.parts.of_cell(self.mesh().exterior[facet].cell as usize)
    }

    pub fn part_of_node(&self, node: u32) -> usize {
        self.parts.of_node(self.elements.highest(), node as usize)
    }

    /// What messages call a part.
    pub fn describe_part(&self, part: usize) -> String {
        let mut facets = (0..self.mesh().exterior.len()).filter(|&facet| self.part_of_facet(facet) == part);
        match facets.next().filter(|_| self.parts.count > 1) {
            Some(facet) => {
                let place = crate::input::show_point(&self.mesh().facet_centre(self.mesh().exterior[facet]));
                format!("the piece of the domain at {place}")
            }
            None => "the domain".to_owned(),
        }
    }

    /// The facets of the exterior that this rank answers for.
    pub fn owned_facets(&self) -> impl Iterator<Item = usize> {
        (0..self.mesh().exterior.len()).filter(|&facet| self.mesh().owns_facet(facet))
    }

    /// A point of the mesh, the same on all ranks.
    pub fn origin(&self) -> Result<Point> {
        Ok(Point::from_column_slice(&self.communicator().all_gather(self.point(0).as_slice().to_vec())?[0]))
    }

    /// The volume, by the divergence theorem.
    pub fn measure(&self) -> Result<f64> {
        let origin = self.origin()?;
        let flux = |facet: usize| self.surface.flux(facet, |node| self.point(node) - origin);
        Ok(self.communicator().sum(self.owned_facets().map(flux).sum::<f64>())? / self.elements.dimension() as f64)
    }
}
