//! What both problems are built on: elements, the diffusion coefficient and the applied boundary conditions.

use super::Plan;
use crate::Result;
use crate::boundary::{Applied, Context, Entry, Equation, Strictness, Surface};
use crate::fem::{Elements, Hold, Material, Order, Parts};
use crate::mesh::{Mesh, Point};

pub(crate) struct Discretization {
    pub elements: Elements,
    /// The viscosity, or the obstacle problem's coefficient.
    pub diffusivity: Material,
    pub surface: Surface,
    /// In order of precedence.
    pub entries: Vec<Entry>,
    pub applied: Applied,
    pub parts: Parts,
    pub is_stress_form: bool,
    /// Things that may be mistakes.
    pub warnings: Vec<String>,
    /// Choices made for the user.
    pub notes: Vec<String>,
}

impl Discretization {
    pub fn new(
        plan: Plan,
        equation: Equation,
        order: Order,
        diffusivity: Material,
        is_stress_form: bool,
    ) -> Result<Self> {
        let Plan { mesh, entries, mut warnings, .. } = plan;
        let elements = Elements::new(mesh, order);
        let surface = Surface::new(&elements);
        let context =
            Context { equation, elements: &elements, surface: &surface, viscosity: &diffusivity, is_stress_form };
        let applied = Applied::new(&entries, &context)?;
        if equation == Equation::Stokes {
            warnings.extend(wrong_form(&entries, &diffusivity).filter(|_| !is_stress_form));
            warnings.extend(entries.iter().filter_map(|entry| closed_opening(entry, &surface, &applied)));
        }
        let ties = applied.ties_of(elements.space(Order::Linear)).ties;
        let parts = Parts::new(&elements.mesh.vertices, ties.into_iter());
        Ok(Self {
            elements,
            diffusivity,
            surface,
            entries,
            applied,
            parts,
            is_stress_form,
            warnings,
            notes: Vec::new(),
        })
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

    /// The volume, by the divergence theorem.
    pub fn measure(&self) -> f64 {
        let origin = self.point(0);
        let flux = |facet: usize| self.surface.flux(facet, |node| self.point(node) - origin);
        (0..self.surface.facets.len()).map(flux).sum::<f64>() / self.elements.dimension() as f64
    }
}

/// A warning if the Laplace form would not do.
fn wrong_form(entries: &[Entry], viscosity: &Material) -> Option<String> {
    let reason = match entries.iter().find(|entry| entry.description.needs_true_stress) {
        Some(entry) => format!("a `{}` boundary", entry.description.name),
        None => viscosity.as_constant().is_none().then(|| "a viscosity that varies".to_owned())?,
    };
    Some(format!("with {reason}, viscous_form = \"laplace\" is in general not the physics of a fluid; leave it out"))
}

/// A warning if the walls beside a natural condition hold all its nodes.
fn closed_opening(entry: &Entry, surface: &Surface, applied: &Applied) -> Option<String> {
    let mut nodes = entry.facets.iter().flat_map(|&facet| &surface.facets[facet as usize]);
    let is_closed = entry.description.strictness == Strictness::Natural
        && !entry.facets.is_empty()
        && nodes.all(|at| applied.constraints.holds.get(&at.node).is_some_and(Hold::is_fixed));
    let (name, line) = (entry.description.name, entry.spec.place.line.unwrap_or(0));
    is_closed
        .then(|| format!("the `{name}` entry at line {line} has no free node, so it acts as a wall; refine the mesh"))
}
